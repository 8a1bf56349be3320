"""Markers, and a sweep's readings as one flat row of numbers."""

import math

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.validity import valid_band
from vnactl.files.plan.view_table import Search, ViewTable
from vnactl.results.judging.assessment import Assessment
from vnactl.rf.arrays import Parameter, db, trace
from vnactl.rf.trace import markers


def search_band(
    network: Network, parameter: Parameter, band_hz: tuple[float | None, float | None]
) -> tuple[slice, bool]:
    """The points among which a marker searches, and whether its own band has none."""
    band = markers.within(network.f, *band_hz)
    if (astray := band.start >= band.stop) or band_hz == (None, None):
        band = slice(*valid_band(network, parameter).indices(len(network.f)))
    return band, astray


def marker_point(
    network: Network,
    parameter: Parameter,
    search: Search | None,
    at_hz: float | None,
    band_hz: tuple[float | None, float | None],
) -> tuple[int, bool]:
    """The point on which a marker falls, and whether it was meant for outside the sweep."""
    hz, (band, astray) = network.f, search_band(network, parameter, band_hz)
    if search:
        values = trace(network.s, parameter if network.nports > 1 else "S11")[band]
        return band.start + (markers.dip if search == "dip" else markers.peak)(values), astray
    if at_hz is None:
        return (band.start + band.stop) // 2, astray
    return markers.nearest(hz, at_hz), not hz[0] - 1 <= at_hz <= hz[-1] + 1


def _finite(row: dict[str, float | None]) -> dict[str, float | None]:
    return {k: float(x) if x is not None and math.isfinite(x) else None for k, x in row.items()}


def marker_readings(assessment: Assessment, view: ViewTable | None) -> dict[str, float | None]:
    measurement = assessment.measurement
    result, row = measurement.result, dict[str, float | None]()
    one_port = (reflection_parameter(assessment.provenance.port),)
    measured = networks.measured_of(result) if result.nports > 1 else one_port
    for number, marker in enumerate(view.marker if view else (), 1):
        name, value, hz = marker.parameter, np.full(1, np.nan), math.nan
        if name in measured and marker.time_ns is None and marker.search != "echo":
            band_hz, invalid = (marker.start, marker.stop), measurement.spoiled(name)
            at, astray = marker_point(result, name, marker.search, marker.at, band_hz)
            if not astray and (invalid is None or not invalid[at]):
                value, hz = trace(result.s, measurement.stored_as(name))[[at]], result.f[at]
        read = {"hz": hz, "db": db(value)[0], "deg": np.angle(value[0], deg=True)}
        row |= {f"marker{number}_{name.lower()}_{unit}": each for unit, each in read.items()}
    return _finite(row)


def readings_of(assessment: Assessment, view: ViewTable | None) -> dict[str, float | None]:
    """The markers, then the readings of the transmission and of the reflection."""
    row, figures = marker_readings(assessment, view), assessment.figures(view)
    if shape := figures.filter:
        row |= {"insertion_loss_db": shape.insertion_loss_db, "centre_hz": shape.centre_hz}
        row |= {"bandwidth_hz": shape.edges.width_hz, "q": shape.edges.q}
        row |= {"low_edge_hz": shape.edges.low_hz, "high_edge_hz": shape.edges.high_hz}
        row |= {"ripple_db": shape.ripple_db, "rejection_db": shape.rejection_db}
    if found := figures.resonance:
        row |= {"resonance_hz": found.frequency_hz, "return_loss_db": found.best.return_loss_db}
        row |= {"vswr": found.best.vswr, "vswr_bandwidth_hz": found.band.width_hz}
    return _finite(row)
