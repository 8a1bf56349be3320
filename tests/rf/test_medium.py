import numpy as np
import pytest
import skrf

from vnactl import InputError
from vnactl.rf.medium import WAVEGUIDES, Medium, waveguide

HZ = np.linspace(8.2e9, 12.4e9, 5)


def test_a_guide_disperses_as_scikit_rfs_does():
    theirs = skrf.media.RectangularWaveguide(skrf.Frequency.from_f(HZ, "Hz"), a=22.86e-3, rho=None)
    np.testing.assert_allclose(waveguide("wr-90").gamma(HZ), theirs.gamma, rtol=1e-8)
    assert waveguide("WR90").cutoff_hz == pytest.approx(6.557140e9, abs=1e3)


def test_every_size_is_about_as_wide_as_its_name_says():
    for name in WAVEGUIDES:
        assert waveguide(name).width_m / 0.254e-3 == pytest.approx(int(name[2:]), abs=0.51)
        assert waveguide(name).name == f"{name} waveguide"


@pytest.mark.parametrize("medium", [Medium(3.5), Medium(2.1, 0.02)])
def test_the_permittivity_comes_back_from_gamma(medium):
    np.testing.assert_allclose(medium.permittivity_of(medium.gamma(HZ), HZ), medium.permittivity)


def test_a_sweep_outside_the_single_mode_is_refused_or_warned_of():
    with pytest.raises(InputError, match=r"cutoff of 6\.5571 GHz"):
        waveguide("WR90").require_propagation(HZ - 2e9)
    assert "13.114 GHz" in waveguide("WR90").overmoded(HZ + 1e9)
    assert waveguide("WR90").overmoded(HZ) is None


def test_an_unknown_size_lists_the_known_ones():
    with pytest.raises(InputError, match="WR90, WR75"):
        waveguide("WR91")
