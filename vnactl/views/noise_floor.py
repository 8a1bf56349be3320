"""Noise-floor marks on markers and charts, and their cheap estimate for a live view."""

import time
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from vnactl.correction.measurement import Corrector, Measurement
from vnactl.rf.arrays import Parameter, Real, db, trace
from vnactl.views.colours import GREY
from vnactl.views.shapes import Curve

_STRONG_DB = -20.0
"""A live frame spends no time on finding the noise for a marker that reads more than this."""
_CLEAR_DB = 10.0
_RECENT_S = 1.0
_SEEN: WeakKeyDictionary[Corrector, tuple[float, dict[Parameter, Real]]] = WeakKeyDictionary()


def floor_note(measurement: Measurement, parameter: Parameter, point: int) -> str:
    """For a marker on a corrected trace. Empty where the reading stands clear of the noise."""
    name = measurement.stored_as(parameter)
    if db(trace(measurement.result.s, name))[point] > _STRONG_DB:
        return ""
    found = measurement.uncertainty
    if not (found and name in found.parameters and found.at_floor(name)[point]):
        return ""
    return _at_floor(db(found.floor(name))[point])


def _at_floor(floor_db: float) -> str:
    return f"At the noise floor ({floor_db:.0f} dB)".replace("-", "−")


def floor_curves(measurement: Measurement, names: Sequence[Parameter]) -> list[Curve]:
    """The noise of a chart in dB, if any of its readings comes down to it."""
    found = measurement.uncertainty
    if not (found and any(found.at_floor(measurement.stored_as(name)).any() for name in names)):
        return []
    floor = np.max([found.floor(measurement.stored_as(name)) for name in names], axis=0)
    return [Curve("noise (rms)", found.frequency_hz, db(floor), GREY, "dashed")]


def floor_caption(measurement: Measurement) -> str:
    """The sentences on the floor and on crosstalk that belong under the traces."""
    return " ".join(measurement.uncertainty.alerts) if measurement.uncertainty else ""


def live_floor_note(measurement: Measurement, parameter: Parameter, point: int) -> str:
    """As `floor_note`, by the floor that a sweep had within the last second if there is one."""
    name = measurement.stored_as(parameter)
    levels_db = db(trace(measurement.result.s, name))
    if levels_db[point] > _STRONG_DB:
        return ""
    when, floors_db = _SEEN.get(measurement.corrector, (0.0, {}))
    if time.monotonic() - when < _RECENT_S and len(floors_db.get(name, ())) == len(levels_db):
        floor_db = floors_db[name][point]
        return _at_floor(floor_db) if levels_db[point] < floor_db + _CLEAR_DB else ""
    if found := measurement.uncertainty:
        floors_db = {each: db(found.floor(each)) for each in found.parameters}
        _SEEN[measurement.corrector] = time.monotonic(), floors_db
    return floor_note(measurement, parameter, point)
