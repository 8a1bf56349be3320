"""The drivers' data types: identity, capabilities, sweep settings and sweeps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Parameter = Literal["S11", "S21", "S12", "S22"]
Parameters = tuple[Parameter, ...]
Grade = Literal["two-port", "one-port", "enhanced response", "response", "unknown"]
"""How fully an analyzer's own calibration corrects a parameter."""


@dataclass(frozen=True)
class Identity:
    """An instrument's identity. `serial` is empty where it has none that tells units apart."""

    driver: str
    model: str
    serial: str = ""
    firmware: str = ""
    details: Mapping[str, str] = field(default_factory=dict)
    """Facts that bear on what its raw data means, such as options and the CalReady state."""


@dataclass(frozen=True)
class Capabilities:
    """A unit's capabilities. Point counts beyond `max_points_per_sweep` are done in segments."""

    min_hz: float
    max_hz: float
    max_points_per_sweep: int
    two_port: bool
    """Whether it can drive port 2, and so measure S12 and S22."""
    bandwidths_hz: tuple[float, ...]
    """The IF bandwidths to offer, ascending; empty where there is no such control."""
    power_range_dbm: tuple[float, float] | None
    max_averages: int
    transmission: bool = True
    """Whether it measures S21 with its phase. One that does not can do one-port work only."""
    attenuator_steps_dbm: tuple[float, ...] = ()
    """The powers below each of which a mechanical attenuator switches in."""


@dataclass(frozen=True)
class Settings:
    """Sweep settings. None asks for the driver's default; read back, it means no such control."""

    start_hz: float
    stop_hz: float
    points: int
    ifbw_hz: float | None = None
    power_dbm: float | None = None
    averages: int = 1
    spacing: Literal["linear", "log"] = "linear"
    segments: tuple["Settings", ...] = ()
    """Ascending parts with settings of their own, from `of_segments`."""

    @classmethod
    def of_segments(cls, segments: Sequence["Settings"]) -> "Settings":
        """The whole has the lowest-noise segment's bandwidth and averages, and the lowest power."""
        if len(segments) == 1:
            return segments[0]
        least_noisy = min(segments, key=lambda each: each.noise_bandwidth)
        powers = [each.power_dbm for each in segments if each.power_dbm is not None]
        return cls(
            segments[0].start_hz,
            segments[-1].stop_hz,
            sum(each.points for each in segments),
            least_noisy.ifbw_hz if all(each.ifbw_hz for each in segments) else None,
            min(powers) if len(powers) == len(segments) else None,
            least_noisy.averages,
            segments=tuple(segments),
        )

    @property
    def parts(self) -> tuple["Settings", ...]:
        """The segments, or the sweep itself if it has none."""
        return self.segments or (self,)

    @property
    def is_linear(self) -> bool:
        return self.spacing == "linear" and not self.segments

    @property
    def noise_bandwidth(self) -> float:
        """Proportional to the noise power: N averages do what a bandwidth N times less does."""
        return (self.ifbw_hz or 1.0) / (self.averages or 1)

    def frequency_hz(self) -> NDArray[np.float64]:
        """The grid that is asked for. An instrument's own is within 1 Hz of it."""
        if self.segments:
            return np.concatenate([each.frequency_hz() for each in self.segments])
        if self.spacing == "log":
            return np.round(np.geomspace(self.start_hz, self.stop_hz, self.points))
        return np.linspace(self.start_hz, self.stop_hz, self.points)

    def throughout(self, ifbw_hz: float | None, averages: int) -> "Settings":
        """The same grid and power, with one bandwidth and count of averages in every segment."""
        parts = [replace(each, ifbw_hz=ifbw_hz, averages=averages) for each in self.parts]
        return self.of_segments(parts)


@dataclass(frozen=True)
class OwnCalibration:
    """The calibration that was found on an analyzer, which `connect(corrected=True)` leaves on."""

    corrects: Mapping[Parameter, Grade]
    settings: Settings
    """The sweep as it was found."""
    z0_ohm: float = 50.0
    cautions: tuple[str, ...] = ()

    def describe(self) -> str:
        grades = set(self.corrects.values())
        if grades == {"two-port"}:
            return "full two-port"
        if grades == {"unknown"}:
            return "of unknown kind"
        return ", ".join(f"{name} {grade}" for name, grade in self.corrects.items())

    def sweep_text(self) -> str:
        s = self.settings
        log = " on a log grid" * (s.spacing == "log")
        power = "" if s.power_dbm is None else f", {s.power_dbm:g} dBm"
        return (
            f"{s.start_hz / 1e6:.12g} to {s.stop_hz / 1e6:.12g} MHz, {s.points} points{log}{power}"
        )

    def change_to(self, now: "OwnCalibration") -> str:
        """What sets `now` apart, as far as an analyzer lets that be told; empty if nothing does."""
        then_is, now_is = (
            (each.describe(), each.sweep_text(), f"for {each.z0_ohm:g} ohm") for each in (self, now)
        )
        pairs = zip(then_is, now_is, strict=True)
        return next((f"it was {old}, and is {new}" for old, new in pairs if old != new), "")


@dataclass(frozen=True, eq=False)
class Sweep:
    """One fresh, whole sweep. The user calibration is off, unless it was asked to be left on."""

    frequency_hz: NDArray[np.float64]
    s: NDArray[np.complex128]
    """Shape (points, 2, 2), indexed [point, receiving port, driven port]; 0 where not measured."""
    measured: tuple[Parameter, ...]
    settings: Settings
    """As read back from the instrument."""
