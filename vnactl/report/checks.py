"""How far a result can be trusted: its limits, its verification and its uncertainty budget."""

from collections.abc import Sequence

import numpy as np

from vnactl.correction.uncertainty import Uncertainty
from vnactl.correction.verification import Verification
from vnactl.files.tables import Column, complex_columns
from vnactl.report.charts import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
    Band,
    Chart,
    Curve,
    Graph,
    Level,
    Section,
    Style,
    Table,
    sentences,
)
from vnactl.report.traces import (
    AXES,
    NO_VSWR,
    ReportTraces,
    interval_columns,
    magnitude_graph,
)
from vnactl.rf.arrays import Parameter, Real
from vnactl.rf.intervals.region import Interval
from vnactl.rf.limit_lines import Judgement, Limit, Outcome, overall, phase_near, quantity_of
from vnactl.units import format_hz

_VERDICTS: dict[Outcome, tuple[str, str]] = {
    "pass": ("pass", GREEN),
    "too-close": ("too close to call", ORANGE),
    "fail": ("fail", RED),
}
_BOUND_STYLES: tuple[Style, Style] = ("dashed", "solid")
_QUANTITIES = {"db": "magnitude", "vswr": "VSWR", "phase_deg": "phase"}
_UNITS = {"db": " dB", "vswr": "", "phase_deg": "°"}
_INPUTS = {"short": BLUE, "load": ORANGE, "open": GREEN, "thru": PURPLE, "readings": SKY}
_INPUTS |= {"noise": YELLOW, "load match": RED}


def limits_section(traces: ReportTraces, judgements: Sequence[Judgement], count: int) -> Section:
    columns: dict[str, Column] = {"frequency_hz": traces.hz}
    panels = []
    for number, judgement in enumerate(judgements, start=1):
        limit = judgement.limit
        values, interval = _judged(traces, limit)
        panels.append(_limit_graph(traces.hz, judgement, values, interval))
        stem = f"limit{number}_{limit.parameter.lower()}_{limit.quantity}"
        columns |= {stem: values, **interval_columns(stem, interval)}
        for end, bound in (("min", limit.low), ("max", limit.high)):
            if bound is not None:
                columns[f"{stem}_{end}"] = np.where(limit.points(traces.hz), bound, np.nan)
    caption = sentences(
        "Each limit over its own band. The ring is the point that decides the verdict.",
        traces.interval_note(),
        "A limit is too close to call where the interval lies on both sides of it."
        if traces.measurement.uncertainty
        else "No uncertainty is known, so the trace alone is judged.",
        f"The trace is the last of {count} measurements, and each verdict is the worst of them."
        if count > 1
        else None,
    )
    note = sentences(
        "A negative margin is outside the limit.",
        "Small figures are the 95% interval." if traces.measurement.uncertainty else None,
    )
    head = ("Limit", "Verdict", "Decided at", "Value", "Margin")
    table = Table("Verdicts", head, [_limit_row(each) for each in judgements], note)
    chart = Chart("limits", "Limit lines", caption, panels, columns)
    worst = overall(judgements)
    deciding = [p for p, each in zip(panels, judgements, strict=True) if each.outcome == worst]
    return Section("Limits", [chart], [table], deciding[:2])


def _judged(traces: ReportTraces, limit: Limit) -> tuple[Real, Interval | None]:
    values = quantity_of(traces.result(limit.parameter), limit.quantity)
    interval = traces.interval(limit.parameter, limit.quantity)
    if limit.quantity == "phase_deg" and limit.low is not None and limit.high is not None:
        # The window may lie across 180°.
        values = phase_near(values, (limit.low + limit.high) / 2)
        if interval:
            centre = (interval.low + interval.high) / 2
            turns = phase_near(centre, values) - centre
            interval = Interval(interval.low + turns, interval.high + turns)
    return values, interval


def _limit_row(judgement: Judgement) -> tuple[str, ...]:
    unit, band = _UNITS[judgement.limit.quantity], judgement.band
    interval = f"\n{band[0]:.4g} to {band[1]:.4g}" if band else ""
    return (
        judgement.limit.describe(),
        _VERDICTS[judgement.outcome][0],
        format_hz(judgement.frequency_hz),
        f"{judgement.value:.4g}{unit}{interval}",
        f"{judgement.margin:.3g}{unit}",
    )


def _limit_graph(hz: Real, judgement: Judgement, values: Real, interval: Interval | None) -> Graph:
    limit, (verdict, colour) = judgement.limit, _VERDICTS[judgement.outcome]
    first, last = np.flatnonzero(limit.points(hz))[[0, -1]]
    margin = 2 + (last - first) // 10
    inside, around = slice(first, last + 1), slice(max(first - margin, 0), last + 1 + margin)
    span = (limit.start_hz or hz[0], limit.stop_hz or hz[-1])
    bounds = {"minimum": limit.low, "maximum": limit.high}
    levels = [
        Level(
            f"{end} {bound:g}{_UNITS[limit.quantity]}",
            bound,
            colour,
            style,
            span if last > first else None,
        )
        for (end, bound), style in zip(bounds.items(), _BOUND_STYLES, strict=True)
        if bound is not None
    ]
    curves = [
        Curve(limit.parameter, hz[inside], values[inside]),
        Curve("", hz[around], values[around], GREY, "faint"),
        Curve("", np.array([judgement.frequency_hz]), np.array([judgement.value]), colour, "ring"),
    ]
    bands = []
    if interval:
        bands.append(Band("95% interval", hz[inside], Interval(*(end[inside] for end in interval))))
    is_vswr = limit.quantity == "vswr"
    return Graph(
        f"{limit.parameter} {_QUANTITIES[limit.quantity]}: {verdict}",
        AXES[limit.quantity],
        curves,
        "db" if limit.quantity == "db" else "linear",
        bands,
        levels,
        window=(1.0, 5 * max(1.0, *(level.y for level in levels))) if is_vswr else None,
        blank=NO_VSWR if is_vswr else "",
    )


def verification_section(traces: ReportTraces, verification: Verification) -> Section:
    hz = verification.frequency_hz
    columns: dict[str, Column] = {"frequency_hz": hz}
    levels, references, errors = [], [], []
    for stored, comparison in verification.comparisons.items():
        name = stored if len(traces.parameters) > 1 else traces.parameters[0]
        levels.append(traces.curve(name, comparison.measured, "db", COLOURS[name]))
        references.append(traces.curve("reference", comparison.expected, "db", INK, "dotted"))
        errors.append(Curve(name, hz, comparison.normalised_error, COLOURS[name]))
        stem = name.lower()
        columns |= complex_columns(stem, comparison.measured)
        columns |= complex_columns(f"{stem}_reference", comparison.expected)
        columns[f"{stem}_error"] = comparison.error
        columns[f"{stem}_normalised_error"] = comparison.normalised_error
    bar = [Level("most that passes", 1.0, INK), Level("", 0.0, style="solid")]
    panels = (
        magnitude_graph("Measured and reference", levels + references, []),
        Graph("Error against the uncertainty", "Error / allowed error", errors, levels=bar),
    )
    caption = sentences(
        "The error is the distance from the reference in the complex plane, in units of what the "
        "combined uncertainty allows.",
        verification.describe(),
    )
    chart = Chart("verification", "The known device", caption, panels, columns)
    return Section("Verification", [chart], headline=panels)


def uncertainty_section(traces: ReportTraces, uncertainty: Uncertainty) -> Section:
    hz, columns = traces.hz, dict[str, Column](frequency_hz=traces.hz)
    budgets = {
        name: uncertainty.budget(traces.measurement.stored_as(name)) for name in traces.parameters
    }
    inputs = list(dict.fromkeys(source for budget in budgets.values() for source in budget))
    curves, rows = [], []
    for name, budget in budgets.items():
        spread = uncertainty.spreads[traces.measurement.stored_as(name)]
        half = spread.half_width_95()
        curves.append(Curve(name, hz, half, COLOURS[name], "dashed" if name[2] == "2" else "solid"))
        columns[f"{name.lower()}_half_width_95"] = half
        for source, share in budget.items():
            columns[f"{name.lower()}_share_{source.replace(' ', '_')}"] = share
        shares = [f"{budget[each].mean():.0%}" if each in budget else "–" for each in inputs]
        rows.append([name, f"±{np.median(half):.2g}", f"±{half.max():.2g}", *shares])
    shown: Parameter = "S21" if "S21" in budgets else traces.parameters[0]
    panels = [Graph("95% uncertainty", "Half-width", curves, levels=[Level("", 0, style="solid")])]
    if budgets[shown]:
        tops = 100 * np.cumsum([np.zeros(len(hz)), *budgets[shown].values()], axis=0)
        stack = [
            Band(source, hz, Interval(tops[n], tops[n + 1]), _INPUTS.get(source, GREY), 0.85)
            for n, source in enumerate(budgets[shown])
        ]
        panels.append(Graph(f"Budget of {shown}", "Share (%)", [], "percent", stack))
    caption = sentences(
        "The half-width is that of the real or the imaginary part, whichever is larger. The "
        "budget gives each input's share of the worst-case region.",
        "The kit's tolerances are assumed, not the maker's." if uncertainty.assumed else None,
        "The readings are taken as exact, so noise, drift and cable movement are not included."
        if uncertainty.readings_exact
        else None,
    )
    table = Table(
        "95% half-widths, and the mean share of each input",
        ("Parameter", "Median", "Largest", *(source.capitalize() for source in inputs)),
        rows,
    )
    chart = Chart("uncertainty", "Uncertainty and its budget", caption, panels, columns)
    return Section("Uncertainty", [chart], [table])
