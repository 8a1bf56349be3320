"""What raw readings give away before any error term is solved."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, power, trace

_NO_SIGNAL = 10 ** (-199.5 / 20)
_ALIKE = 0.05
_ALIKE_SHARE = 0.25
_OPEN_THRU = 0.01
_ANOTHER_DEVICE = 0.05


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
    # Where nothing varies at all, the values are those of an ideal device, such as a flush thru.
    return data or PARAMETERS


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
    return bool(np.any((size > _ANOTHER_DEVICE**2) & (steps < size / 2)))


def thru_is_open(transmission: Complex, full_reflection: Complex) -> bool:
    """Whether a thru passes 40 dB less than a short reflects, over most of the sweep."""
    weak = np.abs(_sample(transmission)) <= _OPEN_THRU * np.abs(_sample(full_reflection))
    return bool(2 * np.count_nonzero(weak) > len(weak))
