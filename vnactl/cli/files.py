"""The commands that work on saved files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.guided import carry_out, readings_table
from vnactl.cli.output import ending, file_lines, note
from vnactl.errors import FAILED, InputError


def _span(start: str | None, stop: str | None) -> tuple[float | None, float | None]:
    from vnactl.files.quantities import parse_frequency

    return parse_frequency(start) if start else None, parse_frequency(stop) if stop else None


def _require_new(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse to write over an input, or two outputs to one file, before writing anything."""
    from vnactl.files.atomic import check_writable

    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and would be lost. Choose another name.")
        check_writable(path)
        taken.add(path.resolve())


def correct(
    dut: Annotated[Path, typer.Argument(metavar="DUT", help="Raw sweep of the device.")],
    output: o.Output,
    short: o.ShortFile = None,
    open_: o.OpenFile = None,
    load: o.LoadFile = None,
    thru: o.ThruFile = None,
    reverse: o.ReverseFile = None,
    short2: o.Short2File = None,
    open2: o.Open2File = None,
    load2: o.Load2File = None,
    isolation: o.IsolationFile = None,
    cal: o.Cal = None,
    method: o.Method = None,
    port: o.Port = 1,
    kit: o.Kit = None,
    start: o.Start = None,
    stop: o.Stop = None,
    reciprocity: o.Reciprocity = None,
    force: o.Force = False,
    uncertainty: o.Uncertainty = None,
    reading_tolerance: o.ReadingTolerance = None,
    csv: Annotated[
        Path | None, o.option("CSV", "Write impedance, VSWR and so on.", "--csv")
    ] = None,
    plot: Annotated[Path | None, o.option("PNG", "Write a plot.", "--plot")] = None,
    json: o.Json = False,
) -> None:
    """Correct a raw sweep that was saved earlier.

    The method follows from the standards that are given. --start and --stop crop the files.
    """
    with ending(json) as end:
        from vnactl.files.tables import write_csv, write_result_csv
        from vnactl.files.touchstone import write_network
        from vnactl.jobs import file_jobs
        from vnactl.results.outcome import describe_measurement, refusal, summarize_measurement

        standards = o.given(
            short=short, open=open_, load=load, thru=thru, isolation=isolation,
            short2=short2, open2=open2, load2=load2,
        )  # fmt: skip
        if not (standards or cal):
            raise InputError("Give the standards (--short, --open, --load, ...) or --cal.")
        if plot and plot.suffix.lower() != ".png":
            raise InputError(f"The plot {plot} must be a .png file.")
        kept = output.with_stem(f"{output.stem}-calibrated") if reciprocity else None
        _require_new([output, kept, uncertainty, csv, plot], [dut, reverse, *standards.values()])
        measurement = file_jobs.correct_file(
            dut, reverse, cal, standards, kit=kit, method=method, port=port,
            span_hz=_span(start, stop), reciprocity=reciprocity, force=force,
            reading_tolerance=reading_tolerance, needs_uncertainty=uncertainty is not None,
        )  # fmt: skip
        used = measurement.corrector.calibration
        assert used is not None
        summary = {"method": used.method, "kit": used.kit.name} | summarize_measurement(measurement)
        files: dict[str, Path] = {}
        if kept:
            write_network(kept, measurement.calibrated)
            files["calibrated"] = kept
        if measurement.refused:
            note(f"Error: {refusal(measurement)}")
            end.done(file_lines(files), summary | files | {"result": None}, FAILED)
        write_network(output, measurement.result)
        files["result"] = output
        lines = [f"Calibration: {used.method}. Kit: {used.kit.name}."]
        lines.append(describe_measurement(measurement))
        if csv:
            write_result_csv(csv, measurement.result)
            files["csv"] = csv
        if uncertainty and (estimate := measurement.uncertainty):
            write_csv(uncertainty, estimate.columns())
            files["uncertainty_csv"] = uncertainty
            lines.append(str(estimate.summary()["text"]))
            lines += [estimate.gap.describe()] if estimate.gap else []
        if plot:
            from vnactl.report import plot_measurement

            plot_measurement(plot, measurement)
            files["plot"] = plot
        end.done(lines + file_lines(files), summary | files)


def reciprocity(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A corrected two-port.")],
    method: Annotated[
        str, o.option("mean|exact", "How to correct it.", "--method", choices=("mean", "exact"))
    ] = "mean",
    output: Annotated[
        Path | None, o.option("FILE", "Write the corrected data.", "--output", "-o")
    ] = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Diagnose a file's S12-S21 gap, and with -o remove it."""
    with ending(json) as end:
        from dataclasses import asdict

        from vnactl.correction import networks
        from vnactl.correction.steps.reciprocity import (
            diagnose_reciprocity,
            make_reciprocal,
            parse_reciprocity,
        )
        from vnactl.files.touchstone import read_network, write_network

        chosen = parse_reciprocity(method)
        _require_new([output], [file])
        network = read_network(file)
        diagnosis = diagnose_reciprocity(network)
        lines, summary = [diagnosis.describe()], asdict(diagnosis)
        if diagnosis.verdict != "reciprocal" and not force:
            if output:
                lines.append(f"{output} was not written; --force overrides that.")
            if json:
                note(" ".join(lines))
            end.done(lines, summary, FAILED)
        if diagnosis.chi_rms is not None:
            lines.append(
                f"Over the sweep, rms: gap {diagnosis.gap_rms:.2g}, χ {diagnosis.chi_rms:.2g}, "
                f"ξ {diagnosis.xi_rms:.2g}."
            )
        if diagnosis.singular_points:
            lines.append(
                f"{diagnosis.singular_points} of {len(network.f)} points have no impedance "
                "matrix: they are left out of χ and ξ, and 'exact' takes the mean there."
            )
        if done := networks.corrections_of(network):
            lines.append(f"Its header says that it has had: {', '.join(done)}.")
        if output:
            write_network(output, make_reciprocal(network, chosen, force=force))
            summary |= {"result": output, "method": chosen}
        end.done(lines + file_lines(summary), summary)


def verify(
    source: Annotated[
        str,
        typer.Argument(
            metavar="INSTRUMENT_OR_FILE",
            help="An instrument to measure with, a raw sweep to correct, or a corrected one.",
        ),
    ],
    reference: Annotated[
        Path, o.option("FILE", "The device's known data: Touchstone, or CSV.", "--reference")
    ],
    tolerance: Annotated[
        str, o.option("X", "An error allowed on top of the uncertainty.", "--tolerance")
    ] = "0",
    cal: o.Cal = None,
    short: o.ShortFile = None,
    open_: o.OpenFile = None,
    load: o.LoadFile = None,
    thru: o.ThruFile = None,
    reverse: o.ReverseFile = None,
    short2: o.Short2File = None,
    open2: o.Open2File = None,
    load2: o.Load2File = None,
    method: o.Method = None,
    port: o.Port = 1,
    kit: o.Kit = None,
    reading_tolerance: o.ReadingTolerance = None,
    start: o.Start = None,
    stop: o.Stop = None,
    points: o.Points = None,
    ifbw: o.Ifbw = None,
    power: o.Power = None,
    averages: o.Averages = None,
    name: o.Name = "",
    out: o.Out = None,
    no_report: o.NoReport = False,
    driver: o.Driver = None,
    visa_library: o.VisaLibrary = None,
    ascii: o.Ascii = False,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Check a calibration against a known device."""
    with ending(json) as end:
        from vnactl.correction import verification
        from vnactl.files.quantities import parse_number
        from vnactl.files.reference import read_reference
        from vnactl.jobs import file_jobs

        standards = o.given(
            short=short, open=open_, load=load, thru=thru, short2=short2, open2=open2, load2=load2
        )
        if not file_jobs.is_measurement_file(source):
            if standards or reverse:
                raise InputError("With an instrument, give --cal in place of the standards' files.")
            carry_out(
                end, "measure", source, out, record, name=name, report=not no_report,
                reference={"file": reference, "tolerance": tolerance},
                start=start, stop=stop, points=points, ifbw=ifbw, power=power, averages=averages,
                cal=cal, method=method, port=port, kit=kit,
                readings=readings_table(reading_tolerance),
                driver=driver, visa_library=visa_library, ascii=ascii,
            )  # fmt: skip
        if any((points, ifbw, power, averages, out, record)):
            raise InputError(f"{source} is a file, so nothing is swept and no run is made.")
        measurement = file_jobs.correct_file(
            source, reverse, cal, standards, kit=kit, method=method, port=port,
            span_hz=_span(start, stop), reading_tolerance=reading_tolerance,
        )  # fmt: skip
        found = verification.verify(
            measurement.calibrated,
            read_reference(reference),
            measurement.uncertainty,
            tolerance=parse_number(tolerance),
            port=port,
        )
        end.done([found.describe()], found.summary(), 0 if found.passed else FAILED)


def export(
    cal: Annotated[Path, typer.Argument(metavar="RUN", help="A run with a calibration.")],
    output: Annotated[Path, o.option("FILE", "A .cal file.", "--output", "-o")],
    json: o.Json = False,
) -> None:
    """Write a calibration for NanoVNA-Saver."""
    with ending(json) as end:
        from vnactl.results.calibrations import load_calibration

        _require_new([output], [cal])
        load_calibration(cal).write_saver(output)
        summary = {"result": output}
        end.done(["In NanoVNA-Saver, use it with ideal standards.", *file_lines(summary)], summary)


def predict(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan with a [test_set] table.")],
    output: Annotated[Path, o.option("FILE", "A .png plot or a .csv table.", "--output", "-o")],
    cal: Annotated[
        Path | None, o.option("RUN", "A calibration to show beside it.", "--cal")
    ] = None,
    json: o.Json = False,
) -> None:
    """Predict D, M and R from a T/R test set's figures."""
    with ending(json) as end:
        from vnactl.files.plan import load_plan
        from vnactl.results.calibrations import load_calibration
        from vnactl.results.prediction import prediction_for

        if output.suffix.lower() not in (".png", ".csv"):
            raise InputError(f"Cannot tell what to write to {output}. Name a .png or a .csv file.")
        _require_new([output], [plan])
        prediction = prediction_for(load_plan(plan), load_calibration(cal) if cal else None)
        if output.suffix.lower() == ".csv":
            from vnactl.files.tables import write_csv

            write_csv(output, prediction.columns())
        else:
            from vnactl.report import plot_prediction

            plot_prediction(output, prediction)
        summary = {"result": output, "median_db": prediction.median_db()}
        end.done([*prediction.describe(), *file_lines(summary)], summary)
