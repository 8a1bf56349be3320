"""One sweep of a device, taken through the calibration and the steps after it."""

from dataclasses import dataclass, field
from functools import partial

from skrf import Network

from vnactl.correction.calibration import Calibration
from vnactl.correction.diagnosis import Diagnosis
from vnactl.correction.estimator import Estimator
from vnactl.correction.steps.reciprocity import Reciprocity
from vnactl.correction.steps.step import Corrected, Step, take_steps
from vnactl.correction.uncertainty import Uncertainty
from vnactl.rf.arrays import Parameter
from vnactl.rf.grid import same_grid
from vnactl.rf.intervals.noise import Noise


@dataclass(eq=False)
class Corrector:
    """The corrections that are applied to every sweep of a device."""

    calibration: Calibration | None
    """None leaves the sweeps as they are."""
    steps: tuple[Step, ...] = ()
    estimator: Estimator = field(default_factory=Estimator)
    on_grid: Calibration | None = field(default=None, init=False)
    """The calibration at the frequencies of the last sweep, so that it is interpolated once."""

    @property
    def reciprocity(self) -> str | None:
        """The method that was asked for."""
        return next((step.method for step in self.steps if isinstance(step, Reciprocity)), None)

    def calibrate(self, raw: Network, turned: Network | None = None) -> Network:
        if self.calibration is None:
            return raw
        if self.on_grid is None or not same_grid(self.on_grid.frequency_hz, raw.f):
            self.on_grid = self.calibration.interpolated(raw.f)
        return self.on_grid.apply(raw, turned)

    def correct(
        self, raw: Network, turned: Network | None = None, noise: Noise | None = None
    ) -> "Measurement":
        network, used = self.calibrate(raw, turned), self.calibration
        first = Corrected(network)
        if used:
            first = Corrected(network, partial(self.estimator.estimate, used, network, noise))
        return Measurement(self, raw, turned, first, take_steps(first, self.steps))


@dataclass(frozen=True, eq=False)
class Measurement:
    corrector: Corrector
    raw: Network
    turned: Network | None
    first: Corrected
    """Before any step."""
    last: Corrected

    @property
    def calibrated(self) -> Network:
        return self.first.network

    @property
    def result(self) -> Network:
        return self.last.network

    @property
    def diagnosis(self) -> Diagnosis:
        return self.first.diagnosis

    @property
    def uncertainty(self) -> Uncertainty | None:
        return self.last.uncertainty

    @property
    def symmetrized(self) -> bool:
        """Whether a reciprocity correction was made."""
        return any(isinstance(step, Reciprocity) for step in self.last.applied)

    @property
    def refused(self) -> bool:
        """Whether a step was asked for and not taken."""
        return bool(self.last.refusals)

    def stored_as(self, parameter: Parameter) -> Parameter:
        """A one-port result holds its reflection as S11, whichever port it was measured on."""
        return parameter if self.result.nports == 2 else "S11"
