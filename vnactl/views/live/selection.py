"""The live view's selection of charts, traces, markers and overlays. Every tab shares it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from skrf import Network

from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.correction.time_domain import Mode
from vnactl.files.plan import LimitTable
from vnactl.files.plan.view_table import MAX_MARKERS, FigureKeys, Kind, Search, Task
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.views.shapes import Range
from vnactl.views.traces import Traces, Version


@dataclass(frozen=True)
class Marker:
    parameter: Parameter
    search: Search | None = None
    """Made anew on every sweep, so that the marker follows what is being tuned."""
    hz: float | None = None
    """None for the middle of the sweep."""
    time_s: float | None = None
    """If it is on the time chart."""
    band_hz: tuple[float | None, float | None] = (None, None)
    """Where it searches. The readings are those of the active marker's band."""

    @property
    def in_time(self) -> bool:
        return self.search == "echo" or (self.search is None and self.time_s is not None)


@dataclass(frozen=True, eq=False)
class Overlay:
    """A file or a memory trace, drawn beside the main traces."""

    name: str
    traces: Traces
    colour: str
    file: Measurement | None = None
    """None for a memory."""
    calibration: str = ""
    """Of a memory: the one that it was corrected by."""
    path: str = ""
    shown: bool = True
    steps: Mapping[str, object] = field(default_factory=dict)
    """Of a file: the keys of the post-processing that is applied to it here."""
    whole: Network | None = None
    """Of a file with more than two ports, of which `pair` is looked at."""
    pair: tuple[int, int] = (1, 2)
    limits: tuple[LimitTable, ...] = ()
    """Of a run's result: those that the run was judged by."""

    @cached_property
    def label(self) -> str:
        raw = " (uncalibrated)" * provenance_of(self.traces.network).is_raw
        return self.name + raw + " ports {},{}".format(*self.pair) * (self.whole is not None)


@dataclass(frozen=True, eq=False)
class View:
    offered: tuple[Parameter, ...] = PARAMETERS
    """Those that the task is about."""
    parameters: frozenset[Parameter] = frozenset({"S11", "S21"})
    kinds: frozenset[Kind] = frozenset({"smith", "db"})
    versions: frozenset[Version] = frozenset({"calibrated"})
    bands: bool = False
    markers: tuple[Marker, ...] = ()
    active: int = 0
    delta: bool = False
    """Whether the other markers are read from the first."""
    task: Task = "two-port"
    figures: FigureKeys = field(default_factory=FigureKeys)
    limits: tuple[LimitTable, ...] = ()
    time_parameter: Parameter = "S11"
    time_mode: Mode = "band-pass"
    log_frequency: bool = False
    scales: Mapping[Kind, Range] = field(default_factory=dict)
    overlays: tuple[Overlay, ...] = ()
    focus: Overlay | None = None
    """A file that is looked at in place of the instrument's sweep."""

    @property
    def judging_limits(self) -> tuple[LimitTable, ...]:
        """A run's result keeps its own, so that what failed never shows as a pass."""
        return tuple(dict.fromkeys((*(self.focus.limits if self.focus else ()), *self.limits)))

    @property
    def marker(self) -> Marker | None:
        return self.markers[self.active] if self.markers else None

    @property
    def _model(self) -> Marker:
        """The active marker, or what a first one would be."""
        shown = (name for name in self.offered if name in self.parameters)
        return self.marker or Marker(next(shown, self.offered[0]))

    def with_marker(self, marker: Marker) -> "View":
        """In place of the active one, or as the first. Its trace is brought into view."""
        markers = (*self.markers[: self.active], marker, *self.markers[self.active + 1 :])
        if marker.in_time:
            return replace(self, markers=markers, kinds=self.kinds | {"time"})
        return replace(self, markers=markers, parameters=self.parameters | {marker.parameter})

    def placed(self, hz: float) -> "View":
        return self.with_marker(replace(self._model, search=None, hz=hz, time_s=None))

    def placed_in_time(self, time_s: float) -> "View":
        return self.with_marker(replace(self._model, search=None, time_s=time_s))

    def searching(self, search: Search) -> "View":
        return self.with_marker(replace(self._model, search=search))

    def within(self, start_hz: float | None, stop_hz: float | None) -> "View":
        return self.with_marker(replace(self._model, band_hz=(start_hz, stop_hz)))

    def reading(self, parameter: Parameter) -> "View":
        return self.with_marker(replace(self._model, parameter=parameter))

    def with_new_marker(self) -> "View":
        if len(self.markers) >= MAX_MARKERS:
            return self
        marker = Marker(self._model.parameter, time_s=0.0 if self._model.in_time else None)
        return replace(self, markers=(*self.markers, marker), active=len(self.markers))

    def without_marker(self) -> "View":
        markers = self.markers[: self.active] + self.markers[self.active + 1 :]
        return replace(self, markers=markers, active=max(0, self.active - 1))

    def with_overlay(self, old: Overlay, new: Overlay | None) -> "View":
        """`new` in the place of `old`, which with None is closed."""
        kept = (new if each is old else each for each in self.overlays)
        focus = new if self.focus is old else self.focus
        return replace(self, overlays=tuple(filter(None, kept)), focus=focus)
