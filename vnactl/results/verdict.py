"""One measurement judged: by its limits, its reference, and the steps that refused it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vnactl.correction.measurement import Measurement
from vnactl.correction.spoiled import Spoiled, any_of, longest_sound
from vnactl.correction.steps.reciprocity import Reciprocity
from vnactl.correction.verification import Verification
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Complex, Real, trace
from vnactl.rf.grid import describe_gaps
from vnactl.rf.limit_lines import Judgement, Limit, Outcome
from vnactl.units import format_span

WORDS: dict[Outcome | None, str] = {
    "pass": "PASS",
    "too-close": "TOO CLOSE TO CALL",
    "fail": "FAIL",
    None: "NOT JUDGED",
}
_SEVERITY = {None: -1, "pass": 0, "too-close": 1, "fail": 2}


@dataclass(frozen=True)
class Hold:
    """In a live view of a device that is turned by hand, the direction that is not being swept."""

    role: str
    stale: bool
    """It has served an earlier save, or the device has changed since it was read."""

    @property
    def direction(self) -> str:
        return "reverse" if self.role == "turned" else "forward"


def _judge(limit: Limit, measurement: Measurement) -> Judgement:
    result, uncertainty = measurement.result, measurement.uncertainty
    parameter = measurement.stored_as(limit.parameter)
    band = uncertainty.limit_band(parameter, limit.quantity) if uncertainty else None
    values = trace(result.s, parameter)
    found = judge_trace(limit, result.f, values, band, measurement.last.spoiled)
    if uncertainty:
        found = _remarked(found, uncertainty.remark(parameter, found.frequency_hz))
    if measurement.withdrawn:
        found = _remarked(found, f"It is judged with no interval: {measurement.withdrawn}.")
    return found


def judge_trace(
    limit: Limit,
    frequency_hz: Real,
    values: Complex,
    band: tuple[Real, Real] | None,
    spoiled: Sequence[Spoiled],
) -> Judgement:
    """A spoiled point could be anything, so it neither fails a limit nor lets it pass."""
    inside = limit.points(frequency_hz)
    met = [s for s in spoiled if s.touches(limit.parameter) and (s.where & inside).any()]
    unknown = any_of(met)
    found = limit_lines.judge(limit, frequency_hz, values, band, unknown)
    if unknown is not None:
        causes = " and by ".join(each.cause for each in met)
        remark = f"{(unknown & inside).sum()} of its {inside.sum()} points are spoiled by {causes}"
        if (
            len(hz := frequency_hz[longest_sound(unknown | ~inside)]) > 1
            and (inside & ~unknown).any()
        ):
            low, high = hz[[0, -1]]
            remark += f"; it can be judged from {format_span(low, high)}"
        found = _remarked(found, f"{remark}.")
    return _remarked(found, " ".join(describe_gaps(frequency_hz, limit.start_hz, limit.stop_hz)))


def _remarked(judgement: Judgement, remark: str) -> Judgement:
    return replace(judgement, remark=f"{judgement.remark} {remark}".strip())


def _forward_alone(measurement: Measurement) -> Measurement | None:
    """From the forward sweep only, if that has intervals to cover what it leaves out."""
    corrector = measurement.corrector
    steps = tuple(step for step in corrector.steps if not isinstance(step, Reciprocity))
    if any(step.mixes_parameters for step in steps):
        return None
    alone = replace(corrector, steps=steps).correct(measurement.raw)
    return alone if not alone.refused and alone.uncertainty else None


def judge_limits(
    limits: Iterable[Limit], measurement: Measurement, hold: Hold | None = None
) -> list[Judgement]:
    """Beside a stale direction, a limit passes only if the fresh one proves it alone."""
    judgements = [_judge(limit, measurement) for limit in limits]
    if hold is None or not judgements:
        return judgements
    alone = _forward_alone(measurement) if hold.stale and hold.role == "turned" else None

    def checked(full: Judgement) -> Judgement:
        if not hold.stale:
            return _remarked(full, f"The {hold.direction} direction is held.")
        if alone and full.limit.parameter in ("S11", "S21"):
            fresh = _judge(full.limit, alone)
            if fresh.outcome != "too-close" and full.outcome in (fresh.outcome, "too-close"):
                return _remarked(fresh, "That is from the forward sweep alone.")
        remark = (
            f"That rests on a held {hold.direction} sweep from before the device was changed or "
            "last saved. Turn the device to renew it."
        )
        outcome = worst_of([full.outcome, "too-close"]) or "fail"
        return _remarked(replace(full, outcome=outcome), remark)

    return list(map(checked, judgements))


def worst_of(outcomes: Iterable[Outcome | None]) -> Outcome | None:
    return max(outcomes, key=_SEVERITY.__getitem__, default=None)


def badness(judgement: Judgement) -> tuple[int, float]:
    return _SEVERITY[judgement.outcome], -judgement.margin


@dataclass(frozen=True)
class Verdict:
    number: int
    """Of the measurement in its run, from 1."""
    name: str
    """The unit's, in a lot."""
    judgements: tuple[Judgement, ...]
    refusals: tuple[str, ...] = ()
    verified: bool | None = None
    verification: str = ""
    result: Path | None = None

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
        return self.worst.outcome if self.worst else "pass" if self.verified else None

    @property
    def reason(self) -> str:
        """What decides the outcome."""
        if self.refusals:
            return self.refusals[0]
        if self.worst and (self.verified is not False or self.worst.outcome == "fail"):
            return self.worst.describe()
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
