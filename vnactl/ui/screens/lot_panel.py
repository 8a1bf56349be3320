"""A lot in the live view: the next unit's name, the last one's verdict, and the yield."""

from dataclasses import replace
from functools import partial

from nicegui import ui

from vnactl.errors import InputError
from vnactl.files.plan.value_types import unit_name
from vnactl.results.judging.lot import Lot
from vnactl.results.judging.verdict import Verdict
from vnactl.session.live.recorder import Recorder
from vnactl.session.operator import SaveAs
from vnactl.ui.screens import job_details
from vnactl.ui.screens.inputs import button, chip, entry, switch
from vnactl.ui.screens.ribbons.sweep_ribbon import ABOUT_ADAPTIVE, adaptive_chip
from vnactl.ui.screens.widgets import box, dialog, text, watch, when
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_operator import LiveOperator
from vnactl.units import format_duration, one_line
from vnactl.views.verdicts import COLOURS, brief_reason

_RECENT, _LISTED = 12, 100
_EMPTY = Lot(())


def lot_of(app: AppState) -> Lot:
    """The one that the next unit would join."""
    return recorder.lot if (recorder := app.live_runs.current_lot) else _EMPTY


def _tests(lot: Lot) -> list[Verdict]:
    """The newest first."""
    every = (*lot.struck, *(test for unit in lot.units for test in unit.tests))
    return sorted(every, key=lambda test: -test.number)


def save(app: AppState, source: LiveOperator) -> None:
    """The unit whose name is waiting, or else one that is known by its number."""
    if waiting := source.waiting:
        if app.lot.name in ("", *waiting):
            app.lot.name = ""
            return
        name, app.lot.name = app.lot.name, ""
        raise InputError(f"{name} was not measured, as {waiting[0]} was not done. Scan it again.")
    names = {verdict.name for verdict in _tests(lot_of(app))}
    number = next(n for n in range(len(names) + 1, 2 * len(names) + 3) if f"#{n}" not in names)
    source.request(SaveAs(app.lot.name or f"#{number}"))
    app.lot.name = ""


def named(app: AppState, source: LiveOperator, typed: str, *, entered: bool) -> None:
    """`entered`: by the Enter that a scanner ends with, and not by the foot switch or Save."""
    if typed.strip():
        waited, app.lot.name = app.lot.name, unit_name(typed)
        if waited not in ("", app.lot.name):
            source.warn(f"Unit {waited} was not measured: {app.lot.name} was scanned in its place.")
    if not (entered and typed.strip() and app.lot.waits):
        save(app, source)


def show(app: AppState, source: LiveOperator) -> None:
    with box("card lot"):
        when(partial(standing, app, source), _verdict)
        with box("line"):
            name = ui.element("input").classes("unit-name grow")
            name.props.update({"aria-label": "Unit name", "placeholder": "Scan or type a name"})
            name.props.update(autocomplete="off", spellcheck="false", maxlength="200")
            tip = "Scan first, connect, and then press the foot switch"
            switch("Wait for Space", app.lot, "waits", tip=tip)
        watch(lambda: (id(lot_of(app)), app.live_runs.lot_name), partial(_yield, app))


def standing(app: AppState, source: LiveOperator) -> tuple[str, str, str, str]:
    """The unit that was scanned last, its verdict in a word, the colour of that, and the reason."""
    tested = source.tested
    if waiting := source.waiting:
        return waiting[-1], "MEASURING", "muted", "Keep it connected."
    if app.lot.name:
        return app.lot.name, "READY", "muted", "Connect it, and press Space."
    if tested and tested.name and tested.refusal:
        return tested.name, "NOT SAVED", "bad", tested.refusal
    if tested and tested.judged:
        # It is looked up, as a limit that was set since then judges it anew.
        last = tested.name, tested.judged.verdict.number
        for unit in reversed(lot_of(app).units):
            if ((now := unit.verdict).name, now.number) == last:
                name = tested.name + f" · test {len(unit.tests)}" * (len(unit.tests) > 1)
                took_s = app.setup.adaptive and now.sweep_s
                took = f" Swept in {format_duration(took_s)}." if took_s else ""
                return name, now.word, COLOURS[now.outcome], brief_reason(now) + took
    return "", "READY", "muted", "Connect a unit. Scan its name, or press Space to number it."


def _verdict(status: tuple[str, str, str, str]) -> None:
    name, word, colour, reason = status
    with box(f"unit-verdict {colour}").props("role=status"):
        text(name, "unit")
        text(word, "word" + " long" * (len(word) > 5))
        text(reason, "reason")


def _yield(app: AppState) -> None:
    lot, title = lot_of(app), app.live_runs.lot_name
    if said := ": ".join(filter(None, (title, lot.tally() if lot.units else ""))):
        text(said, "yield")
    with box("line"):
        with box("recent grow"):
            for verdict in lot.verdicts[-_RECENT:]:
                mark = {"pass": "✓", "fail": "✗", "too-close": "?"}.get(verdict.outcome or "", "·")
                text(mark, COLOURS[verdict.outcome]).props["title"] = verdict.label
        tip = "Name, operator, customer, test sheets, adaptive sweeps; strike out a wrong scan"
        button("More…", partial(_edit, app), "chip", tip=tip)


def _edit(app: AppState) -> None:
    runs = app.live_runs

    def toggle_sheets() -> None:
        runs.set_details(replace(runs.details, sheets=not runs.details.sheets))

    def listed(recorder: Recorder | None) -> None:
        for test in _tests(recorder.lot)[:_LISTED] if recorder else ():
            assert recorder is not None
            struck = test in recorder.lot.struck
            with box("line"):
                text(f"{test.number}. {test.name}", "grow" + " struck" * struck)
                text(test.word, f"tag {COLOURS[None if struck else test.outcome]}")
                change = partial(runs.strike, recorder, test.number, struck=not struck)
                label = "Put back" if struck else "Strike out"
                button(label, change, "chip").props["aria-label"] = f"{label} {test.name}"

    with dialog() as window:
        text("The lot", "title")
        name = entry("Name of the lot", lambda: runs.lot_name, lambda t: runs.name_lot(one_line(t)))
        name.classes("long")
        job_details.fields(runs)
        with box("line"):
            chip("Test sheets", lambda: runs.details.sheets, toggle_sheets)
            text("Finish writes a one-page sheet for each unit.", "muted")
        with box("line"):
            adaptive_chip(app)
            text(ABOUT_ADAPTIVE, "muted")
        text("A test that is struck out stays in the run, and counts for nothing.", "muted")
        watch(lambda: id(lot_of(app)), lambda: listed(runs.current_lot), "stack rows scroll")
        button("Close", window.close, "start")
