"""The linearity check, on traces with known noise and compression."""

import numpy as np
import pytest

from vnactl.rf.noise.linearity import compare

HZ = np.linspace(1e8, 9e8, 32)
LINE = np.exp(-1j * HZ / 1e8)


def sweeps(rng, trace, gain=1, noise=0.02, drift_deg=0):
    """The lower power has three times the noise."""
    noises = noise * (rng.standard_normal((4, len(HZ), 2)) @ [1, 1j]) * np.c_[[3, 1, 1, 3]]
    drift = np.exp(1j * np.radians(drift_deg) * np.c_[:4])
    return {"S21": np.array([trace, trace * gain, trace * gain, trace]) * drift + noises}


@pytest.mark.parametrize(("trace", "drift_deg"), [(LINE, 0), (LINE, 3), (0 * LINE, 0)])
def test_noise_and_drift_do_not_pass_for_compression(trace, drift_deg):
    rng = np.random.default_rng(1)
    found = [compare(HZ, sweeps(rng, trace, drift_deg=drift_deg), 0.02)[0] for _ in range(100)]
    assert not any(found)


def test_a_compression_of_the_size_that_is_stated_is_seen():
    rng = np.random.default_rng(2)
    stated_db = np.median([compare(HZ, sweeps(rng, LINE), 0.02)[1]["S21"] for _ in range(20)])
    seen = [
        np.mean([compare(HZ, sweeps(rng, LINE, gain), 0.02)[0] is not None for _ in range(100)])
        for gain in 10 ** (-stated_db * np.array([1, 0.3]) / 20)
    ]
    assert seen[0] > 0.9
    assert seen[1] < 0.1


def test_a_change_of_phase_in_a_narrow_band_is_located():
    gain = np.where(abs(HZ - HZ[21]) < 3e7, np.exp(1j * np.radians(2)), 1)
    found, *_ = compare(HZ, sweeps(np.random.default_rng(3), LINE, gain, noise=1e-4), 0.02)
    assert (found.start_hz, found.stop_hz) == (HZ[20], HZ[23])
    assert (found.db, found.deg) == pytest.approx((0, 1.5), abs=0.05)  # three points of four
