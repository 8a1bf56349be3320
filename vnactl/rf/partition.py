"""The cheapest way to cut a sweep into segments, when each point needs a certain quietness."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

_MOST_CUTS = 240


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
