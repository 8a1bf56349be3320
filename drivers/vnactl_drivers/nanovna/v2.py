"""NanoVNA V2 and LiteVNA, after main2.cpp and command_parser.cpp of NanoVNA2-firmware.

The unit sweeps without pause into a FIFO, which keeps its oldest records when it is full. Nothing
is acknowledged. The data is always free of the user's calibration.
"""

import re
import struct
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import Analyzer, Connection, Reading
from ..errors import GlitchError, InstrumentError, NotTakenError
from ..links.link import show
from ..model import Capabilities, Identity, Parameter, Settings
from ..segments import Segment, by_whole_step

FINISH_ANY_COMMAND = bytes(10)
_IDENTIFY, _IDENTITY = b"\r", b"2"
_READ = {1: 0x10, 2: 0x11, 4: 0x12}
_WRITE = {1: 0x20, 2: 0x21, 8: 0x23}
_READ_FIFO = 0x18

_START, _STEP, _POINTS, _REPEATS, _MODE, _FIFO, _PORTS = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30, 0x44
_SERIAL_NUMBER, _VERSIONS = 0xD0, 0xF0
_RAW_RECORDS, _LEAVE_USB_MODE = 0, 2
_BOOTLOADER = 0xFF

# Name, top frequency and points per second, by board revision.
_BOARDS = {
    2: ("NanoVNA V2", 3e9, 100),
    3: ("NanoVNA V2 Plus", 3e9, 200),
    4: ("NanoVNA V2 Plus4", 4.4e9, 400),
}
_LITE = ("LiteVNA", 6.3e9, 550)
_MOST_POINTS = 1024
_MOST_RECORDS = 255
_RECORD = np.dtype([("waves", "<i4", 6), ("index", "<u2"), ("rest", "u1", 6)])


def parse_records(data: bytes, points: int) -> tuple[NDArray[np.complex128], ...]:
    """S11 and S21 in order of frequency, from one lap of records that may begin anywhere."""
    octets = np.frombuffer(data, np.uint8).reshape(points, _RECORD.itemsize)
    checksum = np.full(points, 0x46, np.uint8)
    for column in octets.T[:-1]:
        checksum ^= (checksum << 1 | 1) ^ column
    if (checksum != octets[:, -1]).any():
        raise GlitchError("A record fails its checksum")
    records = np.frombuffer(data, _RECORD)
    first = int(records["index"][0])
    if (records["index"] != (first + np.arange(points)) % points).any():
        raise GlitchError("The records skip or repeat a point")
    waves = np.roll(records["waves"], first, axis=0).astype(np.float64)
    if (np.abs(waves) >= 2**31 - 1).any():
        raise GlitchError("A reading is over range; attenuate the signal into port 2")
    forward, reflected, through = waves.view(np.complex128).T
    if not forward.all():
        raise GlitchError("A record has no reference signal")
    return tuple(parsing.trace((wave / forward).view(np.float64)) for wave in (reflected, through))


class NanoVNAV2(Analyzer):
    _ADVICE = "Check the USB cable, and switch the unit off and on."
    _AVERAGES_ON_HOST = True
    _MIN_STEP_HZ = 2
    _transfer_modes = ("binary",)

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        variant, protocol, board, major, minor = parsing.agreed(self._versions)
        if major == _BOOTLOADER:
            raise InstrumentError(
                f"The NanoVNA V2 at {connection.name} is in its bootloader. Switch it off and on "
                "with no button held."
            )
        if (variant, protocol) != (2, 1):
            raise GlitchError(f"It reports device variant {variant} and protocol {protocol}")
        self._lite = (board, major) == (2, 2)  # a LiteVNA says 2.2 whatever it runs
        model, max_hz, self._points_per_s = _LITE if self._lite else _BOARDS.get(board, _BOARDS[2])
        self._spoils_first_point = (major, minor) <= (1, 1)
        self.identity = Identity(
            "nanovna-v2",
            model,
            serial=parsing.agreed(self._serial_number),
            firmware="" if self._lite else f"{major}.{minor}",
        )
        self.capabilities = Capabilities(50e3, max_hz, _MOST_POINTS, False, (), None, 999)
        self._in_usb_mode = False
        self._sweep: tuple[int, int, int] | None = None

    def _read(self, *registers: tuple[int, int]) -> bytes:
        """Registers, as address and size. The identity byte after them shows a slip."""
        request = b"".join(bytes([_READ[size], address]) for address, size in registers)
        self._link.write(request + _IDENTIFY)
        reply = self._link.read_exactly(sum(size for _, size in registers) + 1)
        if reply[-1:] != _IDENTITY:
            raise GlitchError(f"{show(reply)} came where registers were due")
        return reply[:-1]

    def _versions(self) -> bytes:
        return self._read(*((_VERSIONS + offset, 1) for offset in range(5)))

    def _serial_number(self) -> str:
        words = struct.unpack("<3I", self._read(*((_SERIAL_NUMBER + n, 4) for n in (0, 4, 8))))
        return "".join(f"{word:08X}" for word in words) if any(words) else ""

    def _survey(self) -> None:
        """Its own sweep and calibration return by themselves when it leaves USB mode."""

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        return {"read versions": self._versions, "read sweep": self._sweep_registers}

    def _complete(self, settings: Settings) -> Settings:
        return settings

    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]:
        segments = by_whole_step(start_hz, stop_hz, points, _MOST_POINTS)
        if not self._spoils_first_point:
            return segments
        # Early firmware gets S21 wrong at index 0, so that frequency is measured again at index 1.
        mended = []
        for segment in segments:
            first, end, combs = segment.into.indices(points)
            hz = segment.start_hz
            mended.append(Segment(hz, hz, 2, slice(1, 2), slice(first, first + 1)))
            if segment.points > 1:
                rest = slice(first + combs, end, combs)
                mended.append(Segment(hz, segment.stop_hz, segment.points, slice(1, None), rest))
        return mended

    def _duration_s(
        self, points: int, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> float:
        return (points + 1) / self._points_per_s

    def _prepare(self) -> None:
        self._sweep = None
        self._in_usb_mode = True
        self._link.write(_write(_MODE, 1, _RAW_RECORDS) + _write(_PORTS, 1, 0) * self._lite)

    def _apply(self, segment: Segment, settings: Settings) -> None:
        step_hz = (segment.stop_hz - segment.start_hz) // max(segment.points - 1, 1)
        sweep = (segment.start_hz, step_hz, segment.points)
        if sweep == self._sweep:
            return
        self._link.write(
            _write(_START, 8, segment.start_hz)
            + _write(_STEP, 8, step_hz)
            + _write(_POINTS, 2, segment.points)
            + _write(_REPEATS, 2, 1)
        )
        if (took := self._sweep_registers()) != (*sweep, 1):
            raise NotTakenError(f"Start, step and points {sweep} read back as {took[:3]}")
        self._sweep = sweep

    def _sweep_registers(self) -> tuple[int, ...]:
        # In halves, because the opcode that reads eight bytes once meant something else.
        halves = [(address + offset, 4) for address in (_START, _STEP) for offset in (0, 4)]
        return struct.unpack("<QQHH", self._read(*halves, (_POINTS, 2), (_REPEATS, 2)))

    def _acquire(
        self, segment: Segment, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> Reading:
        # The first record was already being measured when the FIFO was cleared, and is dropped.
        request, data = _write(_FIFO, 1, 0), b""
        for done in range(0, segment.points + 1, _MOST_RECORDS):
            count = min(segment.points + 1 - done, _MOST_RECORDS)
            self._link.write(request + bytes([_READ_FIFO, _FIFO, count]))
            data += self._link.read_exactly(count * _RECORD.itemsize, wait_s=2 + 0.035 * count)
            request = b""
        self._read()
        s11, s21 = parse_records(data[_RECORD.itemsize :], segment.points)
        return segment.grid(), {"S11": s11, "S21": s21}

    def _resynchronise(self) -> None:
        self._link.forget()
        self._link.write(FINISH_ANY_COMMAND + _IDENTIFY * 8)
        self._link.skip_past(re.compile(_IDENTITY * 8), want=1, wait_s=2)
        self._link.drain()

    def _undo_commands(self) -> list[bytes]:
        return [_write(_MODE, 1, _LEAVE_USB_MODE)] if self._in_usb_mode else []

    def _restore(self) -> None:
        self._link.write(b"".join(self._undo_commands()))
        self._read()


def _write(address: int, size: int, value: int) -> bytes:
    return bytes([_WRITE[size], address]) + value.to_bytes(size, "little")
