"""The `assemble` and `circuit` commands: n-ports and equivalent circuits from files."""

import re
from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.dut_options import FORMS, Pair, PostProcessingOptions
from vnactl.cli.groups.sweep_options import Span
from vnactl.cli.output import CommandOutput, file_lines, table_lines
from vnactl.errors import InputError

_SIGNS = ("capacitive", "inductive")


def _by_pair(words: list[str]) -> dict[tuple[int, int], Path]:
    pairs: dict[tuple[int, int], Path] = {}
    for word in words:
        if not (found := re.fullmatch(r"([0-9]{1,3}),([0-9]{1,3})=(.+)", word, re.DOTALL)):
            raise InputError(
                f"{word!r} does not give two ports and a file. Write it like 1,3=FILE."
            )
        if (pair := (int(found[1]), int(found[2]))) in pairs:
            raise InputError(f"The pair {found[1]},{found[2]} is given twice. Keep one.")
        pairs[pair] = Path(found[3]).expanduser()
    return pairs


def assemble(
    end: CommandOutput,
    *,
    pairs: Annotated[
        list[str],
        typer.Argument(
            metavar="I,J=FILE...",
            help="A corrected two-port for every pair. Its port 1 is the DUT's port I.",
        ),
    ],
    output: o.Output,
    termination: Annotated[
        list[str] | None, o.option("K=FILE", "The termination that stays with port K, measured.")
    ] = None,
    steps: PostProcessingOptions,
    span: Span,
    force: o.Force = False,
    csv: Annotated[Path | None, o.option("CSV", "Write a table too.", "--csv")] = None,
    no_report: o.NoReport = False,
) -> None:
    """Assemble an n-port from two-port measurements.

    Post-processing applies to the whole matrix. The report is written beside the result.
    """
    from vnactl.correction.assembly import count_ports
    from vnactl.files.atomic import require_new
    from vnactl.files.formats.tables import write_result_csv
    from vnactl.files.formats.touchstone import check_output, write_network
    from vnactl.files.plan.dut_keys import parse_terminations
    from vnactl.jobs import assemble, process
    from vnactl.results.summary import discusses_reciprocity, summarize_measurement

    given, keys = _by_pair(pairs), process.step_keys(vars(steps))
    loads = {k: Path(file).expanduser() for k, file in parse_terminations(termination).items()}
    check_output(output, count_ports(given))
    kept = (
        output.with_stem(f"{output.stem}-calibrated")
        if keys.model_dump(exclude_defaults=True)
        else None
    )
    report = None if no_report else output.with_suffix(".html")
    inputs = [*given.values(), *loads.values(), *map(Path, keys.step_files().values())]
    require_new([output, kept, csv, report], inputs)
    n_port = assemble.assembled(given, loads, keys, span.hz(), force=force)
    write_network(output, n_port.result)
    if kept:
        write_network(kept, n_port.assembly.network)
    if csv:
        write_result_csv(csv, n_port.result)
    if report:
        assemble.write_n_port_report(report, n_port, output.name)
    named = {"result": output, "calibrated": kept, "csv": csv, "report": report}
    files = {key: path for key, path in named.items() if path}
    summary = summarize_measurement(n_port.measurement) | n_port.summary()
    lines = n_port.describe(reciprocity=discusses_reciprocity(n_port.measurement))
    end.done(lines + file_lines(files), summary | files)


def circuit(
    end: CommandOutput,
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibrated two-port.")],
    form: Annotated[
        str,
        o.option("FORM", "t, pi, shunt (between two lines) or passive.", "--form", choices=FORMS),
    ] = "t",
    at: Annotated[
        str | None,
        o.option("FREQ", "The frequency of the schematic and the subcircuit (default: mid-band)."),
    ] = None,
    shunt: Annotated[
        str | None, o.option("KIND", "capacitive or inductive: both fit.", choices=_SIGNS)
    ] = None,
    normalized: Annotated[
        bool, o.flag("--normalized", "The file's ohms are only a label, as in waveguide.")
    ] = False,
    output: Annotated[
        Path | None, o.option("CSV", "Write the elements at every point.", "--output", "-o")
    ] = None,
    spice: Annotated[Path | None, o.option("FILE", "Write a subcircuit.")] = None,
    report: Annotated[Path | None, o.option("HTML", "Write a report with the schematic.")] = None,
    pair: Pair = None,
    span: Span,
    force: o.Force = False,
) -> None:
    """Give the equivalent circuit of a reciprocal two-port."""
    from vnactl.files.atomic import require_new
    from vnactl.files.formats.tables import write_csv
    from vnactl.jobs import circuit
    from vnactl.views.report.circuit import circuit_table

    if output and output.suffix.lower() != ".csv":
        raise InputError(
            f"The table {output} must be a .csv file. A subcircuit is written with --spice, "
            "and a report with --report."
        )
    require_new([output, spice, report], [file])
    start, stop = span.hz()
    found = circuit.circuit(
        file, form, at=at, shunt=shunt, normalized=normalized, start=start, stop=stop,
        pair=pair, spice=spice, report=report, force=force,
    )  # fmt: skip
    if output:
        write_csv(output, found.columns())
    named = {"csv": output, "spice": spice, "report": report}
    files, table = {key: path for key, path in named.items() if path}, circuit_table(found)
    lines = [*table_lines(table), table.note, *found.describe(), *file_lines(files)]
    end.done(lines, found.summary() | files | {"result": output})
