"""A result summed up: in sentences, as JSON, and as JUnit test cases."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING

from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty.caveats import NOISE_ALONE, OMITS_CROSSTALK, OMITS_NOISE
from vnactl.correction.uncertainty.check import CalibrationCheck
from vnactl.errors import INTERRUPTED
from vnactl.files.formats.junit import Case
from vnactl.files.plan.view_table import FigureKeys
from vnactl.results.judging.figures import Figures
from vnactl.results.judging.verdict import Verdict, worst_verdict
from vnactl.results.key_readings import key_readings
from vnactl.results.stored_calibrations import own_calibration_summary
from vnactl.rf import limit_lines
from vnactl.units import format_duration, format_hz, format_span, one_line

if TYPE_CHECKING:
    from vnactl.results.outcome import Outcome


def discusses_reciprocity(measurement: Measurement, *, live: bool = False) -> bool:
    """If its correction was asked for, or something is wrong with it. An amplifier has none.

    For a `live` view the uncertainty is not worked out, so only the diagnosis can find a fault.
    """
    if measurement.corrector.reciprocity:
        return True
    result, diagnosis = measurement.result, measurement.diagnosis
    if provenance_of(result).is_raw:
        return False
    if diagnosis.verdict == "not-measured":
        return diagnosis.forced or diagnosis.copied  # S12 looks measured, and is not.
    if diagnosis.verdict != "reciprocal":
        return result.nports > 2 or not Figures.of(result).amplifier
    return not live and bool((known := measurement.uncertainty) and known.gap_unexplained)


def describe_measurement(measurement: Measurement, view: FigureKeys | None = None) -> str:
    """The key readings, and the reciprocity diagnosis where that is called for."""
    said = [each.text for each in key_readings(Figures.of(measurement.result, view))]
    diagnosis, method = measurement.diagnosis, measurement.corrector.reciprocity
    if measurement.result.nports > 1 and discusses_reciprocity(measurement, live=True):
        said.append(diagnosis.describe())
    if measurement.symmetrized:
        done = "It was removed" if diagnosis.may_average else "S12 = S21 was forced"
        said.append(f"{done} by the {method} method.")
    return " ".join(said)


def reading_details(measurement: Measurement, view: FigureKeys | None = None) -> list[str]:
    """The uncertainty of each key reading, and what is unusual in this measurement."""
    readings = key_readings(Figures.of(measurement.result, view))
    lines = [text for each in readings for text in each.cautions]
    if (known := measurement.uncertainty) is None:
        return lines
    port = provenance_of(measurement.result).port if measurement.result.nports == 1 else 1
    for _, name, hz, _ in readings:
        text = known.describe_at(name, hz).replace("S11", reflection_parameter(port))
        lines.append(
            f"95% uncertainty at {format_hz(hz)}: {text}. {known.remark(name, hz)}".strip()
        )
    # An adaptive sweep leaves noisy whatever no limit needs.
    lines += known.basis.unusual + ([] if measurement.adaptive else known.floor_remarks)
    judged = known.gap if measurement.diagnosis.verdict == "reciprocal" else None
    return lines + ([judged.describe()] if judged and discusses_reciprocity(measurement) else [])


def said_once(lines: Iterable[str]) -> list[str]:
    """For lines that are printed together, each of which may repeat what the uncertainty omits."""
    text = "\n".join(map(one_line, lines))
    for remark in (OMITS_NOISE, OMITS_CROSSTALK, NOISE_ALONE):
        before, first, after = text.partition(remark)
        text = before + first + after.replace(f" {remark}", "")
    return text.splitlines()


def step_details(measurement: Measurement) -> list[str]:
    """A sentence for each post-processing step, and one if they leave no uncertainty."""
    lines = measurement.last.describe()
    if measurement.withdrawn and measurement.corrector.calibration:
        lines.append(f"Uncertainty is not available: {measurement.withdrawn}.")
    return lines


def step_summary(measurement: Measurement) -> dict[str, object]:
    """Fit for JSON."""
    hz = measurement.result.f
    return {
        "corrections": list(provenance_of(measurement.result).corrections),
        "steps": measurement.last.describe(),
        "spoiled": [
            {"cause": each.cause, "parameters": each.parameters, "spans_hz": each.spans_hz(hz)}
            for each in measurement.last.spoiled
        ],
        "uncertainty_withdrawn": measurement.withdrawn or None,
    }


def summarize_measurement(measurement: Measurement) -> dict[str, object]:
    uncertainty = measurement.uncertainty
    return {
        **asdict(measurement.diagnosis),
        "reciprocity": measurement.corrector.reciprocity if measurement.symmetrized else None,
        "uncertainty": uncertainty.summary() if uncertainty else None,
        **step_summary(measurement),
    }


def as_html(sentence: str, rows: Iterable[tuple[str, object]], warnings: Iterable[str]) -> str:
    """A compact view for a notebook."""
    shown = [
        row for row in (*rows, *(("warning", text) for text in warnings)) if row[1] is not None
    ]
    cells = (
        f"<tr><th>{escape(key)}</th><td>{escape(str(value))}</td></tr>" for key, value in shown
    )
    return f"<p><b>{escape(sentence)}</b></p><table>{''.join(cells)}</table>"


def sentence_of(outcome: Outcome, *, lead: bool = True) -> str:
    """Without the `lead` word of a failed limit, it follows a banner that gives the verdict."""
    if outcome.study:
        return outcome.study.advice.sentence
    if outcome.checks and not outcome.verdicts:
        return outcome.checks[-1].describe()
    if outcome.lot:
        return outcome.lot.describe()
    if at_risk := len(outcome.at_risk):
        which = (
            f"{at_risk} of {outcome.count} measurements are"
            if outcome.count > 1
            else "The result is"
        )
        return f"{which} at risk, as the calibration failed a check."
    several = len(outcome.verdicts) > 1
    if (worst := worst_verdict(outcome.verdicts)) and worst.outcome in ("fail", "too-close"):
        bad = sum(each.outcome != "pass" for each in outcome.verdicts if each.outcome)
        tally = f"{bad} of {len(outcome.verdicts)} measurements did not pass. The worst is number"
        return f"{tally} {worst.number}. " * several + worst.explain(lead=lead)
    if outcome.n_port:
        return outcome.n_port.describe()[0]
    if outcome.verification:
        return outcome.verification.describe()
    if outcome.measurement:
        every = "both" if len(outcome.verdicts) == 2 else f"all {len(outcome.verdicts)}"
        by_all = f" by {every} measurements" * several
        if outcome.partly_judged:
            judged = sum(bool(each.outcome) for each in outcome.verdicts)
            by_all = f" by the {judged} of {len(outcome.verdicts)} measurements that had limits"
        bare = ", with no guard band after the gate" * bool(outcome.measurement.withdrawn)
        met = f"Every limit is met{by_all}{bare}. " if outcome.judgements else ""
        raw = "" if outcome.measurement.corrector.calibration else "This sweep is not corrected. "
        last = f"In the last of {len(outcome.series)} sweeps: " * (len(outcome.series) > 1)
        return met + last + raw + describe_measurement(outcome.measurement, outcome.view)
    if outcome.manifest.plan.kind == "series":
        return "No sweep was taken."
    assert outcome.calibration is not None
    hz = outcome.calibration.frequency_hz
    checked = "read its warnings first" if outcome.findings else "it passed its checks"
    if not outcome.calibration.technique.complete and not outcome.findings:
        checked = "it corrects tracking only"
    return (
        f"The {outcome.calibration.technique.title} calibration from {format_span(hz[0], hz[-1])} "
        f"is ready; {checked}."
    )


def details_of(outcome: Outcome) -> list[str]:
    """What is particular to this run. Standing assumptions are left to the report."""
    measurement, lines = outcome.measurement, []
    if measurement and not (outcome.refusals or outcome.lot):
        lines.append(describe_measurement(measurement, outcome.view))
    lines += [each.describe() for each in outcome.judgements]
    if outcome.verification:
        lines.append(outcome.verification.describe())
    if measurement:
        lines += [*reading_details(measurement, outcome.view), *step_details(measurement)]
    if measurement and measurement.adaptive:
        lines.append(_adaptive_line(outcome.verdicts, len(measurement.adaptive.bands)))
    if outcome.calibration and outcome.manifest.plan.command == "calibrate":
        lines += [f"{line}." for line in outcome.calibration.describe()]
    if outcome.study:
        lines += outcome.study.advice.remarks
    lines += check_details(outcome.checks, brief=bool(outcome.verdicts))
    if n_port := outcome.n_port:
        lines += n_port.describe(reciprocity=discusses_reciprocity(n_port.measurement))
    lines += outcome.circuit.describe() if outcome.circuit else []
    sentence = outcome.sentence
    return [line for line in lines if line not in sentence]


def _adaptive_line(verdicts: Sequence[Verdict], bands: int) -> str:
    took = format_duration(sum(each.sweep_s or 0 for each in verdicts))
    if len(verdicts) > 1:
        return f"Adaptive: {took} of sweeps for {len(verdicts)} measurements."
    return f"Adaptive: {bands or 'no'} band{'s' * (bands != 1)} read again; {took} of sweeps."


def check_details(checks: Sequence[CalibrationCheck], *, brief: bool = False) -> list[str]:
    """Of the last check that failed, or else of the last. `brief` says no more of good ones."""
    if not checks:
        return []
    failed = [each for each in checks if not each.passed]
    if brief and not failed:
        passed = f"all {len(checks)} checks" if checks[1:] else "its check"
        return [f"The calibration passed {passed}."]
    check = (failed or checks)[-1]
    lines = [f"Checks: {len(checks)}, of which {len(failed)} failed."] * (len(checks) > 1)
    lines += [check.describe()]
    lines += [each.describe() for each in check.changes if each.describe() not in lines[-1]]
    if check.age_s is not None:
        lines.append(f"At that check the calibration was {format_duration(check.age_s)} old.")
    return lines


def summary_of(outcome: Outcome) -> dict[str, object]:
    plan, instrument = outcome.manifest.plan, outcome.manifest.instrument
    summary: dict[str, object] = {
        "command": plan.command,
        "run": str(outcome.path),
        "status": outcome.status,
        "outcome": outcome.verdict,
        "sentence": outcome.sentence,
        "name": plan.name,
        **({"meta": plan.meta} if plan.meta else {}),
        "instrument": asdict(instrument) if instrument else None,
        "settings": [asdict(each) for each in outcome.manifest.settings],
        "method": plan.method,
        "kit": None,
        **(outcome.calibration.summary() if outcome.calibration else {}),
        **own_calibration_summary(outcome.manifest),
        "warnings": list(outcome.warnings),
        **{name: str(path) for name, path in outcome.files.items()},
    }
    if checks := [each.summary() for each in outcome.checks]:
        summary |= checks[-1] if plan.command == "check" else {"checks": checks}
    if outcome.measurement:
        summary |= {"count": outcome.count} | summarize_measurement(outcome.measurement)
        summary["sweep_s"] = sum(each.sweep_s or 0 for each in outcome.verdicts) or None
        if (adaptive := outcome.measurement.adaptive) and outcome.count == 1:
            summary["adaptive_bands"] = list(adaptive.bands)
    if outcome.n_port:
        summary |= summarize_measurement(outcome.n_port.measurement) | outcome.n_port.summary()
    if outcome.circuit:
        summary["circuit"] = outcome.circuit.summary()
    if outcome.judgements:
        summary["limits"] = [each.summary() for each in outcome.judgements]
        summary["limits_outcome"] = limit_lines.overall(outcome.judgements)
    if outcome.lot:
        summary |= outcome.lot.summary()
    elif len(outcome.verdicts) > 1 and outcome.verdict:
        summary["measurements"] = [each.summary() for each in outcome.verdicts]
    if outcome.verification:
        summary["verification"] = outcome.verification.summary()
        summary["passed"] = outcome.verification.passed
    return summary | (outcome.study.summary() if outcome.study else {})


def cases_of(outcome: Outcome) -> list[Case]:
    if outcome.lot:
        cases = [Case(v.name or v.label, v.outcome, v.reason) for v in outcome.lot.verdicts]
    else:
        cases = [Case(j.limit.describe(), j.outcome, j.describe()) for j in outcome.judgements]
        cases += [Case("corrections", "fail", refusal) for refusal in outcome.refusals]
        if found := outcome.verification:
            cases.append(Case("reference", "pass" if found.passed else "fail", found.describe()))
    if not cases or (outcome.verdict == "fail" and all(case.outcome != "fail" for case in cases)):
        cases.append(Case(outcome.manifest.plan.command, outcome.verdict, outcome.sentence))
    if outcome.status == INTERRUPTED:
        cases.append(Case("run", "error", "The run was interrupted."))
    return cases
