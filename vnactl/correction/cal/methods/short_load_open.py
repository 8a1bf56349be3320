"""One-port SLO (SOL, OSL) calibration: directivity, source match and reflection tracking."""

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods.connection import CalSetup, Connection, reflect_connections
from vnactl.correction.cal.methods.method import Method, Solution, in_kit_terms
from vnactl.correction.cal.standards import Standards
from vnactl.rf.arrays import Complex
from vnactl.rf.kit import Kit
from vnactl.rf.uncertainty import sensitivity


class ShortLoadOpen(Method):
    name, title, description = "slo", "SLO (SOL)", "one port"
    required: tuple[str, ...] = std.REFLECTS

    def card(self, setup: CalSetup) -> list[Connection]:
        return reflect_connections(setup.kit, setup.port)[: len(self.required)]

    def suits(self, standards: Standards, turned: bool) -> bool:
        return list(standards) != ["short"]

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        return Solution(std.solve_port(kit, standards, port))

    def sensitivities(
        self, model: ErrorModel, s: Complex, *, both_ways: bool
    ) -> sensitivity.Sensitivity:
        actual, read = model.kit.reflects(model.frequency_hz), std.reflection_parameter(model.port)
        return in_kit_terms(sensitivity.one_port(model.terms, actual, s[:, 0, 0], read), model.kit)
