"""A cal kit being edited: its file's tables as typed text, read back by the kit reader itself."""

import weakref
from collections.abc import Mapping
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from vnactl.errors import InputError
from vnactl.files import atomic, toml
from vnactl.files.kits import BUILTIN_KITS, load_kit, save_kit
from vnactl.files.toml import TableError
from vnactl.rf.kit import Kit
from vnactl.ui.render.wording import capital, labelled
from vnactl.ui.state.run_form import Row, hertz
from vnactl.units import format_hz

BY_WIDTH = "width"
"""The size of a waveguide that has no WR name."""
_OFFSET = {
    "delay_ps": "Delay, ps",
    "loss_gohm_per_s": "Loss, GΩ/s",
    "offset_z0_ohm": "Offset Z0, Ω",
}
_LENGTH = {"length_mm": "Length, mm"}
_INDUCTANCE = {
    "l0_1e-12_h": "L0, 10⁻¹² H",
    "l1_1e-24_h_per_hz": "L1, 10⁻²⁴ H/Hz",
    "l2_1e-33_h_per_hz2": "L2, 10⁻³³ H/Hz²",
    "l3_1e-42_h_per_hz3": "L3, 10⁻⁴² H/Hz³",
}
_CAPACITANCE = {
    "c0_1e-15_f": "C0, 10⁻¹⁵ F",
    "c1_1e-27_f_per_hz": "C1, 10⁻²⁷ F/Hz",
    "c2_1e-36_f_per_hz2": "C2, 10⁻³⁶ F/Hz²",
    "c3_1e-45_f_per_hz3": "C3, 10⁻⁴⁵ F/Hz³",
}
_TERMINATIONS = {
    "short": _INDUCTANCE,
    "open": _CAPACITANCE,
    "offset_short": _INDUCTANCE,
    "load": {
        "resistance_ohm": "Resistance, Ω",
        "series_ph": "Series L, pH",
        "parallel_ff": "Parallel C, fF",
    },
    "thru": {},
}
TOLERANCE = {
    "up_to": "Up to",
    "magnitude": "Magnitude",
    "magnitude_db": "dB",
    "phase_deg": "Phase, °",
    "radius": "Radius",
}
LABELS = {
    **_OFFSET,
    **_LENGTH,
    **{key: label for each in _TERMINATIONS.values() for key, label in each.items()},
    "z0_ohm": "Impedance, Ω",
    "max_frequency": "Highest frequency",
    "permittivity": "Permittivity",
    "width_mm": "Broad wall, mm",
    "loss_db_per_m": "Loss, dB/m",
    "impedance_ohm": "Lines' impedance, Ω",
    "offset_mm": "Offset, mm",
}


_FREQUENCIES = ("up_to", "max_frequency")


def _typed(key: str, value: object) -> str:
    """With every digit that it has."""
    if isinstance(value, list):
        low, high = (_typed(key, each) for each in value)
        return high if value[0] == -value[1] else f"{low} to {high}"
    if isinstance(value, float):
        return format_hz(value, 15) if key in _FREQUENCIES else repr(value).removesuffix(".0")
    return str(value)


def _row(table: object) -> Row:
    assert isinstance(table, dict)
    return {key: _typed(key, value) for key, value in table.items() if key != "tolerance"}


def _bands(table: object) -> list[Row]:
    assert isinstance(table, dict)
    return list(map(_row, table.get("tolerance", ())))


def _given(row: Mapping[str, str], *keys: str) -> dict[str, object]:
    typed = {key: row[key].strip() for key in keys if row.get(key, "").strip()}
    return {key: hertz(text) if key in _FREQUENCIES else text for key, text in typed.items()}


def _tolerance(rows: list[Row]) -> dict[str, object]:
    def band(row: Row) -> dict[str, object]:
        ends = {key: str(text).split(" to ") for key, text in _given(row, *TOLERANCE).items()}
        return {key: both if len(both) > 1 else both[0] for key, both in ends.items()}

    return {"tolerance": [each for each in map(band, rows) if each] or None}


class KitDraft:
    def __init__(self, kit: Kit) -> None:
        # Measured standards are files, which must lie beside the kit whenever it is read.
        self._folder = Path(mkdtemp(prefix="vnactl-kit-"))
        weakref.finalize(self, rmtree, self._folder, ignore_errors=True)
        data = toml.load(save_kit(kit, self._folder))
        self.head = _row({k: v for k, v in data.items() if not isinstance(v, dict | list)})
        if kit.name in BUILTIN_KITS:
            self.head["name"] = f"My {kit.name}" if kit.name != "ideal" else "My kit"
            if kit.lines:  # whose note asks for the very lengths that are typed here
                self.head.pop("note", None)
        self.assumed = kit.tolerances.assumed
        roles = (*_TERMINATIONS, "reflect", "medium")
        self.tables = {role: _row(data.get(role, {})) for role in roles}
        self.bands = {role: _bands(data.get(role, {})) for role in roles}
        lines = data.get("line", [])
        assert isinstance(lines, list)
        self.lines = list(map(_row, lines))
        self.in_guide = self._was_in_guide = bool(kit.medium and kit.medium.is_waveguide)
        if self.in_guide and (shim := self.tables["offset_short"]).get("length_mm"):
            # One shim is both the offset short's offset and a line, so they share their fields.
            self.lines = [shim if r["length_mm"] == shim["length_mm"] else r for r in self.lines]
        self._line_bands = [(row, _bands(t)) for row, t in zip(self.lines, lines, strict=True)]
        self.bands["line"] = _bands(lines[0]) if lines else []
        self._first_line_bands = [dict(each) for each in self.bands["line"]]
        self.third = kit.third
        described = self.tables["open"] or self.bands["open"] or not kit.lines
        self._has_open = kit.third == "open" and bool(described)
        self.reflect_kind: str = kit.reflect.kind
        self.size = (kit.medium.size or BY_WIDTH) if kit.medium and self.in_guide else "WR90"
        self.capacitor_first = self.tables["load"].pop("capacitor_first", "") != "False"

    @property
    def has_flanges(self) -> bool:
        """Whether the known standards are in waveguide. A kit may have only its lines there."""
        return self.in_guide and not (self._was_in_guide and self._has_open)

    @property
    def roles(self) -> tuple[str, ...]:
        """Of the known standards. An open flange radiates, so it is no standard."""
        return ("short", "offset_short" if self.has_flanges else self.third, "load", "thru")

    @property
    def shares_shim(self) -> bool:
        return any(line is self.tables["offset_short"] for line in self.lines)

    @property
    def state(self) -> str:
        return repr(vars(self))

    def fields(self, role: str) -> dict[str, str]:
        """The keys of a known standard's model, and their labels. None that it has is left out."""
        own = {key: LABELS[key] for key in self.tables[role] if key in LABELS}
        if self.has_flanges:
            return _LENGTH | (own if self._was_in_guide else {})
        return _OFFSET | (_LENGTH if role == "offset_short" else {}) | _TERMINATIONS[role] | own

    def medium_fields(self) -> dict[str, str]:
        keys = ["permittivity", "loss_db_per_m"]
        keys += ["width_mm"] * (self.size == BY_WIDTH) if self.in_guide else ["impedance_ohm"]
        return {key: LABELS[key] for key in keys}

    def _standard(self, role: str) -> dict[str, object] | None:
        table = self.tables[role]
        if "file" in table:
            if not (file := table["file"].strip()):
                raise InputError(f"Type the path of the {role.replace('_', ' ')}'s data file.")
            own = (self._folder / file).is_file()
            model: dict[str, object] = {"file": file if own else Path(file).expanduser().absolute()}
        else:
            model = _given(table, *self.fields(role))
            model |= {"capacitor_first": self.capacitor_first} if role == "load" else {}
        if role == "offset_short" and self.has_flanges and self.lines and not model:
            return None  # TRL needs none
        return model | _tolerance(self.bands[role])

    def _line(self, row: Row) -> dict[str, object]:
        """Lines that came with tolerances of their own keep them, until those shown are changed."""
        shown = self.bands["line"]
        kept = (bands for line, bands in self._line_bands if line is row)
        bands = next(kept, shown) if shown == self._first_line_bands else shown
        return _given(row, "length_mm") | _tolerance(bands)

    def _keys(self) -> dict[str, object]:
        keys = _given(self.head, "name", "z0_ohm", "max_frequency", "note", "kit2")
        keys |= {"tolerances_assumed": self.assumed}
        keys |= {role: self._standard(role) for role in self.roles}
        medium = _given(self.tables["medium"], *self.medium_fields())
        if self.in_guide and self.size != BY_WIDTH:
            medium["waveguide"] = self.size
        elif self.in_guide and "width_mm" not in medium:
            raise InputError("Type the width of the waveguide's broad wall.")
        elif not self.in_guide and self.lines and "permittivity" not in medium:
            raise InputError("Lines need a rough permittivity, such as 1 for air or 3.3 for FR-4.")
        reflect = {"kind": self.reflect_kind, **_given(self.tables["reflect"], "offset_mm")}
        return keys | {
            "medium": medium or None,
            "reflect": reflect | _tolerance(self.bands["reflect"]),
            "line": list(map(self._line, self.lines)) or None,
        }

    def kit(self) -> Kit:
        """Refuses what a kit file would be refused for, by the label of the field."""
        if not self.head.get("name", "").strip():
            raise InputError("The kit needs a name.")
        path = self._folder / "kit.toml"
        atomic.write_text(path, toml.dump(self._keys()))
        try:
            return load_kit(path)
        except TableError as error:
            raise InputError(labelled(error, LABELS | TOLERANCE)) from None
        except InputError as error:
            raise InputError(capital(str(error).removeprefix(f"{path}: "))) from None
