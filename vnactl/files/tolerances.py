"""Tolerances as kits and plans state them."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from vnactl.errors import InputError
from vnactl.files.quantities import parse_number
from vnactl.files.toml import Frequency, Strict, validate_model
from vnactl.rf.tolerance import Bands, Tolerance

_EXACT = (0.0, 0.0)


def _size(value: str | float) -> float:
    if (size := parse_number(value)) < 0:
        raise ValueError(f"the tolerance {size:g} is negative. Give its size, {-size:g}.")
    return size


def _interval(value: str | float | Sequence[float]) -> tuple[float, float]:
    if isinstance(value, str) or not isinstance(value, Sequence):
        size = _size(value)
        return 0.0 - size, size
    if len(value) != 2:
        raise ValueError(
            f"{len(value)} numbers are given. Give [low, high], or one number for plus or minus."
        )
    low, high = map(parse_number, value)
    if low > high:
        raise ValueError(f"[{low:g}, {high:g}] is reversed. Write [{high:g}, {low:g}].")
    return low, high


Interval = Annotated[tuple[float, float], BeforeValidator(_interval)]


class ToleranceTable(Strict):
    """The tolerance of one band."""

    up_to: Frequency | None = None
    magnitude: Interval = _EXACT
    magnitude_db: Interval = _EXACT
    phase_deg: Interval = _EXACT
    radius: Annotated[float, BeforeValidator(_size)] = 0.0


def _as_list(value: object) -> object:
    if not isinstance(value, dict | list | tuple | ToleranceTable):
        raise ValueError("a tolerance is a table, such as { radius = 0.01 } or { phase_deg = 2 }.")
    return value if isinstance(value, list | tuple) else [value]


def _ascending(tables: tuple[ToleranceTable, ...]) -> tuple[ToleranceTable, ...]:
    if any(low.up_to_hz >= high.up_to_hz for low, high in pairwise(to_bands(tables))):
        raise ValueError("the bands must ascend in up_to, and only the last may leave it out.")
    return tables


ToleranceBands = Annotated[
    tuple[ToleranceTable, ...], BeforeValidator(_as_list), AfterValidator(_ascending)
]
"""The type of a `tolerance` key: one table, or a list of them by band. Its default is ()."""
TypedBands = Annotated[
    ToleranceBands, BeforeValidator(lambda x: parse_tolerance(x) if isinstance(x, str) else x)
]
"""The same, or text such as 0.05dB,0.5deg."""


def to_bands(tables: Sequence[ToleranceTable]) -> Bands:
    tops_hz = (math.inf if table.up_to is None else table.up_to for table in tables)
    sizes = (table.model_dump(exclude={"up_to"}) for table in tables)
    return tuple(Tolerance(**each, up_to_hz=hz) for each, hz in zip(sizes, tops_hz, strict=True))


def from_bands(bands: Bands) -> list[dict[str, object]]:
    """The TOML tables that `to_bands` turns back into `bands`."""
    tables = []
    for band in bands:
        keys = asdict(band)
        up_to = hz if math.isfinite(hz := keys.pop("up_to_hz")) else None
        tables.append(ToleranceTable(up_to=up_to, **keys).model_dump(exclude_defaults=True))
    return tables


def parse_tolerance(text: str) -> ToleranceTable:
    """From the likes of 0.01dB,0.1deg. A number with no unit is a radius."""
    keys = {"db": "magnitude_db", "deg": "phase_deg", "°": "phase_deg", "": "radius"}
    table = {}
    # A comma between digits is a decimal comma.
    for part in re.split(r";|(?<!\d),|,(?!\d)", text):
        found = re.fullmatch(r"\s*±?(.*?)\s*(db|deg|°|)\s*", part.lower(), re.DOTALL)
        if not (found and found[1]) or keys[found[2]] in table:
            raise InputError(f"{text!r} is not a tolerance. Write it like 0.01dB,0.1deg.")
        table[keys[found[2]]] = found[1]
    return validate_model(table, ToleranceTable, f"The tolerance {text!r}")


def distance_or_table(value: object) -> float | ToleranceTable:
    """A bare number, or text such as 0.1dB,1deg, or a table for the whole sweep."""
    if isinstance(value, str) and re.search("(?i)db|deg|°", value):
        return parse_tolerance(value)
    if not isinstance(value, dict | ToleranceTable):
        return _size(value)  # type: ignore[arg-type]
    if (table := ToleranceTable.model_validate(value)).up_to or any(table.magnitude):
        raise ValueError("a reference's tolerance has magnitude_db, phase_deg and radius only.")
    return table
