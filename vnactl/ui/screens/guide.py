"""The guided screen: one large instruction at a time, its diagram, and the last reading."""

import re
import time
from collections.abc import Callable
from functools import partial

from nicegui import ui

from vnactl.correction.cal.calibration import check_calibration
from vnactl.files.run import RunRecord
from vnactl.results.stored_calibrations import calibration_of
from vnactl.rf.cal.term_checks import CalFinding
from vnactl.session.operator import Answer, Prompt
from vnactl.ui.render.drawing import drawing, short_name
from vnactl.ui.render.wording import capital
from vnactl.ui.screens import report_view
from vnactl.ui.screens.inputs import button, warning_list
from vnactl.ui.screens.widgets import box, charts, later, problem, text, texts, watch
from vnactl.ui.state.operator import GuidedJob, PendingPrompt
from vnactl.units import format_duration
from vnactl.views.live.scene_charts import reading_charts
from vnactl.views.report.calibration import found_sections
from vnactl.views.shapes import Section
from vnactl.views.traces import Traces
from vnactl.views.verdicts import COLOURS

_ASIDE = re.compile(r": |\. ")
_LONG = 60
_MANY_STEPS, _REMARKS = 8, 5


def show(job: GuidedJob) -> None:
    assert job.started is not None
    kit = job.started.run.load_kit()

    def instruction() -> None:
        if (prompt := job.prompt) is None:
            return
        _instruction(job, prompt)
        if stage := prompt.stage:
            figure(drawing(stage, turning=stage.is_turned, method=job.plan.technique, kit=kit))

    def actions() -> None:
        watch(lambda: (job.question, job.stopping), partial(_actions, job), "actions")

    def body() -> None:
        if _is_cal_summary(job):
            _cal_summary(job)
            actions()
            return
        with box("split"):
            with box("card task"):
                watch(lambda: (job.question, job.going, job.concluding), instruction)
                actions()
            watch(partial(_reading_key, job), partial(_reading, job), "card reading")

    with box("guide"):
        many = " many" * (len(job.started.stages) > _MANY_STEPS)
        watch(lambda: (job.prompt, _reading_key(job)), partial(_steps, job), f"steps{many}")
        watch(lambda: _is_cal_summary(job) and job.prompt, body)
        warnings(job)


def figure(svg: str) -> None:
    ui.html(svg, sanitize=False).classes("figure")


def warnings(job: GuidedJob) -> None:
    warning_list(lambda: job.warnings[::-1], lambda: setattr(job, "warnings", ()))


def progress(job: GuidedJob) -> None:
    label = text("", "forecast")
    bar = ui.linear_progress(show_value=False, size="14px").props("rounded instant-feedback")

    def update() -> None:
        words = ""
        if job.sweeping:
            now, since = job.sweeping
            share, left_s = now.progress(time.monotonic() - since)
            bar.value = round(share, 3)
            words = f"Sweep {now.done + 1} of {now.total}, {format_duration(left_s)} left"
        if job.concluding:
            bar.value, words = 1, "Writing the results…"
        elif job.stopping:
            words = f"Stopping. {words}"
        label.text = words

    update()
    ui.timer(0.2, update)


def _is_cal_summary(job: GuidedJob) -> bool:
    return job.plan.command == "calibrate" and job.prompt is not None and job.prompt.stage is None


def has_warnings(job: GuidedJob) -> bool:
    """Whether there is any calibration warning, so that nothing may look approved."""
    assert job.started is not None
    run = job.started.run
    # What was said before the first reading is among the notices, and says nothing against one.
    warned = any(each not in run.notices for each in job.warnings)
    return bool((job.prompt and job.prompt.problem) or run.findings or warned or job.kept_alarm)


def _reading_key(job: GuidedJob) -> object:
    return job.reading, job.judged, job.remarks, has_warnings(job)


def _steps(job: GuidedJob) -> None:
    assert job.started is not None
    taken, prompt = job.started.run.sweeps, job.prompt
    done = "read" if has_warnings(job) else "done"
    in_lot = job.plan.is_lot and job.started.run.accepted
    stages = () if in_lot or _is_cal_summary(job) else job.started.stages
    if len(stages) > _MANY_STEPS and prompt and prompt.stage and not prompt.stage.is_standard:
        if any(each.is_standard for each in stages):
            text("CALIBRATION", f"step {done}")
        stages = tuple(each for each in stages if not each.is_standard)
    for stage in stages:
        state = done if stage.takes and all(take in taken for take in stage.takes) else ""
        if prompt and prompt.stage == stage:
            state = "alarm" if prompt.problem else "now"
        text(short_name(stage, job.plan.technique), f"step {state}")


def split_prompt(prompt: Prompt) -> tuple[str, str]:
    """What to do, to be shown large, and after its first stop whatever else there is to know."""
    words, *aside = _ASIDE.split(prompt.text.removeprefix(f"{prompt.step}: "), maxsplit=1)
    return capital(words), "".join(f"{capital(each)}." for each in aside)


def _instruction(job: GuidedJob, prompt: Prompt) -> None:
    words, aside = split_prompt(prompt)
    if job.going and prompt.stage and not job.concluding:
        words, aside = f"Hold still: measuring the {prompt.stage.title}", ""
    text(prompt.step, "muted count")
    long = " long" * bool(len(words) > _LONG or prompt.problem)
    text(words, f"instruction{long}").props("role=heading aria-level=1")
    if aside:
        text(aside, "aside")
    if prompt.problem and job.question:
        problem(prompt.problem)
    if prompt.stage is None:
        box("grow")


def _checked(run: RunRecord) -> tuple[list[CalFinding], list[str], list[Section]]:
    stored = calibration_of(RunRecord(run.path))
    assert stored is not None
    found = stored.calibration
    return check_calibration(found), found.describe(), found_sections(found)


def _cal_summary(job: GuidedJob) -> None:
    """The calibration summary: all that its checks and its method have found."""
    assert job.started is not None

    def show_found(checked: tuple[list[CalFinding], list[str], list[Section]]) -> None:
        findings, lines, sections = checked
        own = [each.message for each in findings]
        job.warnings = tuple(each for each in job.warnings if each not in own)
        alarm = job.kept_alarm or any(each.severity == "alarm" for each in findings)
        mark, colour, words = "✓", "good", "The calibration is complete"
        if alarm:
            mark, colour, words = "!", "bad", f"{words}, in spite of an alarm"
        elif findings or has_warnings(job):
            mark, colour, words = "!", "warn", f"{words}, with warnings"
        with box(f"card last {colour}" + " alone" * (not sections)):
            with box("line"):
                text(mark, "mark")
                text(words, "instruction long").props("role=heading aria-level=1")
            with box("stack scroll"):
                for each in findings:
                    text(each.message, "problem" if each.severity == "alarm" else "caution")
                texts([f"{line}." for line in lines], "muted")
        report_view.show(report_view.of_sections(sections))

    later(partial(_checked, job.started.run), show_found, "stack grow")


def other_answers(prompt: Prompt, give: Callable[[Answer], object], back: str = "Back") -> None:
    """A button, with its key, for each answer that a prompt offers besides going on."""
    buttons = {
        Answer.REDO: (f"Redo {prompt.redo_title}", "r"),
        Answer.BACK: (back, "b"),
        Answer.NEXT: ("Forward", "n"),
        Answer.KEEP: ("Keep it anyway", "k"),
        Answer.SYMMETRIC: ("It is reversed, and symmetric", "s"),
        Answer.FORGET: ("The earlier one was wrong", "e"),
        Answer.SKIP: ("Go on with the old calibration", "o"),
    }
    for answer in prompt.answers:
        label, key = buttons[answer]
        button(label, partial(give, answer), "", key)


def _answers(job: GuidedJob, question: PendingPrompt) -> None:
    prompt = question.prompt

    def give(answer: Answer) -> None:
        if answer is Answer.KEEP:
            job.kept_alarm = True
        elif answer is Answer.GO and prompt.stage and prompt.stage.is_standard:
            job.kept_alarm = False  # since the checks are made again
        question.answers.put(answer)

    if prompt.wants_name:
        name = ui.input("Name of the unit").props("outlined stack-label autofocus").classes("grow")

        def sweep() -> None:
            question.answers.put(name.value or "")

        name.on("keydown.enter", sweep)
        button("Sweep", sweep, "primary big")
        if prompt.redo:
            button("End the lot", partial(give, Answer.GO))
    else:
        label = "Sweep" if prompt.stage else "Finish"
        button(label, partial(give, Answer.GO), "primary big grow", " ")
    other_answers(prompt, give)


def _actions(job: GuidedJob) -> None:
    if job.question and not job.stopping:
        _answers(job, job.question)
    else:
        with box("grow stack"):
            progress(job)
    if not job.stopping:
        button("Stop", job.stop, "quiet")


def _reading(job: GuidedJob) -> None:
    if judged := job.judged:
        verdict = judged.verdict
        warned = verdict.outcome == "pass" and has_warnings(job)
        text(verdict.word, f"verdict huge {'warn' if warned else COLOURS[verdict.outcome]}")
        text(verdict.label, "headline")
        text(verdict.explain(lead=False), "forecast")
        text(judged.lot.describe(), "muted")
        return
    if (reading := job.reading) is None:
        with box("middle muted"):
            texts(job.remarks[-_REMARKS:], "remark")
            text("Each reading appears here, with its check.")
            text("The space bar, or a foot switch that types a space, goes on.")
        return
    name = capital(reading.stage.title)
    if reading.problem:
        text(f"✗ {name}: rejected", "verdict bad")
    elif has_warnings(job) or not reading.stage.is_standard:
        text(f"{name}: read", "verdict")
    else:
        text(f"✓ {name}: no fault seen", "verdict good")
    text(reading.levels, "muted")
    charts(reading_charts(Traces.of(reading.network)), "tall")
