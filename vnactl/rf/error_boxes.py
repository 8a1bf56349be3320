"""The eight-term model, a fixed box on each port, and how it becomes the twelve terms."""

from typing import NamedTuple

from vnactl.rf import slo
from vnactl.rf.arrays import Complex, constant
from vnactl.rf.slo import PortTerms
from vnactl.rf.twoport import Paths, PathTerms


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
    """One direction of an analyzer that is perfect but for its idle port, and its leakage."""
    zero, one = constant(0, len(load_match)), constant(1, len(load_match))
    leak = zero if isolation is None else isolation
    return PathTerms(PortTerms(zero, zero, one), load_match, one, leak)


def _behind(outer: PathTerms, near: PortTerms, far: PortTerms, through: Complex) -> PathTerms:
    match, load = outer.port.source_match, outer.load_match
    near_loop, far_loop = 1 / (1 - match * near.directivity), 1 / (1 - load * far.directivity)
    port = PortTerms(
        directivity=slo.reading(outer.port, near.directivity),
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
