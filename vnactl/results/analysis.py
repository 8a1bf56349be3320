"""From a run's raw sweeps to its outcome and its result files."""

import json
from pathlib import Path

from skrf import Network

from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.uncertainty import noise_from_repeats
from vnactl.correction.verification import verify
from vnactl.errors import InputError
from vnactl.files.atomic import write_text
from vnactl.files.reference import read_reference
from vnactl.files.run import Run
from vnactl.files.tables import write_csv, write_result_csv
from vnactl.files.touchstone import write_network
from vnactl.results.calibrations import calibration_of
from vnactl.results.device_sweeps import corrector_for, measurement_count, raw_measurement
from vnactl.results.outcome import Outcome, judge_limits, reference_path
from vnactl.results.study import StudyReader
from vnactl.rf.intervals.noise import Noise
from vnactl.rf.limit_lines import Judgement

_SWEEPS, _SWEEPS_CALIBRATED = "sweeps", "sweeps-calibrated"
_NOISE_REPEATS = 32
"""Enough to know the noise well, however long the run."""
_SEVERITY = {"pass": 0, "too-close": 1, "fail": 2}


def analyse(run: Run) -> Outcome:
    """Work out the results anew, and write them into the run. The caller holds its lock."""
    if not (run.finished or (run.manifest.plan.live and measurement_count(run))):
        raise InputError(
            f"The run {run.path} is not finished. Carry on with 'vnactl resume {run.path}'."
        )
    outcome = Outcome(run.path, run.manifest, findings=run.findings, warnings=list(run.notices))
    outcome.interrupted = run.interrupted
    stored = calibration_of(run)
    outcome.calibration = stored.calibration if stored else None
    if run.manifest.plan.command in ("measure", "sweep"):
        _measurements(run, corrector_for(run.manifest.plan, stored), outcome)
    if run.manifest.plan.study and (study := StudyReader(run).read()):
        outcome.study = study
        outcome.files["csv"] = run.path / "study.csv"
        write_csv(outcome.files["csv"], study.columns(run.manifest.plan.name))
    return outcome


def write_summary(outcome: Outcome) -> None:
    write_text(outcome.path / "summary.json", json.dumps(outcome.summary(), indent=2) + "\n")


def _device_noise(run: Run, count: int) -> Noise | None:
    """Between the saves of a live view the device may change, so those say nothing of noise."""
    if count < 2 or run.manifest.plan.live:
        return None
    repeats = [raw_measurement(run, n)[0] for n in range(count)[-_NOISE_REPEATS:]]
    return noise_from_repeats(repeats, averaged=False)


def _worse(one: Judgement, other: Judgement) -> Judgement:
    return max(one, other, key=lambda each: (_SEVERITY[each.outcome], -each.margin))


def _measurements(run: Run, corrector: Corrector, outcome: Outcome) -> None:
    plan = run.manifest.plan
    outcome.count = measurement_count(run)
    if not outcome.count:
        raise InputError(f"The journal of {run.path} has lost its measurement. Copy the run again.")
    noise = _device_noise(run, outcome.count)
    for repeat in range(outcome.count):
        measurement = corrector.correct(*raw_measurement(run, repeat), noise)
        # The saves of a live view are moments of tuning, of which only the last is judged.
        judged = not plan.live or repeat == outcome.count - 1
        if judged and measurement.refused and not outcome.refusals:
            outcome.refusals.extend(measurement.last.refusals)
        if judged and plan.limit:
            latest = judge_limits(plan, measurement)
            outcome.judgements = list(map(_worse, outcome.judgements or latest, latest))
        if outcome.count > 1:
            _write_sweep(run, _SWEEPS, repeat, measurement.result)
            if measurement.symmetrized:
                _write_sweep(run, _SWEEPS_CALIBRATED, repeat, measurement.calibrated)
    outcome.measurement = measurement
    if plan.reference:
        outcome.verification = verify(
            measurement.calibrated,
            read_reference(reference_path(run.path, plan.reference.file)),
            measurement.uncertainty,
            tolerance=plan.reference.tolerance,
        )
    _write_result(outcome, measurement)


def _write_sweep(run: Run, folder: str, repeat: int, network: Network) -> None:
    (run.path / folder).mkdir(exist_ok=True)
    write_network(run.path / folder / f"{repeat + 1:04d}.s{network.nports}p", network)


def calibrated_sweeps(path: Path) -> Path | None:
    """Where a run of several sweeps keeps them as they were before any reciprocity correction."""
    folders = (path / _SWEEPS_CALIBRATED, path / _SWEEPS)
    return next((folder for folder in folders if folder.is_dir()), None)


def _write_result(outcome: Outcome, measurement: Measurement) -> None:
    path, files, result = outcome.path, outcome.files, measurement.result
    files["result"], files["csv"] = path / f"result.s{result.nports}p", path / "result.csv"
    write_network(files["result"], result)
    write_result_csv(files["csv"], result)
    if measurement.symmetrized:
        files["calibrated"] = path / "calibrated.s2p"
        write_network(files["calibrated"], measurement.calibrated)
    if outcome.manifest.plan.uncertainty and measurement.uncertainty:
        files["uncertainty_csv"] = path / "uncertainty.csv"
        write_csv(files["uncertainty_csv"], measurement.uncertainty.columns())
