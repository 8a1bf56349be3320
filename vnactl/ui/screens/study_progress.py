"""A study as it fills in, and its recommendation."""

from dataclasses import replace

from vnactl.results.study import Study
from vnactl.ui.screens import guide, report_view
from vnactl.ui.screens.inputs import button
from vnactl.ui.screens.report_view import ResultTab
from vnactl.ui.screens.widgets import box, shown_while, text, texts, when
from vnactl.ui.state.operator import GuidedJob
from vnactl.views.report.study import study_graph
from vnactl.views.shapes import Table
from vnactl.views.study_tables import brief_tables, power_table


def show(job: GuidedJob) -> None:
    with box("guide"):
        with box("card"), box("line"):
            with box("grow stack"):
                guide.progress(job)
                when(lambda: job.remarks[-1:], lambda last: texts(last, "muted"))
            shown_while(button("Cancel", job.stop), lambda: not job.stopping)
        waiting = text("The plot begins once a setting has been swept twice.", "middle muted")
        shown_while(waiting, lambda: job.study is None)
        when(lambda: job.study, so_far)
        guide.warnings(job)


def so_far(study: Study) -> None:
    text(f"So far: {study.advice.sentence}", "forecast")
    report_view.show({"": tab_of(study)})


def _brief(table: Table) -> Table:
    head, *rows = table.without("Drift").brief()
    return replace(table, head=head, rows=rows)


def tab_of(study: Study) -> ResultTab:
    """The table that the target is about comes first."""
    graph, tables = study_graph(study), [*reversed(brief_tables(study)), power_table(study)]
    return ResultTab([replace(graph, title=graph.y_label)], [_brief(t) for t in tables if t])
