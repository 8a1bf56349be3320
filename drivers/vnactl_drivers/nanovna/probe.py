"""Protocol detection: telling the two kinds of NanoVNA apart on a serial line."""

import re
from collections.abc import Callable
from contextlib import suppress

from ..analyzer import Analyzer, InstrumentConnection
from ..errors import GlitchError, SettingError
from .registers import FINISH_ANY_COMMAND, LEAVE_USB_MODE, MODE, WAKING_S, write
from .shell import PROMPT
from .shell_corrected import CorrectedNanoVNA
from .shell_vna import NanoVNA
from .v2 import NanoVNAV2

__all__ = ["FINISH_ANY_COMMAND", "probe"]

_FLOOD_BYTES = 1 << 16
"""Twice the records that a V2 can still owe an earlier program."""
_REPLY = re.compile(rb"\A2\Z|%b|\A(?s:.){%d}" % (PROMPT, _FLOOD_BYTES))


def probe(
    connection: InstrumentConnection, expect: Callable[[str, str], None], *, first: bool
) -> Analyzer:
    """A lone CR is safe for both kinds. Text is not: to a V2, a blank is a register write.

    `expect` hears the driver's name and a description, and raises if another was asked for.
    """
    link = connection.link
    link.write(b"\r")
    reply = link.skip_past(_REPLY, want=1, wait_s=WAKING_S * first)
    if reply == PROMPT:
        expect("nanovna", "a NanoVNA with a text shell")
        return (CorrectedNanoVNA if connection.purpose == "corrected" else NanoVNA)(connection)
    try:
        if len(reply) == _FLOOD_BYTES:
            raise GlitchError("It sends data without pause, as a V2 does in raw-sample mode")
        analyzer = NanoVNAV2(connection)
    except GlitchError:
        with suppress(GlitchError):  # raw samples, left on by another program, may be in the way
            link.write(FINISH_ANY_COMMAND + write(MODE, 1, LEAVE_USB_MODE))
        raise
    expect("nanovna-v2", f"a {analyzer.identity.model}")
    if connection.purpose == "corrected":
        raise SettingError(
            f"The {analyzer.identity.model} at {connection.name} has no calibration of its own to "
            "use: a V2 sends only raw data, and a LiteVNA cannot say whether its own is on. "
            "Calibrate it with vnactl."
        )
    return analyzer
