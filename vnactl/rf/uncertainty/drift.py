"""Drift as an uncertainty input: the size of each residual error term, from a calibration check.

To first order, residual directivity δ, reflection tracking τ, source match μ, load match λ and
transmission tracking θ move a result by δ + τ·S11 + μ·S11² + λ·S21·S12 in S11, and by
S21·(θ + μ·S11 + λ·S22) in S21. A check shows only the size of some of them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from vnactl.rf.arrays import INDEX, Complex, Real
from vnactl.rf.uncertainty.differentials import Differentials
from vnactl.rf.uncertainty.inputs import Figure
from vnactl.rf.uncertainty.sensitivity import Input, combine

Shown: TypeAlias = Literal["reflection tracking", "directivity", "match", "transmission tracking"]
"""What a full reflection, a load, a thru's reflection and a thru's transmission show."""
_RADIUS = 1.25 / 0.88
"""The 95% half-width is 1.25 times the change seen, and that of a disc is 0.88 of its radius."""
_UNSEEN_MATCH = 0.4
"""Of the tracking's change. A connector gives 0.25; a real analyzer left alone gave under 0.1."""


def smoothed(values: Real, points: int = 21) -> Real:
    """The moving mean over frequency."""
    from scipy.ndimage import uniform_filter1d  # which would slow the start of every command

    return np.asarray(uniform_filter1d(values, min(points, len(values)), mode="reflect"))


@dataclass(frozen=True, eq=False)
class TermDrift:
    """The drift of each residual error term, by its name and the driven port."""

    frequency_hz: Real
    sizes: Mapping[tuple[str, int], Real]

    @classmethod
    def of(
        cls, frequency_hz: Real, seen: Mapping[tuple[Shown, int], Real], one_way: Real
    ) -> TermDrift:
        """With an assumption for each term that no standard showed.

        `one_way` is half the change of S21 against S12, which a moved cable does not cause.
        """
        through, reflected = (
            [size for (shown, _), size in seen.items() if shown == name]
            for name in ("transmission tracking", "reflection tracking")
        )
        # A reflection passes twice through the one cable that may have caused the thru's change.
        unseen = np.max([*reflected, *(2 * each for each in through)], axis=0)
        sizes = {("one way", 1): one_way, ("transmission", 1): np.max(through or reflected, axis=0)}
        for port in (1, 2):
            tracking = seen.get(("reflection tracking", port), unseen)
            match = seen.get(("match", port), _UNSEEN_MATCH * tracking)
            sizes["tracking", port], sizes["match", port] = tracking, match
            sizes["directivity", port] = seen.get(("directivity", port), match)
        return cls(frequency_hz, sizes)

    def or_larger(self, other: TermDrift) -> TermDrift:
        """For a sweep between two checks of the same calibration."""
        theirs = {key: other._at(self.frequency_hz, *key) for key in self.sizes}
        return replace(self, sizes={k: np.maximum(v, theirs[k]) for k, v in self.sizes.items()})

    def _at(self, frequency_hz: Real, name: str, port: int) -> Real:
        return np.asarray(np.interp(frequency_hz, self.frequency_hz, self.sizes[name, port]))

    def added_to(
        self, found: Differentials, frequency_hz: Real, s: Complex, ports: tuple[int, int]
    ) -> Differentials:
        """`ports`: the analyzer's, that drove each port of the DUT."""
        figures, weights = dict(found.figures), dict(found.weights)

        def term(name: str, port: int, size: str = "") -> Input:
            radius = _RADIUS * self._at(frequency_hz, size or name, port)
            figures[key := Input("kit", f"drift {name} {port}")] = Figure("drift", radius=radius)
            return key

        for parameter in weights:
            row, column = INDEX[parameter]
            value, port, far = s[:, row, column], ports[column], s.shape[1] - 1 - column
            source, load = term("source", port, "match"), term("match", port)
            if row == column:
                own = {term("directivity", port): 1 + 0 * value, term("tracking", port): value}
                own[source] = value**2
                own |= {load: s[:, 1, 0] * s[:, 0, 1]} if far != column else {}
            else:
                own = {source: value * s[:, column, column], load: value * s[:, row, row]}
                own[term("transmission", 1)] = value
                own[term("one way", 1)] = value * (row - column)
            weights[parameter] = combine((1.0, weights[parameter]), (1.0, own))
        return replace(found, weights=weights, figures=figures)
