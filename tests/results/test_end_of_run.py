"""The end of a run: the readings that suit the DUT, their uncertainty, and nothing routine."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.correction.networks import build
from vnactl.results.judging.assessment import assess
from vnactl.results.summary import describe_measurement, discusses_reciprocity
from vnactl.rf.arrays import two_port
from vnactl.rf.kit import IDEAL
from vnactl.rf.tolerance import KitTolerances

HZ = np.linspace(10e6, 1010e6, 201)
DELAY = np.exp(-2j * np.pi * HZ * 1e-9)
# A series RLC of Q 10 at 500 MHz is 50 MHz wide at half power, and 49.88 MHz at 3 dB.
DETUNING = 10 * (HZ / 500e6 - 500e6 / HZ)


def said(s):
    return describe_measurement(assess(build(HZ, s)).measurement)


def reflection(z_ohm):
    return (z_ohm - 50) / (z_ohm + 50)


@pytest.mark.parametrize(
    ("s", "expected"),
    [
        (
            two_port(0.1 * DELAY, 0.5 * DELAY, 0.5 * DELAY, 0.1),
            "Insertion loss 6.02 dB, group delay 1 ns. The worst .* 20.0 dB, VSWR 1.22",
        ),
        (two_port(0.1 * DELAY, 10 * DELAY, 0.001, 0.1), "Gain 20.00 dB, unconditionally"),
        (two_port(0.9 * DELAY, 10 * DELAY, 0.1, 0.9), "Gain .* potentially unstable"),
        (
            two_port(0.1 * DELAY, 0.5 / (1 + 1j * DETUNING), 0.5 / (1 + 1j * DETUNING), 0.1),
            r"Band-pass: insertion loss 6.02 dB, centre 500.* MHz, 3 dB bandwidth 49.8[7-9] MHz",
        ),
        (reflection(50 + 50j * DETUNING), "The best match is at 500 MHz.* Resonance 500"),
        (reflection(0.1 + 2j * np.pi * HZ * 10e-9), "The impedance at 510 MHz .* a series 10 nH"),
        (
            two_port(0.1 * DELAY, 1e-4 / (1 + 1j * DETUNING), 1e-4 / (1 + 1j * DETUNING), 0.1),
            "The .* match .* S21 peaks at -80.0 dB, at 500 MHz",
        ),
    ],
    ids=["pad", "amplifier", "oscillator", "band-pass", "antenna", "inductor", "crosstalk"],
)
def test_the_readings_suit_the_dut(s, expected):
    assert re.match(expected, said(s))


@pytest.mark.parametrize(
    ("s21", "s12", "discussed"), [(0.9, 0.9001, False), (0.9, 0.01, True), (10, 0.01, False)]
)
def test_reciprocity_is_named_only_where_it_is_amiss(s21, s12, discussed):
    s = two_port(0.1 * DELAY, s21 * DELAY, s12 * DELAY, 0.1)
    assert discusses_reciprocity(assess(build(HZ, s)).measurement) == discussed
    assert ("reciproc" in said(s)) == discussed


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        (0.5, r"±0.034 dB, ±0.22°"),  # 20 log(1 ± 0.00196/0.5), and asin(0.00196/0.5)
        (0.007, r"\+2.[12]/-(2.9|3) dB, ±16°"),
        (0.001, "is within its uncertainty of zero: at most -50.[0-6] dB, of any phase"),
    ],
)
def test_the_uncertainty_is_in_db_and_degrees_unless_the_reading_may_be_zero(size, expected):
    standards = {"short": -1, "open": 1, "load": 0}
    read = {name: build(HZ, np.full(len(HZ), rho + 0j)) for name, rho in standards.items()}
    cal = vnactl.Calibration.solve("sol", read, replace(IDEAL, tolerances=KitTolerances()))
    result = cal.apply(build(HZ, size * DELAY))
    noise = 0.001 * np.sqrt(2)  # 0.001 along each axis
    text = vnactl.estimate_uncertainty(cal, result, device_noise=noise).describe_at("S11", 500e6)
    assert re.fullmatch(rf"S11 {expected} \(largest contributor: trace noise\)", text)


def test_an_adaptive_run_says_what_it_read_again_and_nothing_of_the_floor(cli):
    command = "measure sim:fieldfox,dut=notch --start 1M --stop 1G --points 51 --ifbw 100"
    done = cli(command, "--limit S21>-3dB@1M:200M --adaptive --no-report --out run")
    assert re.search(r"Adaptive: no bands read again; [\d.]+ ms of sweeps", done.out)
    assert "floor" not in done.out
    summary = json.loads(Path("run/summary.json").read_text())
    assert summary["adaptive_bands"] == []
    assert 0 < summary["sweep_s"] < 51 / 100


def test_a_lots_tally_and_what_the_uncertainty_omits_are_said_once(cli):
    command = "measure sim:fieldfox,dut=attenuator,cal=full --cal instrument --units A,B"
    done = cli(command, "--limit S21>-11dB --limit S11<-9dB --no-report")
    assert (done.err + done.out).count("2 of 2 units passed") == 1
    assert done.out.count("trace noise alone") == 1
    assert re.search(r"PASS  Unit A\. S\d1 at", done.err)


def test_a_plain_run_ends_in_a_few_lines_and_its_json_keeps_the_assumptions(cli):
    command = "measure sim:fieldfox,dut=attenuator --start 1M --stop 1G --points 51 --no-report"
    lines = cli(command, "--limit", "S21>-11dB", "--out", "run").out.strip().splitlines()
    starts = ["Every limit", "Pass: S21", "95% unc", "95% unc", "Run:", "Result:", "Table:"]
    assert len(lines) == len(starts)
    assert all(map(str.startswith, lines, starts))
    assert not re.search("reciproc|assumed|rift|rosstalk", " ".join(lines))
    summary = json.loads(Path("run/summary.json").read_text())
    assert summary["verdict"] == "reciprocal"
    for fact in ("tolerances are assumed", "Drift is not included", "Crosstalk was not measured"):
        assert fact in summary["uncertainty"]["text"]
