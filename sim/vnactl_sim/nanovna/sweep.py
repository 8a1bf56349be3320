"""A text-shell NanoVNA's sweep: settings, corrections and trace memory."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..physics import calibration as cal
from ..physics.bench import SimulatedBench, Stimulus, overlaid, resized
from ..physics.devices import Complex, delay
from ..physics.testsets import Cabled, Hardware, Harmonic
from .firmware import Firmware

SKIP_CALIBRATION, SKIP_DELAY, SKIP_OFFSET = 8, 16, 32
_PORTS = Cabled(1.5e9, 0.09, 0.12, 0.10, 0.8, 0.8e-9, 0.3)
_FLAGS = {"forward": "load isoln Es Er Et", "s11": "load Es Er", "s21": "Et", "none": ""}
STEPS = {name: (name, "S11") for name in ("load", "open", "short")}
STEPS |= {"thru": ("thru", "S21"), "isoln": ("load", "S21")}
"""For each step of `cal`, the standard and what is read of it."""
_ARRAYS = (0, 1, 2, cal.TRANSMISSION, 3)
"""The terms that `data 2` to `data 6` print."""


@dataclass
class ShellSettings:
    ifbw_hz: int
    threshold_hz: int
    start_hz: int = 50_000
    stop_hz: int = 900_000_000
    points: int = 101
    bandwidth_count: int = 0
    drive: int = 255
    sweeping: bool = True
    correction: bool = False
    calibration: list[str] = field(default_factory=list)
    edelay_ps: float = 0.0
    edelay_s21_ps: float = 0.0
    s21_offset_db: float = 0.0
    decimal_comma: bool = False
    centre_span: bool = False
    transform: bool = False
    sample: str = "gamma"
    markers_hz: list[int] = field(default_factory=list)


class ShellSweeper:
    def __init__(self, bench: SimulatedBench, firmware: Firmware, settings: ShellSettings) -> None:
        self._bench, self._firmware, self._s = bench, firmware, settings
        self.memory = np.zeros((settings.points, 2), np.complex128)
        self.follow_screen()
        self._swept_at = -math.inf
        self._changed = False
        choice = cal.choice_of(bench.spec, user_cal="user-cal" in bench.faults, two_port=False)
        settings.calibration, settings.correction = _FLAGS[choice].split(), choice != "none"
        # The current firmware leaves the source match in S21 unless it is told otherwise.
        choice = "s11+s21" if choice == "forward" and firmware.lineage == "D" else choice
        self._held = cal.made_by_the_user(choice, self._hardware(), self.frequency_hz, bench.spec)
        self.save_slot()
        self.forget_standards()
        if "unsaved-cal" in bench.faults:
            self._slot = cal.made_by_the_user(choice, _PORTS, self.frequency_hz, bench.spec, 0.7)

    def error_term(self, array: int) -> Complex:
        number, perfect = _ARRAYS[array - 2], cal.HeldCalibration((), self.frequency_hz, {})
        z = next((each for each in self._held if number in each.terms), perfect).term(number)
        return 1 / z if number == cal.TRANSMISSION else z

    def measure_standard(self, name: str) -> None:
        """A step of the built-in calibration, on the screen's sweep."""
        if not np.array_equal(self._readings.frequency_hz, self.frequency_hz):
            self.forget_standards()
        standard, parameter = STEPS[name]
        sweep = self._bench.sweep_standard(self._hardware(), self._stimulus(), standard)
        self._readings.add(standard, [parameter], sweep)
        self._bench.clock.spend(self.sweep_s())

    def solve(self) -> bool:
        """SOL for S11 and a thru response for S21, as far as their standards were measured."""
        held = []
        with suppress(cal.MissingStandardError):
            held.append(self._readings.sol(1))
        with suppress(cal.MissingStandardError):
            held.append(self._readings.response("S21", "thru"))
        if not held:
            return False
        choice = "forward" if len(held) == 2 else held[0].corrects[0].lower()
        if choice == "forward" and self._firmware.lineage != "D":
            held = [replace(held[0], corrects=("S11", "S21"), terms=held[0].terms | held[1].terms)]
        self._held, self._s.calibration, self._s.correction = held, _FLAGS[choice].split(), True
        return True

    def forget_standards(self) -> None:
        self._readings = cal.StandardReadings(self.frequency_hz)

    def save_slot(self) -> None:
        self._slot = self._held

    def reload_slot(self) -> None:
        """What early firmware does with a new frequency table. The F and its kin may do so too."""
        if self._s.correction and self._firmware.reloads_slot and self._slot:
            self._held = self._slot

    def follow_screen(self) -> None:
        s = self._s
        self.frequency_hz = self._firmware.grid(s.start_hz, s.stop_hz, s.points)
        self._swept_at, self._changed = self._bench.clock.now(), True
        s.markers_hz = [int(self.frequency_hz[self._marker_index(hz)]) for hz in s.markers_hz]

    def _marker_index(self, hz: int) -> int:
        """Truncated in float32, so even on an unchanged grid a marker can slip down a point."""
        s = self._s
        share = np.float32(max(hz - s.start_hz, 0)) / np.float32(max(s.stop_hz - s.start_hz, 1))
        return min(int(share * np.float32(s.points - 1)), s.points - 1)

    def sweep_s(self, ports: int = 2) -> float:
        s = self._s
        if self._firmware.base_hz:
            point_s = ports * (s.bandwidth_count + 2) / self._firmware.base_hz + 0.5e-3
        else:
            point_s = 2e-3 * (1000 // s.ifbw_hz) + 3.3e-3
        return len(self.frequency_hz) * point_s

    def scan(self, start_hz: int, stop_hz: int, points: int, ports: list[int], skip: int) -> None:
        """Measure the columns `ports` of memory once, and stay paused."""
        was_from_hz, was_on_hz = self.frequency_hz[[0, -1]]
        same_ends = (was_from_hz, was_on_hz) == (start_hz, stop_hz)
        keeps_table = self._firmware.lineage == "D" and same_ends
        self.frequency_hz = self._firmware.grid(start_hz, stop_hz, points)
        self._s.sweeping = self._changed = False
        # Rows beyond a short scan keep what they held.
        self.memory = resized(self.memory, max(points, self._s.points))
        if not (skip & SKIP_CALIBRATION or keeps_table):
            self.reload_slot()
        if ports:
            readings = self._bench.sweep(self._hardware(), self._stimulus())
            columns = self._displayed(readings, skip)
            if self._firmware.lineage == "OLD":
                columns = self._as_early_firmware(columns, was_on_hz)
            self.memory[: len(columns), ports] = columns[:, ports]
            self._bench.clock.spend(self.sweep_s(len(ports)))

    def free_run(self) -> None:
        """Bring memory up to date with the sweeps that have run unasked."""
        if not self._s.sweeping:
            return
        points = len(self.frequency_hz)
        fresh = int(points * min(1.0, self._bench.sweeps_run(self._swept_at, self.sweep_s())))
        if self._changed and self._bench.faults.strikes("stale-rows"):
            fresh = min(fresh, points // 2)
        self._changed = False
        if fresh:
            readings = self._bench.idle_sweep(self._hardware(), self._stimulus())
            columns = self._in_domain(self._displayed(readings, 0))
            self.memory = overlaid(self.memory, columns, fresh)
        if fresh == points:
            self._swept_at = self._bench.clock.now()

    def _as_early_firmware(self, columns: Complex, was_on_hz: float) -> Complex:
        """It measures only after a change of frequency, and scans as it does for its screen."""
        for index in np.flatnonzero(np.diff(self.frequency_hz, prepend=was_on_hz) == 0):
            columns[index] = columns[index - 1, 1]
        if self._bench.faults.strikes("touched"):
            return columns[: 1 + len(columns) // 2]
        return self._in_domain(columns)

    def _in_domain(self, columns: Complex) -> Complex:
        if not self._s.transform:
            return columns
        window = np.kaiser(len(columns), 6)[:, None]
        return np.fft.ifft(columns * window, max(256, len(columns)), axis=0)[: len(columns)]

    def _hardware(self) -> Hardware:
        step = 0.3 if "harmonic-step" in self._bench.faults else 0.06
        return Harmonic(_PORTS, self._s.threshold_hz, step)

    def _stimulus(self) -> Stimulus:
        # Drive levels 0 to 3 are 2 to 8 mA. Anything else is automatic.
        power_db = 20 * math.log10((self._s.drive + 1) / 4) if 0 <= self._s.drive <= 3 else None
        return Stimulus(self.frequency_hz, self._s.ifbw_hz, power_db)

    def _displayed(self, readings: Complex, skip: int) -> Complex:
        """Delay and offset apply whether or not the calibration is on."""
        s = self._s
        if s.correction and s.calibration and not skip & SKIP_CALIBRATION:
            for each in self._held:
                readings = each.corrected(self.frequency_hz, readings)
        columns = readings[:, :, 0]
        if s.sample != "gamma":  # one receiver's own amplitude, whatever is connected
            columns[:] = 0.8 * delay(self.frequency_hz, 3e-9)[:, None]
        if not skip & SKIP_DELAY:
            for port, delay_ps in enumerate((s.edelay_ps, s.edelay_s21_ps)):
                if delay_ps:
                    columns[:, port] *= delay(self.frequency_hz, -delay_ps * 1e-12)
        if not skip & SKIP_OFFSET:
            columns[:, 1] *= 10 ** (s.s21_offset_db / 20)
        return columns
