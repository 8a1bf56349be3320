"""The dialog in which the live view's set-up is saved by name, and recalled."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from nicegui import ui

from vnactl.errors import InputError
from vnactl.files.plan import Plan, sweep_settings
from vnactl.rf.grid import require_cover
from vnactl.ui.render.wording import plain
from vnactl.ui.screens.inputs import button, field
from vnactl.ui.screens.widgets import box, dialog, file_link, text, watch
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_setup import describe_sweep
from vnactl.ui.store import presets


@dataclass
class _DialogState:
    name: str = ""
    deleting: str = ""
    """Deleting takes two clicks."""


def _in_brief(plan: Plan) -> str:
    counts = {"marker": len(plan.view.marker) if plan.view else 0, "limit": len(plan.limit)}
    parts = ["The sweep in use"]
    with suppress(InputError):
        parts = [describe_sweep(sweep_settings.from_keys(plan.sweep))]
    parts += [f"{count} {what}{'s' * (count > 1)}" for what, count in counts.items() if count]
    return ", ".join(parts)


def recall(app: AppState, path: Path) -> None:
    """With the calibration in use, unless only another of this unit's fits the sweep."""
    plan = presets.recall(path)
    hz = app.setup.recalling(plan).settings.frequency_hz()
    own, in_use = app.calibrations(), app.setup.cal
    fitting = []
    for cal, manifest in own.items():
        how, ports = manifest.plan.technique, plan.technique.ports if plan.technique else 1
        if how and how.ports >= ports and (how.ports == 2 or manifest.plan.port == plan.port):
            with suppress(InputError):
                require_cover(manifest.settings[0].frequency_hz(), hz, "")
                fitting.append(cal)
    if fitting and not plan.cal and in_use not in fitting and (in_use is None or in_use in own):
        plan = plan.model_copy(update={"cal": fitting[0]})
    app.adopt(plan)
    if app.instrument and plan.method:
        app.open_form()
        can = app.instrument.analyzer.capabilities
        app.form.take_calibration(plan, can, presets.kits(app.runs).values())


def show(app: AppState) -> None:
    state = _DialogState()

    def replaced() -> str | None:
        return presets.spelling_of(state.name, known)

    def save() -> None:
        path = presets.keep_set_up(app.runs, replaced() or state.name, app.as_plan())
        ui.notify(f"The set-up is saved in {path.parent}.")
        window.close()

    def use(path: Path) -> None:
        recall(app, path)
        window.close()

    def delete(name: str) -> None:
        if state.deleting == name:
            known.pop(name).unlink(missing_ok=True)
        state.deleting = "" if state.deleting == name else name

    def listed() -> None:
        for name, path in known.items():
            files = [path]
            try:
                about = _in_brief(plan := presets.recall(path))
                files += map(Path, plan.step_files().values())
            except InputError as error:
                about = plain(error).removeprefix(f"{path}: ")
            with box("line"):
                with button(name, partial(use, path), "tile named"):
                    text(about, "muted")
                for file in (each for each in files if each.parent == path.parent):
                    file_link("Download" if file is path else file.name, app.runs, file, "key chip")
                label = "Sure?" if state.deleting == name else "Delete"
                button(label, partial(delete, name), "chip")
        if not known:
            text("None is saved yet.", "muted")

    known = presets.set_ups(app.runs)
    with dialog() as window:
        text("Set-ups", "title")
        text("The sweep, charts, markers and limits, as a plan. Click one to recall it.", "muted")
        watch(lambda: (list(known), state.deleting), listed, "stack rows scroll")
        with box("line"):
            field("Name of this set-up", state, "name", "", save).classes("grow").props("autofocus")
            watch(replaced, lambda: button("Replace" if replaced() else "Save", save, "primary"))
            button("Close", window.close)
