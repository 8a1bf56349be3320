"""Which runs last calibrated each instrument, so that a new calibration can be compared."""

import json
from contextlib import suppress
from pathlib import Path

from vnactl.files.atomic import write_text
from vnactl.files.state_folder import state_folder

_REMEMBERED = 6


def _file() -> Path:
    return state_folder() / "history.json"


def _read() -> dict[str, list[str]]:
    """The history is only an aid, so one that is missing or damaged counts as empty."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        return {key: list(map(str, runs)) for key, runs in json.loads(_file().read_bytes()).items()}
    return {}


def earlier_runs(instrument_key: str) -> list[Path]:
    """Newest first. They may have been moved or deleted since."""
    return [Path(run) for run in _read().get(instrument_key, [])]


def remember(instrument_key: str, run: Path) -> None:
    history = _read()
    runs = dict.fromkeys([str(run.absolute()), *history.get(instrument_key, [])])
    history[instrument_key] = list(runs)[:_REMEMBERED]
    with suppress(OSError):
        _file().parent.mkdir(parents=True, exist_ok=True)
        write_text(_file(), json.dumps(history, indent=2))
