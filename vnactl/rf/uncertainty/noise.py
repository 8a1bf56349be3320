"""Noise of raw readings: from repeated sweeps, or from the roughness of one trace.

Roughness is what neighbouring points cannot predict: the noise, and any structure too fine for the
grid, so it never errs low. Two filters take the signal out: differences, which suit any grid, and
linear prediction, which also follows the ripple of long cables. Frequency is the last axis.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vnactl.rf.arrays import Complex, Mask, Real, power
from vnactl.rf.uncertainty.region import unit

FEWEST_FOR_NOISE = 3
_WANTED_FREEDOM = 30
Index = NDArray[np.intp]

_BLOCK_POINTS, _MOST_BLOCKS = 40, 20
_SAMPLES = 8
"""Of each block, for what varies slowly."""
_TAPS, _FEWEST_TO_PREDICT, _FITTED_ROWS = 9, 40, 200
_OUTLIER = 6.0
"""Noise passes this many times its mean power at one point in 400."""
_KEPT_MEAN = 1 - _OUTLIER / np.expm1(_OUTLIER)
_GEOMETRIC_MEAN = np.exp(-np.euler_gamma)
_TINY = 1e-200


@dataclass(frozen=True, eq=False)
class Noise:
    """Gaussian noise of a raw reading."""

    rms: float | Real
    """The standard deviation of the complex reading: one value, one for each point, or one for
    each point and parameter in the shape (points, ports, ports)."""
    phase_share: float | Real = 0.5
    """The share of the variance that is phase noise. On a strong signal it can be nearly all."""
    freedom: float = math.inf
    """The degrees of freedom behind each value. Few of them widen the intervals."""
    frequency_hz: Real | None = None
    """The grid of the values, where that may differ from the result's."""
    caution: str = ""
    """What else the repeats showed."""

    def __repr__(self) -> str:
        return f"<Noise: median {np.median(self.rms):.2g} rms>"


def from_repeats(frequency_hz: Real, repeats: Complex, *, averaged: bool) -> Noise:
    """The noise of the mean of `repeats`, or of a single one. Their first axis counts them.

    A few repeats say little about one frequency, so its neighbours are pooled with it.
    """
    count, points = repeats.shape[:2]
    width = min(points, math.ceil(_WANTED_FREEDOM / (count - 1)) | 1)
    window = np.clip(np.arange(points) - width // 2, 0, points - width)
    # Taking the first sweep off leaves exactly zero where the sweeps are the same.
    scatter = (repeats - repeats[0]) * unit(repeats.mean(axis=0)).conj()
    variances = (part.var(axis=0, ddof=1) for part in (scatter.real, scatter.imag))
    pools = (sliding_window_view(each, width, axis=0) for each in variances)
    radial, tangential = (pool.mean(axis=-1)[window] for pool in pools)
    variance = radial + tangential
    return Noise(
        rms=np.sqrt(variance / count if averaged else variance),
        phase_share=np.divide(tangential, variance, out=variance + 0.5, where=variance > 0),
        freedom=(count - 1) * width,
        frequency_hz=frequency_hz,
    )


@dataclass(frozen=True, eq=False)
class Blocks:
    """Runs of neighbouring points, within which the noise is taken to be the same."""

    frequency_hz: Real
    band: Index
    """For each point. The noise and the trace may step from one band to the next."""

    @classmethod
    def of(cls, frequency_hz: Real, edges_hz: Sequence[float] = ()) -> Blocks:
        """A band ends with each of `edges_hz`."""
        return cls(frequency_hz, np.searchsorted(np.sort(edges_hz), frequency_hz))

    @cached_property
    def starts(self) -> Index:
        points = len(self.band)
        width = max(_BLOCK_POINTS, points // _MOST_BLOCKS)
        runs = pairwise([0, *(np.flatnonzero(np.diff(self.band)) + 1), points])
        parts = (np.linspace(a, b, max(1, (b - a) // width), endpoint=False) for a, b in runs)
        return np.concatenate(list(parts)).astype(np.intp)

    @cached_property
    def sizes(self) -> Index:
        return np.diff(self.starts, append=len(self.band))

    @cached_property
    def samples(self) -> Index:
        """Points spread evenly over each block, in the shape (blocks, samples)."""
        places = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        return self.starts[:, None] + (self.sizes[:, None] * places).astype(np.intp)

    @cached_property
    def centres_hz(self) -> Real:
        return np.asarray(self.frequency_hz[self.starts + self.sizes // 2])

    def holding(self, frequency_hz: Real) -> Index:
        """The block in which each frequency lies, or the nearest."""
        middles = (self.frequency_hz[self.starts[1:] - 1] + self.frequency_hz[self.starts[1:]]) / 2
        return np.searchsorted(middles, frequency_hz)

    def total(self, values: Real) -> Real:
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Real) -> Real:
        """From one value for each block to one for each point."""
        return np.repeat(values, self.sizes, axis=-1)


class Roughness(NamedTuple):
    """The roughness of each trace in each block."""

    variance: Real
    freedom: Real
    """Zero where there are too few points to say anything."""
    phase_excess: Real
    """The variance across the trace's value less that along it, or NaN where it is not known."""
    white: Mask
    """For each trace: whether what is left of it behaves as white noise does."""


def roughness(blocks: Blocks, traces: Complex) -> Roughness:
    hz, shape = blocks.frequency_hz, (len(traces), len(blocks.starts))
    unknown, rough = np.full(shape, np.nan), np.zeros(len(traces), bool)
    if len(hz) < FEWEST_FOR_NOISE:
        return Roughness(np.zeros(shape), np.zeros(shape), unknown, rough)
    still = _unwound(hz, traces)
    order = 4 if np.bincount(blocks.band).max() > 8 else 2
    taps = _difference_taps(hz, order)
    left = _filtered(still, taps[:, None])
    variance, kept = _typical_power(blocks, power(left), order)
    count = blocks.total(kept)
    # Neighbouring residuals share points, so they count for less than one each.
    overlap = _overlap(taps[:, :1].T)
    freedom = 2 * count / (1 + (overlap - 1) * (1 - 1 / np.maximum(count, 1)))
    facing = left * unit(still[:, order // 2 : -order // 2]).conj()
    excess = blocks.total(kept * _padded(-(facing * facing).real, order)) / np.maximum(count, 1)
    if len(hz) < _FEWEST_TO_PREDICT:
        return Roughness(variance, freedom, excess, rough)

    predictor = _predictor(still, power(left))
    # Fitting the taps takes some noise out of the residual, and puts as much into their norm.
    missed = _filtered(still, predictor.T[:, :, None]) / (1 - _TAPS / len(hz))
    predicted, kept = _typical_power(blocks, power(missed), _TAPS - 1)
    count = blocks.total(kept)
    # The taps can be fitted to a few points exactly, noise and all.
    both = (count > _TAPS) & (freedom > 0)
    ratio = np.log((variance + _TINY) / (predicted + _TINY))
    agree = both & (np.abs(ratio) < 2.5 * np.sqrt(2 / np.maximum(freedom, 1)))
    # Prediction leaves more degrees of freedom, so it is preferred unless it is plainly worse.
    better = agree | (both & (ratio > 0))
    return Roughness(
        np.where(better, predicted, variance),
        np.where(better, 2 * count / _overlap(predictor)[:, None], freedom),
        np.where(agree | ~better, excess, np.nan),
        (agree.sum(axis=1) > 0.6 * both.sum(axis=1))
        | _is_filtered_noise(missed * kept[:, _TAPS // 2 : -(_TAPS // 2)], predictor),
    )


def _is_filtered_noise(residual: Complex, taps: Complex) -> Mask:
    """White noise leaves a filter correlated just as the taps are. A signal's remains do not."""
    total, worst = power(residual).sum(axis=1) + _TINY, np.zeros(len(taps))
    for lag in (1, 2, 3):
        seen = np.einsum("tn,tn->t", residual[:, lag:], residual[:, :-lag].conj()) / total
        due = np.einsum("tn,tn->t", taps[:, :-lag], taps[:, lag:].conj())
        worst = np.maximum(worst, np.abs(seen - due))
    return np.asarray(worst < 0.1 + 1 / np.sqrt(residual.shape[1]))


def _unwound(frequency_hz: Real, traces: Complex) -> Complex:
    """Each trace less its main delay. Noise has none, and fitting one would hide some of it."""
    steps, turns = np.diff(frequency_hz), traces[:, 1:] * traces[:, :-1].conj()
    if np.ptp(steps) < 1e-3 * steps[0]:
        total = turns.sum(axis=1)
        rate, coherent = np.angle(total) / steps.mean(), np.abs(total)
    else:
        # The longer steps of an uneven grid may turn by more than half a circle.
        short = steps <= np.median(steps) * 1.001
        rate = np.median(np.angle(turns[:, short]) / steps[short], axis=1)
        coherent = (turns * np.exp(-1j * rate[:, None] * steps)).real.sum(axis=1)
    size = power(traces)
    enough = max(0.5, 1 - 0.02 * len(frequency_hz)) * (size[:, 1:] + size[:, :-1]).sum(axis=1) / 2
    rate = np.where(coherent > enough, rate, 0)
    return np.asarray(traces * np.exp(-1j * rate[:, None] * (frequency_hz - frequency_hz[0])))


def _difference_taps(frequency_hz: Real, order: int) -> Real:
    """Divided differences that pass noise unchanged, in the shape (taps, windows)."""
    windows = len(frequency_hz) - order
    x = np.array([frequency_hz[k : k + windows] for k in range(order + 1)])
    x = (x - x[0]) / (x[-1] - x[0])
    taps = 1 / (x[:, None] - x + np.eye(order + 1)[:, :, None]).prod(axis=1)
    return np.asarray(taps / np.sqrt((taps**2).sum(axis=0)))


def _filtered(traces: Complex, taps: Real | Complex) -> Complex:
    windows = traces.shape[1] - len(taps) + 1
    total = traces[:, :windows] * taps[0]
    for k in range(1, len(taps)):
        total += traces[:, k : k + windows] * taps[k]
    return np.asarray(total)


def _overlap(taps: Real | Complex) -> Real:
    """For each filter, the sum of the squared correlations between its residuals."""
    return np.asarray((power(np.fft.fft(taps, 2 * _TAPS)) ** 2).mean(axis=1))


def _predictor(traces: Complex, missed: Real) -> Complex:
    """For each trace, the filter that best predicts a point from those before it.

    Rows that hold a step or a resonance are played down, at first by what the differences `missed`.
    """
    windows = traces.shape[1] - _TAPS + 1
    first = np.linspace(0, windows - 1, min(windows, _FITTED_ROWS)).astype(np.intp)
    rows = traces[:, first[:, None] + np.arange(_TAPS)]
    adjoint = rows.conj().transpose(0, 2, 1)
    missed = np.maximum(missed[:, first], missed[:, first + _TAPS - 5])
    target = np.eye(_TAPS)[:, [_TAPS - 1]]
    for _ in range(3):
        usual = 2 * _OUTLIER * np.exp(np.log(missed + _TINY).mean(axis=1, keepdims=True))
        gram = (adjoint * (usual / np.maximum(missed, usual))[:, None] ** 2) @ rows
        gram /= np.einsum("tii->t", gram).real[:, None, None] + _TINY
        taps = np.linalg.solve(gram + 1e-15 * np.eye(_TAPS), target)
        taps /= np.linalg.norm(taps, axis=1, keepdims=True)
        missed = power((rows @ taps)[:, :, 0])
    return np.asarray(taps[:, :, 0])


def _padded(values: Real, order: int) -> Real:
    """Each window's value at its middle point, and zero at the ends."""
    whole = np.zeros((*values.shape[:-1], values.shape[-1] + order))
    whole[..., order // 2 : -order // 2] = values
    return whole


def _typical_power(blocks: Blocks, residual: Real, order: int) -> tuple[Real, Real]:
    """The mean of each block without its outliers, and 1 for each point that it rests on."""
    usable = _padded(1.0 * (blocks.band[order:] == blocks.band[:-order]), order)
    residual = _padded(residual, order)
    logs = blocks.total(np.log(residual + _TINY) * usable)
    mean = 2 * np.exp(logs / np.maximum(blocks.total(usable), 1)) / _GEOMETRIC_MEAN
    for _ in range(4):
        kept = usable * (residual <= blocks.spread(_OUTLIER * mean))
        mean = blocks.total(residual * kept) / np.maximum(blocks.total(kept), 1) / _KEPT_MEAN
    return mean, kept
