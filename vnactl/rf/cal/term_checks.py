"""Error-term checks: the signs of a bad calibration, and the error of interpolated terms.

Three standards fix three terms exactly and leave no residual. What can be seen is a term that no
test set has, two ports that contradict each other, and a difference from an earlier calibration.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from vnactl.rf.arrays import Complex, Mask, Real, runs, turned
from vnactl.rf.cal import one_port
from vnactl.rf.cal.one_port import PortTerms, Reflects
from vnactl.rf.cal.switch_terms import consistency
from vnactl.rf.cal.twelve_term import Paths, PathTerms
from vnactl.rf.grid import interpolate, interpolation_error
from vnactl.units import format_hz

_NAMES = ("short", "load", "open")
_SHARE = 0.05
"""What shows at fewer of the points than this is a spur or a band edge, not a bad standard."""
_DRIFT = 0.02
_LOOSE = {"short": 0.05, "load": 0.03, "open": 0.05, "thru": 0.05}
_STANDS_OUT = 3
_SWAPPED = 0.3
_LONGEST_DELAY_S = 100e-9
_COMPARABLE = 0.05
_CONTRADICTION = 0.4


@dataclass(frozen=True)
class CalFinding:
    """A calibration warning or alarm, with the standards to measure again."""

    severity: Literal["alarm", "notice"]
    """An alarm means that the calibration should not be used as it is."""
    port: int | None
    """None where the fault could be on either port, or lies between them."""
    redo: tuple[str, ...]
    """The standards to measure again."""
    message: str

    def renamed(self, old: str, new: str) -> CalFinding:
        """The same, where the standard `new` has taken the place of `old`."""
        message = re.sub(rf"(?<=[Tt]he ){old}\b", new.replace("_", " "), self.message)
        redo = tuple(new if name == old else name for name in self.redo)
        return replace(self, redo=redo, message=message)


@dataclass(frozen=True, eq=False)
class PortCalibration:
    """One port's calibration, as the checks need it."""

    port: int
    frequency_hz: Real
    terms: PortTerms
    actual: Reflects[Complex]
    """The standards as the kit defines them."""
    path: PathTerms | None = None
    """The terms from the thru, with this port driven."""


def often(wrong: Mask) -> bool:
    return bool(np.mean(wrong) > _SHARE)


def mostly(true: Mask) -> bool:
    return bool(np.mean(true) > 0.8)


def where(wrong: Mask, frequency_hz: Real) -> str:
    first = format_hz(frequency_hz[wrong.argmax()])
    return f"at {wrong.sum()} of {len(wrong)} points, first at {first}"


def stretches(marked: Mask, frequency_hz: Real, most: int = 4) -> str:
    """The runs of marked points, in words."""
    ends = [[format_hz(hz, 4) for hz in frequency_hz[each][[0, -1]]] for each in runs(marked)]
    words = [f"at {low}" if low == high else f"from {low} to {high}" for low, high in ends[:most]]
    words += [f"in {len(ends) - most} more places"] * (len(ends) > most)
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _impossible_port(now: PortCalibration) -> CalFinding | None:
    active = np.abs(now.terms.source_match) >= 1
    if not active.any():
        return None
    problem = (
        f"The source match of port {now.port} comes out as a total reflection or more "
        f"{where(active, now.frequency_hz)}."
    )
    if not often(active):
        return CalFinding("notice", now.port, (), f"{problem} Do not trust results there.")
    read = {name: one_port.reading(now.terms, getattr(now.actual, name)) for name in _NAMES}
    for name in ("short", "open"):
        exchanged = Reflects(**read | {name: read["load"], "load": read[name]})
        if not often(np.abs(one_port.solve(now.actual, exchanged).source_match) >= 0.7):
            message = f"{problem} The {name} reads like a load: redo the {name} and the load."
            return CalFinding("alarm", now.port, (name, "load"), message)
    message = f"{problem} No test set does that. Check the kit, and redo all three standards."
    return CalFinding("alarm", now.port, _NAMES, message)


def _impossible_thru(now: PortCalibration) -> CalFinding | None:
    if now.path is None or not often(active := np.abs(now.path.load_match) >= 0.9):
        return None
    message = (
        f"Through the thru, port {now.port} sees a nearly total reflection or more "
        f"{where(active, now.frequency_hz)}. Check the thru's connections, and redo it."
    )
    return CalFinding("alarm", None, ("thru",), message)


class _Change(NamedTuple):
    """The change since an earlier calibration: these standards as that one corrects them."""

    moved: dict[str, float]
    """The distance that each standard exceeds over a small share of the sweep."""
    swapped: bool
    same_kit: bool


def _interpolated(each: PortCalibration, hz: Real) -> PortCalibration:
    def move(trace: Complex) -> Complex:
        return interpolate(each.frequency_hz, trace, hz)

    actual = Reflects(**{name: move(rho) for name, rho in vars(each.actual).items()})
    path = each.path.map(move) if each.path else None
    return PortCalibration(each.port, hz, each.terms.map(move), actual, path)


def _slack(each: PortCalibration, hz: Real) -> tuple[Real, Real]:
    """How far interpolating to `hz` may move a reflection standard, and the thru."""

    def error(trace: Complex) -> Real:
        return interpolation_error(each.frequency_hz, trace, hz)

    terms, there = each.terms, _interpolated(each, hz)
    reflect = (error(terms.directivity) + error(terms.tracking)) / np.abs(there.terms.tracking)
    reflect += error(terms.source_match)
    reflect += np.max([error(rho) for rho in vars(each.actual).values()], axis=0)
    if not (each.path and there.path):
        return reflect, np.zeros(len(hz))
    transmission = error(each.path.transmission) / np.abs(there.path.transmission)
    return reflect, error(each.path.load_match) + transmission


def _change(now: PortCalibration, before: PortCalibration) -> _Change | None:
    """None if the two have no points at which they can be compared."""
    low = max(now.frequency_hz[0], before.frequency_hz[0]) - 1
    high = min(now.frequency_hz[-1], before.frequency_hz[-1]) + 1
    # The finer calibration is interpolated to the points of the coarser one.
    grids = [hz[(hz >= low) & (hz <= high)] for hz in (now.frequency_hz, before.frequency_hz)]
    hz = min((grid for grid in grids if len(grid)), key=len, default=None)
    if hz is None:
        return None
    slack, thru_slack = np.add(_slack(now, hz), _slack(before, hz))
    if not (usable := slack < _COMPARABLE).any():
        return None
    new, old = _interpolated(now, hz[usable]), _interpolated(before, hz[usable])
    ratio = new.terms.tracking / old.terms.tracking
    if any(_is_alias(ratio, each.frequency_hz, hz[usable]) for each in (now, before)):
        return None

    def beyond(distance: Real, allowed: Real) -> float:
        return float(np.quantile(np.maximum(distance - allowed[usable], 0), 1 - _SHARE))

    actual = vars(new.actual)
    seen = {
        name: one_port.correct(old.terms, one_port.reading(new.terms, actual[name]))
        for name in _NAMES
    }
    moved = {name: beyond(np.abs(seen[name] - actual[name]), slack) for name in _NAMES}
    if new.path and old.path:
        distance = np.abs(new.path.load_match - old.path.load_match)
        distance += np.abs(new.path.transmission / old.path.transmission - 1)
        moved["thru"] = beyond(distance, thru_slack)
    exchanged = np.abs([seen["short"] - actual["open"], seen["open"] - actual["short"]]).max(axis=0)
    redefined = np.abs([actual[name] - getattr(old.actual, name) for name in _NAMES]).max(axis=0)
    swapped = mostly(exchanged < _SWAPPED)
    return _Change(moved, swapped, same_kit=beyond(redefined, slack) < 1e-3)


def _is_alias(ratio: Complex, known_hz: Real, wanted_hz: Real) -> bool:
    """Whether two trackings differ as if whole turns of phase went unseen between known points."""
    if mostly(np.abs(ratio - 1) < _SWAPPED) or len(known_hz) < 2:
        return False
    most = int(np.diff(known_hz).max() * _LONGEST_DELAY_S + 0.5)
    place = np.interp(wanted_hz, known_hz, np.arange(len(known_hz)))
    missed = (np.exp(2j * np.pi * turns * place) for turns in range(-most, most + 1))
    return any(mostly(np.abs(ratio * each - 1) < _SWAPPED) for each in missed)


def _judge(change: _Change, port: int) -> CalFinding | None:
    moved = change.moved
    if change.swapped:
        message = (
            f"On port {port}, the short reads as the open did in an earlier calibration, and the "
            "open as the short. They were swapped, now or then: redo the short and the open."
        )
        return CalFinding("alarm", port, ("short", "open"), message)
    *_, second, most = sorted(_NAMES, key=lambda name: moved[name])
    if change.same_kit and moved[most] > max(_LOOSE[most], _STANDS_OUT * moved[second]):
        message = (
            f"On port {port}, the {most} reads {moved[most]:.2g} away from an earlier "
            f"calibration, though the other two agree with it. Tighten and redo the {most}."
        )
        return CalFinding("alarm", port, (most,), message)
    if moved[most] > _DRIFT:
        if not change.same_kit:
            cause = "That one used another kit."
        elif moved[most] > 5 * _DRIFT:
            cause = "That is as it should be if a cable or an adapter was changed."
        else:
            cause = "The analyzer has drifted, or a cable was moved."
        message = f"Port {port} differs by {moved[most]:.2g} from its last calibration. {cause}"
        return CalFinding("notice", port, (), message)
    return None


def _against_history(now: PortCalibration, changes: Sequence[_Change]) -> CalFinding | None:
    """An older calibration may have had today's cable, or may show that the last one was bad."""
    findings = [_judge(change, now.port) for change in changes]
    if not findings or findings[0] is None:
        return None
    if None in findings:
        message = (
            f"Port {now.port} differs from its last calibration, but agrees with an earlier one. "
            "Either the set-up was changed back, or the last one was bad."
        )
        return CalFinding("notice", now.port, (), message)
    return next(filter(_is_alarm, findings), findings[0])


def _changed_thru(history: Sequence[Sequence[_Change]]) -> CalFinding | None:
    """The thru against earlier ones, where the calibrated ports are as they were then."""
    distances = []
    for changes in history:
        alike = [each for each in changes if max(each.moved[name] for name in _NAMES) <= _DRIFT]
        thrus = [each.moved["thru"] for each in alike if each.same_kit and "thru" in each.moved]
        if not thrus:
            return None
        distances.append(min(thrus))
    if max(distances) <= _LOOSE["thru"]:
        return None
    problem = f"The thru reads {max(distances):.2g} away from an earlier calibration"
    if len(history) == 2:
        message = f"{problem}, though both ports agree with it. Tighten and redo the thru."
        return CalFinding("alarm", None, ("thru",), message)
    # With one direction only, nothing but the thru shows the receiving port.
    message = f"{problem}. Unless the cable on port 2 was changed, tighten and redo the thru."
    return CalFinding("notice", None, ("thru",), message)


def _contradiction(forward: PathTerms, reverse: PathTerms) -> CalFinding | None:
    ratio = consistency(Paths(forward, reverse))
    if mostly(np.abs(ratio + 1) < _CONTRADICTION):
        message = (
            "The two ports disagree by 180° about the thru. The short and the open were swapped on "
            "one of them, or the thru is not the kit's: redo the short and the open."
        )
        return CalFinding("alarm", None, ("short", "open"), message)
    if often(np.abs(ratio - 1) > _CONTRADICTION):
        message = (
            "The thru's delay or loss does not fit the reflection standards. Is the thru an "
            "adapter that the kit takes as flush, or is it the wrong kit? The methods "
            "unknown-thru and adapter need no definition of the thru."
        )
        return CalFinding("notice", None, ("thru",), message)
    return None


def _changes(now: PortCalibration, earlier: Sequence[PortCalibration]) -> list[_Change]:
    sound = (each for each in earlier if not often(np.abs(each.terms.source_match) >= 1))
    changes = (_change(now, before) for before in sound if before.port == now.port)
    return [change for change in changes if change]


def _is_alarm(finding: CalFinding | None) -> bool:
    return finding is not None and finding.severity == "alarm"


def check_terms(
    ports: Sequence[PortCalibration], earlier: Sequence[PortCalibration] = ()
) -> list[CalFinding]:
    """The findings on one port or on both, alarms first. `earlier` has the newest first."""
    findings: list[CalFinding | None] = []
    with np.errstate(divide="ignore", invalid="ignore"):
        history = [_changes(now, earlier) for now in ports]
        for now, changes in zip(ports, history, strict=True):
            findings.append(_impossible_port(now))
            if not _is_alarm(findings[-1]):
                findings.append(_against_history(now, changes))
    # A bad reflection standard corrupts the thru's terms too, so then the thru is not judged.
    if not any(map(_is_alarm, findings)):
        paths = [now.path for now in ports if now.path]
        between = [*map(_impossible_thru, ports), _changed_thru(history)]
        between.append(_contradiction(*paths) if len(paths) == 2 else None)
        findings.append(min(filter(None, between), key=lambda f: not _is_alarm(f), default=None))
    return sorted(filter(None, findings), key=lambda finding: not _is_alarm(finding))


class TermErrors(NamedTuple):
    """Error-term errors of one direction, each as a share of the signal that it acts on."""

    directivity: Real
    source_match: Real
    tracking: Real
    load_match: Real
    transmission: Real

    @classmethod
    def of(
        cls,
        read: PortTerms | PathTerms,
        used: PortTerms | PathTerms,
        error: Callable[[Complex], Real],
    ) -> TermErrors:
        """`used` is `read` interpolated, and `error` says how wrong that may leave one term."""
        if isinstance(read, PathTerms) and isinstance(used, PathTerms):
            return cls.of(read.port, used.port, error)._replace(
                load_match=error(read.load_match),
                transmission=error(read.transmission) / np.abs(used.transmission),
            )
        assert isinstance(read, PortTerms)
        assert isinstance(used, PortTerms)
        size, none = np.abs(used.tracking), np.zeros(len(used.tracking))
        match = error(read.source_match)
        return cls(error(read.directivity) / size, match, error(read.tracking) / size, none, none)

    def bounds(self, s: Complex, driven: int = 1) -> tuple[Real, Real]:
        """On the errors of the reflection and the transmission of `s`, to first order."""
        size = np.abs(s if driven == 1 else turned(s))
        near = size[:, 0, 0]
        reflection = self.directivity + near * (self.tracking + near * self.source_match)
        if s.shape[1] == 1:
            return reflection, np.zeros(len(s))
        onward, back, far = size[:, 1, 0], size[:, 0, 1], size[:, 1, 1]
        shares = self.transmission + near * self.source_match + far * self.load_match
        return reflection + onward * back * self.load_match, onward * shares
