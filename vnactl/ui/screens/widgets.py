"""The few parts that every screen is built of. All of them show text as text."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from vnactl.errors import InputError
from vnactl.ui.figures import Figure
from vnactl_drivers import SettingError

_KEY_NAMES = {" ": "Space"}


def box(classes: str) -> ui.element:
    return ui.element("div").classes(classes)


def text(words: str, classes: str = "") -> ui.label:
    return ui.label(words).classes(classes)


def watch(
    key: Callable[[], object], build: Callable[[], object], classes: str = "contents"
) -> None:
    """A part of the page that is built again whenever `key` gives something else."""
    holder, seen = box(classes), key()
    with holder:
        build()

    def refresh() -> None:
        nonlocal seen
        if (now := key()) != seen and not holder.is_deleted:
            seen = now
            holder.clear()
            with holder:
                build()

    ui.timer(0.08, refresh)


def attempt(action: Callable[[], object]) -> Callable[[], None]:
    """An action whose refusal is shown to the user."""

    def guarded() -> None:
        try:
            action()
        except (InputError, SettingError) as error:
            ui.notify(str(error), type="negative", multi_line=True, classes="refusal")

    return guarded


def button(
    label: str, action: Callable[[], object], classes: str = "", key: str = ""
) -> ui.element:
    """assets/keys.js presses the button that has `key`, if it is on screen."""
    element = ui.element("button").classes(f"key {classes}").on("click", attempt(action), [])
    with element:
        text(label)
        if key:
            element.props["data-key"] = key
            text(_KEY_NAMES.get(key, key.upper()), "cap").props("aria-hidden=true")
    return element


def chip(label: str, on: bool, action: Callable[[], object], classes: str = "") -> ui.element:
    element = button(label, action, f"chip {classes}")
    element.props["aria-pressed"] = str(on).lower()
    return element


def field(label: str, owner: object, name: str, hint: str = "") -> ui.input:
    element = ui.input(label, placeholder=hint or None).props("outlined stack-label")
    return element.bind_value(owner, name)


def choice(
    label: str, options: Iterable[tuple[object, str]], owner: object, name: str
) -> ui.select:
    known = dict(options)
    if getattr(owner, name) not in known:
        setattr(owner, name, next(iter(known)))
    return ui.select(known, label=label).props("outlined options-dense").bind_value(owner, name)


def file_link(label: str, run: Path, name: str, classes: str = "file") -> None:
    address = f"/files/{quote(run.name, safe='')}/{quote(name)}"
    ui.link(label, address, new_tab=name.endswith((".html", ".png", ".svg"))).classes(classes)


def charts(figures: Sequence[Figure], classes: str = "") -> None:
    element = ui.element("vna-charts").classes(classes)
    element.props["figures"] = json.dumps(figures, default=vars)
