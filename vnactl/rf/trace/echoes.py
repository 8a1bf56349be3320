"""TDR and distance to fault: the reflections in a time response, and a line's velocity factor."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from vnactl.errors import InputError
from vnactl.rf.arrays import Real
from vnactl.rf.medium import LIGHT_M_PER_S
from vnactl.rf.trace.markers import vertex_hz
from vnactl.rf.trace.trace_noise import RAYLEIGH_QUARTILE, crests

_SIDELOBE = 0.02
"""A Hamming window's reach 0.007 of their pulse, and those of several pulses add."""
_PEDESTAL = 0.08 / (0.54 * 2 * np.pi)
"""The side lobes that the window's step at an end of the band leaves, n cells away, times n."""
_FAINTEST, _MOST_CRESTS, _FEWEST_CELLS = 1e-4, 12, 16
_SOURCE_MATCH = 0.07
_LEAST_FACTOR, _USUAL_FACTOR, _MOST_FACTOR = 0.01, 0.55, 1.02


def reflections(size: Real, tapered: Real, cell: float, ends: float) -> list[int]:
    """The crests of one period of a response that are no side lobe or noise, largest first.

    `tapered` is the same through a window that falls to nothing, and so hides what comes from the
    ends of the band alone. `ends` is the trace's size there, and `cell` is 1/span in samples.
    """
    count, least = len(size), max(_SIDELOBE * size.max(), _FAINTEST)
    if count > _FEWEST_CELLS * cell:
        least = max(least, 5.5 * np.quantile(size, 0.25) / RAYLEIGH_QUARTILE)
    first = int(size.argmin())
    clear = crests(np.roll(size, -first), least / 2)
    found: list[int] = []
    for crest in sorted(clear, key=lambda each: -size[(each.index + first) % count]):
        at = (crest.index + first) % count
        apart = min((min(abs(at - i), count - abs(at - i)) for i in found), default=np.inf)
        if size[at] >= max(least, 2 * _PEDESTAL * ends * cell / apart):
            found += [at] * int(min(crest.prominence, tapered[at]) > size[at] / 4)
    return found[:_MOST_CRESTS]


def is_one_fault(times_s: tuple[float, float], ratio: float, cell_s: float) -> bool:
    """Whether two crests are the two ends of one short flaw: alike in size, and close."""
    return 0.5 < ratio < 2 and abs(times_s[1] - times_s[0]) < max(2 * cell_s, 0.015 * times_s[0])


def multiples(
    times_s: Sequence[float], sizes: Sequence[float], cell_s: float, period_s: float
) -> list[float | None]:
    """For reflections in order of size, when each really arrives if it is a multiple, or None.

    A wave that returns from b, is turned back at a and returns from c arrives at b − a + c, with
    the product of their sizes, less the loss to a, which those count twice too often. That is at
    most its share of the loss to b. The port's mismatch is an a that the trace does not show.
    """
    known: list[tuple[float, float]] = []
    found: list[float | None] = []
    for time_s, size in zip(times_s, sizes, strict=True):
        turns = [(0.0, _SOURCE_MATCH)]
        turns += [each for each, arrival in zip(known, found, strict=True) if arrival is None]
        # Without loss, a multiple is as large as the reflection that turned it back.
        rest = list(zip(times_s, sizes, strict=True))[len(found) + 1 :]
        equals = [(a_s, a) for a_s, a in rest if a > 0.7 * size]
        arrivals = [
            b_s - a_s + c_s
            for (b_s, b), (c_s, c) in combinations_with_replacement(known, 2)
            for a_s, a in turns + [each for each in equals if b_s - each[0] + c_s < period_s]
            if a_s + cell_s < min(b_s, c_s) and size < 3 * a * b * c / b ** (2 * a_s / b_s)
        ]
        # Side lobes move a faint one, and a flaw has a length.
        slack_s = max(cell_s * (1 if size < sizes[0] / 10 else 0.5), 0.007 * time_s)
        off_s = (np.array(arrivals) - time_s + period_s / 2) % period_s - period_s / 2
        fits = (np.array(arrivals) - off_s)[np.abs(off_s) < slack_s]
        found.append(float(fits.min()) if len(fits) else None)
        known.append((found[-1] or time_s, size))
    return found


def ring_down_s(found: Sequence[tuple[float, float]], least: float) -> float:
    """When the last reflection of size `least` arrives, counting those between any two of these."""
    each = [(time_s, size) for time_s, size in found if size > least]
    bounced = [
        b_s + (b_s - a_s) * int(np.log(least / b) / np.log(min(a * b, 0.8)))
        for a_s, a in each
        for b_s, b in each
    ]
    return max(bounced, default=0.0)


def crest_s(time_s: Real, pulse: Real, index: int) -> float:
    """The time of a crest, between samples."""
    between_s = vertex_hz(time_s, -np.abs(pulse), index)
    return float(time_s[index]) if between_s is None else between_s


def velocity_factor(
    length_m: float, time_s: float, *, reflection: bool, period_s: float = np.inf
) -> float:
    """Of a line whose far end gives the reflection, or whose transmission arrives, at `time_s`.

    A time that is too short is taken as aliased, if just one later period gives a usual factor.
    """
    light_s = length_m * (2 if reflection else 1) / LIGHT_M_PER_S
    if time_s < light_s / _MOST_FACTOR and np.isfinite(period_s):
        later_s = time_s + period_s * np.ceil((light_s / _MOST_FACTOR - time_s) / period_s)
        time_s = later_s if later_s < light_s / _USUAL_FACTOR < later_s + period_s else time_s
    factor = light_s / time_s if time_s > 0 else np.inf
    if not _LEAST_FACTOR <= factor <= _MOST_FACTOR:
        speed = "faster than light" if factor > 1 else "impossibly slow"
        raise InputError(
            f"A delay of {1e9 * time_s:.4g} ns in {length_m:g} m would be {speed}. Check the "
            "length, and use more points if the cable is beyond the sweep's unambiguous range."
        )
    return min(float(factor), 1.0)
