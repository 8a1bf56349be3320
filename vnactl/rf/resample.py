"""How wrong an interpolated value may be."""

from collections.abc import Sequence

import numpy as np

from vnactl.rf.arrays import Complex, Real
from vnactl.rf.grid import interpolate, rate_of_turn, same_grid


def interpolation_error(
    known_hz: Real, values: Complex, wanted_hz: Real, edges_hz: Sequence[float] = ()
) -> Real:
    """A generous estimate of the error of `interpolate` on a trace; zero at the known points.

    Each point is left out in turn and interpolated from its neighbours. On a smooth trace that
    misses by four times the real error, and on a rough one by about as much. The error grows
    with the square of the step, so across a gap it is scaled up from the steps beside it.
    """
    if len(known_hz) < 2 or same_grid(known_hz, wanted_hz):
        return np.zeros(len(wanted_hz))
    missed = np.zeros(len(known_hz))
    if len(known_hz) == 2:
        missed += abs(values[1] - values[0]) / 2
    for first in (1, 2):
        out = np.arange(first, len(known_hz) - 1, 2)
        if len(out):
            kept = np.delete(np.arange(len(known_hz)), out)
            guess = interpolate(known_hz[kept], values[kept], known_hz[out], edges_hz)
            missed[out] = np.abs(guess - values[out])
    place = np.interp(wanted_hz, known_hz, np.arange(len(known_hz)))
    below = np.minimum(place.astype(int), len(known_hz) - 2)
    share = place - below
    steps = np.pad(np.diff(known_hz), 1, "edge")
    bend = missed / (steps[:-1] * steps[1:])
    worst = np.maximum(bend[below], bend[below + 1]) * steps[below + 1] ** 2
    return np.asarray(4 * share * (1 - share) * worst)


def without_delay(frequency_hz: Real, trace: Complex) -> Complex:
    """For `interpolation_error`, where a cable is known to turn the trace.

    With every other point left out, a turn of over 90° a step would look like one the other way.
    A phase that rises, or nears 180° a step, may really have done that, and so is left as it is.
    """
    rate = rate_of_turn(frequency_hz, trace)
    plain = -0.85 * np.pi < rate * np.diff(frequency_hz).max(initial=0) < 0
    return np.asarray(trace * np.exp(-1j * rate * frequency_hz)) if plain else trace
