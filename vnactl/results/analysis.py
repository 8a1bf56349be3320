"""From a run's raw sweeps to its outcome and its result files."""

import json
from dataclasses import replace
from pathlib import Path

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.by_instrument import noise_of
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.errors import InputError
from vnactl.files.atomic import write_text
from vnactl.files.run import Label, Run
from vnactl.files.tables import write_csv, write_result_csv
from vnactl.files.touchstone import write_network
from vnactl.results.answer_plan import write_plan
from vnactl.results.calibrations import calibration_of
from vnactl.results.device_sweeps import (
    corrector_for,
    gated_as_at,
    measurement_count,
    raw_measurement,
)
from vnactl.results.judge import Judge
from vnactl.results.lot import Lot
from vnactl.results.outcome import Outcome
from vnactl.results.run_circuit import add_circuit
from vnactl.results.run_ports import add_n_port
from vnactl.results.study import StudyReader
from vnactl.results.verdict import Hold, worst_by_limit
from vnactl.rf.intervals.noise import Noise

_SWEEPS, _SWEEPS_CALIBRATED = "sweeps", "sweeps-calibrated"
_NOISE_REPEATS = 32
"""Enough to know the noise well, however long the run."""


def analyse(run: Run, *, write: bool = True) -> Outcome:
    """Work out the results anew. To `write` them into the run, the caller holds its lock."""
    if not (run.finished or (run.manifest.plan.live and measurement_count(run))):
        raise InputError(
            f"The run {run.path} is not finished. Carry on with 'vnactl resume {run.path}'."
        )
    outcome = Outcome(run.path, run.manifest, findings=run.findings)
    outcome.warnings = [text for text in run.notices if text not in run.findings]
    outcome.interrupted = run.interrupted
    stored = calibration_of(run)
    outcome.calibration = stored.calibration if stored and not stored.origin.own else None
    if run.manifest.plan.command in ("measure", "sweep"):
        add_results = add_n_port if run.manifest.plan.device_ports else _measurements
        add_results(run, corrector_for(run.manifest.plan, stored, run.path), outcome, write)
        add_circuit(outcome, write)
    if run.manifest.plan.study and (study := StudyReader(run).read()):
        outcome.study = study
    if outcome.study and write:
        study, outcome.files["csv"] = outcome.study, run.path / "study.csv"
        write_csv(outcome.files["csv"], study.columns(run.manifest.plan.name))
        if plan := write_plan(run, study):
            outcome.files["plan"] = plan
    return outcome


def write_summary(outcome: Outcome) -> None:
    write_text(outcome.path / "summary.json", json.dumps(outcome.summary(), indent=2) + "\n")


def _device_noise(run: Run, count: int) -> Noise | None:
    """Between the saves of a live view or the units of a lot, the device itself changes."""
    if count < 2 or run.manifest.plan.live or run.manifest.plan.is_lot:
        return None
    repeats = [raw_measurement(run, n)[0] for n in range(count)[-_NOISE_REPEATS:]]
    return noise_of(repeats)


def _measurements(run: Run, corrector: Corrector, outcome: Outcome, write: bool) -> None:
    plan = run.manifest.plan
    outcome.count = measurement_count(run)
    if not outcome.count:
        raise InputError(f"The journal of {run.path} has lost its measurement. Copy the run again.")
    noise, judge = _device_noise(run, outcome.count), Judge(run)
    named = any(label.name for label in run.labels.values())
    retested = {
        label.name: label.repeat for label in run.labels.values() if label.repeat < outcome.count
    }
    for repeat in range(outcome.count):
        measurement = gated_as_at(run, corrector, repeat).correct(
            *raw_measurement(run, repeat), noise
        )
        label = run.labels.get(repeat, Label(repeat))
        _complete_header(measurement, label, outcome)
        file = None
        if write and (outcome.count > 1 or named):
            file = _write_sweep(run, _SWEEPS, repeat, measurement.result)
            if measurement.last.applied:
                _write_sweep(run, _SWEEPS_CALIBRATED, repeat, measurement.calibrated)
        # In format 1, the sweep that opened a live view was stored as if it had been saved.
        if plan.live and outcome.count > 1 and not repeat and repeat not in run.labels:
            continue
        stands = not label.name or retested[label.name] == repeat
        verdict = judge.verdict(repeat, measurement, stands=stands)
        outcome.verdicts.append(replace(verdict, result=file))
    outcome.measurement, outcome.verification = measurement, judge.worst_verification
    outcome.caution(measurement.warnings)
    outcome.lot = Lot.of(outcome.verdicts) if named else None
    outcome.judgements = worst_by_limit(outcome.standing)
    outcome.refusals = next((list(v.refusals) for v in outcome.standing if v.refusals), [])
    if write:
        _write_result(outcome, measurement)


def _complete_header(measurement: Measurement, label: Label, outcome: Outcome) -> None:
    notes = [f"Unit: {label.name}"] if label.name else []
    warnings = [*outcome.findings, *outcome.warnings]
    if label.held:
        since = "the device was changed or last saved" if label.stale else "the turn"
        direction = Hold(label.held, label.stale).direction
        warnings.append(f"The {direction} direction was held, from before {since}.")
    for network in (measurement.calibrated, measurement.result):
        networks.add_notes(network, [*notes, *(f"Warning: {text}" for text in warnings)])
    networks.add_notes(measurement.result, measurement.header_warnings)


def _write_sweep(run: Run, folder: str, repeat: int, network: Network) -> Path:
    (run.path / folder).mkdir(exist_ok=True)
    write_network(file := run.path / folder / f"{repeat + 1:04d}.s{network.nports}p", network)
    return file


def calibrated_sweeps(path: Path) -> Path | None:
    """Where a run of several sweeps keeps them as they were before any step."""
    folders = (path / _SWEEPS_CALIBRATED, path / _SWEEPS)
    return next((folder for folder in folders if folder.is_dir()), None)


def _write_result(outcome: Outcome, measurement: Measurement) -> None:
    path, files, result = outcome.path, outcome.files, measurement.result
    files["result"], files["csv"] = path / f"result.s{result.nports}p", path / "result.csv"
    write_network(files["result"], result)
    known = measurement.uncertainty
    write_result_csv(files["csv"], result, known.floor_flags() if known else None)
    if outcome.lot:
        files["lot_csv"] = path / "lot.csv"
        write_csv(files["lot_csv"], outcome.lot.columns())
    if measurement.last.applied:
        files["calibrated"] = path / f"calibrated.s{result.nports}p"
        write_network(files["calibrated"], measurement.calibrated)
    if outcome.manifest.plan.uncertainty and measurement.uncertainty:
        files["uncertainty_csv"] = path / "uncertainty.csv"
        write_csv(files["uncertainty_csv"], measurement.uncertainty.columns())
