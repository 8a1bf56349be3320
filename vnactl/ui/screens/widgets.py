"""Display widgets, and the parts of a page that follow the state. All show text as text."""

import asyncio
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from nicegui import app, ui

from vnactl.ui.render.chart_json import figures
from vnactl.ui.render.wording import REFUSALS, plain
from vnactl.views.shapes import Panel

_T = TypeVar("_T")
Action = Callable[[], object]
_REFRESH_S = 0.05


def box(classes: str) -> ui.element:
    return ui.element("div").classes(classes)


def text(words: str, classes: str = "") -> ui.label:
    return ui.label(plain(words)).classes(classes)


def texts(lines: Sequence[str], classes: str = "") -> None:
    for line in lines:
        text(line, classes)


def problem(error: Exception | str) -> None:
    text(plain(error), "problem").props("role=alert")


def pairs(facts: Mapping[str, str]) -> None:
    with box("pairs"):
        for name, fact in facts.items():
            text(name, "muted")
            text(fact)


def spinner(words: str) -> None:
    with box("middle"):
        ui.spinner(size="4em")
        text(words, "headline")


def charts(panels: Mapping[str, Panel], classes: str = "") -> None:
    element = ui.element("vna-charts").classes(classes)
    element.props["figures"] = json.dumps(figures(panels), default=vars)


def _refresh(updates: dict[Action, ui.element]) -> None:
    for update, element in tuple(updates.items()):
        if element.is_deleted:
            del updates[update]
        else:
            update()


def follow(element: ui.element, key: Callable[[], _T], show: Callable[[_T], object]) -> None:
    """Show what `key` gives, now and whenever it changes, for as long as `element` lives."""
    seen, own = key(), app.storage.client

    def update() -> None:
        nonlocal seen
        if (now := key()) != seen:
            show(seen := now)

    if "updates" not in own:
        own["updates"] = {}
        # A page has one timer, so that a prompt and its button change together.
        with ui.context.client.content:
            ui.timer(_REFRESH_S, partial(_refresh, own["updates"]))
    own["updates"][update] = element
    show(seen)


def watch(key: Callable[[], object], build: Action, classes: str = "contents") -> None:
    """A part of the page that is built again whenever `key` gives something else."""
    when(lambda: [key()], lambda _: build(), classes)


def when(
    key: Callable[[], _T | None], build: Callable[[_T], object], classes: str = "contents"
) -> None:
    """A part of the page that is built from what `key` gives, and is empty while that is false."""
    holder = box(classes)

    def rebuild(value: _T | None) -> None:
        with holder.clear():
            if value:
                build(value)

    follow(holder, key, rebuild)


def shown_while(element: ui.element, condition: Callable[[], object]) -> ui.element:
    follow(element, lambda: bool(condition()), element.set_visibility)
    return element


def later(work: Callable[[], _T], show: Callable[[_T], object], classes: str = "contents") -> None:
    """For what takes too long to work out between two frames of the page."""

    async def fill() -> None:
        build: Action
        try:
            build = partial(show, await asyncio.to_thread(work))
        except REFUSALS as error:
            build = partial(problem, error)
        if not holder.is_deleted:
            with holder:
                build()

    with box(classes) as holder:
        ui.timer(0, fill, once=True)


@contextmanager
def dialog(classes: str = "") -> Iterator[ui.dialog]:
    """Opens at once, and outlives whatever part of the page it was opened from."""
    with ui.context.client.content, ui.dialog(value=True) as window:
        window.props("transition-duration=0 no-backdrop-dismiss").on("hide", window.delete, [])
        with box(f"card dialog {classes}"):
            yield window


@contextmanager
def fold(label: str, summary: Callable[[], str] = str) -> Iterator[None]:
    """`summary` says what has been set inside, so that nothing hidden comes as a surprise."""
    with ui.element("details").classes("fold"):
        with ui.element("summary"):
            text(label)
            when(summary, lambda words: text(words, "muted"))
        with box("stack folded"):
            yield


def file_url(runs: Path, file: Path) -> str:
    return f"/files/{quote(file.relative_to(runs).as_posix())}"


def file_link(label: str, runs: Path, file: Path, classes: str = "file") -> None:
    shown = file.suffix in (".html", ".png", ".svg")
    ui.link(label, file_url(runs, file), new_tab=shown).classes(classes)
