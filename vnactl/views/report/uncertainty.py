"""The uncertainty of a result, its budget, and a verification against a reference."""

from itertools import cycle

import numpy as np

from vnactl.correction.cal.standards import contributor
from vnactl.files.formats.tables import Column, complex_columns
from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import Parameter
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.colours import BLUE, FURTHER, GREEN, INK, ORANGE, PURPLE, RED, SKY, YELLOW
from vnactl.views.report.result_traces import AXES, ResultTraces
from vnactl.views.shapes import Band, Chart, Curve, Graph, Level, Section, Table, sentences

_INPUTS = {"short": BLUE, "load": ORANGE, "open": GREEN, "thru": PURPLE, "readings": SKY}
_INPUTS |= {"noise": YELLOW, "load match": RED}


def _name(source: str) -> str:
    return contributor(source).replace(" standard", "")


def uncertainty_sections(outcome: Outcome) -> list[Section]:
    if not (outcome.measurement and (uncertainty := outcome.measurement.uncertainty)):
        return []
    traces = ResultTraces(outcome.measurement)
    hz, columns = traces.hz, dict[str, Column](frequency_hz=traces.hz)
    budgets = {
        name: uncertainty.budget(traces.measurement.stored_as(name)) for name in traces.parameters
    }
    inputs = list(dict.fromkeys(source for budget in budgets.values() for source in budget))
    curves, rows = [], []
    for name, budget in budgets.items():
        spread = uncertainty.spreads[traces.measurement.stored_as(name)]
        half = spread.half_width_95()
        curves.append(Curve(name, hz, half, name, "dashed" if name[2] == "2" else "solid"))
        columns[f"{name.lower()}_half_width_95"] = half
        for source, share in budget.items():
            columns[f"{name.lower()}_share_{source.replace(' ', '_')}"] = share
        shares = [f"{budget[each].mean():.0%}" if each in budget else "–" for each in inputs]
        rows.append([name, f"±{np.median(half):.2g}", f"±{half.max():.2g}", *shares])
    shown: Parameter = "S21" if "S21" in budgets else traces.parameters[0]
    panels = [Graph("95% uncertainty", "Half-width", curves, levels=[Level("", 0, style="solid")])]
    if budgets[shown]:
        tops = 100 * np.cumsum([np.zeros(len(hz)), *budgets[shown].values()], axis=0)
        others = (source for source in budgets[shown] if source not in _INPUTS)
        colours = _INPUTS | dict(zip(others, cycle(FURTHER)))
        stack = [
            Band(_name(source), hz, Interval(tops[n], tops[n + 1]), colours[source], 0.85)
            for n, source in enumerate(budgets[shown])
        ]
        panels.append(Graph(f"Budget of {shown}", "Share (%)", [], "percent", stack))
    caption = sentences(
        "The half-width is that of the real or the imaginary part, whichever is larger. The "
        "budget gives each input's share of the worst-case region.",
        "The trace noise was found from the scatter between neighbouring points."
        * (uncertainty.basis.noise == "found"),
        *uncertainty.caveats,
        *(line for line in uncertainty.assumptions if line not in uncertainty.basis.omissions),
    )
    table = Table(
        "95% half-widths, and the mean share of each input",
        ("Parameter", "Median", "Largest", *(_name(source).capitalize() for source in inputs)),
        rows,
    )
    chart = Chart("uncertainty", "Uncertainty and its budget", caption, panels, columns)
    return [Section("Uncertainty", [chart], [table])]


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
    chart = Chart("verification", "Verification against the reference", caption, panels, columns)
    return [Section("Verification", [chart], headline=panels)]
