"""The form before a calibration, a study or a guided measurement. What few need is folded away."""

from functools import partial

from vnactl.rf.embedding.multiport import MAX_PORTS
from vnactl.rf.trace.circuits import FORMS
from vnactl.ui.render.wording import REFUSALS, capital, plain
from vnactl.ui.screens import calibration_fields, job_details, sweep_fields
from vnactl.ui.screens.inputs import button, checkbox, chips, field, pick
from vnactl.ui.screens.ribbons import limit_ribbon
from vnactl.ui.screens.ribbons.step_ribbon import RECIPROCITY
from vnactl.ui.screens.widgets import box, fold, problem, text, texts, watch
from vnactl.ui.state.app import AppState, ConnectedInstrument
from vnactl.ui.state.forecast import forecast
from vnactl.ui.state.run_form import RunForm
from vnactl.units import format_hz, format_span
from vnactl_drivers import Capabilities

_TITLES = {
    "calibrate": ("Calibrate", "Start calibrating"),
    "measure": ("Guided measurement", "Start measuring"),
    "study": ("Find the fastest way to measure", "Start the study"),
}
_TARGETS = {
    "target_noise": "Low trace noise",
    "target": "Small reciprocity error",
    "": "None: only compare",
}


def show(app: AppState, instrument: ConnectedInstrument, command: str) -> None:
    form, can = app.form, instrument.analyzer.capabilities
    title, start = _TITLES[command]
    app.open_form()

    def summary() -> str:
        details = app.live_runs.details.describe() * (command == "measure")
        return ", ".join(filter(None, (form.more_summary(command), details)))

    def begin() -> None:
        forecast(plan := app.plan(command), instrument.analyzer)
        app.run(plan)

    with box("sheet form"):
        with box("line baseline"):
            text(title, "headline grow")
            text(format_span(can.min_hz, can.max_hz), "muted")
        with box("card"):
            sweep_fields.span(form, can, command)
            calibration_fields.basic(app, can, command)
            if command == "study":
                watch(lambda: form.aim, partial(_target, form))
            elif command == "measure":
                watch(partial(_dut_key, form), partial(_dut, form))
                if form.steps:
                    named = f"With the live view's post-processing: {', '.join(form.steps)}"
                    checkbox(named.replace("_", " "), form, "with_steps")
            with fold("More", summary):
                sweep_fields.receiver(form, can, command)
                calibration_fields.advanced(app, can, command)
                if command == "study":
                    watch(lambda: (form.aim, form.quick), partial(_compared, form, can))
                elif command == "measure":
                    watch(partial(_dut_key, form), partial(_correction, app))
                    job_details.fields(app.live_runs)
        with box("line launch"):
            button(start, begin, "primary big", " ")
            foretell = partial(_forecast, app, instrument, command)
            watch(lambda: (repr(form), app.view.limits), foretell, "grow stack")


def _dut_key(form: RunForm) -> object:
    return form.method_of("measure"), form.turn, form.is_n_port(), bool(form.circuit)


def _dut(form: RunForm) -> None:
    with box("fields three"):
        field("DUT name", form, "name")
        if not form.has_thru("measure"):
            text("More ports, or a circuit, take a two-port calibration.", "muted whole")
            return
        pick("DUT ports", {n: str(n) for n in range(2, MAX_PORTS + 1)}, form, "device_ports")
        if form.is_n_port():
            ways = {False: "Take them as matched", True: "Measure them first"}
            pick("Terminations", ways, form, "measures_terminations")
        elif form.has_both_directions():
            forms = {name: capital(each.title) for name, each in FORMS.items()}
            pick("Equivalent circuit", {"": "None"} | forms, form, "circuit")


def _correction(app: AppState) -> None:
    form = app.form
    with box("fields"):
        if form.has_both_directions():
            pick("Reciprocity", RECIPROCITY, form, "reciprocity")
        if form.is_n_port():
            return
        if form.circuit and form.has_both_directions():
            field("Draw the circuit at", form, "circuit_at", "the middle of the sweep")
        if form.method_of("measure").turns_device:
            checkbox("Reverse the DUT for S12 and S22", form, "turn")
    with box("line"):
        limit_ribbon.dialog_opener(app)
        checkbox("Adaptive: sweep slowly only where a limit is too close to call", form, "adaptive")


def _target(form: RunForm) -> None:
    with box("fields three"):
        pick("Target", _TARGETS, form, "aim")
        if form.aim == "target_noise":
            field("Max trace noise, rms", form, "target_noise", "such as 0.1 dB")
        elif form.aim:
            field("Max reciprocity error", form, "target", "such as -60 dB or 0.001")
        if form.aim:
            checkbox("Quick study", form, "quick")
        field("DUT name", form, "name")


def _compared(form: RunForm, can: Capabilities) -> None:
    def toggle(hz: float) -> None:
        form.bandwidths_hz = sorted({*form.bandwidths_hz} ^ {hz}) or form.bandwidths_hz

    offered = {hz: format_hz(hz) for hz in can.bandwidths_hz}
    if can.bandwidths_hz and not form.is_quick():
        text("IF bandwidths to compare. With a target, others may be tried too.", "muted")
        chips(offered, lambda hz: hz in form.bandwidths_hz, toggle, "chips")
    with box("fields three"):
        if not can.bandwidths_hz:
            field("Averages to compare", form, "study_averages")
        elif form.is_quick():
            pick("Narrowest IF bandwidth to try", offered, form, "narrowest_hz")
        field("Repeats", form, "repeats", "the usual number")
        if can.power_range_dbm:
            field("Max power, dBm", form, "max_power", "the most that the DUT takes")
        if form.aim == "target_noise":
            field("Lowest level that counts", form, "floor", "-60 dB")


def _forecast(app: AppState, instrument: ConnectedInstrument, command: str) -> None:
    try:
        found = forecast(app.plan(command), instrument.analyzer)
    except REFUSALS as error:
        problem(capital(plain(error)))
        return
    text(found.time, "forecast")
    if found.steps:
        text(found.steps, "muted")
    texts(found.advice, "caution")
