"""Input widgets: buttons, chips, fields and lists. A refusal is shown to the user."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from nicegui import ui

from vnactl.rf.arrays import PARAMETERS
from vnactl.ui.render.wording import REFUSALS, plain
from vnactl.ui.screens.widgets import Action, box, follow, text, texts, watch, when
from vnactl.ui.state.run_form import Row

_T = TypeVar("_T")
_BLUR = """() => setTimeout(() => {
    const focused = document.activeElement;
    if (focused.closest(".q-select, .q-checkbox") && !focused.closest(".q-dialog")) focused.blur();
})"""
"""A list or a checkbox that kept the focus would take the foot switch."""


def refuse(error: Exception) -> None:
    ui.notify(plain(error), type="negative", multi_line=True, classes="refusal")


def attempt(action: Callable[..., object], *arguments: object) -> None:
    """Carry out an action, and show the user any refusal."""
    try:
        action(*arguments)
    except REFUSALS as error:
        refuse(error)


def button(
    label: str, action: Action | None, classes: str = "", key: str = "", tip: str = ""
) -> ui.element:
    """assets/keys.js presses the button that has `key`, if it is on screen."""
    with ui.element("button").classes(f"key {classes}") as element:
        text(label)
        if key:
            element.props["data-key"] = key
            text(key.upper().strip() or "Space", "cap").props("aria-hidden=true")
    element.props.update({"title": tip} if tip else {})
    return element.on("click", lambda: attempt(action), []) if action else element


def close_button(label: str, action: Action) -> None:
    button("✕", action, "chip bare").props["aria-label"] = label


def chip(
    label: str, on: Callable[[], bool], action: Action, classes: str = "", tip: str = ""
) -> ui.element:
    """It changes in place, because a click is lost on a button that is being replaced."""
    element = button(label, action, f"chip {classes}", tip=tip)
    follow(element, on, lambda now: element.props(f"aria-pressed={str(now).lower()}"))
    return element


def chips(
    labels: Mapping[_T, str],
    is_on: Callable[[_T], bool],
    choose: Callable[[_T], object],
    classes: str = "group",
) -> None:
    """A chip for each value, if there is a choice. An S-parameter's has its trace's colour."""
    if len(labels) > 1:
        with box(classes):
            for value, label in labels.items():
                colour = label if label in PARAMETERS else ""
                chip(label, partial(is_on, value), partial(choose, value), colour)


def switch(label: str, owner: object, name: str, classes: str = "", tip: str = "") -> None:
    is_on = partial(getattr, owner, name)
    chip(label, is_on, lambda: setattr(owner, name, not is_on()), classes, tip)


def checkbox(label: str, owner: object, name: str) -> ui.checkbox:
    return ui.checkbox(label).bind_value(owner, name).on("update:model-value", js_handler=_BLUR)


def field(
    label: str, owner: object, name: str, hint: str = "", enter: Action | None = None
) -> ui.input:
    # Left to the binding, the first value would reach the page late, and undo what was typed.
    element = ui.input(label, placeholder=hint or None, value=getattr(owner, name))
    element.props("outlined stack-label").bind_value(owner, name)
    return element.on("keydown.enter", lambda: attempt(enter)) if enter else element


def cell(row: Row, key: str, label: str, hint: str = "") -> ui.input:
    element = ui.input(label, placeholder=hint or None, value=row.get(key, ""))
    element.on_value_change(lambda event: row.update({key: event.value or ""}))
    return element.props("outlined dense stack-label")


def rows_of(
    rows: list[Row], columns: Mapping[str, str], what: str, new: Callable[[], Row] = dict
) -> None:
    """A table of fields that change `rows` in place. `what` is the name of one row."""

    def remove(row: Row) -> None:
        rows[:] = [each for each in rows if each is not row]

    def listed() -> None:
        for number, row in enumerate(rows, 1):
            with box("line row").props(f'role=group aria-label="{what} {number}"'):
                text(str(number), "muted")
                for key, label in columns.items():
                    cell(row, key, label).classes("grow")
                close_button(f"Remove {what}", partial(remove, row))

    watch(lambda: list(map(id, rows)), listed, "stack rows")
    button(f"Add a {what}", lambda: rows.append(new()), "chip start")


def entry(
    label: str, current: Callable[[], str], accept: Callable[[str], object], hint: str = ""
) -> ui.input:
    """A field that takes effect on Enter or on leaving it, and then shows what is in force."""
    element = ui.input(label, placeholder=hint or None, value=current())
    element.props("outlined dense stack-label autocomplete=off spellcheck=false")

    def commit() -> None:
        if (typed := element.value or "") != current():
            attempt(accept, typed.strip())
            element.value = current()

    element.classes("entry").on("blur", commit, [])
    element.on("focus", js_handler="event => event.target.select?.()")
    # Leaving the field gives the space bar back to the foot switch.
    element.on("keydown.enter", js_handler="event => event.target.blur()")
    follow(element, current, element.set_value)
    return element


def picker(
    label: str,
    options: Mapping[_T, str],
    current: Callable[[], _T],
    accept: Callable[[_T], object],
    *,
    dense: bool = True,
) -> ui.select:
    """A list that takes effect at once, and then shows what is in force.

    It is not bound, which would undo a value that it does not list, such as a kit just saved.
    """
    element = ui.select(dict(options), label=label).props("outlined options-dense")

    def show(now: _T) -> None:
        element.value = now if now in options else None

    def commit() -> None:
        if element.value is not None and element.value != current():
            attempt(accept, element.value)
            show(current())

    follow(element, current, show)
    return element.props("dense" * dense).on("popup-hide", js_handler=_BLUR).on_value_change(commit)


def pick(
    label: str, options: Mapping[_T, str], owner: object, name: str, *, dense: bool = False
) -> ui.select:
    """A list that sets an attribute."""
    current, accept = partial(getattr, owner, name), partial(setattr, owner, name)
    if current() not in options:
        accept(next(iter(options)))
    return picker(label, options, current, accept, dense=dense)


def warning_list(current: Callable[[], Sequence[str]], dismiss: Action) -> None:
    def listed(warnings: Sequence[str]) -> None:
        with box("warnings").props("role=status"):
            with box("grow scroll"):
                texts(warnings)
            button("Dismiss", dismiss, "chip")

    when(current, listed)


def open_files_button(classes: str = "", label: str = "Open files…", tip: str = "") -> None:
    """assets/drop.js opens the file chooser for it."""
    button(label, None, classes, tip=tip).props("data-pick-files")
