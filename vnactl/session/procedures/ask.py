"""The prompt loop, which guided runs, lots and n-ports share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from skrf import Network

from vnactl.correction.cal.standards import reversal_warnings
from vnactl.correction.provenance import READS_ALIKE, REVERSAL_CONFIRMED, add_notes
from vnactl.errors import StoppedError
from vnactl.session.actions import Poll, Procedure, RawSweep, TakeSweep, take_sweep
from vnactl.session.operator import Answer, Notice, Prompt, Request
from vnactl.session.stages import Stage

TRIES = 3
"""So that a script that answers every prompt alike comes to an end."""
_Stage = TypeVar("_Stage", bound=Stage)


def ask(prompt: Prompt, *, needs_nobody: bool = False) -> Procedure[Answer | str]:
    """Until the answer is one that is offered. With `needs_nobody`, no answer counts as GO."""
    while True:
        answer: Answer | str = yield prompt
        if answer is Answer.QUIT:
            raise StoppedError(f"Stopped at '{prompt.text}'. {prompt.problem}".strip())
        if answer is Answer.NOBODY:
            if needs_nobody or prompt.for_person:
                return Answer.GO if needs_nobody else answer
            # A bad name is no failed check.
            raise (replace(prompt, problem="") if prompt.wants_name else prompt).unanswered()
        if answer in (Answer.GO, *prompt.answers) or (prompt.wants_name and type(answer) is str):
            return answer


def choose_stage(
    stages: Sequence[_Stage],
    stage: _Stage | None,
    last: _Stage | None,
    prompt_for: Callable[[_Stage | None, int], Prompt],
    problem: str = "",
    *,
    keep: bool = False,
    connected: bool = False,
    forget: Callable[[], None] | None = None,
) -> Procedure[_Stage | None]:
    """Ask for `stage`, or after Redo or Back for an earlier one. Returns the one to read, if any.

    A stage of None is the end of the list, `last` is what was read last, and `prompt_for` is given
    a stage and its place. `keep` offers to go on without one. `connected`: nobody need answer.
    `forget` is what to do, before going on without one, if an earlier calibration was wrong.
    """
    wanted = stages.index(stage) if stage else len(stages)
    while True:
        place = stages.index(stage) if stage else len(stages)
        redo = last if last is not stage else None
        offered = {Answer.REDO: redo, Answer.BACK: place, Answer.NEXT: place < wanted}
        offered |= {Answer.KEEP: keep, Answer.FORGET: forget is not None}
        prompt = replace(
            prompt_for(stage, place),
            answers=tuple(answer for answer, possible in offered.items() if possible),
            problem=problem,
            redo=redo.name if redo else "",
            redo_title=redo.title if redo else "",
        )
        answer = yield from ask(prompt, needs_nobody=(connected or not stage) and not problem)
        if answer is Answer.FORGET and forget:
            forget()
        if answer in (Answer.GO, Answer.KEEP, Answer.FORGET):
            return stage if answer is Answer.GO else None
        place += 1 if answer is Answer.NEXT else -1
        stage = last if answer is Answer.REDO else [*stages, None][place]


def check_reversed(stage: Stage, sweep: Network, other: Network) -> Procedure[bool]:
    """Whether to sweep again. If both directions read alike, a person is asked why.

    A script is only warned, since it may quit at a problem. The header then has the warning too.
    """
    if not reversal_warnings(sweep, other):
        return False
    text = f"Check that it was reversed: {stage.instruction}"
    answer = yield from ask(Prompt(text, stage, (Answer.SYMMETRIC,), READS_ALIKE, for_person=True))
    if answer is Answer.SYMMETRIC:
        for each in (sweep, other):
            add_notes(each, [REVERSAL_CONFIRMED])
    elif answer is Answer.NOBODY:
        yield Notice(READS_ALIKE)
    return answer is Answer.GO


def sweep_dut(
    step: TakeSweep,
    other: Network | None,
    read: Callable[[TakeSweep], Procedure[RawSweep]] = take_sweep,
) -> Procedure[RawSweep]:
    """`other` is the sweep of the other direction, if the DUT was reversed by hand since."""
    while True:
        raw = yield from read(step)
        if other is None or not (yield from check_reversed(step.stage, raw.network, other)):
            return raw


def stop_if_asked() -> Procedure[None]:
    if (yield Poll()) is Request.STOP:
        raise StoppedError("Stopped between two sweeps.")
