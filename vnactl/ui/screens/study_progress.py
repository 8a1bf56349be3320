"""A study as it fills in, and its recommendation."""

from dataclasses import replace
from functools import partial

from vnactl.results.study import Study
from vnactl.ui.job import Job
from vnactl.ui.screens import guide
from vnactl.ui.screens.widgets import box, button, charts, table, text, watch
from vnactl.views.study_section import study_graph
from vnactl.views.study_tables import main_table


def show(job: Job) -> None:
    def cancel() -> None:
        if not job.stopping:
            button("Cancel", job.stop)

    with box("guide"):
        with box("card"), box("line"):
            with box("grow stack"):
                guide.progress(job)
            watch(lambda: job.stopping, cancel)
        watch(lambda: job.study, partial(so_far, job))
        guide.warnings(job)


def so_far(job: Job) -> None:
    if job.study:
        text(f"So far: {job.study.advice.sentence}", "forecast")
        results(job.study)
    elif job.active:
        text("The plot begins once a setting has been swept twice.", "middle muted")


def results(study: Study) -> None:
    graph = study_graph(study)
    with box("split study"):
        charts({"study": replace(graph, title=graph.y_label)})
        table(main_table(study).without("Drift"))
