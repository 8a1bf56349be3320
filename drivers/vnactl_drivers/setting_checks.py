"""Setting checks: refusing what an instrument cannot do, with the nearest that it can."""

import math
from collections.abc import Sequence
from numbers import Integral

from .errors import SettingError
from .model import Capabilities, Parameter, Parameters, Settings

MAX_POINTS = 100_001


def hertz(value: float) -> str:
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(value) >= size:
            return f"{value / size:.11g} {unit}"
    return f"{value:.11g} Hz"


def check_grid(settings: Settings, can: Capabilities, model: str, min_step_hz: int) -> None:
    for name, value in (("start", settings.start_hz), ("stop", settings.stop_hz)):
        if not can.min_hz <= value <= can.max_hz:
            raise SettingError(
                f"The {model} cannot {name} at {hertz(value)}. It covers {hertz(can.min_hz)} to "
                f"{hertz(can.max_hz)}."
            )
    span_hz = round(settings.stop_hz) - round(settings.start_hz)
    if span_hz < min_step_hz:
        raise SettingError(
            f"The stop frequency, {hertz(settings.stop_hz)}, must be above the start, "
            f"{hertz(settings.start_hz)}, by {min_step_hz} Hz at least."
        )
    if not isinstance(settings.points, Integral) or not 2 <= settings.points <= MAX_POINTS:
        raise SettingError(f"Cannot sweep {settings.points} points. Ask for 2 to {MAX_POINTS}.")
    if settings.points > (most := span_hz // min_step_hz + 1):
        raise SettingError(
            f"The {model} cannot put points less than {min_step_hz} Hz apart. Ask for at most "
            f"{most} points, or a wider span."
        )


def check_bandwidth(ifbw_hz: float | None, can: Capabilities, model: str) -> None:
    if ifbw_hz is None or ifbw_hz in can.bandwidths_hz:
        return
    if not can.bandwidths_hz:
        raise SettingError(
            f"The {model} has no IF bandwidth control. Leave the bandwidth out, and use averages "
            "to lower the noise."
        )
    below = [b for b in can.bandwidths_hz if b < ifbw_hz][-1:]
    above = [b for b in can.bandwidths_hz if b > ifbw_hz][:1]
    nearest = f"Nearest: {' or '.join(map(hertz, below + above))}. " if below or above else ""
    raise SettingError(
        f"The {model} has no IF bandwidth of {hertz(ifbw_hz)}. {nearest}It has "
        f"{', '.join(map(hertz, can.bandwidths_hz))}."
    )


def check_power(power_dbm: float | None, can: Capabilities, model: str) -> None:
    if power_dbm is None:
        return
    if can.power_range_dbm is None:
        raise SettingError(f"The {model} cannot set its power in dBm. Leave the power out.")
    low, high = can.power_range_dbm
    if math.isnan(power_dbm) or not low <= power_dbm <= high:
        raise SettingError(
            f"The {model} cannot give {power_dbm:g} dBm. Ask for {low:g} to {high:+g} dBm."
        )


def under_ceiling(asked: Settings, whole: Settings, ceiling_dbm: float, model: str) -> float:
    """The power to set. The ceiling is rounded down to 1 dB, to which some units round a level."""
    if whole.power_dbm is None:
        raise SettingError(f"The {model} cannot set its power in dBm, so cannot keep to a ceiling.")
    if asked.power_dbm is not None and asked.power_dbm > ceiling_dbm:
        raise SettingError(f"{asked.power_dbm:g} dBm is above the ceiling of {ceiling_dbm:g} dBm.")
    return min(whole.power_dbm, float(math.floor(ceiling_dbm)))


def check_averages(averages: int, can: Capabilities, model: str) -> None:
    if not isinstance(averages, Integral) or not 1 <= averages <= can.max_averages:
        raise SettingError(
            f"The {model} cannot average {averages} sweeps. Ask for 1 to {can.max_averages}."
        )


def check_parameters(parameters: Sequence[Parameter], can: Capabilities, model: str) -> Parameters:
    """The parameters, each once."""
    if not parameters or not set(parameters) <= {"S11", "S21", "S12", "S22"}:
        raise SettingError(f"Cannot sweep {parameters!r}. Give a list from S11, S21, S12 and S22.")
    if not can.transmission and set(parameters) != {"S11"}:
        raise SettingError(
            f"This {model} cannot measure the phase of a transmission, so it cannot do two-port "
            "or one-path work. Measure S11 alone, as the method slo does."
        )
    if not can.two_port and (reverse := [p for p in parameters if p in ("S12", "S22")]):
        raise SettingError(
            f"This {model} drives port 1 only, so it cannot measure {' or '.join(reverse)}. "
            "Reverse the DUT instead, as the one-path method does."
        )
    return tuple(dict.fromkeys(parameters))
