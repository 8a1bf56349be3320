"""`--cal instrument`, as a user gets it."""

import re
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.session.operator import Answer
from vnactl.views.report.contents import sections_of
from vnactl.views.report.facts import facts_of

OWN = {"cal": "instrument", "report": False}


def test_the_result_is_the_device_and_says_whose_correction_it_has(cli, vna_twin):
    twin = vna_twin("fieldfox,fault=user-cal+75-ohm,dut=attenuator,skew=2")
    before = twin.panel()
    words = "--cal instrument --reciprocity mean --out run --no-report --record tape --json"
    summary = cli("measure", [twin.address], words).json
    assert twin.panel() == before
    assert (summary["method"], summary["corrections"][0]) == ("instrument", "instrument")
    result, calibrated = (vnactl.read_network(summary[key]) for key in ("result", "calibrated"))
    assert np.abs(result.s - twin.device(result.f)).max() < 0.02
    assert np.angle(
        np.mean(calibrated.s[:, 0, 1] / calibrated.s[:, 1, 0]), deg=True
    ) == pytest.approx(2, abs=0.15)
    assert np.array_equal(result.s[:, 0, 1], result.s[:, 1, 0])
    assert result.z0[0, 0] == 75
    assert "Corrected by: the analyzer's own calibration, full two-port" in result.comments

    (raw,) = Path("run/raw").iterdir()
    standards = [f"--{name}={raw}" for name in ("short", "open", "load")]
    assert (
        "already corrected (instrument)" in cli("correct", raw, standards, "-o x.s1p", status=2).err
    )
    assert "holds no calibration" in cli("correct", raw, "--cal run -o x.s2p", status=2).err

    again = vnactl.measure("replay:tape", "again", reciprocity="mean", **OWN)
    np.testing.assert_allclose(again.result.s, result.s, atol=1e-9)
    assert "analyzer's own" in facts_of(again)["Corrections"]["Calibration"]
    assert not facts_of(again).get("Kit")
    assert "Calibration" not in [section.title for section in sections_of(again)]


def test_the_intervals_are_the_noise_and_say_so(tmp_path, vna_twin):
    twin = vna_twin("hp8753e,cal=full,dut=attenuator")
    noise = vnactl.measure(twin.address, tmp_path / "a", operator=Going(), **OWN).measurement
    floor = np.median(noise.uncertainty.floor("S21"))
    assert floor == pytest.approx(twin.noise_rms(3700), rel=0.2)
    assert list(noise.uncertainty.budget("S21")) == ["noise"]
    assert "noise alone" in noise.uncertainty.summary()["text"]
    stated = vnactl.measure(
        twin.address,
        tmp_path / "b",
        operator=Going(),
        readings={"tolerance": {"radius": 0.008}},
        **OWN,
    ).measurement
    low, high = stated.uncertainty.band("S11", "re")
    true = twin.device(stated.result.f)[:, 0, 0].real
    assert ((low < true) & (true < high)).all()
    assert "only by the reading tolerance" in stated.uncertainty.summary()["text"]


class Going(vnactl.Operator):
    def ask(self, prompt):
        return Answer.GO


@pytest.mark.parametrize(
    ("twin", "words", "why"),
    [
        ("hp8753e", "", "correction off .* the option cal=full"),
        ("nanovna-v2", "", "only raw data"),
        ("hp8753e,cal=s11", "--method solt", "does not correct S21 and S12 and S22"),
        ("hp8753e,cal=s11", "--port 2", "does not correct S22"),
        ("fieldfox,cal=s21", "", "does not correct S11"),
        ("nanovna,cal=full", "--reciprocity mean", "which reciprocity needs.* --method one-path"),
        ("fieldfox,cal=full,coef=absent", "", "will not say"),
        ("nanovna,cal=full", "--stop 500MHz", "comes with its sweep, 0.05 to 900 MHz"),
        ("nanovna,cal=full", "--kit 85033E", "its own kit"),
        ("nanovna,cal=full", "--cal-averages 4", "no standards are swept"),
        ("nanovna,cal=full", "--method trl", "only what is swept"),
    ],
)
def test_what_it_cannot_do_is_refused_before_a_run_is_made(cli, twin, words, why):
    assert re.search(
        why, cli(f"measure sim:{twin} --cal instrument --out run {words}", status=2).err
    )
    assert not Path("run").exists()


def test_a_turned_device_gives_all_four(tmp_path, vna_twin, hands):
    twin = vna_twin("nanovna-classic,cal=full,noise=0,dut=isolator")
    outcome = vnactl.measure(twin.address, tmp_path, operator=hands(twin), method="one-path", **OWN)
    # The twin's load match of 0.1 stays in.
    assert np.abs(outcome.result.s - twin.device(outcome.result.f)).max() < 0.03
    assert facts_of(outcome)["Corrections"]["Not corrected"] == "the load match"
    assert "Not corrected: the load match" in outcome.result.comments


def test_a_lot_is_resumed_only_on_the_same_calibration(tmp_path, vna_twin, hands):
    twin, limit = vna_twin("nanovna,cal=full,dut=attenuator"), {"parameter": "S21", "max": -9}
    stopping = hands(twin, [None, Answer.QUIT])
    with pytest.raises(vnactl.StoppedError):
        vnactl.measure(twin.address, tmp_path, operator=stopping, units="A,B", limit=[limit], **OWN)
    other = vna_twin("nanovna,cal=s11")
    with pytest.raises(vnactl.InputError, match="was S11 one-port, S21 response, and is S11"):
        vnactl.resume(tmp_path, instrument=other.address, operator=hands(other))
    outcome = vnactl.resume(tmp_path, operator=hands(twin, ["thru"]))
    assert [each.outcome for each in outcome.verdicts] == ["pass", "fail"]
    caveats = outcome.measurement.uncertainty.summary()["text"]
    assert "does not correct the source match or the load match" in caveats
    assert "noise alone" in outcome.judgements[0].describe()
