"""How a run ended: its verdict, its result and its files, or why it stopped and how to go on."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from vnactl.files.plan import load_plan
from vnactl.files.run import is_run
from vnactl.results.outcome import Outcome
from vnactl.ui.desk import Desk
from vnactl.ui.job import Failure, Job
from vnactl.ui.screens import exhibits, study_progress
from vnactl.ui.screens.exhibits import Exhibit
from vnactl.ui.screens.form_parts import later
from vnactl.ui.screens.widgets import box, button, file_link, text, watch
from vnactl.ui.wording import capital, plain
from vnactl.views.calibration_section import found_sections
from vnactl.views.circuit_section import circuit_sections
from vnactl.views.contents import headline, result_sections
from vnactl.views.limits_section import limits_sections
from vnactl.views.lot_section import lot_sections
from vnactl.views.n_port_section import n_port_sections
from vnactl.views.verdicts import badge_of

_LONG = 110


def show(desk: Desk, job: Job) -> None:
    with box("guide"):
        if job.outcome:
            _finished(desk, job, job.outcome)
        elif job.failure:
            _failed(desk, job, job.failure)


def follow_advice(desk: Desk, study: Path) -> None:
    """Go live with the sweep that a study advises. It has read the standards slowly enough."""
    advised = load_plan(study / "plan.toml")
    own = {"sweep": advised.sweep, "port": advised.port, "cal": str(study)}
    desk.adopt(desk.as_plan().model_copy(update=own))
    desk.dismiss()


def _failed(desk: Desk, job: Job, failure: Failure) -> None:
    if not failure.lost:
        with box("card"):
            look = "sentence" if failure.stopped else "problem"
            text(plain(failure.text), look).props("role=alert")
            with box("line"):
                if is_run(job.path):
                    button("Resume", partial(desk.retry, job, job.address), "primary")
                button("Back to the form", desk.dismiss)
    watch(lambda: job.study, partial(study_progress.so_far, job))


def _finished(desk: Desk, job: Job, outcome: Outcome) -> None:
    badge, long = badge_of(outcome), " long" * (len(outcome.sentence) > _LONG)
    with box(f"card result {badge.colour}"):
        with box("line baseline"):
            text(capital(badge.word), "word")
            text(plain(outcome.sentence), f"sentence{long}").props("role=status")
        with box("scroll remarks-list"):
            for line in (*outcome.findings, *outcome.warnings):
                text(plain(line), "warned")
            for line in outcome.details:
                text(plain(line), "muted")
        with box("line wrap"):
            button("Done", desk.dismiss, "" if _next_step(desk, job, outcome) else "primary")
            for name, path in outcome.files.items():
                if name != "plot":
                    label = "Open the report" if name == "report" else path.name
                    file_link(label, job.path, path.relative_to(job.path).as_posix(), "key")
            text(job.path.name, "muted grow end")
    later(partial(exhibits_of, outcome), exhibits.show)


def _next_step(desk: Desk, job: Job, outcome: Outcome) -> bool:
    """Returns whether there is one."""
    if (here := desk.instrument) is None or not here.made(outcome.manifest):
        return False
    if outcome.study and "plan" in outcome.files:
        button("Measure with the advice", partial(follow_advice, desk, job.path), "primary", " ")
    elif outcome.calibration and not outcome.study:
        button("Go live with its calibration", partial(desk.use_calibration, job.path))
        return False
    return "plan" in outcome.files


def exhibits_of(outcome: Outcome) -> dict[str, Exhibit]:
    """What was asked for comes first."""
    found = {"Study": study_progress.exhibit_of(outcome.study)} if outcome.study else {}
    asked = [*lot_sections(outcome), *circuit_sections(outcome.circuit)]
    found |= exhibits.of_sections([*asked, *n_port_sections(outcome.n_port)])
    if outcome.judgements and outcome.count == 1:
        found |= exhibits.of_sections([replace(s, tables=()) for s in limits_sections(outcome)])
    if outcome.measurement:
        title = "The last one" if outcome.count > 1 else "Result"
        found[title] = Exhibit(headline(result_sections(outcome.measurement))[:4])
    if outcome.calibration:
        found |= exhibits.of_sections(found_sections(outcome.calibration))
    return found
