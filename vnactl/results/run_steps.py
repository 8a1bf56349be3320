"""A run's steps: tried before anything is measured, changed while it is live, and summed up."""

from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.measurement import Measurement
from vnactl.correction.steps.gating import EVERY
from vnactl.correction.steps.step import Corrected, take_steps
from vnactl.errors import InputError
from vnactl.files.plan import Plan
from vnactl.files.plan_keys.step_values import format_gates, parse_gates
from vnactl.files.run import Run, Take
from vnactl.rf.arrays import Parameter, Real
from vnactl.rf.kit import Kit
from vnactl.rf.limit_lines import Judgement


def _stand_in(plan: Plan, kit: Kit, frequency_hz: Real) -> Network:
    """A result of the kind that the plan will give."""
    ports = plan.technique.ports if plan.technique else 2
    notes = [f"Calibrated port: {plan.port}"] if ports == 1 else []
    s = np.full((len(frequency_hz), ports, ports), 0.1, np.complex128)
    measured = plan.result_parameters if ports == 2 else None
    return networks.build(frequency_hz, s, kit.z0_ohm, measured=measured, notes=notes)


def require_steps(plan: Plan, kit: Kit, frequency_hz: Real, run_path: Path | None = None) -> None:
    """Refuse steps that this sweep, method or kit could not have."""
    if plan.fits_to_itself:
        raise InputError(
            "In a run, a fitted extension needs a file: 1=open:FILE. Measure the open or shorted "
            "line first, and give that result."
        )
    steps = plan.steps(force=plan.force, run_path=run_path)
    if plan.uncertainty and (reason := next((s.withdraws for s in steps if s.withdraws), "")):
        raise InputError(f"There can be no uncertainty here: {reason}. Leave out one of the two.")
    if steps:
        take_steps(Corrected(_stand_in(plan, kit, frequency_hz)), steps)


def set_gate(run: Run, parameter: Parameter, times_s: tuple[float, float] | None) -> None:
    """Move, add or remove one trace's gate, for the frames to come and for the run's results."""
    plan = run.manifest.plan
    gates = parse_gates(plan.gate) if plan.gate else {}
    if every := gates.pop(EVERY, None):
        gates = {name: gates.get(name, every) for name in plan.result_parameters}
    gates.pop(parameter, None)
    text = format_gates(gates | ({parameter: times_s} if times_s else {}))
    # The other steps have passed already, and need not read their files again.
    trial = Plan.model_validate({"command": "measure", "instrument": ""}).model_copy(
        update={key: getattr(plan, key) for key in ("method", "port", "turn", "uncertainty")}
    )
    frequency_hz = run.load(Take("device")).f
    require_steps(trial.model_copy(update={"gate": text}), run.load_kit(), frequency_hz)
    run.log("amend", keys={"gate": text})


def step_doubts(judgement: Judgement, measurement: Measurement) -> str:
    """What the steps leave in doubt about a verdict."""
    limit, hz, remarks = judgement.limit, measurement.result.f, []
    if measurement.withdrawn:
        remarks.append(f"It is judged with no interval: {measurement.withdrawn}.")
    for spoiled in measurement.last.spoiled:
        within = spoiled.where & limit.points(hz)
        if spoiled.touches(limit.parameter) and within.any():
            decides = ", the deciding one too" * bool(within[hz == judgement.frequency_hz].any())
            remarks.append(
                f"{within.sum()} of its {limit.points(hz).sum()} points are spoiled by "
                f"{spoiled.cause}{decides}."
            )
    return " ".join(remarks)


def step_details(measurement: Measurement) -> list[str]:
    """A sentence for each step, and one if they leave no intervals."""
    lines = measurement.last.describe()
    if measurement.withdrawn and measurement.corrector.calibration:
        lines.append(f"The intervals are withdrawn: {measurement.withdrawn}.")
    return lines


def step_summary(measurement: Measurement) -> dict[str, object]:
    """Fit for JSON."""
    hz = measurement.result.f
    return {
        "corrections": list(networks.corrections_of(measurement.result)),
        "steps": measurement.last.describe(),
        "spoiled": [
            {"cause": each.cause, "parameters": each.parameters, "spans_hz": each.spans_hz(hz)}
            for each in measurement.last.spoiled
        ],
        "uncertainty_withdrawn": measurement.withdrawn or None,
    }
