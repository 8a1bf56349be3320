"""Plotting: one panel, drawn on a Canvas."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vnactl.report import scales
from vnactl.report.canvas import INK, MUTED, Area, Canvas, text_width
from vnactl.rf.arrays import Complex, Real
from vnactl.units import format_hz
from vnactl.views import colours, extent
from vnactl.views.colours import GREY, ORANGE
from vnactl.views.schematic import Sketch
from vnactl.views.shapes import Band, Curve, Graph, Panel, Pin, Plane, Range, Style

WIDTH_IN = 5.0

_ROLES = {"S11": colours.GREEN, "S21": colours.BLUE, "S12": colours.RED, "S22": colours.PURPLE}
_ROLES |= {"S11-x": colours.SKY, "S22-x": ORANGE, "ink": INK, "muted": MUTED}
_ROLES |= {"good": colours.GREEN, "warn": ORANGE, "bad": colours.RED}
_BODY_IN, _LEGEND_ROW_IN, _KEY_IN = 3.3, 0.2, 0.45
_GRID = "#dde1e6"
_FEW_POINTS = 25
_DASHES = {"dashed": (0, (4, 2.5)), "limit": (0, (4, 2.5)), "dotted": (0, (1, 1.6))}
_MARKERS = "osD^v"
_SMITH_STEPS = (0.2, 0.5, 1.0, 2.0, 5.0)
_GRAPH, _PLANE = Area(0.85, 0.38, 3.92, 2.4), Area(1.42, 0.38, 2.4, 2.4)
_SMITH, _SKETCH = Area(1.15, 0.33, 2.94, 2.94), Area(0, 0, 5, 3.3, (0, 5), (-0.2, 3.1))

Pen = dict[str, Any]
"""Keywords of a matplotlib line, or with "facecolor" of a patch."""


def _pen(colour: str, style: Style, points: int = 1) -> Pen:
    pen: Pen = {"color": _ROLES.get(colour, colour), "linewidth": 1.3 if points < 1000 else 0.8}
    pen |= {"linestyle": _DASHES.get(style, "-"), "markersize": 4.5}
    if style in ("faint", "held", "memory"):
        pen |= {"linewidth": 0.7, "alpha": 0.55, "zorder": 1.5}
    elif style in ("points", "ring"):
        pen |= {"linestyle": "none", "marker": "o"}
    if style == "ring":
        pen |= {"markersize": 12, "markerfacecolor": "none", "markeredgewidth": 1.6, "zorder": 4}
    return pen


def _joined(strokes: Iterable[ArrayLike]) -> Complex:
    """As one line, with a break after each."""
    return np.concatenate([[], *(np.append(each, complex(np.nan, np.nan)) for each in strokes)])


class PanelPlot(Canvas):
    """A panel with its title, axes and legend."""

    def __init__(self, panel: Panel) -> None:
        super().__init__(WIDTH_IN, _BODY_IN + 0.1)
        self.legend: dict[str, Pen] = {}
        if isinstance(panel, Graph):
            self._graph(panel)
        elif isinstance(panel, Sketch):
            self._sketch(panel)
        else:
            self._plane(panel)
        self.text(panel.title, self.area.left + self.area.width / 2, 0.185, 11, bold=True)
        self._legend()

    def _trace(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "") -> None:
        self.line(self.area.x(x), self.area.y(y), self.area, **pen)
        self.legend[label] = pen

    def _legend(self) -> None:
        """In as few rows as will fit, filled column by column."""
        labels = [label for label in self.legend if label]
        for rows in range(1, len(labels) + 1):
            columns = [labels[first : first + rows] for first in range(0, len(labels), rows)]
            widths = [_KEY_IN + max(text_width(each, 9) for each in own) for own in columns]
            if sum(widths) < WIDTH_IN - 0.1 or rows == len(labels):
                break
        else:
            return
        self.height_in += _LEGEND_ROW_IN * rows
        x = max(min(2.68 - sum(widths) / 2, WIDTH_IN - sum(widths)), 0.1)
        for column, width in zip(columns, widths, strict=True):
            for row, label in enumerate(column):
                pen, y = self.legend[label], _BODY_IN + 0.07 + _LEGEND_ROW_IN * row
                if "facecolor" in pen:
                    corners = np.array([0, 0.23, 0.23 + 0.09j, 0.09j]) + complex(x, y - 0.045)
                    self.fill(corners.real, corners.imag, **pen)
                else:
                    size = np.clip(pen["markersize"], 4, 9)
                    pen = pen | {"linewidth": 1.5, "markersize": size, "markevery": [1]}
                    self.line([x, x + 0.115, x + 0.23], [y] * 3, **pen)
                self.text(label, x + 0.29, y, 9, align=0)
            x += width

    def _axes(self, x_label: str, y_label: str, across: scales.Ticks, up: scales.Ticks) -> None:
        """The frame, the grid and their labels."""
        area = self.area
        left, right, top, foot = area.left, area.left + area.width, area.top, area.top + area.height
        xs, ys = area.x(across.values), area.y(up.values)
        lines = [[complex(x, top), complex(x, foot)] for x in xs]
        grid = _joined(lines + [[complex(left, y), complex(right, y)] for y in ys])
        self.line(grid.real, grid.imag, area, color=_GRID, linewidth=0.7, zorder=0)
        frame = [left, right, right, left, left], [top, top, foot, foot, top]
        self.line(*frame, color=GREY, linewidth=0.8, zorder=2.5)
        for x, label in zip(xs, across.labels, strict=True):
            self.text(label, x, foot + 0.11, 9)
        for y, label in zip(ys, up.labels, strict=True):
            self.text(label, left - 0.06, y, 9, align=1)
        self.text(x_label + across.factor, (left + right) / 2, foot + 0.35, 9.5)
        widest = max((text_width(label, 9) for label in up.labels), default=0)
        x = left - min(0.22 + widest, 0.76)
        self.text(y_label + up.factor, x, (top + foot) / 2, 9.5, upwards=True)

    def _pins(self, pins: Sequence[Pin]) -> None:
        for pin in pins:
            self._trace([pin.x], [pin.y], _pen(pin.colour, "points"))
            x, y = float(self.area.x(pin.x)), float(self.area.y(pin.y))
            if 0 <= x - self.area.left <= self.area.width and y > self.area.top:
                self.text(pin.text, x + 0.055, y - 0.1, 9, align=0)

    def _graph(self, graph: Graph) -> None:
        x = np.concatenate([each.x for each in graph.curves] + [band.x for band in graph.bands])
        if axis := graph.x_axis:
            ends = float(x.min()), float(x.max())
            x_span = axis.span or (extent.log_range(*ends) if axis.log else ends)
            x_label = f"{axis.label} ({axis.unit})" if axis.unit else axis.label
            across = scales.log_axis(x_span) if axis.log else scales.linear_axis(x_span)
        else:
            x_span, x_label, across = scales.frequency_axis(x.min(), x.max())
        y_span, log = extent.y_range(graph), graph.scale == "log"
        area = replace(_GRAPH, x_span=x_span, log_x=bool(axis and axis.log))
        if y_span is None:
            self.area = area
            self._axes(x_label, graph.y_label, across, scales.Ticks([], []))
            self.text(extent.why_blank(graph), area.left + area.width / 2, float(area.y(0.5)), 10)
        else:
            self.area = replace(area, y_span=y_span, log_y=log)
            up = scales.log_axis(y_span) if log else scales.linear_axis(y_span)
            up = scales.PHASE if graph.scale == "phase" else up
            self._axes(x_label, graph.y_label, across, up)
            self._contents(graph, y_span)
        if graph.marks:
            pen = _pen(ORANGE, "points") | {"marker": "|", "markersize": 8, "markeredgewidth": 1.4}
            x = area.x(graph.marks.x)
            self.line(x, np.full(len(x), area.y(0.025)), area, zorder=3, **pen)
            self.legend[graph.marks.label] = pen

    def _contents(self, graph: Graph, span: Range) -> None:
        # Values far off the scale are brought nearer, where the renderer can still place them.
        (low, high), reach = span, 10 * (span[1] - span[0])
        far = (low / 1e3, high * 1e3) if self.area.log_y else (low - reach, high + reach)
        for number, curve in enumerate(graph.curves):
            self._curve(graph, curve, number, far)
        for band in graph.bands:
            self._band(band, far)
        self._pins(graph.pins)
        for level in graph.levels:
            pen = _pen(level.colour, level.style) | {"linewidth": 2 if level.span else 1.1}
            x = level.span or self.area.x_span
            self._trace(x, [level.y] * 2, pen | {"zorder": 1.8}, level.label)

    def _curve(self, graph: Graph, curve: Curve, number: int, far: Range) -> None:
        x, y, pen = curve.x, np.clip(curve.y, *far), _pen(curve.colour, curve.style, len(curve.x))
        if self.area.log_x:
            y = np.where(curve.y > 0, y, np.nan)
        if graph.scale == "phase" and len(x) > _FEW_POINTS:
            wraps = 1 + np.flatnonzero(np.abs(np.diff(y)) > 180)
            x, y = np.insert(x, wraps, np.nan), np.insert(y, wraps, np.nan)
        few = len(x) <= (_FEW_POINTS if len(graph.curves) <= len(_MARKERS) else 1)
        if curve.style not in ("ring", "faint") and (self.area.log_x or few):
            # The first marker is larger, so that it shows from under the others.
            pen |= {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 4 if number else 6.5}
        self._trace(x, y, pen, curve.label)
        if curve.bars:
            bars = _joined((curve.x + 1j * np.clip(curve.bars, *far)).T)
            self._trace(bars.real, bars.imag, {"color": pen["color"], "linewidth": 1})

    def _band(self, band: Band, far: Range) -> None:
        x, (low, high) = self.area.x(band.x), self.area.y(np.clip(band.bounds, *far))
        pen: Pen = {"facecolor": _ROLES.get(band.colour, band.colour), "alpha": band.opacity}
        known = np.flatnonzero(np.isfinite(low + high))
        for run in filter(len, np.split(known, 1 + np.flatnonzero(np.diff(known) > 1))):
            outline = np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]
            self.fill(*outline, self.area, **pen)
        self.legend[band.label] = pen

    def _smith_grid(self, z0_ohm: float) -> None:
        turn = np.tan(np.linspace(0, np.pi / 2, 120))
        lines = [r + 1j * np.concatenate([-turn[::-1], turn]) * (1 + r) for r in _SMITH_STEPS]
        lines += [turn + 1j * sign * x for x in (0, *_SMITH_STEPS) for sign in (1, -1)]
        grid = _joined((z - 1) / (z + 1) for z in lines)
        self._trace(grid.real, grid.imag, {"color": _GRID, "linewidth": 0.7, "zorder": 0})
        rim = np.exp(2j * np.pi * np.linspace(0, 1, 181))
        self._trace(rim.real, rim.imag, {"color": GREY, "linewidth": 0.8, "zorder": 0.5})
        for step in _SMITH_STEPS:
            ohm = f"{step * z0_ohm:g}"
            labels = {ohm: (step - 1) / (step + 1) - 0.055j}
            edge = (1j * step - 1) / (1j * step + 1)
            outside = edge + complex(0.19 * edge.real, 0.085 * edge.imag)
            labels |= {f"j{ohm}": outside, f"−j{ohm}": outside.conjugate()}
            for text, at in labels.items():
                self.text(
                    text, float(self.area.x(at.real)), float(self.area.y(at.imag)), 7.5, MUTED
                )

    def _plane(self, plane: Plane) -> None:
        z = np.concatenate([locus.z for locus in plane.loci])
        parts: Real = np.abs([z.real, z.imag])[:, np.isfinite(z)]
        reach = max(1.12 * float(parts.max(initial=0)), 1e-9)
        reach = min(max(reach, 1.14), 2.0) if plane.z0_ohm else reach
        span = (-reach, reach)
        self.area = replace(_SMITH if plane.z0_ohm else _PLANE, x_span=span, y_span=span)
        if plane.z0_ohm:
            self._smith_grid(plane.z0_ohm)
        else:
            self._axes("Real part", "Imaginary part", *[scales.linear_axis(span, room=33)] * 2)
        for locus in plane.loci:
            z, pen = locus.z, _pen(locus.colour, locus.style, len(locus.z))
            # Where a cable turns the phase far between points, a line would invent a path.
            if len(z) < 2 or np.median(np.abs(np.diff(z))) > 0.5 * np.median(np.abs(z)):
                pen |= {"linestyle": "none", "marker": "o", "markeredgewidth": 0}
                pen["markersize"] = 2.5 if len(z) < 1000 else 1
            elif np.abs(np.diff(z)).sum() > 20 * reach:
                pen["linewidth"] = 0.6
            self._trace(z.real, z.imag, pen, locus.label)
            for ring in () if locus.regions is None else locus.regions:
                shade = {"facecolor": pen["color"], "edgecolor": pen["color"], "alpha": 0.25}
                self.legend["worst-case region"] = shade = shade | {"linewidth": 0.5}
                self.fill(self.area.x(ring.real), self.area.y(ring.imag), self.area, **shade)
        self._pins(plane.pins)
        for index, marker, inside in ((0, "o", "white"), (-1, "s", INK)):
            z = np.array([locus.z[index] for locus in plane.loci])
            pen = _pen(INK, "points") | {"marker": marker, "markerfacecolor": inside, "zorder": 4}
            self._trace(z.real, z.imag, pen, format_hz(plane.frequency_hz[index], 9))

    def _sketch(self, sketch: Sketch) -> None:
        self.area, z = _SKETCH, _joined(stroke.z for stroke in sketch.loci)
        self._trace(z.real, z.imag, {"color": INK, "linewidth": 1.2, "solid_capstyle": "round"})
        for word in sketch.pins:
            self.text(word.text, word.x, float(self.area.y(word.y)), 8.5)
