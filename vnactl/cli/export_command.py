"""The command that hands a calibration on."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.output import ending, file_lines, note
from vnactl.errors import InputError

_RUN = "A run with a calibration; with --to, also a file of arrays that it has saved."


def export(
    cal: Annotated[Path, typer.Argument(metavar="RUN", help=_RUN)],
    output: Annotated[
        Path | None, o.option("FILE", "A .cal file for NanoVNA-Saver.", "--output", "-o")
    ] = None,
    to: Annotated[
        str | None, o.option("INSTRUMENT", "The HP analyzer that the run was made on.", "--to")
    ] = None,
    force: Annotated[bool, o.flag("--force", "Replace its calibration without asking.")] = False,
    backup: Annotated[
        Path | None, o.option("FILE", "For its old arrays (default: in the run).", "--backup")
    ] = None,
    visa_library: o.VisaLibrary = None,
    record: o.Record = None,
    json: o.Json = False,
) -> None:
    """Hand a calibration to NanoVNA-Saver or an 8753.

    With --to, the analyzer's own screen then shows corrected traces.
    """
    with ending(json) as end:
        if (output is None) == (to is None):
            raise InputError("Give either -o FILE, for NanoVNA-Saver, or --to INSTRUMENT.")
        if to is not None:
            from vnactl.jobs import export_job

            done = export_job.export(
                cal, to, force=force, backup=backup, tell=note, visa_library=visa_library,
                record=record,
            )  # fmt: skip
            back = [f"To put the old one back: vnactl export {done.backup} --to {to}"]
            end.done([done.sentence, *(back if done.backup else ())], done.summary())
        if backup or visa_library or record:
            raise InputError("--backup, --visa-library and --record go with --to.")
        from vnactl.files.atomic import require_new
        from vnactl.results.calibrations import load_calibration

        assert output is not None
        require_new([output], [cal])
        load_calibration(cal).write_saver(output)
        summary = {"result": output}
        end.done(["In NanoVNA-Saver, use it with ideal standards.", *file_lines(summary)], summary)
