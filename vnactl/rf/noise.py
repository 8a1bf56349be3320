"""The noise of raw readings, found from repeated sweeps."""

import math
from dataclasses import dataclass

import numpy as np

from vnactl.rf.arrays import Complex, Real, power

_WANTED_FREEDOM = 30


@dataclass(frozen=True, eq=False)
class Noise:
    """Circular Gaussian noise of a raw reading."""

    rms: float | Real
    """The standard deviation of the complex reading: one figure, one for each point, or one for
    each point and parameter in the shape (points, ports, ports)."""
    freedom: float = math.inf
    """The degrees of freedom behind each figure. Few of them widen the intervals."""
    frequency_hz: Real | None = None
    """The grid of `rms`, where that may differ from the result's."""


def from_repeats(frequency_hz: Real, repeats: Complex, *, averaged: bool) -> Noise:
    """The noise of the mean of `repeats`, or of a single one. Their first axis counts them.

    A few repeats say little about one frequency, so its neighbours are pooled with it.
    """
    count, points = repeats.shape[:2]
    variance = power(repeats - repeats.mean(axis=0)).sum(axis=0) / (count - 1)
    per_point = 2 * (count - 1)
    width = min(points, math.ceil(_WANTED_FREEDOM / per_point) | 1)
    pooled = np.lib.stride_tricks.sliding_window_view(variance, width, axis=0).mean(axis=-1)
    centred = pooled[np.clip(np.arange(points) - width // 2, 0, points - width)]
    return Noise(np.sqrt(centred / count if averaged else centred), per_point * width, frequency_hz)
