"""The Files and Export ribbons: overlays and memory traces, and downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from nicegui import ui

from vnactl.ui.screens import job_details
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import button, chip, close_button, entry, open_files_button
from vnactl.ui.screens.widgets import box, text, watch
from vnactl.ui.store import exports, opened_files
from vnactl.views.live.scene import Scene
from vnactl.views.live.selection import Overlay


def show(c: Controls) -> None:
    def remember() -> None:
        c.show(opened_files.with_memory(c.view, c.scene))

    def listed() -> None:
        for overlay in c.view.overlays:
            with box("pill").style(f"--own: var(--{overlay.colour})"):
                _overlay(c, overlay)

    with box("cluster"):
        open_files_button("chip")
        button("Trace to memory", remember, "chip", tip="Keep a copy on the charts to compare")
    watch(lambda: (c.view.overlays, c.view.focus), listed)


def _overlay(c: Controls, overlay: Overlay) -> None:
    def change(new: Overlay | None) -> None:
        view = c.view.with_overlay(overlay, new)
        if view.focus is None and c.app.instrument is None:
            files = [each for each in view.overlays if each.file]
            view = opened_files.looking_at(view, files[0]) if files else view
        c.show(view)

    def ports(typed: str) -> None:
        change(opened_files.at_ports(overlay, typed))

    looked_at = overlay is c.view.focus
    toggle = partial(change, replace(overlay, shown=looked_at or not overlay.shown))
    chip(overlay.label, lambda: looked_at or overlay.shown, toggle, "bare name")
    if overlay.whole is not None:
        entry("Ports", lambda: "{},{}".format(*overlay.pair), ports).classes("short")
    if overlay.file and not looked_at:
        look = button("Read", lambda: c.show(opened_files.looking_at(c.view, overlay)), "chip bare")
        look.props["aria-label"] = f"Read {overlay.label}"
        look.props["title"] = "Put the markers, the readings and the limits on this file"
    close_button(f"Close {overlay.label}", partial(change, None))


def show_export(c: Controls) -> None:
    def download(make: Callable[[Scene], tuple[bytes, str]]) -> None:
        ui.download.content(*make(c.scene), media_type="application/octet-stream")

    text("Download what is shown:", "muted")
    button("Screenshot (PNG)", None, "chip").props("data-snapshot")
    button("Traces (CSV)", lambda: download(exports.curves_csv), "chip")
    button("Touchstone", lambda: download(exports.touchstone), "chip")
    if c.operator:
        text("For what is saved:", "muted")
        button("Report details…", partial(job_details.show_dialog, c.app.live_runs), "chip")
