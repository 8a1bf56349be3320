"""How a run ended: its result and its files, or why it stopped and how to go on."""

from dataclasses import replace
from functools import partial

from vnactl.files.run import is_run
from vnactl.results.outcome import Outcome
from vnactl.ui.desk import Desk
from vnactl.ui.job import Failure, Job
from vnactl.ui.picture import swept_at
from vnactl.ui.screens import study_progress
from vnactl.ui.screens.widgets import box, button, charts, file_image, file_link, text, watch
from vnactl.views.scene import Scene
from vnactl.views.scene_charts import charts_of, reading_charts
from vnactl.views.selection import View
from vnactl.views.traces import Traces
from vnactl.views.verdicts import badge_of


def show(desk: Desk, job: Job) -> None:
    with box("guide"):
        if job.outcome:
            _finished(desk, job, job.outcome)
        elif job.failure:
            _failed(desk, job, job.failure)


def _failed(desk: Desk, job: Job, failure: Failure) -> None:
    if not failure.lost:
        with box("card"):
            text(failure.text, "sentence" if failure.stopped else "problem").props("role=alert")
            with box("line"):
                if is_run(job.path):
                    button("Resume", partial(desk.retry, job, job.address), "primary")
                button("Back to the form", desk.dismiss)
    watch(lambda: job.study, partial(study_progress.so_far, job))


def _finished(desk: Desk, job: Job, outcome: Outcome) -> None:
    plan, measure = job.plan, partial(desk.start, "measure")
    with box(f"card result {badge_of(outcome).colour}"):
        text(outcome.sentence, "sentence").props("role=status")
        with box("muted scroll remarks-list"):
            if plan.live and outcome.measurement:
                swept = swept_at(outcome.measurement.raw)
                text(f"The result is the last that was saved: number {outcome.count}, of {swept}.")
            for line in (*outcome.details, *outcome.findings, *outcome.warnings):
                text(line)
        with box("line wrap"):
            again = plan.live or plan.command == "calibrate"
            if again := again and desk.form.cal in (str(job.path), plan.cal):
                button("Measure again" if plan.live else "Measure with it", measure, "primary", " ")
            button("Done", desk.dismiss, "" if again else "primary")
            for name, path in outcome.files.items():
                label = "Open the report" if name == "report" else path.name
                file_link(label, job.path, path.relative_to(job.path).as_posix(), "key")
            text(job.path.name, "muted grow end")
    if outcome.study:
        study_progress.results(outcome.study)
    elif outcome.measurement and outcome.calibration:
        view = replace(View().suited(plan), markers=())
        charts(charts_of(Scene(outcome.measurement, view, plan.port)))
    elif outcome.result:
        charts(reading_charts(Traces.of(outcome.result, plan.port)))
    elif plot := outcome.files.get("plot"):
        file_image(job.path, plot.relative_to(job.path).as_posix())
