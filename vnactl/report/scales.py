"""The ticks of an axis, and their labels."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from vnactl.units import format_hz, frequency_unit
from vnactl.views.shapes import Range

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Ticks(NamedTuple):
    values: list[float]
    labels: list[str]
    factor: str = ""
    """What was taken out of the labels to keep them short."""


PHASE = Ticks([-180, -90, 0, 90, 180], ["−180", "−90", "0", "90", "180"])


def frequency_axis(low_hz: float, high_hz: float) -> tuple[Range, str, Ticks]:
    """Its span in Hz, its label and its ticks. A narrow span is drawn as an offset."""
    origin_hz, what = 0.0, "Frequency"
    if 0 < high_hz - low_hz < 0.005 * high_hz:
        step_hz = 10.0 ** math.floor(math.log10(high_hz - low_hz))
        origin_hz = step_hz * math.floor(low_hz / step_hz)
        what += f" − {format_hz(origin_hz, 12)}"
    unit_hz, name = frequency_unit((high_hz - origin_hz) / 3)
    if high_hz == low_hz:
        low_hz, high_hz = low_hz - unit_hz / 2, high_hz + unit_hz / 2
    ticks = linear_axis(((low_hz - origin_hz) / unit_hz, (high_hz - origin_hz) / unit_hz), 50)
    in_hz = [origin_hz + unit_hz * tick for tick in ticks.values]
    return (low_hz, high_hz), f"{what} ({name})", ticks._replace(values=in_hz)


def linear_axis(span: Range, room: int = 99) -> Ticks:
    """`room` is how many characters fit along the axis."""
    for most in range(7, 1, -1):
        found = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*span)
        values = [float(tick) for tick in found if span[0] <= tick <= span[1]]
        labels, factor = linear_labels(values)
        if sum(len(each) + 2 for each in labels) <= room:
            break
    return Ticks(values, labels, factor)


def log_axis(span: Range) -> Ticks:
    low, high = span
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    steps = (1, 2, 5) if high / low < 100 else (1,)
    stride = math.ceil(math.log10(high / low) / 8)
    every = (step * 10.0**power for power in range(first, last + 1, stride) for step in steps)
    ticks = [tick for tick in every if low <= tick <= high]
    if all(0.000099 < tick < 1.1e5 for tick in ticks):
        return Ticks(ticks, [f"{tick:g}" for tick in ticks])
    pairs = (f"{tick:.0e}".split("e") for tick in ticks)
    return Ticks(ticks, [f"{n}×".removeprefix("1×") + power_of_ten(int(e)) for n, e in pairs])


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def linear_labels(ticks: list[float]) -> tuple[list[str], str]:
    largest = max(map(abs, ticks))
    exponent = 0
    if not 0.0005 <= largest < 1e5:
        exponent = 3 * math.floor(math.log10(largest) / 3)
    scaled = np.array(ticks) / 10.0**exponent
    step = scaled[1] - scaled[0]
    places = next((n for n in range(12) if abs(round(step, n) - step) < 1e-3 * step), 12)
    labels = [f"{round(tick, places) + 0.0:.{places}f}".replace("-", "−") for tick in scaled]
    return labels, f" ×{power_of_ten(exponent)}" if exponent else ""
