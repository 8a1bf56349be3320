"""Sweep segmentation: a grid that an instrument cannot sweep in one go, as sweeps that it can.

Every point is within 1 Hz of the grid asked for, both ends are exact, and nothing is swept outside.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_SEGMENT_COST_POINTS = 30
"""Setting up one more sweep takes about as long as measuring this many points."""


@dataclass(frozen=True)
class Segment:
    """One sweep of the instrument, whose points `take` become points `into` of the whole."""

    start_hz: int
    stop_hz: int
    points: int
    take: slice
    into: slice

    def grid(self) -> NDArray[np.float64]:
        return np.linspace(self.start_hz, self.stop_hz, self.points)


def by_point_count(start_hz: int, stop_hz: int, points: int, legal: Sequence[int]) -> list[Segment]:
    """For an instrument that takes both ends, and one of the ascending counts `legal`."""
    if points < legal[0]:  # sweep a finer grid that contains this one
        stride = next(k for k in range(2, legal[-1]) if k * (points - 1) + 1 in legal)
        fine = stride * (points - 1) + 1
        return [Segment(start_hz, stop_hz, fine, slice(None, None, stride), slice(None))]
    segments, done = [], 0
    for size in _sizes(points, legal[: bisect_right(legal, points)]):
        first = min(done, points - size)  # the last segment may reach back over the one before
        low, high = (_nearest(start_hz, stop_hz, points, i) for i in (first, first + size - 1))
        take, into = slice(done - first, None), slice(done, first + size)
        segments.append(Segment(low, high, size, take, into))
        done = first + size
    return segments


def _sizes(points: int, legal: Sequence[int]) -> list[int]:
    whole, rest = divmod(points, legal[-1])
    if whole:
        return [legal[-1]] * whole + (_sizes(rest, legal) if rest else [])
    index = bisect_left(legal, points)
    if index == 0 or legal[index] == points:
        return [legal[index]]
    return min(
        [legal[index]],
        _sizes(points, legal[:index]),
        key=lambda sizes: sum(sizes) + _SEGMENT_COST_POINTS * len(sizes),
    )


def by_whole_step(start_hz: int, stop_hz: int, points: int, longest: int) -> list[Segment]:
    """For an instrument that takes a start and a whole number of hertz as its step.

    A fractional step would drift off the grid within a few points. Some multiple of it is nearly
    whole, though, so the grid is swept as that many interleaved combs, each cut where it drifts.
    """
    span, gaps = stop_hz - start_hz, points - 1

    def step(combs: int) -> int:
        return _nearest(0, span, points, combs)

    def length(combs: int) -> int:
        """The most points over which the rounded step drifts by less than half a hertz."""
        drift = abs(step(combs) * gaps - combs * span)
        return min(1 + (gaps - 1) // (2 * drift), longest) if drift else longest

    combs = min(
        range(1, min(points, 2 * math.isqrt(points) + 2)),
        key=lambda k: k * math.ceil(math.ceil(points / k) / length(k)),
    )
    segments = []
    for comb in range(combs):
        for first in range(comb, points, combs * length(combs)):
            size = min(len(range(first, points, combs)), length(combs))
            low = _nearest(start_hz, stop_hz, points, first)
            into = slice(first, first + size * combs, combs)
            segments.append(Segment(low, low + (size - 1) * step(combs), size, slice(None), into))
    return segments


def _nearest(start_hz: int, stop_hz: int, points: int, index: int) -> int:
    return start_hz + ((stop_hz - start_hz) * index + (points - 1) // 2) // (points - 1)
