"""The forms without a browser: the plans that they make, and what those measure."""

from dataclasses import replace

import numpy as np
import pytest

from vnactl.correction.cal.methods import METHODS
from vnactl.errors import InputError
from vnactl.files.plan import LimitTable, load_plan
from vnactl.files.plan.sweep_settings import for_standards, from_keys
from vnactl.ui.render.chart_json import figures
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.run_end import tabs_of
from vnactl.ui.state.forecast import forecast
from vnactl.ui.state.live_setup import settings_of, sweep_table
from vnactl.ui.state.run_form import FROM_FILE, RunForm, keys_from, methods_for, rows_from
from vnactl.views.live.tasks import for_task
from vnactl.views.shapes import Graph
from vnactl_drivers import Settings
from vnactl_sim.physics.bench import SimulatedBench

from .operating import connect, lead, settled, until

BOARD = "[medium]\npermittivity = 3.3\n[[line]]\nlength_mm = 70\n"


def foretold(app, command="calibrate"):
    return forecast(app.plan(command), app.instrument.analyzer)


@pytest.mark.parametrize(
    ("model", "two_ports"),
    [
        ("fieldfox", {"solt", "one-path", "unknown-thru", "adapter", "trl", "one-path-trl"}),
        ("nanovna", {"one-path", "adapter", "one-path-trl"}),
    ],
)
def test_every_method_that_the_analyzer_can_do_is_offered_and_foretold(
    app, tmp_path, model, two_ports
):
    (kit := tmp_path / "board.toml").write_text(BOARD)
    connect(app, f"sim:{model}", start="200", stop="900", kit=FROM_FILE, kit_file=str(kit))
    offered = methods_for(app.instrument.analyzer.capabilities)
    assert set(offered) == {"slo", "response", "thru", *two_ports}
    steps = {}
    for app.form.method in offered:
        steps[app.form.method] = int(foretold(app).steps.split()[0])
    # TRL and unknown thru each add a mismatch, read both ways, for the switch terms.
    counts = {"response": 1, "thru": 1, "slo": 3, "one-path": 4, "solt": 7, "adapter": 7}
    counts |= {"trl": 6, "unknown-thru": 9, "one-path-trl": 10}
    assert steps == {name: counts[name] for name in offered}

    # 70 mm of this line is 15° at 100 MHz.
    vars(app.form).update(method="one-path-trl", start="100")
    assert "0° or 180°" in foretold(app).advice[0]
    vars(app.form).update(kit="WR90")
    with pytest.raises(InputError, match="cutoff"):
        foretold(app)


def test_a_field_is_there_only_for_the_methods_that_use_it():
    def having(field):
        return {name for name in METHODS if field(RunForm(method=name))}

    assert having(RunForm.takes_second_kit) == {"solt", "unknown-thru", "adapter", "trl"}
    assert having(RunForm.takes_first_tier) == {"one-path-trl"}


def test_what_is_hidden_is_not_in_the_plan_and_what_is_folded_away_is_named(app):
    left = {"kit2": "85033E", "switch_terms": "solt", "isolation": True, "circuit": "t"}
    connect(app, "sim:fieldfox", method="slo", device_ports=4, spacing="log", **left)
    plan = app.plan("measure")
    assert (plan.kit2, plan.switch_terms, plan.device_ports, plan.circuit) == (None,) * 4
    assert (plan.isolation, app.form.more_summary("measure")) == (False, "logarithmic")
    app.form.method = "unknown-thru"
    plan = app.plan("measure")
    assert (plan.kit2, plan.switch_terms, plan.device_ports) == ("85033E", "solt", 4)
    assert "port 2 cal kit, switch terms chosen, isolation" in app.form.more_summary("measure")


def test_typed_segments_reach_the_plan_and_come_back_as_they_were():
    rows = [
        {"start": "1", "stop": "100", "points": "3", "spacing": "log", "ifbw": ""},
        {"start": "200 MHz", "stop": "0.3 GHz", "points": "2", "ifbw": "100", "averages": "4"},
    ]
    form = RunForm()
    form.take_sweep(settings_of(keys_from(rows)))
    settings = settings_of(form.sweep_keys())
    assert settings.frequency_hz().tolist() == [1e6, 10e6, 100e6, 200e6, 300e6]
    assert [(part.ifbw_hz, part.averages) for part in settings.parts] == [(None, 1), (100, 4)]
    assert settings_of(keys_from(rows_from(settings))) == settings
    slower = Settings.of_segments(
        [replace(part, ifbw_hz=10, averages=7) for part in settings.parts]
    )
    form.take_table(sweep_table(keys_from(rows_from(settings, slower))))
    table = sweep_table(form.sweep_keys())
    assert (from_keys(table), for_standards(table, settings)) == (settings, slower)
    form.take_sweep(settings_of(keys_from(rows[:1])))
    assert (form.segments, form.spacing, form.stop) == ([], "log", "100 MHz")
    with pytest.raises(InputError, match=r"^Segment 2 .* overlaps segment 1"):
        settings_of(keys_from([rows[0], rows[1] | {"start": "50"}]))


def test_an_n_port_from_the_form_is_the_twins_and_is_shown(app, vna_twin):
    connect(app, "sim:fieldfox,dut=splitter,noise=0", points="11", start="100", device_ports=3)
    outcome = lead(app, "measure").outcome
    true = vna_twin("fieldfox,dut=splitter").whole_device(outcome.result.f)
    assert outcome.result.s == pytest.approx(true, abs=0.05)  # the terminations are not perfect
    assert list(tabs_of(outcome))[:1] == ["S-parameters"]


def test_the_analyzers_own_calibration_brings_its_sweep(app):
    connect(app, "sim:fieldfox,cal=full,dut=attenuator", start="nonsense")
    app.form.cal = "instrument"
    assert "switched on" in foretold(app, "measure").time
    result = lead(app, "measure").outcome.result
    assert np.median(result.s21.s_db) == pytest.approx(-10, abs=0.3)
    assert app.calibrations() == {}


def test_one_button_measures_as_a_quick_study_advises(app):
    connect(app, "sim:hp8753e,dut=notch")
    job = lead(app, "study")
    advised = load_plan(job.path / "plan.toml")
    assert job.plan.study.quick
    assert advised.sweep.segment
    assert isinstance(tabs_of(job.outcome)["Study"].panels[0], Graph)
    app.use_calibration(job.path)
    config = settled(app).config
    assert (config.basis, config.notices) == ("calibrated", ())
    bandwidths = [part.ifbw_hz for part in config.settings.parts]
    assert bandwidths == [part.ifbw for part in advised.sweep.segment]
    read_hz = config.manifest.reused.settings.ifbw_hz
    assert read_hz <= min(part.cal_ifbw for part in advised.sweep.segment)


def test_the_live_view_keeps_to_a_studys_max_power(app, monkeypatch):
    connect(app, "sim:fieldfox,dut=attenuator", points="11", max_power="-50", repeats="2")
    Controls(app).sweep(replace(app.setup.settings, power_dbm=0))
    settled(app)
    with pytest.raises(InputError, match="no less than -45 dBm"):
        foretold(app, "study")
    app.form.max_power, received, sweep = "-19.5", [], SimulatedBench.sweep
    assert app.form.more_summary("study") == "max power -19.5 dBm"

    def watched(bench, hardware, stimulus):
        received.extend([np.max(stimulus.power_dbm)] * bool(app.job and app.job.started))
        return sweep(bench, hardware, stimulus)

    monkeypatch.setattr(SimulatedBench, "sweep", watched)
    assert lead(app, "study").outcome.study.recommended_power_dbm == -20
    assert (settled(app).config.settings.power_dbm, max(received)) == (-20, -20)
    louder = replace(app.setup.settings, power_dbm=-19)
    with pytest.raises(InputError, match="Connect again"):
        Controls(app).sweep(louder)
    connect(app, "sim:fieldfox,dut=attenuator")
    Controls(app).sweep(louder)
    assert settled(app).config.settings.power_dbm == -19


def test_a_study_reuses_a_calibration_and_compares_averages_if_it_must(app):
    connect(app, "sim:nanovna-v2,dut=antenna", points="21")
    app.form.cal = str(lead(app, "calibrate").path)
    vars(app.form).update(aim="", study_averages="1, 16", repeats="4")
    job = lead(app, "study")
    assert [stage.role for stage in job.started.stages] == ["device"]
    quiet, noisy = job.outcome.study.rows
    assert (quiet.averages, noisy.averages) == (16, 1)
    assert noisy.studied.random.value / quiet.studied.random.value == pytest.approx(4, rel=0.35)
    app.form.stop = "2 GHz"
    with pytest.raises(InputError, match="The calibration"):
        foretold(app, "study")


def test_the_worst_point_of_a_failed_run_is_no_green_tick(app):
    connect(app, "sim:fieldfox,dut=antenna", points="11")
    app.view = replace(app.view, limits=(LimitTable(parameter="S11", max=-40),))
    outcome = lead(app, "measure").outcome
    (drawn,) = figures({"limit": next(iter(tabs_of(outcome).values())).panels[0]})
    assert outcome.verdict == "fail"
    assert [pin["colour"] for pin in drawn["pins"]] == ["ink"]


def test_the_forms_start_from_the_live_calibration_and_steps_and_keep_what_is_typed(app):
    connect(app, "sim:fieldfox,dut=antenna")
    app.open_form()
    vars(app.form).update(points="11", method="solt")
    for _ in range(2):
        newest = lead(app, "calibrate").path
        settled(app)
        app.open_form()
        assert (app.view.task, app.plan("study").cal) == ("antenna", str(newest))
    for reciprocity in ("mean", None):
        Controls(app).set_steps(reciprocity=reciprocity)
        settled(app)
        app.open_form()
        assert app.plan("measure").reciprocity == reciprocity

    vars(app.form).update(points="21", method="response", name="Splitter 4")
    app.open_form()
    assert (app.form.points, app.form.method) == ("21", "response")
    assert lead(app, "measure").plan.name == "Splitter 4"
    assert app.plan("study").name == ""


def test_a_one_port_studys_advice_is_followed_and_outlasts_a_restart(app):
    address = "sim:fieldfox,dut=antenna"
    connect(app, address, points="11")
    job = lead(app, "study")
    app.view = for_task(app.view, "filter")
    app.use_calibration(job.path)
    advised = settled(app).config
    assert (advised.basis, app.view.task) == ("calibrated", "antenna")
    app.disconnect()
    until(lambda: app.instrument is None)
    connect(app, address)
    assert (settled(app).config.settings, app.setup.cal) == (advised.settings, str(job.path))


def test_the_form_counts_the_terminations_among_an_n_ports_connections(app):
    connect(app, "sim:nanovna,dut=splitter", device_ports=3, measures_terminations=True)
    assert "It takes 9 connections" in foretold(app, "measure").steps
