"""Invalid points: those outside the valid band. The header names them, so a file keeps them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from skrf import Network

from vnactl.correction.provenance import InvalidRange, NoiseFloor, provenance_of
from vnactl.rf.arrays import Complex, Mask, Real, db, runs
from vnactl.units import format_hz, format_span

_MOST_SPOKEN, _MOST_WRITTEN = 3, 40


@dataclass(frozen=True, eq=False)
class InvalidPoints:
    cause: str
    where: Mask
    parameters: tuple[str, ...] | None = None
    """None for all of them."""

    def touches(self, parameter: str) -> bool:
        return self.parameters is None or parameter in self.parameters

    def spans_hz(self, frequency_hz: Real) -> list[list[float]]:
        """The first and the last frequency of each stretch."""
        return [[float(hz) for hz in frequency_hz[each][[0, -1]]] for each in runs(self.where)]

    def describe(self, frequency_hz: Real) -> str:
        ends = self.spans_hz(frequency_hz)
        width = max(float(np.ptp(frequency_hz)), 1.0)
        digits = 4 + int(math.log10(max(frequency_hz[-1] / width, 1)))
        spans = [f"{format_hz(low, digits)} to {format_hz(high, digits)}" for low, high in ends]
        if len(spans) > _MOST_SPOKEN:
            spans = [f"{self.where.sum()} points from {format_span(ends[0][0], ends[-1][1])}"]
        return f"Invalid because of {self.cause}: {' and '.join(spans)}"

    def header_line(self, frequency_hz: Real) -> str:
        """Exact enough for `invalid_in` to find the same points. Many stretches become one."""
        ends = [(low, high) for low, high in self.spans_hz(frequency_hz)]
        if len(ends) > _MOST_WRITTEN:
            ends = [(ends[0][0], ends[-1][1])]
        return InvalidRange(self.cause, ends).note()


def header_lines(invalid: Iterable[InvalidPoints], frequency_hz: Real) -> list[str]:
    return [each.header_line(frequency_hz) for each in invalid if each.where.any()]


def invalid_in(network: Network) -> tuple[InvalidPoints, ...]:
    """What its header says, as far as that touches the points that it still has."""
    found = []
    for cause, spans_hz, parameters in provenance_of(network).invalid_ranges:
        where = np.zeros(len(network.f), dtype=bool)
        for low_hz, high_hz in spans_hz:
            where |= (network.f >= low_hz) & (network.f <= high_hz)
        found += [InvalidPoints(cause, where, parameters)] if where.any() else []
    return tuple(found)


def any_of(invalid: Iterable[InvalidPoints], *parameters: str) -> Mask | None:
    """The points that are invalid in any of these, or in any at all. None if there are none."""
    found = [s.where for s in invalid if not parameters or any(map(s.touches, parameters))]
    return np.asarray(np.any(found, axis=0)) if found else None


def valid_points(network: Network, *parameters: str) -> Mask | slice:
    """The points to take a reading from: the valid ones, or if there are none, all."""
    invalid = any_of(invalid_in(network), *parameters)
    return slice(None) if invalid is None or invalid.all() else ~invalid


def longest_valid(invalid: Mask | None) -> slice:
    """The longest stretch with no invalid point, or if there is none, everything."""
    valid = [] if invalid is None else runs(~invalid)
    return max(valid, key=lambda each: each.stop - each.start, default=slice(None))


def valid_band(network: Network, parameter: str) -> slice:
    """The points from which a trace's readings are taken: its longest stretch of valid ones.

    A mere scrap would give no readings, so then it is all of them, beside a warning.
    """
    names = [parameter] * (network.nports > 1)
    band, points = longest_valid(any_of(invalid_in(network), *names)), len(network.f)
    return band if points / 5 < len(network.f[band]) < points else slice(None)


def moved(where: Mask, known_hz: Real, wanted_hz: Real) -> Mask:
    """On another grid: the points that are interpolated from a marked one."""
    return np.asarray(np.interp(wanted_hz, known_hz, where) > 1e-6)


def inherited(part: Network, role: str, frequency_hz: Real) -> list[InvalidPoints]:
    """What a result takes over from a file that went into it."""
    if (where := any_of(invalid_in(part))) is None:
        return []
    return [InvalidPoints(f"the bad points of {role}", moved(where, part.f, frequency_hz))]


def scaled_floors(floors: Iterable[NoiseFloor], before: Network, s: Complex) -> list[NoiseFloor]:
    """After a step that gives `s`. Taking away a loss raises the noise as it does the signal."""
    passes = ~np.eye(before.nports, dtype=bool) & before.s.any(axis=0)
    gain_db = (db(s[:, passes]) - db(before.s[:, passes])).max(axis=1, initial=-np.inf)
    scaled = []
    for name, levels in floors:
        spans = ((level, hz, (before.f >= hz[0]) & (before.f <= hz[1])) for level, hz in levels)
        moved = [
            (round(level + gain_db[at].max(), 1), span) for level, span, at in spans if at.any()
        ]
        scaled += [NoiseFloor(name, moved)] if moved and passes.any() else []
    return scaled


def invalid_warnings(network: Network) -> list[str]:
    return [f"{each.describe(network.f)}." for each in invalid_in(network)]
