"""Readings: markers, insertion loss, match and the like, group delay and TDR."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from vnactl.correction.time_domain import TimeResponse, has_low_pass
from vnactl.errors import InputError
from vnactl.files.formats.tables import Column
from vnactl.files.plan.view_table import ViewTable
from vnactl.results.judging.assessment import Assessment, assess
from vnactl.results.judging.figures import Figures
from vnactl.results.outcome import Outcome
from vnactl.results.readings import marker_readings
from vnactl.rf.arrays import Real
from vnactl.rf.trace.markers import group_delay_s
from vnactl.units import format_hz
from vnactl.views.colours import BLUE
from vnactl.views.figure_cards import all_cards, signed
from vnactl.views.report.result_traces import AXES
from vnactl.views.shapes import Axis, Chart, Curve, Graph, Pin, Section, Table, sentences

_DEPTH_DB = 60
_MOST_POINTS = 2000
_MAIN = (
    ("insertion_loss_db",),
    ("centre_hz", "high_edge_hz", "low_edge_hz", "resonance_hz"),
    ("bandwidth_hz", "vswr_bandwidth_hz"),
    ("return_loss_db",),
)
"""Of each group, the first that the sweeps show."""


def readings_sections(outcome: Outcome) -> list[Section]:
    """A raw trace has none, since its resonances and reflections are partly the analyzer's."""
    if outcome.measurement is None or outcome.manifest.plan.command != "measure":
        return []
    figures = (assessment := assess(outcome.measurement)).figures(outcome.view)
    cards, found = all_cards(figures), figures.resonance
    remarks = ["Of the last measurement." * (outcome.count > 1), *figures.band_remarks]
    tables = [
        Table(card.title, (), card.cells, sentences(*card.notes, *remarks * (not place)))
        for place, card in enumerate(cards)
    ]
    charts = [_delay_chart(figures)] if figures.group_delay else []
    with suppress(InputError):  # the note says why
        charts.append(_time_chart(figures))
    one_port, is_line = figures.transmission is None, bool(found and found.is_line)
    brief, tdr = tables, charts[-1].panels if charts and one_port and is_line else ()
    if one_port and found and found.frequency_hz and not is_line:
        brief = tables[:1]  # An antenna is no lumped component, and no cable.
    elif not one_port and found and not (is_line or found.frequency_hz):
        brief = [table for table in tables if table.title != "Match"]
    marked = _markers(assessment, outcome.view) if outcome.view and outcome.view.marker else []
    title = "Readings and time domain"
    return [Section(title, charts, marked + tables, tdr, summary=marked + brief)]


def _markers(assessment: Assessment, view: ViewTable) -> list[Table]:
    markers: dict[str, list[str]] = {}
    for key, value in marker_readings(assessment, view).items():
        title, suffix = title_of(key)
        markers.setdefault(title, []).append(_text(value, suffix))
    return [Table("Markers", (), [(title, ", ".join(each)) for title, each in markers.items()])]


def title_of(key: str) -> tuple[str, str]:
    """The name of a column of series.csv in words, and the suffix that gives its unit."""
    found = re.fullmatch(r"(.+?)(?:_(hz|db|deg))?", key.replace("marker", "marker "))
    assert found is not None
    words = ("best " * (found[1] in ("return_loss", "vswr")) + found[1]).replace("_", " ")
    return re.sub(r"vswr|^.|\bs\d\d", lambda each: each[0].upper(), words), found[2] or ""


def _text(value: float | None, suffix: str) -> str:
    if value is None:
        return "—"
    if suffix == "hz":
        return format_hz(value, 7)
    return signed(value, 2) + {"db": " dB", "deg": "°", "": ""}[suffix]


def main_keys(read: Mapping[str, Real | list[float]]) -> list[str]:
    """The markers and the main readings. A marker's frequency counts only if it searches."""
    keys = [k for k in read if k.startswith("marker") and (k[-3:] != "_hz" or np.ptp(read[k]))]
    return [*keys, *filter(None, (next((k for k in group if k in read), None) for group in _MAIN))]


def spread_tables(
    read: Sequence[Mapping[str, float | None]], title: str = "Readings", *, brief: bool = False
) -> list[Table]:
    """The range of each reading, if there are any. A phase wraps, and so has none."""
    known: dict[str, list[float]] = {}
    for key, value in (pair for each in read for pair in each.items()):
        if value is not None and not key.endswith("_deg"):
            known.setdefault(key, []).append(value)
    rows = []
    for key in main_keys(known) if brief else known:
        name, suffix = title_of(key)
        rows.append([name, *(_text(x, suffix) for x in np.quantile(known[key], [0, 0.5, 1]))])
    return [Table(title, ("Reading", "Lowest", "Median", "Highest"), rows)] if rows else []


def _delay_chart(figures: Figures) -> Chart:
    found, hz = figures.group_delay, figures.frequency_hz
    assert found is not None
    assert figures.passed is not None
    delay_s = group_delay_s(hz, figures.passed.s21, figures.keys.aperture)
    passed = figures.passed.delay_points
    panel = Graph("Group delay", AXES["delay_ns"], [Curve("", hz[passed], 1e9 * delay_s[passed])])
    caption = f"Of the pass band, over an aperture of {format_hz(found.aperture_hz, 3)}."
    columns: dict[str, Column] = {"frequency_hz": hz, "group_delay_s": delay_s}
    return Chart("group-delay", "Group delay", caption, [panel], columns)


def _time_chart(figures: Figures) -> Chart:
    response = figures.response()
    reach_m = min(figures.keys.reach or response.reach_m, response.distance_m[-1])
    per_m = 1.0 if figures.z0_ohm else 1e9 / response.m_per_s
    name = ("Distance", "m") if figures.z0_ohm else ("Round-trip time", "ns")
    first_m = max(-0.05 * reach_m, response.distance_m[0])
    axis = Axis(*name, span=(first_m * per_m, reach_m * per_m))

    def part(whole: TimeResponse) -> TimeResponse:
        kept = np.flatnonzero((whole.distance_m >= first_m) & (whole.distance_m <= reach_m))
        return whole.taken(kept[:: min(1 + len(kept) // _MOST_POINTS, 8)])

    shown = part(response)
    pins = [
        Pin(echo.distance_m * per_m, echo.level_db, BLUE, str(number))
        for number, echo in enumerate(figures.echoes, 1)
        if not echo.multiple
    ]
    top_db = float(shown.values.max())
    curves = [Curve("", shown.distance_m * per_m, shown.values)]
    span = (top_db - _DEPTH_DB, top_db + 6)
    panels = [
        Graph("Distance to fault", "Reflection (dB)", curves, x_axis=axis, y_span=span, pins=pins)
    ]
    columns: dict[str, Column] = {"time_s": shown.time_s, "echo_db": shown.values}
    if figures.z0_ohm:
        columns["distance_m"] = shown.distance_m
    no_step = None
    if figures.z0_ohm and figures.transmission is None and has_low_pass(figures.frequency_hz):
        try:
            step = part(figures.response("step"))
        except InputError as error:
            no_step = str(error)
        else:
            curves, window = [Curve("", step.distance_m, step.values)], (0, 4 * figures.z0_ohm)
            title = "TDR step response"
            panels.append(Graph(title, "Impedance (Ω)", curves, window=window, x_axis=axis))
            columns["step_ohm"] = step.values
    period = f"{1e9 * response.time_s[-1]:.3g} ns"
    caption = sentences(
        "The reflection, through a Hamming window. Reflections are numbered from the largest.",
        f"Distance is for a velocity factor of {figures.keys.velocity_factor:g}."
        if figures.z0_ohm
        else None,
        f"The response repeats after {period}, so a later one shows at a false, earlier place.",
        no_step,
    )
    return Chart("time-domain", "Time domain (TDR)", caption, panels, columns)
