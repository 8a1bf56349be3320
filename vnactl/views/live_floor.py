"""Whether a live reading is at the noise floor, without finding the noise of every sweep."""

import time
from weakref import WeakKeyDictionary

from vnactl.correction.measurement import Corrector, Measurement
from vnactl.rf.arrays import Parameter, Real, db, trace
from vnactl.views.noise_floor import floor_note

_STRONG_DB = -20.0
_CLEAR_DB = 10.0
_RECENT_S = 1.0
_SEEN: WeakKeyDictionary[Corrector, tuple[float, dict[Parameter, Real]]] = WeakKeyDictionary()


def live_floor_note(measurement: Measurement, parameter: Parameter, point: int) -> str:
    """As `floor_note`, by the floor that a sweep had within the last second if there is one."""
    name = measurement.stored_as(parameter)
    levels_db = db(trace(measurement.result.s, name))
    if levels_db[point] > _STRONG_DB:
        return ""
    when, floors_db = _SEEN.get(measurement.corrector, (0.0, {}))
    if time.monotonic() - when < _RECENT_S and len(floors_db.get(name, ())) == len(levels_db):
        floor_db = floors_db[name][point]
        at_floor = levels_db[point] < floor_db + _CLEAR_DB
        return f"At the noise floor ({floor_db:.0f} dB)".replace("-", "−") if at_floor else ""
    if found := measurement.uncertainty:
        floors_db = {each: db(found.floor(each)) for each in found.parameters}
        _SEEN[measurement.corrector] = time.monotonic(), floors_db
    return floor_note(measurement, parameter, point)
