"""Linearity check: gain compression between raw sweeps at two source powers, allowing for noise.

A raw S-parameter is a ratio, so on a linear bench it does not depend on the power, and no
calibration is needed to compare two levels.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from vnactl.rf.arrays import Complex, Parameter, Real, power
from vnactl.rf.medium import DB_PER_NEPER

TOLERANCE_DB = 0.02
"""A smaller change, or its like in phase (0.13°), is within a receiver's dynamic accuracy."""
BLIND_DB = 3.0
"""A trace in which so much would not show is mostly noise."""
_FALSE_ALARM = 1e-4
"""The chance that noise alone passes for compression somewhere in one trace."""
_FEWEST_POINTS = 4
_TINY = 1e-30


@dataclass(frozen=True)
class Compression:
    """The change of gain from the lower power to the higher, in the band that shows it best."""

    parameter: Parameter
    start_hz: float
    stop_hz: float
    db: float
    deg: float


@dataclass(frozen=True)
class LinearityCheck:
    role: str
    """What was connected."""
    power_dbm: float
    reference_dbm: float
    overload: bool = False
    """Whether the analyzer refused the sweep."""
    compression: Compression | None = None
    detectable_db: Mapping[Parameter, float] = field(default_factory=dict)
    """The compression of a whole trace that would have shown: two deviations past the limit."""
    noise: float = 0.0
    """The variance of a raw reading at `power_dbm`."""

    @property
    def linear(self) -> bool:
        return not (self.overload or self.compression)

    @property
    def sensitivity(self) -> tuple[Parameter, float]:
        """What would have shown, in dB: in S21 if anything passes, and else where it is least."""
        if self.detectable_db.get("S21", BLIND_DB) < BLIND_DB:
            return "S21", self.detectable_db["S21"]
        return min(self.detectable_db.items(), key=lambda each: each[1])


def compare(
    frequency_hz: Real, traces: Mapping[Parameter, Complex], tolerance_db: float
) -> tuple[Compression | None, dict[Parameter, float], float]:
    """The last three fields of a LinearityCheck.

    Each trace has four sweeps: at the lower power, twice at the higher, and at the lower again. So
    a steady drift cancels, and the two pairs show the noise.
    """
    found, detectable_db, noises = [], dict[Parameter, float](), []
    for parameter, (low, high, high_again, low_again) in traces.items():
        variances = np.array([power(low - low_again), power(high - high_again)]) / 2 + _TINY
        means = np.array([low + low_again, high + high_again]) / 2
        # With these weights, the trace's own noise is not correlated with that of the change.
        trace = np.average(means, axis=0, weights=1 / variances.mean(axis=1))
        change, variance = means[1] - means[0], variances.sum(axis=0) / 2
        for band in (bands := list(_bands(len(trace)))):
            gain, sigma, clear = _gain_change(trace[band], change[band], variance[band], len(bands))
            limit = max(clear * sigma, tolerance_db / DB_PER_NEPER)
            # The first band is the whole trace. Half of the variance lies in the magnitude.
            left = max(1 - limit - 2.05 * sigma / 2**0.5, _TINY)
            detectable_db.setdefault(parameter, float(-DB_PER_NEPER * np.log(left)))
            if abs(gain) > limit:
                start_hz, stop_hz = map(float, frequency_hz[band][[0, -1]])
                db, deg = DB_PER_NEPER * gain.real, np.degrees(gain.imag)
                seen = Compression(parameter, start_hz, stop_hz, float(db), float(deg))
                found.append((abs(gain) / sigma, seen))
        noises.append(variances[1].mean())
    _, worst = max(found, key=lambda each: each[0], default=(0, None))
    return worst, detectable_db, float(np.mean(noises))


def _bands(points: int) -> Iterator[slice]:
    """The whole sweep and ever narrower parts, since a DUT may compress only at a resonance."""
    parts = 1
    while parts == 1 or points >= parts * _FEWEST_POINTS:
        yield from (slice(n * points // parts, (n + 1) * points // parts) for n in range(parts))
        parts *= 2


def _gain_change(
    trace: Complex, change: Complex, variance: Real, tests: int
) -> tuple[complex, float, float]:
    """The relative change by least squares, its rms noise, and how many of those stand clear."""
    weights = power(trace) + _TINY
    gain = complex(np.vdot(trace, change) / weights.sum())
    sigma = float(np.sqrt(weights @ variance) / weights.sum())
    # The quantile of F(2, 2n), as if only the noisier of the two levels had shown the noise.
    points = weights.sum() ** 2 / (weights @ weights)
    return gain, sigma, float(np.sqrt(points * ((tests / _FALSE_ALARM) ** (1 / points) - 1)))
