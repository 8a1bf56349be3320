"""The run manager, which carries out a procedure's actions on a bench and journals each."""

import time
from collections import Counter, deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import cast

import numpy as np

from vnactl.files.run import Run, Take
from vnactl.rf.arrays import Parameter
from vnactl.session import actions
from vnactl.session.actions import Action, Procedure, RawSweep, T
from vnactl.session.band_planner import BandPlanner
from vnactl.session.bench import Bench, requests_checked
from vnactl.session.operator import Answer, Notice, Operator, Prompt, Started, Sweeping
from vnactl.session.stages import Stage
from vnactl_drivers import Settings

_UNWRITTEN = 4
"""How far the sweeps may run ahead of the disk."""
_LOOK_AHEAD = 500
"""The sweeps after so many are taken to be like them."""
_FROZEN = (
    "Two sweeps in a row were the same to the last digit, as no receiver's are. Unless this is a "
    "simulation without noise, the trace is frozen and the result is stale."
)


class Manager:
    def __init__(self, run: Run | None, bench: Bench, operator: Operator) -> None:
        self._in_use, self._bench, self._operator = run, bench, operator
        self._writes: deque[Future[None]] = deque()
        self._write_failed = False
        self._took_s: dict[tuple[Settings, tuple[Parameter, ...]], float] = {}
        self._previous, self._told_frozen = np.empty(0), False
        self._estimate_s = cache(bench.analyzer.estimate_s)
        self._span_hz, self._setups_s = (0.0, 0.0), deque[float](maxlen=9)
        self._planner = lru_cache(8)(partial(BandPlanner, bench.analyzer, setup_s=self._setup_s))

    @property
    def _run(self) -> Run:
        assert self._in_use is not None, "the procedure has named no run"
        return self._in_use

    def announce(self, stages: tuple[Stage, ...]) -> None:
        times_s = [
            self._expected_s(stage, take.setting)
            for stage in stages
            for take in stage.takes
            if take not in self._run.sweeps
        ]
        self._operator.tell(Started(self._run, stages, len(times_s), sum(times_s)))

    def carry_out(self, procedure: Procedure[T]) -> T:
        """An error in a step is raised inside the procedure, which may have something to save."""
        self._writes.clear()
        self._write_failed = False
        # Leaving this block waits for the writer, so a finished sweep outlives any error.
        with ThreadPoolExecutor(1, "vnactl-writer") as self._writer:
            try:
                step = next(procedure)
                while True:
                    try:
                        reply = self._do(step)
                    except (Exception, KeyboardInterrupt) as error:
                        step = procedure.throw(error)
                    else:
                        step = procedure.send(reply)
            except StopIteration as end:
                self._settle()
                return cast(T, end.value)

    def _do(self, step: Action) -> object:
        match step:
            case actions.TakeSweep():
                return self._sweep(step)
            case actions.LiveSweep(settings, parameters, name):
                with requests_checked():
                    return self._acquire(settings, parameters, name)
            case actions.GetPlanner(slowest, parameters):
                return self._planner(slowest, parameters)
            case actions.UseRun(run):
                self._settle()
                self._in_use, self._write_failed = run, False
            case actions.Store():
                self._writes.append(self._writer.submit(self._write, step))
                self._settle(keep=_UNWRITTEN)
            case actions.Settle():
                self._settle()
            case actions.Discard(stage):
                self._settle()
                self._run.log("discard", role=stage.role, from_repeat=stage.takes[0].repeat)
            case actions.Note(event, fields):
                self._settle()
                self._run.log(event, **fields)
            case actions.Wait(seconds):
                time.sleep(seconds)
            case actions.Poll():
                return self._operator.poll()
            case Prompt(for_person=True) if not getattr(self._operator, "attended", False):
                return Answer.NOBODY
            case Prompt():
                self._settle()
                return self._operator.ask(step)
            case _:
                self._operator.tell(step)
        return None

    def _write(self, step: actions.Store) -> None:
        """After one failure nothing more is written, so the journal has no holes."""
        if not self._write_failed:
            self._write_failed = True
            if (raw := step.raw).frozen and _FROZEN not in self._run.notices:
                self._run.log("notice", text=_FROZEN)
            self._run.store(step.take, raw.network, raw.duration_s, rejected=step.rejected)
            self._write_failed = False

    def _settle(self, keep: int = 0) -> None:
        while self._writes and (len(self._writes) > keep or self._writes[0].done()):
            wait([self._writes[0]])
            self._writes.popleft().result()

    def _setup_s(self) -> float:
        """What a change of span has lately cost."""
        return float(np.median(self._setups_s or [0.0]))

    def _expected_s(self, stage: Stage, setting: int, own: Settings | None = None) -> float:
        settings = own or self._run.settings_of(Take(stage.role, setting))
        took_s = self._took_s.get((settings, stage.parameters))
        return took_s or self._estimate_s(settings, stage.parameters)

    def _sweep(self, step: actions.TakeSweep) -> RawSweep:
        stage, settings = step.stage, step.settings or self._run.settings_of(step.take)
        if step.pending:
            takes = stage.takes + step.further
            done = len(takes) - step.pending
            ahead = Counter(take.setting for take in takes[done : done + _LOOK_AHEAD])
            ahead_s = sum(
                count * self._expected_s(stage, n, step.settings) for n, count in ahead.items()
            )
            sweep_s = self._expected_s(stage, step.take.setting, step.settings)
            remaining_s = ahead_s * step.pending / ahead.total()
            abandon = self._bench.analyzer.abort_sweep
            self._operator.tell(Sweeping(stage, done, len(takes), sweep_s, remaining_s, abandon))
        name = "" if stage.is_standard else self._run.manifest.plan.name
        return self._acquire(settings, stage.parameters, name)

    def _acquire(
        self, settings: Settings, parameters: tuple[Parameter, ...], name: str
    ) -> RawSweep:
        raw = self._bench.sweep(settings, parameters, name)
        self._took_s[settings, parameters] = raw.duration_s
        if self._span_hz != (span_hz := (settings.start_hz, settings.parts[0].stop_hz)):
            self._setups_s.append(raw.setup_s)
        self._span_hz = span_hz
        previous, self._previous = self._previous, raw.network.s
        frozen = np.array_equal(previous, raw.network.s)
        if frozen and not self._told_frozen:
            self._operator.tell(Notice(_FROZEN))
        self._told_frozen |= frozen
        return replace(raw, frozen=frozen)
