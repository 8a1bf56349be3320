"""Analysis: from a run's raw sweeps to its Outcome and its result files."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.assembly import Assembly, NPort, assemble_pairs
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.provenance import add_notes, provenance_of
from vnactl.correction.uncertainty.by_instrument import noise_of
from vnactl.errors import CheckError, InputError
from vnactl.files import atomic
from vnactl.files.formats.spice import subcircuit
from vnactl.files.formats.tables import write_csv, write_result_csv
from vnactl.files.formats.touchstone import write_network
from vnactl.files.run import RunRecord, Take
from vnactl.results.corrections import measurement_count, raw_measurement
from vnactl.results.judging.assessment import RunAssessor, assess
from vnactl.results.judging.lot import Lot
from vnactl.results.judging.verdict import worst_by_limit
from vnactl.results.outcome import Outcome
from vnactl.results.series import CorrectedSweep, SeriesRow, meta_notes
from vnactl.results.study import StudyReader
from vnactl.results.study.answer_plan import write_plan
from vnactl.rf.cal import one_port
from vnactl.rf.embedding.multiport import Pair
from vnactl.rf.uncertainty.noise import Noise

_SWEEPS, _SWEEPS_CALIBRATED = "sweeps", "sweeps-calibrated"
_NOISE_REPEATS = 32
"""Enough to know the noise well, however long the run."""


def noise_of_repeats(run: RunRecord) -> Noise | None:
    """For a run in which the DUT stays the same."""
    last = range(measurement_count(run))[-_NOISE_REPEATS:]
    return noise_of([raw_measurement(run, n)[0] for n in last]) if len(last) > 1 else None


def add_measurements(
    outcome: Outcome, assessor: RunAssessor, write: bool, noise: Noise | None = None
) -> None:
    run = assessor.run
    outcome.count = count = measurement_count(run)
    if not count:
        raise InputError(f"The journal of {run.path} has lost its measurement. Copy the run again.")
    counted = set(range(count)) - run.struck or {count - 1}
    retested = {each.name: each.repeat for each in run.labels.values() if each.repeat in counted}
    last, plan, has_units = max(counted), run.manifest.plan, run.has_units
    tabled = plan.kind == "series" or bool(plan.meta)
    for repeat in range(count):
        sweep = CorrectedSweep.of(assessor, repeat, noise)
        assessment, file = sweep.assessment, None
        if assessment.unjudged:
            raise assessment.unjudged
        measurement, kept = assessment.measurement, write and (count > 1 or has_units or tabled)
        if repeat == last:
            shown = assessment
        if kept or repeat == last:
            assessment.complete_header()
        if kept:
            file = _write_sweep(run, _SWEEPS, repeat, measurement.result)
            if measurement.last.applied:
                _write_sweep(run, _SWEEPS_CALIBRATED, repeat, measurement.calibrated)
        if count > 1 and not repeat and assessor.is_unlabelled_live(repeat):
            continue
        outcome.verdicts.append(replace(assessment.verdict, result=file))
        outcome.series += [SeriesRow.of(assessor, sweep)] if tabled else []
        stands = not assessment.unit or retested.get(assessment.unit) == repeat
        if stands and (found := assessment.verification):
            both = (found, outcome.verification or found)
            outcome.verification = max(both, key=lambda v: (not v.passed, v.normalised_error))
    outcome.measurement = measurement = shown.measurement
    outcome.lot = Lot.of(outcome.verdicts, run.struck) if run.has_units else None
    outcome.caution([*shown.warnings, *outcome.series.warnings_besides(shown.warnings)])
    outcome.judgements = worst_by_limit(outcome.standing)
    outcome.refusals = next((list(v.refusals) for v in outcome.standing if v.refusals), [])
    if write:
        write_result(outcome, measurement)
    _add_circuit(outcome, write)


def add_study(outcome: Outcome, run: RunRecord, write: bool) -> None:
    outcome.study = study = StudyReader(run).read()
    if study and write:
        outcome.files["csv"] = run.path / "study.csv"
        write_csv(outcome.files["csv"], study.columns(run.manifest.plan.name))
        if plan := write_plan(run, study):
            outcome.files["plan"] = plan


def _write_sweep(run: RunRecord, folder: str, repeat: int, network: Network) -> Path:
    (run.path / folder).mkdir(exist_ok=True)
    write_network(file := run.path / folder / f"{repeat + 1:04d}.s{network.nports}p", network)
    return file


def calibrated_sweeps(path: Path) -> Path | None:
    """Where a run of several sweeps keeps them as they were before post-processing."""
    folders = (path / _SWEEPS_CALIBRATED, path / _SWEEPS)
    return next((folder for folder in folders if folder.is_dir()), None)


def write_result(outcome: Outcome, measurement: Measurement) -> None:
    path, files, result = outcome.path, outcome.files, measurement.result
    files["result"], files["csv"] = path / f"result.s{result.nports}p", path / "result.csv"
    write_network(files["result"], result)
    known = measurement.uncertainty
    view, flags = outcome.manifest.plan.view, known.floor_flags() if known else None
    write_result_csv(files["csv"], result, flags, view.aperture if view else None)
    if outcome.lot:
        files["lot_csv"] = path / "lot.csv"
        write_csv(files["lot_csv"], outcome.lot.columns())
    if outcome.series:
        files["series_csv"] = path / "series.csv"
        write_csv(files["series_csv"], outcome.series.columns(outcome.verdicts))
    if measurement.last.applied:
        files["calibrated"] = path / f"calibrated.s{result.nports}p"
        write_network(files["calibrated"], measurement.calibrated)
    if outcome.manifest.plan.uncertainty and known:
        files["uncertainty_csv"] = path / "uncertainty.csv"
        write_csv(files["uncertainty_csv"], known.columns())


def _add_circuit(outcome: Outcome, write: bool) -> None:
    """That of the last measurement. A DUT that has none fails the run, which is kept."""
    table, result, files = outcome.manifest.plan.circuit, outcome.result, outcome.files
    if table is None or result is None or outcome.refusals:
        return
    try:
        circuit = outcome.circuit = table.of(result)
    except CheckError as refusal:
        outcome.refusals = [str(refusal)]
        outcome.verdicts[-1] = replace(outcome.verdicts[-1], refusals=(str(refusal),))
        return
    outcome.caution(circuit.warnings)
    if not write:
        return
    files["circuit_csv"] = outcome.path / "circuit.csv"
    write_csv(files["circuit_csv"], circuit.columns())
    if circuit.at_hz and not circuit.at_singular:
        files["spice"] = outcome.path / "circuit.cir"
        atomic.write_text(files["spice"], subcircuit(circuit))


def take_of(driven: int, received: int = 0) -> Take:
    """The sweep with the cables on these ports of the DUT, or of one termination alone.

    Its number is the two ports, so that a journal does not depend on the order of the pairs.
    """
    return Take("device", 0, 10 * driven + received)


def _load(run: RunRecord, *ports: int) -> Network:
    if take_of(*ports) not in run.sweeps:
        raise InputError(f"The journal of {run.path} has lost a measurement. Copy the run again.")
    return run.load(take_of(*ports))


def _pair(run: RunRecord, corrector: Corrector, pair: Pair) -> Network:
    turned = _load(run, *reversed(pair)) if run.manifest.plan.turns_device else None
    measurement = corrector.with_steps(()).correct(_load(run, *pair), turned)
    assess(measurement).complete_header()  # with its noise floor
    return measurement.result


def _termination(run: RunRecord, corrector: Corrector, port: int, like: Network) -> Network:
    raw = _load(run, port)
    assert corrector.calibration is not None
    rho = one_port.correct(corrector.calibration.interpolated(raw.f).terms, raw.s[:, 0, 0])
    notes = provenance_of(like).normalized_notes
    z0_ohm, done = networks.reference_ohm(like, "pair"), provenance_of(like).corrections
    return networks.build(raw.f, rho, z0_ohm, name=raw.name, corrections=done, notes=notes)


def parts_of(
    run: RunRecord, corrector: Corrector
) -> tuple[dict[Pair, Network], dict[int, Network]]:
    """The corrected pairs, and the terminations that are known."""
    plan = run.manifest.plan
    assert plan.device_ports is not None
    # Each is taken as it was connected, whichever way round that was.
    every = combinations(range(1, plan.device_ports + 1), 2)
    order = [(i, j) if take_of(i, j) in run.sweeps else (j, i) for i, j in every]
    pairs = {pair: _pair(run, corrector, pair) for pair in order}
    if not plan.measures_terminations:
        return pairs, plan.terminations(run.path)
    ports = range(1, plan.device_ports + 1)
    return pairs, {port: _termination(run, corrector, port, pairs[order[0]]) for port in ports}


def assembly_of(run: RunRecord, corrector: Corrector) -> Assembly:
    return assemble_pairs(*parts_of(run, corrector), force=run.manifest.plan.force)


def add_n_port(run: RunRecord, corrector: Corrector, outcome: Outcome, write: bool) -> None:
    """Work the n-port out, and `write` it into the run with the parts that it is made of."""
    (pairs, terminations), path = parts_of(run, corrector), run.path
    assembly = assemble_pairs(pairs, terminations, force=run.manifest.plan.force)
    measurement = Corrector(None, corrector.steps).correct(assembly.network)
    add_notes(measurement.result, meta_notes(run.manifest.plan.meta))
    outcome.n_port, outcome.count = NPort(assembly, measurement), 1
    notices = [*run.notices, *assembly.warnings]
    assessment = assess(measurement, calibration_warnings=run.findings, notices=notices)
    outcome.caution(assessment.warnings)
    assessment.complete_header()
    outcome.verdicts.append(assessment.verdict)
    outcome.refusals = list(measurement.last.refusals)
    if not write:
        return
    (path / "pairs").mkdir(exist_ok=True)
    for (i, j), network in pairs.items():
        write_network(path / "pairs" / f"pair-{i}-{j}.s2p", network)
    for port, network in terminations.items():
        write_network(path / "pairs" / f"termination-{port}.s1p", network)
    write_result(outcome, measurement)
