"""The error terms, as measured and as a test set's specification predicts them."""

from collections.abc import Mapping

import numpy as np

from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.self_cal import DiagnosticChart
from vnactl.files.formats.tables import Column, complex_columns
from vnactl.files.plan.sweep_settings import describe_setting
from vnactl.results.outcome import Outcome
from vnactl.results.prediction import Prediction, prediction_for
from vnactl.rf.arrays import Complex, Real, db
from vnactl.views.colours import BLUE, GREEN, RED, shades
from vnactl.views.report.readings import spread_tables
from vnactl.views.shapes import (
    Chart,
    Curve,
    Graph,
    Level,
    Locus,
    Panel,
    Plane,
    Scale,
    Section,
    Style,
    marks,
    sentences,
)

_TERMS = {
    "directivity": ("D", "Directivity D", BLUE),
    "source_match": ("M", "Source match M", RED),
    "tracking": ("R", "Reflection tracking R", GREEN),
}
_STYLES: tuple[Style, ...] = ("solid", "dashed")


def _columns(frequency_hz: Real, traces: Mapping[str, Complex]) -> dict[str, Column]:
    columns: dict[str, Column] = {"frequency_hz": frequency_hz}
    for name, z in traces.items():
        columns |= complex_columns(name, z)
    return columns


def calibration_sections(outcome: Outcome) -> list[Section]:
    calibration, manifest, remark = outcome.calibration, outcome.manifest, ""
    if calibration is None:
        return []
    if len(manifest.settings) > 1 and not manifest.reused:
        first = manifest.settings[0]
        remark = f"These were read with {describe_setting(first.ifbw_hz, first.averages)}."
    paths = [_path_terms(calibration)] if calibration.forward else []
    ports = [] if calibration.technique.corrects else [_port_terms(calibration, remark)]
    charts = [*ports, *paths]
    terms = [(k, y) for chart in charts for k, y in chart.columns.items() if k.endswith("_db")]
    read = [{key.replace("port", "port_"): x} for key, y in terms for x in np.asarray(y, float)]
    tables = spread_tables(read, "Error terms")
    summary = tables if manifest.plan.command == "calibrate" else []
    sections = [Section("Calibration", charts, tables, summary=summary)]
    sections += found_sections(calibration)
    if manifest.plan.test_set:
        sections.append(prediction_section(prediction_for(manifest.plan, calibration)))
    return sections


def found_sections(calibration: BaseCalibration) -> list[Section]:
    """What a method that solves for its own standards has found. None for the others."""
    if (workings := calibration.workings) is None:
        return []
    with np.errstate(divide="ignore", invalid="ignore"):
        charts = [_exhibit(each, workings.frequency_hz) for each in workings.exhibits()]
    return [Section("What the calibration found", charts)]


def _exhibit(exhibit: DiagnosticChart, hz: Real) -> Chart:
    columns: dict[str, Column] = {"frequency_hz": hz}
    weak = marks(exhibit.marks[0], hz, exhibit.marks[1]) if exhibit.marks else None
    panels = []
    for plot in exhibit.plots:
        colours = (BLUE, RED) if len(plot.traces) <= 2 else shades(len(plot.traces))
        curves = [
            Curve(label, hz, y, colour)
            for (label, y), colour in zip(plot.traces.items(), colours, strict=False)
        ]
        levels = [Level(*plot.level)] if plot.level else []
        scale: Scale = "db" if "(dB)" in plot.y_label else "linear"
        panels.append(Graph(plot.title, plot.y_label, curves, scale, levels=levels, marks=weak))
        columns |= {
            plot.column.format(label.lower().replace(" ", "")): y
            for label, y in plot.traces.items()
        }
    if exhibit.marks:
        columns["weak"] = exhibit.marks[1]
    return Chart(exhibit.name, exhibit.title, exhibit.caption, panels, columns)


def _port_terms(calibration: BaseCalibration, remark: str) -> Chart:
    hz, ports = calibration.frequency_hz, {calibration.port: calibration.terms}
    if calibration.reverse and calibration.reverse is not calibration.forward:
        ports[2] = calibration.reverse.port
    response = not calibration.technique.complete
    names = ["tracking"] if response else list(_TERMS)
    curves, planes = [], []
    for name in names:
        letter, title, colour = _TERMS[name]
        loci = []
        for (port, terms), style, own in zip(ports.items(), _STYLES, (BLUE, RED), strict=False):
            z = getattr(terms, name)
            label = f"{letter}, port {port}" if len(ports) > 1 else title
            curves.append(Curve(label, hz, db(z), colour, style))
            loci.append(Locus(f"port {port}", z, own if len(ports) > 1 else colour))
        planes.append(Plane(title, hz, loci))
    caption = (
        "A response calibration finds the tracking R alone. Directivity and source match stay in "
        "every result."
        if response
        else "A load ρ reads as D + Rρ/(1 − Mρ). The correction removes all three terms, but the "
        "smaller D and M are, the less it matters if they drift."
    )
    traces = {f"port{n}_{name}": getattr(ports[n], name) for n in ports for name in names}
    return Chart(
        "error-terms",
        "Error terms",
        sentences(caption, remark),
        [Graph("Magnitude of the error terms", "Magnitude (dB)", curves, "db"), *planes],
        _columns(hz, traces),
    )


def _path_terms(calibration: BaseCalibration) -> Chart:
    hz, paths = calibration.frequency_hz, {"forward": calibration.forward}
    if calibration.reverse is not calibration.forward:
        paths["reverse"] = calibration.reverse
    titles = {"transmission": "Transmission tracking", "load_match": "Load match"}
    caption = "What the thru adds to the reflection terms."
    if calibration.technique.corrects:
        caption = "A thru normalization finds no match terms, so mismatch stays in every result."
        del titles["load_match"]
    if calibration.forward and calibration.forward.isolation.any():
        titles["isolation"] = "Isolation"
    else:
        caption += " Isolation was not measured, and is taken as perfect."
    traces = {f"{way}_{name}": getattr(paths[way], name) for way in paths for name in titles}
    panels = []
    for name, title in titles.items():
        looks = zip(paths, (BLUE, RED), _STYLES, strict=False)
        curves = [
            Curve(way, hz, db(traces[f"{way}_{name}"]), colour, style)
            for way, colour, style in looks
        ]
        panels.append(Graph(title, "Magnitude (dB)", curves, "db"))
    return Chart("transmission-terms", "Transmission terms", caption, panels, _columns(hz, traces))


def prediction_section(prediction: Prediction) -> Section:
    hz = prediction.frequency_hz
    panels: list[Panel] = []
    for name, (_, title, _) in _TERMS.items():
        loci = [Locus("predicted", getattr(prediction.predicted, name), RED, "dashed")]
        if (measured := prediction.traces().get("measured", {}).get(name)) is not None:
            loci.insert(0, Locus("measured", measured))
        curves = [Curve(_label(each), hz, db(each.z), each.colour, each.style) for each in loci]
        panels.append(Graph(title, "Magnitude (dB)", curves, "db"))
        panels.append(Plane(title, hz, loci))
    caption = (
        "The terms that follow from the test set's cable lengths, directivity and port matches. "
        "The model takes directivity and the mismatches as real, so levels and ripple periods "
        "compare, and phases need not."
    )
    chart = Chart("prediction", "Predicted error terms", caption, panels, prediction.columns())
    return Section("Test set model", [chart])


def _label(locus: Locus) -> str:
    return locus.label if np.abs(locus.z).max() > 1e-12 else f"{locus.label}: zero"
