"""The commands that drive an instrument or work on a run."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.calibration_options import BenchCal, GuidedCalOptions, Port
from vnactl.cli.groups.dut_options import DutOptions, PostProcessingOptions
from vnactl.cli.groups.sweep_options import Averages, CalSweep, SweepOptions
from vnactl.cli.output import CommandOutput, file_lines


def carry_out(
    end: CommandOutput,
    command: str,
    instrument: str,
    new: o.NewRun,
    link: o.LinkOptions,
    uncertainty_csv: Path | None = None,
    **keys: object,
) -> NoReturn:
    from vnactl.files import atomic
    from vnactl.files.formats.junit import failing_until_written
    from vnactl.jobs import measure

    keys |= vars(link) | {"name": new.name, "report": not new.no_report, "junit": new.junit}
    keys["uncertainty"] = uncertainty_csv is not None
    del keys["record"]
    with failing_until_written(new.junit, new.out):
        plan = measure.plan_from(command, instrument, keys)
        if uncertainty_csv and uncertainty_csv.parent != new.out:
            atomic.check_writable(uncertainty_csv)
    outcome = measure.run_plan(plan, new.out, operator=end.operator(), record=link.record)
    if uncertainty_csv:
        atomic.write_bytes(uncertainty_csv, outcome.files["uncertainty_csv"].read_bytes())
        outcome.files["uncertainty_csv"] = uncertainty_csv
    end.with_outcome(outcome)


def sweep(
    end: CommandOutput,
    *,
    instrument: o.Instrument,
    output: Annotated[Path, o.option("FILE", "A .s1p or a .s2p file.", "--output", "-o")],
    sweep: SweepOptions,
    averages: Averages = None,
    port: Port = 1,
    name: o.Name = "",
    link: o.LinkOptions,
) -> None:
    """Take one raw sweep."""
    from vnactl.correction import networks
    from vnactl.files.formats.touchstone import check_output, write_network
    from vnactl.jobs import measure
    from vnactl.rf.grid import describe_grid

    network = measure.sweep(
        instrument, ports=check_output(output), port=port, name=name, averages=averages,
        **vars(sweep), **vars(link),
    )  # fmt: skip
    write_network(output, network)
    measured = networks.measured_of(network) if port == 1 else ("S22",)
    line = f"Raw {', '.join(measured)}: {describe_grid(network.f)}."
    summary = {"result": output, "measured": measured, "points": len(network.f)}
    end.done([line, *file_lines(summary)], summary)


def calibrate(
    end: CommandOutput,
    *,
    instrument: o.Instrument,
    sweep: SweepOptions,
    averages: Averages = None,
    standards: CalSweep,
    how: GuidedCalOptions,
    force: o.Force = False,
    new: o.NewRun,
    link: o.LinkOptions,
) -> None:
    """Run a guided calibration, to reuse with --cal."""
    keys = vars(sweep) | vars(standards) | vars(how) | {"averages": averages, "force": force}
    carry_out(end, "calibrate", instrument, new, link, None, **keys)


def measure(
    end: CommandOutput,
    *,
    instrument: o.Instrument,
    sweep: SweepOptions,
    averages: Averages = None,
    standards: CalSweep,
    cal: BenchCal = None,
    how: GuidedCalOptions,
    no_turn: o.NoReverse = False,
    steps: PostProcessingOptions,
    device: DutOptions,
    limit: o.Limits = None,
    force: o.Force = False,
    count: Annotated[int | None, o.option("N", "Measure N times.")] = None,
    live: Annotated[bool, o.flag("--live", "Keep sweeping, in a refreshing view.")] = False,
    units: o.Units = None,
    lot: o.Lot = False,
    adaptive: o.Adaptive = False,
    sheets: o.Sheets = False,
    series: o.SeriesOptions,
    checks: o.CheckOptions,
    uncertainty: o.Uncertainty = None,
    reading_tolerance: o.ReadingTolerance = None,
    new: o.NewRun,
    link: o.LinkOptions,
) -> None:
    """Measure a DUT, with error correction.

    It calibrates first, unless --cal names a calibration, whose sweep is then the default.
    """
    carry_out(
        end, "measure", instrument, new, link, uncertainty, **vars(sweep), **vars(how),
        **vars(steps), averages=averages, cal=cal, force=force, count=count,
        live=live, units=units, lot=lot, reading_tolerance=reading_tolerance,
        turn=False if no_turn else None, **vars(standards), **vars(device), **series.keys(),
        **vars(checks), limit=limit, adaptive=adaptive, sheets=sheets,
    )  # fmt: skip


def check(
    end: CommandOutput,
    *,
    instrument: o.Instrument,
    cal: Annotated[str, o.option("RUN", "The calibration to check.")],
    standards: Annotated[str | None, o.option("LIST", o.CHECK_STANDARDS)] = None,
    tolerance: Annotated[str | None, o.option("TOL", o.CHECK_TOLERANCE)] = None,
    force: o.Force = False,
    new: o.NewRun,
    link: o.LinkOptions,
) -> None:
    """Check that a calibration is still good: read a standard again."""
    carry_out(
        end, "check", instrument, new, link, None, cal=cal, standards=standards,
        tolerance=tolerance, force=force,
    )  # fmt: skip


def run(
    end: CommandOutput,
    *,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A TOML file; see configs/.")],
    instrument: Annotated[
        str | None, o.option("INSTRUMENT", "In place of the plan's.", "--instrument")
    ] = None,
    units: o.Units = None,
    lot: o.Lot = False,
    adaptive: o.Adaptive = False,
    sheets: o.Sheets = False,
    cal: BenchCal = None,
    series: o.SeriesOptions,
    new: o.NewRun,
    record: o.Record = None,
) -> None:
    """Run a plan file. An option takes the place of the plan's key."""
    from vnactl.files.formats.junit import failing_until_written, junit_named_in
    from vnactl.files.plan import load_plan, revised
    from vnactl.jobs import measure

    changes = {"instrument": instrument, "name": new.name, "junit": new.junit, "cal": cal}
    given = changes | {"adaptive": adaptive, "sheets": sheets}
    keys: dict[str, object] = {key: value for key, value in given.items() if value}
    if units is not None or lot:
        keys |= {"units": units, "lot": lot}
    if new.no_report:
        keys["report"] = False
    with failing_until_written(new.junit or junit_named_in(plan), new.out):
        planned = load_plan(plan)
        changed = revised(planned, keys | series.keys(planned.meta), str(plan))
    operator = end.operator()
    end.with_outcome(measure.run_plan(changed, new.out, operator=operator, record=record))


def resume(
    end: CommandOutput,
    folder: o.RunFolder,
    instrument: Annotated[
        str | None, o.option("INSTRUMENT", "Its address, if that has changed.", "--instrument")
    ] = None,
    junit: o.Junit = None,
    record: o.Record = None,
) -> None:
    """Resume a run after its last finished step."""
    from vnactl.jobs import measure

    end.with_outcome(
        measure.resume(
            folder, instrument=instrument, operator=end.operator(), record=record, junit=junit
        )
    )


def report(end: CommandOutput, folder: o.RunFolder, sheets: o.Sheets = False) -> None:
    """Recompute a run's results, and write its report."""
    from vnactl.jobs import measure

    end.with_outcome(measure.recompute(folder, sheets=sheets), status=0)
