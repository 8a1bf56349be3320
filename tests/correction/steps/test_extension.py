import numpy as np
import pytest
from skrf import Network
from skrf.media import RectangularWaveguide

from vnactl import InputError, VnactlWarning, process, read_network
from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of

HZ = np.linspace(1e9, 2e9, 101)


def test_a_reflection_moves_twice_as_far_as_a_transmission(passive):
    data = passive(1)
    one, two = np.exp(2j * np.pi * data.f * np.array([[120e-12], [0.05 / 0.66 / 299792458]]))
    one *= 10 ** (0.2 * np.sqrt(data.f / 2e9) / 20)
    result = process(data, extend="1=120ps,2=5cm", medium=0.66, extend_loss="1=0.2dB@2GHz")
    expected = data.s * np.array([[one * one, one * two], [one * two, two * two]]).T
    assert result.s == pytest.approx(expected)
    assert provenance_of(result).corrections == ("extend port 1", "extend port 2")


def test_a_real_slab_comes_out_of_its_waveguide_as_in_scikit_rf(data):
    slab = read_network(data / "waveguide-wr90-corrected" / "FR4_d1_82_d2_81_delta_2.S2P")
    result = process(slab, extend={1: "82 mm", 2: "81 mm"}, medium="wr-90")
    guide = RectangularWaveguide(slab.frequency, a=22.86e-3, b=10.16e-3, rho=None, z0_override=50)
    expected = guide.line(82, "mm").inv ** slab ** guide.line(81, "mm").inv
    assert result.s == pytest.approx(expected.s, abs=1e-7)
    assert result.s[800, 0, 0] == pytest.approx(-0.574053 - 0.346348j, abs=2e-6)
    assert "WR90" in provenance_of(result).normalized_to
    with pytest.raises(InputError, match="not known in ohms"):
        process(result, z0=75)
    empty = data / "waveguide-wr90-corrected" / "AIR_d1_0_d2_0_delta_165.S2P"
    left = process(empty, extend="2=165mm", medium="WR90").s[800, 1, 0]
    assert left == pytest.approx(0.989972 + 0.066203j, abs=2e-6)


@pytest.mark.parametrize(("kind", "delay_ps"), [("open", 346.7), ("short", 345.1)])
def test_a_fit_finds_the_delay_of_a_real_line(data, kind, delay_ps):
    file = data / "gating-microstrip" / f"{kind}_50mm.s1p"
    result = process(file, extend=f"1={kind}", start="100 MHz", stop="5 GHz")
    found = float(provenance_of(result).field("Port extension").split()[3])
    assert found == pytest.approx(delay_ps, abs=1.5)


def test_a_fit_counts_the_turns_below_a_narrow_band_and_finds_the_loss(tmp_path):
    loss_db = 0.3 * np.sqrt(HZ / 1e9) + 0.1 * HZ / 1e9
    both_ways = np.exp(-4j * np.pi * HZ * 3.21e-9) * 10 ** (-loss_db / 10)
    Network(f=HZ, s=-both_ways, z0=50).write_touchstone(tmp_path / "end")
    device = Network(f=HZ, s=0.3j * both_ways, z0=50)
    result = process(device, extend=f"1=short:{tmp_path / 'end.s1p'}", extend_loss="fit")
    assert result.s[:, 0, 0] == pytest.approx(0.3j)
    with pytest.warns(VnactlWarning, match="more like that of a short"):
        process(device, extend=f"1=open:{tmp_path / 'end.s1p'}")


@pytest.mark.filterwarnings("ignore:The reflection reaches")
def test_too_much_loss_is_warned_of_as_gain():
    keys, with_a_spike = {"extend": "5ps", "extend_loss": "1dB"}, np.append(np.full(100, 0.9), 1.2)
    with pytest.warns(VnactlWarning, match="has gain at 100 of 101 points, up to 1.08 dB"):
        process(Network(f=HZ, s=with_a_spike, z0=50), **keys)
    active = process(Network(f=HZ, s=np.linspace(0.9, 3, 101), z0=50), **keys)
    assert "after post-processing it has gain" not in active.comments


def test_one_direction_is_enough_and_stays_marked(passive):
    forward = networks.build(HZ, passive(2, hz=HZ).s, measured=("S11", "S21"))
    assert networks.measured_of(result := process(forward, extend="10ps")) == ("S11", "S21")
    assert provenance_of(result).field("Port extension") == "ports 1, 2 by 10 ps one way"


def test_a_one_port_keeps_the_number_of_its_port():
    on_2 = networks.build(HZ, np.full(101, 0.5 + 0j), notes=["Calibrated port: 2"])
    assert process(on_2, extend="2=250ps").s[0, 0, 0] == pytest.approx(-0.5)
    with pytest.raises(InputError, match="has only port 2"):
        process(on_2, extend="1=250ps")


def test_no_port_is_extended_twice_unless_that_is_forced(passive):
    once = process(passive(3), extend="1=10ps")
    process(once, extend="2=10ps")
    with pytest.raises(InputError, match="'extend port 1' already"):
        process(once, extend="1=10ps")
    assert process(once, extend="1=-10ps", force=True).s == pytest.approx(passive(3).s)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"extend": "1=120"}, "has no unit"),
        ({"extend": "1=3furlong"}, "unit 'furlong' is unknown"),
        ({"extend": "1=1ps,1=2ps"}, "given twice"),
        ({"extend": "3=1ps"}, "has ports 1 to 2"),
        ({"extend": "1mm", "medium": "66"}, "not a medium"),
        ({"extend": "1mm", "medium": "WR90"}, "below its cutoff"),
        ({"extend": "1ps", "extend_loss": "fit"}, "only with its line"),
        ({"extend": "1=open"}, "reflects only"),
        ({"medium": "WR90"}, "Give extend too"),
    ],
)
def test_a_bad_extension_is_refused_with_its_cause(passive, keys, cause):
    weak = passive(4)
    weak.s = weak.s / 2
    with pytest.raises(InputError, match=cause):
        process(weak, **keys)
