"""The Markers ribbon: markers, their searches, and the levels at which a bandwidth is read."""

from dataclasses import replace
from functools import partial

from vnactl.errors import InputError
from vnactl.files.plan.view_table import Search
from vnactl.rf.arrays import Parameter
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.widgets import box, button, cluster, entry, watch
from vnactl.ui.state.live_setup import typed_hz
from vnactl.units import format_hz, format_span
from vnactl.views.live.selection import View

_SEARCHES: dict[Search, str] = {"peak": "Peak", "dip": "Dip", "band": "Bandwidth", "echo": "TDR peak"}


def show(c: Controls) -> None:
    with cluster():
        button("Add marker", lambda: c.show(c.view.with_new_marker()), "chip")
        button("Remove", lambda: c.show(c.view.without_marker()), "chip")
        watch(lambda: len(c.view.markers), partial(_numbers, c))
    with cluster():
        entry("Marker at", lambda: "", partial(_place, c), "or click a chart").classes("hz")
        watch(lambda: "time" in c.view.kinds, partial(_searches, c))
        watch(lambda: c.offered, partial(_parameters, c))
    with cluster():
        _band(c)
    watch(lambda: c.view.task, partial(_levels, c), "cluster")


def _numbers(c: Controls) -> None:
    def choose(index: int, view: View) -> View:
        return replace(view, active=index) if index < len(view.markers) else view

    def is_active(index: int, view: View) -> bool:
        return view.active == index

    if (count := len(c.view.markers)) > 1:
        with box("group"):
            for index in range(count):
                c.chip(f"M{index + 1}", partial(is_active, index), partial(choose, index))
        c.switch("Delta", "delta")


def _place(c: Controls, typed: str) -> None:
    hz, sweep = typed_hz(typed), c.scene.main.frequency_hz
    if not sweep[0] - 1 <= hz <= sweep[-1] + 1:
        raise InputError(f"The sweep runs from {format_span(sweep[0], sweep[-1])}.")
    c.show(c.view.placed(hz))


def _searches(c: Controls) -> None:
    def is_on(search: Search, view: View) -> bool:
        return view.marker is not None and view.marker.search == search

    def toggle(search: Search, view: View) -> View:
        """Pressed again, it leaves the marker where it is."""
        if not is_on(search, view):
            return view.searching(search)
        if spot := (scene := c.scene).active_spot:
            return view.placed(float(scene.main.frequency_hz[spot.index]))
        return view.placed_in_time(next((s.echo.time_s for s in scene.time_spots if s.active), 0.0))

    with box("group"):
        for search, label in _SEARCHES.items():
            if search != "echo" or "time" in c.view.kinds:
                c.chip(label, partial(is_on, search), partial(toggle, search))


def _parameters(c: Controls) -> None:
    def is_read(name: Parameter, view: View) -> bool:
        return view.marker is not None and view.marker.parameter == name

    if len(offered := c.offered) > 1:
        with box("group"):
            for name in offered:
                c.chip(name, partial(is_read, name), partial(View.reading, parameter=name))


def _band(c: Controls) -> None:
    def ends() -> list[float | None]:
        return list(marker.band_hz) if (marker := c.view.marker) else [None, None]

    def current(end: int) -> str:
        return "" if (hz := ends()[end]) is None else format_hz(hz, 10)

    def accept(end: int, typed: str) -> None:
        band = ends()
        band[end] = typed_hz(typed) if typed else None
        start, stop = band
        if start is not None and stop is not None and start >= stop:
            raise InputError("The band to search must stop above its start.")
        c.show(c.view.within(start, stop))

    entry("Search from", partial(current, 0), partial(accept, 0), "the start")
    entry("Search up to", partial(current, 1), partial(accept, 1), "the stop")


def _levels(c: Controls) -> None:
    if c.view.task == "antenna":
        c.figure_entry("BW at VSWR", "vswr")
    else:
        c.figure_entry("BW at, dB", "level")
    if c.view.task == "filter":
        c.figure_entry("Stop band, ×", "stop_factor")
