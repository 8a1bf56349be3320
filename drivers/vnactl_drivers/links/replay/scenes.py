"""A recording cut into scenes at each trigger, so that no answer can stray to another sweep."""

import re
from collections import defaultdict, deque
from dataclasses import dataclass, field

from ..ports import SweepMark
from ..recording import Event
from .dialects import Dialect, Question
from .exchanges import Exchange

Key = tuple[Question, ...] | bytes
"""One question; several, whose answers could not be told apart; or a plain command."""
_NO_ERROR = re.compile(rb' *\+?0 *, *"[ -!#-~]*" *\r?\n')


@dataclass
class RecordedReply:
    line: int
    reads: list[Event]
    lost: str | None = None
    errors: list["RecordedReply"] = field(default_factory=list)
    """The entries that this exchange left in the error queue."""

    @classmethod
    def of(cls, data: bytes, line: int = 0) -> "RecordedReply":
        return cls(line, [Event(line, "read", data)] if data else [])

    @property
    def data(self) -> bytes:
        return b"".join(read.data for read in self.reads)


@dataclass
class RecordedScene:
    """From one trigger, or from the start of a call to `sweep`, up to the next of either."""

    line: int
    sweep: dict[str, str | None] | None = None
    begins: SweepMark | None = None
    recovered: bool = False
    unplayed: dict[Key, deque[RecordedReply]] = field(default_factory=lambda: defaultdict(deque))
    played: dict[Key, RecordedReply] = field(default_factory=dict)


class Script:
    def __init__(self, exchanges: list[Exchange], dialect: Dialect) -> None:
        self.scenes = [RecordedScene(2)]
        self.no_error: RecordedReply | None = None
        self.history: dict[Key, list[tuple[int, RecordedReply]]] = defaultdict(list)
        """Each answer in order, with the number of its scene."""
        self._dialect = dialect
        # What an entry of the error queue is put down to. It appears once that has been played.
        self._cause = RecordedReply(0, [])
        self._swept = False
        for exchange in exchanges:
            self._add(exchange)

    def _add(self, exchange: Exchange) -> None:
        if exchange.begins is not None:
            self.scenes.append(RecordedScene(exchange.line, begins=exchange.begins))
            return
        whole = RecordedReply(exchange.line, exchange.reads, exchange.lost)
        self.scenes[-1].recovered |= exchange.sent == self._dialect.RECOVERY
        if exchange.sent in (b"<clear>", b"<local>", b"<reopen>"):
            self._file(exchange.sent, whole)
            return
        message = self._dialect.hear(exchange.sent)
        questions = message.questions
        if message.sweep is not None:
            self.scenes.append(RecordedScene(exchange.line, message.sweep))
        parts = self._dialect.split(exchange.reply, questions) if len(questions) > 1 else []
        broke = exchange.lost or any(read.lost for read in exchange.reads)
        if parts and len(parts) == len(questions) and not broke:
            for question, part in zip(questions, parts, strict=True):
                self._file((question,), RecordedReply.of(part, whole.line))
        else:
            self._file(tuple(questions) or exchange.sent, whole, message.sweep is not None)

    def _file(self, key: Key, answer: RecordedReply, triggers: bool = False) -> None:
        kinds = [question.kind for question in key] if isinstance(key, tuple) else []
        if kinds == ["errors"]:
            self._swept = False
            if _NO_ERROR.fullmatch(answer.data):
                self.no_error = answer
            else:
                self._cause.errors.append(answer)
            return
        self.scenes[-1].unplayed[key].append(answer)
        if "record" not in kinds:
            self.history[key].append((len(self.scenes) - 1, answer))
        # An error after a sweep goes with the sweep itself, which no driver can leave out.
        sweeps = triggers or "trace" in kinds
        if sweeps or not self._swept or (kinds and not answer.data):
            self._cause = answer
        self._swept |= sweeps
