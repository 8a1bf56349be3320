"""The live view's server, without a browser: what it sweeps, and what it saves."""

from dataclasses import replace

import numpy as np
import pytest

import vnactl
from vnactl.errors import InputError
from vnactl.files.plan import LimitTable
from vnactl.files.run import Run
from vnactl.session.live.runs import JobDetails
from vnactl.session.operator import Answer, Request, SaveAs
from vnactl.ui.screens import lot_panel
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.ribbons import sweep_ribbon
from vnactl.ui.server import sort_arguments
from vnactl.ui.state import live_setup
from vnactl.views.live.tasks import for_task
from vnactl_drivers import Capabilities, Settings

from .operating import calibrated, connect, drawn, finished, lead, picture, settled, until

ANTENNA = "sim:nanovna,dut=antenna"
MATCHED = LimitTable(parameter="S11", quantity="vswr", max=2, start=800e6, stop=900e6)


def sweep(app, start_hz, stop_hz):
    Controls(app).sweep(live_setup.between(app.setup.settings, start_hz, stop_hz))
    return picture(app)


def test_a_trace_comes_at_once_and_calibrating_comes_back_to_it(app):
    connect(app, ANTENNA)
    app.view = replace(app.view.placed(850e6), limits=(MATCHED,))
    raw, view = picture(app), app.view
    assert (raw["basis"], raw["verdict"]["headline"]) == (["UNCALIBRATED", "bad"], ["NOT JUDGED"])
    assert all("uncalibrated" in card["title"] for card in raw["cards"])
    assert list(app.runs.iterdir()) == []

    job = lead(app, "calibrate")
    shown = picture(app)
    assert (app.job, app.screen_request[1], app.setup.cal) == (None, "measure", str(job.path))
    assert (app.view.markers, app.view.limits) == (view.markers, view.limits)
    assert (shown["basis"][1], shown["verdict"]["headline"]) == ("good", ["PASS"])

    inside = sweep(app, 780e6, 920e6)
    assert inside["basis"][0].startswith("Interpolated")
    assert inside["verdict"]["headline"] == ["PASS"]
    outside = sweep(app, 500e6, 920e6)
    assert outside["basis"][0] == "UNCALIBRATED · outside the calibration"
    assert outside["verdict"]["headline"] == ["NOT JUDGED"]
    app.view = for_task(app.view, "filter")
    assert "one port only" in sweep(app, 780e6, 920e6)["basis"][0]


def test_only_the_same_unit_is_given_its_last_calibration(app, vna_twin):
    job = calibrated(app, ANTENNA)
    connect(app, vna_twin("nanovna").address)
    assert app.instrument.analyzer.identity == job.outcome.manifest.instrument
    assert (app.setup.cal, app.calibrations()) == (None, {})
    connect(app, ANTENNA)
    assert (app.setup.cal, settled(app).config.basis) == (str(job.path), "calibrated")

    app.disconnect()
    until(lambda: app.instrument is None)
    for file in job.path.glob("raw/*short*"):
        file.write_text("damaged")
    connect(app, ANTENNA)
    assert settled(app).config.basis == "raw"
    assert app.operator.refusal.endswith("The calibration was switched off.")


def test_a_change_that_cannot_be_made_is_refused_or_undone(app):
    connect(app, "sim:toaster")
    assert "toaster" in app.connect_problem
    calibrated(app, ANTENNA)
    controls, before = Controls(app), app.setup
    with pytest.raises(InputError, match="90 GHz"):
        sweep(app, 1e6, 90e9)
    assert app.setup is before
    controls.set_steps(gate="-2ns:6ns")
    gated = settled(app).config.requested.setup
    controls.sweep(replace(controls.settings, spacing="log"))
    assert "even" in until(lambda: app.operator.refusal)
    assert until(lambda: app.setup is gated)


def test_hold_keeps_a_sweep_that_single_renews_and_save_stores(app):
    calibrated(app, ANTENNA)
    operator = app.operator
    operator.holding = True
    operator.request(Request.SAVE)
    until(lambda: operator.judged)
    held = operator.arrival
    shown = picture(app, limits=(MATCHED,))
    assert (shown["mode"], shown["number"]) == ("hold", held.frame.number)
    assert shown["verdict"]["title"] == "Limit margins · on hold"
    assert operator.arrival.at == held.at
    operator.single = True
    until(lambda: operator.frame.number > held.frame.number)
    (outcome,) = finished(app)
    assert operator.frame.number == held.frame.number + 1
    assert outcome.result.s == pytest.approx(held.frame.measurement.result.s, abs=1e-9)


def test_the_held_direction_stands_still_and_a_one_port_task_holds_none(app):
    calibrated(app, "sim:nanovna,dut=attenuator")
    operator = app.operator
    alone = picture(app, versions=frozenset({"raw"}), parameters=frozenset(app.view.offered))
    assert (list(drawn(alone, "db")), alone["held"]) == (["S11", "S21"], "")
    for answer in (Answer.BACK, Answer.GO):
        operator.request(Request.TURN)
        question = until(lambda: operator.question)
        assert picture(app)["halted"] == "Paused"
        question.answers.put(answer)
        until(lambda: not operator.question)
    until(lambda: operator.frame.live_role == "turned")
    first = picture(app)
    until(lambda: operator.frame.number > first["number"])
    second = picture(app)
    assert list(drawn(first, "db", "held")) == ["S11 held", "S21 held"]
    for style, still in (("held", True), ("solid", False)):
        for name, values in drawn(first, "db", style).items():
            assert np.array_equal(values, drawn(second, "db", style)[name]) is still

    on_s21 = picture(app, limits=(LimitTable(parameter="S21", min=-11),))["verdict"]
    assert (on_s21["title"], on_s21["headline"]) == (
        "Limit margins · forward direction held",
        ["PASS"],
    )
    operator.request(Request.SAVE)
    until(lambda: operator.frame.hold.stale)
    assert picture(app)["verdict"]["headline"] == ["TOO CLOSE TO CALL"]

    app.view = for_task(app.view, "antenna")
    until(lambda: operator.question).answers.put(Answer.GO)  # to connect it forwards
    assert (settled(app).hold, operator.question) == (None, None)


def test_a_lot_numbers_units_without_a_name_and_saves_none_that_it_cannot_judge(app):
    calibrated(app, ANTENNA)
    app.view, operator = replace(app.view, limits=(MATCHED,)), app.operator

    def unit(typed, *, entered=True):
        before = operator.tested
        lot_panel.named(app, operator, typed, entered=entered)
        return until(
            lambda: (now := operator.tested) is not before and (now.judged or now.refusal) and now
        )

    assert [unit(typed).name for typed in ("\x02=A 1\x03", "#3", "")] == ["=A 1", "#3", "#4"]
    app.lot.waits = True
    lot_panel.named(app, operator, "B2", entered=True)
    assert (app.lot.name, len(operator.requests)) == ("B2", 0)
    assert unit("", entered=False).name == "B2"
    sweep(app, 500e6, 920e6)
    assert "not calibrated" in unit("C3", entered=False).refusal
    (outcome,) = finished(app)
    assert outcome.lot.tally() == "4 of 4 units passed, a yield of 100%."


def test_no_slow_sweep_begins_while_a_span_is_typed(app, monkeypatch):
    monkeypatch.setattr("vnactl.ui.state.live_operator._KEYSTROKE_S", 1000)
    connect(app, "sim:nanovna")
    settled(app)
    app.operator.await_change()
    assert not app.operator.wants_sweep()
    assert sweep(app, 100e6, 200e6)["mode"] == "live"
    number = app.operator.frame.number
    until(lambda: app.operator.frame.number > number)


def test_a_lot_that_was_cut_short_is_resumed_with_its_yield(app):
    calibrated(app, ANTENNA)
    app.view = replace(app.view, limits=(MATCHED,))
    app.live_runs.set_details(details := JobDetails({"customer": "C"}))
    app.operator.request(SaveAs("A1"))
    until(lambda: app.operator.judged)
    (path,) = app.live_runs.paths
    with pytest.raises(InputError, match="saving to this run"):
        app.resume(path)
    finished(app)
    journal = path / "journal.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    assert not Run(path).finished

    app.view, app.live_runs.details = replace(app.view, limits=()), JobDetails({"customer": "D"})
    app.resume(path)
    until(lambda: app.live_runs.paths == [path])
    assert (app.lot.on, app.view.limits, app.live_runs.details) == (True, (MATCHED,), details)
    app.view = replace(app.view, limits=(MATCHED.model_copy(update={"max": 1.1}),))
    settled(app)
    app.operator.request(SaveAs("A2"))
    assert until(lambda: app.operator.tested and app.operator.tested.judged).lot.counts == {
        "fail": 2
    }
    assert finished(app)[0].verdict == vnactl.show(path).verdict == "fail"


@pytest.mark.parametrize("prompts", [2, 6], ids=["in its calibration", "after a save"])
def test_a_live_run_of_both_directions_is_resumed_from_wherever_it_stopped(app, prompts):
    class Person(vnactl.Operator):
        moves = [Answer.GO] * prompts

        def ask(self, prompt):
            return self.moves.pop() if self.moves else Answer.QUIT

        def tell(self, event):
            self.live = getattr(event, "live_role", None)
            if hasattr(event, "lot"):
                raise vnactl.StoppedError

        def poll(self):
            return Request.SAVE if self.live else None

    keys = {"start": 1e6, "stop": 9e8, "points": 21, "live": True, "report": False}
    with pytest.raises(vnactl.StoppedError):
        vnactl.measure("sim:nanovna,dut=isolator", app.runs / "run", operator=Person(), **keys)
    app.resume(app.runs / "run")

    def reversed_():
        for asker in (app.job, app.operator):
            if question := asker and asker.question:
                question.answers.put(Answer.GO)
        return app.operator and app.operator.frame and app.operator.frame.hold

    until(reversed_)
    before = app.operator.judged
    app.operator.request(Request.SAVE)
    until(lambda: app.operator.judged is not before)
    (outcome,) = finished(app)
    assert (outcome.path.name, outcome.count) == ("run", 1 + (prompts == 6))
    assert np.all(outcome.result.s_db[:, 1, 0] > outcome.result.s_db[:, 0, 1] + 20)


def test_the_analyzers_own_calibration_comes_with_its_sweep(app, vna_twin):
    connect(app, "sim:fieldfox")
    app.change(replace(app.setup, cal="instrument"))
    assert until(lambda: app.operator.refusal).endswith("The sweeps are raw.")
    assert settled(app).config.basis == "raw"

    twin = vna_twin("fieldfox,cal=full,dut=attenuator")
    twin.plug("dut")
    connect(app, twin.address)
    app.change(replace(app.setup, cal="instrument"))
    shown, controls = picture(app, versions=frozenset({"raw"})), Controls(app)
    assert (shown["basis"][0], "full two-port" in shown["facts"]) == (
        "Analyzer's own calibration",
        True,
    )
    assert drawn(shown, "db")["S21"][:20] == pytest.approx(-10, abs=0.3)
    with pytest.raises(InputError, match="front panel"):
        sweep(app, 100e6, 200e6)
    controls.sweep(replace(controls.settings, averages=2))
    app.view = for_task(app.view, "antenna")
    assert settled(app).config.parameters == ("S11",)
    app.operator.request(Request.SAVE)
    until(lambda: app.operator.judged)
    (outcome,) = finished(app)
    assert "the analyzer's own calibration" in outcome.result.comments
    app.change(replace(app.setup, cal=None))
    assert sweep(app, 100e6, 200e6)["basis"][0] == "UNCALIBRATED"


def test_centring_on_a_marker_stays_within_the_calibration(app):
    calibrated(app, ANTENNA)
    app.view = app.view.placed(700e6)
    sweep_ribbon.marker_to_centre(Controls(app))
    config = settled(app).config
    assert (config.settings.start_hz, config.settings.stop_hz) == (550e6, 850e6)
    sweep_ribbon.zoomed(Controls(app), 541_234_567, 712_345_678)
    config = settled(app).config
    assert (config.settings.start_hz, config.settings.stop_hz) == (550e6, 712e6)
    assert config.is_corrected


@pytest.mark.parametrize(
    ("change", "typed", "ends_mhz"),
    [
        (live_setup.starting, "150", (150, 200)),
        (live_setup.starting, "0.43G", (430, 530)),
        (live_setup.starting, "950 MHz", (950, 1000)),
        (live_setup.stopping, "30e6", (1, 30)),
        (live_setup.spanning, "20", (140, 160)),
        (live_setup.spanning, "500", (1, 501)),
        (live_setup.spanning, "5 GHz", (1, 1000)),
    ],
)
def test_a_span_changes_as_on_a_front_panel(change, typed, ends_mhz):
    can = Capabilities(1e6, 1e9, 101, False, (), None, 1)
    new = change(Settings(100e6, 200e6, 101), live_setup.typed_hz(typed), can)
    assert (new.start_hz / 1e6, new.stop_hz / 1e6) == ends_mhz


def test_the_command_tells_files_from_the_instrument(tmp_path):
    words = ["a.s2p", "sim:nanovna,dut=b.s2p", str(tmp_path)]
    address, files = sort_arguments(words)
    assert (address, list(map(str, files))) == (words[1], [words[0], words[2]])
    with pytest.raises(InputError, match="only one can be the instrument"):
        sort_arguments(["COM3", "COM4"])
