"""Trace noise at each frequency, and the fastest segmented sweep that meets a target.

A point's own variance is far too uncertain to hold every point to a limit. But noise changes slowly
with frequency and follows the bandwidth, so neighbours and other settings are pooled, as far as the
data let them be: what stands out from the rest keeps its own figure.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import chdtri

from vnactl.rf.arrays import Mask, Real

_NEIGHBOURS, _SPUR = 21, 3
_LEAST_FREEDOM = 200
"""A variance is then known to 10%."""
_AGREEMENT_SIGMAS = 2.5
_APART_SIGMAS = 3.5
_OUTLIER_CHANCE = 1e-4
"""That one is found in a sweep that has none."""
_MOST_CUTS = 240


@dataclass(frozen=True, eq=False)
class Sample:
    """The variance at each point, as measured with one setting."""

    variance: Real
    freedom: int
    bandwidth: Real
    """The noise bandwidth at each point."""

    def stretches(self) -> list[slice]:
        """The runs of points that share a bandwidth."""
        edges = [0, *(np.flatnonzero(np.diff(self.bandwidth)) + 1), len(self.bandwidth)]
        return [slice(low, high) for low, high in pairwise(edges)]


@dataclass(frozen=True, eq=False)
class Profile:
    shape: Real
    """The variance for each hertz of noise bandwidth."""
    freedom: Real

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Profile":
        scaled = [each.variance / each.bandwidth for each in samples]
        levels = np.array([each.mean() for each in scaled])
        weights = np.array([each.freedom * len(each.variance) for each in samples])
        if not levels.all():
            return cls(np.zeros_like(scaled[0]), np.full(len(scaled[0]), np.inf))
        freedom = sum(each.freedom for each in samples)
        pooled = sum(s.freedom * y / y.mean() for s, y in zip(samples, scaled, strict=True))
        shape, known = _smoothed(np.asarray(pooled) / freedom, freedom)
        # Whatever breaks the law adds noise, so of two levels the lower is the receiver's.
        typical = np.sort(levels)[(len(levels) - 1) // 2]
        lawful = ~_apart(levels / typical, np.minimum(weights, weights[levels == typical][0]) / 2)
        level = np.average(levels[lawful], weights=weights[lawful])
        return cls(shape * level, np.minimum(known, weights[lawful].sum()))

    def excess(self, sample: Sample) -> Real:
        """The sample's variance over the law's, at each point: 1 unless it clearly differs."""
        expected = self.shape * sample.bandwidth
        ratio = np.divide(sample.variance, expected, out=np.ones_like(expected), where=expected > 0)
        excess = np.ones_like(ratio)
        for part in sample.stretches():
            level = ratio[part].mean()
            freedom = 1 / (1 / (sample.freedom * len(ratio[part])) + 1 / self.freedom[part].min())
            excess[part] = level if _apart(np.array(level), np.array(freedom)) else 1
        return np.where(_outliers(ratio / np.maximum(excess, 1e-30), sample.freedom), ratio, excess)

    def variance(self, sample: Sample) -> Real:
        """The law's at the sample's bandwidth, or its own where that clearly differs."""
        return self.shape * sample.bandwidth * self.excess(sample)

    def margin(self, sigmas: float) -> Real:
        """The factor that takes a variance to its upper limit."""
        return np.asarray(1 + sigmas * np.sqrt(2 / self.freedom))

    def effective_points(self) -> float:
        """How many equally noisy points the sweep is worth."""
        fourth = np.sum(self.shape**2)
        return float(self.shape.sum() ** 2 / fourth) if fourth else float(len(self.shape))


def spurs(narrow: Sample, wide: Sample) -> Mask:
    """Points that are far noisier than their neighbours, and do not gain from the narrower band.

    A resonance may be noisier than its neighbours too, but is so at every bandwidth.
    """
    scaled, points = narrow.variance / narrow.bandwidth, len(narrow.variance)
    windows = sliding_window_view(scaled, width := min(points, _NEIGHBOURS))
    first = np.clip(np.arange(points) - width // 2, 0, points - width)
    usual = np.median(windows, axis=1)[first] * narrow.freedom / chdtri(narrow.freedom, 0.5)
    # A median of so few is itself uncertain, for which the factor allows.
    alone = _outliers(scaled / np.maximum(_SPUR * usual, 1e-30), narrow.freedom)
    return np.asarray(alone & (scaled > _SPUR * wide.variance / wide.bandwidth))


def _apart(ratio: Real, freedom: Real) -> Mask:
    """Whether a variance differs from its expected value, by Wilson and Hilferty's cube root."""
    spread = 2 / (9 * freedom)
    return np.asarray(np.abs(np.cbrt(ratio) - 1 + spread) > _APART_SIGMAS * np.sqrt(spread))


def _outliers(ratio: Real, freedom: int) -> Mask:
    return np.asarray(ratio * freedom > chdtri(freedom, _OUTLIER_CHANCE / len(ratio)))


def _smoothed(variance: Real, freedom: int) -> tuple[Real, Real]:
    """Each point's mean over the widest window that agrees with all narrower ones (Lepski's rule),
    and the degrees of freedom of that mean."""
    points = len(variance)
    sums, index = np.r_[0, np.cumsum(variance)], np.arange(points)
    best, known = variance, np.full(points, float(freedom))
    low, high = np.zeros(points), np.full(points, np.inf)
    width = min(points, -(-_LEAST_FREEDOM // freedom) | 1)
    while True:
        first = np.clip(index - width // 2, 0, points - width)
        mean = np.maximum(sums[first + width] - sums[first], 0) / width
        slack = np.exp(_AGREEMENT_SIGMAS * np.sqrt(2 / (freedom * width)))
        low, high = np.maximum(low, mean / slack), np.minimum(high, mean * slack)
        best, known = (
            np.where(low <= high, mean, best),
            np.where(low <= high, freedom * width, known),
        )
        if width == points:
            break
        width = min(points, 2 * width + 1)
    alone = _outliers(variance / np.maximum(best, 1e-30), freedom)
    return np.where(alone, variance, best), np.where(alone, freedom, known)


def partition(
    needs: NDArray[np.intp], cost: Callable[[int, int], float]
) -> list[tuple[int, int, int]]:
    """Segments of two points or more, as (first, end, rung), by dynamic programming.

    `needs` is each point's least rung; a segment takes the highest of its points'. `cost` gives the
    time of so many points at a rung, with a segment's overhead. It need not be linear, since some
    analyzers have only a few point counts.
    """
    cost, cuts = cache(cost), _cuts(needs)
    peaks = np.maximum.reduceat(needs, cuts[:-1]).tolist()
    best: list[tuple[float, int, int]] = [(0.0, 0, 0)]
    for last in range(1, len(cuts)):
        rung, options = 0, [(float("inf"), 0, 0)]
        for first in range(last - 1, -1, -1):
            rung, points = max(rung, peaks[first]), cuts[last] - cuts[first]
            if points > 1:
                options.append((best[first][0] + cost(rung, points), first, rung))
        best.append(min(options))
    segments, last = [], len(cuts) - 1
    while last:
        _, first, rung = best[last]
        segments.append((cuts[first], cuts[last], rung))
        last = first
    return segments[::-1]


def _cuts(needs: NDArray[np.intp]) -> list[int]:
    """Where a segment may begin: anywhere in a short sweep, and else where the need changes."""
    if len(needs) <= _MOST_CUTS:
        return list(range(len(needs) + 1))
    changes = np.flatnonzero(np.diff(needs)) + 1
    beside = np.unique(np.r_[changes - 1, changes, changes + 1])
    kept = beside[:: -(-len(beside) // _MOST_CUTS) or 1]
    return sorted({0, *map(int, kept), len(needs)})
