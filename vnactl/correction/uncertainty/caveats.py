"""Caveats of an uncertainty: what it rests on, and the errors that it leaves out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from vnactl.rf.arrays import Mask, Parameter

CrosstalkBasis = Literal["measured", "bounded", "unbounded"]
NoiseBasis = Literal["given", "found", "upper bound", "unknown", "omitted"]
"""Given: by repeats or by value. Upper bound: from traces that may hold structure as well. Unknown:
looked for in vain. Omitted: not looked for."""

OMITS_NOISE = "The uncertainty omits trace noise."
OMITS_CROSSTALK = "The uncertainty omits crosstalk."
NOISE_ALONE = "The uncertainty is trace noise alone."
_NO_NOISE: dict[NoiseBasis, dict[str, str]] = {
    "unknown": {
        "The uncertainty omits trace noise, as the points are too few or far apart.": (
            "Sweep more points, or repeat the sweep with `count`."
        )
    },
    "omitted": {"The uncertainty omits trace noise, because none was given.": ""},
}
NO_CROSSTALK = {
    "Crosstalk was not measured, so a weak transmission may be off by more than its uncertainty.": (
        "Calibrate with `isolation`."
    )
}


@dataclass(frozen=True)
class Basis:
    noise: NoiseBasis
    leakage: CrosstalkBasis | None
    """None for one port."""
    kit_exact: bool
    drift: bool = False
    """Whether a calibration check has bounded it."""

    @property
    def omissions(self) -> dict[str, str]:
        """A sentence for each error that the uncertainty leaves out, and what to do about it."""
        return _NO_NOISE.get(self.noise, {}) | (NO_CROSSTALK if self.leakage == "unbounded" else {})

    @property
    def unusual(self) -> list[str]:
        """What does not hold for every run."""
        return ["The uncertainty includes drift, from a check."] * self.drift

    @property
    def lacking(self) -> list[str]:
        return advised(self.omissions)


def advised(omissions: Mapping[str, str]) -> list[str]:
    return [f"{text} {advice}".strip() for text, advice in omissions.items()]


def describe_floor(at_floor: Mapping[Parameter, Mask]) -> list[str]:
    """One sentence, or none if every reading stands clear of the noise."""
    low = [(name, mask) for name, mask in at_floor.items() if mask.any()]
    if not low:
        return []
    (name, mask), *others = low
    rest = "".join(f", {other} at {points.sum()}" for other, points in others)
    return [
        f"{name} is at the noise floor at {mask.sum()} of {len(mask)} points{rest}: take those "
        "readings as upper bounds."
    ]
