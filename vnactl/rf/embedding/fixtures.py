"""Fixture de-embedding, and the fit of a port extension to an open or a short.

A fixture has its port 1 towards the analyzer. The work is done on S and not on T, which a DUT
that transmits nothing does not have. A matched line and a change of reference impedance are
fixtures too. Ports count from 0 here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vnactl.rf.arrays import Complex, Real, constant, power, two_port

Fixtures: TypeAlias = Mapping[int, Complex]


def matched_line(transmission: Complex) -> Complex:
    return two_port(np.zeros_like(transmission), transmission, transmission, 0)


def impedance_step(from_ohm: float, to_ohm: float, points: int) -> Complex:
    """Removing this refers a port to `to_ohm`."""
    rho = (to_ohm - from_ohm) / (to_ohm + from_ohm)
    through = np.sqrt(1 - rho**2)
    return constant(np.array([[rho, through], [through, -rho]]), points)


def removed(s: Complex, fixtures: Fixtures) -> Complex:
    """The DUT, from what is measured through its fixtures."""
    s = np.array(s, np.complex128)
    for k, a in fixtures.items():
        others = [i for i in range(s.shape[1]) if i != k]
        returned = s[:, k, k] - a[:, 0, 0]
        over = 1 / (a[:, 0, 1] * a[:, 1, 0] + a[:, 1, 1] * returned)
        for i in others:
            bounced = a[:, 1, 1] * over * s[:, i, k]
            for j in others:
                s[:, i, j] -= bounced * s[:, k, j]
        for i in others:
            s[:, i, k] *= a[:, 0, 1] * over
            s[:, k, i] *= a[:, 1, 0] * over
        s[:, k, k] = returned * over
    return s


def slopes(dut: Complex, fixtures: Fixtures) -> tuple[Complex, Complex]:
    """L and R, with which an error dM of the measurement moves the DUT by L·dM·R."""
    match = np.zeros(dut.shape[:2], np.complex128)
    outward, inward = np.ones_like(match), np.ones_like(match)
    for k, a in fixtures.items():
        match[:, k], outward[:, k], inward[:, k] = a[:, 1, 1], a[:, 0, 1], a[:, 1, 0]
    identity = np.eye(dut.shape[1])
    left = (identity - dut * match[:, None, :]) / outward[:, None, :]
    right = (identity - match[:, :, None] * dut) / inward[:, :, None]
    return left, right


def largest_gain(s: Complex) -> Real:
    """The most that any mix of incident waves grows in amplitude: 1 at most, if it is passive."""
    if s.shape[1] != 2:
        return np.asarray(np.linalg.norm(s, 2, axis=(1, 2)))
    s11, s12, s21, s22 = s.reshape(-1, 4).T
    half = (power(s11) + power(s12) + power(s21) + power(s22)) / 2
    return np.sqrt(half + np.sqrt(np.maximum(half**2 - power(s11 * s22 - s12 * s21), 0)))


@dataclass(frozen=True, eq=False)
class LineFit:
    extent: float
    """One way: seconds if the phase constant was ω, metres if it was β."""
    offset_deg: float
    """Where a free straight line through the phase ends at 0 Hz: near 0 if the end is as said."""
    residual_deg: Real


def fit_line(phase_constant: Real, there_and_back: Complex) -> LineFit:
    """`there_and_back` is the reflection over that of the line's end."""
    phase = np.unwrap(np.angle(there_and_back))
    _, intercept = np.polyfit(phase_constant, phase, 1)
    # The slope alone counts the whole turns below the band. The phase itself is then far more
    # exact, most of all in a narrow band.
    turns = 2 * np.pi * np.round(intercept / (2 * np.pi))
    phase -= turns
    extent = float(-(phase @ phase_constant) / (phase_constant @ phase_constant) / 2)
    residual = np.degrees(phase + 2 * extent * phase_constant)
    return LineFit(extent, float(np.degrees(intercept - turns)), residual)


def fit_loss(frequency_hz: Real, there_and_back: Complex) -> tuple[float, float]:
    """One-way dB at 1 GHz: of the conductors, which go as √f, and of the dielectric, as f."""
    from scipy.optimize import nnls

    ghz = frequency_hz / 1e9
    loss_db = -10 * np.log10(np.abs(there_and_back))
    (root, linear), _ = nnls(np.column_stack([np.sqrt(ghz), ghz]), loss_db)
    return float(root), float(linear)
