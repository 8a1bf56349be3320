"""The maths that the simulated analyzers share, against theory and scikit-rf."""

import numpy as np
import pytest
import skrf
from skrf.calibration import SOLT, OnePort

from vnactl_sim.physics import trace_math
from vnactl_sim.physics.calibration import PLACES, MissingStandardError, StandardReadings
from vnactl_sim.physics.devices import STANDARDS, compressed, find_device
from vnactl_sim.physics.testsets import Cabled, embed

F = np.linspace(0.5e9, 1.5e9, 201)
AMPLIFIER = find_device("amplifier", None)
KIT = ("short", "open", "load", "thru")
CROSSTALK = np.array([[0, 2e-3j], [1e-3, 0]])


def network(s):
    return skrf.Network(frequency=skrf.Frequency.from_f(F, unit="Hz"), s=s)


def raw(response):
    return embed(F, response(F), *Cabled(6e9, 0.04, 0.11, 0.09, 0.85, 2e-9, 0.25)(F)) + CROSSTALK


def measured(names=KIT):
    readings = StandardReadings(F)
    for name in names:
        readings.add(name, PLACES, raw(STANDARDS[name]))
    return readings


@pytest.mark.parametrize(
    ("name", "attribute"),
    [
        ("log_mag", "s_db"),
        ("lin_mag", "s_mag"),
        ("swr", "s_vswr"),
        ("phase", "s_deg"),
        ("unwrapped_phase", "s_deg_unwrap"),
        ("group_delay", "group_delay"),
        ("real", "s_re"),
        ("imag", "s_im"),
        ("smith", "s"),
    ],
)
def test_formats_agree_with_scikit_rf(name, attribute):
    z = find_device("antenna", None).response(F)[:, 0, 0]
    expected = getattr(network(z), attribute)[:, 0, 0]
    np.testing.assert_allclose(trace_math.formatted(name, F, z), expected)


def test_smoothing_averages_over_its_aperture_and_keeps_a_slope():
    spike = np.eye(201)[100]
    np.testing.assert_allclose(trace_math.smoothed(spike, 5)[94:107], [0, *[1 / 11] * 11, 0])
    np.testing.assert_allclose(trace_math.smoothed(F, 20), F)


def test_time_domain_is_the_windowed_fourier_sum_and_a_gate_keeps_one_reflection():
    near, far = 0.3 * np.exp(-2j * np.pi * F * 5e-9), 0.6 * np.exp(-2j * np.pi * F * 60e-9)
    t, window = np.linspace(-10e-9, 90e-9, 201), np.kaiser(201, 6)
    expected = np.exp(2j * np.pi * np.outer(t, F)) @ (window * (near + far)) / window.sum()
    np.testing.assert_allclose(trace_math.time_domain(F, near + far, t), expected, atol=1e-10)
    assert expected[[30, 140]] == pytest.approx([0.3, 0.6], abs=1e-3)
    kept = trace_math.gated(F, near + far, 45e-9, 75e-9)
    np.testing.assert_allclose(kept[20:-20], far[20:-20], atol=0.01)


def test_the_bandwidth_search_finds_a_resonators_q():
    db = -10 * np.log10(1 + (8 * (F / 1e9 - 1e9 / F)) ** 2) - 2
    peak = trace_math.search_extreme(F, db, "max")
    band = trace_math.search_bandwidth(F, db, peak, -2 - 10 * np.log10(2))
    assert peak == 1e9
    assert band[:3] == pytest.approx((125e6, np.hypot(1e9, 62.5e6), np.hypot(8, 0.5)), rel=1e-3)
    assert band.loss == pytest.approx(-2.004, abs=0.01)  # read between points 5 MHz apart
    assert trace_math.search_bandwidth(F, db, peak, -20) is None


def test_solt_has_scikit_rfs_twelve_terms_and_recovers_the_device():
    sweeps = [network(raw(STANDARDS[name])) for name in KIT]
    ideals = [network(STANDARDS[name](F)) for name in KIT]
    theirs, ours = SOLT(sweeps, ideals, n_thrus=1, isolation=sweeps[2]).coefs, measured().solt()
    terms = ("directivity", "source match", "reflection tracking", "isolation", "load match")
    names = [f"{w} {t}" for w in ("forward", "reverse") for t in (*terms, "transmission tracking")]
    np.testing.assert_allclose([ours.term(n) for n in range(12)], [theirs[n] for n in names])
    np.testing.assert_allclose(ours.corrected(F, raw(AMPLIFIER.response)), AMPLIFIER.response(F))


def test_sol_with_swapped_standards_is_as_wrong_as_scikit_rfs():
    readings, order = StandardReadings(F), ("load", "open", "short")
    for asked, plugged in zip(KIT, order, strict=False):
        readings.add(asked, ["S22"], raw(STANDARDS[plugged]))
    sweeps = [network(raw(STANDARDS[name])).s22 for name in order]
    theirs = OnePort(sweeps, [network(STANDARDS[name](F)).s22 for name in KIT[:3]])
    dut = raw(AMPLIFIER.response)
    expected = theirs.apply_cal(network(dut).s22).s[:, 0, 0]
    np.testing.assert_allclose(readings.sol(2).corrected(F, dut)[:, 1, 1], expected)


@pytest.mark.parametrize(
    ("parameter", "standard", "value"), [("S12", "thru", 1), ("S11", "short", -1)]
)
def test_a_response_calibration_makes_its_standard_ideal(parameter, standard, value):
    held = measured([standard]).response(parameter, standard)
    shown = held.corrected(F, raw(STANDARDS[standard]))
    np.testing.assert_allclose(shown[:, *PLACES[parameter]], value)


def test_a_calibration_names_the_standard_that_it_lacks():
    with pytest.raises(MissingStandardError, match="thru"):
        measured(KIT[:3]).solt()


def test_the_amplifier_is_linear_to_0_dbm_1_db_down_at_6_and_then_saturates():
    s = AMPLIFIER.response(np.full(5, 1e9))
    power_dbm = np.array([-20, 0, 6, 18, 25])
    lost_db = 20 * np.log10(np.abs(s / compressed(s, power_dbm, AMPLIFIER.input_p1db_dbm)))
    np.testing.assert_allclose(lost_db[:, 1, 0], [0, 0, 1, 9, 16], atol=1e-12)
    np.testing.assert_allclose(lost_db[:, 0, 1], 0, atol=1e-12)
    turned = compressed(s[:, ::-1, ::-1], power_dbm, 6)
    np.testing.assert_allclose(turned[:, ::-1, ::-1], compressed(s, power_dbm, 6))
