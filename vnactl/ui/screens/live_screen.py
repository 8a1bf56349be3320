"""The live view. assets/live.js fetches and draws all that changes with a sweep."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from nicegui import ui
from nicegui.events import GenericEventArguments

from vnactl.session.operator import Answer, Request
from vnactl.ui.render.drawing import drawing
from vnactl.ui.screens import guide, lot_panel, saves_panel, set_ups, time_bar
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import (
    attempt,
    button,
    chip,
    chips,
    open_files_button,
    switch,
    warning_list,
)
from vnactl.ui.screens.ribbons import (
    calibration_ribbon,
    chart_ribbon,
    file_ribbon,
    limit_ribbon,
    marker_ribbon,
    step_ribbon,
    sweep_ribbon,
)
from vnactl.ui.screens.widgets import Action, box, follow, problem, shown_while, text, when
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_operator import LiveOperator
from vnactl.ui.state.operator import PendingPrompt
from vnactl.views.live.tasks import TASKS, for_task

_SAID_S = 5


@dataclass
class Menu:
    """Which ribbon a tab has open."""

    opened: str = ""

    def toggle(self, name: str) -> None:
        self.opened = "" if self.opened == name else name


def show(app: AppState, menu: Menu, go: Callable[[str], None]) -> None:
    source = (c := Controls(app)).operator
    ribbons = _ribbons(c, go)
    with ui.element("vna-live") as live:
        _listen(live, c)
        with box("toolbar bars"):
            _tasks(c)
            with box("line"):
                if source:
                    sweep_ribbon.ends(c)
            with box("line commands"):
                _commands(c, go)
            box("break")
            _menu(c, menu, ribbons, go)
            _states(c, menu)
        when(lambda: ribbons.get(menu.opened), _ribbon)
        if source:
            when(lambda: source.question, partial(_reversal, source))
        with box("scope"):
            with box("plots"):
                ui.element("vna-charts")
                box("waiting middle muted")
                time_bar.show(c)
                box("strip")
                if source:
                    when(partial(_status, app, source), _toast)
            with box("side"):
                if source:
                    when(lambda: app.lot.on, lambda _: lot_panel.show(app, source))
                box("judged")
                box("cards")
                saves_panel.show(app)
        box("warnings alerts").props("role=status")
        if source:
            _warnings(source)
        with box("footer"):
            box("facts")
            box("remarks")


def _listen(live: ui.element, c: Controls) -> None:
    def on_numbers(name: str, count: int, action: Callable[..., object]) -> None:
        def heard(event: GenericEventArguments) -> None:
            detail = event.args.get("detail")
            numbers = detail if isinstance(detail, list) else [detail]
            finite = all(isinstance(each, int | float) and math.isfinite(each) for each in numbers)
            if finite and len(numbers) == count:
                attempt(action, *numbers)

        live.on(name, heard, ["detail"])

    def unit(event: GenericEventArguments) -> None:
        match event.args.get("detail"):
            case [str(typed), bool(entered)] if source := c.operator:
                attempt(partial(lot_panel.named, c.app, source, typed, entered=entered))

    on_numbers("place", 1, lambda hz: c.show(c.view.placed(max(hz, 1))))
    on_numbers("placetime", 1, partial(time_bar.clicked, c))
    on_numbers("gate", 2, partial(time_bar.gate_dragged, c))
    on_numbers("span", 2, partial(sweep_ribbon.zoomed, c))
    live.on("unit", unit, ["detail"])
    live.classes("steerable" * bool(c.operator))


def _tasks(c: Controls) -> None:
    most_ports = 2 if not c.operator or c.can.transmission else 1
    labels = {task: each.label for task, each in TASKS.items() if each.ports <= most_ports}
    chips(labels, lambda t: c.view.task == t, lambda t: c.show(for_task(c.view, t)), "group tasks")


def _ribbons(c: Controls, go: Callable[[str], None]) -> dict[str, Action]:
    of_instrument: dict[str, Action] = {
        "Calibration": partial(calibration_ribbon.show, c, partial(go, "calibrate")),
        "Sweep": partial(sweep_ribbon.show, c),
    }
    return (of_instrument if c.operator else {}) | {
        "Charts": partial(chart_ribbon.show, c),
        "Markers": partial(marker_ribbon.show, c),
        "Limits": partial(limit_ribbon.show, c.app),
        "Post-processing": partial(step_ribbon.show, c),
        "Files": partial(file_ribbon.show, c),
        "Export": partial(file_ribbon.show_export, c),
    }


def _menu(c: Controls, menu: Menu, ribbons: Iterable[str], go: Callable[[str], None]) -> None:
    def item(name: str) -> None:
        def in_use() -> int:
            held = {"Limits": c.view.limits, "Post-processing": c.steps, "Files": c.view.overlays}
            return len(held.get(name, ()))

        element = chip(name, lambda: menu.opened == name, partial(menu.toggle, name), "item")
        follow(element, in_use, lambda count: element.props(f"data-count={count}"))

    with box("items"):
        for name in ribbons:
            if name != "Calibration":  # which its status opens
                item(name)
        if c.operator:
            switch("Lot", c.app.lot, "on", "item")
            button("Set-ups…", partial(set_ups.show, c.app), "chip")
        if c.operator and c.can.transmission:
            tip = "A guided run: more than two ports, or an equivalent circuit"
            button("N-port…", partial(go, "guided"), "chip", tip=tip)


def _states(c: Controls, menu: Menu) -> None:
    with box("line states"):
        box("stamp").props("role=status")
        if c.operator:
            opener = ui.element("button").classes("basis").props("title='Choose the calibration'")
            opener.on("click", partial(menu.toggle, "Calibration"), [])
            tip = "Is the calibration still good? Measure a standard again"
            check = button("Check", c.app.check, "chip", tip=tip)
            shown_while(check, lambda: (config := c.config) and config.can_check)
        else:
            box("basis")


def _ribbon(build: Action) -> None:
    with box("toolbar ribbon"):
        build()


def _status(app: AppState, source: LiveOperator) -> tuple[str, str] | None:
    """A few words and their colour. A lot has a panel of its own to tell of its saves."""
    waiting = tuple(source.requests)
    if source.finishing:
        return "Finishing…", "warn"
    if Request.TURN in waiting:
        return "Do not reverse the DUT yet: a sweep is under way", "warn"
    if Request.SAVE in waiting:
        return "Saving: keep it connected", "warn"
    if source.is_adapting and not source.waiting:
        return "Measuring: leave the DUT as it is", "warn"
    recent = source.saved and time.monotonic() - source.saved_at < _SAID_S
    return (source.saved, "") if recent and not app.lot.on else None


def _toast(status: tuple[str, str]) -> None:
    text(status[0], f"saved {status[1]}").props("role=status")


def _commands(c: Controls, go: Callable[[str], None]) -> None:
    if (source := c.operator) is None:
        if c.app.instrument:
            button("Back to the live trace", lambda: c.set_view(focus=None), "primary")
        else:
            open_files_button()
        return
    calibrate = button("Calibrate", partial(go, "calibrate"), "urged", "c")
    shown_while(calibrate, lambda: source.config and not source.config.is_corrected)
    chip("Hold", lambda: source.holding, source.toggle_hold, "tall").props("data-key=h")
    single = button("Single", lambda: setattr(source, "single", True), "", "s")
    shown_while(single, lambda: source.holding)
    with shown_while(box("contents"), lambda: not (source.failure or source.question)):
        turn = button("Reverse", partial(source.request, Request.TURN), "", "t")
        shown_while(turn, lambda: source.config and source.config.can_turn)
        button("Save", partial(_save, c.app, source), "primary", " ").props("data-save")


def _save(app: AppState, source: LiveOperator) -> None:
    """A lot's save comes from assets/lot.js, with whatever its name field holds."""
    if not app.lot.on:
        source.request(Request.SAVE)


def _reversal(source: LiveOperator, question: PendingPrompt) -> None:
    prompt, answer = question.prompt, question.answers.put
    assert prompt.stage is not None
    with box("card task turning"):
        text(prompt.text, "instruction").props("role=heading aria-level=1")
        if prompt.problem:
            problem(prompt.problem)
        method = config.manifest.plan.technique if (config := source.config) else None
        guide.figure(drawing(prompt.stage, turning=True, method=method))
        with box("actions"):
            button("Sweep", partial(answer, Answer.GO), "primary big grow", " ")
            guide.other_answers(prompt, answer, back="Cancel")


def _warnings(source: LiveOperator) -> None:
    def said() -> tuple[str, ...]:
        every = source.refusal, *reversed(source.warnings), *reversed(source.faults)
        return () if source.failure else tuple(filter(None, every))  # The banner speaks then.

    def dismiss() -> None:
        source.warnings, source.faults, source.refusal = (), (), ""

    warning_list(said, dismiss)
