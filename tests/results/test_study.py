"""Studies on twins, whose noise and skew are known."""

import csv
import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.files.plan import load_plan
from vnactl.rf import reciprocity
from vnactl_drivers import SettingError
from vnactl_drivers.links.address import parse_address

SWEEP = {"start": "100MHz", "stop": "900MHz", "points": 101, "report": False}
WR90 = {"start": "8.2GHz", "stop": "12.4GHz", "points": 101, "report": False}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def column(outcome, key):
    return np.array([row[key] for row in outcome.summary()["rows"]])


def assert_same_rows(raw, corrected):
    """Corrected files do not say how their standards were read."""
    for ours, theirs in zip(raw, corrected, strict=True):
        unknown = {key for key in ours if theirs[key] is None and ours[key] is not None}
        assert unknown == {"cal_ifbw_hz", "cal_averages", "gap_cal_noise"}
        assert ours | dict.fromkeys(unknown) == pytest.approx(theirs)


@pytest.mark.parametrize(
    "model", ["hp8753", "hp8753e", "fieldfox", "nanovna", "nanovna-classic", "nanovna-v2"]
)
def test_the_slope_is_a_half_and_the_random_part_is_the_twins_noise(vna_twin, model):
    outcome = vnactl.study(f"sim:{model},dut=attenuator", repeats=4, **SWEEP)
    assert outcome.summary()["noise_slope"] == pytest.approx(0.5, abs=0.05)
    twin, rows = vna_twin(model), outcome.study.rows
    implied = [2**0.5 * twin.noise_rms(row.ifbw_hz, averages=row.averages) for row in rows]
    np.testing.assert_allclose(column(outcome, "gap_random"), implied, rtol=0.1)
    assert np.all(np.diff(column(outcome, "sweep_s")) < 0)
    assert (rows[0].ifbw_hz is None) == (model == "nanovna-v2")


@pytest.mark.parametrize("model", ["fieldfox", "nanovna"])
def test_skew_is_found_as_systematic_and_a_target_below_it_is_out_of_reach(vna_twin, model):
    spec = f"sim:{model},dut=attenuator,skew=2"
    outcome = vnactl.study(spec, bandwidths="100,1k", repeats=3, target=0.005, **SWEEP)
    s21 = vna_twin(spec).device(outcome.study.frequency_hz)[:, 1, 0]
    expected = 2 * np.sin(np.radians(1)) * np.sqrt(np.mean(abs(s21) ** 2))
    np.testing.assert_allclose(column(outcome, "gap_systematic"), expected, rtol=0.02)
    np.testing.assert_allclose(column(outcome, "gap_phase_deg"), 2, rtol=0.02)
    assert (outcome.status, outcome.summary()["recommended_ifbw_hz"]) == (1, None)
    for words in ("out of reach", "Recalibrate", "warm up", "cables"):
        assert words in outcome.sentence


def test_the_fastest_setting_that_meets_the_target_is_recommended(vna_twin):
    between = 2**0.5 * vna_twin("fieldfox").noise_rms(3000)
    keys = {"bandwidths": [10, 100, 1000, 10000], "repeats": 3, "cal_at": "narrowest"}
    outcome = vnactl.study("sim:fieldfox,dut=line", target=between, **keys, **SWEEP)
    assert (outcome.status, outcome.summary()["recommended_ifbw_hz"]) == (0, 1000)


def test_noise_frozen_into_the_calibration_follows_the_readings_that_calibrate():
    def run(cal_at):
        keys = {"bandwidths": "100,10k", "repeats": 6, "cal_at": cal_at, "target": 1e-4}
        return vnactl.study("sim:fieldfox,dut=line", **keys, **SWEEP)

    each, narrowest = run("each"), run("narrowest")
    assert column(each, "gap_systematic")[1] > 3 * column(narrowest, "gap_systematic")[1]
    assert "frozen into the calibration" in each.sentence


def test_each_thing_is_connected_once_and_the_bandwidths_are_interleaved(vna_twin, hands):
    twin = vna_twin("nanovna")
    operator = hands(twin)
    keys = {"bandwidths": "1k,300,100", "repeats": 2}
    outcome = vnactl.study(twin.address, "run", operator=operator, **keys, **SWEEP)
    assert operator.asked == ["short", "load", "open", "thru", "device", "turned"]
    assert list(column(outcome, "ifbw_hz")) == [100, 307, 1000]
    entries = [json.loads(line) for line in Path("run/journal.jsonl").read_text().splitlines()]
    assert [e["setting"] for e in entries if e.get("role") == "device"] == [0, 1, 2, 2, 1, 0]
    assert operator.events[0].estimate_s == pytest.approx(twin.clock(), rel=0.25)


def test_drift_is_reported_on_its_own_and_does_not_pass_for_a_bandwidth_effect():
    keys = {"bandwidths": "100,1k,10k", "repeats": 10, "cal_at": "narrowest"}
    outcome = vnactl.study("sim:fieldfox,dut=line,drift=3", **keys, **SWEEP)
    assert outcome.summary()["noise_slope"] == pytest.approx(0.5, abs=0.05)
    assert column(outcome, "gap_drift")[0] > 50 * column(outcome, "gap_random")[0]
    assert np.ptp(column(outcome, "gap_total")) < 0.1 * column(outcome, "gap_total")[0]
    assert "drifted" in " ".join(outcome.details)


@pytest.mark.parametrize("method", ["slo", "solt"])
def test_a_one_port_device_is_studied_by_the_noise_of_its_reflection(vna_twin, method):
    keys = {"bandwidths": "100,1k", "averages": "1,4", "repeats": 5, "method": method}
    outcome = vnactl.study("sim:fieldfox,dut=antenna", **keys, **SWEEP)
    implied = [vna_twin("fieldfox").noise_rms(hz) for hz in (25, 100, 250, 1000)]
    np.testing.assert_allclose(column(outcome, "gap_random"), implied, rtol=0.1)
    assert outcome.summary()["quantity"] == "S11 noise"


def test_a_non_reciprocal_device_stops_the_study_at_its_first_sweep():
    with pytest.raises(vnactl.CheckError, match="needs a reciprocal DUT"):
        vnactl.study("sim:fieldfox,dut=amplifier", "run", bandwidths="1k", **SWEEP)
    assert len(list(Path("run/raw").glob("*device*"))) == 1


def test_the_papers_findings_hold_on_the_simulated_window():
    spec = "sim:fieldfox,dut=wr90-window"
    outcome = vnactl.study(spec, bandwidths="10,100,1k,10k", repeats=3, **WR90)
    for gyrator in ("chi_rms", "xi_rms"):
        assert np.all(np.diff(column(outcome, gyrator)) > 0)

    def distances(skew):
        s = vnactl.measure(f"{spec},noise=0,skew={skew}", **WR90).result.s
        exact = reciprocity.exact(s)
        mean = abs(reciprocity.mean(s) - exact)[:, 1, 0]
        return np.median([*abs(s - exact).reshape(-1, 4).T, mean], axis=1)

    # Twice the skew: S11, S22 and the mean move four times as far, S12 and S21 twice.
    np.testing.assert_allclose(distances(1) / distances(0.5), [4, 2, 2, 4, 4], rtol=0.03)


def test_a_name_stays_text_in_the_table():
    name = "=A1+<b>"
    outcome = vnactl.study("sim:fieldfox", name=name, bandwidths="1k", repeats=2, **SWEEP)
    with outcome.files["csv"].open(newline="") as file:
        assert next(csv.DictReader(file))["name"] == f"'{name}"


def test_memory_does_not_grow_with_the_repeats():
    vnactl.calibrate("sim:fieldfox", "cal", **SWEEP | {"points": 801})

    def peak(repeats):
        tracemalloc.start()
        vnactl.study("sim:fieldfox", cal="cal", bandwidths="1k", repeats=repeats, report=False)
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    sweep_bytes = 801 * 4 * 16
    assert peak(26) - peak(6) < 10 * sweep_bytes


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measured")
    vnactl.calibrate("sim:fieldfox", folder / "cal", ifbw=10, **SWEEP)
    for seed, ifbw in enumerate(("100", "10k"), start=1):
        keys = {"cal": folder / "cal", "ifbw": ifbw, "count": 5, "report": False}
        vnactl.measure(f"sim:fieldfox,seed={seed}", folder / ifbw, **keys)
    return folder


class TestOfFiles:
    @pytest.fixture(autouse=True)
    def _measured(self, _in_an_empty_folder, measured):
        shutil.copytree(measured, ".", dirs_exist_ok=True)

    def test_raw_and_corrected_sweeps_give_the_same_study(self, vna_twin):
        corrected = vnactl.study_files(["10k/sweeps", "100/sweeps"], report=False)
        raw = vnactl.study_files(["*0*/raw/*device*"], cal="cal", report=False)
        implied = [2**0.5 * vna_twin("fieldfox").noise_rms(hz) for hz in (100, 1e4)]
        np.testing.assert_allclose(column(corrected, "gap_random"), implied, rtol=0.1)
        assert_same_rows(raw.summary()["rows"], corrected.summary()["rows"])

    def test_a_run_made_reciprocal_is_studied_as_it_was_before(self):
        keys = {"cal": "cal", "ifbw": "100", "count": 5, "report": False}
        vnactl.measure("sim:fieldfox,seed=1", "mean", reciprocity="mean", **keys)
        plain, mean = (vnactl.study_files(run, report=False) for run in ("100", "mean"))
        np.testing.assert_allclose(column(mean, "gap_total"), column(plain, "gap_total"))

    def test_the_plan_of_corrected_files_calibrates_slowly_and_names_no_host(self, cli):
        study = vnactl.study_files(["100", "10k"], target=0.003, report=False)
        with pytest.raises(SettingError):
            parse_address(load_plan(study.files["plan"]).instrument)
        cli("run", study.files["plan"], "--instrument sim:fieldfox --no-report --out run")
        manifest = vnactl.resume("run").manifest
        assert (manifest.cal_settings.ifbw_hz, manifest.settings[0].ifbw_hz) == (100, 10_000)

    def test_a_bandwidth_can_be_given_with_the_files(self):
        outcome = vnactl.study_files(["3kHz=10k/sweeps"], report=False)
        assert list(column(outcome, "ifbw_hz")) == [3000]

    @pytest.mark.parametrize(
        ("files", "message"),
        [
            (["100/result.s2p"], "one repeat"),
            (["100/sweeps", "100/result.s2p"], "very same numbers"),
            (["nowhere/*.s2p"], "no Touchstone files"),
        ],
    )
    def test_files_that_cannot_show_noise_are_refused(self, files, message):
        with pytest.raises(vnactl.InputError, match=message):
            vnactl.study_files(files, "study")
        assert not Path("study").exists()


class TestOfTurnedFiles:
    @pytest.fixture(autouse=True)
    def _measured(self, _in_an_empty_folder):
        vnactl.measure("sim:nanovna,dut=filter,skew=2", "run", method="one-path", count=3, **SWEEP)

    def test_raw_pairs_give_the_study_of_their_corrected_sweeps(self, cli):
        corrected = vnactl.study_files("run", report=False)
        files = "--files run/raw/*device* --reverse run/raw/*turned*"
        raw = cli("study", files, "--cal run --no-report --json")
        assert raw.json["quantity"] == "S12-S21 gap"
        assert_same_rows(raw.json["rows"], corrected.summary()["rows"])

    @pytest.mark.parametrize("other", ["turned", "thru"])
    def test_another_thing_among_the_repeats_does_not_pass_for_drift(self, other):
        files = ["run/raw/*device*", f"run/raw/*{other}*"]
        with pytest.raises(vnactl.CheckError, match=f"{other}.s2p is too far from"):
            vnactl.study_files(files, "study", cal="run")
        assert vnactl.study_files(files, "study", cal="run", force=True, report=False).study

    @pytest.mark.parametrize(
        ("reverse", "cal", "message"),
        [
            ("run/raw/*thru*", "run", "number 3 and the reversed ones 1"),
            ("run/raw/*device*", "run", "very same numbers"),
            ("run/raw/*turned*", None, "need a one-path calibration"),
        ],
    )
    def test_pairs_that_cannot_be_corrected_are_refused(self, reverse, cal, message):
        with pytest.raises(vnactl.InputError, match=message):
            vnactl.study_files("run/raw/*device*", reverse=reverse, cal=cal)


def test_heavy_noise_is_not_taken_for_another_device():
    vnactl.calibrate("sim:fieldfox", "cal", method="slo", **SWEEP)
    vnactl.measure("sim:fieldfox,dut=antenna,noise=300", "run", cal="cal", count=4, report=False)
    assert column(vnactl.study_files("run", report=False), "gap_random")[0] > 0.1
