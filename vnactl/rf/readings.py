"""Checks on raw readings, before any error term is solved."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, power, trace

COPIES = "copies of S21 and S11"
_NO_SIGNAL = 10 ** (-199.5 / 20)
_ALIKE = 0.05
_ALIKE_SHARE = 0.25
_OPEN_THRU = 0.01
_ANOTHER_DUT = 0.05
_NOISE_STEP = 0.25
"""Between neighbours, the level of pure noise typically changes by 0.6 nepers or more."""
_FEWEST_FOR_NOISE = 8
_DRIFT, _MOST_NOISE = 0.005, 0.05
"""How far two sweeps of one connection may differ: smoothly, and in all."""


def _is_constant_filler(values: Complex) -> bool:
    """Zeros, -200 dB or the FieldFox's 0 dB and 0° at every point, as no receiver reads."""
    first = values[0]
    if abs(first) < _NO_SIGNAL:
        return bool(np.all(np.abs(values) < _NO_SIGNAL))
    return bool(first == 1 and np.all(values == 1))


def measured_parameters(s: Complex) -> tuple[Parameter, ...]:
    """The parameters of `s` that hold data rather than a file writer's filler."""
    if s.shape[1] == 1:
        return ("S11",)
    data = tuple(name for name in PARAMETERS if not _is_constant_filler(trace(s, name)))
    # Where nothing varies at all, the values are those of an ideal DUT, such as a flush thru.
    return data or PARAMETERS


def _never_changes(values: Complex) -> bool:
    return bool(values[0] == values[-1] and np.all(values == values[0]))


def _is_copy(values: Complex, original: Complex) -> bool:
    return bool(values[0] == original[0] and np.array_equal(values, original))


def _level_step(values: Complex) -> float:
    """Of the level alone, since a cable turns the phase of a coarse sweep as wildly as noise."""
    return float(np.median(np.abs(np.diff(np.log(np.abs(values[:2048]) + _NO_SIGNAL)))))


def reverse_filler(s: Complex, *, passes: bool = False) -> str | None:
    """What stands in S12 and S22 of a raw sweep, if port 2 was never driven.

    Noise can be told only where the thing that was swept `passes` the signal both ways.
    """
    s11, s21, s12, s22 = (trace(s, name) for name in PARAMETERS)
    if _never_changes(s11) and _never_changes(s21):  # a model, of which anything may be true
        return None
    if _is_copy(s12, s21) and _is_copy(s22, s11):
        return COPIES
    flat = _never_changes(s12) and not _never_changes(s21), _never_changes(s22)
    if all(flat) or (passes and (flat[0] or (flat[1] and not _never_changes(s11)))):
        return "a constant"
    if passes and len(s) >= _FEWEST_FOR_NOISE:
        return "noise" if _level_step(s12) > max(_NOISE_STEP, 4 * _level_step(s21)) else None
    return None


def _sample(values: Complex) -> Complex:
    """A few hundred points settle a question about a large share of the sweep."""
    return values[:: max(1, len(values) // 256)]


def find_alike(readings: Mapping[str, Complex]) -> tuple[str, str] | None:
    """Two reflection standards of one port that read the same over much of the sweep."""
    sampled = {name: _sample(values) for name, values in readings.items()}
    allowed = _ALIKE * np.abs(list(sampled.values())).max(axis=0)
    for first, second in combinations(sampled, 2):
        close = np.abs(sampled[first] - sampled[second]) <= allowed
        if np.count_nonzero(close) > _ALIKE_SHARE * len(close):
            return first, second
    return None


def is_another_device(s: Complex, before: Complex) -> bool:
    """Whether some parameter has changed far, and more smoothly over the sweep than noise can."""
    change = s - before
    size = power(change).mean(axis=0)
    # Of noise, the step from one point to the next has twice the power.
    steps = power(np.diff(change, axis=0)).sum(axis=0) / max(len(change) - 1, 1)
    return bool(np.any((size > _ANOTHER_DUT**2) & (steps < size / 2)))


def reads_alike(forward: Complex, reverse: Complex) -> bool:
    """Whether two forward sweeps differ by no more than noise and a little drift."""
    one, other = forward[:, :, 0], reverse[:, :, 0]
    change, level = np.abs(one - other), power(one).mean(axis=0)
    if ((size := (change**2).mean(axis=0)) > _MOST_NOISE**2 * level.sum()).any():
        return False
    if (points := len(change)) < 4:
        return True
    # The magnitude has no cable's phase in it. Of noise, its steps have 0.43 of the power.
    # Few points show that power poorly, and get a wider margin.
    noise = (np.diff(change, axis=0) ** 2).mean(axis=0) / 0.43
    return bool((size <= _DRIFT**2 * level + (4 + 3000 / points**2) * noise).all())


def thru_is_open(transmission: Complex, full_reflection: Complex) -> bool:
    """Whether a thru passes 40 dB less than a short reflects, over most of the sweep."""
    weak = np.abs(_sample(transmission)) <= _OPEN_THRU * np.abs(_sample(full_reflection))
    return bool(2 * np.count_nonzero(weak) > len(weak))
