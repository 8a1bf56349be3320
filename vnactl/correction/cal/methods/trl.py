"""TRL and multiline TRL calibration: thru, reflect and one line or several."""

from collections.abc import Sequence

import numpy as np

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods import connection, line_checks
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.methods.method import Method, Solution
from vnactl.correction.cal.methods.trl_solution import Lines, line_roles, solve_lines
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.standards import SWITCH_TERMS, Standards
from vnactl.correction.cal.switch_terms import DEVICES, SwitchTermSource
from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Real, two_port
from vnactl.rf.cal import switch_terms
from vnactl.rf.cal.term_checks import CalFinding, PortCalibration
from vnactl.rf.kit import Kit

_INSTEAD = (
    "Sweeps of a DUT that is reversed by hand do not fit TRL's two error boxes, so TRL would be "
    "wrong on them. Use the method one-path-trl, which is TRL as a second tier on a one-path "
    "calibration."
)
_SOLT = (*std.REFLECTS, "short2", "load2", "open2", "known_thru")
_SKIN_NEPERS_PER_M = 0.05


def line_detail(kit: Kit, role: str) -> str:
    lengths = dict(zip(line_roles(kit)[1:], kit.lines, strict=True))
    return f" ({lengths[role].length_m * 1e3:g} mm longer than the thru)" if role in lengths else ""


class Trl(Method):
    name, title, description = "trl", "TRL", "two ports, from lines"
    required: tuple[str, ...] = ("thru", "reflect")
    optional: tuple[str, ...] = ("reflect2", "isolation", SWITCH_TERMS, *_SOLT, *DEVICES)
    ports = 2
    drives_both_ports = needs_switch_terms = True
    everyday = False
    solt_route = ("short", "load")
    first_tier = ("one-path",)

    def __init__(self, second_tier: Method | None = None) -> None:
        self._second_tier = second_tier

    def one_way(self) -> Method:
        return self._second_tier or self

    def needs(self, kit: Kit) -> tuple[str, ...]:
        return (*super().needs(kit), *line_roles(kit)[1:])

    def require_kit(self, kit: Kit) -> None:
        if not (kit.lines and kit.medium):
            raise InputError(
                f"TRL needs a kit with one line or more, and the kit {kit.name} has none. Give "
                "the kit each line's length beyond the thru, the medium and the reflect, as "
                "docs/reference/kits.md shows. The built-in kit WR90 has one line."
            )

    def route(self, kit: Kit) -> str:
        """A SOLT has less noise, but only a kit that defines its standards can be trusted to."""
        return "solt" if kit.defines_reflects else "devices"

    def normalized_to(self, kit: Kit) -> str | None:
        if kit.medium and kit.medium.is_waveguide:
            return f"the wave impedance of {kit.medium.name}"
        return None if kit.line_ohm else "the impedance of the TRL lines, which was not given"

    def advice(self, kit: Kit, frequency_hz: Real) -> list[str]:
        return line_checks.advice(kit, frequency_hz)

    def card(self, setup: CalSetup) -> list[Connection]:
        kit, steps = setup.kit, []
        if setup.switch_terms == "solt":
            steps += connection.reflect_connections(kit, 1)
            steps += connection.reflect_connections(kit, 2, second=True)
            if not (kit.guide and kit.has_flush_thru):  # where TRL's thru is the same connection
                steps.append(Connection.of("known_thru", PARAMETERS, ", as for SOLT,"))
        kind = f" ({kit.reflect.called})"
        steps.append(Connection.of("reflect", ("S11",), kind))
        steps.append(Connection.of("reflect2", ("S22",), kind))
        steps += connection.isolation_connections(setup, PARAMETERS)
        steps += [
            Connection.of(role, PARAMETERS, line_detail(kit, role)) for role in line_roles(kit)
        ]
        return steps + connection.mismatch_connections(setup)

    def standard(self, kit: Kit, connection: Connection, frequency_hz: Real) -> Complex:
        assert kit.medium is not None
        gamma, roles = kit.medium.gamma(frequency_hz), line_roles(kit)
        if not kit.medium.loss_db_per_m:  # no real line is without
            gamma += _SKIN_NEPERS_PER_M * np.sqrt(frequency_hz / 1e9)
        if connection.thing == "reflect":
            s = two_port(rho := kit.reflect.estimate(gamma), 0, 0, rho)
        elif connection.stem in roles:
            lengths_m = (0.0, *(line.length_m for line in kit.lines))
            passes = np.exp(-gamma * lengths_m[roles.index(connection.stem)])
            s = two_port(np.zeros_like(passes), passes, passes, 0)
        else:
            return super().standard(kit, connection, frequency_hz)
        return line_checks.in_kit_ohm(s, kit)

    def suits(self, standards: Standards, turned: bool) -> bool:
        return "reflect" in standards or "line1" in standards

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        std.require_both_ways(standards["thru"], "thru", _INSTEAD, passes=True)
        inputs, roles = SolverInputs(standards, kit), line_roles(kit)
        has_solt = any(role in standards for role in _SOLT)
        known = kit.thru_matrix(inputs.frequency_hz) if has_solt else None
        thru_role = "known_thru" if "known_thru" in standards else "thru"
        longest = roles[int(line_checks.lengths_of(kit).argmax())]
        switching = SwitchTermSource.of(
            inputs, [longest, *(r for r in roles if r != longest)], thru_role, known
        )

        def read(inputs: SolverInputs) -> Lines:
            terms = switching.terms(inputs)
            lines = [switch_terms.removed(terms, inputs.without_crosstalk(role)) for role in roles]
            reflections = (inputs.reflection("reflect", 1), inputs.reflection("reflect", 2))
            return Lines(switching.outer(inputs, terms), lines, reflections)

        return Solution.of(solve_lines(inputs, read, switching))

    def checked_ports(self, model: ErrorModel) -> list[PortCalibration]:
        """None: what the checks of known standards blame has no part in it."""
        return []

    def check(self, model: ErrorModel, earlier: Sequence[PortCalibration]) -> list[CalFinding]:
        assert model.workings is not None
        findings = model.workings.findings()
        if not any(each.severity == "alarm" for each in findings):
            findings += line_checks.against_earlier(model, earlier)
        return findings
