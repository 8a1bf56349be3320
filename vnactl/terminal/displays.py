"""Refreshing displays in the terminal: the progress bar and the live view."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of
from vnactl.errors import with_flags
from vnactl.results.summary import describe_measurement, discusses_reciprocity
from vnactl.rf.arrays import Real
from vnactl.session.operator import Frame, Sweeping
from vnactl.units import format_duration, format_hz
from vnactl.views.live.scene import Scene
from vnactl.views.live.scene_charts import gap_graph, magnitude_graph
from vnactl.views.live.selection import View
from vnactl.views.shapes import Curve
from vnactl.views.verdicts import verdict_card

_STALE_S = 3
BADGES = {
    "good": "bold black on green",
    "bad": "bold white on red",
    "warn": "bold black on yellow",
    "muted": "reverse",
}
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_MARGIN = 9
COLOURS = {"S11": "yellow", "S21": "cyan", "S12": "green", "S22": "magenta", "ink": "red"}


@dataclass(frozen=True)
class Progress:
    sweeping: Sweeping
    since: float = field(default_factory=time.monotonic)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        now = self.sweeping
        share, left_s = now.progress(time.monotonic() - self.since)
        count = f"sweep {now.done + 1} of {now.total}, " if now.total > 1 else ""
        left = format_duration(left_s)
        bar = ProgressBar(1, share, width=24)
        row = Table.grid(padding=(0, 1))
        row.add_row(Text(f"  {now.stage.title}"), bar, Text(f"{count}{left} left"))
        yield row


def live_keys(frame: Frame) -> str:
    turn = "t: reverse the DUT (press t first)   " if frame.measurement.turned else ""
    return f"s: save   {turn}q or Enter: save and stop   x: stop"


@dataclass(frozen=True, eq=False)
class LiveView:
    frame: Frame
    since: float = field(default_factory=time.monotonic)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        measurement = self.frame.measurement
        result, diagnosis = measurement.result, measurement.diagnosis
        names = networks.measured_of(result)
        view = View(names, frozenset(names))
        if measurement.symmetrized:
            view = replace(view, versions=frozenset({"reciprocal"}))
        scene = Scene(self.frame.assessment, view, self.frame.live_role)
        curves = magnitude_graph(scene).curves
        head = Text(f"Sweep {self.frame.number}", "bold")
        head.append(f"  {', '.join(provenance_of(result).corrections)}", "not bold")
        if (age_s := time.monotonic() - self.since) > _STALE_S:
            head.append(f"  {age_s:.0f} s old", "red")
        for curve in curves:
            name = curve.colour
            head.append(f"  {name}" + " (held)" * (curve.style == "held"), COLOURS[name])
        yield head
        has_gap = diagnosis.gap_max is not None and discusses_reciprocity(measurement, live=True)
        card = verdict_card(self.frame.assessment)
        rows = min(max(console.height - (9 if has_gap else 6) - 3 * bool(card), 6), 32)
        rows = max(rows - 2 * len(measurement.warnings), 6)
        gap_rows = max(rows // 3, 3) if has_gap else 0
        yield chart(curves, options.max_width, rows - gap_rows)
        if has_gap:
            yield Text(f"Reciprocity error |S12 - S21|: {diagnosis.gap_rms:.2g} rms", "bold")
            yield chart(gap_graph(scene).curves[-1:], options.max_width, gap_rows)
        yield Text(with_flags(describe_measurement(measurement)))
        yield from (Text(with_flags(text), "yellow") for text in measurement.warnings)
        if card:
            worst = with_flags(self.frame.assessment.verdict.explain(lead=False))
            yield Text.assemble((f" {card.headline[0]} ", BADGES[card.colour]), f" {worst}")
        yield Text(live_keys(self.frame), "dim")


def _cells(x: Real, y: Real, columns: int, rows: int) -> np.ndarray:
    """The dot pattern of each cell, for a curve with x and y from 0 to 1."""
    wide, tall = 2 * columns, 4 * rows
    edges = np.interp(np.arange(wide + 1) / wide, x, y)
    low, high = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
    # A notch between two edges must still show at its full depth.
    column = np.minimum((x * wide).astype(int), wide - 1)
    np.minimum.at(low, column, y)
    np.maximum.at(high, column, y)
    level = np.arange(tall)[::-1, None]
    lit = (level >= np.rint(low * (tall - 1))) & (level <= np.rint(high * (tall - 1)))
    return np.asarray((lit.reshape(rows, 4, columns, 2) * _DOTS[:, None, :]).sum(axis=(1, 3)))


def chart(curves: Sequence[Curve], width: int, rows: int) -> Text:
    """`curves` are in dB, against the same frequencies. The first is drawn on top."""
    frequency_hz, values = curves[0].x, np.concatenate([curve.y for curve in curves])
    top = 5 * np.ceil(values.max() / 5 - 0.02)
    bottom = max(min(5 * np.floor(values.min() / 5), top - 5), top - 120)
    columns = max(width - _MARGIN, 10)
    x = (frequency_hz - frequency_hz[0]) / (frequency_hz[-1] - frequency_hz[0])
    heights = {COLOURS.get(c.colour, c.colour): (c.y - bottom) / (top - bottom) for c in curves}
    layers = {colour: _cells(x, y.clip(0, 1), columns, rows) for colour, y in heights.items()}
    text = Text(no_wrap=True, overflow="crop")
    for row in range(rows):
        level = top + (bottom - top) * row / (rows - 1)
        labelled = row in (0, rows // 2, rows - 1)
        text.append(f"{level + 0:4.0f} dB ┤" if labelled else f"{'│':>{_MARGIN}}", "dim")
        for column in range(columns):
            lit = ((c, cells[row, column]) for c, cells in layers.items() if cells[row, column])
            colour, dots = next(lit, ("", 0))
            text.append(chr(0x2800 + dots) if dots else " ", colour)
        text.append("\n")
    start, stop = format_hz(frequency_hz[0]), format_hz(frequency_hz[-1])
    text.append(f"{'':{_MARGIN}}{start}{stop:>{columns - len(start)}}", "dim")
    return text
