"""An operator's mistakes, and the ways out of them."""

from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.session.operator import Answer, Reading

SWEEP = {"start": "550MHz", "stop": "1300MHz", "points": 51, "report": False}


@pytest.fixture
def twin(vna_twin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return vna_twin("fieldfox,dut=antenna,noise=0.001")


def measure(twin, operator, method="slo", **keys):
    outcome = vnactl.measure(twin.address, operator=operator, method=method, **SWEEP, **keys)
    truth = twin.device(outcome.result.f)[:, 0, 0]
    return abs(outcome.result.s[:, 0, 0] - truth).max()


def test_the_steps_are_numbered_and_each_reading_is_summed_up(twin, hands):
    operator = hands(twin)
    assert measure(twin, operator) < 1e-5
    assert operator.prompts[1].text == "Step 2 of 4: connect the LOAD to port 1"
    readings = [event.summary for event in operator.events if isinstance(event, Reading)]
    assert [summary.split()[0] for summary in readings] == ["SHORT", "LOAD", "OPEN", "DUT:"]


def test_a_standard_that_was_not_changed_is_caught_at_once(twin, hands):
    operator = hands(twin, [None, "short"])
    assert measure(twin, operator) < 1e-5
    assert operator.asked == ["short", "load", "load", "open", "device"]
    assert "LOAD reads the same as the SHORT" in operator.prompts[2].problem


def test_a_thru_that_is_not_there_is_caught_at_once(twin, hands):
    operator = hands(twin, [None, None, None, "open"])
    assert measure(twin, operator, "one-path", turn=False) < 1e-5
    assert "nothing passes" in operator.prompts[4].problem


def test_a_device_that_reads_like_the_last_standard_is_pointed_out(twin, hands):
    operator = hands(twin, [None, None, None, "open"])
    outcome = vnactl.measure(twin.address, operator=operator, method="slo", **SWEEP)
    assert "reads the same as the OPEN" in operator.notices
    assert "reads the same as the OPEN" in outcome.result.comments


def test_that_warning_goes_when_the_dut_is_read_again(vna_twin, hands):
    twin = vna_twin("nanovna,dut=attenuator")
    operator = hands(twin, [None] * 4 + ["thru", Answer.REDO])
    outcome = vnactl.measure(twin.address, operator=operator, **SWEEP)
    assert "reads the same as the THRU" in operator.notices
    assert outcome.result.s21.s_db == pytest.approx(-10, abs=0.2)
    assert "reads the same as" not in outcome.result.comments + " ".join(outcome.warnings)


def test_redo_and_back_replace_a_bad_reading_and_keep_the_others(twin, hands):
    script = [None, "dut", Answer.REDO, None, None, *[Answer.BACK] * 3, None]
    operator = hands(twin, script)
    assert measure(twin, operator) < 1e-5
    assert operator.asked == [
        *("short", "load", "open", "load", "open"),
        *("device", "open", "load", "short", "device"),
    ]


def test_the_last_standard_of_a_calibration_can_be_redone_too(twin, hands):
    operator = hands(twin, [None, None, "dut", Answer.REDO])
    outcome = vnactl.calibrate(twin.address, operator=operator, method="slo", force=True, **SWEEP)
    assert operator.asked == ["short", "load", "open", "open"]
    assert abs(outcome.calibration.terms.source_match).max() < 0.2


def test_a_frozen_trace_never_becomes_a_calibration(vna_twin, hands, tmp_path):
    frozen = vna_twin("fieldfox,fault=frozen-trace")
    with pytest.raises(vnactl.CheckError, match="reads the same"):
        vnactl.calibrate(frozen.address, tmp_path / "cal", operator=hands(frozen), **SWEEP)
    with pytest.raises(vnactl.InputError, match="not finished"):
        vnactl.load_calibration(tmp_path / "cal")


def loose(hz):
    return np.full((len(hz), 2, 2), 0.1j) * np.eye(2)


def test_after_going_back_the_operator_can_go_forward_without_a_sweep(twin, hands):
    operator = hands(twin, [None, None, Answer.BACK, Answer.BACK, Answer.NEXT, Answer.NEXT])
    assert measure(twin, operator) < 1e-5
    assert operator.asked == ["short", "load", "open", "load", "short", "load", "open", "device"]
    assert sum(isinstance(event, Reading) for event in operator.events) == 4


def test_a_first_calibration_that_had_an_alarm_does_not_accuse_the_next(twin, hands):
    careless = hands(twin, ["load", "short", None, Answer.KEEP])
    measure(twin, careless)
    assert Answer.FORGET not in careless.prompts[3].answers
    assert measure(twin, operator := hands(twin)) < 1e-5
    assert operator.asked == ["short", "load", "open", "device"]


@pytest.mark.parametrize("slip", [[None, loose], ["open", None, "short"]])
def test_the_operator_can_say_that_the_earlier_calibration_was_wrong(twin, hands, slip):
    measure(twin, hands(twin, slip))
    operator = hands(twin, [None, None, None, Answer.FORGET])
    outcome = vnactl.measure(twin.address, operator=operator, method="slo", **SWEEP)
    assert "earlier calibration" in operator.prompts[3].problem
    assert outcome.warnings == []
    again = hands(twin, slip)
    assert measure(twin, again) < 1e-5
    assert "earlier calibration" in again.prompts[3].problem


@pytest.mark.parametrize(
    ("model", "route", "step"), [("fieldfox", "devices", 0), ("fieldfox", "devices", 1),
    ("fieldfox", "solt", 7), ("nanovna", None, 4)],
)  # fmt: skip
def test_a_load_as_the_reflect_is_caught_at_once(vna_twin, hands, tmp_path, model, route, step):
    """A second reading stands, since a fixture may lose that much."""
    twin, kit = vna_twin(model), Path(__file__).parents[2] / "configs" / "kits" / "board-trl.toml"
    script = [*["short" if route == "devices" else None] * step, "load", "load", Answer.QUIT]
    operator, keys = hands(twin, script), {"method": "trl", "kit": kit, "switch_terms": route}
    with pytest.raises(vnactl.StoppedError):
        vnactl.calibrate(twin.address, tmp_path / "cal", operator=operator, **keys, **SWEEP)
    problems = [prompt.problem for prompt in operator.prompts]
    assert "reflects almost nothing" in problems.pop(step + 1)
    assert not any(problems)


class TestAgainstTheLastCalibration:
    @pytest.fixture(autouse=True)
    def _calibrated_before(self, twin, hands):
        vnactl.calibrate(twin.address, operator=hands(twin), method="slo", **SWEEP)

    def test_a_swapped_short_and_open_are_named_and_redone(self, twin, hands):
        operator = hands(twin, ["open", None, "short"])
        assert measure(twin, operator) < 1e-5
        assert operator.asked == ["short", "load", "open", "short", "open", "device"]
        assert "swapped" in operator.prompts[3].problem

    def test_a_loose_load_is_named_and_redone(self, twin, hands):
        operator = hands(twin, [None, loose])
        assert measure(twin, operator) < 1e-5
        assert operator.asked == ["short", "load", "open", "load", "device"]

    def test_the_operator_may_keep_it_and_the_result_then_carries_the_alarm(self, twin, hands):
        operator = hands(twin, ["open", None, "short", Answer.KEEP])
        outcome = vnactl.measure(twin.address, operator=operator, method="slo", **SWEEP)
        assert "swapped" in " ".join(outcome.summary()["warnings"])

    def test_one_that_was_kept_in_spite_of_its_alarm_is_no_witness(self, twin, hands):
        for _ in range(2):
            operator = hands(twin, ["open", None, "short", Answer.KEEP])
            measure(twin, operator)
            assert "swapped" in operator.prompts[3].problem

    def test_quitting_at_the_alarm_says_why(self, twin, hands):
        with pytest.raises(vnactl.StoppedError, match=r"Stopped at .*SHORT.*swapped"):
            measure(twin, hands(twin, ["open", None, "short", Answer.QUIT]))

    def test_with_nobody_to_answer_the_alarm_ends_the_run(self, twin, hands):
        with pytest.raises(vnactl.CheckError, match="swapped"):
            measure(twin, hands(twin, ["open", None, "short", Answer.NOBODY]))
