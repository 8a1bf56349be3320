"""NanoVNA V2 and LiteVNA. Their records are always free of the user's calibration.

| State | What the driver does |
|---|---|
| The panel's sweep and calibration | They return by themselves when it leaves USB mode |
| Raw samples; the Lite's calibrated records and single port | Set aside, in `_prepare` |
| Averaging | Set to 1, and put back |
| CW mode | Refused, in `_refuse_cw_mode` |
| The internal load's readings, smoothed after the first lap | Every sweep is a first lap |
"""

import struct
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import Analyzer, InstrumentConnection, Reading
from ..errors import GlitchError, InstrumentError, NotTakenError, UnansweredError
from ..model import Capabilities, Identity, Parameters, Settings
from ..segments import Segment, by_whole_step
from . import cw_mode
from . import registers as reg
from .registers import Records, Registers, parse_records, write

_BOOTLOADER = 0xFF
_LOWEST_HZ = 10e3
# Name, top frequency and points per second, by board revision.
_BOARDS = {
    2: ("NanoVNA V2", 3e9, 100),
    3: ("NanoVNA V2 Plus", 3e9, 200),
    4: ("NanoVNA V2 Plus4", 4.4e9, 400),
}
_LITE = ("LiteVNA", 6.3e9, 550)


class NanoVNAV2(Analyzer):
    _ADVICE = "Check the USB cable, and switch the unit off and on."
    _AVERAGES_ON_HOST = True
    _MIN_STEP_HZ = 2
    _transfer_modes = ("binary",)

    def __init__(self, connection: InstrumentConnection) -> None:
        super().__init__(connection)
        self._registers = Registers(self._link)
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
        self._bad_first_point = (major, minor) <= (1, 1)
        self.identity = Identity(
            "nanovna-v2",
            model,
            serial=parsing.agreed(self._serial_number),
            firmware="" if self._lite else f"{major}.{minor}",
        )
        self.capabilities = Capabilities(_LOWEST_HZ, max_hz, reg.MOST_POINTS, False, (), None, 999)
        self._in_usb_mode = False
        self._sweep: tuple[int, int, int] | None = None
        self._found_averages: int | None = None
        """None in a recording that lacks this question, and so lacks the test for CW mode too."""
        self._tested_band: tuple[int, int] | None = None
        self._tested_level = 0.0
        self._restarts: bool | None = None
        """Whether its records begin at index 0, as they do in the published firmware."""

    def _versions(self) -> bytes:
        versions = ((reg.VERSIONS + offset, 1) for offset in range(5))
        return self._registers.read(*versions, wait_s=reg.WAKING_S)

    def _serial_number(self) -> str:
        reply = self._registers.read(*((reg.SERIAL_NUMBER + n, 4) for n in (0, 4, 8)))
        words = struct.unpack("<3I", reply)
        return "".join(f"{word:08X}" for word in words) if any(words) else ""

    def _survey(self) -> None:
        with suppress(UnansweredError):
            read = partial(self._registers.read, (reg.AVERAGES, 1))
            self._found_averages = parsing.agreed(read)[0]

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        return {"read versions": self._versions, "read sweep": self._sweep_registers}

    def _complete(self, settings: Settings) -> Settings:
        return settings

    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]:
        segments = by_whole_step(start_hz, stop_hz, points, reg.MOST_POINTS)
        if not self._bad_first_point:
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

    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        return (points + 1) / self._points_per_s

    def _prepare(self) -> None:
        self._sweep = None
        self._in_usb_mode = True
        both_ports = write(reg.PORTS, 1, 0) * self._lite
        no_averaging = write(reg.AVERAGES, 1, 1) * ((self._found_averages or 1) > 1)
        self._link.write(write(reg.MODE, 1, reg.RAW_RECORDS) + both_ports + no_averaging)

    def _apply(self, segment: Segment, settings: Settings) -> None:
        if self._span_hz != self._tested_band and self._found_averages is not None:
            self._refuse_cw_mode(self._span_hz)
        step_hz = (segment.stop_hz - segment.start_hz) // max(segment.points - 1, 1)
        self._set_sweep(segment.start_hz, step_hz, segment.points)

    def _set_sweep(self, start_hz: int, step_hz: int, points: int) -> None:
        if (start_hz, step_hz, points) == self._sweep:
            return
        self._link.write(
            write(reg.START, 8, start_hz)
            + write(reg.STEP, 8, step_hz)
            + write(reg.POINTS, 2, points)
            + write(reg.REPEATS, 2, 1)
        )
        self._sweep = (start_hz, step_hz, points)
        self._confirm_sweep()

    def _confirm_sweep(self) -> None:
        if (took := self._sweep_registers()) != (*(self._sweep or ()), 1):
            raise NotTakenError(f"Start, step and points {self._sweep} read back as {took[:3]}")

    def _sweep_registers(self) -> tuple[int, ...]:
        # In halves, because the opcode that reads eight bytes once meant something else.
        halves = [(address + offset, 4) for address in (reg.START, reg.STEP) for offset in (0, 4)]
        reply = self._registers.read(*halves, (reg.POINTS, 2), (reg.REPEATS, 2))
        return struct.unpack("<QQHH", reply)

    def _refuse_cw_mode(self, band: tuple[int, int]) -> None:
        self._tested_band, began_at_zero = None, []

        def last_point(start_hz: int, step_hz: int, points: int) -> NDArray[np.complex128]:
            self._set_sweep(start_hz, step_hz, points)
            records = parse_records(self._records(points)[1], points)
            began_at_zero.append(records.indices[0] == 1)
            return np.asarray(records.lap(slice(None)).ratios()[-1])

        # After it has shown its own sweep, it takes a lap to return to the user's mode.
        last_point(band[0], 0, 5)
        in_cw_mode, self._tested_level = cw_mode.examine(last_point, *band)
        if in_cw_mode:
            raise InstrumentError(
                f"The {self.identity.model} at {self._connection.name} is in CW mode, in which its "
                "sweeps are wrong, and which cannot be left over USB. On its screen, turn off "
                "STIMULUS > CFG SWEEP > CW."
            )
        self._tested_band = band
        if self._restarts is None:
            self._restarts = all(began_at_zero)

    def _records(self, points: int) -> tuple[bytes, bytes]:
        records = self._registers.restart_and_read(points)
        if not self._connection.exposed:
            self._registers.read()
            return records
        self._confirm_sweep()  # a damaged command may have written any register
        self._confirm_mode(reg.RAW_RECORDS)
        return records

    def _confirm_mode(self, mode: int) -> None:
        if (took := self._registers.read((reg.MODE, 1))[0]) != mode:
            raise GlitchError(f"Data mode {mode} reads back as {took}")

    def _lap(self, points: int) -> Records:
        first, rest = self._records(points)
        if not self._restarts:  # the first record may have been under way before the clear
            return parse_records(rest, points).lap(slice(None))
        records = parse_records(first + rest, points)
        if records.indices[0]:
            raise GlitchError("The sweep did not restart")
        return records.lap(slice(-1))

    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        lap = self._lap(segment.points)
        traces = {name: lap.trace(name) for name in parameters}
        # CW mode corrupts a reading in proportion to its size, so a weak signal may have hidden it.
        level = float(np.abs(lap.ratios()).max())
        if self._tested_band and level > 3 * self._tested_level:
            self._refuse_cw_mode(self._tested_band)
            self._tested_level = level
        return segment.grid(), traces

    def _resynchronise(self) -> None:
        self._registers.resynchronise()

    def _undo_commands(self) -> list[bytes]:
        if not self._in_usb_mode:
            return []
        averages = self._found_averages or 1
        averaging = [write(reg.AVERAGES, 1, averages)] * (averages > 1)
        return [*averaging, write(reg.MODE, 1, reg.LEAVE_USB_MODE)]

    def _restore(self) -> None:
        self._link.write(b"".join(self._undo_commands()))
        if self._connection.exposed:
            self._confirm_mode(reg.LEAVE_USB_MODE)
        else:
            self._registers.read()
