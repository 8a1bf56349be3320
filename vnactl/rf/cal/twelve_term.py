"""The twelve-term error model: six terms for each direction of drive."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from vnactl.rf.arrays import FLUSH_THRU, Complex, constant, is_constant, turned, two_port
from vnactl.rf.cal import one_port
from vnactl.rf.cal.one_port import PortTerms

_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class PathTerms:
    """The six error terms of one direction: SLO on the driven port, and three from the thru."""

    port: one_port.PortTerms
    load_match: Complex
    transmission: Complex
    isolation: Complex

    def map(self, change: Callable[[Complex], Complex]) -> "PathTerms":
        others = map(change, (self.load_match, self.transmission, self.isolation))
        return PathTerms(self.port.map(change), *others)


class Paths(NamedTuple):
    forward: PathTerms
    reverse: PathTerms


def _embed_path(terms: PathTerms, s: Complex) -> tuple[Complex, Complex]:
    """The raw reflection and transmission of `s`, driven at its port 1."""
    onward = s[:, 1, 0] / (1 - s[:, 1, 1] * terms.load_match)
    rho = s[:, 0, 0] + onward * s[:, 0, 1] * terms.load_match
    through = terms.transmission * onward / (1 - terms.port.source_match * rho)
    return one_port.reading(terms.port, rho), terms.isolation + through


def reading(forward: PathTerms, reverse: PathTerms, s: Complex) -> Complex:
    """What the analyzer reads for a two-port `s`."""
    m11, m21 = _embed_path(forward, s)
    m22, m12 = _embed_path(reverse, turned(s))
    return two_port(m11, m21, m12, m22)


def solve_path(
    port: one_port.PortTerms, thru: Complex, read_thru: Complex, isolation: Complex | None = None
) -> PathTerms:
    """The forward terms, from any known thru. Reverse both matrices for the reverse terms."""
    if isolation is None:
        isolation = constant(0, len(thru))
    rho = one_port.correct(port, read_thru[:, 0, 0])
    if is_constant(thru, FLUSH_THRU):
        transmission = (read_thru[:, 1, 0] - isolation) * (1 - port.source_match * rho)
        return PathTerms(port, load_match=rho, transmission=transmission, isolation=isolation)
    excess = rho - thru[:, 0, 0]
    # The thru, ended in the load match, reflects rho; this solves that for the load match.
    over = 1 / (thru[:, 1, 0] * thru[:, 0, 1] + thru[:, 1, 1] * excess)
    loop = (1 - port.source_match * rho) * thru[:, 0, 1] * over
    return PathTerms(
        port=port,
        load_match=excess * over,
        transmission=(read_thru[:, 1, 0] - isolation) * loop,
        isolation=isolation,
    )


def correct(forward: PathTerms, reverse: PathTerms, m: Complex) -> Complex:
    """The two-port that reads as `m`."""
    s = np.empty(m.shape, dtype=np.complex128)
    # In blocks, the many intermediate arrays stay in the cache and reuse one another's memory.
    for start in range(0, len(m), _BLOCK):
        block = slice(start, start + _BLOCK)
        cut = itemgetter(block)
        s[block] = _correct(forward.map(cut), reverse.map(cut), m[block])
    return s


def _correct(forward: PathTerms, reverse: PathTerms, m: Complex) -> Complex:
    n11 = (m[:, 0, 0] - forward.port.directivity) / forward.port.tracking
    n22 = (m[:, 1, 1] - reverse.port.directivity) / reverse.port.tracking
    n21 = (m[:, 1, 0] - forward.isolation) / forward.transmission
    n12 = (m[:, 0, 1] - reverse.isolation) / reverse.transmission
    # The waves that fall on the DUT: a11 and a21 with port 1 driven, a12 and a22 with port 2.
    a11 = 1 + n11 * forward.port.source_match
    a22 = 1 + n22 * reverse.port.source_match
    a21 = n21 * forward.load_match
    a12 = n12 * reverse.load_match
    over = 1 / (a11 * a22 - a21 * a12)
    return two_port(
        s11=(n11 * a22 - n12 * a21) * over,
        s21=(n21 * a22 - n22 * a21) * over,
        s12=(n12 * a11 - n11 * a12) * over,
        s22=(n22 * a11 - n21 * a12) * over,
    )


def correct_forward(terms: PathTerms, m: Complex) -> Complex:
    """S11 and the enhanced-response S21 of a DUT that was not reversed; S12 and S22 are zero.

    The load match stays in both, because removing it takes the reverse measurement.
    """
    s11 = one_port.correct(terms.port, m[:, 0, 0])
    s21 = (m[:, 1, 0] - terms.isolation) / terms.transmission * (1 - terms.port.source_match * s11)
    return two_port(s11, s21, 0, 0)


def join_turned(forward: Complex, reverse: Complex) -> Complex:
    """One raw matrix from two forward-only sweeps, the second with the DUT reversed."""
    return two_port(forward[:, 0, 0], forward[:, 1, 0], reverse[:, 1, 0], reverse[:, 0, 0])


class Boxes(NamedTuple):
    one: PortTerms
    two: PortTerms
    onward: Complex
    """The transmission through both, from port 1 to port 2."""

    @property
    def back(self) -> Complex:
        """There and back crosses each box once each way, as the two reflections do."""
        return self.one.tracking * self.two.tracking / self.onward


def bare(load_match: Complex, isolation: Complex | None = None) -> PathTerms:
    """One direction of an analyzer that is perfect but for its idle port, and its crosstalk."""
    zero, one = constant(0, len(load_match)), constant(1, len(load_match))
    crosstalk = zero if isolation is None else isolation
    return PathTerms(PortTerms(zero, zero, one), load_match, one, crosstalk)


def _behind(outer: PathTerms, near: PortTerms, far: PortTerms, through: Complex) -> PathTerms:
    match, load = outer.port.source_match, outer.load_match
    near_loop, far_loop = 1 / (1 - match * near.directivity), 1 / (1 - load * far.directivity)
    port = PortTerms(
        directivity=one_port.reading(outer.port, near.directivity),
        source_match=near.source_match + near.tracking * match * near_loop,
        tracking=outer.port.tracking * near.tracking * near_loop**2,
    )
    return PathTerms(
        port,
        load_match=far.source_match + far.tracking * load * far_loop,
        transmission=outer.transmission * through * near_loop * far_loop,
        isolation=outer.isolation,
    )


def behind(outer: Paths, boxes: Boxes) -> Paths:
    """The terms of an analyzer with the `outer` terms, once the boxes are fitted to its ports."""
    return Paths(
        _behind(outer.forward, boxes.one, boxes.two, boxes.onward),
        _behind(outer.reverse, boxes.two, boxes.one, boxes.back),
    )


def impedance_steps(from_ohm: float, to_ohm: float, points: int) -> Boxes:
    """Boxes that refer results which were in one impedance to another."""
    step = constant((to_ohm - from_ohm) / (to_ohm + from_ohm), points)
    each = PortTerms(directivity=step, source_match=-step, tracking=1 - step**2)
    return Boxes(each, each, 1 - step**2)
