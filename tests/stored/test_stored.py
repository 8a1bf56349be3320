"""What users stored with a released format still opens. These files are never rewritten."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl
import vnactl_drivers
from vnactl.session.simulated import Unattended
from vnactl.ui.store import presets


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def assert_is_the_10_db_pad(outcome):
    assert (outcome.status, outcome.calibration.kit.name) == (0, "Stored kit")
    np.testing.assert_allclose(outcome.result.s_db[:, 1, 0], -10, atol=0.2)


def test_a_finished_run_gives_the_result_that_it_gave_then(stored):
    then = skrf.Network(stored / "measure" / "result.s2p")
    outcome = vnactl.resume(stored / "measure")
    assert_is_the_10_db_pad(outcome)
    np.testing.assert_allclose(outcome.result.s, then.s, atol=1e-12)
    assert vnactl.load_calibration(stored / "measure").method == "one-path"


def test_a_study_with_a_reused_calibration_gives_the_gaps_that_it_gave_then(stored):
    with (stored / "study" / "study.csv").open(newline="") as file:
        then = [float(row["gap_total"]) for row in csv.DictReader(file)]
    rows = vnactl.resume(stored / "study").summary()["rows"]
    assert [row["gap_total"] for row in rows] == pytest.approx(then)


def test_an_unfinished_run_is_finished(stored):
    assert_is_the_10_db_pad(vnactl.resume(stored / "unfinished"))


def test_a_plan_and_its_kit_still_run(stored):
    assert_is_the_10_db_pad(vnactl.run_plan(stored / "plan.toml", stored / "again"))


@pytest.fixture
def second(tmp_path):
    """Format 2, with what format 1 could not hold."""
    return shutil.copytree(Path(__file__).parent / "format-2", tmp_path / "second")


@pytest.mark.parametrize("name", ["lot", "trl", "three-port", "own-calibration"])
def test_each_kind_of_measurement_gives_the_result_that_it_gave_then(second, name):
    (file,) = (second / name).glob("result.s?p")
    then = skrf.Network(file)
    outcome = vnactl.resume(second / name)
    assert outcome.status == 0
    np.testing.assert_allclose(outcome.result.s, then.s, atol=1e-9)
    np.testing.assert_allclose(outcome.result.f, then.f)


def test_a_lot_keeps_its_units(second):
    units = vnactl.resume(second / "lot").summary()["units"]
    assert [(each["name"], each["limits_outcome"]) for each in units] == [
        ("A1", "pass"),
        ("=A2", "pass"),
    ]


def test_a_quick_study_keeps_its_rounds_and_its_answer_runs(second):
    with (second / "quick-study" / "study.csv").open(newline="") as file:
        then = [float(row["ifbw_hz"]) for row in csv.DictReader(file)]
    assert vnactl.run_plan(second / "quick-study" / "plan.toml", second / "again").status == 0
    rows = vnactl.resume(second / "quick-study").summary()["rows"]
    assert [row["ifbw_hz"] for row in rows] == then


def test_saved_arrays_go_back_into_an_analyzer(second, vna_twin):
    twin = vna_twin("hp8753e,dut=antenna,noise=0")
    twin.plug("dut")
    with vnactl_drivers.connect(twin.address) as analyzer:
        analyzer.configure(vnactl_drivers.Settings(10e6, 1e9, 401))
        raw = analyzer.sweep(["S11"]).s[:, 0, 0]
    vnactl.export(second / "arrays.json", twin.address, force=True)
    outcome = vnactl.measure(
        twin.address,
        second / "after",
        cal="instrument",
        method="slo",
        report=False,
        operator=Unattended(),
    )
    (saved,) = json.loads((second / "arrays.json").read_text())["calibrations"]
    directivity, match, tracking = np.array(saved["arrays"]) @ [1, 1j]
    by_hand = (raw - directivity) / (tracking + match * (raw - directivity))
    np.testing.assert_allclose(outcome.result.s[:, 0, 0], by_hand, atol=2e-4)
    # The saved terms are a user's, off by 3, 5 and 1 parts in a thousand. Raw directivity is 0.025.
    np.testing.assert_allclose(
        outcome.result.s[:, 0, 0], twin.device(outcome.result.f)[:, 0, 0], atol=0.01
    )


@pytest.fixture
def released(tmp_path):
    """A run of each kind, and a set-up, as release 5d7bbb1 made them."""
    return shutil.copytree(Path(__file__).parent / "release-5d7bbb1", tmp_path / "released")


@pytest.mark.parametrize("name", ["lot", "live-lot", "n-port", "trl", "steps", "segments"])
def test_a_released_run_keeps_its_values_header_and_verdicts(released, name):
    (file,) = (released / name).glob("result.s?p")
    then, said = skrf.Network(file), json.loads((released / name / "summary.json").read_text())
    header = [line for line in file.read_text().splitlines() if line.startswith("!")]
    summary = vnactl.resume(released / name).summary()
    np.testing.assert_allclose(skrf.Network(file).s, then.s, atol=1e-9)
    assert [line for line in file.read_text().splitlines() if line in header] == header
    for key in ("status", "outcome", "corrections", "yield"):
        assert summary.get(key) == said.get(key)
    for now, before in zip(summary.get("units", ()), said.get("units", ()), strict=True):
        assert (now["name"], now["limits_outcome"]) == (before["name"], before["limits_outcome"])


def test_a_released_set_up_is_recalled_whole(released):
    plan = presets.recall(presets.set_ups(released)["Pad 10 dB"])
    assert (plan.sweep.points, plan.extend, plan.method) == (11, "1=50ps", "one-path")
    assert (plan.limit[0].min, plan.limit[0].max) == (-11, -9)
    assert (plan.view.level, plan.view.marker[1].at, plan.view.delta) == (6, 300e6, True)


def test_a_series_keeps_its_rows_and_a_paused_one_resumes(tmp_path):
    def rows():
        with (stored / "session" / "series.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    stored = shutil.copytree(Path(__file__).parent / "series", tmp_path / "series")
    then, outcome = rows(), vnactl.resume(stored / "session")
    for before, now in zip(then, rows(), strict=True):
        for key in ("time", "serial", "temperature_c", "note", "power_dbm", "verdict"):
            assert now[key] == before[key]
        assert float(now["marker1_s11_db"]) == pytest.approx(float(before["marker1_s11_db"]))
    assert len(outcome.networks.sel({"serial": "007", "power_dbm": -20})) == 1
    assert vnactl.resume(stored / "paused").count == 3


def test_a_lot_of_format_3_keeps_its_name_its_strike_and_its_one_reversed_unit(tmp_path):
    outcome = vnactl.resume(shutil.copytree(Path(__file__).parent / "struck-lot", tmp_path / "lot"))
    assert outcome.sentence == "2 of 2 units passed, a yield of 100%. Struck out: wrong."
    assert (outcome.manifest.format, outcome.manifest.plan.name) == (3, "Batch 7")
    np.testing.assert_allclose(abs(outcome.result.s[:, 0, 1]), 0.05, atol=0.005)


def test_a_lot_keeps_its_checks_its_unit_at_risk_and_its_second_calibration(tmp_path):
    lot = shutil.copytree(Path(__file__).parent / "checks" / "lot", tmp_path / "lot")
    then, outcome = skrf.Network(lot / "result.s1p"), vnactl.resume(lot)
    assert [each.passed for each in outcome.checks] == [True, False, True]
    assert [each.word for each in outcome.verdicts] == ["PASS", "AT RISK", "PASS"]
    np.testing.assert_allclose(outcome.result.s, then.s, atol=1e-12)
    assert "passed a check" in vnactl.show(next(lot.glob("*-calibrate"))).remarks[1]


def test_an_adaptive_lot_is_combined_from_the_bands_that_were_read_again(tmp_path):
    lot = shutil.copytree(Path(__file__).parent / "adaptive-lot", tmp_path / "lot")
    then, outcome = skrf.Network(lot / "result.s2p"), vnactl.resume(lot)
    assert (outcome.verdict, len(outcome.measurement.adaptive.bands)) == ("pass", 4)
    np.testing.assert_allclose(outcome.result.s, then.s, atol=1e-12)


def test_a_study_keeps_the_power_that_it_chose(tmp_path):
    study = shutil.copytree(Path(__file__).parent / "power-study", tmp_path / "study")
    summary = vnactl.resume(study).summary()
    assert summary["recommended_power_dbm"] == 3
    assert summary["linearity"]
