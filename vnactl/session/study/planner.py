"""The study planner: further sweeps for a target, chosen while each thing is still connected.

Every decision is a round in the journal, and an empty round closes a connection. So a resumed study
carries on with the same decisions.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from skrf import Network

from vnactl.errors import CheckError
from vnactl.files.plan.sweep_settings import describe_how, describe_points, describe_receiver
from vnactl.files.run import Take
from vnactl.results.study.noise_budget import is_uniform
from vnactl.results.study.reader import BudgetReader, require_studiable
from vnactl.session.actions import Discard, Procedure
from vnactl.session.operator import Notice, Prompt
from vnactl.session.procedures.ask import ask
from vnactl.session.procedures.guided import GuidedProcedure
from vnactl.session.stages import Stage
from vnactl.session.study.candidates import candidates, for_first_standard
from vnactl.session.study.power import choose_power
from vnactl.units import format_duration
from vnactl_drivers import Settings

_MOST_ROUNDS = 4


class GuidedStudy(GuidedProcedure):
    _reader: BudgetReader | None = None

    def steps(self) -> Procedure[None]:
        """The power comes first, so that the standards are read in the DUT's attenuator range."""
        if self._run.manifest.power_steps and self._standards and not self._run.power_chosen:
            dut = self._stages[len(self._standards)]
            yield from ask(Prompt.of("To choose the power", dut.instruction, dut))
            yield from choose_power(self._run, dut)
        yield from super().steps()

    def _read(self, stage: Stage, doubted: str) -> Procedure[str]:
        """A standard may drive a receiver harder than the DUT does, so each has its own check."""
        checked = self._run.manifest.power_steps and stage.thing not in ("load", "isolation")
        if checked and (yield from choose_power(self._run, stage)):
            self._corrector = None
            return ""
        return (yield from super()._read(stage, doubted))

    def _show(self, take: Take, network: Network, *, first: bool) -> Procedure[None]:
        """A study looks only at its first sweep, to see that the DUT is reciprocal if need be."""
        study = self._plan.study
        try:
            if first and study:
                force = self._plan.force or bool(study.target_noise)
                require_studiable(self._corrected(take, network).calibrated, force=force)
        except CheckError:
            # A resumed study then asks for a DUT again, and keeps its calibration.
            for stage in self._stages[len(self._standards) :]:
                yield Discard(stage)
            raise

    def _further(self, stage: Stage) -> tuple[Take, ...]:
        """The first standard and the DUT decide. The others are swept as those were."""
        study = self._plan.study
        if not (study and self._run.manifest.choices) or (stage.is_standard and not study.quick):
            return ()
        leader = next(each for each in self._stages if each.is_standard == stage.is_standard)
        if stage is leader and self._is_due(stage):
            self._decide(stage)
        takes = [take for each in self._run.rounds.get(leader.role, ()) for take in each]
        if stage.is_standard and stage is not leader:
            takes = [take for take in takes if take.repeat < self._plan.standard_repeats]
        return tuple(take._replace(role=stage.role) for take in takes)

    def _is_due(self, stage: Stage) -> bool:
        rounds = self._run.rounds.get(stage.role, [])
        waiting = rounds[-1] if rounds else stage.takes
        return bool(waiting) and all(take in self._run.sweeps for take in waiting)

    def _decide(self, stage: Stage) -> None:
        run, done = self._run, len(self._run.rounds.get(stage.role, ()))
        wanted: Mapping[Settings, int] = {}
        if stage.is_standard:
            wanted = for_first_standard(run, stage, done)
        elif done < _MOST_ROUNDS:
            if not done or self._reader is None:  # the DUT may have been read anew
                self._reader = BudgetReader(run, forward=run.manifest.plan.turns_device)
            budget = self._reader.read()
            assert budget is not None
            wanted = candidates(budget, run.manifest, lambda each: self._time_s(each, [stage]))
        self._journal(stage, wanted)

    def _time_s(self, settings: Settings, stages: Sequence[Stage]) -> float:
        return sum(self._estimate_s(settings, stage.parameters) for stage in stages)

    def _journal(self, stage: Stage, wanted: Mapping[Settings, int]) -> None:
        """`wanted` is how many sweeps each setting is to have in all."""
        run = self._run
        new = [each for each in wanted if each not in run.settings]
        known = [*run.settings, *new]
        takes = [
            Take(stage.role, known.index(settings), repeat)
            for repeat in range(max(wanted.values(), default=0))
            for settings, count in list(wanted.items())[:: -1 if repeat % 2 else 1]
            if repeat < count
        ]
        takes = [take for take in takes if take not in run.sweeps]
        listed = [take[1:] for take in takes]
        run.log("round", role=stage.role, settings=list(map(asdict, new)), takes=listed)
        if fresh := [known[take.setting] for take in takes if not take.repeat]:
            alike = [each for each in self._stages if each.is_standard == stage.is_standard]
            takes_s = sum(wanted[each] * self._time_s(each, alike) for each in fresh)
            what = _describe(fresh, of_standards=stage.is_standard)
            self._tell(Notice(f"{what}: about {format_duration(takes_s)} more.", False))


def _describe(settings: Sequence[Settings], *, of_standards: bool) -> str:
    first, *others = settings
    if of_standards:
        names = ", ".join([describe_how(first), *map(describe_receiver, others)])
        return f"The standards will also be read {names}"
    if is_uniform(first):
        return f"Trying {describe_receiver(first)}"
    return f"Trying {describe_points(first)}, {describe_how(first)}"
