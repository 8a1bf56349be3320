"""Reciprocity diagnosis: false non-reciprocity against the real thing, and implausible values."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.correction.pairs import parameter_name
from vnactl.correction.provenance import RECIPROCAL_BY_CONSTRUCTION, provenance_of
from vnactl.correction.validity import valid_points
from vnactl.rf import reciprocity as maths
from vnactl.rf.arrays import db, power, rms
from vnactl.rf.noise.gap_evidence import worst_window
from vnactl.units import format_hz

Verdict = Literal["reciprocal", "non-reciprocal", "undecided", "not-measured"]


_CROSSTALK = 0.01
"""Between isolated ports, a difference this far below the strongest path is the analyzer's own."""
_VERDICTS: dict[str, Verdict] = {
    "error": "reciprocal",
    "leakage": "undecided",
    "device": "non-reciprocal",
}
_SEVERITY = ("not-measured", "reciprocal", "undecided", "non-reciprocal")
_FAR_ABOVE_ONE = 1.5
"""An open on a NanoVNA's harmonics, with a kit that is taken as ideal, may reach 1.2."""


@dataclass(frozen=True)
class Diagnosis:
    """A reciprocity diagnosis of S12 against S21. None stands where the data cannot tell."""

    verdict: Verdict
    gap_max: float | None = None
    """The largest reciprocity error, abs(S12 - S21)."""
    gap_max_hz: float | None = None
    gap_rms: float | None = None
    ratio: float | None = None
    """Reciprocity error over signal in the worst window; None if all is lost in noise."""
    ratio_hz: float | None = None
    chi_rms: float | None = None
    xi_rms: float | None = None
    singular_points: int = 0
    """Points without an impedance matrix: left out of χ and ξ, and averaged by `exact`."""
    pair: tuple[int, int] | None = None
    """Of more than two ports, the pair that the numbers are of: the least reciprocal."""
    forced: bool = False
    """The calibration was solved from this very sweep, taking it as reciprocal."""
    copied: bool = False
    """S12 and S21 are the same numbers, which no two measurements are."""
    signal_db: float | None = None
    """The transmission in the worst window."""
    made_reciprocal: bool = False
    """Its header says that the error was removed, so that none is left to judge by."""
    spoiled_points: int = 0
    """Invalid points, which are left out of the verdict and of every number."""
    maybe_one_way: bool = False
    """The error is small, but the DUT may not have been reversed."""

    @property
    def may_average(self) -> bool:
        """Averaging two readings of one direction loses nothing either."""
        return self.verdict == "reciprocal" or self.maybe_one_way

    @property
    def headline(self) -> str:
        if self.made_reciprocal:
            return "Made reciprocal"
        if self.verdict == "not-measured":
            return "Not measured"
        if self.maybe_one_way:
            return "Perhaps not reversed"
        if self.ratio is None:
            return "No transmission"
        return "Near the crosstalk" if self.verdict == "undecided" else self.verdict.capitalize()

    def describe(self) -> str:
        if self.pair is None:
            return self._describe()
        return pairs.in_own_numbers(self._describe(), self.pair)

    def _describe(self) -> str:
        if self.made_reciprocal:
            forced = ", by force" * (not self.may_average)
            return (
                f"S12 and S21 were made equal{forced}, so they say nothing of the DUT. To judge "
                "it, use the result from before that correction."
            )
        if self.copied:
            return (
                "Reciprocity cannot be judged: S12 and S21 are the very same numbers. So one is a "
                "copy of the other, as some programs write a forward sweep, or the data is a model "
                "or was made reciprocal already."
            )
        if self.forced:
            return (
                "Reciprocity cannot be judged: the calibration took this very sweep as reciprocal. "
                "Sweep the DUT again."
            )
        if self.maybe_one_way:
            return "Reciprocity cannot be judged: S12 may be the forward direction over again."
        if self.gap_max is None or self.gap_max_hz is None:
            return "Reciprocity cannot be judged: S21 and S12 were not both measured."
        largest = "Of all its pairs, the largest" if self.pair else "The largest"
        largest += (
            f" reciprocity error |S12 - S21| is {self.gap_max:.2g}, at "
            f"{format_hz(self.gap_max_hz)}."
        )
        if self.spoiled_points:
            largest += " Invalid points are left out."
        if self.ratio is None or self.ratio_hz is None:
            return f"No transmission stands clear of the noise. {largest}"
        if self.verdict == "reciprocal":
            return f"The DUT is reciprocal. {largest}"
        if self.verdict == "undecided":
            return (
                f"Reciprocity cannot be judged: near {format_hz(self.ratio_hz)}, S12 and S21 "
                f"differ by {self.ratio:.0%}, but the signal of {self.signal_db:.0f} dB is so near "
                "an analyzer's own crosstalk that a passive pad would read the same. Calibrate "
                "with `isolation`, which takes the crosstalk out, and use a narrow IF bandwidth."
            )
        return (
            f"The data is non-reciprocal: near {format_hz(self.ratio_hz)}, S12 and S21 differ by "
            f"{self.ratio:.0%} of the signal, far more than measurement error gives. It is an "
            "active or ferrite device, or the data is uncorrected."
        )


def has_reflections(network: Network) -> bool:
    """Whether S11 and S22 are data. Both zero beside real transmissions is a matched model."""
    matched = not (network.s[:, 0, 0].any() or network.s[:, 1, 1].any())
    return matched or network.nports > 2 or {"S11", "S22"} <= set(networks.measured_of(network))


def _is_copied(network: Network) -> bool:
    """Our own sweeps are known to be measured both ways, though simulated ones may lack noise."""
    s = network.s
    if s[0, 0, 1] != s[0, 1, 0] or not np.array_equal(s[:, 0, 1], s[:, 1, 0]):
        return False
    header = provenance_of(network)
    return not (header.lines("Kit", "Instrument") or header.reciprocity)


def diagnose_pairs(network: Network) -> list[Diagnosis]:
    """Of each pair of ports, in order."""
    s, found = network.s, []
    strongest = np.abs(s * (1 - np.eye(network.nports))).max()
    for pair in pairs.pairs_of(network):
        own = replace(diagnose_reciprocity(pairs.chosen(network, pair)), pair=pair)
        if own.verdict != "not-measured" and (own.gap_max or 0) < _CROSSTALK * strongest:
            own = replace(own, verdict="reciprocal")
        found.append(own)
    return found


def _least_reciprocal(found: list[Diagnosis]) -> Diagnosis:
    """A pair that is the same both ways proves nothing, but loses nothing by averaging either."""
    unmeasured = (each for each in found if each.verdict == "not-measured" and not each.copied)
    worst = max(found, key=lambda each: (_SEVERITY.index(each.verdict), each.gap_max or 0))
    return worst if worst.verdict == "non-reciprocal" else next(unmeasured, worst)


def diagnose_reciprocity(network: Network) -> Diagnosis:
    """Reciprocity diagnosis: the size of S12 - S21, and whether it is error or the DUT's own.

    Parameters
    ----------
    network : Network
        A corrected result. Of more than two ports, the least reciprocal pair is diagnosed.

    Examples
    --------
    >>> vnactl.diagnose_reciprocity(dut).verdict
    'reciprocal'
    """
    networks.require_usable(network, "data", any_ports=True)
    if network.nports > 2:
        return _least_reciprocal(diagnose_pairs(network))
    if not {"S21", "S12"} <= set(networks.measured_of(network)):
        return Diagnosis("not-measured")
    if RECIPROCAL_BY_CONSTRUCTION in provenance_of(network).notes:
        return Diagnosis("not-measured", forced=True)
    if _is_copied(network):
        return Diagnosis("not-measured", copied=True)
    made = bool(provenance_of(network).reciprocity)
    if made and provenance_of(network).reciprocity_forced:
        return Diagnosis("not-measured", made_reciprocal=True)
    sound = valid_points(network, "S21", "S12")
    s, frequency_hz = network.s[sound], network.f[sound]
    gap = np.abs(maths.gap(s))
    window = worst_window(s)
    singular = maths.singular(s)
    gyrator = maths.gyrator(s)[~singular]
    has_gyrator = len(gyrator) > 0 and has_reflections(network)
    verdict = _VERDICTS[window.cause] if window else "reciprocal"
    one_way = verdict == "reciprocal" and provenance_of(network).maybe_one_way
    return Diagnosis(
        verdict="undecided" if one_way else verdict,
        gap_max=float(gap.max()),
        gap_max_hz=float(frequency_hz[gap.argmax()]),
        gap_rms=rms(gap),
        ratio=window.ratio if window else None,
        ratio_hz=float(frequency_hz[window.centre]) if window else None,
        chi_rms=rms(gyrator.real) if has_gyrator else None,
        xi_rms=rms(gyrator.imag) if has_gyrator else None,
        singular_points=int(singular.sum()),
        signal_db=float(db(np.array(window.signal))) if window else None,
        made_reciprocal=made,
        spoiled_points=len(network.f) - len(s),
        maybe_one_way=one_way,
    )


def reflection_warnings(network: Network) -> list[str]:
    """Of a result. A raw sweep may have any size."""
    sound = valid_points(network)
    hz, reflected = network.f[sound], power(np.diagonal(network.s[sound], axis1=1, axis2=2))
    if not (most := float(np.sqrt(reflected.max()))) > _FAR_ABOVE_ONE:
        return []
    at, port = np.unravel_index(reflected.argmax(), reflected.shape)
    name = "The reflection" if network.nports == 1 else parameter_name(int(port) + 1, int(port) + 1)
    return [
        f"{name} reaches {most:.3g} at {format_hz(hz[at])}, and that of a passive device is at "
        "most 1. Unless the DUT has gain there, the calibration does not fit this sweep, or a "
        "file's columns are not what its header says."
    ]
