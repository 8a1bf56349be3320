"""Touchstone as instruments and people write it, tidied into one table.

scikit-rf takes the numbers as one stream, so a missing or surplus column would shift every value
after it, and its errors name no line. Hence the rows are checked here.
"""

import math
import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from vnactl.errors import InputError, warn
from vnactl.files.formats import rows as numeric
from vnactl.files.formats import touchstone_header as header
from vnactl.files.formats.rows import UNITS_HZ, DataRow, line_error
from vnactl.files.formats.touchstone_header import Options, Parts
from vnactl.rf.arrays import Real

_BLOCK = re.compile(r"\s*(?:BEGIN\s*)?(#([0-9]))([0-9]*)", re.IGNORECASE)
_NOISE_COLUMNS = 5
_SILENCE_DB = -1e4
"""Becomes exactly zero, as the -inf dB that some programs write for it should."""
_LOUDEST_DB = 6e3
"""A little more overflows."""
_STATED_PORTS = re.compile(r"\[\s*number\s+of\s+ports\s*\]\s*0*([1-9][0-9]{0,3})", re.IGNORECASE)
_FIRST_NUMBER = re.compile(r"^[ \t]*[-+.0-9].*", re.MULTILINE)
_HEADER_CHARACTERS = 2**16


@dataclass(frozen=True)
class TouchstoneTable:
    table: Real
    """One row for each frequency, in the file's own units and order."""
    ports: int
    options: Options
    parts: Parts
    reference_ohm: list[float]
    lines: list[int]
    """Where each frequency stood in the file. Empty if no row can be at fault."""
    z0_ohm: list[list[complex]]
    """Each port's reference at each frequency. Empty unless a field solver has given that."""


def suffix_ports(path: str) -> int | None:
    found = re.fullmatch(r"\.[sghyz]([1-9][0-9]{0,3})p", PurePath(path).suffix.lower())
    return int(found[1]) if found else None


def tidy(path: str, text: str) -> TouchstoneTable:
    stated = _STATED_PORTS.search(text, 0, _HEADER_CHARACTERS)
    ports = int(stated[1]) if stated else suffix_ports(path) or 1
    numeric.require_few_points(path, text, 1 + 2 * ports**2)
    text = _unwrap_block(path, text)
    return _if_clean(path, text) or _row_by_row(path, text)


def _if_clean(path: str, text: str) -> TouchstoneTable | None:
    """The quick way, for a faultless file with one line to a frequency. None for any other."""
    if not (first := _FIRST_NUMBER.search(text, 0, _HEADER_CHARACTERS)):
        return None
    parts = header.split(path, text[: first.end()])
    if len(parts.data) != 1 or parts.data[0][1] != first[0].strip() or not parts.options:
        return None
    if parts.keyword("matrix format", "full") != "full":
        return None
    options = header.require_options(path, parts)
    if options.parameter != "s" or (table := numeric.table_of(text, first.start())) is None:
        return None
    points, width = table.shape
    ports = int(parts.keyword("number of ports", "0")) or suffix_ports(path) or 1 + (width == 9)
    sizes = table[:, 1::2]
    if (
        width != 1 + 2 * ports**2
        or int(parts.keyword("number of frequencies", str(points))) != points
        or not numeric.is_sweep(table, UNITS_HZ[options.unit])
        or (options.form == "ma" and sizes.min() < 0)
        or (options.form == "db" and sizes.max() > _LOUDEST_DB)
    ):
        return None
    if not text[-1].isspace():
        numeric.check_last_number(path, text, numeric.last_lines(text, points))
    reference = header.reference_of(path, parts, options, ports)
    return TouchstoneTable(table, ports, options, parts, reference, [], [])


def _row_by_row(path: str, text: str) -> TouchstoneTable:
    parts = header.split(path, text)
    options = header.require_options(path, parts)
    if not (rows := numeric.parse_rows(path, parts.data)):
        raise InputError(f"{path} has a header but no data. It is cut off: save it again.")
    ports, rows = _records(path, parts, rows)
    numeric.check_last_number(path, text, parts.data)
    _check_magnitudes(path, rows, options.form)
    numeric.require_sweep(path, rows, UNITS_HZ[options.unit])
    if (stated := int(parts.keyword("number of frequencies", str(len(rows))))) != len(rows):
        raise line_error(
            path,
            parts.keywords["number of frequencies"][0],
            f"{stated} frequencies are announced, but {len(rows)} follow. The file is cut off "
            "or was edited: copy it again.",
        )
    reference = header.reference_of(path, parts, options, ports)
    table, lines = np.array([row.values for row in rows]), [row.line for row in rows]
    z0_ohm = _port_impedances(path, parts, ports, len(rows))
    return TouchstoneTable(table, ports, options, parts, reference, lines, z0_ohm)


def _unwrap_block(path: str, text: str) -> str:
    """Remove the IEEE 488.2 block header of a saved SCPI reply, once its byte count is met."""
    found = _BLOCK.match(text)
    if not found or len(found[3]) < int(found[2]):
        return text
    start = found.end(1) + int(found[2])
    payload = re.sub(r"(?i)\nEND\Z", "", text[start:].rstrip()).rstrip()
    # The line ends may have been converted since, so each is given the two bytes of a CRLF.
    size = len(payload.encode()) + payload.count("\n") + 2
    if size < (announced := int(text[found.end(1) : start] or 0)):
        raise line_error(
            path,
            text.count("\n", 0, start) + 1,
            f"the block header announces {announced} bytes, but at most {size} follow. The file "
            "is cut off: fetch it again.",
        )
    return "\n" * text.count("\n", 0, start) + text[start:]


def _port_impedances(path: str, parts: Parts, ports: int, points: int) -> list[list[complex]]:
    z0 = []
    for row in numeric.parse_rows(path, parts.port_impedances):
        values = list(map(complex, row.values[0::2], row.values[1::2]))
        diagonal = values[:: ports + 1] if len(values) == ports**2 else values
        whole = len(diagonal) == ports and len(parts.port_impedances) == points
        if not (whole and all(map(math.isfinite, row.values))):
            raise line_error(
                path,
                row.line,
                "the Port Impedance comments do not give every port at every frequency. Export "
                "the file again, renormalized to one impedance.",
            )
        z0.append(diagonal)
    return z0


def _records(path: str, parts: Parts, rows: list[DataRow]) -> tuple[int, list[DataRow]]:
    """The number of ports, and one row of exactly the right width for each frequency."""
    if "number of ports" in parts.keywords:
        ports = int(parts.keyword("number of ports"))
        full = parts.keyword("matrix format", "full") == "full"
        pairs = ports**2 if full else math.comb(ports + 1, 2)
        return ports, _join_wrapped(path, rows, 1 + 2 * pairs)
    named = suffix_ports(path)
    if named in (2, None):
        rows = _without_noise(rows)
    found = numeric.usual_width(rows)
    one_line_each = all(len(row.values) == found for row in rows[:-1])
    if named is None and not (one_line_each and found in (3, 9)):
        raise InputError(
            f"Cannot tell how many ports {path} has: its rows have {found} numbers, where a "
            "one-port has 3 and a two-port 9. If it is Touchstone, give it back the ending that "
            "it was saved with, such as .s4p."
        )
    ports = named or math.isqrt(found // 2)
    width = 1 + 2 * ports**2
    if ports == 2 and found in (3, 5) and one_line_each and len(rows) > 1:
        numeric.require_width(path, rows, found)
        if found == 3:
            warn(f"{path} has only 3 columns, so it is read as a one-port.")
            return 1, rows
        warn(f"{path} has only 5 columns, which are read as the frequency, S11 and S21.")
        zero = [_SILENCE_DB if parts.options and parts.options.form == "db" else 0.0, 0.0]
        return 2, [DataRow(row.line, row.values + 2 * zero) for row in rows]
    if found < width and (ports > 2 or (ports == 2 and not one_line_each)):
        return ports, _join_wrapped(path, rows, width)
    numeric.require_width(path, rows, max(found, width))
    if any(any(row.values[width:]) for row in rows):
        warn(
            f"{path} has {found} columns, but a {ports}-port file has {width}. The rest are "
            "ignored; if they hold more ports, mend the ending of the file's name."
        )
    return ports, [DataRow(row.line, row.values[:width]) for row in rows]


def _without_noise(rows: list[DataRow]) -> list[DataRow]:
    """In version 1, noise data is a tail of five-column rows that starts the frequencies again."""
    end = len(rows)
    while end and len(rows[end - 1].values) == _NOISE_COLUMNS:
        end -= 1
    if not 0 < end < len(rows):
        return rows
    # The last frequency's nine numbers may be wrapped over several lines.
    first, count = end, 0
    while first and count < 9:
        first -= 1
        count += len(rows[first].values)
    whole = count == 9 or (count > 9 and first == end - 1)
    return rows[:end] if whole and rows[end].values[0] <= rows[first].values[0] else rows


def _join_wrapped(path: str, rows: list[DataRow], width: int) -> list[DataRow]:
    """Each frequency starts on a new line, and may run on over several."""
    records: list[DataRow] = []
    for row in rows:
        if records and len(records[-1].values) + len(row.values) <= width:
            records[-1].values.extend(row.values)
        else:
            records.append(row)
    numeric.require_width(path, records, width)
    return records


def _check_magnitudes(path: str, rows: list[DataRow], form: str) -> None:
    for row in rows if form != "ri" else ():
        least = min(row.values[1::2])
        if form == "db" and least == -math.inf:
            row.values[1::2] = [max(value, _SILENCE_DB) for value in row.values[1::2]]
        elif form == "ma" and least < 0:
            raise line_error(
                path,
                row.line,
                f"the magnitude {least:g} is negative, so the columns are not the MA of the option "
                "line. They may be DB or RI: save the file again as Touchstone.",
            )
