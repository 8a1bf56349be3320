"""Panels as the data that assets/chart.js draws. A user's text is only ever a line's name."""

import base64
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vnactl.rf.arrays import Real, runs
from vnactl.units import frequency_unit
from vnactl.views import extent
from vnactl.views.shapes import Graph, Panel, Pin, Plane, Range

_SMITH_RINGS = (0.2, 0.5, 1, 2, 5)


def figures(
    panels: Mapping[str, Panel],
    span_hz: Range | None = None,
    overlays: Mapping[str, str] | None = None,
) -> list[dict[str, object]]:
    """A key names its chart on the page, which keeps its zoom from one sweep to the next.

    `span_hz` is for the frequency axes, in place of the traces' own. `overlays` gives the one name
    that the legend has for all lines of a colour.
    """
    return [
        {"kind": kind, "title": each.title, "overlays": overlays or {}}
        | (_graph(each, span_hz) if isinstance(each, Graph) else _smith(each))
        for kind, each in panels.items()
    ]


def _pack(values: ArrayLike) -> str:
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


def _line(x: ArrayLike, y: ArrayLike, colour: str, style: str, name: str = "") -> dict[str, object]:
    return {"x": _pack(x), "y": _pack(y), "colour": colour, "style": style, "name": name}


def _pins(pins: Sequence[Pin], per_x: float = 1.0) -> list[dict[str, object]]:
    return [vars(pin) | {"x": pin.x / per_x} for pin in pins if math.isfinite(pin.x + pin.y)]


def _smith(plane: Plane) -> dict[str, object]:
    lines, z0_ohm = [], plane.z0_ohm
    for locus in plane.loci:
        if locus.regions is not None:
            rings = np.pad(locus.regions[:, ::3], ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            lines.append(_line(rings.real, rings.imag, locus.colour, "outline"))
        lines.append(_line(locus.z.real, locus.z.imag, locus.colour, locus.style, locus.label))
        lines[-1]["main"] = locus.frequency_hz is None or locus.frequency_hz is plane.frequency_hz
    ticks = {f"{r * z0_ohm:g}": (r - 1) / (r + 1) for r in _SMITH_RINGS} if z0_ohm else {}
    drawn = {"lines": lines, "pins": _pins(plane.pins), "hz": _pack(plane.frequency_hz)}
    return {"axes": "smith", "y_range": (0, plane.radius), "ticks": ticks, **drawn}


def _stretches(x: Real, marked: Real) -> list[Range]:
    """Each run of marked points, from half a step before it to half a step after."""
    borders = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    return [(borders[each.start], borders[each.stop]) for each in runs(np.isin(x, marked))]


def _gaps(x: Real, segments: Sequence[Range]) -> list[Range]:
    """Between segments. One that is no wider than a step beside it has no width."""
    found = []
    for (_, stop), (start, _) in pairwise(segments):
        at = int(np.clip(np.searchsorted(x, (start + stop) / 2), 2, len(x) - 2))
        wide = start - stop > 1.5 * max(x[at - 1] - x[at - 2], x[at + 1] - x[at])
        found.append((stop, start) if wide else (stop, stop))
    return found


def _graph(graph: Graph, span_hz: Range | None) -> dict[str, object]:
    axis, pins, lines = graph.x_axis, [*graph.pins], []
    log = axis is not None and axis.log
    # The main curve is the last, and a memory trace may be on another grid.
    x = next((c.x for c in reversed(graph.curves) if c.style != "ring"), np.array([0.0, 1.0]))
    per_x, unit = (1.0, axis.unit) if axis else frequency_unit((x[0] + x[-1]) / 2)
    span = (axis and axis.span) or ((x.min() / 1.5, x.max() * 1.5) if log else (x[0], x[-1]))
    if span_hz and not axis:
        span, (per_x, unit) = span_hz, frequency_unit(sum(span_hz) / 2)
    for band in graph.bands:
        around = np.append(band.bounds.low, band.bounds.high[::-1])
        lines.append(_line(np.append(band.x, band.x[::-1]) / per_x, around, band.colour, "band"))
    for curve in graph.curves:
        if curve.style == "ring":
            pins.append(Pin(curve.x[0], curve.y[0], "ink", "○"))
            continue
        if curve.bars:
            ends = np.column_stack([*curve.bars, np.full(len(curve.x), np.nan)]).ravel()
            lines.append(_line(curve.x.repeat(3) / per_x, ends, curve.colour, "outline"))
        y = np.where(curve.y > 0, curve.y, np.nan) if graph.scale == "log" else curve.y
        lines.append(_line(curve.x / per_x, y, curve.colour, curve.style, curve.label))
    for level in graph.levels:
        ends = np.divide(level.span or span, per_x)
        lines.append(_line(ends, [level.y] * 2, level.colour, level.style, level.label))
        lines[-1]["level"] = True
    return {
        "axes": "log" if log else "linear" if axis else "frequency",
        "note": graph.note,
        "blank": "" if graph.curves else extent.why_blank(graph),
        "x_log": graph.log_frequency and bool(span[0] > 0),
        "x_fixed": axis is not None and axis.fixed,
        "y_fixed": graph.fixed,
        "gate": graph.gate,
        "invalid": np.divide(_stretches(x, graph.marks.x) if graph.marks else [], per_x).tolist(),
        "gaps": np.divide(_gaps(x, graph.segments), per_x).tolist(),
        "x_unit": unit,
        "x_range": (span[0] / per_x, span[1] / per_x),
        "y_range": extent.y_range(graph),
        "y_scale": graph.scale,
        "ticks": axis.names if axis else {},
        "hz": "" if axis else _pack(x),
        "hz_per_x": per_x,
        "lines": lines,
        "pins": _pins(pins, per_x),
    }
