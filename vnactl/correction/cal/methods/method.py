"""The interface of a calibration method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from skrf import Network

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.self_cal import SelfCalSolution
from vnactl.correction.cal.standards import FORWARD, Standards, reflection_parameter
from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, constant, two_port
from vnactl.rf.cal import trl
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.term_checks import CalFinding, PortCalibration, check_terms, stretches
from vnactl.rf.cal.twelve_term import Paths, PathTerms
from vnactl.rf.kit import Kit
from vnactl.rf.uncertainty.sensitivity import Input, Sensitivity

Holder: TypeAlias = Literal["", "adapter", "fixture"]
_L_PAD = np.array([[5, 4], [4, 1]], np.complex128) / 11
"""Twice the reference impedance in series, and then as much across."""


class Solution(NamedTuple):
    terms: PortTerms
    forward: PathTerms | None = None
    reverse: PathTerms | None = None
    workings: SelfCalSolution | None = None

    @classmethod
    def of(cls, workings: SelfCalSolution) -> "Solution":
        for path in workings.paths:
            std.require_solved(path.port.tracking * path.transmission, workings.frequency_hz)
        return cls(workings.paths.forward.port, *workings.paths, workings)


class Method(ABC):
    """A calibration method: its connections, its solution and its sensitivities."""

    name: str
    """As plans and headers have it."""
    title: str
    description: str
    required: tuple[str, ...]
    """The standards that `solve` needs with a plain kit. The first sets the grid."""
    optional: tuple[str, ...] = ()
    ports = 1
    drives_both_ports = False
    """If so, an analyzer with a T/R test set cannot do it."""
    turns_device = False
    turned_whole = "the DUT"
    """What the operator reverses, if the DUT is reversed."""
    complete = True
    """Whether it finds directivity and match, without which there is no uncertainty."""
    corrects: tuple[Parameter, ...] = ()
    """What its results hold, if that is less than is swept."""
    everyday = True
    """If not, a first screen need not offer it."""
    needs_switch_terms = False
    solt_route: tuple[str, ...] = ()
    """The readings beyond its own without which it cannot have switch terms from a SOLT."""
    first_tier: tuple[str, ...] = ()
    """The methods whose stored calibrations can stand for its first steps."""

    def parameters(self, port: int = 1) -> tuple[Parameter, ...]:
        """What a raw sweep of a DUT must hold."""
        if self.ports == 1:
            return (reflection_parameter(port),)
        return PARAMETERS if self.drives_both_ports else FORWARD

    def one_way(self) -> "Method":
        """What does this job on an analyzer that drives port 1 only, if anything need stand in."""
        return self

    def needs(self, kit: Kit) -> tuple[str, ...]:
        return _with_third(self.required, kit)

    def takes(self, kit: Kit) -> tuple[str, ...]:
        """The standards that `solve` can use besides."""
        return _with_third(self.optional, kit)

    def require_kit(self, kit: Kit) -> None:
        """Refuse a kit that lacks what this method needs."""
        for each in kit.each:
            if each.medium and each.medium.is_waveguide and not each.guide and self.complete:
                raise InputError(
                    f"The kit {each.name} is in waveguide, where an open flange radiates. For "
                    f"{self.name}, add an [offset_short] with its length_mm."
                )
        if "thru" in self.required and kit.has_flush_thru and kit.in_two_media:
            raise InputError(
                f"The kits {kit.name} and {kit.at(2).name} are in different media, so the thru "
                f"between them is an adapter, of which the kit {kit.name} says nothing. For "
                "unknown-thru or adapter, give its rough [thru] delay_ps or length_mm. For solt, "
                "give its measured [thru] file."
            )

    def route(self, kit: Kit) -> str:
        """By which the guided flow measures switch terms, unless it is told."""
        return "devices"

    def normalized_to(self, kit: Kit) -> str | None:
        """What results are referred to, if that is not the kit's resistance."""
        guides = [
            f"the wave impedance of {each.guide.name}" if each.guide else "" for each in kit.each
        ]
        if guides[0] == guides[-1]:
            return guides[0] or None
        one, two = (guide or f"{kit.z0_ohm:g} ohm" for guide in guides)
        return f"{one} on port 1, and {two} on port 2"

    def advice(self, kit: Kit, frequency_hz: Real) -> list[str]:
        """What to know before the first connection. A sweep that the kit cannot do is refused."""
        if "thru" in self.required:
            kit.thru_matrix(frequency_hz)
        said = [text for each in kit.each for text in _reflect_advice(each, frequency_hz)]
        return list(dict.fromkeys(said))

    @abstractmethod
    def card(self, setup: CalSetup) -> list[Connection]:
        """The connections, in the order in which they are asked for."""

    def holder(self, connection: Connection) -> Holder:
        """What is part of a connection besides the standard, for a drawing."""
        return "adapter" if connection.behind_adapter else ""

    def standard(self, kit: Kit, connection: Connection, frequency_hz: Real) -> Complex:
        """The two-port that the analyzer sees when a connection is made as the kit defines it."""
        if connection.thing == "thru":
            return kit.thru_matrix(frequency_hz)
        if connection.thing == "mismatch":
            pad = constant(_L_PAD, len(frequency_hz))
            return pad[:, ::-1, ::-1] if connection.is_turned else pad
        own = kit.at(2 if connection.behind_adapter else connection.ports[0])
        rho = getattr(own, connection.thing, own.load).response(frequency_hz, own.z0_ohm)
        return two_port(rho, 0, 0, rho)

    @abstractmethod
    def suits(self, standards: Standards, turned: bool) -> bool:
        """Whether files that come with no method named are meant for this one, or a fuller."""

    @abstractmethod
    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution: ...

    def switch_terms(self, standards: Standards, model: ErrorModel) -> Network | None:
        """The analyzer's, if this calibration shows them well enough for another to use."""
        return model.workings.switch_terms() if model.workings else None

    def checked_ports(self, model: ErrorModel) -> list[PortCalibration]:
        """The ports whose terms can be checked, and compared with earlier ones."""
        hz, kit = model.frequency_hz, model.kit
        ports = [PortCalibration(model.port, hz, model.terms, kit.reflects(hz), model.forward)]
        if self.drives_both_ports and model.reverse:
            actual = kit.at(2).reflects(hz)
            ports.append(PortCalibration(2, hz, model.reverse.port, actual, model.reverse))
        return ports if self.complete else []

    def check(self, model: ErrorModel, earlier: Sequence[PortCalibration]) -> list[CalFinding]:
        ports, kit = self.checked_ports(model), model.kit
        found = check_terms(ports, earlier) if ports else []
        findings = [each.renamed("open", kit.at(each.port or 1).third) for each in found]
        # A bad reflection standard spoils all that follows from it, which then says nothing more.
        if model.workings and not any(each.severity == "alarm" and each.port for each in found):
            findings = model.workings.findings() + findings
        advice = Method.advice(self, kit, model.frequency_hz)
        return findings + [CalFinding("notice", None, (), text) for text in advice]

    def sensitivities(self, model: ErrorModel, s: Complex, *, both_ways: bool) -> Sensitivity:
        """How each input moves the result `s`. `both_ways`: S12 and S22 were measured too."""
        assert model.workings is not None
        assert model.forward is not None
        paths = Paths(model.forward, model.reverse or model.forward)
        return model.workings.sensitivity(model.frequency_hz, paths, s, both_ways=both_ways)

    def require_reflection(self, use: str) -> None:
        if self.corrects:
            raise InputError(
                f"{use} needs a corrected reflection, which a {self.title} does not give. Use "
                "one-path or solt."
            )

    def require_uncertainty(self) -> None:
        if not self.complete:
            fuller = "slo" if self.ports == 1 else "one-path or solt"
            raise InputError(
                f"A {self.name} calibration leaves directivity and source match unknown, so its "
                f"uncertainty cannot be estimated. Use {fuller}."
            )


def _with_third(roles: tuple[str, ...], kit: Kit) -> tuple[str, ...]:
    names = {
        "open": kit.third,
        "open2": f"{kit.at(2).third}2",
        "adapter_open": f"adapter_{kit.at(2).third}",
    }
    return tuple(names.get(role, role) for role in roles)


def in_kit_terms(found: Sensitivity, kit: Kit) -> Sensitivity:
    """Sensitivities to a short, a load and an open, with the kit's names and tolerances."""

    def named(key: Input) -> Input:
        if key.name not in ("open", "open2"):
            return key
        port = 2 if key.name == "open2" or key.parameter == "S22" else 1
        return key._replace(name=key.name.replace("open", kit.at(port).third))

    nominal = {named(key): value for key, value in found.nominal.items()}
    weights = {
        parameter: {named(key): weight for key, weight in each.items()}
        for parameter, each in found.weights.items()
    }
    tolerances = {key: std.tolerance_of(kit, key) for key in nominal if key.kind == "kit"}
    return replace(found, nominal=nominal, weights=weights, tolerances=tolerances)


def _reflect_advice(kit: Kit, frequency_hz: Real) -> list[str]:
    actual = kit.reflects(frequency_hz)
    if kit.only_lines and kit.has_tolerances:
        return [
            f"The kit {kit.name} defines no short, load or open, so they are taken as ideal. If "
            "yours are not, add them to the kit."
        ]
    if kit.offset_short is None:
        return []
    said = [kit.guide.overmoded(frequency_hz)] if kit.guide else []
    # The root halves the phase, which leaves that of the line between the two shorts.
    apart = trl.well_apart(np.sqrt([np.ones_like(actual.open), actual.open / actual.short]))
    if not apart.all():
        text = (
            f"The two shorts are within {2 * trl.LEAST_DEG:g}° of each other "
            f"{stretches(~apart, frequency_hz)}, which magnifies every error there."
        )
        lengths = trl.serving_lengths_m(kit.medium.gamma(frequency_hz).imag) if kit.medium else []
        if len(lengths) == 1:
            text += f" An offset of {lengths[0] * 1e3:.3g} mm would serve for the whole sweep."
        said.append(text)
    return list(filter(None, said))
