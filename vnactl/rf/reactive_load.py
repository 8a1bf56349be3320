"""A load with the stray inductance and capacitance that LibreVNA's and others' kits give it."""

from dataclasses import dataclass

import numpy as np

from vnactl.rf.arrays import Complex, Real
from vnactl.rf.kit import Load


@dataclass(frozen=True)
class ReactiveLoad(Load):
    series_h: float = 0.0
    parallel_f: float = 0.0
    capacitor_first: bool = True
    """As seen from the port. Otherwise the capacitor lies across the resistor alone."""

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        jw = 2j * np.pi * frequency_hz
        ohm, coil = self.resistance_ohm or z0_ohm, jw * self.series_h
        inner, outer = (ohm + coil, 0 * coil) if self.capacitor_first else (ohm + 0 * coil, coil)
        z = outer + inner / (1 + jw * self.parallel_f * inner)
        rho = np.asarray((z - z0_ohm) / (z + z0_ohm), np.complex128)
        return self.offset.before(rho, frequency_hz, z0_ohm)


def load_of(plain: Load, series_h: float, parallel_f: float, *, capacitor_first: bool) -> Load:
    if not (series_h or parallel_f):
        return plain
    return ReactiveLoad(plain.resistance_ohm, plain.offset, series_h, parallel_f, capacitor_first)
