"""SOLT calibration: all twelve terms, as a one-path calibration from each port."""

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal import standards as std
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods.method import Solution
from vnactl.correction.cal.methods.one_path import OnePath
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.standards import Standards
from vnactl.correction.cal.switch_terms import SwitchTermSource
from vnactl.rf.arrays import PARAMETERS
from vnactl.rf.cal.switch_terms import consistency
from vnactl.rf.kit import Kit
from vnactl.rf.readings import reverse_filler

_INSTEAD = "The method solt needs both directions: use one-path, with the DUT reversed."
_CONSISTENT = 0.04
"""A real SOLT gave 0.013. An adapter of 1 ps that is taken as flush gives this at 3 GHz."""


class Solt(OnePath):
    name, title, description = "solt", "SOLT", "two ports"
    optional = ("short2", "load2", "open2", "isolation")
    drives_both_ports, turns_device = True, False

    def suits(self, standards: Standards, turned: bool) -> bool:
        if "thru" not in standards or any(name.endswith("2") for name in standards):
            return "thru" in standards
        thru = standards["thru"]
        both_ports = standards.get("short", thru).nports == 2 and not turned
        if not (both_ports and networks.measured_of(thru) == PARAMETERS):
            return False
        return reverse_filler(thru.s, passes=True) is None

    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution:
        std.require_both_ways(standards["thru"], "thru", _INSTEAD, passes=True)
        thru = kit.thru_matrix(standards["short"].f)
        forward = std.solve_path(std.solve_port(kit, standards, 1), thru, standards, driven=1)
        second = std.solve_port(kit, standards, 2, second=True)
        return Solution(forward.port, forward, std.solve_path(second, thru, standards, driven=2))

    def switch_terms(self, standards: Standards, model: ErrorModel) -> Network | None:
        inputs = SolverInputs(standards, model.kit)
        how = SwitchTermSource(
            "solt", thru_role="thru", thru=model.kit.thru_matrix(inputs.frequency_hz)
        )
        misfit = np.median(np.abs(consistency(how.solt(inputs)) - 1))
        return None if misfit > _CONSISTENT or how.solt_findings(inputs) else how.network(inputs)
