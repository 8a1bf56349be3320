import json
from dataclasses import replace

import numpy as np
import pytest

from vnactl import Calibration
from vnactl.correction import networks
from vnactl.correction.steps.reciprocity import make_reciprocal
from vnactl.correction.uncertainty.estimator import estimate_uncertainty, noise_from_repeats
from vnactl.errors import InputError, VnactlWarning
from vnactl.rf.arrays import impedance, turned, two_port
from vnactl.rf.cal import twelve_term
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.kit import IDEAL, Kit
from vnactl.rf.tolerance import KitTolerances, Tolerance

HZ = np.linspace(1e8, 3e8, 3)
ONES = np.ones(3, complex)
PORT = PortTerms(0.05j * ONES, 0.1 * ONES, (0.6 - 0.5j) * ONES)
PATH = twelve_term.PathTerms(PORT, (0.06 + 0.08j) * ONES, 0.7j * ONES, 0 * ONES)
DEVICE = two_port(0.2j * ONES, 0.7, 0.7, -0.5)


def sweep(value, hz=HZ):
    return networks.build(hz, value * np.ones(len(hz), complex))


def one_port(m, readings_of=(-1, 0, 1), kit=IDEAL, **options):
    standards = dict(zip(("short", "load", "open"), map(sweep, readings_of), strict=True))
    calibration = Calibration.solve("slo", standards, kit)
    return estimate_uncertainty(calibration, calibration.apply(sweep(m)), **options)


def raw(s):
    return networks.build(HZ, twelve_term.reading(PATH, PATH, s))


def calibrated(method, kit=IDEAL):
    return Calibration(method, HZ, kit, PORT, PATH, PATH)


def changes(uncertainty):
    """The worst-case intervals at the first point, in the order of the worked examples."""
    table = {name: column[0] for name, column in uncertainty.columns().items()}
    origins = [table[name] for name in ("re", "im", "r_ohm", "x_ohm")] + [0, table["phase_deg"]]
    stems = ("re", "im", "r", "x", "magnitude", "phase")
    bounds = np.array([(table[f"{stem}_low"], table[f"{stem}_high"]) for stem in stems])
    return bounds - np.array(origins)[:, None]


def assert_table(found, expected):
    digits = np.array([1e-6, 1e-6, 1e-4, 1e-4, 1e-6, 1e-4])[:, None]
    assert np.all(np.abs(found - expected) <= digits), found


def test_the_example_worked_by_hand():
    expected = [
        (-0.026750, 0.021750),
        (-0.039203, 0.039203),
        (-10.7000, 8.7000),
        (-15.6813, 15.6813),
        (0.473250, 0.522055),
        (-4.5362, 4.5362),
    ]
    assert_table(changes(one_port(0.5)), expected)
    assert changes(one_port(0))[2:4] == pytest.approx(np.array([(-2.9, 2.9)] * 2))


def test_the_example_of_a_measured_antenna():
    uncertainty = one_port(
        0.289130 - 0.181526j,
        (0.841957 - 0.475259j, 0.004876 - 0.001147j, -0.842961 + 0.485472j),
        readings=Tolerance(magnitude_db=(-0.01, 0.01), phase_deg=(-0.1, 0.1)),
    )
    expected = [
        (-0.026967, 0.030444),
        (-0.039084, 0.038916),
        (-1.4672, 1.6588),
        (-2.1465, 2.1420),
        (0.318113, 0.374694),
        (-6.4811, 6.4807),
    ]
    assert_table(changes(uncertainty), expected)
    budget = {name: share[0] for name, share in uncertainty.budget().items()}
    shares = {"load": 0.715, "short": 0.167, "open": 0.081, "readings": 0.036}
    assert budget == pytest.approx(shares, abs=1e-3)
    assert uncertainty.dominant()[0] == "load"


def test_near_an_open_the_impedance_is_mapped_exactly_and_marked():
    uncertainty = one_port(np.array([0.5, 0.9, 1.0001]))
    table = uncertainty.columns()
    assert table["exact_mapping"].tolist() == [False, True, True]
    # The linear step gives 950 - 145; the exact equations at the end points give 950 - 196.
    assert table["r_low"][1] == pytest.approx(950 - 196, abs=8)
    corners = uncertainty.outlines()[1]
    z = impedance(corners[:-1] + np.linspace(0, 1, 101)[:, None] * np.diff(corners), 50)
    assert (table["r_high"][1], table["x_high"][1]) == pytest.approx(
        (z.real.max(), z.imag.max()), rel=2e-3
    )
    assert [table[name][2] for name in ("r_low", "x_high", "r_high95")] == [-np.inf, np.inf, np.inf]


def test_a_match_has_no_phase_and_no_lower_bound_in_db():
    uncertainty = one_port(0.001)
    for worst_case in (False, True):
        low, high = uncertainty.band("S11", "phase_deg", worst_case=worst_case)
        assert high - low == pytest.approx(360)
        low, high = uncertainty.band("S11", "db", worst_case=worst_case)
        assert (low[0], high[0]) == pytest.approx((-300, 20 * np.log10(0.03)), abs=0.8)


def test_each_frequency_takes_the_tolerance_of_its_band():
    bands = (Tolerance(radius=0.01, up_to_hz=2e8), Tolerance(magnitude=(0, 0.02), up_to_hz=3e8))
    uncertainty = one_port(0, kit=Kit(tolerances=KitTolerances(load=bands)))
    assert uncertainty.band("S11", "im", worst_case=True).high == pytest.approx([0.01, 0.01, 0.02])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"readings": Tolerance(radius=-0.1)}, "must be zero or more"),
        ({"readings": Tolerance(phase_deg=(1, -1))}, "the lower one first"),
        ({"readings": Tolerance(radius=0.1, up_to_hz=2e8)}, "up to 200 MHz, but the sweep reaches"),
        ({"device_noise": -1.0}, "not negative"),
        ({"device_noise": np.ones(7)}, "has 3 points"),
        ({"standard_noise": {"match": 1.0}}, "given for 'match'"),
    ],
)
def test_bad_tolerances_and_noise_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        one_port(0.5, **options)


def test_no_tolerance_at_all_gives_a_warning_and_zero_width():
    with pytest.warns(VnactlWarning, match="no tolerance was given"):
        uncertainty = one_port(0.5, kit=Kit(name="bare"))
    table = uncertainty.columns()
    assert [table[name][0] for name in ("r_low", "r_high95", "dominant")] == [150, 150, "none"]


def test_results_that_the_calibration_does_not_describe_are_refused():
    calibration = calibrated("solt")
    result = calibration.apply(raw(DEVICE))
    with pytest.raises(InputError, match="has had: solt, reciprocity mean"):
        estimate_uncertainty(calibration, make_reciprocal(result))
    with pytest.raises(InputError, match="no correction"):
        estimate_uncertainty(calibration, raw(DEVICE))
    response = Calibration.solve("response", {"short": sweep(-0.9)})
    with pytest.raises(InputError, match="Use slo"):
        estimate_uncertainty(response, response.apply(sweep(0.1)))


def test_an_interpolated_calibration_takes_its_noise_along():
    standards = {"short": sweep(-1), "load": sweep(0), "open": sweep(1)}
    calibration = Calibration.solve("slo", standards, Kit(name="bare"))
    with pytest.warns(VnactlWarning, match="interpolated"):
        result = calibration.apply(sweep(0, np.array([1.5e8])))
    noise = {"load": np.array([0.01, 0.03, 0.05])}
    band = estimate_uncertainty(calibration, result, standard_noise=noise).band("S11", "re")
    assert band.high == pytest.approx(1.96 * 0.02 / np.sqrt(2), rel=1e-3)


def test_two_repeats_of_one_point_get_students_factor():
    hz = HZ[:1]
    noise = noise_from_repeats([sweep(0.49, hz), sweep(0.51, hz)])
    calibration = Calibration("slo", hz, Kit(), PortTerms(0 * hz, 0 * hz, ONES[:1]))
    result = calibration.apply(sweep(0.5, hz))
    band = estimate_uncertainty(calibration, result, device_noise=noise).band("S11", "re")
    assert band.high == pytest.approx(0.5 + 12.706 * 0.01, rel=1e-4)
    with pytest.raises(InputError, match="two sweeps or more"):
        noise_from_repeats([sweep(0.5)])


def test_without_the_turn_the_intervals_hold_the_load_match_error():
    calibration = calibrated("one-path", Kit(name="bare"))
    line = two_port(0 * ONES, np.exp(1j * np.arange(3)), np.exp(1j * np.arange(3)), 0)
    uncertainty = estimate_uncertainty(calibration, calibration.apply(raw(line)))
    assert (uncertainty.parameters, uncertainty.gap) == (("S11", "S21"), None)
    assert np.abs(uncertainty.s[:, 0, 0]) == pytest.approx(0.1)
    assert uncertainty.band("S11", "magnitude").low == pytest.approx(0, abs=1e-12)
    assert "not reversed" in uncertainty.summary()["text"]


def test_forward_repeats_stand_for_the_turned_device_too():
    calibration = calibrated("one-path", Kit(name="bare"))
    symmetric = two_port(0.2j * ONES, 0.7, 0.7, 0.2j)
    result = calibration.apply(raw(symmetric), raw(turned(symmetric)))
    noise = np.tile([[1e-3, 0], [2e-3, 0]], (3, 1, 1))
    uncertainty = estimate_uncertainty(calibration, result, device_noise=noise)
    assert uncertainty.band("S12", "db").high == pytest.approx(uncertainty.band("S21", "db").high)


@pytest.mark.parametrize(
    ("skew_deg", "noise", "verdict"),
    [(0.1, 1e-3, "explained"), (3, 1e-3, "unexplained"), (0.1, None, "undecided")],
)
def test_kit_errors_cancel_in_the_gap_of_a_symmetric_device(skew_deg, noise, verdict):
    calibration = calibrated("solt")
    s = two_port(0.5 * ONES, 0.7j, 0.7j * np.exp(1j * np.radians(skew_deg)), 0.5)
    uncertainty = estimate_uncertainty(calibration, calibration.apply(raw(s)), device_noise=noise)
    summary = json.loads(json.dumps(uncertainty.summary(), allow_nan=False))
    assert summary["gap"]["verdict"] == verdict
    assert "tolerances are assumed" in summary["text"]
    assert np.ptp(uncertainty.band("S21", "phase_deg"), axis=0).min() > 1


def test_the_two_port_table_names_each_parameter():
    calibration = calibrated("solt", replace(IDEAL, z0_ohm=75))
    table = estimate_uncertainty(calibration, calibration.apply(raw(DEVICE))).columns()
    assert table["s22_r_low95"][0] < 25 < table["s22_r_high95"][0]
    assert table["s21_db_low95"][0] < 20 * np.log10(0.7) < table["s21_db_high95"][0]
    assert "s21_vswr" not in table
