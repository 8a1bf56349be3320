"""Equivalent circuits of a reciprocal two-port, each beside its forward model.

Values are normalized. As in docs/theory/equations.md, a = S11, b = S22 and t = S21 = S12.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from vnactl.rf import reciprocity
from vnactl.rf.arrays import Complex, Mask, Real, two_port

Values: TypeAlias = Mapping[str, Complex]
Sign: TypeAlias = Literal["capacitive", "inductive"]

_NO_LOSS = 1e-9
_MATCHED, _OPAQUE = 0.01, 0.001
_SHORT_DEG, _CLEARLY_DEG = 80.0, 20.0


@dataclass(frozen=True)
class Element:
    name: str
    place: Literal["series", "shunt", "line", "transformer"]
    kind: Literal["z", "y", "x", "r", "ratio", "passes"]
    """An impedance, an admittance, a reactance, a resistance, a turns ratio, or a line's S21."""


class CircuitForm(ABC):
    name: str
    title: str
    elements: tuple[Element, ...]
    """From port 1 to port 2."""
    fails: str
    """What the DUT is like at a singular point."""

    @abstractmethod
    def solve(self, s: Complex) -> Values: ...

    @abstractmethod
    def rebuild(self, values: Values) -> Complex: ...

    def singular(self, s: Complex) -> Mask:
        """Where the smallest error of the measurement changes the elements greatly."""
        return reciprocity.singular(s)


def _tee(s: Complex) -> tuple[Complex, Complex, Complex]:
    """The arm at port 1, the common arm, and the arm at port 2."""
    a, b, t = s[:, 0, 0], s[:, 1, 1], s[:, 1, 0]
    delta = (1 - a) * (1 - b) - t * t
    common = 2 * t / delta
    first = ((1 + a) * (1 - b) + t * t) / delta - common
    return first, common, ((1 + b) * (1 - a) + t * t) / delta - common


def _from_tee(first: Complex, common: Complex, second: Complex) -> Complex:
    arms = first * second + common * (first + second)
    total = arms + first + second + 2 * common + 1
    t = 2 * common / total
    return two_port((arms + first - second - 1) / total, t, t, (arms - first + second - 1) / total)


class Tee(CircuitForm):
    name, title = "t", "T"
    elements = (
        Element("z1", "series", "z"),
        Element("zc", "shunt", "z"),
        Element("z2", "series", "z"),
    )
    fails = "a thru, a series element or half a wave of line"

    def solve(self, s: Complex) -> Values:
        return dict(zip(("z1", "zc", "z2"), _tee(s), strict=True))

    def rebuild(self, values: Values) -> Complex:
        return _from_tee(values["z1"], values["zc"], values["z2"])


_DUAL = np.array([[-1, 1], [1, -1]])


class Pi(CircuitForm):
    """The Π circuit, the T's dual: admittances for impedances, and the reflections negated."""

    name, title = "pi", "Pi"
    elements = (
        Element("y1", "shunt", "y"),
        Element("yc", "series", "y"),
        Element("y2", "shunt", "y"),
    )
    fails = "a thru, a shunt element or half a wave of line"

    def solve(self, s: Complex) -> Values:
        return dict(zip(("y1", "yc", "y2"), _tee(s * _DUAL), strict=True))

    def rebuild(self, values: Values) -> Complex:
        return np.asarray(_from_tee(values["y1"], values["yc"], values["y2"]) * _DUAL)

    def singular(self, s: Complex) -> Mask:
        return reciprocity.singular(s * _DUAL)


class Passive(CircuitForm):
    """The passive circuit of r + jx: the T of x, in series with resistors and a transformer."""

    name, title = "passive", "always-passive"
    elements = (
        Element("r1", "series", "r"),
        Element("x1", "series", "x"),
        Element("xc", "shunt", "x"),
        Element("x2", "series", "x"),
        Element("n", "transformer", "ratio"),
        Element("r2", "series", "r"),
    )
    fails = Tee.fails

    def solve(self, s: Complex) -> Values:
        first, common, second = _tee(s)
        r11, r12, r22 = (first + common).real, common.real, (second + common).real
        lossless = np.abs(r11) < _NO_LOSS * (1 + np.abs(first + common))
        n = np.divide(r12, r11, out=np.zeros_like(r11), where=~lossless)
        r2 = r22 - n * r12
        r2 = np.where(np.abs(r2) < _NO_LOSS * (1 + np.abs(second + common)), 0, r2)
        reals = (np.where(lossless, 0, r11), first.imag, common.imag, second.imag, n, r2)
        return {e.name: value + 0j for e, value in zip(self.elements, reals, strict=True)}

    def rebuild(self, values: Values) -> Complex:
        r1, x1, xc, x2, n, r2 = (values[each.name] for each in self.elements)
        r12 = n * r1
        return _from_tee(r1 - r12 + 1j * x1, r12 + 1j * xc, r2 + (n - 1) * r12 + 1j * x2)


def _continuous_root(square: Complex) -> Complex:
    phase = np.unwrap(np.nan_to_num(np.angle(square)))
    return np.asarray(np.sqrt(np.abs(square)) * np.exp(0.5j * phase))


def _jump(now: Complex, before: Complex, usual: Complex) -> Real:
    """How far the phase moves from point to point, beyond what `usual` typically does."""
    turn = np.nan_to_num(usual[1:] * usual[:-1].conj())
    typical = np.median(np.angle(turn)) if len(turn) else 0.0
    moved = np.angle(now[1:] * before[:-1].conj() * np.exp(-1j * typical))
    return np.asarray(np.nan_to_num(np.abs(moved)))


@dataclass(frozen=True)
class LineShuntLine(CircuitForm):
    sign: Sign | None = None
    """Both signs of y fit. None takes the one with the shorter lines, or else the capacitive."""
    name, title = "shunt", "line-shunt-line"
    elements = (
        Element("line1", "line", "passes"),
        Element("y", "shunt", "y"),
        Element("line2", "line", "passes"),
    )
    fails = "a matched DUT, or one that passes nothing"

    def _shunt(self, s: Complex) -> Complex:
        """The y that is mostly capacitive, with its sign kept so that the lines are continuous."""
        a, b, t = s[:, 0, 0], s[:, 1, 1], s[:, 1, 0]
        y = 2 * _continuous_root(a * b / t**2)
        # y² does not show a resonance, through which y changes sign. The lines do.
        kept, flipped = np.zeros((2, len(y) - 1))
        for trace, one, other in ((a, (2 + y) / y, (y - 2) / y), (t, 2 + y, 2 - y)):
            one, other = one * trace, other * trace
            kept += _jump(one, one, trace) + _jump(other, other, trace)
            flipped += _jump(one, other, trace) + _jump(other, one, trace)
        y[1:] *= np.cumprod(np.where(flipped < kept, -1, 1))
        return y if np.nansum(np.sign(y.imag)) >= 0 else -y

    def _with_lines(self, s: Complex, y: Complex) -> Values:
        first = _continuous_root(-s[:, 0, 0] * (2 + y) / y)
        second = s[:, 1, 0] * (2 + y) / (2 * first)
        # Both lines may gain half a turn. They are shortest at the lowest frequency.
        lengths = np.abs(np.angle([first, second])).sum(axis=0)
        half_turn = -1 if next(iter(lengths[np.isfinite(lengths)]), 0) > np.pi else 1
        return {"line1": half_turn * first, "y": y, "line2": half_turn * second}

    def shorter(self, s: Complex) -> Sign | None:
        """The sign that needs clearly shorter lines, if one does."""
        y, usable = self._shunt(s), ~self.singular(s)
        if not usable.any():
            return None

        def length_deg(values: Values) -> float:
            both = np.abs(np.angle([values["line1"], values["line2"]], deg=True)).sum(axis=0)
            return float(np.minimum(both, 360 - both)[usable].mean())

        capacitive, inductive = (length_deg(self._with_lines(s, each)) for each in (y, -y))
        if min(capacitive, inductive) > _SHORT_DEG or abs(capacitive - inductive) < _CLEARLY_DEG:
            return None
        return "capacitive" if capacitive < inductive else "inductive"

    def solve(self, s: Complex) -> Values:
        y = self._shunt(s)
        return self._with_lines(s, -y if (self.sign or self.shorter(s)) == "inductive" else y)

    def rebuild(self, values: Values) -> Complex:
        first, y, second = (values[each.name] for each in self.elements)
        back, t = -y / (2 + y), 2 * first * second / (2 + y)
        return two_port(back * first**2, t, t, back * second**2)

    def singular(self, s: Complex) -> Mask:
        least = np.minimum(np.abs(s[:, 0, 0]), np.abs(s[:, 1, 1]))
        return np.asarray((least < _MATCHED) | (np.abs(s[:, 1, 0]) < _OPAQUE))


FORMS: dict[str, CircuitForm] = {
    form.name: form for form in (Tee(), Pi(), LineShuntLine(), Passive())
}


def line_deg(passes: Complex) -> Real:
    """A line's electrical length, continuous over the sweep."""
    known = np.isfinite(passes)
    length = np.full(len(passes), np.nan)
    length[known] = -np.degrees(np.unwrap(np.angle(passes[known])))
    return length


@dataclass(frozen=True)
class RlcBranch:
    """R with L or C. The other is None, and both are if there is no reactance."""

    resistance_ohm: float
    inductance_h: float | None
    capacitance_f: float | None


@dataclass(frozen=True)
class Lumped:
    frequency_hz: float
    series: RlcBranch
    parallel: RlcBranch
    q: float | None
    """None where the resistance is not positive: the loss is then too small to be measured."""

    @property
    def z_ohm(self) -> complex:
        part, omega = self.series, 2 * math.pi * self.frequency_hz
        capacitive = 1 / (omega * part.capacitance_f) if part.capacitance_f else 0
        return complex(part.resistance_ohm, omega * (part.inductance_h or 0) - capacitive)


def _element(resistance_ohm: float, reactance_ohm: float, omega: float) -> RlcBranch:
    if not (omega and reactance_ohm and math.isfinite(reactance_ohm)):
        return RlcBranch(resistance_ohm, None, None)
    if reactance_ohm > 0:
        return RlcBranch(resistance_ohm, reactance_ohm / omega, None)
    return RlcBranch(resistance_ohm, None, -1 / (omega * reactance_ohm))


def lumped(frequency_hz: float, z_ohm: complex) -> Lumped:
    r, x, omega = z_ohm.real, z_ohm.imag, 2 * math.pi * frequency_hz
    size = r * r + x * x
    across = [size / part if part else math.inf for part in (r, x)] if size else [0.0, 0.0]
    series, parallel = _element(r, x, omega), _element(across[0], across[1], omega)
    return Lumped(frequency_hz, series, parallel, abs(x) / r if r > 0 else None)


def series_through_ohm(s21: complex, z0_ohm: float) -> complex:
    """Series-through method: Z = 2·Z0·(1 − S21)/S21, of a part between the two ports."""
    return 2 * z0_ohm * (1 - s21) / s21 if s21 else complex(math.inf)


def shunt_through_ohm(s21: complex, z0_ohm: float) -> complex:
    """Shunt-through method: Z = Z0/2·S21/(1 − S21), of a part from the line to ground."""
    return z0_ohm / 2 * s21 / (1 - s21) if s21 != 1 else complex(math.inf)


def connection_of(s11: complex, s21: complex) -> Literal["series", "shunt"] | None:
    """A part in series has S11 = 1 − S21, and one in shunt S11 = S21 − 1."""
    series, shunt = abs(s11 + s21 - 1), abs(s11 - s21 + 1)
    if min(series, shunt) >= 0.1 * max(series, shunt):
        return None
    return "series" if series < shunt else "shunt"
