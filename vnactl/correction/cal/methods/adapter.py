"""Adapter calibration: one-path, with a thru that is first measured by standards on its end."""

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.methods import connection
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.methods.method import Holder, Method, Solution
from vnactl.correction.cal.methods.thru_solution import UnknownThruSolution, some_adapter, thru_root
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.standards import FORWARD, Standards
from vnactl.rf.arrays import Complex, Real, two_port
from vnactl.rf.cal import one_port, unknown_thru
from vnactl.rf.cal.one_port import PortTerms, Reflects
from vnactl.rf.cal.twelve_term import Paths
from vnactl.rf.kit import Kit


def _far_roles(kit: Kit) -> list[str]:
    """The far end takes the standards of the second kit, if there is one."""
    return [f"adapter_{role}" for role in std.reflect_roles(kit, 2)]


class Adapter(Method):
    name, title = "adapter", "one-path through a measured adapter"
    description = "two ports that do not mate, T/R"
    required = (*std.REFLECTS, *(f"adapter_{role}" for role in std.REFLECTS), "thru")
    optional = ("isolation",)
    ports = 2
    turns_device = True
    everyday = False

    def card(self, setup: CalSetup) -> list[Connection]:
        kit, steps = setup.kit, connection.reflect_connections(setup.kit, 1)
        steps += connection.isolation_connections(setup, FORWARD)
        detail = f" of the kit {kit.second.name}" if kit.second else ""
        for n, role in enumerate(_far_roles(kit)):
            what = f"the {Connection.of(role, ('S11',)).label}{detail}"
            text = f"leave the ADAPTER on port 1, and connect {what} to its far end"
            first = f"connect the ADAPTER to port 1, and {what} to its far end"
            steps.append(Connection(role, (1,), ("S11",), text if n else first))
        last = "leave the ADAPTER on port 1, and connect its far end to port 2, as the THRU"
        return [*steps, Connection("thru", (1, 2), FORWARD, last)]

    def holder(self, connection: Connection) -> Holder:
        return "adapter" if connection.role == "thru" else super().holder(connection)

    def standard(self, kit: Kit, connection: Connection, frequency_hz: Real) -> Complex:
        if connection.role == "thru":
            return some_adapter(kit, frequency_hz)
        s = super().standard(kit, connection, frequency_hz)
        if not connection.behind_adapter:
            return s
        a = some_adapter(kit, frequency_hz)
        through = PortTerms(a[:, 0, 0], a[:, 1, 1], a[:, 1, 0] * a[:, 0, 1])
        return two_port(one_port.reading(through, s[:, 1, 1]), 0, 0, 0)

    def suits(self, standards: Standards, turned: bool) -> bool:
        return any(role.startswith("adapter_") for role in standards)

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        def solve(inputs: SolverInputs, like: Complex | None = None) -> tuple[Paths, Complex]:
            near, read = inputs.port(1), inputs.reflects(_far_roles(kit), 1)
            seen = Reflects(*(one_port.correct(near, m) for m in vars(read).values()))
            far = one_port.solve(inputs.defined(2), seen)
            thru = unknown_thru.from_one_port(far, thru_root(far.tracking, inputs, like))
            path = inputs.path(near, "thru", thru, driven=1)
            return Paths(path, path), thru

        paths, thru = solve(inputs := SolverInputs(standards, kit))
        return Solution.of(
            UnknownThruSolution(
                inputs, paths, lambda other: solve(other, thru[:, 1, 0])[0], None, thru
            )
        )
