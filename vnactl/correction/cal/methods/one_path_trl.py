"""TRL on an analyzer that drives port 1 only, as a second tier on a one-path calibration."""

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.methods import connection
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.methods.method import Holder, Method, Solution
from vnactl.correction.cal.methods.trl import Trl, line_detail
from vnactl.correction.cal.methods.trl_solution import Lines, line_roles, solve_lines
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.standards import FORWARD, Standards
from vnactl.rf.arrays import Real
from vnactl.rf.cal import one_port, twelve_term
from vnactl.rf.cal.twelve_term import Paths
from vnactl.rf.kit import Kit


class OnePathTrl(Trl):
    name, title = "one-path-trl", "TRL on one-path"
    description = "two ports, from lines, T/R"
    required = ("thru", "reflect", "reflect_turned", *std.REFLECTS, "known_thru")
    optional = ("isolation",)
    drives_both_ports = needs_switch_terms = False
    turns_device = True
    turned_whole = "the DUT in its fixture"

    def needs(self, kit: Kit) -> tuple[str, ...]:
        return (*super().needs(kit), *(f"{role}_turned" for role in line_roles(kit)))

    def advice(self, kit: Kit, frequency_hz: Real) -> list[str]:
        first_tier = Method.advice(self, kit.at(1), frequency_hz)
        return list(dict.fromkeys([*first_tier, *super().advice(kit, frequency_hz)]))

    def card(self, setup: CalSetup) -> list[Connection]:
        kit, steps = setup.kit, []
        if not setup.has_first_tier:
            steps += connection.reflect_connections(kit, 1)
            steps += connection.isolation_connections(setup, FORWARD)
            steps.append(Connection.of("known_thru", FORWARD, ", with no fixture,"))
        reflect = f"REFLECT ({kit.reflect.called})"
        for role, end in (("reflect", 1), ("reflect_turned", 2)):
            text = f"connect end {end} of the fixture to port 1, with the {reflect} in it"
            steps.append(Connection(role, (1,), ("S11",), text))
        for role in line_roles(kit):
            detail = f"{line_detail(kit, role)} in the fixture, end 1 first,"
            steps.append(straight := Connection.of(role, FORWARD, detail))
            text = f"reverse the whole fixture, with {straight.called} in it"
            steps.append(Connection(f"{role}_turned", (1, 2), FORWARD, text))
        return steps

    def holder(self, connection: Connection) -> Holder:
        inside = connection.thing in ("reflect", "line", "device", "turned")
        return "fixture" if inside or connection.stem == "thru" else ""

    def suits(self, standards: Standards, turned: bool) -> bool:
        return "thru_turned" in standards

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        inputs = SolverInputs(standards, kit)
        known = kit.thru_matrix(inputs.frequency_hz)

        def read(inputs: SolverInputs) -> Lines:
            path = inputs.path(inputs.port(1), "known_thru", inputs.known_thru(known), driven=1)
            lines = [
                twelve_term.correct(path, path, inputs.matrix(role)) for role in line_roles(kit)
            ]
            one, two = (
                one_port.correct(path.port, inputs.reflection(role, 1))
                for role in ("reflect", "reflect_turned")
            )
            return Lines(Paths(path, path), lines, (one, two))

        return Solution.of(solve_lines(inputs, read, None))
