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


def passband(frequency_hz: Real, level_db: Real, top: int, drop_db: float = 3.0) -> Passband:
    """Where the trace first falls `drop_db` below point `top` on either side, between points."""
    level = float(level_db[top]) - drop_db

    def edge(hz: Real, outward_db: Real) -> float | None:
        below = np.flatnonzero(outward_db <= level)
        if not len(below):
            return None
        pair = [below[0], below[0] - 1]
        return float(np.interp(level, outward_db[pair], hz[pair]))

    return Passband(
        level,
        edge(frequency_hz[top::-1], level_db[top::-1]),
        edge(frequency_hz[top:], level_db[top:]),
    )


def group_delay_s(frequency_hz: Real, trace: Complex) -> Real:
    """-dφ/dω over an aperture of two steps. The phase must turn less than 180° in one."""
    return np.asarray(-np.gradient(np.unwrap(np.angle(trace)), frequency_hz) / (2 * np.pi))
