"""N-port consistency: which pair was connected wrongly, from the repeated readings."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations, product

import numpy as np

from vnactl.rf.arrays import Complex, power, rms, turned
from vnactl.rf.embedding.multiport import Assembled, Pair

_REPEATABLE = 0.02
"""The rms difference that new connections and a modest calibration may give."""
_UNMEASURED = 0.05
"""What a termination may reflect, if it was not measured."""
_STANDS_OUT = 4.0
_GROSS = 0.2
_WORSE, _CLEARLY, _NOISE = 1.15, 2.0, 0.003


@dataclass(frozen=True)
class Suspect:
    pair: Pair
    reason: str
    way: Pair | None = None
    """The driven and the receiving port, if only that direction is at fault."""


@dataclass(frozen=True)
class _Misfit:
    port: int
    size: float
    """How far this pair's reflection there is from the nearest of the port's other readings."""
    like: int | None
    """Another port, whose reflection it has."""
    beyond_terminations: bool


def name_of(pair: Pair) -> str:
    return ",".join(map(str, sorted(pair)))


def _misfit(found: Assembled, pair: Pair, port: int, unmeasured: Collection[int]) -> _Misfit:
    def others(at: int) -> Iterator[tuple[float, Pair]]:
        own = found.reflections[port][pair]
        return (
            (rms(own - z), other) for other, z in found.reflections[at].items() if other != pair
        )

    size, nearest = min(others(port))
    least, like = min((min(others(at))[0], at) for at in found.reflections if at != port)
    # The two readings differ in the ports that have a cable in one and a termination in the other.
    k, changed = port - 1, ({*pair} ^ {*nearest}) & {*unmeasured}
    returned = sum(rms(found.s[:, k, m - 1] * found.s[:, m - 1, k]) for m in changed)
    beyond = size > _REPEATABLE + _UNMEASURED * returned
    is_like = least < min(size / _STANDS_OUT, _REPEATABLE)
    return _Misfit(port, size, like if is_like else None, beyond)


def _without(found: Assembled, pair: Pair) -> float:
    """How well the readings typically agree, with this pair left out."""
    apart = [
        rms(readings[one] - readings[other])
        for readings in found.reflections.values()
        for one, other in combinations(readings.keys() - {pair}, 2)
    ]
    return float(np.median(apart))


def _by_reflections(
    found: Assembled, pairs: Collection[Pair], unmeasured: Collection[int]
) -> list[Suspect]:
    wrong: dict[Pair, list[_Misfit]] = {}
    for pair in pairs:
        least = min(max(_REPEATABLE, _STANDS_OUT * _without(found, pair)), _GROSS)
        misfits = [_misfit(found, pair, port, unmeasured) for port in pair]
        exchanged = all(each.like in pair for each in misfits)
        if own := [d for d in misfits if d.size > least and (exchanged or d.beyond_terminations)]:
            wrong[pair] = own

    def weight(pair: Pair) -> tuple[int, bool]:
        return len(wrong[pair]), any(each.like for each in wrong[pair])

    # A port of a three-port has only two readings, and each contradicts the other.
    heaviest = max(map(weight, wrong), default=None)
    return [Suspect(pair, _reason(pair, wrong[pair])) for pair in wrong if weight(pair) == heaviest]


def _reason(pair: Pair, misfits: list[_Misfit]) -> str:
    worst = max(misfits, key=lambda each: (each.like is not None, each.size))
    differs = f"its reflection at port {worst.port} is {worst.size:.2g} rms from the other pairs'"
    if worst.like in pair:
        return f"{differs}, and like that of port {worst.like}. Are the two ends exchanged?"
    if worst.like:
        return f"{differs}, and like that of port {worst.like}. Was the cable on that port?"
    return f"{differs}. Was a cable on a wrong port, or a termination loose or missing?"


def _copies(found: Assembled, readings: Mapping[Pair, Complex]) -> list[Suspect]:
    """Cables on wrong ports measure another pair, which is then there twice.

    That shows even in a DUT so symmetric that its reflections hardly differ: the two are far
    more alike than the false one is to the other readings of its own ports.
    """
    misfit = {p: sum(_misfit(found, p, port, ()).size for port in p) for p in readings}
    for pair, other in permutations(sorted(readings, key=lambda each: -misfit[each]), 2):
        if misfit[pair] > max(_WORSE * misfit[other], _NOISE):
            ways = (readings[other], turned(readings[other]))
            apart = min(_largest_rms(readings[pair] - way) for way in ways)
            if _STANDS_OUT * apart < misfit[pair] and apart < _REPEATABLE:
                either = [(pair, other), (other, pair)]
                return [
                    Suspect(one, f"it reads the same as pair {name_of(two)}. Did the cables move?")
                    for one, two in either[: 1 if misfit[pair] > _CLEARLY * misfit[other] else 2]
                ]
    return []


def _exchanges(found: Assembled, pairs: Collection[Pair]) -> list[Suspect]:
    """A pair that agrees far better with the others if its ends are taken the other way round."""

    def misfit(pair: Pair, taken: Pair) -> float:
        return sum(
            min(rms(found.reflections[port][pair] - z) for p, z in others.items() if p != pair)
            for port, others in zip(pair, (found.reflections[at] for at in taken), strict=True)
        )

    gains = {p: misfit(p, p) - _CLEARLY * misfit(p, (p[1], p[0])) for p in pairs}
    pair = max(gains, key=lambda each: gains[each])
    reason = "each of its reflections is like the other port's. Are the two ends exchanged?"
    return [Suspect(pair, reason)] if gains[pair] > _REPEATABLE / 2 else []


def _largest_rms(s: Complex) -> float:
    return float(np.sqrt(power(s).mean(axis=0).max()))


def _by_transmissions(readings: Mapping[Pair, Complex]) -> list[Suspect]:
    """A one-way sweep that was received on a wrong port has the right reflection.

    But it is then unlike its own way back, and is a copy of a pair's that has no such fault.
    """
    gaps = {pair: rms(s[:, 0, 1] - s[:, 1, 0]) for pair, s in readings.items()}
    for pair, other in permutations(sorted(readings, key=lambda each: -gaps[each]), 2):
        if gaps[pair] < max(_REPEATABLE, _STANDS_OUT * gaps[other]):
            continue
        for own, theirs in product((0, 1), repeat=2):
            passed = readings[other][:, 1 - theirs, theirs]
            apart = rms(readings[pair][:, 1 - own, own] - passed)
            if _STANDS_OUT * apart < gaps[pair] and apart < rms(passed) / 20:
                reason = (
                    f"what passes from port {pair[own]} to port {pair[1 - own]} is unlike the way "
                    f"back, and like that of pair {name_of(other)}. Was a cable on a wrong port?"
                )
                return [Suspect(pair, reason, (pair[own], pair[1 - own]))]
    return []


def find_suspects(
    found: Assembled, readings: Mapping[Pair, Complex], unmeasured: Collection[int]
) -> list[Suspect]:
    """The pair that is at fault, or the few of which one is. `unmeasured` names terminations."""
    if copied := _copies(found, readings):
        return copied
    reflected = _by_reflections(found, readings, unmeasured)
    if len(reflected) == 1:
        return reflected
    return _by_transmissions(readings) or _exchanges(found, readings) or reflected
