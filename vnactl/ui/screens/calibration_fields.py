"""The calibration fields: method, cal kits and switch terms, as far as the method uses them."""

from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from vnactl.correction.cal.methods import METHODS
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT
from vnactl.errors import InputError
from vnactl.files.kits import BUILTIN_KITS, load_kit
from vnactl.files.run.manifest import Manifest
from vnactl.rf.kit import IDEAL
from vnactl.ui.screens import kit_dialog
from vnactl.ui.screens.inputs import button, checkbox, field, pick, picker
from vnactl.ui.screens.widgets import box, shown_while, watch
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_setup import settings_of, sweeps_of
from vnactl.ui.state.run_form import FROM_FILE, RunForm, methods_for
from vnactl.ui.store import calibrations, presets
from vnactl_drivers import Capabilities

_SWITCH_TERMS = {
    "": "Those stored, or else measure them",
    "solt": "Measure them, with a SOLT",
    "devices": "Measure them, with a mismatched two-port",
    "none": "Go without, and warn",
    FROM_FILE: "From a file or a run…",
}


def _earlier(runs: dict[str, Manifest]) -> dict[str, str]:
    return {"": "A new one"} | {path: calibrations.describe(runs[path]) for path in runs}


def basic(app: AppState, can: Capabilities, command: str) -> None:
    form, earlier = app.form, app.calibrations()

    def reuse(cal: str) -> None:
        form.cal = cal
        if cal in earlier:
            form.take_sweep(*sweeps_of(Path(cal), earlier[cal]))

    def fields() -> None:
        if not form.reuses(command):
            with box("fields"):
                pick("Method", methods_for(can), form, "method")
                _kit(app, "kit", "Cal kit", {})

    options = _earlier(earlier)
    if (live := form.live().cal) and live not in (*options, INSTRUMENT):
        options[live] = "The live view's"
    options |= {INSTRUMENT: "The analyzer's own"} if command == "measure" else {}
    if command != "calibrate" and form.cal not in options:
        form.cal = ""
    if command != "calibrate" and len(options) > 1:
        picker("Calibration", options, lambda: form.cal, reuse, dense=False)
    watch(lambda: (form.reuses(command), form.kits_saved), fields)


def advanced(app: AppState, can: Capabilities, command: str) -> None:
    form = app.form

    def fields() -> None:
        if form.reuses(command):
            return
        method = METHODS[form.method]
        with box("fields"):
            if form.takes_second_kit():
                _kit(app, "kit2", "Port 2 cal kit", {"": "The same"})
            if method.needs_switch_terms:
                pick("Switch terms", _SWITCH_TERMS, form, "switch_terms")
                _path(form, "switch_terms", "File of the switch terms")
            if form.takes_first_tier():
                _first_tier(app, method.first_tier)
            if method.ports == 1 and can.two_port:
                pick("Port", {1: "Port 1", 2: "Port 2"}, form, "port")
            elif method.ports == 2 and not (form.takes_first_tier() and form.first_tier):
                checkbox("Isolation calibration", form, "isolation")

    watch(lambda: (form.reuses(command), form.method, form.first_tier, form.kits_saved), fields)


def _first_tier(app: AppState, methods: Collection[str]) -> None:
    form, tiers = (
        app.form,
        {p: m for p, m in app.calibrations().items() if m.plan.method in methods},
    )

    def choose(tier: str) -> None:
        form.first_tier = tier
        if tier:
            form.take_sweep(tiers[tier].settings[0])

    form.first_tier = form.first_tier if form.first_tier in tiers else ""
    picker("First tier", _earlier(tiers), lambda: form.first_tier, choose, dense=False)


def _path(form: RunForm, name: str, label: str) -> None:
    path = field(label, form, f"{name}_file", "a path on the computer that runs vnactl")
    shown_while(path.classes("whole"), lambda: getattr(form, name) == FROM_FILE)


def _kit(app: AppState, name: str, label: str, first: dict[str, str]) -> None:
    options = first | {each: each for each in BUILTIN_KITS}
    options |= {str(path): own for own, path in presets.kits(app.runs).items()}
    with box("line"):
        pick(label, options | {FROM_FILE: "From a file…"}, app.form, name).classes("grow")
        edit = button("View, edit…", partial(_edit, app, name), "chip")
        edit.props(f'aria-label="View or edit the {label.lower()}"')
    _path(app.form, name, f"File of the {label.lower()}")


def _edit(app: AppState, name: str) -> None:
    form, sweep_hz = app.form, None
    with suppress(InputError):
        sweep = settings_of(form.sweep_keys())
        sweep_hz = sweep.start_hz, sweep.stop_hz
    chosen = getattr(form, name)
    place = getattr(form, f"{name}_file").strip() if chosen == FROM_FILE else chosen

    use = partial(form.kit_saved, second=name == "kit2")
    lines = name == "kit" and "reflect" in METHODS[form.method].required
    kit_dialog.show(app.runs, load_kit(place) if place else IDEAL, sweep_hz, use, lines=lines)
