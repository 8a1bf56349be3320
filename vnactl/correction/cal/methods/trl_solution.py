"""The multiline TRL solution: propagation constant, line phases and the recovered reflect."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.methods import line_checks
from vnactl.correction.cal.self_cal import STEP, DiagnosticChart, DiagnosticPlot, Imperfection
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.switch_terms import SwitchTermSolution, SwitchTermSource
from vnactl.correction.validity import InvalidPoints
from vnactl.rf.arrays import PARAMETERS, Complex, Mask, Parameter, Real, db, trace, two_port
from vnactl.rf.cal import trl, twelve_term
from vnactl.rf.cal.term_checks import CalFinding, stretches
from vnactl.rf.cal.twelve_term import Paths, behind, impedance_steps
from vnactl.rf.kit import Kit
from vnactl.rf.medium import DB_PER_NEPER, Medium
from vnactl.rf.tolerance import Bands
from vnactl.rf.uncertainty.sensitivity import Input
from vnactl.units import format_hz

_BLIND_DEG = 3.0
"""Errors grow twentyfold there, and a first-order uncertainty no longer holds them."""
_CHANGES: dict[Parameter, list[list[float]]] = {
    "S11": [[STEP, 0], [0, 0]],
    "S22": [[0, 0], [0, STEP]],
    "S21": [[0, STEP], [STEP, 0]],
}


class Lines(NamedTuple):
    """Line readings, made those of two plain error boxes by taking `outer` out of them."""

    outer: Paths
    lines: Sequence[Complex]
    """The thru first."""
    reflections: tuple[Complex, Complex]


def line_roles(kit: Kit) -> list[str]:
    return ["thru", *(f"line{n}" for n in range(1, len(kit.lines) + 1))]


def solve_lines(
    inputs: SolverInputs, read: Callable[[SolverInputs], Lines], switching: SwitchTermSource | None
) -> "TrlSolution":
    kit, hz, first = inputs.kit, inputs.frequency_hz, read(inputs)
    assert kit.medium is not None
    kit.require_range(hz)
    kit.medium.require_propagation(hz)
    for role, m in zip(line_roles(kit), first.lines, strict=True):
        std.require_passing(inputs.standards, role, m[:, 1, 0], first.reflections[0])
    lengths_m, expected = line_checks.lengths_of(kit), kit.medium.gamma(hz)
    t = trl.transfer(first.lines)
    z = trl.transmissions(t, np.outer(lengths_m, expected.imag))
    gamma = trl.propagation(z, lengths_m, expected)

    def paths_of(lines: Lines, t: Complex, like: Complex) -> tuple[Paths, Paths, Complex]:
        boxes, rho = trl.solve(t, z, lines.reflections, like)
        paths = in_line = behind(lines.outer, boxes)
        if kit.line_ohm and kit.line_ohm != kit.z0_ohm:
            paths = behind(paths, impedance_steps(kit.line_ohm, kit.z0_ohm, len(hz)))
        return paths, in_line, rho

    paths, in_line, rho = paths_of(first, t, kit.reflect.estimate(gamma))

    def again(other: SolverInputs) -> Paths:
        lines = read(other)
        return paths_of(lines, trl.transfer(lines.lines), rho)[0]

    return TrlSolution(inputs, paths, again, switching, in_line, first.outer, z, gamma, rho)


@dataclass(frozen=True, eq=False)
class TrlSolution(SwitchTermSolution):
    in_line: Paths
    """The terms, referred to the lines' own impedance."""
    outer: Paths
    z: Complex
    """What each line passes beyond the thru: shape (lines, points), with the thru first."""
    gamma: Complex
    """Per metre."""
    reflect: Complex

    @property
    def _medium(self) -> Medium:
        return self.inputs.kit.medium or Medium()

    @cached_property
    def _solved(self) -> line_checks.Solved:
        found = (self.z, self.gamma, self.reflect, self.corrected)
        return line_checks.Solved(self.inputs, self.in_line, *found)

    @cached_property
    def usable(self) -> Mask:
        """Where some pair of lines is 20° to 160° apart, and the standards behave as such."""
        return trl.well_apart(self.z) & ~self._solved.broken()

    @property
    def permittivity(self) -> Complex:
        """The effective one of a line, or that of a guide's filling."""
        return self._medium.permittivity_of(self.gamma, self.frequency_hz)

    @property
    def loss_db_per_m(self) -> Real:
        return DB_PER_NEPER * self.gamma.real

    @cached_property
    def corrected(self) -> dict[str, Complex]:
        """The thru and the lines, as their own calibration corrects them."""
        read = {role: self.inputs.matrix(role) for role in line_roles(self.inputs.kit)}
        return {role: twelve_term.correct(*self.in_line, m) for role, m in read.items()}

    def spoiled(self) -> Sequence[InvalidPoints]:
        blind = ~(trl.margin_deg(self.z) >= _BLIND_DEG)
        return [
            InvalidPoints(
                "standards that do not behave as lines and a reflect", self._solved.broken()
            ),
            InvalidPoints(f"lines that are within {_BLIND_DEG:g}° of 0° or 180°", blind),
        ]

    def taken_as_reciprocal(self) -> Sequence[str]:
        return ["thru"]

    def _typical(self) -> tuple[Real, float, float]:
        """The permittivity's range, and the loss near the top of the sweep with its frequency."""
        good = np.flatnonzero(self.usable if self.usable.any() else ~self.usable)
        top = good[-max(1, len(good) // 10) :]
        loss, hz = np.median(self.loss_db_per_m[top]), np.median(self.frequency_hz[top])
        return np.percentile(self.permittivity.real[good], [5, 50, 95]), float(loss), float(hz)

    def figures(self) -> dict[str, object]:
        (_, middle, _), loss, hz = self._typical()
        return super().figures() | {
            "permittivity": float(middle),
            "loss_db_per_m": loss,
            "loss_at_hz": hz,
            "weak_points": int(np.count_nonzero(~self.usable)),
        }

    def describe(self) -> list[str]:
        kit, ((low, middle, high), loss, hz) = self.inputs.kit, self._typical()
        kind = (
            "permittivity in the guide" if self._medium.is_waveguide else "effective permittivity"
        )
        lines = [
            "Reference plane: the middle of the thru",
            f"Reflect: taken as {kit.reflect.called}, which sets the sign of S11 and S22",
            f"Lines: {kind} {middle:.3f} ({low:.3f} to {high:.3f}), loss "
            f"{round(loss, 2) + 0:.2f} dB/m at {format_hz(hz, 3)}",
        ]
        if kit.line_ohm:
            stated = f"{kit.line_ohm:g} ohm"
            lines.append(
                f"Impedance: {kit.z0_ohm:g} ohm, if the lines are {stated} as the kit says"
            )
        if not self.usable.all():
            where = stretches(~self.usable, self.frequency_hz, most=12)
            lines.append(f"Weak points: {where}")
        return lines + super().describe()

    def findings(self) -> list[CalFinding]:
        found = super().findings()
        if any(each.severity == "alarm" for each in found):
            return found
        if self.switching is None:
            tier: Paths | None = self.outer
        else:
            tier = self.switching.solt(self.inputs) if self.switching.route == "solt" else None
        return (
            line_checks.findings(self._solved, tier, is_first_tier=self.switching is None) + found
        )

    def imperfections(self) -> Iterator[Imperfection]:
        """A line's tolerance is that of its joints, so the thru has the first line's."""
        yield from super().imperfections()
        kit, zero = self.inputs.kit, np.zeros_like(self.reflect)
        stated = [line.tolerance for line in (kit.lines[0], *kit.lines)]
        for role, z, bands in zip(line_roles(kit), self.z, stated, strict=True):
            s, keys = two_port(zero, z, z, 0), self.inputs.keys(role)
            read = dict(zip(PARAMETERS, keys, strict=True))
            # A longer line that passes a little more or less changes γ, but no error term.
            for parameter in _CHANGES if role == "thru" else ("S11", "S22"):
                own = std.of_transmission(bands, parameter)
                yield self._imperfection(Input("kit", role, parameter), s, parameter, own, read)
        s = two_port(self.reflect, 0, 0, self.reflect)
        far = (
            Input("reading", "reflect", "S22")
            if self.switching
            else Input("reading", "reflect_turned")
        )
        bands = kit.reflect.tolerance
        yield self._imperfection(
            Input("kit", "reflect"), s, "S11", bands, {"S11": Input("reading", "reflect")}
        )
        yield self._imperfection(Input("kit", "reflect2"), s, "S22", bands, {"S22": far})

    def _imperfection(
        self, key: Input, s: Complex, moved: Parameter, bands: Bands, read: dict[Parameter, Input]
    ) -> Imperfection:
        change = twelve_term.reading(*self.in_line, s - _CHANGES[moved])
        change -= twelve_term.reading(*self.in_line, s)
        moves = {each: trace(change, parameter) for parameter, each in read.items()}
        return Imperfection(key, trace(s, moved), bands, moves)

    def exhibits(self) -> list[DiagnosticChart]:
        def good(values: Real) -> Real:
            return np.where(self.usable, values, np.nan) if self.usable.any() else values

        weak = ("weak points", ~self.usable)
        estimate = ("the kit's", self._medium.permittivity)
        lines = [
            DiagnosticPlot(
                "permittivity",
                "Permittivity",
                "Real part",
                {"found": good(self.permittivity.real)},
                estimate,
            ),
            DiagnosticPlot(
                "loss_db_per_m",
                "Loss",
                "dB per metre",
                {"found": good(self.loss_db_per_m)},
                ("no loss", 0.0),
            ),
            DiagnosticPlot(
                "best_pair_deg",
                "Best pair of lines",
                "Distance from 0° and 180° (°)",
                {"best pair": trl.margin_deg(self.z)},
                ("least", trl.LEAST_DEG),
            ),
        ]
        stray = np.angle(self.reflect / self.inputs.kit.reflect.estimate(self.gamma), deg=True)
        gaps = {
            f"line {role[4:]}": db(s[:, 0, 1] - s[:, 1, 0])
            for role, s in self.corrected.items()
            if role != "thru"
        }
        others = [
            DiagnosticPlot(
                "reflect_magnitude",
                "Reflect",
                "Magnitude",
                {"solved": good(np.abs(self.reflect))},
                ("total", 1.0),
            ),
            DiagnosticPlot(
                "reflect_stray_deg",
                "Reflect beside its estimate",
                "Phase (°)",
                {"solved": good(stray)},
            ),
            DiagnosticPlot("{}_gap_db", "Reciprocity error of each line", "Magnitude (dB)", gaps),
        ]
        about_lines = (
            "What the lines are made of, if they have the kit's lengths. Both should be smooth, "
            "and the loss not negative. Errors grow as 1/sin of the best pair's phase. A point is "
            "weak if that is under 20°, or if the standards do not behave as such there."
        )
        about_others = (
            "The reflect must stay within 90° of its estimate, or S11 and S22 change sign. The "
            "corrected thru is perfect by construction, and so is the match of a single line."
        )
        return [
            DiagnosticChart("trl-lines", "The lines", about_lines, lines, weak),
            DiagnosticChart("trl-standards", "The solved standards", about_others, others, weak),
            *super().exhibits(),
        ]
