"""CW mode detection on a V2: no register shows or clears that mode.

In that mode it measures its reference only at the first point after a sweep write, and divides
every later point by it. A frequency then reads differently according to where the sweep began.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

LastPoint = Callable[[int, int, int], NDArray[np.complex128]]
"""S11 and S21 at the end of a sweep that has this start, step and number of points."""

_SHARES = (1.0, 0.382)
"""Of the span. The reference cannot have turned through whole circles at both."""
_FINE_POINTS = 21
_TRIALS = 5


def examine(last_point: LastPoint, start_hz: int, stop_hz: int) -> tuple[bool, float]:
    """Whether it is in CW mode, and the size of the signal that the answer rests on."""
    level = 0.0
    for share in _SHARES:
        span_hz = round(share * (stop_hz - start_hz))
        swept, steady = _pair(last_point, start_hz, span_hz, 2)
        level = max(level, float(np.abs(steady).max()))
        if np.abs(swept - steady).max() > _allowance(steady) and _persists(
            last_point, start_hz, span_hz
        ):
            return True, level
    return False, level


def _pair(
    last_point: LastPoint, start_hz: int, span_hz: int, points: int
) -> NDArray[np.complex128]:
    """One frequency, swept up to and dwelt on. Both have the same index, because No ECAL mode
    gives each index an offset of its own, which does no harm.
    """
    step_hz = span_hz // (points - 1)
    end_hz = start_hz + step_hz * (points - 1)
    return np.array([last_point(start_hz, step_hz, points), last_point(end_hz, 0, points)])


def _persists(last_point: LastPoint, start_hz: int, span_hz: int) -> bool:
    """Small steps rule out a source that had not settled, and repeats rule out noise and hands."""
    pairs = np.array([_pair(last_point, start_hz, span_hz, _FINE_POINTS) for _ in range(_TRIALS)])
    swept, steady = pairs[:, 0], pairs[:, 1]
    scatter = np.abs(np.diff(steady, axis=0)).max()
    gap = np.median(np.abs(swept - steady).max(axis=1))
    return bool(gap > max(_allowance(steady), 4 * scatter))


def _allowance(steady: NDArray[np.complex128]) -> float:
    return 0.002 + 0.005 * float(np.abs(steady).max())
