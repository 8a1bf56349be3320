"""Limits as people type them: a bound with its unit, and a whole limit on one line."""

import re
from collections.abc import Mapping

from vnactl.errors import InputError

_UNITS = {"db": r"dB", "vswr": r":\s*1", "phase_deg": r"°|deg(?:rees?)?"}
_QUANTITIES = {"": "db", "db": "db", "vswr": "vswr", "swr": "vswr", "phase": "phase_deg"}
_LINE = re.compile(
    r"(s[12]{2})?[\s.:_]*(db|v?swr|phase|)\s*([<>≤≥]=?|=)([^@]+)(?:@([^:]*):([^:]*))?",
    re.IGNORECASE,
)
_FIX = "Write it like 'S21>-1dB@400MHz:500MHz', 'S11 vswr<2' or 'S21 phase=-10:10'."


def without_units(keys: object) -> object:
    """A limit's keys, less the unit after each bound if it is that of the limit's quantity."""
    if not isinstance(keys, Mapping):
        return keys
    unit = _UNITS.get(str(keys.get("quantity", "db")).lower())
    return {
        key: re.sub(rf"\s*(?:{unit})\s*$", "", value, flags=re.IGNORECASE)
        if unit and key in ("min", "max") and isinstance(value, str)
        else value
        for key, value in keys.items()
    }


def limit_keys(text: str) -> dict[str, str]:
    """The keys of a plan's [[limit]]."""
    if not (found := _LINE.fullmatch(text.strip())):
        raise InputError(f"{text!r} is not a limit. {_FIX}")
    parameter, quantity, relation, bound, start, stop = (x or "" for x in found.groups())
    keys = {"quantity": _QUANTITIES[quantity.lower()], "start": start, "stop": stop}
    keys["parameter"] = parameter or ("S11" if keys["quantity"] == "vswr" else "")
    if relation == "=":
        keys["min"], _, keys["max"] = bound.partition(":")
    else:
        keys["max" if relation[0] in "<≤" else "min"] = bound
    if not keys["parameter"] or (relation == "=" and not (keys["min"] and keys["max"])):
        raise InputError(f"{text!r} is not a whole limit. {_FIX}")
    return {key: value.strip() for key, value in keys.items() if value.strip()}
