"""Receiver noise, fitted to the roughness of every trace that the receiver had a part in.

A reading m has the variance  floor · (|tracking|² + ratio · |m|²),  scaled by its sweep's
settings. Each trace is evidence of that. Structure only ever adds to a trace's roughness, so the
smoothest traces are believed, and those that are plainly rougher are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from vnactl.rf.arrays import Mask, Real

Kind = Literal["standard", "device", "result"]

_RATIOS = np.array([0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000])[:, None, None]
_PREFERENCE, _KNOWN_PREFERENCE = 0.2, 3.0
"""For a ratio of 1, or for a lower one that another receiver showed. It decides where the traces
are all at one level, and any ratio would fit them."""
_ALIKE = 3.0
"""Standard deviations by which traces of the same noise may differ."""
_PLAUSIBLE, _PLAUSIBLE_IF_WHITE = 0.01**2, 0.1**2
"""Next to full scale. Rougher traces are taken to be sampled too coarsely."""
_STRONG, _MOST_IN_PHASE = 0.1, 0.9
_SILENT = 1e-22
_LOCAL_EXCESS, _RECEIVER_EXCESS = 4.0, 1e4
"""How much more variance than its neighbours a block, or a receiver, may have without proof. A
real analyzer's reflections had up to 2,100 times that of its transmissions with nothing passing."""


class NoiseEvidence(NamedTuple):
    """The noise evidence of one trace, block by block."""

    kind: Kind
    variance: Real
    freedom: Real
    phase_excess: Real
    white: bool
    full_scale: Real
    """The power of a total reflection or a thru in this trace, or its own if that is more."""
    parts: Real
    """Its variance for a unit floor and a unit ratio, in the shape (2, 2, blocks): from the
    standards and from the DUT, and for each the floor's part and the signal's."""


@dataclass(frozen=True, eq=False)
class ReceiverNoise:
    floor: Real
    """For each block."""
    ratio: float
    device_factor: float
    """How much more variance the DUT's sweep has than its header gives reason for."""
    phase_share: float
    """Of the noise that follows the signal."""
    freedom: float
    proven: bool
    """Whether some trace behaved as noise does. If not, the values may be too high."""


class _Fit(NamedTuple):
    misfit: float
    device_factor: float
    ratio: float
    floor: Real
    weight: Real


class _EvidenceTable:
    """The noise evidence as arrays of the shape (traces, blocks)."""

    def __init__(self, evidence: Sequence[NoiseEvidence], usual_ratio: float) -> None:
        columns = map(np.array, zip(*evidence, strict=True))
        kinds, variance, freedom, excess, white, scale, parts = columns
        self.standard: Mask = kinds == "standard"
        self.white: Mask = white
        self.variance: Real = np.maximum(variance, _SILENT * 1e-6)
        self.excess: Real = excess
        self.parts: Real = parts
        preference = _KNOWN_PREFERENCE if usual_ratio < 1 else _PREFERENCE
        self.unusual: Real = preference * np.abs(np.log((_RATIOS.ravel() + 1) / (usual_ratio + 1)))
        limit = np.where(white, _PLAUSIBLE_IF_WHITE, _PLAUSIBLE)[:, None] * scale
        # A raw trace with no scatter at all is a model or a filler. A result with none is proof.
        heard = (variance > _SILENT) | (kinds == "result")[:, None]
        self.freedom: Real = freedom * (heard & (variance < limit))

    def expected(self, ratio: Real | float, device_factor: float) -> Real:
        floor, signal = (self.parts[:, 0] + device_factor * self.parts[:, 1]).transpose(1, 0, 2)
        return np.asarray(floor + ratio * signal + 1e-200)

    def pool(self, implied: Real) -> tuple[Real, Real]:
        """The floor that the smoothest traces imply, and the freedom that each adds to it."""
        usable = self.freedom > 0
        relative_variance = 2 / np.maximum(self.freedom, 1)
        slack = np.sqrt(relative_variance) * _ALIKE / np.sqrt(2)
        # The lowest is judged with its own variance, so that a poorly known one cannot rule alone.
        # The square is for the long lower tail of a variance that rests on a point or two.
        reach = implied * np.exp(slack + 3 * relative_variance**2)
        ceiling = np.where(usable, reach, np.inf).min(axis=-2, keepdims=True)
        weight = self.freedom * (implied * np.exp(-slack) <= ceiling)
        total = np.maximum(weight.sum(axis=-2), 1e-9)
        return (weight * implied).sum(axis=-2) / total, weight

    def fit(self, device_factor: float) -> _Fit:
        """The ratio with which most traces agree, and the pool that it gives."""
        implied = self.variance / self.expected(_RATIOS, device_factor)
        floor, weight = self.pool(implied)
        excess = implied / np.where(floor > 0, floor, np.inf)[:, None] + 1e-200
        misfit = np.minimum(self.freedom / 2 * (excess - 1 - np.log(excess)), _ALIKE**2 / 2)
        # The floor is round, so noise that is mostly in phase must follow the signal.
        seen, following, error = self.phase_excess(_RATIOS, device_factor, weight > 0)
        lopsided = (np.maximum(seen - (2 * _MOST_IN_PHASE - 1) * following, 0) / error) ** 2 / 2
        total = misfit.sum(axis=(1, 2)) + lopsided + self.unusual
        best = int(total.argmin())
        return _Fit(total[best], device_factor, _RATIOS.flat[best], floor[best], weight[best])

    def device_factor(self, ratio: float, *, same_settings: bool) -> float:
        """No header tells of an amplifier's own noise, or what a change of power really does."""
        expected = self.expected(ratio, 1.0)
        implied = np.log(self.variance / expected)
        whole = self.freedom > 0
        standards = np.flatnonzero(self.standard & whole.all(axis=1))
        devices = np.flatnonzero(~self.standard & self.white & whole.all(axis=1))
        if not (len(standards) and len(devices)):
            return 1.0
        device = devices[0]
        above = np.median(implied[device] - implied[standards], axis=1)
        error = float(np.sqrt(6 / self.freedom[device].sum()))
        least_noisy = above >= above.max() - 2 * error
        step = float(above[least_noisy].mean())
        if step < 0 and not self.white[standards[least_noisy]].any():
            return 1.0
        if same_settings and abs(step) < _ALIKE * error:
            return 1.0
        floor, signal = self.parts[device, 1]
        own = np.mean((floor + ratio * signal) / expected[device])
        return float(np.clip(1 + np.expm1(step) / max(own, 1e-9), 1e-4, 1e4))

    def phase_excess(
        self, ratio: Real | float, device_factor: float, used: Mask
    ) -> tuple[Real, Real, Real]:
        """As shares of the variance of strong traces: the excess across their value, the part that
        follows the signal, and the standard error of the first."""
        floor, signal = self.parts.sum(axis=1).transpose(1, 0, 2)
        weight = self.freedom * (used & (signal > _STRONG * floor) & ~np.isnan(self.excess))
        total = np.maximum(weight.sum(axis=(-2, -1)), 1e-9)
        following = 1 - self.expected(0.0, device_factor) / self.expected(ratio, device_factor)
        seen = np.nan_to_num(self.excess) / self.variance
        means = [(weight * each).sum(axis=(-2, -1)) / total for each in (seen, following)]
        return means[0], means[1], 2 / np.sqrt(total)


def fit_receiver(
    evidence: Sequence[NoiseEvidence], *, same_settings: bool, usual_ratio: float = 1.0
) -> ReceiverNoise | None:
    """None if no trace is smooth enough to tell. The DUT's raw traces come before results."""
    table = _EvidenceTable(evidence, usual_ratio)
    if not table.freedom.any():
        return None
    plain = table.fit(1.0)
    # A wrong ratio can hide a difference between the sweeps, so the floor alone is tried too.
    factors = {table.device_factor(x, same_settings=same_settings) for x in {plain.ratio, 0.0}}
    best = min(map(table.fit, sorted(factors - {1.0})), key=lambda each: each.misfit, default=plain)
    needed = _ALIKE**2 / 2 if same_settings else 0.0
    _, factor, ratio, floor, weight = best if best.misfit + needed < plain.misfit else plain
    used, known = weight > 0, weight.any(axis=0)
    seen, following, error = map(float, table.phase_excess(ratio, factor, used))
    excess = seen / following if seen > 2 * error and following > 0 else 0.0
    phase_share = min((1 + excess) / 2, _MOST_IN_PHASE)
    # The DUT's raw sweep and its results hold the same noise, so they count once.
    freedom = weight[table.standard].sum(axis=0) + weight[~table.standard].max(axis=0)

    places = np.arange(len(floor))
    floor = np.interp(places, places[known], floor[known])
    around = np.median(floor[np.clip(places[:, None] + [-2, -1, 1, 2], 0, len(floor) - 1)], axis=1)
    seen_in_a_standard = used[table.standard & table.white].any(axis=0)
    floor = np.where(seen_in_a_standard, floor, np.minimum(floor, _LOCAL_EXCESS * around))
    proven = bool(used[table.white].any(axis=0).mean() > 0.5)
    return ReceiverNoise(
        floor, ratio, factor, phase_share, float(np.median(freedom[known])), proven
    )


def reconciled(receivers: Sequence[ReceiverNoise | None]) -> list[ReceiverNoise] | None:
    """The receivers of one analyzer are alike, so the best known stands in for an unsure one."""
    found = [each for each in receivers if each]
    if not found:
        return None

    def noise_power(each: ReceiverNoise) -> float:
        return float(np.median(each.floor)) * (1 + min(each.ratio, 1))

    best = min([each for each in found if each.proven] or found, key=noise_power)
    stand_in = replace(best, proven=False)
    return [
        each
        if each and (each.proven or noise_power(each) <= _RECEIVER_EXCESS * noise_power(best))
        else stand_in
        for each in receivers
    ]
