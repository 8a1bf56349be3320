"""The procedure of a calibration check, and of the new calibration that may follow a failed one."""

from pathlib import Path

from skrf import Network

from vnactl.correction.cal.methods import Connection
from vnactl.correction.cal.standards import SWITCH_TERMS
from vnactl.files.kits import save_kit
from vnactl.files.plan import make_plan
from vnactl.files.plan.series_keys import parse_duration_s
from vnactl.files.run import Run, Take, now
from vnactl.files.run.folder import fresh_path
from vnactl.results.checks import RunChecks
from vnactl.results.corrections import measurement_count
from vnactl.results.stored_calibrations import write_borrowed
from vnactl.session.actions import LiveSweep, Note, Procedure, Settle, UseRun
from vnactl.session.operator import Answer, Notice, Prompt, Reading
from vnactl.session.procedures.ask import TRIES, ask
from vnactl.session.procedures.guided import GuidedProcedure
from vnactl.session.stages import Stage, standard_stages
from vnactl_drivers import Settings

_ANEW = "Recalibrate, and then retest the units at risk"


class _Recalibration(GuidedProcedure):
    def steps(self) -> Procedure[None]:
        """Its first standard is connected already."""
        yield from self._visit(self._stages[0], ready=True)
        yield from super().steps()


class CheckProcedure:
    def __init__(self, run: Run, checks: RunChecks | None = None) -> None:
        self._run, self._plan, self._checks = run, run.manifest.plan, checks or RunChecks(run)

    @property
    def _settings(self) -> Settings:
        """Those at which the standards were read, so that nothing is interpolated."""
        manifest = self._run.manifest
        then = manifest.reused and (manifest.reused.cal_settings or manifest.reused.settings)
        return then or manifest.cal_settings or manifest.settings[0]

    @property
    def _checked(self) -> int:
        """How many measurements came before the last check."""
        return self._run.checks[-1].after if self._run.checks else 0

    def stages(self) -> list[Stage]:
        stored = self._checks.stored()[0]
        assert stored is not None
        return [Stage(**vars(each), takes=()) for each in self._plan.checked(stored.connections)]

    def if_due(self, count: int) -> Procedure[bool]:
        """Before the next measurement, after `count` of them. Returns whether there was a check."""
        run, every = self._run, self._plan.check_every
        if every is None or count == self._checked:
            return False
        since = run.checks[-1].time if run.checks else run.sweeps[Take("device")].time
        if isinstance(every, int):
            due = count - self._checked >= every
        else:
            due = (now() - since).total_seconds() >= parse_duration_s(every)
        yield from self.steps() if due else ()
        return due

    def closing(self) -> Procedure[bool]:
        """If the plan asks for that, and anything was measured since the last check."""
        due = self._plan.is_bracketed and measurement_count(self._run) > self._checked
        yield from self.steps() if due else ()
        return due

    def steps(self) -> Procedure[None]:
        yield Settle()
        read, stages = {}, self.stages()
        for stage in stages:
            # With only this to connect, that was done before the run began.
            alone = self._plan.command == "check" and len(stages) == 1
            yield from ask(Prompt.of("Check", stage.instruction, stage), needs_nobody=alone)
            read[stage.role] = yield from self._read(stage)
        self._run.store_check(read, measurement_count(self._run))
        if not self._checks.log_last():
            yield Notice("The check is kept in this run, but not with its calibration.", False)
        if self._plan.command != "check":
            check = self._checks.all[-1]
            yield Notice(check.describe(), warning=not check.passed)

    def _read(self, stage: Stage) -> Procedure[Network]:
        """Only a wrong standard is read again: a second try at a poor one would hide the drift."""
        problem = f"That does not read like the {stage.title} did in the calibration."
        again = Prompt.of(
            "Check",
            stage.instruction,
            stage,
            answers=(Answer.KEEP,),
            problem=problem,
            for_person=True,
        )
        for tries_left in reversed(range(TRIES)):
            raw: Network = (yield LiveSweep(self._settings, stage.parameters, "")).network
            read: dict[Connection, Network] = {stage: raw}
            wrong = self._checks.compare(read, now()).mistaken
            yield Reading(stage, raw, problem * wrong)
            if not (wrong and tries_left and (yield from ask(again)) is Answer.GO):
                break
        return raw

    def recalibrate(self) -> Procedure[bool]:
        """Offer a person the same calibration again, as a run inside this one."""
        run, stored = self._run, self._checks.stored()[0]
        assert stored is not None
        keys = {"command": "calibrate", "instrument": self._plan.instrument, **stored.keys}
        changes = {"plan": make_plan(keys), "created": now(), "settings": (self._settings,)}
        manifest = run.manifest.model_copy(update=changes | {"reused": None, "cal_settings": None})
        stages = standard_stages(manifest, stored.kit)
        offer = Prompt.of(
            _ANEW, stages[0].instruction, stages[0], answers=(Answer.SKIP,), for_person=True
        )
        if (yield from ask(offer)) is not Answer.GO:
            return False

        def furnish(path: Path) -> None:
            save_kit(stored.kit, path / "kit")
            write_borrowed(path, {k: v for k, v in stored.readings.items() if k == SWITCH_TERMS})

        with Run.create(fresh_path("calibrate", run.path), manifest, furnish) as new:
            yield UseRun(new)
            yield from _Recalibration(new, stages, (), lambda *_: 0.0, lambda _: None).steps()
            new.log("finish")
        yield UseRun(run)
        yield Note("recalibrate", {"after": measurement_count(run), "folder": new.path.name})
        return True
