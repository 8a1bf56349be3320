"""What users stored with a released format still opens. These files are never rewritten."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def assert_is_the_10_db_pad(outcome):
    assert (outcome.status, outcome.calibration.kit.name) == (0, "Stored kit")
    np.testing.assert_allclose(outcome.result.s_db[:, 1, 0], -10, atol=0.2)


def test_a_finished_run_gives_the_result_that_it_gave_then(stored):
    then = skrf.Network(stored / "measure" / "result.s2p")
    outcome = vnactl.resume(stored / "measure")
    assert_is_the_10_db_pad(outcome)
    np.testing.assert_allclose(outcome.result.s, then.s, atol=1e-12)
    assert vnactl.load_calibration(stored / "measure").method == "one-path"


def test_a_study_with_a_reused_calibration_gives_the_gaps_that_it_gave_then(stored):
    with (stored / "study" / "study.csv").open(newline="") as file:
        then = [float(row["gap_total"]) for row in csv.DictReader(file)]
    rows = vnactl.resume(stored / "study").summary()["rows"]
    assert [row["gap_total"] for row in rows] == pytest.approx(then)


def test_an_unfinished_run_is_finished(stored):
    assert_is_the_10_db_pad(vnactl.resume(stored / "unfinished"))


def test_a_plan_and_its_kit_still_run(stored):
    assert_is_the_10_db_pad(vnactl.run_plan(stored / "plan.toml", stored / "again"))
