"""Starting and resuming a run: the lock, the instrument, the procedure, and letting go again."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from vnactl.errors import InputError
from vnactl.files import analyzer_state
from vnactl.files.plan import Plan
from vnactl.files.public_calibration import Calibration
from vnactl.files.run import Run, now
from vnactl.files.run.check_log import describe_standing
from vnactl.files.run.folder import locked, read_manifest, require_free
from vnactl.files.run.manifest import instrument_key, other_unit
from vnactl.results.stored_calibrations import load_calibration
from vnactl.session.bench import Bench, open_bench, requests_checked
from vnactl.session.kinds import kind_of
from vnactl.session.manager import Manager
from vnactl.session.operator import Notice, Operator
from vnactl.session.prepare import PlanInputs, prepare
from vnactl.session.prepare.calibrating import keep_switch_terms
from vnactl.session.prepare.on_instrument import require_unchanged
from vnactl.session.procedures.check import CheckProcedure
from vnactl.session.simulated import SimulatedOperator
from vnactl.session.stages import standard_stages
from vnactl.units import format_duration

_LONG_PAUSE = timedelta(minutes=30)


class _Faults:
    """A fault listener: it passes a driver's retries to the operator, and to the journal."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._run: Run | None = None
        self._early: list[str] = []

    def __call__(self, text: str) -> None:
        self._operator.tell(Notice(text))
        if self._run:
            self._run.log("fault", text=text)
        else:
            self._early.append(text)

    def journal_in(self, run: Run) -> None:
        self._run = run
        for text in self._early:
            run.log("fault", text=text)


class ConnectedRun:
    """A run with its instrument open, on which procedures are carried out."""

    run: Run
    bench: Bench

    def __init__(self, plan: Plan, operator: Operator, record: Path | None) -> None:
        self._plan, self._watcher, self._record = plan, operator, record
        self._faults, self._link = _Faults(operator), ExitStack()
        self._address = plan.instrument

    def connect(self, address: str | None = None) -> Bench:
        plan, own = self._plan, self._plan.uses_instrument
        how = address or self._address, plan.connection, self._faults, self._record
        bench = open_bench(*how, corrected=own, max_power_dbm=plan.max_power)
        self.bench = self._link.enter_context(bench)
        return self.bench

    def disconnect(self) -> None:
        self._link.close()

    def reconnect(self, run: Run, address: str | None) -> None:
        self.disconnect()
        with ExitStack() as unless_taken_up, requests_checked():
            unless_taken_up.callback(self.disconnect)
            self.begin(run, take_up(run, self.connect(address)))
            unless_taken_up.pop_all()
        self._address = self.bench.address

    def begin(self, run: Run, notices: list[str], remarks: Sequence[str] = ()) -> None:
        self.run, self._kind, twin = run, kind_of(run.manifest.plan), self.bench.twin
        self._record = None  # another connection would write over it
        self._faults.journal_in(run)
        self._standards = standard_stages(run.manifest, run.load_kit())
        self._own = self._kind.stages(run)
        self._operator = SimulatedOperator(twin, self._watcher, run) if twin else self._watcher
        self.manager = Manager(run, self.bench, self._operator)
        self.manager.announce((*self._standards, *self._own, *self._kind.later_stages(run)))
        standing = describe_standing(run.manifest.reused) if run.manifest.reused else []
        for text in (*standing, *remarks):
            self._operator.tell(Notice(text, warning=False))
        for text in notices:
            run.log("notice", text=text)
            self._operator.tell(Notice(text))

    @requests_checked()
    def guide(self) -> None:
        """Lead the operator through the standards, and the kind's own stages."""
        run, bench, stages = self.run, self.bench, self._standards + self._own
        key = instrument_key(bench.analyzer.identity)
        # A simulator or a recording is no witness of how the real unit was last calibrated.
        real = not (bench.twin or bench.address.lower().startswith("replay:"))
        has_history = real and bool(self._standards)
        try:
            earlier = _earlier_calibrations(key, run) if has_history and not run.accepted else []
            how = earlier, bench.analyzer.estimate_s, self._operator.tell
            self.manager.carry_out(self._kind.guide(run, stages, *how).steps())
        finally:
            if has_history and run.accepted and not run.alarmed:
                analyzer_state.remember(key, run.path)
            keep_switch_terms(run, bench)

    @requests_checked()
    def carry_on(self) -> None:
        """Do all that the journal lacks, and let the instrument go."""
        try:
            self.guide()
            self.manager.carry_out(self._kind.procedure(self.run, self._own))
            if not self.run.interrupted:
                self.manager.carry_out(CheckProcedure(self.run).closing())
            if not self._kind.is_paused(self.run):
                self.run.log("finish")
        except BaseException as error:
            error.add_note(
                f"What was measured is saved. To carry on: vnactl resume {self.run.path}"
            )
            raise
        finally:
            self.disconnect()


@contextmanager
def connected(
    plan: Plan, out: Path, operator: Operator, record: Path | None = None
) -> Iterator[ConnectedRun]:
    """A new, locked run, with nothing measured yet."""
    require_free(out)
    inputs, link = PlanInputs.of(plan), ConnectedRun(plan, operator, record)
    cal_warnings, notices = inputs.cal_warnings(), list[str]()
    with ExitStack() as holding, requests_checked():
        try:
            manifest = prepare(inputs := inputs.at(link.connect()), link.bench, notices)
            run = holding.enter_context(Run.create(out, manifest, inputs.furnish))
            if cal_warnings:
                run.log("accept", findings=cal_warnings)
            link.begin(run, notices + cal_warnings, inputs.calibrating.remarks)
            yield link
        finally:
            link.disconnect()


@contextmanager
def started(plan: Plan, out: Path, operator: Operator, record: Path | None = None) -> Iterator[Run]:
    """Carry a plan out. Gives the finished run, still locked, with the instrument let go."""
    if plan.session:
        raise InputError(
            "The key session is set by vnactl.Session. For a timed series, give `interval`."
        )
    with connected(plan, out, operator, record) as link:
        link.carry_on()
        yield link.run


@contextmanager
def resumed(
    path: Path, operator: Operator, instrument: str | None = None, record: Path | None = None
) -> Iterator[Run]:
    """As `started`, after the last finished step. `instrument` is for an address that changed."""
    link = ConnectedRun(read_manifest(path).plan, operator, record)
    with reopened(path) as run:
        if not run.finished:
            if run.manifest.instrument is None:
                raise InputError(f"The study of files in {path} was cut short. Run it again.")
            link.reconnect(run, instrument)
            link.carry_on()
        yield run


@contextmanager
def reopened(path: Path) -> Iterator[Run]:
    """An earlier run, locked. That of a Session whose program died has nothing more to come."""
    read_manifest(path)
    with locked(path):
        if (run := Run(path)).manifest.plan.session and run.calibrated and not run.finished:
            run.log("resume")
            run.log("finish")
        yield run


def take_up(run: Run, bench: Bench) -> list[str]:
    """Resume on this bench. Refuses another instrument, and says if it has had time to drift."""
    then, here = run.manifest.instrument, bench.analyzer.identity
    assert then is not None
    if difference := other_unit(then, run.manifest.plan.instrument, here, bench.address):
        raise InputError(
            f"The run {run.path} began on {difference}. Connect the first, or give its address "
            "with `instrument`."
        )
    require_unchanged(run.manifest, bench)
    pause = now() - run.last_activity
    run.log("resume")
    if pause < _LONG_PAUSE or not run.sweeps:
        return []
    return [
        f"The run was resumed after {format_duration(pause.total_seconds())}. If the analyzer was "
        "off, the temperature changed or a cable moved, go back and read the standards again."
    ]


def _earlier_calibrations(key: str, run: Run) -> list[Calibration]:
    calibrations = []
    for path in analyzer_state.earlier_runs(key):
        if path != run.path.absolute():
            with suppress(InputError, OSError):
                calibrations.append(load_calibration(path))
    return calibrations
