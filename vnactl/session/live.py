"""The live procedure of a run: sweep and correct without end, and save when asked to."""

from collections.abc import Sequence

from vnactl.errors import InputError
from vnactl.files.plan_keys.kinds import unit_name
from vnactl.files.run import Run, Take
from vnactl.session.actions import Discard, Poll, Procedure, Raw, Sweep
from vnactl.session.directions import Directions
from vnactl.session.operator import Answer, Frame, Notice, Prompt, Request, SaveAs, SetLimits
from vnactl.session.saving import Saves
from vnactl.session.stages import Stage


def turn_prompt(stage: Stage, whole: str) -> Prompt:
    return Prompt(f"Turn {whole} round", stage)


class Live:
    """Goes on from a whole measurement, which only opens the view and is not one of its saves."""

    def __init__(self, run: Run, stages: Sequence[Stage]) -> None:
        self._run = run
        self._stages = {stage.role: stage for stage in stages if not stage.is_standard}
        takes = [stage.takes[0] for stage in self._stages.values()]
        self._directions = Directions(
            {take.role: Raw(run.load(take), run.sweeps[take].duration_s or 0.0) for take in takes}
        )
        self._saves = Saves(run, takes[0].repeat)
        self._number = 0

    def steps(self) -> Procedure[None]:
        for stage in self._stages.values():
            yield Discard(stage)
        try:
            while True:
                yield from self._sweep()
                while request := (yield Poll()):
                    if not (yield from self._serve(request)):
                        if not self._saves.count:
                            yield from self._saves.save(self._directions)
                        return
        except KeyboardInterrupt:
            yield from self._saves.save(self._directions)
            raise

    def _sweep(self) -> Procedure[None]:
        directions, role = self._directions, self._directions.live_role
        directions.take((yield Sweep(self._stages[role], Take(role))))
        measurement = self._saves.corrector.correct(*directions.networks)
        limits = tuple(table.to_limit() for table in self._run.limits_at(None))
        self._number += 1
        yield Frame(measurement, self._number, role, directions.hold, limits)

    def _serve(self, request: Request | SaveAs | SetLimits) -> Procedure[bool]:
        """Returns whether the view goes on."""
        how = self._run.manifest.plan.technique
        try:
            match request:
                case Request.STOP:
                    return False
                case Request.SAVE:
                    yield from self._saves.save(self._directions)
                case SaveAs(name):
                    yield from self._saves.save(self._directions, unit_name(name))
                case SetLimits(limits):
                    yield from self._saves.set_limits(limits)
                case Request.TURN if how and self._directions.hold:
                    stage = self._stages[self._directions.held_role]
                    if (yield turn_prompt(stage, how.turned_whole)) is not Answer.GO:
                        return False
                    self._directions.turn()
                    yield from self._sweep()
        except InputError as error:
            yield Notice(str(error))
        return True
