"""All that the server knows. Pages only show it, so a reload or a second tab loses nothing."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue

from vnactl.errors import CheckError, InputError, StoppedError
from vnactl.files.manifest import Manifest, instrument_key, is_twin
from vnactl.files.plan import ConnectionTable, Plan
from vnactl.files.run import Run, is_run, read_manifest
from vnactl.jobs import instrument_jobs
from vnactl.session.bench import open_bench
from vnactl.session.runs import fresh_path
from vnactl.ui.form import Form
from vnactl.ui.job import WAKE_S, Failure, Job
from vnactl.views.selection import View
from vnactl_drivers import Analyzer, InstrumentError, SettingError


@dataclass(frozen=True, eq=False)
class Instrument:
    address: str
    analyzer: Analyzer
    """Closed between runs, so that the front panel is free. It still checks and estimates."""

    def made(self, manifest: Manifest) -> bool:
        """Whether a run is of this unit. Without a serial number, a twin would pass for one."""
        return (
            manifest.instrument is not None
            and instrument_key(manifest.instrument) == instrument_key(self.analyzer.identity)
            and is_twin(manifest.plan.instrument) == is_twin(self.address)
        )


class Desk:
    def __init__(self, runs: Path, connection: ConnectionTable, record: Path | None) -> None:
        self.runs, self.connection, self._record = runs, connection, record
        self.instrument: Instrument | None = None
        self.connecting = ""
        self.connect_problem = ""
        self.form = Form()
        self.job: Job | None = None
        self.view = View()
        self.dark: bool | None = None
        self.closed = False
        self.summons = (0, "connect")
        """Counts the times that every page was sent to a screen, and names the last."""
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()

    @property
    def busy(self) -> bool:
        return bool(self.connecting or (self.job and self.job.active))

    def work(self) -> None:
        """Do whatever touches the instrument, one thing at a time, until interrupted."""
        while True:
            with suppress(Empty):
                self._tasks.get(timeout=WAKE_S)()

    def summon(self, screen: str) -> None:
        self.summons = self.summons[0] + 1, screen

    def connect(self, address: str) -> None:
        self._require_idle()
        if not (address := address.strip()):
            raise InputError("Type the instrument's address first.")
        self.connecting, self.connect_problem, self.job = address, "", None
        self.form.address = address
        self._tasks.put(partial(self._probe, address))

    def plan(self, command: str) -> Plan:
        """What the form asks for."""
        if self.instrument is None:
            raise InputError("Connect an instrument first.")
        keys = self.form.keys(command, self.instrument.analyzer.capabilities)
        keys["connection"] = self.connection.model_dump()
        if command == "measure":
            keys["limit"] = [limit.model_dump(exclude_none=True) for limit in self.view.limits]
        return instrument_jobs.plan_from(command, self.instrument.address, keys)

    def start(self, command: str) -> None:
        self._require_idle()
        plan = self.plan(command)
        self._begin(plan, fresh_path(command, self.runs), plan.instrument)

    def resume(self, path: Path) -> None:
        """At the connected address if that is the run's own unit, which may have moved."""
        self._require_idle()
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

    def _require_idle(self) -> None:
        if self.busy:
            raise InputError("The instrument is busy. Finish or stop what it is doing first.")

    def _begin(self, plan: Plan, path: Path, address: str) -> None:
        self.job = job = Job(plan, path, address, self._suit_view)
        self.summon(job.screen)
        self._tasks.put(partial(self._carry_out, job))

    def _suit_view(self, plan: Plan) -> None:
        if plan.live:
            self.view = self.view.suited(plan)

    def _probe(self, address: str) -> None:
        try:
            with open_bench(address, self.connection, lambda _: None) as bench:
                one_port = bench.twin is not None and bench.twin.device_ports == 1
                self.form.suit(bench.analyzer.capabilities, address, one_port=one_port)
            self.instrument = Instrument(address, bench.analyzer)
            self.summon("measure")
        except Exception as error:
            self.instrument, self.connect_problem = None, _describe(error)
        finally:
            self.connecting = ""

    def _recording(self) -> Path | None:
        """Each run has a recording of its own, since one holds a single connection."""
        if (first := self._record) is None:
            return None
        names = (first if n == 1 else first.with_stem(f"{first.stem}-{n}") for n in count(1))
        return next(path for path in names if not path.exists())

    def _carry_out(self, job: Job) -> None:
        resuming, record = is_run(job.path), self._recording()
        outcome = failure = None
        try:
            if resuming:
                outcome = instrument_jobs.resume(
                    job.path, instrument=job.address, operator=job, record=record
                )
            else:
                plan = job.plan.model_copy(update={"instrument": job.address})
                outcome = instrument_jobs.run_plan(plan, job.path, operator=job, record=record)
        except StoppedError:
            failure = Failure("Stopped. All that was measured is saved.", stopped=True)
        except Exception as error:
            lost = isinstance(error, InstrumentError) or (resuming and job.started is None)
            failure = Failure(_describe(error), lost=lost)
        # A live view takes Ctrl-C as its end, but here it is the server's too.
        if outcome and outcome.interrupted:
            interrupt = KeyboardInterrupt()
            interrupt.add_note(f"The last sweep is saved, with its results, in {job.path}")
            raise interrupt
        if job.started:
            self._learn_from(job.started.run, job.address)
        job.outcome, job.failure = outcome, failure

    def _learn_from(self, run: Run, address: str) -> None:
        """Follow the instrument to a new address, and offer a new calibration to the next run."""
        if (here := self.instrument) is None or not here.made(run.manifest):
            return
        if address != here.address and not (is_twin(address) or is_twin(here.address)):
            self.instrument = replace(here, address=address)
        if run.accepted and not run.manifest.plan.study:
            self.form.reuse(run.path, run.manifest)


def _describe(error: Exception) -> str:
    if isinstance(error, InputError | CheckError | InstrumentError | SettingError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'The system says'}: {error.strerror or error}."
    traceback.print_exception(error)
    return f"vnactl has a bug: {error!r}. The terminal shows where. What was measured is saved."
