"""Everything that a finished run shows, worked out from its raw sweeps."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

from skrf import Network

from vnactl.correction.measurement import Measurement
from vnactl.correction.verification import Verification
from vnactl.errors import FAILED, INTERRUPTED, TOO_CLOSE
from vnactl.files.manifest import Manifest
from vnactl.files.plan import Plan
from vnactl.files.public_calibration import Calibration
from vnactl.results.study import Study
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Parameter, db, trace, vswr
from vnactl.rf.limit_lines import Judgement
from vnactl.units import format_hz, format_span


def reference_path(run_path: Path, original: str) -> Path:
    return run_path / "inputs" / f"reference{Path(original).suffix.lower()}"


def result_parameters(plan: Plan) -> tuple[Parameter, ...]:
    return plan.result_parameters


def judge_limits(plan: Plan, measurement: Measurement) -> list[Judgement]:
    result, uncertainty = measurement.result, measurement.uncertainty
    judgements = []
    for limit in (table.to_limit() for table in plan.limit):
        parameter = measurement.stored_as(limit.parameter)
        band = uncertainty.band(parameter, limit.quantity) if uncertainty else None
        judgements.append(limit_lines.judge(limit, result.f, trace(result.s, parameter), band))
    return judgements


def describe_measurement(measurement: Measurement) -> str:
    result, diagnosis = measurement.result, measurement.diagnosis
    if result.nports == 1:
        rho = result.s[:, 0, 0]
        best = int(abs(rho).argmin())
        return (
            f"The best match is at {format_hz(result.f[best])}: return loss "
            f"{-db(rho)[best]:z.1f} dB, VSWR {vswr(rho)[best]:.2f}."
        )
    s21 = db(result.s[:, 1, 0])
    peak = f"S21 peaks at {s21.max():z.2f} dB, at {format_hz(result.f[s21.argmax()])}."
    if not measurement.symmetrized:
        return f"{peak} {diagnosis.describe()}"
    method = measurement.corrector.reciprocity
    done = "It was removed" if diagnosis.verdict == "reciprocal" else "S12 = S21 was forced"
    return f"{peak} {diagnosis.describe()} {done} by the {method} method."


@dataclass(eq=False)
class Outcome:
    """What a run gave. `status` is what the command line exits with."""

    path: Path
    manifest: Manifest
    calibration: Calibration | None = None
    findings: list[str] = field(default_factory=list)
    """What the checks had to say about the calibration."""
    warnings: list[str] = field(default_factory=list)
    measurement: Measurement | None = None
    """The last one."""
    count: int = 0
    refusals: list[str] = field(default_factory=list)
    judgements: list[Judgement] = field(default_factory=list)
    """For each limit, the worst of all the measurements."""
    verification: Verification | None = None
    study: Study | None = None
    files: dict[str, Path] = field(default_factory=dict)
    interrupted: bool = False

    @property
    def result(self) -> Network | None:
        return self.measurement.result if self.measurement else None

    @property
    def status(self) -> int:
        if self.interrupted:
            return INTERRUPTED
        verdict = limit_lines.overall(self.judgements)
        unverified = self.verification is not None and not self.verification.passed
        missed = self.study is not None and self.study.advice.missed
        if self.refusals or unverified or missed or verdict == "fail":
            return FAILED
        return TOO_CLOSE if verdict == "too-close" else 0

    @property
    def sentence(self) -> str:
        """The result in a sentence or two, with a failure first."""
        if self.study:
            return self.study.advice.sentence
        if self.refusals:
            return self.refusals[0]
        verdict = limit_lines.overall(self.judgements)
        if verdict != "pass":
            return next(each for each in self.judgements if each.outcome == verdict).describe()
        if self.verification:
            return self.verification.describe()
        if self.measurement:
            lead = "Every limit is met. " if self.judgements else ""
            raw = "" if self.calibration else "This sweep is not corrected. "
            return lead + raw + describe_measurement(self.measurement)
        assert self.calibration is not None
        hz = self.calibration.frequency_hz
        checked = "read its warnings first" if self.findings else "it passed its checks"
        if not self.calibration.technique.complete and not self.findings:
            checked = "it corrects tracking only"
        return (
            f"The {self.calibration.method} calibration from {format_span(hz[0], hz[-1])} is "
            f"ready; {checked}."
        )

    @property
    def details(self) -> list[str]:
        """What else there is to say, a sentence each."""
        lines = (
            [describe_measurement(self.measurement)]
            if self.measurement and not self.refusals
            else []
        )
        lines += [each.describe() for each in self.judgements]
        if self.verification:
            lines.append(self.verification.describe())
        if self.study:
            lines += self.study.advice.remarks
        if self.measurement and (uncertainty := self.measurement.uncertainty):
            lines.append(str(uncertainty.summary()["text"]))
            gap = uncertainty.gap if self.measurement.diagnosis.verdict == "reciprocal" else None
            if gap and (gap.verdict != "undecided" or self.manifest.plan.uncertainty):
                lines.append(gap.describe())
        return [line for line in lines if line not in self.sentence]

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        plan, instrument = self.manifest.plan, self.manifest.instrument
        summary: dict[str, object] = {
            "command": plan.command,
            "run": str(self.path),
            "status": self.status,
            "sentence": self.sentence,
            "name": plan.name,
            "instrument": asdict(instrument) if instrument else None,
            "settings": [asdict(each) for each in self.manifest.settings],
            "method": plan.method,
            "kit": self.calibration.kit.name if self.calibration else None,
            "warnings": self.warnings + self.findings,
            **{name: str(path) for name, path in self.files.items()},
        }
        if self.measurement:
            summary |= {"count": self.count} | summarize_measurement(self.measurement)
        if self.judgements:
            summary["limits"] = [each.summary() for each in self.judgements]
            summary["limits_outcome"] = limit_lines.overall(self.judgements)
        if self.verification:
            summary["verification"] = self.verification.summary()
            summary["passed"] = self.verification.passed
        return summary | (self.study.summary() if self.study else {})


def summarize_measurement(measurement: Measurement) -> dict[str, object]:
    uncertainty = measurement.uncertainty
    return {
        **asdict(measurement.diagnosis),
        "reciprocity": measurement.corrector.reciprocity if measurement.symmetrized else None,
        "uncertainty": uncertainty.summary() if uncertainty else None,
    }
