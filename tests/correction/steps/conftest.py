import numpy as np
import pytest
from skrf import Network


@pytest.fixture
def passive():
    """Makes a smooth, passive Network, which is reciprocal only if that is asked for."""

    def make(seed, ports=2, *, hz=None, z0=50, reciprocal=False):
        hz = np.linspace(1e8, 5e9, 50) if hz is None else hz
        rng = np.random.default_rng(seed)
        size, delay_s = rng.uniform(0.3, 1, (ports, ports)), rng.uniform(0, 2e-10, (ports, ports))
        size *= np.where(np.eye(ports), 0.25, 0.65 / max(ports - 1, 1))
        s = size * np.exp(-2j * np.pi * hz[:, None, None] * delay_s)
        return Network(f=hz, s=(s + s.transpose(0, 2, 1)) / 2 if reciprocal else s, z0=z0)

    return make
