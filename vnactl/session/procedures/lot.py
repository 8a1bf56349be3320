"""The procedure of a lot: a prompt, a measurement and a verdict for each unit."""

from dataclasses import replace
from functools import partial

from vnactl.errors import InputError
from vnactl.files.plan.value_types import unit_name
from vnactl.files.run import Label, Run
from vnactl.results.corrections import measurement_count
from vnactl.results.judging.assessment import RunAssessor
from vnactl.results.judging.lot import Lot
from vnactl.session.actions import Discard, Note, Procedure, Settle, Store, TakeSweep
from vnactl.session.operator import Answer, Frame, Judged, Notice, Prompt
from vnactl.session.procedures.adaptive import read_dut
from vnactl.session.procedures.ask import TRIES, ask, sweep_dut
from vnactl.session.procedures.check import CheckProcedure
from vnactl.session.stages import Stage, device_stages


class LotProcedure:
    """The procedure of a lot. It goes on after the last unit that the journal has whole."""

    def __init__(self, run: Run) -> None:
        self._run, self._plan = run, run.manifest.plan
        self._assessor = RunAssessor(run)
        self._verdicts = list(map(self._assessor.verdict, range(measurement_count(run))))
        self._checks = CheckProcedure(run, self._assessor.checks)
        self._failures = 0

    def steps(self) -> Procedure[None]:
        if self._verdicts:
            yield Notice(f"So far: {Lot.of(self._verdicts).describe()}", warning=False)
        if self._run.checks and self._run.checks[-1].calibration == len(self._run.recalibrations):
            yield from self._after_check()
        while True:
            if (yield from self._checks.if_due(len(self._verdicts))):
                yield from self._after_check()
            stages = device_stages(self._run.manifest, len(self._verdicts))
            if name := (yield from self._next_unit(stages[0])):
                yield from self._measure(name, stages)
            elif not ((yield from self._checks.closing()) and (yield from self._after_check())):
                return

    def _after_check(self) -> Procedure[bool]:
        """Judge again what it brackets. Returns whether a failure has led to a new calibration."""
        first = self._run.checks[-2].after if len(self._run.checks) > 1 else 0
        before = Lot.of(self._verdicts).describe()
        self._verdicts[first:] = map(self._assessor.verdict, range(first, len(self._verdicts)))
        if (after := Lot.of(self._verdicts).describe()) != before:
            yield Notice(after, warning=False)
        self._failures = 0 if self._assessor.checks.all[-1].passed else self._failures + 1
        return 0 < self._failures < TRIES and (yield from self._checks.recalibrate())

    def _next_unit(self, stage: Stage) -> Procedure[str | None]:
        """The name of the unit that is now connected, or None when the lot is complete."""
        done = dict.fromkeys(verdict.name for verdict in self._verdicts)
        last = self._verdicts[-1].name if self._verdicts else ""
        name = next((each for each in self._plan.units if each not in done), None)
        renewed = self._run.recalibrations[-1].after if self._run.recalibrations else 0
        at_risk = [
            v.name for v in Lot.of(self._verdicts).verdicts if v.risk and v.number <= renewed
        ]
        if at_risk:
            name = at_risk[0]
            prompt = Prompt.of(f"Retest of {name}", stage.instruction, stage, unit=name)
        elif name:
            step = f"Unit {len(done) + 1} of {len(self._plan.units)}, {name}"
            prompt = Prompt.of(step, stage.instruction, stage, unit=name)
        elif self._plan.lot:
            text = f"{stage.instruction}, and type or scan its name"
            prompt = Prompt.of(f"Unit {len(done) + 1}", text, stage, wants_name=True)
        else:
            prompt = Prompt("The lot is complete", None)
        if last:
            prompt = replace(
                prompt, answers=(Answer.REDO,), redo=f"unit {last}", redo_title=f"unit {last}"
            )
        while True:
            may_end = prompt.stage is None or (prompt.wants_name and bool(last))
            answer = yield from ask(prompt, needs_nobody=may_end)
            if answer is Answer.REDO:
                yield from ask(Prompt.of(f"Retest of {last}", stage.instruction, stage, unit=last))
                return last
            if isinstance(answer, Answer):
                if prompt.wants_name and not last:
                    raise InputError("The lot has no unit. Each needs a name, on a line of input.")
                return name
            try:
                name = unit_name(answer)
            except InputError as error:
                name, prompt = None, replace(prompt, problem=str(error))
                continue
            if name in done:
                yield Notice(f"{name} was measured before, so this is its retest.", warning=False)
            return name

    def _measure(self, name: str, stages: list[Stage]) -> Procedure[None]:
        repeat = len(self._verdicts)
        for stage in stages:
            if stage.takes[0] in self._run.sweeps:  # of a unit that was left half done
                yield Discard(stage)
        yield Note("label", vars(Label(repeat, name)))
        forward = None
        for stage in stages:
            if forward is not None:
                yield from ask(Prompt.of(f"Unit {name}", stage.instruction, stage, unit=name))
            read = partial(
                read_dut, self._run, partial(self._assessor.corrector_at, repeat), forward
            )
            raw = yield from sweep_dut(TakeSweep(stage, stage.takes[0], 1), forward, read)
            yield Store(stage.takes[0], raw)
            forward = raw.network
        yield Settle()
        assessment = self._assessor.assess(repeat)
        self._verdicts.append(assessment.verdict)
        yield Frame(assessment, repeat + 1)
        yield Judged(self._verdicts[-1], Lot.of(self._verdicts))
