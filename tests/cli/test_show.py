from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl
from vnactl.correction import networks
from vnactl.correction.provenance import normalized_note

HZ = np.linspace(1e6, 401e6, 401)
LIGHT = 299_792_458


def written(path, s, **more):
    vnactl.write_network(path, networks.build(HZ, s, **more))
    return path


@pytest.fixture
def antenna(tmp_path):
    z = 50 + 2j * np.pi * 1e-6 * (HZ - 145.3e6**2 / HZ)
    return written(tmp_path / "antenna.s1p", (z - 50) / (z + 50))


def test_an_antenna_has_the_figures_of_its_circuit(cli, antenna):
    found = cli("show", antenna, "--vswr 3:1 --at 200MHz --json").json
    assert found["resonance"]["frequency_hz"] == pytest.approx(145.3e6, abs=1e4)
    per_ohm = 1 / (2 * np.pi * 1e-6)
    assert found["resonance"]["vswr2_bandwidth_hz"] == pytest.approx(50 / 2**0.5 * per_ohm, 1e-3)
    assert found["resonance"]["band"]["width_hz"] == pytest.approx(100 / 3**0.5 * per_ohm, 1e-3)
    assert found["component"]["series"]["inductance_h"] == pytest.approx(1e-6 * (1 - 0.7265**2))
    assert (found["filter"], found["outcome"]) == (None, None)
    assert "2:1 bandwidth   5.627 MHz" in cli("show", antenna).out
    assert vnactl.show(antenna, stop="100MHz").figures.resonance.frequency_hz is None


def test_limits_come_from_options_or_a_plan_and_set_the_status(cli, antenna, tmp_path):
    near = cli("show", antenna, ["--limit", "vswr<2:1@144MHz:146MHz"], "--json").json
    assert (near["limits_outcome"], near["limits"][0]["high"]) == ("pass", 2)
    (plan := tmp_path / "plan.toml").write_text(
        'command = "measure"\ninstrument = "sim:nanovna"\nview = { vswr = 1.5 }\n'
        'limit = [{ parameter = "S11", max = "-40 dB" }]\n'
    )
    said = cli("show", antenna, "--plan", plan, status=1).out
    assert "Fail: S11 at most -40 dB" in said
    assert "1.5:1 bandwidth" in said


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--limit S21>-1", "gives only S11"),
        ("--limit S11<-3dBm", "dBm"),
        ("--limit loud", "is not a limit"),
        ("--limit S11", "A shell needs the quotes"),
        ("--limit S11<-3@1GHz:2GHz", "outside the sweep"),
        ("--vswr 1", "above 1"),
        ("--start 1GHz", "No point"),
        ("--at 1GHz", "outside the sweep"),
        ("--length 1km", "faster than light"),
    ],
)
def test_bad_input_is_named(cli, antenna, words, said):
    assert said in cli("show", antenna, words, status=2).err


def test_a_cable_gives_its_echoes_and_from_its_length_its_speed(tmp_path):
    def echo(metres):
        return np.exp(-4j * np.pi * HZ * metres / (0.8 * LIGHT))

    path = written(tmp_path / "cable.s1p", 0.1 * echo(7.5) + 0.7 * echo(20))
    found = vnactl.show(path, length="20 m").summary()
    assert found["velocity_factor"] == pytest.approx(0.8, abs=1e-4)
    echoes = [(each["distance_m"], each["level_db"]) for each in found["echoes"]]
    assert np.array(echoes) == pytest.approx(np.array([(20, -3.1), (7.5, -20)]), abs=0.06)
    (near,) = vnactl.show(path, velocity_factor=0.8, reach="10m").figures.echoes
    assert near.distance_m == pytest.approx(7.5, abs=0.01)


def test_a_run_is_judged_by_its_own_limits_or_by_others_and_left_as_it_is(cli, tmp_path):
    limit = [{"parameter": "S21", "min": -9}]
    keys = {"start": "1MHz", "stop": "1GHz", "points": 21, "report": False}
    run = vnactl.measure("sim:fieldfox,dut=attenuator", "run", limit=limit, **keys).path
    before = {path: path.stat().st_mtime_ns for path in run.rglob("*")}
    own = cli("show", run, "--json", status=1).json
    assert own["filter"]["insertion_loss_db"] == pytest.approx(10, abs=0.05)
    assert cli("show", run, "--limit S21=-11:-9 --json").json["outcome"] == "pass"
    assert {path: path.stat().st_mtime_ns for path in run.rglob("*")} == before
    raw = next(run.glob("raw/*device*"))
    assert "raw sweep" in cli("show", raw).err
    assert "no verdict" in cli("show", raw, "--limit S21<0", status=1).err


def test_a_result_with_no_ohms_gives_none(tmp_path):

    path = written(tmp_path / "guide.s1p", np.full(401, 0.2 + 0j), notes=[normalized_note("WR90")])
    found = vnactl.show(path).summary()
    assert found["resonance"]["best_match"]["r_normalized"] == pytest.approx(1.5)
    assert found["component"] is None
    assert "distance_m" not in found["echoes"][0]


def test_a_real_resonator_has_the_q_that_scikit_rf_fits(data):
    path = data / "reciprocal-bsd" / "n5242a_resonator_36mm.s2p"
    shape = vnactl.show(path, start="3.5GHz", stop="4.3GHz").figures.filter
    fit = skrf.qfactor.Qfactor(vnactl.read_network(path)["3.8-4.05GHz"].s21, "transmission").fit()
    assert (shape.kind, shape.centre_hz) == ("band-pass", pytest.approx(fit.f_L, rel=5e-4))
    assert shape.edges.q == pytest.approx(fit.Q_L, rel=0.03)


def test_a_real_open_line_has_its_echo_where_its_source_says(data):
    found = vnactl.show(data / "gating-microstrip" / "open_50mm.s1p").figures.echoes
    assert found[0].time_s == pytest.approx(0.695e-9, abs=0.01e-9)


def two_port(tmp_path, s11, s21, s12=0, s22=0):
    s = np.stack(np.broadcast_arrays(s11, s12, s21, s22, HZ)[:4], -1).reshape(-1, 2, 2) + 0j
    return written(tmp_path / "two.s2p", s)


def line(metres):
    return np.exp(-2j * np.pi * HZ * metres / (0.66 * LIGHT))


def test_every_band_of_an_antenna_is_listed(cli, tmp_path):
    y = sum(1 / (1 + 20j * (HZ / hz - hz / HZ)) for hz in (100e6, 200e6, 330e6))
    path = written(tmp_path / "bands.s1p", (1 - y) / (1 + y) * line(1))
    found = [each["frequency_hz"] for each in cli("show --json", path).json["resonances"]]
    assert found == pytest.approx([100e6, 200e6, 330e6], rel=0.005)
    assert cli("show", path).out.count("  Dip ") == 3
    narrow = cli("show --center 200MHz --span 50MHz --json", path).json
    assert len(narrow["resonances"]) == 1


def test_a_cable_has_a_range_and_a_worst_match_and_no_resonance(cli, tmp_path):
    path = written(tmp_path / "long.s1p", 0.02 + 0.7 * line(2 * 130))
    found = cli("show --reach 150m --json", path).json
    assert found["range_m"] == pytest.approx(0.66 * LIGHT / 2e6)
    assert "31.07, 130, " in found["warnings"][0]
    assert found["resonance"]["frequency_hz"] is found["component"]["self_resonance_hz"] is None
    assert "Worst match" in cli("show", path).out
    known = cli("show --length 130m --json", path).json
    assert known["velocity_factor"] == pytest.approx(0.66, abs=1e-3)
    assert "beyond the unambiguous range" in known["warnings"][0]


def test_a_cable_between_the_ports_gives_its_delay_and_velocity_factor(cli, tmp_path):
    path = two_port(tmp_path, 0.05, 0.9 * line(2))
    limits = ["--limit", "S21 delay=10ns:0.0102us", "--limit", "S21 ripple<0.1dB"]
    found = cli("show --length 2m --aperture 5% --json", path, limits).json
    assert found["velocity_factor"] == pytest.approx(0.66, abs=1e-3)
    assert found["group_delay"]["median_s"] == pytest.approx(2 / (0.66 * LIGHT))
    assert found["group_delay"]["aperture_hz"] == pytest.approx(20e6)
    assert (found["outcome"], found["limits"][0]["aperture"]) == ("pass", 5)


def test_an_amplifier_has_gain_and_stability_and_is_no_filter_or_resonator(cli, tmp_path):
    path = two_port(tmp_path, 0.2 - 0.15 * line(1), 10 / (1 + 1j * HZ / 100e6), 0.01, 0.1)
    found = cli("show --json", path).json
    assert found["filter"]["kind"] is found["resonance"]["frequency_hz"] is None
    assert found["amplifier"]["flatness_db"] == pytest.approx(10 * np.log10(1 + 4.01**2), abs=0.01)
    assert found["amplifier"]["k"]["least"] == pytest.approx(skrf.Network(path).stability.min())
    assert "Unconditionally stable" in cli("show", path).out


def test_a_part_in_series_is_read_from_s21_on_t_r_data(cli, tmp_path):
    said = cli("show --at 2MHz", two_port(tmp_path, 2 / 3, 1 / 3)).out
    assert "Series R        200 Ω" in said
    assert "250 Ω, which includes port 2" in said


def test_a_thru_normalization_gives_s21_alone_with_its_group_delay(cli, tmp_path):
    sweep = "--center 500MHz --span 200MHz --points 21 --method thru --no-report --out run"
    cli(f"measure sim:nanovna,dut=attenuator,noise=0 {sweep}")
    result, thru = (
        vnactl.read_network(next(Path("run").glob(n))) for n in ("result.s2p", "raw/*thru*")
    )
    device = vnactl.read_network(next(Path("run").glob("raw/*device*")))
    assert (result.f[0], result.f[-1], networks.measured_of(result)) == (4e8, 6e8, ("S21",))
    assert result.s[:, 1, 0] == pytest.approx(device.s[:, 1, 0] / thru.s[:, 1, 0])
    table = np.genfromtxt("run/result.csv", delimiter=",", names=True)
    assert table["s21_group_delay_s"] == pytest.approx(result.s21.group_delay.real.ravel())
    assert (
        "corrected reflection"
        in cli("study sim:nanovna,dut=attenuator,noise=0 --cal run", status=2).err
    )
    assert cli("show run --json").json["filter"]["insertion_loss_db"] == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    "words", ["--center 1MHz", "--center 9M --span 1M --start 1M", "--center 1M --span 3M"]
)
def test_a_center_needs_a_span_that_fits_and_no_ends(cli, antenna, words):
    assert "center" in cli("show", antenna, words, status=2).err
    assert "center" in cli("sweep sim:nanovna -o x.s1p", words, status=2).err


def test_a_run_of_a_cable_is_not_summed_up_by_its_best_match(tmp_path):
    keys = {"start": "1MHz", "stop": "900MHz", "report": False}
    outcome = vnactl.measure("sim:nanovna,dut=cable", tmp_path / "run", method="sol", **keys)
    assert "worst match" in outcome.sentence
    assert vnactl.show(outcome.path).figures.resonance.frequency_hz is None
