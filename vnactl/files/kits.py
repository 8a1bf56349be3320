"""Calibration kits as TOML files: the built-in ones, users' own, and the copy in a run folder."""

import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from skrf import Network

from vnactl.correction import networks
from vnactl.errors import InputError
from vnactl.files import atomic, toml
from vnactl.files.kit_media import (
    LineTable,
    MediumTable,
    Millimetres,
    ReflectTable,
    shift,
    trl_tables,
)
from vnactl.files.tolerances import ToleranceBands, from_bands, to_bands
from vnactl.files.toml import Frequency, Number, Strict
from vnactl.files.touchstone import read_network, write_network
from vnactl.rf.arrays import renormalized
from vnactl.rf.intervals.tolerance import KitTolerances
from vnactl.rf.kit import IDEAL, Kit, Load, Measured, Offset, Open, Short, Thru
from vnactl.rf.medium import LIGHT_M_PER_S, Medium
from vnactl.units import one_line

FORMAT = 1
BUILTIN_KITS = (
    "ideal",
    "85032F",
    "85032F-female",
    "85033E",
    "85033E-female",
    "85052B",
    "85052B-female",
    "WR90",
)
KitLike: TypeAlias = Kit | str | PathLike[str]

_BUILTIN_FOLDER = Path(__file__).with_name("builtin_kits")
_PORTS = {"short": 1, "open": 1, "offset_short": 1, "load": 1, "thru": 2}
_MOST_LINES = 9
# Each coefficient's key, and the power of ten that takes it to SI units.
_C_KEYS = {
    "c0_1e-15_f": -15,
    "c1_1e-27_f_per_hz": -27,
    "c2_1e-36_f_per_hz2": -36,
    "c3_1e-45_f_per_hz3": -45,
}
_L_KEYS = {
    "l0_1e-12_h": -12,
    "l1_1e-24_h_per_hz": -24,
    "l2_1e-33_h_per_hz2": -33,
    "l3_1e-42_h_per_hz3": -42,
}
_ALIASES = {key[:2]: key for key in _C_KEYS | _L_KEYS}


def _not_si(value: float) -> float:
    """A figure in farads or seconds would otherwise pass as an ideal standard."""
    if value and not 1e-9 <= abs(value) < 1e8:
        raise ValueError(
            f"{value:g} looks like a figure in SI units. Give it in the unit that the key names, "
            "as the data sheet does."
        )
    return value


_Figure = Annotated[Number, AfterValidator(_not_si)]
_Ohm = Annotated[Number, Field(gt=0)]


class _Standard(Strict, alias_generator=lambda name: _ALIASES.get(name, name)):
    file: str | None = None
    delay_ps: _Figure = 0.0
    loss_gohm_per_s: Annotated[_Figure, Field(ge=0)] = 0.0
    offset_z0_ohm: _Ohm | None = None
    length_mm: Annotated[Millimetres, Field(ge=0)] = 0.0
    tolerance: ToleranceBands = ()

    @model_validator(mode="after")
    def _file_or_model(self) -> Self:
        if self.file is not None and (model := self.model_fields_set - {"file", "tolerance"}):
            keys = ", ".join(_ALIASES.get(name, name) for name in sorted(model))
            raise ValueError(f"both a file and a model ({keys}) are given. Keep one.")
        return self

    def offset(self, medium: Medium | None, *, in_guide: bool = False) -> Offset:
        """A waveguide kit's data sheet gives a length over c as the delay."""
        delay_s, length_m = shift(self.delay_ps, -12), shift(self.length_mm, -3)
        if in_guide and not length_m:
            delay_s, length_m = 0.0, delay_s * LIGHT_M_PER_S
        coaxial = Offset(delay_s, shift(self.loss_gohm_per_s, 9), self.offset_z0_ohm)
        return (
            replace(coaxial, length_m=length_m, medium=medium or Medium()) if length_m else coaxial
        )


class _Short(_Standard):
    l0: _Figure = 0.0
    l1: _Figure = 0.0
    l2: _Figure = 0.0
    l3: _Figure = 0.0

    def to_short(self, offset: Offset) -> Short:
        return Short(_to_si([self.l0, self.l1, self.l2, self.l3], _L_KEYS), offset)


class _Open(_Standard):
    c0: _Figure = 0.0
    c1: _Figure = 0.0
    c2: _Figure = 0.0
    c3: _Figure = 0.0


class _Load(_Standard):
    resistance_ohm: _Ohm | None = None


def _listed(value: object) -> object:
    """[line] for [[line]] can only mean one line."""
    return [value] if isinstance(value, dict) else value


class KitFile(Strict):
    format: Annotated[int, Field(ge=1)] = FORMAT
    name: str | None = None
    z0_ohm: _Ohm | None = None
    max_frequency: Annotated[Frequency, Field(gt=0)] | None = None
    note: str = ""
    tolerances_assumed: bool = False
    short: _Short = _Short()
    open: _Open = _Open()
    load: _Load = _Load()
    thru: _Standard = _Standard()
    offset_short: _Short | None = None
    medium: MediumTable | None = None
    reflect: ReflectTable = ReflectTable()
    line: Annotated[tuple[LineTable, ...], BeforeValidator(_listed)] = ()
    kit2: str | None = None

    @property
    def in_guide(self) -> bool:
        return bool(self.offset_short and self.medium and self.medium.to_medium().is_waveguide)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if third := self.offset_short:
            if "open" in self.model_fields_set:
                raise ValueError("[offset_short] takes the place of [open]. Keep one.")
            if third.file is None and not (third.length_mm or third.delay_ps):
                raise ValueError("offset_short needs its length_mm, or it is the short again.")
        if self.line and self.medium is None:
            raise ValueError("lines need a [medium]: a rough permittivity, or the waveguide.")
        if len({line.length_mm for line in self.line}) < len(self.line):
            raise ValueError("two lines have the same length_mm. Keep one.")
        if len(self.line) > _MOST_LINES:
            raise ValueError(f"{len(self.line)} lines are too many. The limit is {_MOST_LINES}.")
        for role in ("short", "offset_short", "load") if self.in_guide else ():
            each = getattr(self, role)
            if each.loss_gohm_per_s or each.offset_z0_ohm or getattr(each, "resistance_ohm", None):
                raise ValueError(
                    f"{role} has figures in ohms, which are for coaxial standards. In waveguide, "
                    "give its length_mm, and any loss as loss_db_per_m in [medium]."
                )
        return self


def load_kit(name_or_path: str | PathLike[str]) -> Kit:
    """A built-in kit by its name in any letter case, or the kit in a TOML file."""
    path = Path(name_or_path)
    if isinstance(name_or_path, str):
        for name in BUILTIN_KITS:
            if name.lower() == name_or_path.strip().lower().removesuffix("-male"):
                return IDEAL if name == "ideal" else _read_kit(_BUILTIN_FOLDER / f"{name}.toml")
        if path.name == name_or_path and not path.suffix and not path.is_file():
            raise InputError(
                f"There is no kit {name_or_path!r}. Give the path of a kit's TOML file, or one of "
                f"{', '.join(BUILTIN_KITS)}."
            )
    return _read_kit(path)


def chosen_kit(kit: KitLike | None, kit2: KitLike | None = None, usual: Kit = IDEAL) -> Kit:
    """The kits of both ports as one. What is not named stays as `usual` has it."""
    first, second = (
        each if each is None or isinstance(each, Kit) else load_kit(each) for each in (kit, kit2)
    )
    first = first or usual
    second = second.at(2) if second else first.second or usual.second
    return first if second is first.second else replace(first, second=second)


def _second_kit(path: Path, name: str) -> Kit:
    try:
        if not Path(name).suffix:
            return load_kit(name)
        return _read_kit(path.parent / name.replace("\\", "/"), is_second=True)
    except InputError as error:
        raise InputError(f"{path}: kit2: {error}") from None


def _read_kit(path: Path, *, is_second: bool = False) -> Kit:
    data = toml.load(path)
    # A newer format may have keys that this one lacks, so it is looked at before them.
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path} has kit format {version}, but this vnactl reads up to format {FORMAT}. "
            "Upgrade vnactl."
        )
    kit = toml.validate_model(data, KitFile, str(path))
    files = {
        role: _read_standard(path, role, file)
        for role in _PORTS
        if (file := getattr(getattr(kit, role), "file", None)) is not None
    }
    if kit.kit2 and is_second:
        raise InputError(f"{path} is the kit of port 2, so it cannot name a kit2 of its own.")
    ohms = {role: networks.reference_ohm(network, role) for role, network in files.items()}
    if kit.z0_ohm is None and len(set(ohms.values())) > 1:
        listed = ", ".join(f"the {role} at {ohm:g} ohm" for role, ohm in ohms.items())
        raise InputError(f"{path}: the files' impedances differ ({listed}). Set the kit's z0_ohm.")
    z0_ohm = kit.z0_ohm or next(iter(ohms.values()), 50.0)
    measured = {}
    for role, network in files.items():
        s = renormalized(network.s, ohms[role], z0_ohm)
        measured[role] = Measured(network.name, network.f, s if role == "thru" else s[:, 0, 0])
    capacitance = _to_si([kit.open.c0, kit.open.c1, kit.open.c2, kit.open.c3], _C_KEYS)
    medium = kit.medium.to_medium() if kit.medium else None

    def offset(standard: _Standard) -> Offset:
        return standard.offset(medium, in_guide=kit.in_guide)

    third = kit.offset_short
    return Kit(
        name=one_line(kit.name or path.stem),
        z0_ohm=z0_ohm,
        short=measured.get("short", kit.short.to_short(offset(kit.short))),
        open=measured.get("open", Open(capacitance, offset(kit.open))),
        load=measured.get("load", Load(kit.load.resistance_ohm, offset(kit.load))),
        thru=measured.get("thru", Thru(offset(kit.thru))),
        tolerances=KitTolerances(
            short=to_bands(kit.short.tolerance),
            load=to_bands(kit.load.tolerance),
            open=to_bands((third or kit.open).tolerance),
            thru=to_bands(kit.thru.tolerance),
            assumed=kit.tolerances_assumed,
        ),
        max_hz=kit.max_frequency or math.inf,
        note=one_line(kit.note),
        medium=medium,
        offset_short=measured.get("offset_short", third.to_short(offset(third))) if third else None,
        reflect=kit.reflect.to_reflect(),
        lines=tuple(line.to_line() for line in kit.line),
        line_ohm=kit.medium.impedance_ohm if kit.medium else None,
        second=_second_kit(path, kit.kit2) if kit.kit2 else None,
    )


def _read_standard(kit_path: Path, role: str, file: str) -> Network:
    try:
        if not file.isprintable():
            raise InputError(
                f"{file!r} has a control character, which a backslash makes inside double "
                "quotes. Put the path in single quotes, or use / in it."
            )
        # A kit written on Windows should load anywhere.
        network = read_network(kit_path.parent / file.replace("\\", "/"))
        if network.nports != _PORTS[role]:
            raise InputError(
                f"{file} is a {network.nports}-port, but the {role} needs a {_PORTS[role]}-port."
            )
        networks.reference_ohm(network, role)
        measured = networks.measured_of(network)
        if ("S21" in measured) != ("S12" in measured):
            raise InputError(f"{file} holds only {', '.join(measured)}. A thru needs all four.")
    except InputError as error:
        raise InputError(f"{kit_path}: {role}.file: {error}") from None
    return network


def _to_si(figures: Sequence[float], keys: dict[str, int]) -> tuple[float, ...]:
    coefficients = list(map(shift, figures, keys.values()))
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return tuple(coefficients)


def _from_si(coefficients: Sequence[float], keys: dict[str, int]) -> dict[str, object]:
    if any(coefficients[len(keys) :]):
        raise InputError(f"A kit file holds at most {len(keys)} coefficients for a standard.")
    return {key: shift(value, -keys[key]) for key, value in zip(keys, coefficients, strict=False)}


def save_kit(kit: Kit, folder: str | PathLike[str]) -> Path:
    """Write kit.toml into `folder`, with any measured standards beside it. Returns its path."""
    path = Path(folder) / "kit.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    data: dict[str, object] = {
        "format": FORMAT,
        "name": kit.name,
        "z0_ohm": kit.z0_ohm,
        "max_frequency": kit.max_hz if math.isfinite(kit.max_hz) else None,
        "note": kit.note or None,
        "tolerances_assumed": kit.tolerances.assumed,
    }
    if kit.second:
        data["kit2"] = save_kit(kit.second, path.with_name("port2")).relative_to(folder).as_posix()
    for role, ports in _PORTS.items():
        if role in ("open", "offset_short") and role != kit.third:
            continue
        standard = getattr(kit, role)
        if isinstance(standard, Measured):
            file = f"kit_{role}.s{ports}p"
            notes = [f"The kit's {role}, from {standard.source}"]
            network = networks.build(standard.frequency_hz, standard.s, kit.z0_ohm, notes=notes)
            write_network(path.with_name(file), network)
            table: dict[str, object] = {"file": file}
        else:
            table = _model_table(standard)
        bands = getattr(kit.tolerances, "open" if role == kit.third else role)
        data[role] = table | {"tolerance": from_bands(bands) or None}
    data |= trl_tables(kit)
    # Last, so that a kit.toml never names a file that is not there.
    atomic.write_text(path, toml.dump(data))
    return path


def _model_table(standard: Short | Open | Load | Thru) -> dict[str, object]:
    table: dict[str, object] = {}
    if isinstance(standard, Short):
        table = _from_si(standard.inductance_h, _L_KEYS)
    elif isinstance(standard, Open):
        table = _from_si(standard.capacitance_f, _C_KEYS)
    elif isinstance(standard, Load):
        table = {"resistance_ohm": standard.resistance_ohm}
    return table | {
        "delay_ps": shift(standard.offset.delay_s, 12) or None,
        "loss_gohm_per_s": shift(standard.offset.loss_ohm_per_s, -9) or None,
        "offset_z0_ohm": standard.offset.z0_ohm,
        "length_mm": shift(standard.offset.length_m, 3) or None,
    }
