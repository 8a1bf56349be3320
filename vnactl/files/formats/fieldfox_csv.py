"""A FieldFox's CSV file, which holds the traces as they were displayed, against frequency."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import CORRECTION_OFF, SCALAR_TRACES
from vnactl.errors import InputError
from vnactl.files.formats import rows as numeric
from vnactl.files.formats.rows import UNITS_HZ, DataRow, Line, line_error, quoted
from vnactl.rf.arrays import INDEX, PARAMETERS, Complex, Parameter, Real, db

_FIELD = re.compile(
    r"!\s*((?:[xy]?data|freq|time|dist\w*) unit|data|correction\d*)[\s,;]+(.*)", re.IGNORECASE
)
_UNITS = {"db": "db", "degrees": "deg", "deg": "deg", "°": "deg", "swr": "swr", "vswr": "swr"}
_UNITS |= {"lin mag": "linear", "linmag": "linear", "linear": "linear"}
_INSTEAD = "Save the sweep as S1P or S2P."
_LOUDEST_DB = 300


@dataclass(frozen=True, eq=False)
class Scalars:
    """Scalar traces: levels or phases, but not both."""

    name: str
    frequency_hz: Real
    level_db: dict[Parameter, Real]
    phase_deg: dict[Parameter, Real]
    uncorrected: bool = False
    """Whether the file says that the analyzer's correction was off."""

    def network(self) -> Network:
        """Its header says which levels and phases it holds. Nothing else may be read off it."""
        traces = {
            name: 10 ** (self.level_db.get(name, 0.0) / 20)
            * np.exp(1j * np.radians(self.phase_deg.get(name, 0.0)))
            for name in self.level_db | self.phase_deg
        }
        held = [f"{name} dB" for name in self.level_db] + [f"{n} phase" for n in self.phase_deg]
        notes = [f"{SCALAR_TRACES}: {', '.join(held)}", *[CORRECTION_OFF] * self.uncorrected]
        return _network(self.name, self.frequency_hz, traces, list(self.level_db), notes)


@dataclass
class _Table:
    fields: dict[str, Line] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)


def traces_in_csv(path: str, text: str) -> Scalars | Network:
    """A Network if the traces were shown on a Smith or polar chart, and so are complex."""
    numeric.require_few_points(path, text)
    level_db: dict[Parameter, Real] = {}
    phase_deg: dict[Parameter, Real] = {}
    parts: dict[str, dict[Parameter, Real]] = {"deg": phase_deg, "re": {}, "im": {}}
    grids, uncorrected = [], False
    for table in _tables(path, text):
        rows, columns = numeric.parse_rows(path, table.lines), _columns(path, table)
        if not rows:
            raise InputError(f"{path} has a header but no data. Save it again.")
        numeric.require_width(path, rows, 1 + len(columns))
        number, unit = table.fields.get("freq unit", (0, "hz"))
        if (unit_hz := UNITS_HZ.get(unit.lower())) is None:
            raise line_error(path, number, f"{quoted(unit)} is not a unit of frequency. {_INSTEAD}")
        numeric.require_sweep(path, rows, unit_hz)
        hz, *traces = np.array([row.values for row in rows]).T
        grids.append(hz * unit_hz)
        for (name, unit), values in zip(columns, traces, strict=True):
            into = parts.get(unit, level_db)
            if name in into:
                raise line_error(path, rows[0].line, f"{name} is given twice. {_INSTEAD}")
            into[name] = values if unit in parts else _level_db(path, rows, values, unit)
        states = (said for key, (_, said) in table.fields.items() if key.startswith("correction"))
        uncorrected |= all(said.upper().startswith("OFF") for said in list(states) or ["unknown"])
    if not all(np.array_equal(hz, grids[0]) for hz in grids):
        raise InputError(f"The traces of {path} have different frequencies. {_INSTEAD}")
    if not parts["re"]:
        return Scalars(Path(path).name, grids[0], level_db, phase_deg, uncorrected)
    whole = {name: real + 1j * parts["im"][name] for name, real in parts["re"].items()}
    return _network(Path(path).name, grids[0], whole, list(whole), [CORRECTION_OFF] * uncorrected)


def _network(
    name: str,
    hz: Real,
    traces: Mapping[Parameter, Complex | Real],
    measured: list[Parameter],
    notes: list[str],
) -> Network:
    ports = 1 if {*traces} == {*measured} == {"S11"} else 2
    s = np.zeros((len(hz), ports, ports), np.complex128)
    for parameter, values in traces.items():
        s[:, *INDEX[parameter]] = values
    return networks.build(hz, s, name=name, measured=measured if ports == 2 else None, notes=notes)


def _tables(path: str, text: str) -> Iterator[_Table]:
    table, begun, found = _Table(), 0, False
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet pads every line to the widest, and may put it in quotes.
        bare = line.replace('"', "").strip().rstrip(",; \t")
        if stated := _FIELD.match(bare):
            table.fields[stated[1].lower()] = number, stated[2].strip()
        elif bare.upper() == "BEGIN":
            begun = number
        elif bare.upper() == "END" and begun:
            yield table
            table, begun, found = _Table(dict(table.fields)), 0, True
        elif begun and bare and bare[0] not in "!#":
            table.lines.append((number, numeric.unquoted(line.strip().rstrip(",; \t"))))
    if begun:
        raise line_error(path, begun, "this block has no END. The file is cut off: copy it again.")
    if not found:
        raise InputError(f"{path} has no data between BEGIN and END. Save it again.")


def _columns(path: str, table: _Table) -> list[tuple[Parameter, str]]:
    """Each trace's parameter and unit."""
    for key, (number, _) in table.fields.items():
        if key.startswith(("time", "dist")):
            raise line_error(
                path,
                number,
                f"this trace is against {'time' if key[0] == 't' else 'distance'}, not frequency. "
                "Save the sweep as S1P or S2P, from which vnactl finds the reflections itself.",
            )
    axes = [table.fields.get(key, (0, ""))[1].lower()[:4] for key in ("xdata unit", "ydata unit")]
    is_complex = axes == ["real", "imag"]
    needed = ["data"] if is_complex else ["data", "data unit"]
    if missing := [key for key in needed if key not in table.fields]:
        raise InputError(
            f"{path} has no '! {missing[0].upper()}' line, so what it holds is unknown. {_INSTEAD}"
        )
    names_line, names = table.fields["data"]
    across, *traces = re.split(r"\s*[,;\t]\s*", names)
    named = [re.fullmatch(r"(S[12][12])(?:[ (].*)?", trace.upper()) for trace in traces]
    if not across.lower().startswith("freq") or not traces or not all(named):
        raise line_error(
            path,
            names_line,
            f"the columns {quoted(names)} are not S-parameters against frequency. Save the "
            "sweep in network analyzer (NA) mode.",
        )
    parameters = [name for found in named for name in PARAMETERS if found and found[1] == name]
    if is_complex:
        return [(name, part) for name in parameters for part in ("re", "im")]
    units_line, units = table.fields["data unit"]
    each = [_UNITS.get(unit.lower(), "") for unit in re.split(r"\s*[,;\t]\s*", units)]
    if not all(each) or len(each) not in (1, len(traces)):
        raise line_error(
            path,
            units_line,
            f"the unit is {quoted(units)}, not dB, Lin Mag, SWR or degrees. {_INSTEAD}",
        )
    return list(zip(parameters, each * (len(traces) // len(each)), strict=True))


def _level_db(path: str, rows: list[DataRow], values: Real, unit: str) -> Real:
    least, most, what = {
        "swr": (1, np.inf, "an SWR"),
        "linear": (0, 10 ** (_LOUDEST_DB / 20), "a magnitude"),
        "db": (-np.inf, _LOUDEST_DB, "a level in dB"),
    }[unit]
    if (wrong := (values < least) | (values > most)).any():
        at = int(wrong.argmax())
        raise line_error(path, rows[at].line, f"{values[at]:g} is not {what}. Save it again.")
    return values if unit == "db" else db((values - 1) / (values + 1) if unit == "swr" else values)
