"""Unknown-thru (SOLR) calibration, with any reciprocal thru (Ferrero and Pisani)."""

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.methods import connection
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.methods.method import Holder, Method, Solution
from vnactl.correction.cal.methods.thru_solution import UnknownThruSolution, some_adapter, thru_root
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.standards import SWITCH_TERMS, Standards
from vnactl.correction.cal.switch_terms import DEVICES, SwitchTermSource
from vnactl.errors import InputError
from vnactl.rf.arrays import FLUSH_THRU, PARAMETERS, Complex, Real, constant, two_port
from vnactl.rf.cal import switch_terms, unknown_thru
from vnactl.rf.cal.twelve_term import Boxes, Paths, behind
from vnactl.rf.kit import Kit

_INSTEAD = (
    "An unknown thru needs an analyzer that drives both ports. Use the method adapter, which reads "
    "the thru from port 1 with standards on its far end, and then takes it as known."
)
_FOR_SWITCH_TERMS = (SWITCH_TERMS, "known_thru", *DEVICES)


class UnknownThru(Method):
    name, title = "unknown-thru", "unknown thru (SOLR)"
    description = "two ports that do not mate"
    required = (*std.REFLECTS, "thru")
    optional = ("short2", "load2", "open2", "isolation", *_FOR_SWITCH_TERMS)
    ports = 2
    drives_both_ports = needs_switch_terms = True
    solt_route = ("known_thru",)
    everyday = False

    def one_way(self) -> Method:
        raise InputError(_INSTEAD)

    def card(self, setup: CalSetup) -> list[Connection]:
        flush = "join ports 1 and 2 directly, with no adapter, as the KNOWN THRU"
        return [
            *connection.reflect_connections(setup.kit, 1),
            *connection.reflect_connections(setup.kit, 2, second=True),
            *connection.isolation_connections(setup, PARAMETERS),
            *[Connection("known_thru", (1, 2), PARAMETERS, flush)] * (setup.switch_terms == "solt"),
            *connection.mismatch_connections(setup),
            Connection.of("thru", PARAMETERS, ", any reciprocal adapter,"),
        ]

    def holder(self, connection: Connection) -> Holder:
        return "adapter" if connection.role == "thru" else super().holder(connection)

    def standard(self, kit: Kit, connection: Connection, frequency_hz: Real) -> Complex:
        if connection.role == "known_thru":
            return constant(FLUSH_THRU, len(frequency_hz))
        if connection.role == "thru":
            return some_adapter(kit, frequency_hz)
        return super().standard(kit, connection, frequency_hz)

    def suits(self, standards: Standards, turned: bool) -> bool:
        return any(role in standards for role in _FOR_SWITCH_TERMS)

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        std.require_both_ways(standards["thru"], "thru", _INSTEAD, passes=True)
        inputs = SolverInputs(standards, kit)
        flush = constant(FLUSH_THRU, len(inputs.frequency_hz))
        known = flush if "known_thru" in standards else None
        switching = SwitchTermSource.of(inputs, ["thru"], "known_thru", known)
        std.require_passing(
            standards, "thru", inputs.matrix("thru")[:, 1, 0], inputs.port(1).tracking
        )

        def solve(inputs: SolverInputs, like: Complex | None = None) -> tuple[Paths, Complex]:
            one, two, terms = (inputs.port(1), inputs.port(2), switching.terms(inputs))
            m = switch_terms.removed(terms, inputs.without_crosstalk("thru"))
            s = unknown_thru.between(one, two, m)
            s21 = thru_root(s[:, 1, 0] * s[:, 0, 1], inputs, like)
            paths = behind(switching.outer(inputs, terms), Boxes(one, two, s[:, 1, 0] / s21))
            return paths, two_port(s[:, 0, 0], s21, s21, s[:, 1, 1])

        paths, thru = solve(inputs)
        return Solution.of(
            UnknownThruSolution(
                inputs, paths, lambda other: solve(other, thru[:, 1, 0])[0], switching, thru
            )
        )
