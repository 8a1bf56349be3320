"""Calibration standards as polynomial and offset models, or as measured data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from vnactl.errors import InputError
from vnactl.rf.arrays import FLUSH_THRU, Complex, Real, constant, two_port
from vnactl.rf.cal.one_port import Reflects
from vnactl.rf.grid import interpolate, require_cover
from vnactl.rf.medium import Medium
from vnactl.rf.tolerance import Bands, KitTolerances, Tolerance
from vnactl.units import format_hz


@dataclass(frozen=True)
class Offset:
    """The line between the reference plane and a standard's termination."""

    delay_s: float = 0.0
    """One way."""
    loss_ohm_per_s: float = 0.0
    """At 1 GHz."""
    z0_ohm: float | None = None
    """None for the kit's reference impedance."""
    length_m: float = 0.0
    """A further length of `medium`, which is matched."""
    medium: Medium = field(default_factory=Medium)

    def passes(self, frequency_hz: Real) -> Complex:
        """What the length of medium passes, one way."""
        return np.exp(-self.medium.gamma(frequency_hz) * self.length_m)

    def line(self, frequency_hz: Real, reference_ohm: float) -> tuple[Complex, Complex]:
        """The step from the reference into the line's impedance, and the line's transmission."""
        z0 = self.z0_ohm or reference_ohm
        # The model's impedance is singular at DC, where a line this short has no effect anyway.
        hz = np.maximum(frequency_hz, 1e-9)
        omega = 2 * np.pi * hz
        skin = self.loss_ohm_per_s * np.sqrt(hz / 1e9)
        nepers = skin * self.delay_s / (2 * z0)
        line_ohm = z0 + (1 - 1j) * skin / (2 * omega)
        step = (line_ohm - reference_ohm) / (line_ohm + reference_ohm)
        through = np.exp(-nepers - 1j * (omega * self.delay_s + nepers))
        return np.asarray(step, np.complex128), through

    def before(self, rho: Complex, frequency_hz: Real, reference_ohm: float) -> Complex:
        """A termination `rho` seen through the line; both are referred to the reference."""
        if self.length_m:
            rho = rho * self.passes(frequency_hz) ** 2
        if not self.delay_s:
            return rho
        step, through = self.line(frequency_hz, reference_ohm)
        inside = through**2 * (rho - step) / (1 - step * rho)
        return (inside + step) / (1 + step * inside)


def _reactive(
    ideal: int, coefficients: tuple[float, ...], frequency_hz: Real, scale: float
) -> Complex:
    """The Γ of an open or a short: ±(1 - jx)/(1 + jx) for x = ω·scale·(c0 + c1·f + ...)."""
    if not any(coefficients):
        return constant(ideal, len(frequency_hz))
    x = 2 * np.pi * frequency_hz * scale * np.polyval(coefficients[::-1], frequency_hz)
    return np.asarray(ideal * (1 - 1j * x) / (1 + 1j * x), dtype=np.complex128)


@dataclass(frozen=True)
class Open:
    capacitance_f: tuple[float, ...] = ()
    """C0, C1, ... in F, F/Hz, ..."""
    offset: Offset = Offset()

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        rho = _reactive(1, self.capacitance_f, frequency_hz, z0_ohm)
        return self.offset.before(rho, frequency_hz, z0_ohm)


@dataclass(frozen=True)
class Short:
    inductance_h: tuple[float, ...] = ()
    """L0, L1, ... in H, H/Hz, ..."""
    offset: Offset = Offset()

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        rho = _reactive(-1, self.inductance_h, frequency_hz, 1 / z0_ohm)
        return self.offset.before(rho, frequency_hz, z0_ohm)


@dataclass(frozen=True)
class Load:
    resistance_ohm: float | None = None
    """None for the kit's reference impedance."""
    offset: Offset = Offset()

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        ohm = z0_ohm if self.resistance_ohm is None else self.resistance_ohm
        rho = constant((ohm - z0_ohm) / (ohm + z0_ohm), len(frequency_hz))
        return self.offset.before(rho, frequency_hz, z0_ohm)


@dataclass(frozen=True)
class Thru:
    offset: Offset = Offset()

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        if not (self.offset.delay_s or self.offset.length_m):
            return constant(FLUSH_THRU, len(frequency_hz))
        step, through = self.offset.line(frequency_hz, z0_ohm)
        loop = 1 - (step * through) ** 2
        s11, s21 = step * (1 - through**2) / loop, through * (1 - step**2) / loop
        passes = self.offset.passes(frequency_hz)
        return two_port(s11, s21 * passes, s21 * passes, s11 * passes**2)


@dataclass(frozen=True, eq=False)
class Measured:
    """A standard known from data, which is already referred to the kit's impedance."""

    source: str
    frequency_hz: Real
    s: Complex
    """Shape (points,) for a reflection standard, (points, 2, 2) for a thru."""

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        require_cover(self.frequency_hz, frequency_hz, f"The kit's standard {self.source}")
        return interpolate(self.frequency_hz, self.s, frequency_hz)


@dataclass(frozen=True)
class Reflect:
    """TRL's reflect. It need only be the same on both ports, and known to within 90°."""

    kind: Literal["short", "open"] = "short"
    offset_m: float = 0.0
    """From the middle of the thru, away from the analyzer."""
    tolerance: Bands = ()
    """How far it may be, on each port, from what it is on average."""

    @property
    def called(self) -> str:
        return "an open" if self.kind == "open" else "a short"

    def estimate(self, gamma: Complex) -> Complex:
        return np.exp(-2 * gamma * self.offset_m) * (1 if self.kind == "open" else -1)


@dataclass(frozen=True)
class Line:
    length_m: float
    """Beyond the thru."""
    tolerance: Bands = ()


@dataclass(frozen=True)
class Kit:
    """A calibration kit. The default standards are the ideal ones."""

    name: str = "ideal"
    z0_ohm: float = 50.0
    short: Short | Measured = field(default_factory=Short)
    load: Load | Measured = field(default_factory=Load)
    open: Open | Measured = field(default_factory=Open)
    thru: Thru | Measured = field(default_factory=Thru)
    tolerances: KitTolerances = field(default_factory=KitTolerances)
    max_hz: float = math.inf
    note: str = ""
    """A caution that is shown wherever the kit is used."""

    medium: Medium | None = None
    """What its lengths are lengths of. None for a coaxial kit that states none."""
    offset_short: Short | Measured | None = None
    """In place of the open, whose tolerances it takes."""
    reflect: Reflect = Reflect()
    lines: tuple[Line, ...] = ()
    line_ohm: float | None = None
    """The lines' impedance, if it is known."""
    second: "Kit | None" = None
    """The kit of port 2, where that is another. Its errors are independent of this one's."""

    def at(self, port: int) -> "Kit":
        """The standards of one port alone."""
        if self.second is None:
            return self
        return self.second if port == 2 else replace(self, second=None)

    @property
    def each(self) -> tuple["Kit", ...]:
        return (self.at(1), self.second) if self.second else (self,)

    @property
    def title(self) -> str:
        return f"{self.name} on port 1, {self.second.name} on port 2" if self.second else self.name

    @property
    def cautions(self) -> list[str]:
        return list(dict.fromkeys(f"Kit {kit.name}: {kit.note}" for kit in self.each if kit.note))

    @property
    def third(self) -> str:
        """The name of the standard beside the short and the load."""
        return "open" if self.offset_short is None else "offset_short"

    @property
    def guide(self) -> Medium | None:
        """The waveguide that the short, the offset short and the load are in, if any."""
        in_guide = self.medium and self.medium.is_waveguide and self.offset_short
        return self.medium if in_guide else None

    @property
    def in_two_media(self) -> bool:
        """Whether the ports are a guide and a coaxial line, or guides of two sizes."""
        one, two = ((kit.guide and kit.guide.width_m) or 0.0 for kit in (self, self.at(2)))
        return not math.isclose(one, two, rel_tol=0.02)

    @property
    def defines_reflects(self) -> bool:
        """Whether its short, load and open are anything but the ideal ones."""
        own = (self.short, self.load, self.open, self.offset_short)
        return own != (Short(), Load(), Open(), None)

    @property
    def only_lines(self) -> bool:
        """A TRL kit that says nothing of a short, a load or an open, not even a tolerance."""
        stated = self.tolerances
        known = self.defines_reflects or stated.short or stated.load or stated.open
        return bool(self.lines) and not known

    @property
    def has_flush_thru(self) -> bool:
        thru = self.thru
        return isinstance(thru, Thru) and not (thru.offset.delay_s or thru.offset.length_m)

    @property
    def has_tolerances(self) -> bool:
        stated = self.tolerances != KitTolerances() or self.reflect.tolerance
        others = any(line.tolerance for line in self.lines)
        return bool(stated or others or (self.second and self.second.has_tolerances))

    def stated_tolerances(self, roles: Sequence[str]) -> Iterator[tuple[str, Bands]]:
        """Of the standards that a calibration with these roles may use."""
        for kit in self.each:
            known = {"short": "short", "load": "load", kit.third: "open", "thru": "thru"}
            for role, name in known.items():
                if role in roles or role == kit.third != self.third:
                    yield role, getattr(kit.tolerances, name)
        if "reflect" in roles:
            yield "reflect", self.reflect.tolerance
            yield from ((f"line {n}", line.tolerance) for n, line in enumerate(self.lines, start=1))

    def require_one_impedance(self) -> None:
        """The ideal kit has none of its own."""
        ohms = [kit.z0_ohm for kit in self.each if kit != IDEAL]
        if len(set(ohms)) > 1:
            raise InputError(
                f"The kits differ in impedance: {ohms[0]:g} ohm on port 1 and {ohms[1]:g} ohm on "
                "port 2. A result has one: give both kit files the same z0_ohm, and state the "
                "other impedance in resistance_ohm and offset_z0_ohm."
            )

    def require_range(self, frequency_hz: Real) -> None:
        if frequency_hz[-1] > self.max_hz + 1:
            raise InputError(
                f"The kit {self.name} is defined up to {format_hz(self.max_hz)}, but "
                f"{format_hz(frequency_hz[-1])} is needed. Stop lower, or use another kit."
            )

    def reflects(self, frequency_hz: Real) -> Reflects[Complex]:
        """The short, the load, and the open or what stands in its place."""
        self.require_range(frequency_hz)
        if self.guide:
            self.guide.require_propagation(frequency_hz)
        return Reflects(
            short=self.short.response(frequency_hz, self.z0_ohm),
            load=self.load.response(frequency_hz, self.z0_ohm),
            open=(self.offset_short or self.open).response(frequency_hz, self.z0_ohm),
        )

    def thru_matrix(self, frequency_hz: Real) -> Complex:
        return self.thru.response(frequency_hz, self.z0_ohm)

    def __repr__(self) -> str:
        return f"<Kit: {self.title}, {self.z0_ohm:g} ohm>"


_ASSUMED_REFLECT = (Tolerance(magnitude=(-0.01, 0.0), phase_deg=(-2.0, 2.0)),)
IDEAL = Kit(
    tolerances=KitTolerances(
        short=_ASSUMED_REFLECT, load=(Tolerance(radius=0.029),), open=_ASSUMED_REFLECT, assumed=True
    )
)
"""Standards taken as -1, 0, +1 and a flush thru, with tolerances that suit an unrated kit."""


@dataclass(frozen=True)
class ReactiveLoad(Load):
    series_h: float = 0.0
    parallel_f: float = 0.0
    capacitor_first: bool = True
    """As seen from the port. Otherwise the capacitor lies across the resistor alone."""

    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        jw = 2j * np.pi * frequency_hz
        ohm, coil = self.resistance_ohm or z0_ohm, jw * self.series_h
        inner, outer = (ohm + coil, 0 * coil) if self.capacitor_first else (ohm + 0 * coil, coil)
        z = outer + inner / (1 + jw * self.parallel_f * inner)
        rho = np.asarray((z - z0_ohm) / (z + z0_ohm), np.complex128)
        return self.offset.before(rho, frequency_hz, z0_ohm)


def load_of(plain: Load, series_h: float, parallel_f: float, *, capacitor_first: bool) -> Load:
    if not (series_h or parallel_f):
        return plain
    return ReactiveLoad(plain.resistance_ohm, plain.offset, series_h, parallel_f, capacitor_first)
