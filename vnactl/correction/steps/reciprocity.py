"""Diagnosis and removal of false non-reciprocity, on Networks."""

from dataclasses import dataclass
from typing import Literal, cast, get_args

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.errors import CheckError, InputError
from vnactl.rf import reciprocity as maths
from vnactl.rf.arrays import rms
from vnactl.units import format_hz

ReciprocityMethod = Literal["mean", "exact"]
Verdict = Literal["reciprocal", "non-reciprocal", "not-measured"]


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

    def describe(self) -> str:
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


def _has_reflections(network: Network) -> bool:
    """Whether S11 and S22 are data. Both zero beside real transmissions is a matched model."""
    matched = not (network.s[:, 0, 0].any() or network.s[:, 1, 1].any())
    return matched or {"S11", "S22"} <= set(networks.measured_of(network))


def diagnose_reciprocity(network: Network) -> Diagnosis:
    """Tell measurement error from real non-reciprocity, and say how large it is."""
    networks.require_usable(network, "data")
    if not {"S21", "S12"} <= set(networks.measured_of(network)):
        return Diagnosis("not-measured")
    s, frequency_hz = network.s, network.f
    gap = np.abs(maths.gap(s))
    window = maths.worst_window(s)
    singular = maths.singular(s)
    gyrator = maths.gyrator(s)[~singular]
    has_gyrator = len(gyrator) > 0 and _has_reflections(network)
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


def parse_reciprocity(name: str) -> ReciprocityMethod:
    if (method := str(name).lower()) not in get_args(ReciprocityMethod):
        raise InputError(f"Unknown reciprocity method {name!r}. Use mean or exact.")
    return cast(ReciprocityMethod, method)


def make_reciprocal(
    network: Network, method: ReciprocityMethod = "mean", *, force: bool = False
) -> Network:
    """A copy with S12 = S21.

    Raises CheckError, unless forced, for a device that is really non-reciprocal and for data
    with only one direction measured.
    """
    method, diagnosis = parse_reciprocity(method), diagnose_reciprocity(network)
    if diagnosis.verdict != "reciprocal" and not force:
        raise CheckError(
            f"{diagnosis.describe()} S12 and S21 were not averaged; force=True overrides that."
        )
    return symmetrize(network, method, diagnosis)


def symmetrize(network: Network, method: ReciprocityMethod, diagnosis: Diagnosis) -> Network:
    """Apply `method` whatever the verdict, and record what was done in the header."""
    name = networks.label(network, "data")
    corrections = networks.corrections_of(network)
    if done := next((c for c in corrections if c.startswith("reciprocity")), None):
        raise InputError(f"The header of {name} says that it has had '{done}' already.")
    if network.nports != 2:
        raise InputError(f"Cannot make {name} reciprocal: it has one port.")
    notes = networks.notes_of(network)
    if diagnosis.verdict != "reciprocal":
        notes.append(f"Reciprocity was forced on data whose verdict was {diagnosis.verdict}.")
    elif method == "exact" and not _has_reflections(network):
        raise InputError(f"'exact' needs S11 and S22, which {name} lacks. Use 'mean'.")
    if method == "exact" and diagnosis.singular_points:
        where = " ".join(f"{hz:.0f}" for hz in network.f[maths.singular(network.s)])
        notes.append(f"No impedance matrix exists, so the mean was used, at (Hz): {where}")
    return networks.build(
        network.f,
        maths.exact(network.s) if method == "exact" else maths.mean(network.s),
        networks.reference_ohm(network, "data"),
        name=network.name,
        corrections=(*corrections, f"reciprocity {method}"),
        measured=None if _has_reflections(network) else networks.measured_of(network),
        notes=notes,
    )
