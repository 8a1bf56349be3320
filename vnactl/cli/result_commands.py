"""The `show`, `process` and `reciprocity` commands, which work on a saved result."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.dut_options import Pair, PostProcessingOptions
from vnactl.cli.groups.sweep_options import Center, Span, Width
from vnactl.cli.output import CommandOutput, file_lines, note, table_lines


def show(
    end: CommandOutput,
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE_OR_RUN",
            help="A run folder, or a corrected file: Touchstone, CITIfile or FieldFox CSV.",
        ),
    ],
    start: Annotated[str | None, o.option("FREQ", "Search from here.")] = None,
    stop: Annotated[str | None, o.option("FREQ", "Search up to here.")] = None,
    center: Center = None,
    span: Width = None,
    vswr: Annotated[
        str | None, o.option("RATIO", "The VSWR that bounds a bandwidth (default: 2).")
    ] = None,
    level: Annotated[
        str | None, o.option("DB", "How far down a filter's width is read (default: 3).")
    ] = None,
    stop_factor: Annotated[
        str | None, o.option("X", "The stop band lies outside X widths (default: 2).")
    ] = None,
    aperture: Annotated[
        str | None, o.option("2%", "Group delay aperture (default: two frequency steps).")
    ] = None,
    at: Annotated[str | None, o.option("FREQ", "Where to read L, C and Q.")] = None,
    velocity_factor: Annotated[
        str | None, o.option("X", "The cable's, for distance to fault (default: 0.66).")
    ] = None,
    length: Annotated[
        str | None, o.option("12.5m", "A known length, to find the velocity factor.")
    ] = None,
    reach: Annotated[str | None, o.option("20m", "List reflections up to here.")] = None,
    limit: o.Limits = None,
    plan: Annotated[Path | None, o.option("FILE", "Take a plan's limits and its [view].")] = None,
    pair: Pair = None,
    force: o.Force = False,
) -> None:
    """Print loss, bandwidth, resonance or TDR, and test limits."""
    from vnactl.jobs import show
    from vnactl.views.figure_cards import shown_cards

    shown = show.show(
        source, limit=limit or (), plan=plan, force=force, start=start, stop=stop, vswr=vswr,
        level=level, stop_factor=stop_factor, at=at, velocity_factor=velocity_factor,
        length=length, reach=reach, pair=pair, center=center, span=span, aperture=aperture,
    )  # fmt: skip
    end.warn(*shown.warnings)
    lines = []
    for card in shown_cards(shown.parts):
        lines += [card.title, *(f"  {name:15} {value}" for name, value in card.cells)]
        lines += [f"  {note}" for note in card.notes if note not in shown.warnings]
    lines += [*(each.describe() for each in shown.judgements), *shown.remarks]
    end.done(lines, shown.summary(), shown.status)


def process(
    end: CommandOutput,
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibrated result.")],
    output: o.Output,
    steps: PostProcessingOptions,
    pair: Pair = None,
    span: Span,
    force: o.Force = False,
    csv: o.Csv = None,
    plot: Annotated[Path | None, o.option("PNG", "Plot it before and after.")] = None,
) -> None:
    """Post-process a file: extend ports, de-embed, gate, renormalize.

    They apply in the order in which their options are listed here. --pair, --start and --stop
    cut the file down first, and may be given alone.
    """
    from vnactl.correction import networks, pairs
    from vnactl.files.atomic import require_new, require_png
    from vnactl.files.formats.tables import write_result_csv
    from vnactl.files.formats.touchstone import write_network
    from vnactl.jobs import process
    from vnactl.results.summary import step_details, step_summary

    require_png(plot)
    keys = process.step_keys(vars(steps))
    require_new([output, csv, plot], [file, *map(Path, keys.step_files().values())])
    whole = process.network_from(file)
    part = networks.cropped(pairs.chosen(whole, pair), *span.hz())
    measurement = process.processed(whole, part, keys, force=force)
    write_network(output, measurement.result)
    lines, files = step_details(measurement), {"result": output}
    if measurement.symmetrized:
        lines.append(f"{measurement.diagnosis.describe()} The reciprocity error is removed.")
    if csv:
        write_result_csv(csv, measurement.result)
        files["csv"] = csv
    if plot:
        from vnactl.report.document import plot_sections
        from vnactl.views.report.steps import step_sections

        plot_sections(plot, step_sections(measurement), file.name, measurement.result)
        files["plot"] = plot
    end.done(lines + file_lines(files), step_summary(measurement) | files)


def reciprocity(
    end: CommandOutput,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A corrected file of 2 ports or more.")
    ],
    method: Annotated[
        str, o.option("mean|exact", "How to correct it.", choices=("mean", "exact"))
    ] = "mean",
    output: Annotated[
        Path | None, o.option("FILE", "Write the corrected data.", "--output", "-o")
    ] = None,
    pair: Pair = None,
    force: o.Force = False,
) -> None:
    """Diagnose the reciprocity error |S12 - S21|, and with -o remove it.

    A file of more than two ports is judged pair by pair.
    """
    from vnactl.files.atomic import require_new
    from vnactl.jobs.process import diagnose_file
    from vnactl.views.figure_cards import pairs_table

    require_new([output], [file])
    found = diagnose_file(file, method, output, pair, force=force)
    lines = [*(table_lines(pairs_table(found.pairs)) if found.pairs else ()), *found.lines]
    if found.status and end.as_json:
        note(" ".join(lines))
    end.done(lines + file_lines(found.summary), found.summary, found.status)
