"""A result summed up: in sentences, as JSON, and as JUnit test cases."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING

from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty.check import CalibrationCheck
from vnactl.correction.validity import valid_band
from vnactl.errors import INTERRUPTED
from vnactl.files.formats.junit import Case
from vnactl.results.judging.verdict import worst_verdict
from vnactl.results.stored_calibrations import own_calibration_summary
from vnactl.rf import limit_lines
from vnactl.rf.arrays import db, vswr
from vnactl.rf.trace.resonance import find_dips
from vnactl.units import format_duration, format_hz, format_span

if TYPE_CHECKING:
    from vnactl.results.outcome import Outcome


def describe_measurement(measurement: Measurement) -> str:
    result, diagnosis = measurement.result, measurement.diagnosis
    band = valid_band(result, "S21")
    hz, s = result.f[band], result.s[band]
    if result.nports == 1:
        rho = s[:, 0, 0]
        # A cable's best match is only where its standing waves happen to cancel.
        line = find_dips(rho).standing_waves
        best = int(abs(rho).argmax() if line else abs(rho).argmin())
        return (
            f"The {'worst' if line else 'best'} match is at {format_hz(hz[best])}: return loss "
            f"{-db(rho)[best]:z.1f} dB, VSWR {vswr(rho)[best]:.2f}."
        ).replace("VSWR inf", "a total reflection")
    s21 = db(s[:, 1, 0])
    peak = f"S21 peaks at {s21.max():z.2f} dB, at {format_hz(hz[s21.argmax()])}."
    if not measurement.symmetrized:
        return f"{peak} {diagnosis.describe()}"
    method = measurement.corrector.reciprocity
    done = "It was removed" if diagnosis.may_average else "S12 = S21 was forced"
    return f"{peak} {diagnosis.describe()} {done} by the {method} method."


def step_details(measurement: Measurement) -> list[str]:
    """A sentence for each step, and one if they leave no intervals."""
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


def sentence_of(outcome: Outcome) -> str:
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
        lead = f"{bad} of {len(outcome.verdicts)} measurements did not pass. The worst is number "
        return f"{lead}{worst.number}. {worst.reason}" if several else worst.reason
    if outcome.n_port:
        return outcome.n_port.describe()[0]
    if outcome.verification:
        return outcome.verification.describe()
    if outcome.measurement:
        by_all = f" by all {len(outcome.verdicts)} measurements" * several
        if outcome.partly_judged:
            judged = sum(bool(each.outcome) for each in outcome.verdicts)
            by_all = f" by the {judged} of {len(outcome.verdicts)} measurements that had limits"
        bare = ", with no guard band after the gate" * bool(outcome.measurement.withdrawn)
        lead = f"Every limit is met{by_all}{bare}. " if outcome.judgements else ""
        raw = "" if outcome.measurement.corrector.calibration else "This sweep is not corrected. "
        lead += f"In the last of {len(outcome.series)} sweeps: " * (len(outcome.series) > 1)
        return lead + raw + describe_measurement(outcome.measurement)
    if outcome.manifest.plan.kind == "series":
        return "No sweep was taken."
    assert outcome.calibration is not None
    hz = outcome.calibration.frequency_hz
    checked = "read its warnings first" if outcome.findings else "it passed its checks"
    if not outcome.calibration.technique.complete and not outcome.findings:
        checked = "it corrects tracking only"
    return (
        f"The {outcome.calibration.method} calibration from {format_span(hz[0], hz[-1])} is "
        f"ready; {checked}."
    )


def details_of(outcome: Outcome) -> list[str]:
    lines = (
        [describe_measurement(outcome.measurement)]
        if outcome.measurement and not (outcome.refusals or outcome.lot)
        else []
    )
    lines += [f"{line}." for line in outcome.calibration.describe()] if outcome.calibration else []
    lines += step_details(outcome.measurement) if outcome.measurement else []
    lines += [each.describe() for each in outcome.judgements]
    if outcome.verification:
        lines.append(outcome.verification.describe())
    if outcome.study:
        lines += outcome.study.advice.remarks
    if outcome.measurement and (uncertainty := outcome.measurement.uncertainty):
        lines.append(str(uncertainty.summary()["text"]))
        gap = uncertainty.gap if outcome.measurement.diagnosis.verdict == "reciprocal" else None
        if gap and (gap.verdict != "undecided" or outcome.manifest.plan.uncertainty):
            lines.append(gap.describe())
    lines += check_details(outcome.checks)
    for more in (outcome.n_port, outcome.circuit):
        lines += more.describe() if more else []
    return [line for line in lines if line not in outcome.sentence]


def check_details(checks: Sequence[CalibrationCheck]) -> list[str]:
    """Of the last check that failed, or else of the last."""
    if not checks:
        return []
    failed = [each for each in checks if not each.passed]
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
