"""How far a result can be trusted: its limits, its verification and its uncertainty budget."""

from collections.abc import Sequence

import numpy as np

from vnactl.files.tables import Column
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
    VSWR_WINDOW,
    Traces,
    complex_columns,
    interval_columns,
    magnitude_graph,
)
from vnactl.results.comparisons import phase_near
from vnactl.rf.arrays import Parameter
from vnactl.rf.limits import Judgement, Limit, Outcome, quantity_of
from vnactl.rf.region import Interval
from vnactl.uncertainty import Uncertainty
from vnactl.units import format_hz
from vnactl.verification import Verification

_VERDICTS: dict[Outcome, tuple[str, str, Style]] = {
    "pass": ("pass", GREEN, "solid"),
    "too-close": ("too close to call", ORANGE, "dashed"),
    "fail": ("fail", RED, "dotted"),
}
_UNITS = {"db": " dB", "vswr": "", "phase_deg": "°"}
_INPUTS = {"short": BLUE, "load": ORANGE, "open": GREEN, "thru": PURPLE, "readings": SKY}
_INPUTS |= {"noise": YELLOW, "load match": RED}


def limits_section(traces: Traces, judgements: Sequence[Judgement], count: int) -> Section:
    groups: dict[object, list[Judgement]] = {}
    for each in judgements:
        limit = each.limit
        groups.setdefault((limit.parameter, limit.quantity, _middle_deg(limit)), []).append(each)
    columns: dict[str, Column] = {"frequency_hz": traces.hz}
    panels = [_limit_graph(traces, group, columns) for group in groups.values()]
    for number, limit in enumerate((each.limit for each in judgements), start=1):
        inside = limit.points(traces.hz)
        for end, bound in (("min", limit.low), ("max", limit.high)):
            if bound is not None:
                columns[f"limit{number}_{end}"] = np.where(inside, bound, np.nan)
    caption = sentences(
        "The ring is the point that decides each verdict.",
        traces.interval_note(),
        "A limit is too close to call where the interval lies on both sides of it."
        if traces.measurement.uncertainty
        else "No uncertainty is known, so the trace alone is judged.",
        f"The trace is the last of {count} measurements, and each verdict is the worst of them."
        if count > 1
        else None,
    )
    table = Table(
        "Verdicts",
        ("Limit", "Verdict", "Decided at", "Value", "Margin"),
        [_limit_row(each) for each in judgements],
        "A negative margin is outside the limit. Small figures are the 95% interval.",
    )
    chart = Chart("limits", "Limit lines", caption, panels, columns)
    return Section("Limits", [chart], [table], panels)


def _middle_deg(limit: Limit) -> float | None:
    """Phase is drawn round its window, which may lie across 180°."""
    if limit.quantity != "phase_deg" or limit.low is None or limit.high is None:
        return None
    return (limit.low + limit.high) / 2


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


def _limit_graph(traces: Traces, group: list[Judgement], columns: dict[str, Column]) -> Graph:
    """The limits on one quantity. What is drawn is added to `columns`."""
    hz, first = traces.hz, group[0].limit
    name, quantity = first.parameter, first.quantity
    values, interval = quantity_of(traces.result(name), quantity), traces.interval(name, quantity)
    stem = f"{name.lower()}_{quantity}"
    if (middle := _middle_deg(first)) is not None:
        values, stem = phase_near(values, middle), f"{stem}_near_{middle:g}"
        if interval:
            centre = (interval.low + interval.high) / 2
            turns = phase_near(centre, values) - centre
            interval = Interval(interval.low + turns, interval.high + turns)
    columns |= {stem: values, **interval_columns(stem, interval)}
    curves, levels = [Curve(name, hz, values)], []
    for each in group:
        verdict, colour, style = _VERDICTS[each.outcome]
        limit = each.limit
        span = (limit.start_hz or hz[0], limit.stop_hz or hz[-1])
        bounds = (bound for bound in (limit.low, limit.high) if bound is not None)
        levels += [Level(f"limit: {verdict}", bound, colour, style, span) for bound in bounds]
        at, value = np.array([each.frequency_hz]), np.array([each.value])
        curves.append(Curve("", at, value, colour, "ring"))
    what = {"db": "magnitude", "vswr": "VSWR", "phase_deg": "phase"}[quantity]
    return Graph(
        f"Limits on the {what} of {name}",
        AXES[quantity],
        curves,
        "db" if quantity == "db" else "linear",
        [Band("95% interval", hz, interval)] if interval else [],
        levels,
        window=VSWR_WINDOW if quantity == "vswr" else None,
        blank=NO_VSWR if quantity == "vswr" else "Zero at every point",
    )


def verification_section(traces: Traces, verification: Verification) -> Section:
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


def uncertainty_section(traces: Traces, uncertainty: Uncertainty) -> Section:
    hz, columns = traces.hz, dict[str, Column](frequency_hz=traces.hz)
    budgets = {name: uncertainty.budget(traces.stored_as(name)) for name in traces.parameters}
    inputs = list(dict.fromkeys(source for budget in budgets.values() for source in budget))
    curves, rows = [], []
    for name, budget in budgets.items():
        spread = uncertainty.spreads[traces.stored_as(name)]
        half = np.maximum(spread.reach_95(1), spread.reach_95(1j))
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
