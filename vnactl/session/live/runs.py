"""The runs of a live view. There is none until a sweep is saved.

A run has one grid, one calibration and one post-processing, so a save with others goes to a run of
its own. Going back to earlier ones goes on with their run. A lot's units have a run to themselves.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from vnactl.errors import InputError
from vnactl.files.plan import Plan
from vnactl.files.plan.series_keys import Meta
from vnactl.files.plan.view_table import ViewTable
from vnactl.files.run import Run, RunRecord, now
from vnactl.files.run.folder import fresh_path, locked
from vnactl.results.judging.lot import Lot
from vnactl.session.live.config import LiveConfig
from vnactl.session.live.recorder import Recorder

_MAY_CHANGE = {"gate", "view", "instrument", "sweep", "adaptive"}
"""A gate is journalled, a lost instrument may move, and the sweep counts as it was read back."""


def _kind(config: LiveConfig, lot: bool) -> tuple[object, ...]:
    """A lot goes on whether or not its DUT has been reversed yet."""
    plan = config.manifest.plan
    reciprocity = (config.requested.plan if lot and config.can_turn else plan).reciprocity
    keys = plan.model_dump_json(exclude=_MAY_CHANGE | {"turn", "reciprocity"})
    rest = None if lot else (plan.turns_device, bool(config.unjudged))
    return config.requested.series, keys, reciprocity, config.settings, config.parameters, rest


def _suits(lot: Recorder, config: LiveConfig) -> bool:
    plan = lot.run.manifest.plan
    return (config.can_turn or not plan.turns_device) and not config.unjudged_in(plan)


@dataclass(frozen=True)
class JobDetails:
    """The plan keys that change no sweep, and so may be set until a run is finished."""

    meta: Meta = field(default_factory=dict)
    sheets: bool = False

    @classmethod
    def of(cls, plan: Plan) -> "JobDetails":
        return cls(plan.meta or {}, plan.sheets)

    def describe(self) -> str:
        return ", ".join(f"{key} {value}" for key, value in self.meta.items())


class LiveRuns:
    """The instrument's thread saves. Any thread may name a lot, strike a test or set details."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open: list[tuple[tuple[object, ...], Recorder]] = []
        self._locks, self._amending = ExitStack(), threading.Lock()
        self.current_lot: Recorder | None = None
        """The one that the next unit would join."""
        self.current_run: Recorder | None = None
        """The one that the next save outside a lot would join."""
        self.lot_name, self.details = "", JobDetails()

    @property
    def paths(self) -> list[Path]:
        return [recorder.run.path for _, recorder in self._open]

    @property
    def lots(self) -> list[Lot]:
        """How each run's saves stand."""
        return [recorder.lot for _, recorder in self._open if recorder.count]

    def find(self, config: LiveConfig, *, lot: bool = False) -> Recorder | None:
        kind = _kind(config, lot)
        alike = (recorder for its, recorder in reversed(self._open) if its == kind)
        return next((each for each in alike if not lot or _suits(each, config)), None)

    def begin(self, config: LiveConfig, view: ViewTable | None, *, lot: bool) -> Recorder:
        plan = config.manifest.plan
        name = (lot and self.lot_name) or plan.name
        keys = {"limit": config.limits_in(plan), "adaptive": config.is_adaptive}
        plan = plan.model_copy(update=keys | {"view": view, "name": name})
        manifest = config.manifest.model_copy(update={"plan": plan, "created": now()})
        path = fresh_path(plan.command, self._folder)
        run = self._locks.enter_context(Run.create(path, manifest, config.furnish))
        if config.cal_warnings:
            run.log("accept", findings=config.cal_warnings)
        unjudged = [f"It is not judged. {config.unjudged}"] if config.unjudged else []
        for text in (*config.notices, *unjudged):
            run.log("notice", text=text)
        return self.adopt(run, config, lot=lot)

    def adopt(self, run: Run, config: LiveConfig, *, lot: bool = False) -> Recorder:
        """Saves with this set-up go to a run that the caller holds."""
        self._open = [*self._open, (_kind(config, lot), recorder := Recorder(run))]
        if lot:
            self.current_lot, self.lot_name = recorder, run.manifest.plan.name
        else:
            self.current_run = recorder
        return recorder

    def follow(self, config: LiveConfig) -> list[Recorder]:
        """Make current the runs that saves with this configuration would join, and return them."""
        self.current_run, self.current_lot = self.find(config), self.find(config, lot=True)
        if lot := self.current_lot:
            self.lot_name = lot.run.manifest.plan.name
        return [each for each in (self.current_run, lot) if each]

    def set_details(self, details: JobDetails) -> None:
        """For the current runs and those to come. An earlier one may be another customer's."""
        self.details = details
        for recorder in filter(None, (self.current_run, self.current_lot)):
            self.journal_details(recorder)

    def journal_details(self, recorder: Recorder) -> None:
        """A raw sweep's run has no use for them, and only a lot has test sheets."""
        with self._amending:
            run, plan = recorder.run, recorder.run.manifest.plan
            own = self.details if recorder is self.current_lot else JobDetails(self.details.meta)
            if own != JobDetails.of(plan) and plan.command == "measure" and not run.finished:
                run.log("details", **vars(own))

    def name_lot(self, name: str) -> None:
        with self._amending:
            if lot := self.current_lot:
                lot.run.log("name", name=name)
            self.lot_name = name

    def strike(self, lot: Recorder, number: int, *, struck: bool = True) -> None:
        """Strike a test out by its number, or put it back. Its sweeps stay in the run."""
        with self._amending:
            if lot.run.finished:
                raise InputError("That lot is finished.")
            lot.run.raise_format()
            lot.run.log("strike", repeat=number - 1, struck=struck)
            lot.judged()

    def add_check(self, check: RunRecord) -> None:
        """It brackets the saves so far of every open run with the same calibration."""
        for _, recorder in self._open:
            if recorder.count and recorder.run.manifest.reused == check.manifest.reused:
                recorder.add_check(check)

    def hold(self, path: Path) -> Run:
        """An earlier run, locked until these are finished."""
        self._locks.enter_context(locked(path))
        return Run(path)

    def finish(self) -> Iterator[Run]:
        """Each run, finished and still locked. After the last, the series is empty again."""
        runs, self._open = [recorder.run for _, recorder in self._open if recorder.count], []
        with self._locks.pop_all():
            with self._amending:
                self.current_run, self.current_lot, self.lot_name = None, None, ""
                for run in runs:
                    run.log("finish")
            yield from runs
