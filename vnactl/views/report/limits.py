"""The limit lines of a run, and the verdict on each."""

from collections.abc import Sequence

import numpy as np

from vnactl.files.formats.tables import Column
from vnactl.results.judging.verdict import WORDS, badness
from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import Real
from vnactl.rf.limit_lines import UNITS, Judgement, Limit, phase_near
from vnactl.rf.uncertainty.region import Interval
from vnactl.units import format_hz
from vnactl.views.colours import GREEN, GREY, ORANGE, RED
from vnactl.views.report.result_traces import AXES, NO_VSWR, ResultTraces, ends_of, interval_columns
from vnactl.views.shapes import Band, Chart, Curve, Graph, Level, Section, Table, sentences

_COLOURS = {"pass": GREEN, "too-close": ORANGE, "fail": RED}
VERDICTS = {each: (word.lower(), _COLOURS[each]) for each, word in WORDS.items() if each}
TONES = {"pass": "good", "too-close": "caution", "fail": "bad", None: "plain"}
_QUANTITIES = {"db": "magnitude", "vswr": "VSWR", "phase_deg": "phase"}
_QUANTITIES |= {"delay_ns": "group delay", "ripple_db": "ripple"}


def limits_sections(outcome: Outcome) -> list[Section]:
    if not (outcome.measurement and (judgements := outcome.judgements)):
        return []
    traces = ResultTraces(outcome.measurement)
    columns: dict[str, Column] = {"frequency_hz": traces.hz}
    panels = []
    several = outcome.lot is not None or outcome.count > 1
    for number, judgement in enumerate([] if several else judgements, start=1):
        limit = judgement.limit
        values, interval = _judged(traces, limit)
        panels.append(limit_graph(traces.hz, judgement, values, interval))
        stem = f"limit{number}_{limit.parameter.lower()}_{limit.quantity}"
        columns |= {stem: values, **interval_columns(stem, interval)}
        for end, bound in (("min", limit.low), ("max", limit.high)):
            if bound is not None:
                columns[f"{stem}_{end}"] = np.where(limit.points(traces.hz), bound, np.nan)
    caption = "Each limit over its own band. The ring is the point that decides the verdict."
    note = sentences(
        "A negative margin is outside the limit.",
        "The range, a 95% interval, is the guard band: a limit inside it is too close to call."
        if traces.measurement.uncertainty
        else "No uncertainty is known, so there is no guard band.",
    )
    head = ("Limit", "Verdict", "At", "Value", "Margin")
    rows, tones = list(map(_limit_row, judgements)), [TONES[each.outcome] for each in judgements]
    table = Table("Worst on each limit" if several else "Limits", head, rows, note, tones=tones)
    tables = [table]
    if adaptive := outcome.measurement.adaptive:
        title = "Bands read again" + " in the last sweep" * several
        note = "Every other point keeps the trace noise of the fast sweep."
        tables.append(Table(title, ("Band",), [(b,) for b in adaptive.bands or ["none"]], note))
    if several:  # whose traces have a section of their own
        return [Section("Limits", [], tables, summary=[table])]
    chart = Chart(
        "limits", "Limit lines", sentences(caption, traces.interval_note()), panels, columns
    )
    return [
        Section("Limits", [chart], tables, worst_first(panels, judgements)[:2], summary=[table])
    ]


def worst_first(panels: Sequence[Graph], judgements: Sequence[Judgement]) -> list[Graph]:
    pairs = sorted(zip(panels, judgements, strict=True), key=lambda p: badness(p[1]), reverse=True)
    return [panel for panel, _ in pairs]


def _judged(traces: ResultTraces, limit: Limit) -> tuple[Real, Interval | None]:
    values = limit.values(traces.hz, traces.result(limit.parameter))
    known, name = traces.measurement.uncertainty, traces.measurement.stored_as(limit.parameter)
    own = limit.uncertain if limit.uncertain == limit.quantity else None
    interval = known.limit_band(name, own) if known and own else None
    if interval and limit.quantity == "phase_deg":
        centre = (interval.low + interval.high) / 2
        turns = phase_near(centre, values) - centre
        interval = Interval(interval.low + turns, interval.high + turns)
    return values, interval and Interval(*(end - limit.nominal(traces.hz) for end in interval))


def _limit_row(judgement: Judgement) -> tuple[str, ...]:
    return (
        f"{judgement.limit.describe()}\n{judgement.remark}".strip(),
        VERDICTS[judgement.outcome][0],
        format_hz(judgement.frequency_hz),
        f"{judgement.value_text}\n{judgement.band_text}".strip(),
        judgement.margin_text,
    )


def limit_graph(hz: Real, judgement: Judgement, values: Real, interval: Interval | None) -> Graph:
    limit, (verdict, colour) = judgement.limit, VERDICTS[judgement.outcome]
    first, last = np.flatnonzero(limit.points(hz))[[0, -1]]
    margin = 2 + (last - first) // 10
    inside, around = slice(first, last + 1), slice(max(first - margin, 0), last + 1 + margin)
    span = (limit.start_hz or hz[0], limit.stop_hz or hz[-1]) if last > first else None
    levels = [
        Level(f"{end} {bound:g}{UNITS[limit.quantity]}", bound, colour, style, span)
        for end, bound, style in ends_of(limit)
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
