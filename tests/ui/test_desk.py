"""The server's side of the bench view, without a browser: what it runs, and what it would draw."""

import base64
import json
import threading
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import skrf

from vnactl.errors import InputError
from vnactl.files.plan import ConnectionTable
from vnactl.session.operator import Answer, Request
from vnactl.ui import job as jobs
from vnactl.ui.desk import Desk
from vnactl.ui.picture import Painter
from vnactl.views.scene_charts import KINDS


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "_DEAD_TIME_S", 0)
    desk = Desk(tmp_path, ConnectionTable(), None)
    plan = desk.plan
    monkeypatch.setattr(desk, "plan", lambda name: plan(name).model_copy(update={"report": False}))

    def work():
        with suppress(SystemExit):
            desk.work()

    def leave():
        raise SystemExit

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    yield desk
    if desk.job:
        desk.job.stop()
    desk._tasks.put(leave)
    thread.join()


def connect(desk, address, **form):
    desk.connect(address)
    until(lambda: not desk.busy)
    vars(desk.form).update({"points": "41", **form})


def lead(desk, command):
    """Answer every prompt, until the run is live or over."""
    desk.start(command)
    job = desk.job

    def done():
        if question := job.question:
            question.answers.put(Answer.GO)
        return job.live or not job.active

    until(done)
    assert job.failure is None
    return job


def picture(desk, **view):
    desk.view = replace(desk.view, **view)
    return json.loads(Painter(desk).latest())["picture"]


def drawn(picture, kind, style="solid"):
    chart = next(chart for chart in picture["charts"] if chart["kind"] == kind)
    return {
        line["name"] or line["colour"]: np.frombuffer(base64.b64decode(line["y"]))
        for line in chart["lines"]
        if line["style"] == style
    }


def test_every_format_shows_the_true_device(desk, vna_twin):
    connect(desk, "sim:fieldfox,dut=antenna,noise=0")
    lead(desk, "measure")
    hz = np.linspace(550e6, 1300e6, 41)
    true = skrf.Network(f=hz, f_unit="Hz", s=vna_twin("fieldfox,dut=antenna").device(hz)[:, 0, 0])
    shown = picture(desk, kinds=frozenset(KINDS) - {"gap"}, bands=True)
    expected = {
        ("smith", "S11"): true.s_im,
        ("db", "S11"): true.s_db,
        ("phase", "S11"): true.s_deg,
        ("vswr", "S11"): true.s_vswr,
        ("rx", "R S11"): true.z_re,
        ("rx", "X S11"): true.z_im,
        ("delay", "S11"): 1e9 * true.group_delay.real,
    }
    for (kind, name), values in expected.items():
        assert drawn(shown, kind)[name] == pytest.approx(values.ravel(), rel=1e-3, abs=1e-3), kind
    low, high = np.split(drawn(shown, "db", "band")["S11"], 2)
    assert np.all((low < true.s_db.ravel()) & (true.s_db.ravel() < high[::-1]))
    best = true.s_db.argmin()
    frequency, level = shown["cards"][0]["headline"]
    assert (frequency, level) == (f"{hz[best] / 1e6:g} MHz", f"−{-true.s_db.min():.2f} dB")
    assert shown["reciprocity"] is None


def test_a_reflection_on_port_2_is_called_s22(desk):
    connect(desk, "sim:fieldfox,dut=antenna", port=2)
    lead(desk, "measure")
    shown = picture(desk, bands=True, kinds=frozenset({"smith", "db", "time"}))
    assert [list(drawn(shown, kind)) for kind in ("smith", "db", "time")] == [["S22"]] * 3


def test_the_reciprocal_trace_lies_midway_between_the_calibrated_ones(desk):
    connect(desk, "sim:fieldfox,dut=attenuator,noise=0,skew=2", stop="100MHz")
    lead(desk, "measure")
    shown = picture(
        desk,
        kinds=frozenset({"phase", "gap"}),
        parameters=frozenset({"S21", "S12"}),
        versions=frozenset({"calibrated", "reciprocal"}),
    )
    mean, before = drawn(shown, "phase"), drawn(shown, "phase", "dashed")
    assert mean["S21"] - before["S21"] == pytest.approx(1, abs=0.01)
    assert mean["S12"] - before["S12"] == pytest.approx(-1, abs=0.01)
    gap_db = -10 + 20 * np.log10(2 * np.sin(np.radians(1)))
    assert drawn(shown, "gap")["|S12 − S21|"] == pytest.approx(gap_db, abs=0.1)


@pytest.mark.parametrize("asked", ["", "mean"])
def test_an_isolator_is_never_drawn_as_reciprocal(desk, asked):
    connect(desk, "sim:fieldfox,dut=isolator", reciprocity=asked)
    lead(desk, "measure")
    both = frozenset({"S21", "S12"})
    shown = picture(desk, parameters=both, versions=frozenset({"reciprocal"}))
    level_db = drawn(shown, "db")
    assert np.all(level_db["S21"] - level_db["S12"] > 20)
    assert shown["reciprocity"]["headline"] == ["Non-reciprocal"]
    assert shown["remarks"].endswith("calibrated")


def test_without_the_turn_nothing_is_said_of_the_reverse_direction(desk):
    connect(desk, "sim:nanovna", turn=False, reciprocity="mean")
    lead(desk, "measure")
    shown = picture(desk, versions=frozenset({"raw", "calibrated"}))
    assert list(drawn(shown, "db")) == list(drawn(shown, "db", "dotted")) == ["S11", "S21"]
    assert (shown["held"], shown["reciprocity"]["headline"]) == ("", ["Not measured"])


def test_the_held_direction_is_the_one_whose_raw_trace_stands_still(desk):
    connect(desk, "sim:nanovna")
    job = lead(desk, "measure")
    for held in (["S11 held", "S21 held"], ["S12 held", "S22 held"]):
        first = picture(desk, versions=frozenset({"raw"}))
        until(lambda first=first: job.arrival.frame.number > first["number"])
        second = picture(desk)
        assert list(drawn(first, "db", "held")) == held
        for style, still in (("held", True), ("solid", False)):
            for name, values in drawn(first, "db", style).items():
                assert np.array_equal(values, drawn(second, "db", style)[name]) is still
        role = job.arrival.frame.live_role
        job.request(Request.TURN)
        question = until(lambda: job.question)
        assert picture(desk)["halted"] == "Paused"
        question.answers.put(Answer.GO)
        until(lambda role=role: job.arrival.frame.live_role != role)


def test_sweeps_go_on_with_no_page_and_only_saved_ones_reach_the_disk(desk):
    connect(desk, "sim:fieldfox,dut=antenna")
    job = lead(desk, "measure")
    until(lambda: job.arrival.frame.number > 30)
    with pytest.raises(InputError, match="busy"):
        desk.start("calibrate")
    job.stop()
    assert until(lambda: job.outcome).count == 2
    assert len(list(job.path.glob("raw/*-device.*"))) == 2


def test_a_study_without_a_bandwidth_control_compares_averages(desk):
    connect(desk, "sim:nanovna-v2,dut=antenna", study_averages="1, 16", repeats="4", target="3e-4")
    study = lead(desk, "study").outcome.study
    assert [row.averages for row in study.rows] == [16, 1]
    assert study.advice.recommended.averages == 16


def test_a_twins_calibration_is_not_offered_for_the_instrument_that_it_imitates(desk, vna_twin):
    connect(desk, "sim:nanovna,dut=antenna")
    job = lead(desk, "calibrate")
    assert desk.form.cal == str(job.path)
    assert desk.instrument.made(job.outcome.manifest)
    connect(desk, vna_twin("nanovna").address)
    assert desk.instrument.analyzer.identity == job.outcome.manifest.instrument
    assert desk.form.cal == ""
    assert not desk.instrument.made(job.outcome.manifest)


def test_bad_input_is_said_in_words_and_leaves_no_run(desk):
    connect(desk, "sim:toaster")
    assert "toaster" in desk.connect_problem
    connect(desk, "sim:fieldfox", points="many")
    with pytest.raises(InputError, match="points"):
        desk.start("measure")
    vars(desk.form).update(points="11", kit="", kit_file=str(desk.runs / "missing.toml"))
    desk.start("measure")
    failure = until(lambda: desk.job.failure)
    assert "missing.toml" in failure.text
    assert not failure.lost
    assert list(desk.runs.iterdir()) == []
