"""Differentials: a result's inputs and sensitivities, which post-processing carries along."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vnactl.rf.arrays import INDEX, PARAMETERS, Complex, Parameter, Real, trace
from vnactl.rf.cal import twelve_term
from vnactl.rf.cal.twelve_term import Paths, PathTerms
from vnactl.rf.grid import interpolate, same_grid
from vnactl.rf.uncertainty.inputs import Figure
from vnactl.rf.uncertainty.propagation import Spread, propagate
from vnactl.rf.uncertainty.sensitivity import Input, Sensitivity, Weights, combine

LOAD_MATCH = "load match"
"""The name of the bound on what is left uncorrected until the DUT is reversed."""
_EXPLAINED = 1.5
"""A reciprocity error within this many 95% half-widths is the inputs' own doing."""


@dataclass(frozen=True, eq=False)
class Differentials:
    weights: Mapping[Parameter, Weights]
    figures: Mapping[Input, Figure]
    freedom: float
    bounds: Mapping[Parameter, Mapping[str, Real]]
    """On the errors of each parameter that no input describes, by their line of the budget."""
    gap_before: Spread | None = None
    """The reciprocity error, S12 − S21, before a reciprocity correction removed it."""

    def spread(self, parameter: Parameter, s: Complex) -> Spread:
        weights, bounds = self.weights[parameter], self.bounds.get(parameter)
        return propagate(trace(s, parameter), weights, self.figures, self.freedom, bounds)

    def gap_spread(self, s: Complex) -> Spread | None:
        if self.gap_before is not None or "S12" not in self.weights:
            return self.gap_before
        weights = combine((1.0, self.weights["S12"]), (-1.0, self.weights["S21"]))
        one, other = (self.bounds.get(name, {}) for name in ("S12", "S21"))
        bounds = {line: one[line] + other[line] for line in one.keys() & other.keys()}
        return propagate(s[:, 0, 1] - s[:, 1, 0], weights, self.figures, self.freedom, bounds)

    def with_noise(self, scale: Callable[[Input], Real | float]) -> Differentials:
        """With the rms noise of each input multiplied by its scale."""
        figures = {
            key: each._replace(noise=tuple(axis * scale(key) for axis in each.noise))
            for key, each in self.figures.items()
        }
        return replace(self, figures=figures)

    def through(self, left: Complex, right: Complex) -> Differentials:
        """After a step whose differential is left · dS · right."""
        weights, bounds = {}, {}
        for new in self.weights:
            row, column = INDEX[new]
            slopes = {
                old: slope
                for old in self.weights
                if (slope := left[:, row, INDEX[old][0]] * right[:, INDEX[old][1], column]).any()
            }
            weights[new] = combine(*((slope, self.weights[old]) for old, slope in slopes.items()))
            moved: dict[str, Real] = {}
            for old, slope in slopes.items():
                for name, bound in self.bounds.get(old, {}).items():
                    moved[name] = moved.get(name, 0) + np.abs(slope) * bound
            bounds[new] = moved
        return replace(self, weights=weights, bounds=bounds)

    def averaged(self, before: Complex, after: Complex) -> Differentials:
        """After a reciprocity correction.

        The mean of the two directions has less noise than either. But where they differ by more
        than their inputs explain, either may be the true one, and the intervals must reach both.
        """
        if (gap := self.gap_spread(before)) is None:
            return self
        mean = combine((0.5, self.weights["S12"]), (0.5, self.weights["S21"]))
        middle = (before[:, 0, 1] + before[:, 1, 0]) / 2
        beyond = np.maximum(np.abs(gap.centre) - _EXPLAINED * gap.half_width_95(), 0) / 2
        weights, bounds = dict(self.weights), {}
        for name in self.weights:
            if name in ("S21", "S12"):
                weights[name], extra = mean, beyond + np.abs(trace(after, name) - middle)
            else:
                extra = np.abs(trace(after, name) - trace(before, name))
            bounds[name] = {**self.bounds.get(name, {}), "gap": extra}
        return replace(self, weights=weights, bounds=bounds, gap_before=gap)


def term_changes(before: Paths, after: Paths) -> Complex:
    """Six for each direction: shape (points, 12). Relative to the trackings, they turn slowly."""

    def changes(old: PathTerms, new: PathTerms) -> list[Complex]:
        return [
            (new.port.directivity - old.port.directivity) / old.port.tracking,
            new.port.tracking / old.port.tracking - 1,
            new.port.source_match - old.port.source_match,
            (new.isolation - old.isolation) / old.transmission,
            new.transmission / old.transmission - 1,
            new.load_match - old.load_match,
        ]

    return np.stack([*changes(before[0], after[0]), *changes(before[1], after[1])], axis=1)


@dataclass(frozen=True, eq=False)
class TermSlopes:
    frequency_hz: Real
    nominal: Mapping[Input, Complex]
    slopes: Complex
    """`term_changes` for a unit change of each input: shape (points, 12 terms, inputs)."""

    def on(self, frequency_hz: Real) -> TermSlopes:
        if same_grid(self.frequency_hz, frequency_hz):
            return self

        def move(values: Complex) -> Complex:
            return interpolate(self.frequency_hz, values, frequency_hz)

        nominal = {key: move(values) for key, values in self.nominal.items()}
        return TermSlopes(frequency_hz, nominal, move(self.slopes))

    def sensitivity(self, paths: Paths, s: Complex, *, both_ways: bool) -> Sensitivity:
        """With the incident waves as the columns of A and the outgoing ones as those of B,
        S = B·A⁻¹ and so dS = (dB - S·dA)·A⁻¹. Unless `both_ways`, S12 and S22 are taken as zero.
        """
        read = twelve_term.reading(*paths, s)
        one, two = (_column(path, driven, read, s) for driven, path in enumerate(paths))
        if both_ways:
            inverse = np.array([[two.near, -two.far], [-one.far, one.near]])
            inverse /= one.near * two.near - one.far * two.far
        else:
            inverse = np.array([[1 / one.near], [np.zeros_like(one.near)]])
        # The results run as PARAMETERS do, down each column of S.
        names = PARAMETERS[: 4 if both_ways else 2]
        both = inverse[:, :, None, None] * np.array([one.residual, two.residual])[:, None]
        per_term = both[..., :6, :].transpose(4, 1, 2, 0, 3).reshape(len(s), len(names), 12)
        per_input = np.ascontiguousarray((per_term @ self.slopes).transpose(1, 2, 0))
        m11, m21, m22, m12 = both[..., 6:, :].transpose(0, 3, 1, 2, 4).reshape(4, len(names), -1)
        readings = (Input("reading", "device", name) for name in names)
        dut = dict(zip(readings, (m11, m21, m12, m22), strict=False))
        weights: dict[Parameter, Weights] = {
            name: dict(zip(self.nominal, per_input[row], strict=True))
            | {key: each[row] for key, each in dut.items()}
            for row, name in enumerate(names)
        }
        nominal = {**self.nominal, **{key: trace(read, key.parameter) for key in dut}}
        return Sensitivity(nominal, weights)


class _Column(NamedTuple):
    """One direction of drive."""

    near: Complex
    """The wave that falls on the driven port."""
    far: Complex
    residual: Complex
    """Its column of dB - S·dA, for each of the six `term_changes` and then for the DUT's
    reflection and transmission readings: shape (2, 8, points)."""


def _column(path: PathTerms, driven: int, read: Complex, s: Complex) -> _Column:
    idle, match = 1 - driven, path.port.source_match
    reflected = (read[:, driven, driven] - path.port.directivity) / path.port.tracking
    onward = (read[:, idle, driven] - path.isolation) / path.transmission
    from_near, from_far = s[:, :, driven].T, s[:, :, idle].T
    per_reflected = np.eye(2)[driven, :, None] - from_near * match
    per_onward = np.eye(2)[idle, :, None] - from_far * path.load_match
    residual = [
        *(-per_reflected, -per_reflected * reflected, -from_near * reflected),
        *(-per_onward, -per_onward * onward, -from_far * onward),
        *(per_reflected / path.port.tracking, per_onward / path.transmission),
    ]
    return _Column(1 + match * reflected, path.load_match * onward, np.stack(residual, axis=1))
