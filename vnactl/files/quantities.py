"""Quantities as people type them: numbers, frequencies, powers and limits."""

import math
import re
import unicodedata
from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

from vnactl.errors import InputError

_DASHES = str.maketrans("−–‑’", "---'")
_QUANTITY = re.compile(
    r"([+-]?) ?([0-9.,](?:[0-9.,_' ]*[0-9.,])?)(?:e([+-]?[0-9]{1,4}))? ?([^\W\d_]*)", re.IGNORECASE
)
_PLAIN = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,_' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")

# Nobody means millihertz here, so the letter case carries no information.
_FREQUENCY_UNITS = {
    prefix + hz: power
    for prefix, power in (("", 0), ("k", 3), ("m", 6), ("g", 9), ("t", 12))
    for hz in ("", "hz")
}
_UNITS = {"db": r"dB", "vswr": r":\s*1", "phase_deg": r"°|deg(?:rees?)?", "ripple_db": "dB"}
_NS = {"": 0, "ps": -3, "ns": 0, "us": 3, "µs": 3, "μs": 3, "ms": 6, "s": 9}
_QUANTITIES = {"": "db", "db": "db", "vswr": "vswr", "swr": "vswr", "phase": "phase_deg"}
_QUANTITIES |= {"delay": "delay_ns", "ripple": "ripple_db"}
_LINE = re.compile(
    r"(s[12]{2})?[\s.:_]*(db|v?swr|phase|delay|ripple|)\s*([<>≤≥]=?|=)([^@]+)(?:@([^:]*):([^:]*))?",
    re.IGNORECASE,
)
_FIX = (
    'Write it like "S21>-1dB@400MHz:500MHz", "S11 vswr<2", "S21 delay<9ns" or "S21 phase=-10:10". '
    "A shell needs the quotes."
)
CENTER_KEYS = ("center", "span")


def parse_number(value: str | float) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    return parse_quantity(value, {"": 0}, "a number", "Write it like 0.25, with no unit.")


def parse_power_dbm(value: str | float) -> float:
    return parse_quantity(
        value, {"": 0, "dbm": 0}, "a power", "Write it in dBm, like -10 or -10 dBm."
    )


def parse_frequency(value: str | float) -> float:
    """Hertz, from the likes of 1.5 GHz, 1,5GHz, 1500M, 900mhz and 1e9."""
    hz = parse_quantity(
        value, _FREQUENCY_UNITS, "a frequency", "Write it in Hz, kHz, MHz or GHz, like 1.5 GHz."
    )
    if hz < 0:
        raise InputError(f"The frequency {_show(value)} is negative. Leave out the sign.")
    return abs(hz)


def parse_frequency_list(text: str) -> list[float]:
    """Hertz, from 10,100,1k. Semicolons may separate instead, which allows decimal commas."""
    text = _tidy(text)
    separator = ";" if ";" in text else ","
    items = text.removesuffix(separator).split(separator)
    if not all(item.strip() for item in items) or re.search(r"[0-9] [0-9]", text):
        raise InputError(f"{_show(text)} is not a list of frequencies. Write it like 10,100,1k.")
    if separator == ",":
        for left, right in pairwise(items):
            if _may_be_one_number(left.lstrip(), right, alone=len(items) == 2):
                raise InputError(
                    f"'{left.lstrip()},{right}' in {_show(text)} may be one frequency or two. "
                    "Separate the frequencies with semicolons (1,5k; 3k) or put a space after "
                    "each comma (1, 5k)."
                )
    return [parse_frequency(item) for item in items]


def _may_be_one_number(left: str, right: str, *, alone: bool) -> bool:
    """True for 1,5k, 12,5k, 1,500 and 10,000; false for 10,100, 100,1k and 1,3,10."""
    found = re.fullmatch(r"([0-9]+) ?([a-z]*) ?", right, re.IGNORECASE)
    if not (found and re.fullmatch(r"[0-9]{1,3}", left)):
        return False
    digits, unit = found.groups()
    if digits.startswith("0") or left == "0":
        return True
    if len(left) == 1:
        return alone or bool(unit) or len(digits) == 3
    return len(left) == 2 and not left.endswith("0") and bool(unit)


def _tidy(text: str) -> str:
    # Full-width digits and no-break spaces are folded, but 10³ must not become 103.
    folded = (
        character
        if unicodedata.category(character) == "No"
        else unicodedata.normalize("NFKC", character)
        for character in text
    )
    return " ".join("".join(folded).translate(_DASHES).split())


def _show(value: object) -> str:
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def parse_quantity(value: object, units: dict[str, int], what: str, fix: str) -> float:
    found = None
    if isinstance(value, str | Real):
        found = _QUANTITY.fullmatch(_tidy(str(value)))
    digits = _digits(found[2], value) if found else None
    if not (found and digits):
        raise InputError(f"{_show(value)} is not {what}. {fix}")
    sign, _, exponent, unit = found.groups()
    if unit.lower() not in units:
        raise InputError(f"{_show(value)} is not {what}: the unit {_show(unit)} is unknown. {fix}")
    # The unit goes into the exponent, so that 4.1 GHz is rounded once and is exactly 4.1e9.
    number = float(f"{sign}{digits}e{int(exponent or 0) + units[unit.lower()]}")
    if not math.isfinite(number):
        raise InputError(f"{_show(value)} is too large for {what}. {fix}")
    return number


def _digits(text: str, value: object) -> str | None:
    """`text` with a decimal point and without grouping, or None if it is not a number."""
    if _AMBIGUOUS.fullmatch(text):
        raise InputError(
            f"{_show(value)} is ambiguous: the comma may mark thousands or decimals. "
            f"Write {text.replace(',', '')} or {text.replace(',', '.')}."
        )
    if _PLAIN.fullmatch(text):
        return text.replace(",", ".")
    if grouped := _GROUPED.fullmatch(text):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    return None


def without_units(keys: object) -> object:
    """A limit's keys, less the unit after each bound if it is that of the limit's quantity."""
    if not isinstance(keys, Mapping):
        return keys
    if (quantity := str(keys.get("quantity", "db")).lower()) == "delay_ns":
        bounds = (key for key in ("min", "max") if keys.get(key) is not None)
        fix = "Write it like 12ns."
        return {**keys, **{key: parse_quantity(keys[key], _NS, "a delay", fix) for key in bounds}}
    unit = _UNITS.get(quantity)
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


def with_ends(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Keys with a start and a stop in place of a `center` and a `span`."""
    rest = {key: value for key, value in keys.items() if key not in CENTER_KEYS}
    if (given := [keys.get(key) for key in CENTER_KEYS]) == [None, None]:
        return rest
    if None in given or rest.get("start") is not None or rest.get("stop") is not None:
        raise InputError("Give either `center` and `span`, or `start` and `stop`.")
    center_hz, span_hz = (parse_frequency(keys[key]) for key in CENTER_KEYS)
    if not 0 < span_hz <= 2 * center_hz:
        raise InputError("`span` must be above 0 Hz, and at most twice `center`.")
    return rest | {"start": center_hz - span_hz / 2, "stop": center_hz + span_hz / 2}
