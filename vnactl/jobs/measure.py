"""Runs on an instrument, as Python functions. Each gives an Outcome and writes a run folder."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

from skrf import Network

from vnactl.correction.cal.standards import FORWARD, reflection_parameter
from vnactl.errors import InputError, warn, with_flags
from vnactl.files.analyzer_state import junit_of, remember_junit
from vnactl.files.atomic import StrPath, write_text
from vnactl.files.formats.junit import failing_until_written, junit_named_in, write_junit
from vnactl.files.plan import ConnectionTable, Plan, anchored, load_plan, make_plan
from vnactl.files.plan.keywords import (
    CalibrateKeywords,
    CheckKeywords,
    MeasureKeywords,
    StudyKeywords,
    SweepKeywords,
)
from vnactl.files.plan.objects import plain
from vnactl.files.plan.study_table import StudyTable
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.public_calibration import Calibration
from vnactl.files.quantities import CENTER_KEYS
from vnactl.files.run import Run
from vnactl.files.run.folder import fresh_path
from vnactl.files.tolerances import parse_tolerance
from vnactl.files.toml import TableError
from vnactl.results.outcome import Outcome
from vnactl.results.stored_calibrations import stored_of
from vnactl.results.summary import cases_of
from vnactl.rf.arrays import PARAMETERS
from vnactl.session import runs
from vnactl.session.bench import open_bench
from vnactl.session.kinds import analyse
from vnactl.session.operator import Notice, Operator
from vnactl.session.prepare import settings
from vnactl.terminal import TerminalOperator
from vnactl.units import format_duration

_TABLES: dict[str, Iterable[str]] = {
    "sweep": (*SweepTable.model_fields, *CENTER_KEYS),
    "connection": ConnectionTable.model_fields,
}


def plan_from(command: str, instrument: str, keys: Mapping[str, object]) -> Plan:
    """A plan from flat keys: those of its sweep, connection and study tables may stand alone."""
    tables = {"study": StudyTable.model_fields, **_TABLES} if command == "study" else _TABLES
    data = {"command": command, "instrument": instrument, **plain(keys)}
    calibration = None
    for key in ("first_tier", "cal"):  # which exclude each other
        if isinstance(given := data.get(key), Calibration):
            calibration, data[key] = given, stored_of(given).origin.source
    if isinstance(data.get("reference"), str | PathLike):
        data["reference"] = {"file": data["reference"]}
    if tolerance := data.pop("reading_tolerance", None):
        data["readings"] = {"tolerance": parse_tolerance(str(tolerance))}
    if markers := data.pop("marker", None):
        markers = [markers] if isinstance(markers, Mapping) else markers
        data["view"] = {**dict(data.get("view") or {}), "marker": markers}
    for table, names in tables.items():
        if flat := {name: data.pop(name) for name in names if name in data}:
            if table in data:
                raise InputError(f"Give {next(iter(flat))} inside {table}, or leave {table} out.")
            data[table] = flat
    try:
        plan = anchored(make_plan(data, ""), Path())
    except TableError as error:
        table, _, key = error.path.partition(".")
        raise TableError(
            "", key if key and table in tables else error.path, error.problem
        ) from None
    plan._calibration = calibration
    return plan


def conclude(
    run: Run, *, with_report: bool | None = None, junit: Path | None = None, sheets: bool = False
) -> Outcome:
    """Write a finished run's results, report, test sheets and summary.

    `with_report` overrides the plan. If False, the plan's test sheets are left for later too.
    """
    outcome, plan, all_sheets = analyse(run), run.manifest.plan, run.path / "sheets.html"
    outcome.interrupted = run.interrupted
    wanted = plan.report if with_report is None else with_report
    # Sheets that are there are renewed, since a retest would leave them wrong.
    sheets |= with_report is not False and (plan.sheets or all_sheets.exists())
    if (wanted or sheets) and (outcome.result or outcome.calibration or outcome.study):
        from vnactl import report

        outcome.files |= report.write_report(outcome) if wanted else {}
        if sheets:
            report.write_sheets(outcome, outcome.files.setdefault("sheets", all_sheets))
    summary = with_flags(json.dumps(outcome.summary(), indent=2))
    write_text(run.path / "summary.json", f"{summary}\n")
    if junit:
        write_junit(junit, plan.name or run.path.name, cases_of(outcome))
    return outcome


def warned(outcome: Outcome) -> Outcome:
    warn(*outcome.warnings)
    return outcome


def _carry_out(
    session: Callable[[Operator], AbstractContextManager[Run]],
    path: Path,
    operator: Operator | None,
    junit: StrPath | None,
) -> Outcome:
    terminal = operator if isinstance(operator, TerminalOperator) else TerminalOperator()
    verdicts = Path(junit) if junit else None
    with failing_until_written(verdicts, path), terminal, session(operator or terminal) as run:
        terminal.close()
        outcome = conclude(run, junit=verdicts)
    return warned(outcome)


def run_plan(
    plan: StrPath | Plan,
    out: StrPath | None = None,
    *,
    operator: Operator | None = None,
    record: StrPath | None = None,
) -> Outcome:
    """Carry out a plan file. `out` is a new folder; by default one is made under runs/.

    Examples
    --------
    >>> outcome = vnactl.run_plan("plan.toml", "planned")
    """
    if not isinstance(plan, Plan):
        with failing_until_written(junit_named_in(plan), Path(out) if out else None):
            plan = load_plan(plan)
    path = Path(out) if out else fresh_path(plan.command)
    remember_junit(path, plan.junit)
    started = partial(runs.started, plan, path, record=Path(record) if record else None)
    return _carry_out(started, path, operator, plan.junit)


def calibrate(
    instrument: str,
    out: StrPath | None = None,
    *,
    operator: Operator | None = None,
    **keys: Unpack[CalibrateKeywords],
) -> Outcome:
    """Guided calibration. The parameters are those of `measure`, less those of the DUT.

    Examples
    --------
    >>> cal = vnactl.calibrate("sim:fieldfox", start=1e6, stop=3e9, kit="85033E").calibration
    """
    return run_plan(plan_from("calibrate", instrument, keys), out, operator=operator)


def measure(
    instrument: str,
    out: StrPath | None = None,
    *,
    operator: Operator | None = None,
    **keys: Unpack[MeasureKeywords],
) -> Outcome:
    """Measure a DUT with error correction, after a guided calibration unless `cal` gives one.

    Parameters
    ----------
    instrument : str
        An address, or a simulator such as "sim:nanovna,dut=antenna".
    out : path, optional
        A new folder for the run. By default one is made under runs/.
    operator : Operator, optional
        Who makes the connections. By default they are asked for at the terminal.
    **keys
        A plan's keys. A Calibration, Kit or Network serves in place of its file.

    Examples
    --------
    >>> vnactl.measure("sim:fieldfox", cal="cal", ifbw=1e3, limit="S21<1dB").verdict
    'pass'
    """
    return run_plan(plan_from("measure", instrument, keys), out, operator=operator)


def check(
    instrument: str,
    out: StrPath | None = None,
    *,
    operator: Operator | None = None,
    **keys: Unpack[CheckKeywords],
) -> Outcome:
    """Calibration check: read a standard again, and tell whether `cal` is still good.

    `standards` are by default the thru, or for one port the short. `tolerance`, such as
    "0.05dB,0.5deg", takes the place of the calibration's own uncertainty as the limit.

    Examples
    --------
    >>> vnactl.check("sim:fieldfox", cal="cal", standards="short,thru").verdict
    'pass'
    """
    return run_plan(plan_from("check", instrument, keys), out, operator=operator)


def study(
    instrument: str,
    out: StrPath | None = None,
    *,
    operator: Operator | None = None,
    **keys: Unpack[StudyKeywords],
) -> Outcome:
    """IF-bandwidth study: the fastest sweep that meets a target. Called as `measure` is.

    Examples
    --------
    >>> found = vnactl.study("sim:fieldfox", cal="cal", bandwidths=[100, 1e3], repeats=3)
    """
    return run_plan(plan_from("study", instrument, keys), out, operator=operator)


def resume(
    run: StrPath,
    *,
    instrument: str | None = None,
    operator: Operator | None = None,
    record: StrPath | None = None,
    junit: StrPath | None = None,
) -> Outcome:
    """Carry on after the last finished step. `instrument` is for an address that has changed.

    Examples
    --------
    >>> vnactl.resume("run").status
    0
    """
    path, recording = Path(run), Path(record) if record else None
    resumed = partial(runs.resumed, path, instrument=instrument, record=recording)
    return _carry_out(resumed, path, operator, junit or junit_of(path))


def recompute(run: StrPath, *, sheets: bool = False) -> Outcome:
    """Work out a run's results from its raw sweeps again, and write its report.

    `sheets` also writes a one-page test sheet for each unit.

    Examples
    --------
    >>> len(vnactl.recompute("run").networks)
    1
    """
    with runs.reopened(Path(run)) as held:
        outcome = conclude(held, with_report=True, sheets=sheets)
    return warned(outcome)


def sweep(
    instrument: str,
    *,
    ports: int = 2,
    port: int = 1,
    record: StrPath | None = None,
    **keys: Unpack[SweepKeywords],
) -> Network:
    """One raw sweep: the reflection at `port`, or with two `ports` all that can be measured.

    Examples
    --------
    >>> raw = vnactl.sweep("sim:nanovna", start=1e6, stop=900e6)
    """
    plan = plan_from("sweep", instrument, {"port": port, **keys})
    if ports not in (1, 2) or (ports, port) == (2, 2):
        raise InputError("A sweep has one port or two, and port 2 can be chosen only with one.")
    wanted, notices = settings.requested(plan.sweep), list[str]()
    terminal, recording = TerminalOperator(), Path(record) if record else None

    def tell(text: str) -> None:
        terminal.tell(Notice(text))

    with open_bench(plan.instrument, plan.connection, tell, recording) as bench:
        (actual,) = settings.read_back(bench.analyzer, [wanted], notices)
        warn(*notices)
        if bench.twin:
            bench.twin.device([actual.start_hz, actual.stop_hz])
        both = PARAMETERS if bench.analyzer.capabilities.two_port else FORWARD
        parameters = both if ports == 2 else (reflection_parameter(port),)
        if not bench.twin and (takes_s := bench.analyzer.estimate_s(actual, parameters)) > 3:
            terminal.tell(Notice(f"This will take about {format_duration(takes_s)}.", False))
        return bench.sweep(actual, parameters, plan.name).network
