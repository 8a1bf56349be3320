"""A study: its tables, and its figures against setting, sweep time and frequency."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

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
    Chart,
    Curve,
    Graph,
    Level,
    Section,
    Style,
    Table,
    marks,
    sentences,
)
from vnactl.results.advice import describe_setting
from vnactl.results.study import Study
from vnactl.rf.arrays import Real
from vnactl.rf.intervals.region import Interval
from vnactl.rf.noise_law import Row, systematic_floor
from vnactl.rf.scatter import Estimate, Split
from vnactl.units import format_duration, format_hz

_MOST_CURVES = 12


def study_section(study: Study, name: str) -> Section:
    charts = [_against_frequency(study)]
    if study.rows[0].chi:
        charts.append(_gyrators(study))
    headline = list(charts[0].panels)
    if len(study.rows) > 1:
        columns = study.columns(name)
        overview = _against_setting(study, columns)
        headline = [*overview.panels, *charts[-1].panels]
        charts = [overview, *reversed(charts), _noise(study, columns)]
    return Section("Study", charts, _tables(study), headline)


def _number(value: float) -> str:
    return f"{value:.2e}".replace("e-0", "e-").replace("e+0", "e") if value else "0"


def _cell(estimate: Estimate) -> str:
    value, low, high = map(_number, (estimate.value, estimate.low, estimate.high))
    return value if low == high else f"{value}\n{low} to {high}"


def _setting(row: Row) -> str:
    if row.ifbw_hz is None:
        return describe_setting(None, row.averages)
    return format_hz(row.ifbw_hz) + (f" × {row.averages}" if row.averages > 1 else "")


def _tables(study: Study) -> list[Table]:
    rows, chosen = study.rows, study.advice.recommended

    def table(title: str, columns: Mapping[str, Sequence[str]], note: str) -> Table:
        names = [_setting(row) + ("\nrecommended" if row is chosen else "") for row in rows]
        cells = list(zip(names, *columns.values(), strict=True))
        index = rows.index(chosen) if chosen else None
        return Table(title, ("Setting", *columns), cells, note, index)

    main = {
        "Sweep time": [format_duration(r.sweep_s) if r.sweep_s else "not known" for r in rows],
        "Total": [_cell(row.studied.total) for row in rows],
        "Random": [_cell(row.studied.random) for row in rows],
    }
    if study.points:
        main["Systematic"] = [_cell(row.studied.systematic) for row in rows]
    main["Drift"] = [_number(row.studied.drift) for row in rows]
    main["Repeats"] = [str(row.repeats) for row in rows]
    averaged = any(row.averages > 1 and row.ifbw_hz for row in rows)
    note = sentences(
        "Small figures are 95% confidence intervals.",
        "“× 4” means 4 averages." if averaged else None,
        "A drift of 0 means that no trend stands clear of the noise.",
        _describe_slope(study),
    )
    tables = [table(f"{study.quantity}, rms over repeats and frequency", main, note)]
    parts: dict[str, list[Split | None]] = {
        "Magnitude": [row.magnitude for row in rows],
        "Phase (°)": [row.phase_deg for row in rows],
        "χ": [row.chi for row in rows],
        "ξ": [row.xi for row in rows],
    }
    if study.points:
        found = {k: [_cell(s.total) for s in v if s] for k, v in parts.items() if all(v)}
        note = "Phase is taken within 20 dB of the strongest transmission."
        tables.append(table("The gap in magnitude and phase, and its gyrators, rms", found, note))
    if len(rows[0].traces) > 1:
        noise = {str(n): [_cell(row.traces[n].random) for row in rows] for n in rows[0].traces}
        if any(split.drift for row in rows for split in row.traces.values()):
            noise |= {
                f"{name} drift": [_number(row.traces[name].drift) for row in rows]
                for name in rows[0].traces
            }
        tables.append(table("Trace noise, rms", noise, ""))
    return tables


def _describe_slope(study: Study) -> str | None:
    if (slope := study.slope) is None:
        return None
    return (
        f"The slope of log noise against log bandwidth is {slope.value:.2f} ({slope.low:.2f} to "
        f"{slope.high:.2f}); receiver noise gives 0.5."
    )


def _setting_axis(rows: Sequence[Row]) -> tuple[str, str, Real]:
    """What was varied: its name in a title, its axis label and its values."""
    if len({row.ifbw_hz for row in rows}) == 1:
        return "averaging", "Averages", np.array([float(row.averages) for row in rows])
    if len({row.averages for row in rows}) == 1:
        return "bandwidth", "IF bandwidth (Hz)", np.array([row.ifbw_hz for row in rows])
    values = np.array([row.noise_bandwidth for row in rows])
    return "bandwidth", "IF bandwidth / averages (Hz)", values


def _estimates(
    label: str, x: Real, estimates: Sequence[Estimate], colour: str, style: Style = "solid"
) -> Curve:
    order = np.argsort(x)
    value, low, high = np.array([(e.value, e.low, e.high) for e in estimates])[order].T
    return Curve(label, x[order], value, colour, style, Interval(low, high))


def _parts(study: Study, title: str, x_label: str, x: Real) -> Graph:
    rows = study.rows
    # Settings that differ in two ways do not lie on one curve.
    mixed = len({row.ifbw_hz for row in rows}) > 1 and len({row.averages for row in rows}) > 1
    main: Style = "points" if mixed else "solid"
    part: Style = "points" if mixed else "dashed"
    splits, chosen = [row.studied for row in study.rows], study.advice.recommended
    curves = [
        _estimates("total", x, [each.total for each in splits], INK, main),
        _estimates("random", x, [each.random for each in splits], BLUE, part),
    ]
    levels = [Level(f"target {study.target:g}", study.target, GREEN)] if study.target else []
    if study.points:
        systematic = [each.systematic for each in splits]
        curves.append(_estimates("systematic", x, systematic, RED, part))
        if floor := systematic_floor(study.rows):
            levels.append(Level(f"floor {_number(floor)}", floor, GREY, "dotted"))
    if any(each.drift for each in splits):
        curves.append(Curve("drift", x, np.array([s.drift for s in splits]), PURPLE, "points"))
    if chosen:
        at, total = x[[study.rows.index(chosen)]], np.array([chosen.studied.total.value])
        curves.append(Curve(f"use {_setting(chosen)}", at, total, ORANGE, "ring"))
    return Graph(title, f"{study.quantity}, rms", curves, "log", levels=levels, x_label=x_label)


def _against_setting(study: Study, columns: Mapping[str, Column]) -> Chart:
    what = "Gap" if study.points else "Noise"
    varied, x_label, x = _setting_axis(study.rows)
    panels = [_parts(study, f"{what} against {varied}", x_label, x)]
    timed = all(row.sweep_s for row in study.rows)
    if timed:
        times = np.array([row.sweep_s for row in study.rows])
        panels.append(_parts(study, f"{what} against sweep time", "Sweep time (s)", times))
    caption = sentences(
        "A slower setting shrinks the random part. The systematic part stays from sweep to sweep, "
        "and includes noise that was frozen into the calibration; the floor is its least value."
        if study.points
        else "The true reflection is not known, so only its variation can be seen, and no "
        "systematic error.",
        "Bars are 95% confidence intervals. A figure of zero has no place on these axes.",
        None if timed else "The sweep times are not known.",
    )
    return Chart("study", f"{what} at each setting", caption, panels, columns)


def _noise(study: Study, columns: Mapping[str, Column]) -> Chart:
    rows, (_, x_label, x) = study.rows, _setting_axis(study.rows)
    noise, drift = [], []
    for name in rows[0].traces:
        splits = [row.traces[name] for row in rows]
        noise.append(_estimates(name, x, [each.random for each in splits], COLOURS[name]))
        drift.append(Curve(name, x, np.array([s.drift for s in splits]), COLOURS[name], "points"))
    panels = [Graph("Trace noise", "Noise, rms", noise, "log", x_label=x_label)]
    if drifts := any(curve.y.any() for curve in drift):
        panels.append(Graph("Drift", "Drift, rms", drift, "log", x_label=x_label))
    caption = sentences(
        "Drift is the trend of a parameter over the repeats, and noise is its scatter about that "
        "trend.",
        None if drifts else "No drift stands clear of the noise.",
        _describe_slope(study),
    )
    own = ("name", "ifbw_hz", "averages", *(f"{name.lower()}_" for name in rows[0].traces))
    kept = {key: column for key, column in columns.items() if key.startswith(own)}
    return Chart("trace-noise", "Trace noise and drift", caption, panels, kept)


def _stem(row: Row) -> str:
    bandwidth = [f"{row.ifbw_hz:.10g}hz"] if row.ifbw_hz else []
    return "_".join([*bandwidth, f"avg{row.averages}"])


def _family(study: Study, traces: Mapping[Row, Real]) -> list[Curve]:
    """A curve for each setting, or for each bandwidth where the settings are too many to tell."""
    rows = sorted(traces, key=lambda row: -row.noise_bandwidth)
    if len(rows) > _MOST_CURVES and len({row.ifbw_hz for row in rows}) > 1:
        rows = [row for row in rows if row.averages == rows[0].averages]
    shades = colormaps["viridis"](np.linspace(0.05, 0.85, len(rows))[::-1])
    return [
        Curve(_setting(row), study.frequency_hz, traces[row], to_hex(tuple(shade)))
        for row, shade in zip(rows, shades, strict=True)
    ]


def _thinned(study: Study, curves: Sequence[Curve]) -> str | None:
    if len(curves) == len(study.rows):
        return None
    return "Each bandwidth is drawn with its fewest averages; the table has every setting."


def _against_frequency(study: Study) -> Chart:
    what = "gap" if study.points else "noise"
    traces = {row: row.studied.total_by_point for row in study.rows}
    curves, title = _family(study, traces), f"{what.capitalize()} against frequency"
    columns: dict[str, Column] = {"frequency_hz": study.frequency_hz}
    columns |= {f"{what}_{_stem(row)}": values for row, values in traces.items()}
    panel = Graph(title, f"{study.quantity}, rms", curves, "log")
    caption = sentences("The rms over the repeats, at each setting.", _thinned(study, curves))
    return Chart("study-by-frequency", "Across the band", caption, [panel], columns)


def _gyrators(study: Study) -> Chart:
    assert study.points is not None
    hz, regular = study.frequency_hz, study.points.has_gyrator
    columns: dict[str, Column] = {"frequency_hz": hz, "singular": ~regular}
    panels = []
    for name, title, letter in (("chi", "Lossless", "χ"), ("xi", "Lossy", "ξ")):
        traces = {row: np.full(len(hz), np.nan) for row in study.rows}
        for row, values in traces.items():
            values[regular] = getattr(row, name).total_by_point
            columns[f"{name}_{_stem(row)}"] = values
        curves, ticks = _family(study, traces), marks("singular", hz, ~regular)
        panels.append(
            Graph(f"{title} gyrator {letter}", f"{letter}, rms", curves, "log", marks=ticks)
        )
    caption = sentences(
        "The false gyrators that measurement error puts into the normalised impedance matrix, as "
        "the rms over the repeats at each setting.",
        None if regular.all() else "Singular points have no such matrix, and are left out.",
        _thinned(study, curves),
    )
    return Chart("gyrators", "χ and ξ at each setting", caption, panels, columns)
