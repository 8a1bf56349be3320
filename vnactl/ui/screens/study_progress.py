"""A study as it fills in, and its recommendation."""

from dataclasses import replace
from functools import partial

from vnactl.results.study import Study
from vnactl.ui.screens import guide, report_view
from vnactl.ui.screens.report_view import ResultTab
from vnactl.ui.screens.widgets import box, button, text, watch
from vnactl.ui.state.operator import GuidedJob
from vnactl.views.report.study import study_graph
from vnactl.views.shapes import Table
from vnactl.views.study_tables import brief_tables


def show(job: GuidedJob) -> None:
    def cancel() -> None:
        if not job.stopping:
            button("Cancel", job.stop)

    with box("guide"):
        with box("card"), box("line"):
            with box("grow stack"):
                guide.progress(job)
                watch(lambda: job.remarks[-1:], lambda: text("".join(job.remarks[-1:]), "muted"))
            watch(lambda: job.stopping, cancel)
        watch(lambda: job.study, partial(so_far, job))
        guide.warnings(job)


def so_far(job: GuidedJob) -> None:
    if job.study:
        text(f"So far: {job.study.advice.sentence}", "forecast")
        report_view.show({"": exhibit_of(job.study)})
    elif job.active:
        text("The plot begins once a setting has been swept twice.", "middle muted")


def _brief(table: Table) -> Table:
    head, *rows = table.without("Drift").brief()
    return replace(table, head=head, rows=rows)


def exhibit_of(study: Study) -> ResultTab:
    """The table that the target is about comes first."""
    graph, tables = study_graph(study), map(_brief, reversed(brief_tables(study)))
    return ResultTab([replace(graph, title=graph.y_label)], list(tables))
