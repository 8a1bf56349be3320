"""A stop band of -100 dB, read with noise of -57 dB."""

import csv

import numpy as np
import pytest

import vnactl
from vnactl.correction import networks
from vnactl.rf.arrays import two_port
from vnactl.views.noise_floor import floor_curves, floor_note
from vnactl.views.report.limits import limits_sections
from vnactl.views.report.result_traces import ResultTraces
from vnactl.views.report.two_port import two_port_sections

STOP_BAND = {"parameter": "S21", "start": "500MHz"}
LIMITS = [
    STOP_BAND | {"max": -40},
    STOP_BAND | {"max": -80},
    STOP_BAND | {"min": -10},
    STOP_BAND | {"quantity": "phase_deg", "min": -10, "max": 10},
    {"parameter": "S21", "stop": "400MHz", "max": -35},
]
NOISE_DB = 20 * np.log10(4.5e-4 * np.sqrt(10))


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder, hz = tmp_path_factory.mktemp("floor"), np.linspace(100e6, 900e6, 201)
    through = np.where(hz < 450e6, 0.03, 1e-5) + 0j
    vnactl.write_network(
        folder / "d.s2p", networks.build(hz, two_port(0.5 + 0 * hz, through, through, 0.5))
    )
    keys = {"start": "100MHz", "stop": "900MHz", "ifbw": "10kHz", "limit": LIMITS}
    spec = f"sim:fieldfox,dut={folder / 'd.s2p'}"
    return vnactl.measure(spec, folder / "run", uncertainty=True, report=False, **keys)


def test_noise_neither_passes_nor_fails_a_limit_that_it_hides(outcome):
    verdicts = [each.outcome for each in outcome.judgements]
    assert verdicts == ["pass", "too-close", "fail", "too-close", "fail"]
    hidden, clear = outcome.judgements[1].describe(), outcome.judgements[4].describe()
    assert "(anything up to -4" in hidden
    assert "at the noise floor" in hidden
    assert "The uncertainty omits crosstalk" in hidden
    assert "floor" not in clear
    (section,) = limits_sections(outcome)
    assert "at the noise floor" in section.tables[0].rows[1][0]


def test_a_marker_says_so_only_at_the_floor(outcome):
    note = floor_note(outcome.measurement, "S21", 150)
    assert note.startswith("At the noise floor (−")
    assert -float(note.split("−")[1].split()[0]) == pytest.approx(NOISE_DB, abs=1.5)
    assert not floor_note(outcome.measurement, "S21", 10)
    assert not floor_note(outcome.measurement, "S11", 150)


def test_the_table_and_the_sentence_mark_the_stop_band(outcome):
    rows = list(csv.DictReader(outcome.files["uncertainty_csv"].read_text().splitlines()))
    flagged = [row["s21_at_floor"] == rows[-1]["s21_at_floor"] for row in rows]
    assert flagged == [float(row["frequency_hz"]) > 450e6 for row in rows]
    assert "S21 is at the noise floor at 113 of 201 points" in " ".join(outcome.details)


def test_the_report_draws_the_floor_where_a_trace_reaches_it(outcome):
    chart = two_port_sections(ResultTraces(outcome.measurement))[0].charts[0]
    floor = chart.panels[0].curves[-1]
    assert floor.label == "noise (rms)"
    assert np.median(floor.y) == pytest.approx(NOISE_DB, abs=1)
    assert "at the noise floor" in chart.caption
    assert not floor_curves(outcome.measurement, ["S11", "S22"])


def test_the_results_own_table_has_the_same_flags(outcome):
    full, own = (
        [row["s21_at_floor"] for row in csv.DictReader(outcome.files[x].read_text().splitlines())]
        for x in ("uncertainty_csv", "csv")
    )
    assert own == full
