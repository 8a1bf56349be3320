"""The dialog in which limit lines are set."""

from dataclasses import dataclass, replace
from functools import partial

from nicegui import ui

from vnactl.files.plan import LimitTable
from vnactl.files.toml import validate_model
from vnactl.rf import limit_lines
from vnactl.rf.arrays import PARAMETERS
from vnactl.ui.desk import Desk
from vnactl.ui.job import Job
from vnactl.ui.screens.widgets import box, button, choice, field, text, watch

_QUANTITIES = {"db": "dB", "vswr": "VSWR", "phase_deg": "Phase, °"}


@dataclass
class _Draft:
    parameter: str = "S11"
    quantity: str = "db"
    min: str = ""
    max: str = ""
    start: str = ""
    stop: str = ""


def opener(desk: Desk, job: Job | None) -> None:
    """A button that opens the dialog. `job` is the live view, if one is running."""
    draft = _Draft()

    def add() -> None:
        keys = {key: value.strip() for key, value in vars(draft).items() if value.strip()}
        limit = validate_model(keys, LimitTable, "The limit")
        if job and job.arrival:
            hz = job.arrival.frame.measurement.result.f
            limit_lines.validate(limit.to_limit(), hz, job.plan.result_parameters)
        view, shown = desk.view, {limit.parameter} if job else set()
        desk.view = replace(view, limits=(*view.limits, limit), parameters=view.parameters | shown)

    def remove(limit: LimitTable) -> None:
        kept = tuple(each for each in desk.view.limits if each is not limit)
        desk.view = replace(desk.view, limits=kept)

    def listed() -> None:
        for limit in desk.view.limits:
            with box("line"):
                text(limit.to_limit().describe(), "grow")
                button("Remove", partial(remove, limit), "chip")

    def label() -> None:
        count = len(desk.view.limits)
        button(f"Limits ({count})" if count else "Limits…", dialog.open, "chip start")

    with ui.dialog().props("transition-duration=0") as dialog, box("card dialog"):
        text("Limit lines", "title")
        watch(lambda: desk.view.limits, listed)
        with box("fields"):
            offered = job.plan.result_parameters if job else PARAMETERS
            choice("Parameter", ((name, name) for name in offered), draft, "parameter")
            choice("Quantity", _QUANTITIES.items(), draft, "quantity")
            field("At least", draft, "min")
            field("At most", draft, "max")
            field("From", draft, "start", "the start of the sweep")
            field("Up to", draft, "stop", "the end of the sweep")
        if job:
            text(
                "A change is judged on screen at once, and passes to the next run. This run's "
                "report keeps the limits that it began with.",
                "muted",
            )
        with box("line"):
            button("Add limit", add, "primary")
            button("Close", dialog.close)
    watch(lambda: len(desk.view.limits), label)
