"""Uncertainty propagation, from the tolerances of the inputs to the spread of one result.

Each input is uniform within its tolerance and independent of the others. Frequency is the last
axis of the arrays here.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from vnactl.rf.arrays import Complex, Mask, Real, power
from vnactl.rf.uncertainty.inputs import Figure
from vnactl.rf.uncertainty.region import Interval, Region, along, unit
from vnactl.rf.uncertainty.sensitivity import Input, Weights

NOISE_REACH = 3.0
"""Noise has no bound; in a worst case it counts for this many standard deviations."""
FALSE_ALARMS = 0.01
"""The share of good sweeps in which `normalised_error` may exceed 1 anywhere."""

# The 95% coverage factor against excess kurtosis: exact for one rectangular input (-1.2), for two
# (up to -0.6), for three equal ones (-0.4) and for a Gaussian. A disc (-1) fits to 0.003.
_KURTOSIS = (-1.2, -1.19, -1.17, -1.1, -1.0, -0.8, -0.6, -0.4, 0.0)
_COVERAGE = (1.645, 1.646, 1.657, 1.705, 1.759, 1.839, 1.902, 1.937, 1.960)
_DIRECTIONS = np.exp(1j * np.pi * np.arange(16) / 16)
_ROUNDING = 1e-9


def noise_peak(log_odds: float, freedom: float) -> float:
    """The multiple of its estimated mean power that complex noise passes once in exp(log_odds)."""
    half = min(freedom, 1e9) / 2
    return half * math.expm1(log_odds / half)


def _principal_axes(total: Real, skew: Complex) -> Complex:
    """The ellipse of independent errors z, from the sums of |z|² and of z²."""
    major, excess = np.sqrt(unit(skew)), np.array([[1], [-1]]) * np.abs(skew)
    return np.asarray([major, 1j * major] * np.sqrt(np.maximum(total + excess, 0) / 2))


@dataclass(frozen=True, eq=False)
class Spread:
    """The spread of a result's true value, to first order."""

    centre: Complex
    """The result, moved by the tolerances that are one-sided."""
    half_edges: Complex
    """Shape (segments, points)."""
    radii: Real
    """Shape (discs, points)."""
    noise: Complex
    """Shape (2, points): the major and the minor standard deviation, each along its axis."""
    freedom: float
    bounds: Mapping[str, Real]
    """On errors whose distribution is not known. They are added in full to every interval."""
    groups: tuple[str, ...]
    """The budget line of each segment, and then of each disc."""

    def __getitem__(self, points: Mask) -> Spread:
        return Spread(
            self.centre[points],
            self.half_edges[:, points],
            self.radii[:, points],
            self.noise[:, points],
            self.freedom,
            {name: bound[points] for name, bound in self.bounds.items()},
            self.groups,
        )

    @cached_property
    def unknown(self) -> Real:
        return sum(self.bounds.values(), np.zeros(len(self.centre)))

    @cached_property
    def _noise_95(self) -> Complex:
        """The Gaussian noise that has the same 95% interval as Student's t."""
        return self.noise * float(stdtrit(min(self.freedom, 1e9), 0.975) / ndtri(0.975))

    @cached_property
    def region(self) -> Region:
        """The worst case."""
        radius = self.radii.sum(axis=0) + NOISE_REACH * np.abs(self._noise_95[0]) + self.unknown
        return Region(self.centre, self.half_edges, radius)

    def budget(self) -> dict[str, Real]:
        """Each group's share of the region's perimeter, to which the inputs simply add."""
        names = (*self.groups, "noise", *self.bounds)
        noise = NOISE_REACH * np.abs(self._noise_95[0])
        discs = np.vstack([self.radii, noise, *self.bounds.values()])
        perimeters = np.vstack([4 * np.abs(self.half_edges), 2 * np.pi * discs])
        shares = perimeters / np.maximum(perimeters.sum(axis=0), 1e-300)
        budget: dict[str, Real] = {}
        for name, share in zip(names, shares, strict=True):
            if share.any():
                budget[name] = budget.get(name, 0) + share
        return budget

    def reach_95(self, direction: Complex | complex) -> Real:
        """Half the width of the 95% interval in a unit direction.

        Where one uniform input dominates, 1.96 standard deviations would pass the worst case, so
        the coverage factor follows the kurtosis of the sum.
        """
        segments, discs = along(self.half_edges, direction) ** 2 / 3, self.radii**2 / 4
        noise = along(self._noise_95, direction) ** 2
        variance = segments.sum(axis=0) + discs.sum(axis=0) + noise.sum(axis=0)
        cumulant = -1.2 * (segments**2).sum(axis=0) - (discs**2).sum(axis=0)
        factor = np.interp(cumulant / np.maximum(variance**2, 1e-300), _KURTOSIS, _COVERAGE)
        return np.asarray(factor * np.sqrt(variance) + self.unknown)

    def noise_rms(self) -> Real:
        return np.asarray(np.sqrt(power(self.noise).sum(axis=0)))

    def half_width_95(self) -> Real:
        """That of the real or the imaginary part, whichever is larger."""
        return np.maximum(self.reach_95(1), self.reach_95(1j))

    def extent_95(self, direction: Complex | complex) -> Interval:
        middle, reach = along(self.centre, direction), self.reach_95(direction)
        return Interval(middle - reach, middle + reach)

    def ellipse(self) -> Complex:
        """The major and the minor standard deviation of the whole spread, each along its axis."""
        vectors = np.vstack([self.half_edges / math.sqrt(3), self._noise_95])
        total = power(vectors).sum(axis=0) + (self.radii**2).sum(axis=0) / 2
        return _principal_axes(total, (vectors * vectors).sum(axis=0))

    def normalised_error(
        self,
        expected: Complex | float,
        *,
        comparisons: int,
        covariance: Real | None = None,
        allowance: Real | float = 0.0,
    ) -> Real:
        """The distance to `expected`, in units of the most that the uncertainty can explain.

        The statistical part is widened so that all `comparisons` hold at once, however they are
        correlated, but never beyond the tolerances' worst case. `covariance`, of the shape
        (points, 2, 2), and the bound `allowance` belong to `expected`. Working direction by
        direction needs no inverse, so a flat or empty spread does no harm.
        """
        log_odds = 2 * math.log(comparisons / FALSE_ALARMS)
        noise_factor = 2 * noise_peak(log_odds / 2, self.freedom)
        disc_variance, disc_bound = (self.radii**2).sum(axis=0) / 4, self.radii.sum(axis=0)
        difference, worst = self.centre - expected, np.zeros(len(self.centre))
        for direction in (*_DIRECTIONS, unit(difference)):
            segments = np.abs(along(self.half_edges, direction))
            random = noise_factor * (along(self.noise, direction) ** 2).sum(axis=0)
            if covariance is not None:
                x, y = direction.real, direction.imag
                (xx, xy), (_, yy) = covariance.transpose(1, 2, 0)
                random += log_odds * np.maximum(x * x * xx + 2 * x * y * xy + y * y * yy, 0)
            bounded = log_odds * ((segments**2).sum(axis=0) / 3 + disc_variance)
            reach = np.minimum(
                np.sqrt(random + bounded), np.sqrt(random) + segments.sum(axis=0) + disc_bound
            )
            reach += self.unknown + allowance + _ROUNDING
            worst = np.maximum(worst, np.abs(along(difference, direction)) / reach)
        return worst


def propagate(
    value: Complex,
    weights: Weights,
    figures: Mapping[Input, Figure],
    freedom: float = math.inf,
    bounds: Mapping[str, Real] | None = None,
) -> Spread:
    """The spread of `value`. An input that is not in `figures` is exact."""
    centre, total, skew = value, np.zeros(len(value)), np.zeros(len(value), np.complex128)
    segments: list[tuple[str, Complex]] = []
    discs: list[tuple[str, Real]] = []
    for key, each in figures.items():
        if (weight := weights.get(key)) is None:
            continue
        if each.shift is not None:
            centre = centre + weight * each.shift
        segments += [(each.group, weight * half) for half in each.half_edges]
        if each.radius is not None:
            discs.append((each.group, np.abs(weight) * each.radius))
        for axis in each.noise:
            total += power(moved := weight * axis)
            skew += moved * moved
    return Spread(
        centre,
        np.array([half for _, half in segments], np.complex128).reshape(-1, len(value)),
        np.array([radius for _, radius in discs], np.float64).reshape(-1, len(value)),
        _principal_axes(total, skew),
        freedom,
        bounds or {},
        tuple(group for group, _ in (*segments, *discs)),
    )
