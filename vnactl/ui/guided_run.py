"""Carrying out a page's guided run, to its outcome or its failure."""

from pathlib import Path

from vnactl.errors import StoppedError
from vnactl.files.run import is_run
from vnactl.jobs.instrument_jobs import conclude
from vnactl.results.outcome import Outcome
from vnactl.session import runs
from vnactl.ui.faults import describe
from vnactl.ui.job import Failure, Job
from vnactl.ui.scribe import Scribe
from vnactl_drivers import InstrumentError


def carry_out(job: Job, record: Path | None, scribe: Scribe | None) -> Outcome | Failure:
    """`scribe` takes a calibration's report, since the operator has a device to connect."""
    resuming, plan = is_run(job.path), job.plan.model_copy(update={"instrument": job.address})
    scribe = scribe if plan.command == "calibrate" and plan.report else None
    if resuming:
        session = runs.resumed(job.path, job, job.address, record)
    else:
        session = runs.started(plan, job.path, job, record)
    try:
        with session as run:
            outcome = conclude(run, with_report=False if scribe else None)
    except StoppedError:
        return Failure("Stopped. All that was measured is saved.", stopped=True)
    except Exception as error:
        lost = isinstance(error, InstrumentError) or (resuming and job.started is None)
        return Failure(describe(error), lost=lost)
    if scribe:
        scribe.write(job.path, tell=False)
    # A live run takes Ctrl-C as its end, but here it is the server's too.
    if outcome.interrupted:
        interrupt = KeyboardInterrupt()
        interrupt.add_note(f"The last sweep is saved, with its results, in {job.path}")
        raise interrupt
    return outcome
