"""The live procedure: sweep and correct without end, and save when asked to."""

from collections.abc import Sequence

from vnactl.errors import InputError
from vnactl.files.plan_keys.kinds import unit_name
from vnactl.files.run import Label, Run, Take
from vnactl.results.device_sweeps import corrector_of, raw_measurement
from vnactl.results.judge import Judge
from vnactl.results.lot import Lot
from vnactl.results.verdict import Hold, Verdict
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Complex, power
from vnactl.session.actions import Discard, Note, Poll, Procedure, Raw, Settle, Store, Sweep
from vnactl.session.operator import (
    Answer,
    Frame,
    Judged,
    Notice,
    Prompt,
    Request,
    SaveAs,
    SetLimits,
)
from vnactl.session.stages import Stage

_MOVED, _BEYOND_NOISE = 0.003, 0.03


def _has_changed(s: Complex, before: Complex) -> bool:
    """Whether a raw sweep has moved far, or more smoothly over frequency than noise can."""
    change = s - before
    size, steps = power(change).mean(axis=0), power(change[1:] - change[:-1]).mean(axis=0)
    return bool(((size > _BEYOND_NOISE**2) | ((size > _MOVED**2) & (steps < size))).any())


class Live:
    """Goes on from a whole measurement, which only opens the view and is not one of its saves.

    If the device is turned by hand, the direction that is not being swept is held.
    """

    def __init__(self, run: Run, stages: Sequence[Stage]) -> None:
        self._run, self._corrector, self._judge = run, corrector_of(run), Judge(run)
        self._directions = [stage for stage in stages if not stage.is_standard]
        takes = [stage.takes[0] for stage in self._directions]
        self._shown = {t.role: Raw(run.load(t), run.sweeps[t].duration_s or 0.0) for t in takes}
        self._count = takes[0].repeat
        self._verdicts: list[Verdict] = []
        self._since_turn: Raw | None = self._shown[takes[-1].role]
        self._stale = False
        self._frame: Frame | None = None
        self._saved: tuple[Frame | None, str] | None = None

    def steps(self) -> Procedure[None]:
        for stage in self._directions:
            yield Discard(stage)
        try:
            self._judge_saves()
            while True:
                yield from self._sweep()
                while request := (yield Poll()):
                    if not (yield from self._serve(request)):
                        if not self._count:
                            yield from self._save()
                        return
        except KeyboardInterrupt:
            yield from self._save()
            raise

    def _judge_saves(self) -> None:
        self._verdicts = [
            self._judge.verdict(n, self._corrector.correct(*raw_measurement(self._run, n)))
            for n in range(self._count)
        ]

    def _sweep(self) -> Procedure[None]:
        stage, hold = self._directions[-1], None
        raw = self._shown[stage.role] = yield Sweep(stage, Take(stage.role))
        turned = self._shown.get("turned")
        if turned:
            self._since_turn = self._since_turn or raw
            self._stale |= _has_changed(raw.network.s, self._since_turn.network.s)
            hold = Hold(self._directions[0].role, self._stale)
        measurement = self._corrector.correct(
            self._shown["device"].network, turned and turned.network
        )
        number = self._frame.number + 1 if self._frame else 1
        limits = tuple(table.to_limit() for table in self._run.limits_at(None))
        self._frame = Frame(measurement, number, stage.role, hold, limits)
        yield self._frame

    def _serve(self, request: Request | SaveAs | SetLimits) -> Procedure[bool]:
        """Returns whether the view goes on."""
        try:
            match request:
                case Request.STOP:
                    return False
                case Request.SAVE:
                    yield from self._save()
                case SaveAs(name):
                    yield from self._save(unit_name(name))
                case SetLimits():
                    yield from self._set_limits(request)
                case Request.TURN if len(self._directions) == 2:
                    if (
                        yield Prompt("Turn the DEVICE round", self._directions[0])
                    ) is not Answer.GO:
                        return False
                    self._directions.reverse()
                    self._since_turn, self._stale = None, False
                    yield from self._sweep()
        except InputError as error:
            yield Notice(str(error))
        return True

    def _set_limits(self, request: SetLimits) -> Procedure[None]:
        hz, measured = self._shown["device"].network.f, self._run.manifest.plan.result_parameters
        for table in request.limits:
            limit_lines.validate(table.to_limit(), hz, measured)
        if request.limits != self._run.limits_at(None):
            tables = [table.model_dump(exclude_none=True) for table in request.limits]
            yield Note("limits", {"from_repeat": self._count, "limits": tables})
            self._judge_saves()

    def _save(self, name: str = "") -> Procedure[None]:
        frame = self._frame
        if not (self._saved and self._saved[0] is frame and name in ("", self._saved[1])):
            # A second save of the same held sweep could be of another unit.
            held = self._directions[0].role if len(self._directions) == 2 else None
            yield Settle()
            yield Note("label", vars(Label(self._count, name, held, self._stale)))
            for role, raw in self._shown.items():
                yield Store(Take(role, 0, self._count), raw)
            yield Settle()
            self._saved, self._stale, self._count = (frame, name), True, self._count + 1
            saved = self._corrector.correct(*raw_measurement(self._run, self._count - 1))
            self._verdicts.append(self._judge.verdict(self._count - 1, saved))
        yield Notice(f"Saved as measurement {self._count}.", warning=False)
        yield Judged(self._verdicts[-1], Lot.of(self._verdicts))
