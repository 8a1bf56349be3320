"""The Markers ribbon: markers, their searches, and the levels at which a bandwidth is read."""

from functools import partial

from vnactl.errors import InputError
from vnactl.files.plan.view_table import Search
from vnactl.rf.arrays import Parameter
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import button, chips, entry
from vnactl.ui.screens.widgets import box, watch
from vnactl.ui.state.live_setup import typed_hz
from vnactl.units import format_hz, format_span
from vnactl.views.live.selection import View

_SEARCHES: dict[Search, str] = {
    "peak": "Peak",
    "dip": "Dip",
    "band": "Bandwidth",
    "echo": "TDR peak",
}


def show(c: Controls) -> None:
    with box("cluster"):
        button("Add marker", lambda: c.show(c.view.with_new_marker()), "chip")
        button("Remove", lambda: c.show(c.view.without_marker()), "chip")
        watch(lambda: len(c.view.markers), partial(_numbers, c))
    with box("cluster"):
        entry("Marker at", lambda: "", partial(_place, c), "or click a chart").classes("hz")
        watch(lambda: "time" in c.view.kinds, partial(_searches, c))
        watch(lambda: c.offered, partial(_parameters, c))
    with box("cluster"):
        _band(c)
    watch(lambda: c.view.task, partial(_levels, c), "cluster")


def _numbers(c: Controls) -> None:
    def choose(index: int) -> None:
        if index < len(c.view.markers):  # Another tab may have removed it.
            c.set_view(active=index)

    labels = {index: f"M{index + 1}" for index in range(len(c.view.markers))}
    chips(labels, lambda index: c.view.active == index, choose)
    if len(labels) > 1:
        c.switch("Delta", "delta")


def _place(c: Controls, typed: str) -> None:
    hz, sweep = typed_hz(typed), c.scene.main.frequency_hz
    if not sweep[0] - 1 <= hz <= sweep[-1] + 1:
        raise InputError(f"The sweep runs from {format_span(sweep[0], sweep[-1])}.")
    c.show(c.view.placed(hz))


def _searches(c: Controls) -> None:
    def is_on(search: Search) -> bool:
        return (marker := c.view.marker) is not None and marker.search == search

    def toggled(search: Search) -> View:
        """Pressed again, it leaves the marker where it is."""
        if not is_on(search):
            return c.view.searching(search)
        if spot := (scene := c.scene).active_spot:
            return c.view.placed(float(scene.main.frequency_hz[spot.index]))
        return c.view.placed_in_time(next((s.echo.time_s for s in scene.time_spots if s.active), 0))

    offered = {s: label for s, label in _SEARCHES.items() if s != "echo" or "time" in c.view.kinds}
    chips(offered, is_on, lambda search: c.show(toggled(search)))


def _parameters(c: Controls) -> None:
    def is_read(name: Parameter) -> bool:
        return (marker := c.view.marker) is not None and marker.parameter == name

    chips({name: name for name in c.offered}, is_read, lambda name: c.show(c.view.reading(name)))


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
