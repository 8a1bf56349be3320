"""The equivalent circuit of a result that was saved earlier."""

from vnactl.correction.equivalent_circuit import Circuit
from vnactl.correction.pairs import PairLike, chosen
from vnactl.correction.provenance import provenance_of
from vnactl.errors import warn
from vnactl.files import atomic
from vnactl.files.atomic import StrPath
from vnactl.files.formats.spice import subcircuit
from vnactl.files.plan.dut_keys import CircuitTable
from vnactl.files.toml import given, validate_model
from vnactl.jobs.process import Source, cropped, network_from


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
    spice: StrPath | None = None,
    report: StrPath | None = None,
    force: bool = False,
) -> Circuit:
    """The equivalent circuit of a reciprocal two-port.

    Parameters
    ----------
    data : Network or path
    form : {"t", "pi", "shunt", "passive"}
    at : frequency, optional
        That of the subcircuit and the schematic; by default the middle of the band.
    shunt : {"capacitive", "inductive"}, optional
        For the form shunt, which both fit.
    normalized : bool
        The file's ohms are only a label, as in waveguide.
    spice, report : path, optional
        A SPICE subcircuit and an HTML report to write.
    pair, start, stop, force
        As for `process`.

    Examples
    --------
    >>> tee = vnactl.circuit(vnactl.make_reciprocal(dut), "t", at=1e9, spice="pad.cir")
    """
    keys = {"form": form, "at": at, "shunt": shunt, "normalized": normalized}
    table = validate_model(given(keys), CircuitTable)
    network = cropped(chosen(network_from(data), pair), start, stop)
    found = table.of(network)
    if spice:
        atomic.write_text(spice, subcircuit(found, force=force))
    warn(*found.warnings)
    if report:
        from vnactl.report.document import write_page
        from vnactl.views.report.circuit import circuit_sections

        *details, sentence = found.describe()
        done = ", ".join(provenance_of(network).corrections) or "none that its header names"
        write_page(
            report, "Equivalent circuit", found.name, [sentence, *details], found.warnings,
            circuit_sections(found), {"Data": {"File": found.name, "Corrections": done}},
        )  # fmt: skip
    return found
