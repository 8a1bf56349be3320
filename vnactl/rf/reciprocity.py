"""Reciprocity error and its correction. Z-numbers are the equations of Zappelli's paper."""

import numpy as np

from vnactl.rf.arrays import Complex, Mask, Real, two_port


def gap(s: Complex) -> Complex:
    return s[:, 0, 1] - s[:, 1, 0]


def magnitude_gap(s: Complex) -> Real:
    return np.abs(s[:, 0, 1]) - np.abs(s[:, 1, 0])


def phase_gap_deg(s: Complex) -> Real:
    return np.angle(s[:, 0, 1] * s[:, 1, 0].conj(), deg=True)


def _parts(s: Complex) -> tuple[Complex, Complex, Complex]:
    """u = 1 - S11, v = 1 - S22 and the mean transmission t."""
    return 1 - s[:, 0, 0], 1 - s[:, 1, 1], (s[:, 0, 1] + s[:, 1, 0]) / 2


def singular(s: Complex) -> Mask:
    """Points too near to having no impedance matrix for χ, ξ and `exact` to mean anything.

    There uv - t² is small, and the term gap²/4(uv - t²) that should be of second order is not.
    """
    u, v, t = _parts(s)
    return np.asarray(np.abs(u * v - t * t) < np.clip(5 * np.abs(gap(s)), 0.05, 0.25))


def gyrator(s: Complex) -> Complex:
    """χ + jξ, the lossless and the lossy gyrator (Z3, Z4). Not finite where ζ does not exist."""
    u, v, _ = _parts(s)
    with np.errstate(divide="ignore", invalid="ignore"):
        return gap(s) / (u * v - s[:, 0, 1] * s[:, 1, 0])


def mean(s: Complex) -> Complex:
    """Each Sij and Sji replaced by their mean (Z16), for any number of ports."""
    return (s + s.transpose(0, 2, 1)) / 2


def exact(s: Complex) -> Complex:
    """The matrix with χ = ξ = 0 (Z12), and the mean at singular points."""
    u, v, t = _parts(s)
    excess = np.divide(gap(s) ** 2 / 4, u * v - t * t, out=np.zeros_like(t), where=~singular(s))
    kt = t + excess * t
    return two_port(s[:, 0, 0] - excess * u, kt, kt, s[:, 1, 1] - excess * v)
