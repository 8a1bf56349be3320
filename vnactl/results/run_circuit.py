"""The equivalent circuit that a run ends with."""

from dataclasses import replace

from vnactl.errors import CheckError
from vnactl.files import atomic
from vnactl.files.spice import subcircuit
from vnactl.files.tables import write_csv
from vnactl.results.outcome import Outcome


def add_circuit(outcome: Outcome, write: bool) -> None:
    """That of the last measurement. A device that has none fails the run, which is kept."""
    table, result, files = outcome.manifest.plan.circuit, outcome.result, outcome.files
    if table is None or result is None or outcome.refusals:
        return
    try:
        circuit = outcome.circuit = table.of(result)
    except CheckError as refusal:
        outcome.refusals = [str(refusal)]
        outcome.verdicts[-1] = replace(outcome.verdicts[-1], refusals=(str(refusal),))
        return
    outcome.caution(circuit.warnings)
    if not write:
        return
    files["circuit_csv"] = outcome.path / "circuit.csv"
    write_csv(files["circuit_csv"], circuit.columns())
    if circuit.at_hz and not circuit.at_singular:
        files["spice"] = outcome.path / "circuit.cir"
        atomic.write_text(files["spice"], subcircuit(circuit))
