"""The verdict in a word: of a run, and of a live sweep against its limits."""

from collections.abc import Sequence
from dataclasses import dataclass

from vnactl.errors import FAILED, INTERRUPTED, TOO_CLOSE
from vnactl.files.plan import Plan
from vnactl.results.outcome import Outcome
from vnactl.results.verdict import WORDS, Hold, judge_limits
from vnactl.rf import limit_lines
from vnactl.rf.limit_lines import Judgement
from vnactl.views.scene import Scene
from vnactl.views.shapes import Card

COLOURS = {"pass": "good", "fail": "bad", "too-close": "warn", None: "muted"}


@dataclass(frozen=True)
class Verdict:
    word: str
    tone: str
    """The class that the page styles it with."""


def verdict_of(outcome: Outcome) -> Verdict:
    if outcome.status == INTERRUPTED:
        return Verdict("Interrupted", "caution")
    if outcome.status == TOO_CLOSE:
        return Verdict("Too close to call", "caution")
    if outcome.status == FAILED:
        word = "Target missed" if outcome.study else "Refused" if outcome.refusals else "Failed"
        return Verdict(word, "bad")
    word = "Passed" if outcome.judgements or outcome.verification else "Done"
    if outcome.study and outcome.study.advice.pair:
        word = "Target met"
    if outcome.findings:
        return Verdict(f"{word}, with doubts about the calibration", "caution")
    return Verdict(word, "plain" if word == "Done" else "good")


@dataclass(frozen=True)
class Badge:
    """A run's state in a list. Only a run that was judged, and passed beyond doubt, is green."""

    word: str
    colour: str


UNFINISHED, DAMAGED = Badge("unfinished", "warn"), Badge("damaged", "bad")
_BY_STATUS = {
    FAILED: Badge("failed", "bad"),
    TOO_CLOSE: Badge("too close", "warn"),
    INTERRUPTED: Badge("interrupted", "warn"),
}


def badge(status: int, *, judged: bool, doubts: bool) -> Badge:
    if status:
        return _BY_STATUS.get(status, _BY_STATUS[FAILED])
    word = "passed" if judged else "done"
    return (
        Badge(f"{word}, in doubt", "warn")
        if doubts
        else Badge(word, COLOURS["pass" if judged else None])
    )


def badge_of(outcome: Outcome) -> Badge:
    return badge(outcome.status, judged=outcome.verdict is not None, doubts=bool(outcome.findings))


def limits_card(scene: Scene, plan: Plan, hold: Hold | None = None) -> Card | None:
    limits = [table.to_limit() for table in scene.view.limits]
    return verdict_card(judge_limits(limits, scene.measurement, hold), hold)


def verdict_card(judgements: Sequence[Judgement], hold: Hold | None) -> Card | None:
    if not judgements:
        return None
    outcome = limit_lines.overall(judgements)
    word, notes = WORDS[outcome], [each.describe() for each in judgements]
    title = f"Limits · {hold.direction} direction held" if hold else "Limits"
    return Card("limits", title, [word], COLOURS[outcome], notes=notes)
