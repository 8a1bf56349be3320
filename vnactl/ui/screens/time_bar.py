"""The time-domain controls, under the TDR chart: mode, velocity factor, range and gate."""

import math
from functools import partial
from typing import get_args

from vnactl.correction.steps.gating import EVERY
from vnactl.correction.time_domain import Mode, TimeResponse, has_low_pass
from vnactl.errors import InputError
from vnactl.files.plan.step_keys import format_gates, parse_gates
from vnactl.files.plan.view_table import ShowKeys
from vnactl.files.toml import validate_model
from vnactl.rf.arrays import Parameter
from vnactl.rf.trace import echoes
from vnactl.ui.render.picture import scene_of
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import chip, entry
from vnactl.ui.screens.widgets import box, when
from vnactl.views.live.scene import Scene
from vnactl.views.live.time_chart import x_per_s
from vnactl.views.traces import is_reflection

_GATE_WIDTHS = 4
"""How far a first gate reaches to each side of its reflection, in units of 1/span."""


def show(c: Controls) -> None:
    def choices() -> tuple[list[Parameter], bool, bool] | None:
        if "time" not in c.view.kinds or (scene := scene_of(c.app)) is None:
            return None
        return scene.offered, has_low_pass(scene.main.frequency_hz), scene.main.has_ohms

    when(choices, lambda found: _bar(c, *found))


def _bar(c: Controls, offered: list[Parameter], low_pass: bool, in_metres: bool) -> None:
    def is_gated() -> bool:
        return bool((now := scene_of(c.app)) and now.gate_s)

    with box("toolbar time"):
        if low_pass:
            c.one_of("time_mode", {name: name.capitalize() for name in get_args(Mode)})
        c.one_of("time_parameter", {name: name for name in offered})
        if in_metres:
            c.figure_entry("Velocity factor", "velocity_factor")
            known = entry("Known length", lambda: "", partial(_known_length, c), "m, cm, ft")
            known.props(
                "title='To the active marker, or the largest reflection. It sets the factor.'"
            )
            c.figure_entry("Range, m", "reach", "auto")
        chip("Gate", is_gated, lambda: _set_gate(c, None if is_gated() else _first_gate(c.scene)))


def _response(scene: Scene) -> TimeResponse:
    if isinstance(response := scene.response, str):
        raise InputError(response)
    return response


def _marked_s(scene: Scene) -> float:
    """The time of the active marker, or else of the largest reflection."""
    _response(scene)
    marked = [spot.echo for spot in scene.time_spots if spot.active] or scene.echoes
    if not marked:
        raise InputError("There is no reflection. Click the chart to put a marker at the far end.")
    return marked[0].time_s


def _known_length(c: Controls, typed: str) -> None:
    scene, length_m = c.scene, validate_model({"length": typed}, ShowKeys, "The cable").length
    assert length_m is not None
    reflection = is_reflection(scene.time_parameter)
    period_s = _response(scene).time_s[-1]
    factor = echoes.velocity_factor(
        length_m, _marked_s(scene), reflection=reflection, period_s=period_s
    )
    c.set_figure("velocity_factor", factor)


def _first_gate(scene: Scene) -> tuple[float, float]:
    hz, at_s = scene.main.frequency_hz, _marked_s(scene)
    half_s = _GATE_WIDTHS / float(hz[-1] - hz[0])
    return at_s - half_s, at_s + half_s


def _set_gate(c: Controls, times_s: tuple[float, float] | None) -> None:
    """Of the trace on the time chart. The others keep theirs."""
    scene, text = c.scene, str(c.steps.get("gate") or "")
    if times_s:
        hz = scene.main.frequency_hz
        digits = math.ceil(math.log10(50 * (hz[-1] - hz[0])))
        times_s = round(times_s[0], digits), round(times_s[1], digits)
    gates = parse_gates(text) if text else {}
    every = gates.pop(EVERY, None)
    own = {name: gates.get(name, every) for name in scene.main.s} | {scene.time_parameter: times_s}
    c.set_steps(gate=format_gates({name: ends for name, ends in own.items() if ends}))


def gate_dragged(c: Controls, start: float, stop: float) -> None:
    """The ends are in the unit of the chart's axis."""
    per_s = x_per_s(c.scene, _response(c.scene))
    _set_gate(c, (start / per_s, stop / per_s))


def clicked(c: Controls, x: float) -> None:
    c.show(c.view.placed_in_time(x / x_per_s(c.scene, _response(c.scene))))
