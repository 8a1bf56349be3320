"""Which pair of an n-port was connected wrongly, from the readings that repeat each other."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from vnactl.rf.arrays import Complex, rms
from vnactl.rf.multiport import Assembled, Pair

_REPEATABLE = 0.02
"""The rms difference that new connections and a modest calibration may give."""
_UNMEASURED = 0.05
"""What a termination may reflect, if it was not measured."""
_STANDS_OUT = 4.0
_GROSS = 0.2


@dataclass(frozen=True)
class Suspect:
    pair: Pair
    reason: str


@dataclass(frozen=True)
class _Doubt:
    port: int
    size: float
    """How far this pair's reflection there is from the nearest of the port's other readings."""
    like: int | None
    """Another port, whose reflection it has."""
    beyond_terminations: bool


def name_of(pair: Pair) -> str:
    return ",".join(map(str, sorted(pair)))


def _doubt(found: Assembled, pair: Pair, port: int, unmeasured: Collection[int]) -> _Doubt:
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
    return _Doubt(port, size, like if _STANDS_OUT * least < size else None, beyond)


def _without(found: Assembled, pair: Pair) -> float:
    """How well the readings typically agree, with this pair left out."""
    return float(
        np.median(
            [
                rms(readings[one] - readings[other])
                for readings in found.reflections.values()
                for one, other in combinations(readings.keys() - {pair}, 2)
            ]
        )
    )


def _by_reflections(
    found: Assembled, pairs: Collection[Pair], unmeasured: Collection[int]
) -> list[Suspect]:
    doubted: dict[Pair, list[_Doubt]] = {}
    for pair in pairs:
        least = min(max(_REPEATABLE, _STANDS_OUT * _without(found, pair)), _GROSS)
        doubts = (_doubt(found, pair, port, unmeasured) for port in pair)
        if own := [d for d in doubts if d.size > least and (d.like or d.beyond_terminations)]:
            doubted[pair] = own

    def weight(pair: Pair) -> tuple[bool, int]:
        return any(doubt.like for doubt in doubted[pair]), len(doubted[pair])

    # A port of a three-port has only two readings, and each casts doubt on the other.
    heaviest = max(map(weight, doubted), default=None)
    return [
        Suspect(pair, _reason(pair, doubted[pair])) for pair in doubted if weight(pair) == heaviest
    ]


def _reason(pair: Pair, doubts: list[_Doubt]) -> str:
    worst = max(doubts, key=lambda doubt: (doubt.like is not None, doubt.size))
    differs = f"its reflection at port {worst.port} is {worst.size:.2g} rms from the other pairs'"
    if worst.like in pair:
        return f"{differs}, and like that of port {worst.like}. Are the two ends exchanged?"
    if worst.like:
        return f"{differs}, and like that of port {worst.like}. Was the cable on that port?"
    return f"{differs}. Was a cable on a wrong port, or a termination loose or missing?"


def _by_transmissions(s: Complex, pairs: Collection[Pair]) -> list[Suspect]:
    """A one-way sweep that was received on a wrong port has the right reflection.

    But it is then unlike its own way back, and is a copy of a pair's that has no such fault.
    """
    suspects = []
    for pair in pairs:
        for driven, to in permutations(port - 1 for port in pair):
            gap = rms(s[:, to, driven] - s[:, driven, to])
            for other in set(range(s.shape[1])) - {driven, to}:
                copy = rms(s[:, to, driven] - s[:, other, driven])
                sound = rms(s[:, other, driven] - s[:, driven, other])
                size = rms(s[:, other, driven])
                if gap > max(_REPEATABLE, _STANDS_OUT * max(copy, sound)) and copy < size / 20:
                    reason = (
                        f"what passes from port {driven + 1} to port {to + 1} is unlike the way "
                        f"back, and the same as to port {other + 1}. Was the cable on that port?"
                    )
                    suspects.append(Suspect(pair, reason))
                    break
    return list({each.pair: each for each in suspects}.values())


def find_suspects(
    found: Assembled, readings: Mapping[Pair, Complex], unmeasured: Collection[int]
) -> list[Suspect]:
    """The pair that is at fault, or the few of which one is. `unmeasured` names terminations."""
    as_read = np.zeros_like(found.s)
    for (i, j), s in readings.items():
        as_read[:, i - 1, j - 1], as_read[:, j - 1, i - 1] = s[:, 0, 1], s[:, 1, 0]
    return _by_reflections(found, readings, unmeasured) or _by_transmissions(as_read, readings)
