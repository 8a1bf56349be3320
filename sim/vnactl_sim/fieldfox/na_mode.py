"""A FieldFox's NA mode commands for the stimulus, traces, data and post-processing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..physics.bench import SimulatedBench, clamped, moved_ends, of_ends, snapped
from ..physics.devices import Real
from . import processing
from .scpi import Call, CommandGroup, Data, Handler, Reader, Row, ScpiError
from .sweep import PARAMETERS, FieldFoxSettings, FieldFoxSweeper

_BANDWIDTHS = {
    "new": (10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000),
    "old": (10, 30, 100, 300, 1000, 3000, 10_000, 30_000),
    "no3k": (10, 30, 100, 300, 1000, 10_000, 30_000, 100_000),
    "recent": (3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000),
}
_LAYOUTS = {"D1": 1, "D2": 2, "D3": 3, "D12H": 2, "D11_23": 3, "D12_34": 4}
_FORMATS = (
    *("MLOGarithmic", "MLINear", "SWR", "VSWR", "PHASe", "UPHase", "GDELay"),
    *("SMITh", "POLar", "REAL", "IMAGinary", "ZMAGnitude"),
)
_CALC = "CALCulate[:SELected]:"


class NetworkMode:
    def __init__(
        self, bench: SimulatedBench, sweeper: FieldFoxSweeper, encode: Callable[[Real], Data]
    ) -> None:
        self._bench, self._words, self._encode = bench, bench.spec.words, encode
        self.sweeper, self._limits_hz = sweeper, sweeper.limits_hz
        self._coarse = self._words["steps"] == "datasheet"
        self.awaits_trigger = False
        self.sweeper.calibrate_as_a_user_would()
        if "lingering-average" in bench.faults:
            self._s.averages = 8
            self.sweeper.fill_average()
        if "missing-headers" in bench.faults:
            self.sweeper.set_sweeping(False)
        self._leave_as_a_user_would()

    def _leave_as_a_user_would(self) -> None:
        def left(fault: str) -> bool:
            return fault in self._bench.faults or "awkward-panel" in self._bench.faults

        if left("four-traces"):
            self._show("D12_34")
        elif left("three-traces"):
            self._show("D11_23")
        if self._words["states"] == "absent":
            return
        for fault, values in processing.LEFT_ON.items():
            if left(fault):
                self._s.processing = [replace(each, **values) for each in self._s.processing]
        if left("trace-math"):
            self.sweeper.memory_traces = dict.fromkeys((1, 2, 3, 4), np.full(2, 0.5j))
        if left("port-extension"):
            self._s.port_extension = True
            self._s.port1_extension_s = self._s.port2_extension_s = 0.2e-9
        self._s.trigger = "EXT" if left("external-trigger") else "INT"
        self._s.impedance_ohm = 75.0 if left("75-ohm") else 50.0

    @property
    def _s(self) -> FieldFoxSettings:
        return self.sweeper.settings

    def trigger_rows(self) -> list[Row]:
        """These exist in every mode."""
        g = CommandGroup("Sweep")
        g.setting("INITiate:CONTinuous", "Hold", self._continuous, lambda _: self._s.sweeping)
        g.add("INITiate[:IMMediate]", "One sweep, when held", self._trigger)
        g.add("INITiate:RESTart", "Abandon the sweep", lambda _: self.sweeper.abandon_sweep())
        return g

    def rows(self) -> list[Row]:
        states = self._state_rows() if self._words["states"] != "absent" else []
        return self._sweep_rows() + self._trace_rows() + states

    def _sweep_rows(self) -> list[Row]:
        g = CommandGroup("Sweep")
        for word in ("STARt", "STOP", "CENTer", "SPAN"):
            write, read = partial(self._set_frequency, word[:4]), partial(self._frequency, word[:4])
            g.setting(f"[SENSe:]FREQuency:{word}", "Frequency", write, read)
        settings: tuple[tuple[str, str, Handler, Reader], ...] = (
            ("SWEep:POINts", "Points", self._points, lambda _: self._s.points),
            ("SWEep:TIME", "Sweep time", self._sweep_time, lambda _: f"{self._s.sweep_time_s:.3E}"),
            ("BWID", "IF bandwidth", self._bandwidth, lambda _: self._s.ifbw_hz),
            ("AVERage:COUNt", "Averaging", self._averages, lambda _: self._s.averages),
            ("AVERage:MODE", "Averaging", self._average_mode, self._average_mode_name),
        )
        for header, summary, handler, reader in settings:
            g.setting(f"[SENSe:]{header}", summary, handler, reader)
        g.add("[SENSe:]AVERage:CLEar", "Averaging", lambda _: self.sweeper.restart())
        if self._words["mtim"] == "1":
            g.query("[SENSe:]SWEep:MTIMe", "Sweep time", lambda _: self.sweeper.last_sweep_s)
        g.setting("SOURce:POWer", "Power", self._power, lambda _: self._s.power_dbm)
        g.setting("SOURce:POWer:ALC[:MODE]", "Power", self._level, lambda _: self._s.power_mode)
        return g

    def _trace_rows(self) -> list[Row]:
        g, each = CommandGroup("Traces and data"), "CALCulate:PARameter"
        g.setting(f"{each}:COUNt", "Number of traces", self._trace_count, lambda _: self._s.traces)
        g.setting(f"{each}#:DEFine", "S-parameter or receiver", self._define, self._parameter)
        g.add(f"{each}#:SELect", "Active trace", self._select)
        g.setting("DISPlay:WINDow:SPLit", "Layout", self._layout, self._layout_name)
        g.setting(f"{_CALC}FORMat", "Display format", self._format, self._format_name)
        g.add("[SENSe:]FREQuency:DATA?", "Frequencies", self._frequencies)
        g.add(f"{_CALC}MATH:MEMorize", "Data to memory", self._memorize)
        for name, memory in (("DATa", False), ("MEMory", True)):
            g.add(f"{_CALC}DATA:S{name}?", "Complex trace", partial(self._complex_data, memory))
            g.add(f"{_CALC}DATA:F{name}?", "Formatted trace", partial(self._formatted_data, memory))
        return g

    def _state_rows(self) -> list[Row]:
        def checked(parse: Reader, call: Call) -> object:
            if self._words["states"] == "stuck":
                raise ScpiError(-221)
            if (value := parse(call)) in processing.MATH:
                self.sweeper.data(self._s.selected, memory=True)  # which there must be
            return value

        def trace(_: Call) -> processing.Processing:
            return self._s.processing[self._s.selected - 1]

        g, correction = CommandGroup("Post-processing"), "[SENSe:]CORRection:"
        for header, summary, name, parse in processing.HEADERS:
            g.field(_CALC + header, summary, trace, name, partial(checked, parse))
        for header, summary, name, parse in processing.CORRECTION_HEADERS:
            g.field(correction + header, summary, lambda _: self._s, name, partial(checked, parse))
        source = partial(checked, lambda call: call.choice("INTernal", "EXTernal"))
        sweep = CommandGroup("Sweep")
        sweep.field("TRIGger:SOURce", "No trigger ever comes", lambda _: self._s, "trigger", source)
        return g + sweep

    def _within(self, call: Call, low: float, high: float) -> float:
        value = call.number(low, high)
        if not low <= value <= high and self._words["range"] == "error":
            raise ScpiError(-222)
        self.sweeper.restart()
        return clamped(value, low, high)

    def _frequency(self, name: str, _: Call) -> int:
        return round(of_ends(name, self._s.start_hz, self._s.stop_hz))

    def _set_frequency(self, name: str, call: Call) -> None:
        s, (low, high) = self._s, self._limits_hz
        hz = self._within(call, 0, high - low) if name == "SPAN" else self._within(call, low, high)
        ends = moved_ends(name, hz, (s.start_hz, s.stop_hz), low, high)
        s.start_hz, s.stop_hz = (float(round(each)) for each in ends)

    def _sweep_time(self, call: Call) -> None:
        self._s.sweep_time_s = float(self._within(call, 0, 100))

    def _points(self, call: Call) -> None:
        self._s.points = round(self._within(call, 2, 10001))

    def _bandwidth(self, call: Call) -> None:
        legal = _BANDWIDTHS[self._words["bandwidths"]]
        if self._words["snap"] == "error" and call.number(legal[0], legal[-1]) not in legal:
            raise ScpiError(-224)
        asked_hz = self._within(call, legal[0], legal[-1])
        self._s.ifbw_hz = snapped(asked_hz, legal, self._words["snap"])

    def _averages(self, call: Call) -> None:
        most = 1000 if self._coarse else 100
        # Writing the same count again leaves the old sweeps in the average.
        if call.number(1, most) != self._s.averages:
            self._s.averages = round(self._within(call, 1, most))

    def _average_mode(self, call: Call) -> None:
        self._s.point_averaging = call.choice("SWEep", "POINt") == "POIN"
        self.sweeper.restart()

    def _average_mode_name(self, _: Call) -> str:
        return self._words["point"] if self._s.point_averaging else "SWE"

    def _power(self, call: Call) -> None:
        self._s.power_dbm = round(float(self._within(call, -45, 3)), 0 if self._coarse else 1)
        self._s.power_mode = "MAN"

    def _level(self, call: Call) -> None:
        self._s.power_mode = call.choice("HIGH", "LOW", "MANual")
        self.sweeper.restart()

    def _continuous(self, call: Call) -> None:
        self.sweeper.set_sweeping(call.switch())

    def _trigger(self, _: Call) -> None:
        if self._s.sweeping:
            return
        if self._s.trigger == "EXT":
            self.awaits_trigger = True
            return
        if not self.sweeper.finish(wait=False):
            raise ScpiError(-213)
        if self.sweeper.trigger():
            raise ScpiError(-231, "ADC over range")

    def _trace_count(self, call: Call) -> None:
        count = round(self._within(call, 1, 4))
        if count != self._s.traces:
            self._show(("D1", "D2", "D3", "D12_34")[count - 1])

    def _layout(self, call: Call) -> None:
        spellings = {name: name for name in _LAYOUTS}
        if self._words["layout"] == "short":
            spellings["D1123"] = spellings.pop("D11_23")
        self._show(spellings[call.word(spellings)])

    def _layout_name(self, _: Call) -> str:
        layout = self._s.layout
        return layout if self._words["layout"] == "full" else layout.replace("_", "")

    def _show(self, layout: str) -> None:
        self._s.layout, self._s.traces = layout, _LAYOUTS[layout]
        self._s.selected = min(self._s.selected, self._s.traces)

    def _select(self, call: Call) -> None:
        self._s.selected = self.sweeper.trace_number(call)

    def _define(self, call: Call) -> None:
        name = call.word(PARAMETERS)
        if name in ("S12", "S22") and not self.sweeper.reverses:
            raise ScpiError(-224, "Option 211 is not installed")
        self._s.parameters[self.sweeper.trace_number(call) - 1] = name
        self.sweeper.restart()

    def _parameter(self, call: Call) -> str:
        return self._s.parameters[self.sweeper.trace_number(call) - 1]

    def _format(self, call: Call) -> None:
        self._s.formats[self._s.selected - 1] = call.choice(*_FORMATS).replace("VSWR", "SWR")

    def _format_name(self, _: Call) -> str:
        return self._s.formats[self._s.selected - 1]

    def _frequencies(self, _: Call) -> Data:
        f = self._s.frequency_hz()
        if self._coarse:
            step_hz = np.array([1, 1.34, 2.68, 5.36])[np.searchsorted([5e9, 10e9, 20e9], f)]
            f = np.rint(f / step_hz) * step_hz
        return replace(self._encode(f), trace=False)

    def _memorize(self, _: Call) -> None:
        self.sweeper.memory_traces[self._s.selected] = self.sweeper.data(self._s.selected).copy()

    def _complex_data(self, memory: bool, _: Call) -> Data:
        trace = self._s.selected
        if self._words["sdata"] == "plain":
            z = self.sweeper.data(trace, memory=memory)
        else:
            z = self._s.processing[trace - 1].smoothed(self.sweeper.processed(trace, memory=memory))
        return self._encode(np.ascontiguousarray(z).view(np.float64))

    def _formatted_data(self, memory: bool, _: Call) -> Data:
        return self._encode(self.sweeper.formatted(self._s.selected, memory=memory))
