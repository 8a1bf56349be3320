"""The uncertainty estimator: from a bench's tolerances and noise to each result's uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.adaptive import Combination
from vnactl.correction.cal import standards as std
from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.standards import FORWARD
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty import Uncertainty
from vnactl.correction.uncertainty.caveats import Basis, NoiseBasis
from vnactl.correction.uncertainty.crosstalk import crosstalk_basis, seen_with, with_crosstalk
from vnactl.correction.uncertainty.sweep_noise import Conditions, NoiseSurvey
from vnactl.errors import InputError, warn
from vnactl.rf.arrays import PARAMETERS, Parameter, Real
from vnactl.rf.tolerance import Bands, Tolerance
from vnactl.rf.uncertainty import noise
from vnactl.rf.uncertainty.differentials import LOAD_MATCH, Differentials
from vnactl.rf.uncertainty.drift import TermDrift
from vnactl.rf.uncertainty.inputs import NoiseLike, Sources
from vnactl.rf.uncertainty.noise import Noise


def noise_from_repeats(sweeps: Sequence[Network], *, averaged: bool = True) -> Noise:
    """Trace noise, from repeated raw sweeps.

    Parameters
    ----------
    sweeps : sequence of Network
        Two or more, of one connection.
    averaged : bool
        Give the noise of their mean, and not that of any one of them.

    Examples
    --------
    >>> noise = vnactl.noise_from_repeats(repeats)
    """
    if len(sweeps) < 2:
        raise InputError(f"Finding the noise takes two sweeps or more, not {len(sweeps)}.")
    for sweep in sweeps:
        std.require_raw(sweep, "repeat")
        std.require_same_sweep(sweep, "repeat", sweeps[0], "first repeat")
        if sweep.nports != sweeps[0].nports:
            raise InputError("The repeats mix one-port and two-port sweeps.")
    repeats = np.array([sweep.s for sweep in sweeps])
    return noise.from_repeats(sweeps[0].f, repeats, averaged=averaged)


def _calibration_of(calibration: BaseCalibration, corrected: Network) -> BaseCalibration:
    """Itself, or the port of it that corrected a one-port. The result of another is refused."""
    calibration.technique.require_uncertainty()
    networks.require_usable(corrected, "result")
    if corrected.nports == 1:
        calibration = calibration.one_port(provenance_of(corrected).port)
    name, done = networks.label(corrected, "result"), provenance_of(corrected).corrections
    if done != (calibration.method,):
        raise InputError(
            f"The uncertainty is that of a {calibration.method} result before any reciprocity "
            f"correction, but {name} has had: {', '.join(done) or 'no correction'}."
        )
    ports = 1 if calibration.forward is None else 2
    ohm = networks.reference_ohm(corrected, "result")
    if (corrected.nports, ohm) != (ports, calibration.kit.z0_ohm):
        raise InputError(
            f"This calibration gives {ports}-port results at {calibration.kit.z0_ohm:g} ohm, but "
            f"{name} is a {corrected.nports}-port at {ohm:g} ohm."
        )
    return calibration


class _Evidence(NamedTuple):
    """Noise and crosstalk evidence in the standards' sweeps, beyond the error terms."""

    conditions: Mapping[str, Conditions]
    leakage: Mapping[Parameter, Real]


def estimate_uncertainty(
    calibration: BaseCalibration,
    corrected: Network,
    *,
    readings: Tolerance | Bands = (),
    standard_noise: NoiseLike | Mapping[str, NoiseLike] | None = None,
    device_noise: NoiseLike | None = None,
    find_noise: bool | None = None,
) -> Uncertainty:
    """Measurement uncertainty of a corrected result, from the kit's tolerances and trace noise.

    Parameters
    ----------
    calibration : Calibration
    corrected : Network
        A result of `calibration.apply`, before any post-processing.
    readings : Tolerance, or a sequence with one for each band
        The tolerance of every raw reading.
    standard_noise, device_noise : Noise or float, optional
        From `noise_from_repeats`, or a standard deviation. The standards' may be given by name.
    find_noise : bool, optional
        Take the noise that is not given from the traces. By default that is done if the header
        names an instrument, as the points of other data may be unrelated trials.

    Examples
    --------
    >>> low, high = vnactl.estimate_uncertainty(cal, dut).band("S21", "db")
    """
    calibration = _calibration_of(calibration, corrected)
    if find_noise is None:
        find_noise = provenance_of(corrected).instrument is not None
    if find_noise and device_noise is None and provenance_of(corrected).was_read_again:
        raise InputError(
            "The noise of an adaptive result differs from point to point, and cannot be found from "
            "its trace. Take the uncertainty from its run: outcome.measurement.uncertainty."
        )
    bands = (readings,) if isinstance(readings, Tolerance) else tuple(readings)
    evidence = _Evidence({}, {}) if find_noise else None
    found = _uncertainty_of(calibration, corrected, bands, standard_noise, device_noise, evidence)
    _warn_if_exact(found, calibration)
    return found


def _warn_if_exact(found: Uncertainty, calibration: BaseCalibration) -> None:
    if found.exact:
        warn(
            "The uncertainty is zero because no tolerance was given: the kit "
            f"{calibration.kit.name} has none, and the readings count as exact. Add tolerances to "
            "the kit, or give one for readings."
        )


def _uncertainty_of(
    calibration: BaseCalibration,
    corrected: Network,
    readings: Bands,
    standard_noise: NoiseLike | Mapping[str, NoiseLike] | None,
    device_noise: NoiseLike | None,
    evidence: _Evidence | None,
    adaptive: Combination | None = None,
) -> Uncertainty:
    """Without `evidence`, the errors are only those that were stated."""
    calibration = _calibration_of(calibration, corrected)
    frequency_hz, s, kit = corrected.f, corrected.s, calibration.kit
    here = calibration.interpolated(frequency_hz)
    one_way = here.technique.turns_device and networks.measured_of(corrected) == FORWARD
    found = here.technique.sensitivities(here, s, both_ways=not one_way)
    # The load match returns this wave, and S12 and S22 pass at most all of it on.
    unknown = np.abs(here.forward.load_match * s[:, 1, 0]) if one_way and here.forward else None
    bounds = {name: {} if unknown is None else {LOAD_MATCH: unknown} for name in found.weights}
    for driven, errors in enumerate(here.interpolation_errors, 1):
        names = PARAMETERS[:2] if driven == 1 else PARAMETERS[:1:-1]
        for name, bound in zip(names, errors.bounds(s, driven), strict=True):
            if name in bounds:
                bounds[name]["interpolation"] = bound

    sources = Sources(
        found.tolerances, readings, standard_noise, device_noise, calibration.frequency_hz
    )
    figures, freedom = sources.figures(found.nominal, frequency_hz)
    kit_exact = not any(key.kind == "kit" and key.name != std.SWITCH_TERMS for key in figures)
    basis: NoiseBasis = "given" if any(each.noise for each in figures.values()) else "omitted"
    if evidence:
        sampled = found, s
        if adaptive and adaptive.bands:  # only the fast sweep has the same noise throughout
            fast = here.apply(adaptive.forward.fast, adaptive.reverse and adaptive.reverse.fast).s
            sampled = here.technique.sensitivities(here, fast, both_ways=not one_way), fast
        taken = Conditions.of(corrected), evidence.conditions
        survey = NoiseSurvey(calibration, here, *sampled, *taken, figures, freedom)
        figures, freedom, basis = survey.completed(adaptive.share if adaptive else None)

    weights, seen = found.weights, evidence.leakage if evidence else {}
    leakage = crosstalk_basis(here, weights, seen, readings)
    if evidence and leakage not in (None, "measured"):
        weights, leaks = with_crosstalk(here, weights, seen, calibration.frequency_hz)
        figures |= leaks
    return Uncertainty(
        frequency_hz,
        s,
        kit.z0_ohm,
        Differentials(weights, figures, freedom, bounds),
        any(each.tolerances.assumed for each in kit.each),
        readings_exact=not any(key.kind == "reading" for key in figures),
        basis=Basis(basis, leakage, kit_exact),
        normalized=provenance_of(corrected).normalized_to is not None,
    )


@dataclass(frozen=True, eq=False)
class Estimator:
    readings: Bands = ()
    standards: Mapping[str, Sequence[Network]] = field(default_factory=dict)
    """The raw repeats of each."""
    required: bool = False
    """If so, an uncertainty that cannot be estimated is an error."""
    drift: TermDrift | None = None
    """What the checks before and after the sweep showed."""

    @cached_property
    def standard_noise(self) -> dict[str, Noise]:
        repeated = ((name, each) for name, each in self.standards.items() if len(each) > 1)
        return {name: noise_from_repeats(repeats) for name, repeats in repeated}

    @cached_property
    def _evidence(self) -> _Evidence:
        swept = {name: Conditions.of(each[0], len(each)) for name, each in self.standards.items()}
        return _Evidence(swept, seen_with(self.standards))

    def estimate(
        self, calibration: BaseCalibration, calibrated: Network, noise: Noise | Combination | None
    ) -> Uncertainty | None:
        """None where it is not required and too little is known."""
        repeats, adaptive = (None, noise) if isinstance(noise, Combination) else (noise, None)
        known = self.readings, self.standard_noise, repeats, self._evidence, adaptive
        try:
            found = _uncertainty_of(calibration, calibrated, *known)
        except InputError:
            if self.required:
                raise
            return None
        if self.drift:
            ports = calibration.port, 2 if calibration.technique.drives_both_ports else 1
            moved = self.drift.added_to(found.differentials, calibrated.f, calibrated.s, ports)
            found = replace(found, differentials=moved, basis=replace(found.basis, drift=True))
        if self.required:
            _warn_if_exact(found, calibration)
        return found if self.required or not found.exact else None
