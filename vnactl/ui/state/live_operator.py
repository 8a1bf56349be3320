"""The page's operator for the live view, which requests whatever the pages have set."""

import time
from collections import deque
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from vnactl.correction.cal.standards import FORWARD, reflection_parameter
from vnactl.errors import InputError
from vnactl.files.plan.view_table import ViewTable
from vnactl.rf.arrays import PARAMETERS
from vnactl.session.band_planner import BandPlanner
from vnactl.session.live.config import LiveConfig, LiveRequest
from vnactl.session.live.recorder import Saved
from vnactl.session.live.session import LiveControls, LiveFrame
from vnactl.session.operator import Answer, Event, Judged, Notice, NotSaved, Prompt, Request, SaveAs
from vnactl.ui.state.live_setup import LiveSetup
from vnactl.ui.state.operator import SLOW_SWEEP_S, PageOperator
from vnactl.views.live.tasks import TASKS, to_table
from vnactl_drivers import Analyzer

if TYPE_CHECKING:
    from vnactl.ui.state.app import AppState

_SLOW_S = 0.15
_KEYSTROKE_S = 1.5
_SHORTEST_S = 0.016
"""Only a simulator that takes no time is quicker, and it would starve whatever draws its sweeps."""
_NOT_SWEEPING, _FINISHING = "The instrument was not sweeping.", "The run was being finished."


@dataclass(frozen=True, eq=False)
class ReceivedFrame:
    frame: LiveFrame
    at: float
    """By the monotonic clock."""
    took_s: float


@dataclass(frozen=True)
class UnitStatus:
    """The save that was asked for last. That of a lot's unit has a name."""

    name: str
    judged: Judged | None = None
    refusal: str = ""


@dataclass(frozen=True)
class _SetupRequest(LiveRequest):
    setup: LiveSetup


class LiveOperator(PageOperator, LiveControls):
    saves_on_exit = False

    def __init__(self, app: "AppState", analyzer: Analyzer) -> None:
        super().__init__()
        self._app, self._analyzer = app, analyzer
        self._cached: tuple[object, _SetupRequest] | None = None
        self._refused: LiveSetup | None = None
        self._corrected, self._awaiting_until = False, 0.0
        self.config: LiveConfig | None = None
        self.arrival: ReceivedFrame | None = None
        self.requests: deque[Request | SaveAs] = deque()
        self.tested: UnitStatus | None = None
        self.saved, self.saved_at, self._sweep_began = "", 0.0, 0.0
        self.expected_s = self.slowest_s = 0.0
        """Of a sweep, and of a measurement. They differ in an adaptive view."""
        self._serving = False
        self.faults: tuple[str, ...] = ()
        """The driver's, on this connection."""
        self._swept = True
        """Whether a sweep has begun since Save or Reverse was pressed."""
        self.single = False
        """Whether one sweep has been asked for, while holding."""
        self.finishing = False
        self.refusal = ""
        """Why the last change was undone."""

    @property
    def leaving(self) -> bool:
        return not self._app.tasks.empty() or self._app.setup.by_instrument != self._corrected

    @property
    def frame(self) -> LiveFrame | None:
        return arrival.frame if (arrival := self.arrival) else None

    @property
    def _under_way(self) -> UnitStatus | None:
        return tested if (tested := self.tested) and not (tested.judged or tested.refusal) else None

    @property
    def waiting(self) -> list[str]:
        """The units that have been asked for and have no verdict yet."""
        return list(filter(None, self._unsaved))

    @property
    def is_saving(self) -> bool:
        return bool(self._unsaved)

    @property
    def is_adapting(self) -> bool:
        """Whether a save or a reversal is being served, which may take slow bands."""
        return self._serving and self.slowest_s > self.expected_s and not self.question

    @property
    def _unsaved(self) -> list[str]:
        asked = (self._under_way, *tuple(self.requests))
        return [_name_of(each) for each in asked if each and each is not Request.TURN]

    def follows(self, config: LiveConfig | None) -> bool:
        """Whether that is of the set-up as it now stands."""
        requested = config.requested if config else None
        return isinstance(requested, _SetupRequest) and requested.setup is self._app.setup

    def begin(self, analyzer: Analyzer | None = None) -> None:
        """With a new connection, or with none while a guided run has the instrument."""
        self._corrected = bool(analyzer and analyzer.own_calibration)
        self._analyzer = analyzer or self._analyzer
        self.faults = () if self.failure else self.faults
        self.arrival = self.config = self.failure = None
        self.holding = self.outdated = self._serving = False
        self._sweep_began = time.monotonic()
        self.drop_requests()

    def requested_config(self) -> LiveRequest | None:
        # In the reverse of the order in which a recall sets them.
        view, setup, series = self._app.view, self._app.setup, self._app.series
        if setup.by_instrument != self._corrected:
            return None
        ports = TASKS[view.task].ports
        key = setup, view.limits, ports, series
        if self._cached is None or self._cached[0] != key:
            can, plan = self._analyzer.capabilities, self._app.live_plan(setup, view)
            raw = (PARAMETERS if can.two_port else FORWARD) if can.transmission else ()
            raw = raw if raw and ports == 2 else (reflection_parameter(setup.port),)
            self._cached = key, _SetupRequest(plan, raw, setup, series=series)
        return self._cached[1]

    def configured(self, config: LiveConfig) -> None:
        assert isinstance(config.requested, _SetupRequest)
        if config.requested.setup is not self._refused:
            self.refusal = ""
        analyzer, slowest, parameters = self._analyzer, config.settings, config.parameters
        self.expected_s = self.slowest_s = analyzer.estimate_s(slowest, parameters)
        if config.is_adaptive:
            fast = BandPlanner(analyzer, slowest, parameters, lambda: 0.0).fast
            self.expected_s = analyzer.estimate_s(fast, parameters)
        self.config, self._awaiting_until = config, 0.0

    def refused(self, requested: LiveRequest, reason: str, standing: LiveRequest | None) -> None:
        assert isinstance(requested, _SetupRequest)
        setup = requested.setup
        if isinstance(standing, _SetupRequest) and standing.setup is not setup:
            instead, outcome = standing.setup, "The change was undone."
        elif setup.cal and setup.steps:
            instead, outcome = replace(setup, steps={}), "The post-processing was switched off."
        elif setup.cal:
            instead, outcome = replace(setup, cal=None), "The calibration was switched off."
        else:
            raise InputError(reason)
        self.undo(setup, instead, f"{self.refusal * (not standing)} {reason} {outcome}".strip())

    def undo(self, setup: LiveSetup, instead: LiveSetup, reason: str) -> None:
        self.refusal, self._refused = reason, instead
        if self._app.setup is setup:
            self._app.setup = instead

    def toggle_hold(self) -> None:
        self.holding, self.single = not self.holding, False
        if self.holding:
            self.break_off()

    def break_off(self) -> None:
        """A slow sweep, unless a save or a reversal is waiting for it."""
        needed = self._under_way or (self._swept and self._takes_last_sweep)
        if self.expected_s > SLOW_SWEEP_S and not needed:
            self._analyzer.abort_sweep()

    @property
    def _takes_last_sweep(self) -> bool:
        return any(isinstance(each, Request) for each in tuple(self.requests))

    def aborted(self) -> None:
        self._swept = not self._takes_last_sweep

    def await_change(self) -> None:
        """No slow sweep begins while a new span is being typed."""
        if self.expected_s > _SLOW_S:
            self._awaiting_until = time.monotonic() + _KEYSTROKE_S

    def wants_sweep(self) -> bool:
        time.sleep(max(0.0, self._sweep_began + _SHORTEST_S - time.monotonic()))
        paused = self.holding or time.monotonic() < self._awaiting_until
        wanted = self.single or not (paused and self._swept)
        self.single, self._swept, self._sweep_began = False, True, time.monotonic()
        return wanted

    def view(self) -> ViewTable:
        return to_table(self._app.view)

    def say(self, text: str) -> None:
        self.saved, self.saved_at = text, time.monotonic()

    def ask(self, prompt: Prompt) -> Answer | str:
        answer = super().ask(prompt)
        self._sweep_began = time.monotonic()
        return answer

    def tell(self, event: Event) -> None:
        super().tell(event)
        now, last, unit = time.monotonic(), self.arrival, self._under_way
        match event:
            case NotSaved(text) if unit:
                self.tested = UnitStatus(unit.name, refusal=text)
            case Notice(text, warning=False):
                self.say(f"{text.removesuffix('.')}, {time.strftime('%H:%M:%S')}")
            case Saved() if unit:
                self.tested = UnitStatus(unit.name, event)
            case LiveFrame() if last and event.number == last.frame.number:
                self.arrival = replace(last, frame=event)  # the same sweep, corrected anew
            case LiveFrame():
                self.arrival = ReceivedFrame(event, now, now - self._sweep_began)

    def poll(self) -> Request | SaveAs | None:
        self._serving = False
        if unit := self._under_way:
            self.not_saved(unit.name, "It was broken off.")
        if self.requests:
            if not self._swept:
                return None
            if (request := self.requests[0]) is not Request.TURN:
                self.tested = UnitStatus(_name_of(request))
            self._serving = True
            return self.requests.popleft()
        if self.finishing:
            self._app.finish_saves()
        return super().poll()

    def request(self, request: Request | SaveAs) -> None:
        """Asking twice before it is served is asking once."""
        if not self.arrival or self.leaving or self.question or self.failure or self.finishing:
            if request is not Request.TURN:
                self.not_saved(_name_of(request), _FINISHING if self.finishing else _NOT_SWEEPING)
        elif request not in tuple(self.requests):
            # The sweep under way may have begun before the DUT was connected.
            if not (self.holding or isinstance(request, SaveAs)):
                self._swept = False
            self.requests.append(request)
            self.break_off()

    def not_saved(self, name: str, reason: str) -> str:
        """It stays on screen until it is dismissed."""
        self.tested = UnitStatus(name, refusal=f"{reason} Scan it again.")
        what = f"Unit {name}" if name else f"The sweep at {time.strftime('%H:%M:%S')}"
        self.warn(said := f"{what} was not saved. {reason}")
        return said

    def drop_requests(self) -> list[str]:
        """No save may be left looking as if it were still being made. Returns what it has said."""
        unsaved = self._unsaved
        self.requests.clear()
        return [self.not_saved(name, _NOT_SWEEPING) for name in unsaved]


def _name_of(asked: Request | SaveAs | UnitStatus) -> str:
    return "" if isinstance(asked, Request) else asked.name
