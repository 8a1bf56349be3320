"""An n-port from readings of its pairs, with terminations on its other ports (Tippet and Speciale).

Ports count from 1, and termination k stays with port k.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vnactl.rf.arrays import Complex, Mask, Real
from vnactl.rf.reciprocity import mean as mean

Pair: TypeAlias = tuple[int, int]
MAX_PORTS = 8


def cable_order(ports: int, *, one_way: bool = False) -> list[Pair]:
    """The ports that cables 1 and 2 are on, such that only one cable moves each time.

    An analyzer that measures `one_way` needs every pair both ways round.
    """
    return _every_direction(ports) if one_way else _every_pair(ports)


def _every_pair(ports: int) -> list[Pair]:
    """One cable stays while the other goes round. Then that one stays where it has got to."""
    order, stays, rest, first_stays = [], 1, list(range(2, ports + 1)), True
    while rest:
        order += [(stays, port) if first_stays else (port, stays) for port in rest]
        stays, first_stays = rest.pop(), not first_stays
    return order


def _every_direction(ports: int) -> list[Pair]:
    """Cable 2 goes round for each place of cable 1, and ends off the port that is driven next."""
    order, start = [], 2
    for driven in range(1, ports + 1):
        rest = [port for port in range(1, ports + 1) if port not in (driven, start)]
        rest.sort(key=lambda port: port != driven + 1)
        order += [(driven, port) for port in (start, *rest)]
        start = order[-1][1]
    return order


@dataclass(frozen=True, eq=False)
class Assembled:
    s: Complex
    reflections: Mapping[int, Mapping[Pair, Complex]]
    """Of each port with all the others terminated, as each pair gives it. They should agree."""
    condition: Real
    """How much the correction for the terminations can magnify an error, at each point."""


def assemble(readings: Mapping[Pair, Complex], terminations: Complex) -> Assembled:
    """`terminations` has the shape (points, ports). A pair's first port is its reading's port 1."""
    points, ports = terminations.shape
    r, condition = np.zeros((points, ports, ports), np.complex128), np.ones(points)
    reflections: dict[int, dict[Pair, Complex]] = {port: {} for port in range(1, ports + 1)}
    corrected = bool(terminations.any())
    for pair, s in readings.items():
        places = [port - 1 for port in pair]
        if corrected:
            bounce = np.eye(2) - terminations[:, places, None] * s
            condition = np.maximum(condition, np.linalg.cond(bounce))
            s = s @ np.linalg.inv(bounce)
        (i, j), diagonal = places, np.diagonal(s, axis1=1, axis2=2).T
        r[:, i, j], r[:, j, i] = s[:, 0, 1], s[:, 1, 0]
        for k, own in zip(places, diagonal, strict=True):
            r[:, k, k] += own / (ports - 1)
            reflections[k + 1][pair] = own / (1 + terminations[:, k] * own)
    if not corrected:
        return Assembled(r, reflections, condition)
    bounce = np.eye(ports) + r * terminations[:, None, :]
    s = np.asarray(np.linalg.solve(bounce, r), np.complex128)
    return Assembled(s, reflections, np.maximum(condition, np.linalg.cond(bounce)))


def singular(s: Complex) -> Mask:
    """Points too near to having no impedance matrix, as for a two-port."""
    gap = np.abs(s - s.transpose(0, 2, 1)).max(axis=(1, 2))
    least = np.linalg.svd(np.eye(s.shape[1]) - mean(s), compute_uv=False)[:, -1]
    return np.asarray(least < np.clip(2.5 * gap, 0.025, 0.125))


def exact(s: Complex) -> Complex:
    """The matrix whose ζ has no gyrators, and the mean at singular points.

    ζ + I = 2(I - S)⁻¹, so that inverse is what is made symmetric.
    """
    identity, result, regular = np.eye(s.shape[1]), mean(s), ~singular(s)
    inverse = np.asarray(np.linalg.inv(identity - s[regular]), np.complex128)
    result[regular] = identity - np.linalg.inv(mean(inverse))
    return mean(result)
