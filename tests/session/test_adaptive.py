"""Adaptive sweeps, on notch filters whose true depth is known."""

import csv
from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl
import vnactl_drivers
import vnactl_sim
from vnactl import Answer, InputError, StoppedError
from vnactl.session.band_planner import BandPlanner
from vnactl.session.operator import Judged, Sweeping
from vnactl.session.simulated import Unattended

STOP_BAND = "S21<-45dB@480MHz:520MHz"
JOB = {"start": "400MHz", "stop": "600MHz", "points": 81, "report": False, "adaptive": True}
SLOW = JOB | {"ifbw": 100}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def notch(depth_db, way=1):
    def response(hz):
        through = np.where(abs(hz - 500e6) < 30e6, 10 ** (depth_db / 20), 0.95)
        s = np.array([[0.1j, 0], [0, -0.05]]) + through[:, None, None] * np.array([[0, 1], [1, 0]])
        return s[:, ::way, ::way]

    return response


class Line(vnactl.Operator):
    """Connects one notch after another. `slip` is called before each sweep of the DUT."""

    def __init__(self, twin, depths_db, slip=lambda sweeps: None):
        self.twin, self.depths_db, self.slip = twin, list(depths_db), slip
        self.asked, self.sweeps = [], 0

    def ask(self, prompt):
        if prompt.stage and prompt.stage.is_standard:
            self.twin.plug(prompt.stage.thing)
        elif prompt.stage:
            self.asked.append(prompt.stage.role)
            self.twin.plug(notch(self.depths_db[0], -1 if prompt.stage.is_turned else 1))
        return Answer.GO

    def tell(self, event):
        if isinstance(event, Judged):
            self.depths_db.pop(0)
        elif isinstance(event, Sweeping) and not event.stage.is_standard:
            self.sweeps += 1
            self.slip(self.sweeps)


def measure(twin, depths_db, out="run", **keys):
    lot = {"units": [f"U{n}" for n in range(len(depths_db))]} if len(depths_db) > 1 else {}
    line = Line(twin, depths_db)
    keys = SLOW | {"limit": STOP_BAND} | lot | keys
    return vnactl.measure(twin.address, out, operator=line, **keys), line


@pytest.fixture
def fieldfox():
    with vnactl_sim.start("sim:fieldfox") as twin:
        yield twin


def test_only_the_open_band_is_read_again_and_its_readings_are_weighted_by_bandwidth(fieldfox):
    outcome, _ = measure(fieldfox, [-46.5], uncertainty=True)
    assert (outcome.verdict, outcome.manifest.format) == ("pass", 3)
    sweeps = [skrf.Network(file) for file in sorted(Path("run/raw").glob("*device*"))]
    assert len(sweeps) > 1
    assert all(each.f[0] > 470e6 and each.f[-1] < 530e6 for each in sweeps[1:])

    total, weight = np.zeros((81, 2, 2), complex), np.zeros(81)
    for sweep in sweeps:
        for hz, s in zip(sweep.f, sweep.s, strict=True):
            at, ifbw_hz = round((hz - 400e6) / 2.5e6), bandwidth_at(sweep, hz)
            assert ifbw_hz >= 100
            total[at] += s / ifbw_hz
            weight[at] += 1 / ifbw_hz
    mean = sweeps[0].copy()
    mean.s = total / weight[:, None, None]
    np.testing.assert_allclose(outcome.result.s, outcome.calibration.apply(mean).s, atol=1e-9)

    stopped = abs(outcome.result.f - 500e6) < 30e6
    true_rms = np.array([fieldfox.noise_rms(1 / each) for each in weight[stopped]])
    assert true_rms.max() > 5 * true_rms.min()
    np.testing.assert_allclose(
        outcome.measurement.uncertainty.floor("S21")[stopped], true_rms, 0.25
    )
    assert "Read again 1: 4" in outcome.result.comments
    again = vnactl.resume("run")
    np.testing.assert_allclose(again.result.s, outcome.result.s, atol=1e-12)
    assert vnactl.show("run/result.s2p", limit=STOP_BAND).verdict == "pass"
    with pytest.raises(InputError, match="from its run"):
        vnactl.estimate_uncertainty(outcome.calibration, outcome.result)
    band = next(Path("run/raw").glob("*band*"))
    band.write_text(band.read_text().replace("IF bandwidth", "IFBW"))
    with pytest.raises(InputError, match="lost its IF bandwidth"):
        vnactl.resume("run")
    band.write_text("".join(band.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="Copy it again"):
        vnactl.resume("run")


def bandwidth_at(sweep, hz):
    lines = [line.replace(",", "").split() for line in sweep.comments.splitlines()]
    parts = [n for n in lines if n[0] == "Segment:" and float(n[1]) - 1 <= hz <= float(n[3]) + 1]
    return float(parts[0][9] if parts else next(n for n in lines if n[0] == "IF")[2])


@pytest.mark.parametrize("model", ["fieldfox", "nanovna", "hp8753e", "nanovna-v2"])
def test_a_lot_gets_its_true_verdicts_and_each_unit_is_reversed_once(model):
    keys = {"ifbw": None, "averages": 8} if model == "nanovna-v2" else {}
    limits = [STOP_BAND, STOP_BAND.replace("S21", "S12"), "S21>-1dB@400MHz:460MHz"]
    with vnactl_sim.start(f"sim:{model}") as twin:
        outcome, line = measure(twin, [-70, -46.5, -43.5, -20], limit=limits, **keys)
    assert [each.outcome for each in outcome.verdicts] == ["pass", "pass", "fail", "fail"]
    assert line.asked == (["device", "turned"] if "nano" in model else ["device"]) * 4
    assert not outcome.warnings


def test_a_unit_far_from_its_limit_takes_a_fraction_of_the_time():
    spec, keys = "sim:fieldfox,dut=notch", SLOW | {"limit": "S21<-25dB@480MHz:520MHz"}
    times_s = []
    for adaptive in (True, False):
        keys |= {"adaptive": adaptive, "units": "A"}
        outcome = vnactl.measure(spec, f"{adaptive}", operator=Unattended(), **keys)
        (row,) = csv.DictReader(outcome.files["lot_csv"].read_text("utf-8-sig").splitlines())
        assert float(row["sweep_s"]) == pytest.approx(outcome.summary()["units"][0]["sweep_s"])
        times_s.append(float(row["sweep_s"]))
    # The FieldFox takes 53 ms a point at 100 Hz.
    assert times_s[1] == pytest.approx(81 * 0.053, rel=0.1)
    assert times_s[0] < times_s[1] / 20


def test_a_good_unit_on_its_limit_does_not_fail_by_chance_at_one_of_many_points(fieldfox):
    """Each of 19 points has a chance of 2% to read wholly outside, so a third of the units do."""
    keys = {"limit": "S21<-45dB@477MHz:523MHz", "ifbw": 1000}
    fixed, _ = measure(fieldfox, [-45.02] * 15, "fixed", adaptive=False, **keys)
    adaptive, _ = measure(fieldfox, [-45.02] * 15, cal="fixed", **keys)
    assert fixed.lot.counts["fail"] >= 2
    assert adaptive.lot.counts == {"too-close": 15}


def test_a_unit_that_is_far_outside_fails_though_it_is_near_the_fast_sweeps_floor(fieldfox):
    outcome, _ = measure(fieldfox, [-42, -40, -39, -38, -37], limit="S21<-55dB@480MHz:520MHz")
    assert outcome.lot.counts == {"fail": 5}


def test_a_tolerance_that_covers_the_slow_readings_noise_is_no_sign_of_a_change(fieldfox):
    outcome, _ = measure(fieldfox, [-48, -42], reading_tolerance="0.05dB,0.5deg")
    assert [each.outcome for each in outcome.verdicts] == ["pass", "fail"]


def test_no_time_is_spent_where_the_kit_is_in_the_way(fieldfox):
    """The ideal kit's load is assumed good to 0.02, which leaves a reading of 0.1 open."""
    outcome, line = measure(fieldfox, [-60], limit="S11<-20dB@480MHz:520MHz")
    assert (outcome.verdict, line.sweeps) == ("too-close", 1)
    assert "A slower sweep cannot decide it: the kit" in outcome.sentence


def test_it_says_when_the_slowest_setting_is_too_fast(fieldfox):
    outcome, _ = measure(fieldfox, [-45.3], ifbw=3000)
    assert "Trace noise is in the way: allow a lower `ifbw`" in outcome.sentence


def test_a_dut_that_changes_between_the_readings_does_not_pass(fieldfox):
    def slip(sweeps):
        if sweeps == 2:
            fieldfox.plug(lambda hz: notch(-46)(hz) * [[-1, 1], [1, 1]])

    line = Line(fieldfox, [-46], slip)
    outcome = vnactl.measure(fieldfox.address, "run", operator=line, limit=STOP_BAND, **SLOW)
    assert outcome.verdict == "too-close"
    assert "the DUT or a connection changed" in outcome.sentence


def test_a_lot_that_is_stopped_between_two_readings_of_a_unit_resumes_with_that_unit(fieldfox):
    def slip(sweeps):
        if len(line.depths_db) == 1 and sweeps > 2:
            raise StoppedError

    line = Line(fieldfox, [-20, -46], slip)
    with pytest.raises(StoppedError):
        vnactl.measure(fieldfox.address, "run", operator=line, units="A,B", limit=STOP_BAND, **SLOW)
    outcome = vnactl.resume("run", operator=Line(fieldfox, [-44]))
    assert [each.outcome for each in outcome.verdicts] == ["fail", "fail"]
    assert outcome.verdicts[1].worst.value == pytest.approx(-44, abs=1)


def test_a_session_sweeps_no_slower_than_each_sweep_allows():
    keys = SLOW | {"limit": "S21<-40.1dB@480MHz:520MHz", "method": "solt"}
    with vnactl.Session("sim:fieldfox,dut=notch", "run", operator=Unattended(), **keys) as session:
        session.calibrate()
        slow, fast = session.measure(), session.measure(ifbw=3000)
    assert "IF bandwidth 100 Hz" in slow.result.comments
    assert "IF bandwidth 3 kHz" in fast.result.comments
    assert fast.sweep_s < slow.sweep_s / 2


@pytest.mark.parametrize(
    ("spec", "keys", "verdict"),
    [
        ("nanovna", {"limit": "S21 delay<100ns@410MHz:450MHz"}, "pass"),
        ("fieldfox", {"limit": "S21 ripple<0.1dB@410MHz:450MHz"}, "pass"),
        ("fieldfox", {"limit": "S21 phase=-0.3:0.3@410MHz:450MHz"}, "pass"),
        ("fieldfox", {"limit": "S22 vswr<1.05@490MHz:510MHz", "method": "slo", "port": 2}, "fail"),
        ("fieldfox", {"spacing": "log", "points": 21}, "pass"),
        ("nanovna", {"limit": STOP_BAND.replace("S21", "S12"), "reciprocity": "mean"}, "pass"),
        ("nanovna", {"z0": 51}, "pass"),
        ("nanovna", {"turn": False}, "pass"),
    ],
)
def test_every_sort_of_limit_and_sweep_is_decided(spec, keys, verdict):
    with vnactl_sim.start(f"sim:{spec}") as twin:
        outcome, line = measure(twin, [-47], **keys)
    assert outcome.verdict == verdict, outcome.sentence
    assert line.sweeps > 1 or verdict == "fail"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"limit": ()}, "needs a `limit`"),
        ({"count": 3}, "Drop `count`"),
        ({"gate": "0ns:20ns"}, "`gate`"),
        ({"method": "thru"}, "needs an uncertainty"),
    ],
)
def test_what_cannot_be_adaptive_is_refused_before_the_first_prompt(keys, cause):
    with pytest.raises(InputError, match=cause):
        vnactl.measure("sim:fieldfox", "run", **SLOW | {"limit": STOP_BAND} | keys)
    assert not Path("run").exists()


def test_two_bands_become_one_where_a_change_of_sweep_costs_more_than_the_points_between(fieldfox):
    wanted = np.zeros(101)
    wanted[[10, 11, 30, 31]] = 1 / 1000
    parts = [
        vnactl_drivers.Settings(1e9, 1.5e9, 51, 300),
        vnactl_drivers.Settings(1.51e9, 2e9, 50, 3000),
    ]
    with vnactl_drivers.connect(fieldfox.address) as analyzer:
        slowest = analyzer.resolve(vnactl_drivers.Settings.of_segments(parts))
        # The 18 points between take 3 ms each.
        quick, slow = (BandPlanner(analyzer, slowest, ["S21"], lambda s=s: s) for s in (0.01, 0.2))
        assert [part.points for part in quick.bands(wanted).parts] == [2, 2]
        assert [part.points for part in slow.bands(wanted).parts] == [22]
        assert [part.ifbw_hz for part in slow.bands(np.ones(101)).parts] == [300, 3000]
