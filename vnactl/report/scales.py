"""The ticks of an axis, and their labels. None uses mathtext, which is slow and not thread-safe."""

import math

import numpy as np

from vnactl.units import format_hz, frequency_unit

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def frequency_axis(low_hz: float, high_hz: float) -> tuple[float, float, str]:
    """Its origin and unit in Hz, and its label. A narrow span is drawn as an offset."""
    origin_hz, what = 0.0, "Frequency"
    if 0 < high_hz - low_hz < 0.005 * high_hz:
        step_hz = 10.0 ** math.floor(math.log10(high_hz - low_hz))
        origin_hz = step_hz * math.floor(low_hz / step_hz)
        what += f" − {format_hz(origin_hz, 12)}"
    unit_hz, name = frequency_unit((high_hz - origin_hz) / 3)
    return origin_hz, unit_hz, f"{what} ({name})"


def log_ticks(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    steps = (1, 2, 5) if high / low < 100 else (1,)
    stride = math.ceil(math.log10(high / low) / 8)
    ticks = (step * 10.0**power for power in range(first, last + 1, stride) for step in steps)
    return [tick for tick in ticks if low <= tick <= high]


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def log_labels(ticks: list[float]) -> list[str]:
    if all(0.000099 < tick < 1.1e5 for tick in ticks):
        return [f"{tick:g}" for tick in ticks]
    pairs = (f"{tick:.0e}".split("e") for tick in ticks)
    return [f"{step}×".removeprefix("1×") + power_of_ten(int(power)) for step, power in pairs]


def linear_labels(ticks: list[float]) -> tuple[list[str], str]:
    """The labels, and the factor that was taken out of them to keep them short."""
    largest = max(map(abs, ticks))
    exponent = 0
    if not 0.0005 <= largest < 1e5:
        exponent = 3 * math.floor(math.log10(largest) / 3)
    scaled = np.array(ticks) / 10.0**exponent
    step = scaled[1] - scaled[0]
    places = next((n for n in range(12) if abs(round(step, n) - step) < 1e-3 * step), 12)
    labels = [f"{round(tick, places) + 0.0:.{places}f}".replace("-", "−") for tick in scaled]
    return labels, f" ×{power_of_ten(exponent)}" if exponent else ""
