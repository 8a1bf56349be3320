"""The measurement uncertainty of a corrected result, with its budget."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.standards import FORWARD
from vnactl.correction.uncertainty.caveats import (
    NO_CROSSTALK,
    OMITS_CROSSTALK,
    OMITS_NOISE,
    Basis,
    advised,
    describe_floor,
)
from vnactl.correction.uncertainty.reciprocity_check import ReciprocityCheck, check_reciprocity
from vnactl.errors import InputError
from vnactl.rf.arrays import (
    TRANSMISSIONS,
    Complex,
    Mask,
    Parameter,
    Real,
    db,
    impedance,
    power,
    trace,
    vswr,
)
from vnactl.rf.limit_lines import PointQuantity, quantity_of
from vnactl.rf.trace.markers import nearest
from vnactl.rf.uncertainty import derived
from vnactl.rf.uncertainty.differentials import LOAD_MATCH, Differentials
from vnactl.rf.uncertainty.propagation import Spread, noise_peak
from vnactl.rf.uncertainty.region import Interval

Quantity = Literal["re", "im", "magnitude", "db", "phase_deg", "vswr", "r_ohm", "x_ohm"]
Column: TypeAlias = Real | Mask | NDArray[np.str_]
_OF_REFLECTIONS = ("vswr", "r_ohm", "x_ohm")
_CLEAR = 10.0
"""Noise alone reads above this many times its mean power at one point in 22,000."""
_FALSE_FAILS = 0.001
"""The share of sweeps of pure noise that may fail an upper limit."""
_WEAK_DB = -40.0
"""Below this, the crosstalk of a cheap analyzer is more than a few per cent of the signal."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The uncertainty of a result, as intervals for its true value, worked out on demand.

    A one-port result has the one parameter S11, whichever port it was measured on.
    """

    frequency_hz: Real
    s: Complex
    z0_ohm: float
    differentials: Differentials
    assumed: bool
    """The kit's tolerances are assumptions rather than the maker's."""
    readings_exact: bool
    basis: Basis
    notes: tuple[str, ...] = ()
    """What post-processing took for granted, a clause each."""
    normalized: bool = False
    """`z0_ohm` is only a label, so that a table gives z = Z/Z0 in place of ohms."""
    _impedances: dict[tuple[Parameter, bool], list[Interval]] = field(
        default_factory=dict, init=False
    )

    @cached_property
    def spreads(self) -> Mapping[Parameter, Spread]:
        return {name: self.differentials.spread(name, self.s) for name in self.parameters}

    @cached_property
    def gap_spread(self) -> Spread | None:
        return self.differentials.gap_spread(self.s)

    def through(
        self, s: Complex, left: Complex, right: Complex, z0_ohm: float, note: str = ""
    ) -> Uncertainty:
        """The uncertainty of `s`, the result of a step whose differential is left · dS · right."""
        moved, notes = self.differentials.through(left, right), self.notes + (note,) * bool(note)
        return replace(self, s=s, z0_ohm=z0_ohm, differentials=moved, notes=notes)

    def recentred(self, s: Complex) -> Uncertainty:
        """The uncertainty of `s`, which is this result made reciprocal."""
        return replace(self, s=s, differentials=self.differentials.averaged(self.s, s))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(self.differentials.weights)

    def _spread(self, parameter: Parameter) -> Spread:
        if parameter not in self.spreads:
            raise InputError(f"This result has no {parameter}, only {', '.join(self.spreads)}.")
        return self.spreads[parameter]

    def _impedance(self, parameter: Parameter, worst_case: bool) -> list[Interval]:
        if (key := (parameter, worst_case)) not in self._impedances:
            given = self.spreads[parameter], trace(self.s, parameter), self.z0_ohm
            self._impedances[key] = (
                derived.impedance_worst(*given)
                if worst_case
                else derived.impedance_95(*given, lambda: self._impedance(parameter, True))
            )
        return self._impedances[key]

    def band(
        self, parameter: Parameter, quantity: Quantity, *, worst_case: bool = False
    ) -> Interval:
        """Absolute (low, high) bounds: the 95% interval, or the differential error interval.

        Phase bounds lie round the wrapped phase, so they can pass ±180°; they are a whole turn
        apart where the phase is unknown. VSWR, R and X can be infinite. dB stops at -300.
        """
        spread, value = self._spread(parameter), trace(self.s, parameter)
        if quantity not in get_args(Quantity):
            raise InputError(f"Unknown quantity {quantity!r}. Use {', '.join(get_args(Quantity))}.")
        if quantity in _OF_REFLECTIONS and parameter not in ("S11", "S22"):
            raise InputError(f"{parameter} is a transmission, which has no {quantity}.")
        if quantity in ("re", "im"):
            axis = 1 if quantity == "re" else 1j
            return spread.region.extent(axis) if worst_case else spread.extent_95(axis)
        if quantity in ("r_ohm", "x_ohm"):
            return self._impedance(parameter, worst_case)[quantity == "x_ohm"]
        if quantity == "phase_deg":
            if worst_case:
                low, high = spread.region.phase_change_deg(value)
            else:
                low, high = derived.phase_change_95_deg(spread, value)
            phase = np.angle(value, deg=True)
            return Interval(phase + low, phase + high)
        low, high = spread.region.magnitude() if worst_case else derived.magnitude_95(spread)
        if quantity == "vswr":
            return Interval(vswr(low.astype(np.complex128)), vswr(high.astype(np.complex128)))
        return Interval(db(low), db(high)) if quantity == "db" else Interval(low, high)

    def limit_band(self, parameter: Parameter, quantity: PointQuantity) -> Interval:
        """The 95% interval, but down to no signal at all where the reading is at the floor.

        A limit fails if one point fails, and one point of pure noise in 20 has an interval that
        lies clear of zero.
        """
        (low, high), lost = self.band(parameter, quantity), self._could_be_noise(parameter)
        if quantity == "phase_deg":
            phase = np.angle(trace(self.s, parameter), deg=True)
            return Interval(np.where(lost, phase - 180, low), np.where(lost, phase + 180, high))
        nothing = quantity_of(np.zeros(1, np.complex128), quantity)
        return Interval(np.where(lost, nothing, low), high)

    def exact_mapping(self, parameter: Parameter = "S11") -> Mask:
        """The points so near ρ = 1 that R and X come from the exact formula."""
        return derived.needs_exact_mapping(self._spread(parameter), trace(self.s, parameter))

    def floor(self, parameter: Parameter = "S11") -> Real:
        """The rms noise of the result at each point, as a magnitude."""
        return self._spread(parameter).noise_rms()

    def at_floor(self, parameter: Parameter = "S11") -> Mask:
        """The points less than 10 dB above the noise, which alone could have read as they do."""
        return np.asarray(power(trace(self.s, parameter)) < _CLEAR * self.floor(parameter) ** 2)

    def _could_be_noise(self, parameter: Parameter) -> Mask:
        """Up to the highest peak of a whole sweep of noise, whose level is itself in doubt."""
        peak = noise_peak(np.log(len(self.s) / _FALSE_FAILS), self.differentials.freedom)
        level = max(_CLEAR, peak) * self.floor(parameter) ** 2
        return np.asarray(power(trace(self.s, parameter)) < level)

    @property
    def exact(self) -> bool:
        """Whether nothing at all is known of the errors, so that the uncertainty means nothing."""
        bounded = any(LOAD_MATCH in each for each in self.differentials.bounds.values())
        # Switch terms that were given or left out have a doubt, even beside an exact kit.
        defined = any(key.kind == "kit" for key in self.differentials.figures)
        return self.readings_exact and not (defined or bounded)

    @cached_property
    def caveats(self) -> list[str]:
        """Sentences on readings at the floor, and on the errors that the uncertainty leaves out."""
        low = {name: self.at_floor(name) for name in self.parameters}
        return describe_floor(low) + self.basis.lacking

    @property
    def alerts(self) -> list[str]:
        """The caveats that belong beside a verdict."""
        left_out = {*self.basis.lacking} - {*self.relevant_omissions}
        return [line for line in self.caveats if line not in left_out]

    @property
    def relevant_omissions(self) -> list[str]:
        """What it leaves out that matters here: crosstalk only if a transmission is weak."""
        through = (trace(self.s, name) for name in self.parameters if name in TRANSMISSIONS)
        weak = any(db(each).min() < _WEAK_DB for each in through)
        return [line for line in self.basis.lacking if weak or line not in advised(NO_CROSSTALK)]

    @property
    def floor_remarks(self) -> list[str]:
        """Of the transmissions alone: a null of S11 in the noise is no news."""
        through = (name for name in self.parameters if name in TRANSMISSIONS)
        return describe_floor({name: self.at_floor(name) for name in through})

    @property
    def assumptions(self) -> list[str]:
        """What it takes for granted or leaves out, a sentence each. Most hold for every run."""
        return [*self._taken_for_granted(), *self.basis.omissions]

    def _taken_for_granted(self) -> list[str]:
        basis, one_way = self.basis, self.parameters == FORWARD
        holds = {
            "the kit's tolerances are assumed": self.assumed,
            "the kit has no tolerances, and is taken as exact": basis.kit_exact,
            "the trace noise is a rough estimate, as the points are few or far apart": (
                basis.noise == "upper bound"
            ),
            "the DUT was not reversed, so its S12 and S22 are taken as 1 at most": (
                one_way and any(self.differentials.bounds.values())
            ),
            "drift is not included": not basis.drift,
        }
        clauses = [*(clause for clause in holds if holds[clause]), *self.notes]
        return [f"{each[0].upper()}{each[1:]}." for each in clauses] + basis.unusual * basis.drift

    def describe_at(self, parameter: Parameter, frequency_hz: float) -> str:
        """The 95% uncertainty of one reading: 'S21 ±0.04 dB, ±0.25° (largest contributor: ...)'.

        A reading that may be zero has no lower bound in dB and no phase, so it gets an upper bound.
        """
        point = nearest(self.frequency_hz, frequency_hz)
        value = trace(self.s, parameter)[[point]]
        low, high = (float(end[point]) for end in self.limit_band(parameter, "db"))
        behind, ahead = (float(end[point]) for end in self.limit_band(parameter, "phase_deg"))
        if ahead - behind > 359:
            size = f"is within its uncertainty of zero: at most {high:.1f} dB, of any phase"
        else:
            level, phase = float(db(value)[0]), float(np.angle(value[0], deg=True))
            size = f"{_either_way(level - low, high - level)} dB, "
            size += f"{_either_way(phase - behind, ahead - phase)}°"
        name = str(self.dominant(parameter)[point])
        cause = "" if name == "none" else f" (largest contributor: {std.contributor(name)})"
        return f"{parameter} {size}{cause}"

    def remark(self, parameter: Parameter, frequency_hz: float) -> str:
        """What to add to a reading at one frequency, as by a limit."""
        point, lines = nearest(self.frequency_hz, frequency_hz), []
        if self._could_be_noise(parameter)[point]:
            floor_db = db(self.floor(parameter))[point]
            lines.append(f"That reading is at the noise floor, {floor_db:.0f} dB.")
        if self.basis.noise in ("unknown", "omitted"):
            lines.append(OMITS_NOISE)
        weak = parameter in TRANSMISSIONS and db(trace(self.s, parameter))[point] < _WEAK_DB
        if weak and self.basis.leakage == "unbounded":
            lines.append(OMITS_CROSSTALK)
        return " ".join(lines)

    def outlines(self, parameter: Parameter = "S11", every: int = 1) -> Complex:
        """The worst-case region of every so many points, one closed curve to a row."""
        return self._spread(parameter).region[::every].outline()

    def budget(self, parameter: Parameter = "S11") -> dict[str, Real]:
        """The share of the worst-case region that each input causes, at each point."""
        return self._spread(parameter).budget()

    def dominant(self, parameter: Parameter = "S11") -> NDArray[np.str_]:
        budget = {"none": np.zeros(len(self.s))} | self.budget(parameter)
        return np.asarray(np.array(list(budget))[np.argmax(list(budget.values()), axis=0)])

    @cached_property
    def gap(self) -> ReciprocityCheck | None:
        """Whether it explains the reciprocity error. None unless S21 and S12 were measured."""
        if self.gap_spread is None:
            return None
        return check_reciprocity(
            self.gap_spread, self.frequency_hz, readings_exact=self.readings_exact
        )

    @property
    def gap_unexplained(self) -> bool:
        """Whether the reciprocity error shows that something is wrong."""
        return self.gap is not None and self.gap.verdict == "unexplained"

    def columns(self) -> dict[str, Column]:
        """A table. `_low` and `_high` are worst-case bounds, `_low95` and `_high95` 95% ones."""
        one_port = self.s.shape[1] == 1
        table: dict[str, Column] = {"frequency_hz": self.frequency_hz}
        for parameter in self.parameters:
            prefix = "" if one_port else f"{parameter.lower()}_"
            value, reflection = trace(self.s, parameter), parameter in ("S11", "S22")
            values: dict[Quantity, Real] = {}
            if reflection:
                z = impedance(value, self.z0_ohm)
                values = {"r_ohm": z.real, "x_ohm": z.imag, "vswr": vswr(value)}
            values |= {"re": value.real, "im": value.imag, "magnitude": np.abs(value)}
            values |= {"db": db(value), "phase_deg": np.angle(value, deg=True)}
            for quantity, column in values.items():
                stem, name, unit = prefix + quantity.split("_")[0], prefix + quantity, 1.0
                if self.normalized and quantity.endswith("_ohm"):
                    name, unit = f"{stem}_normalized", self.z0_ohm
                table[name] = column / unit
                for ending in ("", "95") if one_port else ("95",):
                    low, high = self.band(parameter, quantity, worst_case=not ending)
                    table[f"{stem}_low{ending}"] = low / unit
                    table[f"{stem}_high{ending}"] = high / unit
            if reflection:
                table[f"{prefix}exact_mapping"] = self.exact_mapping(parameter)
            table[f"{prefix}dominant"] = self.dominant(parameter)
        # After all the rest, so that a program that counts columns still finds its own.
        for parameter in self.parameters:
            prefix = "" if one_port else f"{parameter.lower()}_"
            table[f"{prefix}noise_db"] = db(self.floor(parameter))
            table[f"{prefix}at_floor"] = self.at_floor(parameter)
        return table

    def floor_flags(self) -> dict[str, Column]:
        """The columns that a result's own table gains."""
        return {f"{name.lower()}_at_floor": self.at_floor(name) for name in self.parameters}

    def summary(self) -> dict[str, object]:
        """Fit for JSON. A half-width is the 95% one of the real or imaginary part, the larger."""
        parameters: dict[str, object] = {}
        clauses = []
        for parameter, spread in self.spreads.items():
            half = spread.half_width_95()
            shares = {name: float(share.mean()) for name, share in spread.budget().items()}
            dominant = max(shares, key=lambda name: shares[name], default=None)
            parameters[parameter] = {
                "half_width_95_median": float(np.median(half)),
                "half_width_95_max": float(half.max()),
                "half_width_95_max_hz": float(self.frequency_hz[half.argmax()]),
                "budget": shares,
                "dominant": dominant,
                "noise_rms_median": float(np.median(self.floor(parameter))),
                "points_at_floor": int(self.at_floor(parameter).sum()),
            }
            cause = f" (mostly {std.contributor(dominant)})" if dominant else ""
            clauses.append(f"{parameter} ±{np.median(half):.2g}{cause}")
        typical = f"Typical 95% uncertainty, linear: {', '.join(clauses)}."
        return {
            "text": " ".join([typical, *self._taken_for_granted(), *self.caveats]),
            "assumed": self.assumed,
            "readings_exact": self.readings_exact,
            "noise": self.basis.noise,
            "leakage": self.basis.leakage,
            "drift_included": self.basis.drift,
            "caveats": self.caveats,
            "parameters": parameters,
            "gap": asdict(self.gap) | {"text": self.gap.describe()} if self.gap else None,
        }

    def __repr__(self) -> str:
        return f"<Uncertainty: {self.summary()['text']}>"


def _either_way(below: float, above: float) -> str:
    """To two digits, and as ± the larger unless that would overstate the other by much."""
    down, up, most = (
        np.format_float_positional(max(each, 0), 2, fractional=False, trim="-")
        for each in (below, above, max(below, above))
    )
    return f"±{most}" if max(below, above) <= 1.25 * min(below, above) else f"+{up}/-{down}"
