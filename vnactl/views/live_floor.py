"""Whether a live reading is at the noise floor, without finding the noise of every sweep."""

import time
from weakref import WeakKeyDictionary

import numpy as np

from vnactl.correction.measurement import Corrector, Measurement
from vnactl.rf.arrays import Parameter, Real, db, trace
from vnactl.views.noise_floor import floor_note

_STRONG_DB = -20.0
_CLEAR = 10
"""A reading this many times a recent sweep's noise is not at the floor of this one."""
_RECENT_S = 1.0
_SEEN: WeakKeyDictionary[Corrector, tuple[float, dict[Parameter, Real]]] = WeakKeyDictionary()


def live_floor_note(measurement: Measurement, parameter: Parameter, point: int) -> str:
    name = measurement.stored_as(parameter)
    sizes = np.abs(trace(measurement.result.s, name))
    if db(sizes[point]) > _STRONG_DB:
        return ""
    when, floors = _SEEN.get(measurement.corrector, (0.0, {}))
    recent = time.monotonic() - when < _RECENT_S and len(floors.get(name, ())) == len(sizes)
    if recent and sizes[point] > _CLEAR * floors[name][point]:
        return ""
    if found := measurement.uncertainty:
        floors = {each: found.floor(each) for each in found.parameters}
        _SEEN[measurement.corrector] = time.monotonic(), floors
    return floor_note(measurement, parameter, point)
