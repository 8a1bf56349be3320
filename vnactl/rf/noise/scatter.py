"""Repeated sweeps split into a mean, a drift and a scatter, in memory that ignores their number."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, fdtri

from vnactl.rf.arrays import Complex, Real, power

_MAX_DEGREE = 3
_Z95 = 1.96
_ROUNDING = 1e-20


@dataclass(frozen=True)
class Estimate:
    """An estimate with its 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Split:
    """The rms of a quantity over repeats and frequency, and its parts."""

    total: Estimate
    random: Estimate
    """The scatter about the trend."""
    systematic: Estimate
    """The mean, less what the scatter alone would leave in a mean."""
    drift: float
    """The rms of the trend about the mean; zero if no trend stands clear of the scatter."""
    median_std: float
    """The median over frequency of the plain standard deviation, drift included."""
    total_by_point: Real
    mean_by_point: Complex
    variance_by_point: Real
    """About the trend."""
    freedom: int
    """The degrees of freedom of each point's variance, both parts of a complex value counted."""


def root_of(square: float, variance: float) -> Estimate:
    """The square root of an estimate that is about normal and cannot be negative."""
    margin = _Z95 * np.sqrt(variance)
    value, low, high = np.sqrt(np.maximum([square, square - margin, square + margin], 0))
    return Estimate(float(value), float(low), float(high))


class Repeats:
    """Running sums for one quantity, from which a polynomial trend in time can be fitted."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, values: Complex | Real, time: float) -> None:
        if not self.count:
            # Sums of differences from the first sweep keep their digits when the noise is tiny.
            self._first, self._start = values.astype(np.complex128), time
            self._components = 2 if np.iscomplexobj(values) else 1
            self._gram = np.zeros((_MAX_DEGREE + 1, _MAX_DEGREE + 1))
            self._moments = np.zeros((_MAX_DEGREE + 1, len(values)), dtype=np.complex128)
            self._squares = np.zeros(len(values))
        change = values - self._first
        powers = (time - self._start) ** np.arange(_MAX_DEGREE + 1)
        self._gram += np.outer(powers, powers)
        self._moments += powers[:, None] * change
        self._squares += power(change)
        self.count += 1

    def _explained(self) -> Real:
        """The sum of squares that each orthogonal polynomial in time explains, from degree 0."""
        terms = 1 + min(_MAX_DEGREE, (self.count - 1) // 2)
        scale = np.sqrt(np.diag(self._gram))[:terms]
        lower = np.linalg.cholesky(self._gram[:terms, :terms] / np.outer(scale, scale))
        return power(np.linalg.inv(lower) @ (self._moments[:terms] / scale[:, None]))

    def _effective_points(self, variance: Real, freedom: int) -> float:
        """How many equally noisy points the sweep is worth, when a few are noisier than most."""
        fourth = np.sum(variance**2) / (1 + 2 / (self._components * freedom))
        return float(np.clip(variance.sum() ** 2 / fourth, 1, len(variance))) if fourth else 1.0

    def _trend_degree(self, explained: Real) -> int:
        """The highest degree that explains clearly more than noise would."""
        for degree in range(len(explained) - 1, 0, -1):
            freedom = self.count - 1 - degree
            left = np.maximum(self._squares - explained[: degree + 1].sum(axis=0), 0) / freedom
            pooled = self._components * self._effective_points(left, freedom)
            chance = max(1.5, fdtri(pooled, pooled * freedom, 0.999))
            if explained[degree].mean() > chance * left.mean():
                return degree
        return 0

    def split(self, *, about_mean: bool = False) -> Split:
        """Needs two repeats. `about_mean` is for a quantity whose true value is not zero."""
        count, components = self.count, self._components
        explained = self._explained()
        degree = self._trend_degree(explained)
        freedom = count - 1 - degree
        spread = np.maximum(self._squares - explained[0], 0)
        trend = explained[1 : degree + 1].sum(axis=0)
        variance = np.maximum(spread - trend, 0) / freedom

        pooled = components * freedom * self._effective_points(variance, freedom)
        noise = float(np.sqrt(variance.mean()))
        low, high = noise * np.sqrt(pooled / chdtri(pooled, [0.025, 0.975]))
        random = Estimate(noise, float(low), float(high))

        mean = self._first + self._moments[0] / count
        offset = np.zeros_like(spread) if about_mean else power(mean)
        total = spread / (count - 1) if about_mean else offset + spread / count
        bias = offset - variance / count
        # The variances of the two means of squares, for Gaussian noise.
        share = 2 / components / len(spread)
        fourth = float(np.mean(variance**2)) / (1 + 2 / (components * freedom))
        cross = 2 * max(float(np.mean(offset * variance)) - fourth / count, 0) / count
        total_variance = share * (cross + fourth / (count - about_mean))
        bias_variance = share * (cross + fourth * (1 + 1 / freedom) / count**2)
        return Split(
            total=root_of(float(total.mean()), total_variance),
            random=random,
            systematic=root_of(float(bias.mean()), bias_variance),
            drift=float(np.sqrt(max(trend.mean() - degree * noise**2, 0) / count)),
            median_std=float(np.median(np.sqrt(spread / (count - 1)))),
            total_by_point=np.sqrt(total),
            mean_by_point=mean,
            variance_by_point=variance,
            freedom=components * freedom,
        )


def without_drift(repeats: Complex) -> tuple[Complex, Split]:
    """Repeats of one trace less any trend that stands clear of their scatter, which is kept."""
    sums, time = Repeats(), np.linspace(0, 1, count := len(repeats))
    for values, when in zip(repeats, time, strict=True):
        sums.add(values, when)
    split = sums.split(about_mean=True)
    if (freedom := split.freedom // 2) == count - 1:
        return repeats, split
    basis = np.vander(time, count - freedom)
    left = repeats - basis @ (np.linalg.pinv(basis) @ repeats)
    return repeats.mean(axis=0) + left * np.sqrt((count - 1) / freedom), split


class Trend:
    """A straight line through values in time, from running sums for each group of like noise."""

    def __init__(self) -> None:
        self._count = 0
        self._sums: dict[int, Complex] = {}

    def add(self, time: float, value: complex, group: int) -> None:
        if not self._count:
            self._start = time
        row = np.array([1, time - self._start, value])
        self._sums[group] = self._sums.get(group, 0) + np.outer(row.conj(), row)
        self._count += 1

    def rate(self, variances: Mapping[int, float]) -> float:
        """The size of the slope; zero unless it stands well clear of the scatter about the line.

        Only the ratios of the groups' `variances` count.
        """
        if (freedom := 2 * (self._count - 2)) < 4:
            return 0.0
        least = min(variances.values())
        weights = [least / variances[group] if least else 1 for group in self._sums]
        sums = np.tensordot(weights, list(self._sums.values()), 1)
        centred = sums[1:, 1:] - np.outer(sums[1:, 0], sums[0, 1:]) / sums[0, 0]
        explained = abs(centred[0, 1]) ** 2 / centred[0, 0].real
        left = max(centred[1, 1].real - explained, _ROUNDING * sums[0, 0].real)
        clear = explained / 2 > fdtri(2, freedom, 0.99999) * left / freedom
        return float(abs(centred[0, 1]) / centred[0, 0].real) if clear else 0.0
