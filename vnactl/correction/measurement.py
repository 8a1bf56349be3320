"""Measurement: one sweep of a DUT, error-corrected and post-processed."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from skrf import Network

from vnactl.correction.adaptive import Combination
from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.diagnosis import Diagnosis, reflection_warnings
from vnactl.correction.provenance import adaptive_notes, add_notes, provenance_of
from vnactl.correction.steps.gating import Gating
from vnactl.correction.steps.reciprocity import Reciprocity
from vnactl.correction.steps.renormalizing import Renormalizing
from vnactl.correction.steps.step import Processed, Step, take_steps
from vnactl.correction.uncertainty import Uncertainty
from vnactl.correction.uncertainty.estimator import Estimator
from vnactl.correction.validity import any_of
from vnactl.rf import reciprocity
from vnactl.rf.arrays import PARAMETERS, Complex, Mask, Parameter, Real, trace
from vnactl.rf.cal import one_port
from vnactl.rf.grid import same_grid
from vnactl.rf.uncertainty.noise import Noise


@dataclass(eq=False)
class Corrector:
    """The corrections that are applied to every sweep of a DUT."""

    calibration: BaseCalibration | None
    """None leaves the sweeps as they are."""
    steps: tuple[Step, ...] = ()
    estimator: Estimator = field(default_factory=Estimator)
    on_grid: BaseCalibration | None = field(default=None, init=False)
    """The calibration at the frequencies of the last sweep, so that it is interpolated once."""

    @property
    def reciprocity(self) -> str | None:
        """The method that was asked for."""
        return next((step.method for step in self.steps if isinstance(step, Reciprocity)), None)

    def with_steps(self, steps: tuple[Step, ...]) -> "Corrector":
        changed = copy(self)
        changed.steps = steps
        return changed

    def forward_only(self) -> "Corrector | None":
        """For a DUT that is not reversed yet. None if a step needs all four S-parameters."""
        steps = tuple(step for step in self.steps if not isinstance(step, Reciprocity))
        return None if any(step.mixes_parameters for step in steps) else self.with_steps(steps)

    def with_gate(self, gating: Gating | None) -> "Corrector":
        """With this gate in place of any other. The other steps keep what they have worked out."""
        steps = [step for step in self.steps if not isinstance(step, Gating)] + [gating]
        ordered = sorted(filter(None, steps), key=lambda step: isinstance(step, Renormalizing))
        return self.with_steps(tuple(ordered))

    def calibrate(self, raw: Network, turned: Network | None = None) -> Network:
        if self.calibration is None:
            return raw
        if self.on_grid is None or not same_grid(self.on_grid.frequency_hz, raw.f):
            self.on_grid = self.calibration.interpolated(raw.f)
        return self.on_grid.apply(raw, turned)

    def correct(
        self, raw: Network, turned: Network | None = None, noise: Noise | None = None
    ) -> "Measurement":
        adaptive, used = Combination.of(raw, turned), self.calibration
        network = self.calibrate(*(adaptive.sweeps if adaptive else (raw, turned)))
        if adaptive:
            add_notes(network, adaptive_notes(adaptive.bands))
        first = Processed(network)
        if used:
            estimate = partial(self.estimator.estimate, used, network, adaptive or noise)
            first = Processed(network, estimate)
        return Measurement(self, raw, turned, first, take_steps(first, self.steps), noise, adaptive)


@dataclass(frozen=True, eq=False)
class Measurement:
    """One measurement of a DUT: its raw sweeps, and its result before and after each step."""

    corrector: Corrector
    raw: Network
    turned: Network | None
    first: Processed
    """Before post-processing."""
    last: Processed
    noise: Noise | None = None
    """From repeats of the sweep, if there are any."""
    adaptive: Combination | None = None

    @property
    def calibrated(self) -> Network:
        return self.first.network

    @property
    def result(self) -> Network:
        return self.last.network

    @cached_property
    def at_device(self) -> Processed:
        """After port extension and de-embedding, which is where reciprocity is judged."""
        moved = [after for _, step, after in self.last.history() if step.moves_planes]
        return moved[-1] if moved else self.first

    @property
    def diagnosis(self) -> Diagnosis:
        return self.at_device.diagnosis

    @property
    def stepped(self) -> bool:
        """Whether any step but reciprocity was taken."""
        return any(not isinstance(step, Reciprocity) for step in self.last.applied)

    @cached_property
    def unsymmetrized(self) -> Network:
        """The result as it would be with no reciprocity correction."""
        for place, (before, step, _) in enumerate(self.last.history()):
            if isinstance(step, Reciprocity):
                return take_steps(before, self.last.applied[place + 1 :]).network
        return self.result

    @property
    def ungated(self) -> Network:
        """What a gate is given, or would be."""
        for before, step, _ in self.last.history():
            if isinstance(step, Gating | Renormalizing):
                return before.network
        return self.result

    def gate_on(self, parameter: Parameter) -> tuple[float, float] | None:
        """Its start and its stop, in seconds."""
        for step in self.last.applied:
            if isinstance(step, Gating) and (gate := step.gates_for(self.ungated).get(parameter)):
                return gate.start_s, gate.stop_s
        return None

    def spoiled(self, parameter: str) -> Mask | None:
        """The points that the calibration or a step has made invalid, if there are any."""
        found = self.last.spoiled
        return any_of(found, parameter) if self.result.nports > 1 else any_of(found)

    @property
    def warnings(self) -> list[str]:
        """Those of this sweep alone. An Assessment has all that hold for the result."""
        return [*self.cautions, *self.invalid_ranges]

    @property
    def invalid_ranges(self) -> list[str]:
        return [f"{each.describe(self.result.f)}." for each in self.last.spoiled]

    @cached_property
    def cautions(self) -> list[str]:
        raw = provenance_of(self.result).is_raw
        drift = [self.noise.caution] if self.noise and self.noise.caution else []
        return [*self.last.cautions, *drift, *([] if raw else reflection_warnings(self.result))]

    @property
    def withdrawn(self) -> str:
        """Why post-processing leaves no uncertainty, if it leaves none."""
        return next((step.no_uncertainty for step in self.last.applied if step.no_uncertainty), "")

    def with_steps(self, steps: tuple[Step, ...]) -> "Measurement":
        corrector = self.corrector.with_steps(steps)
        return replace(self, corrector=corrector, last=take_steps(self.first, steps))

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

    def __repr__(self) -> str:
        return f"<Measurement: {self.result.nports}-port, {len(self.result.f)} points>"


def response_only(calibration: BaseCalibration, frequency_hz: Real, rho: Complex) -> Complex:
    """What the short alone would have made of the sweep that `calibration` corrected to `rho`.

    Three standards fix the terms exactly, so the terms give back both raw readings.
    """
    terms = calibration.interpolated(frequency_hz).terms
    short = calibration.kit.reflects(frequency_hz).short
    response = one_port.solve_response(short, one_port.reading(terms, short))
    return one_port.correct(response, one_port.reading(terms, rho))


def distances_from_exact(s: Complex) -> dict[str, Real]:
    """Of each parameter and of the mean transmission. NaN where there is no exact matrix."""
    exact, singular = reciprocity.exact(s), reciprocity.singular(s)
    errors = {str(name): trace(s - exact, name) for name in PARAMETERS}
    errors["mean"] = trace(reciprocity.mean(s) - exact, "S21")
    return {name: np.where(singular, np.nan, np.abs(error)) for name, error in errors.items()}


def false_gyrators(s: Complex) -> Complex:
    """χ + jξ. NaN where there is no impedance matrix."""
    return np.where(reciprocity.singular(s), complex(np.nan, np.nan), reciprocity.gyrator(s))
