"""A recording's bytes as exchanges with the instrument, with any GPIB adapter taken out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..ports import SweepMark
from ..recording import Event, Recording
from .dialects import HPIB, SCPI, Dialect, RegisterDialect, TextShell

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
    for event in _without_adapter(recording) if adapter else recording.events:
        if event.begins is not None:
            found.append(Exchange(event.line, b"<sweep>", begins=event.begins))
        if event.kind in ("write", "control"):
            sent = event.data if event.kind == "write" else b"<%s>" % event.data
            found.append(Exchange(event.line, sent, lost=event.lost))
        elif event.kind == "read" and found:
            found[-1].reads.append(event)
    return found


def _without_adapter(recording: Recording) -> Iterator[Event]:
    """What would have been recorded between the adapter and the instrument."""
    address = re.compile(rb"%d\r?\n\Z" % (recording.header.prologix_address or 0))
    message, eoi, from_instrument = b"", True, False
    for event, reads in _adapter_lines(recording.events):
        line = event.data
        if event.kind != "write":
            message = b""
            yield event
        elif not line.startswith(b"++"):
            message += re.sub(rb"(?s)\x1b(.)", rb"\1", line)
            if eoi:  # a long message comes in several lines
                yield Event(event.line, "write", message + b"\n", event.lost)
                message = b""
        elif line in _ADAPTER_CONTROLS:
            yield Event(event.line, "write", _ADAPTER_CONTROLS[line], event.lost)
        elif line.startswith(b"++eoi "):
            eoi = line == b"++eoi 1"
        elif line == b"++mode 1":
            message = b""
        elif line == b"++addr" and from_instrument:
            # Bytes in front of the adapter's answer are the instrument's, and may show damage.
            surplus = address.sub(b"", b"".join(read.data for read in reads))
            yield from [Event(event.line, "read", surplus)] * bool(surplus)
        from_instrument = line.startswith(b"++read ") or not line.startswith(b"++")
        if from_instrument and any(read.data or read.lost for read in reads):
            yield from reads  # but not the timeouts of a slow sweep, which is asked for again


def _adapter_lines(events: list[Event]) -> list[tuple[Event, list[Event]]]:
    """Each whole line for the adapter, or control, or mark, with the reads that followed it."""
    lines: list[tuple[Event, list[Event]]] = []
    unsent = b""
    for event in events:
        if event.begins is not None:
            lines.append((Event(event.line, "mark", b"", begins=event.begins), []))
        plain = replace(event, begins=None)
        if event.kind == "control":
            unsent = b""
            lines.append((plain, []))
        elif event.kind == "write":
            unsent += event.data
            while match := _ADAPTER_LINE.match(unsent):
                unsent = unsent[match.end() :]
                lines.append((replace(plain, data=match[1]), []))
        elif lines:
            lines[-1][1].append(plain)
    return lines


def adapter_version(recording: Recording) -> bytes:
    """All that the adapter said before the first word to the instrument."""
    said = b""
    for event in recording.events:
        if event.kind == "write" and not event.data.lstrip().startswith(b"++"):
            break
        said += event.data if event.kind == "read" else b""
    return said


def dialect_of(recording: Recording, found: list[Exchange]) -> type[Dialect]:
    def sent(start: bytes) -> bool:
        return any(each.sent.startswith(start) for each in found)

    header = recording.header
    if header.bus != "serial" and not (header.driver or "").startswith("nanovna"):
        return SCPI if sent(b":") or (header.bus == "lan" and not sent(b"OUTP")) else HPIB
    return RegisterDialect if sent(b"\x10\xf0") else TextShell
