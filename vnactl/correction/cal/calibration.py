"""A calibration: error terms solved from standards, and applied to raw sweeps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from skrf import Network
from skrf.calibration import Calibration as SkrfCalibration

from vnactl.correction import networks
from vnactl.correction.cal import standards as std
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods import METHODS, Method, method_named
from vnactl.correction.cal.methods.one_port_of import OnePortOf
from vnactl.correction.cal.skrf_export import to_skrf
from vnactl.correction.cal.standards import FORWARD
from vnactl.correction.provenance import (
    COPIED_COLUMNS,
    EXPORTED,
    NOT_REVERSED,
    RECIPROCAL_BY_CONSTRUCTION,
    Provenance,
    normalized_note,
    provenance_of,
)
from vnactl.correction.validity import header_lines
from vnactl.errors import InputError, warn
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.rf.cal import one_port, twelve_term
from vnactl.rf.cal.term_checks import CalFinding
from vnactl.rf.kit import IDEAL, Kit
from vnactl.rf.readings import COPIES, reverse_filler


class BaseCalibration(ErrorModel):
    @classmethod
    def solve(
        cls, method: str, standards: std.Given, kit: Kit | None = None, *, port: int = 1
    ) -> Self:
        """Solve from raw Networks named short, open, load, thru and, if wanted, isolation.

        For solt, each reflection standard is a two-port Network with both ports' readings, or
        the readings of port 2 are given as short2, open2 and load2. The manual's Python guide names
        the standards of the other methods.
        """
        how, read, kit = method_named(method), std.by_role(standards), kit or IDEAL
        if port not in (1, 2) or (port == 2 and how.ports == 2):
            raise InputError(f"Port {port} cannot be chosen for a {how.name} calibration.")
        kit = kit.at(port) if how.ports == 1 else kit
        how.require_kit(kit)
        first = std.require_set(how.name, how.needs(kit), how.takes(kit), read)
        raw_z0_ohm = float(first.z0.flat[0].real)
        kit = _in_one_impedance(kit, raw_z0_ohm)
        with np.errstate(divide="ignore", invalid="ignore"):
            terms, forward, reverse, workings = how.solve(read, kit, port)
        header = provenance_of(first)
        notes = tuple(header.validity_notes) if header.field(EXPORTED) else ()
        if how.drives_both_ports and reverse_filler(read["thru"].s) == COPIES:
            warn(COPIED_COLUMNS)
            notes += (f"Warning: {COPIED_COLUMNS}",)
        solved = how.name, first.f, kit, terms, forward, reverse, port, raw_z0_ohm
        return cls(*solved, workings=workings, notes=notes)

    def one_port(self, port: int = 1) -> Self:
        """The error terms of one of its ports, for a one-port DUT."""
        if self.forward is None or self.reverse is None:
            return self
        if not self.technique.complete or port not in (1, 1 + self.technique.drives_both_ports):
            raise InputError(f"A {self.method} calibration corrects no reflection on port {port}.")
        terms = (self.forward if port == 1 else self.reverse).port
        as_read = self.as_read.one_port(port) if isinstance(self.as_read, BaseCalibration) else None
        whole = self.as_read or self
        return replace(
            self, terms=terms, forward=None, reverse=None, port=port, whole=whole, as_read=as_read
        )

    @property
    def technique(self) -> Method:
        return OnePortOf(self.whole, METHODS[self.method]) if self.whole else METHODS[self.method]

    @property
    def normalized_to(self) -> str | None:
        """What results are referred to, if that is not the kit's resistance."""
        return self.technique.normalized_to(self.kit) or Provenance(notes=self.notes).normalized_to

    @property
    def validity_notes(self) -> list[str]:
        """Header lines: what its results are referred to, and where they are not to be trusted."""
        reference = [normalized_note(self.normalized_to)] if self.normalized_to else []
        invalid = header_lines(self.spoiled, self.frequency_hz)
        return list(dict.fromkeys([*reference, *invalid, *self.notes]))

    @cached_property
    def _is_symmetric(self) -> bool:
        """As only a model is. Then a symmetric DUT reads exactly the same both ways."""
        assert self.forward is not None
        assert self.reverse is not None
        return np.allclose(self.forward.port.tracking, self.reverse.port.tracking, rtol=1e-6)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """What a raw sweep must hold for this calibration to correct it."""
        return self.technique.parameters(self.port)

    @cached_property
    def _header(self) -> list[str]:
        notes, first = self.validity_notes, bool(self.normalized_to)
        found = self.workings.lines if self.workings else []
        return [f"Kit: {self.kit.title}", *notes[:first], *found, *notes[first:]]

    def describe(self) -> list[str]:
        """What the method found out, a line for each thing. Most find only their terms."""
        stored = self.workings.lines if self.workings else []  # A header keeps its released words.
        return [line.replace("S12-S21 gap", "Reciprocity error") for line in stored]

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        with np.errstate(divide="ignore", invalid="ignore"):
            found = self.workings.figures() if self.workings else None
        return {
            "method": self.method,
            "kit": self.kit.name,
            "kit2": self.kit.second.name if self.kit.second else None,
            "normalized_to": self.normalized_to,
            "standards_found": found,
        }

    def apply(self, raw: Network, reverse: Network | None = None) -> Network:
        """Correct a raw sweep. For one-path, `reverse` is the sweep of the reversed DUT."""
        std.require_raw(raw, "DUT")
        if raw.nports == 1 and self.forward:
            return self.one_port(provenance_of(raw).port).apply(raw, reverse)
        if (ohm := networks.reference_ohm(raw, "DUT")) != self.raw_z0_ohm:
            raise InputError(
                f"The reference impedances differ: {networks.label(raw, 'DUT')} is at {ohm:g} ohm, "
                f"but the standards were at {self.raw_z0_ohm:g} ohm."
            )
        if reverse is not None and not self.technique.turns_device:
            raise InputError(f"A {self.method} calibration has no use for a reversed sweep.")
        here = self.interpolated(raw.f)
        if here is not self:
            warn(here.interpolation_warning())
        notes = [*provenance_of(raw).sweep_notes, *here._header]
        if here.interpolated_from:
            notes.append(f"Calibration interpolated from {here.interpolated_from}")
        measured: tuple[Parameter, ...] | None = None
        if here.forward is None or here.reverse is None:
            s = one_port.correct(here.terms, std.reflection(raw, "DUT", self.port))
            notes.append(f"Calibrated port: {self.port}")
        elif measured := self.technique.corrects:
            s = twelve_term.correct_forward(here.forward, std.matrix(raw, "DUT", measured))
            s[:, 0, 0] = 0
            notes.append("Normalized to a thru: S21 keeps the source and load match errors")
        elif self.technique.turns_device and reverse is None:
            s = twelve_term.correct_forward(here.forward, std.matrix(raw, "DUT", FORWARD))
            measured = FORWARD
            notes.append(NOT_REVERSED)
        else:
            m = std.matrix(raw, "DUT", self.parameters)
            if reverse is None and self._is_symmetric and reverse_filler(m) == COPIES:
                notes.append(f"Warning: {COPIED_COLUMNS}")
            elif reverse is None:
                std.require_both_ways(raw, "DUT", "Correct it with a one-path calibration.")
            else:
                std.require_raw(reverse, "reversed DUT")
                std.require_same_sweep(reverse, "reversed DUT", raw, "DUT")
                m = twelve_term.join_turned(m, std.matrix(reverse, "reversed DUT", FORWARD))
                notes += [f"Warning: {text}" for text in std.reversal_warnings(raw, reverse)]
            s = twelve_term.correct(here.forward, here.reverse, m)
            measured = PARAMETERS
            if self.workings and self.workings.was_solved_from(m):
                notes.append(RECIPROCAL_BY_CONSTRUCTION)
        return networks.build(
            raw.f,
            s,
            self.kit.z0_ohm,
            name=raw.name,
            corrections=[self.method],
            measured=measured,
            notes=dict.fromkeys(notes),
        )

    def to_skrf(self) -> SkrfCalibration:
        """The same error terms as a scikit-rf OnePort, TwoPortOnePath or TwelveTerm."""
        return to_skrf(self)


def _in_one_impedance(kit: Kit, raw_z0_ohm: float) -> Kit:
    """The ideal kit's load is whatever the other port's kit has, or else the analyzer."""
    kit.require_one_impedance()
    ohm = next((each.z0_ohm for each in kit.each if each != IDEAL), raw_z0_ohm)
    return replace(kit, z0_ohm=ohm, second=kit.second and replace(kit.second, z0_ohm=ohm))


def check_calibration(
    calibration: BaseCalibration, previous: Sequence[BaseCalibration] = ()
) -> list[CalFinding]:
    """Check a calibration's error terms for a wrong or poor standard: alarms, then notices.

    Parameters
    ----------
    calibration : Calibration
    previous : sequence of Calibration
        Earlier ones of the same instrument to compare it with, newest first.

    Examples
    --------
    >>> vnactl.check_calibration(cal)
    []
    """
    alike = (each for each in previous if each.kit.z0_ohm == calibration.kit.z0_ohm)
    earlier = [port for each in alike for port in each.technique.checked_ports(each)]
    with np.errstate(divide="ignore", invalid="ignore"):
        findings = calibration.technique.check(calibration, earlier)
    return sorted(findings, key=lambda finding: finding.severity != "alarm")
