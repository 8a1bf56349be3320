"""What a FieldFox can do to a trace after measuring it, and the commands that turn that on.

Whether these reach CALC:DATA:SDATA? on a real unit is not known, so the twin can go either way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..physics.devices import Complex, Real, delay
from .scpi import Call


@dataclass
class Processing:
    """One trace's. A trace that is hidden keeps it."""

    delay_s: float = 0.0
    smoothing: bool = False
    gating: bool = False
    transform: bool = False
    math: str = "NORM"
    offset_db: float = 0.0
    slope_db_per_ghz: float = 0.0
    offset_degrees: float = 0.0

    def applied(self, f: Real, z: Complex) -> Complex:
        if self == _PLAIN:
            return z
        gain_db = self.offset_db + self.slope_db_per_ghz * f / 1e9
        z = z * delay(f, -self.delay_s) * 10 ** (gain_db / 20)
        z = z * np.exp(1j * np.radians(self.offset_degrees))
        if self.math != "NORM":
            z = z / _MEMORY if self.math == "DIV" else z - _MEMORY
        if self.gating:
            z = np.fft.fft(np.fft.ifft(z) * (np.arange(len(z)) < len(z) / 8))
        if self.smoothing:
            z = (np.roll(z, 1) + z + np.roll(z, -1)) / 3
        return np.asarray(np.fft.ifft(z) if self.transform else z, np.complex128)


_PLAIN = Processing()
_MEMORY = 0.5j


def _number(call: Call) -> float:
    return call.number(-1e3, 1e3)


def _math(call: Call) -> str:
    return call.word(("NORM", "ADD", "SUBT", "MULT", "DIV"))


# Header: the field, and how to read the argument.
HEADERS: dict[str, tuple[str, Callable[[Call], object]]] = {
    "CALCulate[:SELected]:CORRection:EDELay:TIME": ("delay_s", _number),
    "CALCulate[:SELected]:SMOothing[:STATe]": ("smoothing", Call.switch),
    "CALCulate[:SELected]:FILTer[:GATE]:TIME:STATe": ("gating", Call.switch),
    "CALCulate[:SELected]:TRANsform:TIME:STATe": ("transform", Call.switch),
    "CALCulate[:SELected]:MATH:FUNCtion": ("math", _math),
    "CALCulate[:SELected]:OFFSet[:MAGNitude]": ("offset_db", _number),
    "CALCulate[:SELected]:OFFSet:SLOPe": ("slope_db_per_ghz", _number),
    "CALCulate[:SELected]:OFFSet:PHASe": ("offset_degrees", _number),
}
# What each standing fault leaves on every trace.
LEFT_ON: dict[str, dict[str, Any]] = {
    "delay": {"delay_s": 1.25e-10},
    "smoothing": {"smoothing": True},
    "gating": {"gating": True},
    "time-domain": {"transform": True},
    "trace-math": {"math": "DIV"},
    "offsets": {"offset_db": 0.02, "slope_db_per_ghz": 0.5, "offset_degrees": -30.0},
}
