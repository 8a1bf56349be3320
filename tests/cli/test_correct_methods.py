"""`correct` on real raw data, with the options of waveguide, TRL and unknown thru."""

from pathlib import Path

import pytest

from vnactl import read_network

BOARD = Path(__file__).parents[2] / "configs" / "kits" / "board-trl.toml"


@pytest.fixture
def board(data):
    folder = data / "trl-multiline-pcb-zva67"
    lines = [("--line", folder / f"line_{mm}mm.s2p") for mm in ("2_5", "10_0", "15_0", "50_0")]
    return folder, [
        *("correct", folder / "step_line.s2p", "--kit", BOARD, "--stop 14GHz -o o.s2p --json"),
        *("--thru", folder / "line_0_0mm.s2p", "--reflect", folder / "short_0_0mm.s2p"),
        *(word for pair in lines for word in pair),
    ]


@pytest.mark.parametrize("route", ["file", "devices"])
def test_multiline_trl_gives_the_published_values(cli, board, route):
    folder, command = board
    switch = {
        "file": [["--switch-terms", f"{folder / 'Gamma_21.s1p'},{folder / 'Gamma_12.s1p'}"]],
        "devices": [
            "--reciprocal",
            folder / "series_shunt.s2p",
            "--reciprocal",
            folder / "shunt_series.s2p",
        ],
    }
    done, result = cli(*command, *switch[route]), read_network("o.s2p")
    assert result["5ghz"].s[0, :, 0] == pytest.approx(
        [0.247104 + 0.229319j, -0.59093 + 0.674646j], abs=0.005
    )
    assert done.json["method"] == "trl"
    assert done.json["standards_found"]["permittivity"] == pytest.approx(3.75, abs=0.05)
    assert "Reference plane: the middle of the thru" in result.comments


def test_without_switch_terms_it_goes_on_and_the_header_warns(cli, board):
    assert "No switch terms" in cli(*board[1]).err
    assert "Warning: No switch terms" in read_network("o.s2p").comments


def test_one_path_waveguide_data_needs_no_method_and_is_refused_for_trl(cli, data):
    folder = data / "waveguide-one-path-wr12"
    Path("kit.toml").write_text(
        "[medium]\nwidth_mm = 3.048\n[offset_short]\nlength_mm = 1.3235706\n[[line]]\nlength_mm = 1"
    )
    device = "correct", folder / "attenuator_forward.s2p", "--kit kit.toml -o o.s2p"
    device += ("--reverse", folder / "attenuator_reverse.s2p", "--thru", folder / "thru.s2p")
    trl = "--reflect", folder / "short.s2p", "--line", folder / "shim_forward.s2p"
    assert "one-path-trl" in cli(*device, *trl, status=2).err
    known = [
        (f"--{name.replace('_', '-')}", folder / f"{name}.s2p")
        for name in ("short", "offset_short", "load")
    ]
    assert "Warning" not in cli(*device, *(word for pair in known for word in pair)).err
    assert read_network("o.s2p")["75ghz"].s[0, 1, 0] == pytest.approx(
        0.226653 + 0.154911j, abs=2e-6
    )


def test_the_unknown_thrus_own_gap_is_not_offered_as_evidence(cli, data):
    folder, names = (
        data / "twoport-solt-coax-40ghz",
        {"short": "short", "open": "open", "load": "match"},
    )
    tables = (f"[{role}]\nfile = '{folder}/kit/{name}.s1p'\n" for role, name in names.items())
    Path("kit.toml").write_text("".join(tables) + "[thru]\ndelay_ps = 77")
    files = [
        word
        for role, name in names.items()
        for word in (
            f"--{role}",
            folder / f"raw/{name}_p1.s2p",
            f"--{role}2",
            folder / f"raw/{name}_p2.s2p",
        )
    ]
    thru, switch = folder / "raw/thru.s2p", folder / "raw/thru_switch_terms.s2p"
    options = "--method unknown-thru --kit kit.toml --stop 40GHz -o o.s2p"
    done = cli("correct", thru, "--thru", thru, "--switch-terms", switch, *files, options)
    assert "a delay of 76.9 ps" in done.out
    assert "Reciprocity cannot be judged" in done.out
    assert "Reciprocity error: relative to that thru" in done.out
    assert "S12-S21 gap: relative to that thru" in read_network("o.s2p").comments
    assert "its S12-S21 gap says nothing" in read_network("o.s2p").comments
    refused = cli("correct", thru, "--thru", thru, "--switch-terms solt", *files, options, status=2)
    assert "--standard known_thru=FILE" in refused.err
