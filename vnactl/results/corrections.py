"""A run's corrections and post-processing steps, and its corrected measurements."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.assembly import reflections_of
from vnactl.correction.cal.methods import Method
from vnactl.correction.equivalent_circuit import require_within
from vnactl.correction.measurement import Corrector
from vnactl.correction.provenance import normalized_note
from vnactl.correction.steps.step import Processed, Step, take_steps
from vnactl.correction.uncertainty.by_instrument import InstrumentEstimator
from vnactl.correction.uncertainty.estimator import Estimator
from vnactl.errors import InputError
from vnactl.files.plan import Plan
from vnactl.files.run import DEVICE_ROLES, RunRecord, Take
from vnactl.files.tolerances import to_bands
from vnactl.results.stored_calibrations import StoredCalibration, calibration_of
from vnactl.rf.arrays import PARAMETERS, Real
from vnactl.rf.kit import Kit


def corrector_of(run: RunRecord) -> Corrector:
    return corrector_for(run.manifest.plan, calibration_of(run, 0), run.path)


def corrector_for(
    plan: Plan, stored: StoredCalibration | None, run_path: Path | None = None
) -> Corrector:
    if stored is None:
        return Corrector(None)
    kind = InstrumentEstimator if stored.origin.own else Estimator
    estimator = kind(to_bands(plan.readings.tolerance), stored.readings, plan.uncertainty)
    calibration = stored.calibration_for(plan.technique, plan.port)
    return Corrector(calibration, plan.steps(force=plan.force, run_path=run_path), estimator)


def measurement_count(run: RunRecord) -> int:
    """How many measurements are whole, which takes both directions if the DUT is reversed."""
    return min(run.repeats(role) for role in DEVICE_ROLES[: 1 + run.manifest.plan.turns_device])


def raw_measurement(
    run: RunRecord, repeat: int, setting: int = 0
) -> tuple[Network, Network | None]:
    both = run.manifest.plan.turns_device or bool((label := run.labels.get(repeat)) and label.held)
    turned = run.load(Take("turned", setting, repeat)) if both else None
    return run.load(Take("device", setting, repeat)), turned


def stand_in(plan: Plan, kit: Kit, frequency_hz: Real, stored: StoredCalibration | None) -> Network:
    """A result of the kind that the plan will give."""
    ports = plan.device_ports or (plan.technique.ports if plan.technique else 2)
    notes = [f"Calibrated port: {plan.port}"] if ports == 1 else []
    own = plan.technique.normalized_to(plan.kit_in_use(kit)) if plan.technique else None
    if reference := stored.calibration.normalized_to if stored else own:
        notes.append(normalized_note(reference))
    s = np.full((len(frequency_hz), ports, ports), 0.1, np.complex128)
    measured = plan.result_parameters if ports == 2 else None
    return networks.build(frequency_hz, s, kit.z0_ohm, measured=measured, notes=notes)


def require_uncertainty(steps: Sequence[Step], fix: str = "Leave out one of the two") -> None:
    if reason := next((step.no_uncertainty for step in steps if step.no_uncertainty), ""):
        raise InputError(f"There can be no uncertainty here: {reason}. {fix}.")


def require_steps(plan: Plan, result: Network) -> Network:
    """A dry run on a stand-in, which refuses steps, an n-port or a circuit that it cannot have."""
    if plan.fits_to_itself:
        raise InputError(
            "In a run, a fitted extension needs a file: 1=open:FILE. Measure the open or shorted "
            "line first, and give that result."
        )
    if plan.command == "study" and plan.technique:
        plan.technique.require_reflection("A study")
    if (plan.device_ports or plan.circuit) and len(plan.result_parameters) < len(PARAMETERS):
        raise InputError(
            f"{'An n-port' if plan.device_ports else 'A circuit'} needs all four S-parameters of "
            "two ports. Use the method solt, or one-path with the DUT reversed."
        )
    if plan.device_ports and plan.technique and plan.technique.turned_whole != Method.turned_whole:
        raise InputError(
            f"With this method, {plan.technique.turned_whole} is reversed as a whole, which the "
            "pairs of an n-port cannot be. Use one-path, and de-embed the fixtures."
        )
    if plan.device_ports:
        reflections_of(plan.terminations(), plan.device_ports, result, force=plan.force)
    if plan.circuit and plan.circuit.at is not None:
        require_within(result.f, plan.circuit.at)
    steps = plan.steps(force=plan.force)
    if plan.uncertainty:
        require_uncertainty(steps)
    if plan.reference and not plan.reference.tolerance:
        require_uncertainty(steps, "Give the reference a tolerance")
    return take_steps(Processed(result), steps).network
