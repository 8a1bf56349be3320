"""Canvas: lines, fills and text on matplotlib's Agg renderer, in inches from the top left.

The layout of a panel is fixed, so it needs none of matplotlib's Axes, ticks and legends, which
take five times as long as the drawing. Nothing here is global, so it can run in any thread.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike
from PIL import Image

from vnactl.report import fonts
from vnactl.rf.arrays import Real
from vnactl.views.shapes import Range

DPI = 150
INK, MUTED = "#1c2430", "#5b6570"
_MIDDLE_EM = 0.36
"""Half the height of a digit."""


@dataclass(frozen=True)
class Area:
    """The plotting area: a rectangle in inches, and the values at its edges."""

    left: float
    top: float
    width: float
    height: float
    x_span: Range = (0, 1)
    y_span: Range = (0, 1)
    log_x: bool = False
    log_y: bool = False

    def x(self, values: ArrayLike) -> Real:
        return self.left + self.width * _fraction(values, self.x_span, self.log_x)

    def y(self, values: ArrayLike) -> Real:
        return self.top + self.height * (1 - _fraction(values, self.y_span, self.log_y))


def _fraction(values: ArrayLike, span: Range, log: bool) -> Real:
    given = np.asarray(values, float)
    if log:
        given, span = np.log(np.maximum(given, 1e-300)), (np.log(span[0]), np.log(span[1]))
    return np.asarray((given - span[0]) / (span[1] - span[0]))


class Lettering(NamedTuple):
    words: str
    outline: Path
    """Where it stands on the canvas."""
    colour: str


def text_width(words: str, size: float) -> float:
    return fonts.outline(words)[1] * size / 72


class Canvas:
    def __init__(self, width_in: float, height_in: float) -> None:
        self.width_in, self.height_in = width_in, height_in
        self.artists: list[Artist] = []
        self.texts: list[Lettering] = []
        self._to_pixels = Affine2D()

    def _add(self, artist: Artist, clip: Area | None) -> None:
        artist.set_transform(self._to_pixels)
        if clip:
            box = Bbox.from_bounds(clip.left, clip.top + clip.height, clip.width, -clip.height)
            artist.set_clip_box(TransformedBbox(box, self._to_pixels))
        self.artists.append(artist)

    def line(self, x: ArrayLike, y: ArrayLike, clip: Area | None = None, **style: Any) -> Line2D:
        self._add(line := Line2D(x, y, **style), clip)
        return line

    def fill(self, x: ArrayLike, y: ArrayLike, clip: Area | None = None, **style: Any) -> None:
        self._add(Polygon(np.stack([x, y], axis=-1), **{"linewidth": 0, **style}), clip)

    def text(
        self,
        words: str,
        x: float,
        y: float,
        size: float,
        colour: str = INK,
        *,
        align: float = 0.5,
        bold: bool = False,
        upwards: bool = False,
    ) -> None:
        """`y` is its middle. `align` is the part of it that lies before `x`."""
        for number, line in enumerate(lines := words.splitlines()):
            outline, width = fonts.outline(line, bold)
            lowered = _MIDDLE_EM + 1.2 * (number - (len(lines) - 1) / 2)
            place = Affine2D().translate(-align * width, -lowered).rotate_deg(90 * upwards)
            place.scale(size / 72, -size / 72).translate(x, y)
            self.texts.append(Lettering(line, place.transform_path(outline), colour))

    def image(self) -> Image.Image:
        size = round(self.width_in * DPI), round(self.height_in * DPI)
        self._to_pixels.clear().scale(DPI, -DPI).translate(0, size[1])
        renderer: Any = RendererAgg(*size, DPI)  # type: ignore[no-untyped-call]
        np.asarray(renderer.buffer_rgba()).fill(255)
        for artist in sorted(self.artists, key=Artist.get_zorder):
            artist.draw(renderer)
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        pen.set_snap(False)
        for text in self.texts:
            renderer.draw_path(pen, text.outline, self._to_pixels, to_rgb(text.colour))
        return Image.frombytes("RGB", size, renderer.buffer_rgba().tobytes(), "raw", "RGBX")
