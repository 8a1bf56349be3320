"""The guided procedure: connect, sweep, check, and on to the next connection."""

from collections.abc import Callable, Sequence

import numpy as np
from skrf import Network

from vnactl.correction.calibration import Calibration, check_calibration
from vnactl.correction.measurement import Corrector
from vnactl.correction.networks import corrections_of
from vnactl.errors import CheckError, StoppedError
from vnactl.files.run import Run, Take
from vnactl.results.calibrations import calibration_of
from vnactl.results.device_sweeps import corrector_of
from vnactl.results.study import require_studiable
from vnactl.rf.arrays import Complex, db, rms, trace
from vnactl.rf.term_checks import Finding
from vnactl.session.actions import Accept, Discard, Poll, Procedure, Raw, Settle, Store, Sweep
from vnactl.session.operator import (
    Answer,
    Frame,
    Notice,
    Prompt,
    Reading,
    Request,
)
from vnactl.session.stages import Stage

_SAME = 0.005
_TRIES = 3
"""So that a script that answers every prompt alike comes to an end."""


class Guided:
    """Leads the operator through the stages that the run's journal does not have yet."""

    def __init__(
        self,
        run: Run,
        stages: Sequence[Stage],
        earlier: Sequence[Calibration],
        further: Callable[[Stage], tuple[Take, ...]] = lambda _: (),
    ) -> None:
        """`further` gives the sweeps that follow a stage's own, and more as those are taken."""
        self._run, self._plan, self._stages = run, run.manifest.plan, stages
        self._standards = [stage for stage in stages if stage.is_standard]
        self._earlier, self._further = earlier, further
        self._last: Stage | None = None
        self._corrector: Corrector | None = None

    def steps(self) -> Procedure[None]:
        alarms = 0
        while True:
            stage = next((each for each in self._stages if self._pending(each)), None)
            if self._standards and stage not in self._standards and not self._run.accepted:
                alarms += yield from self._review(last_try=alarms == _TRIES - 1)
            elif stage is None:
                return
            else:
                yield from self._visit(stage)

    def _pending(self, stage: Stage) -> list[Take]:
        takes = stage.takes + self._further(stage)
        return [take for take in takes if take not in self._run.sweeps]

    def _prompt(self, stage: Stage | None, problem: str, *, keep: bool) -> Prompt:
        place = self._stages.index(stage) if stage else len(self._stages)
        text = "The calibration is complete"
        if stage:
            text = f"Step {place + 1} of {len(self._stages)}: {stage.instruction}"
        redo = self._last if self._last is not stage else None
        offered = {Answer.REDO: redo, Answer.BACK: place, Answer.KEEP: keep}
        answers = tuple(answer for answer, possible in offered.items() if possible)
        return Prompt(text, stage, answers, problem, redo.name if redo else "")

    def _choose(
        self, stage: Stage | None, problem: str = "", *, keep: bool = False
    ) -> Procedure[Stage | None]:
        """Prompt until the operator is ready. Returns the stage to read, if there is one."""
        while True:
            prompt = self._prompt(stage, problem, keep=keep)
            answer = yield prompt
            # With only the device to connect, that was done before the run began.
            alone = len(self._stages) == 1 and not self._standards
            unattended = answer is Answer.NOBODY and (alone or stage is None)
            if answer is Answer.GO or (unattended and not problem):
                return stage
            if answer is Answer.QUIT:
                raise StoppedError
            if answer is Answer.NOBODY:
                raise prompt.unanswered()
            if answer not in prompt.answers:
                continue
            if answer is Answer.KEEP:
                return None
            place = self._stages.index(stage) if stage else len(self._stages)
            stage = self._last if answer is Answer.REDO else self._stages[place - 1]

    def _visit(self, stage: Stage, *, ready: bool = False) -> Procedure[None]:
        problem = ""
        for _ in range(_TRIES):
            if not ready:
                stage = (yield from self._choose(stage, problem)) or stage
            if not self._pending(stage):
                yield Discard(stage)
                self._corrector = None
            ready, problem = False, (yield from self._read(stage))
            if not problem:
                self._last = stage
                return
        raise CheckError(f"{problem} That is {_TRIES} times in a row.")

    def _read(self, stage: Stage) -> Procedure[str]:
        """Sweep all that this connection still needs. Returns what is wrong, if anything."""
        first, problem = True, ""
        while not problem and (pending := self._pending(stage)):
            further = self._further(stage)
            for index, take in enumerate(pending):
                if (yield Poll()) is Request.STOP:
                    raise StoppedError
                raw: Raw = yield Sweep(stage, take, len(pending) - index, further)
                problem = self._problem(stage, raw.network) if first else ""
                yield Store(take, raw, problem)
                if problem:
                    break
                if first and self._last and self._last.is_standard and not stage.is_standard:
                    yield from self._notice_if_unchanged(self._last, raw.network)
                if stage is self._stages[-1] and not (stage.is_standard or self._plan.live):
                    yield from self._show(take, raw.network, first=first)
                first = False
            yield Settle()
        yield Reading(stage, raw.network, _summary(stage, raw.network), problem)
        return problem

    def _problem(self, stage: Stage, network: Network) -> str:
        """What shows in one reading, beside those that were taken before it."""
        taken = {each.role: each for each in self._standards if each.takes[0] in self._run.sweeps}
        return stage.problem(
            network, list(taken.values()), lambda role: self._run.load(taken[role].takes[0])
        )

    def _notice_if_unchanged(self, before: Stage, network: Network) -> Procedure[None]:
        """Only a notice, since a standard is a fair device to check a calibration with."""
        earlier = self._run.load(before.takes[0]).s
        if earlier.shape == network.s.shape and rms(earlier - network.s) < _SAME * rms(earlier):
            yield Notice(f"The DEVICE reads the same as the {before.name}. Was it connected?")

    def _show(self, take: Take, network: Network, *, first: bool) -> Procedure[None]:
        """Correct a sweep as it arrives. A study looks only at its first, to judge the device."""
        if self._plan.study and not first:
            return
        self._corrector = self._corrector or corrector_of(self._run)
        if take.role == "turned":
            forward = self._run.load(take._replace(role="device"))
            measurement = self._corrector.correct(forward, network)
        else:
            measurement = self._corrector.correct(network)
        if not self._plan.study:
            yield Frame(measurement, take.repeat + 1)
            return
        try:
            force = self._plan.force or bool(self._plan.study.target_noise)  # which needs no gap
            require_studiable(measurement.calibrated, force=force)
        except CheckError:
            # A resumed study then asks for a device again, and keeps its calibration.
            for stage in self._stages[len(self._standards) :]:
                yield Discard(stage)
            raise

    def _review(self, *, last_try: bool) -> Procedure[bool]:
        """Check the calibration before it is used. Returns whether an alarm led to a redo."""
        stored = calibration_of(self._run)
        assert stored is not None
        findings = check_calibration(stored.calibration, self._earlier)
        alarm = next((each for each in findings if each.severity == "alarm"), None)
        if alarm and not self._plan.force:
            if last_try:
                raise CheckError(f"{alarm.message} That is {_TRIES} alarms in a row.")
            suspects = self._suspects(alarm)
            if chosen := (yield from self._choose(suspects[0], alarm.message, keep=True)):
                for stage in suspects if chosen in suspects else ():
                    yield Discard(stage)
                yield from self._visit(chosen, ready=True)
                return True
        for line in stored.calibration.describe():
            yield Notice(f"{line}.", warning=False)
        for finding in findings:
            if finding.message not in self._run.notices:
                yield Notice(finding.message)
        if self._plan.command == "calibrate" and (chosen := (yield from self._choose(None))):
            yield from self._visit(chosen, ready=True)
        else:
            yield Accept(tuple(finding.message for finding in findings))
        return False

    def _suspects(self, alarm: Finding) -> list[Stage]:
        """All the standards, if it blames only what this run did not read."""
        return [
            stage
            for stage in self._standards
            if stage.stem in alarm.redo and alarm.port in (None, *stage.ports)
        ] or self._standards


def _summary(stage: Stage, network: Network) -> str:
    def level(parameter: str, values: Complex) -> str:
        low, middle, high = np.percentile(db(values), [0, 50, 100])
        return f"{parameter} {middle:.1f} dB ({low:.1f} to {high:.1f})"

    if network.nports == 1:
        levels = [level(stage.parameters[0], network.s[:, 0, 0])]
    else:
        levels = [level(name, trace(network.s, name)) for name in stage.parameters[:2]]
    return f"{stage.name}: {'' if corrections_of(network) else 'raw '}{', '.join(levels)}"
