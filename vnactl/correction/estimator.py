"""What is known about the errors of a bench, from which each result gets its intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from skrf import Network

from vnactl.correction.calibration import Calibration
from vnactl.correction.uncertainty import Uncertainty, estimate_uncertainty, noise_from_repeats
from vnactl.errors import InputError
from vnactl.rf.intervals.noise import Noise
from vnactl.rf.intervals.tolerance import Bands, KitTolerances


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

    def estimate(
        self, calibration: Calibration, calibrated: Network, noise: Noise | None
    ) -> Uncertainty | None:
        """None where it is not required and too little is known."""
        stated = calibration.kit.tolerances != KitTolerances() or self.readings
        if not (self.required or stated or self.standard_noise or noise):
            return None
        try:
            return estimate_uncertainty(
                calibration,
                calibrated,
                readings=self.readings,
                standard_noise=self.standard_noise,
                device_noise=noise,
            )
        except InputError:
            if self.required:
                raise
            return None
