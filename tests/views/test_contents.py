"""What each kind of run puts in its figures and tables. Nothing is rasterised here."""

import numpy as np
import pytest
from skrf import Network

from vnactl import Calibration
from vnactl.files.formats.touchstone import read_network
from vnactl.views import extent
from vnactl.views.report import contents
from vnactl.views.shapes import Graph

TERMS = ["error-terms"]
PATH_TERMS = [*TERMS, "transmission-terms"]
ONE_PORT = ["reflection", "impedance", "slo-and-response", "uncertainty", *TERMS]
TWO_PORT = ["s-parameters", "gap", "distance-from-exact", "uncertainty", *PATH_TERMS]
REFUSED = [name for name in TWO_PORT if name != "distance-from-exact"]
IN_DB = "noise-by-frequency"
STUDY = {"bandwidths": "100,10k", "repeats": 3}
SKEWED = "sim:hp8753e,dut=attenuator,skew=2,noise=0"


def labels(chart):
    drawn = (panel.curves if isinstance(panel, Graph) else panel.loci for panel in chart.panels)
    return {each.label for group in drawn for each in group}


def complex_column(chart, name):
    return chart.columns[f"{name}_re"] + 1j * chart.columns[f"{name}_im"]


@pytest.mark.parametrize(
    ("command", "twin", "keys", "expected"),
    [
        ("calibrate", "hp8753e", {"method": "response"}, TERMS),
        ("calibrate", "hp8753e", {"method": "slo", "test_set": {}}, [*TERMS, "prediction"]),
        ("calibrate", "hp8753", {"method": "one-path"}, PATH_TERMS),
        ("calibrate", "hp8753e", {"isolation": True}, PATH_TERMS),
        ("sweep", "hp8753e", {}, ["s-parameters"]),
        ("measure", "hp8753e", {"method": "response"}, ["reflection", "impedance", *TERMS]),
        ("measure", "hp8753e", {"port": 2}, ONE_PORT),
        ("measure", "hp8753", {"turn": False}, ["s-parameters", "uncertainty", *PATH_TERMS]),
        ("measure", "fieldfox", {"points": 2, "count": 2, "reciprocity": "exact"}, TWO_PORT),
        ("measure", "hp8753e,dut=amplifier", {"reciprocity": "mean"}, REFUSED),
        ("measure", "hp8753e,dut=isolator", {"reciprocity": "exact", "force": True}, REFUSED),
        (
            "study",
            "fieldfox,noise=0",
            STUDY,
            ["study", "gyrators", "study-by-frequency", "trace-noise", IN_DB, *PATH_TERMS],
        ),
        (
            "study",
            "fieldfox",
            {"method": "slo", "bandwidths": "100,1k", "averages": "1,2", "repeats": 2},
            ["study", "study-by-frequency", "trace-noise", IN_DB, *TERMS],
        ),
        (
            "study",
            "fieldfox",
            {"bandwidths": "1k", "repeats": 2},
            ["study-by-frequency", "gyrators", IN_DB, *PATH_TERMS],
        ),
    ],
)
def test_each_kind_of_run_has_its_figures(run, charts, html, command, twin, keys, expected):
    outcome = run(command, f"sim:{twin}", **keys)
    found = charts(outcome)
    assert ("time-domain" in found) is (command == "measure" and keys.get("points", 4) > 3)
    assert [name for name in found if name not in ("time-domain", "group-delay")] == expected
    for chart in found.values():
        assert len({len(column) for column in chart.columns.values()}) == 1
        for panel in chart.panels:
            if isinstance(panel, Graph) and (span := extent.y_range(panel)):
                assert -np.inf < span[0] < span[1] < np.inf
    assert contents.headline(contents.sections_of(outcome))
    assert html(outcome).count("<figure ") == len(found)


def test_what_was_not_measured_is_not_drawn(run, charts):
    unturned = charts(run("measure", "sim:hp8753", turn=False))
    assert labels(unturned["s-parameters"]) == {"S11", "S21"}
    assert not any(key.startswith(("s12", "s22")) for key in unturned["s-parameters"].columns)
    assert labels(unturned["transmission-terms"]) == {"forward"}
    assert "forward_isolation_db" not in unturned["transmission-terms"].columns
    response = charts(run("calibrate", "sim:hp8753e", method="response", test_set={}))
    assert [panel.title for panel in response["error-terms"].panels[1:]] == [
        "Reflection tracking R"
    ]
    assert [curve.label for curve in response["prediction"].panels[0].curves] == ["predicted: zero"]


def test_a_reflection_on_port_2_is_called_s22(run, charts):
    found = charts(run("measure", "sim:hp8753e", port=2))
    assert labels(found["reflection"]) == labels(found["uncertainty"]) == {"S22"}


def test_response_only_is_what_the_short_alone_gives(run, charts):
    outcome = run("measure", "sim:hp8753e", method="slo", kit="85033E")
    short = read_network(next(outcome.path.glob("raw/*-short.*")))
    expected = Calibration.solve("response", {"short": short}, "85033E").apply(
        outcome.measurement.raw
    )
    chart = charts(outcome)["slo-and-response"]
    np.testing.assert_allclose(complex_column(chart, "response"), expected.s[:, 0, 0], atol=1e-12)
    assert chart.columns["difference"].max() > 0.01


def test_impedance_is_in_the_kits_ohms_and_inside_its_bands(run, charts, tmp_path):
    kit = tmp_path / "kit.toml"
    kit.write_text('name = "75"\nz0_ohm = 75\n[load]\ntolerance = { radius = 0.02 }\n')
    found = charts(run("measure", "sim:hp8753e,noise=0", method="slo", kit=kit))
    columns, rho = found["impedance"].columns, complex_column(found["reflection"], "s11")
    z = Network(f=columns["frequency_hz"], f_unit="Hz", s=rho, z0=75).z[:, 0, 0]
    np.testing.assert_allclose(columns["r_ohm"] + 1j * columns["x_ohm"], z)
    for letter in "rx":
        ends = ("low", "low95", "ohm", "high95", "high")
        assert np.all(np.diff([columns[f"{letter}_{end}"] for end in ends], axis=0) > 0)
    assert found["reflection"].panels[0].z0_ohm == 75
    assert "assumed" not in found["impedance"].caption


def test_a_pole_is_marked_and_does_not_set_the_scale(run, charts, one_port_file):
    stub = one_port_file(0.999, 2e-9)  # ρ = 0.999 at 500 MHz, where R is 100 kΩ
    chart = charts(run("measure", f"sim:hp8753e,noise=0,dut={stub}"))["impedance"]
    assert chart.columns["r_ohm"].max() == pytest.approx(1e5, rel=0.01)
    for panel in chart.panels:
        assert 500e6 in panel.marks.x
        assert 260e6 not in panel.marks.x
        assert np.abs(extent.y_range(panel)).max() < 2000
    assert "assumed" in chart.caption


def test_the_gap_is_shown_as_it_was_before_its_removal(run, charts):
    found = charts(run("measure", SKEWED, reciprocity="mean"))
    np.testing.assert_allclose(found["gap"].columns["phase_gap_deg"], 2, atol=1e-3)
    np.testing.assert_allclose(found["gap"].columns["magnitude_gap"], 0, atol=1e-5)
    columns = found["s-parameters"].columns
    assert np.array_equal(columns["s12_re"], columns["s21_re"])
    assert not np.allclose(columns["calibrated_s12_im"], columns["calibrated_s21_im"])


def test_distances_are_from_the_symmetric_impedance_matrix(run, charts):
    outcome = run("measure", SKEWED, reciprocity="mean")
    measured = outcome.measurement.calibrated
    exact = Network.from_z((measured.z + measured.z.transpose(0, 2, 1)) / 2, z0=50).s
    columns = charts(outcome)["distance-from-exact"].columns
    np.testing.assert_allclose(columns["s12_distance"], abs(measured.s - exact)[:, 0, 1])
    np.testing.assert_allclose(columns["s22_distance"], abs(measured.s - exact)[:, 1, 1])
    np.testing.assert_allclose(columns["mean_distance"], abs(outcome.result.s - exact)[:, 0, 1])


def test_singular_points_are_marked_and_left_out(run, charts):
    # 1 ns of line is half a wavelength at 500 MHz.
    chart = charts(run("measure", "sim:hp8753e,dut=line,skew=1"))["distance-from-exact"]
    singular = chart.columns["frequency_hz"] == 500e6
    assert np.array_equal(chart.columns["singular"], singular)
    for panel in chart.panels:
        assert list(panel.marks.x) == [500e6]
        assert all(np.array_equal(np.isnan(curve.y), singular) for curve in panel.curves)


def test_each_limit_is_drawn_over_its_band_with_its_verdict(run, charts, one_port_file):
    limits = [
        {"parameter": "S11", "max": -10},
        {"parameter": "S11", "quantity": "vswr", "max": 1.5, "start": "300M", "stop": "500M"},
        {"parameter": "S11", "quantity": "phase_deg", "min": 90, "max": 120},
        {"parameter": "S11", "quantity": "phase_deg", "min": 160, "max": 200},
    ]
    twin = f"sim:hp8753e,dut={one_port_file(-0.2)}"  # -14 dB, VSWR 1.5, 180°
    panels = charts(run("measure", twin, limit=limits))["limits"].panels
    verdicts = [panel.title.partition(": ")[2] for panel in panels]
    assert verdicts == ["pass", "too close to call", "fail", "pass"]
    assert panels[1].curves[0].x[[0, -1]].tolist() == [300e6, 500e6]
    assert [(level.y, level.span) for level in panels[1].levels] == [(1.5, (300e6, 500e6))]
    # Noise takes the phase to both sides of 180°, where it must not jump.
    assert np.abs([panels[3].curves[0].y, *panels[3].bands[0].bounds] - np.float64(180)).max() < 12


def test_verification_shows_the_error_from_the_reference(run, charts, one_port_file):
    twin, reference = f"sim:hp8753e,noise=0,dut={one_port_file(0.2)}", one_port_file(0.3)
    columns = charts(run("measure", twin, reference={"file": reference}))["verification"].columns
    np.testing.assert_allclose(columns["s11_error"], 0.1, atol=1e-5)
    assert columns["s11_normalised_error"].min() > 1


def test_a_study_shows_its_target_and_recommendation(run, charts):
    outcome = run("study", "sim:fieldfox,dut=line", target=0.001, **STUDY)
    found = charts(outcome)
    by_bandwidth, by_time = found["study"].panels
    assert by_bandwidth.curves[0].x.tolist() == [100, 1000, 10_000]
    assert by_time.curves[0].y.tolist() == by_bandwidth.curves[0].y.tolist()[::-1]
    ring = by_bandwidth.curves[-1]
    assert (ring.label, ring.x[0]) == ("calibrate at 100 Hz, measure at 1 kHz", 1000)
    assert [level.y for level in by_time.levels] == [0.001]
    columns = found["gyrators"].columns
    assert np.array_equal(np.isnan(columns["chi_100hz_avg1"]), columns["frequency_hz"] == 500e6)
    assert np.nanmedian(columns["xi_10000hz_avg1"] / columns["xi_100hz_avg1"]) > 5


def test_an_instrument_without_bandwidths_is_studied_over_averages(run, charts):
    outcome = run("study", "sim:nanovna-v2", method="slo", averages="1,4", repeats=2)
    panel = charts(outcome)["study"].panels[0]
    assert (panel.x_axis.label, panel.curves[0].x.tolist()) == ("Averages", [1, 4])
    assert "systematic" not in {curve.label for curve in panel.curves}


def test_each_input_of_a_budget_has_its_own_colour_and_a_name_in_words(run, charts):
    keys = {"kit": "WR90", "method": "trl", "start": "8.2GHz", "stop": "12.4GHz"}
    bands = charts(run("measure", "sim:fieldfox", **keys))["uncertainty"].panels[1].bands
    assert {"offset short", "line 1", "reflect on port 2"} <= {band.label for band in bands}
    assert len({band.colour for band in bands}) == len(bands)


def test_readings_are_not_taken_from_a_gates_edges(run, html):
    """A gate of 20 ns spoils 100 MHz at each end."""
    gated = run("measure", "sim:fieldfox,dut=antenna", method="slo", points=81, gate="-5ns:15ns")
    assert "The readings are taken from the valid band, 200 MHz to 800 MHz" in html(gated)
