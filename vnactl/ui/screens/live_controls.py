"""The live view's controls. assets/live.js fetches and draws all that changes with a sweep."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, get_args

from nicegui import ui
from nicegui.events import GenericEventArguments

from vnactl.correction.time_domain import Mode, has_low_pass
from vnactl.errors import InputError
from vnactl.files.quantities import parse_frequency, parse_number
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.session.operator import Request
from vnactl.ui.desk import Desk
from vnactl.ui.job import Job
from vnactl.ui.picture import scene_of
from vnactl.ui.screens import guide, limit_dialog
from vnactl.ui.screens.widgets import attempt, box, button, chip, follow, text, watch
from vnactl.units import format_span
from vnactl.views.scene import Scene
from vnactl.views.scene_charts import KINDS
from vnactl.views.selection import Marker, Memory, Search, View
from vnactl.views.traces import Version

_T = TypeVar("_T")
_SEARCHES: dict[Search, str] = {"peak": "Peak", "dip": "Dip", "band": "−3 dB"}


def show(desk: Desk, job: Job) -> None:
    _Live(desk, job).build()


class _Live:
    def __init__(self, desk: Desk, job: Job) -> None:
        self._desk, self._job = desk, job

    @property
    def _view(self) -> View:
        return self._desk.view

    @property
    def _scene(self) -> Scene:
        assert self._job.arrival is not None
        return scene_of(self._job, self._job.arrival, self._view)

    def _set(self, view: View) -> None:
        self._desk.view = view

    def _chip(
        self,
        label: str,
        on: Callable[[View], bool],
        change: Callable[[View], View],
        style: str = "",
    ) -> None:
        chip(label, lambda: on(self._view), lambda: self._set(change(self._view)), style)

    def _chips(self, field: str, labels: Mapping[_T, str], *, several: bool = False) -> None:
        """They choose a field of the view. Of several, the last one stays on."""

        def one(name: _T) -> None:
            def is_on(view: View) -> bool:
                return name in (getattr(view, field) if several else {getattr(view, field)})

            def change(view: View) -> View:
                now = getattr(view, field)
                changes: dict[str, Any] = {field: (now ^ {name} or now) if several else name}
                return replace(view, **changes)

            self._chip(labels[name], is_on, change, labels[name] * (name in PARAMETERS))

        _group(one, list(labels))

    def build(self) -> None:
        job = self._job
        with ui.element("vna-live").on("place", self._place, ["detail"]):
            with box("toolbar"):
                box("stamp").props("role=status")
                with box("line commands"):
                    watch(lambda: (job.saved, tuple(job.requests), job.stopping), self._status)
                    watch(lambda: job.active and not job.stopping, self._actions)
            with box("toolbar choices"):
                self._choices()
                limit_dialog.opener(self._desk, job)
            with box("scope"):
                with box("plots"):
                    ui.element("vna-charts")
                    watch(lambda: "time" in self._view.kinds, self._time_controls)
                    box("strip")
                    box("remarks")
                with box("side"):
                    box("cards")
                    self._marker_controls()
            guide.warnings(job)

    def _status(self) -> None:
        job, waiting = self._job, tuple(self._job.requests)
        status = job.saved
        if job.stopping and job.active:
            status = "Finishing…"
        elif Request.TURN in waiting:
            status = "Do not turn it yet: a sweep is under way"
        elif waiting:
            status = "Saving this sweep…"
        text(status, "saved grow" + " warn" * bool(waiting)).props("role=status")

    def _actions(self) -> None:
        job = self._job
        if job.active and not job.stopping:
            if self._scene.measurement.turned is not None:
                button("Turn", partial(job.request, Request.TURN), "", "t")
            button("Save", partial(job.request, Request.SAVE), "primary", " ")
            button("Finish", job.stop)

    def _choices(self) -> None:
        def remember(view: View) -> View:
            scene = self._scene
            memory = Memory(scene.main, f"{scene.version}, {time.strftime('%H:%M:%S')}")
            return replace(view, memory=None if view.memory else memory)

        both_ways = len(self._view.offered) == 4
        kinds = {name: label for name, (label, _) in KINDS.items() if both_ways or name != "gap"}
        versions = {name: name.title() for name in get_args(Version)[: 2 + both_ways]}
        self._chips("kinds", kinds, several=True)
        self._chips("parameters", {name: name for name in self._view.offered}, several=True)
        self._chips("versions", versions, several=True)
        with box("group"):
            self._chip("Bands", lambda v: v.bands, lambda v: replace(v, bands=not v.bands))
            self._chip("Memory", lambda view: view.memory is not None, remember)

    def _time_controls(self) -> None:
        if "time" not in self._view.kinds:
            return

        def set_velocity(typed: str) -> None:
            if not 0.01 <= (factor := parse_number(typed)) <= 1:
                raise InputError("A velocity factor is from 0.01 to 1, such as 0.66 for solid PE.")
            self._set(replace(self._view, velocity_factor=factor))

        def set_reach(typed: str) -> None:
            reach_m = parse_number(typed) if typed.strip() else None
            if reach_m is not None and reach_m < 0.01:
                raise InputError("The range must be 0.01 m or more, or empty to fit the echoes.")
            self._set(replace(self._view, reach_m=reach_m))

        with box("toolbar time"):
            text("Time domain", "muted")
            if has_low_pass(self._scene.main.frequency_hz):
                self._chips("time_mode", {name: name.capitalize() for name in get_args(Mode)})
            self._chips("time_parameter", {name: name for name in self._view.offered})
            _entry("Velocity factor", lambda: f"{self._view.velocity_factor:g}", set_velocity)
            _entry("Range, m", lambda: f"{self._view.reach_m or ''}", set_reach, "auto")

    def _place(self, event: GenericEventArguments) -> None:
        hz = event.args.get("detail")
        if isinstance(hz, int | float) and math.isfinite(hz):
            self._set(self._view.placed(hz))

    def _marker_controls(self) -> None:
        def place(typed: str) -> None:
            if typed.strip():
                hz, sweep = parse_frequency(typed), self._scene.main.frequency_hz
                if not sweep[0] - 1 <= hz <= sweep[-1] + 1:
                    raise InputError(f"The sweep runs from {format_span(sweep[0], sweep[-1])}.")
                self._set(self._view.placed(hz))

        def search(name: Search) -> None:
            def is_on(view: View) -> bool:
                return view.marker is not None and view.marker.search == name

            def toggle(view: View) -> View:
                if not is_on(view):
                    return view.searching(name)
                scene = self._scene
                return view.placed(float(scene.main.frequency_hz[scene.spots[view.active].index]))

            self._chip(_SEARCHES[name], is_on, toggle)

        def parameter(name: Parameter) -> None:
            self._chip(
                name,
                lambda view: view.marker is not None and view.marker.parameter == name,
                lambda view: view.with_marker(replace(view.marker or Marker(name), parameter=name)),
                name,
            )

        with box("card markers"):
            self._marker_list()
            with box("line"):
                _group(search, list(_SEARCHES))
                _group(parameter, self._view.offered)
            _entry("Marker at", lambda: "", place, "a frequency, or click a chart")

    def _marker_list(self) -> None:
        hz = self._scene.main.frequency_hz

        def marker(index: int) -> None:
            self._chip(
                f"M{index + 1}",
                lambda view: view.active == index,
                lambda view: replace(view, active=index) if index < len(view.markers) else view,
            )

        def add() -> None:
            self._set(self._view.with_new_marker(float(hz[len(hz) // 2])))

        with box("line"):
            button("Add marker", add, "chip")
            button("Remove", lambda: self._set(self._view.without_marker()), "chip")
            watch(
                lambda: len(self._view.markers),
                lambda: _group(marker, range(len(self._view.markers))),
            )


def _group(make: Callable[[_T], None], names: Sequence[_T]) -> None:
    """Chips side by side, if there is anything to choose between."""
    if len(names) > 1:
        with box("group"):
            for name in names:
                make(name)


def _entry(
    label: str, current: Callable[[], str], accept: Callable[[str], None], hint: str = ""
) -> None:
    """A field that takes effect on Enter or on leaving it, and then shows what is in force."""
    entry = ui.input(label, placeholder=hint or None, value=current())
    entry.props("outlined dense stack-label")

    def commit() -> None:
        if entry.value != current():
            attempt(lambda: accept(entry.value or ""))()
            entry.value = current()

    entry.classes("entry").on("blur", commit, [])
    # Leaving the field gives the space bar back to the foot switch.
    entry.on("keydown.enter", js_handler="event => event.target.blur()")
    follow(entry, current, entry.set_value)
