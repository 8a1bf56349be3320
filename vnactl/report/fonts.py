"""Fonts for users' names, in any script that the system has a font for."""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from matplotlib import font_manager
from matplotlib.font_manager import FontEntry, FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

FONT = "DejaVu Sans"
_ALIAS = "vnactl fallback"
_LOCK = threading.Lock()
_PARTS = re.compile(r"(: | · )")


@lru_cache(maxsize=2048)
def outline(words: str, bold: bool = False) -> tuple[Path, float]:
    """A line of text as a path, and its width, both in ems. It is never read as mathematics."""
    families, lost = families_for(words)
    # What is left of a label may still tell it from the others.
    words = re.sub(f"[{re.escape(lost)}]+", "…", words) if lost else words
    font = FontProperties(family=families, weight="bold" if bold else "normal")
    points, codes = text_to_path.get_text_path(font, words)
    in_ems = np.reshape(points, (-1, 2)) / text_to_path.FONT_SCALE
    return Path(in_ems, codes if len(codes) else None), float(in_ems[:, 0].max(initial=0))


def drawable(heading: str) -> str:
    """Less each part, such as a name before a colon, that no font here can draw."""
    pieces = ["", *_PARTS.split(heading)]
    kept = [
        (mark, part)
        for mark, part in zip(pieces[::2], pieces[1::2], strict=True)
        if not families_for(part)[1]
    ]
    return "".join(mark * bool(place) + part for place, (mark, part) in enumerate(kept))


def families_for(words: str) -> tuple[list[str], str]:
    """The fonts in the order to try them, and the letters that none of them has."""
    with _LOCK:
        return _families_for("".join(sorted(set(words) - {"\n"})))


@lru_cache(maxsize=256)
def _families_for(letters: str) -> tuple[list[str], str]:
    families, lost = [FONT], "".join(each for each in letters if ord(each) not in _own_letters())
    while lost:
        # One font for the whole name looks better than a patchwork.
        best, has = None, ""
        for font in _candidates(lost):
            if len(own := _letters_in(font, lost)) > len(has):
                best, has = font, own
            if has == lost:
                break
        if best is None:
            break
        families.append(_alias(best))
        lost = "".join(each for each in lost if each not in has)
    return families, lost


@cache
def _own_letters() -> frozenset[int]:
    return frozenset(FT2Font(font_manager.findfont(FontProperties(family=[FONT]))).get_charmap())


def _candidates(letters: str) -> Iterator[FontEntry]:
    """Plain ones first. Han letters are drawn differently in Japan, Korea and China."""
    region = "JP" if re.search("[\u3041-\u30ff]", letters) else "SC"
    region = "KR" if re.search("[\uac00-\ud7a3]", letters) else region

    def rank(font: FontEntry) -> tuple[object, ...]:
        weight, name = font.weight if isinstance(font.weight, int) else 400, font.name
        styled = "Serif" in name or "Mono" in name
        return font.style != "normal", abs(weight - 400), styled, region not in name, name

    def real() -> list[FontEntry]:
        # The last-resort fonts claim every letter, and draw a box for each.
        others = re.compile(rf"last ?resort|nonunicode|{_ALIAS}", re.IGNORECASE)
        fonts = font_manager.fontManager.ttflist
        return sorted((font for font in fonts if not others.search(font.name)), key=rank)

    yield from (known := real())
    _add_new_fonts()
    yield from (font for font in real() if font not in known)


@cache
def _add_new_fonts() -> None:
    """matplotlib lists the system's fonts once, and never sees one that is installed later."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(file)


def _letters_in(font: FontEntry, letters: str) -> str:
    try:
        face = FT2Font(font.fname, face_index=font.index)
    except (OSError, RuntimeError):
        return ""
    return "".join(each for each in letters if face.scalable and face.get_char_index(ord(each)))


@cache
def _alias(font: FontEntry) -> str:
    """A family of this one face, so that it serves for plain and bold text whatever its weight."""
    name = f"{_ALIAS} {len(font_manager.fontManager.ttflist)}"
    for weight in (400, 700):
        font_manager.fontManager.ttflist.append(
            replace(font, name=name, weight=weight, style="normal")
        )
    return name
