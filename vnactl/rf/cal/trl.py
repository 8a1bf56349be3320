"""TRL with any number of lines, in closed form.

A line that passes z reads as T = k·X·diag(z, 1/z)·Y, with T = [[-det S, S11], [-S22, 1]]/S21. So
for any two, Ti·adj(Tj) - Tj·adj(Ti) has the columns of X as its eigenvectors, and eigenvalues in
proportion to ±s, s = zi/zj - zj/zi. Weighting each pair by the conjugate of its s, as Hatab does,
adds them all in phase. That sum equals the same expression for just two weighted sums of the
lines, so no pair is ever formed and no eigenproblem is larger than two by two.
`z` has the shape (lines, points): what each line passes beyond the thru, which is first.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vnactl.rf.arrays import Complex, Mask, Real, power
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.twelve_term import Boxes

_CLEARLY_PASSIVE = 0.25
LEAST_DEG = 20.0
"""Nearer than this to 0° or 180°, a pair of lines magnifies errors three times or more."""
_WIDEST_RATIO = 7.5
"""One line serves over 8 to 1. A little less lets its length be rounded."""


class _Vectors(NamedTuple):
    """The boxes but for a factor each: X = [[a, d1], [p·a, 1]] and Y = [[b, q·b], [-d2, 1]]."""

    d1: Complex
    p: Complex
    d2: Complex
    q: Complex

    def diagonal(self, t: Complex) -> tuple[Complex, Complex]:
        """k·a·b·z and k/z, of the line that reads as `t`."""
        d1, p, d2, q = self
        over = 1 / ((1 - p * d1) * (1 + q * d2))
        first = t[0] + t[1] * d2 - d1 * (t[2] + t[3] * d2)
        return first * over, (t[3] - t[2] * q - p * (t[1] - t[0] * q)) * over


def transfer(readings: Sequence[Complex]) -> Complex:
    """T11, T12, T21 and T22 of each reading, in the shape (4, lines, points)."""
    t = np.empty((4, len(readings), len(readings[0])), np.complex128)
    for line, m in enumerate(readings):
        t[3, line] = over = 1 / m[:, 1, 0]
        t[1, line], t[2, line] = m[:, 0, 0] * over, -m[:, 1, 1] * over
        t[0, line] = m[:, 0, 1] - t[1, line] * m[:, 1, 1]
    return t


def _determinant(t: Complex) -> Complex:
    return np.asarray(t[0] * t[3] - t[1] * t[2])


def _vectors(u: Complex, v: Complex, eigenvalue_like: Complex | None = None) -> _Vectors:
    """From U·adj(V) - V·adj(U), and from adj(V)·U - adj(U)·V for the other port."""
    diagonal, across = u[0] * v[3] - u[3] * v[0], u[2] * v[1] - u[1] * v[2]
    f1, g1, h1 = diagonal + across, u[1] * v[0] - u[0] * v[1], u[2] * v[3] - u[3] * v[2]
    f2, g2, h2 = diagonal - across, v[3] * u[1] - v[1] * u[3], v[0] * u[2] - v[2] * u[0]
    root = np.sqrt(f1**2 + 4 * g1 * h1)
    like = f1 if eigenvalue_like is None else eigenvalue_like
    root *= np.copysign(1, (root * like.conj()).real)
    one, two = 2 / (f1 + root), 2 / (f2 + root)
    return _Vectors(d1=-g1 * one, p=h1 * one, d2=h2 * two, q=g2 * two)


def _best_pair(t: Complex) -> tuple[Complex, Complex]:
    """At each point, the two lines whose phases are furthest from 0° and 180° apart."""
    pairs = np.array(list(combinations(range(t.shape[1]), 2)))
    if len(pairs) == 1:
        return t[:, 0], t[:, 1]
    determinants = _determinant(t)
    apart = []
    for i, j in pairs:
        trace = t[0, i] * t[3, j] + t[3, i] * t[0, j] - t[1, i] * t[2, j] - t[2, i] * t[1, j]
        apart.append(power(trace**2 - 4 * determinants[i] * determinants[j]))
    first, second = pairs[np.argmax(apart, axis=0)].T
    points = np.arange(t.shape[2])
    return t[:, first, points], t[:, second, points]


def transmissions(t: Complex, expected_rad: Real) -> Complex:
    """What each line passes beyond the first, which is the thru: shape (lines, points).

    The readings fit 1/z as well as z, but the other root turns each source match M into 1/M. So
    wherever the test set is clearly passive it settles the root, and the lines' lengths remain
    free to be checked. Otherwise `expected_rad`, each line's estimated phase lag, settles it.
    """
    vectors = _vectors(*_best_pair(t))
    first, second = vectors.diagonal(t)
    z = (first / first[0] + second[0] / second) / 2
    z[~np.isfinite(z) | (z == 0)] = 1
    matches = np.abs(vectors.p * vectors.q * first[0] / second[0])  # |M1·M2|
    usable = well_apart(z)
    clear = (matches < _CLEARLY_PASSIVE) | (matches > 1 / _CLEARLY_PASSIVE)
    if np.count_nonzero(usable & ~clear) > 0.05 * np.count_nonzero(usable):
        return _nearest_to_estimate(z, expected_rad, usable)
    return np.asarray(np.where(matches > 1, 1 / z, z))


def _nearest_to_estimate(z: Complex, expected_rad: Real, usable: Mask) -> Complex:
    """Each good point corrects the estimate for the next."""
    scale = 1.0
    for own, lag, good in zip(z.T, expected_rad.T, usable, strict=True):
        expected = np.exp(-1j * scale * lag)
        if own.imag @ expected.imag < 0:
            own[:] = 1 / own
        if good:
            scale -= np.angle(own / expected) @ lag / (lag @ lag)
    return z


def solve(
    t: Complex, z: Complex, reflections: tuple[Complex, Complex], estimate: Complex
) -> tuple[Boxes, Complex]:
    """The boxes, and the reflect that both ports read. Its `estimate` must be within 90°."""
    weights = z.conj()
    u, v = (t * weights).sum(axis=1), (t / weights).sum(axis=1)
    d1, p, d2, q = vectors = _vectors(u, v, _determinant(t[:, 0]))
    kab, k = vectors.diagonal(t[:, 0])
    m1, m2 = reflections
    a_rho, b_rho = (m1 - d1) / (1 - p * m1), (m2 - d2) / (1 + q * m2)
    rho = np.sqrt(a_rho * b_rho * k / kab)
    rho *= np.copysign(1, (rho * estimate.conj()).real)
    a, b = a_rho / rho, b_rho / rho
    one, two = PortTerms(d1, -p * a, a * (1 - p * d1)), PortTerms(d2, q * b, b * (1 + q * d2))
    return Boxes(one, two, 1 / k), rho


def _best_sine(z: Complex) -> Real:
    turns = z / np.abs(z)
    sines = [np.abs((one * other.conj()).imag) for one, other in combinations(turns, 2)]
    return np.asarray(np.max(sines, axis=0))


def margin_deg(z: Complex) -> Real:
    """How far the best pair's phase is from 0° and 180°: 90° at most."""
    return np.degrees(np.arcsin(np.minimum(_best_sine(z), 1)))


def well_apart(z: Complex) -> Mask:
    return _best_sine(z) >= math.sin(math.radians(LEAST_DEG))


def serving_lengths_m(beta: Real) -> list[float]:
    """The fewest lines that serve at all of these phase constants, each centred on 90°."""
    left, lengths = beta[beta > 0], []
    while len(left):
        served = left >= left.max() / _WIDEST_RATIO
        lengths.append(math.pi / (left[served].min() + left.max()))
        left = left[~served]
    return lengths


def _slope(lengths_m: Real, values: Real) -> Real:
    centred = lengths_m - lengths_m.mean()
    return np.asarray(centred @ values / (centred @ centred))


def propagation(z: Complex, lengths_m: Real, estimate: Complex) -> Complex:
    """γ by least squares. Each line settles the whole turns of the next longer one."""
    order = np.argsort(lengths_m)
    lengths_m, z, beta = lengths_m[order], z[order], estimate.imag
    lag = -np.angle(z)
    for n, length in enumerate(lengths_m[1:], start=1):
        excess = (lag[n] - beta * length + np.pi) % (2 * np.pi) - np.pi
        lag[n] = beta * length + (np.unwrap(excess) if n == 1 else excess)
        beta = _slope(lengths_m[: n + 1], lag[: n + 1])
    return np.asarray(_slope(lengths_m, -np.log(np.abs(z))) + 1j * beta)


def apparent_lengths_m(z: Complex, lengths_m: Real, beta: Real) -> Real:
    """How long each line is, on its own evidence, if its phase constant is `beta`."""
    excess = np.unwrap(-np.angle(z * np.exp(1j * np.outer(lengths_m, beta))))
    if len(beta) > 2 and beta[-1] > 1.1 * beta[0]:  # the slope then shows whole turns as well
        at_zero = np.polyfit(beta, excess.T, 1)[1]
        excess -= 2 * np.pi * np.round(at_zero / (2 * np.pi))[:, None]
    return np.asarray(lengths_m + excess @ beta / (beta @ beta))
