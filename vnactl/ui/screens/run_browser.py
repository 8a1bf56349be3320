"""Earlier runs: their reports and files, and resuming those that are unfinished."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote

from nicegui import ui

from vnactl.files.run.manifest import Manifest, describe_instrument
from vnactl.jobs import measure
from vnactl.session.kinds import kind_of
from vnactl.session.live.runs import JobDetails
from vnactl.ui.render.wording import REFUSALS
from vnactl.ui.screens.inputs import button, chip, field, refuse
from vnactl.ui.screens.run_end import sheet_links
from vnactl.ui.screens.widgets import box, file_link, file_url, fold, later, pairs, text, watch
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_setup import describe_sweep
from vnactl.ui.store import run_index
from vnactl.ui.store.run_index import RunEntry
from vnactl.views.verdicts import Headline

_LISTED = 50
_FILES = 60


@dataclass
class _Browsing:
    opened: RunEntry
    reports: int = 0
    """Counts those written from here, each of which changes a run's files."""
    search: str = ""


def show(app: AppState) -> None:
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

    def tile(run: RunEntry) -> None:
        choose = partial(setattr, state, "opened", run)
        with chip(run.title, lambda: run is state.opened, choose, "tile run"):
            _verdict(app, run, lambda _, badge: text(badge.word, f"tag {badge.colour}"))
            text(run.path.name, "muted")

    def tiles(matching: list[RunEntry]) -> None:
        for run in matching[:_LISTED]:
            tile(run)
        if len(matching) > _LISTED:
            text(f"{len(matching) - _LISTED} more. Search to find them.", "muted")

    with box("split runs"):
        with box("stack"):
            field("Search", state, "search", "name, unit, customer, date, verdict").props("dense")
            watch(lambda: state.search, listed, "stack scroll")
        watch(lambda: (state.opened, state.reports), partial(_details, app, state), "card scroll")


def _is_running(app: AppState, run: RunEntry) -> bool:
    guided = (job := app.job) and job.active and job.path == run.path
    return bool(guided) or run.path in (*app.live_runs.paths, *app.report_writer.pending)


def _verdict(app: AppState, run: RunEntry, show: Callable[[str, Headline], object]) -> None:
    if run.path in app.report_writer.pending:
        show("Its results and its report are being written.", Headline("Finishing", "plain"))
    elif _is_running(app, run):
        show("It is under way.", Headline("Running", "plain"))
    elif run.is_slow_to_judge:
        later(lambda: run.judged, lambda found: show(*found))
    else:
        show(*run.judged)


def _facts(manifest: Manifest) -> dict[str, str]:
    plan = manifest.plan
    unit, method = manifest.instrument, plan.technique.title if plan.technique else "none"
    return {
        "Instrument": describe_instrument(unit, plan.instrument) if unit else "saved files",
        "Address": plan.instrument,
        "Sweep": describe_sweep(manifest.settings[0]),
        "Calibration": "the analyzer's own" if manifest.own_calibration else method,
    } | ({"Job": JobDetails.of(plan).describe()} if plan.meta else {})


def _details(app: AppState, state: _Browsing) -> None:
    run = state.opened
    names = run_index.files_of(run.path)

    def verdict(sentence: str, badge: Headline) -> None:
        with box("line"):
            text(run.title, "headline")
            text(badge.word, f"tag word {badge.colour}")
        text(sentence, "forecast")

    _verdict(app, run, verdict)
    with box("line wrap"):
        if "report.html" in names:
            file_link("Open the report", app.runs, run.path / "report.html", "key primary")
        # A live view that was cut short has results too: those of the sweeps that it saved.
        has_results = run.finished or (run.manifest and kind_of(run.manifest.plan).reports_early)
        can_write = has_results and not _is_running(app, run)
        if can_write and "report.html" not in names:
            _report_button("Write its results and report", state, sheets=False)
        if "sheets.html" in names:
            sheet_links(app, run.path / "sheets.html")
        elif can_write and run.is_lot:
            _report_button("Make test sheets", state, sheets=True)
        if run.manifest:
            _actions(app, run, run.manifest, names)
        ui.link("Download all (zip)", f"/zip/{quote(run.path.name, safe='')}").classes("key")
    pairs({"Began": run.began} | _facts(run.manifest) if run.manifest else {})
    with fold(f"Files ({len(names)})"), box("chips"):
        for name in names[:_FILES]:
            file_link(name, app.runs, run.path / name)
        if len(names) > _FILES:
            text(f"and {len(names) - _FILES} more in the zip file", "muted")
    for name in (name for name in names if name.endswith(".png") and "/" not in name):
        source = file_url(app.runs, run.path / name)
        ui.element("img").classes("plot").props.update(src=source, alt=name)


def _report_button(label: str, state: _Browsing, *, sheets: bool) -> None:
    async def write() -> None:
        element.props("disabled")
        try:
            await asyncio.to_thread(measure.recompute, state.opened.path, sheets=sheets)
        except REFUSALS as error:
            refuse(error)
        state.reports += 1

    element = button(label, None).on("click", write, [])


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
