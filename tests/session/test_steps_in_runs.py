import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from skrf import Network

import vnactl
from vnactl.correction import networks
from vnactl.correction.measurement import Corrector
from vnactl.files.plan.step_keys import StepKeys
from vnactl.rf.arrays import PARAMETERS, db, trace
from vnactl.rf.kit import IDEAL
from vnactl.rf.tolerance import KitTolerances
from vnactl.session.simulated import Unattended
from vnactl.views.report.contents import sections_of
from vnactl_sim.physics.devices import find_device

HZ = np.linspace(1e8, 5e9, 50)
SWEEP = {"start": HZ[0], "stop": HZ[-1], "points": len(HZ), "report": False}
FIXTURE, DEVICE = (
    Network(f=HZ, s=find_device(name, None).response(HZ), z0=50) for name in ("line", "filter")
)


def measure(out, twin="sim:fieldfox,dut=filter", **keys):
    return vnactl.measure(twin, out, operator=Unattended(), **SWEEP | keys)


def test_a_plan_keeps_its_fixtures_so_that_the_run_can_be_moved(cli):
    Path("bench").mkdir()
    vnactl.write_network("bench/jig.s2p", FIXTURE)
    vnactl.write_network("bench/all.s2p", FIXTURE**DEVICE)
    Path("bench/plan.toml").write_text(
        'command = "measure"\ninstrument = "sim:fieldfox,dut=all.s2p,noise=0"\nreport = false\n'
        'deembed_1 = "jig.s2p"\nz0 = 75\nreciprocity = "mean"\n'
        '[sweep]\nstart = "100 MHz"\nstop = "5 GHz"\npoints = 50\n'
    )
    done = cli("run bench/plan.toml --out first --json").json
    expected = DEVICE.copy()
    expected.renormalize(75)
    assert Network(done["result"]).s == pytest.approx(expected.s, abs=1e-5)
    assert Network(done["calibrated"]).s == pytest.approx((FIXTURE**DEVICE).s, abs=1e-5)
    before = Path(done["result"]).read_text()
    shutil.rmtree("bench")
    Path("first").rename("moved")
    Path("moved/result.s2p").unlink()
    outcome = vnactl.resume("moved")
    assert Path("moved/result.s2p").read_text() == before
    assert "Post-processing" in [section.title for section in sections_of(outcome)]


def test_limits_and_verify_read_the_final_trace_with_its_intervals(tmp_path):
    expected = DEVICE.copy()
    expected.renormalize(75)
    vnactl.write_network(known := tmp_path / "known.s2p", expected)
    limit = {"parameter": "S11", "max": -10, "stop": "100 MHz"}
    keys = {"z0": 75, "reciprocity": "mean", "limit": [limit], "reference": {"file": known}}
    outcome = measure(tmp_path / "run", kit="85033E", **keys)
    assert outcome.verification.passed
    (judgement,) = outcome.judgements
    assert judgement.band[0] < expected.s_db[0, 0, 0] < judgement.band[1] < judgement.band[0] + 3


def test_intervals_after_each_step_hold_as_often_as_they_say(tmp_path):
    rng, hz = np.random.default_rng(0), np.linspace(1e8, 5e9, 1000)

    def swept(s):
        return networks.build(hz, s + 1e-3 * rng.normal(size=(len(hz), 2, 4)).view(complex))

    def two_port(matrix, delay_s):
        turn = np.exp(-2j * np.pi * hz * delay_s)[:, None, None]
        return Network(f=hz, s=np.array(matrix) * turn, z0=50)

    jig = two_port([[0.3j, 0.5], [0.5, -0.4]], 1e-10)
    line = two_port(10 ** (-6 / 20) * (1 - np.eye(2)), 7e-11)
    device = two_port([[0.5, 0.4j], [0.4j, 0.3]], 2e-10)
    at_20_ohm = device.copy()
    at_20_ohm.renormalize(20)
    vnactl.write_network(file := tmp_path / "jig.s2p", jig)
    ideals = {"short": -np.eye(2), "open": np.eye(2), "load": 0 * np.eye(2), "thru": 1 - np.eye(2)}
    exact = replace(IDEAL, name="exact", tolerances=KitTolerances())
    calibration = vnactl.Calibration.solve("solt", {k: swept(s) for k, s in ideals.items()}, exact)
    noise = vnactl.noise_from_repeats([swept(device.s) for _ in range(30)], averaged=False)
    both = {"deembed_1": file, "deembed_2": file, "reciprocity": "mean", "z0": 20}
    for keys, total, truth in (
        ({"extend": "2=70ps", "extend_loss": "2=6dB"}, device**line, device),
        ({"z0": 20}, device, at_20_ohm),
        ({"deembed_1": file}, jig**device, device),
        (both, jig**device ** jig.flipped(), at_20_ohm),
    ):
        corrector = Corrector(calibration, StepKeys(**keys).steps(force=False))
        found = corrector.correct(swept(total.s), None, noise).uncertainty
        for name in PARAMETERS:
            z = trace(truth.s, name)
            for quantity, value in (("re", z.real), ("db", db(z))):
                low, high = found.band(name, quantity)
                assert 0.92 < np.mean((low < value) & (value < high)) < 0.98, (keys, name, quantity)
    assert "fixtures are taken as exact" in found.summary()["text"]


def test_a_verdict_after_a_gate_says_that_it_has_no_interval_and_spoiled_points(tmp_path):
    limits = [{"parameter": name, "max": 3} for name in ("S11", "S21")]
    outcome = measure(tmp_path / "run", kit="85033E", gate="S11=-2ns:4ns", limit=limits)
    gated, other = (each.describe() for each in outcome.judgements)
    assert "no guard band: a gate mixes frequencies" in other
    assert "8 of its 50 points are invalid because of the gate" in gated
    assert "spoiled" not in other
    assert outcome.summary()["spoiled"][0]["spans_hz"] == [[1e8, 4e8], [4.7e9, 5e9]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"gate": "1ns:30ns"}, "does not fit"),
        ({"gate": "1ns:3ns", "uncertainty": True}, "can be no uncertainty"),
        ({"z0": 75, "method": "one-path", "turn": False}, "lacks S12 and S22"),
        ({"extend": "2=5ps", "method": "slo"}, "has only port 1"),
        ({"extend": "1=open"}, "needs a file"),
        ({"circuit": "t", "method": "slo"}, "A circuit needs all four"),
        ({"circuit": {"at": "6 GHz"}}, "no circuit at 6 GHz: the sweep covers 100 MHz to 5 GHz"),
        ({"z0": 75, "kit": "WR90", "start": 9e9, "stop": 1e10}, "not known in ohms"),
    ],
)
def test_what_could_not_be_finished_is_refused_before_the_first_prompt(tmp_path, keys, cause):
    with pytest.raises(vnactl.InputError, match=cause):
        measure(tmp_path / "run", **keys)
    assert not (tmp_path / "run").exists()


def test_correct_and_process_take_the_same_steps(cli):
    run = measure("run", method="slo").path
    (raw,), steps = run.glob("raw/*device*"), "--extend 1=20ps --gate -2ns:4ns --z0 75"
    cli("correct", raw, "--cal run -o one.s1p", steps)
    cli("process one-calibrated.s1p -o two.s1p", steps)
    assert np.array_equal(Network("one.s1p").s, Network("two.s1p").s)
    assert "raw sweep" in cli("process", raw, "-o three.s1p", steps, status=2).err


def test_the_papers_window_ends_with_its_susceptance(cli):
    plan = Path(__file__).parents[2] / "configs" / "paper-window.toml"
    done = cli("run", plan, "--no-report --out run --json").json
    s11, s21 = abs(find_device("wr90-window-flanges", None).response(np.array([1e10]))[0, :, 0])
    assert done["circuit"]["susceptance"] == pytest.approx(2 * s11 / s21, abs=0.01)
    assert ".subckt" in Path(done["spice"]).read_text()


def test_a_run_whose_device_has_no_circuit_fails_and_keeps_its_result(tmp_path):
    outcome = measure(tmp_path / "run", "sim:fieldfox,dut=isolator", circuit="pi")
    assert outcome.status == 1
    assert "non-reciprocal" in outcome.sentence
    assert outcome.files["result"].exists()
