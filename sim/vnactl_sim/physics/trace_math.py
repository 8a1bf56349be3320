"""Trace maths: memory, gating, time domain, display formats, smoothing and marker searches.

An analyzer applies them in that order. `x` is the stimulus (frequency, power or time), ascending.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from .devices import Complex, Real, delay

_SMALLEST = 1e-10
"""A magnitude of zero is shown as -200 dB."""


def _magnitude(z: Complex) -> Real:
    return np.asarray(np.abs(z).clip(_SMALLEST))


def _group_delay(f: Real, z: Complex) -> Real:
    return np.asarray(-np.gradient(np.unwrap(np.angle(z))) / (2 * np.pi * np.gradient(f).clip(1)))


def impedance(z: Complex, z0_ohm: float = 50.0) -> Complex:
    """R + jX of a reflection coefficient, as a marker on a Smith chart reads it."""
    return with_memory("divide", z0_ohm * (1 + z), 1 - z)


def converted(z: Complex, conversion: str, z0_ohm: float) -> Complex:
    """Z or Y conversion: `ZREF` or `YREF` of a reflection, `ZTR` or `YTR` of a series element."""
    in_series = with_memory("divide", 2 * z0_ohm * (1 - z), z)
    ohm = impedance(z, z0_ohm) if "REF" in conversion else in_series
    return with_memory("divide", np.ones_like(z), ohm) if conversion.startswith("Y") else ohm


FORMATS: dict[str, Callable[[Real, Complex], Real | Complex]] = {
    "log_mag": lambda _, z: 20 * np.log10(_magnitude(z)),
    "lin_mag": lambda _, z: _magnitude(z),
    "swr": lambda _, z: (1 + np.abs(z)) / (1 - np.abs(z)).clip(_SMALLEST),
    "phase": lambda _, z: np.angle(z, deg=True),
    "unwrapped_phase": lambda _, z: np.degrees(np.unwrap(np.angle(z))),
    "group_delay": _group_delay,
    "real": lambda _, z: z.real,
    "imag": lambda _, z: z.imag,
    "smith": lambda _, z: z,
    "polar": lambda _, z: z,
}


def formatted(name: str, f: Real, z: Complex) -> Complex:
    """The display's two numbers for each point. In a scalar format the second is zero."""
    return np.asarray(FORMATS[name](f, z), np.complex128)


def with_memory(
    operation: Literal["add", "subtract", "multiply", "divide"], data: Complex, memory: Complex
) -> Complex:
    """Data and memory combined as complex numbers, before any format."""
    if operation == "divide":
        return np.asarray(data / np.where(memory == 0, _SMALLEST, memory))
    return np.asarray(getattr(np, operation)(data, memory))


def gated(f: Real, z: Complex, start_s: float, stop_s: float) -> Complex:
    """Time-domain gating of a linear sweep. What lies at the gate's centre passes unchanged."""
    k, share = np.arange(1 - len(f), len(f)), min(abs(stop_s - start_s) * (f[1] - f[0]), 1)
    gate, centre = np.sinc(k * share) * np.kaiser(len(k), 6), delay(f, (start_s + stop_s) / 2)
    passed, whole = (np.convolve(each, gate, "valid") for each in (z / centre, np.ones(len(f))))
    return np.asarray(centre * passed / whole)


def time_domain(f: Real, z: Complex, t: Real) -> Complex:
    """The band-pass impulse response of a linear sweep, at as many evenly spaced times."""
    window, k = np.kaiser(len(f), 6), np.arange(1 - len(f), len(f))
    chirp = np.exp(1j * np.pi * (f[1] - f[0]) * (t[1] - t[0]) * k**2)  # a chirp-z transform
    half = chirp[len(f) - 1 :]
    sums = np.convolve(window * z * delay(f - f[0], -t[0]) * half, chirp.conj(), "valid")
    return np.asarray(sums * half * delay(t, -f[0]) / window.sum())


def smoothed(values: Complex, aperture_percent: float) -> Complex:
    """A moving average of formatted values, over a share of the span. It narrows at the ends."""
    index = np.arange(len(values))
    half = round(aperture_percent / 100 * (len(values) - 1) / 2)
    reach = np.minimum(half, np.minimum(index, index[::-1]))
    sums = np.r_[0, np.cumsum(values)]
    return np.asarray((sums[index + reach + 1] - sums[index - reach]) / (2 * reach + 1))


def autoscaled(values: Real, reference_position: float) -> tuple[float, float]:
    """The finest scale of 1, 2 or 5 that fits a trace in 8 divisions, and its reference level."""
    scales = np.outer(10.0 ** np.arange(-12, 13), (1, 2, 5)).ravel()
    scale = float(scales.take(scales.searchsorted(np.ptp(values) / 8), mode="clip"))
    middle = float(np.round((values.max() + values.min()) / 2 / scale))
    return scale, (middle + reference_position - 5) * scale


def nearest_point(x: Real, at: float) -> int:
    """Where a discrete marker sits."""
    return int(np.abs(x - at).argmin())


def marker_value(x: Real, values: Complex, at: float) -> complex:
    """What a continuous marker reads: a straight line between points, level beyond the ends."""
    return complex(np.interp(at, x, values))


def search_extreme(x: Real, values: Real, which: Literal["max", "min"]) -> float:
    """The stimulus of the highest or lowest point."""
    return float(x[values.argmax() if which == "max" else values.argmin()])


def search_target(
    x: Real, values: Real, target: float, start: float, side: Literal["left", "right"]
) -> float | None:
    """The nearest stimulus on one side of `start` at which the trace crosses `target`."""
    above = values >= target
    k = np.flatnonzero(above[:-1] != above[1:])
    crossings = x[k] + (x[k + 1] - x[k]) * (target - values[k]) / (values[k + 1] - values[k])
    found = crossings[crossings > start] if side == "right" else crossings[crossings < start][::-1]
    return float(found[0]) if len(found) else None


class BandwidthSearch(NamedTuple):
    """Result of a marker bandwidth search. `loss` is the trace's value at the centre."""

    width: float
    centre: float
    q: float
    loss: float


def search_bandwidth(x: Real, values: Real, start: float, level: float) -> BandwidthSearch | None:
    """The band round `start` that ends where the trace crosses `level`, if both ends are swept."""
    low, high = (search_target(x, values, level, start, side) for side in ("left", "right"))
    if low is None or high is None:
        return None
    centre, width = (low + high) / 2, high - low
    return BandwidthSearch(width, centre, centre / width, float(np.interp(centre, x, values)))
