from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest
from skrf import Network

import vnactl
from vnactl.correction import networks
from vnactl.correction.assembly import assemble_pairs
from vnactl_sim.physics.devices import find_device, poor_terminations, terminated

HZ = np.linspace(3e8, 1.7e9, 15)
SPLITTER, RHO = find_device("splitter", None).whole(HZ), poor_terminations(HZ)
PAIRS = "1,2=12.s2p 3,1=31.s2p 2,3=23.s2p"
LOADS = "--termination 1=1.s1p --termination 2=2.s1p --termination 3=3.s1p"


@pytest.fixture
def files(cli):
    for i, j in ((1, 2), (3, 1), (2, 3)):
        s = terminated(SPLITTER, [i - 1, j - 1], RHO)
        vnactl.write_network(f"{i}{j}.s2p", Network(f=HZ, s=s, z0=50))
        vnactl.write_network(f"{i}.s1p", Network(f=HZ, s=RHO[:, i - 1], z0=50))


def test_files_in_any_order_give_the_device_and_a_report(cli, files):
    done = cli("assemble", PAIRS, LOADS, "--reciprocity exact -o out.s3p --json").json
    assert Network(done["result"]).s == pytest.approx(SPLITTER, abs=1e-12)
    assert done["corrections"] == ["assemble 3 ports", "reciprocity exact"]
    assert done["spread_max"] < 1e-12
    assert "How well the pairs agree" in Path(done["report"]).read_text()
    assert "already" in cli("reciprocity out.s3p -o twice.s3p", status=2).err


def test_terminations_that_were_not_measured_show_in_the_spread(cli, files):
    done = cli("assemble", PAIRS, "--no-report --force -o out.s3p --json").json
    assert done["unmeasured_terminations"] == [1, 2, 3]
    assert done["spread_max"] > 0.03
    assert done["warnings"]


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (f"1,2=12.s2p 1,3=31.s2p 2,3=23.s2p {LOADS}", 1, "Pair 1,3 seems wrongly connected"),
        ("1,2=12.s2p 2,3=23.s2p", 2, "Missing: 1,3"),
        (f"{PAIRS} 2,1=12.s2p", 2, "1,2 is given twice"),
        (f"{PAIRS} 1,9=12.s2p", 2, "from 1 to 8"),
        ("12.s2p", 2, "like 1,3=FILE"),
        (f"{PAIRS} --termination 4=1.s1p", 2, "has 3 ports"),
        (f"{PAIRS} --termination 1=12.s2p", 2, "not a one-port"),
    ],
)
def test_what_cannot_be_assembled_is_refused_by_name(cli, files, words, status, cause):
    assert cause in cli("assemble", words, "-o out.s3p", status=status).err
    assert not Path("out.s3p").exists()


def test_a_circulator_is_not_made_reciprocal():
    s = np.roll(np.eye(3), 1, 0) * np.exp(-1e-9j * HZ)[:, None, None] + 0.01
    pairs = {
        (i + 1, j + 1): Network(f=HZ, s=terminated(s, [i, j], 0 * RHO), z0=50)
        for i, j in combinations(range(3), 2)
    }
    assert vnactl.assemble(pairs).s == pytest.approx(s)
    with pytest.raises(vnactl.CheckError, match="non-reciprocal"):
        vnactl.assemble(pairs, reciprocity="mean")


def test_pairs_that_agree_but_could_not_be_one_passive_device_are_warned_of():
    line = Network(f=HZ, s=np.tile(0.9 * (1 - np.eye(2)), (len(HZ), 1, 1)), z0=50)
    with pytest.warns(vnactl.VnactlWarning, match="gain at 15 of 15 points, up to 5.11 dB"):
        vnactl.assemble(dict.fromkeys(combinations(range(1, 4), 2), line))


def test_a_real_hybrid_is_assembled_and_a_wrong_pair_of_it_is_named(data):
    def raw(name):
        (file,) = (
            path for f in ("nanovna-v2-solt", "nport") for path in data.glob(f"{f}-*/{name}")
        )
        return networks.cropped(vnactl.read_network(file), 1.1e9, 1.9e9)

    names = {"short": "short", "open": "open", "load": "match", "thru": "thru"}
    standards = {name: raw(f"cal_{own}_raw.s2p") for name, own in names.items()}
    apply = vnactl.Calibration.solve("one-path", standards).apply
    raws = {(i, j): raw(f"dut_raw_{j}{i}.s2p") for i, j in permutations(range(1, 5), 2)}
    every = {(i, j): apply(raws[i, j], raws[j, i])[::20] for i, j in raws}
    pairs = {pair: every[pair] for pair in combinations(range(1, 5), 2)}
    expected = [-0.046937 - 0.012544j, -0.051412 - 0.694523j, -0.66728 + 0.047849j]
    found = vnactl.assemble(pairs).s[20, :, 0]
    assert found == pytest.approx([*expected, 0.038535 + 0.031224j], abs=2e-6)
    assert max(each.max() for each in assemble_pairs(pairs, {}).spreads.values()) < 0.012

    def named(pair, taken):
        return [each.pair for each in assemble_pairs(pairs | {pair: every[taken]}, {}).suspects]

    missed = {taken for p in pairs for taken in every.keys() - {p} if p not in named(p, taken)}
    assert missed == {(4, 1), (3, 2)}, "only ends that are alike, exchanged"
