import csv
from pathlib import Path

import numpy as np
import pytest
from skrf import Frequency
from skrf.media import DefinedGammaZ0

import vnactl

HZ = np.linspace(1e8, 3e9, 30)
MEDIUM = DefinedGammaZ0(Frequency.from_f(HZ, unit="Hz"), gamma=2j * np.pi * HZ)
LADDER = MEDIUM.inductor(5e-9) ** MEDIUM.shunt_capacitor(2e-12) ** MEDIUM.resistor(20)


def simulate(netlist, hz):
    """S-parameters at 50 ohm, by nodal analysis of the cards that SPICE's manual defines."""
    cards = [line.split() for line in netlist.splitlines() if line[0] not in "*."]
    index, entries, jw = {"ref": 0, "p1": 1, "p2": 2}, [], 2j * np.pi * hz

    def join(rows, columns, value):
        for row, row_sign in zip(rows, (1, -1), strict=True):
            for column, sign in zip(columns, (1, -1), strict=True):
                places = [index.setdefault(name, len(index)) for name in (row, column)]
                entries.append((*places, row_sign * sign * value))

    for name, *words in [*cards, ["R", "p1", "ref", "50"], ["R", "p2", "ref", "50"]]:
        pins, value, current = words[:2], float(words[-1].removeprefix("TD=")), (name, "ref")
        if name[0] in "RLC":
            join(pins, pins, {"R": 1 / value, "L": 1 / (jw * value), "C": jw * value}[name[0]])
        elif name[0] == "T":
            for near, far in ((pins, words[2:4]), (words[2:4], pins)):
                join(near, near, 1 / np.tanh(jw * value) / 50)
                join(near, far, -1 / np.sinh(jw * value) / 50)
        elif name[0] == "F":
            join(pins, (words[2], "ref"), value)
        else:
            join(pins, current, 1)
            join(current, pins, 1)
            if name[0] == "E":
                join(current, words[2:4], -value)
    matrix = np.zeros((len(index), len(index)), complex)
    for row, column, value in entries:
        matrix[row, column] += value
    return np.linalg.inv(matrix[1:, 1:])[:2, :2] / 25 - np.eye(2)


@pytest.fixture(scope="module")
def slab(data):
    file = data / "waveguide-wr90-corrected" / "FR4_d1_82_d2_81_delta_2.S2P"
    return vnactl.process(file, extend="1=82mm,2=81mm", medium="WR90", reciprocity="mean")


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("t", [0.014224 + 0.132750j, 0.004178 - 0.467378j, 0.006886 + 0.132508j]),
        ("pi", [-0.004897 + 1.243094j, 0.283551 - 4.369726j, 0.063620 + 1.249204j]),
        ("shunt", [0.98562 * np.exp(-0.13198j), 0.004342 + 1.911472j, 0.99375 * np.exp(-0.13177j)]),
        ("passive", None),
    ],
)
def test_a_real_slab_has_its_elements_and_its_subcircuit_gives_it_back(
    slab, tmp_path, form, expected
):
    found = vnactl.circuit(slab, form, at="10.3 GHz", spice=tmp_path / "slab.cir")
    if expected:
        assert list(found.at.values()) == pytest.approx(expected, abs=2e-5)
    assert found.round_trip_error < 1e-13
    assert found.summary()["components"] == {}
    netlist = (tmp_path / "slab.cir").read_text()
    assert simulate(netlist, 10.3e9) == pytest.approx(slab.s[800], abs=1e-8)
    assert "scale model" in netlist


def test_the_susceptance_does_not_depend_on_the_guides_round_it(data):
    file = data / "waveguide-wr90-corrected" / "FR4_d1_82_d2_81_delta_2.S2P"
    with pytest.warns(vnactl.VnactlWarning, match="fit equally well"):
        found = vnactl.circuit(file, "shunt", at=10.3e9)
    assert found.at["y"] == pytest.approx(0.004342 + 1.911472j, abs=2e-6)


def test_the_command_gives_a_table_flat_components_and_a_report(cli):
    vnactl.write_network("ladder.s2p", LADDER)
    done = cli("circuit ladder.s2p --at 1.234GHz -o t.csv --spice t.cir --report t.html --json")
    assert done.json["components"] == {"z1": "5 nH", "zc": "2 pF"}
    assert done.json["elements"]["z2"] == pytest.approx([0.4, 0], abs=2e-3)
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [float(row["z1_x"]) for row in rows] == pytest.approx(2 * np.pi * HZ * 5e-9 / 50)
    assert "It holds at 1.234 GHz only" in Path("t.cir").read_text()
    assert 'alt="At 1.234 GHz, normalized"' in Path("t.html").read_text()


def test_singular_points_are_marked_and_have_no_subcircuit(cli):
    vnactl.write_network("line.s2p", MEDIUM.line(5e-10, "m"))
    done = cli("circuit line.s2p --form pi -o pi.csv --json")
    rows = csv.DictReader(Path("pi.csv").read_text().splitlines())
    assert [row["frequency_hz"][0] for row in rows if row["singular"] == "true"] == ["1", "2", "3"]
    assert done.json["singular_points"] == 3
    assert "singular at 1 GHz" in cli("circuit line.s2p --at 1GHz --spice a.cir", status=1).err
    assert cli("circuit line.s2p --form shunt --json").json["round_trip_error"] is None


def test_a_device_that_is_not_reciprocal_or_not_whole_is_refused(cli):
    for name, factors, status, cause in (
        ("isolator", [[1, 0.05], [1, 1]], 1, "non-reciprocal"),
        ("unilateral", [[1, 0], [1, 1]], 1, "one way only"),
        ("forward", [[1, 0], [1, 0]], 2, "lacks S12 and S22"),
        ("copied", [[1, 1], [1, 0]], 2, "lacks S22"),
    ):
        network = LADDER.copy()
        network.s = (network.s + network.s.transpose(0, 2, 1)) / 2 * np.array(factors)
        vnactl.write_network(f"{name}.s2p", network)
        assert cause in cli(f"circuit {name}.s2p -o t.csv", status=status).err
    assert not Path("t.csv").exists()
