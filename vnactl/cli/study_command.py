"""The `study` command, which compares IF bandwidths."""

from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.calibration_options import BenchCal, CalOptions, StandardFiles
from vnactl.cli.groups.dut_options import Pair
from vnactl.cli.groups.sweep_options import SweepOptions
from vnactl.cli.output import CommandOutput
from vnactl.cli.run_commands import carry_out
from vnactl.errors import InputError


def study(
    end: CommandOutput,
    *,
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="INSTRUMENT",
            help=f"{o.INSTRUMENT_HELP} With --files: files, folders or patterns, each with its "
            "bandwidth before it (1kHz=sweeps/) unless vnactl wrote them.",
        ),
    ],
    sweep: SweepOptions,
    bandwidths: Annotated[
        str | None,
        o.option("LIST", "Such as 10,100,1k (default: the instrument's own).", "--bandwidths"),
    ] = None,
    averages: Annotated[
        str | None, o.option("LIST", "Averaging counts, such as 1,4,16.", "--averages")
    ] = None,
    repeats: Annotated[
        int | None, o.option("N", "Sweeps at each setting (default 10; 4 if quick).", "--repeats")
    ] = None,
    target: Annotated[
        str | None,
        o.option("ERROR", "The largest rms reciprocity error: 0.001 or -60dB.", "--target"),
    ] = None,
    target_noise: Annotated[
        str | None,
        o.option("DB", "The largest rms trace noise, such as 0.1dB.", "--target-noise"),
    ] = None,
    floor: Annotated[
        str | None,
        o.option(
            "DB",
            "The level down to which that holds (default -60dB; -40dB for a reflection).",
            "--floor",
        ),
    ] = None,
    quick: Annotated[
        bool, o.flag("--quick", "Take slow sweeps only to confirm the answer.")
    ] = False,
    max_power: Annotated[
        str | None,
        o.option(
            "DBM",
            "The most that the DUT can take. The study finds the highest linear power up to it.",
            "--max-power",
        ),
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
    cal: BenchCal = None,
    how: CalOptions,
    force: o.Force = False,
    files: Annotated[bool, o.flag("--files", "Analyse sweeps that were saved earlier.")] = False,
    reverse: Annotated[
        list[str] | None,
        o.option("FILES", "With --files: the raw reversed sweeps, in the same order.", "--reverse"),
    ] = None,
    pair: Pair = None,
    saved: StandardFiles,
    new: o.NewRun,
    link: o.LinkOptions,
) -> None:
    """Find the fastest way to calibrate and measure that is good enough.

    It repeats sweeps at each IF bandwidth, and tells trace noise, the calibration's noise and
    systematic error apart. With a target it writes its answer as a plan for 'vnactl run'.
    """
    standards = saved.given()
    if files:
        from vnactl.jobs.study_files import study_files

        swept = (sweep.points, sweep.power, sweep.spacing, averages, repeats, cal_at, quick)
        if any((*swept, max_power, link.record)):
            raise InputError("With --files nothing is swept, so leave out the sweep's options.")
        if bandwidths or sweep.ifbw:
            sources = _with_bandwidths(sources, bandwidths or sweep.ifbw or "")
        start, stop = sweep.hz()
        outcome = study_files(
            sources, new.out, cal=cal, standards=standards, **vars(how),
            start=start, stop=stop, target=target, name=new.name, force=force,
            report=not new.no_report, reverse=reverse or (), junit=new.junit,
            target_noise=target_noise, floor=floor, pair=pair,
        )  # fmt: skip
        end.with_outcome(outcome)
    if standards or reverse or pair or len(sources) > 1:
        raise InputError("Give one INSTRUMENT, or add --files to study saved sweeps.")
    carry_out(
        end, "study", sources[0], new, link, **vars(sweep), **vars(how), cal=cal, force=force,
        bandwidths=bandwidths, averages=averages, repeats=repeats, target=target, cal_at=cal_at,
        target_noise=target_noise, floor=floor, quick=quick, max_power=max_power,
    )  # fmt: skip


def _with_bandwidths(sources: list[str], bandwidths: str) -> list[str]:
    from vnactl.files.quantities import parse_frequency_list

    each_hz = parse_frequency_list(bandwidths)
    if len(each_hz) == 1:
        each_hz *= len(sources)
    if len(each_hz) != len(sources):
        raise InputError("With --files, give one bandwidth for all, or one for each folder.")
    return [f"{hz}={source}" for hz, source in zip(each_hz, sources, strict=True)]
