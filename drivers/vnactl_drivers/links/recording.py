"""Recordings: every byte exchanged with an instrument, saved as JSON lines and read again.

The first line is the header. Each other line is one event: `t`, the seconds since the start; one
of `write`, `read` (bytes as Latin-1; empty for a timeout) and `control`; and `lost` if it failed.
The first event of each sweep that was asked for has `sweep`, with its settings and parameters.
"""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import LinkLostError, SettingError
from .ports import Control, Port, SweepMark, Want

_FORMAT = "vnactl-recording"
_VERSION = 1
_KINDS = ("write", "read", "control")


@dataclass(frozen=True)
class Header:
    """A recording's header: all that decides what a driver says, but for the calls made to it."""

    address: str
    bus: str
    prologix_address: int | None
    driver: str | None
    ascii: bool
    timeout_scale: float
    exposed: bool | None = False


@dataclass(frozen=True)
class Event:
    line: int
    kind: str
    data: bytes
    lost: str | None = None
    begins: SweepMark | None = None


@dataclass(frozen=True)
class Recording:
    path: Path
    header: Header
    events: list[Event]


class RecordingPort(Port):
    def __init__(self, port: Port, path: Path, header: Header, report: Callable[[str], None]):
        self._port, self._path, self._report = port, path, report
        self._start = time.monotonic()
        self._mark: dict[str, object] = {}
        try:
            self._file = path.open("x", encoding="ascii", newline="\n")
        except FileExistsError:
            raise SettingError(f"{path} exists already. Record to a new file.") from None
        except OSError as error:
            raise SettingError(
                f"Cannot record to {path}: {error.strerror}. Choose another place."
            ) from None
        self._save({"format": _FORMAT, "version": _VERSION, **asdict(header)})

    def write(self, data: bytes) -> None:
        with self._event("write", data.decode("latin-1")):
            self._port.write(data)

    def read(self, want: Want, timeout_s: float) -> bytes:
        with self._event("read", "") as event:
            data = self._port.read(want, timeout_s)
            event["read"] = data.decode("latin-1")
        return data

    def control(self, action: Control) -> None:
        with self._event("control", action):
            self._port.control(action)

    def begin_sweep(self, mark: SweepMark) -> None:
        self._mark = {"sweep": mark}
        self._port.begin_sweep(mark)

    def begin_recovery(self) -> None:
        self._port.begin_recovery()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
        self._port.close()

    @contextmanager
    def _event(self, kind: str, value: str) -> Iterator[dict[str, object]]:
        event: dict[str, object] = {"t": 0, kind: value}
        try:
            yield event
        except LinkLostError as error:
            self._save(event | {"t": self._now(), "lost": str(error)})
            raise
        self._save(event | {"t": self._now()})

    def _now(self) -> float:
        return round(time.monotonic() - self._start, 4)

    def _save(self, line: dict[str, object]) -> None:
        if self._file.closed:
            return
        try:
            self._file.write(json.dumps(line | self._mark) + "\n")
            self._mark = {}
            self._file.flush()
        except OSError as error:  # the measurement matters more than its recording
            with suppress(OSError):
                self._file.close()
            self._report(f"The recording {self._path} stops here: {error.strerror}.")


def read_recording(path: Path) -> Recording:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            header = _header(path, file.readline(1 << 16))
            lines = file.readlines()
    except OSError as error:
        raise SettingError(
            f"Cannot read the recording {path}: {error.strerror}. Check its name."
        ) from None
    if lines and not lines[-1].endswith("\n") and _json(lines[-1]) is None:
        lines.pop()  # torn when the recording process was killed
    events = [_event(path, number, line) for number, line in enumerate(lines, 2) if line.strip()]
    return Recording(path, header, events)


def _header(path: Path, line: str) -> Header:
    fields = _json(line)
    match {"exposed": False} | fields if isinstance(fields, dict) else None:
        case {"format": "vnactl-recording", "version": int(version)} if version != _VERSION:
            raise SettingError(
                f"{path} is a version {version} recording, and this vnactl reads "
                f"version {_VERSION}. Play it with the vnactl that made it."
            )
        case {
            "format": "vnactl-recording",
            "version": int(),
            "address": str(address),
            "bus": "gpib" | "serial" | "lan" as bus,
            "prologix_address": int() | None as prologix_address,
            "driver": str() | None as driver,
            "ascii": bool(text),
            "timeout_scale": int() | float() as scale,
            "exposed": bool() | None as exposed,
        } if 0 < scale < 1e6:
            return Header(address, bus, prologix_address, driver, text, scale, exposed)
    raise SettingError(f"{path} is not a recording. Make one with --record FILE.")


def _event(path: Path, number: int, line: str) -> Event:
    event = _json(line)
    if isinstance(event, dict) and isinstance(begins := event.get("sweep"), dict | None):
        for kind in _KINDS:
            with suppress(KeyError, AttributeError, UnicodeError):
                data = event[kind].encode("latin-1")
                return Event(number, kind, data, event.get("lost"), begins)
    raise SettingError(f"{path}, line {number}, is damaged. Use an unedited recording.")


def _json(line: str) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
