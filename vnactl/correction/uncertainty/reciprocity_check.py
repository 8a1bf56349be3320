"""Reciprocity check: whether a result's uncertainty explains its S12 - S21."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from vnactl.rf.arrays import Real
from vnactl.rf.uncertainty.propagation import Spread
from vnactl.units import format_hz

# Real repeats drift a little and have heavy tails, so a few points stray from any noise model.
_SHARE, _EXCESS = 0.95, 2.0


@dataclass(frozen=True)
class ReciprocityCheck:
    verdict: Literal["explained", "unexplained", "undecided"]
    """Undecided: the kit alone does not explain it, and nothing was said about the readings."""
    share: float
    """Of the points, those at which it can."""
    worst: float
    """The largest reciprocity error, in units of what can be explained."""
    worst_hz: float
    _EXPLAINS: ClassVar[str] = "the calibration explains"

    def describe(self) -> str:
        share = f"{np.floor(100 * self.share):.0f}% of the points"
        if self.verdict == "explained":
            return f"The reciprocity error is within what {self._EXPLAINS} at {share}."
        if self.verdict == "undecided":
            return (
                "The kit's tolerances largely cancel in the reciprocity error. To judge whether "
                "the calibration explains it, give a reading tolerance or repeat the sweeps."
            )
        return (
            f"The reciprocity error is more than the calibration explains: {self.worst:.3g} times "
            f"that at {format_hz(self.worst_hz)}, and within it at {share}. A cable moved, the "
            "analyzer drifted, or the DUT is not reciprocal."
        )


def check_reciprocity(
    spread: Spread, frequency_hz: Real, *, readings_exact: bool
) -> ReciprocityCheck:
    # Its first-order region can be a mere line, with the second order sticking out.
    margin = 0.1 * np.hypot(spread.reach_95(1), spread.reach_95(1j))
    error = spread.normalised_error(0.0, comparisons=len(frequency_hz), allowance=margin)
    worst, share = int(error.argmax()), float(np.mean(error <= 1))
    beyond: Literal["undecided", "unexplained"] = "undecided" if readings_exact else "unexplained"
    return ReciprocityCheck(
        "explained" if share >= _SHARE and error[worst] <= _EXCESS else beyond,
        share,
        float(error[worst]),
        float(frequency_hz[worst]),
    )
