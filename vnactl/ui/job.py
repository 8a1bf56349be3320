"""The operator in the browser: what the acquisition thread and the pages share.

What a page reads is replaced whole and never changed in place, so it needs no lock.
"""

import copy
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from queue import Empty, SimpleQueue

from vnactl.errors import CheckError, InputError
from vnactl.files.plan import LimitTable, Plan
from vnactl.files.run import Run
from vnactl.results.outcome import Outcome
from vnactl.results.study import Study, StudyReader
from vnactl.session.operator import (
    Answer,
    Event,
    Frame,
    Judged,
    Notice,
    Prompt,
    Reading,
    Request,
    SaveAs,
    SetLimits,
    Started,
    Sweeping,
)
from vnactl.ui.wording import plain

WAKE_S = 0.25
"""On Windows, Ctrl-C cannot break into a wait that has no end."""
_DEAD_TIME_S = 0.4
"""From one answer to the next prompt, so that a double click cannot answer both."""
_NOTICES = 20
_NOT_SWEEPING = "The instrument was not sweeping. Scan it again."


@dataclass(frozen=True, eq=False)
class Question:
    """One asking of a prompt. An answer names it, and so cannot land on a later one."""

    prompt: Prompt
    answers: SimpleQueue[Answer | str] = field(default_factory=SimpleQueue)


@dataclass(frozen=True, eq=False)
class Arrival:
    frame: Frame
    at: float
    """By the monotonic clock."""
    took_s: float


@dataclass(frozen=True)
class Failure:
    text: str
    lost: bool = False
    """The instrument could not be reached, so another try may do."""
    stopped: bool = False


@dataclass(frozen=True)
class Tested:
    """The unit of a lot that was asked for last."""

    name: str
    judged: Judged | None = None
    refusal: str = ""


class Attendant:
    """Passes prompts and events to the pages, and their requests back."""

    def __init__(self) -> None:
        self.question: Question | None = None
        self.prompt: Prompt | None = None
        """The last one, which stays on screen while its sweeps are taken."""
        self.going = False
        """Whether it was answered with GO."""
        self.sweeping: tuple[Sweeping, float] | None = None
        self.arrival: Arrival | None = None
        self.warnings: tuple[str, ...] = ()
        self.saved, self.saved_at = "", 0.0
        self.judged: Judged | None = None
        self.tested: Tested | None = None
        self.stopping = False
        self.failure: Failure | None = None
        self.requests: deque[Request | SaveAs] = deque()
        self._answered_at = self._sweep_began = time.monotonic()

    @property
    def live(self) -> bool:
        """Whether the live view has begun."""
        return self.arrival is not None

    @property
    def waiting(self) -> list[str]:
        """The units that have been asked for and have no verdict yet."""
        queued = [each.name for each in tuple(self.requests) if isinstance(each, SaveAs)]
        tested = self.tested
        under_way = [tested.name] if tested and not (tested.judged or tested.refusal) else []
        return under_way + queued

    @property
    def leaving(self) -> bool:
        return self.stopping

    def ask(self, prompt: Prompt) -> Answer | str:
        time.sleep(max(0.0, self._answered_at + _DEAD_TIME_S - time.monotonic()))
        question = Question(prompt)
        self.question, self.prompt, self.sweeping, self.going = question, prompt, None, False
        try:
            while not self.leaving:
                try:
                    answer = question.answers.get(timeout=WAKE_S)
                except Empty:
                    continue
                self.going = answer is Answer.GO or isinstance(answer, str)
                return answer
            return Answer.QUIT
        finally:
            self.question = None
            self._answered_at = self._sweep_began = time.monotonic()

    def say(self, text: str) -> None:
        self.saved, self.saved_at = text, time.monotonic()

    def warn(self, text: str) -> None:
        text = plain(text)
        self.warnings = (*(old for old in self.warnings if old != text), text)[-_NOTICES:]

    def tell(self, event: Event) -> None:
        now, last, tested = time.monotonic(), self.arrival, self.tested
        match event:
            case Notice(text, warning=True):
                self.warn(text)
            case Notice(text):
                self.say(f"{text.removesuffix('.')}, {time.strftime('%H:%M:%S')}")
            case Judged(verdict):
                self.judged = event
                if tested and tested.name == verdict.name and not tested.refusal:
                    self.tested = Tested(tested.name, event)
            case Frame() if last and event.number == last.frame.number:
                self.arrival = replace(last, frame=event)  # the same sweep, corrected anew
            case Frame(live_role=role) if role:
                self.arrival, self._sweep_began = Arrival(event, now, now - self._sweep_began), now

    def poll(self) -> Request | SaveAs | SetLimits | None:
        if (tested := self.tested) and not (tested.judged or tested.refusal):
            self.tested = Tested(tested.name, refusal=(self.warnings or ("It was not saved.",))[-1])
        if self.requests:
            if isinstance(request := self.requests[0], SaveAs):
                self.tested = Tested(request.name)
            return self.requests.popleft()
        return Request.STOP if self.leaving else None

    def request(self, request: Request | SaveAs) -> None:
        """Asking twice during one sweep is asking once."""
        if not self.live or self.leaving or self.question or self.failure:
            if isinstance(request, SaveAs):
                self.tested = Tested(request.name, refusal=_NOT_SWEEPING)
        elif request not in tuple(self.requests):
            self.requests.append(request)

    def drop_requests(self) -> None:
        """No unit may be left looking as if it were still being measured."""
        waiting, tested = self.waiting, self.tested
        self.requests.clear()
        self.tested = Tested(waiting[-1], refusal=_NOT_SWEEPING) if waiting else tested


class Job(Attendant):
    """One guided run."""

    def __init__(
        self,
        plan: Plan,
        path: Path,
        address: str,
        on_start: Callable[[Run], None],
        limits: Callable[[], tuple[LimitTable, ...]],
    ) -> None:
        """`limits` gives those that a live run is to be judged by now."""
        super().__init__()
        self.plan, self.path, self.address = plan, path, address
        self._on_start, self._limits = on_start, limits
        self._limits_sent: tuple[LimitTable, ...] = ()
        self.started: Started | None = None
        self.reading: Reading | None = None
        self.remarks: tuple[str, ...] = ()
        """What was said that is no warning."""
        self.study: Study | None = None
        self.outcome: Outcome | None = None
        self._reader: tuple[Prompt | None, Run, StudyReader] | None = None
        self._reading_study = threading.Lock()

    @property
    def screen(self) -> str:
        if self.plan.command in ("calibrate", "study"):
            return self.plan.command
        return "measure" if self.plan.live else "guided"

    @property
    def active(self) -> bool:
        return self.outcome is None and self.failure is None

    @property
    def concluding(self) -> bool:
        """Whether the sweeps are over, and only the results are still to be written."""
        return self.started is not None and self.started.run.finished

    def tell(self, event: Event) -> None:
        now = time.monotonic()
        match event:
            case Started():
                self.plan, self.started, self._sweep_began = event.run.manifest.plan, event, now
                self._on_start(event.run)
                self._limits_sent = event.run.limits_at(None)
            case Notice(text, warning=False) if not self.live:
                self.remarks = (*(old for old in self.remarks if old != text), text)[-_NOTICES:]
            case Sweeping():
                self.sweeping = event, now
            case Reading():
                self.reading, self._sweep_began = event, now
            case _:
                super().tell(event)

    def poll(self) -> Request | SaveAs | SetLimits | None:
        if self.live and (limits := self._limits()) != self._limits_sent:
            self._limits_sent = limits
            return SetLimits(limits)
        return super().poll()

    def stop(self) -> None:
        """After the sweep under way. A live view of which nothing was saved saves that sweep."""
        with suppress(ValueError):
            self.requests.remove(Request.TURN)
        self.stopping = True

    def read_study(self) -> None:
        """Take in the sweeps that have reached the disk. Not for the acquisition thread."""
        if not (self.started and self.plan.study and self.outcome is None):
            return
        with self._reading_study:
            run, prompt = self.started.run, self.prompt
            # After a prompt, what was read before may have been read again.
            if self._reader is None or self._reader[0] is not prompt:
                frozen = copy.copy(run)
                self._reader = prompt, frozen, StudyReader(frozen)
            elif self._reader[1].sweeps == run.sweeps:
                return
            _, frozen, reader = self._reader
            # The writer adds to the run's own table meanwhile.
            frozen.sweeps = run.sweeps.copy()
            try:
                self.study = reader.read()
            except (CheckError, InputError):
                # The run meets the same fault, and reports it.
                self.study = None
