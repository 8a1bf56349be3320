"""Every save of a live view is judged, and none passes on a stale direction."""

from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.files.plan import LimitTable
from vnactl.session.operator import Frame, Request, SaveAs, SetLimits

JOB = {"start": "100MHz", "stop": "900MHz", "points": 21, "report": False, "live": True}
PASSES = {"parameter": "S21", "min": -12, "max": -8}
SAVE, TURN = Request.SAVE, Request.TURN


@pytest.fixture
def live(vna_twin, hands, tmp_path, monkeypatch):
    """Each move follows a sweep: a request, or the loss of a pad to put in the device's place."""
    monkeypatch.chdir(tmp_path)

    def run(spec, moves, **keys):
        twin, moves = vna_twin(spec), [*moves, Request.STOP]

        class Person(hands):
            def poll(self):
                if not any(getattr(event, "live_role", None) for event in self.events):
                    return None
                if isinstance(move := moves.pop(0), BaseException):
                    raise move
                if not isinstance(move, int):
                    return move
                s = 10 ** (-move / 20) * np.array([[0, 1], [1, 0]])
                return twin.plug(lambda hz: np.tile(s, (len(hz), 1, 1)))

        person = Person(twin)
        outcome = vnactl.measure(twin.address, "run", operator=person, **JOB, **keys)
        person.frames = [e for e in person.events if isinstance(e, Frame) and e.live_role]
        return outcome, person

    return run


def test_it_begins_forward_holds_the_other_direction_and_numbers_saves_from_one(live):
    outcome, person = live("nanovna,dut=isolator,noise=0", [None, SAVE, TURN, None, SAVE])
    assert [frame.live_role for frame in person.frames] == ["device"] * 2 + ["turned"] * 2
    for result in (*(frame.measurement.result for frame in person.frames), outcome.result):
        np.testing.assert_allclose(result.s, person.twin.device(result.f), atol=1e-5)
    assert "Saved as measurement 1. Saved as measurement 2." in person.notices
    assert outcome.count == 2


@pytest.mark.parametrize("model", ["fieldfox", "nanovna"])
@pytest.mark.parametrize("end", [[], [KeyboardInterrupt()]], ids=["finished", "interrupted"])
def test_two_dead_units_among_the_saves_fail_the_run(live, model, end):
    moves = [move for db in (10, 50, 10, 60, 10) for move in (db, SAVE)]
    outcome, _ = live(f"{model},dut=attenuator", [*moves, *end], limit=[PASSES])
    assert [each.outcome for each in outcome.verdicts] == ["pass", "fail", "pass", "fail", "pass"]
    assert (outcome.status, outcome.summary()["limits_outcome"]) == (1, "fail")
    assert outcome.sentence.startswith("2 of 5 measurements did not pass. The worst is number 4.")


def test_the_sweep_that_opens_the_view_is_not_judged(live):
    outcome, _ = live("fieldfox,dut=amplifier", [10], limit=[PASSES])
    assert (outcome.status, outcome.count) == (0, 1)


def test_a_limit_added_later_counts_and_removing_one_undoes_no_failure(live):
    tight = SetLimits((LimitTable(parameter="S21", min=-5),))
    outcome, _ = live("fieldfox,dut=attenuator", [SAVE, tight])
    assert outcome.status == vnactl.resume("run").status == 1
    Path("run").rename("first")
    outcome, _ = live("fieldfox,dut=attenuator", [tight, SAVE, SetLimits(()), None, SAVE])
    assert [each.outcome for each in outcome.verdicts] == ["fail", None]
    assert outcome.status == 1


def test_a_limit_that_cannot_be_judged_is_said_and_the_view_goes_on(live):
    outside = SetLimits((LimitTable(parameter="S21", min=-5, start=5e9),))
    outcome, person = live("fieldfox,dut=attenuator", [outside, SAVE])
    assert "outside the sweep" in person.notices
    assert (outcome.verdict, outcome.count) == (None, 1)


@pytest.mark.parametrize("moves", [[SAVE, None, SAVE], [50, SAVE]], ids=["saved", "changed"])
def test_a_stale_direction_gives_no_pass(live, moves):
    outcome, person = live("nanovna,dut=attenuator", moves, limit=[PASSES | {"parameter": "S12"}])
    first, last = person.frames[0].judgements[0], person.frames[-1].judgements[0]
    assert (first.outcome, last.outcome, outcome.status) == ("pass", "too-close", 4)
    assert "reverse direction is held" in first.describe()
    assert "held reverse sweep" in outcome.sentence
    assert "reverse direction was held" in outcome.files["result"].read_text()


def test_named_saves_make_a_lot(live):
    moves = [SaveAs("A"), 50, SaveAs("B"), 10, SaveAs("B")]
    outcome, _ = live("fieldfox,dut=attenuator", moves, limit=[PASSES])
    assert outcome.sentence.startswith("2 of 2 units passed, a yield of 100% (1 retested; 1 passed")
    assert Path("run/lot.csv").exists()
