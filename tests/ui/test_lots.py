"""Lots and saves in the live view, with an operator's slips and a lost link."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import vnactl
from vnactl.errors import InputError
from vnactl.files.plan import LimitTable, Plan
from vnactl.files.run.folder import read_manifest
from vnactl.session.operator import Answer, Request
from vnactl.ui.render.picture import scene_of
from vnactl.ui.screens import job_details, lot_panel, set_ups
from vnactl.ui.screens.controls import Controls
from vnactl.ui.state.forecast import forecast
from vnactl.ui.store import presets
from vnactl.ui.store.run_index import listing
from vnactl.views.live.tasks import for_task
from vnactl.views.verdicts import verdict_of

from .operating import connect, drawn, finished, picture, save, settled, until

SWEEP = {"start": 400e6, "stop": 500e6, "points": 11}
LOSS = LimitTable(parameter="S21", min=-2)
FORWARD_DB, BACKWARD_DB = 20 * np.log10([0.93, 0.05])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Where the calibration is kept that serves every test, as the simulator's errors are fixed."""
    return tmp_path_factory.mktemp("lots") / "cal"


@pytest.fixture
def twin(app, made, vna_twin, hands):
    """A calibrated T/R analyzer with an isolator, which nobody but the test connects."""
    twin = vna_twin("nanovna-v2,link=tcp,dut=isolator")
    if not made.exists():
        vnactl.calibrate(twin.address, made, operator=hands(twin), report=False, **SWEEP)
    shutil.copytree(made, app.runs / "cal")
    twin.plug("dut")
    connect(app, twin.address)
    app.view = replace(for_task(app.view, "filter"), limits=(LOSS,))
    settled(app)
    return twin


def obey(app, twin, role):
    question = until(lambda: app.operator.question)
    assert question.prompt.stage.role == role
    twin.plug({"device": "dut"}.get(role, role))
    question.answers.put(Answer.GO)
    until(lambda: app.operator.question is not question)


def turn(app, twin):
    app.operator.request(Request.TURN)
    obey(app, twin, "turned")
    until(lambda: app.operator.frame.hold)


def scan(app, name, *prompts, twin=None):
    app.lot.on = True
    lot_panel.named(app, app.operator, name, entered=True)
    for role in prompts:
        obey(app, twin, role)
    until(lambda: (now := app.operator.tested) and now.name == name and not app.operator.is_saving)
    return lot_panel.standing(app, app.operator)[1]


def lose(app, twin):
    twin.inject("disconnect/1")
    until(lambda: app.operator.failure)
    twin.inject("disconnect@999999")


@pytest.mark.parametrize("then", ["reconnect", "other task", "other span", "guided run"])
def test_a_reversed_dut_is_never_taken_for_a_forward_one(app, twin, then):
    if then == "guided run":
        app.open_form()
        app.start("measure")
        for thing in ("dut", "turned"):
            question = until(lambda: app.job.question)
            twin.plug(thing)
            question.answers.put(Answer.GO)
            until(lambda: app.job.question is not question)  # noqa: B023
    else:
        turn(app, twin)
    if then == "reconnect":
        lose(app, twin)
        assert app.operator.faults
        app.connect(twin.address)
    elif then == "other task":
        app.view = for_task(app.view, "antenna")
    elif then == "other span":
        Controls(app).sweep(replace(app.setup.settings, stop_hz=450e6))
    obey(app, twin, "device")
    app.view = for_task(app.view, "filter")
    settled(app)
    save(app)
    assert finished(app)[0].result.s21.s_db.ravel() == pytest.approx(FORWARD_DB, abs=0.1)
    assert app.operator.faults == ()


def test_held_readings_say_so_and_the_live_direction_is_drawn(app, twin):
    turn(app, twin)
    assert drawn(picture(app), "db")["S12"] == pytest.approx(BACKWARD_DB, abs=1)
    twin.plug("nothing")
    until(lambda: app.operator.frame.hold.stale)
    card = (shown := picture(app))["cards"][0]
    assert ("held" in card["title"], "another DUT" in card["notes"][-1]) == (True, True)
    assert drawn(shown, "db")["S12"].max() < -50


def test_a_dut_that_was_not_reversed_is_asked_for_again(app, twin):
    app.operator.request(Request.TURN)
    until(lambda: app.operator.question).answers.put(Answer.GO)
    until(lambda: (question := app.operator.question) and question.prompt.problem)
    obey(app, twin, "turned")
    save(app)
    assert finished(app)[0].result.s_db[:, 0, 1] == pytest.approx(BACKWARD_DB, abs=0.5)


def test_a_save_that_the_link_takes_with_it_is_reported(app, twin, monkeypatch):
    # The link goes between the press and the sweep that would serve it.
    poll = app.operator.poll
    monkeypatch.setattr(app.operator, "poll", lambda: None)
    app.operator.request(Request.SAVE)
    lose(app, twin)
    monkeypatch.setattr(app.operator, "poll", poll)
    until(lambda: "was not saved" in app.operator.failure.text)
    app.connect(twin.address)
    settled(app)
    assert ["was not saved" in each for each in app.operator.warnings] == [True]
    assert app.live_runs.paths == []


def test_a_lot_holds_neither_a_trial_nor_the_next_products_limits(app, twin):
    twin.plug("nothing")
    save(app)
    twin.plug("dut")
    assert [scan(app, name) for name in "AB"] == ["PASS", "PASS"]
    other = Plan(
        command="measure", instrument="sim:nanovna", limit=[{"parameter": "S21", "max": -9}]
    )
    set_ups.recall(app, presets.keep_set_up(app.runs, "pad", other))
    settled(app)
    assert (lot_panel.lot_of(app).units, scan(app, "C")) == ((), "FAIL")
    trial, lot, following = finished(app)
    assert (trial.lot, trial.verdict, following.verdict) == (None, "fail", "fail")
    assert lot.sentence == "2 of 2 units passed, a yield of 100%."
    assert read_manifest(lot.path).format == 2


def test_a_mis_scanned_unit_is_struck_out_of_a_named_lot(app, twin):
    scan(app, "SN-1")
    twin.plug("nothing")
    assert [scan(app, name) for name in ("SN-1", "oops")] == ["FAIL", "FAIL"]
    runs, lot = app.live_runs, app.live_runs.current_lot
    runs.name_lot("Batch 7")
    for number, struck in ((1, True), (2, True), (3, True), (1, False)):
        runs.strike(lot, number, struck=struck)
    sentence = "1 of 1 unit passed, a yield of 100%. Struck out: SN-1, oops."
    assert lot_panel.lot_of(app).describe() == sentence
    (outcome,) = finished(app)
    assert (outcome.sentence, outcome.status, runs.lot_name) == (sentence, 0, "")
    assert outcome.result.s21.s_db.ravel() == pytest.approx(FORWARD_DB, abs=0.1)
    assert (outcome.path / "journal.jsonl").read_text().count('"strike"') == 4
    assert json.loads((outcome.path / "manifest.json").read_text())["format"] == 3
    assert (listing(app.runs)[0].title, vnactl.show(outcome.path).verdict) == (
        "Lot: Batch 7",
        "pass",
    )
    with pytest.raises(InputError, match="finished"):
        runs.strike(lot, 1)


def test_details_reach_the_current_run_until_finish_and_never_an_earlier_one(app, twin):
    runs = app.live_runs
    job_details.set_meta(runs, {"operator": "A", "customer": "first"})
    scan(app, "1")
    job_details.set_meta(runs, {"operator": "", "customer": "=B"})
    other = Plan(command="measure", instrument="sim:nanovna", sheets=True)
    set_ups.recall(app, presets.keep_set_up(app.runs, "next", other))
    until(lambda: runs.current_lot is None)
    job_details.set_meta(runs, job_details.parse_fields(" site = 007; note=a=b ;"))
    save(app)
    scan(app, "2")
    app.open_form()
    assert app.plan("measure").meta == (own := {"site": "007", "note": "a=b"})
    first, single, second = outcomes = finished(app)
    assert [each.summary()["meta"] for each in outcomes] == [{"customer": "=B"}, own, own]
    assert ["sheets" in each.files for each in (first, single)] == [False, False]
    assert "a=b" in second.files["sheets"].read_text(encoding="utf-8")
    assert [run.path for run in listing(app.runs) if run.matches("a=b lot")] == [second.path]
    for typed in ("site", "a=1; a=2", "=1"):
        with pytest.raises(InputError, match="NAME=VALUE"):
            job_details.parse_fields(typed)


def test_a_lot_with_units_that_were_not_judged_is_not_green(app, twin):
    scan(app, "A")
    app.view = replace(app.view, limits=())
    assert [scan(app, name) for name in "BC"] == ["NOT JUDGED"] * 2
    (outcome,) = finished(app)
    assert outcome.sentence.endswith("a yield of 33.3%. Not judged: B, C.")
    assert (listing(app.runs)[0].badge.colour, verdict_of(outcome).tone) == ("warn", "caution")


def test_nor_is_a_run_with_a_save_that_was_not_judged(app, twin):
    save(app)
    app.view = replace(app.view, limits=())
    save(app)
    (outcome,) = finished(app)
    assert outcome.sentence.startswith("Every limit is met by the 1 of 2 measurements that had")
    assert (listing(app.runs)[0].badge.colour, verdict_of(outcome).tone) == ("warn", "caution")


def test_a_lot_goes_on_through_a_turn_and_no_unit_gets_anothers_direction(app, twin):
    scan(app, "A")
    turn(app, twin)
    scan(app, "B")
    assert scan(app, "C", "device", twin=twin) == "PASS"
    (outcome,) = finished(app)
    assert outcome.lot.tally() == "3 of 3 units passed, a yield of 100%."
    both = vnactl.read_network(outcome.verdicts[1].result)
    assert both.s == pytest.approx(twin.device(both.f), abs=0.005)
    assert read_manifest(outcome.path).format == 3


def test_a_limit_on_the_reverse_direction_has_each_unit_turned(app, twin):
    app.view = replace(app.view, limits=(LOSS, LimitTable(parameter="S12", max=-20)))
    assert scan(app, "A", "turned", twin=twin) == "PASS"
    assert scan(app, "B", "device", "turned", twin=twin) == "PASS"
    assert finished(app)[0].lot.tally() == "2 of 2 units passed, a yield of 100%."


def test_a_unit_that_is_scanned_after_finish_does_not_join_the_finished_lot(app, twin, monkeypatch):
    scan(app, "A")
    with monkeypatch.context() as within_one_sweep:
        within_one_sweep.setattr(app, "finish_saves", str)
        app.finish()
        assert scan(app, "B") == "NOT SAVED"
    assert [each.name for each in finished(app)[0].verdicts] == ["A"]


def test_a_second_scan_says_which_unit_it_replaces(app, twin):
    app.lot.waits = True
    for name in "AB":
        lot_panel.named(app, app.operator, name, entered=True)
    assert app.operator.warnings == ("Unit A was not measured: B was scanned in its place.",)


def test_the_worst_margin_is_on_one_scale_and_runs_shows_the_worst_unit(app, twin):
    # A VSWR of 1.11 is 0.39 inside its limit, but that is 12 dB. S21 has 1.4 dB to spare.
    app.view = replace(
        app.view, limits=(LOSS, LimitTable(parameter="S11", quantity="vswr", max=1.5))
    )
    twin.plug("nothing")
    scan(app, "SN-dead")
    twin.plug("dut")
    scan(app, "SN-good")
    (outcome,) = finished(app)
    with outcome.files["lot_csv"].open(encoding="utf-8-sig") as file:
        good = list(csv.DictReader(file))[-1]
    assert (float(good["worst_margin"]), good["margin_unit"]) == (
        pytest.approx(FORWARD_DB + 2, abs=0.1),
        "dB",
    )
    app.view = replace(app.view, limits=())
    app.show_result(outcome.path)
    shown = picture(app)
    assert (shown["verdict"]["headline"], shown["basis"][0][-12:]) == (["FAIL"], "unit SN-dead")
    lot, cal = listing(app.runs)
    for search in ("sn-GOOD", "failed", f"{lot.began[:16]} lot"):
        assert (lot.matches(search), cal.matches(search)) == (True, False)


def test_save_on_hold_never_stores_another_sweep_than_the_one_on_screen(app, twin):
    app.operator.toggle_hold()
    Controls(app).sweep(replace(app.setup.settings, stop_hz=600e6))
    assert scan(app, "A") == "NOT SAVED"  # as that is outside the calibration
    app.operator.request(Request.SAVE)
    until(lambda: "on hold was not saved" in app.operator.warnings[-1])
    assert app.live_runs.paths == []


def test_hold_takes_no_sweep_for_a_change_and_saves_what_it_holds(app, twin):
    app.operator.toggle_hold()
    save(app)
    held = app.operator.frame
    Controls(app).sweep(replace(app.setup.settings, stop_hz=450e6))
    until(lambda: app.operator.outdated)
    assert app.operator.frame.number == held.number
    assert scene_of(app).main.frequency_hz[-1] == 500e6
    save(app)
    app.operator.single = True
    assert (settled(app).number, app.operator.outdated) == (held.number + 1, False)
    assert [(each.count, each.result.f[-1]) for each in finished(app)] == [(1, 500e6)]


def test_an_adaptive_lot_spends_time_only_on_a_marginal_unit(app, vna_twin, hands):
    def pad(loss_db):
        return lambda hz: np.tile(10 ** (-loss_db / 20) * np.eye(2)[::-1], (len(hz), 1, 1))

    twin, keys = vna_twin("fieldfox"), SWEEP | {"ifbw": 10, "isolation": True}
    vnactl.calibrate(twin.address, app.runs / "cal", operator=hands(twin), report=False, **keys)
    connect(app, twin.address)
    app.change(replace(app.setup, adaptive=True))
    assert "not in force. An adaptive sweep needs a “Limit”" in picture(app)["alerts"][-1]
    app.open_form()
    with pytest.raises(InputError, match="needs a `limit`"):
        forecast(app.plan("measure"), app.instrument.analyzer)
    shown = picture(app, limits=(LimitTable(parameter="S21", max=-55),))
    assert "adaptive, no slower than 10 Hz" in shown["facts"]
    assert shown["verdict"]["title"].endswith("fast sweep")
    assert app.operator.expected_s < app.operator.slowest_s / 10
    for name, loss_db, word in (("bad", 30, "FAIL"), ("marginal", 56.3, "PASS")):
        twin.plug(pad(loss_db))
        assert scan(app, name) == word
        sweeps = len(list(app.live_runs.paths[0].glob("raw/*")))
        assert sweeps == 1 if name == "bad" else sweeps > 2
    set_up = presets.keep_set_up(app.runs, "quick", app.as_plan())
    assert finished(app)[0].measurement.adaptive.bands
    app.change(replace(app.setup, adaptive=False))
    set_ups.recall(app, set_up)
    assert settled(app).config.is_adaptive


@pytest.mark.parametrize("model", ["fieldfox", "hp8753e", "nanovna"])
def test_a_slow_sweep_is_broken_off(app, model):
    connect(app, f"sim:{model},realtime=1")
    controls, operator, broken = Controls(app), app.operator, []
    operator.aborted = lambda: broken.append(operator.config.settings.averages)
    quick = replace(controls.settings, points=11)
    slow = replace(quick, points=101, averages=min(200, controls.can.max_averages))
    slow = replace(slow, ifbw_hz=100.0) if model != "nanovna" else slow
    controls.sweep(slow)
    until(lambda: operator.expected_s > 10 and app.instrument.analyzer._sweeping)
    controls.sweep(quick)
    assert settled(app).config.settings.points == 11
    assert (broken, operator.failure) == ([slow.averages], None)
    app.form.take_sweep(slow)
    app.start("calibrate")
    until(lambda: app.job.question).answers.put(Answer.GO)
    until(lambda: app.job.sweeping and (app.job.stop() or app.job.failure))
    assert (app.job.failure.stopped, app.job.started.run.sweeps) == (True, {})
