"""What the live view would draw, of twins and of files."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
import skrf

import vnactl
from vnactl.errors import InputError
from vnactl.files.plan import LimitTable
from vnactl.files.plan.view_table import FigureKeys
from vnactl.ui.render.picture import scene_of
from vnactl.ui.screens import time_bar
from vnactl.ui.screens.controls import Controls
from vnactl.ui.state.live_setup import sweep_table
from vnactl.ui.store import exports, opened_files
from vnactl.views.live.scene_charts import KINDS
from vnactl.views.live.tasks import TASKS, for_task

from .operating import calibrated, chart_of, drawn, lead, picture

BOTH_WAYS = frozenset({"S21", "S12"})
SCALAR_CSV = """! FILETYPE CSV
! VERSION 1.0,1
! DATA Freq,S11
! FREQ UNIT Hz
! DATA UNIT dB
BEGIN
100000000,-3
200000000,-20
300000000,-6
400000000,-2
END
"""


def cells(card):
    return dict(card["cells"])


def test_every_format_shows_the_true_device(app, vna_twin):
    calibrated(app, "sim:fieldfox,dut=antenna,noise=0")
    hz = np.linspace(550e6, 1300e6, 41)
    true = skrf.Network(f=hz, f_unit="Hz", s=vna_twin("fieldfox,dut=antenna").device(hz)[:, 0, 0])
    shown = picture(app, kinds=frozenset(KINDS) - {"gap"}, bands=True)
    expected = {
        ("smith", "S11"): true.s_im,
        ("db", "S11"): true.s_db,
        ("phase", "S11"): true.s_deg,
        ("vswr", "S11"): true.s_vswr,
        ("rx", "R S11"): true.z_re,
        ("rx", "X S11"): true.z_im,
        ("delay", "S11"): 1e9 * true.group_delay.real,
    }
    for (kind, name), values in expected.items():
        assert drawn(shown, kind)[name] == pytest.approx(values.ravel(), rel=1e-3, abs=1e-3), kind
    low, high = np.split(drawn(shown, "db", "band")["S11"], 2)
    assert np.all((low < true.s_db.ravel()) & (true.s_db.ravel() < high[::-1]))
    level_db, best = true.s_db.ravel(), true.s_db.argmin()
    assert shown["cards"][-1]["headline"] == [
        f"{hz[best] / 1e6:g} MHz",
        f"−{-level_db[best]:.2f} dB",
    ]
    assert shown["reciprocity"] is None

    app.view = app.view.with_new_marker().searching("dip").within(1e9, None)
    second, edge = picture(app, delta=True)["cards"][-1], np.flatnonzero(hz == 1e9)[0]
    assert cells(second)["Δ from 1"] == f"+{(1e9 - hz[best]) / 1e6:g} MHz"
    assert cells(second)["Δ"] == f"+{level_db[edge] - level_db[best]:.2f} dB"

    table = list(
        csv.DictReader(io.StringIO(exports.curves_csv(scene_of(app))[0].decode("utf-8-sig")))
    )
    assert [float(row["frequency_hz"]) for row in table[:41]] == pytest.approx(hz)
    assert [float(row["S11: VSWR"]) for row in table[:41]] == pytest.approx(
        true.s_vswr.ravel(), rel=1e-3
    )


def test_a_reflection_on_port_2_is_called_s22(app):
    calibrated(app, "sim:fieldfox,dut=antenna", port=2)
    shown = picture(app, bands=True, kinds=frozenset({"smith", "db", "time"}))
    assert [list(drawn(shown, kind)) for kind in ("smith", "db", "time")] == [["S22"]] * 3


def test_the_reciprocal_trace_lies_midway_and_steps_move_the_result(app, tmp_path):
    calibrated(app, "sim:fieldfox,dut=attenuator,noise=0,skew=2", stop="100MHz")
    versions = frozenset({"calibrated", "reciprocal"})
    shown = picture(
        app, kinds=frozenset({"phase", "gap", "db"}), parameters=BOTH_WAYS, versions=versions
    )
    mean, before = drawn(shown, "phase"), drawn(shown, "phase", "dashed")
    assert mean["S21"] - before["S21 calibrated"] == pytest.approx(1, abs=0.01)
    assert mean["S12"] - before["S12 calibrated"] == pytest.approx(-1, abs=0.01)
    gap_db = -10 + 20 * np.log10(2 * np.sin(np.radians(1)))
    assert drawn(shown, "gap")["|S12 − S21|"] == pytest.approx(gap_db, abs=0.1)

    hz = np.linspace(1e6, 100e6, 41)
    pad = skrf.Network(f=hz, f_unit="Hz", s=np.tile([[0, 0.5], [0.5, 0]], (41, 1, 1)))
    vnactl.write_network(tmp_path / "pad.s2p", pad)
    Controls(app).set_steps(extend="1=1ns", deembed_2=str(tmp_path / "pad.s2p"))
    moved = picture(app)
    assert drawn(moved, "phase")["S21"] - mean["S21"] == pytest.approx(360e-9 * hz, abs=0.02)
    assert drawn(moved, "db")["S21"] - drawn(shown, "db")["S21"] == pytest.approx(6.02, abs=0.01)
    Controls(app).set_steps(z0="75")
    assert chart_of(picture(app, kinds=frozenset({"smith"})), "smith")["title"] == "Smith, 75 Ω"


def test_an_isolator_is_never_drawn_as_reciprocal_nor_passed_when_that_is_refused(app):
    calibrated(app, "sim:fieldfox,dut=isolator")
    limits = (LimitTable(parameter="S21", min=-20),)
    assert picture(app, limits=limits)["verdict"]["headline"] == ["PASS"]
    Controls(app).set_steps(reciprocity="mean")
    shown = picture(app, parameters=BOTH_WAYS, versions=frozenset({"reciprocal"}))
    level_db = drawn(shown, "db")
    assert np.all(level_db["S21"] - level_db["S12"] > 20)
    assert shown["reciprocity"]["headline"] == ["Non-reciprocal"]
    assert (shown["verdict"]["headline"], len(shown["alerts"])) == (["FAIL"], 1)


@pytest.mark.parametrize(
    ("dut", "unasked"), [("attenuator", False), ("amplifier", False), ("isolator", True)]
)
def test_reciprocity_is_shown_when_asked_for_or_wrong_and_not_for_an_amplifier(app, dut, unasked):
    calibrated(app, f"sim:fieldfox,dut={dut}", points="11")
    assert (picture(app)["reciprocity"] is not None) is unasked
    assert picture(app, kinds=frozenset({"gap"}))["reciprocity"]["title"] == "Reciprocity"


def test_a_reading_at_the_noise_floor_says_so(app, tmp_path):
    hz = np.linspace(1e6, 900e6, 41)
    s = np.zeros((41, 2, 2), complex)
    s[:, 0, 1] = s[:, 1, 0] = np.where(hz < 200e6, 0.9, 1e-7)
    vnactl.write_network(tmp_path / "wall.s2p", skrf.Network(f=hz, f_unit="Hz", s=s))
    calibrated(app, f"sim:nanovna,dut={tmp_path / 'wall.s2p'}", isolation=True)
    app.view = for_task(app.view, "filter")
    assert picture(app)["cards"][1]["notes"] == []
    app.view = app.view.searching("dip")
    for _ in ("found anew", "remembered"):
        assert picture(app)["cards"][1]["notes"][0].startswith("At the noise floor")


def test_segments_and_log_grids_are_swept_and_shown_and_a_memory_names_its_calibration(app):
    calibrated(app, "sim:nanovna,dut=filter")
    app.view = opened_files.with_memory(app.view, scene_of(app))
    parts = [
        {"start": 100e6, "stop": 200e6, "points": 11},
        {"start": 600e6, "stop": 800e6, "points": 21},
    ]
    app.change(replace(app.setup, sweep=sweep_table({"segment": parts})))
    shown = picture(app, kinds=frozenset({"db", "time"}), scales={"db": (-40, 5)})
    level = chart_of(shown, "db")
    assert (level["gaps"], level["y_range"], level["y_fixed"]) == ([[200, 600]], [-40, 5], True)
    assert (len(drawn(shown, "db")["S21"]), "32 points in 2 segments" in shown["facts"]) == (
        32,
        True,
    )
    assert "even" in chart_of(shown, "time")["blank"]
    assert not any("other calibration" in name for name in drawn(shown, "db", "memory"))

    vars(app.form).update(spacing="log")
    lead(app, "calibrate")
    shown = picture(app, log_frequency=True)
    assert (chart_of(shown, "db")["x_log"], "log grid" in shown["facts"]) == (True, True)
    assert ["other calibration" in name for name in drawn(shown, "db", "memory")] == [True]


def test_a_real_line_is_gated_and_its_echoes_keep_to_the_range(app, data):
    app.open_files([data / "gating-microstrip" / "open_50mm.s1p"])
    app.view = for_task(app.view, "cable")
    marker = picture(app)["cards"][-1]
    assert cells(marker)["Time"] in ("0.69 ns", "0.70 ns")
    near = picture(app, figures=FigureKeys(reach=0.03))["cards"]
    assert all(float(card["headline"][0].split()[0].replace("−", "-")) < 0.03 for card in near[1:])

    metres_per_ns = 0.66 * 0.299792458 / 2
    time_bar.gate_dragged(Controls(app), 0.3 * metres_per_ns, 1.1 * metres_per_ns)
    assert app.view.focus.steps == {"gate": "S11=0.3ns:1.1ns"}
    shown = picture(app, kinds=frozenset({"db", "time"}))
    low, high = chart_of(shown, "db")["invalid"]
    assert (low[0], high[1]) == (0.001, 10)
    gated = scene_of(app).main
    assert gated.s["S11"][gated.frequency_hz == 5e9] == pytest.approx(
        -0.738615 - 0.103938j, abs=0.05
    )


def test_files_are_overlaid_and_diagnosed_and_every_task_can_show_each(app, data, tmp_path):
    (tmp_path / "levels.csv").write_text(SCALAR_CSV)
    files = {
        data / "reciprocal-bsd" / "n5242a_resonator_36mm.s2p": "Reciprocal",
        data / "nonreciprocal-active" / "transmitter_190ghz.S2P": "Non-reciprocal",
        data / "touchstone-dialects-permissive" / "agilent_e5071b_75ohm.s4p": "",
        tmp_path / "levels.csv": "",
    }
    app.open_files(list(files))
    first = picture(app)
    assert (first["mode"], first["basis"][0]) == ("file", "n5242a_resonator_36mm.s2p")
    assert drawn(first, "db", "memory") == {}  # The transmitter lies far beyond this span.
    assert "another reference impedance: agilent_e5071b_75ohm.s4p ports 1,2" in first["remarks"]
    assert not any("levels" in line["name"] for line in chart_of(first, "smith")["lines"])
    for overlay, verdict in zip(app.view.overlays, files.values(), strict=True):
        app.view = opened_files.looking_at(app.view, overlay)
        for task in TASKS:
            app.view = for_task(app.view, task).with_new_marker()
            shown = picture(app, kinds=frozenset(KINDS), delta=True)
            assert len(shown["charts"]) == len(KINDS), shown
        assert not verdict or shown["reciprocity"]["headline"] == [verdict]
    assert [chart["kind"] for chart in shown["charts"] if not chart["blank"]] == ["db", "vswr"]
    assert not {"Phase", "Z"} & {name for card in shown["cards"] for name in cells(card)}

    four = app.view.overlays[2]
    whole = vnactl.read_network(four.path)
    assert np.array_equal(opened_files.at_ports(four, "4,2").traces.s["S21"], whole.s[:, 1, 3])
    with pytest.raises(InputError, match="ports 1 to 4"):
        opened_files.at_ports(four, "1,5")


def test_the_width_marker_measures_a_notch(app, tmp_path):
    hz = np.linspace(90e6, 110e6, 401)
    z = 0.5 + 2j * np.pi * 4e-6 * (hz - 100e6**2 / hz)
    s = np.stack([-25 + 0 * z, z, z, -25 + 0 * z], -1).reshape(-1, 2, 2) / (z + 25)[:, None, None]
    vnactl.write_network(path := tmp_path / "trap.s2p", skrf.Network(f=hz, s=s, f_unit="Hz"))
    app.open_files([path])
    app.view = for_task(app.view, "filter").searching("band")
    marker = picture(app)["cards"][-1]
    assert marker["headline"][0] == "100 MHz"
    assert float(cells(marker)["Width"].split()[0]) == pytest.approx(25.5 / (8 * np.pi), rel=0.01)
