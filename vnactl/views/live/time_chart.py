"""The live view's time-domain chart (TDR, distance to fault), with its markers and its gate."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vnactl.correction.time_domain import Echo, TimeResponse
from vnactl.errors import InputError
from vnactl.views.live.scene import Layer, Scene
from vnactl.views.shapes import Axis, Curve, Graph, Pin
from vnactl.views.traces import Traces, is_reflection

_POINTS = 1500
_DEPTH_DB = 60
_TITLES = {"band-pass": "band-pass, dB", "impulse": "impulse", "step": "step"}


def x_per_s(scene: Scene, response: TimeResponse) -> float:
    """The axis is in metres, but in a guide, which has no one speed, in nanoseconds."""
    return response.m_per_s if scene.main.has_ohms else 1e9


def time_graph(scene: Scene) -> Graph:
    """Of one parameter, since a reflection and a transmission scale differently."""
    parameter, mode, main = scene.time_parameter, scene.time_mode, scene.response
    impedance = is_reflection(parameter) and mode == "step"
    title = f"{'TDR' if is_reflection(parameter) else 'TDT'} {_TITLES[mode]}"
    title += (", Ω" if scene.main.has_ohms else ", Z/Z0") * impedance
    name, unit = ("Distance", "m") if scene.main.has_ohms else ("Time", "ns")
    if isinstance(main, str):
        return Graph(title, "", [], x_axis=Axis(name, unit), blank=main)
    *others, own = scene.layers(parameter, alone=True)
    if scene.gate_s:
        ungated = Traces.of(scene.measurement.ungated)
        others.append(Layer(ungated, "before the gate", parameter, "dashed"))
    layers = []
    for layer in others:
        with suppress(InputError):  # an overlay on an uneven grid has no place here
            layers.append((scene.respond(layer.traces), layer))
    layers.append((main, own))
    per_s, gate_s = x_per_s(scene, main), scene.gate_s
    fitted_m = max(response.reach_m for response, _ in layers[-2 if gate_s else -1 :])
    reach_s = min((scene.view.figures.reach or fitted_m) / main.m_per_s, main.time_s[-1])
    first_s = max(-0.05 * reach_s, main.time_s[0])
    if gate_s and not scene.view.figures.reach:
        first_s, reach_s = min(first_s, 1.1 * gate_s[0]), max(reach_s, 1.1 * gate_s[1])
    curves, seen = [], []
    for response, layer in layers:
        # The page rounds the range up, so the trace goes on past it.
        kept = np.flatnonzero(np.abs(response.time_s) <= 3 * reach_s)
        kept = kept[:: min(1 + len(kept) // _POINTS, 8)]
        time_s, values = response.time_s[kept], response.values[kept]
        curves.append(Curve(layer.name, time_s * per_s, values, layer.colour, layer.style))
        seen.append(values[time_s <= reach_s])
    low, high = min(each.min() for each in seen), max(each.max() for each in seen)
    if mode == "band-pass":
        low = max(low, high - _DEPTH_DB)
    elif impedance:
        # An open end runs off the scale, and leaves it to the line before it.
        line = np.percentile(seen[-1], 25)
        high = min(high, 2.5 * max(scene.main.reference, float(line)))

    def pin(echo: Echo, text: str = "", active: bool = False) -> Pin:
        return Pin(echo.time_s * per_s, main.values[echo.index], parameter, text, active)

    pins = [pin(echo) for echo in scene.echoes if not echo.multiple]
    pins += [pin(spot.echo, str(spot.number), spot.active) for spot in scene.time_spots]
    span = first_s * per_s, reach_s * per_s
    axis = Axis(name, unit, span=span, fixed=bool(scene.view.figures.reach))
    graph = Graph(title, "", curves, x_axis=axis, y_span=(low, high), pins=pins)
    if not gate_s:
        return graph
    way = ", round trip" * is_reflection(parameter)
    note = f"Gate: {1e9 * gate_s[0]:.4g} to {1e9 * gate_s[1]:.4g} ns{way}"
    return replace(graph, note=note, gate=(gate_s[0] * per_s, gate_s[1] * per_s))
