"""Trace noise, estimated from one sweep, and the peaks that stand clear of it."""

from dataclasses import dataclass

import numpy as np

from vnactl.rf.arrays import Complex, Real

CLEAR = 8
"""Standard deviations that noise does not span, from its lowest point to its highest."""
RAYLEIGH_QUARTILE = 0.7585
FEW_POINTS = 5
_FEWEST, _NEAR, _FAINT = 8, 48, 0.03


def trace_noise(trace: Complex | Real, at: int | None = None) -> float:
    """The standard deviation of the magnitude, over the sweep or round point `at`.

    Fine ripple inflates the third difference, and a sharp resonance the floor of the transform.
    White noise shows in both, so the smaller is taken. A faint pattern from point to point, as
    interference leaves, is noise too.
    """
    near = trace if at is None else trace[max(at - _NEAR, 0) : at + _NEAR + 1]
    if len(near) < _FEWEST:
        return 0.0
    by_difference = 1.48 * np.median(np.abs(np.diff(np.abs(near), 3))) / np.sqrt(20)
    window = np.blackman(len(near) + 2)[1:-1]
    floor = np.quantile(np.abs(np.fft.fft(near * window)), 0.25) / np.linalg.norm(window)
    faint = _FAINT * np.median(np.abs(near))
    return float(min(by_difference, max(floor / RAYLEIGH_QUARTILE, faint)))


@dataclass(frozen=True)
class Crest:
    index: int
    prominence: float
    """Its height above the higher of the valleys on either side."""
    points: float
    """Its width at half of that."""


def crests(values: Real, prominence: float) -> list[Crest]:
    """The local maxima with this prominence, as `scipy.signal.find_peaks` (slow to import)."""
    turns = np.append(np.flatnonzero(np.diff(np.diff(values) > 0)) + 1, len(values) - 1)
    tops, rising, extreme, top = [], False, float(values[0]), 0
    for at, value in zip(turns.tolist(), values[turns].tolist(), strict=True):
        if value > extreme if rising else value < extreme:
            extreme, top = value, at
        elif abs(value - extreme) > prominence:
            tops += [top] * rising
            rising, extreme, top = not rising, value, at
    return [_crest(values, at) for at in tops]


def _crest(values: Real, at: int) -> Crest:
    sides = [side[: (side > side[0]).argmax() or None] for side in (values[at::-1], values[at:])]
    prominence = float(values[at] - max(side.min() for side in sides))
    half = values[at] - prominence / 2
    ends = [int((side <= half).argmax()) for side in sides]
    reach = (np.interp(half, s[[n, n - 1]], [n, n - 1]) for s, n in zip(sides, ends, strict=True))
    return Crest(at, prominence, float(sum(reach)))


def few_points(points: int) -> list[str]:
    """A caution for a band that the sweep does not resolve, or none."""
    return [f"Points in the band: only {points}. Sweep a narrower span."] * (points < FEW_POINTS)
