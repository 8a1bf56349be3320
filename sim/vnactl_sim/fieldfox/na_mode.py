"""The commands that a FieldFox has only in NA mode."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..physics.bench import Bench, clamped, snapped
from ..physics.devices import Real
from . import processing
from .scpi import Call, Data, Handler, ScpiError
from .sweep import LIMITS_HZ, PARAMETERS, Settings, Sweeper

_BANDWIDTHS = {
    "new": (10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000),
    "old": (10, 30, 100, 300, 1000, 3000, 10_000, 30_000),
    "no3k": (10, 30, 100, 300, 1000, 10_000, 30_000, 100_000),
    "recent": (3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000),
}
_LAYOUTS = {"D1": 1, "D2": 2, "D3": 3, "D12H": 2, "D11_23": 3, "D12_34": 4}
_FORMATS = ("MLOG", "MLIN", "SWR", "PHAS", "UPH", "SMIT", "POL", "REAL", "IMAG")
_FORWARD_TERMS = ("ED,1,1", "ES,1,1", "ER,1,1", "EX,2,1", "EL,2,1", "ET,2,1")
_REVERSE_TERMS = ("ED,2,2", "ES,2,2", "ER,2,2", "EX,1,2", "EL,1,2", "ET,1,2")
_TERMS = {name: number for number, name in enumerate(_FORWARD_TERMS + _REVERSE_TERMS)}
_MISSING_ON_ONE_UNIT = (":DEFine", "INITiate", "CORRection[:STATe]?", "MTIMe")


class NetworkMode:
    def __init__(self, bench: Bench, encode: Callable[[Real], Data]) -> None:
        self._bench, self._words, self._encode = bench, bench.spec.words, encode
        self.sweeper = Sweeper(bench)
        self._limits_hz = LIMITS_HZ[self._words["model"]]
        self.awaits_trigger = False
        self.has_user_calibration = self.sweeper.calibrate_as_a_user_would()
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
        self._s.port_extension = left("port-extension")
        self._s.trigger = "EXT" if left("external-trigger") else "INT"
        self._s.impedance_ohm = 75.0 if left("75-ohm") else 50.0

    @property
    def _s(self) -> Settings:
        return self.sweeper.settings

    def headers(self) -> dict[str, Handler]:
        # Header: how to set it, and how to read it.
        settings: dict[str, tuple[Handler, Callable[[], object]]] = {
            "[SENSe:]FREQuency:STARt": (self._start, lambda: self._s.start_hz),
            "[SENSe:]FREQuency:STOP": (self._stop, lambda: self._s.stop_hz),
            "[SENSe:]FREQuency:CENTer": (self._centre, self._centre_hz),
            "[SENSe:]FREQuency:SPAN": (self._span, lambda: self._s.stop_hz - self._s.start_hz),
            "[SENSe:]SWEep:POINts": (self._points, lambda: self._s.points),
            "[SENSe:]SWEep:TIME": (self._sweep_time, lambda: f"{self._s.sweep_time_s:.3E}"),
            "[SENSe:]BWID": (self._bandwidth, lambda: float(self._s.ifbw_hz)),
            "[SENSe:]AVERage:COUNt": (self._averages, lambda: self._s.averages),
            "[SENSe:]AVERage:MODE": (self._average_mode, self._average_mode_name),
            "[SENSe:]CORRection[:STATe]": (self._correction, lambda: self._s.any_correction),
            "[SENSe:]CORRection:USER[:STATe]": (self._user_correction, lambda: self._s.correction),
            "SOURce:POWer": (self._power, lambda: self._s.power_dbm),
            "SOURce:POWer:ALC[:MODE]": (self._power_mode, lambda: self._s.power_mode),
            "INITiate:CONTinuous": (self._continuous, lambda: self._s.sweeping),
            "CALCulate:PARameter:COUNt": (self._trace_count, lambda: self._s.traces),
            "CALCulate[:SELected]:FORMat": (self._format, self._format_name),
            "DISPlay:WINDow:SPLit": (self._layout, self._layout_name),
        }
        if self._words["states"] != "absent":
            settings |= self._states()
        table: dict[str, Handler] = {
            "INITiate[:IMMediate]": self._trigger,
            "INITiate:RESTart": lambda _: None,
            "CALCulate[:SELected]:DATA:SDATa?": self._complex_data,
            "CALCulate[:SELected]:DATA:FDATa?": self._formatted_data,
            "CALCulate:PARameter#:SELect": self._select,
            "CALCulate:PARameter#:DEFine": self._define,
            "CALCulate:PARameter#:DEFine?": lambda call: self._s.parameters[self._trace(call) - 1],
            "[SENSe:]AVERage:CLEar": lambda _: self.sweeper.restart(),
            "[SENSe:]FREQuency:DATA?": self._frequencies,
        }
        if self._words["coef"] != "absent":
            table["[SENSe:]CORRection:COEFficient[:DATA]?"] = self._error_term
        if self._words["mtim"] == "1":
            table["[SENSe:]SWEep:MTIMe?"] = lambda _: _scalar(self.sweeper.last_sweep_s)
        for header, (write, read) in settings.items():
            table[header], table[f"{header}?"] = write, partial(_answer, read)
        if "missing-headers" in self._bench.faults:
            return {h: table[h] for h in table if not any(m in h for m in _MISSING_ON_ONE_UNIT)}
        return table

    def _states(self) -> dict[str, tuple[Handler, Callable[[], object]]]:
        def state(
            owner: Callable[[], object], name: str, parse: Callable[[Call], object]
        ) -> tuple[Handler, Callable[[], object]]:
            def write(call: Call) -> None:
                if self._words["states"] == "stuck":
                    raise ScpiError(-221)
                setattr(owner(), name, parse(call))

            return write, lambda: getattr(owner(), name)

        def trace() -> processing.Processing:
            return self._s.processing[self._s.selected - 1]

        whole = partial(state, lambda: self._s)
        return {
            "TRIGger:SOURce": whole("trigger", lambda call: call.word(("INT", "EXT"))),
            "[SENSe:]CORRection:EXTension[:STATe]": whole("port_extension", Call.switch),
            "[SENSe:]CORRection:IMPedance": whole("impedance_ohm", lambda c: c.number(50, 75)),
            **{header: state(trace, *how) for header, how in processing.HEADERS.items()},
        }

    def _within(self, call: Call, low: float, high: float) -> float:
        value = call.number(low, high)
        if not low <= value <= high and self._words["range"] == "error":
            raise ScpiError(-222)
        self.sweeper.restart()
        return clamped(value, low, high)

    def _set_span(self, start_hz: float, stop_hz: float) -> None:
        edges = (float(round(clamped(f, *self._limits_hz))) for f in (start_hz, stop_hz))
        self._s.start_hz, self._s.stop_hz = edges

    def _start(self, call: Call) -> None:
        start_hz = self._within(call, *self._limits_hz)
        self._set_span(start_hz, max(start_hz, self._s.stop_hz))

    def _stop(self, call: Call) -> None:
        stop_hz = self._within(call, *self._limits_hz)
        self._set_span(min(stop_hz, self._s.start_hz), stop_hz)

    def _centre_hz(self) -> float:
        return (self._s.start_hz + self._s.stop_hz) / 2

    def _centre(self, call: Call) -> None:
        centre, (low, high) = self._within(call, *self._limits_hz), self._limits_hz
        half = min((self._s.stop_hz - self._s.start_hz) / 2, centre - low, high - centre)
        self._set_span(centre - half, centre + half)

    def _span(self, call: Call) -> None:
        half = self._within(call, 0, self._limits_hz[1] - self._limits_hz[0]) / 2
        self._set_span(self._centre_hz() - half, self._centre_hz() + half)

    def _points(self, call: Call) -> None:
        self._s.points = round(self._within(call, 2, 10001))

    def _sweep_time(self, call: Call) -> None:
        self._s.sweep_time_s = float(self._within(call, 0, 100))

    def _bandwidth(self, call: Call) -> None:
        legal = _BANDWIDTHS[self._words["bandwidths"]]
        if self._words["snap"] == "error" and call.number(legal[0], legal[-1]) not in legal:
            raise ScpiError(-224)
        asked_hz = self._within(call, legal[0], legal[-1])
        self._s.ifbw_hz = snapped(asked_hz, legal, self._words["snap"])

    def _averages(self, call: Call) -> None:
        count = call.number(1, 100)
        # Writing the same count again leaves the old sweeps in the average.
        if count != self._s.averages:
            self._s.averages = round(self._within(call, 1, 100))

    def _average_mode(self, call: Call) -> None:
        self._s.point_averaging = call.word(("SWE", "SWEEP", "POIN", "POINT")).startswith("P")

    def _average_mode_name(self) -> str:
        return self._words["point"] if self._s.point_averaging else "SWE"

    def _correction(self, call: Call) -> None:
        on = call.switch()
        if on != self._s.any_correction:
            restores = self.has_user_calibration and self._words["corr"] == "restores"
            self._s.any_correction, self._s.correction = on, on and restores
            self.sweeper.restart()

    def _user_correction(self, call: Call) -> None:
        if call.switch() and not self.has_user_calibration:
            raise ScpiError(-221, "No user calibration")
        self._s.correction = call.switch()
        self._s.any_correction |= call.switch()
        self.sweeper.restart()

    def _error_term(self, call: Call) -> Data:
        number = _TERMS[call.word(_TERMS)]
        held = self.sweeper.held if self.has_user_calibration else []
        owner = next((each for each in held if number in each.terms), None)
        if not held or (owner is None and self._words["coef"] == "error"):
            raise ScpiError(-221, "No such error term")
        z = (owner or held[0]).on(self._s.frequency_hz()).term(number)
        return self._encode(np.ascontiguousarray(z).view(np.float64))

    def _power(self, call: Call) -> None:
        self._s.power_dbm, self._s.power_mode = round(float(self._within(call, -45, 3)), 1), "MAN"

    def _power_mode(self, call: Call) -> None:
        self._s.power_mode = call.word(("HIGH", "LOW", "MAN"))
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

    def _trace(self, call: Call) -> int:
        if not 1 <= call.suffix <= self._s.traces:
            raise ScpiError(-221 if 1 <= call.suffix <= 4 else -114)
        return call.suffix

    def _trace_count(self, call: Call) -> None:
        count = round(self._within(call, 1, 4))
        if count != self._s.traces:
            self._show(("D1", "D2", "D3", "D12_34")[count - 1])

    def _layout(self, call: Call) -> None:
        spellings = {name: name for name in _LAYOUTS}
        if self._words["layout"] == "short":
            spellings["D1123"] = spellings.pop("D11_23")
        self._show(spellings[call.word(spellings)])

    def _layout_name(self) -> str:
        layout = self._s.layout
        return layout if self._words["layout"] == "full" else layout.replace("_", "")

    def _show(self, layout: str) -> None:
        self._s.layout, self._s.traces = layout, _LAYOUTS[layout]
        self._s.selected = min(self._s.selected, self._s.traces)

    def _select(self, call: Call) -> None:
        self._s.selected = self._trace(call)

    def _define(self, call: Call) -> None:
        name = call.word(PARAMETERS)
        if name in ("S12", "S22") and not self.sweeper.reverses:
            raise ScpiError(-224, "Option 211 is not installed")
        self._s.parameters[self._trace(call) - 1] = name
        self.sweeper.restart()

    def _format(self, call: Call) -> None:
        self._s.formats[self._s.selected - 1] = call.word(_FORMATS)

    def _format_name(self) -> str:
        return self._s.formats[self._s.selected - 1]

    def _frequencies(self, _: Call) -> Data:
        data = self._encode(self._s.frequency_hz())
        return Data(data.payload, data.binary, trace=False)

    def _complex_data(self, _: Call) -> Data:
        z = self.sweeper.processed() if self._words["sdata"] == "processed" else self.sweeper.data()
        return self._encode(np.ascontiguousarray(z).view(np.float64))

    def _formatted_data(self, _: Call) -> Data:
        z = self.sweeper.processed()
        size = np.abs(z).clip(1e-10)
        shown = {
            "MLOG": 20 * np.log10(size),
            "SWR": (1 + size) / (1 - size).clip(1e-10),
            "PHAS": np.angle(z, deg=True),
            "UPH": np.degrees(np.unwrap(np.angle(z))),
            "REAL": z.real,
            "IMAG": z.imag,
        }
        return self._encode(shown.get(self._format_name(), size))


def _answer(read: Callable[[], object], _: Call) -> str:
    return _scalar(read())


def _scalar(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.11E}"
    return str(int(value) if isinstance(value, bool) else value)
