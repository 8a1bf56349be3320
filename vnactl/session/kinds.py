"""The kinds of run. Each knows its stages, its procedure and its analysis."""

from collections.abc import Sequence

from vnactl.errors import InputError, StoppedError
from vnactl.files.plan import LimitTable, Plan
from vnactl.files.run import Run, RunRecord
from vnactl.files.text import MAX_REPEATS
from vnactl.results import analysis
from vnactl.results.analysis import add_n_port
from vnactl.results.corrections import measurement_count
from vnactl.results.judging.assessment import RunAssessor
from vnactl.results.outcome import Outcome
from vnactl.session.actions import Procedure, Settle
from vnactl.session.live.session import LiveSession
from vnactl.session.operator import Notice
from vnactl.session.procedures.check import CheckProcedure
from vnactl.session.procedures.guided import GuidedCalibration, GuidedLive, GuidedProcedure
from vnactl.session.procedures.lot import LotProcedure
from vnactl.session.procedures.n_port import NPortProcedure, port_stages
from vnactl.session.procedures.series import SeriesProcedure
from vnactl.session.stages import Stage, device_stages
from vnactl.session.study.planner import GuidedStudy


class RunKind:
    """A kind of run, named by `Plan.kind`. This base is a single measurement."""

    name, heading = "single", ""
    screen = "guided"
    """Where the bench view shows it."""
    has_sweeps = True
    """Whether its results are one- or two-port measurements, each with a verdict."""
    open_ended = False
    """Whether it is a live view, which goes on until it is stopped."""
    reports_early = False
    """Whether it has results before it is finished."""
    guides_dut = True
    """Whether the guided procedure asks for the DUT too. If not, that is left to `procedure`."""
    guide: type[GuidedProcedure] = GuidedProcedure
    """Leads the operator through the standards and its `stages`."""

    def title(self, plan: Plan) -> str:
        return self.heading or plan.command.title()

    def stages(self, run: Run) -> list[Stage]:
        """Those of the DUT that the guided procedure asks for, after the standards."""
        return device_stages(run.manifest, 0, run.manifest.plan.count) if self.guides_dut else []

    def later_stages(self, run: Run) -> Sequence[Stage]:
        """Those of its own procedure, if they are known at the start."""
        return ()

    def procedure(self, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        """What follows the guided `stages` of the DUT."""
        yield from ()

    def is_paused(self, run: Run) -> bool:
        """Whether its procedure has ended with more still to do."""
        return False

    def analyse(self, outcome: Outcome, assessor: RunAssessor, write: bool) -> None:
        analysis.add_measurements(outcome, assessor, write)


class RepeatedRun(RunKind):
    name = "repeated"

    def analyse(self, outcome: Outcome, assessor: RunAssessor, write: bool) -> None:
        analysis.add_measurements(outcome, assessor, write, analysis.noise_of_repeats(assessor.run))


class LiveRun(RunKind):
    name, open_ended, reports_early, guide = "live", True, True, GuidedLive

    def stages(self, run: Run) -> list[Stage]:
        """A fresh measurement opens the view, with the forward direction last."""
        stages = device_stages(run.manifest, measurement_count(run), forward_last=True)
        for stage in stages:
            if stage.takes[0] in run.sweeps:  # half of a measurement
                run.log("discard", role=stage.role, from_repeat=stage.takes[0].repeat)
        return stages

    def procedure(self, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        try:
            yield from LiveSession.of_run(run, stages)
        except KeyboardInterrupt:
            run.interrupted = True


class LotRun(RunKind):
    name, heading, guides_dut = "lot", "Lot", False

    def procedure(self, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        return LotProcedure(run).steps()


class SeriesRun(RunKind):
    """Its sweeps are timed, or else asked for by a Session, which a resume cannot stand in for."""

    name, heading, reports_early, guides_dut = "series", "Series", True, False

    def procedure(self, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        try:
            yield from () if run.manifest.plan.session else SeriesProcedure(run).timed()
        except (KeyboardInterrupt, StoppedError):
            yield Settle()
            if not measurement_count(run):
                raise
            run.interrupted = True
        if self.is_paused(run):
            yield Notice(f"Stopped. To carry on: vnactl resume {run.path}", warning=False)

    def is_paused(self, run: Run) -> bool:
        plan = run.manifest.plan
        return run.interrupted and bool(plan.duration or plan.count < MAX_REPEATS)

    def analyse(self, outcome: Outcome, assessor: RunAssessor, write: bool) -> None:
        if measurement_count(assessor.run):
            super().analyse(outcome, assessor, write)


class NPortRun(RunKind):
    name, has_sweeps, guides_dut = "n-port", False, False

    def title(self, plan: Plan) -> str:
        return f"{plan.device_ports}-port"

    def later_stages(self, run: Run) -> Sequence[Stage]:
        return port_stages(run.manifest)

    def procedure(self, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        return NPortProcedure(run).steps()

    def analyse(self, outcome: Outcome, assessor: RunAssessor, write: bool) -> None:
        add_n_port(assessor.run, assessor.corrector, outcome, write)


class CalibrationRun(RunKind):
    name, screen, guide = "calibrate", "calibrate", GuidedCalibration
    has_sweeps = guides_dut = False

    def analyse(self, outcome: Outcome, assessor: RunAssessor, write: bool) -> None:
        """Every kind's Outcome has its calibration."""


class CheckRun(CalibrationRun):
    name, screen = "check", "guided"

    def later_stages(self, run: Run) -> Sequence[Stage]:
        return CheckProcedure(run).stages()

    def procedure(self, run: Run, stages: Sequence[Stage]) -> Procedure[None]:
        yield from () if run.checks else CheckProcedure(run).steps()


class StudyRun(RunKind):
    name, screen, has_sweeps, guide = "study", "study", False, GuidedStudy

    def stages(self, run: Run) -> list[Stage]:
        assert run.manifest.plan.study is not None
        return device_stages(run.manifest, 0, run.manifest.plan.study.repeats)

    def analyse(self, outcome: Outcome, assessor: RunAssessor, write: bool) -> None:
        analysis.add_study(outcome, assessor.run, write)


KINDS = {
    kind.name: kind()
    for kind in (
        RunKind,
        RepeatedRun,
        LiveRun,
        LotRun,
        SeriesRun,
        NPortRun,
        CalibrationRun,
        CheckRun,
        StudyRun,
    )
}


def kind_of(plan: Plan) -> RunKind:
    return KINDS[plan.kind]


def analyse(
    run: RunRecord,
    *,
    write: bool = True,
    limits: tuple[LimitTable, ...] = (),
    force: bool = False,
    so_far: bool = False,
) -> Outcome:
    """Work out a run's results again. To `write` them into it, the caller holds its lock.

    Any `limits` take the place of its own. `so_far` takes what an unfinished run has.
    """
    kind = kind_of(run.manifest.plan)
    so_far |= run.manifest.plan.session and run.calibrated
    if not (run.finished or so_far or (kind.reports_early and measurement_count(run))):
        raise InputError(
            f"The run {run.path} is not finished. Carry on with 'vnactl resume {run.path}'."
        )
    assessor = RunAssessor(run, limits, force=force)
    findings = assessor.checks.stored()[1].findings
    outcome = Outcome(run.path, run.manifest, findings=findings, view=run.view)
    outcome.warnings = list(dict.fromkeys([*findings, *run.notices]))
    outcome.calibration, outcome.checks = assessor.calibration, assessor.checks.all
    kind.analyse(outcome, assessor, write)
    return outcome
