"""Trace noise against IF bandwidth and averaging, from repeated sweeps at several settings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from vnactl.rf import reciprocity
from vnactl.rf.arrays import PARAMETERS, Complex, Mask, Parameter, Real, trace
from vnactl.rf.noise.scatter import Estimate, Repeats, Split

_PHASE_FLOOR = 0.1
_NO_NOISE = 1e-12


@dataclass(frozen=True, eq=False)
class Points:
    """The valid points of each statistic. One choice serves all settings, to keep them alike."""

    has_phase: Mask
    """Within 20 dB of the strongest transmission; below that, phase is mostly noise."""
    has_gyrator: Mask

    @classmethod
    def of(cls, s: Complex) -> "Points":
        magnitude = np.abs(s[:, 0, 1] + s[:, 1, 0])
        return cls(magnitude >= _PHASE_FLOOR * magnitude.max(), ~reciprocity.singular(s))


@dataclass(frozen=True, eq=False)
class StudyRow:
    """The statistics of one setting. Those of the reciprocity error are None for a one-port."""

    ifbw_hz: float | None
    averages: int
    sweep_s: float | None
    repeats: int
    studied: Split
    """The reciprocity error S12 - S21, or the variation of a one-port's reflection."""
    traces: Mapping[Parameter, Split]
    magnitude: Split | None
    phase_deg: Split | None
    chi: Split | None
    xi: Split | None

    @property
    def noise_bandwidth(self) -> float:
        """Proportional to the noise power: N averages do what a bandwidth N times less does."""
        return (self.ifbw_hz or 1.0) / self.averages


class Tally:
    """The running sums of one setting."""

    def __init__(self) -> None:
        self.count = 0
        self._traces: dict[Parameter, Repeats] = defaultdict(Repeats)
        self._gap, self._magnitude, self._phase = Repeats(), Repeats(), Repeats()
        self._chi, self._xi = Repeats(), Repeats()

    def add_traces(self, traces: Mapping[Parameter, Complex], time: float) -> None:
        """For data with no reciprocity error, of which the first trace is the one studied."""
        for parameter, values in traces.items():
            self._traces[parameter].add(values, time)
        self.count += 1

    def add_two_port(self, s: Complex, points: Points, time: float) -> None:
        self.add_traces({parameter: trace(s, parameter) for parameter in PARAMETERS}, time)
        self._gap.add(reciprocity.gap(s), time)
        self._magnitude.add(reciprocity.magnitude_gap(s), time)
        self._phase.add(reciprocity.phase_gap_deg(s[points.has_phase]), time)
        if points.has_gyrator.any():
            gyrator = reciprocity.gyrator(s[points.has_gyrator])
            self._chi.add(gyrator.real, time)
            self._xi.add(gyrator.imag, time)

    def row(self, ifbw_hz: float | None, averages: int, sweep_s: float | None) -> StudyRow:
        traces = {name: each.split(about_mean=True) for name, each in self._traces.items()}
        gap, magnitude, phase, chi, xi = (
            each.split() if each.count else None
            for each in (self._gap, self._magnitude, self._phase, self._chi, self._xi)
        )
        studied = gap or next(iter(traces.values()))
        return StudyRow(
            ifbw_hz, averages, sweep_s, self.count, studied, traces, magnitude, phase, chi, xi
        )


def noise_slope(rows: Sequence[StudyRow]) -> Estimate | None:
    """The slope of log noise against log bandwidth, which is 0.5 for receiver noise."""
    noisy = [row for row in rows if row.studied.random.value > _NO_NOISE]
    x: Real = np.log([row.noise_bandwidth for row in noisy])
    if len(set(x)) < 2:
        return None
    noise = [row.studied.random for row in noisy]
    y = np.log([each.value for each in noise])
    x, y = x - x.mean(), y - y.mean()
    weights = x / np.sum(x**2)
    slope = float(weights @ y)
    margin = float(np.linalg.norm(weights * [np.log(each.high / each.low) / 2 for each in noise]))
    if (freedom := len(x) - 2) > 0:
        # The points may stray from a line by more than their own intervals allow.
        misfit = np.sqrt(np.sum((y - slope * x) ** 2) / freedom / np.sum(x**2))
        margin = max(margin, float(stdtrit(freedom, 0.975) * misfit))
    return Estimate(slope, slope - margin, slope + margin)


def fastest(rows: Sequence[StudyRow]) -> StudyRow:
    """By measured sweep time where that is known for all, and else by the widest bandwidth."""
    if all(row.sweep_s for row in rows):
        return min(rows, key=lambda row: (row.sweep_s, row.studied.total.value))
    return max(rows, key=lambda row: row.noise_bandwidth)


def systematic_is_frozen_noise(rows: Sequence[StudyRow]) -> bool:
    """Whether the systematic part falls between the two narrowest settings as noise does."""
    narrow, *others = sorted(rows, key=lambda row: row.noise_bandwidth)
    wider = next((row for row in others if row.noise_bandwidth > narrow.noise_bandwidth), None)
    if wider is None:
        return False
    fall = (narrow.noise_bandwidth / wider.noise_bandwidth) ** 0.35
    return bool(narrow.studied.systematic.high < fall * wider.studied.systematic.low)


def worse_when_narrower(rows: Sequence[StudyRow]) -> tuple[StudyRow, StudyRow] | None:
    """A narrow setting and a wider one that is better by a fifth or more, beyond chance."""
    for narrow, wide in combinations(sorted(rows, key=lambda row: row.noise_bandwidth), 2):
        worse = narrow.studied.total.low > 1.2 * wide.studied.total.high + _NO_NOISE
        if worse and wide.noise_bandwidth > narrow.noise_bandwidth:
            return narrow, wide
    return None
