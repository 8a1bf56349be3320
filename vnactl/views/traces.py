"""A measurement as traces to compare: raw, calibrated, and with its false non-reciprocity gone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.correction.steps.reciprocity import symmetrize
from vnactl.correction.uncertainty.by_instrument import InstrumentCalibration
from vnactl.files.plan.view_table import Version as Version
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, impedance, trace
from vnactl.rf.cal.twelve_term import join_turned
from vnactl.rf.limit_lines import quantity_of
from vnactl.rf.trace.markers import group_delay_s

Format = Literal["db", "phase_deg", "vswr", "r_ohm", "x_ohm", "delay_ns"]


def is_reflection(parameter: Parameter) -> bool:
    return parameter in ("S11", "S22")


@dataclass(frozen=True, eq=False)
class Traces:
    network: Network
    frequency_hz: Real
    s: Mapping[Parameter, Complex]
    """Only what was measured. A one-port has the name of the port that it was measured on."""
    z0_ohm: float
    has_ohms: bool
    """If not, it is referred to a guide or a line, and `z0_ohm` is only a label."""
    has_phase: bool
    """If not, only the magnitudes of `s` mean anything."""

    @classmethod
    def of(cls, network: Network) -> "Traces":
        header, z0_ohm = provenance_of(network), float(network.z0[0, 0].real)
        if network.nports == 1:
            s = {reflection_parameter(header.port): network.s[:, 0, 0]}
        else:
            s = {name: trace(network.s, name) for name in networks.measured_of(network)}
        return cls(
            network, network.f, s, z0_ohm, not header.normalized_to, not header.scalar_traces
        )

    @property
    def reference(self) -> float:
        """What impedances are given in multiples of: ohms, or else Z0 itself."""
        return self.z0_ohm if self.has_ohms else 1.0

    def fits(self, other: "Traces") -> bool:
        """Whether the two can share a chart."""
        return self.z0_ohm == other.z0_ohm

    def values(self, parameter: Parameter, form: Format, aperture: float | None = None) -> Real:
        s = self.s[parameter]
        if form == "delay_ns" and len(s) == 1:  # which has no slope
            return np.full(1, np.nan)
        if form == "delay_ns":
            return 1e9 * group_delay_s(self.frequency_hz, s, aperture)
        if form != "r_ohm" and form != "x_ohm":
            return quantity_of(s, form)
        z = impedance(s, self.reference)
        return z.real if form == "r_ohm" else z.imag


def traces_of(measurement: Measurement, version: Version) -> Traces | None:
    """None where there is no such version: a non-reciprocal DUT is not made reciprocal."""
    raw, turned, used = measurement.raw, measurement.turned, measurement.corrector.calibration
    is_raw = provenance_of(measurement.result).is_raw
    if version == "raw":
        if not (is_raw or used) or isinstance(used, InstrumentCalibration):
            return None  # It was corrected elsewhere.
        if turned is not None:
            both = join_turned(raw.s, turned.s)
            raw = networks.build(raw.f, both, float(raw.z0[0, 0].real), measured=PARAMETERS)
        return Traces.of(raw)
    if is_raw:
        return None
    if version == "calibrated":
        return Traces.of(measurement.unsymmetrized)
    if measurement.symmetrized:
        return Traces.of(measurement.result)
    if measurement.diagnosis.verdict != "reciprocal" or measurement.diagnosis.made_reciprocal:
        return None
    return Traces.of(symmetrize(measurement.unsymmetrized, "mean", measurement.diagnosis))
