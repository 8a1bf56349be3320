"""The operator interface: prompts, answers, events and requests."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Protocol

import numpy as np
from skrf import Network

from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import HeldSweep, provenance_of
from vnactl.errors import CheckError, InputError
from vnactl.files.plan import LimitTable
from vnactl.files.run import Run
from vnactl.results.judging.assessment import Assessment
from vnactl.results.judging.lot import Lot
from vnactl.results.judging.verdict import Verdict
from vnactl.rf.arrays import db
from vnactl.rf.limit_lines import Judgement, Limit
from vnactl.session.stages import Stage


class Answer(Enum):
    """An operator's answer to a Prompt. GO means that the connection is made."""

    GO = auto()
    REDO = auto()
    """Ask again for what was read last."""
    BACK = auto()
    KEEP = auto()
    """Use a calibration in spite of its alarm."""
    QUIT = auto()
    NOBODY = auto()
    """There is no one to answer, as at the end of a script's input."""
    SYMMETRIC = auto()
    """The DUT was reversed, and does read the same both ways."""
    FORGET = auto()
    """The earlier calibration, with which this one disagrees, was the wrong one."""
    NEXT = auto()
    """After Back: keep the reading that this step has, and go forward."""
    SKIP = auto()
    """After a failed check: go on with the old calibration, and leave the units at risk."""


class Request(Enum):
    """An operator's request between sweeps. Only STOP counts outside a live view."""

    SAVE = auto()
    TURN = auto()
    STOP = auto()


@dataclass(frozen=True)
class SaveAs:
    """In a live view: save the sweep as that of a unit of a lot."""

    name: str


@dataclass(frozen=True)
class SetLimits:
    """In a live view: judge by these from now on."""

    limits: tuple[LimitTable, ...]


@dataclass(frozen=True)
class Prompt:
    """A prompt to the operator: what to connect next, and the answers that are offered."""

    text: str
    stage: Stage | None
    """What to connect. None for the last look at a finished calibration or lot."""
    answers: tuple[Answer, ...] = ()
    """Those that are offered besides GO and QUIT."""
    problem: str = ""
    """Why this step is asked for again."""
    redo: str = ""
    """The name of what REDO would read again."""
    automatic: bool = False
    """A simulated operator makes the connection, so nobody need be waited for."""
    unit: str = ""
    """In a lot, the name of the unit to connect."""
    wants_name: bool = False
    """The answer is the name of the unit that is now connected, or GO to end the lot."""
    step: str = ""
    """What `text` begins with, before a colon, such as "Step 2 of 5"."""
    for_person: bool = False
    """Only an operator whose `attended` is true is asked. For any other it counts as NOBODY."""
    redo_title: str = ""
    """`redo` for people to read, as `Stage.title` is to `Stage.name`."""

    @classmethod
    def of(cls, step: str, instruction: str, stage: Stage, **more: Any) -> "Prompt":
        return cls(f"{step}: {instruction}", stage, step=step, **more)

    def unanswered(self) -> CheckError | InputError:
        """For when the input ends. A step that was asked for again fails for its own reason."""
        ended = f"The input ended at '{self.text}'. Each step needs a line of input."
        return CheckError(self.problem) if self.problem else InputError(ended)


@dataclass(frozen=True)
class Notice:
    text: str
    warning: bool = True


class NotSaved(Notice):
    """Why a save that was asked for in a live view was not made."""


@dataclass(frozen=True, eq=False)
class Started:
    run: Run
    stages: tuple[Stage, ...]
    sweeps: int
    estimate_s: float


@dataclass(frozen=True)
class Sweeping:
    """A sweep begins, after `done` of the `total` that this connection takes."""

    stage: Stage
    done: int
    total: int
    sweep_s: float
    remaining_s: float
    """For this connection, with the sweep that begins."""
    abandon: Callable[[], None] = field(default=lambda: None, compare=False, repr=False)
    """From another thread: break this sweep off, which ends the run with a SweepAbortedError."""

    def progress(self, elapsed_s: float) -> tuple[float, float]:
        """The share done and the seconds left. An analyzer is silent while it sweeps, so both
        run on the expected time."""
        elapsed_s = min(elapsed_s, 0.98 * self.sweep_s)
        share = (self.done + elapsed_s / max(self.sweep_s, 1e-9)) / self.total
        return share, max(1, round(self.remaining_s - elapsed_s))


@dataclass(frozen=True, eq=False)
class Reading:
    """A connection has been read. `network` is its last raw sweep."""

    stage: Stage
    network: Network
    problem: str = ""

    @property
    def levels(self) -> str:
        """The median and the range of each trace of the forward sweep."""
        forward = db(self.network.s[:, :, 0]).T
        return "raw " * provenance_of(self.network).is_raw + ", ".join(
            "{} {:.1f} dB ({:.1f} to {:.1f})".format(name, *np.percentile(level, [50, 0, 100]))
            for name, level in zip(self.stage.parameters, forward, strict=False)
        )

    @property
    def summary(self) -> str:
        return f"{self.stage.title}: {self.levels}"


@dataclass(frozen=True, eq=False)
class Frame:
    """A corrected sweep of the DUT, as it arrives."""

    assessment: Assessment
    number: int
    live_role: str | None = None
    """In a live view: "device" or "turned", whichever is being swept. The other is held."""

    @property
    def measurement(self) -> Measurement:
        return self.assessment.measurement

    @property
    def hold(self) -> HeldSweep | None:
        return self.assessment.hold

    @property
    def limits(self) -> tuple[Limit, ...]:
        return self.assessment.limits

    @property
    def judgements(self) -> list[Judgement]:
        return self.assessment.judgements


@dataclass(frozen=True)
class Judged:
    """A unit has been measured, or a live sweep saved. `lot` is all of them so far."""

    verdict: Verdict
    lot: Lot


Event = Notice | Started | Sweeping | Reading | Frame | Judged


class Operator(Protocol):
    """The operator, who makes the connections. A subclass needs only `ask`."""

    def ask(self, prompt: Prompt) -> Answer | str:
        """Wait for an answer."""

    def tell(self, event: Event) -> None:
        """Take note, and return at once: the next sweep waits for this."""
        return

    def poll(self) -> Request | SaveAs | SetLimits | None:
        """What the operator has asked for since the last call, if anything."""
        return None
