"""An error as the page tells of it."""

import traceback

from vnactl.errors import CheckError, InputError
from vnactl.ui.wording import plain
from vnactl_drivers import InstrumentError, SettingError


def describe(error: Exception) -> str:
    if isinstance(error, InputError | CheckError | InstrumentError | SettingError | OSError):
        return plain(error)
    traceback.print_exception(error)
    return f"vnactl has a bug: {error!r}. The terminal shows where. What was measured is saved."
