"""A real isolator, told from leakage, noise and copied columns."""

import numpy as np
import pytest
import skrf

import vnactl
from vnactl.correction import networks

HZ = np.linspace(1e9, 6e9, 201)
LINE, RISING = np.exp(-2j * np.pi * HZ * 1e-10), (HZ / HZ[-1]) ** 2


def diagnosed(s21, s12, noise=1e-5, seed=0):
    s = np.array([[0.01 * LINE, s12 + 0 * LINE], [s21 + 0 * LINE, 0.02 * LINE]]).transpose(2, 0, 1)
    s = s + noise * np.random.default_rng(seed).normal(size=(len(HZ), 2, 4)).view(complex) / 2**0.5
    return vnactl.diagnose_reciprocity(skrf.Network(f=HZ, s=s))


def leaks(level_db):
    return [10 ** (level_db / 20) * RISING * LINE**turns for turns in (7, -11)]


@pytest.mark.parametrize(("pad_db", "leak_db"), [(60, -70), (60, -60), (45, -52), (120, -70)])
def test_a_pad_near_the_leakage_is_not_called_active(pad_db, leak_db):
    forward, reverse = (10 ** (-pad_db / 20) * LINE + leak for leak in leaks(leak_db))
    found = diagnosed(forward, reverse)
    assert found.verdict == "undecided"
    assert "crosstalk" in found.describe()
    assert "`isolation`" in found.describe()
    assert "ferrite" not in found.describe()


def test_leakage_in_one_direction_alone_is_no_isolator():
    assert diagnosed(leaks(-55)[0], 0).verdict == "undecided"


@pytest.mark.parametrize("pad_db", [0, 20, 40, 50, 60])
def test_an_isolator_shows_through_a_pad_and_leakage(pad_db):
    passed, (forward, reverse) = 10 ** (-pad_db / 20) * LINE, leaks(-80)
    assert diagnosed(passed + forward, 0.1 * passed + reverse).verdict == "non-reciprocal"
    assert diagnosed(0.1 * passed + forward, passed + reverse).verdict == "non-reciprocal"


def test_leakage_in_a_shallow_stop_band_leaves_a_filter_reciprocal():
    passed = np.where(HZ < 3e9, 0.5, 0.007) * LINE
    assert diagnosed(*(passed + leak for leak in leaks(-52))).verdict == "reciprocal"


@pytest.mark.parametrize("seed", range(5))
def test_noise_neither_hides_an_isolator_nor_makes_one(seed):
    assert diagnosed(0.02 * LINE**30, 0, 0.01, seed).verdict == "non-reciprocal"
    for level in (0.02, 0):
        assert diagnosed(level * LINE**30, level * LINE**30, 0.01, seed).verdict == "reciprocal"


@pytest.mark.parametrize("s22", [0.1, 0, 0.3])
def test_copied_columns_prove_nothing(s22):
    s = np.array([[0.1 * LINE, 10 * LINE], [10 * LINE, s22 * LINE]]).transpose(2, 0, 1)
    found = vnactl.diagnose_reciprocity(copied := skrf.Network(f=HZ, s=s))
    assert (found.verdict, found.copied, found.gap_max) == ("not-measured", True, None)
    with pytest.raises(vnactl.CheckError, match="copy"):
        vnactl.make_reciprocal(copied)
    ours = networks.build(HZ, s, corrections=["solt", "reciprocity mean"])
    assert vnactl.diagnose_reciprocity(ours).verdict == "reciprocal"
