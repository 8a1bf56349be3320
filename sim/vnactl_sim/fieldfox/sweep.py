"""A FieldFox's sweep in NA mode: settings, averaging and trace memory."""

from dataclasses import dataclass, field

import numpy as np

from ..physics import trace_math
from ..physics.bench import SimulatedBench, Stimulus, overlaid, resized
from ..physics.calibration import PLACES, HeldCalibration, choice_of, made_by_the_user
from ..physics.devices import STANDARDS, Complex, Real, delay
from ..physics.testsets import Cabled
from .processing import Processing
from .scpi import Call, ScpiError

LIMITS_HZ = {
    "N9928A": (30e3, 26.5e9),
    "N9914A": (30e3, 6.5e9),
    "N9916A": (30e3, 14e9),
    "N9912A": (2e6, 6e9),
}
# CalReady corrects as far as the port connectors, so the test cables remain.
_CALREADY = Cabled(26.5e9, 0.035, 0.06, 0.06, 0.93, 2.2e-9, 0.2)
_UNCORRECTED = Cabled(26.5e9, 0.12, 0.18, 0.15, 0.7, 2.9e-9, 0.3)
# Row and column of the readings. Bare receivers are read with the source on port 1.
PARAMETERS = PLACES | {"A": (0, 0), "B": (1, 0), "R1": (0, 0), "R2": (1, 0)}
# A Smith or polar trace is read out, and searched, by its magnitude.
_FORMATS = dict.fromkeys(("MLIN", "SMIT", "POL", "ZMAG"), "lin_mag")
_FORMATS |= {"MLOG": "log_mag", "SWR": "swr", "PHAS": "phase", "UPH": "unwrapped_phase"}
_FORMATS |= {"GDEL": "group_delay", "REAL": "real", "IMAG": "imag"}


@dataclass
class FieldFoxMarker:
    """A marker. Until it is moved it is at the centre of the sweep."""

    mode: str = "OFF"
    x: float | None = None
    reference_x: float = 0.0


@dataclass
class TraceView:
    """How one trace is displayed: its scale and its markers."""

    per_division: float = 10.0
    reference_level: float = 0.0
    reference_position: float = 9.0
    shows_data: bool = True
    shows_memory: bool = False
    markers: list[FieldFoxMarker] = field(
        default_factory=lambda: [FieldFoxMarker() for _ in range(6)]
    )
    marker_format: str = "DEF"
    bandwidth_search: bool = False
    bandwidth_db: float = -3.0

    def level(self, line: int) -> float:
        """The value at a line of the graticule, from 0 at the bottom to 10 at the top."""
        return self.reference_level + (line - self.reference_position) * self.per_division


@dataclass
class FieldFoxSettings:
    """All that a state file holds, but for the calibration and the memory traces."""

    start_hz: float
    stop_hz: float
    points: int = 201
    ifbw_hz: int = 10_000
    power_dbm: float = -15.0
    power_mode: str = "MAN"
    sweep_time_s: float = 0.0
    sweeping: bool = True
    averages: int = 1
    point_averaging: bool = False
    any_correction: bool = True
    correction: bool = False
    traces: int = 1
    selected: int = 1
    layout: str = "D1"
    parameters: list[str] = field(default_factory=lambda: ["S11", "S21", "S12", "S22"])
    formats: list[str] = field(default_factory=lambda: ["MLOG"] * 4)
    processing: list[Processing] = field(default_factory=lambda: [Processing() for _ in range(4)])
    views: list[TraceView] = field(default_factory=lambda: [TraceView() for _ in range(4)])
    coupled_markers: bool = True
    port_extension: bool = False
    port1_extension_s: float = 0.0
    port2_extension_s: float = 0.0
    trigger: str = "INT"
    impedance_ohm: float = 50.0

    def frequency_hz(self) -> Real:
        return np.linspace(self.start_hz, self.stop_hz, self.points)


class FieldFoxSweeper:
    """The sweep engine. Trace memory changes only when a sweep ends, so until then it is stale.

    Its columns are the four traces, and then the four S-parameters for a Touchstone file.
    """

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench = bench
        self._memory = np.zeros((201, 8), np.complex128)
        self._pending: Complex | None = None
        self._pending_until = 0.0
        self.last_sweep_s = 0.0
        words = bench.spec.words
        self.has_s21_phase = words["model"] != "N9912A" and words["opt210"] == "1"
        self.reverses = self.has_s21_phase and words["opt211"] == "1"
        self.held: list[HeldCalibration] = []
        self.memory_traces: dict[int, Complex] = {}
        low_hz, high_hz = LIMITS_HZ[words["model"]]
        self.limits_hz = 5e3 if words["optv5k"] == "1" else low_hz, high_hz
        self.preset()
        self._swept_at = -np.inf

    def calibrate_as_a_user_would(self) -> None:
        """If the options and faults ask for that."""
        s, spec, user_cal = self.settings, self._bench.spec, "user-cal" in self._bench.faults
        choice = choice_of(spec, user_cal=user_cal, two_port=self.reverses)
        if choice != "none":
            s.start_hz, s.stop_hz, s.points, s.correction = 1e8, 4e9, 401, True
            choice = choice if self.has_s21_phase else "s11"
            self.held = made_by_the_user(choice, _CALREADY, s.frequency_hz(), spec)

    def preset(self) -> None:
        self.settings = FieldFoxSettings(*self.limits_hz)
        self.held, self.memory_traces = [], {}
        if not self.reverses:
            self.settings.parameters = ["S11", "S21", "S11", "S21"]
        self.restart()

    def restart(self) -> None:
        """Begin the average afresh."""
        self.abandon_sweep()
        self._averaged = 0

    def abandon_sweep(self) -> None:
        self.finish(wait=False)
        self._pending, self._swept_at = None, self._bench.clock.now()

    def trace_number(self, call: Call) -> int:
        """The trace that a header's suffix names."""
        if not 1 <= call.suffix <= self.settings.traces:
            raise ScpiError(-221 if 1 <= call.suffix <= 4 else -114)
        return call.suffix

    def measure_standard(self, name: str, *, internal: bool = False) -> Complex:
        """A calibration step. QuickCal's internal standards do not depend on what is plugged in."""
        if internal:
            return self._bench.idle_sweep(_CALREADY, self._stimulus(), STANDARDS[name])
        self._bench.clock.spend(self.sweep_s())
        return self._bench.sweep_standard(_CALREADY, self._stimulus(), name)

    def fill_average(self) -> None:
        """Leave the average full of another DUT."""
        readings = self._bench.idle_sweep(self._hardware(), self._stimulus(), STANDARDS["short"])
        self._memory, self._averaged = self._traces(readings), self.settings.averages
        self._swept_at = self._bench.clock.now()

    def sweep_s(self) -> float:
        """Fitted to a real unit's 6 ms per point at 1 kHz and 53 ms at 100 Hz, both ways."""
        s = self.settings
        point_s = (2.5 / s.ifbw_hz + 0.43e-3) * (s.averages if s.point_averaging else 1)
        return max(s.sweep_time_s, s.points * point_s) * len(self._directions())

    def _directions(self) -> set[int]:
        s = self.settings
        both = s.correction and any(each.two_port for each in self.held)
        return {0, 1} if both else {PARAMETERS[name][1] for name in s.parameters[: s.traces]}

    def trigger(self) -> bool:
        """Start a sweep. True if it overloads the receiver."""
        readings = self._bench.sweep(self._hardware(), self._stimulus())
        overloaded = False
        if "overload" in self._bench.faults and self._power_dbm() > 0:
            excess = np.abs(readings) * 10 ** (self._power_dbm() / 20) / 0.9
            readings, overloaded = readings / excess.clip(1), bool((excess > 1).any())
        self._pending, self.last_sweep_s = self._traces(readings), self.sweep_s()
        self._pending_until = self._bench.clock.now() + self.last_sweep_s
        self._bench.clock.account(self.last_sweep_s)
        return overloaded

    def finish(self, *, wait: bool) -> bool:
        """Store the sweep under way if it has ended or is waited for. True if none is left."""
        if self._pending is not None and wait:
            self._bench.clock.hold_until(self._pending_until)
        if self._pending is not None and (wait or self._bench.clock.now() >= self._pending_until):
            self._store(self._pending, len(self._pending))
            self._pending = None
        return self._pending is None

    def free_run(self) -> None:
        """Bring memory up to date with the sweeps that have run unasked."""
        s = self.settings
        if not s.sweeping or s.trigger == "EXT":
            return
        sweeps = self._bench.sweeps_run(self._swept_at, self.sweep_s())
        if fresh := int(s.points * min(1.0, sweeps)):
            whole = max(1, int(sweeps))
            readings = self._bench.idle_sweep(self._hardware(), self._stimulus(whole))
            self._store(self._traces(readings), fresh, whole)

    def set_sweeping(self, on: bool) -> None:
        self.free_run()
        if on:
            self.abandon_sweep()
        self.settings.sweeping = on

    def _current(self) -> Complex:
        self.finish(wait=False)
        self.free_run()
        return resized(self._memory, self.settings.points)

    def _extended(self, z: Complex, parameter: str) -> Complex:
        s = self.settings
        if not s.port_extension:
            return z
        seconds = sum((s.port1_extension_s, s.port2_extension_s)[n] for n in PARAMETERS[parameter])
        return z * delay(s.frequency_hz(), -seconds)

    def s_parameters(self) -> dict[str, Complex]:
        """Those of the directions that are swept."""
        columns = zip(PLACES, self._current().T[4:], strict=True)
        return {n: self._extended(z, n) for n, z in columns if PLACES[n][1] in self._directions()}

    def data(self, trace: int, *, memory: bool = False) -> Complex:
        """A trace, or its memory, which keeps its place on the screen if the sweep changes."""
        if not memory:
            return self._current()[:, trace - 1]
        if (kept := self.memory_traces.get(trace)) is None:
            raise ScpiError(-221, "No memory trace")
        now, then = (np.linspace(0, 1, count) for count in (self.settings.points, len(kept)))
        return np.asarray(np.interp(now, then, kept), np.complex128)

    def processed(self, trace: int, *, memory: bool = False) -> Complex:
        s, name = self.settings, self.settings.parameters[trace - 1]
        z, kept = self._extended(self.data(trace, memory=memory), name), None
        if trace in self.memory_traces and not memory:
            kept = self._extended(self.data(trace, memory=True), name)
        return s.processing[trace - 1].applied(s.frequency_hz(), z, kept, s.impedance_ohm)

    def formatted(self, trace: int, *, memory: bool = False) -> Real:
        s, z = self.settings, self.processed(trace, memory=memory)
        if s.formats[trace - 1] == "ZMAG":
            z = trace_math.impedance(z, s.impedance_ohm)
        shown = trace_math.formatted(_FORMATS[s.formats[trace - 1]], s.frequency_hz(), z)
        return s.processing[trace - 1].smoothed(shown).real

    def _store(self, traces: Complex, fresh: int, sweeps: int = 1) -> None:
        """`traces` is the mean of so many sweeps. A full average forgets exponentially."""
        s, old = self.settings, resized(self._memory, len(traces))
        most = 1 if s.point_averaging else s.averages
        count = min(self._averaged + sweeps, most)
        if self._averaged and most > 1:
            kept = self._averaged / count * (1 - 1 / most) ** (self._averaged + sweeps - count)
            traces = traces + kept * (old - traces)
        traces[:, s.traces : 4] = old[:, s.traces : 4]
        self._memory = traces if fresh == len(traces) else overlaid(old, traces, fresh)
        if fresh == len(traces):
            self._averaged, self._swept_at = count, self._bench.clock.now()

    def _traces(self, readings: Complex) -> Complex:
        for each in self.held if self.settings.correction else ():
            readings = each.corrected(self.settings.frequency_hz(), readings)
        traces = np.empty((len(readings), 8), np.complex128)
        for index, name in enumerate((*self.settings.parameters, *PLACES)):
            traces[:, index] = {"R1": 1, "R2": 0}.get(name, readings[:, *PARAMETERS[name]])
            if name not in PLACES:  # a receiver reads in dBm
                traces[:, index] *= 10 ** (self._power_dbm() / 20)
            if name == "S21" and not self.has_s21_phase:
                traces[:, index] = np.abs(traces[:, index])
        return traces

    def _hardware(self) -> Cabled:
        return _CALREADY if self.settings.any_correction else _UNCORRECTED

    def _power_dbm(self) -> float:
        return {"HIGH": -3.0, "LOW": -45.0}.get(self.settings.power_mode, self.settings.power_dbm)

    def _stimulus(self, sweeps: int = 1) -> Stimulus:
        s = self.settings
        averages = s.averages if s.point_averaging else min(sweeps, s.averages)
        return Stimulus(s.frequency_hz(), s.ifbw_hz, self._power_dbm(), averages)
