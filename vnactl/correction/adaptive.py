"""Adaptive sweeps: a fast sweep and the bands that were read again, combined point by point.

Readings are weighted by their averages over their IF bandwidth, which is the inverse of their noise
power. That assumes that the analyzer's gain and phase do not depend on the bandwidth.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.uncertainty.sweep_noise import Conditions
from vnactl.errors import InputError
from vnactl.rf.arrays import MIRRORED, Mask, Parameter, Real, power, trace
from vnactl.rf.uncertainty.differentials import Differentials
from vnactl.rf.uncertainty.inputs import Figure
from vnactl.rf.uncertainty.propagation import noise_peak
from vnactl.rf.uncertainty.sensitivity import Input
from vnactl.units import format_hz, format_span

_STRAY = 28.0
"""The log odds against noise by which a reading must differ from the others."""
_DRIFT = 0.005
"""The share by which a steady signal may move between two sweeps."""


class AdaptiveSweep(Network):  # type: ignore[misc]
    """The fast raw sweep of a DUT, with the raw sweeps of the bands that were read again."""

    bands: tuple[Network, ...] = ()

    @classmethod
    def of(cls, fast: Network, bands: Sequence[Network] = ()) -> "AdaptiveSweep":
        sweep = cls(name=fast.name, comments=fast.comments, z0=fast.z0)
        sweep.frequency, sweep.s, sweep.bands = fast.frequency, fast.s, tuple(bands)
        return sweep


@dataclass(frozen=True, eq=False)
class Direction:
    """All the readings of a DUT that is connected one way round."""

    fast: Network

    @cached_property
    def _readings(self) -> list[tuple[NDArray[np.intp], Real, Network]]:
        """The points of each sweep, and their weights."""
        sweeps = (self.fast, *getattr(self.fast, "bands", ()))
        taken = list(map(Conditions.of, sweeps))
        if len({bool(np.isnan(each.bandwidth_hz).any()) for each in taken}) > 1:
            raise InputError(
                f"The header of {self.fast.name}, or of a band that was read again, has lost its "
                "IF bandwidth, so the readings cannot be weighted. Copy the run again."
            )
        between_hz = (self.fast.f[1:] + self.fast.f[:-1]) / 2
        return [
            (np.searchsorted(between_hz, sweep.f), each.weights(sweep.f), sweep)
            for sweep, each in zip(sweeps, taken, strict=True)
        ]

    @cached_property
    def weight(self) -> Real:
        """Of all the readings of each point."""
        each = [np.bincount(at, weight, len(self.fast.f)) for at, weight, _ in self._readings]
        return np.asarray(np.sum(each, axis=0))

    @property
    def share(self) -> Real:
        """The part of the fast sweep's noise power that is left at each point."""
        return self._readings[0][1] / self.weight

    @cached_property
    def combined(self) -> Network:
        fast, s = self.fast, np.zeros_like(self.fast.s)
        for at, weight, sweep in self._readings:
            s[at] += sweep.s * (weight / self.weight[at])[:, None, None]
        return networks.assemble(fast.f, s, fast.z0, fast.name, [fast.comments])

    def strays(self, parameter: Parameter, figure: Figure, freedom: float) -> Mask:
        """Where the readings disagree. `figure` is the uncertainty of their combination."""
        name = parameter if self.fast.nports == 2 else "S11"
        mean, found = trace(self.combined.s, name), np.zeros(len(self.weight), bool)
        variance = power(np.array(figure.noise)).sum(axis=0)
        # Noise that a stated tolerance covers is not given, so nothing can be told there.
        noise = np.where(variance > 0, noise_peak(_STRAY, freedom) * variance, np.inf)
        allowed = sum(map(np.abs, figure.half_edges), _DRIFT * np.abs(mean))
        allowed += 0 if figure.radius is None else figure.radius
        for at, weight, sweep in self._readings:
            most = np.sqrt(noise[at] * self.weight[at] / weight) + allowed[at]
            found[at] |= np.abs(trace(sweep.s, name) - mean[at]) > most
        return found

    def bands(self) -> Iterator[str]:
        """Each band that was read again, with its setting."""
        for _, _, sweep in self._readings[1:]:
            taken = Conditions.of(sweep)
            parts = np.split(sweep.f, np.searchsorted(sweep.f, taken.edges_hz))
            for hz, ifbw_hz, count in zip(parts, taken.bandwidth_hz, taken.averages, strict=True):
                setting = [f"IF bandwidth {format_hz(ifbw_hz)}"] if ifbw_hz > 0 else []
                setting += [f"{count:g} averages"] if count > 1 else []
                yield ", ".join([format_span(hz[0], hz[-1]), f"{len(hz)} points", *setting])


@dataclass(frozen=True, eq=False)
class Combination:
    """The readings of an adaptive measurement: forward, and reversed on a T/R analyzer."""

    forward: Direction
    reverse: Direction | None = None

    @classmethod
    def of(cls, raw: Network, turned: Network | None) -> "Combination | None":
        """None for ordinary sweeps."""
        if not any(isinstance(each, AdaptiveSweep) for each in (raw, turned)):
            return None
        return cls(Direction(raw), None if turned is None else Direction(turned))

    @property
    def sweeps(self) -> tuple[Network, Network | None]:
        return self.forward.combined, self.reverse.combined if self.reverse else None

    def direction(self, key: Input) -> Direction | None:
        """The one that this input of the uncertainty was read in, if it is a reading of the DUT."""
        if (key.kind, key.name) != ("reading", "device"):
            return None
        return self.reverse if self.reverse and key.parameter in ("S12", "S22") else self.forward

    def share(self, key: Input) -> Real | float:
        return own.share if (own := self.direction(key)) else 1.0

    def strays(self, known: Differentials) -> Mask:
        """Where the readings of a point differ by more than their noise."""
        found = np.zeros(len(self.forward.weight), bool)
        for key, figure in known.figures.items():
            if (own := self.direction(key)) and figure.noise:
                name = MIRRORED[key.parameter] if own is self.reverse else key.parameter
                found |= own.strays(name, figure, known.freedom)
        return found

    @property
    def read_again(self) -> Mask:
        return np.minimum(self.forward.share, (self.reverse or self.forward).share) < 1

    @property
    def edges(self) -> list[int]:
        """The points that were read otherwise than the one before."""
        weights = [each.weight for each in (self.forward, self.reverse) if each]
        return [int(n) + 1 for n in np.flatnonzero(np.diff(weights).any(axis=0))]

    @property
    def bands(self) -> list[str]:
        reverse = (f"{band}, DUT reversed" for band in self.reverse.bands()) if self.reverse else ()
        return [*self.forward.bands(), *reverse]
