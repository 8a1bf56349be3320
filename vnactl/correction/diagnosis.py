"""Telling false non-reciprocity from the real thing."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.workings import FORCED_FIELD
from vnactl.rf import reciprocity as maths
from vnactl.rf.arrays import PARAMETERS, rms
from vnactl.units import format_hz

Verdict = Literal["reciprocal", "non-reciprocal", "not-measured"]

_LEAKAGE = 0.01
"""Between isolated ports, a gap this far below the strongest path is the analyzer's own."""


@dataclass(frozen=True)
class Diagnosis:
    """How S12 and S21 differ. A figure is None where the data cannot give it."""

    verdict: Verdict
    gap_max: float | None = None
    gap_max_hz: float | None = None
    gap_rms: float | None = None
    ratio: float | None = None
    """Gap over signal in the worst window; None if no signal stands clear of the noise."""
    ratio_hz: float | None = None
    chi_rms: float | None = None
    xi_rms: float | None = None
    singular_points: int = 0
    """Points without an impedance matrix: left out of χ and ξ, and averaged by `exact`."""
    pair: tuple[int, int] | None = None
    """Of more than two ports, the pair that the figures are of: the least reciprocal."""
    forced: bool = False
    """The calibration was solved from this very sweep, taking it as reciprocal."""

    def describe(self) -> str:
        if self.pair is None:
            return self._describe()
        i, j = self.pair
        text = self._describe().replace("S12", "{0}").replace("S21", "{1}")
        text = text.format(f"S{i}{j}", f"S{j}{i}")
        return text.replace("The largest", "Of all its pairs, the largest")

    def _describe(self) -> str:
        if self.forced:
            return (
                "Reciprocity cannot be judged: the calibration took this very sweep as reciprocal. "
                "Sweep the device again."
            )
        if self.gap_max is None or self.gap_max_hz is None:
            return "Reciprocity cannot be judged: S21 and S12 were not both measured."
        largest = f"The largest S12-S21 gap is {self.gap_max:.2g}, at {format_hz(self.gap_max_hz)}."
        if self.ratio is None or self.ratio_hz is None:
            return f"No transmission stands clear of the noise. {largest}"
        if self.verdict == "reciprocal":
            return f"The device is reciprocal. {largest}"
        return (
            f"The data is non-reciprocal: near {format_hz(self.ratio_hz)}, S12 and S21 differ by "
            f"{self.ratio:.0%} of the signal, far more than measurement error gives. It is an "
            "active or ferrite device, or the data is uncorrected."
        )


def has_reflections(network: Network) -> bool:
    """Whether S11 and S22 are data. Both zero beside real transmissions is a matched model."""
    matched = not (network.s[:, 0, 0].any() or network.s[:, 1, 1].any())
    return matched or network.nports > 2 or {"S11", "S22"} <= set(networks.measured_of(network))


def _pair_by_pair(network: Network) -> Diagnosis:
    s, found = network.s, []
    strongest = np.abs(s * (1 - np.eye(network.nports))).max()
    for i, j in combinations(range(network.nports), 2):
        part = networks.build(network.f, s[:, [i, j]][:, :, [i, j]], measured=PARAMETERS)
        own = replace(diagnose_reciprocity(part), pair=(i + 1, j + 1))
        if (own.gap_max or 0) < _LEAKAGE * strongest:
            own = replace(own, verdict="reciprocal")
        found.append(own)
    return max(found, key=lambda each: (each.verdict != "reciprocal", each.gap_max))


def diagnose_reciprocity(network: Network) -> Diagnosis:
    """Tell measurement error from real non-reciprocity, and say how large it is."""
    networks.require_usable(network, "data", any_ports=True)
    if network.nports > 2:
        return _pair_by_pair(network)
    if not {"S21", "S12"} <= set(networks.measured_of(network)):
        return Diagnosis("not-measured")
    if networks.field_of(network, FORCED_FIELD):
        return Diagnosis("not-measured", forced=True)
    s, frequency_hz = network.s, network.f
    gap = np.abs(maths.gap(s))
    window = maths.worst_window(s)
    singular = maths.singular(s)
    gyrator = maths.gyrator(s)[~singular]
    has_gyrator = len(gyrator) > 0 and has_reflections(network)
    real = window is not None and window.ratio > maths.NON_RECIPROCAL_RATIO
    return Diagnosis(
        verdict="non-reciprocal" if real else "reciprocal",
        gap_max=float(gap.max()),
        gap_max_hz=float(frequency_hz[gap.argmax()]),
        gap_rms=rms(gap),
        ratio=window.ratio if window else None,
        ratio_hz=float(frequency_hz[window.centre]) if window else None,
        chi_rms=rms(gyrator.real) if has_gyrator else None,
        xi_rms=rms(gyrator.imag) if has_gyrator else None,
        singular_points=int(singular.sum()),
    )
