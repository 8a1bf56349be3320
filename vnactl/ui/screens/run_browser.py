"""Earlier runs: their reports and files, and resuming those that are unfinished."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote

from nicegui import ui

from vnactl.errors import CheckError, InputError
from vnactl.files.plan.sweep_settings import describe_points
from vnactl.files.run.manifest import Manifest, describe_instrument
from vnactl.jobs import measure
from vnactl.session.kinds import kind_of
from vnactl.ui.screens.form_parts import fold, later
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
from vnactl.ui.state.app import AppState
from vnactl.ui.store import run_index
from vnactl.ui.store.run_index import RunEntry
from vnactl.units import format_span
from vnactl.views.verdicts import Badge

_LISTED = 50
_FILES = 60


@dataclass
class _Browsing:
    opened: RunEntry
    reports: int = 0
    """Counts those written from here, each of which changes a run's files."""
    search: str = ""

    def is_open(self, run: RunEntry) -> bool:
        return run is self.opened


def show(app: AppState, _go: Callable[[str], None]) -> None:
    found = run_index.listing(app.runs)
    if not found:
        text(f"There are no runs in {app.runs} yet.", "middle muted")
        return
    state = _Browsing(found[0])

    def listed() -> None:
        if search := state.search:
            later(lambda: [run for run in found if run.matches(search)], tiles)
        else:
            tiles(found)

    def tiles(matching: list[RunEntry]) -> None:
        for run in matching[:_LISTED]:
            choose = partial(setattr, state, "opened", run)
            with chip(run.title, partial(state.is_open, run), choose, "tile run"):
                _standing(app, run, lambda _, badge: text(badge.word, f"tag {badge.colour}"))
                text(run.path.name, "muted")
        if len(matching) > _LISTED:
            text(f"{len(matching) - _LISTED} more. Search to find them.", "muted")

    with box("split runs"):
        with box("stack"):
            field("Search", state, "search", "name, unit, date, verdict, serial").props("dense")
            watch(lambda: state.search, listed, "stack scroll")
        watch(lambda: (state.opened, state.reports), partial(_details, app, state), "card scroll")


def _is_running(app: AppState, run: RunEntry) -> bool:
    guided = (job := app.job) and job.active and job.path == run.path
    return bool(guided) or run.path in (*app.live_runs.paths, *app.report_writer.pending)


def _standing(app: AppState, run: RunEntry, show: Callable[[str, Badge], object]) -> None:
    if run.path in app.report_writer.pending:
        show("Its results and its report are being written.", Badge("finishing", "muted"))
    elif _is_running(app, run):
        show("It is under way.", Badge("running", "muted"))
    elif run.is_slow_to_judge:
        later(lambda: run.judged, lambda found: show(*found))
    else:
        show(*run.judged)


def _facts(manifest: Manifest) -> dict[str, str]:
    first, plan = manifest.settings[0], manifest.plan
    unit, method = manifest.instrument, plan.technique.title if plan.technique else "none"
    return {
        "Instrument": describe_instrument(unit, plan.instrument) if unit else "saved files",
        "Address": plan.instrument,
        "Sweep": f"{format_span(first.start_hz, first.stop_hz)}, {describe_points(first)}",
        "Calibration": "the analyzer's own" if manifest.own_calibration else method,
    }


def _details(app: AppState, state: _Browsing) -> None:
    run = state.opened
    names = run_index.files_of(run.path)

    def verdict(sentence: str, badge: Badge) -> None:
        with box("line"):
            text(run.title, "headline")
            text(badge.word, f"tag word {badge.colour}")
        text(sentence, "forecast")

    _standing(app, run, verdict)
    with box("line wrap"):
        if "report.html" in names:
            file_link("Open the report", run.path, "report.html", "key primary")
        # A live view that was cut short has results too: those of the sweeps that it saved.
        has_results = run.finished or (run.manifest and kind_of(run.manifest.plan).reports_early)
        if has_results and "report.html" not in names and not _is_running(app, run):
            _report_button(state, run)
        if run.manifest:
            _actions(app, run, run.manifest, names)
        ui.link("Download all (zip)", f"/zip/{quote(run.path.name, safe='')}").classes("key")
    with box("pairs"):
        facts = {"Began": run.began} | _facts(run.manifest) if run.manifest else {}
        for name, fact in facts.items():
            text(name, "muted")
            text(fact)
    with fold(f"Files ({len(names)})"), box("chips"):
        for name in names[:_FILES]:
            file_link(name, run.path, name)
        if len(names) > _FILES:
            text(f"and {len(names) - _FILES} more in the zip file", "muted")
    for name in (name for name in names if name.endswith(".png") and "/" not in name):
        file_image(run.path, name)


def _report_button(state: _Browsing, run: RunEntry) -> None:
    async def write() -> None:
        element.props("disabled")
        try:
            await asyncio.to_thread(measure.recompute, run.path)
        except (InputError, CheckError, OSError) as error:
            refuse(error)
        state.reports += 1

    element = button("Write its results and report", None).on("click", write, [])


def _actions(app: AppState, run: RunEntry, manifest: Manifest, names: list[str]) -> None:
    if not (run.finished or _is_running(app, run)):
        button("Resume", partial(app.resume, run.path), "primary")
    here = app.instrument
    usable = here is not None and not app.busy and here.made(manifest)
    advises = manifest.plan.study and "plan.toml" in names
    if usable and (run.calibrated or advises):
        label = "Measure as recommended" if advises else "Measure with its calibration"
        button(label, partial(app.use_calibration, run.path))
    if any(re.fullmatch(r"result\.s\dp", name) for name in names) and not _is_running(app, run):
        label = "Show its worst unit" if run.is_lot else "Show this result"
        button(label, partial(app.show_result, run.path))
