"""The words of a report."""

import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from vnactl.correction import networks
from vnactl.files.formats.touchstone import write_network
from vnactl.files.run import Run
from vnactl.session.kinds import analyse


def words(page):
    return unescape(" ".join(re.sub(r"<[^>]+>", " ", page.partition("<body>")[2]).split()))


def with_plan(outcome, **changes):
    plan = outcome.manifest.plan.model_copy(update=changes)
    return replace(outcome, manifest=outcome.manifest.model_copy(update={"plan": plan}))


def test_it_opens_with_the_result_and_ends_with_the_record(run, html):
    outcome = run("measure", "sim:fieldfox", kit="85052B", ifbw="1kHz", reciprocity="mean")
    text = words(html(outcome))
    record = text.partition("How this was measured")[2]
    assert text.index(outcome.sentence) < text.index("Warnings") < text.index("S-parameters")
    for fact in ("N9928A", "Simulated, not hardware", "IF bandwidth 1 kHz", "85052B", "SOLT"):
        assert fact in record
    assert "Reciprocity mean, applied" in record
    assert outcome.calibration.kit.note[:30] in record


@pytest.mark.parametrize(
    ("twin", "keys", "verdict", "fact"),
    [
        ("hp8753e,dut=amplifier", {"reciprocity": "mean"}, "Refused", "mean, refused"),
        ("hp8753e,dut=isolator", {"reciprocity": "exact", "force": True}, "Done", "exact, forced"),
        ("hp8753", {"turn": False}, "Done", "the DUT was not reversed"),
        ("hp8753e", {"limit": [{"parameter": "S21", "min": -40}]}, "Passed", "SOLT"),
        ("hp8753e", {"limit": [{"parameter": "S21", "max": -40}]}, "Failed", "not asked for"),
    ],
)
def test_the_verdict_and_the_corrections_are_stated(run, html, twin, keys, verdict, fact):
    page = html(run("measure", f"sim:{twin}", **keys))
    assert re.search(r'class="result \w+"><strong>(.*?)<', page)[1] == verdict
    assert fact in words(page).partition("Corrections")[2]


def test_a_doubted_calibration_is_not_shown_as_a_plain_success(run, html):
    outcome = replace(run("measure", "sim:hp8753", turn=False), findings=["Redo the <open>."])
    page = html(outcome)
    assert 'class="result caution"' in page
    assert "<li>Redo the &lt;open&gt;.</li>" in page


def test_only_a_real_instrument_passes_for_one(run, html):
    outcome = run("measure", "sim:hp8753", turn=False)
    assert "simulated" not in words(html(with_plan(outcome, instrument="GPIB0::16"))).lower()
    assert "possibly simulated" in words(html(with_plan(outcome, instrument="127.0.0.1:5025")))
    library = outcome.manifest.plan.connection.model_copy(update={"visa_library": "hp8753@vnactl"})
    stood_in = with_plan(outcome, instrument="GPIB0::16", connection=library)
    assert "Simulated, not hardware" in words(html(stood_in))
    replayed = words(html(with_plan(outcome, instrument=r"replay:C:\Users\me\bench.jsonl")))
    assert "Replayed from a recording: replay:bench.jsonl" in replayed


def test_a_reused_calibration_is_named_without_any_folder(run, html, one_port_file, tmp_path):
    saver, device = tmp_path / "bench.cal", one_port_file(0.2)
    run("calibrate", "sim:hp8753e", method="slo", test_set={}).calibration.write_saver(saver)
    keys = {"cal": saver, "points": 11, "reference": {"file": device}}
    outcome = run("measure", f"sim:hp8753e,dut={device}", **keys)
    assert str(saver) in " ".join(outcome.warnings)
    text = words(html(outcome))
    assert "reused from bench.cal" in text
    assert "Interpolated from" in text
    assert "dut=device.s1p" in text
    assert tmp_path.parent.name not in text


def test_a_study_of_files_claims_no_instrument_time_or_gyrator(html, charts, tmp_path):
    # A flush thru has no impedance matrix at any point.
    hz, random, groups = np.linspace(1e6, 1e9, 5), np.random.default_rng(0), []
    for bandwidth in (100, 1000):
        (folder := tmp_path / str(bandwidth)).mkdir()
        groups.append(f"{bandwidth}={folder}")
        for repeat in range(2):
            s = np.array([[0, 1], [1, 0j]]) + 1e-4 * random.normal(size=(5, 2, 2))
            write_network(folder / f"{repeat}.s2p", networks.build(hz, s))
    command = ["study", "--files", *groups, "--no-report", "--out", tmp_path / "run"]
    subprocess.run([sys.executable, "-m", "vnactl", *command], check=True)
    outcome = analyse(Run(tmp_path / "run"))
    found, text = charts(outcome), words(html(outcome))
    assert list(found) == ["study", "study-by-frequency", "trace-noise", "noise-by-frequency"]
    assert [panel.title for panel in found["study"].panels] == [
        "Reciprocity error against bandwidth"
    ]
    assert "No instrument was read" in text
    assert "as read back" not in text
    assert "Calibration none in this run" in text
