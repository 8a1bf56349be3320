"""Intervals of the quantities that people read: magnitude, phase, resistance and reactance."""

from dataclasses import replace

import numpy as np

from vnactl.rf.arrays import Complex, Mask, impedance
from vnactl.rf.propagation import Spread
from vnactl.rf.region import Interval, Region, along, unit

LINEAR_LIMIT = 0.1
"""The step from ρ to Z counts as linear while the region is this small next to |1 - ρ|."""


def magnitude_95(spread: Spread) -> Interval:
    size, outward = np.abs(spread.centre), unit(spread.centre)
    radial, sideways = spread.reach_95(outward), spread.reach_95(1j * outward)
    # Near the origin a sideways error adds to the magnitude too. The share makes the interval
    # exact for Gaussian noise round zero, and it fades as the centre moves away.
    share = 0.75 * sideways / np.maximum(sideways + size, 1e-300)
    return Interval(np.maximum(size - radial, 0), np.hypot(size + radial, share * sideways))


def phase_change_95_deg(spread: Spread, nominal: Complex) -> Interval:
    """±180° where the interval of the magnitude reaches zero."""
    size, outward = np.abs(spread.centre), unit(spread.centre)
    sideways = spread.reach_95(1j * outward)
    lost = size <= np.maximum(spread.reach_95(outward), sideways)
    half = np.degrees(np.arcsin(np.divide(sideways, size, out=np.ones_like(size), where=~lost)))
    offset = np.angle(outward * nominal.conj(), deg=True)
    return Interval(np.where(lost, -180, offset - half), np.where(lost, 180, offset + half))


def needs_exact_mapping(spread: Spread, rho: Complex) -> Mask:
    region, towards = spread.region, unit(1 - rho)
    size = np.maximum(region.reach(towards), region.reach(1j * towards))
    return np.asarray(size + np.abs(region.centre - rho) >= LINEAR_LIMIT * np.abs(1 - rho))


def _exact_worst(region: Region, z0_ohm: float) -> list[Interval]:
    """Z = 2·Z0/(1 - ρ) - Z0."""
    real, imag = replace(region, centre=1 - region.centre).reciprocal_extents()
    return [
        Interval(z0_ohm * (2 * real.low - 1), z0_ohm * (2 * real.high - 1)),
        Interval(2 * z0_ohm * imag.low, 2 * z0_ohm * imag.high),
    ]


def _exact_95(spread: Spread, z0_ohm: float) -> list[Interval]:
    """Quantiles of a sample of ρ, each taken through the exact formula."""
    real, imag = replace(spread, centre=spread.centre - 1).samples()
    with np.errstate(divide="ignore", invalid="ignore"):
        over = 2 * z0_ohm / (real * real + imag * imag)
        real *= over
        imag *= over
    tail = int(0.025 * real.shape[1])
    real.sort(axis=1)
    imag.sort(axis=1)
    found = [
        (-real[:, -1 - tail] - z0_ohm, -real[:, tail] - z0_ohm),
        (imag[:, tail], imag[:, -1 - tail]),
    ]
    return [Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf)) for low, high in found]


def resistance_and_reactance(
    spread: Spread, rho: Complex, z0_ohm: float, *, worst_case: bool
) -> list[Interval]:
    """Bounds in ohms: by dZ = 2·Z0·dρ/(1 - ρ)², and by the exact formula near ρ = 1."""
    exact = needs_exact_mapping(spread, rho)
    safe = np.where(exact, 0, rho)
    slope = 2 * z0_ohm / (1 - safe) ** 2
    centre = impedance(safe, z0_ohm) + slope * (spread.centre - rho)
    reach_of = spread.region.reach if worst_case else spread.reach_95
    intervals = []
    for axis in (1, 1j):
        middle, reach = along(centre, axis), np.abs(slope) * reach_of(axis * unit(slope).conj())
        intervals.append(Interval(middle - reach, middle + reach))
    if exact.any():
        near = spread[exact]
        if worst_case or near.unknown.any():
            mapped = _exact_worst(near.region, z0_ohm)
        else:
            mapped = _exact_95(near, z0_ohm)
        for interval, (low, high) in zip(intervals, mapped, strict=True):
            interval.low[exact], interval.high[exact] = low, high
    return intervals
