"""Points of a result that are not to be trusted. Its header names them, so a file keeps them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.rf.arrays import Mask, Real, runs
from vnactl.units import format_hz, format_span

_LEAD = "Spoiled by "
_HZ = r"(\d+(?:\.\d+)?) ([kMG]?)Hz"
_SCALES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_MOST_SPOKEN, _MOST_WRITTEN = 3, 40


@dataclass(frozen=True, eq=False)
class Spoiled:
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
        return f"{_LEAD}{self.cause}: {' and '.join(spans)}"

    def header_line(self, frequency_hz: Real) -> str:
        """Exact enough for `spoiled_in` to find the same points. Many stretches become one."""
        ends = self.spans_hz(frequency_hz)
        if len(ends) > _MOST_WRITTEN:
            ends = [[ends[0][0], ends[-1][1]]]
        return f"{_LEAD}{self.cause}: {' and '.join(format_span(*each) for each in ends)}"


def header_lines(spoiled: Iterable[Spoiled], frequency_hz: Real) -> list[str]:
    return [each.header_line(frequency_hz) for each in spoiled if each.where.any()]


def spoiled_in(network: Network) -> tuple[Spoiled, ...]:
    """What its header says, as far as that touches the points that it still has."""
    if _LEAD not in (network.comments or ""):
        return ()
    hz, found = network.f, []
    done = networks.corrections_of(network)
    # A later step may mix the parameters, and taking a pair of ports renames them.
    by_name = done and done[-1].startswith("gate") and not networks.field_of(network, "Ports")
    for line in networks.notes_of(network):
        if not line.startswith(_LEAD):
            continue
        cause, _, spans = line.removeprefix(_LEAD).partition(": ")
        where = np.zeros(len(hz), dtype=bool)
        for low, low_unit, high, high_unit in re.findall(f"{_HZ} to {_HZ}", spans):
            low_hz, high_hz = float(low) * _SCALES[low_unit], float(high) * _SCALES[high_unit]
            where |= (hz >= low_hz * (1 - 1e-9)) & (hz <= high_hz * (1 + 1e-9))
        names = tuple(re.findall(r"\bS\d\d\b", cause)) if by_name else ()
        if where.any():
            found.append(Spoiled(cause, where, names or None))
    return tuple(found)


def any_of(spoiled: Iterable[Spoiled], *parameters: str) -> Mask | None:
    """The points that are spoiled in any of these, or in any at all. None if there are none."""
    found = [s.where for s in spoiled if not parameters or any(map(s.touches, parameters))]
    return np.asarray(np.any(found, axis=0)) if found else None


def sound_points(network: Network, *parameters: str) -> Mask | slice:
    """The points to read a figure from: those that are not spoiled, or if there are none, all."""
    spoiled = any_of(spoiled_in(network), *parameters)
    return slice(None) if spoiled is None or spoiled.all() else ~spoiled


def longest_sound(spoiled: Mask | None) -> slice:
    """The longest stretch with no spoiled point, or if there is none, everything."""
    sound = [] if spoiled is None else runs(~spoiled)
    return max(sound, key=lambda each: each.stop - each.start, default=slice(None))


def band_to_search(network: Network) -> tuple[float, float] | None:
    """Where its figures are read, if that is not all of it. A mere scrap would give none."""
    hz = network.f[longest_sound(any_of(spoiled_in(network)))]
    return (float(hz[0]), float(hz[-1])) if len(network.f) / 5 < len(hz) < len(network.f) else None


def describe_band(band_hz: tuple[float, float]) -> str:
    return f"The figures are read from {format_span(*band_hz)}, where no point is spoiled."


def moved(where: Mask, known_hz: Real, wanted_hz: Real) -> Mask:
    """On another grid: the points that are interpolated from a marked one."""
    return np.asarray(np.interp(wanted_hz, known_hz, where) > 1e-6)


def inherited(part: Network, role: str, frequency_hz: Real) -> list[Spoiled]:
    """What a result takes over from a file that went into it."""
    if (where := any_of(spoiled_in(part))) is None:
        return []
    return [Spoiled(f"the bad points of {role}", moved(where, part.f, frequency_hz))]


def spoiled_warnings(network: Network) -> list[str]:
    return [f"{each.describe(network.f)}." for each in spoiled_in(network)]
