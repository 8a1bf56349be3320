"""The charts of a live measurement, and of a raw reading. A new one is a function in KINDS."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from vnactl.correction.comparisons import false_gyrators
from vnactl.correction.time_domain import time_response
from vnactl.errors import InputError
from vnactl.rf import reciprocity
from vnactl.rf.arrays import Parameter, db
from vnactl.rf.intervals.region import Interval
from vnactl.views.colours import INK
from vnactl.views.scene import Scene
from vnactl.views.shapes import Axis, Band, Curve, Graph, Level, Locus, Panel, Pin, Plane, Style
from vnactl.views.traces import Format, Traces, is_reflection

_FAR = 1e9
"""Stands for infinity, so that a trace leaves the chart and does not just end."""
_DEPTH_DB = 120
_OUTLINES = 20
_TIME_POINTS = 1500


def _layers(scene: Scene, parameter: Parameter) -> Iterator[tuple[Traces, Style, str]]:
    """Each trace of a parameter with its style and its name, the main one last and so on top."""
    if (memory := scene.memory) and parameter in memory.traces.s:
        yield memory.traces, "memory", ""
    held = scene.is_held(parameter)
    for version, traces in reversed(scene.versions.items()):
        if traces is scene.main:
            yield traces, "held" if held else "solid", f"{parameter} held" if held else parameter
        else:
            yield traces, "dotted" if version == "raw" else "dashed", ""


def _reflections(scene: Scene) -> list[Parameter]:
    """Those that are shown; if none is, a chart of reflections takes the first there is."""
    return [name for name in scene.view.shown if is_reflection(name)] or [scene.view.offered[0]]


def _smith(scene: Scene) -> Plane:
    main, loci, pins = scene.main, [], []
    for parameter in _reflections(scene):
        regions, every = None, max(1, len(main.frequency_hz) // _OUTLINES)
        if scene.uncertainty:
            regions = scene.uncertainty.outlines(scene.measurement.stored_as(parameter), every)
        for traces, style, name in _layers(scene, parameter):
            own = regions if traces is main else None
            loci.append(Locus(name, traces.s[parameter], parameter, style, own))
        for spot in scene.spots:
            at = complex(main.s[parameter][spot.index])
            pins.append(Pin(at.real, at.imag, parameter, str(spot.number), spot.active))
    return Plane(f"Smith, {main.z0_ohm:g} Ω", main.frequency_hz, loci, main.z0_ohm, pins)


def _plain(title: str, forms: tuple[Format, ...], scene: Scene) -> Graph:
    hz, kind, curves, bands, pins = scene.main.frequency_hz, forms[0], [], [], []
    of_reflections = kind in ("vswr", "r_ohm")
    parameters = _reflections(scene) if of_reflections else scene.view.shown
    if kind == "delay_ns":
        # The delay of a good match is mostly noise, and would bury that of the transmission.
        parameters = [name for name in parameters if not is_reflection(name)] or parameters
    for parameter in parameters:
        for form in forms:
            colour = f"{parameter}-x" if form == "x_ohm" else parameter
            if band := scene.band(parameter, form):
                bands.append(Band("", hz, Interval(*np.clip(band, -_FAR, _FAR)), colour))
            for traces, style, name in _layers(scene, parameter):
                y = np.clip(traces.values(parameter, form), -_FAR, _FAR)
                name = f"{form[0].upper()} {name}" if name and len(forms) > 1 else name
                curves.append(Curve(name, traces.frequency_hz, y, colour, style))
            for spot in scene.spots:
                own = spot.marker.parameter == parameter
                label = str(spot.number) if own or of_reflections else ""
                pins.append(Pin(hz[spot.index], y[spot.index], colour, label, own and spot.active))
    levels = list(_limits(scene, kind))
    span = _extent(kind, curves, levels)
    for passband in (spot.passband for spot in scene.spots if spot.passband and kind == "db"):
        low, high, level_db = passband.low_hz, passband.high_hz, passband.level_db
        levels.append(Level("", level_db, INK, span=(low or hz[0], high or hz[-1])))
        pins += [Pin(edge, level_db, INK) for edge in (low, high) if edge]
    if kind == "phase_deg":
        return Graph(title, "", curves, "phase", bands, levels, pins=pins)
    return Graph(title, "", curves, "linear", bands, levels, y_span=span, pins=pins)


def _extent(form: Format, curves: list[Curve], levels: list[Level]) -> tuple[float, float]:
    """Impedance and delay have poles, which must not flatten the rest of the trace."""
    values = np.nan_to_num(np.concatenate([curve.y for curve in curves]))
    low, high = float(values.min()), float(values.max())
    if form == "vswr":
        low, high = 1.0, min(max(high, 1.1), max(10.0, min(2 * low, 100.0)))
    elif form in ("r_ohm", "delay_ns"):
        inner_low, inner_high = map(float, np.percentile(values, [5, 95]))
        room = inner_high - inner_low
        low, high = max(low, inner_low - room / 2), min(high, inner_high + room / 2)
    else:
        low = max(low, high - _DEPTH_DB)
    bounds = [low, high, *(level.y for level in levels)]
    return min(bounds), max(bounds)


def _limits(scene: Scene, form: Format) -> Iterator[Level]:
    hz = scene.main.frequency_hz
    for limit in scene.view.limits:
        if limit.quantity == form and limit.parameter in scene.view.parameters:
            for bound in (each for each in (limit.min, limit.max) if each is not None):
                y = (bound + 180) % 360 - 180 if form == "phase_deg" else bound
                yield Level("", y, "bad", "limit", (limit.start or hz[0], limit.stop or hz[-1]))


magnitude_graph = partial(_plain, "Magnitude, dB", ("db",))


def gap_graph(scene: Scene) -> Graph:
    hz, s = scene.main.frequency_hz, scene.measurement.at_device.network.s
    gyrator = false_gyrators(s)
    curves = [
        Curve("|χ|", hz, db(gyrator.real), "S12"),
        Curve("|ξ|", hz, db(gyrator.imag), "S22"),
        Curve("|S12 − S21|", hz, db(reciprocity.gap(s)), INK),
    ]
    high = float(np.nanmax([curve.y for curve in curves]))
    return Graph("Gap, dB", "", curves, y_span=(high - 60, high))


def _time(scene: Scene) -> Graph:
    """Of one parameter, since a reflection and a transmission scale differently."""
    view, parameter = scene.view, scene.view.time_parameter
    mode, reflection = view.time_mode, is_reflection(parameter)
    ohms = ", Ω" if reflection and mode == "step" else ""
    title = {"band-pass": "Band-pass, dB", "impulse": "Impulse", "step": "Step"}[mode] + ohms
    respond = partial(time_response, reflection=reflection, velocity_factor=view.velocity_factor)
    try:
        responses = [
            (respond(each.frequency_hz, each.s[parameter], mode, z0_ohm=each.z0_ohm), style, name)
            for each, style, name in _layers(scene, parameter)
        ]
    except InputError as error:
        return Graph(title, "", [], x_axis=Axis("Distance", "m"), note=str(error))
    main, curves = responses[-1][0], []
    reach_m = min(view.reach_m or main.reach_m, main.distance_m[-1])
    axis = Axis("Distance", "m", span=(max(-0.05 * reach_m, main.distance_m[0]), reach_m))
    for response, style, name in responses:
        # The page rounds the range up, so the trace goes on past it.
        kept = np.flatnonzero(np.abs(response.distance_m) <= 3 * reach_m)
        kept = kept[:: min(1 + len(kept) // _TIME_POINTS, 8)]
        curves.append(
            Curve(name, response.distance_m[kept], response.values[kept], parameter, style)
        )
    low, high = min(c.y.min() for c in curves), max(c.y.max() for c in curves)
    if mode == "band-pass":
        low = max(low, high - 60)
    span, at = (low, min(high, 10 * scene.main.z0_ohm) if ohms else high), main.strongest
    pins = [Pin(main.distance_m[at], main.values[at], parameter)]
    note = f"Strongest: {main.distance_m[at]:.3f} m, {1e9 * main.time_s[at]:.2f} ns"
    return Graph(title, "", curves, x_axis=axis, y_span=span, pins=pins, note=note)


KINDS: dict[str, tuple[str, Callable[[Scene], Panel]]] = {
    "smith": ("Smith", _smith),
    "db": ("dB", magnitude_graph),
    "phase": ("Phase", partial(_plain, "Phase, °", ("phase_deg",))),
    "vswr": ("VSWR", partial(_plain, "VSWR", ("vswr",))),
    "rx": ("R, X", partial(_plain, "R and X, Ω", ("r_ohm", "x_ohm"))),
    "delay": ("Delay", partial(_plain, "Group delay, ns", ("delay_ns",))),
    "time": ("Time", _time),
    "gap": ("Gap", gap_graph),
}
"""What each chart's button says, and what describes it."""


def charts_of(scene: Scene) -> dict[str, Panel]:
    return {kind: chart(scene) for kind, (_, chart) in KINDS.items() if kind in scene.view.kinds}


def reading_charts(traces: Traces) -> dict[str, Panel]:
    """A raw reading: its level, and for a reflection the Smith chart too."""
    hz = traces.frequency_hz
    curves = [Curve(name, hz, db(s), name) for name, s in traces.s.items()]
    level = Graph("Raw, dB", "", curves, y_span=_extent("db", curves, []))
    if len(curves) > 1:
        return {"db": level}
    ((name, s),) = traces.s.items()
    # A raw reflection can be more than 1.
    smith = Plane("Raw", hz, [Locus("", s, name)], radius=max(1.0, float(np.abs(s).max())))
    return {"smith": smith, "db": level}
