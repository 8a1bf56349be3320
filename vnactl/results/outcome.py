"""Everything that a finished run shows, worked out from its raw sweeps."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from skrf import Network

from vnactl.correction.assembly import NPort
from vnactl.correction.equivalent_circuit import Circuit
from vnactl.correction.measurement import Measurement
from vnactl.correction.spoiled import sound_points
from vnactl.correction.verification import Verification
from vnactl.errors import FAILED, INTERRUPTED, TOO_CLOSE
from vnactl.files.manifest import Manifest
from vnactl.files.public_calibration import Calibration
from vnactl.results.lot import Lot
from vnactl.results.provenance import own_calibration_summary
from vnactl.results.run_steps import step_details, step_summary
from vnactl.results.study import Study
from vnactl.results.verdict import Verdict, worst_of, worst_verdict
from vnactl.rf import limit_lines
from vnactl.rf.arrays import db, vswr
from vnactl.rf.limit_lines import Judgement
from vnactl.units import format_hz, format_span


def describe_measurement(measurement: Measurement) -> str:
    result, diagnosis = measurement.result, measurement.diagnosis
    sound = sound_points(result, *["S21"] * (result.nports > 1))
    hz, s = result.f[sound], result.s[sound]
    if result.nports == 1:
        rho = s[:, 0, 0]
        best = int(abs(rho).argmin())
        return (
            f"The best match is at {format_hz(hz[best])}: return loss "
            f"{-db(rho)[best]:z.1f} dB, VSWR {vswr(rho)[best]:.2f}."
        )
    s21 = db(s[:, 1, 0])
    peak = f"S21 peaks at {s21.max():z.2f} dB, at {format_hz(hz[s21.argmax()])}."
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
    """The worst."""
    study: Study | None = None
    files: dict[str, Path] = field(default_factory=dict)
    interrupted: bool = False
    verdicts: list[Verdict] = field(default_factory=list)
    """Of every measurement that was saved."""
    lot: Lot | None = None
    n_port: NPort | None = None
    """In place of `measurement`, for a device with more than two ports."""
    circuit: Circuit | None = None
    cautions: list[str] = field(default_factory=list)
    """Those of `warnings` that only the result shows, so that no operator was told of them."""

    def caution(self, texts: Iterable[str]) -> None:
        new = [text for text in dict.fromkeys(texts) if text not in self.warnings]
        self.cautions += new
        self.warnings += new

    @property
    def result(self) -> Network | None:
        found = self.n_port or self.measurement
        return found.result if found else None

    @property
    def verdict(self) -> limit_lines.Outcome | None:
        """The worst of all that was judged, or None if nothing was."""
        if self.study and self.study.has_target:
            return "fail" if self.study.advice.missed else "pass"
        return worst_of(each.outcome for each in self.standing)

    @property
    def standing(self) -> list[Verdict]:
        """The verdicts that count. In a lot, a retest takes the place of the test before it."""
        return self.lot.verdicts if self.lot else self.verdicts

    @property
    def status(self) -> int:
        ended = INTERRUPTED if self.interrupted else 0
        return {"fail": FAILED, "too-close": TOO_CLOSE}.get(self.verdict or "", ended)

    @property
    def sentence(self) -> str:
        """The result in a sentence or two, with a failure first."""
        doubted = self.findings and self.verdict == "pass"
        return self._sentence() + (" The calibration has warnings." if doubted else "")

    def _sentence(self) -> str:
        if self.study:
            return self.study.advice.sentence
        if self.lot:
            return self.lot.describe()
        several = len(self.verdicts) > 1
        if (worst := worst_verdict(self.verdicts)) and worst.outcome in ("fail", "too-close"):
            bad = sum(each.outcome != "pass" for each in self.verdicts if each.outcome)
            lead = f"{bad} of {len(self.verdicts)} measurements did not pass. The worst is number "
            return f"{lead}{worst.number}. {worst.reason}" if several else worst.reason
        if self.n_port:
            return self.n_port.describe()[0]
        if self.verification:
            return self.verification.describe()
        if self.measurement:
            by_all = f" by all {len(self.verdicts)} measurements" * several
            bare = ", with no interval after the gate" * bool(self.measurement.withdrawn)
            lead = f"Every limit is met{by_all}{bare}. " if self.judgements else ""
            raw = "" if self.measurement.corrector.calibration else "This sweep is not corrected. "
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
            if self.measurement and not (self.refusals or self.lot)
            else []
        )
        lines += [f"{line}." for line in self.calibration.describe()] if self.calibration else []
        lines += step_details(self.measurement) if self.measurement else []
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
        for more in (self.n_port, self.circuit):
            lines += more.describe() if more else []
        return [line for line in lines if line not in self.sentence]

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        plan, instrument = self.manifest.plan, self.manifest.instrument
        summary: dict[str, object] = {
            "command": plan.command,
            "run": str(self.path),
            "status": self.status,
            "outcome": self.verdict,
            "sentence": self.sentence,
            "name": plan.name,
            "instrument": asdict(instrument) if instrument else None,
            "settings": [asdict(each) for each in self.manifest.settings],
            "method": plan.method,
            "kit": None,
            **(self.calibration.summary() if self.calibration else {}),
            **own_calibration_summary(self.manifest),
            "warnings": self.warnings + self.findings,
            **{name: str(path) for name, path in self.files.items()},
        }
        if self.measurement:
            summary |= {"count": self.count} | summarize_measurement(self.measurement)
        if self.n_port:
            summary |= summarize_measurement(self.n_port.measurement) | self.n_port.summary()
        if self.circuit:
            summary["circuit"] = self.circuit.summary()
        if self.judgements:
            summary["limits"] = [each.summary() for each in self.judgements]
            summary["limits_outcome"] = limit_lines.overall(self.judgements)
        if self.lot:
            summary |= self.lot.summary()
        elif len(self.verdicts) > 1 and self.verdict:
            summary["measurements"] = [each.summary() for each in self.verdicts]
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
        **step_summary(measurement),
    }
