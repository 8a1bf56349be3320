"""The [view] table of a plan: markers, readings and the bench view's charts."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from vnactl.correction.time_domain import Mode
from vnactl.files.plan.value_types import AnyCase, Centered, listed
from vnactl.files.quantities import parse_number
from vnactl.files.toml import Frequency, Number, Strict
from vnactl.rf.arrays import Parameter

Task = Literal["antenna", "filter", "cable", "component", "two-port"]
Kind = Literal["smith", "db", "phase", "vswr", "rx", "delay", "time", "gap"]
Search = Literal["peak", "dip", "band", "echo"]
Version = Literal["raw", "calibrated", "reciprocal"]
MAX_MARKERS = 4
_METRES = {"km": 1e3, "cm": 0.01, "mm": 0.001, "m": 1.0, "ft": 0.3048, "in": 0.0254}


def _less_unit(value: str | float, unit: str) -> float:
    return parse_number(
        re.sub(rf"(?i)(?:{unit})\s*$", "", value) if isinstance(value, str) else value
    )


def _length_m(value: str | float) -> float:
    unit = next((each for each in _METRES if str(value).strip().lower().endswith(each)), "m")
    return _less_unit(value, unit) * _METRES[unit]


def _ratio(value: str | float) -> float:
    if not 1 < (ratio := _less_unit(value, r":\s*1")) <= 1000:
        raise ValueError(f"{ratio:g} is no ratio to find a band at. Give one above 1, such as 2.")
    return ratio


def _drop(value: str | float) -> float:
    """-3 dB and 3 dB mean the same."""
    if not 0.001 <= (drop_db := abs(_less_unit(value, "dB"))) <= 200:
        raise ValueError("a width is taken 0.001 to 200 dB below the peak, such as 3 dB.")
    return drop_db


def _between(low: float, high: float, example: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"it must be from {low:g} to {high:g}, such as {example}.")
        return value

    return AfterValidator(check)


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if not 1e-6 <= ends[1] - ends[0] <= 1e12:
        raise ValueError("a scale needs its bottom first, and a top that lies above it.")
    return ends


_Name = Annotated[Parameter, BeforeValidator(lambda name: str(name).upper())]
_Length = Annotated[float, BeforeValidator(_length_m), _between(0.001, 1e5, "12.5 m")]

Aperture = Annotated[
    float, BeforeValidator(lambda text: _less_unit(text, "%")), _between(0.001, 50, "2%")
]


class BandKeys(Centered):
    start: Frequency | None = None
    stop: Frequency | None = None

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise ValueError("the band must stop above its start.")
        return self


class FigureKeys(Strict):
    vswr: Annotated[float, BeforeValidator(_ratio)] = 2.0
    level: Annotated[float, BeforeValidator(_drop)] = 3.0
    """How far below its peak a filter's width is taken, in dB."""
    stop_factor: Annotated[Number, _between(1, 1000, "2")] = 2.0
    velocity_factor: Annotated[Number, _between(0.01, 1, "0.66 for solid PE")] = 0.66
    reach: _Length | None = None
    """How far along a line reflections are looked for, in metres."""
    aperture: Aperture | None = None
    """Of the group delay, in percent of the sweep. By default it is two steps."""


class ShowKeys(FigureKeys, BandKeys):
    at: Frequency | None = None
    """Where a component's values are read."""
    length: _Length | None = None
    """Of a cable, which then gives its velocity factor."""


class MarkerTable(BandKeys):
    parameter: _Name
    at: Frequency | None = None
    time_ns: Number | None = None
    """In place of `at`, for a marker on the time chart."""
    search: Annotated[Search | None, AnyCase] = None


class ViewTable(FigureKeys):
    task: Annotated[Task | None, AnyCase] = None
    charts: Annotated[tuple[Annotated[Kind, AnyCase], ...], BeforeValidator(listed)] = ()
    parameters: Annotated[tuple[_Name, ...], BeforeValidator(listed)] = ()
    bands: bool = False
    log_frequency: bool = False
    scale: dict[Kind, Annotated[tuple[Number, Number], AfterValidator(_ascending)]] | None = None
    marker: tuple[MarkerTable, ...] = ()
    delta: bool = False
    time_mode: Annotated[Mode, AnyCase] = "band-pass"
    time_parameter: _Name | None = None
    # These two are for set-ups. A run leaves them out, and so stays fit for earlier releases.
    traces: Annotated[
        tuple[Annotated[Version, AnyCase], ...],
        BeforeValidator(listed),
        Field(min_length=1, exclude=True),
    ] = ("calibrated",)
    active_marker: Annotated[int, Field(ge=1, exclude=True)] = 1

    @model_validator(mode="after")
    def _few_markers(self) -> Self:
        if len(self.marker) > MAX_MARKERS:
            raise ValueError(f"there is room for {MAX_MARKERS} markers, not {len(self.marker)}.")
        if self.active_marker > max(len(self.marker), 1):
            raise ValueError(f"there is no marker {self.active_marker} to be the active one.")
        return self
