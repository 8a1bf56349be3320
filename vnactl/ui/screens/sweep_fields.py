"""The sweep's fields, and the segment table."""

from collections.abc import Callable
from functools import partial

from vnactl.errors import InputError
from vnactl.files.plan import sweep_settings
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.ui.render.wording import REFUSALS
from vnactl.ui.screens.inputs import button, field, pick, rows_of
from vnactl.ui.screens.widgets import box, dialog, problem, text, watch
from vnactl.ui.state.live_setup import describe_sweep, settings_of, sweep_table, typed_hz
from vnactl.ui.state.run_form import Row, RunForm, keys_from
from vnactl.units import format_hz
from vnactl_drivers import Capabilities

_Apply = Callable[[SweepTable], object]
_SPACINGS = {"linear": "Linear", "log": "Logarithmic"}


def span(form: RunForm, can: Capabilities, command: str) -> None:
    """What everyone sets."""

    def fields() -> None:
        if not form.has_own_sweep(command):
            text("The sweep is the one that the analyzer is calibrated for.", "forecast whole")
            return
        if not form.segments:
            field("Start", form, "start")
            field("Stop", form, "stop")
            field("Points", form, "points")
            return
        with box("line whole"):
            text(describe_sweep(settings_of(form.sweep_keys())), "forecast grow")
            segments_opener(form.rows, can, form.take_table)

    watch(lambda: (form.segments, form.has_own_sweep(command)), fields, "fields three")


def receiver(form: RunForm, can: Capabilities, command: str) -> None:
    """The rest, which a sweep in segments has for each."""

    def bandwidth(label: str, name: str, unset: str) -> None:
        # A calibration may have been made at a bandwidth that is legal but not listed.
        known = (*(format_hz(hz, 12) for hz in can.bandwidths_hz), getattr(form, name))
        pick(label, {"": unset} | {each: each for each in known if each}, form, name)

    def fields() -> None:
        if form.segments or not form.has_own_sweep(command):
            return
        with box("fields three"):
            if command != "study":
                if can.bandwidths_hz:
                    bandwidth("IF bandwidth", "ifbw", "Default")
                field("Averages", form, "averages", f"1 to {can.max_averages}")
            if can.power_range_dbm:
                field("Power, dBm", form, "power", "{:g} to {:g}".format(*can.power_range_dbm))
            if command != "study" and not form.reuses(command):
                if can.bandwidths_hz:
                    bandwidth("Calibration IF bandwidth", "cal_ifbw", "The same")
                field("Calibration averages", form, "cal_averages", "The same")
            pick("Spacing", _SPACINGS, form, "spacing")
            segments_opener(form.rows, can, form.take_table)

    watch(lambda: (form.segments, form.cal, form.first_tier), fields)


def segments_opener(current: Callable[[], list[Row]], can: Capabilities, on_apply: _Apply) -> None:
    """`on_apply` gets a plan's [sweep], and may refuse it with an InputError."""
    button("Segments…", lambda: _segments(current(), can, on_apply), "chip beside")


def _following(rows: list[Row], can: Capabilities) -> Row:
    """A segment like the last, from where that stops."""
    if not rows:
        return {"points": "101", "spacing": "linear"}
    row = rows[-1] | {"start": rows[-1].get("stop", ""), "stop": ""}
    try:
        start, stop = (typed_hz(rows[-1].get(end, "")) for end in ("start", "stop"))
    except InputError:
        return row
    return row | ({"stop": format_hz(2 * stop - start)} if 2 * stop - start <= can.max_hz else {})


def _segments(rows: list[Row], can: Capabilities, on_apply: _Apply) -> None:
    columns = {"start": "Start", "stop": "Stop", "points": "Points"}
    columns |= {"ifbw": "IF bandwidth"} if can.bandwidths_hz else {}
    columns |= {"averages": "Averages"} | ({"power": "Power, dBm"} if can.power_range_dbm else {})
    own = {"cal_ifbw": "Cal IF bandwidth", "cal_averages": "Cal averages"}
    columns |= {key: label for key, label in own.items() if any(row.get(key) for row in rows)}
    columns["spacing"] = "Linear or log"

    def apply() -> None:
        sweep_settings.from_keys(table := sweep_table(keys_from(rows)))
        on_apply(table)
        window.close()

    def check() -> None:
        try:
            text(f"{describe_sweep(settings_of(keys_from(rows)))}.", "forecast")
        except REFUSALS as error:
            problem(error)

    with dialog("broad") as window:
        text("Segments", "title")
        text(
            "Spend points and time only where they matter, such as a narrow IF bandwidth in a "
            "filter's stop band. One segment is a plain sweep.",
            "muted",
        )
        rows_of(rows, columns, "segment", partial(_following, rows, can))
        watch(lambda: repr(rows), check)
        with box("line"):
            button("Use this sweep", apply, "primary")
            button("Cancel", window.close)
