"""A point that could be anything gives no verdict and no figure, in a run or in its file."""

import csv
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.correction import networks
from vnactl.correction.validity import InvalidPoints, any_of, invalid_in
from vnactl.results.judging.assessment import assess
from vnactl.rf.limit_lines import Limit

BOARD_TRL = Path(__file__).parents[2] / "configs" / "kits" / "board-trl.toml"
HZ = np.linspace(1e9, 6e9, 201)


def line(hz=HZ):
    s = np.zeros((len(hz), 2, 2), complex)
    s[:, 0, 1] = s[:, 1, 0] = 0.5 * np.exp(-2j * np.pi * hz * 1e-9)
    s[:, 0, 0] = s[:, 1, 1] = 0.1
    return s


def write(name, s, hz=HZ, spoiled=None):
    notes = [] if spoiled is None else [InvalidPoints("a test", spoiled).header_line(hz)]
    vnactl.write_network(name, networks.build(hz, s, corrections=["solt"], notes=notes))


@pytest.mark.parametrize("hz", [HZ, np.geomspace(1e3, 1e9, 201), 40e9 + 100 * np.arange(201)])
def test_a_file_keeps_its_spoiled_points_exactly(tmp_path, hz):
    where = np.isin(np.arange(201), [0, 1, 77, 79, 200])
    write(tmp_path / "a.s2p", line(hz), hz, where)
    (found,) = invalid_in(vnactl.read_network(tmp_path / "a.s2p"))
    assert found.where.tolist() == where.tolist()


def test_a_gates_edges_neither_pass_nor_fail_a_limit(cli):
    """A gate of 2 ns spoils 1 GHz at each end."""
    write("line.s2p", line())
    cli("process line.s2p --gate S21=0ns:2ns -o gated.s2p")
    for limit in ("S21>-7dB", "S21<-7dB@1GHz:1.5GHz"):
        assert "invalid because of the gate" in cli("show gated.s2p --limit", limit, status=4).out
    cli("show gated.s2p --limit S21>-7dB@2GHz:5GHz --limit S11<-19dB")
    cli("show gated.s2p --limit S21<-7dB", status=1)


def test_spoiled_points_give_no_figure_and_no_gap(cli):
    s, where = line(), HZ < 2e9
    s[where, 1, 0] = 3
    write("marked.s2p", s, spoiled=where)
    write("bare.s2p", s)
    cli("reciprocity bare.s2p", status=1)
    found = cli("reciprocity marked.s2p --json").json
    assert (found["gap_max"], found["spoiled_points"]) == (0, 40)
    shown = cli("show marked.s2p")
    assert "valid band, 2 GHz to 6 GHz" in shown.out
    assert "6.02" in shown.out


def test_a_fixture_hands_its_spoiled_points_on(cli):
    write("fixture.s2p", 1.8 * line(), spoiled=HZ > 5e9)
    write("line.s2p", line())
    cli("process line.s2p --deembed-1 fixture.s2p -o inner.s2p")
    (found,) = invalid_in(vnactl.read_network("inner.s2p"))
    assert found.where.tolist() == (HZ > 5e9).tolist()


def test_trl_is_blind_where_its_lines_differ_by_no_phase(cli):
    """50 mm at a permittivity of 3.5 is 3° long at 26.7 MHz."""
    sweep = "--start 5MHz --stop 505MHz --points 51 --no-report"
    cli("measure sim:hp8753e,noise=0 --out run --kit", BOARD_TRL, sweep)
    result = vnactl.read_network("run/result.s2p")
    (found,) = invalid_in(result)
    assert result.f[found.where].tolist() == [5e6, 15e6, 25e6]


@pytest.mark.parametrize("points", [11, 25, 51, 101])
def test_what_interpolation_costs_is_in_the_interval_or_spoils_the_point(cli, vna_twin, points):
    """The twin's cable turns the tracking by 100° a step at 101 points, and 400° at 25."""
    twin = "fieldfox,dut=antenna,noise=0"
    common = f"sim:{twin} --method slo --no-report"
    cli(f"calibrate {common} --start 100MHz --stop 6GHz --points {points} --out cal")
    cli(f"measure {common} --cal cal --start 1GHz --stop 2GHz --out run --uncertainty u.csv")
    result = vnactl.read_network("run/result.s1p")
    true = vna_twin(twin).device(result.f)[:, 0, 0]
    with Path("u.csv").open(newline="") as file:
        bounds = [(row["re_low95"], row["re_high95"]) for row in csv.DictReader(file)]
    low, high = np.array(bounds, float).T
    spoiled = np.any([np.zeros(len(low)), *(each.where for each in invalid_in(result))], axis=0)
    assert spoiled.any() == (points < 101)
    assert ((low <= true.real) & (true.real <= high))[~spoiled].all()


def test_nothing_is_claimed_between_two_segments(cli):
    hz = np.r_[np.linspace(1e9, 2e9, 21), np.linspace(4e9, 5e9, 21)]
    write("parts.s2p", line(hz), hz)
    gap = "othing was measured between 2 GHz and 4 GHz"
    assert gap in cli("show parts.s2p --limit S21>-7dB").out
    assert gap in cli("circuit parts.s2p --at 3GHz", status=2).err


def test_a_file_that_was_made_reciprocal_is_no_proof(cli):
    s = line()
    s[:, 0, 1] *= 0.1
    write("isolator.s2p", s)
    cli("reciprocity isolator.s2p -o forced.s2p --force")
    assert "made equal, by force" in cli("reciprocity forced.s2p", status=1).out


def test_a_gate_widens_an_invalid_range_by_its_reach_and_lets_none_of_it_out(cli):
    """A gate of 4 ns reaches 500 MHz. The pad is 10 dB."""
    hz = np.linspace(0.01e9, 4e9, 400)
    s, where = line(hz) * 2 * 10**-0.5, (hz > 1.449e9) & (hz < 1.551e9)
    s[where] *= 30
    write("pad.s2p", s, hz, where)
    cli("process pad.s2p --gate=-1ns:3ns -o gated.s2p")
    gated = vnactl.read_network("gated.s2p")
    valid = ~any_of(invalid_in(gated))
    near = abs(hz - 1.5e9) < 0.545e9
    assert not valid[near].any()
    assert valid[(abs(hz - 1.5e9) > 0.555e9) & (abs(hz - 2.005e9) < 1.49e9)].all()
    np.testing.assert_allclose(abs(gated.s[valid, 1, 0]), 10**-0.5, rtol=1e-3)
    cli("show gated.s2p --limit S21>-9dB@1.3GHz:1.4GHz", status=4)


STEPS = [
    {"extend": "10ps", "extend_loss": "10dB"},
    {"deembed_1": "fixture.s2p"},
    {"reciprocity": "mean", "force": True},
    {"gate": "-1ns:3ns"},
    {"z0": 75},
    {"deembed_1": "fixture.s2p", "gate": "-1ns:3ns", "z0": 75},
]


@pytest.mark.parametrize("step", [*STEPS, {"start": "2GHz"}, {"pair": "2,1"}], ids=str)
def test_invalid_points_pass_through_every_step(cli, step):
    write("fixture.s2p", line())
    write("line.s2p", line(), spoiled=(where := abs(HZ - 3.5e9) < 1e8))
    result = vnactl.process("line.s2p", **step)
    for name in ("S11", "S21", "S12", "S22"):
        assert any_of(invalid_in(result), name)[np.isin(result.f, HZ[where])].all()


def test_a_gate_on_one_trace_does_not_narrow_what_was_invalid_in_all(cli):
    notes = [InvalidPoints("a 2x-thru whose S21 is weak", HZ == 3.5e9).header_line(HZ)]
    first = vnactl.process(networks.build(HZ, line(), notes=notes), gate="S21=0ns:2ns")
    assert any_of(invalid_in(first), "S11").sum() == 1
    mixed = vnactl.process(vnactl.process(first, z0=75), gate="S22=-1ns:1ns")
    assert any_of(invalid_in(mixed), "S11")[0]


@pytest.fixture(scope="module")
def dead(tmp_path_factory):
    """A device of -140 dB, and a fixture that loses 20 dB."""
    folder, s = tmp_path_factory.mktemp("dead"), line() * [[1, 2e-7], [2e-7, 1]]
    write(folder / "dead.s2p", s)
    write(folder / "fixture.s2p", line() * [[0, 0.2], [0.2, 0]])
    address, sweep = f"sim:fieldfox,dut={folder / 'dead.s2p'}", {"start": 1e9, "stop": 6e9}
    return address, vnactl.measure(address, folder / "run", z0=51, report=False, **sweep)


@pytest.mark.parametrize("step", STEPS, ids=str)
def test_the_noise_floor_passes_through_every_step(dead, tmp_path, monkeypatch, step):
    """Noise of about -70 dB neither passes a minimum nor fails a maximum far below it."""
    address, before = dead
    monkeypatch.chdir(before.path.parent)
    band = {"parameter": "S21", "start": "3GHz", "stop": "4GHz"}
    limits = [band | {"min": -110}, band | {"max": -115}]
    keys = {"cal": before.path, "limit": limits, "report": False}
    run = vnactl.measure(address, tmp_path / "run", **keys, **step)
    assert [each.outcome for each in run.judgements] == ["too-close"] * 2
    filed = vnactl.process(before.files["calibrated"], **step)
    for result in (filed, vnactl.read_network(run.files["result"])):
        judgements = assess(result, [each.limit for each in run.judgements]).judgements
        assert [each.outcome for each in judgements] == ["too-close"] * 2


def test_the_noise_floor_of_its_pairs_stays_with_an_n_port(dead):
    pair = vnactl.read_network(dead[1].files["calibrated"])
    whole = vnactl.assemble(dict.fromkeys([(1, 2), (1, 3), (2, 3)], pair))
    (judged,) = assess(vnactl.process(whole, pair="1,3"), [Limit("S21", "db", -110)]).judgements
    assert judged.outcome == "too-close"


@pytest.mark.parametrize(
    ("band", "said"),
    [
        ("410MHz:590MHz", "Only one point was judged, at 500 MHz."),
        ("400MHz:650MHz", "The 3 points judged are from 400 MHz to 600 MHz."),
        ("400MHz:600MHz", ""),
    ],
)
def test_a_limit_says_which_points_were_judged_if_they_do_not_reach_its_ends(cli, band, said):
    write("line.s2p", line(hz := np.linspace(1e8, 9e8, 9)), hz)
    (judged,) = cli(f"show line.s2p --json --limit S21<-3dB@{band}").json["limits"]
    assert judged["text"].endswith(f"the limit. {said}".strip())
