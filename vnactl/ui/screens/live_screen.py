"""The live view. assets/live.js fetches and draws all that changes with a sweep."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from nicegui import ui
from nicegui.events import GenericEventArguments

from vnactl.files.plan.view_table import Task
from vnactl.session.operator import Answer, Request
from vnactl.ui.render.drawing import drawing
from vnactl.ui.screens import guide, lot_panel, saves_panel, set_ups, time_bar
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.form_parts import problem
from vnactl.ui.screens.ribbons import (
    calibration_ribbon,
    chart_ribbon,
    file_ribbon,
    limit_ribbon,
    marker_ribbon,
    step_ribbon,
    sweep_ribbon,
)
from vnactl.ui.screens.widgets import attempt, box, button, chip, follow, shown_while, text, watch
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_operator import LiveOperator
from vnactl.views.live.selection import View
from vnactl.views.live.tasks import TASKS, for_task

_SAID_S = 5


@dataclass
class Menu:
    """Which ribbon a tab has open."""

    opened: str = ""

    def is_open(self, name: str) -> bool:
        return self.opened == name

    def toggle(self, name: str) -> None:
        self.opened = "" if self.is_open(name) else name


def show(app: AppState, menu: Menu, go: Callable[[str], None]) -> None:
    source = (c := Controls(app)).operator
    ribbons = _ribbons(c, go)
    with ui.element("vna-live") as live:
        _listen(live, c, source)
        with box("toolbar bars"):
            _tasks(c)
            with box("line"):
                if c.operator:
                    sweep_ribbon.ends(c)
            with box("line commands"):
                _commands(c, source, go)
            box("break")
            _menu(c, menu, ribbons, source, go)
        watch(lambda: menu.opened, lambda: _ribbon(ribbons.get(menu.opened)))
        if source:
            watch(lambda: source.question, partial(_turn, source))
        with box("scope"):
            with box("plots"):
                ui.element("vna-charts")
                box("waiting middle muted")
                time_bar.show(c)
                box("strip")
                if source:
                    watch(partial(_status, source), partial(_said, app, source))
            with box("side"):
                if source:
                    watch(lambda: app.lot.on, partial(lot_panel.show, app, source))
                box("judged")
                box("cards")
                saves_panel.show(app)
        box("warnings alerts").props("role=status")
        if source:
            _warnings(source)
        with box("footer"):
            box("facts")
            box("remarks")


def _listen(live: ui.element, c: Controls, source: LiveOperator | None) -> None:
    def on_numbers(name: str, count: int, action: Callable[..., object]) -> None:
        def heard(event: GenericEventArguments) -> None:
            detail = event.args.get("detail")
            numbers = detail if isinstance(detail, list) else [detail]
            finite = all(isinstance(each, int | float) and math.isfinite(each) for each in numbers)
            if finite and len(numbers) == count:
                attempt(lambda: action(*numbers))()

        live.on(name, heard, ["detail"])

    def unit(event: GenericEventArguments) -> None:
        match event.args.get("detail"):
            case [str(typed), bool(entered)] if source:
                attempt(lambda: lot_panel.named(c.app, source, typed, entered=entered))()

    on_numbers("place", 1, lambda hz: c.show(c.view.placed(max(hz, 1))))
    on_numbers("placetime", 1, partial(time_bar.clicked, c))
    on_numbers("gate", 2, partial(time_bar.gate_dragged, c))
    on_numbers("span", 2, partial(sweep_ribbon.zoomed, c))
    live.on("unit", unit, ["detail"])
    live.classes("steerable" * bool(c.operator))


def _tasks(c: Controls) -> None:
    def is_on(task: Task, view: View) -> bool:
        return view.task == task

    with box("group tasks"):
        for task, preset in TASKS.items():
            if preset.ports == 1 or not c.operator or c.can.transmission:
                c.chip(preset.label, partial(is_on, task), partial(for_task, task=task))


def _ribbons(c: Controls, go: Callable[[str], None]) -> dict[str, Callable[[], None]]:
    ribbons: dict[str, Callable[[], None]] = {
        "Calibration": partial(calibration_ribbon.show, c, partial(go, "calibrate")),
        "Sweep": partial(sweep_ribbon.show, c),
        "Charts": partial(chart_ribbon.show, c),
        "Markers": partial(marker_ribbon.show, c),
        "Limits": partial(limit_ribbon.show, c.app),
        "Post-processing": partial(step_ribbon.show, c),
        "Files": partial(file_ribbon.show, c),
        "Export": partial(file_ribbon.show_export, c),
    }
    fixed = () if c.operator else ("Calibration", "Sweep")
    return {name: build for name, build in ribbons.items() if name not in fixed}


def _menu(
    c: Controls,
    menu: Menu,
    ribbons: dict[str, Callable[[], None]],
    source: LiveOperator | None,
    go: Callable[[str], None],
) -> None:
    in_use: dict[str, Callable[[], int]] = {
        "Limits": lambda: len(c.view.limits),
        "Post-processing": lambda: len(c.steps),
        "Files": lambda: len(c.view.overlays),
    }

    def item(name: str) -> None:
        element = chip(name, partial(menu.is_open, name), partial(menu.toggle, name), "item")
        if name in in_use:
            follow(element, in_use[name], lambda count: element.props(f"data-count={count}"))

    def toggle_lot() -> None:
        c.app.lot.on = not c.app.lot.on

    with box("items"):
        for name in ribbons:
            if name != "Calibration":
                item(name)
        if source:
            chip("Lot", lambda: c.app.lot.on, toggle_lot, "item")
        if c.operator:
            set_ups.opener(c.app)
        if c.operator and c.can.transmission:
            guided = button("N-port…", partial(go, "guided"), "chip")
            guided.props("title='A guided run: more than two ports, or an equivalent circuit'")
    with box("line states"):
        box("stamp").props("role=status")
        if "Calibration" in ribbons:
            opener = ui.element("button").classes("basis").props("title='Choose the calibration'")
            opener.on("click", partial(menu.toggle, "Calibration"), [])
            check = button("Check", c.app.check, "chip")
            check.props("title='Is the calibration still good? Measure a standard again'")
            shown_while(check, lambda: source and source.config and source.config.can_check)
        else:
            box("basis")


def _ribbon(build: Callable[[], None] | None) -> None:
    if build:
        with box("toolbar ribbon"):
            build()


def _status(source: LiveOperator) -> tuple[str, str]:
    waiting = tuple(source.requests)
    if source.finishing:
        return "Finishing…", "warn"
    if Request.TURN in waiting:
        return "Do not reverse the DUT yet: a sweep is under way", "warn"
    if Request.SAVE in waiting:
        return "Saving: keep it connected", "warn"
    return source.saved if time.monotonic() - source.saved_at < _SAID_S else "", ""


def _said(app: AppState, source: LiveOperator) -> None:
    """A lot has a panel of its own to tell of its saves."""
    words, colour = _status(source)
    if words and (colour or not app.lot.on):
        text(words, f"saved {colour}").props("role=status")


def _commands(c: Controls, source: LiveOperator | None, go: Callable[[str], None]) -> None:
    if source is None:
        if c.app.instrument:
            button("Back to the live trace", lambda: c.set_view(focus=None), "primary")
        else:
            file_ribbon.picker_button("")
        return
    calibrate = button("Calibrate", partial(go, "calibrate"), "urged", "c")
    shown_while(calibrate, lambda: source.config and not source.config.is_corrected)
    chip("Hold", lambda: source.holding, source.toggle_hold, "tall").props("data-key=h")
    single = button("Single", lambda: setattr(source, "single", True), "", "s")
    shown_while(single, lambda: source.holding)
    with shown_while(box("contents"), lambda: not (source.failure or source.question)):
        turn = button("Reverse", partial(source.request, Request.TURN), "", "t")
        shown_while(turn, lambda: source.config and source.config.can_turn)
        save = button("Save", None, "primary", " ").props("data-save")
        save.on("click", partial(_save, c.app, source), [])


def _save(app: AppState, source: LiveOperator) -> None:
    """A lot's save comes from assets/lot.js, with whatever its name field holds."""
    if not app.lot.on:
        source.request(Request.SAVE)


def _turn(source: LiveOperator) -> None:
    if (question := source.question) is None or (stage := question.prompt.stage) is None:
        return
    with box("card task turning"):
        text(question.prompt.text, "instruction").props("role=heading aria-level=1")
        if question.prompt.problem:
            problem(question.prompt.problem)
        plan = source.config.manifest.plan if source.config else None
        figure = drawing(stage, turning=True, method=plan.technique if plan else None)
        ui.html(figure, sanitize=False).classes("figure")
        with box("actions"):
            button("Sweep", partial(question.answers.put, Answer.GO), "primary big grow", " ")
            for answer in question.prompt.answers:
                label, key = guide.label_of(answer, question.prompt)
                label = "Cancel" if answer is Answer.BACK else label
                button(label, partial(question.answers.put, answer), "", key)


def _warnings(source: LiveOperator) -> None:
    def said() -> tuple[str, ...]:
        every = source.refusal, *reversed(source.warnings), *reversed(source.faults)
        return () if source.failure else tuple(filter(None, every))  # The banner speaks then.

    def dismiss() -> None:
        source.warnings, source.faults, source.refusal = (), (), ""

    def listed() -> None:
        if warnings := said():
            with box("warnings").props("role=status"):
                with box("grow scroll"):
                    for warning in warnings:
                        text(warning)
                button("Dismiss", dismiss, "chip")

    watch(said, listed)
