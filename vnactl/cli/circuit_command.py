"""The command that gives a two-port's equivalent circuit."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.pair_option import Pair
from vnactl.cli.groups.sweep_options import Span
from vnactl.cli.output import ending, file_lines, table_lines
from vnactl.errors import InputError

FORMS = ("t", "pi", "shunt", "passive")
_SIGNS = ("capacitive", "inductive")


def circuit(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibrated two-port.")],
    form: Annotated[
        str,
        o.option("FORM", "t, pi, shunt (between two lines) or passive.", "--form", choices=FORMS),
    ] = "t",
    at: Annotated[
        str | None,
        o.option("FREQ", "Of the schematic and the subcircuit (default: mid-band).", "--at"),
    ] = None,
    shunt: Annotated[
        str | None,
        o.option("KIND", "capacitive or inductive: both fit.", "--shunt", choices=_SIGNS),
    ] = None,
    normalized: Annotated[
        bool, o.flag("--normalized", "The file's ohms are only a label, as in waveguide.")
    ] = False,
    output: Annotated[
        Path | None, o.option("CSV", "Write the elements at every point.", "--output", "-o")
    ] = None,
    spice: Annotated[Path | None, o.option("FILE", "Write a subcircuit.", "--spice")] = None,
    report: Annotated[
        Path | None, o.option("HTML", "Write a report with the schematic.", "--report")
    ] = None,
    pair: Pair = None,
    span: Span,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Give the equivalent circuit of a reciprocal two-port."""
    with ending(json) as end:
        from vnactl.files.atomic import require_new
        from vnactl.files.tables import write_csv
        from vnactl.jobs import circuit_job
        from vnactl.views.circuit_section import circuit_table

        if output and output.suffix.lower() != ".csv":
            raise InputError(
                f"The table {output} must be a .csv file. A subcircuit is written with --spice, "
                "and a report with --report."
            )
        require_new([output, spice, report], [file])
        start, stop = span.hz()
        found = circuit_job.circuit(
            file, form, at=at, shunt=shunt, normalized=normalized, start=start, stop=stop,
            pair=pair, spice=spice, report=report, force=force,
        )  # fmt: skip
        if output:
            write_csv(output, found.columns())
        named = {"csv": output, "spice": spice, "report": report}
        files, table = {key: path for key, path in named.items() if path}, circuit_table(found)
        lines = [*table_lines(table), table.note, *found.describe(), *file_lines(files)]
        end.done(lines, found.summary() | files | {"result": output})
