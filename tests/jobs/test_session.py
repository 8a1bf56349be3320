"""vnactl.Session and timed series, with the slips of a program that drives a bench."""

import csv
import gc
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skrf

import vnactl
from vnactl.files.plan.series_keys import parse_duration_s
from vnactl.files.run import RunRecord
from vnactl.session.bench import Bench
from vnactl.session.operator import Notice
from vnactl.views.report.series import series_sections

SWEEP = {"start": 10e6, "stop": 900e6, "points": 21, "report": False}
QUICK = {"cal": "cal", "report": False}


def pad(loss_db):
    return lambda hz: np.tile(10 ** (-loss_db / 20) * np.array([[0, 1], [1, 0]]), (len(hz), 1, 1))


class Nobody(vnactl.Operator):
    def ask(self, prompt):
        pytest.fail(f"It asked: {prompt.text}")


@pytest.fixture
def twin(cli, vna_twin, hands):
    """A FieldFox with a 10 dB pad connected, and its calibration in cal/."""
    twin = vna_twin("fieldfox,dut=attenuator")
    vnactl.calibrate(twin.address, "cal", operator=hands(twin), **SWEEP)
    twin.plug("dut")
    return twin


def test_each_sweep_is_judged_kept_and_found_by_its_metadata(twin):
    keys = {"operator": Nobody(), "limit": "S21>-15dB", "meta": {"serial": "007"}, **QUICK}
    marker = [{"parameter": "S21", "at": 455e6}, {"parameter": "S21", "at": 2e9}]
    with vnactl.Session(twin.address, "run", marker=marker, **keys) as session:
        for number, loss_db in enumerate((3, 20, 6), 1):
            twin.plug(pad(loss_db))
            sweep = session.measure(meta={"loss_db": loss_db})
            assert len(RunRecord(Path("run")).sweeps) == session.outcome.count == number
            np.testing.assert_allclose(sweep.result.s21.s_db, -loss_db, atol=0.1)
            assert sweep.verdict == ("pass" if loss_db < 15 else "fail")
            low, high = sweep.uncertainty.band("S21", "db")
            assert 0 < (high - low).max() < 0.5
    table = pd.read_csv("run/series.csv", parse_dates=["time"])
    assert list(table["verdict"]) == ["pass", "fail", "pass"]
    assert table["time"].is_monotonic_increasing
    np.testing.assert_allclose(table["marker1_s21_db"], -table["loss_db"], atol=0.1)
    np.testing.assert_allclose(table["insertion_loss_db"], table["loss_db"], atol=0.1)
    assert table["marker2_s21_db"].isna().all()  # it lies outside the sweep
    assert table["marker1_s21_db"].iloc[-1] == pytest.approx(sweep.readings["marker1_s21_db"])
    for outcome in (session.outcome, vnactl.resume("run")):
        assert (outcome.status, len(outcome.networks)) == (1, 3)
        assert isinstance(outcome.networks, skrf.networkSet.NetworkSet)
        (found,) = outcome.networks.sel({"loss_db": 6, "serial": "007"})
        np.testing.assert_array_equal(found.s, sweep.result.s)


def test_an_unchanged_setting_is_not_sent_again(twin):
    def sent(**own):
        before = len(twin.commands())
        session.measure(**own)
        words = " ".join(twin.commands()[before:])
        return set(re.findall(r"(?i)(POW|BWID|FREQ|POIN)[\w:]* [-+\d]", words))

    with vnactl.Session(twin.address, **QUICK) as session:
        session.measure()
        changes = [sent(), sent(power=-20), sent(power=-20), sent(), sent()]
    assert changes == [set(), {"POW"}, set(), {"POW"}, set()]


def test_metadata_stays_text_everywhere(twin):
    awkward = {"note": 'a,b\n"c"\r\n# GHz Z', "sum": "=1+1", "<i>": "<script>$x^$", "Ω µ": "温度"}
    clashing = {"time": "noon", "verdict": "fine", "meta_time": 1, "vswr": 7}
    scalars = {"t": np.float32(0.1), "n": np.int64(-3), "on": np.bool_(True), "lost": np.nan}
    with vnactl.Session(twin.address, "run", cal="cal", limit="S21<0dB") as session:
        for meta in (awkward, clashing | {"<i>": "x"}, scalars):
            session.measure(meta)
        for bad in ({"x": [1, 2]}, {"x": np.ones(2)}, {3: 4}, {"a\nb": 1}, "hot"):
            with pytest.raises(vnactl.InputError, match=r"[Mm]etadata"):
                session.measure(bad)
    first, second, third = pd.read_csv("run/series.csv").to_dict("records")
    assert {key: first[key] for key in awkward} == awkward | {"sum": "'=1+1"}
    assert (second["verdict"], second["meta_verdict"], second["meta_vswr"]) == ("pass", "fine", 7)
    assert (second["meta_meta_time"], second["meta_time"]) == ("noon", 1)
    assert (third["t"], third["n"], third["on"], np.isnan(third["lost"])) == (0.1, -3, True, True)
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    theirs = skrf.Network("run/sweeps/0001.s2p")
    np.testing.assert_allclose(theirs.s21.s_db, -10, atol=0.1)
    assert "Meta sum: =1+1" in theirs.comments
    networks = vnactl.resume("run").networks
    assert [len(networks.sel(each)) for each in (awkward, {"t": 0.1}, {"time": "no"})] == [1, 1, 0]


def test_a_sweeps_own_settings_are_used_and_cautioned_against(twin):
    with vnactl.Session(twin.address, "run", **QUICK) as session:
        with pytest.warns(vnactl.VnactlWarning) as caught:
            sweeps = [session.measure(power=dbm) for dbm in np.arange(-30, -24)]
        assert [str(each.message)[-29:] for each in caught] == ["power -15 dBm is now -30 dBm."]
        with pytest.warns(vnactl.VnactlWarning, match="IF bandwidth 1 kHz is now 100 Hz"):
            session.measure(ifbw="100 Hz")
        with pytest.raises(vnactl.InputError, match="dBm"):
            session.measure(power=40)
        with warnings.catch_warnings(action="error"):
            assert "Power: -15 dBm" in session.measure().result.comments
    assert "is now -25 dBm" in sweeps[-1].warnings[0]
    outcome = vnactl.resume("run")
    assert outcome.warnings[0].startswith("Sweep 1: Settings differ")
    assert outcome.warnings[-1] == "Sweeps with other warnings, which series.csv lists: 4."
    (network,) = outcome.networks.sel({"power_dbm": -25})
    assert re.search("Power: -25 dBm.*Warning: Settings differ", network.comments, re.DOTALL)
    table = pd.read_csv("run/series.csv")
    assert list(table["ifbw_hz"][-3:]) == [1000, 100, 1000]
    assert list(table["warnings"].notna()) == [True] * 7 + [False]


def test_a_sweeps_power_holds_for_every_segment(cli):
    segments = [{"start": n * 1e8, "stop": n * 1.5e8, "points": 3, "power": -9 * n} for n in (1, 2)]
    with vnactl.Session("sim:fieldfox", "run", segment=segments, report=False) as session:
        session.calibrate()
        session.measure()
        assert session.measure(power=-30).result.comments.count("power -30 dBm") == 2
    np.testing.assert_array_equal(pd.read_csv("run/series.csv")["power_dbm"], [np.nan, -30])


@pytest.mark.parametrize("turn", [False, True])
def test_a_tr_analyzer_reverses_the_dut_only_if_asked(turn, cli, vna_twin, hands):
    twin = vna_twin("nanovna,dut=isolator")
    person, keys = hands(twin), {"turn": True} if turn else {}
    with vnactl.Session(twin.address, **SWEEP, **keys) as session:
        with pytest.raises(vnactl.InputError, match="Call calibrate"):
            session.measure()
        session.calibrate(person, method="one-path")
        results = [session.measure().result for _ in range(2)]
        with pytest.raises(vnactl.InputError, match="one calibration"):
            session.calibrate()
    assert person.asked[4:] == (["device", "turned"] * 2 if turn else ["device"])
    truth = twin.device(results[1].f) * [1, turn]
    np.testing.assert_allclose(results[1].s, truth, atol=0.02 if turn else 0.15)
    with pytest.raises(vnactl.InputError, match="closed"):
        session.measure()


def test_an_exception_loses_nothing_and_the_front_panel_is_restored(twin):
    def program():
        with vnactl.Session(twin.address, "run", junit="run.xml", **QUICK) as session:
            session.measure(power=-30)
            assert twin.panel() != panel
            assert "did not finish" in Path("run.xml").read_text()
            raise ZeroDivisionError

    panel = twin.panel()
    with pytest.raises(ZeroDivisionError):
        program()
    assert (twin.panel(), len(pd.read_csv("run/series.csv"))) == (panel, 1)
    assert "interrupted" in Path("run.xml").read_text()
    vnactl.Session(twin.address, "forgotten", **QUICK).measure(power=-30)
    gc.collect()
    assert (twin.panel(), vnactl.resume("forgotten").count) == (panel, 1)


def test_a_session_with_no_sweep_ends_cleanly(cli):
    for cal in ({"cal": "instrument"}, SWEEP):
        with vnactl.Session("sim:fieldfox,cal=full", **cal) as session:
            if "cal" not in cal:
                session.calibrate()
        assert (session.outcome.sentence, len(session.outcome.networks)) == (
            "No sweep was taken.",
            0,
        )


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="there is no kill -9")
def test_report_finishes_the_run_of_a_program_that_was_killed(twin, cli, monkeypatch):
    monkeypatch.setattr("vnactl.report.write_report", lambda outcome: {})
    program = (
        f"import os, vnactl\nsession = vnactl.Session({twin.address!r}, 'run', cal='cal')\n"
        "for n in range(3): session.measure({'n': n})\nos.kill(os.getpid(), 9)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, env=os.environ)
    assert done.returncode == -signal.SIGKILL
    with Path("run/journal.jsonl").open("a") as journal:
        journal.write('{"event": "lab')
    assert cli("report run --json").json["count"] == 3
    assert list(pd.read_csv("run/series.csv")["n"]) == [0, 1, 2]
    assert RunRecord(Path("run")).finished


@pytest.mark.parametrize("model", ["fieldfox", "nanovna"])
def test_a_link_that_drops_is_reconnected(model, cli, vna_twin, hands):
    twin = vna_twin(f"{model},dut=attenuator")
    with vnactl.Session(twin.address, "run", operator=hands(twin), **SWEEP) as session:
        session.calibrate()
        twin.inject("disconnect")
        if model == "nanovna":  # whose serial port comes back under another name
            with pytest.raises(vnactl.InstrumentError):
                session.measure({"n": 0})
            session.reconnect(twin.address)
            session.reconnect()  # to that name again
        np.testing.assert_allclose(session.measure({"n": 1}).result.s21.s_db, -10, atol=0.2)
    assert twin.struck()["disconnect"] == 1
    assert [each.params for each in session.outcome.networks] == [{"n": 1}]


def test_a_timed_series_keeps_its_interval_and_its_fields(twin, cli):
    options = "--interval 100ms --duration 0.3s --meta unit=007 --meta t=-40 --meta v=1.5"
    done = cli("measure", twin.address, options, "--cal cal --out run --no-report --json")
    assert done.json["meta"] == {"unit": "007", "t": -40, "v": 1.5}
    times_s = [each.at_s for each in RunRecord(Path("run")).labels.values()]
    assert 1 <= len(times_s) == done.json["count"] <= 4  # a busy machine makes sweeps late
    assert (np.diff(times_s) > 0.0999).all()
    with Path(done.json["series_csv"]).open() as file:
        assert {(row["unit"], row["t"]) for row in csv.DictReader(file)} == {("007", "-40")}


def test_a_watch_that_is_stopped_has_results_and_resumes(cli):
    class Impatient(vnactl.Operator):
        def ask(self, prompt):
            return vnactl.Answer.GO

        def tell(self, event):
            if isinstance(event, Notice) and event.text.startswith("Sweep 2"):
                raise KeyboardInterrupt

    keys = {"interval": timedelta(milliseconds=1), "operator": Impatient(), **SWEEP}
    outcome = vnactl.measure("sim:nanovna,dut=attenuator", "run", count=5, **keys)
    assert (outcome.status, outcome.count, RunRecord(outcome.path).finished) == (130, 2, False)
    assert vnactl.resume("run", operator=Nobody()).count == 5
    np.testing.assert_allclose(pd.read_csv("run/series.csv")["insertion_loss_db"], 10, atol=0.2)
    assert RunRecord(vnactl.measure("sim:nanovna", "endless", **keys).path).finished


@pytest.mark.parametrize(("outage", "status", "rows"), [(2, 0, 3), (3, 3, 1)])
def test_a_watch_outlasts_two_missed_sweeps(outage, status, rows, twin, cli, monkeypatch):
    def sweep(*given):
        if 0 < next(calls) <= outage:
            raise vnactl.InstrumentError("No reply.")
        return real(*given)

    calls, real = itertools.count(), Bench.sweep
    monkeypatch.setattr(Bench, "sweep", sweep)
    options = "--cal cal --interval 1ms --count 3 --out run --no-report"
    assert "A sweep was missed" in cli("measure", twin.address, options, status=status).err
    assert len(RunRecord(Path("run")).sweeps) == rows


def test_a_plan_has_the_keys_and_other_runs_take_metadata(cli):
    Path("plan.toml").write_text(
        'command = "measure"\ninstrument = "sim:fieldfox"\nreport = false\nlimit = ["S21<1dB"]\n'
        'sweep = { start = 1e6, stop = 1e9, points = 11 }\nmeta = { by = "me", on = 2026-01-02 }'
    )
    assert cli("run plan.toml --out a --interval 1h --duration 1min --json").json["count"] == 1
    cli("run plan.toml --out b --meta by=you --units A,B")
    table = pd.read_csv("b/series.csv")
    assert (list(table["by"]), table["on"][0]) == (["you", "you"], "2026-01-02")
    assert "Meta by: you" in Path("b/result.s2p").read_text()
    cli("measure sim:fieldfox --cal b --out c --no-report")
    stored = json.loads(Path("c/manifest.json").read_text())["plan"]
    assert not {"meta", "interval", "duration", "session"} & set(stored)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--interval soon", "not a length of time"),
        ("--duration 0", "not a length of time"),
        ("--interval 1s --live", "exclude each other"),
        ("--meta hot", "KEY=VALUE"),
        ("--meta a=1 --meta a=2", "each key once"),
    ],
)
def test_a_bad_option_is_refused(options, words, cli):
    assert words in cli("measure sim:fieldfox", options, status=2).err


def test_lengths_of_time():
    given = ["60s", "1,5 min", "8H", "2d", "250 ms", 90, "1e3", timedelta(hours=1)]
    assert list(map(parse_duration_s, given)) == [60, 90, 28800, 172800, 0.25, 90, 1000, 3600]


@pytest.mark.parametrize(
    ("metas", "axis", "legend"),
    [
        ([{"by": "me", "t": t} for t in (30, 10, 20)], "t", ["t: 10", "t: 20", "t: 30"]),
        ([{"path": each} for each in "BAB"], "Time (s)", ["path: B", "path: A"]),
        ([{}, {}, {}], "Time (s)", None),
    ],
)
def test_the_report_colours_and_plots_by_what_was_swept(metas, axis, legend, twin):
    with vnactl.Session(twin.address, **QUICK) as session:
        for meta in metas:
            twin.plug(pad(meta.get("t", 10)))
            session.measure(meta)
    ((traces, readings),) = (each.charts for each in series_sections(session.outcome))
    curves, loss = traces.panels[0].curves, readings.panels[0]
    assert len({each.colour for each in curves}) == len(legend or metas)
    assert not legend or [each.label for each in curves if each.label] == legend
    assert (loss.title, loss.x_axis.label) == ("Insertion loss", axis)
    if axis == "t":
        np.testing.assert_allclose(loss.curves[0].y, loss.curves[0].x, atol=0.3)
        np.testing.assert_allclose([-each.y.mean() for each in curves], [10, 20, 30], atol=0.3)
