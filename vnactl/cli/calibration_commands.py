"""The `kit` and `export` commands."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.output import CommandOutput, file_lines, note
from vnactl.errors import InputError

_KIT_HELP = (
    "A built-in name, or a .toml, .xkt or .calkit file. A choice among a file's standards follows "
    "its name: kit.xkt:female,load=Broadband."
)
_RUN = "A run with a calibration; with --to, also a file of arrays that it has saved."


def kit(
    end: CommandOutput,
    source: Annotated[str, typer.Argument(metavar="KIT", help=_KIT_HELP)],
    output: Annotated[
        Path | None, o.option("FOLDER", "Write it there as kit.toml, to edit.", "--output", "-o")
    ] = None,
) -> None:
    """Print a cal kit's definitions, or convert another program's kit."""
    from dataclasses import replace

    from vnactl.files import kits
    from vnactl.files.kits.catalogue import ChoiceError
    from vnactl.files.kits.data_sheet import describe_kit

    catalogue, lines = kits.catalogue_of(source), []
    summary: dict[str, object] = {"kit": None, "standards": [], "choices": []}
    if catalogue:
        lines = [f"{each.number:3}  {each.describe()}" for each in catalogue.entries]
        summary["standards"] = [each.summary() for each in catalogue.entries]
    try:
        chosen = kits.load_kit(source)
    except ChoiceError:
        if output or not (choices := kits.kit_choices(source)):
            raise
        lines += ["", "Choose among them as one of:", *(f"  {each}" for each in choices)]
        end.done(lines, summary | {"choices": choices})
    if catalogue:
        chosen, lines = replace(chosen, note=""), lines if source == catalogue.path else []
    lines += [*[""] * bool(lines), *describe_kit(chosen), *chosen.cautions]
    summary["kit"] = kits.kit_tables(chosen)
    if output:
        if output.suffix.lower() == ".toml" or (output.exists() and any(output.glob("kit*"))):
            raise InputError(f"Give -o a folder with no kit in it, not {output}.")
        summary["result"] = kits.save_kit(chosen, output)
        lines.append(f"Result: {summary['result']}")
    end.done(lines, summary)


def export(
    end: CommandOutput,
    cal: Annotated[Path, typer.Argument(metavar="RUN", help=_RUN)],
    output: Annotated[
        Path | None, o.option("FILE", "A .cal file for NanoVNA-Saver.", "--output", "-o")
    ] = None,
    to: Annotated[
        str | None, o.option("INSTRUMENT", "The HP analyzer that the run was made on.")
    ] = None,
    force: Annotated[bool, o.flag("--force", "Replace its calibration without asking.")] = False,
    backup: Annotated[
        Path | None, o.option("FILE", "For its old arrays (default: in the run).")
    ] = None,
    visa_library: o.VisaLibrary = None,
    record: o.Record = None,
) -> None:
    """Export a calibration to NanoVNA-Saver or an 8753.

    With --to, the analyzer's own screen then shows corrected traces.
    """
    if (output is None) == (to is None):
        raise InputError("Give either -o FILE, for NanoVNA-Saver, or --to INSTRUMENT.")
    if to is not None:
        from vnactl.jobs import export

        done = export.export(
            cal, to, force=force, backup=backup, tell=note, visa_library=visa_library,
            record=record,
        )  # fmt: skip
        back = [f"To put the old one back: vnactl export {done.backup} --to {to}"]
        end.done([done.sentence, *(back if done.backup else ())], done.summary())
    if backup or visa_library or record:
        raise InputError("--backup, --visa-library and --record go with --to.")
    from vnactl.files.atomic import require_new
    from vnactl.files.formats.saver import write_saver
    from vnactl.results.stored_calibrations import load_stored, warnings_about

    assert output is not None
    require_new([output], [cal])
    end.warn(*(said := warnings_about(stored := load_stored(cal), force=True)))
    write_saver(output, stored.calibration, said)
    summary = {"result": output}
    end.done(["In NanoVNA-Saver, use it with ideal standards.", *file_lines(summary)], summary)
