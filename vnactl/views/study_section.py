"""A study's charts: against setting, sweep time and frequency."""

from collections.abc import Mapping, Sequence

import numpy as np

from vnactl.files.tables import Column
from vnactl.results.advice import describe_setting
from vnactl.results.outcome import Outcome
from vnactl.results.study import Study
from vnactl.rf.arrays import Real
from vnactl.rf.intervals.region import Interval
from vnactl.rf.noise_law import Row, systematic_floor
from vnactl.rf.scatter import Estimate
from vnactl.units import format_hz
from vnactl.views.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, shades
from vnactl.views.shapes import Axis, Chart, Curve, Graph, Level, Section, Style, marks, sentences
from vnactl.views.study_tables import describe_slope, number, study_tables

_MOST_CURVES = 12


def study_sections(outcome: Outcome) -> list[Section]:
    if (study := outcome.study) is None:
        return []
    charts = [_against_frequency(study)]
    if study.rows[0].chi:
        charts.append(_gyrators(study))
    headline = list(charts[0].panels)
    if len(study.rows) > 1:
        columns = study.columns(outcome.manifest.plan.name)
        overview = _against_setting(study, columns)
        headline = [*overview.panels, *charts[-1].panels]
        charts = [overview, *reversed(charts), _noise(study, columns)]
    return [Section("Study", charts, study_tables(study), headline)]


def _setting(row: Row) -> str:
    if row.ifbw_hz is None:
        return describe_setting(None, row.averages)
    return format_hz(row.ifbw_hz) + (f" × {row.averages}" if row.averages > 1 else "")


def _setting_axis(rows: Sequence[Row]) -> tuple[Axis, Real]:
    """Whatever was varied, and its values."""
    if len({row.ifbw_hz for row in rows}) == 1:
        label, unit, x = "Averages", "", np.array([float(row.averages) for row in rows])
    elif len({row.averages for row in rows}) == 1:
        label, unit, x = "IF bandwidth", "Hz", np.array([row.ifbw_hz for row in rows])
    else:
        label, unit, x = (
            "IF bandwidth / averages",
            "Hz",
            np.array([r.noise_bandwidth for r in rows]),
        )
    return Axis(label, unit, log=True, names=dict(zip(map(_setting, rows), x, strict=True))), x


def _estimates(
    label: str, x: Real, estimates: Sequence[Estimate], colour: str, style: Style = "solid"
) -> Curve:
    order = np.argsort(x)
    value, low, high = np.array([(e.value, e.low, e.high) for e in estimates])[order].T
    return Curve(label, x[order], value, colour, style, Interval(low, high))


def _parts(study: Study, against: str, axis: Axis, x: Real) -> Graph:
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
            levels.append(Level(f"floor {number(floor)}", floor, GREY, "dotted"))
    if any(each.drift for each in splits):
        curves.append(Curve("drift", x, np.array([s.drift for s in splits]), PURPLE, "points"))
    if chosen:
        at, total = x[[study.rows.index(chosen)]], np.array([chosen.studied.total.value])
        curves.append(Curve(f"use {_setting(chosen)}", at, total, ORANGE, "ring"))
    title = f"{'Gap' if study.points else 'Noise'} against {against}"
    return Graph(title, f"{study.quantity}, rms", curves, "log", levels=levels, x_axis=axis)


def study_graph(study: Study) -> Graph:
    """The one that the bench view shows too, as the study fills in."""
    axis, x = _setting_axis(study.rows)
    return _parts(study, "bandwidth" if axis.unit else "averaging", axis, x)


def _against_setting(study: Study, columns: Mapping[str, Column]) -> Chart:
    what = "Gap" if study.points else "Noise"
    panels = [study_graph(study)]
    timed = all(row.sweep_s for row in study.rows)
    if timed:
        times = np.array([row.sweep_s for row in study.rows])
        panels.append(_parts(study, "sweep time", Axis("Sweep time", "s", log=True), times))
    caption = sentences(
        "A slower setting shrinks the random part. The systematic part stays from sweep to sweep, "
        "and includes noise that was frozen into the calibration; the floor is its least value."
        if study.points
        else "The true reflection is not known, so only its variation can be seen, and no "
        "systematic error.",
        "Bars are 95% confidence intervals. A figure of zero has no place on these axes.",
        "“× 4” means 4 averages." if any("×" in _setting(row) for row in study.rows) else None,
        None if timed else "The sweep times are not known.",
    )
    return Chart("study", f"{what} at each setting", caption, panels, columns)


def _noise(study: Study, columns: Mapping[str, Column]) -> Chart:
    rows, (axis, x) = study.rows, _setting_axis(study.rows)
    noise, drift = [], []
    for name in rows[0].traces:
        splits = [row.traces[name] for row in rows]
        noise.append(_estimates(name, x, [each.random for each in splits], name))
        drift.append(Curve(name, x, np.array([s.drift for s in splits]), name, "points"))
    panels = [Graph("Trace noise", "Noise, rms", noise, "log", x_axis=axis)]
    if drifts := any(curve.y.any() for curve in drift):
        panels.append(Graph("Drift", "Drift, rms", drift, "log", x_axis=axis))
    caption = sentences(
        "Drift is the trend of a parameter over the repeats, and noise is its scatter about that "
        "trend.",
        None if drifts else "No drift stands clear of the noise.",
        describe_slope(study),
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
    coloured = zip(rows, shades(len(rows)), strict=True)
    return [Curve(_setting(row), study.frequency_hz, traces[row], shade) for row, shade in coloured]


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
