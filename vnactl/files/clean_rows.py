"""Rows with nothing wrong in them, read all at once. Any doubt is left to `rows`, line by line."""

import re
from contextlib import suppress

import numpy as np
from pydantic_core import from_json

from vnactl.files import ceilings
from vnactl.files.rows import Line
from vnactl.rf.arrays import Real

_NUMERIC = b"0123456789.eE+- \t\n"
_CLOSING = re.compile(r"\s*(?:\[end\]|end|!(?!\s*port impedance).*|)\s*", re.IGNORECASE)
_MOST_CLOSING_LINES = 8
_LAST_LINES = 200
_SAMPLE = 512


def table_of(text: str, start: int) -> Real | None:
    """The numbers from `start` on, if blanks separate them and every row has as many."""
    end = len(text)
    for _ in range(_MOST_CLOSING_LINES):
        if (last := text.rfind("\n", start, end)) < 0 or not _CLOSING.fullmatch(text, last, end):
            break
        end = last
    body = text[start:end]
    if (data := body.encode()).translate(None, _NUMERIC):
        return None
    # Most programs write numbers as JSON does, and its parser is the fastest at hand.
    with suppress(ValueError, OverflowError):
        _as_json(data[:_SAMPLE].rpartition(b"\n")[0])
        return _as_json(data)
    try:
        return np.loadtxt(body.split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None


def _as_json(data: bytes) -> Real:
    listed = from_json(b"[[" + data.replace(b" ", b",").replace(b"\n", b"],[") + b"]]")
    return np.array(listed, dtype=np.float64)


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
