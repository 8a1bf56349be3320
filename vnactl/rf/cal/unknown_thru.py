"""Unknown thru (SOLR): only the square of its transmission is seen, so a root is chosen."""

import math
from typing import NamedTuple

import numpy as np

from vnactl.rf.arrays import Complex, Real, constant, two_port
from vnactl.rf.cal import twelve_term
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.twelve_term import Boxes, Paths, bare, behind

_FITTED_POINTS = 10


class PhaseOrigin(NamedTuple):
    """The phase that a trace extrapolates to where its phase constant is zero."""

    degrees: float
    """From 0 to 180, either way."""
    error_deg: float

    def is_near(self, degrees: float) -> bool:
        return abs(self.degrees - degrees) + self.error_deg < 60


def continuous_root(square: Complex, estimate: Complex) -> Complex:
    """The root that is nearer to `estimate` at the first point, and from there on never jumps."""
    turn = np.unwrap(np.angle(square / estimate**2)) / 2
    return np.asarray(np.sqrt(np.abs(square)) * np.exp(1j * (turn + np.angle(estimate))))


def origin(beyond_estimate: Complex, beta: Real) -> PhaseOrigin:
    """From the low end of the sweep. A plain line or adapter has no phase at DC, or at cutoff."""
    if len(beta) < 3:
        return PhaseOrigin(90.0, math.inf)
    low = beta <= max(3 * beta[0], beta[:_FITTED_POINTS][-1])
    x, phase = beta[low], np.unwrap(np.angle(beyond_estimate[low]))
    line = np.polyfit(x, phase, 1)
    # What is left is ripple, which more points do not average away.
    error = np.std(phase - np.polyval(line, x)) * (1 + x.mean() / x.std())
    return PhaseOrigin(abs(np.angle(np.exp(1j * line[1]), deg=True)), math.degrees(error))


def between(one: PortTerms, two: PortTerms, m: Complex) -> Complex:
    """The thru that reads as `m`, free of switch terms, with its S21 times an unknown factor.

    Its S12 is divided by the same factor, which is the boxes' transmission (Ferrero and Pisani).
    """
    perfect = bare(constant(0, len(m)))
    paths = behind(Paths(perfect, perfect), Boxes(one, two, constant(1, len(m))))
    return twelve_term.correct(*paths, m)


def from_one_port(far_end: PortTerms, transmission: Complex) -> Complex:
    """An adapter, from the terms that standards on its far end give through a calibrated port."""
    return two_port(far_end.directivity, transmission, transmission, far_end.source_match)
