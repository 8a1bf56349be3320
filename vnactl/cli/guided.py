"""The commands that drive an instrument or work on a run."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

from vnactl.cli import options as o
from vnactl.cli.output import Ending, ending, file_lines
from vnactl.errors import InputError


def carry_out(
    end: Ending,
    command: str,
    instrument: str,
    out: Path | None,
    record: Path | None,
    uncertainty_csv: Path | None = None,
    **keys: object,
) -> NoReturn:
    from vnactl.files import atomic
    from vnactl.jobs import instrument_jobs

    plan = instrument_jobs.plan_from(
        command, instrument, keys | {"uncertainty": uncertainty_csv is not None}
    )
    if uncertainty_csv and uncertainty_csv.parent != out:
        atomic.check_writable(uncertainty_csv)
    outcome = instrument_jobs.run_plan(plan, out, record=record)
    if uncertainty_csv:
        atomic.write_bytes(uncertainty_csv, outcome.files["uncertainty_csv"].read_bytes())
        outcome.files["uncertainty_csv"] = uncertainty_csv
    end.with_outcome(outcome)


def readings_table(reading_tolerance: str | None) -> dict[str, object] | None:
    from vnactl.files.tolerances import parse_tolerance

    return {"tolerance": parse_tolerance(reading_tolerance)} if reading_tolerance else None


def sweep(
    instrument: o.Instrument,
    output: Annotated[Path, o.option("FILE", "A .s1p or a .s2p file.", "--output", "-o")],
    start: o.Start = None,
    stop: o.Stop = None,
    points: o.Points = None,
    ifbw: o.Ifbw = None,
    power: o.Power = None,
    averages: o.Averages = None,
    port: o.Port = 1,
    name: o.Name = "",
    driver: o.Driver = None,
    visa_library: o.VisaLibrary = None,
    ascii: o.Ascii = False,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Take one raw sweep."""
    with ending(json) as end:
        from vnactl.correction import networks
        from vnactl.files.touchstone import check_output, write_network
        from vnactl.jobs import instrument_jobs
        from vnactl.rf.grid import describe_grid

        network = instrument_jobs.sweep(
            instrument, ports=check_output(output), port=port, record=record, name=name,
            start=start, stop=stop, points=points, ifbw=ifbw, power=power, averages=averages,
            driver=driver, visa_library=visa_library, ascii=ascii,
        )  # fmt: skip
        write_network(output, network)
        measured = networks.measured_of(network) if port == 1 else ("S22",)
        line = f"Raw {', '.join(measured)}: {describe_grid(network.f)}."
        summary = {"result": output, "measured": measured, "points": len(network.f)}
        end.done([line, *file_lines(summary)], summary)


def calibrate(
    instrument: o.Instrument,
    start: o.Start = None,
    stop: o.Stop = None,
    points: o.Points = None,
    ifbw: o.Ifbw = None,
    power: o.Power = None,
    averages: o.Averages = None,
    method: o.Method = None,
    port: o.Port = 1,
    kit: o.Kit = None,
    isolation: o.Isolation = False,
    standard_repeats: o.StandardRepeats = 1,
    force: o.Force = False,
    name: o.Name = "",
    out: o.Out = None,
    no_report: o.NoReport = False,
    driver: o.Driver = None,
    visa_library: o.VisaLibrary = None,
    ascii: o.Ascii = False,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Be led through a calibration, to reuse with --cal."""
    with ending(json) as end:
        carry_out(
            end, "calibrate", instrument, out, record, name=name, report=not no_report,
            start=start, stop=stop, points=points, ifbw=ifbw, power=power, averages=averages,
            method=method, port=port, kit=kit, isolation=isolation, force=force,
            standard_repeats=standard_repeats,
            driver=driver, visa_library=visa_library, ascii=ascii,
        )  # fmt: skip


def measure(
    instrument: o.Instrument,
    start: o.Start = None,
    stop: o.Stop = None,
    points: o.Points = None,
    ifbw: o.Ifbw = None,
    power: o.Power = None,
    averages: o.Averages = None,
    cal: o.Cal = None,
    method: o.Method = None,
    port: o.Port = 1,
    kit: o.Kit = None,
    isolation: o.Isolation = False,
    standard_repeats: o.StandardRepeats = 1,
    no_turn: Annotated[bool, o.flag("--no-turn", "With one-path, get S11 and S21 only.")] = False,
    reciprocity: o.Reciprocity = None,
    force: o.Force = False,
    count: Annotated[int, o.option("N", "Measure N times.", "--count")] = 1,
    live: Annotated[bool, o.flag("--live", "Keep sweeping, in a refreshing view.")] = False,
    uncertainty: o.Uncertainty = None,
    reading_tolerance: o.ReadingTolerance = None,
    name: o.Name = "",
    out: o.Out = None,
    no_report: o.NoReport = False,
    driver: o.Driver = None,
    visa_library: o.VisaLibrary = None,
    ascii: o.Ascii = False,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Measure a device, with error correction.

    It calibrates first, unless --cal names a calibration, whose sweep is then the default.
    """
    with ending(json) as end:
        carry_out(
            end, "measure", instrument, out, record, uncertainty, name=name, report=not no_report,
            start=start, stop=stop, points=points, ifbw=ifbw, power=power, averages=averages,
            cal=cal, method=method, port=port, kit=kit, isolation=isolation, force=force,
            standard_repeats=standard_repeats, turn=not no_turn, reciprocity=reciprocity,
            count=count, live=live, readings=readings_table(reading_tolerance),
            driver=driver, visa_library=visa_library, ascii=ascii,
        )  # fmt: skip


def study(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="INSTRUMENT",
            help=f"{o.INSTRUMENT_HELP} With --files: files, folders or patterns, each with its "
            "bandwidth before it (1kHz=sweeps/) unless vnactl wrote them.",
        ),
    ],
    start: o.Start = None,
    stop: o.Stop = None,
    points: o.Points = None,
    ifbw: o.Ifbw = None,
    power: o.Power = None,
    bandwidths: Annotated[
        str | None,
        o.option("LIST", "Such as 10,100,1k (default: the instrument's own).", "--bandwidths"),
    ] = None,
    averages: Annotated[
        str | None, o.option("LIST", "Averaging counts, such as 1,4,16.", "--averages")
    ] = None,
    repeats: Annotated[
        int | None, o.option("N", "Sweeps at each setting (default 10).", "--repeats")
    ] = None,
    target: Annotated[
        str | None, o.option("GAP", "The largest rms gap allowed, such as 0.001.", "--target")
    ] = None,
    cal_at: Annotated[
        str | None,
        o.option(
            "each|narrowest",
            "Which readings of the standards calibrate (default each).",
            "--cal-at",
            choices=("each", "narrowest"),
        ),
    ] = None,
    cal: o.Cal = None,
    method: o.Method = None,
    port: o.Port = 1,
    kit: o.Kit = None,
    force: o.Force = False,
    files: Annotated[bool, o.flag("--files", "Analyse sweeps that were saved earlier.")] = False,
    reverse: Annotated[
        list[str] | None,
        o.option("FILES", "With --files: the raw turned sweeps, in the same order.", "--reverse"),
    ] = None,
    short: o.ShortFile = None,
    open_: o.OpenFile = None,
    load: o.LoadFile = None,
    thru: o.ThruFile = None,
    short2: o.Short2File = None,
    open2: o.Open2File = None,
    load2: o.Load2File = None,
    name: o.Name = "",
    out: o.Out = None,
    no_report: o.NoReport = False,
    driver: o.Driver = None,
    visa_library: o.VisaLibrary = None,
    ascii: o.Ascii = False,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Find the fastest IF bandwidth that is good enough.

    It repeats sweeps at each bandwidth, and splits the S12-S21 gap of a reciprocal device into
    its random and systematic parts. For a one-port it studies the noise of the reflection.
    """
    with ending(json) as end:
        standards = o.given(
            short=short, open=open_, load=load, thru=thru, short2=short2, open2=open2, load2=load2
        )
        if files:
            from vnactl.jobs.file_jobs import study_files

            if any((points, power, averages, repeats, cal_at, method, record)):
                raise InputError("With --files nothing is swept, so leave out the sweep's options.")
            if bandwidths or ifbw:
                sources = _with_bandwidths(sources, bandwidths or ifbw or "")
            outcome = study_files(
                sources, out, cal=cal, standards=standards, kit=kit, port=port, start=start,
                stop=stop, target=target, name=name, force=force, report=not no_report,
                reverse=reverse or (),
            )  # fmt: skip
            end.with_outcome(outcome)
        if standards or reverse or len(sources) > 1:
            raise InputError("Give one INSTRUMENT, or add --files to study saved sweeps.")
        carry_out(
            end, "study", sources[0], out, record, name=name, report=not no_report,
            start=start, stop=stop, points=points, ifbw=ifbw, power=power,
            bandwidths=bandwidths, averages=averages, repeats=repeats, target=target,
            cal_at=cal_at, cal=cal, method=method, port=port, kit=kit, force=force,
            driver=driver, visa_library=visa_library, ascii=ascii,
        )  # fmt: skip


def _with_bandwidths(sources: list[str], bandwidths: str) -> list[str]:
    from vnactl.files.quantities import parse_frequency_list

    each_hz = parse_frequency_list(bandwidths)
    if len(each_hz) == 1:
        each_hz *= len(sources)
    if len(each_hz) != len(sources):
        raise InputError("With --files, give one bandwidth for all, or one for each folder.")
    return [f"{hz}={source}" for hz, source in zip(each_hz, sources, strict=True)]


def run(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A TOML file; see configs/.")],
    instrument: Annotated[
        str | None, o.option("INSTRUMENT", "In place of the plan's.", "--instrument")
    ] = None,
    out: o.Out = None,
    no_report: o.NoReport = False,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Carry out a plan file."""
    with ending(json) as end:
        from vnactl.files.plan import anchored, load_plan
        from vnactl.jobs import instrument_jobs

        loaded = load_plan(plan)
        changes = {"instrument": instrument or loaded.instrument}
        changed = loaded.model_copy(update=changes | {"report": loaded.report and not no_report})
        end.with_outcome(instrument_jobs.run_plan(anchored(changed, Path()), out, record=record))


def resume(
    folder: o.RunFolder,
    instrument: Annotated[
        str | None, o.option("INSTRUMENT", "Its address, if that has changed.", "--instrument")
    ] = None,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Carry on with a run after its last finished step."""
    with ending(json) as end:
        from vnactl.jobs import instrument_jobs

        end.with_outcome(instrument_jobs.resume(folder, instrument=instrument, record=record))


def report(folder: o.RunFolder, json: o.Json = False) -> None:
    """Work out a run's results again, and write its report."""
    with ending(json) as end:
        from vnactl.jobs import instrument_jobs

        end.with_outcome(instrument_jobs.recompute(folder), status=0)
