"""The live scene: one measurement's traces to draw, and where the markers fall."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vnactl.correction.measurement import Measurement
from vnactl.correction.time_domain import Echo, Mode, TimeResponse, has_low_pass, time_response
from vnactl.correction.uncertainty import Uncertainty
from vnactl.errors import InputError
from vnactl.results.judging.assessment import Assessment
from vnactl.results.judging.figures import Figures
from vnactl.results.readings import marker_point, search_band
from vnactl.rf.arrays import PARAMETERS, Parameter, db
from vnactl.rf.trace import markers
from vnactl.rf.trace.filter_shape import filter_shape
from vnactl.rf.trace.markers import Passband
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.live.selection import Marker, Overlay, View
from vnactl.views.shapes import Range, Style
from vnactl.views.traces import Format, Traces, Version, is_reflection, traces_of

NO_PHASE = "This file has no phase, so only its dB and VSWR can be shown."
_MOST_CORRECTED_FIRST: tuple[Version, ...] = ("reciprocal", "calibrated", "raw")


@dataclass(frozen=True)
class MarkerReading:
    number: int
    active: bool
    marker: Marker
    parameter: Parameter
    index: int
    passband: Passband | None
    off_sweep: bool
    """Its frequency or its band lies outside the sweep, so it is at the nearest point."""


@dataclass(frozen=True)
class TimeMarkerReading:
    number: int
    active: bool
    marker: Marker
    echo: Echo


@dataclass(frozen=True, eq=False)
class Layer:
    traces: Traces
    name: str
    colour: str
    style: Style


@dataclass(frozen=True, eq=False)
class Scene:
    assessment: Assessment
    view: View
    live_role: str | None = None
    calibration: str = ""
    """Which one the measurement has had, to tell a memory that has had another."""
    segments: tuple[Range, ...] = ()

    @property
    def measurement(self) -> Measurement:
        return self.assessment.measurement

    @cached_property
    def versions(self) -> dict[Version, Traces]:
        """Those chosen that exist, the most corrected first; failing that, the next best."""
        chosen = [name for name in _MOST_CORRECTED_FIRST if name in self.view.versions]
        for names in (chosen, _MOST_CORRECTED_FIRST[1:2], _MOST_CORRECTED_FIRST[2:]):
            if found := {n: each for n in names if (each := traces_of(self.measurement, n))}:
                break
        return found

    @property
    def version(self) -> Version:
        """The one that the markers read."""
        return next(iter(self.versions))

    @property
    def main(self) -> Traces:
        return self.versions[self.version]

    @cached_property
    def offered(self) -> list[Parameter]:
        """Those of the task that were measured."""
        return [name for name in self.view.offered if name in self.main.s] or list(self.main.s)

    def nearest_measured(self, parameter: Parameter) -> Parameter:
        """Itself if it was measured, or else the nearest thing: S22 for S11, S21 for S12."""
        alike = (name for name in self.main.s if is_reflection(name) == is_reflection(parameter))
        return parameter if parameter in self.main.s else next(alike, next(iter(self.main.s)))

    @cached_property
    def shown(self) -> list[Parameter]:
        wanted = {self.nearest_measured(name) for name in self.view.parameters}
        if all(map(self.is_held, wanted)):  # The live direction is always drawn.
            wanted |= {PARAMETERS[-1 - PARAMETERS.index(name)] for name in wanted}
        return [name for name in self.offered if name in wanted] or self.offered[:1]

    @cached_property
    def overlays(self) -> list[Overlay]:
        """Those that can be drawn beside the main traces."""
        others = (each for each in self.view.overlays if each is not self.view.focus)
        return [each for each in others if each.shown and each.traces.fits(self.main)]

    def label_of(self, overlay: Overlay) -> str:
        other = overlay.file is None and overlay.calibration not in ("", self.calibration)
        return overlay.label + ", other calibration" * other

    def layers(self, parameter: Parameter, *, alone: bool, phase: bool = True) -> Iterator[Layer]:
        """Each trace of a parameter, the main one last and so on top.

        `alone`: the chart has no other parameter. `phase`: the chart needs one.
        """
        for overlay in self.overlays:
            # A one-port has a reflection to compare, whichever port it was measured on.
            own = overlay.traces.s
            if len(own) == 1 and is_reflection(parameter) and (alone or parameter == "S11"):
                own = {parameter: next(iter(own.values()))}
            if parameter in own and (overlay.traces.has_phase or not phase):
                name = self.label_of(overlay) + f" {parameter}" * (not alone)
                style: Style = "memory" if alone or not is_reflection(parameter) else "dashed"
                yield Layer(replace(overlay.traces, s=own), name, overlay.colour, style)
        for version, traces in reversed(list(self.versions.items())[1:]):
            style = "dotted" if version == "raw" else "dashed"
            yield Layer(traces, f"{parameter} {version}", parameter, style)
        held = self.is_held(parameter)
        yield Layer(self.main, parameter + " held" * held, parameter, "held" if held else "solid")

    @property
    def uncertainty(self) -> Uncertainty | None:
        wanted = self.view.bands and self.version != "raw"
        return self.measurement.uncertainty if wanted else None

    def band(self, parameter: Parameter, form: Format) -> Interval | None:
        if self.uncertainty is None or form == "delay_ns":
            return None
        band = self.uncertainty.band(self.measurement.stored_as(parameter), form)
        if form in ("r_ohm", "x_ohm") and not self.main.has_ohms:
            return Interval(band.low / self.main.z0_ohm, band.high / self.main.z0_ohm)
        return band

    def is_held(self, parameter: Parameter) -> bool:
        """Whether this comes from the direction that a T/R instrument is not sweeping."""
        if self.live_role is None or self.measurement.turned is None:
            return False
        return (parameter in ("S12", "S22")) == (self.live_role == "device")

    @cached_property
    def spots(self) -> list[MarkerReading]:
        numbered = enumerate(self.view.markers, 1)
        return [self._spot(number, each) for number, each in numbered if not each.in_time]

    def _spot(self, number: int, marker: Marker) -> MarkerReading:
        parameter, hz = self.nearest_measured(marker.parameter), self.main.frequency_hz
        network, trace, width = self.main.network, self.main.s[parameter], None
        index, off_sweep = marker_point(
            network, parameter, marker.search, marker.hz, marker.band_hz
        )
        if marker.search == "band":
            band, _ = search_band(network, parameter, marker.band_hz)
            shape = filter_shape(hz[band], db(trace[band]), self.view.figures.level)
            if shape.kind == "notch":
                index, width = band.start + markers.dip(trace[band]), shape.edges
            elif shape.edges.width_hz:
                width = shape.edges
            else:  # the skirts may lie outside the band that is searched
                width = markers.passband(hz, db(trace), index, self.view.figures.level)
        active = number == self.view.active + 1
        return MarkerReading(number, active, marker, parameter, index, width, off_sweep)

    @property
    def active_spot(self) -> MarkerReading | None:
        return next((spot for spot in self.spots if spot.active), None)

    @property
    def reads_reverse(self) -> bool:
        return (spot := self.active_spot) is not None and spot.parameter in ("S12", "S22")

    @cached_property
    def figures(self) -> Figures:
        """Of the active marker's trace and band, and of the other trace of that direction."""
        main, spot = self.main, self.active_spot
        figures = Figures.of(main.network, self.view.figures, reverse=self.reads_reverse)
        with suppress(InputError):  # A band outside the sweep has no points.
            figures = figures.within(*self.view.marker.band_hz) if self.view.marker else figures
        return figures.at(float(main.frequency_hz[spot.index])) if spot else figures

    @property
    def time_parameter(self) -> Parameter:
        return self.nearest_measured(self.view.time_parameter)

    @property
    def gate_s(self) -> tuple[float, float] | None:
        return None if self.version == "raw" else self.measurement.gate_on(self.time_parameter)

    @property
    def time_mode(self) -> Mode:
        """A sweep that has moved away from 0 Hz has only the one."""
        return self.view.time_mode if has_low_pass(self.main.frequency_hz) else "band-pass"

    def respond(self, traces: Traces) -> TimeResponse:
        parameter = self.time_parameter
        if not traces.has_phase:
            raise InputError(NO_PHASE)
        return time_response(
            traces.frequency_hz,
            traces.s[parameter],
            self.time_mode,
            reflection=is_reflection(parameter),
            velocity_factor=self.view.figures.velocity_factor,
            z0_ohm=traces.reference,
        )

    @cached_property
    def response(self) -> TimeResponse | str:
        """Of the main trace, or why there is none."""
        try:
            return self.respond(self.main)
        except InputError as error:
            return str(error)

    @cached_property
    def echoes(self) -> list[Echo]:
        """Within the range that is shown, the largest first."""
        response = self.response
        return [] if isinstance(response, str) else response.echoes(self.view.figures.reach)

    @cached_property
    def time_spots(self) -> list[TimeMarkerReading]:
        numbered = [(n, each) for n, each in enumerate(self.view.markers, 1) if each.in_time]
        if not numbered or isinstance(response := self.response, str):
            return []
        return [
            TimeMarkerReading(number, number == self.view.active + 1, marker, echo)
            for number, marker in numbered
            if (echo := self._echo_of(marker, response))
        ]

    def _echo_of(self, marker: Marker, response: TimeResponse) -> Echo | None:
        """A marker that is put near a reflection snaps to its peak."""
        if marker.time_s is None or marker.search:
            return self.echoes[0] if self.echoes else None
        time_s, near_s = marker.time_s, response.resolution_m / response.m_per_s / 2
        near = (echo for echo in self.echoes if abs(echo.time_s - time_s) < near_s)
        return next(near, None) or response.at(int(np.abs(response.time_s - time_s).argmin()))
