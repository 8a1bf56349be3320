"""An HP analyzer's markers: readouts, delta mode, searches, bandwidth and statistics."""

from typing import Literal

import numpy as np

from ..physics import trace_math
from ..physics.bench import clamped
from ..physics.devices import Complex, Real
from .bus import BusDevice
from .display import CIRCULAR, TraceDisplay
from .error_messages import CautionError
from .hp_settings import ChannelSettings
from .mnemonics import MnemonicTable
from .numeric import NumericSettings
from .sweep import HPSweeper

_MARKERS = tuple(f"MARK{n}" for n in range(1, 6))
_REFERENCES = ("DELO", *(f"DELR{n}" for n in range(1, 6)), "DELRFIXM")
_EXTREMES = {"SEAMAX": "SEAMAX", "MARKMAXI": "SEAMAX", "SEAMIN": "SEAMIN", "MARKMINI": "SEAMIN"}
_TO_STIMULUS = {"MARKSTAR": "STAR", "MARKSTOP": "STOP", "MARKCENT": "CENT", "MARKCW": "CWFREQ"}
_NOT_FOUND = 159


class HPMarkers:
    def __init__(self, bus: BusDevice, sweeper: HPSweeper, stimulus: NumericSettings) -> None:
        self._bus, self._sweeper, self._set_stimulus = bus, sweeper, stimulus.set
        self._display = TraceDisplay(sweeper)

    @property
    def _trace(self) -> ChannelSettings:
        return self._sweeper.settings.trace

    @property
    def _marks(self) -> ChannelSettings:
        """Where the markers are kept: coupled channels share those of the first."""
        s = self._sweeper.settings
        return s.channels[0] if s.choices["MARKCOUP"] == "MARKCOUP" else s.trace

    def add_rows(self, table: MnemonicTable) -> None:
        own, shared = lambda: self._trace.choices, lambda: self._sweeper.settings.choices
        table.group = "Markers"
        table.add(_MARKERS, "Marker", self._place, get=self._stimulus, number=self._place)
        table.add("MARKBUCK", "Marker to a point, from 0", get=self._point, number=self._to_point)
        table.add("MARKOFF", "Markers off", self._off, get=lambda _: not self._marks.markers)
        table.add("OUTPMARK", "Two values and the stimulus", self._readout)
        table.add_choice("MARKCONT", "MARKCONT MARKDISC", "Continuous or discrete", shared)
        table.add_choice("MARKCOUP", "MARKCOUP MARKUNCO", "Coupled between channels", shared)
        table.add_choice("SMIC", "SMIMLIN SMIMLOG SMIMRI SMIMRX SMIMGB", "Smith readout", own)
        table.add_choice("POLA", "POLMLIN POLMLOG POLMRI", "Polar readout", own)
        table.add(_REFERENCES, "Delta mode", self._refer, get=lambda n: self._marks.delta == n)
        table.add("MARKZERO", "Delta mode", self._zero)
        table.add([*_TO_STIMULUS, "MARKSPAN", "MARKREF"], "Marker to a setting", self._copy)
        table.add([*_EXTREMES, "SEAL", "SEAR", "SEAOFF"], "Search", self._search)
        table.add("SEATARG", "Search", self._search, get=self._target, number=self._aim)
        table.add_switches("TRACK", "Search", lambda: self._trace.switches)
        table.add_switches("WIDT", "Bandwidth search", lambda: self._trace.switches)
        table.add_numbers({"WIDV": (-500, 500)}, "Bandwidth search", lambda: self._trace.numbers)
        table.add("OUTPMWID OUTPMWIL", "Width, centre, Q; and loss", self._bandwidth)
        table.add_switches("MEASTAT", "Mean, deviation, peak to peak", lambda: self._trace.switches)
        table.add("OUTPMSTA", "Mean, deviation, peak to peak", self._statistics)

    def _stimulus(self, name: str = "") -> float:
        """Of a marker, by default the active one. One that is off comes on, in mid-span."""
        x, marks = self._sweeper.axis(), self._marks
        at = marks.markers.setdefault(name or marks.active_marker, float(x[0] + x[-1]) / 2)
        if self._sweeper.settings.choices["MARKCONT"] == "MARKDISC":
            return float(x[trace_math.nearest_point(x, at)])
        return clamped(at, float(x[0]), float(x[-1]))

    def _place(self, name: str, at: float | None = None) -> None:
        marks = self._marks
        if at is not None:  # in delta mode, it is counted from the reference
            own = marks.delta == f"DELR{name[-1]}"
            marks.markers[name] = at + (0 if own else self._reference_stimulus())
            self._trace.choices["SEA"] = "SEAOFF"
        marks.active_marker = name
        self._stimulus()

    def _move(self, at: float) -> None:
        self._marks.markers[self._marks.active_marker] = at

    def _point(self, _: str) -> int:
        return trace_math.nearest_point(self._sweeper.axis(), self._stimulus())

    def _to_point(self, _: str, point: float) -> None:
        self._move(float(self._sweeper.axis().take(int(point), mode="clip")))

    def _off(self, _: str) -> None:
        self._marks.markers, self._marks.active_marker, self._marks.delta = {}, "MARK1", "DELO"
        self._trace.choices["SEA"] = "SEAOFF"
        self._trace.switches.update(TRACK=False, WIDT=False, MEASTAT=False)

    def _refer(self, name: str) -> None:
        self._marks.delta = name
        self._reference_stimulus()

    def _zero(self, _: str) -> None:
        at = self._stimulus()
        value = self._value(self._display.formatted(), at)
        self._marks.fixed_marker, self._marks.delta = [value.real, value.imag, at], "DELRFIXM"

    def _reference_stimulus(self) -> float:
        marks = self._marks
        if marks.delta in ("DELO", "DELRFIXM"):
            return marks.fixed_marker[2] * (marks.delta == "DELRFIXM")
        return self._stimulus(f"MARK{marks.delta[-1]}")

    def _reference_value(self, trace: Complex) -> complex:
        marks = self._marks
        if marks.delta in ("DELO", "DELRFIXM"):
            return complex(*marks.fixed_marker[:2]) * (marks.delta == "DELRFIXM")
        return self._value(trace, self._reference_stimulus())

    def _value(self, trace: Complex, at: float) -> complex:
        between = trace_math.marker_value(self._sweeper.axis(), trace, at)
        return complex(self._as_read(np.array([between]))[0])

    def _as_read(self, z: Complex) -> Complex:
        """A marker's two values, which on a Smith or polar chart depend on its readout mode."""
        s = self._sweeper.settings
        mode = self._trace.choices[s.format][4:] if s.format in CIRCULAR else "RI"
        if mode in ("RX", "GB"):
            return trace_math.impedance(*((z, s.z0_ohm) if mode == "RX" else (-z, 1 / s.z0_ohm)))
        if mode == "RI":
            return z
        size = trace_math.formatted(f"{mode.lower()}_mag", z.real, z)
        return np.asarray(size + 1j * np.angle(z, deg=True))

    def _tracked(self) -> Complex:
        """The formatted trace, once any tracking search has run on it."""
        trace = self._display.formatted()
        if self._trace.switches.get("TRACK"):
            self._search(self._trace.choices["SEA"], trace)
        return trace

    def _readout(self, _: str) -> bytes:
        trace, at = self._tracked(), self._stimulus()
        value = self._value(trace, at) - self._reference_value(trace)
        return b"%14.6E,%14.6E,%18.9E\n" % (value.real, value.imag, at - self._reference_stimulus())

    def _target(self, name: str) -> float:
        return self._trace.numbers[name]

    def _aim(self, name: str, target: float) -> None:
        self._trace.numbers[name] = target
        self._search(name)

    def _search(self, name: str, trace: Complex | None = None) -> None:
        search = self._trace.choices["SEA"] = _EXTREMES.get(name, name)
        if search == "SEAOFF":
            return
        trace = self._display.formatted() if trace is None else trace
        x, values = self._sweeper.axis(), self._as_read(trace).real
        if name in _EXTREMES:
            self._move(trace_math.search_extreme(x, values, "max" if search == "SEAMAX" else "min"))
            return
        self._trace.choices["SEA"] = "SEATARG"
        target = self._trace.numbers["SEATARG"] + self._reference_value(trace).real
        start = -np.inf if name == "SEATARG" else self._stimulus()
        side: Literal["left", "right"] = "left" if name == "SEAL" else "right"
        if (at := trace_math.search_target(x, values, target, start, side)) is None:
            self._bus.error(_NOT_FOUND)
        else:
            self._move(at)

    def _bandwidth(self, name: str) -> bytes:
        """WIDV is counted from the delta reference. Without one it is an absolute level."""
        trace = self._tracked()
        level = self._trace.numbers["WIDV"] + self._reference_value(trace).real
        values = self._as_read(trace).real
        found = trace_math.search_bandwidth(self._sweeper.axis(), values, self._stimulus(), level)
        if found is None:
            self._bus.error(_NOT_FOUND)
        return _numbers((found or (0, 0, 0, 0))[: 3 + (name == "OUTPMWIL")])

    def _statistics(self, _: str) -> bytes:
        """Of the whole trace, or in delta mode of the part between the two markers."""
        trace, x = self._tracked(), self._sweeper.axis()
        values: Real = np.abs(trace) if self._sweeper.settings.format in CIRCULAR else trace.real
        if self._marks.delta != "DELO":
            ends = (self._stimulus(), self._reference_stimulus())
            first, last = sorted(trace_math.nearest_point(x, at) for at in ends)
            values = values[first : last + 1]
        return _numbers((values.mean(), values.std(), np.ptp(values)))

    def _copy(self, name: str) -> None:
        trace, at = self._tracked(), self._stimulus()
        if name == "MARKREF":
            self._trace.numbers["REFV"] = self._value(trace, at).real
        elif name in _TO_STIMULUS:
            self._set_stimulus(_TO_STIMULUS[name], at)
        elif self._marks.delta == "DELO":
            raise CautionError(202)
        else:
            start, stop = sorted((at, self._reference_stimulus()))
            self._set_stimulus("STAR", start)
            self._set_stimulus("STOP", stop)


def _numbers(values: tuple[float, ...]) -> bytes:
    return b",".join(b"%18.9E" % value for value in values) + b"\n"
