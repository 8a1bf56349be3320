"""LibreVNA's .calkit kits: JSON in a data sheet's units, referred to 50 ohm."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vnactl.errors import InputError
from vnactl.files import text
from vnactl.files.formats.rows import quoted
from vnactl.files.kits import catalogue
from vnactl.files.kits.catalogue import Catalogue, CatalogueEntry, sexes_in, tidy_label
from vnactl.files.kits.data_sheet import Standard
from vnactl.files.kits.tables import shift
from vnactl.files.markup import json_in
from vnactl.files.quantities import parse_number
from vnactl.rf.kit import Load, Measured, Thru, load_of

_ROLES = {"open": "open", "short": "short", "load": "load", "through": "thru", "thru": "thru"}
_OHM = 50.0

_Table = dict[str, object]


def _table(value: object) -> _Table:
    """With its keys in lower case. Anything else has no keys."""
    items = value.items() if isinstance(value, dict) else ()
    return {str(key).strip().lower(): each for key, each in items}


def _number(table: _Table, key: str, default: float | None = 0.0) -> float:
    value = table.get(key.lower(), default)
    try:
        if isinstance(value, str | int | float) and not isinstance(value, bool):
            return value if isinstance(value, float) and np.isfinite(value) else parse_number(value)
    except InputError:
        pass
    raise ValueError(f"its {key}, {quoted(str(value))}, is not a number")


def catalogue_in(path: str, text: str) -> Catalogue:
    """Of a kit, or of the kit inside a calibration."""
    whole = _table(json_in(path, text))
    kit = _table(whole["calkit"]) if "calkit" in whole else whole
    if "solt" in kit and "standards" not in kit:
        raise InputError(f"{path} is a kit in LibreVNA's older form. Open and save it in LibreVNA.")
    standards = kit.get("standards")
    if not isinstance(standards, list) or len(standards) > catalogue.MOST_STANDARDS:
        raise InputError(f"{path} is JSON, but not one LibreVNA kit. Save the kit as .calkit.")
    entries = [_entry(path, _table(each), number) for number, each in enumerate(standards, 1)]
    return Catalogue(path, tidy_label(str(kit.get("description") or "")), entries)


def _entry(path: str, listed: _Table, number: int) -> CatalogueEntry:
    kind, params = tidy_label(str(listed.get("type"))).lower(), _table(listed.get("params"))
    label = tidy_label(str(params.get("name") or kind))
    entry = CatalogueEntry(number, label, _ROLES.get(kind, kind), None, sexes=sexes_in(label))
    if kind not in _ROLES:
        return replace(entry, problem="TRL's standards are described in a TOML kit")
    if not params:
        return replace(entry, problem="it has no params")
    try:
        if "touchstone" in params:
            source = f"'{label}' of {Path(path).name}"
            return replace(entry, standard=_measured(source, params, 1 + (entry.role == "thru")))
        return replace(entry, standard=_model(entry.role, params))
    except ValueError as error:
        return replace(entry, problem=str(error))


def _model(role: str, params: _Table) -> Standard:
    delay_s, loss = shift(_number(params, "delay"), -12), shift(_number(params, "loss"), 9)
    offset = catalogue.offset_of(delay_s, loss, _number(params, "Z0", _OHM))
    if role in ("open", "short"):
        return catalogue.open_or_short(role, offset, lambda n, p: shift(_number(params, n), p))
    if role == "thru":
        return Thru(offset)
    if not isinstance(first := params.get("cfirst", True), bool):
        raise ValueError("its Cfirst is neither true nor false")
    # These two alone are in SI units, and LibreVNA ignores a negative capacitance.
    return load_of(
        Load(catalogue.positive("resistance", _number(params, "resistance", _OHM)), offset),
        catalogue.in_range("Lseries", _number(params, "Lseries"), -12),
        catalogue.in_range("Cparallel", max(_number(params, "Cparallel"), 0.0), -15),
        capacitor_first=first,
    )


def _measured(source: str, params: _Table, ports: int) -> Measured:
    points = _table(params["touchstone"]).get("datapoints")
    if not isinstance(points, list) or not 0 < len(points) <= text.MAX_POINTS:
        raise ValueError("its measurement has no points, or too many")
    hz, s = np.empty(len(points)), np.empty((len(points), ports**2), np.complex128)
    for at, point in enumerate(map(_table, points)):
        values = point.get("sparams")
        if not isinstance(values, list) or len(values) != ports**2:
            raise ValueError(f"point {at + 1} of its measurement is not that of a {ports}-port")
        hz[at] = _number(point, "frequency", None)
        parts = map(_table, values)
        s[at] = [complex(_number(z, "real", None), _number(z, "imag", None)) for z in parts]
    if hz[0] < 0 or hz[-1] > text.MAX_FILE_HZ or (hz[1:] <= hz[:-1]).any():
        raise ValueError("the frequencies of its measurement do not ascend, or are not in Hz")
    # LibreVNA keeps a matrix by rows: S11, S12, S21, S22.
    return Measured(source, hz, s.reshape(-1, 2, 2) if ports == 2 else s[:, 0])
