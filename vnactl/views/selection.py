"""What the live view shows. Every tab shares it."""

from dataclasses import dataclass, replace
from typing import Literal

from vnactl.correction.time_domain import Mode
from vnactl.files.plan import LimitTable, Plan
from vnactl.rf.arrays import Parameter
from vnactl.views.traces import Traces, Version

Search = Literal["peak", "dip", "band"]

_MAX_MARKERS = 4


@dataclass(frozen=True)
class Marker:
    parameter: Parameter
    search: Search | None = None
    """Made anew on every sweep, so that the marker follows what is being tuned."""
    hz: float = 0.0


@dataclass(frozen=True, eq=False)
class Memory:
    traces: Traces
    label: str


@dataclass(frozen=True, eq=False)
class View:
    offered: tuple[Parameter, ...] = ()
    parameters: frozenset[Parameter] = frozenset()
    kinds: frozenset[str] = frozenset({"smith", "db"})
    """Keys of `scene_charts.KINDS`."""
    versions: frozenset[Version] = frozenset({"calibrated"})
    bands: bool = False
    memory: Memory | None = None
    markers: tuple[Marker, ...] = ()
    active: int = 0
    limits: tuple[LimitTable, ...] = ()
    time_parameter: Parameter = "S11"
    time_mode: Mode = "band-pass"
    velocity_factor: float = 0.66
    reach_m: float | None = None

    def suited(self, plan: Plan) -> "View":
        """For a run that begins. Traces and markers stay if it measures the same parameters."""
        saved: Version = "reciprocal" if plan.reciprocity else "calibrated"
        view = replace(self, limits=plan.limit, versions=frozenset({saved}), time_mode="band-pass")
        if (offered := plan.result_parameters) == self.offered:
            return view
        # A device that has just been turned is live in reverse, so that direction must show too.
        turned = plan.turns_device
        first = Marker("S12" if turned else "S21", "peak")
        return replace(
            view,
            offered=offered,
            parameters=frozenset(offered if turned else offered[:2]),
            kinds=self.kinds if len(offered) == 4 else self.kinds - {"gap"} or View.kinds,
            markers=(first if len(offered) > 1 else Marker(offered[0], "dip"),),
            active=0,
            time_parameter=offered[0],
        )

    @property
    def marker(self) -> Marker | None:
        return self.markers[self.active] if self.markers else None

    @property
    def shown(self) -> list[Parameter]:
        return [name for name in self.offered if name in self.parameters]

    def with_marker(self, marker: Marker) -> "View":
        """In place of the active one, or as the first. Its trace is brought into view."""
        markers = (*self.markers[: self.active], marker, *self.markers[self.active + 1 :])
        return replace(self, markers=markers, parameters=self.parameters | {marker.parameter})

    def placed(self, hz: float) -> "View":
        return self.with_marker(Marker((self.marker or Marker(self.shown[0])).parameter, None, hz))

    def searching(self, search: Search) -> "View":
        return self.with_marker(replace(self.marker or Marker(self.shown[0]), search=search))

    def with_new_marker(self, hz: float) -> "View":
        if len(self.markers) >= _MAX_MARKERS:
            return self
        marker = Marker((self.marker or Marker(self.shown[0])).parameter, None, hz)
        return replace(self, markers=(*self.markers, marker), active=len(self.markers))

    def without_marker(self) -> "View":
        markers = self.markers[: self.active] + self.markers[self.active + 1 :]
        return replace(self, markers=markers, active=max(0, self.active - 1))
