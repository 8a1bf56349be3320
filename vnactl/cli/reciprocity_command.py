"""The command that diagnoses a saved file."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.groups.pair_option import Pair
from vnactl.cli.output import ending, file_lines, note, table_lines
from vnactl.errors import FAILED


def reciprocity(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A corrected file of 2 ports or more.")
    ],
    method: Annotated[
        str, o.option("mean|exact", "How to correct it.", "--method", choices=("mean", "exact"))
    ] = "mean",
    output: Annotated[
        Path | None, o.option("FILE", "Write the corrected data.", "--output", "-o")
    ] = None,
    pair: Pair = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Diagnose a file's S12-S21 gap, and with -o remove it.

    A file of more than two ports is judged pair by pair.
    """
    with ending(json) as end:
        from dataclasses import asdict

        from vnactl.correction import networks
        from vnactl.correction.diagnosis import diagnose_pairs, diagnose_reciprocity
        from vnactl.correction.pairs import in_own_numbers, parse_pair
        from vnactl.correction.plausibility import reflection_warnings
        from vnactl.correction.spoiled import spoiled_warnings
        from vnactl.correction.steps.headers import is_raw
        from vnactl.correction.steps.reciprocity import (
            make_reciprocal,
            parse_reciprocity,
            require_not_done,
        )
        from vnactl.files.atomic import require_new
        from vnactl.files.touchstone import read_network, write_network
        from vnactl.views.file_cards import pairs_table

        chosen = parse_reciprocity(method)
        require_new([output], [file])
        network = read_network(file, pair)
        if output:
            require_not_done(network)
        diagnosis = diagnose_reciprocity(network)
        lines, summary = [diagnosis.describe()], asdict(diagnosis)
        if network.nports > 2:
            each = diagnose_pairs(network)
            lines = [*table_lines(pairs_table(each)), *lines]
            summary["pairs"] = list(map(asdict, each))
        elif pair:
            lines = [in_own_numbers(lines[0], parse_pair(pair))]
        for text in (
            [] if is_raw(network) else spoiled_warnings(network) + reflection_warnings(network)
        ):
            end.warn(text)
        if diagnosis.verdict != "reciprocal" and not force:
            if output:
                lines.append(f"{output} was not written; --force overrides that.")
            if json:
                note(" ".join(lines))
            end.done(lines, summary, FAILED)
        if diagnosis.chi_rms is not None and network.nports == 2 and not diagnosis.made_reciprocal:
            lines.append(
                f"Over the sweep, rms: gap {diagnosis.gap_rms:.2g}, χ {diagnosis.chi_rms:.2g}, "
                f"ξ {diagnosis.xi_rms:.2g}."
            )
        if diagnosis.singular_points and network.nports == 2:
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
