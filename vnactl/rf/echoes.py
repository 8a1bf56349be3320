"""The echoes in a time response, and the speed of a line of known length."""

import numpy as np

from vnactl.errors import InputError
from vnactl.rf.arrays import Mask, Real
from vnactl.rf.medium import LIGHT_M_PER_S

_SIDELOBE = 0.02
"""A Hamming window's reach 0.007 of their pulse, and those of several pulses add."""
_FAINTEST = 1e-4
_LEAST_FACTOR, _MOST_FACTOR = 0.01, 1.02


def largest_echoes(pulse: Real, within: Mask, count: int = 5) -> list[int]:
    """The crests inside `within`, largest first, less the window's own sidelobes."""
    size = np.abs(pulse)
    crest = np.zeros(len(size), dtype=bool)
    crest[1:-1] = (size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])
    found = np.flatnonzero(crest & within & (size >= max(_SIDELOBE * size.max(), _FAINTEST)))
    return [int(index) for index in found[np.argsort(-size[found])][:count]]


def crest_s(time_s: Real, pulse: Real, index: int) -> float:
    """The time of a crest, between samples."""
    if not 0 < index < len(pulse) - 1:
        return float(time_s[index])
    before, at, after = np.abs(pulse[index - 1 : index + 2])
    bend = before - 2 * at + after
    shift = float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend < 0 else 0.0
    return float(time_s[index] + shift * (time_s[1] - time_s[0]))


def velocity_factor(length_m: float, time_s: float, *, reflection: bool) -> float:
    """Of a line whose far end gives the echo, or whose transmission arrives, at `time_s`."""
    way_m = length_m * (2 if reflection else 1)
    factor = way_m / (LIGHT_M_PER_S * time_s) if time_s > 0 else np.inf
    if not _LEAST_FACTOR <= factor <= _MOST_FACTOR:
        speed = "faster than light" if factor > 1 else "impossibly slow"
        raise InputError(
            f"An echo at {1e9 * time_s:.4g} ns from {length_m:g} m would be {speed}. Choose the "
            "echo of the far end, and use more points if the cable is beyond the sweep's range."
        )
    return min(float(factor), 1.0)
