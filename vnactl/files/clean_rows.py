"""Rows with nothing wrong in them, read all at once. Any doubt is left to `rows`, line by line."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from pydantic_core import from_json

from vnactl.files import ceilings
from vnactl.files.rows import Line
from vnactl.rf.arrays import Real

_NUMERIC = b"0123456789.eE+-"
_COMMAS = bytes.maketrans(b" \n", b",,")
_CLOSING = re.compile(r"\s*(?:\[end\]|end|!(?!\s*port impedance).*|)\s*", re.IGNORECASE)
_MOST_CLOSING_LINES = 8
_LAST_LINES = 200
_BLOCK = 2**16


def table_of(text: str, start: int) -> Real | None:
    """The numbers from `start` on, if blanks separate them and every row has as many."""
    end = len(text)
    for _ in range(_MOST_CLOSING_LINES):
        if (last := text.rfind("\n", start, end)) < 0 or not _CLOSING.fullmatch(text, last, end):
            break
        end = last
    with suppress(ValueError, OverflowError):
        return np.concatenate([_as_json(block) for block in _blocks(text, start, end)])
    body = text[start:end]
    if body.encode().translate(None, _NUMERIC + b" \t\n"):
        return None
    try:
        return np.loadtxt(body.split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None


def _blocks(text: str, start: int, end: int) -> Iterator[bytes]:
    """Whole lines, few enough to stay in the processor's cache."""
    while (stop := text.find("\n", start + _BLOCK, end)) >= 0:
        yield text[start:stop].encode()
        start = stop + 1
    yield text[start:end].encode()


def _as_json(block: bytes) -> Real:
    """Most programs write numbers as JSON does, and its parser is the fastest at hand."""
    between = block.translate(None, _NUMERIC).split(b"\n")
    if between[0].strip(b" ") or between.count(between[0]) < len(between):
        raise ValueError("The rows are not alike.")
    numbers = from_json(b"[%b]" % block.translate(_COMMAS))
    return np.fromiter(numbers, np.float64, len(numbers)).reshape(len(between), len(between[0]) + 1)


def is_sweep(table: Real, unit_hz: float) -> bool:
    """Whether `rows.require_sweep` would pass it."""
    with np.errstate(over="ignore"):
        hz = table[:, 0] * unit_hz
    in_range = len(hz) <= ceilings.MAX_POINTS and hz[0] >= 0 and hz[-1] <= ceilings.MAX_FILE_HZ
    return bool(in_range and np.isfinite(table).all() and np.all(hz[1:] > hz[:-1]))


def last_lines(text: str, points: int) -> list[Line]:
    """Enough of the last rows to judge the very last by."""
    count = min(points, _LAST_LINES)
    lines = enumerate(text.rsplit("\n", count)[-count:], text.count("\n") + 2 - count)
    return [(number, line.strip()) for number, line in lines if not _CLOSING.fullmatch(line)]
