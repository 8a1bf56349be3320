"""One large instruction at a time, with its drawing, and the last reading beside it."""

import time
from functools import partial

from nicegui import ui

from vnactl.session.operator import Answer, Prompt
from vnactl.session.stages import Stage
from vnactl.ui.drawing import drawing
from vnactl.ui.job import Job, Question
from vnactl.ui.screens.widgets import box, button, charts, text, watch
from vnactl.units import format_duration
from vnactl.views.scene_charts import reading_charts
from vnactl.views.traces import Traces


def show(job: Job) -> None:
    with box("guide"):
        if not job.live:
            watch(lambda: (job.prompt, job.reading), partial(_steps, job), "steps")
        with box("split"):
            with box("card task"):
                watch(lambda: (job.question, job.going, job.concluding), partial(_instruction, job))
                watch(lambda: (job.question, job.stopping), partial(_actions, job), "actions")
            if not job.live:
                watch(lambda: job.reading, partial(_reading, job), "card reading")
        warnings(job)


def warnings(job: Job) -> None:
    def listed() -> None:
        if job.warnings:
            with box("warnings").props("role=status"):
                with box("grow scroll"):
                    for warning in reversed(job.warnings):
                        text(warning)
                button("Dismiss", lambda: setattr(job, "warnings", ()), "chip")

    watch(lambda: job.warnings, listed)


def progress(job: Job) -> None:
    label = text("", "forecast")
    bar = ui.linear_progress(show_value=False, size="14px").props("rounded instant-feedback")

    def update() -> None:
        words = ""
        if job.sweeping:
            now, since = job.sweeping
            share, left_s = now.progress(time.monotonic() - since)
            bar.value = round(share, 3)
            left = format_duration(left_s)
            words = f"Sweep {now.done + 1} of {now.total}, {left} left"
        if job.concluding:
            bar.value, words = 1, "Writing the results and the report…"
        elif job.stopping:
            words = f"Stopping. {words}"
        label.text = words

    update()
    ui.timer(0.2, update)


def _short_name(stage: Stage, both_ports: bool) -> str:
    port = f" {stage.ports[0]}" if both_ports and len(stage.ports) == 1 else ""
    return stage.thing.upper() + port


def _steps(job: Job) -> None:
    assert job.started is not None
    stages, taken = job.started.stages, job.started.run.sweeps
    both_ports = job.plan.technique is not None and job.plan.technique.drives_both_ports
    for stage in stages:
        state = "done" if all(take in taken for take in stage.takes) else ""
        state = "now" if job.prompt and job.prompt.stage is stage else state
        text(_short_name(stage, both_ports), f"step {state}")


def _instruction(job: Job) -> None:
    if (prompt := job.prompt) is None:
        return
    step, _, words = prompt.text.rpartition(": ")
    if job.going and prompt.stage and not job.concluding:
        words = f"Hold still: reading the {prompt.stage.name}"
    text(step, "muted count")
    text(words[0].upper() + words[1:], "instruction").props("role=heading aria-level=1")
    if prompt.problem and job.question:
        text(prompt.problem, "problem").props("role=alert")
    if prompt.stage:
        turning = job.live or prompt.stage.role == "turned"
        ui.html(drawing(prompt.stage, turning=turning), sanitize=False).classes("figure")
    else:
        text("✓", "figure tick")


def _labels(prompt: Prompt) -> dict[Answer, tuple[str, str]]:
    return {
        Answer.REDO: (f"Redo {prompt.redo}", "r"),
        Answer.BACK: ("Back", "b"),
        Answer.KEEP: ("Keep it anyway", "k"),
    }


def _answers(question: Question) -> None:
    prompt = question.prompt
    go = partial(question.answers.put, Answer.GO)
    button("Sweep" if prompt.stage else "Finish", go, "primary big grow", " ")
    for answer in prompt.answers:
        label, key = _labels(prompt)[answer]
        button(label, partial(question.answers.put, answer), "", key)


def _actions(job: Job) -> None:
    if job.question and not job.stopping:
        _answers(job.question)
    else:
        with box("grow stack"):
            progress(job)
    if not job.stopping:
        button("Finish" if job.live else "Stop", job.stop, "quiet")


def _reading(job: Job) -> None:
    if (reading := job.reading) is None:
        with box("middle muted"):
            text("Each reading appears here, with its check.")
            text("The space bar, or a foot switch that types a space, goes on.")
        return
    if reading.problem:
        text(f"✗ {reading.stage.name}: rejected", "verdict bad")
    else:
        text(f"✓ {reading.stage.name}: no fault seen", "verdict good")
    text(reading.summary.partition(": ")[2], "muted")
    charts(reading_charts(Traces.of(reading.network, reading.stage.ports[0])), "tall")
