"""The simulated operator, who plugs the kit's standards and the device into a twin."""

from dataclasses import replace
from functools import partial

import numpy as np

from vnactl.correction.methods import Method
from vnactl.rf.arrays import Complex, Real, renormalized
from vnactl.rf.kit import Kit
from vnactl.session.operator import Answer, Event, Operator, Prompt, Request, SaveAs, SetLimits
from vnactl.session.stages import Stage
from vnactl_sim import Twin

_TWIN_OHM = 50.0


class SimulatedOperator:
    """Does the connecting for another operator, who still sees and answers everything."""

    def __init__(self, twin: Twin, method: Method | None, kit: Kit, watcher: Operator) -> None:
        self._twin, self._method, self._kit, self._watcher = twin, method, kit, watcher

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
            self._twin.plug(partial(self._standard, stage.thing))
        else:
            self._twin.plug("turned" if stage.role == "turned" or stage.ports == (2,) else "dut")

    def _standard(self, name: str, frequency_hz: Real) -> Complex:
        kit = self._kit
        # A sweep in segments may reach a little past the span that was asked for.
        known_hz = getattr(getattr(kit, name, kit.load), "frequency_hz", (0.0, np.inf))
        hz = np.clip(frequency_hz, known_hz[0], known_hz[-1])
        assert self._method is not None
        s = self._method.standard(kit, name, hz)
        return renormalized(s, kit.z0_ohm, _TWIN_OHM)


class Unattended(Operator):
    """Watches nothing and agrees to everything, which is safe only beside a simulated operator."""

    def ask(self, prompt: Prompt) -> Answer:
        return Answer.GO if prompt.automatic and not prompt.problem else Answer.NOBODY
