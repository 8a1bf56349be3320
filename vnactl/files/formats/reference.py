"""The reference data of a verification device: Touchstone, or a CSV file with covariances."""

import csv
import re
from itertools import product
from pathlib import Path

import numpy as np

from vnactl.correction import networks
from vnactl.correction.uncertainty.verification import Reference
from vnactl.errors import InputError
from vnactl.files import recognition
from vnactl.files.atomic import StrPath
from vnactl.files.formats import rows
from vnactl.files.formats.touchstone import read_network
from vnactl.files.text import read_text

_COLUMNS = ("freq", "s11re", "s11im", "cv11", "cv21", "cv12", "cv22")
_HEADER = "Freq, S[1,1]re, S[1,1]im, CV[1,1], CV[2,1], CV[1,2], CV[2,2]"
_NAME = re.compile(r"freq(?:uency)?(?:([kmg])?hz)?|s\d\d(?:re|im)|cv\d\d")


def reference_file(path: StrPath) -> Path:
    """Of a golden unit's run, its result, whose header tells how noisy it is."""
    if not (path := Path(path)).is_dir():
        return path
    if (path / "lot.csv").exists():
        raise InputError(f"{path} is a lot. Name the golden unit's own file, in its sweeps/.")
    if not (results := sorted(path.glob("result.s?p"))):
        raise InputError(f"{path} is not a finished measurement, so it cannot be the reference.")
    return results[0]


def read_reference(path: StrPath) -> Reference:
    """Read the reference data of a verification device, for `verify`.

    Parameters
    ----------
    path : str or path
        A sweep's file, a golden unit's run, or a .csv or .txt table of a one-port at 50 ohm with
        covariances.

    Examples
    --------
    >>> reference = vnactl.read_reference("run/result.s2p")
    """
    if (path := reference_file(path)).suffix.lower() in (".csv", ".txt"):
        text = read_text(path)
        if recognition.of_text(text) is None:
            return _read_table(str(path), text)
    return Reference(read_network(path))


def _read_header(line: str) -> tuple[list[str], float] | None:
    """The names of the columns and the unit of frequency, if the line names these columns."""
    # The names hold commas themselves, quoted or not, so the separators cannot be relied on.
    letters = re.sub(r"[\W_]", "", line).lower()
    found = list(_NAME.finditer(letters))
    names = ["freq" if each[0].startswith("freq") else each[0] for each in found]
    if sorted(names) != sorted(_COLUMNS) or "".join(each[0] for each in found) != letters:
        return None
    return names, rows.UNITS_HZ[(found[names.index("freq")][1] or "") + "hz"]


def _without_remarks(path: str, lines: list[rows.Line]) -> list[rows.Line]:
    """Less the columns that someone has added, and that hold no part of any parameter."""
    for (at, (_, line)), mark in product(enumerate(lines[:50]), ";\t,"):
        names = _cells(re.sub(r"(?<=\[\d),", "", line), mark)
        letters = (re.sub(r"[\W_]", "", name).lower() for name in names)
        kept = [column for column, name in enumerate(letters) if _NAME.fullmatch(name)]
        if len(names) > len(kept) and _read_header(header := ";".join(names[n] for n in kept)):
            narrowed = [(lines[at][0], header)]
            for number, text in lines[at + 1 :]:
                if len(cells := _cells(text, mark)) > len(names):
                    raise rows.line_error(path, number, "this row has more cells than the header.")
                narrowed.append((number, ";".join(cells[n] for n in kept if n < len(cells))))
            return narrowed
    return lines


def _cells(line: str, mark: str) -> list[str]:
    return next(csv.reader([line[:10_000]], delimiter=mark))


def _stated_unit(path: str, line: rows.Line, unit_hz: float) -> float:
    """From a row of units below the header."""
    words = set(re.findall(r"[a-zA-Z°]+", line[1].lower()))
    if len(stated := words & rows.UNITS_HZ.keys()) > 1 or words & {"db", "deg", "°"}:
        raise rows.line_error(path, line[0], "the values must be real and imaginary parts.")
    return rows.UNITS_HZ[stated.pop()] if stated else unit_hz


def _read_table(path: str, text: str) -> Reference:
    rows.require_few_points(path, text)
    stripped = (line.strip().rstrip(",; \t") for line in text.split("\n"))
    lines = _without_remarks(path, [each for each in enumerate(stripped, 1) if each[1]])
    headers = ((at, _read_header(line)) for at, (_, line) in enumerate(lines[:50]))
    if (first := next(((at, header) for at, header in headers if header), None)) is None:
        raise InputError(
            f"{path} has no header line with just the columns {_HEADER}. Give a one-port "
            "reference in that form, or a Touchstone file."
        )
    at, (names, unit_hz) = first
    below = (each for each in lines[at + 1 :] if each[1] != lines[at][1])
    body = [(number, rows.unquoted(line)) for number, line in below]
    if body and not re.search(r"(?i)[0-9]|nan|inf", body[0][1]):
        unit_hz = _stated_unit(path, body.pop(0), unit_hz)
    found = rows.parse_rows(path, body) if body else []
    if not found:
        raise InputError(f"{path} has no data below its header. Save or copy it again.")
    rows.require_width(path, found, len(_COLUMNS))
    order = [names.index(name) for name in _COLUMNS]
    found = [rows.DataRow(row.line, [row.values[column] for column in order]) for row in found]
    rows.require_sweep(path, found, unit_hz)
    rows.check_last_number(path, text, body)
    table = np.array([row.values for row in found])
    xx, yx, xy, yy = table[:, 3:].T
    with np.errstate(over="ignore"):
        # The margins allow for values that were rounded to three digits.
        most = 1.02 * np.sqrt(np.abs(xx)) * np.sqrt(np.abs(yy))
        wrong = (xx < 0) | (yy < 0) | (np.abs(xy) > most) | (np.abs(xy - yx) > 0.01 * most)
    if (wrong := wrong | (np.maximum(xx, yy) > 1)).any():
        raise rows.line_error(
            path,
            found[wrong.argmax()].line,
            "the CV columns are not the covariance of a reflection. CV[1,1] and CV[2,2] are "
            "variances, and CV[2,1] equals CV[1,2] and is no larger than their geometric mean.",
        )
    s = table[:, 1] + 1j * table[:, 2]
    network = networks.build(table[:, 0] * unit_hz, s, name=Path(path).name)
    return Reference(network, table[:, 3:].reshape(-1, 2, 2))
