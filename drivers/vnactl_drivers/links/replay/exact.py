"""Replay byte for byte, for tests of a transcript: the first difference is an error."""

from ...errors import REPLAY_ADVICE, InstrumentError, LinkLostError
from ..link import show
from ..ports import Control, Port, Want
from ..recording import Recording


class ExactReplay(Port):
    def __init__(self, recording: Recording) -> None:
        self._path = recording.path
        self._events = recording.events[::-1]

    def _play(self, kind: str, data: bytes | None) -> bytes:
        doing = "reads" if data is None else f"sends {show(data)}"
        if not self._events:
            raise InstrumentError(f"{self._path} ends where the driver {doing}. {REPLAY_ADVICE}")
        event = self._events[-1]
        if event.kind != kind or data not in (None, event.data):
            raise InstrumentError(
                f"The replay diverges at line {event.line} of {self._path}: the driver {doing}, "
                f"but the recording has {event.kind} {show(event.data)}. {REPLAY_ADVICE}"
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
