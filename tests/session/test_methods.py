"""Waveguide, TRL, unknown thru and two kits through whole runs on twins."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl import InputError
from vnactl.correction.provenance import provenance_of
from vnactl.errors import StoppedError
from vnactl.session.operator import Answer, Notice
from vnactl.session.simulated import Unattended
from vnactl.views.report.result_traces import ResultTraces
from vnactl.views.report.two_port import two_port_sections

KITS = Path(__file__).parents[2] / "configs" / "kits"
BOARD, FOUR_LINES = "board.toml", KITS / "board-trl.toml"
TWO_LINES = "[medium]\npermittivity = 3.5\n[[line]]\nlength_mm = 15\n[[line]]\nlength_mm = 60\n"
COAX = {"start": "500MHz", "stop": "1500MHz", "points": 11, "report": False}
GUIDE = {"start": "8.2GHz", "stop": "12.4GHz", "points": 11, "kit": "WR90", "report": False}
QUIET = "sim:fieldfox,noise=0,dut=amplifier"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(BOARD).write_text(TWO_LINES)


class Watcher(Unattended):
    def __init__(self, quit_at=None):
        self.roles, self.told, self.quit_at = [], [], quit_at

    def ask(self, prompt):
        if prompt.stage and prompt.stage.role == self.quit_at:
            return Answer.QUIT
        self.roles += [prompt.stage.role] if prompt.stage else []
        return super().ask(prompt)

    def tell(self, event):
        if isinstance(event, Notice):
            self.told.append((len(self.roles), event.text))

    def before_the_first_prompt(self):
        return " ".join(text for prompts, text in self.told if not prompts)


def error(outcome, vna_twin):
    result, spec = outcome.result, outcome.manifest.plan.instrument.removeprefix("sim:")
    return abs(
        result.s - vna_twin(spec).device(result.f)[:, : result.nports, : result.nports]
    ).max()


@pytest.mark.parametrize(
    ("twin", "keys"),
    [
        ("fieldfox,dut=wr90-window-flanges", GUIDE | {"method": "solt"}),
        ("fieldfox,dut=wr90-window-flanges", GUIDE | {"method": "trl"}),
        ("fieldfox,opt211=0,dut=wr90-window-flanges", GUIDE | {"method": "one-path"}),
        ("hp8753e,dut=amplifier", COAX | {"method": "trl", "kit": FOUR_LINES, "isolation": True}),
        ("hp8753e,dut=amplifier", COAX | {"method": "unknown-thru", "kit": "85033E"}),
        ("fieldfox,dut=amplifier", COAX | {"kit": "85033E", "kit2": "85032F-female"}),
        ("nanovna-v2,dut=amplifier", COAX | {"kit": BOARD}),
        ("hp8753,dut=amplifier", COAX | {"method": "adapter", "kit": "85033E", "kit2": "85032F"}),
    ],
)
def test_without_noise_the_device_comes_back_with_no_finding(vna_twin, twin, keys):
    outcome = vnactl.measure(f"sim:{twin},noise=0", operator=Watcher(), **keys)
    assert error(outcome, vna_twin) < 1e-5
    assert outcome.findings == []
    stored = vnactl.read_network(outcome.files["result"])
    assert bool(provenance_of(stored).normalized_to) == (keys["kit"] in ("WR90", BOARD, FOUR_LINES))
    smith = two_port_sections(ResultTraces(outcome.measurement))[0].charts[0].panels[-1]
    assert ("Ω" in smith.title, smith.z0_ohm) == (
        (False, 1) if provenance_of(stored).normalized_to else (True, 50)
    )


def test_switch_terms_add_their_steps_once_and_the_run_keeps_a_copy(vna_twin, state_folder):
    first, second = Watcher(), Watcher()
    vnactl.calibrate(QUIET, "first", operator=first, method="trl", kit=BOARD, **COAX)
    assert first.roles[-2:] == ["mismatch", "mismatch_turned"]
    assert "2 steps are added" in first.before_the_first_prompt()
    outcome = vnactl.measure(QUIET, "second", operator=second, method="unknown-thru", **COAX)
    assert "mismatch" not in second.roles
    assert "those stored" in second.before_the_first_prompt()
    assert "Switch terms: kept from reciprocal devices on 20" in outcome.result.comments
    assert outcome.findings == []
    shutil.rmtree(state_folder / "switch-terms")
    reused = vnactl.measure(QUIET, operator=Watcher(), cal="second", report=False)
    assert max(error(outcome, vna_twin), error(reused, vna_twin)) < 1e-5


def test_a_solt_leaves_switch_terms_for_its_own_sweep_and_power(vna_twin):
    vnactl.calibrate(QUIET, "solt", operator=Watcher(), **COAX)
    for keys, adds in (({}, False), ({"stop": "2GHz"}, True), ({"power": -30}, True)):
        watcher = Watcher(quit_at="short")
        with pytest.raises(StoppedError):
            vnactl.calibrate(QUIET, operator=watcher, method="unknown-thru", **COAX | keys)
        assert ("steps are added" in watcher.before_the_first_prompt()) == adds
    named = {"method": "trl", "kit": BOARD, "switch_terms": "solt/", "power": -30}
    outcome = vnactl.measure(QUIET, operator=Watcher(), **COAX, **named)
    assert error(outcome, vna_twin) < 1e-5
    assert "found at -15 dBm" in vnactl.read_network(outcome.files["result"]).comments
    with pytest.raises(InputError, match="those of another instrument: N9928A"):
        vnactl.calibrate("sim:hp8753e", operator=Watcher(), **COAX, **named)
    with pytest.raises(InputError, match=r"\(solt\) covers 500 MHz to 1.5 GHz"):
        vnactl.calibrate(QUIET, operator=Watcher(), **COAX | named | {"stop": "2GHz"})


def test_an_analyzer_with_no_serial_number_is_not_given_stored_switch_terms():
    twin, keys = "sim:hp8753e,model=8720B,noise=0", COAX | {"method": "unknown-thru"}
    vnactl.calibrate(twin, operator=Watcher(), **keys)
    with pytest.raises(StoppedError):
        vnactl.calibrate(twin, operator=(watcher := Watcher(quit_at="short")), **keys)
    said = watcher.before_the_first_prompt()
    assert "no serial number" in said
    assert "2 steps are added" in said


def test_a_one_path_calibration_serves_as_the_first_tier(vna_twin):
    twin, watcher = "sim:nanovna-v2,noise=0,dut=amplifier", Watcher()
    vnactl.calibrate(twin, "tier", operator=Watcher(), kit="85033E", **COAX)
    keys = {"cal": "tier", "method": "trl", "kit": BOARD, "report": False}
    outcome = vnactl.measure(twin, "trl", operator=watcher, **keys)
    assert watcher.roles[:4] == ["reflect", "reflect_turned", "thru", "thru_turned"]
    assert error(outcome, vna_twin) < 1e-5
    with pytest.raises(InputError, match="must have the same"):
        vnactl.measure(twin, operator=watcher, points=21, **keys)


def test_a_first_tier_that_is_given_as_an_object_keeps_its_own_kit():
    twin = "sim:nanovna-v2,noise=0,dut=amplifier"
    vnactl.calibrate(twin, "tier", operator=Watcher(), kit="85033E", **COAX)
    keys = {"first_tier": vnactl.load_calibration("tier", kit="ideal"), "report": False}
    outcome = vnactl.measure(twin, "trl", operator=Watcher(), method="trl", kit=BOARD, **keys)
    assert outcome.calibration.kit.open == keys["first_tier"].kit.open


def test_a_run_that_stopped_among_the_lines_resumes_with_its_own_kit(vna_twin):
    kit = Path(BOARD)
    with pytest.raises(StoppedError):
        vnactl.measure(QUIET, "run", operator=Watcher("line2"), method="trl", kit=kit, **COAX)
    kit.unlink()
    outcome = vnactl.resume("run", operator=(watcher := Watcher()))
    assert watcher.roles == ["line2", "mismatch", "mismatch_turned", "device"]
    assert error(outcome, vna_twin) < 1e-5


def test_weak_lines_are_spoken_of_before_the_first_prompt():
    watcher = Watcher(quit_at="reflect")
    with pytest.raises(StoppedError):
        vnactl.calibrate(QUIET, operator=watcher, method="trl", kit=BOARD, **COAX | {"start": 50e6})
    assert "within 20° of 0° or 180° from 50 MHz" in watcher.before_the_first_prompt().replace(
        "at 50", "from 50"
    )


def test_swapped_lines_are_asked_for_again(vna_twin, hands):
    twin, kit = vna_twin("fieldfox,dut=filter"), vnactl.load_kit(BOARD)
    trl, mistakes = (
        vnactl.correction.cal.methods.METHODS["trl"],
        {"line1": "line2", "line2": "line1"},
    )

    class Hands(hands):
        def ask(self, prompt):
            self.prompts.append(prompt)
            role = mistakes.pop(prompt.stage.role, prompt.stage.role)
            real = type(prompt.stage)(**vars(prompt.stage) | {"role": role})
            twin.plug("dut" if role == "device" else lambda hz: trl.standard(kit, real, hz))
            return Answer.GO

    outcome = vnactl.measure(
        twin.address, operator=(operator := Hands(twin)), method="trl", kit=BOARD, **COAX
    )
    assert operator.asked[-3:] == ["line1", "line2", "device"]
    assert "swapped" in operator.prompts[-3].problem
    assert outcome.findings == []


def test_a_line_that_was_not_changed_is_asked_for_again_at_once(vna_twin, hands):
    twin = vna_twin("fieldfox")
    operator = hands(twin, ["short", "short", "thru", "thru", Answer.QUIT])
    with pytest.raises(StoppedError):
        vnactl.calibrate(twin.address, operator=operator, method="trl", kit=BOARD, **COAX)
    assert "LINE 1 reads the same as the THRU" in operator.prompts[-1].problem


def test_a_study_of_an_unknown_thru_has_a_gap_of_its_own():
    keys = {"method": "unknown-thru", "bandwidths": "100,10k", "repeats": 3}
    outcome = vnactl.study("sim:fieldfox,dut=line", operator=Watcher(), **COAX, **keys)
    narrow, wide = (row["gap_random"] for row in outcome.study.table())
    assert wide / narrow == pytest.approx(10, rel=0.5)


def test_the_second_kit_stays_with_the_run_and_can_be_replaced():
    keys = {"kit": "85033E", "kit2": "85032F-female"}
    outcome = vnactl.calibrate(QUIET, "cal", operator=Watcher(), **COAX, **keys)
    assert outcome.summary()["kit2"] == vnactl.load_calibration("cal", "ideal").kit.second.name
    other = vnactl.load_calibration("cal", kit2="85033E")
    np.testing.assert_array_equal(other.terms.tracking, outcome.calibration.terms.tracking)
    assert abs(other.reverse.port.tracking - outcome.calibration.reverse.port.tracking).max() > 0.01


@pytest.mark.parametrize(
    ("twin", "keys", "words"),
    [
        ("nanovna-v2", {"method": "unknown-thru"}, "Use the method adapter"),
        ("fieldfox", {"method": "solt", "kit": "WR90"}, "cutoff of 6.5571 GHz"),
        ("fieldfox", {"method": "trl"}, "needs a kit with"),
        ("fieldfox", {"method": "solt", "switch_terms": "devices"}, "no use for switch terms"),
        ("fieldfox", {"method": "unknown-thru", "switch_terms": "slot"}, "one of solt, devices"),
        ("fieldfox", {"kit": "85033E", "kit2": KITS / "type-f-75-ohm.toml"}, "impedance"),
    ],
)
def test_what_cannot_work_is_refused_before_a_run_is_made(twin, keys, words):
    with pytest.raises(InputError, match=words):
        vnactl.measure(f"sim:{twin}", "run", operator=Watcher(), **COAX, **keys)
    assert not Path("run").exists()
