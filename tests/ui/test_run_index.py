"""The Runs page gives each run its worst verdict."""

import json
from contextlib import suppress

import pytest

import vnactl
from vnactl.errors import StoppedError
from vnactl.session.operator import Answer, Operator, Request
from vnactl.ui.store.run_index import listing

KEYS = {"start": "1MHz", "stop": "1GHz", "points": 11, "report": False}
MATCHED = [{"parameter": "S11", "max": -10}]


def badges(folder):
    return {run.path.name: (run.badge.word, run.badge.colour) for run in listing(folder)}


def test_only_a_run_that_was_judged_and_passed_is_green(tmp_path):
    for name, most_db in (("pass", -5), ("close", -20), ("fail", -40), ("plain", None)):
        limit = [{"parameter": "S11", "max": most_db, "start": "840MHz", "stop": "860MHz"}]
        keys = KEYS | {"start": "840MHz", "stop": "860MHz", "limit": limit if most_db else []}
        vnactl.measure("sim:fieldfox,dut=antenna", tmp_path / name, **keys)
    assert badges(tmp_path) == {
        "pass": ("Passed", "good"),
        "close": ("Too close to call", "warn"),
        "fail": ("Failed", "bad"),
        "plain": ("Done", "muted"),
    }


@pytest.mark.parametrize(
    ("first", "status", "expected"), [("open", 0, "Failed"), ("load", 130, "Interrupted")]
)
def test_a_summary_of_the_last_release_is_not_believed(
    tmp_path, vna_twin, hands, first, status, expected
):
    twin = vna_twin("fieldfox,dut=antenna")
    operator = hands(twin, [None, None, None, first])
    requests = iter([Request.SAVE, "load", Request.SAVE, Request.STOP])

    def poll():
        if not any(getattr(event, "live_role", None) for event in operator.events):
            return None
        return twin.plug(asked) if isinstance(asked := next(requests), str) else asked

    operator.poll = poll
    keys = KEYS | {"method": "slo", "live": True, "limit": MATCHED}
    path = vnactl.measure(twin.address, tmp_path / "run", operator=operator, **keys).path
    old = {"status": status, "sentence": "Every limit is met."}
    (path / "summary.json").write_text(json.dumps(old))
    assert badges(tmp_path)["run"][0] == expected
    assert ("did not pass" in listing(tmp_path)[0].sentence) is (expected == "Failed")
    assert json.loads((path / "summary.json").read_text()) == old


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        (["load", "open", "load", Answer.GO], ("Failed", "bad")),
        (["open", "load", Answer.QUIT], ("Failed, unfinished", "bad")),
        (["load", Answer.QUIT], ("Unfinished", "warn")),
    ],
)
def test_a_lot_has_the_verdict_of_its_worst_unit(tmp_path, vna_twin, units, expected):
    twin, things = vna_twin("fieldfox,dut=antenna"), enumerate(["short", "load", "open", *units])

    class Hands(Operator):
        def ask(self, prompt):
            number, thing = next(things)
            if isinstance(thing, Answer):
                return thing
            twin.plug(thing)
            return f"U{number}" if prompt.wants_name else Answer.GO

    keys = KEYS | {"method": "slo", "lot": True, "limit": MATCHED}
    with suppress(StoppedError):
        vnactl.measure(twin.address, tmp_path / "lot", operator=Hands(), **keys)
    assert badges(tmp_path) == {"lot": expected}
    assert listing(tmp_path)[0].is_lot


def test_a_second_listing_reads_only_what_has_changed_however_many_runs_there_are(tmp_path):
    for number in range(1100):
        (tmp_path / str(number)).mkdir()
        (tmp_path / str(number) / "manifest.json").write_text("{}")
    first = {run.path.name: run for run in listing(tmp_path)}
    (tmp_path / "7" / "journal.jsonl").write_text("\n")
    assert [run.path.name for run in listing(tmp_path) if run is not first[run.path.name]] == ["7"]
