"""The page's operator for guided runs, shared by the instrument's thread and the pages.

What a page reads is replaced whole and never changed in place, so it needs no lock.
"""

import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue

from vnactl.errors import CheckError, InputError, with_keys
from vnactl.files.plan import Plan
from vnactl.files.run import RunRecord
from vnactl.results.outcome import Outcome
from vnactl.results.study import Study, StudyReader
from vnactl.session.kinds import kind_of
from vnactl.session.live.recorder import Orientation
from vnactl.session.operator import (
    Answer,
    Event,
    Judged,
    Notice,
    Prompt,
    Reading,
    Request,
    SaveAs,
    Started,
    Sweeping,
)

WAKE_S = 0.25
"""On Windows, Ctrl-C cannot break into a wait that has no end."""
SLOW_SWEEP_S = 2.0
"""A quicker sweep is waited for, since an analyzer takes a moment to recover from a broken one."""
_DEAD_TIME_S = 0.4
"""From one answer to the next prompt, so that a double click cannot answer both."""
_NOTICES = 20


@dataclass(frozen=True, eq=False)
class PendingPrompt:
    """One asking of a prompt. An answer names it, and so cannot land on a later one."""

    prompt: Prompt
    answers: SimpleQueue[Answer | str] = field(default_factory=SimpleQueue)


@dataclass(frozen=True)
class Failure:
    text: str
    lost: bool = False
    """The instrument could not be reached, so another try may do."""
    stopped: bool = False


class PageOperator(ABC):
    """The page's operator: it passes prompts and events to the pages, and their requests back."""

    attended = True
    """A person answers, and can be asked what no script could know."""

    def __init__(self) -> None:
        self.question: PendingPrompt | None = None
        self.prompt: Prompt | None = None
        """The last one, which stays on screen while its sweeps are taken."""
        self.going = False
        """Whether it was answered with GO."""
        self.warnings: tuple[str, ...] = ()
        self.judged: Judged | None = None
        self.failure: Failure | None = None
        self._answered_at = 0.0

    @property
    @abstractmethod
    def leaving(self) -> bool:
        """Whether the instrument is wanted for something else."""

    def ask(self, prompt: Prompt) -> Answer | str:
        time.sleep(max(0.0, self._answered_at + _DEAD_TIME_S - time.monotonic()))
        question = PendingPrompt(prompt)
        self.question, self.prompt, self.going = question, prompt, False
        try:
            while not self.leaving:
                with suppress(Empty):
                    answer = question.answers.get(timeout=WAKE_S)
                    self.going = answer is Answer.GO or isinstance(answer, str)
                    return answer
            return Answer.QUIT
        finally:
            self.question = None
            self._answered_at = time.monotonic()

    def warn(self, text: str) -> None:
        self.warnings = latest(self.warnings, text)

    def tell(self, event: Event) -> None:
        match event:
            case Notice(text, warning=True):
                self.warn(with_keys(text))  # That of a run from an earlier release has flags.
            case Judged():
                self.judged = event

    def poll(self) -> Request | SaveAs | None:
        return Request.STOP if self.leaving else None


def latest(texts: tuple[str, ...], new: str) -> tuple[str, ...]:
    return (*(old for old in texts if old != new), new)[-_NOTICES:]


class GuidedJob(PageOperator):
    """One guided run."""

    def __init__(self, plan: Plan, path: Path, address: str, orientation: Orientation) -> None:
        super().__init__()
        self.plan, self.path, self.address, self._orientation = plan, path, address, orientation
        self.started: Started | None = None
        self.sweeping: tuple[Sweeping, float] | None = None
        self.reading: Reading | None = None
        self.remarks: tuple[str, ...] = ()
        """What was said that is no warning."""
        self.stopping = False
        self.kept_alarm = False
        """Whether the operator went on in spite of an alarm, which dismissing it must not hide."""
        self.goes_live = False
        """Whether it has calibrated a live run, which the live view then takes up."""
        self.study: Study | None = None
        self.outcome: Outcome | None = None
        self._reader: tuple[Prompt | None, RunRecord, StudyReader] | None = None
        self._reading_study = threading.Lock()

    @property
    def screen(self) -> str:
        return kind_of(self.plan).screen

    @property
    def leaving(self) -> bool:
        return self.stopping or self.goes_live

    @property
    def active(self) -> bool:
        return self.outcome is None and self.failure is None

    @property
    def concluding(self) -> bool:
        """Whether the sweeps are over, and only the results are still to be written."""
        return self.started is not None and self.started.run.finished

    def ask(self, prompt: Prompt) -> Answer | str:
        of_dut = prompt.stage is not None and not prompt.stage.is_standard
        self.sweeping, self.goes_live = None, of_dut and kind_of(self.plan).open_ended
        self._orientation.follow(prompt, answer := super().ask(prompt))
        return answer

    def tell(self, event: Event) -> None:
        match event:
            case Started():
                self.plan, self.started = event.run.manifest.plan, event
            case Notice(text, warning=False):
                self.remarks = latest(self.remarks, text)
            case Sweeping():
                self.sweeping = event, time.monotonic()
            case Reading():
                self.reading = event
            case _:
                super().tell(event)

    def stop(self) -> None:
        """After the sweep under way, unless that is slow."""
        self.stopping = True
        if (now := self.sweeping) and now[0].sweep_s > SLOW_SWEEP_S:
            now[0].abandon()

    def read_study(self) -> None:
        """Take in the sweeps that have reached the disk. Not for the acquisition thread."""
        if not (self.started and self.plan.study and self.outcome is None):
            return
        with self._reading_study:
            try:
                # After a prompt, what was read before may have been read again.
                if self._reader is None or self._reader[0] is not self.prompt:
                    prompt, run = self.prompt, RunRecord(self.path)
                    self._reader = prompt, run, StudyReader(run)
                elif not self._reader[1].refresh():
                    return
                self.study = self._reader[2].read()
            except (CheckError, InputError):
                # The run meets the same fault, and reports it.
                self.study = None
