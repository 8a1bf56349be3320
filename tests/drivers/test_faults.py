"""Passing faults are retried and reported; lasting ones are errors; neither is ever data."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from vnactl_drivers import InstrumentError, Settings

SETTINGS = Settings(1e6, 101e6, 101)
QUICK = 0.08
LINKS = [("hp8753", False), ("hp8753", True), ("fieldfox", False), ("fieldfox", True)]
LINKS += [("nanovna", False), ("nanovna-classic", True), ("nanovna-v2", False)]
CAMPAIGN = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fault_campaign.py"))


def sweep_through(b, fault, **options):
    """Sweeps a short with `fault`, then a thru, and checks both against fault-free sweeps."""
    analyzer = b.connect(timeout_scale=QUICK, **options)
    analyzer.configure(SETTINGS)
    clean = {what: b.read(analyzer, what).s for what in ("short", "thru")}
    b.twin.inject(fault)
    for what, expected in clean.items():
        np.testing.assert_allclose(b.read(analyzer, what).s, expected, rtol=0, atol=1e-6)
    assert b.twin.struck()


@pytest.mark.parametrize(("model", "text"), LINKS)
def test_surplus_bytes_never_shift_a_trace(bench, model, text):
    b = bench(model)
    sweep_through(b, "surplus-bytes", ascii=text)
    assert "Trying again" in b.faults[0]


@pytest.mark.parametrize(
    ("model", "fault", "text"),
    [
        ("hp8753", "dropped-bytes", False),
        ("hp8753", "garbled-text", True),
        ("hp8753", "stalled-trace", True),
        ("hp8753", "lost-lock", False),
        ("hp8753", "disconnect", False),
        ("hp8753,late=0.1", "surplus-bytes+deaf-after-clear", False),
        ("fieldfox", "no-terminator", False),
        ("fieldfox", "disconnect", False),
        ("fieldfox", "dropped-bytes", True),
        ("fieldfox,on=any,late=0.6", "late-reply@2", False),
        ("nanovna", "huge-value", False),
        ("nanovna", "infinite-value", False),
        ("nanovna", "dropped-rows", False),
        ("nanovna", "huge-value", True),
        ("nanovna", "infinite-value", True),
        ("nanovna", "dropped-rows", True),
        ("nanovna-classic", "corrupt-row", True),
        ("nanovna-v2", "bad-checksum", False),
        ("nanovna-v2", "index-jump", False),
        ("nanovna-v2", "cut-reply", False),
    ],
)
def test_a_passing_fault_is_retried_and_reported(bench, model, fault, text):
    b = bench(model)
    sweep_through(b, fault, ascii=text)
    assert "Trying again" in b.faults[0]


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        ("hp8753", "lf-in-block/1+split-reply/1"),
        ("hp8753", "abandoned-read"),
        ("hp8753,late=0.4", "slow-sweep"),
        ("nanovna", "split-reply/1"),
        ("nanovna-v2", "bursts/1"),
    ],
)
def test_awkward_delivery_gives_the_same_data(bench, model, fault):
    b = bench(model)
    analyzer = b.connect(timeout_scale=QUICK)
    analyzer.configure(SETTINGS)
    clean = b.read(analyzer, "thru").s
    b.twin.inject(fault)
    np.testing.assert_allclose(analyzer.sweep(["S11", "S21"]).s, clean, rtol=1e-4)
    assert b.twin.struck()


@pytest.mark.parametrize(
    ("model", "fault", "cause"),
    [
        ("hp8753", "lost-lock/1", "PHASE LOCK LOST"),
        ("fieldfox", "no-terminator/1", "broke off"),
        ("nanovna", "huge-value/1", "impossible value"),
        ("nanovna-v2", "bad-checksum/1", "checksum"),
    ],
)
def test_a_lasting_fault_is_one_error_and_the_panel_is_restored(bench, model, fault, cause):
    b = bench(f"{model},fault=user-cal")
    analyzer = b.connect(timeout_scale=QUICK)
    analyzer.configure(SETTINGS)
    b.twin.inject(fault)
    with pytest.raises(InstrumentError, match=f"failed 4 times.*{cause}"), analyzer:
        analyzer.sweep(["S11"])
    assert b.twin.panel() == b.found


def test_a_pulled_usb_cable_is_an_error(bench):
    b = bench("nanovna,fault=disconnect")
    analyzer = b.connect()
    analyzer.configure(SETTINGS)
    with pytest.raises(InstrumentError, match="serial port went away"):
        analyzer.sweep(["S11"])


@pytest.mark.parametrize(
    ("model", "text"), CAMPAIGN["CASES"]["checked"][::3] + CAMPAIGN["CASES"]["exposed"][::3]
)
def test_a_quick_campaign_ends_in_right_data_or_clear_errors(model, text):
    counts = CAMPAIGN["campaign"](CAMPAIGN["random_faults"], model, text, range(1, 5))
    assert counts["faults"] > 0
    assert counts["right"] + counts["right after retry"] + counts["clear error"] == 4
