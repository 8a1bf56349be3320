"""What is known about the errors of a bench, from which each result gets its intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from skrf import Network

from vnactl.correction import leakage
from vnactl.correction.calibration import Calibration
from vnactl.correction.conditions import Conditions
from vnactl.correction.uncertainty import (
    Evidence,
    Uncertainty,
    noise_from_repeats,
    uncertainty_of,
    warn_if_exact,
)
from vnactl.errors import InputError
from vnactl.rf.intervals.noise import Noise
from vnactl.rf.intervals.tolerance import Bands


@dataclass(frozen=True, eq=False)
class Estimator:
    readings: Bands = ()
    standards: Mapping[str, Sequence[Network]] = field(default_factory=dict)
    """The raw repeats of each."""
    required: bool = False
    """If so, an uncertainty that cannot be estimated is an error."""

    @cached_property
    def standard_noise(self) -> dict[str, Noise]:
        repeated = ((name, each) for name, each in self.standards.items() if len(each) > 1)
        return {name: noise_from_repeats(repeats) for name, repeats in repeated}

    @cached_property
    def _evidence(self) -> Evidence:
        swept = {name: Conditions.of(each[0], len(each)) for name, each in self.standards.items()}
        return Evidence(swept, leakage.seen_with(self.standards))

    def estimate(
        self, calibration: Calibration, calibrated: Network, noise: Noise | None
    ) -> Uncertainty | None:
        """None where it is not required and too little is known."""
        try:
            found = uncertainty_of(
                calibration, calibrated, self.readings, self.standard_noise, noise, self._evidence
            )
        except InputError:
            if self.required:
                raise
            return None
        if self.required:
            warn_if_exact(found, calibration)
        return found if self.required or not found.exact else None
