"""The [study] table of a plan: the settings to compare, and the target."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from vnactl.errors import InputError
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.plan.value_types import AnyCase, Count, frequencies, listed
from vnactl.files.quantities import parse_number
from vnactl.files.text import MAX_REPEATS
from vnactl.files.toml import Frequency, Power, Strict

_QUICK_REPEATS = 4
_DB = re.compile(r"\s*db\s*$", re.IGNORECASE)
_LOWEST_DB = -300


def _enough_repeats(repeats: int) -> int:
    if repeats < 2:
        raise ValueError(
            f"{repeats} repeat cannot tell noise from systematic error. Take at least 2; 10 or "
            "more also show drift."
        )
    return repeats


def _decibels(value: str | float) -> float:
    try:
        return parse_number(_DB.sub("", value) if isinstance(value, str) else value)
    except InputError:
        raise ValueError(f"{value!r} is not a value in dB, such as -60dB or 0.1dB.") from None


def _gap(value: str | float) -> float:
    if isinstance(value, str) and _DB.search(value):
        if (level_db := _decibels(value)) >= 0:
            raise ValueError(
                f"a reciprocity error of {value} is larger than the signal. Write a level such as "
                "-60dB; for trace noise such as 0.1dB, use `target_noise`."
            )
        return float(10 ** (max(level_db, _LOWEST_DB) / 20))
    if (gap := parse_number(value)) <= 0:
        raise ValueError("it should be greater than 0, such as 0.001, or be in dB: -60dB.")
    return gap


def _noise_db(value: str | float) -> float:
    if (noise_db := _decibels(value)) <= 0:
        raise ValueError(
            "it is the rms trace noise, such as 0.1dB. For a reciprocity error such as -60dB, use "
            "`target`."
        )
    return noise_db


def _floor_db(value: str | float) -> float:
    if not _LOWEST_DB <= (level_db := _decibels(value)) <= 0:
        raise ValueError("it is the lowest level of the trace that matters, such as -60dB.")
    return level_db


class StudyTable(Strict):
    bandwidths: Annotated[tuple[Frequency, ...], BeforeValidator(frequencies)] = ()
    averages: Annotated[tuple[Count, ...], BeforeValidator(listed)] = ()
    repeats: Annotated[int, AfterValidator(_enough_repeats), Field(le=MAX_REPEATS)] = 10
    cal_at: Annotated[Literal["each", "narrowest"], AnyCase] = "each"
    target: Annotated[float, BeforeValidator(_gap)] | None = None
    target_noise: Annotated[float, BeforeValidator(_noise_db)] | None = None
    """In dB rms."""
    floor: Annotated[float, BeforeValidator(_floor_db)] | None = None
    """In dB. Lower points of the trace count as lying at this level."""
    quick: bool = False
    max_power: Annotated[Power | None, Field(exclude_if=lambda dbm: dbm is None)] = None
    """In dBm: the most that the DUT can take. With it, the study chooses the power."""

    @property
    def has_target(self) -> bool:
        return self.target is not None or self.target_noise is not None

    def require_under_ceiling(self, sweep: SweepTable, *, own_calibration: bool) -> None:
        if self.max_power is None:
            return
        if own_calibration:
            raise ValueError(
                "the analyzer's own calibration holds only at its own power. Drop `max_power`, or "
                "calibrate with vnactl."
            )
        for dbm in (sweep.power, *(each.power for each in sweep.segment)):
            if dbm is not None and dbm > self.max_power:
                raise ValueError(
                    f"a power of {dbm:g} dBm is above `max_power`, {self.max_power:g} dBm. The "
                    "study begins at that power, so lower it or leave it out."
                )

    @model_validator(mode="before")
    @classmethod
    def _few_repeats_if_quick(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("quick") is True:
            return {"repeats": _QUICK_REPEATS, **data}
        return data

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.target and self.target_noise:
            raise ValueError("target and target_noise exclude each other. Keep one.")
        if self.floor is not None and not self.target_noise:
            raise ValueError("a floor belongs to a noise target. Add `target_noise` 0.1dB.")
        if self.quick and not self.has_target:
            raise ValueError(
                "a quick study needs something to aim for, such as `target` -60dB or "
                "`target_noise` 0.1dB."
            )
        return self
