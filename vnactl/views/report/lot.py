"""A lot, or any run of several judged sweeps: the yield, every trace on the limits, the margins."""

from dataclasses import replace

from vnactl.files.formats.touchstone import read_network
from vnactl.results.judging.assessment import assess
from vnactl.results.judging.lot import Lot, Unit
from vnactl.results.outcome import Outcome
from vnactl.results.readings import readings_of
from vnactl.rf.arrays import Complex, Parameter, Real, trace
from vnactl.rf.limit_lines import Judgement, quantity_of
from vnactl.units import format_duration, format_hz
from vnactl.views.colours import BLUE, INK
from vnactl.views.report.limits import TONES, VERDICTS, limit_graph, worst_first
from vnactl.views.report.readings import spread_tables
from vnactl.views.report.result_traces import AXES, ResultTraces
from vnactl.views.shapes import Chart, Curve, Graph, Section, Table, sentences

_MOST_ROWS = 200
"""Of repeats with no names. A lot's units are all listed."""
_BRIEF = 8
"""The summary page of a larger lot lists only the units that did not pass."""


def lot_sections(outcome: Outcome, *, readings: bool = False) -> list[Section]:
    """`readings` adds the range of each, which takes a while for a large lot."""
    if not (outcome.measurement and (outcome.lot or (outcome.count > 1 and outcome.judgements))):
        return []
    if not (lot := outcome.lot or Lot.of(outcome.verdicts)).units:  # all were struck out
        return []
    units = sorted(lot.units, key=lambda unit: unit.verdict.outcome == "pass")
    if thinned := not outcome.lot and len(units) > _MOST_ROWS:
        units = units[:_MOST_ROWS]
    networks = [read_network(str(unit.verdict.result)) for unit in units]

    last = ResultTraces(outcome.measurement, [each.limit for each in outcome.judgements])

    def traces(parameter: Parameter) -> list[tuple[Unit, Real, Complex]]:
        stored = last.measurement.stored_as(parameter)
        return [(u, n.f, trace(n.s, stored)) for u, n in zip(units, networks, strict=True)]

    panels = [_overlay(each, traces(each.limit.parameter)) for each in outcome.judgements]
    worst = worst_first(panels, outcome.judgements)
    whole = [_whole_band(last, name, traces(name)) for name in last.parameters[:2][::-1]]
    caption = sentences(
        "Each trace has the colour of its verdict: on one limit, or over the whole band on all. "
        "The ring is the worst point of all."
        if outcome.judgements
        else "No limits were set.",
        "A unit that was retested shows its last test." if outcome.lot else "",
        f"{_MOST_ROWS} sweeps are drawn, those that did not pass first." if thinned else "",
    )
    what = "Unit" if outcome.lot else "Sweep"
    head = (what, "Verdict", "Worst margin", "At", "Limit", "Sweep time")
    total_s = sum(unit.verdict.sweep_s or 0 for unit in lot.units)
    note = sentences(
        "Those that did not pass come first." * lot.judged,
        f"These tests took {format_duration(total_s)} of sweeps." * bool(total_s),
    )
    rows = [(*_row(u), format_duration(s) if (s := u.verdict.sweep_s) else "") for u in units]
    tones = ["bad" if unit.verdict.risk else TONES[unit.verdict.outcome] for unit in units]
    table = Table(f"{what}s", head, rows, note, tones=tones, text_column="Limit")
    chart = Chart("lot", f"Every {what.lower()}", caption, [*panels, *whole], lot.columns())
    listed = sum(tone != "good" or len(units) <= _BRIEF for tone in tones)
    rest = f"The other {len(units) - listed} passed." * (listed < len(units))
    summary = [
        replace(table, rows=rows[:listed], tones=tones[:listed], note=rest).without(head[-1])
    ]
    summary *= bool(outcome.lot and lot.judged)
    tables = [table]
    if readings and (outcome.lot or not outcome.series):  # which has its own
        read = [readings_of(assess(network), outcome.view) for network in networks]
        summary += spread_tables(read, f"Readings of {len(units)} {what.lower()}s", brief=True)
        tables += spread_tables(read)
    title = "Lot" if outcome.lot else "Every sweep"
    return [Section(title, [chart], tables, [*whole, *worst[:2]], worst[2:], summary)]


def _whole_band(
    last: ResultTraces, name: Parameter, traces: list[tuple[Unit, Real, Complex]]
) -> Graph:
    curves, named = [], set[str]()
    for unit, hz, z in reversed(traces):  # so that those that did not pass lie on top
        word, colour = VERDICTS[unit.verdict.outcome] if unit.verdict.outcome else ("", BLUE)
        curves.append(Curve(word * (word not in named), hz, quantity_of(z, "db"), colour))
        named.add(word)
    levels = last.limit_lines("db", name)
    return Graph(f"{name}, all {len(traces)}", AXES["db"], curves, "db", levels=levels)


def _overlay(worst: Judgement, traces: list[tuple[Unit, Real, Complex]]) -> Graph:
    limit, curves, frame = worst.limit, [], None
    for outcome, (word, colour) in VERDICTS.items():
        own = [
            (hz, limit.values(hz, z))
            for unit, hz, z in traces
            if any((j.limit, j.outcome) == (limit, outcome) for j in unit.verdict.judgements)
        ]
        for number, (hz, values) in enumerate(own):
            frame = limit_graph(hz, worst, values, None)
            label = "" if number else f"{word} ({len(own)})"
            curves.append(replace(frame.curves[0], label=label, colour=colour))
    assert frame is not None
    levels = [replace(level, colour=INK) for level in frame.levels]
    return replace(frame, curves=[*curves, frame.curves[-1]], levels=levels)


def _row(unit: Unit) -> tuple[str, ...]:
    verdict = unit.verdict
    *earlier, word = (each.word.lower() for each in unit.tests)
    word += f"\nbefore: {', '.join(earlier)}" if earlier else ""
    name = verdict.name or str(verdict.number)
    if (worst := verdict.worst) is None or worst.outcome != verdict.outcome:
        return name, word, "", "", verdict.reason if verdict.outcome else ""
    margin = worst.margin_text
    remark = "" if worst.outcome == "pass" else worst.remark  # the limits' table has it once
    limit = f"{worst.limit.describe()}\n{remark}".strip()
    return name, word, margin, format_hz(worst.frequency_hz), limit
