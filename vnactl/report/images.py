"""PNG files: one panel, or several side by side under a heading."""

import io
from collections.abc import Sequence

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from vnactl.report import fonts
from vnactl.report.canvas import DPI, INK, MUTED, Canvas, text_width
from vnactl.report.draw import WIDTH_IN, PanelPlot
from vnactl.units import one_line
from vnactl.views.shapes import Panel

_HEADING_IN = 0.62
_COLUMNS = 2


def picture_of(panel: Panel) -> Image.Image:
    return PanelPlot(panel).image()


def png(picture: Image.Image, title: str = "", description: str = "") -> bytes:
    """The words go into the file as text too, where they need no font."""
    file, info = io.BytesIO(), PngInfo()
    for key, words in (("Title", title), ("Description", description)):
        if words:
            info.add_itxt(key, one_line(words))
    # A plot has few colours. With a palette, its file takes a third of the time and of the room.
    picture = picture.quantize(method=Image.Quantize.FASTOCTREE)
    # Each entry is the mean of the colours that it stands for, which would tint the paper.
    picture.putpalette([255 if level > 250 else level for level in picture.getpalette() or ()])
    picture.save(file, "png", compress_level=3, dpi=(DPI, DPI), pnginfo=info)
    return file.getvalue()


def sheet(pictures: Sequence[Image.Image], title: str, subtitle: str) -> bytes:
    """A PNG of panels side by side, under a heading that lets it be sent on alone."""
    columns = min(len(pictures), _COLUMNS)
    rows = [[heading(title, subtitle, columns * WIDTH_IN).image()]]
    rows += [list(pictures[first : first + columns]) for first in range(0, len(pictures), columns)]
    heights = [max(picture.height for picture in row) for row in rows]
    whole = Image.new("RGB", (rows[0][0].width, sum(heights)), "white")
    for number, row in enumerate(rows):
        left = (whole.width - sum(picture.width for picture in row)) // 2
        for column, picture in enumerate(row):
            whole.paste(picture, (left + column * picture.width, sum(heights[:number])))
    return png(whole, title, subtitle)


def heading(title: str, subtitle: str, width_in: float) -> Canvas:
    canvas = Canvas(width_in, _HEADING_IN)
    for words, y, size, colour in ((title, 0.23, 13, INK), (subtitle, 0.48, 9, MUTED)):
        words = fonts.drawable(one_line(words))
        while (excess := text_width(words, size) / (width_in - 0.4)) > 1:
            # The end of a title says which figure this is, so its middle gives way.
            keep = int(len(words) / excess / 2) - 1
            words = f"{words[:keep]}…{words[-keep:]}"
        canvas.text(words, 0.2, y, size, colour, align=0)
    return canvas
