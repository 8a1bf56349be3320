"""Measurement tasks, each with the charts, the marker and the readings that it begins with."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from vnactl.files.plan.view_table import FigureKeys, Kind, MarkerTable, Task, ViewTable
from vnactl.results.judging.figures import Figures
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.views.figure_cards import antenna_card, component_card, crystal_card, filter_card
from vnactl.views.live.selection import Marker, View
from vnactl.views.shapes import Card


@dataclass(frozen=True)
class TaskPreset:
    label: str
    ports: int
    kinds: tuple[Kind, ...]
    marker: Marker
    card: Callable[[Figures], Card | None] | None = None


_SHARED = ("bands", "log_frequency", "delta", "time_mode")
"""The fields that a view and its table have alike."""
_PEAK = Marker("S21", "peak")
TASKS: dict[Task, TaskPreset] = {
    "antenna": TaskPreset("Antenna", 1, ("smith", "vswr"), Marker("S11", "dip"), antenna_card),
    "filter": TaskPreset("Filter", 2, ("db",), _PEAK, lambda f: crystal_card(f) or filter_card(f)),
    "cable": TaskPreset("Cable", 1, ("time",), Marker("S11", "echo")),
    "component": TaskPreset("Component", 1, ("smith", "rx"), Marker("S11"), component_card),
    "two-port": TaskPreset("Two-port", 2, ("smith", "db"), _PEAK),
}


def for_task(view: View, task: Task) -> View:
    """The limits, the overlays and the scales stay."""
    preset = TASKS[task]
    offered: tuple[Parameter, ...] = PARAMETERS if preset.ports == 2 else ("S11", "S22")
    return replace(
        view,
        task=task,
        offered=offered,
        parameters=frozenset(offered[: preset.ports]),
        kinds=frozenset(preset.kinds),
        markers=(preset.marker,),
        active=0,
        time_parameter="S11",
    )


def for_ports(view: View, ports: int) -> View:
    """With another task only if its own is about another number of ports."""
    return view if TASKS[view.task].ports == ports else for_task(view, first_task(ports))


def first_task(ports: int, address: str = "") -> Task:
    """A simulator's address names its DUT."""
    if ports == 1:
        named: dict[str, Task] = {"dut=cable": "cable", "dut=inductor": "component"}
        return next((task for device, task in named.items() if device in address), "antenna")
    return "filter" if "dut=filter" in address or "dut=notch" in address else "two-port"


def to_table(view: View) -> ViewTable:
    def marker(each: Marker) -> MarkerTable:
        time_ns = None if each.time_s is None or each.search else 1e9 * each.time_s
        start, stop = each.band_hz
        place = {"at": None if each.search else each.hz, "time_ns": time_ns}
        keys = {"parameter": each.parameter, "search": each.search, "start": start, "stop": stop}
        return MarkerTable.model_validate(keys | place)

    return ViewTable(
        **view.figures.model_dump(),
        task=view.task,
        charts=tuple(sorted(view.kinds)),
        parameters=tuple(sorted(view.parameters)),
        **{key: getattr(view, key) for key in _SHARED},
        scale=dict(view.scales) or None,
        marker=tuple(map(marker, view.markers)),
        active_marker=min(view.active, max(len(view.markers) - 1, 0)) + 1,
        traces=tuple(sorted(view.versions)),
        time_parameter=view.time_parameter,
    )


def from_table(view: View, table: ViewTable) -> View:
    def marker(each: MarkerTable) -> Marker:
        time_s = None if each.time_ns is None else each.time_ns / 1e9
        return Marker(each.parameter, each.search, each.at, time_s, (each.start, each.stop))

    view, has_markers = for_task(view, table.task or view.task), "marker" in table.model_fields_set
    return replace(
        view,
        figures=FigureKeys(**table.model_dump(include=set(FigureKeys.model_fields))),
        kinds=frozenset(table.charts) or view.kinds,
        parameters=frozenset(table.parameters) or view.parameters,
        **{key: getattr(table, key) for key in _SHARED},
        scales=table.scale or {},
        markers=tuple(map(marker, table.marker)) if has_markers else view.markers,
        active=table.active_marker - 1,
        versions=frozenset(table.traces),
        time_parameter=table.time_parameter or view.time_parameter,
    )
