import numpy as np
import pytest
from skrf import Network
from skrf.time import time_gate

from vnactl import InputError, VnactlWarning, process, read_network
from vnactl.correction.provenance import provenance_of
from vnactl.correction.time_domain import time_response
from vnactl.rf.embedding.gate import Gate

pytestmark = pytest.mark.filterwarnings("ignore:Invalid because of the gate")

HZ = np.linspace(2e9, 12e9, 401)


def echo(size, ns):
    return size * np.exp(-2j * np.pi * HZ * ns * 1e-9)


@pytest.mark.parametrize("shape", ["flat", "kaiser"])
def test_a_centred_echo_is_kept_to_the_bands_ends_and_another_is_dropped(shape):
    gate = Gate(2e-9, 4e-9, shape)
    assert gate.apply(HZ, echo(0.5, 3)) == pytest.approx(echo(0.5, 3))
    error = np.abs(gate.apply(HZ, echo(0.5, 3) + echo(0.4, 0.5)) - echo(0.5, 3))
    assert error[~gate.spoiled(HZ)].max() < 0.01 < error.max()


@pytest.mark.parametrize("shape", ["flat", "kaiser"])
def test_an_echo_on_the_skirt_is_scaled_as_the_gate_is_drawn(shape):
    gate = Gate(0, 8e-9, shape)
    passed = abs(gate.apply(HZ, echo(1, 6.8))[200])
    assert passed == pytest.approx(gate.height(np.array([6.8e-9]))[0], abs=0.002)


def test_real_lines_come_out_as_in_scikit_rf(data):
    opened = read_network(data / "gating-microstrip" / "open_50mm.s1p")
    fewer = opened[9::10]
    theirs = time_gate(fewer, 0.3, 1.1, t_unit="ns", window=("kaiser", 6), fft_window=None)
    ours = process(fewer, gate="0.3ns:1.1ns", gate_shape="kaiser")
    assert ours.s[250:750] == pytest.approx(theirs.s[250:750], abs=0.03)
    flat = process(opened, gate=(0.3e-9, 1.1e-9)).s[[1999, 4999], 0, 0]
    assert flat == pytest.approx([-0.671802 - 0.640033j, -0.751272 - 0.077692j], abs=2e-6)
    board = read_network(data / "gating-microstrip" / "stepped_140mm.s2p")
    step = time_response(board.f, board.s[:, 0, 0], "step", reflection=True)
    ohms = np.interp([0.35e-9, 0.805e-9, 1.064e-9], step.time_s, step.values)
    assert ohms == pytest.approx([50.2, 24.7, 67.0], abs=0.3)
    with pytest.warns(VnactlWarning, match="on the gate's skirt"):
        stepped = process(board, gate="S11=-0.4:0.4ns")
    expected = [0.019010 + 0.017916j, -0.006647 + 0.019210j]
    assert stepped.s[[1999, 4999], 0, 0] == pytest.approx(expected, abs=0.05)


def test_one_trace_is_gated_alone_and_a_lost_transmission_is_warned_of():
    back, through = echo(0.1, 1) + echo(0.2, 6), echo(0.7, 4)
    network = Network(f=HZ, s=np.array([[back, through], [through, back]]).T, z0=50)
    result = process(network, gate="s11=0ns:2ns")
    assert np.array_equal(result.s.reshape(-1, 4)[:, 1:], network.s.reshape(-1, 4)[:, 1:])
    assert "by the gate on S11: 2 GHz to 2.975 GHz and 11.025 GHz to 12 GHz" in result.comments
    with pytest.warns(VnactlWarning, match=r"main pulse of S\d\d, at 4"):
        whole = process(network, gate="0ns:2ns")
    assert provenance_of(whole).corrections == ("gate",)
    for gated, again in ((whole, "S22=0ns:2ns"), (result, "0ns:2ns")):
        with pytest.raises(InputError, match="already"):
            process(gated, gate=again)


@pytest.mark.parametrize(
    ("hz", "gate", "cause"),
    [
        (HZ, "0.3:1.1", "does not fit in 40 ns"),
        (HZ, "1ns:1.05ns", "shorter than the 0.1 ns"),
        (HZ, "2ns:1ns", "must stop after"),
        (HZ, "1ns", "not a start and a stop"),
        (HZ, "S21=1ns:2ns", "has only S11"),
        (np.geomspace(2e9, 12e9, 401), "1ns:2ns", "evenly spaced"),
    ],
)
def test_a_gate_that_cannot_work_is_refused(hz, gate, cause):
    with pytest.raises(InputError, match=cause):
        process(Network(f=hz, s=echo(0.5, 1), z0=50), gate=gate)
