"""The procedure of a series: sweeps that a program asks for, or that the clock does."""

import time
from dataclasses import asdict, replace
from functools import partial

from vnactl.files.run import Label, Run, Take, now
from vnactl.results.judging.assessment import RunAssessor
from vnactl.results.series import CorrectedSweep
from vnactl.session.actions import Discard, Note, Procedure, Settle, Store, TakeSweep, Wait
from vnactl.session.operator import Frame, Notice, Prompt
from vnactl.session.procedures.adaptive import read_dut
from vnactl.session.procedures.ask import TRIES, ask, stop_if_asked
from vnactl.session.procedures.check import CheckProcedure
from vnactl.session.stages import Stage, device_stages
from vnactl_drivers import InstrumentError

_POLL_S = 0.25


class SeriesProcedure:
    """Goes on after the last measurement that the journal has whole."""

    def __init__(self, run: Run) -> None:
        self._run, self._plan, self._assessor = run, run.manifest.plan, RunAssessor(run)
        self._count, self._checks = 0, CheckProcedure(run, self._assessor.checks)

    def _next_stages(self) -> list[Stage]:
        while True:
            stages = device_stages(self._run.manifest, self._count)
            if any(stage.takes[0] not in self._run.sweeps for stage in stages):
                return stages
            self._count += 1

    def connect(self, *, after_check: bool = False) -> Procedure[None]:
        """Ask for the DUT, unless it is reversed, and so is asked for in every measurement."""
        if len(stages := self._next_stages()) == 1:
            prompt = Prompt.of("Series", stages[0].instruction, stages[0])
            connected = self._run.manifest.reused is not None and not after_check
            yield from ask(prompt, needs_nobody=connected)

    def measure(self, label: Label) -> Procedure[CorrectedSweep]:
        """The next measurement, which is on disk when this returns. It numbers the label itself."""
        stages = self._next_stages()
        yield from self._checks.if_due(self._count)
        if self._run.checks and self._run.checks[-1].after == self._count:
            yield from self.connect(after_check=True)
        yield Note("label", asdict(replace(label, repeat=self._count)))
        forward, corrector = None, partial(self._assessor.corrector_at, self._count)
        for stage in stages:
            if stage.takes[0] in self._run.sweeps:  # half of a measurement
                yield Discard(stage)
            if len(stages) > 1:
                yield from ask(Prompt.of(f"Sweep {self._count + 1}", stage.instruction, stage))
            step = TakeSweep(stage, stage.takes[0])
            raw = yield from read_dut(self._run, corrector, forward, step)
            yield Store(step.take, raw)
            forward = raw.network
        yield Settle()
        sweep = CorrectedSweep.of(self._assessor, self._count)
        yield Frame(sweep.assessment, sweep.number)
        return sweep

    def timed(self) -> Procedure[None]:
        """Until the plan's count or duration. The time before a resume is no part of that."""
        self._next_stages()
        count, interval_s, due_s, missed = self._count, self._plan.interval or 0.0, 0.0, 0
        if count:
            due_s = self._run.labels[count - 1].at_s + interval_s
            since = now() - self._run.sweeps[Take("device", 0, count - 1)].time
            origin = time.monotonic() - due_s + max(0, interval_s - since.total_seconds())
        else:
            yield from self.connect()
            origin = time.monotonic()
        while count < self._plan.count and round(due_s, 6) <= (self._plan.duration or due_s + 1):
            yield from _wait_until(origin + due_s)
            try:
                sweep = yield from self.measure(Label(count, at_s=due_s))
            except InstrumentError as error:
                if (missed := missed + 1) == TRIES or not count:
                    raise
                yield Note("fault", {"text": f"A sweep was missed. {error}"})
                yield Notice(f"A sweep was missed. {error}")
            else:
                count, missed = sweep.number, 0
                at = f"{now().astimezone():%H:%M:%S}"
                yield Notice(f"Sweep {count} at {at}: {sweep.sentence}", warning=False)
            due_s = max(due_s + interval_s, time.monotonic() - origin)


def _wait_until(moment: float) -> Procedure[None]:
    yield from stop_if_asked()
    while (left_s := moment - time.monotonic()) > 0:
        yield Wait(min(left_s, _POLL_S))
        yield from stop_if_asked()
