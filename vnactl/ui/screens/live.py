"""The live view's controls. assets/live.js fetches and draws all that changes with a sweep."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from nicegui import ui
from nicegui.events import GenericEventArguments

from vnactl.errors import InputError
from vnactl.files.quantities import parse_frequency, parse_number
from vnactl.results.time_domain import Mode, has_low_pass
from vnactl.results.traces import Version
from vnactl.rf.arrays import Parameter
from vnactl.session.operator import Request
from vnactl.ui.desk import Desk
from vnactl.ui.job import Job
from vnactl.ui.picture import scene_of
from vnactl.ui.scene import Scene
from vnactl.ui.screens import guide, limits
from vnactl.ui.screens.widgets import attempt, box, button, chip, text, watch
from vnactl.ui.view import KINDS, MAX_MARKERS, Marker, Memory, Search, View
from vnactl.units import format_span

_T = TypeVar("_T")
_SEARCHES: dict[Search, str] = {"peak": "Peak", "dip": "Dip", "band": "−3 dB"}


def _toggled(chosen: frozenset[_T], item: _T) -> frozenset[_T]:
    """The last one stays on."""
    return chosen ^ {item} or chosen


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

    def _chip(self, label: str, on: bool, change: Callable[[View], View], style: str = "") -> None:
        chip(label, on, lambda: self._set(change(self._view)), style)

    def build(self) -> None:
        job = self._job
        with ui.element("vna-live").on("place", self._place, ["detail"]):
            with box("toolbar"):
                box("stamp").props("role=status")
                watch(
                    lambda: (job.saved, tuple(job.requests), job.stopping, job.active),
                    self._actions,
                )
            with box("toolbar choices"):
                watch(
                    lambda: (view := self._view, view.kinds, view.parameters, view.versions)[1:],
                    self._choices,
                )
                with box("group"):
                    watch(lambda: (self._view.bands, self._view.memory), self._overlays)
                limits.opener(self._desk, job)
            with box("scope"):
                with box("plots"):
                    ui.element("vna-charts")
                    watch(lambda: "time" in self._view.kinds, self._time_controls)
                    box("remarks")
                with box("side"):
                    box("cards")
                    self._marker_controls()
            guide.warnings(job)

    def _actions(self) -> None:
        job, waiting = self._job, tuple(self._job.requests)
        status = job.saved
        if job.stopping and job.active:
            status = "Finishing…"
        elif Request.TURN in waiting:
            status = "Do not turn it yet: a sweep is under way"
        elif waiting:
            status = "Saving this sweep…"
        text(status, "saved grow" + " warn" * bool(waiting)).props("role=status")
        if job.active and not job.stopping:
            if self._scene.measurement.turned is not None:
                button("Turn", partial(job.request, Request.TURN), "", "t")
            button("Save", partial(job.request, Request.SAVE), "primary", " ")
            button("Finish", job.stop)

    def _choices(self) -> None:
        view = self._view

        def toggle(label: str, among: str, item: str, style: str = "") -> None:
            def change(now: View) -> View:
                return replace(now, **{among: _toggled(getattr(now, among), item)})  # type: ignore[arg-type]

            self._chip(label, item in getattr(view, among), change, style)

        both_ways = len(view.offered) == 4
        with box("group"):
            for kind, label in KINDS.items():
                if both_ways or kind != "gap":
                    toggle(label, "kinds", kind)
        if len(view.offered) > 1:
            with box("group traces"):
                for parameter in view.offered:
                    toggle(parameter, "parameters", parameter, parameter)
        with box("group"):
            versions: tuple[Version, ...] = ("raw", "calibrated", "reciprocal")
            for version in versions[: 2 + both_ways]:
                toggle(version.title(), "versions", version)

    def _overlays(self) -> None:
        def remember(view: View) -> View:
            scene = self._scene
            memory = Memory(scene.main, f"{scene.version}, {time.strftime('%H:%M:%S')}")
            return replace(view, memory=None if view.memory else memory)

        self._chip("Bands", self._view.bands, lambda view: replace(view, bands=not view.bands))
        self._chip("Memory", self._view.memory is not None, remember)

    def _time_controls(self) -> None:
        if "time" not in self._view.kinds:
            return

        def choose(parameter: Parameter, view: View) -> View:
            return replace(view, time_parameter=parameter)

        def switch(mode: Mode, view: View) -> View:
            return replace(view, time_mode=mode)

        def chips() -> None:
            view = self._view
            modes: tuple[Mode, ...] = ("band-pass", "impulse", "step")
            with box("group"):
                for mode in modes if has_low_pass(self._scene.main.frequency_hz) else modes[:1]:
                    self._chip(mode.capitalize(), mode == view.time_mode, partial(switch, mode))
            with box("group"):
                for name in view.offered if len(view.offered) > 1 else ():
                    self._chip(name, name == view.time_parameter, partial(choose, name), name)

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
            watch(lambda: (self._view.time_mode, self._view.time_parameter), chips)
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

        with box("card markers"):
            watch(lambda: (self._view.markers, self._view.active), self._marker_chips)
            _entry("Marker at", lambda: "", place, "a frequency, or click a chart")

    def _marker_chips(self) -> None:
        view, marker = self._view, self._view.marker
        hz = self._scene.main.frequency_hz

        def select(index: int, now: View) -> View:
            return replace(now, active=index) if index < len(now.markers) else now

        def move_to(parameter: Parameter, now: View) -> View:
            return now.with_marker(replace(now.marker or Marker(parameter), parameter=parameter))

        def search_for(search: Search, now: View) -> View:
            if now.marker and now.marker.search == search:
                return now.placed(float(hz[self._scene.spots[now.active].index]))
            return now.searching(search)

        with box("line"):
            with box("group"):
                for index in range(len(view.markers)):
                    self._chip(f"M{index + 1}", index == view.active, partial(select, index))
            if len(view.markers) < MAX_MARKERS:
                self._chip("Add", False, lambda now: now.with_new_marker(float(hz[len(hz) // 2])))
            if marker:
                self._chip("Remove", False, View.without_marker)
        with box("line"):
            with box("group"):
                for search, label in _SEARCHES.items():
                    on = marker is not None and marker.search == search
                    self._chip(label, on, partial(search_for, search))
            with box("group"):
                for name in view.offered if marker and len(view.offered) > 1 else ():
                    on = marker is not None and marker.parameter == name
                    self._chip(name, on, partial(move_to, name), name)


def _entry(
    label: str, current: Callable[[], str], accept: Callable[[str], None], hint: str = ""
) -> None:
    """A field that takes effect on Enter or on leaving it, and then shows what is in force."""
    entry = ui.input(label, placeholder=hint or None, value=current())
    entry.props("outlined dense stack-label").classes("entry")
    shown = current()

    def follow() -> None:
        nonlocal shown
        if current() != shown:
            entry.value = shown = current()

    def commit() -> None:
        if entry.value != shown:
            attempt(lambda: accept(entry.value or ""))()
            entry.value = current()

    entry.on("blur", commit, [])
    # Leaving the field gives the space bar back to the foot switch.
    entry.on("keydown.enter", js_handler="event => event.target.blur()")
    ui.timer(0.3, follow)
