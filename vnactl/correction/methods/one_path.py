"""Six forward terms, which serve for both directions once the device is turned round."""

from vnactl.correction import standards as std
from vnactl.correction.error_model import ErrorModel
from vnactl.correction.methods.method import Connection, Method, Solution, Standards
from vnactl.rf.arrays import Complex
from vnactl.rf.intervals import sensitivity
from vnactl.rf.kit import Kit


class OnePath(Method):
    name = title = "one-path"
    description = "two ports, T/R"
    required = (*std.REFLECTS, "thru")
    optional: tuple[str, ...] = ("isolation",)
    ports = 2
    turns_device = True

    def connections(self, port: int = 1, *, isolation: bool = False) -> list[Connection]:
        through = self.parameters()
        loads = Connection("isolation", (1, 2), through, "connect a LOAD to each port")
        reflects = [Connection.of(name, ("S11",)) for name in std.REFLECTS]
        if self.drives_both_ports:
            reflects += [Connection.of(f"{name}2", ("S22",)) for name in std.REFLECTS]
        return [*reflects, *[loads] * isolation, Connection.of("thru", through)]

    def suits(self, standards: Standards, turned: bool) -> bool:
        return "thru" in standards

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        terms = std.solve_port(kit.reflects(hz := standards["short"].f), standards, 1)
        forward = std.solve_path(terms, kit.thru_matrix(hz), standards, driven=1)
        return Solution(terms, forward, forward)

    def weights(self, model: ErrorModel, s: Complex, *, both_ways: bool) -> sensitivity.Sensitivity:
        assert model.forward is not None
        known = model.kit.reflects(model.frequency_hz), model.kit.thru_matrix(model.frequency_hz)
        if not both_ways:
            return sensitivity.forward_only(model.forward, *known, s)
        reverse = model.reverse if self.drives_both_ports else None
        return sensitivity.two_port(model.forward, reverse, *known, s)
