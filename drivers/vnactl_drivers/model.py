"""The values that pass between a driver and its caller."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Parameter = Literal["S11", "S21", "S12", "S22"]


@dataclass(frozen=True)
class Identity:
    """Who answered. `serial` is empty where the instrument has none that tells two units apart."""

    driver: str
    model: str
    serial: str = ""
    firmware: str = ""
    details: Mapping[str, str] = field(default_factory=dict)
    """Facts that bear on what its raw data means, such as options and the CalReady state."""


@dataclass(frozen=True)
class Capabilities:
    """What this unit can do. Point counts beyond `max_points_per_sweep` are done in segments."""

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


@dataclass(frozen=True)
class Settings:
    """A linear sweep. None asks for the driver's default; read back, it means no such control."""

    start_hz: float
    stop_hz: float
    points: int
    ifbw_hz: float | None = None
    power_dbm: float | None = None
    averages: int = 1


@dataclass(frozen=True, eq=False)
class Sweep:
    """One fresh, whole sweep with the user calibration off."""

    frequency_hz: NDArray[np.float64]
    s: NDArray[np.complex128]
    """Shape (points, 2, 2), indexed [point, receiving port, driven port]; 0 where not measured."""
    measured: tuple[Parameter, ...]
    settings: Settings
    """As read back from the instrument."""
