"""A study that chooses its power, judged by what the simulators' DUT and standards received."""

import json
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.errors import CheckError, InputError, StoppedError
from vnactl.files.plan import load_plan
from vnactl.files.run import RunRecord
from vnactl.session.operator import Answer
from vnactl_sim.physics.bench import SimulatedBench

SWEEP = {"start": "250MHz", "stop": "750MHz", "points": 21, "report": False}
STUDY = {"target_noise": 0.1, "bandwidths": "1k,3k", "repeats": 2, **SWEEP}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Physics:
    """Notes the power of each sweep, and lets a test add to what the simulators read."""

    def __init__(self):
        self.received, self.distort = [], lambda s, dbm, plugged: s

    @property
    def most_dbm(self):
        return max(dbm for _, dbm in self.received)


@pytest.fixture
def physics(monkeypatch):
    found, sweep = Physics(), SimulatedBench.sweep

    def watched(self, hardware, stimulus):
        dbm = float(np.max(stimulus.power_dbm or 0))
        found.received.append((self._plugged_name, dbm))
        return found.distort(sweep(self, hardware, stimulus), dbm, self._plugged_name)

    monkeypatch.setattr(SimulatedBench, "sweep", watched)
    return found


def powers_in(run):
    """Of the sweeps that the results rest on."""
    record = RunRecord(Path(run))
    headers = (record.load(take).comments for take in record.sweeps)
    return {line.strip() for text in headers for line in text.splitlines() if "Power:" in line}


def test_it_backs_off_from_a_compressing_amplifier_and_says_so(cli, physics):
    said = cli(
        "study sim:hp8753e,dut=amplifier --start 250MHz --stop 750MHz --points 51 --power -6",
        "--target-noise 0.1dB --quick --max-power 10 --out run --no-report --json",
    ).json
    # It is linear to 0 dBm, and has lost (3 / 6)² dB at 3 dBm.
    assert (said["recommended_power_dbm"], physics.most_dbm) == (0, 3)
    (failed,) = (each["compression"] for each in said["linearity"] if not each["linear"])
    assert (failed["parameter"], failed["db"]) == ("S21", pytest.approx(-0.25, abs=0.01))
    assert any("Backed off to 0 dBm" in line for line in said["remarks"])
    assert load_plan("run/plan.toml").sweep.power == 0
    assert powers_in("run") == {"Power: 0 dBm"}
    assert cli("report run --json").json["linearity"] == said["linearity"]
    assert "Linearity checks" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("spec", "ceiling", "chosen"),
    [
        ("fieldfox,steps=datasheet", -3.4, -4),
        ("hp8753e,fault=uncoupled-ports+power-slope", -20, -20),
        ("hp8753", 30, 20),
    ],
)
def test_a_linear_dut_gets_the_ceiling_and_never_more(physics, spec, ceiling, chosen):
    outcome = vnactl.study(f"sim:{spec},dut=notch", "run", max_power=ceiling, **STUDY)
    assert outcome.study.recommended_power_dbm == physics.most_dbm == chosen
    assert powers_in("run") == {f"Power: {chosen} dBm"}


def test_segments_keep_their_distance_under_the_ceiling(physics):
    low, high = {"start": 1e8, "stop": 2e8, "points": 11}, {"start": 3e8, "stop": 4e8, "points": 11}
    keys = {"segment": [low | {"power": -30}, high | {"power": -20}], "report": False}
    keys |= {"target_noise": 1, "bandwidths": "1k", "repeats": 2, "method": "slo"}
    vnactl.study("sim:fieldfox", "run", max_power=-8, **keys)
    assert [each.power for each in load_plan("run/plan.toml").sweep.segment] == [-18, -8]
    assert physics.most_dbm == -8


def test_without_the_option_the_power_stays(physics):
    outcome = vnactl.study("sim:fieldfox,dut=notch", "run", **STUDY)
    assert {dbm for _, dbm in physics.received} == {outcome.study.recommended_power_dbm} == {-15}
    assert "power_steps" not in Path("run/manifest.json").read_text()


@pytest.mark.parametrize(
    ("spec", "keys", "words"),
    [
        ("nanovna", {}, "cannot set its power in dBm"),
        ("fieldfox", {"power": 1}, "1 dBm is above `max_power`"),
        ("fieldfox", {"max_power": -50}, "no less than -45 dBm"),
        ("fieldfox", {"max_power": "nan"}, "not a power"),
        ("fieldfox,cal=full", {"cal": "instrument"}, "holds only at its own power"),
    ],
)
def test_a_ceiling_that_cannot_be_kept_is_refused_before_any_sweep(physics, spec, keys, words):
    with pytest.raises(InputError, match=words):
        vnactl.study(f"sim:{spec}", "run", **{"max_power": 0, **STUDY, **keys})
    assert not physics.received
    assert not Path("run").exists()


def test_a_change_of_attenuator_range_is_not_taken_for_compression_nor_calibrated_across(physics):
    physics.distort = lambda s, dbm, _: s * (1.05 if dbm < -15 else 1)
    spec, keys = "sim:hp8753e,dut=attenuator", STUDY | {"method": "slo", "power": -22}
    keys["target_noise"] = 3
    fresh = vnactl.study(spec, "fresh", max_power=-10, **keys)
    assert (fresh.study.recommended_power_dbm, powers_in("fresh")) == (-10, {"Power: -10 dBm"})

    vnactl.calibrate(spec, "cal", method="slo", power=-22, **SWEEP)
    reused = vnactl.study(spec, "reused", cal="cal", max_power=0, **keys)
    assert reused.study.recommended_power_dbm == load_plan("reused/plan.toml").sweep.power == -16
    with pytest.raises(InputError, match="does not hold in the attenuator range of -30 dBm"):
        vnactl.study(spec, cal="cal", max_power=-30, **STUDY)


def test_the_noise_of_a_calibration_that_was_made_at_a_lower_power_is_not_understated():
    spec, keys = "sim:fieldfox,dut=line", {**STUDY, "points": 201, "bandwidths": "1k"}
    vnactl.calibrate(spec, "cal", power=-30, **SWEEP | {"points": 201})
    low, high = (vnactl.study(spec, cal="cal", **keys, **more) for more in ({}, {"max_power": 0}))
    low, high = (each.summary()["achieved"] for each in (low, high))
    assert high["sweep_noise"] < low["sweep_noise"] / 4
    assert high["cal_noise"] == pytest.approx(low["cal_noise"], rel=0.25)


def test_a_receiver_that_only_the_thru_compresses_has_the_standards_read_again(
    vna_twin, hands, physics
):
    def receiver(s, dbm, _):
        s[:, 1, 0] *= 1 - 0.02 * (abs(s[:, 1, 0]) * 10 ** (dbm / 20) > 0.6)
        return s

    physics.distort, twin = receiver, vna_twin("fieldfox,dut=attenuator")
    keys = {"method": "one-path", "turn": False, "quick": True, "operator": (person := hands(twin))}
    outcome = vnactl.study(twin.address, "run", max_power=0, **keys, **STUDY)
    assert person.asked == ["device", *["short", "load", "open", "thru"] * 2, "device"]
    assert powers_in("run") == {"Power: -6 dBm"}
    assert "as the receiver compresses. With the THRU at -3 dBm" in " ".join(outcome.details)


def test_a_dut_that_compresses_only_when_reversed_is_found_and_the_study_resumes(
    vna_twin, hands, physics
):
    physics.distort = lambda s, dbm, plugged: s * (1 - 0.01 * (plugged == "turned" and dbm > 4))
    twin = vna_twin("hp8753,dut=attenuator,noise=10")
    person = hands(twin, [*[None] * 8, Answer.QUIT])
    keys = STUDY | {"bandwidths": "100,3k"}  # at 3 kHz alone, noise would hide it
    with pytest.raises(StoppedError):
        vnactl.study(twin.address, "run", max_power=7, operator=person, **keys)
    assert "must be measured again" in person.notices
    physics.received.clear()
    outcome = vnactl.resume("run", operator=(person := hands(twin)))
    assert person.asked == ["load", "open", "thru", "device", "turned"]
    assert outcome.study.recommended_power_dbm == physics.most_dbm == 3
    assert powers_in("run") == {"Power: 3 dBm"}
    assert "With the reversed DUT at 6 dBm" in " ".join(outcome.details)


def test_a_resumed_study_keeps_an_analyzer_found_at_a_higher_power_under_the_ceiling(
    vna_twin, hands, physics
):
    twin, keys = vna_twin("hp8753e,fault=uncoupled-ports"), {"method": "slo", "port": 2, **STUDY}
    with pytest.raises(StoppedError):
        vnactl.study(twin.address, "run", max_power=-5, operator=hands(twin, [Answer.QUIT]), **keys)
    twin = vna_twin("hp8753e,fault=uncoupled-ports")
    assert twin.panel()["port2_dbm"] == 10
    vnactl.resume("run", instrument=twin.address, operator=(person := hands(twin)))
    assert physics.most_dbm == -5
    assert twin.panel()["switches"]["POWT"]
    assert "left with its source power tripped" in person.notices


def test_an_overload_is_backed_off_from():
    outcome = vnactl.study("sim:fieldfox,dut=line,fault=overload", "run", max_power=3, **STUDY)
    assert outcome.study.recommended_power_dbm == 0
    assert "the analyzer reports an overload" in " ".join(outcome.details)


def test_it_goes_below_a_first_power_that_compresses_but_not_for_ever(physics):
    keys = {"method": "slo", "max_power": 0, **STUDY}
    physics.distort = lambda s, dbm, _: s * (1 - 0.1 * (dbm > -20))
    assert vnactl.study("sim:fieldfox", **keys).study.recommended_power_dbm == -21
    physics.distort = lambda s, dbm, _: s * 10 ** (-dbm / 100)
    with pytest.raises(CheckError, match="no lower power can be checked"):
        vnactl.study("sim:fieldfox,noise=0.01", "run", **keys)
    entries = map(json.loads, Path("run/journal.jsonl").read_text().splitlines())
    assert all(Path("run", file).is_file() for each in entries for file in each["files"])
