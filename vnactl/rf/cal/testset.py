"""The reflection paper's T/R test set, and the error terms that it predicts.

It is a four-port: a divider, a 12 dB pad in the reference arm and a directional bridge, with the
cables H to the source G, J to the receiver A, I to the receiver R and K to the test port T.
"""

import math
from dataclasses import dataclass

import numpy as np

from vnactl.errors import InputError
from vnactl.rf.arrays import Real
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.medium import LIGHT_M_PER_S

_G, _A, _R, _T = range(4)
# R144
_IDEAL = np.array([[0, 0, 8, 16], [0, 0, 0, 32], [8, 0, 1, 2], [16, 32, 2, 4]]) / 64


@dataclass(frozen=True)
class TestSet:
    """A T/R test set, ideal by default. Its leakage and mismatches are real and positive."""

    __test__ = False  # Only its name is that of a test.

    cable_h_m: float = 0.0
    cable_i_m: float = 0.0
    cable_j_m: float = 0.0
    cable_k_m: float = 0.0
    velocity_factor: float = 1.0
    loss_db_per_m: float = 0.0
    """At 1 GHz. It grows with the square root of frequency."""
    directivity_db: float = math.inf
    return_loss_a_db: float = math.inf
    return_loss_r_db: float = math.inf
    source_swr: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "velocity_factor":
                valid, wanted = 0 < value <= 1, "above 0 and at most 1"
            elif name == "source_swr":
                valid, wanted = 1 <= value < math.inf, "1 or more"
            elif name.endswith("_db"):
                valid, wanted = value > 0, "a positive number of dB"
            else:
                valid, wanted = 0 <= value < math.inf, "zero or more"
            if not valid:
                raise InputError(f"The test set's {name} is {value:g}, but must be {wanted}.")


def predict(test_set: TestSet, frequency_hz: Real) -> PortTerms:
    """D, M and R (R122), for receivers with a flat response.

    The paper inverts the S-matrix (R106), which does not exist for this test set. Solving
    a = S·(ρ·a + e) for the waves gives the same terms without it.
    """
    core = _IDEAL.copy()
    # Directivity is the leakage relative to the path from G to A by way of a total reflection.
    leak = core[_T, _G] * core[_A, _T] * 10 ** (-test_set.directivity_db / 20)
    core[_A, _G] = core[_G, _A] = leak
    nepers = test_set.loss_db_per_m * math.log(10) / 20 * np.sqrt(frequency_hz / 1e9)
    gamma = nepers + 2j * np.pi * frequency_hz / (test_set.velocity_factor * LIGHT_M_PER_S)
    lengths_m = [test_set.cable_h_m, test_set.cable_j_m, test_set.cable_i_m, test_set.cable_k_m]
    cables = np.exp(-np.outer(gamma, lengths_m))
    s = core * cables[:, :, None] * cables[:, None, :]  # R146

    ends = np.zeros(4)
    ends[_G] = (test_set.source_swr - 1) / (test_set.source_swr + 1)
    ends[_A] = 10 ** (-test_set.return_loss_a_db / 20)
    ends[_R] = 10 ** (-test_set.return_loss_r_db / 20)
    # The waves that leave each port, for a unit wave from the source and for one into T.
    waves = np.asarray(np.linalg.solve(np.eye(4) - s * ends, s[:, :, [_G, _T]]), np.complex128)
    source, back = waves[:, :, 0], waves[:, :, 1]
    sigma = (1 + ends[_A]) / (1 + ends[_R])  # R111
    ratio, incident = source[:, _A] / source[:, _R], source[:, _T] / source[:, _R]
    return PortTerms(
        directivity=sigma * ratio,
        source_match=back[:, _T] - incident * back[:, _R],
        tracking=sigma * incident * (back[:, _A] - ratio * back[:, _R]),
    )
