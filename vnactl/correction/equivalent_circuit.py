"""The equivalent circuit of a measured two-port, with what shows how far to trust it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.diagnosis import diagnose_reciprocity
from vnactl.correction.provenance import provenance_of
from vnactl.correction.validity import any_of, invalid_in, invalid_warnings
from vnactl.errors import CheckError, InputError
from vnactl.rf import reciprocity
from vnactl.rf.arrays import Complex, Mask, Real, turned
from vnactl.rf.grid import gaps, interpolate, require_cover
from vnactl.rf.trace.circuits import (
    CircuitForm,
    Element,
    LineShuntLine,
    Passive,
    Sign,
    Values,
    line_deg,
)
from vnactl.units import engineering, format_hz, format_span

_FLAT = 0.05
_NOISE = 0.003
"""The gain that noise gives an element of a lossless device. The passive form allows none."""
_PARTS = {"z": ("r", "x"), "y": ("g", "b")}


def lumped(element: Element, value: Complex, hz: Real, z0_ohm: float) -> tuple[Real, Real]:
    """The henries and the farads that would have its reactance. One of the two is negative."""
    part, omega = value.real if element.kind == "x" else value.imag, 2 * np.pi * hz
    with np.errstate(all="ignore"):
        ohm = -z0_ohm / part if element.kind == "y" else z0_ohm * part
        return ohm / omega, -1 / (ohm * omega)


@dataclass(frozen=True, eq=False)
class Circuit:
    """An equivalent circuit: normalized elements against frequency, and at a chosen one."""

    form: CircuitForm
    frequency_hz: Real
    values: Values
    singular: Mask
    round_trip: Real
    """The largest error in S at each point, from S to the circuit and back."""
    at_hz: float
    at: dict[str, complex]
    at_singular: bool
    z0_ohm: float
    normalized_to: str | None
    """If this is not None, `z0_ohm` is only a label."""
    gap_max: float
    """Between S12 and S21, before their mean was taken."""
    warnings: tuple[str, ...] = ()
    name: str = ""

    @cached_property
    def round_trip_error(self) -> float | None:
        """Over the points that are not singular, if there are any."""
        return float(self.round_trip[~self.singular].max()) if not self.singular.all() else None

    @cached_property
    def active(self) -> Mask:
        """The points at which a resistor is negative, or a line has gain."""
        found = np.zeros(len(self.singular), dtype=bool)
        least = 1e-9 if isinstance(self.form, Passive) else _NOISE
        for element in self.form.elements:
            value = self.values[element.name]
            if element.kind in ("z", "y", "r"):
                found |= value.real < -least
            elif element.kind == "passes":
                found |= np.abs(value) > 1 + least
        return found & ~self.singular

    def component(self, element: Element) -> str:
        """The element's inductance or capacitance, if one holds over the band and has a meaning."""
        usable = ~self.singular & (self.frequency_hz > 0)
        if self.normalized_to or element.kind not in ("z", "y", "x") or not usable.any():
            return ""
        both = lumped(element, self.values[element.name], self.frequency_hz, self.z0_ohm)
        for values, unit in zip(both, "HF", strict=True):
            if np.isfinite(values[usable]).all():
                low, middle, high = np.percentile(values[usable], [5, 50, 95])
                if low > 0 and high - low < 2 * _FLAT * middle:
                    return engineering(middle, unit).replace("−", "-")
        return ""

    def parts(self, element: Element) -> dict[str, Real]:
        """The real numbers that describe an element, by their names in a table."""
        name, value = element.name, self.values[element.name]
        if element.kind == "passes":
            return {f"{name}_deg": line_deg(value), f"{name}_magnitude": np.abs(value)}
        if element.kind in _PARTS:
            real, imaginary = _PARTS[element.kind]
            return {f"{name}_{real}": value.real, f"{name}_{imaginary}": value.imag}
        return {name: value.real}

    def columns(self) -> dict[str, Real | Mask]:
        table: dict[str, Real | Mask] = {"frequency_hz": self.frequency_hz}
        for element in self.form.elements:
            table |= self.parts(element)
        return table | {"singular": self.singular, "round_trip_error": self.round_trip}

    def describe(self) -> list[str]:
        """A sentence each. The last gives the elements at the chosen frequency."""
        reference = self.normalized_to or f"{self.z0_ohm:g} ohm"
        lines = [f"The {self.form.title} circuit, normalized to {reference}."]
        if self.round_trip_error is not None:
            lines[0] += (
                f" From S to the circuit and back, the error is {self.round_trip_error:.1g}."
            )
        if self.gap_max:
            lines[0] += f" S12 and S21 differed by up to {self.gap_max:.2g}; their mean was taken."
        if self.singular.any():
            lines.append(
                f"{self.singular.sum()} of {len(self.singular)} points are singular, and marked: "
                f"there the DUT is like {self.form.fails}."
            )
        if self.active.any() and not isinstance(self.form, Passive):
            lines.append(
                f"At {self.active.sum()} points an element has gain, which this form can need even "
                "for a passive device. The form 'passive' tells."
            )
        values = ", ".join(f"{e.name} = {self.text(e)}" for e in self.form.elements)
        lines.append(f"At {format_hz(self.at_hz)}: {values}.")
        if isinstance(self.form, LineShuntLine):
            b = self.at["y"].imag
            kind = "capacitive" if b > 0 else "inductive"
            lines.append(f"The susceptance at {format_hz(self.at_hz)} is B = {b:.4g}, {kind}.")
        return lines

    def text(self, element: Element, index: int | None = None) -> str:
        """Its value at a point, or at the chosen frequency."""
        value = self.at[element.name] if index is None else self.values[element.name][index]
        if not np.isfinite(value):
            return "none"
        if element.kind == "passes":
            near = int(np.abs(self.frequency_hz - self.at_hz).argmin()) if index is None else index
            length = -np.angle(value, deg=True)
            turns = np.nan_to_num(
                np.round((line_deg(self.values[element.name])[near] - length) / 360)
            )
            return f"{length + 360 * turns:z.2f}° ×{abs(value):.4f}"
        if element.kind in _PARTS:
            return f"{value.real:z.4g}{value.imag:+z.4g}j"
        return f"{value.real:z.4g}"

    def summary(self) -> dict[str, object]:
        """Fit for JSON. An element is its real and its imaginary part."""
        known = {name: z for name, z in self.at.items() if np.isfinite(z)}
        components = {each.name: self.component(each) for each in self.form.elements}
        return {
            "form": self.form.name,
            "frequency_hz": self.at_hz,
            "elements": {name: [z.real, z.imag] for name, z in known.items()},
            "components": {name: text for name, text in components.items() if text},
            "susceptance": known["y"].imag if "y" in known else None,
            "singular": self.at_singular,
            "singular_points": int(self.singular.sum()),
            "round_trip_error": self.round_trip_error,
            "z0_ohm": None if self.normalized_to else self.z0_ohm,
        }

    def __repr__(self) -> str:
        return f"<Circuit: {self.describe()[-1]}>"


def _require_reciprocal(network: Network) -> None:
    networks.require_usable(network, "data")
    if network.nports != 2:
        raise InputError(
            f"These circuits are those of a two-port, and {networks.label(network, 'data')} has "
            "one port."
        )
    networks.require_calibrated(network, "data")
    try:
        networks.require_whole(network, "data", "An equivalent circuit")
    except InputError as error:
        hint = "For one part, 'vnactl show' with `at` gives its impedance from S21."
        raise InputError(f"{error} {hint}") from None
    if (diagnosis := diagnose_reciprocity(network)).may_average:
        return
    if diagnosis.verdict == "non-reciprocal":
        raise CheckError(f"{diagnosis.describe()} No circuit of reciprocal parts can stand for it.")
    if diagnosis.verdict == "undecided":
        raise CheckError(diagnosis.describe())
    if np.abs(reciprocity.gap(network.s)).max() > 1e-9:
        raise CheckError(
            "The data passes a signal one way only, which no circuit of reciprocal parts does."
        )


def require_within(frequency_hz: Real, at_hz: float) -> None:
    try:
        require_cover(frequency_hz, np.array([at_hz]), "The sweep")
    except InputError:
        raise InputError(
            f"There can be no circuit at {format_hz(at_hz, 12)}: the sweep covers "
            f"{format_span(frequency_hz[0], frequency_hz[-1])}."
        ) from None
    for low, high in gaps(frequency_hz):
        if low + 1 < at_hz < high - 1:
            raise InputError(
                f"There can be no circuit at {format_hz(at_hz, 12)}: nothing was measured between "
                f"{format_hz(low)} and {format_hz(high)}."
            )


def equivalent_circuit(
    network: Network,
    form: CircuitForm,
    at_hz: float | None = None,
    *,
    sign: Sign | None = None,
    normalized: bool = False,
) -> Circuit:
    """`at_hz` is by default the point nearest to the middle of the band that is not singular."""
    _require_reciprocal(network)
    hz, s = network.f, reciprocity.mean(network.s)
    form = LineShuntLine(sign) if isinstance(form, LineShuntLine) else form
    with np.errstate(all="ignore"):
        values = form.solve(s)
        round_trip = np.abs(form.rebuild(values) - s).max(axis=(1, 2))
        singular = form.singular(s) | ~np.isfinite(round_trip)
        if at_hz is None:
            invalid = any_of(invalid_in(network))
            unfit = singular if invalid is None else singular | invalid
            at_hz = float(hz[(np.abs(hz - hz[[0, -1]].mean()) + unfit * hz[-1]).argmin()])
        require_within(hz, at_hz)
        # Solved among its neighbours, so that it makes the same choice of signs.
        both_hz = np.union1d(hz, [at_hz])
        both, place = interpolate(hz, s, both_hz), int(np.searchsorted(both_hz, at_hz))
        at = {name: complex(value[place]) for name, value in form.solve(both).items()}
        unsure = isinstance(form, LineShuntLine) and not (sign or form.shorter(s) or singular.all())
    at_singular = bool(form.singular(both)[place] or not np.isfinite(list(at.values())).all())
    reference = provenance_of(network).normalized_to or (
        "the data's own reference" if normalized else None
    )
    circuit = Circuit(
        form, hz, values, singular, round_trip, at_hz, at, at_singular,
        networks.reference_ohm(network, "data"), reference,
        float(np.abs(reciprocity.gap(network.s)).max()), name=network.name or "",
    )  # fmt: skip
    return replace(circuit, warnings=tuple(_warnings(circuit, network, unsure=unsure)))


def _warnings(circuit: Circuit, network: Network, *, unsure: bool) -> Iterator[str]:
    yield from (*provenance_of(network).warnings, *invalid_warnings(network))
    if provenance_of(network).reciprocity_forced:
        yield "The data was made reciprocal by force, so this need not be the DUT's circuit."
    if circuit.at_singular:
        yield (
            f"The {circuit.form.title} circuit is singular at {format_hz(circuit.at_hz)}, so its "
            "values there mean little. Try another form."
        )
    if unsure:
        yield (
            "A capacitive and an inductive shunt fit equally well, and neither has short lines. "
            "The capacitive was taken: say which with `shunt`, or extend the ports first."
        )
    if isinstance(circuit.form, Passive) and circuit.active.any():
        yield (
            f"The data has gain at {circuit.active.sum()} of {len(circuit.active)} points, so a "
            "resistor is negative there. In a device of low loss, that is measurement error."
        )
    if np.array_equal(network.s, turned(network.s)):
        yield (
            "Both directions are the very same numbers. Unless this is a symmetric model, a "
            "program has copied a forward sweep, and the circuit's symmetry was not measured."
        )
    if any(name.startswith("gate") for name in provenance_of(network).corrections):
        yield "The data is gated trace by trace, so it need not be that of any one circuit."
