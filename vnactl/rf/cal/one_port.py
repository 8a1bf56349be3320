"""The one-port error model (SLO, SOL or OSL). R-numbers are the reflection paper's equations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from vnactl.rf.arrays import Complex, is_constant

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Reflects(Generic[T]):
    """One value for each of the three reflection standards."""

    short: T
    load: T
    open: T


@dataclass(frozen=True, eq=False)
class PortTerms:
    """One-port error terms: directivity D, source match M and reflection tracking R."""

    directivity: Complex
    source_match: Complex
    tracking: Complex

    def map(self, change: Callable[[Complex], Complex]) -> "PortTerms":
        return PortTerms(change(self.directivity), change(self.source_match), change(self.tracking))


def reading(terms: PortTerms, rho: Complex) -> Complex:
    """What the analyzer reads for a load `rho` (R119)."""
    return terms.directivity + terms.tracking * rho / (1 - terms.source_match * rho)


def correct(terms: PortTerms, m: Complex) -> Complex:
    """The load that reads as `m` (R123)."""
    offset = m - terms.directivity
    incident = terms.source_match * offset
    incident += terms.tracking
    return np.divide(offset, incident, out=incident)


def solve(actual: Reflects[Complex], read: Reflects[Complex]) -> PortTerms:
    """D, M and R from three known standards and their readings (R130 to R136).

    The cyclic sums are written in differences from the load, which halves the arithmetic. R136
    is printed with A in the denominator where A² is right.
    """
    if all(map(is_constant, (actual.short, actual.load, actual.open), (-1, 0, 1))):
        return solve_ideal(read)
    big_s, big_o = actual.short - actual.load, actual.open - actual.load
    s, o = read.short - read.load, read.open - read.load
    o_s, s_o = o * big_s, s * big_o
    over_a = 1 / (o_s * actual.open - s_o * actual.short)
    source_match = (o_s - s_o) * over_a
    slope = s * o * (big_o - big_s) * over_a  # R/(1 - M·L)
    return PortTerms(
        directivity=read.load - slope * actual.load,
        source_match=source_match,
        tracking=slope * (1 - source_match * actual.load),
    )


def solve_ideal(read: Reflects[Complex]) -> PortTerms:
    """The same for standards of -1, 0 and +1 (R155 to R157).

    It works in place, because fresh memory for a long sweep costs more than the arithmetic.
    """
    directivity, source_match, tracking = np.empty((3, len(read.load)), dtype=np.complex128)
    np.subtract(read.load, read.short, out=source_match)
    np.subtract(read.open, read.short, out=tracking)
    source_match /= tracking
    source_match *= 2
    np.subtract(read.open, read.load, out=tracking)
    tracking *= source_match  # 2(l - o)(s - l)/(o - s)
    np.subtract(1, source_match, out=source_match)  # (o + s - 2l)/(o - s)
    directivity[:] = read.load
    return PortTerms(directivity, source_match, tracking)


def solve_response(actual_short: Complex, read_short: Complex) -> PortTerms:
    """Tracking alone, from the short (R151)."""
    zero = np.zeros_like(read_short)
    return PortTerms(directivity=zero, source_match=zero, tracking=read_short / actual_short)
