"""Trace readings (resonance, bandwidth, distance to fault), each worked out on demand."""

import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of
from vnactl.correction.time_domain import Echo, Mode, TimeResponse, time_response
from vnactl.correction.validity import valid_band
from vnactl.errors import InputError
from vnactl.files.plan.view_table import FigureKeys
from vnactl.results.judging.transmission import Amplifier, GroupDelay, Transmission
from vnactl.rf.arrays import Complex, Parameter, Real, db, impedance, trace, vswr
from vnactl.rf.grid import describe_grid
from vnactl.rf.trace import circuits, echoes, markers, resonance
from vnactl.rf.trace.circuits import Lumped
from vnactl.rf.trace.filter_shape import FilterShape
from vnactl.rf.trace.resonance import Dips, MatchedBand
from vnactl.rf.trace.resonator import Crystal, Peak, fit_crystal
from vnactl.units import format_hz, format_span

NO_PHASE = (
    "This FieldFox CSV has no phase beside its levels, so it gives no impedance, delay or TDR. "
    "Save the sweep as S1P or S2P for those."
)
_DISPERSIVE = "Distances in a waveguide or on a TRL line need its own speed, so only times hold."


@dataclass(frozen=True)
class Match:
    """A match (return loss, VSWR) at a measured point."""

    frequency_hz: float
    vswr: float
    return_loss_db: float
    z: complex
    """In ohms, or normalized if the result has none."""


@dataclass(frozen=True)
class Resonance:
    frequency_hz: float | None
    """The bottom of the deepest dip. None if there is no resonance there; `cautions` says why."""
    zero_reactance_hz: float | None
    """The nearest to the best match. A feed line moves it, as it does not move the dip."""
    best: Match
    band: MatchedBand
    vswr2_bandwidth_hz: float | None
    worst: Match
    cautions: tuple[str, ...] = ()
    is_line: bool = False
    """Whether this is a cable, a pad or an amplifier, which its worst match sums up."""


@dataclass(frozen=True)
class Dip:
    """One resonance of a reflection."""

    frequency_hz: float
    level_db: float
    band: MatchedBand


@dataclass(frozen=True)
class Through:
    """The impedance of a part from S21, for each way in which it may be connected."""

    connection: str | None
    """The one that S11 bears out."""
    series: Lumped | None
    shunt: Lumped | None


@dataclass(frozen=True, eq=False)
class Figures:
    """The readings of a result: resonance, bandwidth, loss, group delay, L and C, and TDR."""

    frequency_hz: Real
    reflection: Complex | None
    transmission: Complex | None
    z0_ohm: float | None
    """None for a result that is referred to a guide or a line, and so has no ohms."""
    keys: FigureKeys = field(default_factory=FigureKeys)
    band: slice = field(default_factory=lambda: slice(None))
    """The points that were asked for. The time domain always takes them all."""
    at_hz: float | None = None
    """Where a component's values are read; by default, in the middle of the band."""
    valid: tuple[slice, slice] = (slice(None), slice(None))
    """The valid bands of the reflection and the transmission, searched unless `band` is given."""
    has_phase: bool = True
    s: Complex | None = None
    """The whole matrix, if all of it was measured."""
    length_m: float | None = None
    """Of a cable, if it is known."""

    @classmethod
    def of(
        cls, network: Network, keys: FigureKeys | None = None, *, reverse: bool = False
    ) -> "Figures":
        """Of the direction that is asked for, or of the other if that is all that was measured."""
        header, measured = provenance_of(network), networks.measured_of(network)
        orders: list[tuple[Parameter, ...]] = [("S11", "S22"), ("S21", "S12")]
        names = [
            next((name for name in order[:: -1 if reverse else 1] if name in measured), None)
            for order in orders
        ]
        reflection, transmission = (name and trace(network.s, name) for name in names)
        # Where the ports' references differ, ohms are those of the port whose reflection is read.
        z0_ohm = float(networks.port_ohms(network, "result")[int(names[0] == "S22")])
        first, second = (valid_band(network, name) if name else slice(None) for name in names)
        return cls(
            network.f,
            reflection,
            transmission,
            None if header.normalized_to else z0_ohm,
            keys or FigureKeys(),
            valid=(first, second),
            has_phase=header.scalar_traces is None,
            s=network.s if len(measured) == 4 and header.scalar_traces is None else None,
        )

    def within(self, start_hz: float | None, stop_hz: float | None) -> "Figures":
        if start_hz is None and stop_hz is None:
            return self
        band = markers.within(self.frequency_hz, start_hz, stop_hz)
        if band.start >= band.stop:
            grid = describe_grid(self.frequency_hz)
            raise InputError(f"No point of the sweep ({grid}) lies in the band to search.")
        return replace(self, band=band)

    def searched(self, *, transmission: bool = False) -> slice:
        return self.valid[transmission] if self.band == slice(None) else self.band

    @property
    def band_remarks(self) -> list[str]:
        """Where the readings are taken, if invalid points narrow that."""
        narrowed = [b for b in self.valid if b != slice(None) and self.band == slice(None)]
        spans = dict.fromkeys(format_span(*self.frequency_hz[band][[0, -1]]) for band in narrowed)
        return [f"The readings are taken from the valid band, {span}." for span in spans]

    def at(self, hz: float) -> "Figures":
        if not self.frequency_hz[0] - 1 <= hz <= self.frequency_hz[-1] + 1:
            grid = describe_grid(self.frequency_hz)
            raise InputError(f"{format_hz(hz)} lies outside the sweep ({grid}).")
        return replace(self, at_hz=hz)

    @cached_property
    def passed(self) -> Transmission | None:
        if self.transmission is None:
            return None
        band = self.searched(transmission=True)
        return Transmission(self.frequency_hz, self.transmission, band, self.keys, self.s)

    @property
    def filter(self) -> FilterShape | None:
        return self.passed.shape if self.passed else None

    @property
    def peaks(self) -> list[Peak]:
        return self.passed.peaks if self.passed else []

    @property
    def amplifier(self) -> Amplifier | None:
        return self.passed.amplifier if self.passed else None

    @property
    def group_delay(self) -> GroupDelay | None:
        return self.passed.group_delay if self.passed and self.has_phase else None

    @property
    def _hz(self) -> Real:
        return self.frequency_hz[self.searched()]

    @cached_property
    def _dips(self) -> Dips:
        assert self.reflection is not None
        if self.passed and self.passed.is_line:
            return Dips(None, standing_waves=True)
        found = resonance.find_dips(self.reflection[self.searched()])
        # Between two ports, such ripple is a filter's or a resonator's own.
        tuned = found.standing_waves and self.passed and (self.passed.passes or self.peaks)
        return replace(found, remark="") if tuned else found

    @cached_property
    def resonance(self) -> Resonance | None:
        if self.reflection is None:
            return None
        hz, rho, dips = self._hz, self.reflection[self.searched()], self._dips

        def match(at: int) -> Match:
            there = rho[at : at + 1]
            z = complex(impedance(there, self.z0_ohm or 1)[0])
            z = z if self.has_phase else complex(math.nan, math.nan)
            return Match(float(hz[at]), float(vswr(there)[0]), 0.0 - float(db(there)[0]), z)

        at, real = resonance.best_match(rho), resonance.real_impedance_hz(hz, rho)
        band, is_line = resonance.matched_band(hz, rho, self.keys.vswr), dips.standing_waves
        remarks = [dips.remark] * bool(dips.remark) + resonance.band_cautions(hz, rho, band, at)
        return Resonance(
            None if dips.main is None else resonance.resonance_hz(hz, rho),
            float(real[markers.nearest(real, hz[at])]) if len(real) else None,
            match(at),
            band,
            resonance.matched_band(hz, rho).width_hz,
            match(markers.peak(rho)),
            tuple(remarks),
            is_line,
        )

    @cached_property
    def dips(self) -> list[Dip]:
        """Every resonance of the reflection, such as the bands of a multiband antenna."""
        if self.reflection is None:
            return []
        hz, rho = self._hz, self.reflection[self.searched()]
        return [
            Dip(
                resonance.resonance_hz(hz, rho, at) or float(hz[at]),
                float(db(rho[at])),
                resonance.matched_band(hz, rho, self.keys.vswr, at),
            )
            for at in self._dips.every
        ]

    @property
    def _at(self) -> int:
        wanted_hz = self._hz[len(self._hz) // 2] if self.at_hz is None else self.at_hz
        return markers.nearest(self.frequency_hz, wanted_hz)

    def _lumped(self, z_ohm: complex) -> Lumped | None:
        return (
            circuits.lumped(float(self.frequency_hz[self._at]), z_ohm)
            if np.isfinite(z_ohm)
            else None
        )

    @cached_property
    def component(self) -> Lumped | None:
        """What is between the port and ground."""
        if self.reflection is None or self.z0_ohm is None or not self.has_phase:
            return None
        return self._lumped(complex(impedance(self.reflection[[self._at]], self.z0_ohm)[0]))

    @cached_property
    def through(self) -> Through | None:
        if self.transmission is None or self.z0_ohm is None or self.amplifier or not self.has_phase:
            return None
        s21, s11 = complex(self.transmission[self._at]), self.reflection
        parts = (
            each(s21, self.z0_ohm)
            for each in (circuits.series_through_ohm, circuits.shunt_through_ohm)
        )
        connection = None if s11 is None else circuits.connection_of(complex(s11[self._at]), s21)
        return Through(connection, *map(self._lumped, parts))

    @cached_property
    def crystal(self) -> Crystal | None:
        if (passed := self.passed) is None or self.z0_ohm is None or not self.has_phase:
            return None
        return fit_crystal(passed.hz, passed.s21[passed.band], self.z0_ohm)

    @property
    def self_resonance_hz(self) -> float | None:
        """The lowest, above which an inductor is a capacitor and a capacitor an inductor."""
        if self.reflection is None or self._dips.standing_waves:
            return None
        real = resonance.real_impedance_hz(self._hz, self.reflection[self.searched()])
        return float(real[0]) if len(real) else None

    def response(self, mode: Mode = "band-pass") -> TimeResponse:
        """Of the reflection. InputError says why there is none."""
        if not self.has_phase:
            raise InputError(NO_PHASE)
        if self.reflection is None:
            raise InputError("TDR needs a reflection, and none was measured.")
        speed, z0_ohm = self.keys.velocity_factor, self.z0_ohm or 1
        hz, rho = self.frequency_hz, self.reflection
        return time_response(hz, rho, mode, reflection=True, velocity_factor=speed, z0_ohm=z0_ohm)

    @cached_property
    def _response(self) -> TimeResponse | str:
        try:
            return self.response()
        except InputError as error:
            return str(error)

    @cached_property
    def echoes(self) -> list[Echo]:
        """The reflections that TDR finds: the largest first, and then the multiples."""
        return [] if isinstance(self._response, str) else self._response.echoes(self.keys.reach)

    @property
    def echo_remark(self) -> str:
        if isinstance(self._response, str):
            return self._response
        return "" if self.z0_ohm else _DISPERSIVE

    @property
    def range_m(self) -> float | None:
        """The unambiguous range."""
        return (
            None if isinstance(self._response, str) or not self.z0_ohm else self._response.range_m
        )

    @property
    def range_cautions(self) -> list[str]:
        if isinstance(self._response, str) or not self.z0_ohm:
            return []
        return self._response.cautions(max(self.keys.reach or 0, self.length_m or 0))

    @property
    def range_warnings(self) -> list[str]:
        """If a reach or a length was given that lies beyond the unambiguous range."""
        beyond = max(self.keys.reach or 0, self.length_m or 0) > (self.range_m or math.inf)
        return self.range_cautions if beyond else []

    @property
    def cautions(self) -> list[str]:
        """Why a reading is absent or in doubt."""
        said = [each.cautions for each in (self.filter, self.group_delay, self.resonance) if each]
        return [text for each in said for text in each] + self.range_cautions * (
            not self.range_warnings
        )

    @property
    def is_through_line(self) -> bool:
        """Whether a cable's far end is on the other port, so that its delay gives its length."""
        return self.passed is not None and self.passed.passes

    def of_cable(self, length_m: float) -> "Figures":
        """With the velocity factor that puts the far end at this length."""
        s21 = self.transmission if self.is_through_line else None
        if s21 is None:
            response = self.response()
        else:
            response = time_response(self.frequency_hz, s21, "band-pass", reflection=False)
        found = [each for each in response.echoes() if not each.multiple]
        if not found:
            raise InputError("There is no reflection to take as the far end. Leave that end open.")
        # A connector at the port may reflect more than the far end of a lossy cable.
        end = next((each for each in found if each.distance_m > response.resolution_m), found[0])
        factor = echoes.velocity_factor(
            length_m, end.time_s, reflection=s21 is None, period_s=response.time_s[-1]
        )
        keys = self.keys.model_copy(update={"velocity_factor": factor})
        return replace(self, keys=keys, length_m=length_m)

    def summary(self) -> dict[str, object]:
        """Fit for JSON: a reading that the sweep does not show, or that is infinite, is None."""
        echo_keys = ("time_s", "level_db", *(["distance_m"] if self.z0_ohm else []), "multiple")
        crystal = self.crystal
        figures = {
            "resonance": self._resonance_summary(),
            "resonances": self._resonances_summary(),
            "filter": self._filter_summary(),
            "group_delay": self.group_delay and asdict(self.group_delay),
            "amplifier": self.amplifier
            and asdict(self.amplifier)
            | {"flatness_db": self.amplifier.gain_db.most - self.amplifier.gain_db.least},
            "component": self.component
            and asdict(self.component) | {"self_resonance_hz": self.self_resonance_hz},
            "through": self.through and asdict(self.through),
            "crystal": crystal
            and asdict(crystal) | {k: getattr(crystal, k) for k in ("cm_f", "q", "parallel_hz")},
            "velocity_factor": self.keys.velocity_factor,
            "range_m": self.range_m,
            "echoes": [{key: getattr(echo, key) for key in echo_keys} for echo in self.echoes],
        }
        return {name: _finite(value) for name, value in figures.items()}

    def _resonances_summary(self) -> list[dict[str, object]]:
        if self.peaks:
            return [{"kind": "peak", **asdict(peak)} for peak in self.peaks]
        return [{"kind": "dip", **asdict(dip), "width_hz": dip.band.width_hz} for dip in self.dips]

    def _resonance_summary(self) -> dict[str, object] | None:
        if (found := self.resonance) is None:
            return None
        band, unit = found.band, "_ohm" if self.z0_ohm else "_normalized"

        def match(each: Match) -> dict[str, float]:
            own = {key: value for key, value in asdict(each).items() if key != "z"}
            return own | {f"r{unit}": each.z.real, f"x{unit}": each.z.imag}

        return {
            "frequency_hz": found.frequency_hz,
            "zero_reactance_hz": found.zero_reactance_hz,
            "vswr2_bandwidth_hz": found.vswr2_bandwidth_hz,
            "band": asdict(band) | {"width_hz": band.width_hz},
            "best_match": match(found.best),
            "worst_match": match(found.worst),
            "cautions": found.cautions,
        }

    def _filter_summary(self) -> dict[str, object] | None:
        if (shape := self.filter) is None:
            return None
        own, edges = asdict(shape), shape.edges
        del own["edges"]
        widths = {"low_hz": edges.low_hz, "high_hz": edges.high_hz, "width_hz": edges.width_hz}
        return own | {"level_db": self.keys.level, **widths, "q": edges.q}

    def __repr__(self) -> str:
        return f"<Figures: {describe_grid(self.frequency_hz)}>"


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
