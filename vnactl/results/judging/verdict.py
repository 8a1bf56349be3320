"""Verdicts: what is kept of each measurement's assessment, and the worst of several."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vnactl.correction.measurement import Measurement
from vnactl.correction.uncertainty.verification import Verification
from vnactl.rf.limit_lines import Judgement, Limit, Outcome

WORDS: dict[Outcome | None, str] = {
    "pass": "PASS",
    "too-close": "TOO CLOSE TO CALL",
    "fail": "FAIL",
    None: "NOT JUDGED",
}
_SEVERITY = {None: -1, "pass": 0, "too-close": 1, "fail": 2}


def worst_of(outcomes: Iterable[Outcome | None]) -> Outcome | None:
    return max(outcomes, key=_SEVERITY.__getitem__, default=None)


def badness(judgement: Judgement) -> tuple[int, float]:
    return _SEVERITY[judgement.outcome], -_margin_db(judgement)


def _margin_db(judgement: Judgement) -> float:
    """So that margins compare: a VSWR's as return loss, a phase's as the same change of ln(S)."""
    limit, value = judgement.limit, judgement.value
    if limit.quantity == "phase_deg":
        return math.radians(judgement.margin) * 20 / math.log(10)
    if limit.quantity != "vswr":
        return judgement.margin

    def level(ratio: float) -> float:
        return 20 * math.log10(max(1 - 2 / (max(ratio, 1) + 1), 1e-15))

    above = math.inf if limit.low is None else level(value) - level(limit.low)
    return min(above, math.inf if limit.high is None else level(limit.high) - level(value))


@dataclass(frozen=True)
class Verdict:
    """The verdict on one measurement: its limit tests, its verification and any refusals."""

    number: int
    """Of the measurement in its run, from 1."""
    name: str
    """The unit's, in a lot."""
    judgements: tuple[Judgement, ...]
    refusals: tuple[str, ...] = ()
    verified: bool | None = None
    verification: str = ""
    result: Path | None = None
    risk: str = ""
    """Why it cannot count as passed: the calibration has failed a check."""
    sweep_s: float | None = None
    """The analyzer's time for all its sweeps."""

    @classmethod
    def of(
        cls,
        number: int,
        name: str,
        measurement: Measurement,
        judgements: Sequence[Judgement],
        verification: Verification | None = None,
    ) -> "Verdict":
        found = (verification.passed, verification.describe()) if verification else (None, "")
        return cls(number, name, tuple(judgements), measurement.last.refusals, *found)

    @property
    def label(self) -> str:
        return f"Unit {self.name}" if self.name else f"Measurement {self.number}"

    @property
    def worst(self) -> Judgement | None:
        return max(self.judgements, key=badness, default=None)

    @property
    def outcome(self) -> Outcome | None:
        """None if nothing was asked of the measurement."""
        if self.refusals or self.verified is False:
            return "fail"
        found = self.worst.outcome if self.worst else "pass" if self.verified else None
        return "too-close" if self.risk and found == "pass" else found

    @property
    def word(self) -> str:
        return "AT RISK" if self.risk else WORDS[self.outcome]

    @property
    def reason(self) -> str:
        """What decides the outcome."""
        return self.explain()

    def explain(self, *, lead: bool = True) -> str:
        """The reason. Without the `lead` word, it follows a badge that gives the outcome."""
        if self.risk:
            return f"{self.risk} {replace(self, risk='').reason}"
        if self.refusals:
            return self.refusals[0]
        if self.worst and (self.verified is not False or self.worst.outcome == "fail"):
            return self.worst.describe(lead=lead)
        return self.verification or "There are no limits to judge it by."

    def describe(self) -> str:
        return f"{self.label}. {self.reason}"

    def summary(self) -> dict[str, object]:
        return {
            "number": self.number,
            "name": self.name,
            "limits_outcome": self.outcome,
            "result": str(self.result) if self.result else None,
            "limits": [each.summary() for each in self.judgements],
            "at_risk": bool(self.risk),
            "sweep_s": self.sweep_s,
            "text": self.reason,
        }


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict | None:
    def rank(verdict: Verdict) -> tuple[int, tuple[int, float]]:
        return _SEVERITY[verdict.outcome], badness(verdict.worst) if verdict.worst else (0, 0.0)

    return max(verdicts, key=rank, default=None)


def worst_by_limit(verdicts: Iterable[Verdict]) -> list[Judgement]:
    worst: dict[Limit, Judgement] = {}
    for each in (judgement for verdict in verdicts for judgement in verdict.judgements):
        worst[each.limit] = max(worst.get(each.limit, each), each, key=badness)
    return list(worst.values())
