"""All that the server knows. Pages only show it, so a reload or a second tab loses nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue

from vnactl.errors import InputError
from vnactl.files.manifest import Manifest, instrument_key, is_twin
from vnactl.files.plan import ConnectionTable, Plan
from vnactl.files.run import Run, read_manifest
from vnactl.jobs import instrument_jobs
from vnactl.results.outcome import Outcome
from vnactl.session.bench import Bench, open_bench, requests_checked
from vnactl.session.explorer import Explorer
from vnactl.session.runs import fresh_path
from vnactl.session.series import Series
from vnactl.ui import guided_run, opened_files, own_calibrations
from vnactl.ui.faults import describe
from vnactl.ui.form import Form
from vnactl.ui.job import WAKE_S, Attendant, Failure, Job
from vnactl.ui.live_setup import Setup
from vnactl.ui.pilot import LivePilot
from vnactl.ui.scribe import Scribe
from vnactl.views.selection import View
from vnactl.views.tasks import TASKS, first_task, for_ports, for_task, from_table, to_table
from vnactl_drivers import Analyzer, InstrumentError


@dataclass(frozen=True, eq=False)
class Instrument:
    address: str
    analyzer: Analyzer
    """Only for what it can do, and for its checks and estimates. Its link may be closed."""

    def made(self, manifest: Manifest) -> bool:
        """Whether a run is of this unit. Without a serial number, a twin would pass for one."""
        return (
            manifest.instrument is not None
            and instrument_key(manifest.instrument) == instrument_key(self.analyzer.identity)
            and is_twin(manifest.plan.instrument) == is_twin(self.address)
        )

    def is_same(self, other: "Instrument") -> bool:
        """The same unit, which may have moved. A twin's address says what it is."""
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


class Desk:
    """While no guided run has the instrument, the live view does."""

    def __init__(self, runs: Path, connection: ConnectionTable, record: Path | None) -> None:
        self.runs, self.connection, self._record = runs, connection, record
        self.instrument: Instrument | None = None
        self.connecting = ""
        self.connect_problem = ""
        self.form = Form()
        self.job: Job | None = None
        self.pilot: LivePilot | None = None
        self.setup = Setup()
        self.view = View()
        self.lot = LotEntry()
        self.series, self.scribe = Series(runs), Scribe()
        self.dark: bool | None = None
        self.closed = False
        self.summons = (0, "connect")
        """Counts the times that every page was sent to a screen, and names the last."""
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()

    @property
    def busy(self) -> bool:
        return bool(self.connecting or (self.job and self.job.active))

    @property
    def has_work(self) -> bool:
        return not self._tasks.empty()

    @property
    def attendant(self) -> Attendant | None:
        """Whose sweeps the live view shows: a live run that was resumed has its own."""
        job = self.job
        return job if job and job.plan.live else self.pilot

    def work(self) -> None:
        """Do whatever touches the instrument, one thing at a time, until interrupted."""
        try:
            while True:
                self._next_task()()
        finally:
            self.finish_saves()
            self.scribe.close()

    def _next_task(self) -> Callable[[], None]:
        while True:
            here, pilot, job = self.instrument, self.pilot, self.job
            lost = (pilot and pilot.failure) or (job and job.failure and job.failure.lost)
            if here and not (lost or self.busy or self.has_work):
                return partial(self._watch, here.address)
            try:
                return self._tasks.get(timeout=WAKE_S)
            except Empty:
                continue

    def summon(self, screen: str) -> None:
        self.summons = self.summons[0] + 1, screen

    def connect(self, address: str) -> None:
        self._require_idle()
        if not (address := address.strip()):
            raise InputError("Type the instrument's address first.")
        self.connecting, self.connect_problem, self.job = address, "", None
        self.form.address = address
        self._tasks.put(partial(self._watch, address))

    def disconnect(self) -> None:
        """What was saved is finished, and the front panel is free again."""
        self._require_idle()
        self.job = None
        self._tasks.put(self._let_go)

    def change(self, setup: Setup) -> None:
        """Refuses at once what the instrument is known not to do."""
        setup.require_follows(self.setup)
        with requests_checked():
            self._connected().analyzer.check(setup.settings)
        self.live_plan(setup, self.view)
        self.setup = setup

    def live_plan(self, setup: Setup, view: View) -> Plan:
        keys = setup.keys() | {"connection": self.connection, "limit": view.limits}
        keys["turn"] = setup.turn and TASKS[view.task].ports == 2
        return instrument_jobs.plan_from("measure", self._connected().address, keys)

    def as_plan(self) -> Plan:
        """The live view as it stands."""
        view = self.view
        return self.live_plan(self.setup, view).model_copy(update={"view": to_table(view)})

    def adopt(self, plan: Plan) -> None:
        """Its sweep, steps, limits and view, and its calibration if that is still there."""
        setup = self.setup.recalling(plan)
        if plan.cal and (plan.uses_instrument or Path(plan.cal).exists()):
            setup = replace(setup, cal=plan.cal)
        if setup.by_instrument and self.setup.by_instrument:
            setup = setup.on_own_sweep(self.setup.settings)
        self.change(setup)
        view = replace(self.view, limits=plan.limit, focus=None)
        self.view = from_table(view, plan.view) if plan.view else view
        self.summon("measure")

    def calibrations(self) -> dict[str, Manifest]:
        here = self._connected()
        key = instrument_key(here.analyzer.identity)
        return own_calibrations.calibrations(self.runs, key, here.made)

    def use_calibration(self, path: Path) -> None:
        """With the sweep that it was made with."""
        manifest = read_manifest(path)
        self.change(self.setup.calibrated(str(path), manifest))
        self.view = replace(self.view, focus=None)
        if (how := manifest.plan.technique) and how.ports == 1:
            self.view = for_ports(self.view, 1)
        self.dismiss()
        self.summon("measure")

    def open_files(self, paths: Sequence[Path]) -> None:
        """Over the live trace, or with no instrument over the first of them."""
        view = self.view
        for path in paths:
            view = opened_files.with_file(view, path)
        if paths and view.focus is None and not (self.instrument or self.connecting):
            view = opened_files.looking_at(view, view.overlays[-len(paths)])
        self.view = view
        self.summon("measure")

    def plan(self, command: str) -> Plan:
        """What the form asks for."""
        here = self._connected()
        keys = self.form.keys(command, here.analyzer.capabilities)
        keys["connection"] = self.connection.model_dump()
        if command == "measure" and not keys.get("device_ports"):
            keys["limit"] = [limit.model_dump(exclude_none=True) for limit in self.view.limits]
        return instrument_jobs.plan_from(command, here.address, keys)

    def start(self, command: str) -> None:
        self.run(self.plan(command))

    def run(self, plan: Plan) -> None:
        self._require_idle()
        self._begin(plan, fresh_path(plan.command, self.runs), plan.instrument)

    def resume(self, path: Path) -> None:
        """At the connected address if that is the run's own unit, which may have moved."""
        self._require_idle()
        if path in self.series.paths:
            raise InputError("The live view is saving to this run. Finish it there.")
        manifest, here = read_manifest(path), self.instrument
        address = manifest.plan.instrument
        if here and here.made(manifest) and not is_twin(address):
            address = here.address
        self._begin(manifest.plan, path, address)

    def retry(self, job: Job, address: str) -> None:
        self._require_idle()
        if not (address := address.strip()):
            raise InputError("Type the instrument's address first.")
        self._begin(job.plan, job.path, address)

    def dismiss(self) -> None:
        if not self.busy:
            self.job = None

    def read_study(self) -> None:
        if job := self.job:
            job.read_study()

    def finish(self) -> None:
        """Ask for the results of what the live view has saved."""
        if (pilot := self.pilot) and not (pilot.failure or self.busy):
            pilot.finishing = True
        else:
            self._tasks.put(self.finish_saves)

    def finish_saves(self) -> None:
        """Only for the thread that drives the instrument."""
        for path in [run.path for run in self.series.finish()]:
            self.scribe.write(path)
        if pilot := self.pilot:
            pilot.finishing, pilot.saved, pilot.judged, pilot.tested = False, "", None, None

    def _connected(self) -> Instrument:
        if self.instrument is None:
            raise InputError("Connect an instrument first.")
        return self.instrument

    def _require_idle(self) -> None:
        if self.busy:
            raise InputError("The instrument is busy. Finish or stop what it is doing first.")

    def _let_go(self) -> None:
        self.finish_saves()
        self.instrument = self.pilot = None

    def _watch(self, address: str) -> None:
        """The live view, until there is something else to do."""
        met, setup = False, self.setup
        corrected = setup.by_instrument and self.connecting != address

        def on_fault(text: str) -> None:
            if self.pilot:
                self.pilot.warn(text)

        try:
            how = address, self.connection, on_fault, self._recording()
            with open_bench(*how, corrected=corrected) as bench:
                pilot, met = self._meet(bench), True
                Explorer(bench, pilot, self.series).explore()
        except Exception as error:
            first_try = self.connecting == address and not met
            if self.pilot and corrected and not met and isinstance(error, InputError):
                self.pilot.undo(setup, replace(setup, cal=None), f"{error} The sweeps are raw.")
            elif self.pilot and (self.pilot.failure or not first_try):
                self.pilot.failure = Failure(describe(error), isinstance(error, InstrumentError))
                self.pilot.drop_requests()
            else:
                self.connect_problem = describe(error)
            if first_try:
                self.connecting = ""

    def _meet(self, bench: Bench) -> LivePilot:
        old, new = self.instrument, Instrument(bench.address, bench.analyzer)
        if not (old and self.pilot and old.is_same(new)):
            self.finish_saves()
            self.instrument, self.pilot = new, LivePilot(self, bench.analyzer)
            self._set_up_for(bench)
        elif old.address != new.address or old.analyzer.own_calibration:
            self.instrument = new
        if (own := bench.analyzer.own_calibration) and self.setup.by_instrument:
            self.setup = self.setup.on_own_sweep(own.settings)
        self.pilot.begin(corrected=own is not None)
        if self.connecting == bench.address:
            self.view, self.connecting = replace(self.view, focus=None), ""
            self.summon("measure")
        return self.pilot

    def _set_up_for(self, bench: Bench) -> None:
        """With the unit's last calibration, or else raw."""
        can, twin = bench.analyzer.capabilities, bench.twin
        one_port = twin.device_ports == 1 if twin else not can.two_port
        self.form.suit(can, bench.address, one_port=one_port)
        setup, ports = Setup.usual(can, bench.address), 1 if one_port or not can.transmission else 2
        for path, manifest in self.calibrations().items():
            how, address = manifest.plan.technique, manifest.plan.instrument
            # A twin's address also says what its errors are.
            if (
                how
                and not manifest.plan.study
                and (address == bench.address or not is_twin(address))
            ):
                setup, ports = setup.calibrated(path, manifest), how.ports
                break
        self.setup, self.view = setup, for_task(self.view, first_task(ports, bench.address))

    def _begin(self, plan: Plan, path: Path, address: str) -> None:
        self.job = job = Job(plan, path, address, self._suit_view, lambda: self.view.limits)
        self.summon(job.screen)
        self._tasks.put(partial(self._carry_out, job))

    def _suit_view(self, run: Run) -> None:
        if (plan := run.manifest.plan).live:
            view = for_ports(self.view, plan.technique.ports if plan.technique else 2)
            view = from_table(view, plan.view) if plan.view else view
            self.view = replace(view, limits=run.limits_at(None), focus=None)

    def _recording(self) -> Path | None:
        """Each connection has a recording of its own."""
        if (first := self._record) is None:
            return None
        names = (first if n == 1 else first.with_stem(f"{first.stem}-{n}") for n in count(1))
        return next(path for path in names if not path.exists())

    def _carry_out(self, job: Job) -> None:
        if self.pilot:
            self.pilot.begin()
        end = guided_run.carry_out(job, self._recording(), self.scribe if self.pilot else None)
        if (here := self.instrument) and job.started and here.made(job.started.run.manifest):
            if job.address != here.address and not (is_twin(job.address) or is_twin(here.address)):
                self.instrument = replace(here, address=job.address)
            calibrated = isinstance(end, Outcome) and end.status == 0 and job.screen == "calibrate"
            if self.pilot and calibrated:
                doubted = job.started.run.findings
                self.pilot.say("" if doubted else "Calibrated. Connect the device.")
                self.use_calibration(job.path)
                self.job = None
        job.drop_requests()
        job.outcome, job.failure = (end, None) if isinstance(end, Outcome) else (None, end)
