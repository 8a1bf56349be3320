"""A FieldFox's display commands in NA mode: scale, markers and marker searches."""

from functools import partial
from typing import Literal

import numpy as np

from ..physics import trace_math
from ..physics.bench import clamped
from ..physics.devices import Real
from .scpi import Call, CommandGroup, Row, ScpiError, scalar
from .sweep import FieldFoxMarker, FieldFoxSweeper, TraceView

_DIVISIONS = 10
_READOUTS = ("DEFault", "IMPedance", "PHASe", "IMAGinary", "REAL", "MAGPhase", "ZMAGnitude")
_NOT_A_NUMBER = 9.91e37


def _level(call: Call) -> float:
    return call.within(-1e12, 1e12)


class DisplayCommands:
    """Display commands. Those for scale name their trace; markers are the selected one's."""

    def __init__(self, sweeper: FieldFoxSweeper) -> None:
        self._sweeper = sweeper

    def rows(self) -> list[Row]:
        return self._scale_rows() + self._marker_rows()

    def _scale_rows(self) -> list[Row]:
        g, view, trace = CommandGroup("Scale"), self._view, "DISPlay:WINDow:TRACe#"
        y = f"{trace}:Y[:SCALe]"
        g.add(f"{y}:AUTO", "Autoscale", self._autoscale)
        g.setting(f"{y}:PDIVision", "Scale", self._set_step, lambda c: f"{view(c).per_division:g}")
        g.field(f"{y}:RLEVel", "Scale", view, "reference_level", _level)
        g.field(f"{y}:RPOSition", "Scale", view, "reference_position", lambda c: c.within(0, 10))
        for name, line in (("TOP", _DIVISIONS), ("BOTTom", 0)):
            write, read = partial(self._set_edge, line), partial(self._edge, line)
            g.setting(f"{y}:{name}", "Scale", write, read)
        g.field(f"{trace}:STATe", "Show data, memory", view, "shows_data", Call.switch)
        g.field(f"{trace}:MEMory:STATe", "Show data, memory", view, "shows_memory", Call.switch)
        return g

    def _view(self, call: Call) -> TraceView:
        return self._sweeper.settings.views[self._sweeper.trace_number(call) - 1]

    def _set_step(self, call: Call) -> None:
        self._view(call).per_division = call.within(1e-12, 1e12)

    def _edge(self, line: int, call: Call) -> float:
        return self._view(call).level(line)

    def _set_edge(self, line: int, call: Call) -> None:
        """The other edge stays, unless this one passes it."""
        view, level, other = self._view(call), _level(call), _DIVISIONS - line
        if (step := (level - view.level(other)) / (line - other)) > 0:
            view.per_division = step
        view.reference_level = level + (view.reference_position - line) * view.per_division

    def _autoscale(self, call: Call) -> None:
        view = self._view(call)
        values = np.nan_to_num(self._sweeper.formatted(call.suffix)).clip(-1e12, 1e12)
        scaled = trace_math.autoscaled(values, view.reference_position)
        view.per_division, view.reference_level = scaled

    def _marker_rows(self) -> list[Row]:
        g, view, top = CommandGroup("Markers"), self._selected_view, "CALCulate[:SELected]:MARKer#"
        modes, settings = "Off, normal, delta", lambda _: self._sweeper.settings
        g.setting(f"{top}[:STATe]", modes, self._set_mode, lambda c: self._marker(c).mode)
        g.add(f"{top}:ACTivate", modes, lambda call: self._move(call, None))
        g.add(f"{top}:AOFF", modes, self._all_off)
        g.field(f"{top}:COUPled", "Coupling", settings, "coupled_markers", Call.switch)
        g.setting(f"{top}:X", "Position", self._set_x, self._x)
        g.add(f"{top}:Y?", "Reading", self._y)
        g.field(f"{top}:FORMat", "Reading", view, "marker_format", lambda c: c.choice(*_READOUTS))
        g.add(f"{top}:FUNCtion:MAXimum", "Search", partial(self._search, "max"))
        g.add(f"{top}:FUNCtion:MINimum", "Search", partial(self._search, "min"))
        g.add(f"{top}:FUNCtion:TARGet", "Search", self._search_target)
        band, summary = f"{top}[:FUNCtion]:BWIDth", "Bandwidth, centre, Q and loss"
        g.field(f"{band}[:STATe]", summary, view, "bandwidth_search", Call.switch)
        g.field(f"{band}:THReshold", summary, view, "bandwidth_db", _level)
        g.add(f"{band}:DATA?", summary, self._bandwidth)
        return g

    def _selected_view(self, _: Call) -> TraceView:
        return self._sweeper.settings.views[self._sweeper.settings.selected - 1]

    def _markers(self) -> list[FieldFoxMarker]:
        s = self._sweeper.settings
        return s.views[0 if s.coupled_markers else s.selected - 1].markers

    def _marker(self, call: Call) -> FieldFoxMarker:
        if not 1 <= call.suffix <= len(self._markers()):
            raise ScpiError(-114)
        return self._markers()[call.suffix - 1]

    def _axis(self) -> Real:
        s = self._sweeper.settings
        return s.processing[s.selected - 1].axis(s.frequency_hz())

    def _values(self) -> Real:
        return self._sweeper.formatted(self._sweeper.settings.selected)

    def _position(self, call: Call) -> float:
        at, (low, high) = self._marker(call).x, self._axis()[[0, -1]].tolist()
        return clamped((low + high) / 2 if at is None else at, low, high)

    def _origin(self, call: Call) -> float:
        marker = self._marker(call)
        return marker.reference_x if marker.mode == "DELT" else 0.0

    def _set_mode(self, call: Call) -> None:
        marker, mode = self._marker(call), call.choice("OFF", "ON", "NORMal", "DELTa", "0", "1")
        marker.mode = {"0": "OFF", "1": "NORM", "ON": "NORM"}.get(mode, mode)
        marker.reference_x = self._position(call)

    def _all_off(self, _: Call) -> None:
        for marker in self._markers():
            marker.mode = "OFF"

    def _move(self, call: Call, to: float | None) -> None:
        """Which turns the marker on."""
        marker = self._marker(call)
        marker.mode, marker.x = marker.mode.replace("OFF", "NORM"), marker.x if to is None else to

    def _set_x(self, call: Call) -> None:
        self._move(call, self._origin(call) + _level(call))

    def _x(self, call: Call) -> str:
        return f"{self._position(call) - self._origin(call):.12g}"

    def _y(self, call: Call) -> str:
        marker = self._marker(call)
        if marker.mode == "OFF":
            raise ScpiError(-221, "The marker is off")
        pair = self._reading(call, self._position(call))
        if marker.mode == "DELT":
            pair -= self._reading(call, marker.reference_x)
        return f"{scalar(pair.real)},{scalar(pair.imag)}"

    def _reading(self, call: Call, at: float) -> complex:
        s, readout = self._sweeper.settings, self._selected_view(call).marker_format
        if readout == "DEF":
            readout = {"SMIT": "IMP", "POL": "MAGP"}.get(s.formats[s.selected - 1], readout)
        if readout == "DEF":
            return trace_math.marker_value(self._axis(), self._values().astype(np.complex128), at)
        z = trace_math.marker_value(self._axis(), self._sweeper.processed(s.selected), at)
        ohm = complex(trace_math.impedance(np.array(z), s.impedance_ohm))
        degrees = float(np.angle(z, deg=True))
        readings = {"IMP": ohm, "ZMAG": abs(ohm), "MAGP": abs(z) + 1j * degrees, "PHAS": degrees}
        return (readings | {"REAL": z.real, "IMAG": z.imag})[readout]

    def _search(self, which: Literal["max", "min"], call: Call) -> None:
        self._move(call, trace_math.search_extreme(self._axis(), self._values(), which))

    def _search_target(self, call: Call) -> None:
        """To the right, and then round again from the start."""
        search = partial(trace_math.search_target, self._axis(), self._values(), _level(call))
        if (found := search(self._position(call), "right") or search(-np.inf, "right")) is None:
            raise ScpiError(-221, "Target value not found")
        self._move(call, found)

    def _bandwidth(self, call: Call) -> str:
        """Of the peak; or of the notch, if the threshold is positive."""
        x, values, db = self._axis(), self._values(), self._selected_view(call).bandwidth_db
        start = trace_math.search_extreme(x, values, "max" if db < 0 else "min")
        found = trace_math.search_bandwidth(x, values, start, np.interp(start, x, values) + db)
        return ",".join(map(scalar, found or [_NOT_A_NUMBER] * 4))
