"""The Files and Export ribbons: overlays and memory traces, and downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from nicegui import ui

from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.widgets import box, button, chip, cluster, entry, text, watch
from vnactl.ui.store import exports, opened_files
from vnactl.views.live.scene import Scene
from vnactl.views.live.selection import Overlay


def picker_button(classes: str = "chip", label: str = "Open files…") -> ui.element:
    """The page's script opens the file chooser for it."""
    return button(label, None, classes).props("data-pick-files")


def show(c: Controls) -> None:
    with cluster():
        picker_button()
        remember = button(
            "Trace to memory", lambda: c.show(opened_files.with_memory(c.view, c.scene)), "chip"
        )
        remember.props("title='Keep a copy on the charts, to compare with'")
    watch(lambda: (c.view.overlays, c.view.focus), partial(_listed, c))


def _listed(c: Controls) -> None:
    for overlay in c.view.overlays:
        with box("pill").style(f"--own: var(--{overlay.colour})"):
            _overlay(c, overlay)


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
    button("✕", partial(change, None), "chip bare").props["aria-label"] = f"Close {overlay.label}"


def show_export(c: Controls) -> None:
    def download(make: Callable[[Scene], tuple[bytes, str]]) -> None:
        ui.download.content(*make(c.scene), media_type="application/octet-stream")

    text("Download what is shown:", "muted")
    button("Screenshot (PNG)", None, "chip").props("data-snapshot")
    button("Traces (CSV)", lambda: download(exports.curves_csv), "chip")
    button("Touchstone", lambda: download(exports.touchstone), "chip")
