"""CITIfile, as HP and Keysight analyzers and simulators write it.

scikit-rf's reader takes neither the SEG lists of an 8753 or an 8510 nor a PNA's names for its
arrays, and checks no counts.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.errors import InputError
from vnactl.files import recognition
from vnactl.files.formats import rows as numeric
from vnactl.files.formats.rows import DataRow, Line, line_error, quoted
from vnactl.rf.arrays import INDEX, Complex, Real

_S_NAME = re.compile(r"S(?:\[([1-9]\d{0,2}),([1-9]\d{0,2})\]|([1-9])_?([1-9]))?")
_FORMS = ("RI", "MAGANGLE", "DBANGLE")
_ENDS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}
_SKIPPED = ("COMMENT", "CONSTANT")
_CUT = "this block has no {}. The file is cut off: copy it again."
_NO_END = " Warning: The CITIfile lacks its last END, but holds every point that it announces."
_NO_IMPEDANCE = "The CITIfile states no impedance, so 50 ohm is assumed"


@dataclass(frozen=True)
class _Block:
    line: int
    keyword: str
    lines: list[Line]
    ended: bool = True


@dataclass(frozen=True)
class _Declared:
    line: int
    name: str
    form: str
    count: int = 0


@dataclass
class _Package:
    name: str = ""
    comments: list[str] = field(default_factory=list)
    variables: list[_Declared] = field(default_factory=list)
    arrays: list[_Declared] = field(default_factory=list)
    lists: list[_Block] = field(default_factory=list)
    blocks: list[_Block] = field(default_factory=list)


def network_in(path: str, text: str) -> Network:
    # The count is stated, so too many points are refused before any is read.
    for stated in re.findall(r"(?i)var[ \t]+freq\w*[ \t]+\w+[ \t]+(\d{1,12})", text[: 2**16]):
        numeric.require_count(path, int(stated))
    package = _sweep_among(path, _packages(path, text))
    hz = _frequencies(path, package)
    if len(package.blocks) != len(package.arrays):
        raise InputError(
            f"{path} declares {len(package.arrays)} arrays, but holds {len(package.blocks)}. It "
            "is cut off or was edited: copy it again."
        )
    traces: dict[tuple[int, int], Complex] = {}
    references: dict[int, Complex] = {}
    for array, block in zip(package.arrays, package.blocks, strict=True):
        if found := _S_NAME.fullmatch(array.name):
            to, driven = [int(port) for port in found.groups() if port] or [1, 1]
            if (to, driven) in traces:
                raise line_error(
                    path, array.line, f"{array.name} is declared twice. Save it again."
                )
            traces[to, driven] = _values(path, array, block, len(hz))
        elif found := re.fullmatch(r"PORTZ\[(\d{1,3})\]", array.name):
            references[int(found[1])] = _values(path, array, block, len(hz))
    return _network(path, hz, traces, references, package.comments)


def _packages(path: str, text: str) -> list[_Package]:
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    packages, lines, started = [_Package()], (line for line in stripped if line[1]), False
    for number, content in lines:
        package = packages[-1]
        keyword, *words = re.sub(r"\s*([,\]])|(?<=[,\[])\s+", r"\1", content[:200]).upper().split()
        if content[0] in "#!" or keyword in _SKIPPED:
            package.comments.append(f" {content.lstrip('#! ')}")
        elif keyword == "CITIFILE":
            packages += [_Package()] * started
            started = True
        elif not started:
            package.comments.append(f" {content}")
        elif keyword == "NAME":
            package.name = " ".join(words)
        elif keyword == "VAR" and len(words) == 3 and re.fullmatch(r"[0-9]{1,12}", words[2]):
            package.variables.append(_Declared(number, words[0], words[1], int(words[2])))
        elif keyword == "DATA" and len(words) == 2:
            package.arrays.append(_Declared(number, words[0], words[1]))
        elif keyword in _ENDS:
            block = _block(path, number, keyword, lines)
            # With no line break at the end, the last number may have lost some digits.
            counts = [each.count for each in package.variables if each.count > 1]
            stated = counts == [len(block.lines)]
            if not (block.ended or (keyword == "BEGIN" and stated and text.endswith("\n"))):
                raise line_error(path, number, _CUT.format(_ENDS[keyword]))
            package.comments += [] if block.ended else [_NO_END]
            (package.blocks if keyword == "BEGIN" else package.lists).append(block)
        else:
            raise line_error(
                path, number, f"{quoted(content)} is not a line of a CITIfile. Save it again."
            )
    return packages


def _block(path: str, first: int, keyword: str, lines: Iterator[Line]) -> _Block:
    inside: list[Line] = []
    for number, line in lines:
        content = line.partition("!")[0].strip()
        if content.upper() == _ENDS[keyword]:
            return _Block(first, keyword, inside)
        if content.upper() in _ENDS:
            raise line_error(path, first, _CUT.format(_ENDS[keyword]))
        if content and content[0] != "#":
            inside.append((number, content))
            numeric.require_count(path, len(inside), "at least ")
    return _Block(first, keyword, inside, ended=False)


def _sweep_among(path: str, packages: list[_Package]) -> _Package:
    sweeps = [each for each in packages if any(_S_NAME.fullmatch(a.name) for a in each.arrays)]
    names = [array.name for each in packages for array in each.arrays]
    if not sweeps:
        if any(name.startswith("E[") for name in names):
            recognition.refuse(path, recognition.CITI_TERMS, "a sweep")
        held = f"only {quoted(', '.join(names))}" if names else "no arrays"
        raise InputError(f"{path} is a CITIfile with no S-parameters: it holds {held}.")
    # An analyzer may save its raw and its memory traces beside the data.
    if len(sweeps) > 1 and len(sweeps := [each for each in sweeps if each.name == "DATA"]) != 1:
        raise InputError(f"{path} holds several sweeps. Save each by itself.")
    if "FORMAT" in sweeps[0].name.split("_")[0] or re.fullmatch(r"(?i)\.f[1-4]", Path(path).suffix):
        raise InputError(
            f"{path} is an analyzer's formatted array, which holds what the screen showed and not "
            "S-parameters. Save the data array, whose name ends in .D1 or .D2."
        )
    return sweeps[0]


def _frequencies(path: str, package: _Package) -> Real:
    swept = [each for each in package.variables if each.name.startswith("FREQ")]
    if others := [each for each in package.variables if each not in swept and each.count != 1]:
        raise line_error(
            path,
            others[0].line,
            f"the data is swept over {quoted(others[0].name)}, in {others[0].count} steps. Save "
            "one sweep over frequency by itself.",
        )
    if len(swept) != 1 or len(package.lists) != len(package.variables):
        raise InputError(
            f"{path} does not list its frequencies, as a memory trace may not. Save the data array."
        )
    block = package.lists[package.variables.index(swept[0])]
    if block.keyword == "SEG_LIST_BEGIN":
        rows = _segments(path, block)
    else:
        rows = numeric.parse_rows(path, block.lines)
        numeric.require_width(path, rows, 1)
    _require_length(path, block, len(rows), swept[0].count)
    numeric.require_sweep(path, rows)
    return np.array([row.values[0] for row in rows])


def _segments(path: str, block: _Block) -> list[DataRow]:
    rows: list[DataRow] = []
    lines = [(number, re.sub(r"(?i)^seg\s", "", text)) for number, text in block.lines]
    for segment in numeric.parse_rows(path, lines):
        values = segment.values
        if len(values) != 3 or not np.isfinite(values).all() or values[2] < 1 or values[2] % 1:
            raise line_error(path, segment.line, "a segment is 'SEG start stop points'.")
        numeric.require_count(path, len(rows) + int(values[2]), "at least ")
        if values[2] > 1 and values[0] == values[1]:
            raise line_error(
                path, segment.line, "this is a sweep of time or power. Save one over frequency."
            )
        hz = np.linspace(values[0], values[1], int(values[2]))
        rows += [DataRow(segment.line, [each]) for each in hz.tolist()]
    return rows


def _require_length(path: str, block: _Block, found: int, stated: int) -> None:
    if found != stated or not found:
        raise line_error(
            path,
            block.line,
            f"this block has {found} points, but {stated} are announced. The file is damaged or "
            "was edited: copy it again.",
        )


def _values(path: str, array: _Declared, block: _Block, points: int) -> Complex:
    if array.form not in _FORMS:
        raise line_error(
            path,
            array.line,
            f"{array.name} is given as {quoted(array.form)}, which has no phase. Save it as real "
            "and imaginary parts.",
        )
    # The comma is the format's own separator, even between whole numbers.
    lines = [(n, t.replace(",", " ") if t.count(",") == 1 else t) for n, t in block.lines]
    rows = numeric.parse_rows(path, lines)
    numeric.require_width(path, rows, 2)
    _require_length(path, block, len(rows), points)
    first, second = np.array([row.values for row in rows]).T
    with np.errstate(all="ignore"):
        size = 10 ** (first / 20) if array.form == "DBANGLE" else first
        polar = size * np.exp(1j * np.radians(second))
        values = first + 1j * second if array.form == "RI" else polar
    if (wrong := ~np.isfinite(values) | ((size < 0) & (array.form != "RI"))).any():
        raise line_error(
            path, rows[wrong.argmax()].line, f"this is no {array.form} value. Save the file again."
        )
    return np.asarray(values, np.complex128)


def _network(
    path: str,
    hz: Real,
    traces: dict[tuple[int, int], Complex],
    references: dict[int, Complex],
    comments: list[str],
) -> Network:
    ports = sorted({port for pair in traces for port in pair})
    if len(ports) > 2 and len(traces) < len(ports) ** 2:
        raise InputError(
            f"{path} holds {len(traces)} of the {len(ports) ** 2} S-parameters of its "
            f"{len(ports)} ports. Save them all, or those of two ports."
        )
    s = np.zeros((len(hz), len(ports), len(ports)), np.complex128)
    places = {(ports.index(to), ports.index(driven)): each for (to, driven), each in traces.items()}
    for (row, column), values in places.items():
        s[:, row, column] = values
    notes = [] if references else [_NO_IMPEDANCE]
    if len(ports) == 2 and len(traces) < 4:
        notes.append(f"vnactl measured: {' '.join(n for n in INDEX if INDEX[n] in places)}")
    if ports == [2]:
        notes.append("Parameter: S22")
    elif ports[-1] != len(ports):
        notes.append(f"Ports: {', '.join(map(str, ports))} of the analyzer")
    z0 = np.column_stack([references.get(port, np.full(len(hz), 50 + 0j)) for port in ports])
    if z0.real.min() <= 0:
        raise InputError(f"{path} gives a port an impedance with no resistance. Save it again.")
    return networks.assemble(hz, s, z0, Path(path).name, [*comments, *(f" {n}" for n in notes)])
