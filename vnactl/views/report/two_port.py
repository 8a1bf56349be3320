"""A two-port result: its S-parameters, its reciprocity error, and the distance from `exact`."""

from collections.abc import Sequence

import numpy as np

from vnactl.correction.measurement import distances_from_exact, false_gyrators
from vnactl.files.formats.tables import Column
from vnactl.results.summary import discusses_reciprocity
from vnactl.rf import reciprocity
from vnactl.rf.arrays import Parameter
from vnactl.rf.noise.noise_law import Points
from vnactl.views.colours import BLUE, GREY, INK, RED
from vnactl.views.noise_floor import floor_caption, floor_curves
from vnactl.views.report.result_traces import AXES, ResultTraces, interval_columns
from vnactl.views.shapes import (
    Band,
    Chart,
    Curve,
    Graph,
    Level,
    Locus,
    Section,
    Style,
    marks,
    sentences,
)

_STYLES: dict[Parameter, Style] = {"S21": "solid", "S12": "dashed", "S11": "solid", "S22": "dashed"}
_ZERO = (Level("", 0.0, style="dotted"),)


def two_port_sections(traces: ResultTraces) -> list[Section]:
    measurement, parameters = traces.measurement, _parameters(traces)
    main, spare = parameters.panels[:2], parameters.panels[2:]
    # A limit's own panel tells more than the phase or the Smith chart.
    section = Section("S-parameters", [parameters], (), main, () if traces.limits else spare)
    # In raw data, S12 and S21 differ as the analyzer's two paths do, whatever the DUT.
    if measurement.diagnosis.gap_max is None or measurement.corrector.calibration is None:
        return [section]
    reciprocal = measurement.diagnosis.verdict == "reciprocal"
    discussed = discusses_reciprocity(measurement)
    charts = [_reciprocity_error(traces)] + ([_from_exact(traces)] if reciprocal else [])
    headline = charts[0].panels[:2] if discussed else ()
    return [section, Section("Reciprocity", charts, (), headline, shown=reciprocal or discussed)]


def _parameters(traces: ResultTraces) -> Chart:
    measurement, hz = traces.measurement, traces.hz
    through = [name for name in traces.parameters if name in ("S21", "S12")]
    back = [name for name in traces.parameters if name not in through]
    columns: dict[str, Column] = {"frequency_hz": hz}
    for name in traces.parameters:
        columns |= traces.columns(name)
    passed, returned = (
        [Locus(n, traces.calibrated[n], n, _STYLES[n]) for n in names] for names in (through, back)
    )
    remarks = [traces.interval_note(), floor_caption(measurement)]
    if measurement.symmetrized:
        method = measurement.corrector.reciprocity
        passed.append(Locus(f"after {method}", traces.result("S21"), INK, "dotted"))
        if method == "exact":
            returned += [Locus("after exact", traces.result(n), INK, "dotted") for n in back]
        state = "after the other post-processing" if measurement.stepped else "as calibrated"
        remarks.append(
            f"Coloured curves are {state}. The dotted result has had the {method} "
            "reciprocity correction as well."
        )
    if measurement.corrector.calibration is None:
        remarks.append("These are raw readings, with the errors of the analyzer and its cables.")
    elif not back:
        remarks.append("S21 is normalized to a thru, so it keeps the source and load match errors.")
    elif "S12" not in through:
        remarks.append(
            "The DUT was not reversed, so S12 and S22 were not measured, and S11 and S21 keep "
            "the load match error."
        )

    def magnitudes(title: str, loci: list[Locus], names: Sequence[Parameter]) -> Graph:
        curves = [traces.curve(each.label, each.z, "db", each.colour, each.style) for each in loci]
        curves += floor_curves(measurement, names)
        # The two bands mostly coincide, and two colours would mix into a third.
        bands = [band for name in names for band in traces.bands(name, "db", loci[0].colour, 0.14)]
        limits = traces.limit_lines("db", *names)
        return Graph(title, AXES["db"], curves, "db", bands, limits, traces.invalid(*names))

    invalid = traces.invalid(*through)
    phases = [traces.curve(e.label, e.z, "phase_deg", e.colour, e.style) for e in passed]
    phase = Graph("Transmission phase", AXES["phase_deg"], phases, "phase", marks=invalid)
    panels = (
        magnitudes("Transmission", passed, through) if through else None,
        magnitudes("Reflection", returned, back) if back else None,
        phase if through else None,
        traces.smith(returned[: len(back)]) if back else None,
    )
    title, drawn = "Transmission and reflection", [panel for panel in panels if panel]
    return Chart("s-parameters", title, sentences(*remarks), drawn, columns)


def _reciprocity_error(traces: ResultTraces) -> Chart:
    measurement, hz = traces.measurement, traces.hz
    s, uncertainty = measurement.at_device.network.s, measurement.at_device.uncertainty
    gap, magnitude = reciprocity.gap(s), reciprocity.magnitude_gap(s)
    phase = reciprocity.phase_gap_deg(s)
    strong = Points.of(s).has_phase
    phases = [Curve("Φ12 − Φ21", hz, np.where(strong, phase, np.nan))]
    if not strong.all():
        weak = np.where(strong, np.nan, phase)
        phases.append(Curve("20 dB or more below the peak", hz, weak, GREY, "faint"))
    when = ", before correction" if measurement.symmetrized else ""
    sizes = [Curve("|S12 − S21|", hz, np.abs(gap)), Curve("|S12| − |S21|", hz, magnitude, RED)]
    panels = [
        Graph(f"Magnitude imbalance{when}", "Difference", sizes, levels=_ZERO),
        Graph(f"Phase imbalance{when}", "Difference (°)", phases, levels=_ZERO),
    ]
    columns: dict[str, Column] = {"frequency_hz": hz, "gap": np.abs(gap)}
    columns |= {"magnitude_gap": magnitude, "phase_gap_deg": phase}
    spread = uncertainty.gap_spread if uncertainty else None
    for part, short, values, axis in (
        ("real", "Re", gap.real, 1),
        ("imaginary", "Im", gap.imag, 1j),
    ):
        interval = spread.extent_95(axis) if spread else None
        curves = [Curve(f"{short}(S12 − S21)", hz, values)]
        bands = [Band("95% interval", hz, interval)] if interval else []
        panels.append(
            Graph(f"Reciprocity error, {part} part", "Difference", curves, "linear", bands, _ZERO)
        )
        columns[f"gap_{short.lower()}"] = values
        columns |= interval_columns(f"gap_{short.lower()}", interval)
    reciprocal = measurement.diagnosis.verdict == "reciprocal"
    caption = sentences(
        measurement.diagnosis.describe(),
        "After calibration, and before any reciprocity correction.",
        "The reference planes are at the DUT." * (measurement.at_device is not measurement.first),
        "For a reciprocal DUT, all of this is measurement error."
        if measurement.diagnosis.may_average
        else "The difference is too large to be measurement error.",
        traces.interval_note() if measurement.uncertainty else None,
        uncertainty.gap.describe() if reciprocal and uncertainty and uncertainty.gap else None,
    )
    return Chart("gap", "Reciprocity error, S12 − S21", caption, panels, columns)


def _from_exact(traces: ResultTraces) -> Chart:
    measurement, hz = traces.measurement, traces.hz
    s, diagnosis = measurement.at_device.network.s, measurement.diagnosis
    singular, distances = reciprocity.singular(s), distances_from_exact(s)
    gyrator = false_gyrators(s)
    curves = [Curve(n, hz, distances[n], n, style) for n, style in _STYLES.items()]
    curves.append(Curve("mean", hz, distances["mean"], INK, "dotted"))
    gyrators = [
        Curve("|χ|, lossless", hz, np.abs(gyrator.real), BLUE),
        Curve("|ξ|, lossy", hz, np.abs(gyrator.imag), RED),
    ]
    ticks = marks("singular", hz, singular)
    blank = "No point has an impedance matrix" if singular.all() else ""
    panels = (
        Graph(
            "Distance from the exact matrix", "Distance", curves, "log", marks=ticks, blank=blank
        ),
        Graph("Non-reciprocal part of Z", "Z/Z0", gyrators, "log", marks=ticks, blank=blank),
    )
    caption = (
        "The exact matrix is the measured one less the non-reciprocal part of its Z matrix: "
        "Zappelli's gyrators χ and ξ. S12 and S21 differ from it in the first order; S11, S22 and "
        "the mean of S12 and S21 only in the second. That is why the mean is taken, and neither "
        "is copied over the other."
    )
    if diagnosis.chi_rms is not None:
        caption += (
            f" Over the sweep, χ is {diagnosis.chi_rms:.2g} and ξ {diagnosis.xi_rms:.2g} rms."
        )
    if singular.any():
        caption += (
            f" {singular.sum()} of {len(hz)} points are singular: they have no usable impedance "
            "matrix, so they are marked and left out."
        )
    columns: dict[str, Column] = {"frequency_hz": hz}
    columns |= {f"{name.lower()}_distance": values for name, values in distances.items()}
    columns |= {"chi": gyrator.real, "xi": gyrator.imag, "singular": singular}
    return Chart("distance-from-exact", "Distance from exact reciprocity", caption, panels, columns)
