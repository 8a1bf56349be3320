"""The verdict in a word: of a run, and of a live sweep against its limits."""

from dataclasses import dataclass

from vnactl.errors import FAILED, INTERRUPTED, TOO_CLOSE
from vnactl.files.plan import Plan
from vnactl.results.outcome import Outcome, judge_limits
from vnactl.rf import limit_lines
from vnactl.views.scene import Scene
from vnactl.views.shapes import Card

_OUTCOMES = {
    "pass": ("PASS", "good"),
    "fail": ("FAIL", "bad"),
    "too-close": ("TOO CLOSE TO CALL", "warn"),
}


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
    if outcome.study and outcome.study.advice.recommended:
        word = "Target met"
    if outcome.findings:
        return Verdict(f"{word}, with doubts about the calibration", "caution")
    return Verdict(word, "plain" if word == "Done" else "good")


def limits_card(scene: Scene, plan: Plan) -> Card | None:
    if not scene.view.limits:
        return None
    shown = plan.model_copy(update={"limit": scene.view.limits})
    judgements = judge_limits(shown, scene.measurement)
    word, colour = _OUTCOMES[limit_lines.overall(judgements)]
    held = any(scene.is_held(limit.parameter) for limit in scene.view.limits)
    title = "Limits · one direction held" if held else "Limits"
    return Card("limits", title, [word], colour, notes=[each.describe() for each in judgements])
