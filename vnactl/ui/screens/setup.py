"""The form before a calibration, a measurement or a study. It offers what the instrument can do."""

from functools import partial
from pathlib import Path

from nicegui import ui

from vnactl.errors import InputError
from vnactl.files.kits import BUILTIN_KITS
from vnactl.files.manifest import Manifest, describe_instrument
from vnactl.session import settings
from vnactl.session.stages import device_parameters
from vnactl.ui import library
from vnactl.ui.desk import Desk, Instrument
from vnactl.ui.form import Form, methods_for
from vnactl.ui.screens import limit_dialog
from vnactl.ui.screens.widgets import box, button, chip, choice, field, text, watch
from vnactl.units import format_duration, format_hz, format_span
from vnactl_drivers import Capabilities, SettingError

_TITLES = {
    "calibrate": ("Calibrate", "Start calibrating"),
    "measure": ("Measure live", "Start measuring"),
    "study": ("Find the IF bandwidth to use", "Start the study"),
}
_RECIPROCITY = {
    "": "Leave S12 and S21 as measured",
    "mean": "Remove the false gap: mean",
    "exact": "Remove the false gap: exact",
}


def show(desk: Desk, instrument: Instrument, command: str) -> None:
    form, can = desk.form, instrument.analyzer.capabilities
    title, start = _TITLES[command]
    with box("sheet"):
        with box("line baseline"):
            text(title, "headline grow")
            span = format_span(can.min_hz, can.max_hz)
            text(f"{describe_instrument(instrument.analyzer.identity)} · {span}", "muted")
        with box("columns"):
            with box("card"):
                text("Sweep", "title")
                watch(lambda: form.cal, partial(_sweep, form, can, command))
            with box("card"):
                text("Calibration", "title")
                if command == "measure":
                    _earlier(desk, instrument)
                watch(
                    lambda: (form.cal, form.method, not form.kit),
                    partial(_calibration, form, can, command),
                )
            if command != "calibrate":
                with box("card"):
                    text("Study" if command == "study" else "Device", "title")
                    field("Name", form, "name", "optional")
                    if command == "study":
                        _study(form, can)
                    else:
                        watch(lambda: (form.method_of(command), form.turn), partial(_device, desk))
        with box("line"):
            button(start, partial(desk.start, command), "primary big", " ")
            watch(
                lambda: (repr(form), desk.view.limits),
                partial(_forecast, desk, instrument, command),
                "grow",
            )


def _sweep(form: Form, can: Capabilities, command: str) -> None:
    with box("fields"):
        field("Start", form, "start")
        field("Stop", form, "stop")
        field("Points", form, "points")
        if command != "study":
            field("Averages", form, "averages", f"1 to {can.max_averages}")
            if can.bandwidths_hz:
                # A calibration may have been made at a bandwidth that is legal but not listed.
                known = sorted({*can.bandwidths_hz, form.ifbw_hz} - {0.0})
                options = [(0.0, "Default"), *((hz, format_hz(hz)) for hz in known)]
                choice("IF bandwidth", options, form, "ifbw_hz")
        if can.power_range_dbm:
            field("Power, dBm", form, "power", "{:g} to {:g}".format(*can.power_range_dbm))


def _describe(manifest: Manifest) -> str:
    first = manifest.settings[0]
    span = format_span(first.start_hz, first.stop_hz)
    return f"{manifest.created.astimezone():%d %b %H:%M}, {manifest.plan.method}, {span}"


def _earlier(desk: Desk, instrument: Instrument) -> None:
    earlier = {
        str(run.path): run.manifest
        for run in library.listing(desk.runs)
        if run.calibrated and run.manifest and instrument.made(run.manifest)
    }
    options = [(path, _describe(manifest)) for path, manifest in earlier.items()]
    select = choice("Use", [("", "A new calibration"), *options], desk.form, "cal")

    def reuse() -> None:
        if manifest := earlier.get(select.value):
            desk.form.reuse(Path(select.value), manifest)

    select.on_value_change(reuse)


def _calibration(form: Form, can: Capabilities, command: str) -> None:
    if form.reuses(command):
        text("It holds for as long as the cables and the temperature stay as they were.", "muted")
        return
    choice("Method", methods_for(can).items(), form, "method")
    choice("Kit", [*((name, name) for name in BUILTIN_KITS), ("", "From a file…")], form, "kit")
    if not form.kit:
        field("Kit file", form, "kit_file", "a path on the computer that runs vnactl")
    if form.has_thru(command):
        ui.checkbox("Measure isolation too").bind_value(form, "isolation")
    elif can.two_port:
        choice("Port", [(1, "Port 1"), (2, "Port 2")], form, "port")


def _device(desk: Desk) -> None:
    form = desk.form
    if form.method_of("measure").turns_device:
        ui.checkbox("Turn it round, for S12 and S22").bind_value(form, "turn")
    if form.has_both_directions():
        choice("Reciprocity", _RECIPROCITY.items(), form, "reciprocity")
    limit_dialog.opener(desk, None)


def _study(form: Form, can: Capabilities) -> None:
    def toggle(hz: float) -> None:
        form.bandwidths_hz = sorted({*form.bandwidths_hz} ^ {hz}) or form.bandwidths_hz

    def is_chosen(hz: float) -> bool:
        return hz in form.bandwidths_hz

    if can.bandwidths_hz:
        text("Bandwidths to compare", "muted")
        with box("chips"):
            for hz in can.bandwidths_hz:
                chip(format_hz(hz), partial(is_chosen, hz), partial(toggle, hz))
    else:
        field("Averages to compare", form, "study_averages")
    with box("fields"):
        field("Repeats", form, "repeats")
        field("Target gap", form, "target", "such as 0.001")


def _forecast(desk: Desk, instrument: Instrument, command: str) -> None:
    """How long the sweeps will take, or what is wrong with the form."""
    analyzer, form = instrument.analyzer, desk.form
    try:
        plan = desk.plan(command).model_copy(update={"method": form.method_of(command).name})
        wanted = [base := settings.requested(plan.sweep)]
        if plan.study:
            wanted = settings.of_study(plan.study, plan.sweep, base, analyzer)
        parameters = device_parameters(plan, analyzer.capabilities.two_port)
        seconds = sum(analyzer.estimate_s(each, parameters) for each in wanted)
    except (InputError, SettingError) as error:
        text(str(error), "problem").props("role=alert")
        return
    if plan.study:
        seconds *= plan.study.repeats * (2 if form.method_of(command).turns_device else 1)
        text(f"The device's sweeps will take about {format_duration(seconds)}.", "forecast")
    else:
        text(f"A sweep will take about {format_duration(seconds)}.", "forecast")
