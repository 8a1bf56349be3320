"""Calibration check: how far later readings of the standards are from the calibration's own.

Both readings of a standard are corrected alike, so the kit's errors cancel and the drift is left.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from skrf import Network

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.methods import Connection
from vnactl.correction.validity import any_of
from vnactl.errors import InputError
from vnactl.rf.arrays import (
    Complex,
    Parameter,
    Real,
    constant,
    db,
    power,
    rms,
    trace,
    turned,
    two_port,
)
from vnactl.rf.cal import one_port, twelve_term
from vnactl.rf.grid import interpolate
from vnactl.rf.medium import DB_PER_NEPER
from vnactl.rf.tolerance import Bands
from vnactl.rf.uncertainty.drift import Shown, TermDrift, smoothed
from vnactl.rf.uncertainty.inputs import Sources, tolerance_table
from vnactl.rf.uncertainty.noise import Blocks, roughness
from vnactl.rf.uncertainty.propagation import propagate
from vnactl.units import format_hz

AT_RISK = "At risk: the calibration failed its check {} this measurement."
_TIGHTEST, _RADIANS_PER_HZ, _OF_A_NORMALIZATION = 0.004, math.radians(0.05) / 1e9, 0.02
"""The least that is allowed by default: no connection repeats exactly, even of an exact kit."""
_NOISIEST = {True: 0.1, False: 0.02}
"""A rougher change is no noise, but another cable. The key: whether it is proven to be white."""
_ANOTHER_THING = 0.25


def standards_to_check(
    card: Sequence[Connection], names: Sequence[str] = (), port: int | None = None
) -> list[Connection]:
    """Of a calibration's connections. By default the thru, or if one `port` is used, its short."""
    plain = (each for each in card if not (each.is_turned or each.behind_adapter))
    offered = {each.role: each for each in plain if each.thing not in ("isolation", "mismatch")}
    if not offered:
        raise InputError(
            "An analyzer's own calibration, like an exported one, has no readings of its standards "
            "to check against. Use 'vnactl verify' with a verification standard."
        )
    for name in names:
        if name not in offered:
            raise InputError(
                f"This calibration is checked with {', '.join(offered)}, not {name!r}."
            )
    usual = next((role for role, each in offered.items() if each.ports == (port,)), "thru")
    chosen = [offered[name] for name in dict.fromkeys(names) or [usual]]
    if all(each.thing == "load" for each in chosen):
        raise InputError("A load shows no change of tracking. Check the short or the thru as well.")
    return chosen


class WorstChange(NamedTuple):
    """Where a change comes nearest to its limit, or goes farthest beyond it."""

    ratio: float
    frequency_hz: float
    sizes: Real
    limits: Real


@dataclass(frozen=True, eq=False)
class TraceChange:
    """The change of one S-parameter of a standard. That of a tracking is relative to its value."""

    standard: Connection
    parameter: Parameter
    shows: Shown
    frequency_hz: Real
    change: Complex
    allowed: Real
    """Rows: in magnitude and in phase for a tracking, and otherwise one radius."""

    @property
    def name(self) -> str:
        return self.standard.title + f" {self.parameter}" * (len(self.standard.ports) == 2)

    @property
    def is_tracking(self) -> bool:
        return len(self.allowed) == 2

    @cached_property
    def _noise(self) -> tuple[Real, bool]:
        """Its variance, and whether it is proven to be noise and not fine structure."""
        rough = roughness(blocks := Blocks.of(self.frequency_hz), self.change[None])
        white = bool(rough.white[0])
        return np.minimum(blocks.spread(rough.variance[0]), _NOISIEST[white] ** 2), white

    def drift(self, change: Complex | None = None, noise_share: float = 1.0) -> Real:
        """Its rms size, less the noise of the two readings."""
        variance, proven = self._noise
        total = power(self.change if change is None else change)
        clear = smoothed(total, min(21, len(total) // 8 | 1)) - variance * proven * noise_share
        return np.asarray(np.sqrt(np.maximum(clear, 0)))

    @cached_property
    def worst(self) -> WorstChange:
        parts = (self.change.real, self.change.imag) if self.is_tracking else (abs(self.change),)
        sizes = np.sqrt(np.maximum([smoothed(np.square(each, dtype=float)) for each in parts], 0))
        # Twice the rms noise, and more where few points leave that in doubt.
        limits = np.sqrt(self.allowed**2 + (4 + 80 / len(self.change)) * smoothed(self._noise[0]))
        at = int((ratios := (sizes / limits).max(axis=0)).argmax())
        at_hz = float(self.frequency_hz[at])
        return WorstChange(float(ratios[at]), at_hz, sizes[:, at], limits[:, at])

    def _in_units(self, sizes: Real) -> dict[str, float]:
        if self.is_tracking:
            return {"db": float(sizes[0] * DB_PER_NEPER), "deg": math.degrees(sizes[1])}
        return {"residual_db": float(db(sizes)[0])}

    def describe(self) -> str:
        _, at_hz, sizes, limits = self.worst
        form = "{db:.3f} dB and {deg:.2f}°" if self.is_tracking else "{residual_db:.0f} dB"
        seen, allowed = (form.format(**self._in_units(each)) for each in (sizes, limits))
        what = f"{self.shows} changed by" if self.is_tracking else f"residual {self.shows}"
        return f"{self.name}: {what} {seen} near {format_hz(at_hz, 3)} (limit {allowed})."

    def summary(self) -> dict[str, object]:
        ratio, at_hz, sizes, limits = self.worst
        about = {"standard": self.standard.role, "parameter": self.parameter, "shows": self.shows}
        amounts = {"change": self._in_units(sizes), "limit": self._in_units(limits)}
        return {**about, **amounts, "worst_hz": at_hz, "share_of_limit": ratio}


@dataclass(frozen=True, eq=False)
class CalibrationCheck:
    """A calibration check: whether the calibration is still good, and how far it has drifted."""

    changes: tuple[TraceChange, ...]
    age_s: float | None = None
    """Of the calibration when it was checked. Files do not say."""

    @classmethod
    def of(
        cls,
        calibration: BaseCalibration,
        then: Mapping[str, Network],
        now: Mapping[Connection, Network],
        tolerance: Bands = (),
        age_s: float | None = None,
    ) -> "CalibrationCheck":
        """From the raw readings of the calibration, and later ones of some of its standards."""
        changes: list[TraceChange] = []
        for each, raw in now.items():
            before = then[each.role if each.role in then else each.stem]
            changes += _changes(calibration, each, before, raw, tolerance)
        return cls(tuple(changes), age_s)

    @property
    def worst(self) -> TraceChange:
        return max(self.changes, key=lambda each: each.worst.ratio)

    @property
    def passed(self) -> bool:
        return self.worst.worst.ratio <= 1

    @property
    def mistaken(self) -> bool:
        """Whether something else than the standard seems to be connected."""
        return any(np.median(np.abs(each.change)) > _ANOTHER_THING for each in self.changes)

    @cached_property
    def drift(self) -> TermDrift:
        hz, seen = self.changes[0].frequency_hz, dict[tuple[Shown, int], Real]()
        for each in self.changes:
            key = each.shows, int(each.parameter[2])
            seen[key] = np.maximum(seen.get(key, 0), each.drift())
        ways = [each for each in self.changes if each.shows == "transmission tracking"][:2]
        if [each.parameter for each in ways] != ["S21", "S12"]:
            return TermDrift.of(hz, seen, 0 * hz)
        return TermDrift.of(hz, seen, ways[0].drift((ways[0].change - ways[1].change) / 2, 0.5))

    @property
    def moved_port(self) -> int | None:
        """Where the reflection standards of two ports, or one and the thru, tell them apart."""
        sizes = {(each.shows, each.parameter): rms(each.drift()) for each in self.changes}
        one, two = (sizes.get(("reflection tracking", name)) for name in ("S11", "S22"))
        if (through := sizes.get(("transmission tracking", "S21"))) is not None:
            one, two = (through if each is None else each for each in (one, two))
        if self.passed or one is None or two is None or max(one, two) < 1.7 * min(one, two):
            return None
        return 1 if one > two else 2

    @property
    def cause(self) -> str | None:
        """What a failure looks like, if its pattern is plain."""
        trackings = [each for each in self.changes if each.is_tracking]
        main = max(trackings, key=lambda each: rms(each.change))
        matches = [rms(each.drift()) for each in self.changes if not each.is_tracking]
        change, x = main.change, main.frequency_hz / main.frequency_hz[-1]
        if self.passed or self.mistaken or len(x) < 10:
            return None
        # A contact's resistance reflects as much as it takes from a thru.
        passing = next((each for each in trackings if len(each.standard.ports) == 2), main)
        if max(matches, default=0) > 0.6 * rms(passing.drift()):
            return "a loose or dirty connector"
        if rms(change - 1j * x * (change.imag @ x) / (x @ x)) < 0.2 * rms(change):
            return "a cable that has moved"
        left = change - np.polyval(np.polyfit(x, change, 1), x)
        return "warming up, or a change of temperature" if rms(left) < 0.6 * rms(change) else None

    def __repr__(self) -> str:
        return f"<CalibrationCheck: {self.describe()}>"

    def describe(self) -> str:
        if self.passed:
            return "The calibration is good."
        port = f" Port {self.moved_port} has moved most." if self.moved_port else ""
        cause = f" It looks like {self.cause}." if self.cause else ""
        question = " Was that the right standard?" * self.mistaken
        return f"Recalibrate. {self.worst.describe()}{port}{cause}{question}"

    def summary(self) -> dict[str, object]:
        return {
            "outcome": "pass" if self.passed else "fail",
            "age_s": self.age_s,
            "standards": list(dict.fromkeys(each.standard.role for each in self.changes)),
            "changes": [each.summary() for each in self.changes],
            "moved_port": self.moved_port,
            "cause": self.cause,
            "text": self.describe(),
        }


def _corrected(cal: BaseCalibration, standard: Connection, raw: Network) -> Complex:
    """Each direction by its own terms alone, so that a change stays in the trace that shows it."""
    std.require_raw(raw, standard.role)
    if len(standard.ports) == 1:
        terms = cal.reverse.port if cal.reverse and standard.ports == (2,) else cal.terms
        rho = one_port.correct(terms, std.reflection(raw, standard.role, standard.ports[0]))
        return two_port(rho, 0, 0, rho)
    assert cal.forward and cal.reverse  # noqa: PT018
    m = std.matrix(raw, standard.role, standard.parameters)
    back = twelve_term.correct_forward(cal.reverse, turned(m))
    return twelve_term.correct_forward(cal.forward, m) + turned(back)


def _changes(
    cal: BaseCalibration, standard: Connection, then: Network, now: Network, tolerance: Bands
) -> Iterator[TraceChange]:
    here, hz = cal.interpolated(now.f), now.f
    before = interpolate(then.f, _corrected(cal, standard, then), hz)
    after, stated = _corrected(here, standard, now), tolerance_table(tolerance, hz, "the check")
    given = np.array([stated[1] + stated[3] / DB_PER_NEPER, np.radians(stated[5])]) + stated[6]
    for name in cal.technique.corrects or standard.parameters:
        value, port = trace(before, name), int(name[2])
        change, through = trace(after, name) - value, len(standard.ports) == 2
        shows: Shown = "match" if through else "directivity"
        if name[1] == name[2] and (through or standard.thing == "load"):
            own = np.maximum(_own_uncertainty(here, 0, port).max(axis=0), given[0])
            allowed = np.where(stated[6], stated[6], own)[None]
        else:
            shows = "transmission tracking" if through else "reflection tracking"
            change, allowed = (
                change / value,
                np.where(given, given, _own_uncertainty(here, -1, port)),
            )
        invalid = any_of(here.spoiled, name)
        change = np.nan_to_num(change if invalid is None else change * ~invalid)
        yield TraceChange(standard, name, shows, hz, change, allowed)


@lru_cache(maxsize=4)
def _own_uncertainty(cal: BaseCalibration, rho: int, port: int) -> Real:
    """The 95% half-widths that the kit gives a short or a load, in magnitude and in phase."""
    how, hz = cal.technique, cal.frequency_hz
    least = np.outer([0, _RADIANS_PER_HZ], hz) + _TIGHTEST
    if not how.complete:
        return np.maximum(least, _OF_A_NORMALIZATION)
    s = constant(rho * np.eye(how.ports, dtype=complex), len(hz))
    found = how.sensitivities(cal, s, both_ways=how.drives_both_ports)
    figures, _ = Sources(found.tolerances, (), None, None, hz).figures(found.nominal, hz)
    spread = propagate(
        s[:, 0, 0], found.weights["S22" if port == how.ports == 2 else "S11"], figures
    )
    return np.fmax([spread.reach_95(1), spread.reach_95(1j)], least)
