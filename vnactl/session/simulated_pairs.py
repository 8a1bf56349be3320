"""What the simulated operator plugs into a twin for an n-port."""

from functools import partial

import numpy as np

from vnactl.errors import InputError
from vnactl.files.plan import Plan
from vnactl.files.run import Run
from vnactl.rf.arrays import Complex, Real, renormalized, two_port
from vnactl.rf.grid import interpolate
from vnactl.rf.multiport import MAX_PORTS
from vnactl.session.operator import Answer, Event, Operator, Prompt, Request
from vnactl.session.pair_by_pair import PortStage
from vnactl_sim import Twin
from vnactl_sim.physics.devices import poor_terminations

_TWIN_OHM = 50.0


def require_twin_ports(twin: Twin, plan: Plan) -> None:
    if (plan.device_ports or 0) > twin.device_ports:
        raise InputError(
            f"The twin's device has {twin.device_ports} ports, not {plan.device_ports}. Choose "
            "dut=splitter (3), dut=coupler (4) or a Touchstone file."
        )


class SimulatedPairs(Operator):
    """Moves the cables after `inner` has answered. Terminations that are not known are perfect."""

    def __init__(self, twin: Twin, run: Run, inner: Operator) -> None:
        self._twin, self._inner, self._plan = twin, inner, run.manifest.plan
        self._files = self._plan.terminations(run.path)

    def ask(self, prompt: Prompt) -> Answer | str:
        answer, stage = self._inner.ask(prompt), prompt.stage
        if answer is Answer.GO and isinstance(stage, PortStage):
            if len(stage.on) == 2:
                self._twin.plug_ports((stage.on[0], stage.on[1]), self._terminations)
            else:
                self._twin.plug(partial(self._alone, stage.on[0]))
        return answer

    def tell(self, event: Event) -> None:
        self._inner.tell(event)

    def poll(self) -> Request | None:
        return request if isinstance(request := self._inner.poll(), Request) else None

    def _terminations(self, frequency_hz: Real) -> Complex:
        if self._plan.measures_terminations:
            return poor_terminations(frequency_hz)
        rho = np.zeros((len(frequency_hz), MAX_PORTS), np.complex128)
        for port, known in self._files.items():
            s = renormalized(known.s, float(known.z0[0, 0].real), _TWIN_OHM)
            rho[:, port - 1] = interpolate(known.f, s[:, 0, 0], frequency_hz)
        return rho

    def _alone(self, port: int, frequency_hz: Real) -> Complex:
        return two_port(self._terminations(frequency_hz)[:, port - 1], 0, 0, 1)
