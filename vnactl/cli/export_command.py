"""The command that hands a calibration on."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.output import ending, file_lines


def export(
    cal: Annotated[Path, typer.Argument(metavar="RUN", help="A run with a calibration.")],
    output: Annotated[Path, o.option("FILE", "A .cal file.", "--output", "-o")],
    json: o.Json = False,
) -> None:
    """Write a calibration for NanoVNA-Saver."""
    with ending(json) as end:
        from vnactl.files.atomic import require_new
        from vnactl.results.calibrations import load_calibration

        require_new([output], [cal])
        load_calibration(cal).write_saver(output)
        summary = {"result": output}
        end.done(["In NanoVNA-Saver, use it with ideal standards.", *file_lines(summary)], summary)
