"""A schematic as a matplotlib Figure."""

from matplotlib.figure import Figure

from vnactl.report.draw import INK, WIDTH_IN, blank_figure
from vnactl.views.schematic import Sketch

_HEIGHT_IN = 3.3


def sketch_figure(sketch: Sketch) -> Figure:
    figure = blank_figure(WIDTH_IN, _HEIGHT_IN)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH_IN), ylim=(-0.2, _HEIGHT_IN - 0.2))
    axes.set_axis_off()
    for stroke in sketch.loci:
        axes.plot(stroke.z.real, stroke.z.imag, c=INK, linewidth=1.2, solid_capstyle="round")
    for word in sketch.pins:
        axes.text(word.x, word.y, word.text, ha="center", va="center", size=8.5, c=INK)
    figure.text(
        0.5, 1 - 0.24 / _HEIGHT_IN, sketch.title, ha="center", size=11, weight="bold", c=INK
    )
    return figure
