"""What a study advises, against what the twins' noise implies, and what following it gives."""

from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl
from vnactl.correction.provenance import provenance_of
from vnactl.files.plan import load_plan
from vnactl.files.plan.study_table import StudyTable
from vnactl.rf.arrays import rms

BAND = {"start": "250MHz", "stop": "750MHz", "points": 101, "report": False}
FEW = BAND | {"repeats": 3}
DB = 20 / np.log(10)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def noise(vna_twin):
    """Of one parameter of the FieldFox's twin, at a bandwidth."""
    return vna_twin("fieldfox").noise_rms


def follow(study, **changes):
    plan = load_plan(study.files["plan"]).model_copy(update={"report": False, **changes})
    return vnactl.run_plan(plan, "followed")


def test_the_manuals_example_is_calibrated_slowly_and_measured_fast(cli):
    sweep = "--start 8.2GHz --stop 12.4GHz --points 101 --bandwidths 100,1k,10k --repeats 3"
    done = cli("study sim:fieldfox,dut=wr90-window", sweep, "--target -60dB --no-report --json")
    keys = ("recommended_cal_ifbw_hz", "recommended_measure_ifbw_hz", "recommended_ifbw_hz")
    assert [done.json[key] for key in keys] == [100, 1000, 100]
    assert done.json["rows"][0]["sweep_s"] > 8 * done.json["recommended_sweep_s"]
    assert done.json["recommended_cal_s"] == pytest.approx(4 * done.json["rows"][0]["sweep_s"], 0.1)

    fresh = "--instrument sim:fieldfox,dut=wr90-window,seed=7 --out run --no-report --json"
    assert cli("run", done.json["plan"], fresh).json["gap_rms"] < 0.001
    bandwidths = {
        file.stem[5:]: provenance_of(vnactl.read_network(file)).field("IF bandwidth")
        for file in Path("run/raw").iterdir()
    }
    assert (bandwidths.pop("device"), set(bandwidths.values())) == ("1000 Hz", {"100 Hz"})


def test_the_gap_is_split_in_three(vna_twin, noise):
    spec = "fieldfox,dut=line,skew=0.05"
    study = vnactl.study(f"sim:{spec}", bandwidths="30,300,3k", **FEW)
    s21 = rms(vna_twin(spec).device(study.study.frequency_hz)[:, 1, 0])
    assert study.summary()["gap_floor"] == pytest.approx(np.radians(0.05) * s21, rel=0.05)
    for row in study.summary()["rows"]:
        # A matched line takes in the noise of the thru's two readings, as it does its own.
        implied = 2**0.5 * noise(row["ifbw_hz"])
        assert (row["gap_random"], row["gap_cal_noise"]) == pytest.approx([implied] * 2, rel=0.15)


def test_a_setting_between_two_that_were_asked_for_is_tried(noise):
    target = 1.3 * 2**0.5 * noise(3000)
    study = vnactl.study("sim:fieldfox,dut=line", bandwidths="100,10k", target=target, **FEW)
    assert [row.ifbw_hz for row in study.study.rows] == [100, 3000, 10_000]
    assert study.summary()["recommended_measure_ifbw_hz"] == 3000
    assert "3 kHz lies between the settings asked for" in " ".join(study.details)


@pytest.mark.parametrize(("floor", "level_db"), [(None, -10), ("-4dB", -4)])
def test_trace_noise_is_given_in_db_and_degrees_down_to_the_floor(noise, floor, level_db):
    keys = {"bandwidths": "1k", "target_noise": "1dB", "floor": floor}
    (row,) = vnactl.study("sim:fieldfox,dut=attenuator", **keys, **FEW).summary()["rows"]
    relative = noise(1000) / 2**0.5 / 10 ** (level_db / 20)
    assert row["trace_noise_db"] == pytest.approx(DB * relative, rel=0.15)
    assert row["trace_noise_deg"] == pytest.approx(np.degrees(relative), rel=0.15)
    assert row["noise_floor_db"] == pytest.approx(20 * np.log10(noise(1000)), abs=1)


def test_a_notch_gets_a_narrow_band_only_where_it_is_deep(vna_twin, noise):
    keys = {"bandwidths": "30,100,1k,30k", "target_noise": "0.11dB"}
    study = vnactl.study("sim:fieldfox,dut=notch", **keys, **FEW)
    summary, followed = study.summary(), follow(study)
    hz, parts = np.linspace(250e6, 750e6, 101), followed.manifest.settings[0].parts
    np.testing.assert_allclose(followed.result.f, hz, rtol=0, atol=1)
    assert [part.ifbw_hz for part in parts] == [30_000, 100, 30_000]
    level = abs(vna_twin("fieldfox,dut=notch").device(hz)[:, 1, 0])
    by_point = np.repeat([noise(part.ifbw_hz) for part in parts], [part.points for part in parts])
    assert np.max(DB * by_point / 2**0.5 / level) < 0.11
    (one,) = (row for row in summary["rows"] if row["ifbw_hz"] == summary["recommended_ifbw_hz"])
    assert one["sweep_s"] > 5 * summary["recommended_sweep_s"]
    assert [each["points"] for each in summary["recommended_segments"]] == [45, 11, 45]


def test_a_reused_calibration_goes_into_the_plan_and_is_blamed_when_it_is_too_noisy(noise):
    vnactl.calibrate("sim:fieldfox", "cal", ifbw=100, **BAND)
    keys = {"cal": "cal", "quick": True, "report": False}
    study = vnactl.study("sim:fieldfox,dut=line", target="-60dB", **keys)
    assert study.summary()["achieved"]["cal_noise"] == pytest.approx(2**0.5 * noise(100), rel=0.2)
    Path("cal").rename("gone")
    followed = follow(study)
    assert (followed.manifest.settings[0].ifbw_hz, followed.warnings) == (1000, [])

    missed = vnactl.study("sim:fieldfox,dut=line", target=noise(100), **keys | {"cal": "gone"})
    assert (missed.status, missed.summary()["obstacle"]) == (1, "calibration")


def test_the_analyzers_own_calibration_is_used_whole_and_its_noise_is_not_claimed():
    keys = {"cal": "instrument", "target_noise": 1, "quick": True, "report": False}
    study = vnactl.study("sim:fieldfox,cal=full,dut=notch", **keys)
    summary = study.summary()
    assert (summary["achieved"]["cal_noise"], summary["recommended_segments"]) == (None, [])
    manifest = follow(study).manifest
    assert manifest.own_calibration
    assert manifest.settings[0].ifbw_hz == summary["recommended_measure_ifbw_hz"]


def test_an_impossible_target_has_no_plan_and_names_the_floor_that_would_do(cli, noise):
    sweep = "--start 250MHz --stop 750MHz --points 51 --bandwidths 1k,10k --repeats 3 --no-report"
    done = cli("study sim:fieldfox,dut=notch", sweep, "--target-noise 0.01dB --json", status=1)
    assert (done.json["plan"], done.json["obstacle"]) == (None, "noise")
    needed_db = 20 * np.log10(DB * noise(1000) / 2**0.5 / 0.01)
    named_db = float(done.json["sentence"].partition("--floor ")[2].partition("dB")[0])
    assert needed_db < named_db < needed_db + 2.5


def test_real_raw_sweeps_have_the_trace_noise_of_their_plain_standard_deviation(data):
    folder = data / "twoport-solt-coax-40ghz" / "repeats"
    summary = vnactl.study_files([folder], target_noise="0.05dB", report=False).summary()
    each_db = [skrf.Network(file).s_db[:, 1, 0] for file in folder.glob("*.s2p")]
    worst_db = np.std(each_db, axis=0, ddof=1).max()
    assert summary["achieved"]["total"] == pytest.approx(worst_db, rel=0.1)
    assert summary["drift_per_minute"] is None  # the files have no times


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"target": "0.1dB"}, "use `target_noise`"),
        ({"target": 0}, "greater than 0"),
        ({"target_noise": "-60dB"}, "use `target`"),
        ({"target_noise": "quiet"}, "not a value in dB"),
        ({"target": 0.001, "target_noise": 0.1}, "exclude each other"),
        ({"target": 0.001, "floor": -60}, "belongs to a noise target"),
        ({"target_noise": 0.1, "floor": "60dB"}, "lowest level"),
        ({"quick": True}, "something to aim for"),
    ],
)
def test_a_target_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(vnactl.InputError, match=message):
        vnactl.study("sim:fieldfox", **keys, **BAND)


def test_a_gap_in_db_is_a_level():
    assert StudyTable(target="-60 dB").target == pytest.approx(0.001)
