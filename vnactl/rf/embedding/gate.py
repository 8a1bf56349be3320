"""Time-domain gate, applied to a trace on an even grid.

Multiplying in time is convolving in frequency with the gate's spectrum, which is known in closed
form. So the gate's edges need not fall on the samples of a transform, and nothing wraps from one
end of the band to the other.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import fft

from vnactl.rf.arrays import Complex, Mask, Real

Shape = Literal["flat", "kaiser"]
SHAPES: dict[Shape, str] = {
    "flat": "flat over its middle half, with cosine skirts (Tukey 0.5)",
    "kaiser": "a Kaiser window with beta 6",
}
_BETA = 6.0


@dataclass(frozen=True)
class Gate:
    """A time gate. Nothing passes before `start_s` or after `stop_s`."""

    start_s: float
    stop_s: float
    shape: Shape = "flat"

    @property
    def length_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def centre_s(self) -> float:
        return (self.start_s + self.stop_s) / 2

    def height(self, time_s: Real) -> Real:
        x = np.abs(time_s - self.centre_s) / (self.length_s / 2)
        if self.shape == "kaiser":
            inside = np.i0(_BETA * np.sqrt(np.maximum(1 - x**2, 0))) / np.i0(_BETA)
        else:
            inside = np.cos(np.pi * np.clip(x - 0.5, 0, 0.5)) ** 2
        return np.asarray(np.where(x <= 1, inside, 0.0))

    def spectrum(self, hz: Real) -> Real:
        """That of `height` moved to time zero, up to a factor."""
        u = hz * self.length_s
        if self.shape == "kaiser":
            return np.asarray(np.sinc(np.sqrt(u**2 - (_BETA / np.pi) ** 2 + 0j)).real)
        # A rectangle of 3/4 of the length, smoothed by half a cosine of 1/4 of it.
        return np.sinc(0.75 * u) * (np.sinc(u / 4 - 0.5) + np.sinc(u / 4 + 0.5))

    def spoiled(self, frequency_hz: Real, invalid: Mask | None = None) -> Mask:
        """The points within 2/T of the band's ends or of `invalid` points, which it would need."""
        ends_hz = frequency_hz[[0, -1]]
        bad_hz = ends_hz if invalid is None else np.union1d(ends_hz, frequency_hz[invalid])
        above = np.clip(np.searchsorted(bad_hz, frequency_hz), 1, len(bad_hz) - 1)
        apart_hz = np.minimum(frequency_hz - bad_hz[above - 1], bad_hz[above] - frequency_hz)
        return np.asarray(apart_hz < 2 / self.length_s)

    def apply(self, frequency_hz: Real, trace: Complex) -> Complex:
        points = len(frequency_hz)
        step_hz = float(frequency_hz[-1] - frequency_hz[0]) / (points - 1)
        kernel, scale = _kernel(self, step_hz, points)
        return np.asarray(fft.ifft(fft.fft(trace, len(kernel)) * kernel)[:points] * scale)


@lru_cache(maxsize=16)
def _kernel(gate: Gate, step_hz: float, points: int) -> tuple[Complex, Real]:
    """The transform of the gate's spectrum, and the scale that keeps a centred reflection whole.

    Without that scale, a gate halves both ends of the band.
    """
    size = fft.next_fast_len(2 * points - 1)
    offset_hz = fft.fftfreq(size, 1 / size) * step_hz
    spectrum = gate.spectrum(offset_hz)
    unit_reflection = fft.ifft(fft.fft(np.ones(points), size) * fft.fft(spectrum))[:points].real
    return fft.fft(spectrum * np.exp(-2j * np.pi * offset_hz * gate.centre_s)), 1 / unit_reflection


def envelope(
    frequency_hz: Real, trace: Complex, from_s: float, oversampling: int = 4
) -> tuple[Real, Real]:
    """Times, and the size of the reflections at them, over one period that begins at `from_s`."""
    points = len(frequency_hz)
    offset_hz = np.linspace(0, frequency_hz[-1] - frequency_hz[0], points)
    size, window = fft.next_fast_len(oversampling * points), np.hamming(points)
    pulse = fft.ifft(trace * window * np.exp(2j * np.pi * offset_hz * from_s), size, norm="forward")
    return from_s + np.arange(size) / (size * offset_hz[1]), np.abs(pulse) / window.sum()
