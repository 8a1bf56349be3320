"""Line charts drawn in Braille characters, which give eight dots to a character cell."""

from collections.abc import Sequence

import numpy as np
from rich.text import Text

from vnactl.rf.arrays import Real
from vnactl.units import format_hz
from vnactl.views.shapes import Curve

_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_MARGIN = 9
COLOURS = {"S11": "yellow", "S21": "cyan", "S12": "green", "S22": "magenta", "ink": "red"}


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
