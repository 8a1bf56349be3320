"""Names in any script. The test makes its own font, so the system needs none."""

import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image

from vnactl.report import fonts, images
from vnactl.views.shapes import Curve, Graph

# A letter of Linear A.
LETTER = "\U00010600"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Hides the system's fonts, and gives a way to add one that matplotlib has not listed."""
    own = [font for font in font_manager.fontManager.ttflist if font.name == fonts.FONT]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(map(str, tmp_path.iterdir())))

    def forget():
        for cached in (fonts.outline, fonts._families_for, fonts._add_new_fonts, fonts._alias):
            cached.cache_clear()

    def install():
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        for corner in ((0, 900), (900, 900), (900, 0)):
            pen.lineTo(corner)
        pen.closePath()
        font, square = FontBuilder(1000), pen.glyph()
        font.setupGlyphOrder([".notdef", "square"])
        font.setupCharacterMap({ord(LETTER): "square"})
        font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": square})
        font.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
        font.setupHorizontalHeader(ascent=900, descent=-100)
        font.setupNameTable({"familyName": "Squares", "styleName": "Medium"})
        font.setupOS2(usWeightClass=500)
        font.setupPost()
        font.save(tmp_path / "squares.ttf")
        forget()

    forget()
    yield install
    forget()


def has_square(picture):
    dark = np.asarray(picture.convert("L")) < 90
    return np.lib.stride_tricks.sliding_window_view(dark[::4, ::4], (3, 3)).all(axis=(2, 3)).any()


def test_a_name_is_drawn_where_a_font_has_it_and_left_out_where_none_does(install, caplog):
    def drawn():
        curve = Curve(f"{LETTER} $1^$", np.arange(1.0, 31), np.arange(30.0))
        panel = images.picture_of(Graph("A", "dB", [curve]))
        sheet = Image.open(io.BytesIO(images.sheet([panel], f"{LETTER}: Gap", "b")))
        assert (sheet.info["Title"], sheet.info["Description"]) == (f"{LETTER}: Gap", "b")
        return has_square(sheet.crop((0, 0, 300, 60))), has_square(panel)

    assert drawn() == (False, False)
    assert [fonts.drawable(title) for title in (f"{LETTER}: Gap", f"a{LETTER}")] == ["Gap", ""]
    install()
    assert drawn() == (True, True)
    assert not caplog.records
