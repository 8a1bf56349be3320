"""A recording's bytes as exchanges with the instrument, with any GPIB adapter taken out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..ports import SweepMark
from ..recording import Event, Recording
from .dialects import HPIB, SCPI, Dialect, Registers, TextShell

_ADAPTER_LINE = re.compile(rb"((?:\x1b.|[^\x1b\n])*+)\n", re.DOTALL)
_ADAPTER_CONTROLS = {b"++clr": b"<clear>", b"++loc": b"<local>"}


@dataclass
class Exchange:
    line: int
    sent: bytes
    """A control is its name in angle brackets."""
    reads: list[Event] = field(default_factory=list)
    lost: str | None = None
    begins: SweepMark | None = None

    @property
    def reply(self) -> bytes:
        return b"".join(read.data for read in self.reads)


def exchanges(recording: Recording) -> list[Exchange]:
    adapter = recording.header.prologix_address is not None
    found: list[Exchange] = []
    for event in _without_adapter(recording.events) if adapter else recording.events:
        if event.begins is not None:
            found.append(Exchange(event.line, b"<sweep>", begins=event.begins))
        if event.kind in ("write", "control"):
            sent = event.data if event.kind == "write" else b"<%s>" % event.data
            found.append(Exchange(event.line, sent, lost=event.lost))
        elif event.kind == "read" and found:
            found[-1].reads.append(event)
    return found


def _without_adapter(events: list[Event]) -> Iterator[Event]:
    unsent, message, eoi, from_instrument = b"", b"", True, False
    timeout: Event | None = None
    for event in events:
        if event.begins is not None:
            yield Event(event.line, "mark", b"", begins=event.begins)
        if event.kind == "control":
            unsent = b""
            yield Event(event.line, "control", event.data, event.lost)
        elif event.kind == "read" and from_instrument:
            if event.data or event.lost:
                yield from filter(
                    None, [timeout, Event(event.line, "read", event.data, event.lost)]
                )
            timeout = None if event.data or event.lost else event
        elif event.kind == "write":
            unsent, timeout = unsent + event.data, None  # a slow sweep is asked for again and again
            while match := _ADAPTER_LINE.match(unsent):
                line, unsent = match[1], unsent[match.end() :]
                from_instrument = line.startswith(b"++read ") or not line.startswith(b"++")
                if not line.startswith(b"++"):
                    message += re.sub(rb"(?s)\x1b(.)", rb"\1", line)
                    if eoi:  # a long message comes in several lines
                        yield Event(event.line, "write", message + b"\n", event.lost)
                        message = b""
                elif line.startswith(b"++eoi "):
                    eoi = line == b"++eoi 1"
                elif line == b"++mode 1":
                    message = b""
                elif line in _ADAPTER_CONTROLS:
                    yield Event(event.line, "write", _ADAPTER_CONTROLS[line], event.lost)


def adapter_version(recording: Recording) -> bytes:
    """All that the adapter said before the first word to the instrument."""
    said = b""
    for event in recording.events:
        if event.kind == "write" and not event.data.lstrip().startswith(b"++"):
            break
        said += event.data if event.kind == "read" else b""
    return said


def dialect_of(recording: Recording, found: list[Exchange]) -> type[Dialect]:
    header = recording.header
    if header.bus != "serial" and not (header.driver or "").startswith("nanovna"):
        scpi = any(each.sent.startswith(b":") for each in found)
        return SCPI if scpi or (header.bus == "lan" and not _has(found, b"OUTP")) else HPIB
    return Registers if _has(found, b"\x10\xf0") else TextShell


def _has(found: list[Exchange], start: bytes) -> bool:
    return any(each.sent.startswith(start) for each in found)
