"""The V2's registers and records, after main2.cpp and command_parser.cpp of NanoVNA2-firmware.

The unit sweeps without pause into a FIFO, which keeps its oldest records when it is full. Nothing
is acknowledged.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..errors import GlitchError
from ..links.link import Link, show
from ..model import Parameter

FINISH_ANY_COMMAND = bytes(10)
START, STEP, POINTS, REPEATS, MODE, AVERAGES, PORTS = 0x00, 0x10, 0x20, 0x22, 0x26, 0x40, 0x44
SERIAL_NUMBER, VERSIONS = 0xD0, 0xF0
RAW_RECORDS, LEAVE_USB_MODE = 0, 2
MOST_POINTS = 1024
WAKING_S = 6.0
"""A unit that is busy with its screen takes seconds over its first replies."""

_IDENTIFY, _IDENTITY = b"\r", b"2"
_READ = {1: 0x10, 2: 0x11, 4: 0x12}
_WRITE = {1: 0x20, 2: 0x21, 8: 0x23}
_READ_FIFO, _FIFO = 0x18, 0x30
_MOST_RECORDS = 255
_RECORD = np.dtype([("waves", "<i4", 6), ("index", "<u2"), ("rest", "u1", 6)])
_RECORD_S = 4.0
"""The slowest record: that of a V2 that averages 255 times."""
_FULL_SCALE = 2**31 - 1


def write(address: int, size: int, value: int) -> bytes:
    return bytes([_WRITE[size], address]) + value.to_bytes(size, "little")


@dataclass(frozen=True)
class Records:
    """Consecutive records: their indices, and the forward, reflected and through waves."""

    indices: NDArray[np.uint16]
    waves: NDArray[np.complex128]

    def lap(self, which: slice) -> "Records":
        """One whole lap, which may begin anywhere, in order of frequency."""
        order = np.argsort(self.indices[which])
        return Records(self.indices[which][order], self.waves[which][order])

    def ratios(self) -> NDArray[np.complex128]:
        """S11 and S21 in columns, clipped or not."""
        if not self.waves[:, 0].all():
            raise GlitchError("A record has no reference signal")
        return self.waves[:, 1:] / self.waves[:, :1]

    def trace(self, name: Parameter) -> NDArray[np.complex128]:
        column = ("S11", "S21").index(name)
        used = self.waves[:, [0, 1 + column]]
        if max(np.abs(used.real).max(), np.abs(used.imag).max()) >= _FULL_SCALE:
            raise GlitchError(f"{name} is over range; attenuate the signal into port {name[1]}")
        return parsing.trace(self.ratios()[:, column].copy().view(np.float64))


def parse_records(data: bytes, points: int) -> Records:
    octets = np.frombuffer(data, np.uint8).reshape(-1, _RECORD.itemsize)
    checksum = np.full(len(octets), 0x46, np.uint8)
    for column in octets.T[:-1]:
        checksum ^= (checksum << 1 | 1) ^ column
    if (checksum != octets[:, -1]).any():
        raise GlitchError("A record fails its checksum")
    records = np.frombuffer(data, _RECORD)
    indices = records["index"]
    if (indices != (int(indices[0]) + np.arange(len(indices))) % points).any():
        raise GlitchError("The records skip or repeat a point")
    return Records(indices, records["waves"].astype(np.float64).view(np.complex128))


class Registers:
    def __init__(self, link: Link) -> None:
        self._link = link

    def read(self, *registers: tuple[int, int], wait_s: float = 0.0) -> bytes:
        """Registers, as address and size. The identity byte after them shows a slip."""
        request = b"".join(bytes([_READ[size], address]) for address, size in registers)
        self._link.write(request + _IDENTIFY)
        reply = self._link.read_exactly(sum(size for _, size in registers) + 1, wait_s)
        if reply[-1:] != _IDENTITY:
            raise GlitchError(f"{show(reply)} came where registers were due")
        return reply[:-1]

    def restart_and_read(self, points: int) -> tuple[bytes, bytes]:
        """A lap's first record and the `points` after it, with no record of an earlier sweep.

        The restart, the clear and the request go in one USB packet, so the first point cannot slip
        by. The next request is always waiting, so the unit sends each record as it is made.
        """
        whole, rest = divmod(points + 1, _MOST_RECORDS)
        counts = [_MOST_RECORDS] * whole + [rest] * bool(rest)
        requests = [bytes([_READ_FIFO, _FIFO, count]) for count in counts]
        self._link.write(write(POINTS, 2, points) + write(_FIFO, 1, 0) + b"".join(requests[:2]))
        records: list[bytes] = []
        for later, count in enumerate(counts, 2):
            records += (self._link.read_exactly(_RECORD.itemsize, _RECORD_S) for _ in range(count))
            if later < len(requests):
                self._link.write(requests[later])
        return records[0], b"".join(records[1:])

    def resynchronise(self) -> None:
        """A FIFO read cannot be called off, so its records are waited for as long as they come."""
        self._link.forget()
        self._link.write(FINISH_ANY_COMMAND + _IDENTIFY * 8)
        last = b""
        for _ in range(3 * _MOST_RECORDS * _RECORD.itemsize):
            last = last[-7:] + self._link.read_exactly(1, _RECORD_S)
            if last == _IDENTITY * 8:
                self._link.drain()
                return
        self._link.write(write(MODE, 1, RAW_RECORDS))
        self._link.drain()
        raise GlitchError("It sends data without pause")
