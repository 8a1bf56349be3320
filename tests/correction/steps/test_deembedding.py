import numpy as np
import pytest
from skrf import Network
from skrf.media import DefinedGammaZ0

from vnactl import InputError, VnactlWarning, process, read_network, write_network
from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of
from vnactl.rf.embedding import fixtures


@pytest.fixture
def saved(tmp_path):
    def save(network, name):
        write_network(path := tmp_path / f"{name}.s2p", network)
        return path

    return save


@pytest.mark.parametrize("passes", [1, 0])
def test_fixtures_come_off_with_their_port_1_towards_the_analyzer(passive, saved, passes):
    left, device, right = passive(1), passive(2), passive(3)
    device.s = device.s * np.array([[1, passes], [passes, 1]])
    total = left**device ** right.flipped()
    result = process(total, deembed_1=saved(left, "a"), deembed_2=saved(right, "b"))
    assert result.s == pytest.approx(device.s, abs=1e-12)
    assert "b.s2p from port 2" in result.comments


def test_a_fixture_comes_off_a_one_port(passive, saved):
    left, load = passive(1), passive(2, 1)
    assert process(left**load, deembed_1=saved(left, "a")).s == pytest.approx(load.s)


@pytest.mark.parametrize("ports", [1, 2, 3])
def test_renormalizing_agrees_with_scikit_rf(passive, ports):
    expected = passive(4, ports)
    expected.renormalize(75)
    result = process(passive(4, ports), z0="75 Ω")
    assert result.s == pytest.approx(expected.s)
    assert (result.z0 == 75).all()


def test_the_slopes_are_those_of_a_small_change(passive):
    s, change, taken = passive(1).s, 1e-7 * passive(2).s, {0: passive(3).s, 1: passive(4).s}
    device = fixtures.removed(s, taken)
    left, right = fixtures.slopes(device, taken)
    moved = fixtures.removed(s + change, taken) - device
    assert left @ change @ right == pytest.approx(moved, rel=1e-4)


def test_reciprocity_follows_the_fixtures_so_that_theirs_is_removed_too(passive, saved):
    left, device = passive(1, reciprocal=True), passive(2, reciprocal=True)
    total = left**device
    left.s = left.s * np.array([[1, 1.01], [1 / 1.01, 1]])
    result = process(total, deembed_1=saved(left, "a"), reciprocity="mean", z0=75)
    assert result.s[:, 0, 1] == pytest.approx(result.s[:, 1, 0], abs=1e-14)
    assert provenance_of(result).corrections[:2] == ("de-embed port 1", "reciprocity mean")


def test_a_line_may_lie_on_either_side_of_a_fixture(passive, saved):
    left, device = passive(1), passive(2)
    line = DefinedGammaZ0(left.frequency, gamma=2j * np.pi * left.f).line(70e-12, "m")
    keys = {"deembed_1": saved(left, "a"), "extend": "1=70ps"}
    assert process(line**left**device, **keys).s == pytest.approx(device.s)
    assert process(left**line**device, extend_inside=True, **keys).s == pytest.approx(device.s)


def test_a_fixture_is_interpolated_but_never_extrapolated(passive, saved):
    fine = passive(1, hz=np.linspace(5e7, 6e9, 400))
    result = process(passive(1) ** passive(2), deembed_1=saved(fine, "a"))
    assert result.s == pytest.approx(passive(2).s, abs=1e-6)
    with pytest.raises(InputError, match="cannot be used outside its span"):
        process(passive(2), deembed_1=saved(fine[:300], "a"))


def test_what_cannot_be_de_embedded_is_refused(passive, saved):
    whole, good = passive(2), saved(passive(1), "good")
    forward = networks.build(whole.f, whole.s, measured=("S11", "S21"))
    opaque = Network(f=whole.f, s=whole.s * np.eye(2), z0=50)
    for data, keys, cause in (
        (whole, {"deembed_1": saved(passive(1, z0=75), "a")}, "impedances differ"),
        (whole, {"deembed_1": saved(forward, "b")}, "lacks S12 and S22"),
        (whole, {"deembed_1": saved(opaque, "c")}, "does not pass a signal"),
        (whole, {"deembed_1": good, "deembed_2x": good}, "gives both fixtures"),
        (whole, {"deembed_2x": saved(passive(1)[10:], "d")}, "within one step of 0 Hz"),
        (forward, {"deembed_2": good}, "lacks S12 and S22"),
        (forward, {"z0": 75}, "lacks S12 and S22"),
        (Network(f=whole.f, s=whole.s * [1, 0], z0=50), {"z0": 75}, "lacks S12 and S22"),
    ):
        with pytest.raises(InputError, match=cause):
            process(data, **keys)


def test_a_real_2x_thru_leaves_a_matched_line_and_its_edge_is_flagged(data):
    total = read_network(data / "deembed-2xthru-microstrip" / "microstrip_200mm.s2p")
    with pytest.warns(VnactlWarning) as said:
        result = process(total, deembed_2x=data / "reciprocal-bsd" / "microstrip_100mm.s2p")
    s11 = [-0.005239 - 0.008766j, -0.016988 + 0.023579j, -0.018451 - 0.004966j]
    s21 = [-0.751536 + 0.614852j, 0.431901 + 0.805162j, 0.782423 - 0.358704j]
    assert pytest.approx(np.array([s11, s21]), abs=2e-6) == result.s[[999, 2999, 4999], :, 0].T
    assert abs(result.s[:5000, 0, 0]).max() == pytest.approx(0.036, abs=0.001)
    text = " ".join(str(each.message) for each in said)
    assert "9.701 GHz to 10 GHz" in text
    assert "has gain" in text


def test_a_2x_thru_may_start_below_its_step_as_a_nanovnas_sweep_does(passive, saved):
    hz = np.linspace(5e4, 6e9, 301)
    device = passive(5, hz=hz)
    medium = DefinedGammaZ0(device.frequency, gamma=2j * np.pi * hz)
    half = medium.line(1e-10, "m") ** medium.shunt_capacitor(1e-13) ** medium.line(7e-10, "m")
    with pytest.warns(VnactlWarning, match="Invalid because of the edge"):
        result = process(
            half**device ** half.flipped(), deembed_2x=saved(half ** half.flipped(), "t")
        )
    assert result.s[:270] == pytest.approx(device.s[:270], abs=0.025)


def test_unequal_references_are_renormalized_last_and_a_pair_needs_no_step(passive):
    data = passive(6, 3, z0=[50, 60, 75])
    pair = process(data, pair="3,1")
    assert np.array_equal(pair.s, data.s[:, ::-2, ::-2])
    expected = pair.copy()
    expected.renormalize(50)
    result = process(data, pair=(3, 1), z0=50)
    assert result.s == pytest.approx(expected.s)
    assert provenance_of(result).field("Renormalized") == "from 75 and 50 ohm to 50 ohm"
    with pytest.raises(InputError, match="Renormalize it first"):
        process(pair, extend="5ps", z0=50)
