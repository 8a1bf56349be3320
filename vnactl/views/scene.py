"""One measurement as the view wants it: the traces to draw, and where the markers fall."""

from dataclasses import dataclass
from functools import cached_property

from vnactl.correction.measurement import Measurement
from vnactl.correction.uncertainty import Uncertainty
from vnactl.rf import markers
from vnactl.rf.arrays import Parameter, db
from vnactl.rf.intervals.region import Interval
from vnactl.rf.markers import Passband
from vnactl.views.selection import Marker, Memory, View
from vnactl.views.traces import Format, Traces, Version, traces_of

_MOST_CORRECTED_FIRST: tuple[Version, ...] = ("reciprocal", "calibrated", "raw")


@dataclass(frozen=True)
class Spot:
    number: int
    active: bool
    marker: Marker
    index: int
    passband: Passband | None


@dataclass(frozen=True, eq=False)
class Scene:
    measurement: Measurement
    view: View
    port: int = 1
    live_role: str | None = None

    @cached_property
    def versions(self) -> dict[Version, Traces]:
        """Those chosen that exist, the most corrected first; failing that, the next best."""
        chosen = [name for name in _MOST_CORRECTED_FIRST if name in self.view.versions]
        for names in (chosen, ["calibrated"], ["raw"]):
            found = {
                name: traces
                for name in _MOST_CORRECTED_FIRST
                if name in names and (traces := traces_of(self.measurement, name, self.port))
            }
            if found:
                break
        return found

    @property
    def version(self) -> Version:
        """The one that the markers read."""
        return next(iter(self.versions))

    @property
    def main(self) -> Traces:
        return self.versions[self.version]

    @property
    def memory(self) -> Memory | None:
        memory = self.view.memory
        return memory if memory and memory.traces.z0_ohm == self.main.z0_ohm else None

    @property
    def uncertainty(self) -> Uncertainty | None:
        wanted = self.view.bands and self.version != "raw"
        return self.measurement.uncertainty if wanted else None

    def band(self, parameter: Parameter, form: Format) -> Interval | None:
        if self.uncertainty is None or form == "delay_ns":
            return None
        return self.uncertainty.band(self.measurement.stored_as(parameter), form)

    def is_held(self, parameter: Parameter) -> bool:
        """Whether this comes from the direction that a T/R instrument is not sweeping."""
        if self.live_role is None or self.measurement.turned is None:
            return False
        return (parameter in ("S12", "S22")) == (self.live_role == "device")

    @cached_property
    def spots(self) -> list[Spot]:
        return [self._spot(number, each) for number, each in enumerate(self.view.markers, 1)]

    def _spot(self, number: int, marker: Marker) -> Spot:
        hz, trace = self.main.frequency_hz, self.main.s[marker.parameter]
        if marker.search is None:
            index = markers.nearest(hz, marker.hz)
        else:
            index = markers.dip(trace) if marker.search == "dip" else markers.peak(trace)
        band = markers.passband(hz, db(trace), index) if marker.search == "band" else None
        return Spot(number, number == self.view.active + 1, marker, index, band)
