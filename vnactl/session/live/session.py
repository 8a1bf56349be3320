"""The live session: sweep and correct without end, and save when asked to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from vnactl.correction.adaptive import AdaptiveSweep
from vnactl.correction.cal.methods import Connection
from vnactl.correction.cal.standards import FORWARD
from vnactl.correction.provenance import REVERSAL_CONFIRMED, add_notes, provenance_of
from vnactl.errors import CheckError, InputError, StoppedError
from vnactl.files.plan import LimitTable
from vnactl.files.plan.value_types import unit_name
from vnactl.files.plan.view_table import ViewTable
from vnactl.files.run import Run
from vnactl.results.judging.assessment import assess
from vnactl.session.actions import (
    Discard,
    GetPlanner,
    LiveSweep,
    Poll,
    Procedure,
    RawSweep,
    take_sweep,
)
from vnactl.session.live.config import LiveConfig, LiveRequest
from vnactl.session.live.recorder import DirectionSweeps, Orientation
from vnactl.session.live.runs import LiveRuns
from vnactl.session.operator import (
    Answer,
    Frame,
    Notice,
    NotSaved,
    Prompt,
    Request,
    SaveAs,
    SetLimits,
)
from vnactl.session.procedures.adaptive import AdaptiveProcedure
from vnactl.session.procedures.ask import check_reversed
from vnactl.session.stages import Stage, device_stages
from vnactl_drivers import Settings, SweepAbortedError

_FORWARDS = Prompt(
    "Connect the DUT forwards, with its port 1 on port 1",
    Stage(**vars(Connection.of("device", FORWARD)), takes=()),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class LiveFrame(Frame):
    """A frame of a live view, with the configuration that it was swept and corrected by."""

    config: LiveConfig


class LiveControls:
    """The controls of a live session. These are a fixed plan's, in which only limits change."""

    saves_on_exit = True
    """Whether the last sweep is saved at Ctrl-C, and at a stop before any save. Never in a lot."""
    holding = False
    """On hold, a change that needs a new sweep waits for one, and the held sweep stays."""
    outdated = False
    """Whether such a change is waiting."""
    _request: LiveRequest | None = None

    def requested_config(self) -> LiveRequest | None:
        """Return the sweep and calibration to use next, or None to stop."""
        return self._request

    def set_limits(self, config: LiveConfig, limits: tuple[LimitTable, ...]) -> None:
        plan = config.requested.plan.model_copy(update={"limit": limits})
        requested = replace(config.requested, plan=plan)
        if reason := replace(config, requested=requested).unjudged:
            raise InputError(reason)
        self._request = requested

    def wants_sweep(self) -> bool:
        """Asked before each. False holds the last."""
        return True

    def aborted(self) -> None:
        """The sweep was broken off, and the one before it stands."""

    def refused(self, requested: LiveRequest, reason: str, standing: LiveRequest | None) -> None:
        """The instrument goes on with the request that is `standing`, if there is one."""

    def configured(self, config: LiveConfig) -> None:
        """The sweeps are taken with this from now on."""

    def view(self) -> ViewTable | None:
        """For the readings of a save, in its report."""
        return None


class LiveSession:
    def __init__(
        self,
        controls: LiveControls,
        configure: Callable[[LiveRequest, bool], LiveConfig],
        runs: LiveRuns,
        place_dut: Callable[[LiveConfig], None] = lambda _: None,
        orientation: Orientation | None = None,
    ) -> None:
        """`configure` sets the instrument up, and is told whether both directions are read."""
        self._controls, self._configure, self._runs = controls, configure, runs
        self._place_dut, self._directions, self._number = place_dut, DirectionSweeps(), 0
        self._config: LiveConfig | None = None
        self._tried: LiveRequest | None = None
        self._measured: RawSweep | None = None
        self._orientation, self._has_one_run = orientation or Orientation(), False

    @classmethod
    def of_run(cls, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        """Goes on from a whole measurement, which opens the view and is not one of its saves."""
        takes = [stage.takes[0] for stage in stages]
        shown = {t.role: RawSweep(run.load(t), run.sweeps[t].duration_s or 0.0) for t in takes}
        if REVERSAL_CONFIRMED in provenance_of(shown["device"].network).notes:
            add_notes(shown["turned"].network, [REVERSAL_CONFIRMED])
        for stage in stages:
            yield Discard(stage)
        config, runs = LiveConfig.of_run(run), LiveRuns(run.path.parent)
        runs.adopt(run, config)
        session = cls(
            LiveControls(), lambda requested, _: replace(config, requested=requested), runs
        )
        session._config, session._tried = config, config.requested
        session._directions, session._has_one_run = DirectionSweeps(shown), True
        session._controls.set_limits(config, config.requested.plan.limit)
        yield from session.steps()

    def steps(self) -> Procedure[None]:
        """Until the operator asks to stop."""
        try:
            while (yield from self._once()):
                pass
        except KeyboardInterrupt:
            yield from self._save_on_exit(again=True)
            raise
        yield from self._save_on_exit(again=False)

    def _once(self) -> Procedure[bool]:
        """A sweep, and the requests that have come. Like those, it returns whether to go on."""
        if not (yield from self._follow()):
            return False
        if self._controls.wants_sweep():
            if self._controls.outdated and not (yield from self._follow(sweeps=True)):
                return False
            try:
                yield from self._sweep(self._config, needed=False) if self._config else ()
            except SweepAbortedError:
                self._controls.aborted()
        # What was changed during the sweep holds for what was asked for after it.
        while (yield from self._follow()):
            if not (request := (yield Poll())):
                return True
            sweeps = request is not Request.SAVE
            if request is Request.STOP or not (yield from self._follow(sweeps=sweeps)):
                break
            if self._config and not (yield from self._serve(self._config, request)):
                break
        return False

    def _follow(self, *, sweeps: bool = False) -> Procedure[bool]:
        """Take up a new request for a sweep, a calibration, post-processing or limits.

        `sweeps`: a sweep follows, even on hold.
        """
        controls, old, hold = self._controls, self._config, self._directions.hold
        requested, waits = controls.requested_config(), controls.holding and not sweeps
        if requested is None or (requested == self._tried and (waits or not controls.outdated)):
            return requested is not None
        self._tried, controls.outdated = requested, False
        try:
            new = self._configure(requested, bool(hold))
            same = old and old.sweep == new.sweep
            if hold and not (same and new.can_turn):
                same, new = None, self._configure(requested, False)
        except (InputError, CheckError) as error:
            controls.refused(requested, str(error), old.requested if old else None)
            return True
        if waits and old and not same:
            controls.outdated = True
            return True
        return (yield from self._take_up(new, afresh=not same))

    def _take_up(self, config: LiveConfig, *, afresh: bool) -> Procedure[bool]:
        """`afresh` drops the sweeps so far, and the next is a forward one."""
        if afresh:
            if not self._orientation.is_forward and (yield from self._ask(_FORWARDS)) != Answer.GO:
                return False
            self._directions = DirectionSweeps()
            self._place_dut(config)
        self._config = config
        self._controls.configured(config)
        if self._directions.shown:
            yield self._frame(config)
        for recorder in self._runs.follow(config):
            yield from recorder.keep_up(config)
        return True

    def _ask(self, prompt: Prompt) -> Procedure[Answer]:
        answer: Answer = yield prompt
        self._orientation.follow(prompt, answer)
        return answer

    def _read(
        self, config: LiveConfig, settings: Settings | None = None, *, needed: bool = True
    ) -> Procedure[RawSweep]:
        """One that is `needed` begins again if it is broken off."""
        step = LiveSweep(config.settings, config.parameters, config.manifest.plan.name)
        if config.is_adaptive and not settings:
            planner = yield GetPlanner(config.settings, config.parameters)
            fast = yield from self._read(config, planner.fast, needed=needed)
            return replace(fast, network=AdaptiveSweep.of(fast.network))
        while True:
            try:
                return (yield from take_sweep(step, settings))
            except SweepAbortedError:
                if not needed:
                    raise

    def _sweep(self, config: LiveConfig, *, needed: bool = True) -> Procedure[None]:
        yield from self._show(config, (yield from self._read(config, needed=needed)))

    def _measure(self, config: LiveConfig, *, before_reversal: bool = False) -> Procedure[None]:
        """A sweep for a verdict. An adaptive view's other sweeps are only its fast one."""
        if not config.is_adaptive:
            return (yield from self._sweep(config))
        directions = self._directions
        held, is_forward = (
            directions.shown.get(directions.held_role),
            directions.live_role == "device",
        )
        given = config.asked_limits, is_forward, held and held.network, before_reversal and not held
        planner = yield GetPlanner(config.settings, config.parameters)
        procedure = AdaptiveProcedure(config.corrector, *given)
        self._measured = yield from procedure.sweep(planner, partial(self._read, config))
        yield from self._show(config, self._measured)

    def _show(self, config: LiveConfig, raw: RawSweep) -> Procedure[None]:
        self._directions.take(raw)
        self._number += 1
        yield self._frame(config)

    def _frame(self, config: LiveConfig) -> LiveFrame:
        assessment = assess(
            config.corrector.correct(*self._directions.networks),
            config.asked_limits,
            calibration_warnings=config.cal_warnings,
            notices=config.notices,
            hold=self._directions.hold,
        )
        return LiveFrame(assessment, self._number, self._directions.live_role, config=config)

    def _serve(self, config: LiveConfig, request: Request | SaveAs | SetLimits) -> Procedure[bool]:
        say = NotSaved if request is Request.SAVE or isinstance(request, SaveAs) else Notice
        try:
            if not (self._directions.shown or isinstance(request, SaveAs)):
                if request is Request.SAVE and self._controls.holding:
                    raise InputError("The sweep on hold was not saved: it is from before a change.")
                yield from self._sweep(config)
            match request:
                case SaveAs(name):
                    return (yield from self._save_unit(config, unit_name(name)))
                case SetLimits(limits):
                    self._controls.set_limits(config, limits)
                    return (yield from self._follow())
                case Request.SAVE:
                    yield from self._measure_if_fast(config)
                    yield from self._save(config)
                case Request.TURN if config.can_turn:
                    return (yield from self._reverse(config))
        except (InputError, CheckError) as error:
            yield say(str(error))
        except OSError as error:
            place = error.filename or "the runs folder"
            yield say(f"It was not saved. {place}: {error.strerror or error}.")
        return True

    def _measure_if_fast(self, config: LiveConfig, *, reverses: bool = False) -> Procedure[None]:
        shown = self._directions.shown[self._directions.live_role]
        if config.is_adaptive and shown is not self._measured and not self._controls.holding:
            yield from self._measure(config, before_reversal=reverses)

    def _reverse(self, config: LiveConfig) -> Procedure[bool]:
        yield from self._measure_if_fast(config, reverses=True)
        both, directions = self._configure(config.requested, True), self._directions
        how, stages = both.manifest.plan.technique, device_stages(both.manifest, 0)
        assert how is not None
        stage = next(each for each in stages if each.role == directions.held_role)
        # The sweep on hold may be of a DUT that has gone.
        changed = self._controls.holding and directions.differs((yield from self._read(config)))
        prompt = Prompt(f"Reverse {how.turned_whole}", stage, (Answer.BACK,))
        if (answer := (yield from self._ask(prompt))) is not Answer.GO:
            return answer is Answer.BACK
        self._config = both
        directions.reverse()
        again = True
        while again:
            directions.renew(stale=changed)
            yield from self._measure(both)
            sweeps = (directions.shown[role].network for role in (stage.role, directions.held_role))
            try:
                again = yield from check_reversed(stage, *sweeps)
            except StoppedError:
                self._orientation.is_forward = False
                return False
        if REVERSAL_CONFIRMED in provenance_of(directions.shown[stage.role].network).notes:
            yield self._frame(both)  # now without the warning
        return True

    def _needs_reversal(self, config: LiveConfig) -> bool:
        """Whether a unit of the lot takes both directions, and has only one so far."""
        if self._has_one_run or self._directions.hold or not config.can_turn:
            return False
        lot, asked = self._runs.find(config, lot=True), config.requested.plan
        wanted = asked.reciprocity or any(each.parameter not in FORWARD for each in asked.limit)
        return bool(wanted or (lot and lot.run.manifest.plan.turns_device))

    @property
    def _holds_another_unit(self) -> bool:
        return bool((hold := self._directions.hold) and hold.stale and not self._has_one_run)

    def _save_unit(self, config: LiveConfig, name: str) -> Procedure[bool]:
        def require_judged(config: LiveConfig) -> None:
            if reason := config.unjudged if config.is_corrected else "The trace is not calibrated.":
                raise InputError(f"The unit {name} was not saved. {reason}")

        turns = self._needs_reversal(config)
        require_judged(self._configure(config.requested, True) if turns else config)
        # The sweep that has just ended may have begun before this unit was connected.
        if not self._holds_another_unit:
            yield from self._measure(config, before_reversal=turns)
        if self._holds_another_unit:  # and this one may be either way round
            config = self._configure(config.requested, False)
            if not (yield from self._take_up(config, afresh=True)):
                return False
            yield from self._measure(config, before_reversal=self._needs_reversal(config))
        if self._needs_reversal(config):
            if not (yield from self._reverse(config)):
                return False
            if not (self._directions.hold and self._config):
                raise InputError(f"The unit {name} was not saved, as it was not reversed.")
            config = self._config
        yield from self._save(config, name)
        return True

    def _save(self, config: LiveConfig, name: str = "") -> Procedure[None]:
        view, lot = self._controls.view(), bool(name) and not self._has_one_run
        recorder = self._runs.find(config, lot=lot) or self._runs.begin(config, view, lot=lot)
        yield from recorder.keep_up(config)
        if not self._has_one_run:
            self._runs.journal_details(recorder)
        yield from recorder.save(self._directions, name, view)

    def _save_on_exit(self, *, again: bool) -> Procedure[None]:
        if self._controls.saves_on_exit and self._config:
            recorder = self._runs.find(self._config)
            if recorder and (not recorder.count or (again and not recorder.run.has_units)):
                yield from self._save(self._config)
