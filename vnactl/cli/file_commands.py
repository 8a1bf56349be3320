"""The `correct`, `verify` and `predict` commands."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.calibration_options import (
    Cal,
    CalOptions,
    IsolationFile,
    ReverseFile,
    StandardFiles,
    by_role,
)
from vnactl.cli.groups.dut_options import Pair, PostProcessingOptions
from vnactl.cli.groups.sweep_options import Averages, Span, SweepOptions
from vnactl.cli.output import CommandOutput, file_lines, note
from vnactl.cli.run_commands import carry_out
from vnactl.errors import FAILED, InputError


def correct(
    end: CommandOutput,
    *,
    dut: Annotated[Path, typer.Argument(metavar="DUT", help="Raw sweep of the DUT.")],
    output: o.Output,
    saved: StandardFiles,
    reverse: ReverseFile = None,
    isolation: IsolationFile = None,
    cal: Cal = None,
    how: CalOptions,
    span: Span,
    pair: Pair = None,
    steps: PostProcessingOptions,
    force: o.Force = False,
    uncertainty: o.Uncertainty = None,
    reading_tolerance: o.ReadingTolerance = None,
    check: Annotated[
        list[str] | None,
        o.option("short=FILE", "A standard's raw sweep from after the DUT, for drift."),
    ] = None,
    check_tolerance: o.CheckTolerance = None,
    csv: o.Csv = None,
    plot: Annotated[Path | None, o.option("PNG", "Write a plot.")] = None,
) -> None:
    """Error-correct a raw sweep that was saved earlier.

    The method follows from the standards that are given. --start and --stop crop the files.
    """
    from vnactl.files.atomic import require_new, require_png
    from vnactl.files.formats.tables import write_csv, write_result_csv
    from vnactl.files.formats.touchstone import write_network
    from vnactl.jobs import correct
    from vnactl.jobs.process import step_keys
    from vnactl.results.corrections import require_uncertainty
    from vnactl.results.summary import (
        check_details,
        describe_measurement,
        reading_details,
        said_once,
        step_details,
        summarize_measurement,
    )

    standards = saved.given(isolation=isolation)
    if not (standards or cal):
        raise InputError("Give the standards (--short, --open, --load, ...) or --cal.")
    later = by_role(check, "--check", {})
    require_png(plot)
    keys = step_keys(vars(steps))
    taken = keys.steps(force=force)
    if uncertainty:
        require_uncertainty(taken)
    kept = output.with_stem(f"{output.stem}-calibrated") if taken else None
    require_new(
        [output, kept, uncertainty, csv, plot],
        [
            dut,
            reverse,
            *standards.values(),
            *later.values(),
            *how.files(),
            *map(Path, keys.step_files().values()),
        ],
    )
    assessment = correct.correct_file(
        dut, reverse, cal, standards, how.of_files(), span_hz=span.hz(), steps=taken,
        force=force, reading_tolerance=reading_tolerance,
        needs_uncertainty=uncertainty is not None, pair=pair,
        check=later, check_tolerance=check_tolerance,
    )  # fmt: skip
    measurement = assessment.measurement
    correct.require_use_for(pair, [measurement.raw])
    used = measurement.corrector.calibration
    assert used is not None
    summary = used.summary() | summarize_measurement(measurement)
    end.warn(*assessment.warnings)
    assessment.complete_header()
    files: dict[str, Path] = {}
    if kept:
        write_network(kept, measurement.calibrated)
        files["calibrated"] = kept
    if measurement.refused:
        note(f"Error: {measurement.last.refusals[0]}")
        end.done(file_lines(files), summary | files | {"result": None}, FAILED)
    write_network(output, measurement.result)
    files["result"] = output
    lines = [f"Calibration: {used.technique.title}. Kit: {used.kit.title}."]
    lines += [f"{line}." for line in used.describe()]
    lines += [describe_measurement(measurement), *said_once(reading_details(measurement))]
    lines += step_details(measurement)
    estimate = measurement.uncertainty
    if csv:
        write_result_csv(csv, measurement.result, estimate.floor_flags() if estimate else None)
        files["csv"] = csv
    if uncertainty and estimate:
        write_csv(uncertainty, estimate.columns())
        files["uncertainty_csv"] = uncertainty
        lines += estimate.assumptions  # No report comes with the table, to hold them.
    if plot:
        from vnactl.report import plot_measurement

        plot_measurement(plot, measurement)
        files["plot"] = plot
    if found := assessment.check:
        lines += check_details([found])
        summary["checks"] = [found.summary()]
    end.done(lines + file_lines(files), summary | files, FAILED * bool(assessment.risk))


def verify(
    end: CommandOutput,
    *,
    source: Annotated[
        str,
        typer.Argument(
            metavar="INSTRUMENT_OR_FILE",
            help="An instrument to measure with, a raw sweep to correct, or a corrected one.",
        ),
    ],
    reference: Annotated[
        Path, o.option("FILE", "Known data: Touchstone, CSV, or a golden unit's run.")
    ],
    tolerance: Annotated[
        str, o.option("X", "Allowed on top of the uncertainty: 0.01, or 0.1dB,1deg.")
    ] = "0",
    cal: Cal = None,
    saved: StandardFiles,
    reverse: ReverseFile = None,
    how: CalOptions,
    pair: Pair = None,
    reading_tolerance: o.ReadingTolerance = None,
    sweep: SweepOptions,
    averages: Averages = None,
    new: o.NewRun,
    link: o.LinkOptions,
) -> None:
    """Verify a calibration against a known DUT or a golden unit."""
    from vnactl.correction.pairs import in_own_numbers
    from vnactl.files.formats.junit import Case, failing_until_written, write_junit
    from vnactl.jobs import correct

    standards = saved.given()
    if not correct.is_measurement_file(source):
        if standards or reverse:
            raise InputError("With an instrument, give --cal in place of the standards' files.")
        if pair:
            raise InputError(
                "With an instrument, save the reference's pair first: "
                f"vnactl process {reference} --pair {pair} -o NEW.s2p"
            )
        carry_out(
            end, "measure", source, new, link, **vars(sweep), **vars(how), averages=averages,
            reference={"file": reference, "tolerance": tolerance}, cal=cal,
            reading_tolerance=reading_tolerance,
        )  # fmt: skip
    with failing_until_written(new.junit):
        if any((sweep.points, sweep.ifbw, sweep.power, averages, new.out, link.record)):
            raise InputError(f"{source} is a file, so nothing is swept and no run is made.")
        assessment = correct.correct_file(
            source, reverse, cal, standards, how.of_files(), span_hz=sweep.hz(),
            reading_tolerance=reading_tolerance, pair=pair,
        )  # fmt: skip
        end.warn(*assessment.warnings)
        each = correct.verify_file(assessment.measurement, reference, tolerance, how.port, pair)
    cases, summaries = [], []
    for ports, found in each.items():
        name, text = "reference", found.describe()
        if ports:
            name = f"Ports {ports[0]} and {ports[1]}"
            text = f"{name}: {in_own_numbers(text, ports)}"
        cases.append(Case(name, "pass" if found.passed else "fail", text))
        summaries.append(found.summary() | ({"pair": ports, "text": text} if ports else {}))
    if new.junit:
        write_junit(new.junit, Path(source).name, cases)
    errors = [found.normalised_error for found in each.values()]
    worst = summaries[errors.index(max(errors))]
    summary = worst | ({"pairs": summaries} if len(each) > 1 else {})
    end.done([str(own["text"]) for own in summaries], summary, 0 if worst["passed"] else FAILED)


def predict(
    end: CommandOutput,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan with a [test_set] table.")],
    output: Annotated[Path, o.option("FILE", "A .png plot or a .csv table.", "--output", "-o")],
    cal: Annotated[Path | None, o.option("RUN", "A calibration to show beside it.")] = None,
) -> None:
    """Predict a T/R test set's error terms from its specification."""
    from vnactl.files.atomic import require_new
    from vnactl.files.plan import load_plan
    from vnactl.results.prediction import prediction_for
    from vnactl.results.stored_calibrations import load_calibration

    if output.suffix.lower() not in (".png", ".csv"):
        raise InputError(f"Cannot tell what to write to {output}. Name a .png or a .csv file.")
    require_new([output], [plan])
    prediction = prediction_for(load_plan(plan), load_calibration(cal) if cal else None)
    if output.suffix.lower() == ".csv":
        from vnactl.files.formats.tables import write_csv

        write_csv(output, prediction.columns())
    else:
        from vnactl.report import plot_prediction

        plot_prediction(output, prediction)
    summary = {"result": output, "median_db": prediction.median_db()}
    end.done([*prediction.describe(), *file_lines(summary)], summary)
