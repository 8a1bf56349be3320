"""The S-parameters of one measurement, with their uncertainty, as curves and columns."""

from collections.abc import Sequence

import numpy as np

from vnactl.correction.measurement import Measurement
from vnactl.correction.uncertainty import Quantity
from vnactl.correction.uncertainty.by_instrument import InstrumentCalibration
from vnactl.files.formats.tables import Column, complex_columns
from vnactl.rf.arrays import Complex, Parameter, trace
from vnactl.rf.limit_lines import Limit, LimitQuantity, PointQuantity, quantity_of
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.colours import BLUE, INK
from vnactl.views.shapes import Band, Curve, Level, Locus, Marks, Plane, Style, marks
from vnactl.views.traces import Traces

AXES: dict[LimitQuantity, str] = {"db": "Magnitude (dB)", "vswr": "VSWR", "phase_deg": "Phase (°)"}
AXES |= {"delay_ns": "Group delay (ns)", "ripple_db": "Below the peak (dB)"}
NO_VSWR = "Infinite: the reflection is total"


class ResultTraces:
    """The measured traces, by the names that users know: a one-port on port 2 has S22."""

    def __init__(self, measurement: Measurement, limits: Sequence[Limit] = ()) -> None:
        calibrated = Traces.of(measurement.unsymmetrized)
        self.measurement, self.limits = measurement, limits
        self.calibrated = calibrated.s
        """After all post-processing but the reciprocity correction."""
        self.hz, self.z0_ohm = calibrated.frequency_hz, calibrated.z0_ohm
        self.parameters = tuple(calibrated.s)
        self.reference = calibrated.reference
        self._unit = f"{self.z0_ohm:g} Ω" if calibrated.has_ohms else "normalized"

    def result(self, parameter: Parameter) -> Complex:
        return trace(self.measurement.result.s, self.measurement.stored_as(parameter))

    def interval(
        self, parameter: Parameter, quantity: Quantity, *, worst_case: bool = False
    ) -> Interval | None:
        if uncertainty := self.measurement.uncertainty:
            return uncertainty.band(
                self.measurement.stored_as(parameter), quantity, worst_case=worst_case
            )
        return None

    def bands(
        self, parameter: Parameter, quantity: Quantity, colour: str = BLUE, opacity: float = 0.25
    ) -> list[Band]:
        interval = self.interval(parameter, quantity)
        return [Band("95% interval", self.hz, interval, colour, opacity)] if interval else []

    def curve(
        self, label: str, z: Complex, quantity: PointQuantity, colour: str, style: Style = "solid"
    ) -> Curve:
        return Curve(label, self.hz, quantity_of(z, quantity), colour, style)

    def smith(self, loci: Sequence[Locus], title: str = "") -> Plane:
        return Plane(title or f"Smith chart, {self._unit}", self.hz, loci, self.reference)

    def columns(self, parameter: Parameter) -> dict[str, Column]:
        name = parameter.lower()
        columns = complex_columns(name, self.result(parameter))
        if (spoiled := self.measurement.spoiled(parameter)) is not None:
            columns[f"{name}_spoiled"] = spoiled
        if uncertainty := self.measurement.uncertainty:
            columns[f"{name}_at_floor"] = uncertainty.at_floor(
                self.measurement.stored_as(parameter)
            )
        if self.measurement.symmetrized:
            columns |= complex_columns(f"calibrated_{name}", self.calibrated[parameter])
        return columns | interval_columns(f"{name}_db", self.interval(parameter, "db"))

    def limit_lines(self, quantity: LimitQuantity, *parameters: Parameter) -> list[Level]:
        """Those around a golden unit are no straight lines, and have panels of their own."""
        return [
            Level(
                f"{limit.parameter} {end}",
                bound,
                "muted" if limit.parameter in parameters[1:] else INK,
                style,
                (limit.start_hz or self.hz[0], limit.stop_hz or self.hz[-1]),
            )
            for limit in self.limits
            if limit.quantity == quantity and limit.parameter in parameters and not limit.around
            for end, bound, style in ends_of(limit)
        ]

    def invalid(self, *parameters: Parameter) -> Marks | None:
        """Ticks where post-processing has made any of these invalid."""
        found = [each for each in map(self.measurement.spoiled, parameters) if each is not None]
        return marks("invalid", self.hz, np.any(found, axis=0)) if found else None

    def interval_note(self) -> str | None:
        """What the shading means, and what it rests on."""
        if (uncertainty := self.measurement.uncertainty) is None:
            reason = self.measurement.withdrawn
            return f"Uncertainty is not available: {reason}." if reason else None
        basis = ", from kit tolerances that are assumed" if uncertainty.assumed else ""
        if isinstance(self.measurement.corrector.calibration, InstrumentCalibration):
            basis = ", without the errors that the analyzer's own calibration leaves"
        return f"Shading is the uncertainty (95% interval){basis}."


def ends_of(limit: Limit) -> list[tuple[str, float, Style]]:
    ends: dict[Style, tuple[str, float | None]] = {"dashed": ("minimum", limit.low)}
    ends["solid"] = ("maximum", limit.high)
    return [(end, bound, style) for style, (end, bound) in ends.items() if bound is not None]


def interval_columns(name: str, interval: Interval | None, suffix: str = "95") -> dict[str, Column]:
    if interval is None:
        return {}
    return {f"{name}_low{suffix}": interval.low, f"{name}_high{suffix}": interval.high}
