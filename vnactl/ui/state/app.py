"""Application state. Pages only show it, so a reload or a second tab loses nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path
from queue import SimpleQueue

from vnactl.errors import InputError
from vnactl.files.plan import ConnectionTable, Plan
from vnactl.files.run import RunRecord
from vnactl.files.run.folder import fresh_path, read_manifest
from vnactl.files.run.manifest import Manifest, instrument_key, is_twin
from vnactl.jobs import measure
from vnactl.session.bench import requests_checked
from vnactl.session.kinds import kind_of
from vnactl.session.live.config import LiveConfig
from vnactl.session.live.recorder import Orientation
from vnactl.session.live.runs import LiveRuns
from vnactl.ui.state.live_operator import LiveOperator
from vnactl.ui.state.live_setup import LiveSetup
from vnactl.ui.state.operator import GuidedJob
from vnactl.ui.state.report_writer import ReportWriter
from vnactl.ui.state.run_form import RunForm
from vnactl.ui.store import calibrations, opened_files, presets
from vnactl.views.live.selection import View
from vnactl.views.live.tasks import TASKS, for_ports, from_table, to_table
from vnactl_drivers import Analyzer


@dataclass(frozen=True, eq=False)
class ConnectedInstrument:
    address: str
    analyzer: Analyzer
    """Only for what it can do, and for its checks and estimates. Its link may be closed."""

    def made(self, manifest: Manifest) -> bool:
        """Whether a run is of this unit. With no serial number, a simulator would pass for it."""
        return (
            manifest.instrument is not None
            and instrument_key(manifest.instrument) == instrument_key(self.analyzer.identity)
            and is_twin(manifest.plan.instrument) == is_twin(self.address)
        )

    def is_same(self, other: "ConnectedInstrument") -> bool:
        """The same unit, which may have moved. A simulator is known by its address."""
        keys = {instrument_key(each.analyzer.identity) for each in (self, other)}
        twin = is_twin(self.address) or is_twin(other.address)
        return len(keys) == 1 and (self.address == other.address or not twin)


@dataclass
class LotEntry:
    """How the live view takes the names of a lot's units."""

    on: bool = False
    waits: bool = False
    """Whether a name that is scanned waits for the foot switch."""
    name: str = ""


class ThreadTask(Enum):
    FINISH = auto()
    DISCONNECT = auto()
    QUIT = auto()


class AppState:
    """The application state. While no guided run has the instrument, the live view does."""

    def __init__(self, runs: Path, connection: ConnectionTable) -> None:
        self.runs, self.connection = runs, connection
        self.instrument: ConnectedInstrument | None = None
        self.connecting = ""
        self.connect_problem = ""
        self.form = RunForm(live=self._live_basis)
        self.job: GuidedJob | None = None
        self.operator: LiveOperator | None = None
        self.setup = LiveSetup()
        self.max_power_dbm: float | None = None
        """That of the last guided run, whose DUT is still connected when the live view resumes."""
        self.view = View()
        self.lot, self.orientation = LotEntry(), Orientation()
        self.series = 0
        """Counts the recalls of a set-up, each of which begins new runs."""
        self.live_runs, self.report_writer = LiveRuns(runs), ReportWriter()
        self.dark: bool | None = None
        self.closed = False
        self.screen_request = (0, "connect")
        """Counts the times that every page was sent to a screen, and names the last."""
        self.resuming: Path | None = None
        """A live run that the live view is to go on with, once it is connected."""
        self.tasks: SimpleQueue[str | GuidedJob | ThreadTask] = SimpleQueue()
        """For the instrument's thread. Text is an address to connect to."""

    @property
    def busy(self) -> bool:
        return bool(self.connecting or (self.job and self.job.active))

    def show_screen(self, screen: str) -> None:
        self.screen_request = self.screen_request[0] + 1, screen

    def connect(self, address: str, resuming: Path | None = None) -> None:
        address = self._free_for(address)
        if not (self.operator and self.operator.failure):  # else it is the same bench again
            self.max_power_dbm = None
        self.connecting, self.connect_problem, self.job, self.resuming = address, "", None, resuming
        self.form.address = address
        self._hand_over(address)

    def disconnect(self) -> None:
        """What was saved is finished, and the front panel is free again."""
        self._require_idle()
        self.job = self.max_power_dbm = None
        self._hand_over(ThreadTask.DISCONNECT)

    def _hand_over(self, task: str | GuidedJob | ThreadTask) -> None:
        self.tasks.put(task)
        self._break_off()

    def _break_off(self) -> None:
        if operator := self.operator:
            operator.break_off()

    def change(self, setup: LiveSetup) -> None:
        self._require_possible(setup)
        self.setup = setup
        self._break_off()

    def _require_possible(self, setup: LiveSetup) -> None:
        """Refuses at once what the instrument is known not to do."""
        setup.require_follows(self.setup)
        if (most := self.max_power_dbm) is not None and setup.under_ceiling(most) is not setup:
            raise InputError(f"The study's `max_power` is {most:g} dBm. Connect again to lift it.")
        with requests_checked():
            self._connected().analyzer.check(setup.settings)
        self.live_plan(setup, self.view)

    @property
    def config(self) -> LiveConfig | None:
        """The live view's, once the instrument has taken the set-up as it now stands."""
        config = operator.config if (operator := self.operator) else None
        return config if operator and operator.follows(config) else None

    def _live_basis(self) -> LiveSetup:
        """For the forms: without a calibration that leaves its sweeps raw."""
        raw = (config := self.config) and not config.is_corrected
        return replace(self.setup, cal=None) if raw else self.setup

    def open_form(self) -> None:
        """The forms take up what has changed in the live view since one was last open."""
        can, kits = self._connected().analyzer.capabilities, presets.kits(self.runs).values()
        swept = (self.config or self.setup).settings
        self.form.follow(self.setup, swept, TASKS[self.view.task].ports, can, kits)

    def live_plan(self, setup: LiveSetup, view: View) -> Plan:
        keys = setup.keys() | {"limit": view.limits, "turn": TASKS[view.task].ports == 2}
        return self._plan("measure", keys)

    def _plan(self, command: str, keys: Mapping[str, object]) -> Plan:
        keys = {**keys, "connection": self.connection}
        return measure.plan_from(command, self._connected().address, keys)

    def as_plan(self) -> Plan:
        """The live view as it stands."""
        keys = {"view": to_table(self.view), "sheets": self.live_runs.details.sheets}
        return self.live_plan(self.setup, self.view).model_copy(update=keys)

    def adopt(self, plan: Plan) -> None:
        """Recall its sweep, post-processing, limits and view, and its calibration if it exists."""
        analyzer, operator = self._connected().analyzer, self.operator
        if operator and operator.is_saving:
            raise InputError("A save is under way. Recall the set-up once that is done.")
        setup, lacking = self.setup.recalling(plan).suited(analyzer, self.setup.settings)
        if plan.cal and (plan.uses_instrument or Path(plan.cal).exists()):
            setup = replace(setup, cal=plan.cal)
        if setup.by_instrument and self.setup.by_instrument:
            setup = setup.on_own_sweep(self.setup.settings)
        self._require_possible(setup)
        view = replace(self.view, limits=plan.limit, focus=None)
        self.series += 1  # first, so that no open run is judged by these limits
        self.setup, self.view = setup, from_table(view, plan.view) if plan.view else view
        self.live_runs.lot_name = ""
        self.live_runs.details = replace(self.live_runs.details, sheets=plan.sheets)
        self._break_off()
        if operator and lacking:
            what = f"The {analyzer.identity.model} cannot take the set-up's {' or '.join(lacking)}"
            operator.warn(f"{what}, and keeps its own.")
        self.show_screen("measure")

    def calibrations(self) -> dict[str, Manifest]:
        here = self._connected()
        key = instrument_key(here.analyzer.identity)
        return calibrations.calibrations(self.runs, key, here.made)

    def use_calibration(self, path: Path) -> None:
        """With the sweep that it was made with."""
        manifest = read_manifest(path)
        self.change(self.setup.calibrated(str(path), manifest))
        self.view = replace(self.view, focus=None)
        if (how := manifest.plan.technique) and how.ports == 1:
            self.view = for_ports(self.view, 1)
        self.dismiss()
        self.show_screen("measure")

    def open_files(self, paths: Sequence[Path]) -> None:
        """Over the live trace, or with no instrument over the first of them."""
        view = self.view
        for path in paths:
            view = opened_files.with_file(view, path)
        if paths and view.focus is None and not (self.instrument or self.connecting):
            view = opened_files.looking_at(view, view.overlays[-len(paths)])
        self.view = view
        self.show_screen("measure")

    def show_result(self, run: Path) -> None:
        """In place of the live trace, whose verdict would be taken for the run's."""
        self.open_files([run])
        self.view = opened_files.looking_at(self.view, self.view.overlays[-1])

    def plan(self, command: str) -> Plan:
        """What the form asks for."""
        keys = self.form.keys(command, self._connected().analyzer.capabilities)
        keys["meta"] = (command == "measure" and self.live_runs.details.meta) or None
        if command == "measure" and not keys.get("device_ports"):
            keys["limit"] = self.view.limits
        return self._plan(command, keys)

    def start(self, command: str) -> None:
        self.run(self.plan(command))

    def check(self) -> None:
        """Of the live view's calibration, on the port that is in use."""
        config = self.operator and self.operator.config
        keys = config.manifest.plan.model_dump(include={"cal", "method", "port"}) if config else {}
        self.run(self._plan("check", keys))

    def run(self, plan: Plan) -> None:
        self._require_idle()
        self._begin(plan, fresh_path(plan.command, self.runs), plan.instrument)

    def resume(self, path: Path) -> None:
        """At the connected address if that is the run's own unit, which may have moved."""
        self._require_idle()
        if path in self.live_runs.paths:
            raise InputError("The live view is saving to this run. Finish it there.")
        run, here = RunRecord(path), self.instrument
        address = (plan := run.manifest.plan).instrument
        if here and here.made(run.manifest) and not is_twin(address):
            address = here.address
        if kind_of(plan).open_ended and run.calibrated:
            self.connect(address, path)
        else:
            self._begin(plan, path, address)

    def retry(self, job: GuidedJob, address: str) -> None:
        self._begin(job.plan, job.path, self._free_for(address))

    def dismiss(self, after_check: str = "measure") -> None:
        if not self.busy:
            job, self.job = self.job, None
            if job and job.plan.command == "check":  # which has no form to go back to
                self.show_screen(after_check)

    def finish(self) -> None:
        """Ask for the results of what the live view has saved."""
        if (operator := self.operator) and not (operator.failure or self.busy):
            operator.finishing = True
            operator.break_off()
        else:
            self.tasks.put(ThreadTask.FINISH)

    def finish_saves(self) -> None:
        """Only for the thread that drives the instrument."""
        for path in [run.path for run in self.live_runs.finish()]:
            self.report_writer.write(path)
        if operator := self.operator:
            operator.finishing, operator.saved = False, ""
            operator.judged = operator.tested = None

    def _connected(self) -> ConnectedInstrument:
        if self.instrument is None:
            raise InputError("Connect an instrument first.")
        return self.instrument

    def _require_idle(self) -> None:
        if self.busy:
            raise InputError("The instrument is busy. Finish or stop what it is doing first.")

    def _free_for(self, address: str) -> str:
        self._require_idle()
        if not address.strip():
            raise InputError("Type the instrument's address first.")
        return address.strip()

    def _begin(self, plan: Plan, path: Path, address: str) -> None:
        if plan.command != "check" and self.instrument:
            self.max_power_dbm = plan.max_power
        self.job = job = GuidedJob(plan, path, address, self.orientation)
        self.show_screen(job.screen)
        self._hand_over(job)
