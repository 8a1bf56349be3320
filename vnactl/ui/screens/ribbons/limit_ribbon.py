"""The limit lines, as a ribbon of the live view and as a dialog of a form."""

from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace

from nicegui import ui

from vnactl.errors import InputError
from vnactl.files.plan import LimitTable
from vnactl.files.plan.view_table import Kind
from vnactl.files.toml import validate_model
from vnactl.rf import limit_lines
from vnactl.rf.arrays import PARAMETERS
from vnactl.ui.render.picture import scene_of
from vnactl.ui.screens.inputs import button, close_button, field, pick
from vnactl.ui.screens.widgets import box, dialog, shown_while, text, watch, when
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_setup import typed_hz
from vnactl.views.live.scene import Scene
from vnactl.views.live.selection import Overlay, View

_QUANTITIES = {"db": "dB", "vswr": "VSWR", "phase_deg": "Phase, °"}
_QUANTITIES |= {"delay_ns": "Delay, ns", "ripple_db": "Ripple, dB"}
_CHARTS: dict[str, Kind] = {"db": "db", "vswr": "vswr", "phase_deg": "phase"}
_CHARTS |= {"delay_ns": "delay", "ripple_db": "db"}
_FIELDS = {
    "min": ("At least", ""),
    "max": ("At most", ""),
    "start": ("From", "the start"),
    "stop": ("Up to", "the stop"),
}


@dataclass
class _Draft:
    parameter: str
    quantity: str
    min: str = ""
    max: str = ""
    start: str = ""
    stop: str = ""

    def table(self) -> LimitTable:
        typed = {key: value.strip() for key, value in vars(self).items() if value.strip()}
        ends = {key: typed_hz(typed[key]) for key in typed if key in ("start", "stop")}
        return validate_model({**typed, **ends}, LimitTable, "The limit")


def _with_limit(view: View, limit: LimitTable, scene: Scene | None) -> View:
    """Its line is brought into view."""
    limit = limit.with_aperture(view.figures.aperture)
    if scene:
        limit_lines.validate(limit.to_limit(), scene.main.frequency_hz, list(scene.main.s))
    limits = tuple(dict.fromkeys((*view.limits, limit)))
    kinds = view.kinds | {_CHARTS[limit.quantity]}
    return replace(view, limits=limits, kinds=kinds, parameters=view.parameters | {limit.parameter})


def _around(memory: Overlay, draft: _Draft, typed_db: str) -> LimitTable:
    """Plus or minus so many dB of a memory trace, over the draft's band."""
    if not memory.calibration:
        raise InputError(f"{memory.name} is uncalibrated. Put a calibrated trace in memory.")
    flat = replace(draft, quantity="db", min="", max=typed_db.strip().lstrip("±") or "0.5").table()
    limit_lines.validate(flat.to_limit(), hz := memory.traces.frequency_hz, list(memory.traces.s))
    inside, level_db = flat.to_limit().points(hz), memory.traces.values(flat.parameter, "db")
    points = list(zip(hz[inside].tolist(), level_db[inside].round(4).tolist(), strict=True))
    keys = {"min": -(flat.max or 0), "start": points[0][0], "stop": points[-1][0], "around": points}
    return validate_model(flat.model_dump() | keys, LimitTable, "The limit")


def show(app: AppState, *, live: bool = True) -> None:
    """`live`: a limit must suit the trace that is on screen."""
    marker, scene = app.view.marker, scene_of(app) if live else None
    quantity = "vswr" if app.view.task == "antenna" else "db"
    draft = _Draft(marker.parameter if marker else "S11", quantity)

    def add() -> None:
        app.view = _with_limit(app.view, draft.table(), scene_of(app) if live else None)
        draft.min = draft.max = draft.start = draft.stop = ""
        ui.run_javascript("document.activeElement.blur()")

    def memories() -> list[Overlay]:
        return [each for each in app.view.overlays if each.file is None] if live else []

    def add_around() -> None:
        limit = _around(memories()[-1], draft, margin.db)
        app.view = _with_limit(app.view, limit, scene_of(app))

    def remove(limit: LimitTable) -> None:
        kept = tuple(each for each in app.view.limits if each != limit)
        app.view = replace(app.view, limits=kept)

    def listed() -> None:
        for limit in app.view.limits:
            with box("pill"):
                text(words := limit.to_limit().describe())
                close_button(f"Remove {words}", partial(remove, limit))

    with box("cluster"):
        offered = {name: name for name in (scene.main.s if scene else PARAMETERS)}
        pick("Parameter", offered, draft, "parameter", dense=True).classes("entry")
        pick("Quantity", _QUANTITIES, draft, "quantity", dense=True).classes("entry")
        for key, (label, hint) in _FIELDS.items():
            field(label, draft, key, hint, add).props("dense").classes("entry")
        button("Add limit", add, "chip strong")
    with shown_while(box("line"), memories):
        field("± dB", margin := SimpleNamespace(db="0.5"), "db").props("dense").classes("entry")
        button("Mask around the memory", add_around, "chip")
    watch(lambda: app.view.limits, listed)


def dialog_opener(app: AppState) -> None:
    def open_dialog() -> None:
        with dialog() as window:
            text("Limit lines", "title")
            with box("toolbar"):
                show(app, live=False)
            button("Close", window.close, "start")

    def label() -> str:
        return f"Limits ({len(app.view.limits)})" if app.view.limits else "Limits…"

    when(label, lambda words: button(words, open_dialog, "chip start"))
