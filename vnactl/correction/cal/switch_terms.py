"""Switch terms for the methods that need them: given, from a SOLT, or from reciprocal devices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal import given_terms
from vnactl.correction.cal import standards as std
from vnactl.correction.cal.self_cal import (
    STEP,
    DiagnosticChart,
    DiagnosticPlot,
    Imperfection,
    SelfCalSolution,
)
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.standards import SWITCH_TERMS
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Real, power, two_port
from vnactl.rf.cal import switch_terms as maths
from vnactl.rf.cal.switch_terms import SwitchTerms
from vnactl.rf.cal.term_checks import CalFinding, PortCalibration, check_terms, often, where
from vnactl.rf.cal.twelve_term import Paths, bare
from vnactl.rf.tolerance import Bands, Tolerance
from vnactl.rf.uncertainty.inputs import tolerance_table
from vnactl.rf.uncertainty.sensitivity import Input

Route = Literal["file", "solt", "devices", "none"]
ROUTES: tuple[Route, ...] = ("solt", "devices", "none")
"""Those that a plan can ask for by name."""
DEVICES = ("mismatch", "mismatch_turned", *(f"reciprocal{n}" for n in range(1, 10)))
"""The roles of two-ports that are read for this purpose alone."""

_KEYS = tuple(Input("kit", SWITCH_TERMS, parameter) for parameter in given_terms.COLUMNS)
_UNKNOWN = (Tolerance(radius=0.4),)
"""Two real analyzers had switch terms of up to 0.38."""
_TOO_ALIKE = 25.0
"""Real devices that served gave 7 or 8, and real lines alone 47 or more."""
_INCONSISTENT = 0.15
_BANDS = 8
_SOURCES = {
    "solt": "from a SOLT",
    "devices": "from reciprocal devices",
    "none": "none, so they are taken as zero",
}


@dataclass(frozen=True, eq=False)
class SwitchTermSource:
    """The source of one calibration's switch terms."""

    route: Route
    devices: Sequence[str] = ()
    """The roles of the readings that the terms are found from."""
    thru_role: str = ""
    thru: Complex | None = None
    """What the SOLT's thru, which was read as `thru_role`, is known to be."""
    witnesses: Sequence[str] = ()
    """The roles of the reciprocal standards that terms which were given must fit."""

    @classmethod
    def of(
        cls, inputs: SolverInputs, reciprocal: Sequence[str], thru_role: str, thru: Complex | None
    ) -> "SwitchTermSource":
        """The route that the readings point to.

        The first of the method's own `reciprocal` standards joins the devices, and more only if
        they must: on real data, further matched lines made the terms worse.
        """
        read = inputs.standards
        routes = {
            "switch terms": SWITCH_TERMS in read,
            "reciprocal devices": any(role in read for role in DEVICES),
            "a SOLT": thru is not None,
        }
        if len(given := [name for name, there in routes.items() if there]) > 1:
            raise InputError(f"The switch terms can come from {' or from '.join(given)}: give one.")
        if SWITCH_TERMS in read:
            return cls("file", witnesses=reciprocal)
        if thru is not None:
            return cls("solt", thru_role=thru_role, thru=thru)
        if not given:
            return cls("none")
        extra = [role for role in DEVICES if role in read]
        if len(devices := [*reciprocal[: max(1, 3 - len(extra))], *extra]) < 3:
            raise InputError(
                "Switch terms take three unlike reciprocal two-ports, the thru among them. Add "
                "one: a pad with a mismatch at one end gives two, read both ways round."
            )
        return cls("devices", devices)

    def solt(self, inputs: SolverInputs) -> Paths:
        assert self.thru is not None
        thru = inputs.known_thru(self.thru)
        return Paths(*(inputs.path(inputs.port(n), self.thru_role, thru, n) for n in (1, 2)))

    def terms(self, inputs: SolverInputs) -> SwitchTerms:
        if self.route == "solt":
            return maths.from_paths(self.solt(inputs))
        if self.route == "devices":
            return maths.from_reciprocal([inputs.without_crosstalk(role) for role in self.devices])
        if _KEYS[0] not in inputs.values:
            inputs.values |= dict(zip(_KEYS, self._given(inputs), strict=True))
        return SwitchTerms(*(inputs.values[key] for key in _KEYS))

    def _given(self, inputs: SolverInputs) -> Complex:
        hz = inputs.frequency_hz
        if self.route == "none":
            return np.zeros((2, len(hz)), np.complex128)
        return given_terms.on_grid(inputs.standards[SWITCH_TERMS], hz)

    def imperfections(self, inputs: SolverInputs) -> Iterator[Imperfection]:
        """What is not known of terms that were given, or left out."""
        if self.route in ("file", "none"):
            for key in _KEYS:
                given, hz = inputs.standards.get(SWITCH_TERMS), inputs.frequency_hz
                bands = (
                    _UNKNOWN
                    if given is None
                    else given_terms.tolerance_of(given, hz, key.parameter)
                )
                yield Imperfection(key, inputs.values[key], bands, {key: STEP})

    def outer(self, inputs: SolverInputs, terms: SwitchTerms) -> Paths:
        """The analyzer round the two error boxes."""
        return Paths(
            bare(terms.forward, inputs.crosstalk("S21")),
            bare(terms.reverse, inputs.crosstalk("S12")),
        )

    def _source(self, inputs: SolverInputs) -> str:
        given = inputs.standards.get(SWITCH_TERMS)
        return _SOURCES[self.route] if given is None else given_terms.provenance(given)

    def describe(self, inputs: SolverInputs) -> str:
        text = f"Switch terms: {self._source(inputs)}"
        if self.route == "none":
            return text
        size = np.abs(self.terms(inputs))
        return f"{text}, typically {np.median(size):.2f} and at most {size.max():.2f}"

    def figures(self, inputs: SolverInputs) -> dict[str, object]:
        size = float(np.median(np.abs(self.terms(inputs))))
        return {"switch_terms": self.route, "switch_terms_median": size}

    def _likeness(self, inputs: SolverInputs, paths: Paths) -> Real:
        readings = [inputs.without_crosstalk(role) for role in self.devices]
        return maths.likeness(readings, [path.port.tracking for path in paths])

    def findings(self, inputs: SolverInputs, paths: Paths) -> list[CalFinding]:
        if self.route == "none":
            message = (
                "No switch terms were given, so they are taken as zero. Unless the data is free of "
                "them already, that costs 0.03 to 0.3 on real analyzers: give `switch_terms`."
            )
            return [CalFinding("notice", None, (), message)]
        if self.route == "solt" and (findings := self.solt_findings(inputs)):
            return findings
        redo = ("mismatch",) if self.route == "devices" else ()
        if redo and np.median(likeness := self._likeness(inputs, paths)) > _TOO_ALIKE:
            message = (
                "The devices are too alike to give the switch terms: σ1/σ3 is typically "
                f"{np.median(likeness):.0f}, where under 10 is good. Matched lines will not do. "
                "Use a two-port that reflects much more at one end than at the other, both ways "
                "round."
            )
            return [CalFinding("alarm", None, redo, message)]
        if often(active := ~(np.abs(self.terms(inputs)).max(axis=0) < 0.9)):
            cause = (
                "One of the two-ports is not reciprocal." if redo else "Check where they are from."
            )
            message = (
                f"The switch terms are a nearly total reflection or more "
                f"{where(active, inputs.frequency_hz)}, as no analyzer's are. {cause}"
            )
            return [CalFinding("alarm", None, (*redo, "thru"), message)]
        if self.route != "file":
            return []
        read, witnesses = (inputs.standards, list(map(inputs.without_crosstalk, self.witnesses)))
        return list(given_terms.findings(read[SWITCH_TERMS], read["thru"], witnesses))

    def solt_findings(self, inputs: SolverInputs) -> list[CalFinding]:
        paths, hz = self.solt(inputs), inputs.frequency_hz
        ports = [
            PortCalibration(n, hz, path.port, inputs.defined(n), path)
            for n, path in enumerate(paths, start=1)
        ]
        if alarms := [each for each in check_terms(ports) if each.severity == "alarm"]:
            named = (each.renamed("open", inputs.kit.at(each.port or 1).third) for each in alarms)
            return [each.renamed("thru", self.thru_role) for each in named]
        if (off := float(np.median(np.abs(maths.consistency(paths) - 1)))) > _INCONSISTENT:
            message = (
                f"The {std.spoken(self.thru_role)} does not fit the reflection standards (by "
                f"{off:.2g}, where under 0.04 is usual), so the switch terms from them are wrong. "
                "It must be flush, or what the kit says. If it cannot be, use `switch_terms` "
                "devices."
            )
            return [CalFinding("alarm", None, (self.thru_role,), message)]
        return []

    def exhibits(self, inputs: SolverInputs, paths: Paths) -> list[DiagnosticChart]:
        if self.route == "none":
            return []
        sizes = {name: np.abs(term) for name, term in self.terms(inputs)._asdict().items()}
        plots = [DiagnosticPlot("{}_magnitude", "Switch terms", "Magnitude", sizes)]
        caption = f"What the idle port sends back, {self._source(inputs)}."
        if self.route == "solt":
            off = np.abs(maths.consistency(self.solt(inputs)) - 1)
            plots.append(
                DiagnosticPlot(
                    "thru_misfit", "Misfit of the SOLT's thru", "Magnitude", {"misfit": off}
                )
            )
            caption += " The misfit is under 0.04 or so if its thru was what the kit says."
        elif self.route == "devices":
            likeness = {"σ1/σ3": self._likeness(inputs, paths)}
            plots.append(
                DiagnosticPlot(
                    "likeness",
                    "How alike the devices are",
                    "σ1/σ3",
                    likeness,
                    ("too alike", _TOO_ALIKE),
                )
            )
            caption += " The more alike they are, the more their noise is magnified."
        return [DiagnosticChart("switch-terms", "Switch terms", caption, plots)]

    def network(self, inputs: SolverInputs) -> Network | None:
        """For another calibration to use, with what the kit's tolerances may have done to them."""
        if self.route in ("file", "none"):
            return inputs.standards.get(SWITCH_TERMS)
        terms, hz = np.array(self.terms(inputs)), inputs.frequency_hz
        variance = np.zeros(len(hz))
        for key, bands in inputs.tolerances.items():
            if bands:
                slopes = (np.array(self.terms(inputs.changed({key: STEP}))) - terms) / STEP
                variance += power(slopes).max(axis=0) * _variance(bands, hz)
        notes = [f"{given_terms.FIELD}: {_SOURCES[self.route]}; forward in S21, reverse in S12"]
        if variance.any():  # as the radii of discs that have the same variance
            parts = [part for part in np.array_split(np.arange(len(hz)), _BANDS) if len(part)]
            radii = (
                f"{math.sqrt(2 * variance[n].mean()):.2g} to {hz[n[-1]]:.0f} Hz" for n in parts
            )
            notes.append(f"Within: {', '.join(radii)}")
        s = two_port(np.zeros_like(terms[0]), terms[0], terms[1], 0)
        return networks.build(hz, s, name="switch terms", measured=given_terms.COLUMNS, notes=notes)


@dataclass(frozen=True, eq=False)
class SwitchTermSolution(SelfCalSolution):
    """The switch terms that a self-calibration used, and their origin."""

    switching: SwitchTermSource | None
    """None on an analyzer that drives port 1 only, and so has no switch."""

    def describe(self) -> list[str]:
        return [self.switching.describe(self.inputs)] if self.switching else []

    def figures(self) -> dict[str, object]:
        return self.switching.figures(self.inputs) if self.switching else {}

    def findings(self) -> list[CalFinding]:
        return self.switching.findings(self.inputs, self.paths) if self.switching else []

    def exhibits(self) -> list[DiagnosticChart]:
        return self.switching.exhibits(self.inputs, self.paths) if self.switching else []

    def switch_terms(self) -> Network | None:
        return self.switching.network(self.inputs) if self.switching else None

    def imperfections(self) -> Iterator[Imperfection]:
        return self.switching.imperfections(self.inputs) if self.switching else iter(())


def _variance(bands: Bands, frequency_hz: Real) -> Real:
    """Of a standard of about unit size or none, uniform within its tolerance."""
    table = np.abs(tolerance_table(bands, frequency_hz, "the kit"))
    radial = table[:2].max(axis=0) + table[2:4].max(axis=0) * math.log(10) / 20
    tangential = np.radians(table[4:6].max(axis=0))
    return np.asarray((radial**2 + tangential**2) / 3 + table[6] ** 2 / 2)
