"""The job's metadata, for the report's first page: operator, customer and the user's own."""

from dataclasses import replace
from functools import partial

from vnactl.errors import InputError
from vnactl.files.plan.series_keys import Meta
from vnactl.session.live.runs import LiveRuns
from vnactl.ui.screens.inputs import button, entry
from vnactl.ui.screens.widgets import box, dialog, text
from vnactl.units import one_line

_NAMED = ("operator", "customer", "order")


def fields(runs: LiveRuns) -> None:
    def current(key: str) -> str:
        return str(runs.details.meta.get(key, ""))

    def own() -> str:
        return "; ".join(f"{k}={v}" for k, v in runs.details.meta.items() if k not in _NAMED)

    def accept(key: str, typed: str) -> None:
        set_meta(runs, {**runs.details.meta, key: one_line(typed)})

    def accept_own(typed: str) -> None:
        set_meta(runs, {key: current(key) for key in _NAMED} | parse_fields(typed))

    with box("fields three details"):
        for key in _NAMED:
            entry(key.title(), partial(current, key), partial(accept, key))
        entry("Other report fields", own, accept_own, "site=B; temperature=25 °C").classes("whole")


def set_meta(runs: LiveRuns, meta: Meta) -> None:
    runs.set_details(replace(runs.details, meta={k: v for k, v in meta.items() if v != ""}))


def parse_fields(typed: str) -> Meta:
    meta: Meta = {}
    for part in filter(str.strip, one_line(typed).split(";")):
        key, equals, value = map(str.strip, part.partition("="))
        if not (key and equals) or key in meta:
            raise InputError(f"Write each field once, as NAME=VALUE, and not “{part.strip()}”.")
        meta[key] = value
    return meta


def show_dialog(runs: LiveRuns) -> None:
    with dialog() as window:
        text("Report details", "title")
        text("For the first page of the report. They can be changed until Finish.", "muted")
        fields(runs)
        button("Close", window.close, "start")
