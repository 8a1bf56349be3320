"""Touchstone as instruments and people write it, tidied into the form that scikit-rf reads.

scikit-rf takes the numbers as one stream, so a missing or surplus column would shift every value
after it, and its errors name no line. Hence the rows are checked here.
"""

import math
import re
import warnings
from dataclasses import dataclass, field
from pathlib import PurePath

from vnactl.errors import InputError, VnactlWarning
from vnactl.files import rows as numeric
from vnactl.files.rows import Line, Row, line_error, quoted

_UNITS_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_BLOCK = re.compile(r"\s*(?:BEGIN\s*)?(#([0-9]))([0-9]*)", re.IGNORECASE)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_NOISE_COLUMNS = 5
_SILENCE_DB = -1e4
"""Becomes exactly zero, as the -inf dB that some programs write for it should."""
_CHOICES = {
    "version": ("2.0", "2.1"),
    "two-port data order": ("21_12", "12_21"),
    "matrix format": ("full", "lower", "upper"),
}
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")


@dataclass(frozen=True)
class Options:
    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    reference_ohm: tuple[float, ...] = (50.0,)


@dataclass(frozen=True)
class Tidied:
    text: str
    """Touchstone 2, with one line for each frequency and without comments."""
    comments: list[str]
    lines: list[int]
    """Where each frequency stood in the file."""
    z0_ohm: list[list[complex]]
    """Each port's reference: one row for all frequencies, or one row for each."""


@dataclass
class _Parts:
    options: Options | None = None
    comments: list[str] = field(default_factory=list)
    keywords: dict[str, Line] = field(default_factory=dict)
    data: list[Line] = field(default_factory=list)
    port_impedances: list[Line] = field(default_factory=list)

    def keyword(self, name: str, default: str = "") -> str:
        return self.keywords.get(name, (0, default))[1]


def suffix_ports(path: str) -> int | None:
    found = re.fullmatch(r"\.[sghyz]([1-9][0-9]{0,3})p", PurePath(path).suffix.lower())
    return int(found[1]) if found else None


def tidy(path: str, text: str) -> Tidied:
    text = _unwrap_block(path, text)
    parts = _split(path, text)
    if (options := parts.options) is None:
        where = f", line {parts.data[0][0]}: numbers come before" if parts.data else " lacks"
        raise InputError(
            f"{path}{where} a Touchstone option line, so the units are unknown. If it is a "
            "Touchstone file, add one above the data, such as '# Hz S RI R 50'."
        )
    if not (rows := numeric.parse_rows(path, parts.data)):
        raise InputError(f"{path} has a header but no data. It is cut off: save it again.")
    ports, rows = _records(path, parts, rows)
    numeric.check_last_number(path, text, parts.data)
    _check_magnitudes(path, rows, options.form)
    numeric.require_sweep(path, rows, _UNITS_HZ[options.unit])
    if (stated := int(parts.keyword("number of frequencies", str(len(rows))))) != len(rows):
        raise line_error(
            path,
            parts.keywords["number of frequencies"][0],
            f"{stated} frequencies are announced, but {len(rows)} follow. The file is cut off "
            "or was edited: copy it again, or mend the count.",
        )
    reference = _reference(path, parts, options, ports)
    layout = parts.keyword("matrix format", "full")
    # A triangle is symmetric, and scikit-rf fills it in rightly only in this order.
    order = parts.keyword("two-port data order", "21_12") if layout == "full" else "12_21"
    # Version 1 gives Y, Z, G and H already divided by the reference.
    scale = reference if "version" in parts.keywords else [1.0] * ports
    header = (
        f"[Version] 2.0\n# {options.unit} {options.parameter} {options.form} R 50\n"
        f"[Number of Ports] {ports}\n[Two-Port Data Order] {order}\n[Matrix Format] {layout}\n"
        f"[Reference] {' '.join(map(str, scale))}\n[Network Data]\n"
    )
    return Tidied(
        header + numeric.format_rows([row.values for row in rows]).decode(),
        parts.comments,
        [row.line for row in rows],
        _port_impedances(path, parts, ports, len(rows)) or [list(map(complex, reference))],
    )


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
            f"is cut off: fetch it again. If it was edited, remove {text[found.start(1) : start]}.",
        )
    return "\n" * text.count("\n", 0, start) + text[start:]


def _split(path: str, text: str) -> _Parts:
    parts = _Parts()
    section = ""
    in_impedance = False
    for number, line in enumerate(text.split("\n"), 1):
        content, mark, comment = line.partition("!")
        content = content.strip()
        if mark and (parts.data or not content):
            in_impedance = _take_comment(parts, number, comment, in_impedance)
        if not content:
            continue
        if content[0] == "[" and (found := _KEYWORD.match(content)):
            name = " ".join(found[1].lower().split())
            if section != "begin information" or name == "end information":
                section = name
                _take_keyword(path, parts, name, (number, found[2].strip().lower()))
        elif section in ("begin information", "noise data", "end"):
            continue
        elif content[0] == "#":
            _take_options(path, parts, number, content)
        elif section == "reference" and _reference_is_open(parts):
            first, values = parts.keywords[section]
            parts.keywords[section] = first, f"{values} {content}"
        elif not parts.data and numeric.is_title(content, in_header=parts.options is None):
            parts.comments.append(f" {content}")
        elif content.upper() != "END":
            parts.data.append((number, content))
            if parts.options is None:
                break
    return parts


def _reference_is_open(parts: _Parts) -> bool:
    return len(parts.keyword("reference").split()) < int(parts.keyword("number of ports", "0"))


def _take_comment(parts: _Parts, number: int, comment: str, in_impedance: bool) -> bool:
    """Keep a header comment. Field solvers give each point's impedances in comments too."""
    if not parts.data:
        parts.comments.append(comment.rstrip())
    elif found := re.match(r"\s*port impedance\s*([-+.\d].*)", comment, re.IGNORECASE):
        parts.port_impedances.append((number, found[1]))
        return True
    elif in_impedance and re.fullmatch(r"[-+.\deE\s]+", comment):
        first, values = parts.port_impedances.pop()
        parts.port_impedances.append((first, f"{values} {comment}"))
        return True
    return False


def _take_keyword(path: str, parts: _Parts, name: str, line: Line) -> None:
    number, value = line
    if name == "version":
        value = {"2": "2.0"}.get(value, value.replace(",", "."))
    problem = None
    if name == "mixed-mode order":
        problem = "mixed-mode parameters cannot be used. Export single-ended ones."
    elif name in _CHOICES and value not in _CHOICES[name]:
        problem = f"[{name}] is {quoted(value)}, but must be {' or '.join(_CHOICES[name])}."
    elif name in _COUNTS and not re.fullmatch(r"0*[1-9][0-9]{0,8}", value):
        problem = f"[{name}] is {quoted(value)}, but must be a whole number above zero."
    if problem:
        raise line_error(path, number, problem)
    parts.keywords[name] = number, value


def _take_options(path: str, parts: _Parts, number: int, content: str) -> None:
    """Read an option line, whose entries may come in any order or be left out."""
    found: dict[str, str] = {}
    ohms: list[float] = []
    unknown = None
    spaced = re.sub(r"\br\s*=?\s*(?=\d)", "r ", content[1:].lower())
    for word in re.split(r"[\s;]+|(?<!\d),|,(?!\d)", spaced):
        kind = (
            "unit" if word in _UNITS_HZ
            else "parameter" if word in ("s", "y", "z", "g", "h")
            else "form" if word in ("ri", "ma", "db")
            else "r" if word == "r"
            else None
        )  # fmt: skip
        if kind and kind not in found:
            found[kind] = word
        elif "r" in found and (ohm := _ohm(word)):
            ohms.append(ohm)
        elif word not in ("", "ohm", "ohms", "ω"):
            unknown = unknown or word
    if unknown and not found.keys() & {"unit", "form"}:
        # Other formats start a comment this way.
        parts.comments.append(content[1:])
        return
    if unknown:
        raise line_error(
            path,
            number,
            f"{quoted(unknown)} has no place in the option line. It takes Hz, kHz, MHz or GHz; "
            "S; RI, MA or DB; and R with a positive impedance, as in '# Hz S RI R 50'.",
        )
    found.pop("r", None)
    options = Options(**found, reference_ohm=tuple(ohms or [50.0]))
    if parts.options not in (None, options):
        raise line_error(path, number, "this option line contradicts an earlier one. Keep one.")
    parts.options = options


def _ohm(word: str) -> float | None:
    try:
        ohm = complex(word.replace(",", "."))
    except ValueError:
        return None
    return ohm.real if not ohm.imag and 0 < ohm.real < math.inf else None


def _reference(path: str, parts: _Parts, options: Options, ports: int) -> list[float]:
    words = parts.keyword("reference").split()
    ohms = [_ohm(word) for word in words] if words else list(options.reference_ohm)
    if len(ohms) not in (1, ports) or None in ohms:
        where = f", line {parts.keywords['reference'][0]}" if words else ", option line"
        raise InputError(
            f"{path}{where}: give one positive reference impedance, or one for each of the "
            f"{ports} ports."
        )
    return [ohm for ohm in ohms if ohm] * (ports // len(ohms))


def _port_impedances(path: str, parts: _Parts, ports: int, points: int) -> list[list[complex]]:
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


def _records(path: str, parts: _Parts, rows: list[Row]) -> tuple[int, list[Row]]:
    """The number of ports, and one row of exactly the right width for each frequency."""
    if "number of ports" in parts.keywords:
        ports = int(parts.keyword("number of ports"))
        pairs = (
            ports**2
            if parts.keyword("matrix format", "full") == "full"
            else math.comb(ports + 1, 2)
        )
        return ports, _join_wrapped(path, rows, 1 + 2 * pairs)
    named = suffix_ports(path)
    if named in (2, None):
        rows = _without_noise(rows)
    found = numeric.usual_width(rows)
    one_line_each = all(len(row.values) == found for row in rows[:-1])
    if named is None and not (one_line_each and found in (3, 9)):
        raise InputError(
            f"Cannot tell how many ports {path} has. End its name in .s1p, .s2p and so on."
        )
    ports = named or math.isqrt(found // 2)
    width = 1 + 2 * ports**2
    if ports == 2 and found in (3, 5) and one_line_each and len(rows) > 1:
        numeric.require_width(path, rows, found)
        if found == 3:
            _warn(f"{path} has only 3 columns, so it is read as a one-port.")
            return 1, rows
        _warn(f"{path} has only 5 columns, which are read as the frequency, S11 and S21.")
        zero = [_SILENCE_DB if parts.options and parts.options.form == "db" else 0.0, 0.0]
        return 2, [Row(row.line, row.values + 2 * zero) for row in rows]
    if found < width and (ports > 2 or (ports == 2 and not one_line_each)):
        return ports, _join_wrapped(path, rows, width)
    numeric.require_width(path, rows, max(found, width))
    if any(any(row.values[width:]) for row in rows):
        _warn(
            f"{path} has {found} columns, but a {ports}-port file has {width}. The rest are "
            "ignored; if they hold more ports, mend the ending of the file's name."
        )
    return ports, [Row(row.line, row.values[:width]) for row in rows]


def _without_noise(rows: list[Row]) -> list[Row]:
    """In version 1, noise data is a tail of five-column rows that starts the frequencies again."""
    end = len(rows)
    while end and len(rows[end - 1].values) == _NOISE_COLUMNS:
        end -= 1
    if 0 < end < len(rows) and len(rows[end - 1].values) >= 9:
        return rows[:end] if rows[end].values[0] <= rows[end - 1].values[0] else rows
    return rows


def _join_wrapped(path: str, rows: list[Row], width: int) -> list[Row]:
    """Each frequency starts on a new line, and may run on over several."""
    records: list[Row] = []
    for row in rows:
        if records and len(records[-1].values) + len(row.values) <= width:
            records[-1].values.extend(row.values)
        else:
            records.append(row)
    numeric.require_width(path, records, width)
    return records


def _check_magnitudes(path: str, rows: list[Row], form: str) -> None:
    for row in rows if form != "ri" else ():
        least = min(row.values[1::2])
        if form == "db" and least == -math.inf:
            row.values[1::2] = [max(value, _SILENCE_DB) for value in row.values[1::2]]
        elif form == "ma" and least < 0:
            raise line_error(
                path,
                row.line,
                f"the magnitude {least:g} is negative. Should the option line say DB or RI "
                "in place of MA?",
            )


def _warn(message: str) -> None:
    warnings.warn(message, VnactlWarning, stacklevel=2)
