"""The report's series section: traces coloured by the swept variable, and readings against it."""

import numpy as np

from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import Parameter, Real
from vnactl.units import frequency_unit, one_line
from vnactl.views.colours import shades
from vnactl.views.report.readings import main_keys, spread_tables, title_of
from vnactl.views.report.result_traces import AXES
from vnactl.views.shapes import Axis, Chart, Curve, Graph, Section, Style, sentences
from vnactl.views.traces import Traces

_MOST_TRACES, _MOST_NAMED, _LONGEST = 60, 6, 30
_UNITS = {"db": "dB", "deg": "Degrees"}


def _numbers(values: object) -> Real:
    return np.array(values, dtype=float)


def series_sections(outcome: Outcome) -> list[Section]:
    if len(series := outcome.series) < 2 or outcome.lot:
        return []
    elapsed_s = _numbers(series.elapsed_s)
    unit, per_s = (
        ("h", 3600) if elapsed_s[-1] > 1e4 else ("min", 60) if elapsed_s[-1] > 180 else ("s", 1)
    )
    name, x = f"Time ({unit})", elapsed_s / per_s
    varied = {key: v for key, v in series.params.items() if len({*v} - {None}) > 1}
    numeric = [key for key, v in varied.items() if not any(isinstance(x, str) for x in v)]
    if numeric:
        name, x = numeric[0], _numbers(varied[numeric[0]])
    by, order, words = name, x, [f"{each:.6g}" for each in x]
    if varied and not numeric:
        by = next(iter(varied))
        words = [one_line(str(each))[:_LONGEST] for each in varied[by]]
        place = {word: number for number, word in enumerate(dict.fromkeys(varied[by]))}
        order = _numbers([place[each] for each in varied[by]])
    traces = _traces(outcome, by[:_LONGEST], order, words)
    thinned = f"{_MOST_TRACES} of the {len(series)} sweeps are drawn." * (
        len(series) > _MOST_TRACES
    )
    unplaced = "Sweeps that lack that field are left out." * bool(np.isnan(order).any())
    caption = sentences(f"From light to dark as {by} goes on.", thinned, unplaced)
    columns = series.columns(outcome.verdicts)
    charts = [Chart("series-traces", f"Every sweep, by {by}", caption, traces, columns)]
    if panels := _readings(outcome, name[:_LONGEST], x):
        caption = "series.csv has these and more, with a row for each sweep."
        charts.append(
            Chart("series-readings", f"Readings against {name}", caption, panels, columns)
        )
    read, spare = [row.readings for row in series], [*panels[1:], *traces[1:]]
    tables, summary = spread_tables(read), spread_tables(read, brief=True)
    return [Section("Series", charts, tables, [traces[0], *panels[:1]], spare, summary)]


def _traces(outcome: Outcome, by: str, order: Real, words: list[str]) -> list[Graph]:
    ranked = np.argsort(order, kind="stable")[: np.isfinite(order).sum()]
    drawn = ranked[np.unique(np.linspace(0, len(ranked) - 1, _MOST_TRACES).round().astype(int))]
    first_of = np.unique(order[drawn], return_index=True)[1]
    named = drawn[first_of[np.linspace(0, len(first_of) - 1, _MOST_NAMED).round().astype(int)]]
    colours, low, span = shades(101), order[drawn[0]], np.ptp(order[drawn]) or 1
    traces = {n: Traces.of(outcome.network(n)) for n in drawn}

    def curve(n: int, parameter: Parameter) -> Curve:
        colour, label = colours[round(100 * (order[n] - low) / span)], f"{by}: {words[n]}"
        level_db = traces[n].values(parameter, "db")
        return Curve(label if n in named else "", traces[n].frequency_hz, level_db, colour)

    names = list(traces[drawn[0]].s)[:2][::-1]
    return [Graph(name, AXES["db"], [curve(n, name) for n in drawn], "db") for name in names]


def _readings(outcome: Outcome, name: str, x: Real) -> list[Graph]:
    read = {key: _numbers(values) for key, values in outcome.series.readings.items()}
    read = {key: y for key, y in read.items() if np.isfinite(y + x).sum() > 1}
    steps, known, panels = np.diff(x), x[np.isfinite(x)], []
    style: Style = "solid" if (steps > 0).all() or (steps < 0).all() else "points"
    axis = Axis(name, span=(known.min() - (room := np.ptp(known) / 25 or 1), known.max() + room))
    for key in main_keys(read):
        (title, suffix), y = title_of(key), read[key]
        scale, unit = frequency_unit(np.nanmax(y)) if suffix == "hz" else (1, _UNITS[suffix])
        panels.append(Graph(title, unit, [Curve("", x, y / scale, style=style)], x_axis=axis))
    return panels
