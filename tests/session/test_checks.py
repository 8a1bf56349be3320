"""Calibration checks through the command, in lots, in series and in a Session."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import vnactl
import vnactl_sim
from benchmarks.drift import EFFECTS, inside, trial
from vnactl import Answer, InputError, StoppedError
from vnactl.files.run import RunRecord
from vnactl.rf.kit import Kit
from vnactl.session.kinds import analyse

pytestmark = pytest.mark.filterwarnings("ignore::vnactl.VnactlWarning")
SWEEP = {"start": 50e6, "stop": 3e9, "points": 51, "report": False}
SPAN = "--start 50MHz --stop 3GHz --points 51 --no-report"
WARM, LATER = "sim:fieldfox,warmup=2", "sim:fieldfox,warmup=2,uptime=120"
LOT = {**SWEEP, "method": "slo", "units": "A,B,C,D", "limit": "S11<3dB", "check_every": 2}


@pytest.fixture
def twin():
    with vnactl_sim.start("fieldfox,dut=antenna,warmup=1") as twin:
        yield twin


def person(hands, twin, script=(), wait_before=None):
    """Who takes two hours off before the prompt of this step."""

    class Person(hands):
        attended = True

        def ask(self, prompt):
            self.twin.wait(7200 * prompt.step.endswith(wait_before or "never"))
            return super().ask(prompt)

    return Person(twin, script)


def test_the_command_gives_a_verdict_that_later_uses_of_the_calibration_see(cli):
    cli("calibrate", WARM, SPAN, "--out cal")
    assert "has not been checked" in cli("show cal").out
    good = cli("check", WARM, "--cal cal --no-report --json").json
    assert (good["outcome"], good["standards"]) == ("pass", ["thru"])
    assert 0 < good["age_s"] < 600
    assert "passed a check" in cli("measure", WARM, "--cal cal --no-report").err
    bad = cli(
        "check", LATER, "--cal cal --no-report --standards short,thru --junit j.xml", status=1
    )
    assert "Recalibrate." in bad.out
    assert "warming up" in bad.out
    assert "<failure" in Path("j.xml").read_text()
    assert "failed its check" in cli("measure", WARM, "--cal cal --no-report").err
    assert cli("show cal", status=1).out.count("\n20") == 2
    loose = cli("check", LATER, "--cal cal --no-report --tolerance 1dB,10deg --json").json
    assert not loose["warnings"]
    shutil.rmtree("cal")
    assert analyse(RunRecord(Path(loose["run"]))).checks[0].passed


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"check_standards": "shrot", "check_after": True}, "short, load, open, not 'shrot'"),
        ({"check_standards": "load", "check_after": True}, "no change of tracking"),
        ({"check_tolerance": "1dB"}, "no check to set up"),
        ({"check_every": 0}, "no count of measurements"),
        ({"check_every": "soon"}, "not a length of time"),
        ({"check_every": 2, "live": True}, "not for a live view"),
    ],
)
def test_a_check_that_cannot_be_made_is_refused_before_any_prompt(tmp_path, keys, said):
    with pytest.raises(InputError, match=said):
        vnactl.measure("sim:fieldfox,dut=antenna", tmp_path / "run", **SWEEP, **keys)
    assert not (tmp_path / "run").exists()


def test_the_analyzers_own_calibration_cannot_be_checked(tmp_path):
    with pytest.raises(InputError, match="no readings of its standards"):
        vnactl.check("sim:fieldfox,cal=full", tmp_path / "run", cal="instrument")


def test_with_no_check_nothing_changes_and_drift_is_said_to_be_left_out(cli):
    done = cli("measure", WARM, SPAN, "--out run")
    assert "Drift is not included" in Path("run/summary.json").read_text()
    assert "Check" not in done.err
    manifest = json.loads(Path("run/manifest.json").read_text())
    assert manifest["format"] == 2
    assert not [key for key in manifest["plan"] if key.startswith("check")]


@pytest.mark.parametrize(
    ("model", "dut", "keys"), [("hp8753", "filter", {}), ("fieldfox", "antenna", {"method": "slo"})]
)
def test_a_closing_check_brings_the_truth_back_into_the_interval(tmp_path, model, dut, keys):
    found = trial(f"{model},{EFFECTS},dut={dut},uptime=10", tmp_path, (30, 30), **keys)
    for before, after, width in found.values():
        assert before < 0.7
        assert after > 0.92
        assert width < 3


def test_a_limit_is_judged_again_with_the_drift(tmp_path, hands):
    keys = {**SWEEP, "method": "slo", "kit": Kit(name="exact"), "limit": "S11<0.05dB", "units": "A"}
    with vnactl_sim.start("fieldfox,dut=antenna,warmup=2") as twin:
        operator = person(hands, twin, wait_before="Check")
        keys |= {"check_after": True, "check_tolerance": "1dB,10deg"}
        outcome = vnactl.measure(twin.address, tmp_path / "run", operator=operator, **keys)
    (frame,) = (each for each in operator.events if hasattr(each, "assessment"))
    assert (frame.assessment.verdict.outcome, outcome.verdict) == ("pass", "too-close")
    assert not outcome.at_risk


def test_a_lot_goes_on_with_a_new_calibration_and_retests_the_units_at_risk(tmp_path, twin, hands):
    operator = person(hands, twin, wait_before="4, C")
    outcome = vnactl.measure(twin.address, tmp_path / "lot", operator=operator, **LOT)
    calibrating, two = ["short", "load", "open"], ["device", "device", "short"]
    assert operator.asked == [*calibrating, *two, *two, *calibrating, *two]
    assert "At risk after a failed check: C, D." in operator.notices
    assert [each.passed for each in outcome.checks] == [True, False, True]
    assert (outcome.status, outcome.lot.passed_first, outcome.manifest.format) == (0, 2, 3)
    truth = twin.device(outcome.result.f)[:, 0, 0]
    errors = [np.abs(outcome.network(n).s[:, 0, 0] - truth).max() for n in (3, 5)]
    assert errors[1] < 0.005 < errors[0]
    assert "At risk" in outcome.network(3).comments
    again = vnactl.check(
        twin.address, tmp_path / "c", cal=outcome, operator=hands(twin), report=False
    )
    assert again.verdict == "pass"


def test_units_at_risk_do_not_pass_and_a_resume_offers_the_calibration_again(tmp_path, twin, hands):
    operator = person(hands, twin, [None] * 9 + [Answer.QUIT], wait_before="4, C")
    with pytest.raises(StoppedError):
        vnactl.measure(twin.address, tmp_path / "lot", operator=operator, **LOT)
    shutil.copytree(tmp_path / "lot", tmp_path / "copy")
    for who, run in ((person(hands, twin, [Answer.SKIP]), "lot"), (hands(twin), "copy")):
        outcome = vnactl.resume(tmp_path / run, operator=who, junit=tmp_path / "j.xml")
        assert (outcome.status, [each.name for each in outcome.at_risk]) == (1, ["C", "D"])
        assert outcome.sentence.startswith("2 of 4 units passed")
        assert outcome.lot.columns()["at_risk"] == [False, False, True, True]
        assert (tmp_path / "j.xml").read_text().count("At risk") >= 2


def test_a_dut_left_in_place_of_the_standard_is_asked_about(tmp_path, twin, hands):
    operator = person(hands, twin, [None] * 4 + ["dut"])
    keys = {**SWEEP, "method": "slo", "check_after": True}
    outcome = vnactl.measure(twin.address, tmp_path / "a", operator=operator, **keys)
    assert "does not read like the SHORT" in operator.prompts[-1].problem
    assert outcome.checks[0].passed
    script = hands(twin, [None] * 4 + ["dut"])
    outcome = vnactl.measure(twin.address, tmp_path / "b", operator=script, **keys)
    assert outcome.status == 1
    assert "Was that the right standard?" in outcome.checks[0].describe()


@pytest.mark.parametrize(("every", "checks"), [("2", 3), ("1ms", 5), ("1h", 1)])
def test_a_series_is_checked_by_count_or_by_time(cli, every, checks):
    done = cli("measure sim:fieldfox,dut=antenna", SPAN, "--count 5 --json --check-every", every)
    assert (len(done.json["checks"]), done.json["count"]) == (checks, 5)
    assert done.err.count("connect the DUT") == checks
    assert done.json["uncertainty"]["drift_included"]


def test_a_session_brackets_its_sweeps_and_asks_for_the_dut_again(tmp_path, twin, hands):
    operator, keys = hands(twin), {**SWEEP, "method": "slo", "limit": "S11<3dB"}
    with vnactl.Session(twin.address, tmp_path / "s", operator=operator, **keys) as session:
        session.calibrate()
        session.measure()
        assert session.check().passed
        session.measure()
        twin.wait(7200)
        assert not session.check().passed
        assert session.measure().verdict == "too-close"
    assert operator.asked[3:] == ["device", "short", "device", "short", "device"]
    assert [each.number for each in session.outcome.at_risk] == [2, 3]
    assert not session.outcome.measurement.uncertainty.basis.drift
    with vnactl.Session("sim:fieldfox", tmp_path / "t", check_after=True, **SWEEP) as session:
        session.calibrate()
        session.measure()
    assert session.outcome.measurement.uncertainty.basis.drift


@pytest.mark.parametrize(
    ("spec", "keys", "role"),
    [
        ("fieldfox", {"method": "response"}, "short"),
        ("fieldfox", {"method": "slo", "port": 2}, "short"),
        ("nanovna-v2", {"method": "thru"}, "thru"),
        ("fieldfox", {"method": "unknown-thru"}, "thru"),
        ("hp8753", {"method": "adapter"}, "thru"),
    ],
)
def test_every_sort_of_calibration_can_be_checked(tmp_path, spec, keys, role):
    cal = vnactl.calibrate(f"sim:{spec},warmup=5", tmp_path / "cal", **SWEEP, **keys)
    found = vnactl.check(f"sim:{spec},warmup=5,uptime=200", tmp_path / "c", cal=cal, report=False)
    assert (found.verdict, found.summary()["standards"]) == ("fail", [role])


def test_correct_takes_later_sweeps_of_the_standards(cli, twin):
    for name in ("short", "open", "load", "dut", "later"):
        twin.plug({"later": "short"}.get(name, name))
        twin.wait(1800 * (name in ("dut", "later")))
        vnactl.write_network(
            f"{name}.s1p", vnactl.sweep(twin.address, ports=1, start=5e7, stop=3e9)
        )
    files = {name: f"{name}.s1p" for name in ("short", "open", "load")}
    command = "correct dut.s1p --short short.s1p --open open.s1p --load load.s1p --json"
    done = cli(command, "-o a.s1p --check short=later.s1p", status=1).json
    assert (done["checks"][0]["outcome"], done["uncertainty"]["drift_included"]) == ("fail", True)
    assert "At risk" in Path("a.s1p").read_text()
    assert "own sweep" in cli(command, "-o b.s1p --check short=short.s1p", status=2).err
    assert "not 'thru'" in cli(command, "-o b.s1p --check thru=later.s1p", status=2).err
    keys = {"check": {"short": "later.s1p"}, "check_tolerance": "1dB,5deg"}
    found = vnactl.correct("dut.s1p", kit=Kit(name="exact"), **files, **keys)
    assert not found.warnings
    assert inside(found.uncertainty, twin.device(found.result.f), "S11") > 0.92
