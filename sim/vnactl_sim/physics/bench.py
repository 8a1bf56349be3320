"""The simulated bench: what is connected, trace noise, drift and the clock."""

import logging
import math
import time
from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..command_table import UserCommands
from ..errors import SimError, unknown
from ..faults import Faults
from ..spec import Spec
from .devices import STANDARDS, Complex, Device, Real, Response, compressed, matrix
from .drift import Drift
from .testsets import Hardware, embed

_log = logging.getLogger("vnactl_sim")
_MANY_SWEEPS = 1e6
_PHASE_SHARE = 0.8
"""Of the noise that follows the signal, as in repeats of a thru on a 43.5 GHz analyzer."""


class Clock:
    """Instrument time: the wall clock, plus all the waiting that the simulator has skipped.

    In real time a wait is added to the deadline of the next reply and not slept piece by piece,
    so neither the simulator's own arithmetic nor a late wake-up lengthens a sweep.
    """

    def __init__(self, realtime: bool) -> None:
        self.realtime = realtime
        self.accounted_s = 0.0
        self.skipped_s = 0.0
        self.due = 0.0

    def now(self) -> float:
        return time.monotonic() + self.skipped_s

    def catch_up(self, moment: float) -> None:
        self.due = max(self.due, moment)

    def account(self, seconds: float) -> None:
        """Count work that leaves the bus free, such as an overlapped sweep."""
        self.accounted_s += seconds

    def spend(self, seconds: float) -> None:
        """Count work that holds up the next reply."""
        self.account(seconds)
        if self.realtime:
            self.due += seconds
        else:
            self.skipped_s += seconds

    def hold_until(self, moment: float) -> None:
        """Hold up the next reply until work that is already counted has ended."""
        if self.realtime:
            self.catch_up(moment)
        else:
            self.skip_to(moment)

    def skip_to(self, moment: float) -> None:
        self.skipped_s += max(0.0, moment - self.now())


@dataclass(frozen=True)
class Receiver:
    """Receiver noise. `rms_at_1khz` holds at `usual_dbm`, where half its power is the floor's."""

    rms_at_1khz: float
    usual_dbm: float = 0.0


@dataclass(frozen=True)
class Stimulus:
    frequency_hz: Real
    ifbw_hz: float = 1000.0
    power_dbm: float | Real | None = None
    """One level, or one for each point of a power sweep."""
    averages: int = 1


class _Streams(NamedTuple):
    floor: np.random.Generator
    jitter: np.random.Generator


class SimulatedBench:
    def __init__(self, spec: Spec, device: Device, receiver: Receiver) -> None:
        self.spec, self.device, self._receiver = spec, device, receiver
        self.faults = Faults(spec.family, spec.words["fault"])
        self.clock = Clock(spec.flag("realtime"))
        self.drift = Drift(spec)
        self.commands: deque[str] = deque(maxlen=2000)
        self.refused: deque[str] = deque(maxlen=2000)
        self.user_commands = UserCommands(self.refused.append)
        self.problem: str | None = None
        # Free-running sweeps depend on the wall clock. With a stream of their own they cannot
        # disturb the noise of triggered sweeps, and nor can faults.
        seeds = np.random.SeedSequence(int(spec.numbers["seed"])).spawn(5)
        floor, idle_floor, self.chance, jitter, idle_jitter = map(np.random.default_rng, seeds)
        self._noise, self._idle_noise = _Streams(floor, jitter), _Streams(idle_floor, idle_jitter)
        self._terms = lru_cache(maxsize=8)(lambda hardware, grid: hardware(np.frombuffer(grid)))
        self._clean = lru_cache(maxsize=8)(self._noiseless)
        self._frozen: Response | None = None
        self.kit = dict(STANDARDS)
        self.plugged: Response = self._skewed
        self._plugged_name = "dut"
        self.plugged_at = -math.inf

    def plug(self, what: str | Response) -> None:
        named = {"dut": self._skewed, "reversed": self._turned, "turned": self._turned} | STANDARDS
        name = what.strip().lower() if isinstance(what, str) else ""
        if isinstance(what, str) and name not in named:
            raise unknown("thing to plug in", what, named)
        response, self._plugged_name = named[name] if isinstance(what, str) else what, name
        self.drift.reconnect()
        # A new function each time: it is the cache's key, and a callable may have changed.
        self.plugged, self.plugged_at = (lambda f: response(f)), self.clock.now()

    def noise_rms(self, ifbw_hz: float, power_dbm: float | None, averages: int) -> float:
        return float(self._noise_rms(ifbw_hz, power_dbm, averages))

    def _noise_rms(self, ifbw_hz: float, power_dbm: float | Real | None, averages: int) -> Real:
        below_db = 0.0 if power_dbm is None else self._receiver.usual_dbm - power_dbm
        power = (1 + 10 ** (below_db / 10)) / 2 * ifbw_hz / 1000 / averages
        return np.asarray(self.spec.numbers["noise"] * self._receiver.rms_at_1khz * np.sqrt(power))

    def sweep_standard(self, hardware: Hardware, stimulus: Stimulus, name: str) -> Complex:
        """A step of a built-in calibration: the standard asked for, unless one is plugged in."""
        by_hand = self._plugged_name in STANDARDS
        return self.sweep(hardware, stimulus, None if by_hand else self.kit[name])

    def sweep(self, hardware: Hardware, stimulus: Stimulus, of: Response | None = None) -> Complex:
        """The readings, shape (n, 2, 2), of a sweep that the host asked for."""
        plugged, rng = of or self.plugged, self._noise
        if "frozen-trace" in self.faults:
            plugged = self._frozen = self._frozen or plugged
            rng = _Streams(np.random.default_rng(0), np.random.default_rng(1))
        try:
            return self._read(hardware, stimulus, plugged, rng)
        except Exception as error:  # a user's callable may raise anything
            if self.problem != str(error):
                _log.error("The simulated analyzer has nothing to measure: %s", error)
            self.problem = str(error)
            return matrix(stimulus.frequency_hz, *[complex(math.nan, math.nan)] * 4)

    def idle_sweep(
        self, hardware: Hardware, stimulus: Stimulus, plugged: Response | None = None
    ) -> Complex:
        """A sweep that the instrument takes by itself, maybe where the DUT is not known."""
        try:
            return self._read(hardware, stimulus, plugged or self.plugged, self._idle_noise)
        except Exception:
            return matrix(stimulus.frequency_hz, *[complex(math.nan, math.nan)] * 4)

    def sweeps_run(self, since: float, sweep_s: float) -> float:
        """How many sweeps a free-running analyzer has made since `since` and the last plugging.

        A script that never triggers counts on its bus traffic to outlast a sweep. So the traffic
        takes that long here, except in real time and under the `stale-trace` fault.
        """
        began = max(since, self.plugged_at)
        if self.clock.realtime or "stale-trace" in self.faults:
            return clamped((self.clock.now() - began) / sweep_s, 0.0, _MANY_SWEEPS)
        self.clock.skip_to(began + sweep_s)
        return clamped((self.clock.now() - began) / sweep_s, 1.0, _MANY_SWEEPS)

    def _read(
        self, hardware: Hardware, stimulus: Stimulus, plugged: Response, rng: _Streams
    ) -> Complex:
        f, power_dbm = stimulus.frequency_hz, stimulus.power_dbm
        is_dut = plugged is self.plugged and self._plugged_name in ("dut", "reversed", "turned")
        p1db_dbm = self.device.input_p1db_dbm
        if is_dut and p1db_dbm is not None and power_dbm is not None:
            clean, tracking = self._noiseless(
                hardware, f.tobytes(), lambda hz: compressed(plugged(hz), power_dbm, p1db_dbm)
            )
        else:
            read = self._noiseless if self.drift.is_on else self._clean
            clean, tracking = read(hardware, f.tobytes(), plugged)
        rms = self._noise_rms(stimulus.ifbw_hz, power_dbm, stimulus.averages)
        if rms.any():
            readings = rng.floor.standard_normal((len(clean), 2, 4)).view(np.complex128)
            readings *= tracking
            readings *= rms.reshape(-1, 1, 1) / math.sqrt(2)
            readings += clean * (1 + self._jitter(stimulus, rng.jitter))
        else:
            readings = clean.copy()
        if drift := self.spec.numbers["drift"]:
            readings[:, :, 0] *= np.exp(1j * math.radians(drift * self.clock.accounted_s / 60))
        return readings

    def _jitter(self, stimulus: Stimulus, rng: np.random.Generator) -> Complex:
        """The noise that follows the signal. It is the source's, so more power does not help."""
        floor = self.noise_rms(stimulus.ifbw_hz, None, stimulus.averages)
        rms = self.spec.numbers["jitter"] * floor
        parts = rng.standard_normal((len(stimulus.frequency_hz), 2, 2, 2))
        parts *= rms * np.sqrt([1 - _PHASE_SHARE, _PHASE_SHARE])
        return np.asarray(parts.view(np.complex128)[..., 0])

    def _noiseless(
        self, hardware: Hardware, grid: bytes, plugged: Response
    ) -> tuple[Complex, Complex]:
        f = np.frombuffer(grid)
        s = np.asarray(plugged(f.copy()), np.complex128)
        if s.shape != (len(f), 2, 2):
            raise SimError(f"What is plugged in gave shape {s.shape}, not ({len(f)}, 2, 2).")
        forward, reverse = self._terms(hardware, grid)
        if self.drift.is_on:
            forward, reverse = self.drift.moved(f, (forward, reverse), self.clock.accounted_s)
        tracking = matrix(
            f,
            forward.reflection_tracking,
            reverse.transmission_tracking,
            forward.transmission_tracking,
            reverse.reflection_tracking,
        )
        # Crosstalk scales with the noise, so that with none a calibration can be exact.
        crosstalk = self.noise_rms(1.0, None, 1) * tracking * np.array([[0, 1j], [1, 0]])
        return embed(f, s, forward, reverse) + crosstalk, tracking

    def _skewed(self, f: Real) -> Complex:
        s = self.device.response(f)
        s[:, 0, 1] *= np.exp(1j * math.radians(self.spec.numbers["skew"]))
        return s

    def _turned(self, f: Real) -> Complex:
        return self._skewed(f)[:, ::-1, ::-1]


def resized(old: Complex, points: int) -> Complex:
    """Trace memory after a change of the point count: old numbers, in the new length."""
    return old if len(old) == points else np.resize(old, (points, *old.shape[1:]))


def overlaid(old: Complex, new: Complex, fresh: int) -> Complex:
    """Trace memory when a sweep has got as far as point `fresh`."""
    return np.concatenate([new[:fresh], resized(old, len(new))[fresh:]])


def snapped(value: float, legal: tuple[int, ...], direction: str) -> int:
    if direction == "up":
        return min((each for each in legal if each >= value), default=max(legal))
    if direction == "down":
        return max((each for each in legal if each <= value), default=min(legal))
    return min(legal, key=lambda each: abs(each - value))


def clamped(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


def moved_ends(
    name: str, value: float, ends: tuple[float, float], low: float, high: float
) -> tuple[float, float]:
    """The start and stop after one of STAR, STOP, CENT and SPAN has been set."""
    start, stop = ends
    if name == "STAR":
        start, stop = value, max(value, stop)
    elif name == "STOP":
        start, stop = min(value, start), value
    elif name == "CENT":
        half = clamped(min(value - low, high - value), 0, (stop - start) / 2)
        start, stop = value - half, value + half
    else:
        start, stop = (start + stop - abs(value)) / 2, (start + stop + abs(value)) / 2
    return clamped(start, low, high), clamped(stop, low, high)


def of_ends(name: str, start: float, stop: float) -> float:
    return {"STAR": start, "STOP": stop, "CENT": (start + stop) / 2, "SPAN": stop - start}[name]
