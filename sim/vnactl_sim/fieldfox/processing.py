"""A FieldFox's post-processing of a trace: maths, gating, offsets, time domain, smoothing.

Whether these reach CALC:DATA:SDATA? on a real unit is not known: the simulator can do either.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..physics import trace_math
from ..physics.devices import Complex, Real, delay
from .scpi import Call, Reader

MATH: dict[str, Literal["add", "subtract", "multiply", "divide"]]
MATH = {"ADD": "add", "SUBT": "subtract", "MULT": "multiply", "DIV": "divide"}
_CONVERSIONS = ("OFF", "ZREFlection", "YREFlection", "ZTRansmit", "YTRansmit")


@dataclass
class Processing:
    """One trace's post-processing. A trace that is hidden keeps it."""

    delay_s: float = 0.0
    smoothing: bool = False
    aperture_percent: float = 1.5
    gating: bool = False
    gate_start_s: float = -10e-9
    gate_stop_s: float = 10e-9
    transform: bool = False
    start_s: float = -10e-9
    stop_s: float = 10e-9
    math: str = "NORM"
    conversion: str = "OFF"
    offset_db: float = 0.0
    slope_db_per_ghz: float = 0.0
    offset_degrees: float = 0.0

    def axis(self, f: Real) -> Real:
        return np.sort(np.linspace(self.start_s, self.stop_s, len(f))) if self.transform else f

    def applied(self, f: Real, z: Complex, memory: Complex | None, z0_ohm: float) -> Complex:
        """All that comes before the format."""
        if self == _PLAIN:
            return z
        if self.math != "NORM" and memory is not None:
            z = trace_math.with_memory(MATH[self.math], z, memory)
        if self.gating:
            z = trace_math.gated(f, z, self.gate_start_s, self.gate_stop_s)
        gain_db = self.offset_db + self.slope_db_per_ghz * f / 1e9
        z = z * delay(f, -self.delay_s) * 10 ** (gain_db.clip(-1e3, 1e3) / 20)
        z = z * np.exp(1j * np.radians(self.offset_degrees))
        if self.conversion != "OFF":
            z = trace_math.converted(z, self.conversion, z0_ohm)
        return trace_math.time_domain(f, z, self.axis(f)) if self.transform else z

    def smoothed(self, values: Complex) -> Complex:
        return trace_math.smoothed(values, self.aperture_percent) if self.smoothing else values


_PLAIN = Processing()


def _number(call: Call) -> float:
    return call.within(-1e3, 1e3)


def _math(call: Call) -> str:
    return call.choice("NORMal", "ADD", "SUBTract", "MULTiply", "DIVide")


# After CALC: the header, its summary, the field, and how to read the argument.
HEADERS: tuple[tuple[str, str, str, Reader], ...] = (
    ("MATH:FUNCtion", "Trace maths with the memory", "math", _math),
    ("SMOothing[:STATe]", "Smoothing", "smoothing", Call.switch),
    ("SMOothing:APERture", "Smoothing", "aperture_percent", lambda call: call.within(0, 25)),
    ("CORRection:EDELay:TIME", "Electrical delay", "delay_s", _number),
    ("CORRection:OFFSet:PHASe", "Offsets", "offset_degrees", _number),
    ("OFFSet[:MAGNitude]", "Offsets", "offset_db", _number),
    ("OFFSet:SLOPe", "Offsets", "slope_db_per_ghz", _number),
    ("CONVersion:FUNCtion", "Z or Y conversion", "conversion", lambda c: c.choice(*_CONVERSIONS)),
    ("FILTer[:GATE]:TIME:STATe", "Gating", "gating", Call.switch),
    ("FILTer[:GATE]:TIME:STARt", "Gating", "gate_start_s", _number),
    ("FILTer[:GATE]:TIME:STOP", "Gating", "gate_stop_s", _number),
    ("TRANsform:TIME:STATe", "Time domain, band-pass", "transform", Call.switch),
    ("TRANsform:TIME:STARt", "Time domain, band-pass", "start_s", _number),
    ("TRANsform:TIME:STOP", "Time domain, band-pass", "stop_s", _number),
)
# The same after CORR, for all traces.
CORRECTION_HEADERS: tuple[tuple[str, str, str, Reader], ...] = (
    ("EXTension[:STATe]", "Port extensions", "port_extension", Call.switch),
    ("EXTension:PORT1", "Port extensions", "port1_extension_s", _number),
    ("EXTension:PORT2", "Port extensions", "port2_extension_s", _number),
    ("IMPedance", "Z0, for impedance readings", "impedance_ohm", lambda call: call.within(1, 1e3)),
)
# What each standing fault leaves on every trace.
LEFT_ON: dict[str, dict[str, Any]] = {
    "delay": {"delay_s": 1.25e-10},
    "smoothing": {"smoothing": True, "aperture_percent": 20.0},
    "gating": {"gating": True, "gate_start_s": -1e-9, "gate_stop_s": 1e-9},
    "time-domain": {"transform": True},
    "trace-math": {"math": "DIV"},
    "conversion": {"conversion": "ZREF"},
    "offsets": {"offset_db": 0.02, "slope_db_per_ghz": 0.5, "offset_degrees": -30.0},
}
