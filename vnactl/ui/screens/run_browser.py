"""Earlier runs: their reports and files, and resuming those that are unfinished."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import quote

from nicegui import ui

from vnactl.errors import CheckError, InputError
from vnactl.files.manifest import Manifest, describe_instrument
from vnactl.files.touchstone import read_network
from vnactl.jobs import instrument_jobs
from vnactl.ui import library
from vnactl.ui.desk import Desk
from vnactl.ui.library import Listed
from vnactl.ui.screens.widgets import (
    box,
    button,
    chip,
    field,
    file_image,
    file_link,
    refuse,
    text,
    watch,
)
from vnactl.units import format_span
from vnactl.views.selection import Memory
from vnactl.views.traces import Traces

_LISTED = 50
_FILES = 60


@dataclass
class _Browsing:
    opened: Listed
    reports: int = 0
    """Counts those written from here, each of which changes a run's files."""
    search: str = ""

    def is_open(self, run: Listed) -> bool:
        return run is self.opened


def show(desk: Desk, go: Callable[[str], None]) -> None:
    found = library.listing(desk.runs)
    if not found:
        text(f"There are no runs in {desk.runs} yet.", "middle muted")
        return
    state = _Browsing(found[0])

    def listed() -> None:
        words = state.search.lower().split()
        matching = [run for run in found if all(word in _searched(run) for word in words)]
        for run in matching[:_LISTED]:
            choose = partial(setattr, state, "opened", run)
            with chip(_title(run), partial(state.is_open, run), choose, "tile run"):
                word, colour = _state(desk, run)
                text(word, f"tag {colour}")
                text(run.path.name, "muted")
        if len(matching) > _LISTED:
            text(f"{len(matching) - _LISTED} more. Search to find them.", "muted")

    with box("split runs"):
        with box("stack"):
            field("Search", state, "search", "name, date, command or instrument").props("dense")
            watch(lambda: state.search, listed, "stack scroll")
        watch(
            lambda: (state.opened, state.reports), partial(_details, desk, state, go), "card scroll"
        )


def _title(run: Listed) -> str:
    if run.manifest is None:
        return "Unreadable run"
    plan = run.manifest.plan
    return plan.command.title() + (f": {plan.name}" if plan.name else "")


def _searched(run: Listed) -> str:
    model = run.manifest.instrument.model if run.manifest and run.manifest.instrument else ""
    return f"{_title(run)} {run.path.name} {model}".lower()


def _is_running(desk: Desk, run: Listed) -> bool:
    return desk.job is not None and desk.job.active and desk.job.path == run.path


def _state(desk: Desk, run: Listed) -> tuple[str, str]:
    return ("running", "muted") if _is_running(desk, run) else (run.badge.word, run.badge.colour)


def _facts(manifest: Manifest) -> dict[str, str]:
    first, plan = manifest.settings[0], manifest.plan
    unit = manifest.instrument
    return {
        "Began": f"{manifest.created.astimezone():%Y-%m-%d %H:%M:%S}",
        "Instrument": describe_instrument(unit, plan.instrument) if unit else "saved files",
        "Address": plan.instrument,
        "Sweep": f"{format_span(first.start_hz, first.stop_hz)}, {first.points} points",
        "Calibration": plan.method or "none",
    }


def _details(desk: Desk, state: _Browsing, go: Callable[[str], None]) -> None:
    run = state.opened
    names = library.files_of(run.path)
    text(_title(run), "headline")
    text(run.sentence, "forecast")
    with box("line wrap"):
        if "report.html" in names:
            file_link("Open the report", run.path, "report.html", "key primary")
        # A live view that was cut short has results too: those of the sweeps that it saved.
        has_results = run.finished or (run.manifest and run.manifest.plan.live)
        if has_results and "report.html" not in names and not _is_running(desk, run):
            _report_button(state, run)
        if run.manifest:
            _actions(desk, run, run.manifest, names, go)
        ui.link("Download all (zip)", f"/zip/{quote(run.path.name, safe='')}").classes("key")
    with box("pairs"):
        for name, fact in (_facts(run.manifest) if run.manifest else {}).items():
            text(name, "muted")
            text(fact)
    with box("chips"):
        for name in names[:_FILES]:
            file_link(name, run.path, name)
        if len(names) > _FILES:
            text(f"and {len(names) - _FILES} more in the zip file", "muted")
    for name in (name for name in names if name.endswith(".png") and "/" not in name):
        file_image(run.path, name)


def _report_button(state: _Browsing, run: Listed) -> None:
    async def write() -> None:
        element.props("disabled")
        try:
            await asyncio.to_thread(instrument_jobs.recompute, run.path)
        except (InputError, CheckError, OSError) as error:
            refuse(error)
        state.reports += 1

    element = button("Write its results and report", None).on("click", write, [])


def _actions(
    desk: Desk, run: Listed, manifest: Manifest, names: list[str], go: Callable[[str], None]
) -> None:
    def reuse() -> None:
        desk.dismiss()
        desk.form.reuse(run.path, manifest)
        go("measure")

    def remember(name: str) -> None:
        traces = Traces.of(read_network(run.path / name), manifest.plan.port)
        desk.view = replace(desk.view, memory=Memory(traces, run.path.name))
        ui.notify("The live view now shows this result as its memory trace.")

    if not (run.finished or _is_running(desk, run)):
        button("Resume", partial(desk.resume, run.path), "primary")
    here = desk.instrument
    if here and not desk.busy and run.calibrated and here.made(manifest):
        button("Measure with its calibration", reuse)
    for name in {"result.s1p", "result.s2p"}.intersection(names):
        button("Use as memory trace", partial(remember, name))
