"""`vnactl correct` and its relatives on real recorded data, against scikit-rf."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import skrf
from skrf.calibration import SOLT, OnePort, TwoPortOnePath


def standard_options(**files):
    return [part for name, path in files.items() for part in (f"--{name}", path)]


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def splitter(data):
    folder = data / "nanovna-v2-solt-splitter"
    names = {"short": "short", "open": "open", "load": "match", "thru": "thru"}
    files = {role: folder / f"cal_{name}_raw.s2p" for role, name in names.items()}
    return files, folder / "dut_raw_21.s2p", folder / "dut_raw_12.s2p"


@pytest.fixture
def coax(data, tmp_path):
    """The folder of the 40 GHz set, its raw standards by option name, and its kit."""
    folder = data / "twoport-solt-coax-40ghz"
    names = {"short": "short", "open": "open", "load": "match"}
    files = {
        role + suffix: folder / "raw" / f"{name}_p{port}.s2p"
        for role, name in names.items()
        for suffix, port in (("", 1), ("2", 2))
    }
    kit = tmp_path / "kit.toml"
    kit.write_text(
        "".join(
            f"[{role}]\nfile = '{next((folder / 'kit').glob(name + '.*'))}'\n"
            for role, name in (names | {"thru": "thru"}).items()
        )
    )
    return folder, files | {"thru": folder / "raw" / "thru.s2p"}, kit


def ideals(frequency):
    media = skrf.media.DefinedGammaZ0(frequency)
    return [media.short(nports=2), media.open(nports=2), media.match(nports=2), media.thru()]


def test_slo_on_the_nanovna_set_matches_scikit_rf(cli, splitter):
    files, dut, _ = splitter
    del files["thru"]
    done = cli("correct", dut, *standard_options(**files), "-o out.s1p --csv out.csv --json")
    measured = [skrf.Network(path).s11 for path in files.values()]
    theirs = OnePort(measured, [each.s11 for each in ideals(measured[0].frequency)[:3]])
    expected = theirs.apply_cal(skrf.Network(dut).s11)
    np.testing.assert_allclose(skrf.Network(done.json["result"]).s, expected.s, rtol=0, atol=1e-9)
    assert (done.json["method"], done.json["kit"]) == ("slo", "ideal")
    row = table("out.csv")[1499]
    assert float(row["vswr"]) == pytest.approx(expected.s_vswr[1499, 0, 0])
    assert float(row["r_ohm"]) == pytest.approx(expected.z_re[1499, 0, 0])


def test_one_path_with_the_turn_matches_scikit_rf_and_the_check_values(cli, splitter):
    files, dut, turned = splitter
    options = standard_options(**files, reverse=turned)
    cli("correct", dut, *options, "-o out.s2p --reciprocity mean")
    measured = [skrf.Network(path) for path in files.values()]
    theirs = TwoPortOnePath(measured, ideals(measured[0].frequency), n_thrus=1)
    expected = theirs.apply_cal((skrf.Network(dut), skrf.Network(turned))).s
    s = skrf.Network("out-calibrated.s2p").s
    np.testing.assert_allclose(s, expected, rtol=0, atol=1e-9)
    at_1500_mhz = [
        [-0.046924 - 0.011893j, -0.049385 - 0.695080j],
        [-0.051412 - 0.694523j, -0.052187 - 0.036061j],
    ]
    np.testing.assert_allclose(s[1499], at_1500_mhz, atol=1e-6)
    assert np.median(abs(s[:, 0, 1] - s[:, 1, 0])) == pytest.approx(0.0068, abs=5e-5)
    mean = (expected[:, 0, 1] + expected[:, 1, 0]) / 2
    np.testing.assert_allclose(skrf.Network("out.s2p").s[:, 0, 1], mean, atol=1e-9)


def test_without_the_turn_reciprocity_is_refused_and_s12_stays_unmeasured(cli, splitter):
    files, dut, _ = splitter
    options = [dut, *standard_options(**files), "--stop 100MHz -o out.s2p"]
    assert "not both measured" in cli("correct", *options, "--reciprocity mean", status=1).err
    assert not Path("out.s2p").exists()
    cli("correct", *options, "--csv out.csv")
    assert not [column for column in table("out.csv")[0] if column.startswith(("s12", "s22"))]
    assert cli("reciprocity out.s2p --json", status=1).json["verdict"] == "not-measured"


def test_solt_with_measured_standards_matches_scikit_rf_and_the_check_values(cli, coax):
    folder, files, kit = coax
    dut = folder / "repeats" / "thru_002.s2p"
    cli("correct", dut, *standard_options(**files), "--kit", kit, "--stop 40GHz -o out.s2p")

    def raw(path):
        return skrf.Network(path)[:400]

    def defined(name):
        network = skrf.Network(folder / "kit" / name)
        network = network[np.isin(np.rint(network.f), np.rint(raw(dut).f))]
        network.frequency = raw(dut).frequency
        return network

    pair = skrf.network.two_port_reflect
    reflects = [pair(raw(files[n]).s11, raw(files[n + "2"]).s22) for n in ("short", "open", "load")]
    known = [pair(defined(f"{name}.s1p")) for name in ("short", "open", "match")]
    theirs = SOLT([*reflects, raw(files["thru"])], [*known, defined("thru.s2p")])
    s = skrf.Network("out.s2p").s
    np.testing.assert_allclose(s, theirs.apply_cal(raw(dut)).s, rtol=0, atol=1e-9)
    assert np.median(abs(s[:, 0, 1] - s[:, 1, 0])) == pytest.approx(0.00058, abs=5e-6)


@pytest.mark.parametrize(("device", "worst"), [("mismatch", 0.0034), ("offsetshort", 0.017)])
def test_verify_passes_the_certified_devices_unless_short_and_open_are_swapped(
    cli, coax, device, worst
):
    folder, files, kit = coax
    reference = folder / "reference" / f"{device}_covariance.csv"
    common = ["--kit", kit, "--stop 40GHz --reference", reference, "--json"]
    dut, short, open_ = folder / "raw" / f"{device}_p1.s2p", files["short"], files["open"]
    right = standard_options(short=short, open=open_, load=files["load"])
    swapped = standard_options(short=open_, open=short, load=files["load"])
    assert cli("verify", dut, *right, *common, "--tolerance 0.01").json["passed"]
    assert not cli("verify", dut, *swapped, *common, "--tolerance 0.01", status=1).json["passed"]

    cli("correct", dut, *standard_options(**files), "--kit", kit, "-o out.s2p")
    ours, certified = skrf.Network("out.s2p"), skrf.Network(reference.with_name(f"{device}.s1p"))
    _, here, there = np.intersect1d(np.rint(ours.f), certified.f, return_indices=True)
    assert len(here) == 81
    assert abs(ours.s[here, 0, 0] - certified.s[there, 0, 0]).max() < 1.03 * worst


def test_a_reference_that_stops_short_of_the_sweep_is_refused(cli, coax):
    folder, files, _ = coax
    options = ["--reference", folder / "reference" / "mismatch.s1p", *standard_options(**files)]
    assert "--stop" in cli("verify", folder / "raw" / "mismatch_p1.s2p", *options, status=2).err


def test_the_real_repeats_scatter_as_their_source_says(cli, coax):
    folder, files, kit = coax
    options = [*standard_options(**files), "--kit", kit, "--stop 40GHz --no-report --json"]
    (row,) = cli("study --files", folder / "repeats", *options).json["rows"]
    assert (row["repeats"], round(row["s21_std_median"], 5)) == (20, 0.00028)


def test_the_fieldfox_captures_give_the_antenna_with_its_worked_intervals(cli, data):
    folder = data / "oneport-fieldfox-n9923a"
    options = standard_options(**{n: folder / f"std_{n}.s1p" for n in ("short", "open", "load")})
    reflect = "tolerance = { magnitude = [-0.01, 0.0], phase_deg = [-2, 2] }"
    Path("kit.toml").write_text(
        f"[load]\ntolerance = {{ radius = 0.029 }}\n[open]\n{reflect}\n[short]\n{reflect}\n"
    )
    more = "--kit kit.toml --reading-tolerance 0.01dB,0.1deg --uncertainty u.csv -o out.s1p"
    cli("correct", folder / "dut_antenna.s1p", *options, more)
    assert skrf.Network("out.s1p").s[75, 0, 0] == pytest.approx(-0.347705 + 0.016844j, abs=1e-6)
    row = table("u.csv")[75]
    found = [float(row[name]) for name in ("frequency_hz", "r_low", "r_high", "x_low", "x_high")]
    expected = [120e6, 24.1886 - 1.4672, 24.1886 + 1.6588, 0.9272 - 2.1465, 0.9272 + 2.1420]
    # The worked values lack the receiver's noise, which adds 0.0007 ohm.
    assert found == pytest.approx(expected, abs=1e-3)


def test_reciprocity_of_files_is_refused_unless_forced_and_never_done_twice(cli, data):
    active = data / "nonreciprocal-active" / "transmitter_190ghz.S2P"
    refused = cli("reciprocity", active, "-o a.s2p --json", status=1)
    assert (refused.json["verdict"], Path("a.s2p").exists()) == ("non-reciprocal", False)
    cli("reciprocity", active, "-o a.s2p --force")
    assert "already" in cli("reciprocity a.s2p -o b.s2p", status=2).err
    resonator = data / "reciprocal-bsd" / "n5242a_resonator_36mm.s2p"
    s = skrf.Network(resonator).s
    accepted = cli("reciprocity", resonator, "--method exact -o r.s2p --json").json
    assert accepted["gap_max"] == pytest.approx(abs(s[:, 0, 1] - s[:, 1, 0]).max())
    assert skrf.Network("r.s2p").is_reciprocal()


def test_mismatched_files_are_named_and_an_input_is_never_overwritten(cli, splitter, coax):
    files, dut, _ = splitter
    mixed = standard_options(short=files["short"], open=files["open"], load=coax[1]["load"])
    message = cli("correct", dut, *mixed, "-o out.s1p", status=2).err
    assert "match_p1.s2p" in message
    assert "435 points" in message
    shutil.copy(dut, "dut.s2p")
    assert "twice" in cli("correct dut.s2p", *standard_options(**files), "-o dut.s2p", status=2).err
    assert Path("dut.s2p").read_bytes() == dut.read_bytes()


def test_cropping_does_not_hide_that_a_file_is_corrected(cli, splitter):
    files, dut, turned = splitter
    options = standard_options(**files, reverse=turned)
    cli("correct", dut, *options, "--stop 100MHz -o once.s2p")
    assert "already" in cli("correct once.s2p", *options, "--stop 50MHz -o twice.s2p", status=2).err
