"""A one-port result: its reflection, its impedance, and what the load and the open were worth."""

import math

import numpy as np

from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.measurement import response_only
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty import Quantity
from vnactl.files.formats.tables import Column, complex_columns
from vnactl.rf.arrays import Real, impedance, rms, vswr
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.colours import BLUE, GREY, INK, RED
from vnactl.views.extent import BOUNDLESS
from vnactl.views.noise_floor import floor_caption, floor_curves
from vnactl.views.report.result_traces import AXES, NO_VSWR, ResultTraces, interval_columns
from vnactl.views.shapes import Band, Chart, Curve, Graph, Level, Locus, Section, marks, sentences

_REGIONS = 40
_VSWR_WINDOW = (1.0, 20.0)
_OHM_WINDOW = 20
"""In units of the reference impedance."""


def one_port_sections(traces: ResultTraces) -> list[Section]:
    charts = [_reflection(traces), _impedance(traces)]
    calibration = traces.measurement.corrector.calibration
    if calibration and calibration.technique.complete and not traces.measurement.stepped:
        charts.append(_against_response(traces, calibration))
    smith, level, ratio, _ = charts[0].panels
    in_vswr = any(limit.quantity == "vswr" for limit in traces.limits)
    main, spare = ([level, ratio], [smith]) if in_vswr else ([level, smith], [])
    return [Section("Reflection", charts, (), main, [*spare, *charts[1].panels])]


def _reflection(traces: ResultTraces) -> Chart:
    (name,), hz, uncertainty = traces.parameters, traces.hz, traces.measurement.uncertainty
    rho = traces.result(name)
    level, phase = traces.curve(name, rho, "db", BLUE), traces.curve(name, rho, "phase_deg", BLUE)
    levels = [level, *floor_curves(traces.measurement, [name])]
    regions = uncertainty.outlines(every=math.ceil(len(hz) / _REGIONS)) if uncertainty else None
    invalid, limits = traces.invalid(name), traces.limit_lines("db", name)
    panels = (
        traces.smith([Locus(name, rho, regions=regions)]),
        Graph("Reflection", AXES["db"], levels, "db", traces.bands(name, "db"), limits, invalid),
        Graph(
            "VSWR",
            AXES["vswr"],
            [traces.curve(name, rho, "vswr", BLUE)],
            bands=traces.bands(name, "vswr"),
            levels=[Level("", 1.0, style="solid"), *traces.limit_lines("vswr", name)],
            marks=invalid,
            window=_VSWR_WINDOW,
            blank=NO_VSWR,
        ),
        Graph("Reflection phase", AXES["phase_deg"], [phase], "phase", marks=invalid),
    )
    caption = sentences(
        "Return loss is the magnitude with its sign changed.",
        traces.interval_note(),
        floor_caption(traces.measurement),
        "The Smith chart has the worst-case region at evenly spaced frequencies."
        if uncertainty
        else None,
    )
    columns = {"frequency_hz": hz, **traces.columns(name), "vswr": vswr(rho)}
    columns |= interval_columns("vswr", traces.interval(name, "vswr"))
    return Chart("reflection", "Reflection and VSWR", caption, panels, columns)


def _impedance(traces: ResultTraces) -> Chart:
    (name,), hz, uncertainty = traces.parameters, traces.hz, traces.measurement.uncertainty
    reference = provenance_of(traces.measurement.result).normalized_to
    z0_ohm = traces.reference
    z = impedance(traces.result(name), z0_ohm)
    finite = np.abs(z) < BOUNDLESS
    usual_ohm = float(np.quantile(np.abs(z[finite]), 0.9)) if finite.any() else 0.0
    reach_ohm = max(_OHM_WINDOW * z0_ohm, 3 * usual_ohm)
    exact = uncertainty.exact_mapping() if uncertainty else np.zeros(len(hz), dtype=bool)
    columns: dict[str, Column] = {"frequency_hz": hz}

    def part(title: str, quantity: Quantity, values: Real, matched: float, least: float) -> Graph:
        letter = quantity[0]
        worst, likely = (
            (found := traces.interval(name, quantity, worst_case=each))
            and Interval(*np.multiply(found, z0_ohm / traces.z0_ohm))
            for each in (True, False)
        )
        columns[f"{letter}_normalized" if reference else quantity] = values
        columns.update(interval_columns(letter, worst, "") | interval_columns(letter, likely))
        bands = [Band("worst case", hz, worst, GREY, 0.35)] if worst else []
        bands += [Band("95% interval", hz, likely)] if likely else []
        return Graph(
            title,
            f"{letter.upper()}/Z0" if reference else f"{letter.upper()} (Ω)",
            [Curve(letter.upper(), hz, np.where(finite, values, np.nan))],
            bands=bands,
            levels=[Level("", matched, style="dotted")],
            marks=marks("exact mapping", hz, exact),
            window=(least, reach_ohm),
            blank="Infinite: the DUT is an open",
        )

    # Near ρ = 1 the interval of R takes in negative values, which need little of the panel.
    least_ohm = min(-reach_ohm / 10, float(np.quantile(np.where(finite, z.real, 0), 0.05)))
    panels = (
        part("Resistance", "r_ohm", z.real, z0_ohm, least_ohm),
        part("Reactance", "x_ohm", z.imag, 0.0, -reach_ohm),
    )
    where = "after post-processing" if traces.measurement.stepped else "at the reference plane"
    remarks = [f"Z = R + jX {where}. The dotted lines are a perfect match."]
    remarks += [f"Z0 is {reference}."] if reference else []
    if uncertainty:
        columns["exact_mapping"] = exact
        remarks.append(
            "Grey is the differential error interval, the worst that the tolerances allow; blue "
            "is the 95% interval."
        )
        remarks += ["The kit's tolerances are assumed."] if uncertainty.assumed else []
    if exact.any():
        remarks.append(
            f"At the marked points ({exact.sum()} of {len(hz)}) ρ is too near 1 for a linear step "
            "to Z, so the bounds come from the exact mapping, and can be infinite."
        )
    return Chart("impedance", "Impedance", sentences(*remarks), panels, columns)


def _against_response(traces: ResultTraces, calibration: BaseCalibration) -> Chart:
    hz, rho = traces.hz, traces.result(traces.parameters[0])
    response = response_only(calibration, hz, rho)
    loci = [Locus("SLO", rho), Locus("response only", response, RED, "dashed")]
    curves = [traces.curve(each.label, each.z, "db", each.colour, each.style) for each in loci]
    curves.append(traces.curve("difference", rho - response, "db", INK, "dotted"))
    panels = (
        traces.smith(loci, "Smith chart of both corrections"),
        Graph("Magnitude of both corrections", AXES["db"], curves, "db"),
    )
    caption = (
        "The same raw sweep, corrected with short, load and open, and with the short alone. They "
        f"differ by {rms(rho - response):.2g} rms: that is the error which directivity and source "
        "match would have left."
    )
    columns = {"frequency_hz": hz, **complex_columns("slo", rho)}
    columns |= complex_columns("response", response) | {"difference": np.abs(rho - response)}
    return Chart(
        "slo-and-response", "SLO (SOL) beside response-only correction", caption, panels, columns
    )
