"""Crosstalk: what passes from one port to the other without going through the DUT."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.standards import REFLECTS
from vnactl.correction.uncertainty.caveats import CrosstalkBasis
from vnactl.correction.uncertainty.sweep_noise import full_scale, receiver_of
from vnactl.rf.arrays import TRANSMISSIONS, Parameter, Real, power, trace
from vnactl.rf.tolerance import Bands
from vnactl.rf.uncertainty.inputs import Figure
from vnactl.rf.uncertainty.noise import Blocks, roughness
from vnactl.rf.uncertainty.sensitivity import Input, Weights

_ONE_PORTS = (*REFLECTS, "offset_short")
"""Not the reflect of TRL, whose two halves couple on a board."""

LEAST_DB = -95.0
"""Allowed for where nothing is known, so that averaging cannot shrink an interval to nothing. It
is a FieldFox's best specified dynamic range, and no bound: a NanoVNA leaks far more."""
_DISC = 1.15
"""A disc this much larger than a bound has a 95% interval that reaches the bound."""


def seen_with(standards: Mapping[str, Sequence[Network]]) -> dict[Parameter, Real]:
    """The most raw crosstalk that the reflection standards' sweeps show, where they hold any."""
    seen: dict[Parameter, Real] = {}
    for name in TRANSMISSIONS:
        sweeps = [
            each[0]
            for role, each in standards.items()
            if role.removesuffix("2") in _ONE_PORTS and name in networks.measured_of(each[0])
        ]
        if sweeps:
            seen[name] = _steady_part(sweeps, name)
    return seen


def _steady_part(sweeps: Sequence[Network], name: Parameter) -> Real:
    """What is left of the readings once their noise is taken off, as far as that is known."""
    blocks, traces = Blocks.of(sweeps[0].f), np.array([trace(each.s, name) for each in sweeps])
    rough, level = roughness(blocks, traces), blocks.total(power(traces)) / blocks.sizes
    noise = rough.variance * rough.white[:, None]
    doubt = noise / np.sqrt(blocks.sizes)
    # A block's mean hides its peaks, which stand out where the crosstalk is well above the noise.
    peaks = np.sqrt(power(traces)) - 3 * np.sqrt(blocks.spread(noise))
    usual = blocks.spread(np.sqrt(np.maximum(level - noise, doubt)))
    return np.asarray(np.maximum(usual, peaks).max(axis=0))


def crosstalk_basis(
    calibration: BaseCalibration,
    parameters: Iterable[Parameter],
    seen: Iterable[str],
    readings: Bands,
) -> CrosstalkBasis | None:
    """None for one port. A radius among the `readings` is the user's own bound."""
    if calibration.forward is None:
        return None
    if calibration.forward.isolation.any():
        return "measured"
    needed = {receiver_of(calibration, name) for name in parameters if name in TRANSMISSIONS}
    stated = bool(readings) and all(band.radius > 0 for band in readings)
    return "bounded" if stated or needed <= set(seen) else "unbounded"


def with_crosstalk(
    here: BaseCalibration,
    weights: Mapping[Parameter, Weights],
    seen: Mapping[Parameter, Real],
    seen_hz: Real,
) -> tuple[dict[Parameter, Weights], dict[Input, Figure]]:
    """The weights with one more input for each receiver of transmission, and its figure.

    Crosstalk that is not taken off adds to the readings of the DUT and of the standards alike.
    """
    figures, extended = {}, {name: dict(each) for name, each in weights.items()}
    for own in extended.values():
        for key, weight in list(own.items()):
            if key.kind != "reading" or key.parameter not in TRANSMISSIONS:
                continue
            leak = Input("kit", "leakage", name := receiver_of(here, key.parameter))
            own[leak] = own[leak] + weight if leak in own else weight
            if leak not in figures:
                bound = (
                    np.interp(here.frequency_hz, seen_hz, seen[name])
                    if name in seen
                    else np.sqrt(full_scale(here, name)) * 10 ** (LEAST_DB / 20)
                )
                figures[leak] = Figure("leakage", radius=_DISC * bound)
    return extended, figures
