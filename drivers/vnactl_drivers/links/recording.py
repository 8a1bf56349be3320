"""Every byte exchanged with an instrument, saved as JSON lines and played back.

The first line is the header. Each other line is one event: `t`, the seconds since the start; one
of `write`, `read` (bytes as Latin-1; empty for a timeout) and `control`; and `lost` if it failed.
"""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import InstrumentError, LinkLostError, SettingError
from .link import show
from .ports import Control, Port, Want

_FORMAT = "vnactl-recording"
_VERSION = 1
_KINDS = ("write", "read", "control")


@dataclass(frozen=True)
class Header:
    """All that decides what a driver says, apart from the calls made to it."""

    address: str
    bus: str
    prologix_address: int | None
    driver: str | None
    ascii: bool
    timeout_scale: float
    exposed: bool | None = False


@dataclass(frozen=True)
class _Event:
    line: int
    kind: str
    data: bytes
    lost: str | None


class RecordingPort(Port):
    def __init__(self, port: Port, path: Path, header: Header, report: Callable[[str], None]):
        self._port, self._path, self._report = port, path, report
        self._start = time.monotonic()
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
            self._file.write(json.dumps(line) + "\n")
            self._file.flush()
        except OSError as error:  # the measurement matters more than its recording
            with suppress(OSError):
                self._file.close()
            self._report(f"The recording {self._path} stops here: {error.strerror}.")


class ReplayPort(Port):
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                self.header = self._header(file.readline(1 << 16))
                lines = file.readlines()
        except OSError as error:
            raise SettingError(
                f"Cannot read the recording {path}: {error.strerror}. Check its name."
            ) from None
        if lines and not lines[-1].rstrip().endswith("}"):
            lines.pop()  # torn when the recording process was killed
        self._events = [self._parse(n, line) for n, line in enumerate(lines, 2) if line.strip()]
        self._events.reverse()

    def _header(self, line: str) -> Header:
        fields = _json(line)
        match {"exposed": False} | fields if isinstance(fields, dict) else None:
            case {"format": "vnactl-recording", "version": version} if version != _VERSION:
                raise SettingError(
                    f"{self._path} is a version {version} recording, and this vnactl reads "
                    f"version {_VERSION}. Play it with the vnactl that made it."
                )
            case {
                "format": "vnactl-recording",
                "address": str(address),
                "bus": "gpib" | "serial" | "lan" as bus,
                "prologix_address": int() | None as prologix_address,
                "driver": str() | None as driver,
                "ascii": bool(text),
                "timeout_scale": int() | float() as scale,
                "exposed": bool() | None as exposed,
            } if 0 < scale < 1e6:
                return Header(address, bus, prologix_address, driver, text, scale, exposed)
        raise SettingError(f"{self._path} is not a recording. Make one with --record FILE.")

    def _parse(self, number: int, line: str) -> _Event:
        event = _json(line)
        if isinstance(event, dict):
            for kind in _KINDS:
                with suppress(KeyError, AttributeError, UnicodeError):
                    return _Event(number, kind, event[kind].encode("latin-1"), event.get("lost"))
        raise SettingError(f"{self._path}, line {number}, is damaged. Use an unedited recording.")

    def _play(self, kind: str, data: bytes | None) -> bytes:
        doing = "reads" if data is None else f"sends {show(data)}"
        advice = "Replay with the same command and settings as were recorded."
        if not self._events:
            raise InstrumentError(f"{self._path} ends where the driver {doing}. {advice}")
        event = self._events[-1]
        if event.kind != kind or data not in (None, event.data):
            raise InstrumentError(
                f"The replay diverges at line {event.line} of {self._path}: the driver {doing}, "
                f"but the recording has {event.kind} {show(event.data)}. {advice}"
            )
        self._events.pop()
        if event.lost:
            raise LinkLostError(event.lost)
        return event.data

    def write(self, data: bytes) -> None:
        self._play("write", data)

    def read(self, want: Want, timeout_s: float) -> bytes:
        return self._play("read", None)

    def control(self, action: Control) -> None:
        self._play("control", action.encode())

    def close(self) -> None:
        self._events.clear()


def _json(line: str) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
