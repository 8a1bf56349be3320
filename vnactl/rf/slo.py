"""The one-port error model. R-numbers are the equations of the reflection paper."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from vnactl.rf.arrays import Complex

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Reflects(Generic[T]):
    """One value for each of the three reflection standards."""

    short: T
    load: T
    open: T


@dataclass(frozen=True, eq=False)
class PortTerms:
    """The paper's D, M and R at each frequency."""

    directivity: Complex
    source_match: Complex
    tracking: Complex


def reading(terms: PortTerms, rho: Complex) -> Complex:
    """What the analyzer reads for a load `rho` (R119)."""
    return terms.directivity + terms.tracking * rho / (1 - terms.source_match * rho)


def correct(terms: PortTerms, m: Complex) -> Complex:
    """The load that reads as `m` (R123)."""
    offset = m - terms.directivity
    return offset / (terms.tracking + terms.source_match * offset)


def solve(actual: Reflects[Complex], read: Reflects[Complex]) -> PortTerms:
    """D, M and R from three known standards and their readings (R130 to R136).

    The cyclic sums are written in differences from the load, which halves the arithmetic. R136
    is printed with A in the denominator where A² is right.
    """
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


def solve_response(actual_short: Complex, read_short: Complex) -> PortTerms:
    """Tracking alone, from the short (R151)."""
    zero = np.zeros_like(read_short)
    return PortTerms(directivity=zero, source_match=zero, tracking=read_short / actual_short)
