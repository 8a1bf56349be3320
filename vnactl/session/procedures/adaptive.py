"""The adaptive sweep: a fast one, and slower ones only where a limit is too close to call."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from skrf import Network

from vnactl.correction.adaptive import AdaptiveSweep
from vnactl.correction.cal.standards import FORWARD
from vnactl.correction.measurement import Corrector
from vnactl.files.run import RunRecord
from vnactl.results.judging.sequential import wanted_weights
from vnactl.rf.arrays import Real
from vnactl.rf.limit_lines import Limit
from vnactl.session.actions import GetPlanner, Procedure, RawSweep, TakeSweep, take_sweep
from vnactl.session.band_planner import BandPlanner
from vnactl_drivers import Settings

_MOST_ROUNDS = 16


@dataclass(frozen=True, eq=False)
class AdaptiveProcedure:
    corrector: Corrector
    limits: Sequence[Limit]
    is_forward: bool
    other: Network | None
    """The sweep of the other direction, if a T/R analyzer has taken one."""
    before_reversal: bool

    def sweep(
        self, planner: BandPlanner, read: Callable[[Settings], Procedure[RawSweep]]
    ) -> Procedure[RawSweep]:
        """All the readings of the DUT as it is now connected, and all the time that they took."""
        taken = [(yield from read(planner.fast))]
        while True:
            sweep = AdaptiveSweep.of(taken[0].network, [each.network for each in taken[1:]])
            wanted = self._wanted(sweep, planner.slowest_weights)
            if not wanted.any() or len(taken) > _MOST_ROUNDS:
                took_s = sum(each.setup_s + each.duration_s for each in taken)
                return RawSweep(sweep, took_s, any(each.frozen for each in taken))
            taken.append((yield from read(planner.bands(wanted))))

    def _wanted(self, sweep: Network, slowest: Real) -> Real:
        corrector, limits = self.corrector, list(self.limits)
        if self.before_reversal:
            # A limit on S12 or S22 waits, unless the two directions are going to be mixed.
            corrector = corrector.forward_only() or Corrector(None)
            if corrector.calibration and self.corrector.reciprocity:
                limits += [replace(n, parameter="S21") for n in limits if n.parameter == "S12"]
            limits = [n for n in limits if n.parameter in FORWARD or not corrector.calibration]
        both = (sweep, self.other) if self.is_forward else (self.other, sweep)
        found = corrector.correct(*both)
        assert found.adaptive is not None
        direction = found.adaptive.forward if self.is_forward else found.adaptive.reverse
        assert direction is not None
        each = [
            wanted_weights(found, limit, direction, slowest, before_reversal=self.before_reversal)
            for limit in limits
        ]
        return np.asarray(np.max([np.zeros(len(slowest)), *each], axis=0))


def read_dut(
    run: RunRecord, corrector: Callable[[], Corrector], forward: Network | None, step: TakeSweep
) -> Procedure[RawSweep]:
    """One sweep, adaptive if the plan says so. `forward` counts if the DUT is now reversed."""
    plan, is_forward = run.manifest.plan, step.stage.role == "device"
    if not plan.adaptive or step.stage.is_standard:
        return (yield from take_sweep(step))
    planner = yield GetPlanner(run.settings_of(step.take), step.stage.parameters)
    if plan.live:  # so this one only opens the view
        return (yield from take_sweep(step, planner.fast))
    limits, reverses = [each.to_limit() for each in plan.limit], is_forward and plan.turns_device
    procedure = AdaptiveProcedure(
        corrector(), limits, is_forward, None if reverses else forward, reverses
    )
    return (yield from procedure.sweep(planner, partial(take_sweep, step)))
