"""The guided procedure: connect, sweep, check, and on to the next connection."""

from collections.abc import Callable, Sequence
from functools import partial

from skrf import Network

from vnactl.correction.cal.calibration import BaseCalibration, check_calibration
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.provenance import REVERSAL_CONFIRMED, add_notes, provenance_of
from vnactl.errors import CheckError
from vnactl.files import analyzer_state
from vnactl.files.run import OTHER_ROLE, Run, Take
from vnactl.files.run.manifest import instrument_key
from vnactl.results.corrections import corrector_of
from vnactl.results.judging.assessment import assess
from vnactl.results.stored_calibrations import calibration_of
from vnactl.rf.arrays import rms
from vnactl.rf.cal.term_checks import CalFinding
from vnactl.session.actions import Discard, Note, Procedure, Settle, Store, TakeSweep
from vnactl.session.operator import Event, Frame, Notice, Prompt, Reading
from vnactl.session.procedures.adaptive import read_dut
from vnactl.session.procedures.ask import TRIES, choose_stage, stop_if_asked, sweep_dut
from vnactl.session.stages import Stage
from vnactl_drivers import Parameter, Settings

_SAME = 0.005


def _alarm_in(findings: Sequence[CalFinding]) -> CalFinding | None:
    return next((each for each in findings if each.severity == "alarm"), None)


class GuidedProcedure:
    """The guided procedure, through the stages that the run's journal does not have yet."""

    _last_look = False
    _shows_frames = True

    def __init__(
        self,
        run: Run,
        stages: Sequence[Stage],
        earlier: Sequence[BaseCalibration],
        estimate_s: Callable[[Settings, Sequence[Parameter]], float],
        tell: Callable[[Event], None],
    ) -> None:
        """`earlier` are the instrument's last calibrations, to compare a new one with."""
        self._run, self._plan, self._stages = run, run.manifest.plan, stages
        self._standards = [stage for stage in stages if stage.is_standard]
        self._earlier = [each for each in earlier if not _alarm_in(check_calibration(each))]
        self._estimate_s, self._tell = estimate_s, tell
        self._last: Stage | None = None
        self._corrector: Corrector | None = None

    def steps(self) -> Procedure[None]:
        alarms = 0
        while True:
            stage = next((each for each in self._stages if self._pending(each)), None)
            if self._standards and stage not in self._standards and not self._run.accepted:
                alarms += yield from self._review(last_try=alarms == TRIES - 1)
            elif stage is None:
                return
            else:
                yield from self._visit(stage)

    def _pending(self, stage: Stage) -> list[Take]:
        takes = stage.takes + self._further(stage)
        return [take for take in takes if take not in self._run.sweeps]

    def _further(self, stage: Stage) -> tuple[Take, ...]:
        """The sweeps that follow a stage's own, and more as those are taken."""
        return ()

    def _prompt(self, stage: Stage | None, place: int) -> Prompt:
        if stage is None:
            return Prompt("The calibration is complete", None)
        return Prompt.of(f"Step {place + 1} of {len(self._stages)}", stage.instruction, stage)

    def _choose(
        self, stage: Stage | None, problem: str = "", *, keep: bool = False, history: bool = False
    ) -> Procedure[Stage | None]:
        # With only the DUT to connect, that was done before the run began.
        alone = len(self._stages) == 1 and not self._standards
        given = self._stages, stage, self._last, self._prompt, problem
        forget = self._forget_earlier if history else None
        return choose_stage(*given, keep=keep, connected=alone, forget=forget)

    def _forget_earlier(self) -> None:
        assert self._run.manifest.instrument is not None
        analyzer_state.forget(instrument_key(self._run.manifest.instrument))
        self._earlier = []

    def _visit(self, stage: Stage, *, ready: bool = False) -> Procedure[None]:
        problem = ""
        for _ in range(TRIES):
            if not ready:
                stage = (yield from self._choose(stage, problem)) or stage
            if not self._pending(stage):
                yield Discard(stage)
                self._corrector = None
            ready, problem = False, (yield from self._read(stage, problem))
            if not problem:
                self._last = stage
                return
        raise CheckError(f"{problem} That is {TRIES} times in a row.")

    def _read(self, stage: Stage, said_before: str) -> Procedure[str]:
        """Sweep all that this connection still needs. Returns what is wrong, if anything."""
        first, problem, symmetric = True, "", False
        while not problem and (pending := self._pending(stage)):
            further = self._further(stage)
            for index, take in enumerate(pending):
                yield from stop_if_asked()
                step = TakeSweep(stage, take, len(pending) - index, further)
                other = self._other_direction(take) if first else None
                read = partial(read_dut, self._run, self._corrections, other)
                raw = yield from sweep_dut(step, other, read)
                if symmetric := symmetric or REVERSAL_CONFIRMED in provenance_of(raw.network).notes:
                    add_notes(raw.network, [REVERSAL_CONFIRMED])
                problem = self._problem(stage, raw.network, said_before) if first else ""
                yield Store(take, raw, problem)
                if problem:
                    break
                if first and self._last and self._last.is_standard and not stage.is_standard:
                    yield from self._notice_if_unchanged(self._last, stage, raw.network)
                if stage is self._stages[-1] and self._shows_frames and not stage.is_standard:
                    yield from self._show(take, raw.network, first=first)
                first = False
            yield Settle()
        yield Reading(stage, raw.network, problem)
        return problem

    def _other_direction(self, take: Take) -> Network | None:
        other = take._replace(role=OTHER_ROLE.get(take.role, ""))
        return self._run.load(other) if other in self._run.sweeps else None

    def _problem(self, stage: Stage, network: Network, said_before: str) -> str:
        """What shows in one reading, beside those that were taken before it."""
        taken = {each.role: each for each in self._standards if each.takes[0] in self._run.sweeps}
        given = network, list(taken.values()), lambda role: self._run.load(taken[role].takes[0])
        suspicion = "" if self._plan.force else stage.suspicion(*given)
        return stage.problem(*given) or (suspicion if suspicion != said_before else "")

    def _notice_if_unchanged(self, before: Stage, dut: Stage, network: Network) -> Procedure[None]:
        """Only a notice, since a standard is a fair device to check a calibration with."""
        earlier = self._run.load(before.takes[0]).s
        if earlier.shape == network.s.shape and rms(earlier - network.s) < _SAME * rms(earlier):
            text = f"The DUT reads the same as the {before.title}. Was it connected?"
            yield Note("notice", {"text": text, "role": dut.role})
            yield Notice(text)

    def _show(self, take: Take, network: Network, *, first: bool) -> Procedure[None]:
        yield Frame(assess(self._corrected(take, network)), take.repeat + 1)

    def _corrections(self) -> Corrector:
        self._corrector = self._corrector or corrector_of(self._run)
        return self._corrector

    def _corrected(self, take: Take, network: Network) -> Measurement:
        if take.role != "turned":
            return self._corrections().correct(network)
        return self._corrections().correct(self._run.load(take._replace(role="device")), network)

    def _review(self, *, last_try: bool) -> Procedure[bool]:
        """Check the calibration before it is used. Returns whether an alarm led to a redo."""
        stored = calibration_of(self._run)
        assert stored is not None
        findings = check_calibration(stored.calibration, self._earlier)
        if (alarm := _alarm_in(findings)) and not self._plan.force:
            history = not _alarm_in(check_calibration(stored.calibration))
            if last_try:
                way_out = " If the earlier one was wrong, resume and say so at the alarm." * history
                raise CheckError(f"{alarm.message} That is {TRIES} alarms in a row.{way_out}")
            suspects = self._suspects(alarm)
            asked = self._choose(suspects[0], alarm.message, keep=True, history=history)
            if chosen := (yield from asked):
                for stage in suspects if chosen in suspects else ():
                    yield Discard(stage)
                yield from self._visit(chosen, ready=True)
                return True
            if history and not self._earlier:
                return False
        for line in stored.calibration.describe():
            yield Notice(f"{line}.", warning=False)
        for finding in findings:
            if finding.message not in self._run.notices:
                yield Notice(finding.message)
        if self._last_look and (chosen := (yield from self._choose(None))):
            yield from self._visit(chosen, ready=True)
        else:
            said = [finding.message for finding in findings]
            yield Note("accept", {"findings": said, "alarm": alarm is not None})
        return False

    def _suspects(self, alarm: CalFinding) -> list[Stage]:
        """All the standards, if it blames only what this run did not read."""
        return [
            stage
            for stage in self._standards
            if stage.stem in alarm.redo and alarm.port in (None, *stage.ports)
        ] or self._standards


class GuidedCalibration(GuidedProcedure):
    """A guided calibration. It ends with a last look, from which the operator can go back."""

    _last_look = True


class GuidedLive(GuidedProcedure):
    """The guided start of a live run. Its sweeps of the DUT only open the view."""

    _shows_frames = False
