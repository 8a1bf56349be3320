"""A calibration written into an HP twin, which then corrects with maths of its own."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from skrf.calibration import SOLT
from skrf.network import two_port_reflect

import vnactl
import vnactl_drivers
from vnactl.jobs.export import export, hp_arrays
from vnactl.session.simulated import Unattended
from vnactl_drivers.hp8753 import hp_loader

GRID = {"start": "50 MHz", "stop": "2050 MHz", "points": 11, "report": False}
STORED = 2e-4
"""What the analyzer's 15 bits leave of a gain of 3."""


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(hp_loader, "_PAUSE_S", 0)


@pytest.fixture(scope="module")
def solt(tmp_path_factory):
    return calibrated(tmp_path_factory.mktemp("solt"), "hp8753e", isolation=True)


def calibrated(folder, model, **keys):
    vnactl.calibrate(f"sim:{model},noise=0", folder, operator=Unattended(), **GRID | keys)
    return folder


def screen(twin):
    """What it corrects and on what sweep, and how far that is from what is plugged in."""
    with vnactl_drivers.connect(twin.address, corrected=True) as analyzer:
        own = analyzer.own_calibration
        analyzer.configure(own.settings)
        sweep = analyzer.sweep(list(own.corrects))
    error = np.abs(sweep.s - twin.device(sweep.frequency_hz))[sweep.s != 0].max()
    return own.describe(), own.settings.points, error


def test_the_arrays_are_scikit_rfs_terms_in_the_manuals_order(vna_twin, tmp_path, hands):
    twin = vna_twin("hp8753e")
    run = vnactl.calibrate(twin.address, tmp_path, operator=hands(twin), isolation=True, **GRID)
    read = {file.stem[5:]: vnactl.read_network(file) for file in sorted(tmp_path.glob("raw/*"))}
    names = ("short", "open", "load")
    measured = [two_port_reflect(read[n], read[f"{n}2"]) for n in names] + [read["thru"]]
    ideals = [read["thru"].copy() for _ in measured]
    for ideal, s in zip(ideals, (-np.eye(2), np.eye(2), 0 * np.eye(2), 1 - np.eye(2)), strict=True):
        ideal.s = np.tile(s, (11, 1, 1)).astype(complex)
    terms = SOLT(measured, ideals, isolation=read["isolation"]).coefs_12term
    order = (
        "directivity,source match,reflection tracking,isolation,load match,transmission tracking"
    )
    expected = [
        terms[f"{way} {term}"] for way in ("forward", "reverse") for term in order.split(",")
    ]
    kind, arrays = hp_arrays(run.calibration)
    assert kind == "CALIFUL2"
    np.testing.assert_allclose(arrays, expected, atol=1e-7)


def test_a_trl_goes_in_with_its_switch_terms(tmp_path, vna_twin):
    kit = Path(__file__).parents[2] / "configs" / "kits" / "board-trl.toml"
    run = calibrated(tmp_path / "run", "hp8753e", kit=kit, start="500 MHz")
    twin = vna_twin("hp8753e,noise=0,dut=amplifier")
    with pytest.warns(vnactl.VnactlWarning, match="impedance of the TRL lines"):
        export(run, twin.address, force=True)
    twin.plug("dut")
    assert screen(twin)[2] < STORED


def test_it_goes_through_a_64_byte_adapter_and_the_old_one_can_be_written_back(cli, vna_twin, solt):
    twin = vna_twin("hp8753e,adapter=ar488,noise=0,dut=amplifier")
    cli("export", solt, ["--to", twin.address], stdin="y\n")
    assert screen(twin) == ("full two-port", 11, pytest.approx(0, abs=STORED))
    before = twin.panel()
    other = calibrated(Path("s22"), "hp8753e", method="slo", port=2, points=21)
    summary = cli("export", other, ["--to", twin.address], "--force --json").json
    assert screen(twin)[:2] == ("S22 one-port", 21)
    cli("export", Path(summary["backup"]), ["--to", twin.address], "--force")
    assert screen(twin) == ("full two-port", 11, pytest.approx(0, abs=STORED))
    assert twin.panel() == before | {"parameters": twin.panel()["parameters"]}
    assert "overflow" not in twin.struck()


def test_one_path_repeats_its_six_arrays_and_each_old_calibration_is_saved(tmp_path, vna_twin):
    run = calibrated(tmp_path / "run", "hp8753", method="one-path")
    twin = vna_twin("hp8753,cal=s11+s21,noise=0,dut=attenuator")
    with pytest.warns(vnactl.VnactlWarning, match="load match"):
        done = export(run, twin.address, force=True)
    kind, arrays = hp_arrays(vnactl.load_calibration(run))
    assert (kind, arrays[:6].tolist()) == ("CALIONE2", arrays[6:].tolist())
    # A load match of 0.05 behind 10 dB, there and back.
    assert screen(twin) == ("S11 one-port, S21 enhanced response", 11, pytest.approx(0, abs=0.006))
    saved = json.loads(done.backup.read_text())["calibrations"]
    assert [each["type"] for each in saved] == ["CALIRESP", "CALIS111"]


def test_states_that_the_raw_sweeps_lacked_stay_off_until_the_old_one_is_back(vna_twin, solt):
    twin = vna_twin("hp8753e,noise=0,dut=amplifier,fault=user-cal+awkward-panel")
    before = twin.panel()
    with pytest.warns(vnactl.VnactlWarning) as said:
        done = export(solt, twin.address, force=True)
    assert "alternate_inputs was '0', is '1'" in str(said[0].message)
    assert re.search("harmonic mode.*raw offset", str(said[1].message))
    assert screen(twin)[2] < STORED
    export(done.backup, twin.address, force=True)
    assert twin.panel() == before


@pytest.mark.parametrize(("stdin", "status"), [("n\n", 130), ("", 2)])
def test_without_a_yes_it_only_asks(cli, vna_twin, solt, stdin, status):
    twin = vna_twin("hp8753e,cal=full")
    before, words = twin.panel(), ["--to", twin.address, "--backup", "old.json"]
    assert (
        "replaces the full two-port" in cli("export", solt, words, stdin=stdin, status=status).err
    )
    assert (twin.panel(), Path("old.json").exists()) == (before, False)
    assert all(re.match(r"\+\+|OUTP|.*\?", command) for command in twin.commands())


@pytest.mark.filterwarnings("error:The instrument has changed")
def test_an_array_that_reads_back_otherwise_is_written_again(vna_twin, solt):
    twin, told = vna_twin("hp8753e,noise=0,dut=amplifier,fault=array-changed@9"), []
    export(solt, twin.address, force=True, tell=told.append)
    assert "Array 9 reads back otherwise at point 11" in "".join(told)
    assert screen(twin)[2] < STORED


def test_a_write_that_fails_half_way_leaves_the_old_calibration(cli, vna_twin, solt):
    twin = vna_twin("hp8753e,cal=s11,noise=0,dut=antenna,fault=array-refused/5")
    before = twin.panel()
    assert (
        "old calibration again"
        in cli("export", solt, ["--to", twin.address], "--force", status=3).err
    )
    assert twin.panel() == before
    assert screen(twin) == ("S11 one-port", 401, pytest.approx(0, abs=STORED))


def test_ctrl_c_leaves_the_old_calibration(cli, vna_twin, solt, monkeypatch):
    twin = vna_twin("hp8753e,cal=s11,noise=0,dut=antenna")
    check = hp_loader.HPLoader._check_errors

    def interrupted(self, after):
        if after == "INPUCALC07":
            raise KeyboardInterrupt
        check(self, after)

    monkeypatch.setattr(hp_loader.HPLoader, "_check_errors", interrupted)
    cli("export", solt, ["--to", twin.address], "--force", status=130)
    assert screen(twin) == ("S11 one-port", 401, pytest.approx(0, abs=STORED))


def test_if_the_old_one_will_not_go_back_correction_is_left_off(cli, vna_twin, solt):
    twin = vna_twin("hp8753e,cal=s11,noise=0,fault=array-changed/1")
    said = cli("export", solt, ["--to", twin.address], "--force --backup old.json", status=3).err
    assert "vnactl export old.json --to" in said
    assert twin.panel()["correction"] is False


@pytest.mark.parametrize(
    ("made_on", "keys", "to", "why"),
    [
        ("hp8753e", {"points": 40}, "hp8753e", "--start 50MHz --stop 2.05GHz --points 51"),
        ("hp8753e", {"points": 3, "spacing": "log"}, "hp8753e", "a log grid.* --points 3"),
        ("hp8753e", {}, "hp8753", "another instrument"),
        ("hp8753e", {}, "fieldfox", "No proven way .* FieldFox"),
        ("nanovna", {}, "nanovna", "No proven way .* NanoVNA"),
    ],
)
def test_what_cannot_be_held_is_refused_even_with_force(cli, made_on, keys, to, why):
    run = calibrated(Path("run"), made_on, method="response", **keys)
    assert re.search(why, cli("export", run, f"--to sim:{to} --force", status=2).err)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"panel": ["PRES"]}, "'PRES' is not a setting"),
        ({"panel": ["POWE 0;PRES"]}, "is not a setting"),
        ({"type": "CALIFUL2"}, "with 1 arrays"),
        ({"arrays": [[[float("nan"), 0]]]}, "no error term has"),
        ({"arrays": []}, "empty"),
    ],
)
def test_a_file_of_arrays_can_send_nothing_but_settings(tmp_path, change, why):
    calibration = {"type": "CALIRESP", "panel": ["S11"], "arrays": [[[1, 0]]]} | change
    file = {"holds": "calibration arrays", "format": 1, "saved": "2025-01-01T00:00Z", "address": ""}
    file |= {"instrument": {"driver": "hp8753", "model": "8753C"}, "calibrations": [calibration]}
    (tmp_path / "old.json").write_text(json.dumps(file))
    with pytest.raises(vnactl.InputError, match=why):
        export(tmp_path / "old.json", "sim:hp8753", force=True)
