"""The tables of a kit file, and their checks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from vnactl.errors import InputError
from vnactl.files.tolerances import ToleranceBands, from_bands, to_bands
from vnactl.files.toml import Frequency, Number, Strict
from vnactl.rf.kit import Kit, Line, Load, Offset, Open, ReactiveLoad, Reflect, Short, Thru, load_of
from vnactl.rf.medium import LIGHT_M_PER_S, Medium, waveguide


def shift(value: float, power: int) -> float:
    """`value` times a power of ten, in decimal so that a data sheet's value survives a save."""
    return float(Decimal(str(value)).scaleb(power))


def _size(name: str) -> str:
    return waveguide(name).size or name


Millimetres = Annotated[Number, Field(gt=-1e6, lt=1e6)]


class MediumTable(Strict):
    permittivity: Annotated[Number, Field(ge=1, lt=1e4)] | None = None
    waveguide: Annotated[str, AfterValidator(_size)] | None = None
    width_mm: Annotated[Millimetres, Field(ge=0.05)] | None = None
    loss_db_per_m: Annotated[Number, Field(ge=0, lt=1e5)] = 0.0
    impedance_ohm: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.waveguide and self.width_mm:
            raise ValueError("both a waveguide and a width_mm are given. Keep one.")
        if not (self.waveguide or self.width_mm or self.permittivity):
            raise ValueError('give a permittivity, a waveguide such as "WR90", or its width_mm.')
        if self.impedance_ohm and (self.waveguide or self.width_mm):
            raise ValueError("a waveguide has no one impedance in ohms. Leave impedance_ohm out.")
        return self

    def to_medium(self) -> Medium:
        width_m = shift(self.width_mm, -3) if self.width_mm else None
        width_m = waveguide(self.waveguide).width_m if self.waveguide else width_m
        return Medium(self.permittivity or 1.0, width_m, self.loss_db_per_m)


class ReflectTable(Strict):
    kind: Annotated[Literal["short", "open"], BeforeValidator(lambda x: str(x).lower())] = "short"
    offset_mm: Millimetres = 0.0
    tolerance: ToleranceBands = ()

    def to_reflect(self) -> Reflect:
        return Reflect(self.kind, shift(self.offset_mm, -3), to_bands(self.tolerance))


class LineTable(Strict):
    length_mm: Annotated[Millimetres, Field(gt=0)]
    tolerance: ToleranceBands = ()

    def to_line(self) -> Line:
        return Line(shift(self.length_mm, -3), to_bands(self.tolerance))


def trl_tables(kit: Kit) -> dict[str, object]:
    """Only those that the kit has, so that a plain kit stays fit for any release."""
    tables: dict[str, object] = {}
    if medium := kit.medium:
        tables["medium"] = {
            "permittivity": medium.permittivity,
            "waveguide": medium.size,
            "width_mm": shift(medium.width_m, 3) if medium.width_m and not medium.size else None,
            "loss_db_per_m": medium.loss_db_per_m or None,
            "impedance_ohm": kit.line_ohm,
        }
    if kit.lines or kit.reflect != Reflect():
        tables["reflect"] = {
            "kind": kit.reflect.kind,
            "offset_mm": shift(kit.reflect.offset_m, 3),
            "tolerance": from_bands(kit.reflect.tolerance) or None,
        }
    lines = [
        {"length_mm": shift(line.length_m, 3), "tolerance": from_bands(line.tolerance) or None}
        for line in kit.lines
    ]
    return tables | {"line": lines or None}


FORMAT = 1
_MOST_LINES = 9
# Each coefficient's key, and the power of ten that takes it to SI units.
C_KEYS = {
    "c0_1e-15_f": -15,
    "c1_1e-27_f_per_hz": -27,
    "c2_1e-36_f_per_hz2": -36,
    "c3_1e-45_f_per_hz3": -45,
}
L_KEYS = {
    "l0_1e-12_h": -12,
    "l1_1e-24_h_per_hz": -24,
    "l2_1e-33_h_per_hz2": -33,
    "l3_1e-42_h_per_hz3": -42,
}
_ALIASES = {key[:2]: key for key in C_KEYS | L_KEYS}


def _not_si(value: float) -> float:
    """A value in farads or seconds would otherwise pass as an ideal standard."""
    if value and not 1e-9 <= abs(value) < 1e8:
        raise ValueError(
            f"{value:g} looks like a value in SI units. Give it in the unit that the key names, "
            "as the data sheet does."
        )
    return value


_Coefficient = Annotated[Number, AfterValidator(_not_si)]
_Ohm = Annotated[Number, Field(gt=0)]


class StandardTable(Strict, alias_generator=lambda name: _ALIASES.get(name, name)):
    file: str | None = None
    delay_ps: _Coefficient = 0.0
    loss_gohm_per_s: Annotated[_Coefficient, Field(ge=0)] = 0.0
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
        if not length_m:
            return coaxial
        return replace(coaxial, length_m=length_m, medium=medium or Medium())


class _Short(StandardTable):
    l0: _Coefficient = 0.0
    l1: _Coefficient = 0.0
    l2: _Coefficient = 0.0
    l3: _Coefficient = 0.0

    def to_short(self, offset: Offset) -> Short:
        return Short(_to_si([self.l0, self.l1, self.l2, self.l3], L_KEYS), offset)


class _Open(StandardTable):
    c0: _Coefficient = 0.0
    c1: _Coefficient = 0.0
    c2: _Coefficient = 0.0
    c3: _Coefficient = 0.0

    def to_open(self, offset: Offset) -> Open:
        return Open(_to_si([self.c0, self.c1, self.c2, self.c3], C_KEYS), offset)


class _Load(StandardTable):
    resistance_ohm: _Ohm | None = None
    series_ph: _Coefficient = 0.0
    parallel_ff: _Coefficient = 0.0
    capacitor_first: bool = True

    def to_load(self, offset: Offset) -> Load:
        strays = shift(self.series_ph, -12), shift(self.parallel_ff, -15)
        plain = Load(self.resistance_ohm, offset)
        return load_of(plain, *strays, capacitor_first=self.capacitor_first)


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
    thru: StandardTable = StandardTable()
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
                raise ValueError("the offset short needs its length, or it is the short again.")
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
                    f"{role} has values in ohms, which are for coaxial standards. In waveguide, "
                    "give its length_mm, and any loss as loss_db_per_m in [medium]."
                )
        return self


def _to_si(values: Sequence[float], keys: dict[str, int]) -> tuple[float, ...]:
    return trimmed(map(shift, values, keys.values()))


def trimmed(values: Iterable[float]) -> tuple[float, ...]:
    """A polynomial's coefficients without the zeros at their end, so that equal kits are equal."""
    coefficients = list(values)
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return tuple(coefficients)


def _from_si(coefficients: Sequence[float], keys: dict[str, int]) -> dict[str, object]:
    if any(coefficients[len(keys) :]):
        raise InputError(f"A kit file holds at most {len(keys)} coefficients for a standard.")
    return {key: shift(value, -keys[key]) for key, value in zip(keys, coefficients, strict=False)}


def model_table(standard: Short | Open | Load | Thru) -> dict[str, object]:
    table: dict[str, object] = {}
    if isinstance(standard, Short):
        table = _from_si(standard.inductance_h, L_KEYS)
    elif isinstance(standard, Open):
        table = _from_si(standard.capacitance_f, C_KEYS)
    elif isinstance(standard, Load):
        table = {"resistance_ohm": standard.resistance_ohm}
    if isinstance(standard, ReactiveLoad):
        table["series_ph"] = shift(standard.series_h, 12)
        table["parallel_ff"] = shift(standard.parallel_f, 15)
        table["capacitor_first"] = standard.capacitor_first
    delay_s, length_m = standard.offset.delay_s, standard.offset.length_m
    if length_m < 0:  # A waveguide kit's file can give that only as a delay.
        delay_s, length_m = length_m / LIGHT_M_PER_S, 0.0
    return table | {
        "delay_ps": shift(delay_s, 12) or None,
        "loss_gohm_per_s": shift(standard.offset.loss_ohm_per_s, -9) or None,
        "offset_z0_ohm": standard.offset.z0_ohm,
        "length_mm": shift(length_m, 3) or None,
    }
