"""Input uncertainties, each as a region of the complex plane at each frequency."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from vnactl.errors import InputError
from vnactl.rf.arrays import INDEX, Complex, Real
from vnactl.rf.grid import require_cover
from vnactl.rf.tolerance import Bands
from vnactl.rf.uncertainty.noise import Noise
from vnactl.rf.uncertainty.region import unit
from vnactl.rf.uncertainty.sensitivity import Input
from vnactl.units import format_hz

NoiseLike: TypeAlias = Noise | Real | float
_USUAL = ("short", "load", "open", "thru", "isolation")
"""One table of noise may serve several calibrations, so these are never mistakes."""


class Figure(NamedTuple):
    """An input's uncertainty region, about its nominal value. A part that is absent is None."""

    group: str
    """The line of the budget that it counts towards."""
    shift: Complex | None = None
    half_edges: tuple[Complex, ...] = ()
    radius: Real | None = None
    noise: tuple[Complex, ...] = ()
    """Standard deviations along and across the value."""


def tolerance_table(bands: Bands, frequency_hz: Real, what: str) -> Real:
    """Rows of low and high magnitude, dB and degrees, and the radius, by point or for all."""
    for band in bands:
        for field in ("magnitude", "magnitude_db", "phase_deg"):
            low, high = getattr(band, field)
            if not -math.inf < low <= high < math.inf:
                raise InputError(
                    f"The {field} tolerance of {what} is [{low:g}, {high:g}]. It needs two "
                    "finite numbers, the lower one first."
                )
        if not 0 <= band.radius < math.inf:
            raise InputError(
                f"The tolerance radius of {what} is {band.radius:g}. It must be zero or more."
            )
    if not bands:
        return np.zeros((7, 1))
    tops_hz = np.array([band.up_to_hz for band in bands], dtype=np.float64)
    if not np.all(tops_hz[1:] > tops_hz[:-1]):
        raise InputError(f"The tolerance bands of {what} must be in ascending order of frequency.")
    index = np.searchsorted(tops_hz + 1, frequency_hz)
    if index[-1] == len(bands):
        raise InputError(
            f"The tolerance of {what} is given up to {format_hz(tops_hz[-1])}, but the sweep "
            f"reaches {format_hz(frequency_hz[-1])}. Add a band, or stop lower."
        )
    rows = [(*band.magnitude, *band.magnitude_db, *band.phase_deg, band.radius) for band in bands]
    return np.array(rows, dtype=np.float64).T.take(index if index[0] < index[-1] else index[:1], 1)


def figure(group: str, nominal: Complex, table: Real) -> Figure:
    """A rectangle with radial and tangential sides, and a disc."""
    if not table.any():
        return Figure(group)
    size, outward = np.abs(nominal), unit(nominal)
    # A value within its own tolerance of zero has no direction, so that tolerance is a disc.
    bound = np.abs(table[:2]).max(axis=0)
    lost = size <= bound
    radial = np.where(lost, 0, table[:2]) + size * table[2:4] * (math.log(10) / 20)
    tangential = size * np.radians(table[4:6])
    radius = table[6] + np.where(lost, bound, 0)
    halves = ((radial[1] - radial[0]) / 2, 0.5j * (tangential[1] - tangential[0]))
    shift = outward * (radial.mean(axis=0) + 1j * tangential.mean(axis=0))
    return Figure(
        group,
        shift if shift.any() else None,
        tuple(outward * half for half in halves if half.any()),
        radius if radius.any() else None,
    )


@dataclass(frozen=True, eq=False)
class Sources:
    """The sources of uncertainty of one result."""

    kit: Mapping[Input, Bands]
    readings: Bands
    standard_noise: NoiseLike | Mapping[str, NoiseLike] | None
    device_noise: NoiseLike | None
    calibration_hz: Real
    """The grid on which the standards were read."""

    def figures(
        self, nominal: Mapping[Input, Complex], frequency_hz: Real
    ) -> tuple[dict[Input, Figure], float]:
        """The inputs that are not exact, and the fewest degrees of freedom of any noise."""
        readings = tolerance_table(self.readings, frequency_hz, "the readings")
        self._require_known_names(nominal)
        figures, freedom = {}, math.inf
        for key, value in nominal.items():
            if key.kind == "kit":
                table = tolerance_table(self.kit[key], frequency_hz, f"the kit's {key.name}")
                found = figure(key.name, value, table)
            else:
                found = figure("readings", value, readings)
                noise = self._noise(key)
                if axes := self._noise_axes(noise, key, value, frequency_hz):
                    found, freedom = found._replace(noise=axes), min(freedom, noise.freedom)
            parts = (found.shift, found.radius, *found.noise, *found.half_edges)
            if any(part is not None for part in parts):
                figures[key] = found
        return figures, freedom

    def _require_known_names(self, nominal: Mapping[Input, Complex]) -> None:
        if not isinstance(self.standard_noise, Mapping):
            return
        read = {key.name for key in nominal if key.kind == "reading"} - {"device"}
        known = {*read, *_USUAL}
        for name in self.standard_noise:
            if name not in known and name.removesuffix("2") not in known:
                raise InputError(
                    f"Noise was given for {name!r}. The standards are {', '.join(sorted(read))}."
                )

    def _noise(self, key: Input) -> Noise:
        given = self.device_noise if key.name == "device" else self.standard_noise
        if isinstance(given, Mapping):
            second = key.parameter == "S22" and f"{key.name}2" in given
            given = given.get(f"{key.name}2" if second else key.name)
        if isinstance(given, Noise):
            return given
        return Noise(0.0 if given is None else given)

    def _noise_axes(
        self, noise: Noise, key: Input, nominal: Complex, frequency_hz: Real
    ) -> tuple[Complex, ...]:
        rms = np.asarray(noise.rms)
        if np.iscomplexobj(rms) or not np.all((rms >= 0) & (rms < np.inf)):
            raise InputError(f"The noise of the {key.name} must be real, finite and not negative.")
        if not rms.any():
            return ()
        axes = np.array([rms * (1 - noise.phase_share) ** 0.5, rms * noise.phase_share**0.5])
        if rms.shape[1:] == (1, 1):
            axes = axes[:, :, 0, 0]
        elif rms.shape[1:] == (2, 2):
            row, column = INDEX[key.parameter]
            if not rms[:, :, column].any():
                # Repeats of a forward-only sweep stand for those of the reversed DUT as well.
                row, column = 1 - row, 1 - column
            axes = axes[:, :, row, column]
        if rms.ndim:
            own_hz = noise.frequency_hz
            if own_hz is None:
                own_hz = frequency_hz if key.name == "device" else self.calibration_hz
            if axes.shape[1:] != own_hz.shape:
                raise InputError(
                    f"The noise of the {key.name} has the shape {rms.shape}, but its sweep has "
                    f"{len(own_hz)} points. Give one value, one for each point, or one for each "
                    "point and parameter."
                )
            require_cover(own_hz, frequency_hz, f"The noise of the {key.name}")
            axes = np.array([np.interp(frequency_hz, own_hz, axis) for axis in axes])
        outward = unit(nominal)
        return outward * axes[0], 1j * outward * axes[1]
