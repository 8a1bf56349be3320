"""The band planner: the quickest sweep that gives each point the reading that it needs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from vnactl.rf.arrays import Parameter, Real
from vnactl.rf.noise.noise_profile import partition
from vnactl.session.prepare.settings import rungs
from vnactl_drivers import Analyzer, Settings

_FIRST_LOOK = 1.3
"""The first sweep is the least noisy that takes at most so many times as long as the fastest."""
_BESIDE = 12
"""A band may take in so many more points on each side, to reach a legal point count."""


class BandPlanner:
    def __init__(
        self,
        analyzer: Analyzer,
        slowest: Settings,
        parameters: Sequence[Parameter],
        setup_s: Callable[[], float],
    ) -> None:
        """`setup_s` gives the time that this analyzer has been seen to take to change its sweep."""
        self._analyzer, self._parameters = analyzer, parameters
        self._setup_s, self._time_s = setup_s, cache(self._band_s)
        self._ladders = [self._ladder(part) for part in slowest.parts]
        self._hz = [np.round(part.frequency_hz()).tolist() for part in slowest.parts]
        self.fast = analyzer.resolve(Settings.of_segments([each[0] for each in self._ladders]))
        weights = [1 / part.noise_bandwidth for part in slowest.parts]
        self.slowest_weights: Real = np.repeat(weights, [len(hz) for hz in self._hz])

    def _ladder(self, part: Settings) -> list[Settings]:
        """The settings for one segment, from that of the first sweep to its own."""
        widest = part.ifbw_hz and max(part.ifbw_hz, *self._analyzer.capabilities.bandwidths_hz)
        every = rungs([part.throughout(widest, 1), part], self._analyzer, self._parameters)
        time_s = partial(self._analyzer.estimate_s, parameters=self._parameters)
        first = sum(time_s(each) <= _FIRST_LOOK * time_s(every[0]) for each in every) - 1
        return [*map(self._analyzer.resolve, every[first:-1]), part]

    def _band(self, part: int, first: int, end: int, rung: int) -> Settings:
        hz, setting = self._hz[part], self._ladders[part][rung - 1]
        return replace(setting, start_hz=hz[first], stop_hz=hz[end - 1], points=end - first)

    def _band_s(self, part: int, setup_s: float, rung: int, points: int) -> float:
        """Rung 0 is no reading at all."""
        if not rung:
            return 0.0
        band = self._band(part, 0, points, rung)
        return self._analyzer.estimate_s(band, self._parameters, setup_s)

    def bands(self, wanted: Real) -> Settings:
        """`wanted` is each point's averages over its IF bandwidth, or zero."""
        bands, setup_s = [], float(f"{self._setup_s():.1g}")
        ends = np.cumsum([len(hz) for hz in self._hz])
        for part, own in enumerate(np.split(wanted, ends[:-1])):
            if not len(at := np.flatnonzero(own)):
                continue
            weights = [1 / each.noise_bandwidth for each in self._ladders[part]]
            needs = np.minimum(np.searchsorted([0, *weights], own), len(weights))
            low, high = max(at[0] - _BESIDE, 0), at[-1] + 1 + _BESIDE
            cuts = partition(needs[low:high], partial(self._time_s, part, setup_s))
            bands += [self._band(part, low + a, low + b, rung) for a, b, rung in cuts if rung]
        return self._analyzer.resolve(Settings.of_segments(bands))
