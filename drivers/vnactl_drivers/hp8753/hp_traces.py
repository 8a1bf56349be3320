"""Reading an HP analyzer's reply to OUTPDATA, as text (FORM4) or as a block (FORM2)."""

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..errors import GlitchError
from ..links.link import Link, show

_FORM4_WIDTH = 49
_FORMATTING_S = 4


def read_form4(link: Link, points: int) -> NDArray[np.float64]:
    lines, fields = list[bytes](), 0
    while fields < 2 * points:
        lines.append(link.read_until(b"\n", 60 * points, 0 if lines else _FORMATTING_S))
        fields += lines[-1].count(b",") + 1
    return parse_form4(lines, points)


def parse_form4(lines: list[bytes], points: int) -> NDArray[np.float64]:
    """Real and imaginary parts. Fixed widths, where they are used, betray a lost sign or digit."""
    widths = [len(line.removesuffix(b"\r")) for line in lines]
    if widths.count(_FORM4_WIDTH) > len(lines) / 2:
        trimmed = not lines[0].startswith(b" ") and widths[0] < _FORM4_WIDTH
        if set(widths[trimmed:]) != {_FORM4_WIDTH}:
            raise GlitchError("A line of the trace has lost or gained a character")
    return parsing.numbers(b",".join(lines).split(b","), 2 * points)


def read_form2(link: Link, points: int) -> NDArray[np.float64]:
    header = link.read_exactly(4, wait_s=_FORMATTING_S)
    if header != b"#A" + (8 * points).to_bytes(2, "big"):
        raise GlitchError(f"{show(header)} does not begin a block of {points} points")
    return parsing.floats(link.read_exactly(8 * points), ">f4")
