"""The verdict in a word: of a run, and of a live sweep against its limits."""

from dataclasses import dataclass, replace

from vnactl.errors import FAILED, INTERRUPTED, TOO_CLOSE
from vnactl.results.judging.assessment import Assessment
from vnactl.results.judging.verdict import WORDS, Verdict, badness
from vnactl.results.outcome import Outcome
from vnactl.rf.limit_lines import UNITS, Judgement, Limit
from vnactl.units import format_hz
from vnactl.views.shapes import Card

COLOURS = {"pass": "good", "fail": "bad", "too-close": "warn", None: "muted"}
_LISTED = 2


@dataclass(frozen=True)
class Headline:
    """A run's state. Only one that was judged, and passed with no warning, is good."""

    word: str
    tone: str
    """good, caution, bad or plain."""

    @property
    def colour(self) -> str:
        return {"caution": "warn", "plain": "muted"}.get(self.tone, self.tone)


def headline_of(status: int, *, judged: bool, warned: bool, partly: bool) -> Headline:
    """From what a run's summary.json holds, so that a list of runs need read no sweep."""
    if status:
        words = {INTERRUPTED: "Interrupted", TOO_CLOSE: "Too close to call"}
        return Headline(words[status], "caution") if status in words else Headline("Failed", "bad")
    if partly:
        return Headline("Not all judged", "caution")
    word, tone = ("Passed", "good") if judged else ("Done", "plain")
    if warned:
        return Headline(f"{word}, with calibration warnings", "caution")
    return Headline(word, tone)


def verdict_of(outcome: Outcome) -> Headline:
    judged = bool(outcome.study.advice.pair if outcome.study else outcome.verdict)
    warned, partly = bool(outcome.findings), outcome.partly_judged
    found = headline_of(outcome.status, judged=judged, warned=warned, partly=partly)
    if outcome.study:
        word = found.word.replace("Passed", "Target met").replace("Failed", "Target missed")
        return replace(found, word=word)
    if outcome.status == FAILED and (outcome.at_risk or outcome.refusals):
        return replace(found, word="At risk" if outcome.at_risk else "Refused")
    return found


def verdict_card(assessment: Assessment) -> Card | None:
    """The worst few limits with their margins, so that it keeps its size however many there are."""
    if not assessment.limits:
        return None
    if assessment.unjudged:
        return unjudged_card(str(assessment.unjudged))
    outcome, hold = assessment.verdict.outcome, assessment.hold
    if refusals := assessment.verdict.refusals:
        return Card("limits", "Limits", [WORDS[outcome]], COLOURS[outcome], notes=[refusals[0]])
    ranked = sorted(assessment.judgements, key=badness, reverse=True)
    title = "Limit margins" + (f" · {hold.direction} direction held" if hold else "")
    title += f" · the worst {_LISTED} of {len(ranked)}" * (len(ranked) > _LISTED)
    cells = [(_brief(each.limit), _margin(each)) for each in ranked[:_LISTED]]
    notes = ["Reverse the DUT to renew it."] * (ranked[0].stale and outcome == "too-close")
    return Card("limits", title, [WORDS[outcome]], COLOURS[outcome], cells, notes)


def unjudged_card(reason: str) -> Card:
    return Card("limits", "Limits", [WORDS[None]], COLOURS[None], notes=[reason])


def brief_reason(verdict: Verdict) -> str:
    """What decides a unit's outcome, short enough to read from a step away."""
    if verdict.risk:
        return verdict.risk
    if verdict.refusals or (worst := verdict.worst) is None:
        return verdict.reason
    stale = " The held direction is stale: reverse the DUT." * worst.stale
    return f"{_brief(worst.limit)}: margin {_margin(worst)}.{stale}"


def _brief(limit: Limit) -> str:
    return limit.bounds("≤", "≥").replace("-", "−")


def _margin(judgement: Judgement) -> str:
    """How far inside, and where."""
    size = f"{judgement.margin:+.2f}{UNITS[judgement.limit.quantity]}"
    return f"{size.replace('-', '−').replace('inf', '∞')} at {format_hz(judgement.frequency_hz, 4)}"
