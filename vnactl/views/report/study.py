"""A study's charts: against setting, sweep time and frequency."""

from collections.abc import Mapping, Sequence

import numpy as np

from vnactl.files.formats.tables import Column
from vnactl.files.plan.sweep_settings import describe_setting
from vnactl.results.outcome import Outcome
from vnactl.results.study import Study
from vnactl.results.study.targets import TraceNoiseTarget
from vnactl.rf.arrays import Real, db
from vnactl.rf.noise.noise_law import StudyRow
from vnactl.rf.noise.scatter import Estimate
from vnactl.rf.uncertainty.region import Interval
from vnactl.units import format_hz
from vnactl.views.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, shades
from vnactl.views.shapes import Axis, Chart, Curve, Graph, Level, Section, Style, marks, sentences
from vnactl.views.study_tables import GYRATORS, describe_rms, describe_slope, number, study_tables
from vnactl_drivers import Settings

_MOST_CURVES = 12
_THINNED = "Each bandwidth is drawn with its fewest averages; the table has every setting."


def study_sections(outcome: Outcome) -> list[Section]:
    if (study := outcome.study) is None:
        return []
    charts, trace = [_against_frequency(study)], _trace_noise(study)
    if study.rows[0].chi:
        charts.append(_gyrators(study))
    if len(study.rows) > 1:
        columns = study.columns(outcome.manifest.plan.name)
        charts = [_against_setting(study, columns), *reversed(charts), _noise(study, columns)]
    headline = [*([] if study.target_noise_db else charts[0].panels), *trace.panels]
    charts = [trace, *charts] if study.target_noise_db else [*charts, trace]
    return [Section("Study", charts, study_tables(study), headline)]


def _name(study: Study) -> str:
    return "Reciprocity error" if study.points else "Noise"


def _setting(row: StudyRow | Settings) -> str:
    if row.ifbw_hz is None:
        return describe_setting(None, row.averages)
    return format_hz(row.ifbw_hz) + (f" × {row.averages}" if row.averages > 1 else "")


def _setting_axis(rows: Sequence[StudyRow]) -> tuple[Axis, Real]:
    """Whatever was varied, and its values."""
    if len({row.ifbw_hz for row in rows}) == 1:
        label, unit, key = "Averages", "", "averages"
    elif len({row.averages for row in rows}) == 1:
        label, unit, key = "IF bandwidth", "Hz", "ifbw_hz"
    else:
        label, unit, key = "IF bandwidth / averages", "Hz", "noise_bandwidth"
    x = np.array([getattr(row, key) for row in rows], float)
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
    splits, pair = [row.studied for row in rows], study.advice.pair
    curves = [
        _estimates("total", x, [each.total for each in splits], INK, main),
        _estimates("trace noise", x, [each.random for each in splits], BLUE, part),
    ]
    levels = [Level(f"target {study.target:.3g}", study.target, GREEN)] if study.target else []
    if None not in (frozen := [study.cal_noise(each) for each in study.trials]):
        order = np.argsort(x)
        curves.append(Curve("calibration's noise", x[order], np.array(frozen)[order], RED, part))
    elif study.points:
        curves.append(_estimates("systematic", x, [each.systematic for each in splits], RED, part))
    if (floor := study.budget.floor) and floor.low:
        levels.append(Level(f"floor {number(floor.value)}", floor.value, GREY, "dotted"))
    if any(each.drift for each in splits):
        curves.append(Curve("drift", x, np.array([s.drift for s in splits]), PURPLE, "points"))
    if pair and study.target:
        label = f"measure at {_setting(pair.trial.row)}"
        if pair.cal_s and (cal := pair.cal_settings):
            label = f"calibrate at {_setting(cal)}, {label}"
        at = x[[study.trials.index(pair.trial)]]
        curves.append(Curve(label, at, np.array([pair.total]), ORANGE, "ring"))
    title = f"{_name(study)} against {against}"
    return Graph(title, describe_rms(study), curves, "log", levels=levels, x_axis=axis)


def study_graph(study: Study) -> Graph:
    """The one that the bench view shows too, as the study fills in."""
    return _trace_graph(study) if study.target_noise_db else _against_what_varies(study)


def _against_what_varies(study: Study) -> Graph:
    axis, x = _setting_axis(study.rows)
    return _parts(study, "bandwidth" if axis.unit else "averaging", axis, x)


def _against_setting(study: Study, columns: Mapping[str, Column]) -> Chart:
    panels = [_against_what_varies(study)]
    timed = all(row.sweep_s for row in study.rows)
    if timed:
        times = np.array([row.sweep_s for row in study.rows])
        panels.append(_parts(study, "sweep time", Axis("Sweep time", "s", log=True), times))
    caption = sentences(
        "A slower sweep shrinks the trace noise, and slower readings of the standards shrink the "
        "noise that is frozen into the calibration. A floor is drawn where one stands clear of "
        "both: no bandwidth removes it."
        if study.points
        else "The true reflection is not known, so only its variation can be seen, and no "
        "systematic error.",
        "Bars are 95% confidence intervals. A value of zero has no place on these axes.",
        "“× 4” means 4 averages." if any("×" in _setting(row) for row in study.rows) else None,
        None if timed else "The sweep times are not known.",
    )
    return Chart("study", f"{_name(study)} at each setting", caption, panels, columns)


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


def _trace_graph(study: Study) -> Graph:
    budget, pair, target = study.budget, study.advice.pair, study.target_noise_db
    traces = {each.row: budget.in_db(budget.radial_variance(each)) for each in study.trials}
    curves = _family(study, traces)
    if pair and target:
        sweep, cal = TraceNoiseTarget(budget, target).by_point(pair.trial, pair.standards)
        curves.append(Curve("recommended", study.frequency_hz, budget.in_db(sweep + cal), ORANGE))
    levels = [Level(f"target {target:g} dB", target, GREEN)] if target else []
    title = f"Trace noise of {budget.parameter} at each point"
    return Graph(title, "Trace noise, dB rms", curves, "log", levels=levels)


def _trace_noise(study: Study) -> Chart:
    budget, hz, noise = study.budget, study.frequency_hz, _trace_graph(study)
    floor = Level(f"floor {budget.floor_db:g} dB", budget.floor_db, GREY, "dotted")
    level_db = np.maximum(db(budget.level.astype(complex)), budget.floor_db - 20)
    level = Graph(
        f"Level of {budget.parameter}",
        "Magnitude, dB",
        [Curve(budget.parameter, hz, level_db, budget.parameter)],
        levels=[floor] if level_db.min() < budget.floor_db + 10 else [],
    )
    columns: dict[str, Column] = {"frequency_hz": hz, "level_db": level_db}
    for each in study.trials:
        columns[f"noise_db_{_stem(each.row)}"] = budget.in_db(budget.radial_variance(each))
    caption = sentences(
        "The same noise is more decibels where the trace is low. Points below the floor count as "
        "lying on it. Neighbouring points and settings are pooled where they agree.",
        "The recommended curve includes the calibration's noise."
        if study.target_noise_db
        else None,
    )
    return Chart("noise-by-frequency", "Trace noise in dB", caption, [noise, level], columns)


def _stem(row: StudyRow) -> str:
    bandwidth = [f"{row.ifbw_hz:.10g}hz"] if row.ifbw_hz else []
    return "_".join([*bandwidth, f"avg{row.averages}"])


def _family(study: Study, traces: Mapping[StudyRow, Real]) -> list[Curve]:
    """A curve for each setting, or for each bandwidth where the settings are too many to tell."""
    rows = sorted(traces, key=lambda row: -row.noise_bandwidth)
    if len(rows) > _MOST_CURVES and len({row.ifbw_hz for row in rows}) > 1:
        rows = [row for row in rows if row.averages == rows[0].averages]
    coloured = zip(rows, shades(len(rows)), strict=True)
    return [Curve(_setting(row), study.frequency_hz, traces[row], shade) for row, shade in coloured]


def _against_frequency(study: Study) -> Chart:
    what = "gap" if study.points else "noise"
    traces = {row: row.studied.total_by_point for row in study.rows}
    curves, title = _family(study, traces), f"{_name(study)} against frequency"
    columns: dict[str, Column] = {"frequency_hz": study.frequency_hz}
    columns |= {f"{what}_{_stem(row)}": values for row, values in traces.items()}
    panel = Graph(title, describe_rms(study), curves, "log")
    thinned = _THINNED if len(curves) < len(study.rows) else None
    caption = sentences("The rms over the repeats, at each setting.", thinned)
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
        "The gyrators that the reciprocity error puts into the normalised impedance matrix, as "
        "the rms over the repeats at each setting.",
        GYRATORS,
        None if regular.all() else "Singular points have no such matrix, and are left out.",
        _THINNED if len(curves) < len(study.rows) else None,
    )
    return Chart("gyrators", "χ and ξ at each setting", caption, panels, columns)
