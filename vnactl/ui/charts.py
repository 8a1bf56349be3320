"""The charts of a measurement, of a raw reading and of a study."""

from collections.abc import Iterator

import numpy as np

from vnactl.errors import InputError
from vnactl.results.advice import describe_setting
from vnactl.results.study import Study
from vnactl.results.time_domain import time_response
from vnactl.results.traces import Format, Traces, is_reflection
from vnactl.rf import reciprocity
from vnactl.rf.arrays import Parameter, Real, db
from vnactl.ui.figures import Figure, Style, pack
from vnactl.ui.scene import Scene
from vnactl.ui.view import KINDS, Kind
from vnactl.units import frequency_unit

_FORMS: dict[Kind, tuple[str, tuple[Format, ...]]] = {
    "db": ("Magnitude, dB", ("db",)),
    "phase": ("Phase, °", ("phase_deg",)),
    "vswr": ("VSWR", ("vswr",)),
    "rx": ("R and X, Ω", ("r_ohm", "x_ohm")),
    "delay": ("Group delay, ns", ("delay_ns",)),
}
_FAR = 1e9
"""Stands for infinity, so that a trace leaves the chart and does not just end."""
_DEPTH_DB = 120
_OUTLINES = 20
_SMITH_RINGS = (0.2, 0.5, 1, 2, 5)
_TIME_POINTS = 1500


def charts_of(scene: Scene) -> list[Figure]:
    special = {"smith": _smith, "time": _time, "gap": _gap}
    kinds = (kind for kind in KINDS if kind in scene.view.kinds)
    return [special[kind](scene) if kind in special else _plain(scene, kind) for kind in kinds]


def _over_frequency(kind: str, title: str, hz: Real) -> Figure:
    scale, unit = frequency_unit(hz[len(hz) // 2])
    return Figure(kind, title, unit, (hz[0] / scale, hz[-1] / scale), hz=pack(hz), hz_per_x=scale)


def _layers(scene: Scene, parameter: Parameter) -> Iterator[tuple[Traces, Style, str]]:
    """Each trace of a parameter with its style and its name, the main one last and so on top."""
    if (memory := scene.memory) and parameter in memory.traces.s:
        yield memory.traces, "memory", ""
    held = scene.is_held(parameter)
    for version, traces in reversed(scene.versions.items()):
        if traces is scene.main:
            yield traces, "held" if held else "solid", f"{parameter} held" if held else parameter
        else:
            yield traces, "dot" if version == "raw" else "dash", ""


def _reflections(scene: Scene) -> list[Parameter]:
    """Those that are shown; if none is, a chart of reflections takes the first there is."""
    return [name for name in scene.view.shown if is_reflection(name)] or [scene.view.offered[0]]


def _smith(scene: Scene) -> Figure:
    hz = scene.main.frequency_hz
    figure = Figure("smith", f"Smith, {scene.main.z0_ohm:g} Ω", hz=pack(hz))
    figure.ticks = {f"{r * scene.main.z0_ohm:g}": (r - 1) / (r + 1) for r in _SMITH_RINGS}
    for parameter in _reflections(scene):
        if uncertainty := scene.uncertainty:
            rings = uncertainty.outlines(
                scene.measurement.stored_as(parameter), max(1, len(hz) // _OUTLINES)
            )
            broken = np.pad(rings[:, ::3], ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            figure.line(broken.real, broken.imag, parameter, "outline")
        for traces, style, name in _layers(scene, parameter):
            figure.line(traces.s[parameter].real, traces.s[parameter].imag, parameter, style, name)
        for spot in scene.spots:
            at = complex(scene.main.s[parameter][spot.index])
            active = spot.number == scene.view.active + 1
            figure.pin(at.real, at.imag, parameter, str(spot.number), active=active)
    return figure


def _plain(scene: Scene, kind: Kind) -> Figure:
    (title, forms), hz = _FORMS[kind], scene.main.frequency_hz
    figure = _over_frequency(kind, title, hz)
    x, drawn = hz / figure.hz_per_x, []
    parameters = _reflections(scene) if kind in ("vswr", "rx") else scene.view.shown
    if kind == "delay":
        # The delay of a good match is mostly noise, and would bury that of the transmission.
        parameters = [name for name in parameters if not is_reflection(name)] or parameters
    for parameter in parameters:
        for form in forms:
            colour = f"{parameter}-x" if form == "x_ohm" else parameter
            if band := scene.band(parameter, form):
                figure.band(x, band.low.clip(-_FAR, _FAR), band.high.clip(-_FAR, _FAR), colour)
            for traces, style, name in _layers(scene, parameter):
                drawn.append(y := np.clip(traces.values(parameter, form), -_FAR, _FAR))
                name = f"{form[0].upper()} {name}" if name and kind == "rx" else name
                figure.line(traces.frequency_hz / figure.hz_per_x, y, colour, style, name)
            for spot in scene.spots:
                own = spot.marker.parameter == parameter
                active = own and spot.number == scene.view.active + 1
                label = str(spot.number) if own or kind in ("vswr", "rx") else ""
                figure.pin(x[spot.index], y[spot.index], colour, label, active=active)
    bounds = _add_limits(figure, scene, forms[0])
    if kind == "db":
        _add_passbands(figure, scene)
    if kind == "phase":
        figure.y_range, figure.y_step = (-190, 190), 90
    else:
        low, high = _extent(kind, np.concatenate(drawn))
        figure.y_range = min([low, *bounds]), max([high, *bounds])
    return figure


def _extent(kind: Kind, values: Real) -> tuple[float, float]:
    """Impedance and delay have poles, which must not flatten the rest of the trace."""
    values = np.nan_to_num(values)
    low, high = float(values.min()), float(values.max())
    if kind == "vswr":
        return 1.0, min(max(high, 1.1), max(10.0, min(2 * low, 100.0)))
    if kind in ("rx", "delay"):
        inner_low, inner_high = map(float, np.percentile(values, [5, 95]))
        room = inner_high - inner_low
        return max(low, inner_low - room / 2), min(high, inner_high + room / 2)
    return max(low, high - _DEPTH_DB), high


def _add_limits(figure: Figure, scene: Scene, form: Format) -> list[float]:
    hz, bounds = scene.main.frequency_hz, []
    for limit in scene.view.limits:
        if limit.quantity == form and limit.parameter in scene.view.parameters:
            ends = np.array([limit.start or hz[0], limit.stop or hz[-1]]) / figure.hz_per_x
            for bound in (each for each in (limit.min, limit.max) if each is not None):
                bounds.append((bound + 180) % 360 - 180 if form == "phase_deg" else bound)
                figure.line(ends, [bounds[-1]] * 2, "bad", "limit")
    return bounds


def _add_passbands(figure: Figure, scene: Scene) -> None:
    hz = scene.main.frequency_hz
    for band in (spot.passband for spot in scene.spots if spot.passband):
        ends = np.array([band.low_hz or hz[0], band.high_hz or hz[-1]]) / figure.hz_per_x
        figure.line(ends, [band.level_db] * 2, "ink", "dash")
        for edge in filter(None, (band.low_hz, band.high_hz)):
            figure.pin(edge / figure.hz_per_x, band.level_db, "ink")


def _gap(scene: Scene) -> Figure:
    hz, s = scene.main.frequency_hz, scene.measurement.calibrated.s
    figure = _over_frequency("gap", "Gap, dB", hz)
    gyrator = np.where(reciprocity.singular(s), complex(np.nan, np.nan), reciprocity.gyrator(s))
    curves = (
        ("|χ|", "S12", db(gyrator.real)),
        ("|ξ|", "S22", db(gyrator.imag)),
        ("|S12 − S21|", "ink", db(reciprocity.gap(s))),
    )
    for name, colour, y in curves:
        figure.line(hz / figure.hz_per_x, y, colour, name=name)
    high = float(np.nanmax([y for _, _, y in curves]))
    figure.y_range = high - 60, high
    return figure


def _time(scene: Scene) -> Figure:
    """Of one parameter, since a reflection and a transmission scale differently."""
    view = scene.view
    parameter = view.time_parameter
    reflection = is_reflection(parameter)
    titles = {"band-pass": "Band-pass, dB", "impulse": "Impulse", "step": "Step"}
    ohms = ", Ω" if reflection and view.time_mode == "step" else ""
    figure = Figure("time", titles[view.time_mode] + ohms, "m")
    try:
        responses = [
            (
                time_response(
                    traces.frequency_hz,
                    traces.s[parameter],
                    view.time_mode,
                    reflection=reflection,
                    velocity_factor=view.velocity_factor,
                    z0_ohm=traces.z0_ohm,
                ),
                style,
                name,
            )
            for traces, style, name in _layers(scene, parameter)
        ]
    except InputError as error:
        figure.note = str(error)
        return figure
    main = responses[-1][0]
    reach_m = min(view.reach_m or main.reach_m, main.distance_m[-1])
    figure.x_range = max(-0.05 * reach_m, main.distance_m[0]), reach_m
    drawn = []
    for response, style, name in responses:
        # The page rounds the range up, so the trace goes on past it.
        kept = np.flatnonzero(np.abs(response.distance_m) <= 3 * reach_m)
        kept = kept[:: min(1 + len(kept) // _TIME_POINTS, 8)]
        drawn.append(response.values[kept])
        figure.line(response.distance_m[kept], drawn[-1], parameter, style, name)
    low, high = float(min(map(np.min, drawn))), float(max(map(np.max, drawn)))
    if view.time_mode == "band-pass":
        low = max(low, high - 60)
    figure.y_range = low, min(high, 10 * scene.main.z0_ohm) if ohms else high
    at = main.strongest
    figure.pin(main.distance_m[at], main.values[at], parameter)
    figure.note = f"Strongest: {main.distance_m[at]:.3f} m, {1e9 * main.time_s[at]:.2f} ns"
    return figure


def reading_charts(traces: Traces) -> list[Figure]:
    """A raw reading: its level, and for a reflection the Smith chart too."""
    hz = traces.frequency_hz
    level, smith = _over_frequency("db", "Raw, dB", hz), Figure("smith", "Raw")
    drawn = []
    for parameter, s in traces.s.items():
        drawn.append(traces.values(parameter, "db"))
        level.line(hz / level.hz_per_x, drawn[-1], parameter, name=parameter)
        smith.line(s.real, s.imag, parameter)
        # A raw reflection can be more than 1.
        smith.y_range = 0, max(1.0, float(np.abs(s).max()))
    level.y_range = _extent("db", np.concatenate(drawn))
    return [smith, level] if len(traces.s) == 1 else [level]


def study_chart(study: Study) -> Figure:
    rows = study.rows
    x = np.array([row.noise_bandwidth for row in rows])
    figure = Figure("study", f"{study.quantity}, rms")
    figure.ticks = {describe_setting(r.ifbw_hz, r.averages): r.noise_bandwidth for r in rows}
    parts = {"total": "ink", "random": "S21"} | ({"systematic": "S11"} if study.points else {})
    for part, colour in parts.items():
        estimates = [getattr(row.studied, part) for row in rows]
        if part != "systematic":
            low = [max(each.low, each.value / 10) for each in estimates]
            figure.band(x, low, [each.high for each in estimates], colour)
        figure.line(x, [each.value or np.nan for each in estimates], colour, "points", part)
    figure.x_range = x.min() / 1.5, x.max() * 1.5
    seen = [getattr(row.studied, part).value for row in rows for part in parts]
    seen = [each for each in (*seen, study.target) if each] or [1.0]
    figure.y_range = min(seen) / 1.6, max(seen) * 1.6
    if study.target:
        figure.line(figure.x_range, [study.target] * 2, "bad", "limit", "target")
    if best := study.advice.recommended:
        figure.pin(best.noise_bandwidth, best.studied.total.value, "good", "✓", active=True)
    return figure
