"""An equivalent circuit: its schematic, and its elements against frequency."""

import numpy as np

from vnactl.correction.equivalent_circuit import Circuit
from vnactl.rf.arrays import Real
from vnactl.units import format_hz
from vnactl.views.colours import BLUE, GREEN, RED
from vnactl.views.schematic import schematic
from vnactl.views.shapes import Chart, Curve, Graph, Level, Section, Table, marks

_ROWS = 7
_BLANK = "Zero, or singular, at every point"
# By the end of a part's name, or by the start of a name that has no end.
_GRAPHS = {
    "b": ("Susceptance", "B/Y0"),
    "x": ("Reactance", "X/Z0"),
    "g": ("Conductance", "G/Y0"),
    "r": ("Resistance", "R/Z0"),
    "deg": ("Length of the lines", "Degrees"),
    "magnitude": ("Transmission of the lines", "Magnitude"),
    "n": ("Turns ratio", "n"),
}


def circuit_table(circuit: Circuit) -> Table:
    hz, elements = circuit.frequency_hz, circuit.form.elements
    rows = [
        [
            format_hz(hz[index]) + " *" * bool(circuit.singular[index]),
            *(circuit.text(element, index) for element in elements),
        ]
        for index in np.unique(np.linspace(0, len(hz) - 1, _ROWS).round().astype(int)).tolist()
    ]
    if any(components := [circuit.component(element) for element in elements]):
        rows.append(["as L or C", *(each or "not flat" for each in components)])
    note = "* Singular." if any("*" in row[0] for row in rows) else ""
    return Table("Elements, normalized", ["Frequency", *(e.name for e in elements)], rows, note)


def _graphs(circuit: Circuit) -> list[Graph]:
    hz, ticks = circuit.frequency_hz, marks("singular", circuit.frequency_hz, circuit.singular)
    grouped: dict[str, dict[str, Real]] = {key: {} for key in _GRAPHS}
    for element in circuit.form.elements:
        for name, values in circuit.parts(element).items():
            part = name.partition("_")[2] or name[0]
            grouped[part][element.name] = np.where(circuit.singular, np.nan, values)
    graphs = []
    for key, (title, unit) in _GRAPHS.items():
        if traces := grouped[key]:
            colours = zip(traces.items(), (BLUE, RED, GREEN), strict=False)
            curves = [Curve(name, hz, values, colour) for (name, values), colour in colours]
            # An element has poles, which must not flatten the rest of it.
            reach = 3 * float(np.quantile(np.abs(np.nan_to_num(list(traces.values()))), 0.9))
            levels = [Level("", float(key == "magnitude"), style="dotted")]
            window = (-reach, reach) if reach else None
            graphs.append(
                Graph(title, unit, curves, levels=levels, marks=ticks, window=window, blank=_BLANK)
            )
    errors = [Curve("", hz, np.where(circuit.singular, np.nan, circuit.round_trip))]
    return [*graphs, Graph("Round trip", "Largest error in S", errors, marks=ticks, blank=_BLANK)]


def circuit_sections(circuit: Circuit | None) -> list[Section]:
    if circuit is None:
        return []
    graphs, drawn = _graphs(circuit), schematic(circuit)
    caption = (
        "The elements hold at one frequency each. An inductance or a capacitance is given only "
        "where one fits the whole band to 5%, and never for waveguide."
    )
    title = f"The {circuit.form.title} circuit"
    chart = Chart("circuit", title, caption, [drawn, *graphs], circuit.columns())
    tables = [circuit_table(circuit)]
    return [Section("Equivalent circuit", [chart], tables, [drawn, graphs[0]], summary=tables)]
