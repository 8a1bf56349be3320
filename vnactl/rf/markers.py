"""What markers search for, and group delay."""

from dataclasses import dataclass

import numpy as np

from vnactl.rf.arrays import Complex, Real


def nearest(frequency_hz: Real, hz: float) -> int:
    return int(np.abs(frequency_hz - hz).argmin())


def peak(trace: Complex | Real) -> int:
    return int(np.abs(trace).argmax())


def dip(trace: Complex) -> int:
    return int(np.abs(trace).argmin())


@dataclass(frozen=True)
class Passband:
    """An edge is None if the trace has not fallen far enough by that end of the sweep."""

    level_db: float
    low_hz: float | None
    high_hz: float | None

    @property
    def width_hz(self) -> float | None:
        return None if self.low_hz is None or self.high_hz is None else self.high_hz - self.low_hz

    @property
    def q(self) -> float | None:
        """The loaded Q of a single resonator, whose centre is the geometric mean of its edges."""
        if self.low_hz is None or self.high_hz is None:
            return None
        return float(np.sqrt(self.low_hz * self.high_hz)) / (self.high_hz - self.low_hz)


def crossings(
    frequency_hz: Real, values: Real, top: int, level: float
) -> tuple[float | None, float | None]:
    """Where the values first fall to `level` on either side of point `top`, between points."""

    def edge(hz: Real, outward: Real) -> float | None:
        below = 1 + np.flatnonzero(outward[1:] <= level)
        if not len(below):
            return None
        pair = [below[0], below[0] - 1]
        return float(np.interp(level, outward[pair], hz[pair]))

    return edge(frequency_hz[top::-1], values[top::-1]), edge(frequency_hz[top:], values[top:])


def passband(frequency_hz: Real, level_db: Real, top: int, drop_db: float = 3.0) -> Passband:
    level = float(level_db[top]) - drop_db
    return Passband(level, *crossings(frequency_hz, level_db, top, level))


def vertex_hz(frequency_hz: Real, values: Real, least: int) -> float | None:
    """The bottom of the parabola through point `least` and its neighbours, if it has both."""
    if not 0 < least < len(values) - 1:
        return None
    hz, near = frequency_hz[least - 1 : least + 2], values[least - 1 : least + 2]
    slopes, middles = np.diff(near) / np.diff(hz), (hz[1:] + hz[:-1]) / 2
    return float(np.interp(0, slopes, middles) if slopes[1] > slopes[0] else hz[1])


def within(frequency_hz: Real, start_hz: float | None, stop_hz: float | None) -> slice:
    """The points of a band, which may be none. An end that is None is the sweep's own."""
    first = np.searchsorted(frequency_hz, (start_hz or 0) - 1)
    last = np.searchsorted(frequency_hz, np.inf if stop_hz is None else stop_hz + 1)
    return slice(int(first), int(last))


def group_delay_s(frequency_hz: Real, trace: Complex) -> Real:
    """-dφ/dω over an aperture of two steps. The phase must turn less than 180° in one."""
    return np.asarray(-np.gradient(np.unwrap(np.angle(trace)), frequency_hz) / (2 * np.pi))
