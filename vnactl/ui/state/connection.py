"""The instrument's thread: the live view, and between times the guided runs, one at a time."""

import sys
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from queue import Empty

from vnactl.errors import InputError, StoppedError
from vnactl.files.plan.step_keys import copy_in
from vnactl.files.run import RunRecord
from vnactl.files.run.folder import is_run
from vnactl.files.run.manifest import is_twin
from vnactl.jobs.measure import conclude
from vnactl.results.outcome import Outcome
from vnactl.session import runs
from vnactl.session.bench import Bench, open_bench
from vnactl.session.live.config import LiveConfigurator
from vnactl.session.live.runs import JobDetails
from vnactl.session.live.session import LiveSession
from vnactl.session.manager import Manager
from vnactl.session.operator import Request
from vnactl.session.simulated import SimulatedOperator
from vnactl.ui.render.wording import describe
from vnactl.ui.state.app import AppState, ConnectedInstrument, ThreadTask
from vnactl.ui.state.live_operator import LiveOperator
from vnactl.ui.state.live_setup import LiveSetup
from vnactl.ui.state.operator import WAKE_S, Failure, GuidedJob, latest
from vnactl.views.live.tasks import first_task, for_ports, for_task, from_table
from vnactl_drivers import InstrumentError, SweepAbortedError


class InstrumentThread:
    """The instrument's thread. Only it touches the instrument and writes to runs."""

    def __init__(self, app: AppState, record: Path | None = None) -> None:
        self._app, self._record = app, record

    def work(self) -> None:
        """Until it is interrupted."""
        app = self._app
        try:
            while (task := self._next_task()) is not ThreadTask.QUIT:
                if isinstance(task, str):
                    self._run_live(task)
                elif isinstance(task, GuidedJob):
                    self._run_guided(task)
                else:
                    app.finish_saves()
                    if task is ThreadTask.DISCONNECT:
                        app.instrument = app.operator = None
        finally:
            for said in app.operator.drop_requests() if app.operator else ():
                print(said, file=sys.stderr)  # since the page has gone
            app.finish_saves()
            app.report_writer.close()

    def _next_task(self) -> str | GuidedJob | ThreadTask:
        app = self._app
        while True:
            here, operator, job = app.instrument, app.operator, app.job
            lost = (operator and operator.failure) or (job and job.failure and job.failure.lost)
            if here and not (lost or app.busy) and app.tasks.empty():
                return here.address
            with suppress(Empty):
                return app.tasks.get(timeout=WAKE_S)

    def _recording(self) -> Path | None:
        """Each connection has a recording of its own."""
        if (first := self._record) is None:
            return None
        names = (first if n == 1 else first.with_stem(f"{first.stem}-{n}") for n in count(1))
        return next(path for path in names if not path.exists())

    def _run_live(self, address: str) -> None:
        """The live view, until there is something else to do."""
        app, attached = self._app, False
        setup, ceiling_dbm = app.setup, app.max_power_dbm
        corrected = setup.by_instrument and app.connecting != address

        def on_fault(text: str) -> None:
            if app.operator:
                app.operator.faults = latest(app.operator.faults, text)

        try:
            how = address, app.connection, on_fault, self._recording()
            with open_bench(*how, corrected=corrected, max_power_dbm=ceiling_dbm) as bench:
                operator, attached, configurator = (
                    self._attach(bench),
                    True,
                    LiveConfigurator(bench),
                )
                if app.resuming and app.setup.by_instrument == corrected:
                    self._resume(app.resuming, bench, operator, configurator)
                connecting = SimulatedOperator(bench.twin, operator) if bench.twin else operator
                hooks = configurator.configure, app.live_runs, configurator.place_dut
                session = LiveSession(operator, *hooks, app.orientation)
                Manager(None, bench, connecting).carry_out(session.steps())
        except Exception as error:
            first_try, app.resuming = app.connecting == address and not attached, None
            if app.operator and corrected and not attached and isinstance(error, InputError):
                app.operator.undo(setup, replace(setup, cal=None), f"{error} The sweeps are raw.")
            elif app.operator and (app.operator.failure or not first_try):
                failure = Failure(describe(error), isinstance(error, InstrumentError))
                app.operator.failure = failure  # so that no more is asked for
                said = " ".join([*app.operator.drop_requests(), failure.text])
                app.operator.failure = replace(failure, text=said)
                if app.operator.finishing:
                    app.finish_saves()
            else:
                app.connect_problem = describe(error)
            if first_try:
                app.connecting = ""

    def _attach(self, bench: Bench) -> LiveOperator:
        app = self._app
        old, new = app.instrument, ConnectedInstrument(bench.address, bench.analyzer)
        if not (old and app.operator and old.is_same(new)):
            app.finish_saves()
            app.instrument, app.operator = new, LiveOperator(app, bench.analyzer)
            self._set_up_for(bench)
        elif old.address != new.address or old.analyzer.own_calibration:
            app.instrument = new
        if app.resuming and app.connecting:
            self._set_up_as(RunRecord(app.resuming))
        if (own := bench.analyzer.own_calibration) and app.setup.by_instrument:
            app.setup = app.setup.on_own_sweep(own.settings)
        app.operator.begin(bench.analyzer)
        app.orientation.is_forward |= bench.twin is not None  # which has just been started
        if app.connecting == bench.address:
            app.view, app.connecting = replace(app.view, focus=None), ""
            app.show_screen("measure")
        return app.operator

    def _set_up_for(self, bench: Bench) -> None:
        """With the unit's last calibration, or else raw."""
        app, can, twin = self._app, bench.analyzer.capabilities, bench.twin
        one_port = twin.device_ports == 1 if twin else not can.two_port
        app.form.reset_for(can, bench.address, one_port=one_port)
        setup = LiveSetup.default(can, bench.address)
        ports = 1 if one_port or not can.transmission else 2
        for path, manifest in app.calibrations().items():
            how, address = manifest.plan.technique, manifest.plan.instrument
            # A simulator's address also says what its error terms are.
            if how and (address == bench.address or not is_twin(address)):
                setup, ports = setup.calibrated(path, manifest), how.ports
                break
        app.setup, app.view = setup, for_task(app.view, first_task(ports, bench.address))

    def _set_up_as(self, run: RunRecord) -> None:
        """As a live run was left. It corrects by its own copies of the calibration and fixtures."""
        app, plan = self._app, run.manifest.plan
        app.finish_saves()
        app.live_runs.details = JobDetails.of(plan)
        copies = {file: copy_in(run.path, role, file) for role, file in plan.step_files().items()}
        own = plan.step_paths(lambda file: str(copies[file])) | {"gate": run.gate_at(None)}
        plan = plan.model_copy(update=own)
        setup = LiveSetup().sweeping(run.manifest.settings[0]).recalling(plan)
        cal = plan.cal if plan.uses_instrument else str(run.path)
        app.setup = replace(setup.sweeping(run.manifest.settings[0]), cal=cal, name="")
        # Nobody knows how the DUT was left.
        app.orientation.is_forward &= not (plan.technique and plan.technique.turns_device)
        view = for_ports(app.view, plan.technique.ports if plan.technique else 2)
        view = from_table(view, run.view) if run.view else view
        app.view, app.lot.on = replace(view, limits=run.limits_at(None)), run.has_units

    def _resume(
        self, path: Path, bench: Bench, operator: LiveOperator, configurator: LiveConfigurator
    ) -> None:
        app, requested = self._app, operator.requested_config()
        assert requested is not None
        app.resuming, run = None, app.live_runs.hold(path)
        config = configurator.configure(requested, run.manifest.plan.turns_device)
        for text in runs.take_up(run, bench):
            run.log("notice", text=text)
            operator.warn(text)
        if (config.settings, config.is_corrected) != (run.manifest.settings[0], True):
            raise InputError(f"The instrument no longer takes the sweep of the run {path}.")
        if (recorder := app.live_runs.adopt(run, config, lot=run.has_units)).count:
            operator.judged = recorder.judged()
        if run.manifest.plan.turns_device and not run.has_units:
            operator.requests.append(Request.TURN)

    def _run_guided(self, job: GuidedJob) -> None:
        app = self._app
        if app.operator:
            app.operator.begin()
        if app.max_power_dbm is not None:
            app.setup = app.setup.under_ceiling(app.max_power_dbm)
        end = self._guided(job)
        if (here := app.instrument) and job.started and here.made(job.started.run.manifest):
            if job.address != here.address and not (is_twin(job.address) or is_twin(here.address)):
                app.instrument = replace(here, address=job.address)
            calibrated = isinstance(end, Outcome) and end.status == 0 and job.screen == "calibrate"
            if app.operator and calibrated:
                warned = job.started.run.findings
                app.operator.say("" if warned else "Calibrated. Connect the DUT.")
                app.use_calibration(job.path)
                app.job = None
        if isinstance(end, Outcome) and job.plan.command == "check":
            try:
                app.live_runs.add_check(RunRecord(job.path))
            except OSError as error:
                end = Failure(f"The check is not in the saves so far. {describe(error)}")
        elif isinstance(end, Outcome) and job.screen != "calibrate":
            app.form.name = ""  # It was that DUT's.
        job.outcome, job.failure = (end, None) if isinstance(end, Outcome) else (None, end)
        if job.goes_live:
            app.connect(job.address, job.path)

    def _guided(self, job: GuidedJob) -> Outcome | Failure:
        resuming, plan = is_run(job.path), job.plan.model_copy(update={"instrument": job.address})
        # A calibration's report can wait, since the operator has a DUT to connect.
        later = bool(self._app.operator) and job.screen == "calibrate" and plan.report
        if resuming:
            session = runs.resumed(job.path, job, job.address, self._recording())
        else:
            session = runs.started(plan, job.path, job, self._recording())
        try:
            with session as run:
                outcome = conclude(run, with_report=False if later else None)
        except (StoppedError, SweepAbortedError):
            return Failure("Stopped. All that was measured is saved.", stopped=True)
        except Exception as error:
            lost = isinstance(error, InstrumentError) or (resuming and job.started is None)
            return Failure(describe(error), lost=lost)
        if later:
            self._app.report_writer.write(job.path, tell=False)
        return outcome
