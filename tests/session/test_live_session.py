"""A live view that changes its sweep, and makes runs only of what is saved."""

import numpy as np
import pytest

import vnactl
from vnactl.files.plan import ConnectionTable
from vnactl.jobs.measure import conclude, plan_from
from vnactl.session.bench import open_bench
from vnactl.session.live.config import LiveConfigurator, LiveRequest
from vnactl.session.live.runs import LiveRuns
from vnactl.session.live.session import LiveControls, LiveFrame, LiveSession
from vnactl.session.manager import Manager
from vnactl.session.operator import Answer, Request, SaveAs
from vnactl.session.simulated import SimulatedOperator, Unattended

TWIN = "sim:nanovna,dut=filter"
SPAN = {"start": "100MHz", "stop": "900MHz", "points": 41, "report": False}
INSIDE, OUTSIDE = {"start": "305MHz", "stop": "505MHz", "points": 21}, {"stop": "1GHz"}
LOW_LOSS = [{"parameter": "S21", "min": -3, "start": "100MHz", "stop": "400MHz"}]


class Script(LiveControls):
    """Each item is a request, other keys to wish for, or None to let a sweep pass."""

    saves_on_exit = False

    def __init__(self, keys, items):
        self.keys, self.changes, self.items = keys, {}, [*items, Request.STOP]
        self.events, self.prompts, self.refusals = [], [], []

    def requested_config(self):
        keys = SPAN | self.keys | self.changes
        return LiveRequest(plan_from("measure", TWIN, keys | {"live": True}), ("S11",))

    def refused(self, requested, reason, standing):
        self.refusals.append(reason)

    def ask(self, prompt):
        self.prompts.append(prompt.stage.role)
        return Answer.GO

    def tell(self, event):
        self.events.append(event)

    def poll(self):
        if isinstance(item := self.items.pop(0), dict):
            self.changes = item
            return None
        return item

    @property
    def frames(self):
        return [event for event in self.events if isinstance(event, LiveFrame)]


@pytest.fixture(scope="module")
def cal(tmp_path_factory):
    out = tmp_path_factory.mktemp("cal") / "run"
    return vnactl.calibrate(TWIN, out, operator=Unattended(), **SPAN).path


@pytest.fixture
def explore(tmp_path, cal):
    def carry_out(*items, **keys):
        script, series = Script({"cal": cal} | keys, items), LiveRuns(tmp_path)
        with open_bench(TWIN, ConnectionTable(), print) as bench:
            configurator = LiveConfigurator(bench)
            session = LiveSession(script, configurator.configure, series, configurator.place_dut)
            Manager(None, bench, SimulatedOperator(bench.twin, script)).carry_out(session.steps())
            script.truth = bench.twin.device
        script.outcomes = [conclude(run) for run in series.finish()]
        return script

    return carry_out


def test_it_interpolates_inside_the_calibration_and_judges_nothing_outside(explore, tmp_path):
    wide = {"start": "100MHz", "stop": "500MHz", "points": 34}
    frames = (done := explore(wide, OUTSIDE, {"cal": None}, limit=LOW_LOSS)).frames
    last = {frame.config.basis: frame for frame in frames}
    assert list(last) == ["calibrated", "interpolated", "outside", "raw"]
    assert [len(frame.judgements) for frame in last.values()] == [1, 1, 0, 0]
    result = last["interpolated"].measurement.result
    assert result.f == pytest.approx(np.linspace(100e6, 500e6, 34), abs=1)
    assert abs(result.s[:, 1, 0] - done.truth(result.f)[:, 1, 0]).max() < 0.03
    assert last["raw"].measurement.result.nports == 1
    assert (done.prompts, list(tmp_path.iterdir())) == ([], [])


def test_each_save_keeps_its_settings_and_going_back_goes_on_with_the_run(explore):
    save = Request.SAVE
    done = explore(save, INSIDE, save, OUTSIDE, save, {}, save, limit=LOW_LOSS)
    found = [(each.count, each.result.f[-1], each.verdict) for each in done.outcomes]
    assert found == [(2, 900e6, "pass"), (1, 505e6, None), (1, 1e9, None)]
    assert "reaches outside the sweep" in " ".join(done.outcomes[1].warnings)
    assert "interpolated" in done.outcomes[1].result.comments
    assert "not corrected" in done.outcomes[2].sentence
    assert vnactl.show(done.outcomes[0].path).verdict == "pass"


def test_a_limit_that_is_added_after_a_save_judges_it(explore):
    (outcome,) = explore(Request.SAVE, {"limit": [{"parameter": "S21", "min": -3}]}).outcomes
    assert outcome.verdict == "fail"


def test_a_unit_is_swept_afresh_and_only_if_it_can_be_judged(explore):
    done = explore(SaveAs("A1"), INSIDE, SaveAs("A2"), limit=LOW_LOSS)
    assert [frame.number for frame in done.frames] == [1, 2, 3]
    assert [unit.verdict.name for unit in done.outcomes[0].lot.units] == ["A1"]
    assert "A2 was not saved" in done.events[-1].text


def test_a_turn_gives_both_directions_until_the_sweep_changes(explore):
    done = explore(Request.TURN, Request.SAVE, INSIDE, reciprocity="mean")
    (outcome,) = done.outcomes
    assert abs(outcome.result.s - done.truth(outcome.result.f)).max() < 0.01
    assert outcome.measurement.symmetrized
    assert done.prompts == ["turned", "device"]
    assert (done.frames[-1].hold, done.frames[-1].live_role) == (None, "device")


def test_a_wish_that_the_instrument_cannot_meet_leaves_the_last_one_standing(explore):
    done = explore({"stop": "90GHz"}, None)
    assert "90 GHz" in done.refusals[0]
    assert {frame.config.settings.stop_hz for frame in done.frames} == {900e6}


def test_each_save_keeps_the_gate_that_it_had(explore):
    gated = {"gate": "S11=-3ns:4ns"}
    (outcome,) = explore(Request.SAVE, gated, Request.SAVE).outcomes
    first, second = (vnactl.read_network(each.result) for each in outcome.verdicts)
    assert ("gat" in first.comments, "gat" in second.comments) == (False, True)


def test_an_adaptive_view_sweeps_fast_and_reads_a_unit_slowly_where_its_limit_needs_it(explore):
    with open_bench(TWIN, ConnectionTable(), print) as bench:
        true_db = 20 * np.log10(abs(bench.twin.device([100e6])[0, 0, 1]))
    limit = [{"parameter": "S12", "max": true_db + 0.025, "stop": "100MHz"}]
    done = explore(SaveAs("A1"), SaveAs("A2"), limit=limit, ifbw=30, adaptive=True)
    assert "IF bandwidth: 2000 Hz" in done.frames[0].measurement.result.comments
    (outcome,) = done.outcomes
    assert [each.outcome for each in outcome.verdicts] == ["pass", "pass"]
    assert done.prompts == ["turned", "device", "turned"]
    assert "Read again 1: 100 MHz to 120 MHz, 2 points, IF bandwidth" in outcome.result.comments
    assert outcome.manifest.plan.adaptive
