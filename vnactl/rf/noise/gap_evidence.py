"""Sources of one sweep's reciprocity error: the DUT, crosstalk, or noise."""

from typing import Literal, NamedTuple

import numpy as np

from vnactl.rf.arrays import Complex, Real, power
from vnactl.rf.reciprocity import gap, magnitude_gap

NON_RECIPROCAL_RATIO = 0.25
"""Real reciprocal measurements reach 0.07; amplifiers, isolators and raw data give about 1."""

_WINDOW_SHARE = 0.02
_WINDOW_POINTS = 5
_NOISE_BLOCK = 32
_BELOW_PEAK = 10 ** (-40 / 10)
_ABOVE_ANY_NOISE = 10 ** (-20 / 10)
_LEAKAGE_GAP = 4 * 10 ** (-50 / 10)
"""The power of S12 - S21 from -50 dB of crosstalk each way, as a NanoVNA may have near 1 GHz."""
_ONE_WAY = 10 ** (-10 / 10)
_WEAKEST_ONE_WAY = 10 ** (-63 / 10)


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
    signal: float
    """That rms of the larger."""
    cause: Literal["error", "leakage", "device"]
    """Error if the ratio is small. Leakage if it is large, but crosstalk could have made it."""


def worst_window(s: Complex) -> Window | None:
    """The least reciprocal stretch of the sweep, or None if no signal stands clear of the noise.

    Stretches 40 dB below the strongest are left out, and so are those whose error may be crosstalk,
    if others are strong enough to judge the device by.
    """
    width = min(len(s), max(_WINDOW_POINTS, round(_WINDOW_SHARE * len(s))))
    forward, reverse = power(s[:, 1, 0]), power(s[:, 0, 1])
    signal = _window_means(np.maximum(forward, reverse), width)
    difference = _window_means(power(gap(s)), width)
    noise = _window_means(_gap_noise_power(s), width)
    # A window counts if noise cannot make its ratio large, or cannot explain its gap.
    clear = (signal > 400 * noise) | (difference > 25 * noise) | (signal > _ABOVE_ANY_NOISE)
    clear &= signal > _BELOW_PEAK * signal.max()
    if not clear.any():
        return _under_the_noise(s)
    ratios = np.divide(difference, signal, out=np.full(len(signal), -1.0), where=clear)
    wide = ratios > NON_RECIPROCAL_RATIO**2
    cause: Literal["error", "leakage", "device"] = "error"
    if wide.any():
        if (beyond := wide & (difference > _LEAKAGE_GAP)).any():
            cause, ratios = "device", np.where(beyond, ratios, -1)
        elif (clear & ~wide & (signal * NON_RECIPROCAL_RATIO**2 > _LEAKAGE_GAP)).any():
            ratios = np.where(wide, -1, ratios)
        else:
            cause = "device" if _passes_one_way(forward, reverse) else "leakage"
    at = int(np.argmax(ratios))
    return Window(float(np.sqrt(ratios[at])), at + width // 2, float(np.sqrt(signal[at])), cause)


def _passes_one_way(forward: Real, reverse: Real) -> bool:
    """An isolator behind a pad: a level path over much of the sweep, with little coming back.

    Crosstalk rises with frequency, and beats against what it is added to.
    """
    strong, weak = (forward, reverse) if forward.sum() > reverse.sum() else (reverse, forward)
    passing = strong > strong.max() / 4
    if 2 * passing.sum() <= len(strong) or strong[passing].mean() < _WEAKEST_ONE_WAY:
        return False
    return bool(np.quantile(weak[passing] / strong[passing], 0.75) < _ONE_WAY)


def _under_the_noise(s: Complex) -> Window | None:
    """A large reciprocity error that no one window shows, but the whole sweep does.

    A real one is alike at neighbouring points, whatever the delay, and noise is not.
    """

    def coherent(z: Complex) -> float:
        return float(abs(np.vdot(z[:-1], z[1:]))) / len(z)

    own, middle = coherent(gap(s)), len(s) // 2
    # Noise passes this once in e^16 sweeps.
    if own <= 4 * power(gap(s)).mean() / np.sqrt(len(s)):
        return None
    strong = max(coherent(s[:, 1, 0]), coherent(s[:, 0, 1]))
    if not strong or (ratio := float(np.sqrt(own / strong))) <= NON_RECIPROCAL_RATIO:
        return None
    real = own > _LEAKAGE_GAP
    return Window(ratio, middle, float(np.sqrt(strong)), "device" if real else "leakage")
