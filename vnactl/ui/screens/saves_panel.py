"""The saves panel: the live view's saved sweeps, their worst verdict, and the results."""

from collections.abc import Sequence
from functools import partial

from vnactl.results.judging.verdict import worst_verdict
from vnactl.results.summary import sentence_of
from vnactl.ui.screens.inputs import button, close_button
from vnactl.ui.screens.run_end import file_links, sheet_links
from vnactl.ui.screens.widgets import box, text, watch, when
from vnactl.ui.state.app import AppState
from vnactl.ui.state.report_writer import ReportStatus
from vnactl.views.verdicts import COLOURS, verdict_of


def show(app: AppState) -> None:
    watch(lambda: list(map(id, app.live_runs.lots)), partial(_open, app))
    when(lambda: tuple(app.report_writer.written.values()), partial(_finished, app))


def _open(app: AppState) -> None:
    if not (lots := app.live_runs.lots):
        return
    count = sum(len(unit.tests) for lot in lots for unit in lot.units)
    worst = worst_verdict(verdict for lot in lots for verdict in lot.verdicts)
    with box("card saves"), box("line"):
        with box("grow"):
            text(f"{count} saved" + f", in {len(lots)} runs" * (len(lots) > 1), "count")
            if worst and worst.outcome == "pass":
                judged = all(each.outcome for lot in lots for each in lot.verdicts)
                text("All passed" if judged else "Not all were judged", "worst" + " good" * judged)
            elif worst and worst.outcome:
                text(f"{worst.word}: {worst.label}", f"worst {COLOURS[worst.outcome]}")
            when(lambda: app.live_runs.details.describe(), lambda words: text(words, "job"))
        button("Finish", app.finish, tip="Write the results and the report")


def _finished(app: AppState, written: Sequence[ReportStatus]) -> None:
    with box("card saves finished scroll"):
        for each in reversed(written):
            _run(app, each)


def _run(app: AppState, written: ReportStatus) -> None:
    outcome, path = written.outcome, written.path
    with box("line"):
        if outcome:
            text((badge := verdict_of(outcome)).word, f"tag {badge.colour}")
        text(path.name, "muted grow")
        close_button(f"Close {path.name}", lambda: app.report_writer.written.pop(path, None))
    if outcome:
        text(sentence_of(outcome, lead=False), "outcome")
        with box("chips"):
            file_links(app, outcome, ("result", "lot_csv"), "file")
            if sheets := outcome.files.get("sheets"):
                sheet_links(app, sheets, "file")
            elif outcome.lot:
                write = partial(app.report_writer.write, path, sheets=True)
                button("Make test sheets", write, "chip")
    elif written.problem:
        text(written.problem, "bad said")
    else:
        text("Writing the results and the report…")
