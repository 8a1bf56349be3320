"""The command that prints what a kit is understood to hold."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.output import ending

_KIT_HELP = (
    "A built-in name, or a .toml, .xkt or .calkit file. A choice among a file's standards follows "
    "its name: kit.xkt:female,load=Broadband."
)


def kit(
    source: Annotated[str, typer.Argument(metavar="KIT", help=_KIT_HELP)],
    output: Annotated[
        Path | None, o.option("FOLDER", "Write it there as kit.toml, to edit.", "--output", "-o")
    ] = None,
    json: o.Json = False,
) -> None:
    """Print a kit's figures, or convert another program's kit."""
    with ending(json) as end:
        from dataclasses import replace

        from vnactl.errors import InputError
        from vnactl.files import kits
        from vnactl.files.kit_catalogue import ChoiceError
        from vnactl.files.kit_words import describe_kit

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
