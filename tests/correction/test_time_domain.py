import numpy as np
import pytest
from scipy.constants import c
from skrf import Frequency
from skrf.media import DefinedGammaZ0

from vnactl.correction.time_domain import has_low_pass, time_response
from vnactl.errors import InputError

HARMONIC = np.linspace(2.5e6, 1e9, 400)
USUAL = np.linspace(1e6, 900e6, 201)
VELOCITY = 0.66


def cable(hz, ohm=50):
    gamma = 2j * np.pi * hz / (c * VELOCITY)
    return DefinedGammaZ0(Frequency.from_f(hz, unit="Hz"), z0_port=50, z0=ohm, gamma=gamma)


def respond(network, mode):
    return time_response(
        network.f, network.s[:, 0, 0], mode, reflection=True, velocity_factor=VELOCITY
    )


@pytest.mark.parametrize("hz", [HARMONIC, USUAL], ids=["harmonic", "usual"])
@pytest.mark.parametrize(("mode", "height"), [("band-pass", 1), ("impulse", -1), ("step", -1)])
def test_a_short_shows_at_the_length_of_its_cable(hz, mode, height):
    found = respond(cable(hz).line(3.21, "m") ** cable(hz).short(), mode)
    assert found.distance_m[found.strongest] == pytest.approx(3.21, abs=0.005)
    assert found.time_s[found.strongest] == pytest.approx(2 * 3.21 / (c * VELOCITY), rel=0.002)
    assert found.pulse[found.strongest] == pytest.approx(height, abs=0.01)
    assert 3.21 < found.reach_m < 5


def test_the_step_reads_the_impedance_of_each_section():
    fifty, other = cable(HARMONIC), cable(HARMONIC, 75)
    found = respond(fifty.line(2, "m") ** other.line(3, "m") ** fifty.match(), "step")
    assert np.interp([1, 3.5, 12], found.distance_m, found.values) == pytest.approx(
        [50, 75, 50], abs=0.5
    )


def test_band_pass_gives_the_return_loss_of_an_echo_far_from_0_hz():
    hz = np.linspace(8e9, 12e9, 201)
    found = respond(cable(hz).line(0.5, "m") ** cable(hz).load(0.1), "band-pass")
    assert found.distance_m[found.strongest] == pytest.approx(0.5, abs=0.001)
    assert found.values[found.strongest] == pytest.approx(-20, abs=0.02)


def test_an_echo_in_the_second_half_of_the_period_is_not_put_before_zero():
    found = respond(cable(HARMONIC).line(30, "m") ** cable(HARMONIC).open(), "impulse")
    assert found.distance_m[found.strongest] == pytest.approx(30, abs=0.005)


def test_a_transmission_travels_its_length_once():
    through = cable(USUAL).line(2, "m").s[:, 1, 0]
    found = time_response(USUAL, through, "step", reflection=False, velocity_factor=VELOCITY)
    assert found.distance_m[found.strongest] == pytest.approx(2, abs=0.01)
    assert np.interp([1, 3], found.distance_m, found.values) == pytest.approx([0, 1], abs=0.01)


def test_low_pass_is_refused_where_most_of_it_would_be_invented():
    hz = np.linspace(550e6, 1300e6, 201)
    assert not has_low_pass(hz)
    with pytest.raises(InputError, match="Use band-pass"):
        respond(cable(hz).short(), "step")


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="4 points"):
        respond(cable(USUAL[:2]).short(), "band-pass")
