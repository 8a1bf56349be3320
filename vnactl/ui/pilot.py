"""The operator of the live view, whose wishes are whatever the pages have set."""

import time
from dataclasses import dataclass, replace
from typing import Protocol

from vnactl.correction.standards import FORWARD, reflection_parameter
from vnactl.errors import InputError
from vnactl.files.plan import Plan
from vnactl.files.plan_keys.view_table import ViewTable
from vnactl.rf.arrays import PARAMETERS
from vnactl.session.explorer import Explored
from vnactl.session.operator import Request, SaveAs, SetLimits
from vnactl.session.tuning import Tuning, Wish
from vnactl.ui.job import Attendant
from vnactl.ui.live_setup import Setup
from vnactl.ui.wording import plain
from vnactl.views.selection import View
from vnactl.views.tasks import TASKS, to_table
from vnactl_drivers import Analyzer

_SLOW_S = 0.15
_KEYSTROKE_S = 1.5


class Wisher(Protocol):
    setup: Setup
    view: View

    @property
    def has_work(self) -> bool: ...

    def live_plan(self, setup: Setup, view: View) -> Plan: ...

    def finish_saves(self) -> None: ...


@dataclass(frozen=True)
class _Wished(Wish):
    setup: Setup


class LivePilot(Attendant):
    def __init__(self, wisher: Wisher, analyzer: Analyzer) -> None:
        super().__init__()
        self._wisher, self._analyzer = wisher, analyzer
        self._wish: tuple[object, _Wished] | None = None
        self._refused: Setup | None = None
        self._corrected, self._awaiting_until = False, 0.0
        self.tuning: Tuning | None = None
        self.expected_s = 0.0
        self.holding = False
        self.single = False
        """Whether one sweep has been asked for, while holding."""
        self.finishing = False
        self.refusal = ""
        """Why the last change was undone."""

    @property
    def leaving(self) -> bool:
        return self._wisher.has_work or self._wisher.setup.by_instrument != self._corrected

    @property
    def frame(self) -> Explored | None:
        frame = arrival.frame if (arrival := self.arrival) else None
        return frame if isinstance(frame, Explored) else None

    def follows(self, tuning: Tuning | None) -> bool:
        """Whether that is of the set-up as it now stands."""
        wish = tuning.wish if tuning else None
        return isinstance(wish, _Wished) and wish.setup is self._wisher.setup

    def begin(self, *, corrected: bool = False) -> None:
        """With a new connection. `corrected`: it has left the analyzer's own calibration on."""
        self._corrected = corrected
        self.arrival = self.tuning = self.failure = None
        self.holding, self._sweep_began = False, time.monotonic()
        self.drop_requests()

    def wish(self) -> Wish | None:
        setup, view = self._wisher.setup, self._wisher.view
        if setup.by_instrument != self._corrected:
            return None
        ports = TASKS[view.task].ports
        if self._wish is None or self._wish[0] != (setup, view.limits, ports):
            can, plan = self._analyzer.capabilities, self._wisher.live_plan(setup, view)
            raw = (PARAMETERS if can.two_port else FORWARD) if can.transmission else ()
            raw = raw if raw and ports == 2 else (reflection_parameter(setup.port),)
            self._wish = (setup, view.limits, ports), _Wished(plan, raw, setup)
        return self._wish[1]

    def tuned(self, tuning: Tuning) -> None:
        assert isinstance(tuning.wish, _Wished)
        if tuning.wish.setup is not self._refused:
            self.refusal = ""
        self.expected_s = self._analyzer.estimate_s(tuning.settings, tuning.parameters)
        self.tuning, self._awaiting_until = tuning, 0.0

    def refused(self, wish: Wish, reason: str, standing: Wish | None) -> None:
        assert isinstance(wish, _Wished)
        setup = wish.setup
        if isinstance(standing, _Wished) and standing.setup is not setup:
            instead, outcome = standing.setup, "The change was undone."
        elif setup.cal and setup.steps:
            instead, outcome = replace(setup, steps={}), "The steps were taken off."
        elif setup.cal:
            instead, outcome = replace(setup, cal=None), "The calibration was taken off."
        else:
            raise InputError(reason)
        self.undo(setup, instead, f"{self.refusal * (not standing)} {reason} {outcome}".strip())

    def undo(self, setup: Setup, instead: Setup, reason: str) -> None:
        self.refusal, self._refused = plain(reason), instead
        if self._wisher.setup is setup:
            self._wisher.setup = instead

    def await_change(self) -> None:
        """A sweep cannot be broken off, so no slow one begins while a new span is being typed."""
        if self.expected_s > _SLOW_S:
            self._awaiting_until = time.monotonic() + _KEYSTROKE_S

    def wants_sweep(self) -> bool:
        wanted = self.single or not (self.holding or time.monotonic() < self._awaiting_until)
        self.single, self._sweep_began = False, time.monotonic()
        return wanted

    def view(self) -> ViewTable:
        return to_table(self._wisher.view)

    def poll(self) -> Request | SaveAs | SetLimits | None:
        request = super().poll()
        if self.finishing and request in (None, Request.STOP):
            self._wisher.finish_saves()
        return request
