"""A one-port result: its reflection, its impedance, and what the load and the open were worth."""

import math

import numpy as np

from vnactl.calibration import Calibration
from vnactl.files.tables import Column
from vnactl.report.charts import (
    BLUE,
    GREY,
    INK,
    RED,
    Band,
    Chart,
    Curve,
    Graph,
    Level,
    Locus,
    Plane,
    Section,
    marks,
    sentences,
)
from vnactl.report.traces import (
    AXES,
    NO_VSWR,
    VSWR_WINDOW,
    Traces,
    complex_columns,
    interval_columns,
    magnitude_graph,
)
from vnactl.results.comparisons import response_only
from vnactl.rf.arrays import impedance, rms, vswr
from vnactl.uncertainty import Quantity

_REGIONS = 40
_OHM_WINDOW = 20
"""In units of the reference impedance."""


def one_port_section(traces: Traces) -> Section:
    charts = [_reflection(traces), _impedance(traces)]
    calibration = traces.measurement.corrector.calibration
    if calibration and calibration.method == "slo":
        charts.append(_against_response(traces, calibration))
    return Section("Reflection", charts, headline=[*charts[0].panels[:2], *charts[1].panels])


def _reflection(traces: Traces) -> Chart:
    (name,), hz, uncertainty = traces.parameters, traces.hz, traces.measurement.uncertainty
    rho = traces.result(name)
    regions = uncertainty.outlines(every=math.ceil(len(hz) / _REGIONS)) if uncertainty else None
    panels = (
        Plane(f"Smith chart, {traces.z0_ohm:g} Ω", hz, [Locus(name, rho)], traces.z0_ohm, regions),
        magnitude_graph(
            "Reflection", [traces.curve(name, rho, "db", BLUE)], traces.bands(name, "db", BLUE)
        ),
        Graph(
            "Standing wave ratio",
            AXES["vswr"],
            [traces.curve(name, rho, "vswr", BLUE)],
            bands=traces.bands(name, "vswr", BLUE),
            levels=[Level("", 1.0, style="solid")],
            window=VSWR_WINDOW,
            blank=NO_VSWR,
        ),
        Graph(
            "Phase of the reflection",
            AXES["phase_deg"],
            [traces.curve(name, rho, "phase_deg", BLUE)],
            "phase",
        ),
    )
    caption = sentences(
        "Return loss is the magnitude with its sign changed.",
        traces.interval_note(),
        "The Smith chart has the worst-case region at evenly spaced frequencies."
        if uncertainty
        else None,
    )
    columns = {"frequency_hz": hz, **traces.columns(name, "db"), "vswr": vswr(rho)}
    columns |= interval_columns("vswr", traces.interval(name, "vswr"))
    return Chart("reflection", "Reflection and VSWR", caption, panels, columns)


def _impedance(traces: Traces) -> Chart:
    (name,), hz, uncertainty = traces.parameters, traces.hz, traces.measurement.uncertainty
    z0_ohm = traces.z0_ohm
    z = impedance(traces.result(name), z0_ohm)
    exact = uncertainty.exact_mapping() if uncertainty else np.zeros(len(hz), dtype=bool)
    columns: dict[str, Column] = {"frequency_hz": hz}
    parts: dict[Quantity, tuple[str, str, float]] = {
        "r_ohm": ("Resistance", "R", z0_ohm),
        "x_ohm": ("Reactance", "X", 0.0),
    }
    panels = []
    for (quantity, (title, letter, matched)), values in zip(
        parts.items(), (z.real, z.imag), strict=True
    ):
        worst = traces.interval(name, quantity, worst_case=True)
        cloud = [Band("worst case", hz, worst, GREY, 0.35)] if worst else []
        graph = Graph(
            title,
            f"{letter} (Ω)",
            [Curve(letter, hz, values)],
            bands=cloud + traces.bands(name, quantity, BLUE),
            levels=[Level("", matched, style="dotted")],
            marks=marks("exact mapping", hz, exact),
            window=(-_OHM_WINDOW * z0_ohm, _OHM_WINDOW * z0_ohm),
            blank="Infinite: the device is an open",
        )
        panels.append(graph)
        columns[quantity] = values
        columns |= interval_columns(letter.lower(), worst, "")
        columns |= interval_columns(letter.lower(), traces.interval(name, quantity))
    caption = "Z = R + jX at the calibration plane. The dotted lines are a perfect match."
    if uncertainty:
        columns["exact_mapping"] = exact
        caption += " Grey is the differential error interval, the worst that the tolerances allow;"
        caption += " blue is the 95% interval."
        if uncertainty.assumed:
            caption += " The kit's tolerances are assumed."
    if exact.any():
        caption += (
            f" At the {exact.sum()} marked points ρ is too near 1 for a linear step to Z, so the "
            "bounds come from the exact mapping, and can be infinite."
        )
    return Chart("impedance", "Impedance", caption, panels, columns)


def _against_response(traces: Traces, calibration: Calibration) -> Chart:
    hz, rho = traces.hz, traces.result(traces.parameters[0])
    response = response_only(calibration, hz, rho)
    loci = [Locus("SLO", rho), Locus("response only", response, RED, "dashed")]
    curves = [traces.curve(each.label, each.z, "db", each.colour, each.style) for each in loci]
    curves.append(traces.curve("difference", rho - response, "db", INK, "dotted"))
    panels = (
        Plane("Smith chart of both corrections", hz, loci, traces.z0_ohm),
        magnitude_graph("Magnitude of both corrections", curves, []),
    )
    caption = (
        "The same raw sweep, corrected with short, load and open, and with the short alone. They "
        f"differ by {rms(rho - response):.2g} rms: that is the error which directivity and source "
        "match would have left."
    )
    columns = {"frequency_hz": hz, **complex_columns("slo", rho)}
    columns |= complex_columns("response", response) | {"difference": np.abs(rho - response)}
    return Chart(
        "slo-and-response", "SLO beside response-only correction", caption, panels, columns
    )
