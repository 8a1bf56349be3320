"""The calibration fields: method, cal kits and switch terms, as far as the method uses them."""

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
from vnactl.ui.screens.form_parts import pick
from vnactl.ui.screens.sweep_fields import settings_of
from vnactl.ui.screens.widgets import box, button, checkbox, field, watch
from vnactl.ui.state.app import AppState, ConnectedInstrument
from vnactl.ui.state.run_form import FROM_FILE, RunForm, methods_for
from vnactl.ui.store import calibrations, presets

_ELSEWHERE = "a path on the computer that runs vnactl"
_SWITCH_TERMS = {
    "": "Those stored, or else measure them",
    "solt": "Measure them, with a SOLT",
    "devices": "Measure them, with a mismatched two-port",
    "none": "Go without, and warn",
    FROM_FILE: "From a file or a run…",
}


def _described(runs: dict[str, Manifest]) -> list[tuple[str, str]]:
    return [("", "A new one"), *((path, calibrations.describe(runs[path])) for path in runs)]


def _calibration(form: RunForm, earlier: dict[str, Manifest], command: str) -> None:
    def changed() -> None:
        if manifest := earlier.get(form.cal):
            form.reuse(Path(form.cal), manifest)

    options = dict(_described(earlier))
    if (live := form.live().cal) and live not in (*options, INSTRUMENT):
        options[live] = "The live view's"
    options |= {INSTRUMENT: "The analyzer's own"} if command == "measure" else {}
    if len(options) > 1 or form.cal:
        pick("Calibration", options.items(), form, "cal", changed)


def _first_tier(form: RunForm, tiers: dict[str, Manifest]) -> None:
    def changed() -> None:
        if manifest := tiers.get(form.first_tier):
            form.take_sweep(manifest.settings[0])

    pick("First tier", _described(tiers), form, "first_tier", changed)


def basic(app: AppState, instrument: ConnectedInstrument, command: str) -> None:
    form, can = app.form, instrument.analyzer.capabilities

    def fields() -> None:
        if not form.reuses(command):
            with box("fields"):
                pick("Method", methods_for(can).items(), form, "method")
                _kit(app, "kit", "Cal kit", [])

    if command != "calibrate":
        _calibration(form, app.calibrations(), command)
    watch(lambda: (form.reuses(command), form.kits_saved), fields)


def advanced(app: AppState, instrument: ConnectedInstrument, command: str) -> None:
    form = app.form

    def fields() -> None:
        if form.reuses(command):
            return
        method = METHODS[form.method]
        with box("fields"):
            if form.takes_second_kit():
                _kit(app, "kit2", "Port 2 cal kit", [("", "The same")])
            if method.needs_switch_terms:
                pick("Switch terms", _SWITCH_TERMS.items(), form, "switch_terms")
                _path(app, "switch_terms", "File of the switch terms")
            if form.takes_first_tier():
                earlier = app.calibrations().items()
                tiers = {path: m for path, m in earlier if m.plan.method in method.first_tier}
                _first_tier(form, tiers)
            if method.ports == 1 and instrument.analyzer.capabilities.two_port:
                pick("Port", [(1, "Port 1"), (2, "Port 2")], form, "port")
            elif method.ports == 2 and not (form.takes_first_tier() and form.first_tier):
                checkbox("Isolation calibration", form, "isolation")

    watch(lambda: (form.reuses(command), form.method, form.first_tier, form.kits_saved), fields)


def _path(app: AppState, name: str, label: str) -> None:
    def wanted() -> bool:
        return bool(getattr(app.form, name) == FROM_FILE)

    def show() -> None:
        if wanted():
            field(label, app.form, f"{name}_file", _ELSEWHERE).classes("whole")

    watch(wanted, show)


def _kit(app: AppState, name: str, label: str, first: list[tuple[str, str]]) -> None:
    options = [*first, *((each, each) for each in BUILTIN_KITS)]
    options += [(str(path), own) for own, path in presets.kits(app.runs).items()]
    with box("line"):
        pick(label, [*options, (FROM_FILE, "From a file…")], app.form, name).classes("grow")
        edit = button("View, edit…", partial(_edit, app, name), "chip")
        edit.props(f'aria-label="View or edit the {label.lower()}"')
    _path(app, name, f"File of the {label.lower()}")


def _edit(app: AppState, name: str) -> None:
    form, sweep_hz = app.form, None
    with suppress(InputError):
        sweep = settings_of(form.sweep_keys())
        sweep_hz = sweep.start_hz, sweep.stop_hz
    chosen = getattr(form, name)
    place = getattr(form, f"{name}_file").strip() if chosen == FROM_FILE else chosen

    def use(path: Path) -> None:
        form.kit_saved(path, second=name == "kit2")

    lines = name == "kit" and "reflect" in METHODS[form.method].required
    kit_dialog.show(app.runs, load_kit(place) if place else IDEAL, sweep_hz, use, lines=lines)
