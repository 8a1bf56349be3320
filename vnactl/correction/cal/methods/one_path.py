"""One-path two-port calibration. The DUT is reversed for S12 and S22."""

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods import connection
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.methods.method import Method, Solution, in_kit_terms
from vnactl.correction.cal.standards import Standards
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex
from vnactl.rf.kit import Kit
from vnactl.rf.uncertainty import sensitivity


class OnePath(Method):
    name = title = "one-path"
    description = "two ports, T/R"
    required = (*std.REFLECTS, "thru")
    optional: tuple[str, ...] = ("isolation",)
    ports = 2
    turns_device = True

    def require_kit(self, kit: Kit) -> None:
        if kit.second and not self.drives_both_ports:
            raise InputError(
                f"A {self.name} calibration has standards on port 1 only, so it has no use for a "
                "second kit. The method adapter puts them on the far end of an adapter."
            )
        super().require_kit(kit)

    def card(self, setup: CalSetup) -> list[Connection]:
        steps = connection.reflect_connections(setup.kit, 1)
        if self.drives_both_ports:
            steps += connection.reflect_connections(setup.kit, 2, second=True)
        steps += connection.isolation_connections(setup, self.parameters())
        return [*steps, Connection.of("thru", self.parameters())]

    def suits(self, standards: Standards, turned: bool) -> bool:
        return "thru" in standards

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        terms = std.solve_port(kit, standards, 1)
        forward = std.solve_path(terms, kit.thru_matrix(standards["short"].f), standards, driven=1)
        return Solution(terms, forward, forward)

    def sensitivities(
        self, model: ErrorModel, s: Complex, *, both_ways: bool
    ) -> sensitivity.Sensitivity:
        assert model.forward is not None
        kit, hz = model.kit, model.frequency_hz
        known = kit.reflects(hz), kit.thru_matrix(hz)
        if not both_ways:
            return in_kit_terms(sensitivity.forward_only(model.forward, *known, s), kit)
        reverse = model.reverse if self.drives_both_ports else None
        second = kit.second.reflects(hz) if kit.second else None
        return in_kit_terms(sensitivity.two_port(model.forward, reverse, *known, s, second), kit)
