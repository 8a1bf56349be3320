"""Exploring: a live view that follows the operator's wishes, and has no run until a save."""

import time
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from vnactl.errors import CheckError, InputError
from vnactl.files.plan_keys.kinds import unit_name
from vnactl.files.plan_keys.view_table import ViewTable
from vnactl.session.actions import Procedure
from vnactl.session.bench import Bench, requests_checked
from vnactl.session.directions import Directions
from vnactl.session.live import turn_prompt
from vnactl.session.manager import _FROZEN, Manager
from vnactl.session.operator import Answer, Frame, Notice, Operator, Request, SaveAs
from vnactl.session.saving import Saves
from vnactl.session.series import Series
from vnactl.session.stages import device_stages
from vnactl.session.tuning import Tuner, Tuning, Wish

_SHORTEST_S = 0.016
"""Only a twin that takes no time is quicker, and it would starve whatever draws its sweeps."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Explored(Frame):
    tuning: Tuning


class Pilot(Operator, Protocol):
    """An operator who may also change the sweep and the calibration, and hold the trace."""

    def wish(self) -> Wish | None:
        """None if it cannot be met on this connection, which ends the view."""

    def wants_sweep(self) -> bool:
        """Asked before each. False holds the last."""

    def refused(self, wish: Wish, reason: str, standing: Wish | None) -> None:
        """The instrument goes on with the wish that is `standing`, if there is one."""

    def tuned(self, tuning: Tuning) -> None:
        """The sweeps are taken with this from now on."""

    def view(self) -> ViewTable | None:
        """For the figures in the report of a run that begins."""


class Explorer:
    def __init__(self, bench: Bench, pilot: Pilot, series: Series) -> None:
        self._bench, self._pilot, self._series = bench, pilot, series
        self._tuner, self._directions = Tuner(bench), Directions()
        self._tuning: Tuning | None = None
        self._tried: Wish | None = None
        self._number, self._frozen = 0, False

    def explore(self) -> None:
        """Until the operator asks to stop."""
        while True:
            began = time.monotonic()
            if not self._follow():
                return
            if self._tuning and (self._pilot.wants_sweep() or not self._directions.shown):
                self._sweep(self._tuning)
            while request := self._pilot.poll():
                if request is Request.STOP or not self._serve(request):
                    return
            time.sleep(max(0.0, began + _SHORTEST_S - time.monotonic()))

    def _follow(self) -> bool:
        """Take up a new wish. Returns False if the operator quits at a prompt."""
        old, wish = self._tuning, self._pilot.wish()
        if wish is None:
            return False
        if wish == self._tried:
            return True
        self._tried = wish
        try:
            new = self._tuner.tune(wish, both_ways=bool(self._directions.hold))
            same = old and (old.settings, old.parameters) == (new.settings, new.parameters)
            if self._directions.hold and not (same and new.can_turn and wish.plan.turn):
                same, new = None, self._tuner.tune(wish)
        except (InputError, CheckError) as error:
            self._pilot.refused(wish, str(error), old.wish if old else None)
            return True
        if not same:
            backwards = self._directions.live_role == "turned" and wish.plan.turn
            if old and backwards and self._ask_to_turn(old) is not Answer.GO:
                return False
            self._directions = Directions()
            if self._bench.twin:
                self._bench.twin.plug("turned" if new.parameters == ("S22",) else "dut")
        self._tuning = new
        self._pilot.tuned(new)
        if self._directions.shown:
            self._show(new)
        if saves := self._series.find(new):
            self._in_run(saves, self._keep_up(saves, new))
        return True

    def _sweep(self, tuning: Tuning) -> None:
        directions = self._directions
        before = directions.shown.get(directions.live_role)
        with requests_checked():
            raw = self._bench.sweep(tuning.settings, tuning.parameters, tuning.manifest.plan.name)
        was_frozen, self._frozen = (
            self._frozen,
            bool(before and np.array_equal(before.network.s, raw.network.s)),
        )
        if self._frozen and not was_frozen:
            self._pilot.tell(Notice(_FROZEN))
        directions.take(raw)
        self._number += 1
        self._show(tuning)

    def _show(self, tuning: Tuning) -> None:
        directions = self._directions
        measurement = tuning.corrector.correct(*directions.networks)
        limits = tuple(table.to_limit() for table in tuning.limits)
        about = self._number, directions.live_role, directions.hold, limits
        self._pilot.tell(Explored(measurement, *about, tuning=tuning))

    def _serve(self, request: object) -> bool:
        """Returns whether the view goes on."""
        # What was changed during the sweep holds for what was asked for after it.
        if not self._follow():
            return False
        if (tuning := self._tuning) is None:
            return True
        try:
            if isinstance(request, SaveAs):
                self._save_unit(tuning, unit_name(request.name))
                return True
            if not self._directions.shown:
                self._sweep(tuning)
            if request is Request.SAVE:
                self._save(tuning)
            elif request is Request.TURN and tuning.can_turn and tuning.wish.plan.turn:
                return self._turn(tuning)
        except (InputError, CheckError) as error:
            self._pilot.tell(Notice(str(error)))
        except OSError as error:
            place = error.filename or "the runs folder"
            self._pilot.tell(Notice(f"It was not saved. {place}: {error.strerror or error}."))
        return True

    def _ask_to_turn(self, tuning: Tuning, *others: Answer) -> Answer | str:
        how, role = tuning.manifest.plan.technique, self._directions.held_role
        assert how is not None
        stage = next(each for each in device_stages(tuning.manifest, 0) if each.role == role)
        answer = self._pilot.ask(replace(turn_prompt(stage, how.turned_whole), answers=others))
        if answer is Answer.GO and self._bench.twin:
            self._bench.twin.plug("turned" if role == "turned" else "dut")
        return answer

    def _turn(self, tuning: Tuning) -> bool:
        both = self._tuner.tune(tuning.wish, both_ways=True)
        if (answer := self._ask_to_turn(both, Answer.BACK)) is not Answer.GO:
            return answer is Answer.BACK
        self._tuning = both
        self._directions.turn()
        self._sweep(both)
        return True

    def _save_unit(self, tuning: Tuning, name: str) -> None:
        reason = tuning.unjudged if tuning.is_corrected else "The trace is not calibrated."
        if reason:
            raise InputError(f"The unit {name} was not saved. {reason}")
        # The sweep that has just ended may have begun before this unit was connected.
        self._sweep(tuning)
        self._save(tuning, name)

    def _save(self, tuning: Tuning, name: str = "") -> None:
        saves = self._series.find(tuning) or self._series.begin(tuning, self._pilot.view())
        if self._frozen and _FROZEN not in saves.run.notices:
            saves.run.log("notice", text=_FROZEN)
        self._in_run(saves, self._keep_up(saves, tuning))
        self._in_run(saves, saves.save(self._directions, name))

    def _keep_up(self, saves: Saves, tuning: Tuning) -> Procedure[None]:
        yield from saves.set_gate(tuning.manifest.plan.gate)
        if judged := (yield from saves.set_limits(tuning.limits)):
            yield judged

    def _in_run(self, saves: Saves, procedure: Procedure[None]) -> None:
        Manager(saves.run, self._bench, self._pilot).carry_out(procedure)
