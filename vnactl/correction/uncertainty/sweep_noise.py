"""Trace noise of the raw readings behind a result, estimated with no further sweep.

The witnesses are the raw traces, the corrected ones, in which the cables' ripple is gone, and the
reciprocity error, in which a reciprocal device's own resonances are gone too.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from skrf import Network

from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.standards import SWITCH_TERMS
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty.caveats import NoiseBasis
from vnactl.rf.arrays import TRANSMISSIONS, Complex, Parameter, Real, power, trace
from vnactl.rf.uncertainty.inputs import Figure
from vnactl.rf.uncertainty.noise import Blocks, Roughness, roughness
from vnactl.rf.uncertainty.receiver import (
    Kind,
    NoiseEvidence,
    ReceiverNoise,
    fit_receiver,
    reconciled,
)
from vnactl.rf.uncertainty.region import along, unit
from vnactl.rf.uncertainty.sensitivity import Input, Sensitivity

_TURNED: dict[Parameter, Parameter] = {"S22": "S11", "S12": "S21"}
_HELD = 2.25
"""A tolerance of this many deviations has a 95% interval as wide as that of the noise."""
_NEGLIGIBLE = 1e-20
"""A variance that is only the rounding of the arithmetic."""
_NUMBER = r"([-+]?\d+(?:\.\d*)?(?:e[-+]?\d{1,2})?)"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6}
_BANDWIDTH = re.compile(rf"IF bandwidth:? {_NUMBER} ?([km]?)Hz", re.IGNORECASE)
_AVERAGES = re.compile(r"averages:? (\d{1,6})\b", re.IGNORECASE)
_POWER = re.compile(rf"power:? {_NUMBER} ?dBm", re.IGNORECASE)
_SEGMENT = re.compile(rf"Segment: {_NUMBER} to {_NUMBER} Hz", re.IGNORECASE)


def receiver_of(calibration: BaseCalibration, parameter: Parameter) -> Parameter:
    """A DUT that is reversed is read by the same two receivers again."""
    return _TURNED.get(parameter, parameter) if calibration.technique.turns_device else parameter


def full_scale(calibration: BaseCalibration, parameter: Parameter) -> Real:
    """The power that a total reflection, or a thru, reads as."""
    path = calibration.forward if parameter[2] == "1" else calibration.reverse
    if path is None:
        return power(calibration.terms.tracking)
    return power(path.port.tracking if parameter[1] == parameter[2] else path.transmission)


@lru_cache(maxsize=2)
def _standards(
    calibration: BaseCalibration, edges_hz: tuple[float, ...]
) -> tuple[Blocks, dict[Input, Complex], Roughness]:
    """The standards' readings, as the error terms give them back, and their roughness."""
    hz, ports = calibration.frequency_hz, 1 if calibration.forward is None else 2
    anything = np.full((len(hz), ports, ports), 0.25 + 0j)
    nominal = calibration.technique.sensitivities(calibration, anything, both_ways=True).nominal
    # Switch terms are ratios of other waves, and may have been interpolated.
    read = {
        key: values
        for key, values in nominal.items()
        if key.kind == "reading" and key.name not in ("device", SWITCH_TERMS)
    }
    blocks = Blocks.of(hz, edges_hz)
    return blocks, read, roughness(blocks, np.array(list(read.values())))


@dataclass(frozen=True, eq=False)
class NoiseSurvey:
    """A noise survey of one result, with the calibration as solved and as applied."""

    calibration: BaseCalibration
    here: BaseCalibration
    found: Sensitivity
    s: Complex
    device: Conditions
    standards: Mapping[str, Conditions]
    """One that is missing is taken to be swept as the DUT was."""
    stated: Mapping[Input, Figure]
    """The noise that is among these is kept as it is."""
    stated_freedom: float

    @cached_property
    def repeated(self) -> dict[Input, Real]:
        """The variance of the readings whose noise is known already."""
        noisy = ((key, each.noise) for key, each in self.stated.items() if each.noise)
        return {key: power(axes[0]) + power(axes[1]) for key, axes in noisy}

    def completed(
        self, share: Callable[[Input], Real | float] | None
    ) -> tuple[dict[Input, Figure], float, NoiseBasis]:
        """The figures with noise on every reading, its degrees of freedom, and what it rests on.

        `share` is the part of a reading's noise power that is left after an adaptive sweep.
        """
        figures = dict(self.stated)
        keys = [key for key in self.found.nominal if key.kind == "reading"]
        if all(key in self.repeated for key in keys):
            return figures, self.stated_freedom, "given"
        hz = self.here.frequency_hz
        edges = {edge for each in self.standards.values() for edge in each.edges_hz}
        edges |= {*self.here.edges_hz, *self.device.edges_hz}
        blocks = Blocks.of(hz, ordered := tuple(sorted(edges)))
        scales = self._scales(keys, hz)
        scale = {name: full_scale(self.here, name) for name in {key.parameter for key in keys}}
        sizes = {key: (scale[key.parameter], power(self.found.nominal[key])) for key in keys}
        parts = {key: scales[key] * sizes[key] for key in keys}

        panels: dict[Parameter, list[NoiseEvidence]] = {}
        for name, witness in (
            *self._standard_witnesses(blocks, ordered),
            *self._device_witnesses(blocks, parts, scale),
        ):
            panels.setdefault(receiver_of(self.here, name), []).append(witness)
        # One port of a self-calibration rests on receivers that the DUT's sweep did not use.
        panels = {
            name: each for name, each in panels.items() if {n.kind for n in each} != {"standard"}
        }
        own = scales[next(key for key in keys if key.name == "device")]
        same = all(each is own or np.array_equal(each, own) for each in scales.values())
        # A thru alone cannot tell the floor from noise that follows the signal. A load and a short
        # can, and a higher ratio than theirs would understate the noise of a weak transmission.
        fitted, usual = dict[Parameter, ReceiverNoise | None](), 1.0
        for name in sorted(panels, key=TRANSMISSIONS.__contains__):
            fitted[name] = one = fit_receiver(panels[name], same_settings=same, usual_ratio=usual)
            usual = min(usual, one.ratio) if one and name not in TRANSMISSIONS else usual
        receivers = reconciled([fitted[name] for name in panels])
        if receivers is None:
            return figures, self.stated_freedom, "unknown"
        by_name = dict(zip(panels, receivers, strict=True))
        thinned = self._interpolation_factor()
        for key in keys:
            receiver = by_name.get(receiver_of(self.here, key.parameter), receivers[0])
            factor = receiver.device_factor if key.name == "device" else thinned
            if share and key.name == "device":
                # Its slow readings can be no less noisy than the standards' show.
                factor = max(receiver.device_factor, 1.0) * share(key)
            level = blocks.spread(receiver.floor) * factor
            if key not in self.repeated and level.max() > _NEGLIGIBLE:
                axes = _axes(receiver, level * parts[key], self.found.nominal[key])
                figures[key] = _with_noise(figures.get(key, Figure("readings")), axes)
        freedom = min(self.stated_freedom, *(each.freedom for each in receivers))
        quiet = not any(each.noise for each in figures.values())
        proven = quiet or all(each.proven for each in receivers)
        return figures, freedom, "found" if proven else "upper bound"

    def _scales(self, keys: list[Input], frequency_hz: Real) -> dict[Input, Real]:
        """Readings that were swept alike share one array."""
        known: dict[int, Real] = {}
        scales = {}
        for key in keys:
            second = self.standards.get(f"{key.name}2") if key.parameter == "S22" else None
            taken = second or self.standards.get(key.name, self.device)
            if id(taken) not in known:
                segmented = taken.edges_hz or self.device.edges_hz
                known[id(taken)] = taken.scales(
                    frequency_hz[: None if segmented else 1], self.device
                )
            scales[key] = known[id(taken)]
        return scales

    def _interpolation_factor(self) -> Real | float:
        """A term between two points has some of the noise of each, and so less than either."""
        if self.here is self.calibration:
            return 1.0
        known_hz = self.calibration.frequency_hz
        share = np.interp(self.here.frequency_hz, known_hz, np.arange(len(known_hz))) % 1
        return np.asarray(1 - 2 * share * (1 - share))

    def _standard_witnesses(
        self, blocks: Blocks, edges_hz: tuple[float, ...]
    ) -> Iterator[tuple[Parameter, NoiseEvidence]]:
        if self.calibration.interpolated_from:
            return  # The readings themselves are lost, and the terms are smoother than they were.
        own, read, rough = _standards(self.calibration, edges_hz)
        nearest = own.holding(blocks.centres_hz)
        at = own.samples[nearest]
        scales = self._scales(list(read), own.frequency_hz[at[:, 0]])
        names = {key.parameter for key in read}
        scale = {name: full_scale(self.calibration, name)[at].mean(axis=1) for name in names}
        for row, (key, values) in enumerate(read.items()):
            parts = np.zeros((2, 2, len(at)))
            parts[0] = scales[key] * [scale[key.parameter], power(values[at]).mean(axis=1)]
            variance, freedom, excess = (each[row, nearest] for each in rough[:3])
            white, full = bool(rough.white[row]), scale[key.parameter]
            yield (
                key.parameter,
                NoiseEvidence("standard", variance, freedom, excess, white, full, parts),
            )

    def _device_witnesses(
        self, blocks: Blocks, parts: Mapping[Input, Real], scale: Mapping[Parameter, Real]
    ) -> Iterator[tuple[Parameter, NoiseEvidence]]:
        at, keys, weights = blocks.samples, list(parts), self.found.weights
        sampled = np.array([parts[key][:, at] for key in keys])
        raw = [key for key in keys if key.name == "device"]
        traces = [self.found.nominal[key] for key in raw] + [
            trace(self.s, name) for name in weights
        ]
        none = np.zeros(at.shape)
        slopes = {
            name: np.array([each[key][at] if key in each else none for key in keys])
            for name, each in weights.items()
        }
        results = [([name], slope) for name, slope in slopes.items()]
        if self.s.shape[1] == 1:
            results = [([raw[0].parameter], slopes["S11"])]
        elif "S12" in weights:
            # Turned to lie beside 1 as it lies beside the transmission, it shows phase noise too.
            back, forth = self.s[:, 0, 1], self.s[:, 1, 0]
            traces.append(1 + (back - forth) * unit(back + forth).conj())
            both = dict.fromkeys(receiver_of(self.here, name) for name in ("S21", "S12"))
            results.append((list(both), slopes["S12"] - slopes["S21"]))
        rough = roughness(blocks, stacked := np.array(traces))
        levels = power(stacked[:, at]).mean(axis=2)

        def alone(key: Input) -> Real:
            sides = np.zeros((2, 2, len(at)))
            sides[int(key.name == "device")] = _usual(sampled[keys.index(key)])
            return sides

        for row, key in enumerate(raw):
            variance, freedom, excess = (each[row] for each in rough[:3])
            white = bool(rough.white[row])
            full = np.maximum(scale[key.parameter][at].mean(axis=1), levels[row])
            yield (
                key.parameter,
                NoiseEvidence("device", variance, freedom, excess, white, full, alone(key)),
            )
        of_device = np.array([key.name == "device" for key in keys])
        seen = self._seen_in_results(blocks)
        for row, (names, slope) in enumerate(results, start=len(raw)):
            each_part = np.abs(slope[:, None]) ** 2 * sampled
            shown = _usual(each_part[~of_device].sum(axis=0)) * seen
            sides = np.array([shown, _usual(each_part[of_device].sum(axis=0))])
            variance, freedom, excess = (each[row] for each in rough[:3])
            white, full = bool(rough.white[row]), np.maximum(levels[row], 1)
            if row == len(raw) + len(weights):
                # Turning a gap that is as large as the transmission took out its phase noise.
                gap, middle = (power(self.s[at, 0, 1] + x * self.s[at, 1, 0]) for x in (-1, 1))
                freedom = freedom * (gap.mean(axis=1) < 0.05 * middle.mean(axis=1))
            for name in names:
                yield name, NoiseEvidence("result", variance, freedom, excess, white, full, sides)
        for key, known in self.repeated.items():
            variance = _usual(known[at])
            freedom = np.full(len(at), min(self.stated_freedom, 100))
            kind: Kind = "device" if key.name == "device" else "standard"
            yield (
                key.parameter,
                NoiseEvidence(
                    kind, variance, freedom, variance * np.nan, True, variance + np.inf, alone(key)
                ),
            )

    def _seen_in_results(self, blocks: Blocks) -> Real | float:
        """How much of the standards' noise shows as roughness. A finer grid smooths it away."""
        if self.here is self.calibration:
            return 0.0 if self.calibration.interpolated_from else 1.0
        known_hz, at = self.calibration.frequency_hz, blocks.samples
        place = np.interp(blocks.frequency_hz[at], known_hz, np.arange(len(known_hz)))
        stride = (place[:, -1] - place[:, 0]) / np.maximum(at[:, -1] - at[:, 0], 1)
        share = place % 1
        return np.asarray((1 - 2 * share * (1 - share)).mean(axis=1) * np.minimum(stride, 1) ** 3)


def _usual(samples: Real) -> Real:
    """The mean of the middle half. Roughness leaves a peak out, so its level must do so too."""
    quarter = samples.shape[-1] // 4
    return np.asarray(np.sort(samples)[..., quarter:-quarter].mean(axis=-1))


def _axes(receiver: ReceiverNoise, parts: Real, reading: Complex) -> tuple[Complex, Complex]:
    floor, following, outward = parts[0] / 2, receiver.ratio * parts[1], unit(reading)
    across = receiver.phase_share * following
    return outward * np.sqrt(floor + following - across), 1j * outward * np.sqrt(floor + across)


def _with_noise(stated: Figure, axes: tuple[Complex, Complex]) -> Figure:
    """A tolerance bounds the whole error of a reading, so noise inside it is not added again."""
    if stated.radius is None and not stated.half_edges:
        return stated._replace(noise=axes)
    beyond = np.zeros(len(axes[0]), bool)
    for axis in axes:
        reach = sum(np.abs(along(half, unit(axis))) for half in stated.half_edges)
        beyond |= _HELD * np.abs(axis) > reach + (0 if stated.radius is None else stated.radius)
    return stated._replace(noise=(axes[0] * beyond, axes[1] * beyond)) if beyond.any() else stated


@dataclass(frozen=True, eq=False)
class Conditions:
    """IF bandwidth, averages and power, a column for each segment. NaN where not stated."""

    edges_hz: tuple[float, ...]
    """Where one segment ends and the next begins."""
    bandwidth_hz: Real
    averages: Real
    power_dbm: Real

    @classmethod
    def of(cls, sweep: Network, repeats: int = 1) -> Conditions:
        """`repeats`: how many such sweeps were averaged afterwards."""
        header = provenance_of(sweep)
        general = "\n".join(header.lines("IF bandwidth", "Averages", "Power"))
        segments = sorted(
            (float(found[2]), f"{line}\n{general}")
            for line in header.notes
            if (found := _SEGMENT.match(line))
        )
        figures = np.array([_settings(text) for _, text in segments or [(0.0, general)]]).T
        edges = tuple(stop_hz + 0.5 for stop_hz, _ in segments[:-1])
        return cls(edges, figures[0], figures[1] * repeats, figures[2])

    def weights(self, frequency_hz: Real) -> Real:
        """The inverse of each point's noise bandwidth."""
        each = self.averages / np.nan_to_num(self.bandwidth_hz, nan=1)
        return np.asarray(each[np.searchsorted(self.edges_hz, frequency_hz)])

    def scales(self, frequency_hz: Real, like: Conditions) -> Real:
        """Two rows: what multiplies the variance of the floor, and that which follows the signal.

        Both are 1 for the first segment of `like`. What either header leaves out is taken to be
        the same in both sweeps.
        """
        own, other = (np.searchsorted(each.edges_hz, frequency_hz) for each in (self, like))

        def stated(mine: Real, theirs: Real) -> Real:
            return np.asarray(np.where(np.isnan(mine[own]), theirs[other], mine[own]))

        wider = np.nan_to_num(
            stated(self.bandwidth_hz, like.bandwidth_hz) / like.bandwidth_hz[0], nan=1
        )
        weaker_db = np.nan_to_num(like.power_dbm[0] - stated(self.power_dbm, like.power_dbm))
        time = wider * like.averages[0] / self.averages[own]
        return np.array([time * 10 ** (weaker_db / 10), time])


def _settings(text: str) -> tuple[float, float, float]:
    bandwidth, averages, level = (each.search(text) for each in (_BANDWIDTH, _AVERAGES, _POWER))
    hz = float(bandwidth[1]) * _PREFIXES[bandwidth[2].lower()] if bandwidth else 0.0
    return (
        hz if 1e-3 < hz < 1e9 else np.nan,
        max(1, int(averages[1])) if averages else 1,
        float(level[1]) if level and abs(float(level[1])) < 150 else np.nan,
    )
