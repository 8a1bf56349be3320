"""The check log: each check of a calibration, kept in that calibration's own run."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from vnactl.errors import InputError
from vnactl.files.atomic import write_bytes
from vnactl.files.run import now
from vnactl.files.run.folder import read_manifest
from vnactl.files.run.manifest import Origin
from vnactl.units import format_duration


@dataclass(frozen=True)
class LoggedCheck:
    time: datetime
    passed: bool
    text: str
    run: Path
    """The one that holds its sweeps."""

    def describe(self) -> str:
        return f"{self.time.astimezone():%Y-%m-%d %H:%M}: {self.text}"


_LOG = TypeAdapter(list[LoggedCheck])


def _file(origin: Origin) -> Path | None:
    """None if the calibration's run is gone, or another has taken its name."""
    with suppress(InputError, OSError):
        if read_manifest(path := Path(origin.source)).created == origin.created:
            return path / "checks.json"
    return None


def logged_checks(origin: Origin) -> list[LoggedCheck]:
    file = _file(origin)
    try:
        return _LOG.validate_json(file.read_bytes()) if file and file.exists() else []
    except ValidationError:
        raise InputError(f"{file} is damaged. Delete it, and check the calibration.") from None


def log_check(origin: Origin, check: LoggedCheck) -> bool:
    if file := _file(origin):
        write_bytes(file, _LOG.dump_json([*logged_checks(origin), check], indent=2))
    return file is not None


def describe_standing(origin: Origin) -> list[str]:
    """The calibration's age and its last check, in a sentence. Empty if its date is not known."""
    if origin.created is None:
        return []
    last = "has not been checked"
    for check in logged_checks(origin)[-1:]:
        last = f"{'passed' if check.passed else 'failed'} a check {_since(check.time)} ago"
    return [f"The calibration is {_since(origin.created)} old, and {last}."]


def _since(time: datetime) -> str:
    return format_duration(max(1, round((now() - time).total_seconds())))
