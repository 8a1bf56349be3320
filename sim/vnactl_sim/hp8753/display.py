"""An HP analyzer's data-processing chain, from corrected data to the formatted trace."""

import numpy as np

from ..physics import trace_math
from ..physics.bench import moved_ends, of_ends
from ..physics.calibration import PLACES
from ..physics.devices import Complex, Real, delay
from .error_messages import CautionError
from .hp_settings import ChannelSettings
from .mnemonics import MnemonicTable
from .sweep import HPSweeper

FORMATS = {"LOGM": "log_mag", "LINM": "lin_mag", "PHAS": "phase", "DELA": "group_delay"}
FORMATS |= {"REAL": "real", "IMAG": "imag", "SWR": "swr", "SMIC": "smith", "POLA": "polar"}
CIRCULAR = ("SMIC", "POLA")
_TRACE_MATH = ("DISPDATA", "DISPDATM", "DISPMEMO", "DISPDDM", "DISPDMM")
_CONVERSIONS = ("CONVOFF", "CONVZREF", "CONVZTRA", "CONVYREF", "CONVYTRA", "CONV1DS")


class TraceDisplay:
    def __init__(self, sweeper: HPSweeper) -> None:
        self._sweeper = sweeper

    @property
    def _trace(self) -> ChannelSettings:
        return self._sweeper.settings.trace

    def add_rows(self, table: MnemonicTable) -> None:
        sweeper = self._sweeper
        numbers, choices = lambda: self._trace.numbers, lambda: self._trace.choices
        table.group = "Format and scale"
        table.add(FORMATS, "Format", self._set_format, get=lambda n: sweeper.settings.format == n)
        limits = {"SCAL": (1e-15, 1e9), "REFV": (-1e9, 1e9), "REFP": (0.0, 10.0)}
        table.add_numbers(limits, "Scale, reference value and position", numbers)
        table.add("AUTO AUTOSCAL", "Autoscale", self._autoscale)
        table.group = "Memory and trace maths"
        table.add("DATI", "Data into memory", self._store, opc=True)
        table.add(_TRACE_MATH, "What is shown", self._show, get=self._is_shown)
        table.add("DIVI", "What is shown", lambda _: self._show("DISPDDM"))
        table.add("MINU", "What is shown", lambda _: self._show("DISPDMM"))
        table.group = "Processing"
        limits = {"ELED": (-10.0, 10.0), "PHAO": (-360.0, 360.0)}
        table.add_numbers(limits, "Electrical delay, phase offset", numbers)
        limits = dict.fromkeys(("PORT1", "PORT2"), (-10.0, 10.0))
        table.add_switches("PORE", "Port extensions", lambda: sweeper.settings.switches)
        table.add_numbers(limits, "Port extensions", lambda: sweeper.settings.numbers)
        table.add_switches("SMOOO", "Smoothing", lambda: self._trace.switches)
        table.add_numbers({"SMOOAPER": (0.05, 20.0)}, "Smoothing", numbers)
        table.add_choice("CONV", _CONVERSIONS, "Conversion to Z, Y or 1/S", choices)
        if "TIMDTRAN" in sweeper.model.features:
            normal, summary = "BANDPASS WINDNORM GATSNORM", "The only transform, window and shape"
            table.add(normal, summary, lambda _: None, get=lambda _: True)
            table.add("GATEO", "Gate", get=self._gate_is_on, switch=self._switch_gate, opc=True)
            ends = "GATESTAR GATESTOP GATECENT GATESPAN"
            table.add(
                ends, "Gate", get=lambda n: of_ends(n[4:], *self._gate), number=self._set_gate
            )

    def memory(self) -> Complex:
        s = self._sweeper.settings
        if len(stored := self._sweeper.memory.get(s.channel, np.empty(0, complex))) != s.count:
            raise CautionError(54)
        return stored

    def formatted(self) -> Complex:
        """The display's pairs of numbers. In a scalar format the second is zero."""
        s, trace, f = self._sweeper.settings, self._trace, self._sweeper.settings.frequency_hz()
        shown = trace.choices["DISP"]
        z = self._gated(self.memory() if shown == "DISPMEMO" else self._sweeper.data())
        if shown in ("DISPDDM", "DISPDMM"):
            memory = self._gated(self.memory())
            z = trace_math.with_memory("divide" if shown == "DISPDDM" else "subtract", z, memory)
        ports = PLACES[self._sweeper.corrected_as()] if s.switches["PORE"] else ()
        seconds = trace.numbers["ELED"] + sum(s.numbers[f"PORT{port + 1}"] for port in ports)
        z = z * delay(f, -seconds) * np.exp(1j * np.radians(trace.numbers["PHAO"]))
        if (conversion := trace.choices["CONV"][4:]) == "1DS":
            z = trace_math.with_memory("divide", np.ones_like(z), z)
        elif conversion != "OFF":
            z = trace_math.converted(z, conversion, s.z0_ohm)
        if s.switches.get("TIMDTRAN"):
            z = trace_math.time_domain(f, z, self._sweeper.axis())
        if s.format == "DELA" and (f[0] == f[-1] or s.switches.get("TIMDTRAN")):
            return np.zeros_like(z)  # there is no frequency aperture
        values = trace_math.formatted(FORMATS[s.format], f, z)
        smooth = trace.switches.get("SMOOO")
        return trace_math.smoothed(values, trace.numbers["SMOOAPER"]) if smooth else values

    def plot(self) -> bytes:
        """The active channel in HP-GL: its graticule, trace and labels."""
        s, numbers, x = self._sweeper.settings, self._trace.numbers, self._sweeper.axis()
        z = np.nan_to_num(self.formatted())
        if s.format in CIRCULAR:
            across, up = 5 + 4 * z.real, 5 + 5 * z.imag
            turn = np.linspace(0, 2 * np.pi, 73)
            lines = [_stroke(5 + 4 * np.cos(turn), 5 + 5 * np.sin(turn))]
        else:
            across = 10 * (x - x[0]) / (np.ptp(x) or 1)
            up = numbers["REFP"] + (z.real - numbers["REFV"]) / numbers["SCAL"]
            ends = np.array([0.0, 10.0])
            lines = [_stroke(*pair) for n in range(11) for pair in ((ends, n), (n, ends))]
        scale = f"{numbers['SCAL']:g}/ REF {numbers['REFV']:g}"
        title = f"CH{s.channel} {s.parameter} {s.format} {scale}"
        labels = f"PU400,3900;LB{title}\x03PU400,50;LBSTART {x[0]:g} STOP {x[-1]:g}\x03"
        return f"DF;SP1;{''.join(lines)}{labels}SP2;{_stroke(across, up)}PU;SP0;\n".encode()

    def _set_format(self, name: str) -> None:
        self._sweeper.settings.formats[self._sweeper.settings.channel - 1] = name

    def _autoscale(self, _: str) -> None:
        values, numbers = np.nan_to_num(self.formatted()).real, self._trace.numbers
        numbers["SCAL"], numbers["REFV"] = trace_math.autoscaled(values, numbers["REFP"])

    def _store(self, _: str) -> None:
        self._sweeper.memory[self._sweeper.settings.channel] = self._sweeper.data()

    def _is_shown(self, name: str) -> bool:
        return self._trace.choices["DISP"] == name

    def _show(self, name: str) -> None:
        if name != "DISPDATA":
            self.memory()
        self._trace.choices["DISP"] = name

    @property
    def _gate(self) -> tuple[float, float]:
        return self._trace.numbers["GATESTAR"], self._trace.numbers["GATESTOP"]

    def _set_gate(self, name: str, value: float) -> None:
        start, stop = moved_ends(name[4:], value, self._gate, -10, 10)
        self._trace.numbers.update(GATESTAR=start, GATESTOP=stop)

    def _gate_is_on(self, _: str = "") -> bool:
        linear = self._sweeper.settings.sweep_type == "LINFREQ"
        return linear and self._trace.switches.get("GATEO", False)

    def _switch_gate(self, name: str, on: bool) -> None:
        if on and self._sweeper.settings.sweep_type != "LINFREQ":
            raise CautionError(16)
        self._trace.switches[name] = on

    def _gated(self, z: Complex) -> Complex:
        f = self._sweeper.settings.frequency_hz()
        return trace_math.gated(f, z, *self._gate) if self._gate_is_on() else z


def _stroke(across: Real | int, up: Real | int) -> str:
    """A line through points that are given in divisions of the graticule."""
    points = np.clip(np.broadcast_arrays(across, up), 0, 10).T * (450, 360) + (400, 200)
    first, *rest = (f"{x:.0f},{y:.0f}" for x, y in points)
    return f"PU{first};PD{','.join(rest)};"
