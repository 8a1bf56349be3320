"""All twelve terms: the one-path calibration, made from each port."""

from vnactl.correction import networks
from vnactl.correction import standards as std
from vnactl.correction.methods.method import Solution, Standards
from vnactl.correction.methods.one_path import OnePath
from vnactl.rf.arrays import PARAMETERS
from vnactl.rf.kit import Kit
from vnactl.rf.readings import reverse_filler

_INSTEAD = "The method solt needs both directions: use one-path, with the device turned round."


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
        actual, thru = kit.reflects(hz := standards["short"].f), kit.thru_matrix(hz)
        forward = std.solve_path(std.solve_port(actual, standards, 1), thru, standards, driven=1)
        second = std.solve_port(actual, standards, 2, second=True)
        return Solution(forward.port, forward, std.solve_path(second, thru, standards, driven=2))
