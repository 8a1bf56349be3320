"""False non-reciprocity. Z-numbers are the equations of Zappelli's paper."""

from typing import NamedTuple

import numpy as np

from vnactl.rf.arrays import Complex, Mask, Real, power, two_port

NON_RECIPROCAL_RATIO = 0.25
"""Real reciprocal measurements reach 0.07; amplifiers, isolators and raw data give about 1."""

_WINDOW_SHARE = 0.02
_WINDOW_POINTS = 5
_NOISE_BLOCK = 32
_BELOW_PEAK = 10 ** (-40 / 10)
_ABOVE_ANY_NOISE = 10 ** (-20 / 10)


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
    """S12 and S21 replaced by their mean (Z16)."""
    t = (s[:, 0, 1] + s[:, 1, 0]) / 2
    return two_port(s[:, 0, 0], t, t, s[:, 1, 1])


def exact(s: Complex) -> Complex:
    """The matrix with χ = ξ = 0 (Z12), and the mean at singular points."""
    u, v, t = _parts(s)
    excess = np.divide(gap(s) ** 2 / 4, u * v - t * t, out=np.zeros_like(t), where=~singular(s))
    kt = t + excess * t
    return two_port(s[:, 0, 0] - excess * u, kt, kt, s[:, 1, 1] - excess * v)


def _window_means(values: Real, width: int) -> Real:
    total = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray(np.maximum(total[width:] - total[:-width], 0) / width)


def _gap_noise_power(s: Complex) -> Real:
    """The power of the noise in S12 - S21 at each point, judged from this one sweep.

    The magnitude gap has none of the device's phase rotation, so its roughness is the noise.
    Medians keep a narrow feature from counting as noise.
    """
    points = len(s)
    if points < 2 * _WINDOW_POINTS:
        return np.zeros(points)
    roughness = np.abs(np.diff(magnitude_gap(s), 2))
    blocks = max(1, len(roughness) // _NOISE_BLOCK)
    size = len(roughness) // blocks
    typical = np.median(roughness[: blocks * size].reshape(blocks, size), axis=1)
    padded = np.concatenate([typical[:1], typical, typical[-1:]])
    nearby = np.maximum(typical, np.maximum(padded[:-2], padded[2:]))
    # For Gaussian noise, the median of |second difference| is 0.6745·√6 standard deviations.
    noise = 2 * (nearby / 0.6745) ** 2 / 6
    return np.asarray(noise[np.minimum(np.arange(points) // size, blocks - 1)])


class Window(NamedTuple):
    ratio: float
    """The rms of S12 - S21 over the rms of the larger of the two."""
    centre: int


def worst_window(s: Complex) -> Window | None:
    """The least reciprocal stretch of the sweep, or None if no signal stands clear of the noise.

    Stretches 40 dB below the strongest are left out: what shows there is the analyzer's leakage.
    """
    width = min(len(s), max(_WINDOW_POINTS, round(_WINDOW_SHARE * len(s))))
    signal = _window_means(np.maximum(power(s[:, 0, 1]), power(s[:, 1, 0])), width)
    difference = _window_means(power(gap(s)), width)
    noise = _window_means(_gap_noise_power(s), width)
    # A window counts if noise cannot make its ratio large, or cannot explain its gap.
    clear = (signal > 400 * noise) | (difference > 25 * noise) | (signal > _ABOVE_ANY_NOISE)
    clear &= signal > _BELOW_PEAK * signal.max()
    if not clear.any():
        return None
    ratios = np.divide(difference, signal, out=np.full(len(signal), -1.0), where=clear)
    worst = int(np.argmax(ratios))
    return Window(float(np.sqrt(ratios[worst])), worst + width // 2)
