"""The end of a run: its verdict, result and files, or why it stopped and how to go on."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from vnactl.files.run.folder import is_run
from vnactl.results.outcome import Outcome
from vnactl.results.summary import sentence_of
from vnactl.ui.screens import report_view, study_progress
from vnactl.ui.screens.inputs import button
from vnactl.ui.screens.report_view import ResultTab
from vnactl.ui.screens.widgets import box, file_link, file_url, later, text, texts, when
from vnactl.ui.state.app import AppState
from vnactl.ui.state.operator import Failure, GuidedJob
from vnactl.views.report.calibration import found_sections
from vnactl.views.report.checks import check_sections
from vnactl.views.report.circuit import circuit_sections
from vnactl.views.report.contents import headline, result_sections
from vnactl.views.report.limits import limits_sections
from vnactl.views.report.lot import lot_sections
from vnactl.views.report.n_port import n_port_sections
from vnactl.views.verdicts import verdict_of

_LONG = 110


def show(app: AppState, job: GuidedJob) -> None:
    with box("guide"):
        if job.outcome:
            _finished(app, job, job.outcome)
        elif job.failure:
            _failed(app, job, job.failure)


def _failed(app: AppState, job: GuidedJob, failure: Failure) -> None:
    if not failure.lost:
        with box("card"):
            look = "sentence" if failure.stopped else "problem"
            text(failure.text, look).props("role=alert")
            with box("line"):
                if is_run(job.path):
                    button("Resume", partial(app.retry, job, job.address), "primary")
                button("Back to the form", app.dismiss)
    when(lambda: job.study, study_progress.so_far)


def _finished(app: AppState, job: GuidedJob, outcome: Outcome) -> None:
    verdict, sentence = verdict_of(outcome), sentence_of(outcome, lead=False)
    long = " long" * (len(sentence) > _LONG)
    suspect = outcome.n_port is not None and outcome.n_port.assembly.suspects
    with box(f"card result {'warn' if suspect and not outcome.status else verdict.colour}"):
        with box("verdict-line"):
            if verdict.tone != "plain":
                text(verdict.word, "word")
            text(sentence, f"sentence{long}").props("role=status")
        with box("scroll remarks-list"):
            texts(outcome.warnings, "warned")
            texts(outcome.details, "muted")
        with box("line wrap"):
            _next_steps(app, job, outcome)
            file_links(app, outcome, outcome.files.keys() - {"plot", "sheets"})
            if sheets := outcome.files.get("sheets"):
                sheet_links(app, sheets)
            text(job.path.name, "muted grow end")
    later(partial(tabs_of, outcome), report_view.show)


def file_links(app: AppState, outcome: Outcome, names: Collection[str], look: str = "key") -> None:
    """To the report first, and then to those other files of a run that it has."""
    if report := outcome.files.get("report"):
        file_link("Open the report", app.runs, report, look)
    for name, file in outcome.files.items():
        if name in names and file is not report:
            file_link(file.name, app.runs, file)


def sheet_links(app: AppState, sheets: Path, look: str = "key") -> None:
    file_link("Open the test sheets", app.runs, sheets, look)
    printer = button("Print them", None, "chip" * (look != "key"))
    printer.props["data-print"] = file_url(app.runs, sheets)


def _next_steps(app: AppState, job: GuidedJob, outcome: Outcome) -> None:
    own = app.instrument is not None and app.instrument.made(outcome.manifest)
    if advised := own and "plan" in outcome.files:
        button("Measure as recommended", partial(app.use_calibration, job.path), "primary", " ")
    if own and outcome.status and outcome.manifest.plan.command == "check":
        button("Recalibrate…", partial(app.dismiss, "calibrate"))
    button("Done", app.dismiss, "" if advised else "primary")
    if own and outcome.calibration and not (outcome.study or outcome.manifest.reused):
        button("Go live with its calibration", partial(app.use_calibration, job.path))


def tabs_of(outcome: Outcome) -> dict[str, ResultTab]:
    """What was asked for comes first."""
    found = {"Study": study_progress.tab_of(outcome.study)} if outcome.study else {}
    asked = [*lot_sections(outcome), *circuit_sections(outcome.circuit), *check_sections(outcome)]
    found |= report_view.of_sections([*asked, *n_port_sections(outcome.n_port)])
    if outcome.judgements and outcome.count == 1:
        found |= report_view.of_sections([replace(s, tables=()) for s in limits_sections(outcome)])
    if outcome.measurement:
        title = "Last measurement" if outcome.count > 1 else "Result"
        found[title] = ResultTab(headline(result_sections(outcome.measurement))[:2])
    if outcome.calibration:
        found |= report_view.of_sections(found_sections(outcome.calibration))
    return found
