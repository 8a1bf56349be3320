"""One sweep of a device, taken through error correction and reciprocity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from skrf import Network

from vnactl.correction.calibration import Calibration
from vnactl.correction.steps.reciprocity import (
    Diagnosis,
    ReciprocityMethod,
    diagnose_reciprocity,
    symmetrize,
)
from vnactl.correction.uncertainty import Uncertainty, estimate_uncertainty
from vnactl.errors import InputError
from vnactl.rf.arrays import Parameter
from vnactl.rf.grid import same_grid
from vnactl.rf.intervals.noise import Noise
from vnactl.rf.intervals.tolerance import Bands, KitTolerances


@dataclass(eq=False)
class Corrector:
    """The corrections that are applied to every sweep of a device."""

    calibration: Calibration | None
    """None leaves the sweeps as they are."""
    reciprocity: ReciprocityMethod | None = None
    force: bool = False
    readings: Bands = ()
    standard_noise: Mapping[str, Noise] | None = None
    needs_uncertainty: bool = False
    """If so, an uncertainty that cannot be estimated is an error."""
    on_grid: Calibration | None = field(default=None, init=False)
    """The calibration at the frequencies of the last sweep, so that it is interpolated once."""

    def calibrate(self, raw: Network, turned: Network | None = None) -> Network:
        if self.calibration is None:
            return raw
        if self.on_grid is None or not same_grid(self.on_grid.frequency_hz, raw.f):
            self.on_grid = self.calibration.interpolated(raw.f)
        return self.on_grid.apply(raw, turned)

    def correct(
        self, raw: Network, turned: Network | None = None, noise: Noise | None = None
    ) -> "Measurement":
        calibrated = result = self.calibrate(raw, turned)
        diagnosis = diagnose_reciprocity(calibrated)
        if self.reciprocity and (self.force or diagnosis.verdict == "reciprocal"):
            result = symmetrize(calibrated, self.reciprocity, diagnosis)
        return Measurement(self, raw, turned, calibrated, result, diagnosis, noise)


@dataclass(frozen=True, eq=False)
class Measurement:
    corrector: Corrector
    raw: Network
    turned: Network | None
    calibrated: Network
    """Before any reciprocity correction."""
    result: Network
    diagnosis: Diagnosis
    noise: Noise | None

    @property
    def symmetrized(self) -> bool:
        """Whether a reciprocity correction was made."""
        return self.result is not self.calibrated

    def stored_as(self, parameter: Parameter) -> Parameter:
        """A one-port result holds its reflection as S11, whichever port it was measured on."""
        return parameter if self.result.nports == 2 else "S11"

    @property
    def refused(self) -> bool:
        """Whether a reciprocity correction was asked for and not made."""
        return self.corrector.reciprocity is not None and not self.symmetrized

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        """Of `calibrated`. None where it is not needed and too little is known to estimate it."""
        how = self.corrector
        if how.calibration is None:
            return None
        stated = how.calibration.kit.tolerances != KitTolerances() or how.readings
        if not (how.needs_uncertainty or stated or how.standard_noise or self.noise):
            return None
        try:
            return estimate_uncertainty(
                how.calibration,
                self.calibrated,
                readings=how.readings,
                standard_noise=how.standard_noise,
                device_noise=self.noise,
            )
        except InputError:
            if how.needs_uncertainty:
                raise
            return None
