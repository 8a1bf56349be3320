"""An n-port: its S-parameters, and how well the readings that it is made of agree."""

import numpy as np

from vnactl.correction.assembly import Assembly, NPort
from vnactl.correction.measurement import Measurement
from vnactl.files.formats.tables import Column, matrix_columns
from vnactl.rf.arrays import db, rms
from vnactl.rf.embedding.pair_checks import name_of
from vnactl.units import format_hz
from vnactl.views.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from vnactl.views.report.steps import step_sections
from vnactl.views.shapes import Chart, Curve, Graph, Section, Table, marks, sentences

_COLOURS = (GREEN, BLUE, RED, PURPLE, ORANGE, SKY, INK, GREY)
"""One for each port."""


def n_port_sections(n_port: NPort | None) -> list[Section]:
    if n_port is None:
        return []
    measurement, assembly = n_port.measurement, n_port.assembly
    parameters, agreement = _parameters(measurement), _agreement(n_port)
    matrix = [_matrix(measurement)]
    return [
        Section("S-parameters", [parameters], matrix, parameters.panels[:4], summary=matrix),
        Section("Assembly", [agreement], [_pairs(assembly)]),
        *(step_sections(measurement) if measurement.stepped else []),
    ]


def _parameters(measurement: Measurement) -> Chart:
    result = measurement.result
    hz, s, ports = result.f, result.s, range(result.nports)
    invalid = np.any([np.zeros(len(hz)), *(each.where for each in measurement.last.spoiled)], 0)
    ticks = marks("invalid", hz, invalid)

    def from_port(driven: int) -> Graph:
        curves = [
            Curve(f"S{k + 1}{driven + 1}", hz, db(s[:, k, driven]), _COLOURS[k]) for k in ports
        ]
        return Graph(f"From port {driven + 1}", "Magnitude (dB)", curves, "db", marks=ticks)

    phases = [
        Curve(f"S{k + 1}1", hz, np.angle(s[:, k, 0], deg=True), _COLOURS[k]) for k in ports[1:]
    ]
    first, *others = map(from_port, ports)
    panels = [first, Graph("Phase from port 1", "Phase (°)", phases, "phase", marks=ticks), *others]
    caption = "Each colour is a receiving port."
    return Chart(
        "s-parameters", "S-parameters, by driven port", caption, panels, matrix_columns(result)
    )


def _matrix(measurement: Measurement) -> Table:
    result = measurement.result
    middle = int(np.abs(result.f - result.f[[0, -1]].mean()).argmin())
    rows = [
        [f"to {to}", *(f"{db(z):z.2f} dB\n{np.angle(z, deg=True):z.1f}°" for z in row)]
        for to, row in enumerate(result.s[middle], 1)
    ]
    head = ["Port", *(f"from {port + 1}" for port in range(result.nports))]
    return Table(f"At {format_hz(result.f[middle])}", head, rows)


def _agreement(n_port: NPort) -> Chart:
    assembly = n_port.assembly
    hz, s, ports = assembly.network.f, assembly.network.s, assembly.network.nports
    spreads = [Curve(f"port {k}", hz, z, _COLOURS[k - 1]) for k, z in assembly.spreads.items()]
    gap = np.abs(s - s.transpose(0, 2, 1)).max(axis=(1, 2))
    panels = [
        Graph("Spread of the repeated reflections", "Distance from their mean", spreads),
        Graph("Largest reciprocity error", "|Sij − Sji|", [Curve("", hz, gap)]),
    ]
    measured = len(assembly.unmeasured) < ports
    if measured:
        panels.append(Graph("Condition number", "", [Curve("", hz, assembly.found.condition)]))
    columns: dict[str, Column] = {"frequency_hz": hz}
    columns |= {f"port{port}_spread": spread for port, spread in assembly.spreads.items()}
    columns |= {"gap": gap, "condition": assembly.found.condition}
    caption = sentences(
        f"Each port's reflection is read in {ports - 1} pairs. They cannot show an error that the "
        "terminations share with the calibration's load. The reciprocity error is before any "
        "correction.",
        n_port.measurement.diagnosis.describe(),
        "The condition number is how much the terminations can magnify an error." * measured,
    )
    return Chart("assembly", "How well the pairs agree", caption, panels, columns)


def _pairs(assembly: Assembly) -> Table:
    reflections, suspects = assembly.found.reflections, [each.pair for each in assembly.suspects]
    means = {port: np.mean(list(each.values()), axis=0) for port, each in reflections.items()}
    rows = [
        [
            name_of(pair),
            *(f"{rms(reflections[port][pair] - means[port]):.2g}" for port in sorted(pair)),
            "seems wrong" if pair in suspects else "agrees",
        ]
        for pair in sorted({pair for each in reflections.values() for pair in each}, key=sorted)
    ]
    note = "The rms distance of each pair's two reflections from the mean of that port's readings."
    return Table("Pairs", ["Ports", "Lower port", "Higher port", "Check"], rows, note)
