"""A known device beside its reference."""

from vnactl.files.tables import Column, complex_columns
from vnactl.results.outcome import Outcome
from vnactl.views.colours import INK
from vnactl.views.result_traces import AXES, ResultTraces
from vnactl.views.shapes import Chart, Curve, Graph, Level, Section, sentences


def verification_sections(outcome: Outcome) -> list[Section]:
    if not (outcome.measurement and (verification := outcome.verification)):
        return []
    traces = ResultTraces(outcome.measurement)
    hz = verification.frequency_hz
    columns: dict[str, Column] = {"frequency_hz": hz}
    levels, references, errors = [], [], []
    for stored, comparison in verification.comparisons.items():
        name = stored if len(traces.parameters) > 1 else traces.parameters[0]
        levels.append(traces.curve(name, comparison.measured, "db", name))
        references.append(traces.curve("reference", comparison.expected, "db", INK, "dotted"))
        errors.append(Curve(name, hz, comparison.normalised_error, name))
        stem = name.lower()
        columns |= complex_columns(stem, comparison.measured)
        columns |= complex_columns(f"{stem}_reference", comparison.expected)
        columns[f"{stem}_error"] = comparison.error
        columns[f"{stem}_normalised_error"] = comparison.normalised_error
    bar = [Level("most that passes", 1.0, INK), Level("", 0.0, style="solid")]
    panels = (
        Graph("Measured and reference", AXES["db"], levels + references, "db"),
        Graph("Error against the uncertainty", "Error / allowed error", errors, levels=bar),
    )
    caption = sentences(
        "The error is the distance from the reference in the complex plane, in units of what the "
        "combined uncertainty allows.",
        verification.describe(),
    )
    chart = Chart("verification", "The known device", caption, panels, columns)
    return [Section("Verification", [chart], headline=panels)]
