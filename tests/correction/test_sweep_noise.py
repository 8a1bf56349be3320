"""The noise is found with no further sweep. benchmarks/coverage.py has the whole table."""

import sys
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

import vnactl
import vnactl_sim
from vnactl.correction.uncertainty.estimator import Estimator
from vnactl.rf.arrays import power, two_port
from vnactl.rf.uncertainty.propagation import propagate
from vnactl.rf.uncertainty.receiver import ReceiverNoise, reconciled
from vnactl.rf.uncertainty.region import along, unit

with patch.object(sys, "path", [str(Path(__file__).parents[2]), *sys.path]):
    bench = import_module("benchmarks.coverage")


@pytest.mark.parametrize("twin", bench.TWINS)
def test_the_commands_intervals_hold_a_weak_transmission_19_times_in_20(twin):
    first = bench.TWINS.index(twin)
    trials = [
        bench.trial(
            twin,
            4 * first + n,
            bench.pad(bench.LEVELS_DB[(first + 2 * n) % 8]),
            bench.SPAN + " --isolation" * (n % 2),
        )
        for n in range(4)
    ]
    shares = bench.coverage(trials)
    assert 0.92 <= shares.min() <= shares.max() <= 0.98
    assert bench.noise_ratio(trials) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("case", bench.HARD_CASES)
def test_neither_structure_nor_other_settings_mislead_it(case):
    found = bench.HARD_CASES[case]("fieldfox", 1)
    assert bench.noise_ratio([found]) == pytest.approx(1, abs=0.15)
    assert bench.coverage([found]).mean() >= 0.92


def test_few_points_widen_the_interval_for_what_is_not_known_of_the_noise():
    options = f"{bench.SPAN} --points 11"
    trials = [bench.trial("nanovna-v2", seed, bench.pad(-60), options) for seed in range(8)]
    assert bench.coverage(trials).mean() >= 0.92


@pytest.mark.parametrize("points", [41, 51])
def test_a_filters_edge_in_a_band_of_few_points_hides_no_noise(points):
    """The NanoVNA's first band ends at 300 MHz, and has a dozen of these points."""

    def low_pass(hz):
        through = np.where(hz < 238e6, 0.9, 1e-7) + 0j
        return two_port(0 * through, through, through, 0 * through)

    options = f"{bench.SPAN} --points {points} --isolation"
    trials = [bench.trial("nanovna", seed, low_pass, options) for seed in range(2)]
    assert bench.noise_ratio(trials) == pytest.approx(1, abs=0.2)


def test_with_too_few_points_the_result_says_that_it_lacks_noise(cli):
    words = "measure sim:fieldfox --start 1GHz --stop 2GHz --points 2 --no-report --json"
    alone = cli(words).json["uncertainty"]
    assert alone["noise"] == "unknown"
    assert "The uncertainty omits trace noise" in alone["text"]
    repeated = cli(words, "--count 3").json["uncertainty"]
    assert "omits trace noise" not in repeated["text"]
    assert repeated["parameters"]["S21"]["noise_rms_median"] > 0


def test_it_takes_one_sweep_of_each_thing(cli):
    cli("measure sim:nanovna --start 1MHz --stop 9MHz --out run --uncertainty u.csv --no-report")
    swept = [each.stem.split("-")[1] for each in sorted(Path("run/raw").iterdir())]
    assert swept == ["short", "load", "open", "thru", "device", "turned"]


@pytest.mark.parametrize(("rms", "kept"), [(7e-5, True), (3e-4, True), (1e-2, False)])
def test_a_reflection_is_not_given_the_noise_of_an_idle_transmission(rms, kept):
    """As on the real 40 GHz analyzer: a load, a short, and a trace that is sampled too coarsely."""
    idle = ReceiverNoise(np.full(10, 6.5e-6**2), 1.0, 1.0, 0.5, 40.0, proven=True)
    reflection = ReceiverNoise(np.full(10, rms**2), 1.0, 1.0, 0.5, 40.0, proven=False)
    assert (reconciled([reflection, idle])[0] is reflection) == kept


def test_the_noise_of_one_real_sweep_is_that_between_20_repeats(coax_repeats):
    calibration, standards, sweeps = coax_repeats
    results = list(map(calibration.apply, sweeps))
    estimator = Estimator((), {name: [each] for name, each in standards.items()})
    found = [estimator.estimate(calibration, each, None).differentials for each in results]
    s = np.array([each.s for each in results])

    def of_the_sweep(name, n, value):
        """The repeats share one calibration, so they scatter by the device's noise alone."""
        own = {key: each for key, each in found[n].figures.items() if key.name == "device"}
        return propagate(value, found[n].weights[name], own, found[n].freedom)

    for name, row, column in (("S21", 1, 0), ("S12", 0, 1), ("S11", 0, 0), ("S22", 1, 1)):
        repeats = s[:, :, row, column]
        spreads = [of_the_sweep(name, n, each) for n, each in enumerate(repeats)]
        variance = np.mean([power(each.noise).sum(axis=0) for each in spreads])
        ratio = np.sqrt(variance / repeats.var(axis=0, ddof=1).mean())
        if row == column:  # The quieter reflections err high.
            assert 1 < ratio < 6
            continue
        assert ratio == pytest.approx(1, abs=0.15)
        mean = repeats.mean(axis=0)
        for direction in (unit(mean), 1j * unit(mean)):
            off = np.abs(along(repeats - mean, direction)) * np.sqrt(20 / 19)
            share = np.mean(off <= [each.reach_95(direction) for each in spreads])
            assert 0.9 <= share <= 0.98


def test_the_noise_floor_in_a_notch_is_not_taken_for_noise_that_follows_the_signal(hands, tmp_path):
    def notch(hz):
        through = np.where(abs(hz - 500e6) < 15e6, 0.005, 0.95) + 0j
        return two_port(0 * through, through, through, 0 * through)

    keys, found = {"start": 400e6, "stop": 600e6, "points": 81, "turn": False, "report": False}, []
    for seed in range(6):
        with vnactl_sim.start(f"sim:nanovna,seed={seed}") as twin:
            operator = hands(twin, [None] * 4 + [notch])
            outcome = vnactl.measure(twin.address, tmp_path / f"{seed}", operator=operator, **keys)
            found.append(outcome.measurement.uncertainty.floor("S21")[40] / twin.noise_rms(1000))
    assert np.median(found) == pytest.approx(1, abs=0.15)
