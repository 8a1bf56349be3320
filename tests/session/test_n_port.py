import shutil

import numpy as np
import pytest
from skrf import Network

import vnactl
import vnactl_sim
from vnactl import Answer
from vnactl.session.simulated import Unattended
from vnactl_sim.physics.devices import find_device, poor_terminations

HZ = np.linspace(3e8, 1.4e9, 12)
SWEEP = {"start": HZ[0], "stop": HZ[-1], "points": len(HZ), "report": False}


class Mover(vnactl.Operator):
    """Does as asked, but for the first time that it is asked for a pair in `slips`."""

    def __init__(self, twin, slips):
        self.twin, self.slips, self.prompts = twin, slips, []

    def ask(self, prompt):
        if prompt.stage.is_standard:
            self.twin.plug(prompt.stage.thing)
            return Answer.GO
        self.prompts.append(prompt)
        moves = self.slips.get(prompt.stage.on)
        if isinstance(move := moves.pop(0) if moves else prompt.stage.on, Answer):
            return move
        self.twin.plug_ports(move)
        return Answer.GO


@pytest.mark.parametrize(("twin", "name"), [("fieldfox", "coupler"), ("nanovna-v2", "splitter")])
def test_measured_terminations_are_corrected_for(cli, twin, name):
    truth = find_device(name, None).whole(HZ)
    done = cli(
        f"measure sim:{twin},dut={name},noise=0,skew=1 --start 300MHz --stop 1.4GHz --points 12",
        f"--device-ports {truth.shape[1]} --termination measure --reciprocity mean",
        "--no-report --out run --json",
    ).json
    result = Network(done["result"]).s
    assert np.abs(abs(result) - abs(truth)).max() < 0.002
    assert np.array_equal(result, result.transpose(0, 2, 1))
    assert done["gap_max"] == pytest.approx(np.radians(1) * abs(truth[:, 1, 0]).max(), rel=0.1)


def test_the_analyzers_own_calibration_serves_and_is_named(tmp_path):
    keys = {"device_ports": 3, "termination": "measure", "operator": Unattended(), "report": False}
    twin = "sim:hp8753e,cal=full,dut=splitter"
    result = vnactl.measure(twin, tmp_path / "run", cal="instrument", **keys).result
    assert result.s == pytest.approx(find_device("splitter", None).whole(result.f), abs=0.02)
    assert "corrections: instrument, assemble 3 ports" in result.comments
    assert "Corrected by: the analyzer's own" in result.comments


def test_a_run_keeps_its_termination_files(tmp_path):
    (tmp_path / "loads").mkdir()
    files = {port: tmp_path / "loads" / f"{port}.s1p" for port in (1, 3)}
    for port, file in files.items():
        vnactl.write_network(file, Network(f=HZ, s=poor_terminations(HZ)[:, port], z0=50))
    keys = SWEEP | {"device_ports": 3, "termination": files, "operator": Unattended()}
    vnactl.measure("sim:fieldfox,dut=splitter,noise=0", tmp_path / "run", **keys)
    shutil.rmtree(tmp_path / "loads")
    outcome = vnactl.resume(tmp_path / "run")
    assert outcome.result.s == pytest.approx(find_device("splitter", None).whole(HZ), abs=1e-5)
    assert "of port 2 were not measured" in " ".join(outcome.details)


@pytest.mark.parametrize("model", ["fieldfox", "nanovna-v2"])
def test_a_wrong_pair_is_named_and_asked_for_again_after_a_resume(tmp_path, model):
    with vnactl_sim.start(f"{model},dut=splitter") as twin:
        first = Mover(twin, {(1, 3): [(1, 2)], (2, 3): [Answer.QUIT]})
        with pytest.raises(vnactl.StoppedError):
            vnactl.measure(twin.address, tmp_path / "run", operator=first, device_ports=3, **SWEEP)
        assert "cable 2 from port 2 to port 3, and put termination 2 on" in first.prompts[1].text
        outcome = vnactl.resume(tmp_path / "run", operator=(second := Mover(twin, {})))
        assert "cable 1 on port 2 of the DUT, cable 2 on port 3, and termination 1 on port 1" in (
            second.prompts[0].text
        )
        repeated = [prompt for prompt in second.prompts if prompt.problem]
        assert [prompt.stage.on for prompt in repeated] == [(1, 3)]
        assert all(prompt.problem.startswith("Pair 1,3 seems") for prompt in repeated)
        assert outcome.result.s == pytest.approx(twin.whole_device(HZ), abs=0.01)
        assert not outcome.warnings


def test_a_doubted_pair_may_be_kept_and_is_then_warned_of(tmp_path):
    with vnactl_sim.start("fieldfox,dut=splitter") as twin:
        keys = SWEEP | {"operator": Mover(twin, {(2, 3): [(3, 2), Answer.KEEP]})}
        outcome = vnactl.measure(twin.address, tmp_path / "run", device_ports=3, **keys)
    assert "Are the two ends exchanged?" in outcome.warnings[0]
    assert "Warning: Pair 2,3 seems" in outcome.files["result"].read_text()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"device_ports": 9}, "from 3 to 8"),
        ({"device_ports": 4}, "has 3 ports, not 4"),
        ({"device_ports": 3, "method": "one-path", "turn": False}, "needs all four"),
        ({"device_ports": 3, "live": True}, "live is for one or two ports"),
        ({"termination": "measure"}, "Give device_ports too"),
    ],
)
def test_what_an_n_port_cannot_have_is_refused_first(tmp_path, keys, cause):
    with pytest.raises(vnactl.InputError, match=cause):
        vnactl.measure("sim:fieldfox,dut=splitter", tmp_path / "run", **SWEEP | keys)
    assert not (tmp_path / "run").exists()
