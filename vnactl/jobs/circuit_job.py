"""The equivalent circuit of a result that was saved earlier."""

import warnings

from vnactl.correction import networks
from vnactl.correction.equivalent_circuit import Circuit
from vnactl.correction.pairs import PairLike, chosen
from vnactl.errors import VnactlWarning
from vnactl.files import atomic
from vnactl.files.plan_keys.circuit_table import CircuitTable
from vnactl.files.spice import subcircuit
from vnactl.jobs.process_job import Place, Source, checked, cropped, network_from


def circuit(
    data: Source,
    form: str = "t",
    *,
    at: str | float | None = None,
    shunt: str | None = None,
    normalized: bool = False,
    pair: PairLike = None,
    start: str | float | None = None,
    stop: str | float | None = None,
    spice: Place | None = None,
    report: Place | None = None,
    force: bool = False,
) -> Circuit:
    """The circuit of a reciprocal two-port, in the form t, pi, shunt or passive.

    `spice` and `report` are files to write. The subcircuit and the schematic hold `at` one
    frequency, by default the middle of the band.
    """
    keys = {"form": form, "at": at, "shunt": shunt, "normalized": normalized}
    table = checked(keys, CircuitTable)
    network = cropped(chosen(network_from(data), pair), start, stop)
    found = table.of(network)
    if spice:
        atomic.write_text(spice, subcircuit(found, force=force))
    for text in found.warnings:
        warnings.warn(text, VnactlWarning, stacklevel=2)
    if report:
        from vnactl.report.standalone import write_page
        from vnactl.views.circuit_section import circuit_sections

        *details, sentence = found.describe()
        done = ", ".join(networks.corrections_of(network)) or "none that its header names"
        write_page(
            report, "Equivalent circuit", found.name, [sentence, *details], found.warnings,
            circuit_sections(found), {"Data": {"File": found.name, "Corrections": done}},
        )  # fmt: skip
    return found
