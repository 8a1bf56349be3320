"""The simulated operator, who plugs the kit's standards and the device into a twin."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vnactl.correction.methods import Method
from vnactl.rf.arrays import Complex, Real, renormalized
from vnactl.rf.kit import Kit, Measured
from vnactl.session.operator import Answer, Event, Operator, Prompt, Request, SaveAs, SetLimits
from vnactl.session.stages import Stage
from vnactl_sim import Twin

_TWIN_OHM = 50.0


class _Held(Measured):
    def response(self, frequency_hz: Real, z0_ohm: float) -> Complex:
        return super().response(np.clip(frequency_hz, *self.frequency_hz[[0, -1]]), z0_ohm)


def _endless(kit: Kit) -> Kit:
    """A sweep in segments may reach a little past the span that was asked for."""
    held: dict[str, Any] = {
        name: _Held(**vars(each)) for name, each in vars(kit).items() if isinstance(each, Measured)
    }
    return replace(kit, **held, second=kit.second and _endless(kit.second))


class SimulatedOperator:
    """Does the connecting for another operator, who still sees and answers everything."""

    def __init__(self, twin: Twin, method: Method | None, kit: Kit, watcher: Operator) -> None:
        self._twin, self._method, self._kit, self._watcher = twin, method, _endless(kit), watcher

    def ask(self, prompt: Prompt) -> Answer | str:
        answer = self._watcher.ask(replace(prompt, automatic=True))
        if (answer is Answer.GO or isinstance(answer, str)) and prompt.stage:
            self._connect(prompt.stage)
        return answer

    def tell(self, event: Event) -> None:
        self._watcher.tell(event)

    def poll(self) -> Request | SaveAs | SetLimits | None:
        return self._watcher.poll()

    def _connect(self, stage: Stage) -> None:
        if stage.is_standard:
            self._twin.plug(partial(self._standard, stage))
        else:
            self._twin.plug("turned" if stage.role == "turned" or stage.ports == (2,) else "dut")

    def _standard(self, stage: Stage, frequency_hz: Real) -> Complex:
        assert self._method is not None
        s = self._method.standard(self._kit, stage, frequency_hz)
        return renormalized(s, self._kit.z0_ohm, _TWIN_OHM)


class Unattended(Operator):
    """Watches nothing and agrees to everything, which is safe only beside a simulated operator."""

    def ask(self, prompt: Prompt) -> Answer:
        return Answer.GO if prompt.automatic and not prompt.problem else Answer.NOBODY
