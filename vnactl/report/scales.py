"""The range of an axis, and its labels. None uses mathtext, which is slow and not thread-safe."""

import math
from collections.abc import Iterable

import numpy as np

from vnactl.report.charts import Graph
from vnactl.rf.arrays import Real
from vnactl.units import format_hz, frequency_unit

Range = tuple[float, float]

BOUNDLESS = 1e9
"""A VSWR or an impedance beyond this is infinity, but for rounding."""

_NOTHING_DB = -250.0
_DEPTH_DB = 120.0
_BAND_DEPTH_DB = 10.0
_DECADES = 10
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _joined(arrays: Iterable[Real]) -> Real:
    return np.concatenate([np.empty(0), *arrays])


def _drawable(graph: Graph, values: Real) -> Real:
    """Those of the values that have a place on the graph's scale."""
    least = {"log": 0.0, "db": _NOTHING_DB}.get(graph.scale, -np.inf)
    return values[(np.abs(values) < BOUNDLESS) & (values > least)]


def why_blank(graph: Graph) -> str:
    return graph.blank or ("No signal at all" if graph.scale == "db" else "Zero at every point")


def y_range(graph: Graph) -> Range | None:
    """None if the graph has nothing to show."""
    if graph.scale == "percent":
        return 0, 100
    if graph.scale == "phase":
        return -190, 190
    leading = (curve for curve in graph.curves if curve.style != "faint")
    values = _drawable(graph, _joined(curve.y for curve in leading))
    if not len(values):
        return None
    bounds = [band.bounds for band in graph.bands] + [c.bars for c in graph.curves if c.bars]
    edges = _drawable(graph, _joined(edge for interval in bounds for edge in interval))
    levels = _drawable(graph, np.array([level.y for level in graph.levels]))
    low, high = _window(graph, values)
    shown = _joined([np.clip(_joined([values, edges]), low, high), levels])
    low, high = float(shown.min()), float(shown.max())
    if graph.scale == "log":
        return log_range(low, high)
    margin = max(0.06 * (high - low), 1e-4 * max(abs(low), abs(high))) or 1.0
    if graph.scale == "db":
        margin = max(margin, 0.01)
    return low - margin, high + margin


def _window(graph: Graph, values: Real) -> Range:
    """What may set the range, so that a pole or a null does not flatten all the rest."""
    if graph.scale == "log":
        # Noise passes through zero, and its deepest dips say nothing.
        least = np.quantile(values, 0.01, method="lower") if len(values) > 200 else values.min()
        return max(least / 2, values.max() / 10**_DECADES), np.inf
    if graph.scale == "db":
        return max(values.min() - _BAND_DEPTH_DB, values.max() - _DEPTH_DB), np.inf
    if graph.window is None:
        return -np.inf, np.inf
    low, high = graph.window
    if np.any((values >= low) & (values <= high)):
        return low, high
    return values.min(), 2 * float(np.quantile(values, 0.9))


def frequency_axis(low_hz: float, high_hz: float) -> tuple[float, float, str]:
    """Its origin and unit in Hz, and its label. A narrow span is drawn as an offset."""
    origin_hz, what = 0.0, "Frequency"
    if 0 < high_hz - low_hz < 0.005 * high_hz:
        step_hz = 10.0 ** math.floor(math.log10(high_hz - low_hz))
        origin_hz = step_hz * math.floor(low_hz / step_hz)
        what += f" − {format_hz(origin_hz, 12)}"
    unit_hz, name = frequency_unit((high_hz - origin_hz) / 3)
    return origin_hz, unit_hz, f"{what} ({name})"


def log_range(low: float, high: float) -> Range:
    """Wide enough to hold two labelled ticks."""
    decades = math.log10(high / low)
    margin = 10 ** max(0.06 * decades, (0.9 - decades) / 2)
    return low / margin, high * margin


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
