"""The recorder of a live view: it stores and judges each save, and journals what judges it."""

import threading
from dataclasses import dataclass

from skrf import Network

from vnactl.correction.provenance import HeldSweep
from vnactl.files.plan.view_table import ViewTable
from vnactl.files.run import OTHER_ROLE, Label, Run, RunRecord, Take
from vnactl.results.corrections import measurement_count
from vnactl.results.judging.assessment import RunAssessor
from vnactl.results.judging.lot import Lot
from vnactl.rf.arrays import Complex, power
from vnactl.session.actions import Note, Procedure, RawSweep, Settle, Store, UseRun
from vnactl.session.live.config import LiveConfig
from vnactl.session.operator import Answer, Judged, Notice, Prompt

_MOVED, _BEYOND_NOISE = 0.003, 0.03


def _has_changed(s: Complex, before: Complex) -> bool:
    """Whether a raw sweep has moved far, or more smoothly over frequency than noise can."""
    change = s - before
    size, steps = power(change).mean(axis=0), power(change[1:] - change[:-1]).mean(axis=0)
    return bool(((size > _BEYOND_NOISE**2) | ((size > _MOVED**2) & (steps < size))).any())


@dataclass
class Orientation:
    """The orientation of the DUT. It outlasts a connection, a task and a guided run."""

    is_forward: bool = True
    """False also where that is not known, so that the operator is asked."""

    def follow(self, prompt: Prompt, answer: Answer | str) -> None:
        """A prompt that was left unanswered may have been carried out all the same."""
        if prompt.stage and (answer is Answer.GO or isinstance(answer, str)):
            self.is_forward = not prompt.stage.is_turned
        elif prompt.stage and answer is Answer.QUIT:
            self.is_forward &= not prompt.stage.is_turned


class Saved(Judged):
    """The verdict on a save that has just reached the disk."""


class DirectionSweeps:
    def __init__(self, shown: dict[str, RawSweep] | None = None) -> None:
        self.shown = shown or {}
        """By role: "device" or "turned"."""
        self.live_role = "device"
        self.stale = False
        """Whether the held sweep has served a save, or the DUT has changed since the reversal."""
        self._since_reversal = self.shown.get(self.live_role)

    @property
    def held_role(self) -> str:
        return OTHER_ROLE[self.live_role]

    @property
    def hold(self) -> HeldSweep | None:
        return HeldSweep(self.held_role, self.stale) if self.held_role in self.shown else None

    @property
    def networks(self) -> tuple[Network, Network | None]:
        turned = self.shown.get("turned")
        return self.shown["device"].network, turned.network if turned else None

    def take(self, raw: RawSweep) -> None:
        self.shown[self.live_role] = raw
        if self.hold:
            self._since_reversal = self._since_reversal or raw
            self.stale |= _has_changed(raw.network.s, self._since_reversal.network.s)

    def differs(self, raw: RawSweep) -> bool:
        return _has_changed(raw.network.s, self.shown[self.live_role].network.s)

    def reverse(self) -> None:
        self.live_role = self.held_role

    def renew(self, *, stale: bool) -> None:
        """The next sweep is the first since the DUT was reversed."""
        self._since_reversal, self.stale = None, stale


class Recorder:
    def __init__(self, run: Run) -> None:
        self.run, self._assessor = run, RunAssessor(run)
        self._verdicts = list(map(self._assessor.verdict, range(measurement_count(run))))
        self.lot = Lot.of(self._verdicts, run.struck)
        self._last: tuple[RawSweep | None, str | None, str] = (None, None, "")
        self._counting = threading.Lock()

    @property
    def count(self) -> int:
        return len(self._verdicts)

    def judged(self) -> Judged:
        with self._counting:
            self.lot = Lot.of(self._verdicts, self.run.struck)
        return Judged(self._verdicts[-1], self.lot)

    def add_check(self, check: RunRecord) -> None:
        self.run.store_check(check.load_check(check.checks[-1]), self.count)
        self._verdicts = list(map(self._assessor.verdict, range(self.count)))
        self.judged()

    def keep_up(self, config: LiveConfig) -> Procedure[None]:
        """Journal a new gate and new limits. The limits judge the saves so far as well."""
        yield UseRun(self.run)
        if (gate := config.manifest.plan.gate) != self.run.gate_at(None):
            yield Note("gate", {"from_repeat": self.count, "gate": gate})
        if (limits := config.limits_in(self.run.manifest.plan)) != self.run.limits_at(None):
            tables = [table.model_dump(exclude_none=True) for table in limits]
            yield Note("limits", {"from_repeat": self.count, "limits": tables})
            self._verdicts = list(map(self._assessor.verdict, range(self.count)))
            if self.count:
                yield self.judged()

    def save(
        self, directions: DirectionSweeps, name: str, view: ViewTable | None
    ) -> Procedure[None]:
        """Saving one sweep twice is saving it once, unless it has another gate or name."""
        latest, hold, run = directions.shown[directions.live_role], directions.hold, self.run
        keys = view.model_dump(mode="json") if view else None
        if keys and keys != (run.view and run.view.model_dump(mode="json")):
            yield Note("view", {"from_repeat": self.count, "view": keys})
        (last, last_gate, last_name), gate = self._last, run.gate_at(None)
        if not (last is latest and gate == last_gate and name in ("", last_name)):
            if hold and not run.manifest.plan.turns_device:
                run.raise_format()
            label = Label(self.count, name, hold.role if hold else None, bool(hold and hold.stale))
            yield Note("label", vars(label))
            # The forward sweep comes last, as it alone may count for a whole measurement.
            for role in sorted(directions.shown, reverse=True):
                yield Store(Take(role, 0, self.count), directions.shown[role])
            yield Settle()
            # A second save of the same held sweep could be of another unit.
            self._last, directions.stale = (latest, gate, name), True
            self._verdicts.append(self._assessor.verdict(self.count))
        yield Notice(f"Saved as measurement {self.count}.", warning=False)
        yield Saved(**vars(self.judged()))
