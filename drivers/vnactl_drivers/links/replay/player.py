"""Replay by question and answer, so that a recording outlives changes to its driver.

A question gets its recorded answers in order, and the last one again if it is asked more often.
Commands are taken whatever they are, and the sweep's settings are compared at each trigger. A
trace is given only between its own trigger and the next.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable

from ...errors import REPLAY_ADVICE, GlitchError, InstrumentError, LinkLostError, UnansweredError
from ..link import show
from ..ports import Control, Port, SweepMark, Want
from ..recording import Event, Recording
from .dialects import Question
from .exchanges import dialect_of, exchanges
from .scenes import Key, RecordedReply, RecordedScene, Script


class Replay(Port):
    """A replayed instrument, with no adapter in front of it."""

    def __init__(self, recording: Recording, report: Callable[[str], None]) -> None:
        found = exchanges(recording)
        dialect = dialect_of(recording, found)
        self._path, self._report, self._dialect = recording.path, report, dialect()
        self._script = Script(found, dialect())
        self._scenes = self._script.scenes
        self._marked = any(scene.begins is not None for scene in self._scenes)
        self._at = 0
        self._coming: deque[Event] = deque()
        self._errors: deque[RecordedReply] = deque()
        self._holds_trace = True
        self._in_sweep = self._retried = self._rejected = self._diverged = False

    def write(self, data: bytes) -> None:
        while self._coming and not (self._coming[0].data or self._coming[0].lost):
            self._coming.popleft()  # a timeout that this driver did not wait for
        message = self._dialect.hear(data)
        if message.sweep is not None:
            self._trigger(message.sweep, data)
        if not message.questions:
            self._play(self._next(data) or RecordedReply.of(self._dialect.acknowledge(data)))
        elif len(message.questions) == 1:
            self._play(self._answer(message.questions[0]))
        else:
            self._play(self._answer_all(message.questions))

    def read(self, want: Want, timeout_s: float) -> bytes:
        if not self._coming:
            return b""
        event = self._coming.popleft()
        if event.lost:
            raise LinkLostError(event.lost)
        return event.data

    def control(self, action: Control) -> None:
        if action == "reopen":
            self._coming.clear()
        if answer := self._next(f"<{action}>".encode()):
            self._play(answer)

    def begin_sweep(self, mark: SweepMark) -> None:
        self._in_sweep = self._rejected = False
        if not self._marked:
            return
        later = range(self._at + 1, len(self._scenes))
        at = next((at for at in later if self._scenes[at].begins is not None), None)
        if at is None:
            raise InstrumentError(f"{self._path} ends before this sweep. {REPLAY_ADVICE}")
        recorded = self._scenes[at].begins or {}
        for name in (name for name in mark if mark[name] != recorded.get(name, mark[name])):
            why = self._difference(self._scenes[at], name, mark[name], recorded[name])
            raise InstrumentError(f"{why}. {REPLAY_ADVICE}")
        self._enter(at)

    def begin_recovery(self) -> None:
        self._retried = True
        self._rejected |= self._in_sweep

    def close(self) -> None:
        # Averaging on the host leaves no other sign in a recording without marks.
        left = len(self._scenes) - 1 - self._at
        if left and self._at and not self._marked and not self._diverged:
            self._report(f"{self._path} holds {left} more sweeps than were played. {REPLAY_ADVICE}")

    def _trigger(self, settings: dict[str, str | None], data: bytes) -> None:
        """Move on to the next recorded sweep with these settings, if it is of the same thing."""
        self._holds_trace, self._diverged = False, True
        ahead = self._sweeps_ahead()
        if not ahead:
            raise UnansweredError(f"{self._path} ends where the driver sends {show(data)}")
        at = next((at for at in ahead if self._scenes[at].sweep == settings), None)
        if at is None:
            scene = self._scenes[ahead[0]]
            recorded = scene.sweep or {}
            name = next(name for name in settings if settings[name] != recorded[name])
            raise UnansweredError(self._difference(scene, name, settings[name], recorded[name]))
        # Without marks, only a recovery tells a second try from the next thing that was plugged in.
        scene = self._scenes[self._at]
        out_of_step = not self._retried if scene.recovered else self._rejected
        if out_of_step and scene.sweep is not None and not self._marked:
            who = "the recording has" if scene.recovered else "this driver finds"
            raise InstrumentError(
                f"The replay diverges after line {scene.line} of {self._path}: only {who} a fault "
                "there, so the next sweep may be of something else. Play it with the vnactl that "
                "made it."
            )
        self._enter(at)
        self._holds_trace = self._in_sweep = True
        self._retried = self._rejected = self._diverged = False

    def _sweeps_ahead(self) -> list[int]:
        """All that are left of this call to `sweep`; or the next, if the calls are not marked."""
        ahead: list[int] = []
        for at in range(self._at + 1, len(self._scenes)):
            if self._scenes[at].sweep is None or (ahead and not self._marked):
                break
            ahead.append(at)
        return ahead

    def _enter(self, at: int) -> None:
        self._scenes[self._at].unplayed.clear()
        self._at = at

    def _difference(self, scene: RecordedScene, name: str, asked: object, recorded: object) -> str:
        return (
            f"The replay diverges at line {scene.line} of {self._path}: the driver sweeps with "
            f"{name} {show(str(asked))}, but the recording has {show(str(recorded))}"
        )

    def _answer(self, question: Question) -> RecordedReply:
        if question.kind == "errors":
            answer = self._errors.popleft() if self._errors else self._script.no_error
        elif question.kind == "state":
            answer = self._next((question,)) or self._again((question,))
            answer = answer or self._read_back(question)
        elif self._holds_trace:
            answer = self._next((question,))
            if answer is None and question.kind == "trace":
                answer = self._again((question,), this_scene=True)
            if answer is None and self._marked and self._sweeps_ahead():
                raise GlitchError("The recorded sweep was given up here")
        else:
            answer = None
        if answer is None:
            given = f" with {show(question.given)}" if question.given else ""
            raise UnansweredError(f"{self._path} has no answer to {show(question.text)}{given}")
        return answer

    def _answer_all(self, questions: list[Question]) -> RecordedReply:
        unplayed, key = self._scenes[self._at].unplayed, tuple(questions)
        whole, first = unplayed.get(key), unplayed.get(key[:1])
        if whole and not (first and first[0].line < whole[0].line):
            return self._next(key) or whole[0]
        try:
            parts = [self._answer(question) for question in questions]
        except UnansweredError:
            repeatable = all(each.kind in ("state", "errors") for each in key)
            if repeatable and (again := self._again(key)):
                return again
            raise
        return RecordedReply.of(self._dialect.join([part.data for part in parts]))

    def _next(self, key: Key) -> RecordedReply | None:
        scene = self._scenes[self._at]
        if not scene.unplayed.get(key):
            return None
        answer = scene.played[key] = scene.unplayed[key].popleft()
        self._errors += answer.errors
        return answer

    def _again(self, key: Key, this_scene: bool = False) -> RecordedReply | None:
        """The latest answer so far, or else the first that was given later."""
        answer = self._scenes[self._at].played.get(key)
        if answer is None and not this_scene and (history := self._script.history.get(key)):
            answer = history[max(bisect_right(history, self._at, key=lambda at: at[0]) - 1, 0)][1]
        if answer and not answer.data:  # it is refused as it was before
            self._errors += answer.errors
        return answer

    def _read_back(self, question: Question) -> RecordedReply | None:
        if question.given is None:
            return None
        answers = [
            answer.data
            for key, history in self._script.history.items()
            if isinstance(key, tuple) and [each.text for each in key] == [question.text]
            for _, answer in history
        ]
        data = self._dialect.read_back(question, answers)
        return None if data is None else RecordedReply.of(data)

    def _play(self, answer: RecordedReply) -> None:
        if answer.lost:
            raise LinkLostError(answer.lost)
        self._coming += answer.reads
