import numpy as np
import pytest
import skrf

import vnactl
from vnactl.rf import reciprocity as maths


def network(s11, s21, s12, s22):
    s11, s21, s12, s22 = np.broadcast_arrays(*map(np.atleast_1d, (s11, s21, s12, s22)))
    s = np.array([[s11, s12], [s21, s22]], dtype=complex).transpose(2, 0, 1)
    return skrf.Network(f=1e9 + 1e6 * np.arange(len(s)), s=s)


def noise(rng, points, rms):
    return rms * (rng.normal(size=points) + 1j * rng.normal(size=points)) / np.sqrt(2)


def test_the_papers_point_at_11_98_ghz():
    point = network(0.3j, 0.430 - 0.798j, 0.387 - 0.811j, 0.3j)
    diagnosis = vnactl.diagnose_reciprocity(point)
    assert (diagnosis.verdict, round(diagnosis.gap_max, 3)) == ("reciprocal", 0.045)
    assert maths.magnitude_gap(point.s)[0] == pytest.approx(-0.0079, abs=5e-5)
    assert maths.phase_gap_deg(point.s)[0] == pytest.approx(-2.81, abs=5e-3)
    mean = vnactl.make_reciprocal(point)
    assert mean.s[0, 0, 1] == mean.s[0, 1, 0] == pytest.approx(0.4085 - 0.8045j)
    assert (mean.s_mag[0, 0, 1], mean.s_deg[0, 0, 1]) == pytest.approx((0.902, -63.08), abs=5e-3)
    assert mean.s[0, 0, 0] == 0.3j


def test_exact_is_the_symmetric_part_of_the_impedance_matrix(data):
    line = vnactl.read_network(data / "reciprocal-bsd" / "microstrip_100mm.s2p")
    regular = ~maths.singular(line.s)
    z = line.z[regular] / 50
    expected = skrf.network.z2s((z + z.transpose(0, 2, 1)) / 2, z0=1)
    assert regular.mean() > 0.99
    np.testing.assert_allclose(
        vnactl.make_reciprocal(line, "exact").s[regular], expected, atol=1e-9
    )
    np.testing.assert_allclose(maths.gyrator(line.s[regular]), (z[:, 0, 1] - z[:, 1, 0]) / 2)


def test_exact_takes_the_mean_where_there_is_no_impedance_matrix():
    t = 0.999 * np.exp(-1j * np.radians([90, 180]))
    line = network(0, t * np.exp(0.01j), t * np.exp(-0.01j), 0)
    fixed = vnactl.make_reciprocal(line, "exact")
    assert abs(fixed.s[1, 1, 0] - t[1]) == pytest.approx(0.00005, rel=0.01)
    assert vnactl.diagnose_reciprocity(line).singular_points == 1
    assert "1001000000" in fixed.comments


@pytest.mark.parametrize(
    ("folder", "verdict"),
    [
        ("reciprocal-bsd", "reciprocal"),
        ("nonreciprocal-active", "non-reciprocal"),
        ("reciprocal-uncorrected-zva67", "non-reciprocal"),
        ("nanovna-v2-solt-splitter", "not-measured"),
    ],
)
def test_real_data_gets_its_verdict(data, folder, verdict):
    files = list((data / folder).glob("*.[sS]2[pP]"))
    assert {vnactl.diagnose_reciprocity(vnactl.read_network(f)).verdict for f in files} == {verdict}


@pytest.mark.parametrize("points", [51, 201, 1601])
def test_noise_in_a_stop_band_is_not_taken_for_non_reciprocity(points):
    rng = np.random.default_rng(points)
    t = 1 / (1 + 1j * np.linspace(-6, 6, points) ** 6)
    for _ in range(30):
        noisy = network(0.1, t + noise(rng, points, 2e-3), t + noise(rng, points, 2e-3), 0.1)
        assert vnactl.diagnose_reciprocity(noisy).verdict == "reciprocal"


def test_an_isolator_shows_behind_30_db_of_padding_and_in_a_narrow_band():
    rng = np.random.default_rng(0)
    t = 0.03 * np.exp(-0.7j * np.arange(401))
    narrow = np.where(abs(np.arange(401) - 200) < 4, 0.05, 1)
    for back in (0.05 * t, narrow * t):
        isolator = network(0.1, t + noise(rng, 401, 1e-3), back + noise(rng, 401, 1e-3), 0.1)
        with pytest.raises(vnactl.CheckError, match="non-reciprocal"):
            vnactl.make_reciprocal(isolator)


@pytest.mark.parametrize("filler", [0, 1e-10, 1])
def test_filler_for_the_reverse_direction_is_never_averaged(filler):
    forward = network([0.1, 0.2j], [0.9, 0.8j], filler, filler)
    assert vnactl.diagnose_reciprocity(forward).verdict == "not-measured"
    with pytest.raises(vnactl.CheckError, match="not both measured"):
        vnactl.make_reciprocal(forward)


def test_a_forced_result_says_so_and_is_not_corrected_again():
    forced = vnactl.make_reciprocal(network(0.1, [3, 3j], [0.1, 0.1j], 0.1), force=True)
    assert forced.s[0, 0, 1] == pytest.approx(1.55)
    assert "forced" in forced.comments
    with pytest.raises(vnactl.InputError, match="already"):
        vnactl.make_reciprocal(forced, "exact")
