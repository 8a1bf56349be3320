"""The charts of a live measurement, and of a raw reading. A new one is a function in KINDS."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from vnactl.correction.measurement import false_gyrators
from vnactl.correction.provenance import provenance_of
from vnactl.files.plan.view_table import Kind
from vnactl.rf import reciprocity
from vnactl.rf.arrays import Parameter, db
from vnactl.rf.trace.markers import Passband
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.colours import INK
from vnactl.views.live.scene import NO_PHASE, Scene
from vnactl.views.live.time_chart import time_graph
from vnactl.views.shapes import (
    Band,
    Curve,
    Graph,
    Level,
    Locus,
    Marks,
    Panel,
    Pin,
    Plane,
    Range,
    Scale,
    marks,
)
from vnactl.views.traces import Format, Traces, is_reflection

_FAR = 1e9
"""Stands for infinity, so that a trace leaves the chart and does not just end."""
_DEPTH_DB = 120
_OUTLINES = 20
_OF_LEVELS = ("db", "vswr")


def _reflections(scene: Scene) -> list[Parameter]:
    """Those that are shown; if none is, a chart of reflections takes the first there is."""
    return [name for name in scene.shown if is_reflection(name)] or [scene.nearest_measured("S11")]


def _smith(scene: Scene) -> Plane:
    main, loci, pins, parameters = scene.main, [], [], _reflections(scene)
    for parameter in parameters:
        regions, every = None, max(1, len(main.frequency_hz) // _OUTLINES)
        if scene.uncertainty:
            regions = scene.uncertainty.outlines(scene.measurement.stored_as(parameter), every)
        for layer in scene.layers(parameter, alone=len(parameters) == 1):
            own, hz = regions if layer.traces is main else None, layer.traces.frequency_hz
            z = layer.traces.s[parameter]
            loci.append(Locus(layer.name, z, layer.colour, layer.style, own, hz))
        for spot in scene.spots:
            at = complex(main.s[parameter][spot.index])
            pins.append(Pin(at.real, at.imag, parameter, str(spot.number), spot.active))
    title = f"Smith, {main.z0_ohm:g} Ω" if main.has_ohms else "Smith, normalized"
    return Plane(title, main.frequency_hz, loci, main.reference, pins)


def _rectangular(title: str, forms: tuple[Format, ...], scene: Scene) -> Graph:
    hz, kind, curves, bands, pins = scene.main.frequency_hz, forms[0], [], [], []
    of_reflections = kind in ("vswr", "r_ohm")
    parameters = _reflections(scene) if of_reflections else scene.shown
    if kind == "delay_ns":
        # The delay of a good match is mostly noise, and would bury that of the transmission.
        parameters = [name for name in parameters if not is_reflection(name)] or parameters
    for parameter in parameters:
        for form in forms:
            own_colour = f"{parameter}-x" if form == "x_ohm" else parameter
            if band := scene.band(parameter, form):
                bands.append(Band("", hz, Interval(*np.clip(band, -_FAR, _FAR)), own_colour))
            alone, phase = len(parameters) == 1, form not in _OF_LEVELS
            for layer in scene.layers(parameter, alone=alone, phase=phase):
                if (own_hz := layer.traces.frequency_hz)[0] > hz[-1] or own_hz[-1] < hz[0]:
                    continue  # so that the legend does not name it
                values = layer.traces.values(parameter, form, scene.view.figures.aperture)
                y = np.clip(values, -_FAR, _FAR)
                name = f"{form[0].upper()} {layer.name}" if len(forms) > 1 else layer.name
                colour = own_colour if layer.colour == parameter else layer.colour
                style = "dotted" if form == "x_ohm" and colour != own_colour else layer.style
                curves.append(Curve(name, layer.traces.frequency_hz, y, colour, style))
            for spot in scene.spots:
                own, at = spot.parameter == parameter, spot.index
                label = str(spot.number) if own or of_reflections else ""
                pins.append(Pin(hz[at], y[at], own_colour, label, own and spot.active))
    levels = list(_limits(scene, kind, parameters))
    curves[:0] = _masks(scene, parameters) if kind == "db" else ()
    span = None if kind == "phase_deg" else _extent(kind, curves, levels, (hz[0], hz[-1]))
    for width in _widths(scene, kind):
        low, high = width.low_hz, width.high_hz
        levels.append(Level("", width.level_db, INK, span=(low or hz[0], high or hz[-1])))
        pins += [Pin(edge, width.level_db, INK) for edge in (low, high) if edge]
    if kind == "r_ohm" and not scene.main.has_ohms:
        title = "R and X, over Z0"
    scale: Scale = "phase" if kind == "phase_deg" else "linear"
    invalid = _invalid(scene, parameters)
    return Graph(title, "", curves, scale, bands, levels, invalid, y_span=span, pins=pins)


def _widths(scene: Scene, form: Format) -> list[Passband]:
    """The bands that the markers and the readings give, each at its level on this chart."""
    found = [spot.passband for spot in scene.spots if spot.passband and form == "db"]
    if scene.view.task == "filter" and form == "db" and (shape := scene.figures.filter):
        found += [shape.edges] * (shape.kind != "flat")
    if scene.view.task == "antenna" and form in ("db", "vswr") and scene.figures.resonance:
        band = scene.figures.resonance.band
        level = band.vswr if form == "vswr" else 20 * np.log10((band.vswr - 1) / (band.vswr + 1))
        found += [Passband(level, band.low_hz, band.high_hz)] * bool(band.points)
    return found


def _invalid(scene: Scene, parameters: Sequence[Parameter]) -> Marks | None:
    found = [each for name in parameters if (each := scene.measurement.spoiled(name)) is not None]
    if not found or scene.version == "raw":
        return None
    return marks("invalid", scene.main.frequency_hz, np.asarray(np.any(found, axis=0)))


def _extent(form: Format, curves: list[Curve], levels: list[Level], span_hz: Range) -> Range:
    """Impedance and delay have poles, which must not flatten the rest of the trace."""
    seen = [curve.y[(curve.x >= span_hz[0]) & (curve.x <= span_hz[1])] for curve in curves]
    values = np.nan_to_num(np.concatenate(seen))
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


def _masks(scene: Scene, shown: Sequence[Parameter]) -> Iterator[Curve]:
    """The limit lines that follow a golden unit's trace."""
    for limit in (each for each in scene.view.judging_limits if each.parameter in shown):
        for bound in (limit.min, limit.max) if limit.around else ():
            hz, level_db = np.transpose(limit.around or ())
            yield from [] if bound is None else [Curve("", hz, level_db + bound, "bad", "limit")]


def _limits(scene: Scene, form: Format, shown: Sequence[Parameter]) -> Iterator[Level]:
    hz = scene.main.frequency_hz
    for limit in scene.view.judging_limits:
        if limit.quantity == form and limit.parameter in shown and not limit.around:
            for bound in (each for each in (limit.min, limit.max) if each is not None):
                y = (bound + 180) % 360 - 180 if form == "phase_deg" else bound
                yield Level("", y, "bad", "limit", (limit.start or hz[0], limit.stop or hz[-1]))


magnitude_graph = partial(_rectangular, "Magnitude, dB", ("db",))


def gap_graph(scene: Scene) -> Graph:
    hz, s = scene.main.frequency_hz, scene.measurement.at_device.network.s
    if len(scene.main.s) < 4:
        return Graph("Reciprocity error, dB", "", [], blank="It needs S12 as well as S21.")
    gyrator = false_gyrators(s)
    curves = [
        Curve("|χ|", hz, db(gyrator.real), "S12"),
        Curve("|ξ|", hz, db(gyrator.imag), "S22"),
        Curve("|S12 − S21|", hz, db(reciprocity.gap(s)), INK),
    ]
    high = float(np.nanmax([curve.y for curve in curves]))
    return Graph("Reciprocity error, dB", "", curves, y_span=(high - 60, high))


KINDS: dict[Kind, tuple[str, Callable[[Scene], Panel]]] = {
    "smith": ("Smith", _smith),
    "db": ("dB", magnitude_graph),
    "phase": ("Phase", partial(_rectangular, "Phase, °", ("phase_deg",))),
    "vswr": ("VSWR", partial(_rectangular, "VSWR", ("vswr",))),
    "rx": ("R, X", partial(_rectangular, "R and X, Ω", ("r_ohm", "x_ohm"))),
    "delay": ("Delay", partial(_rectangular, "Group delay, ns", ("delay_ns",))),
    "time": ("Time domain", time_graph),
    "gap": ("Reciprocity", gap_graph),
}
"""What each chart's button says, and what describes it."""


def charts_of(scene: Scene) -> dict[str, Panel]:
    chosen = (kind for kind in KINDS if kind in scene.view.kinds)
    return {kind: _as_asked(scene, kind) for kind in chosen}


def _as_asked(scene: Scene, kind: Kind) -> Panel:
    label, describe = KINDS[kind]
    if not (scene.main.has_phase or kind in _OF_LEVELS):
        return Graph(label, "", [], blank=NO_PHASE)
    if kind in ("smith", "vswr", "rx") and not any(map(is_reflection, scene.main.s)):
        return Graph(label, "", [], blank="No reflection was measured.")
    if isinstance(panel := describe(scene), Plane):
        return panel
    if scale := scene.view.scales.get(kind):
        panel = replace(panel, y_span=scale, fixed=True)
    log = scene.view.log_frequency and bool(scene.main.frequency_hz[0] > 0)
    return panel if panel.x_axis else replace(panel, log_frequency=log, segments=scene.segments)


def reading_charts(traces: Traces) -> dict[str, Panel]:
    """A raw reading: its level, and for a reflection the Smith chart too."""
    hz, kind = traces.frequency_hz, "Raw" if provenance_of(traces.network).is_raw else "As read"
    curves = [Curve(name, hz, db(s), name) for name, s in traces.s.items()]
    level = Graph(f"{kind}, dB", "", curves, y_span=_extent("db", curves, [], (hz[0], hz[-1])))
    if len(curves) > 1:
        return {"db": level}
    ((name, s),) = traces.s.items()
    # A raw reflection can be more than 1.
    smith = Plane(kind, hz, [Locus("", s, name)], radius=max(1.0, float(np.abs(s).max())))
    return {"smith": smith, "db": level}
