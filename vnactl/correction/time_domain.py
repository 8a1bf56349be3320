"""Time-domain reflectometry (TDR) and distance to fault: a trace against time and distance."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Real, db, impedance
from vnactl.rf.grid import require_even
from vnactl.rf.medium import LIGHT_M_PER_S
from vnactl.rf.trace import echoes, low_pass
from vnactl.units import format_hz

Mode = Literal["band-pass", "impulse", "step"]

_OVERSAMPLING = 16
_LEAD_CELLS = 2
"""Put before zero, where a pulse at the port has its skirt. A cell is 1/span."""
_ECHO = 0.03
_MIN_POINTS, _LISTED = 4, 5
_STEP_ERROR = 0.012
"""An aliased step of this size moves a 75 Ω line by 2 Ω."""
_LATE = 0.024
_CLEAN = 0.9
"""The share of the period beyond which a reflection may also be one from before the port."""


@dataclass(frozen=True)
class Echo:
    """A reflection in the time domain: its delay, its distance and its level."""

    index: int
    time_s: float
    distance_m: float
    level_db: float
    multiple: bool = False
    """Whether its time and size are those of a wave that bounced between larger reflections."""


@dataclass(frozen=True, eq=False)
class TimeResponse:
    time_s: Real
    distance_m: Real
    """To the reflection, which is half of the way travelled; or through the DUT."""
    pulse: Real
    """1 for a total reflection or a lossless line. In band-pass mode it has no sign."""
    values: Real
    """Band-pass: dB. Impulse: the pulse. Step: ohms, or for a transmission the step itself."""
    resolution_m: float
    trace: Complex
    """What was transformed."""

    @property
    def strongest(self) -> int:
        return int(np.abs(self.pulse[: self._count]).argmax())

    @property
    def m_per_s(self) -> float:
        return float(self.distance_m[-1] / self.time_s[-1])

    @property
    def range_m(self) -> float:
        """The unambiguous range. What lies further off is aliased to within it."""
        return float(self.distance_m[-1])

    @property
    def _count(self) -> int:
        """Of the samples in one period."""
        return int(np.count_nonzero(self.time_s > 0))

    def taken(self, kept: NDArray[np.intp]) -> "TimeResponse":
        """Some of its samples, to draw."""
        parts = (self.time_s, self.distance_m, self.pulse, self.values)
        time_s, distance_m, pulse, values = (each[kept] for each in parts)
        return TimeResponse(time_s, distance_m, pulse, values, self.resolution_m, self.trace)

    def at(self, index: int) -> Echo:
        return self._echo(self.pulse, index)

    def _echo(self, size: Real, index: int) -> Echo:
        time_s = max(echoes.crest_s(self.time_s, size, index), 0.0)
        return Echo(index, time_s, time_s * self.m_per_s, float(db(size[index])))

    @cached_property
    def _reflections(self) -> list[tuple[Echo, float]]:
        """Each with the time at which it really arrives. They are the same in every mode."""
        cell_s, count, points = self.resolution_m / self.m_per_s, self._count, len(self.trace)
        size, tapered = (
            _envelope(self.trace, window(points), len(self.time_s) - count - 1, count)
            for window in (np.hamming, np.blackman)
        )
        ends = float(np.abs(self.trace[[0, -1]]).sum())
        found = echoes.reflections(size[:count], tapered, count / (points - 1), ends)
        crests = [self._echo(size, at + count * bool(self.time_s[at] < -cell_s)) for at in found]
        times_s = [each.time_s for each in crests]
        arrivals = echoes.multiples(times_s, size[found].tolist(), cell_s, self.time_s[-1])
        listed: list[tuple[Echo, float]] = []
        for echo, arrival in zip(crests, arrivals, strict=True):
            for n, (other, other_s) in enumerate(listed):
                both_s = other.time_s, echo.time_s
                if echoes.is_one_fault(both_s, size[echo.index] / size[other.index], cell_s):
                    mid_s = sum(both_s) / 2
                    middle = replace(other, time_s=mid_s, distance_m=mid_s * self.m_per_s)
                    listed[n] = middle, other_s
                    break
            else:
                listed.append((replace(echo, multiple=arrival is not None), arrival or echo.time_s))
        return listed

    def echoes(self, reach_m: float | None = None) -> list[Echo]:
        """The largest up to `reach_m`, largest first; and after those, the multiples."""
        near = [echo for echo, _ in self._reflections if echo.distance_m <= (reach_m or np.inf)]
        return [e for late in (0, 1) for e in [e for e in near if e.multiple == late][:_LISTED]]

    def cautions(self, reach_m: float | None = None) -> list[str]:
        """Where a distance is ambiguous. `reach_m` is how far the line is said to go."""
        range_m, found = self.range_m, [each for each in self.echoes() if not each.multiple]
        if found and reach_m and reach_m > range_m:
            places = ", ".join(f"{found[0].distance_m + n * range_m:.4g}" for n in range(3))
            return [
                f"{reach_m:g} m is beyond the unambiguous range of {range_m:.4g} m, so the largest "
                f"reflection may be at {places}, ... m. Use more points or a narrower span."
            ]
        return [
            f"The reflection at {each.distance_m:.4g} m is near the end of the range: it may also "
            f"lie {range_m - each.distance_m:.3g} m before the reference plane."
            for each in found
            if each.distance_m > (1 + _CLEAN) / 2 * range_m
        ][:1]

    @property
    def reach_m(self) -> float:
        """A distance that takes in every reflection worth seeing, with room after the last."""
        size, cell_m = np.abs(self.pulse), self.resolution_m
        seen = (size >= _ECHO * size.max()) & (self.distance_m < _CLEAN * self.range_m)
        last_m = max(
            [*self.distance_m[seen][-1:], *(e.distance_m for e in self.echoes()[:1])], default=0
        )
        return float(min(max(1.3 * last_m, 20 * cell_m), self.range_m))


def _envelope(trace: Complex, window: Real, lead: int, count: int) -> Real:
    """The band-pass response, from `lead` samples before zero to the end of the period."""
    size = np.abs(fft.ifft(trace * window, count, norm="forward")) / window.sum()
    return np.asarray(size[np.arange(-lead, count + 1) % count])


def has_low_pass(frequency_hz: Real) -> bool:
    """Whether the sweep starts so near to 0 Hz that the rest can be extrapolated."""
    if len(frequency_hz) < _MIN_POINTS:
        return False
    first, step = frequency_hz[0], frequency_hz[1] - frequency_hz[0]
    return bool(first <= max(1.001 * step, min(0.01 * frequency_hz[-1], low_pass.MOST_GAP * step)))


def _harmonic_grid(stop_hz: float, period_s: float) -> str:
    points = math.ceil(stop_hz * period_s)
    return f"{points} points from {format_hz(stop_hz / points, 6)} to {format_hz(stop_hz, 6)}"


def time_response(
    frequency_hz: Real,
    trace: Complex,
    mode: Mode,
    *,
    reflection: bool,
    velocity_factor: float = 1.0,
    z0_ohm: float = 50.0,
) -> TimeResponse:
    """One period, 1/step, of the response to a Hamming-windowed pulse or step."""
    points, band_pass = len(frequency_hz), mode == "band-pass"
    if points < _MIN_POINTS:
        raise InputError(f"The time domain needs {_MIN_POINTS} points or more.")
    require_even(frequency_hz, "The time domain")
    # Instruments and files round each frequency, even the first, which sets the phase of all.
    step_hz, first_hz = np.polyfit(np.arange(points), frequency_hz, 1)
    hz = max(first_hz, 0) + step_hz * np.arange(points)
    if not (band_pass or has_low_pass(frequency_hz)):
        raise InputError(
            f"The {mode} response needs a sweep that starts near 0 Hz, such as "
            f"{_harmonic_grid(hz[-1], 1 / step_hz)}. Use band-pass on this one."
        )
    count = 1 << (_OVERSAMPLING * points).bit_length()
    lead = min(_LEAD_CELLS * count // (points - 1), count // 4)
    time_s = np.arange(-lead, count + 1) / (count * step_hz)
    speed = LIGHT_M_PER_S * velocity_factor / (2 if reflection else 1)

    def response(pulse: Real, values: Real) -> TimeResponse:
        return TimeResponse(time_s, time_s * speed, pulse, values, speed / float(np.ptp(hz)), trace)

    if band_pass:
        pulse = _envelope(trace, np.hamming(points), lead, count)
        return response(pulse, db(pulse))
    impulse, height, late = low_pass.impulse_response(hz, trace, lead, count)
    if mode == "impulse":
        return response(impulse / height, impulse / height)
    step = np.cumsum(impulse) - impulse / 2
    if not reflection:
        return response(impulse / height, step)
    ohm = impedance(np.clip(step, -1, 1 - 1e-6).astype(np.complex128), z0_ohm).real
    found = response(impulse / height, ohm)
    if (last_s := _settled_s(found, late)) > _CLEAN * time_s[-1]:
        raise InputError(
            "The step response would be wrong: reflections go on to the end of the unambiguous "
            f"range, and are aliased. Sweep {_harmonic_grid(hz[-1], last_s / _CLEAN**3)}."
        )
    return found


def _settled_s(response: TimeResponse, late: float) -> float:
    """When the step has settled. What arrives after the period is drawn within it."""
    period_s, near = response.time_s[-1], response._count // len(response.trace)
    found = [
        (at_s, float(np.abs(response.pulse[max(e.index - near, 0) : e.index + near]).max()), e)
        for e, at_s in response._reflections
    ]
    direct = [(at_s, size) for at_s, size, echo in found if not echo.multiple]
    seen_s = [at_s for at_s, size, _ in found if size > _STEP_ERROR]
    # A slow error has no time to build up along a DUT that is short beside the range.
    short = max(seen_s, default=0) < (1 - _CLEAN) / 2 * period_s
    doubled_s = 2 * _CLEAN * period_s * (late > _LATE * (4 if short else 1))
    return float(max(echoes.ring_down_s(direct, _STEP_ERROR), *seen_s, doubled_s))
