"""The interface of a post-processing step, and of one that removes a two-port from a port."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.diagnosis import Diagnosis, diagnose_reciprocity
from vnactl.correction.uncertainty import Uncertainty
from vnactl.correction.validity import InvalidPoints, header_lines, invalid_in
from vnactl.errors import CheckError, InputError
from vnactl.rf.arrays import Complex, db, parts
from vnactl.rf.embedding import fixtures
from vnactl.rf.embedding.fixtures import Fixtures, largest_gain
from vnactl.units import format_hz

_PASSIVE = 1.05
"""Real measurements of a low-loss line reach 1.01, and 1.03 on a NanoVNA."""
_MOSTLY = 0.95
"""A spike, or a noisy end of the band, does not make a device active."""
_GAIN = 0.01


@dataclass(frozen=True, eq=False)
class Processed:
    """A post-processed Network with its uncertainty, which is worked out on demand."""

    network: Network
    estimate: Callable[[], Uncertainty | None] = lambda: None
    applied: tuple["Step", ...] = ()
    refusals: tuple[str, ...] = ()
    previous: "Processed | None" = None
    """What the last of `applied` was given."""

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        return self.estimate()

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose_reciprocity(self.network)

    def history(self) -> Iterator[tuple["Processed", "Step", "Processed"]]:
        """Each step that was taken, in order, between what it took and what it gave."""
        if self.previous:
            yield from self.previous.history()
            yield self.previous, self.applied[-1], self

    @cached_property
    def spoiled(self) -> tuple[InvalidPoints, ...]:
        if self.previous is None:
            return invalid_in(self.network)
        found, step = self.previous.spoiled, self.applied[-1]
        if step.mixes_parameters:
            found = tuple(replace(each, parameters=None) for each in found)
        return found + tuple(
            each for each in step.invalidates(self.previous.network) if each.where.any()
        )

    def describe(self) -> list[str]:
        """What the steps did, a sentence each."""
        history = self.history()
        return [f"{line}." for before, step, _ in history for line in step.describe(before.network)]

    @cached_property
    def cautions(self) -> list[str]:
        """What there is to warn of, besides the invalid points."""
        history = list(self.history())
        said = [text for before, step, _ in history for text in step.cautions(before.network)]
        return said + list(_unexpected_gain(history))


class Step(ABC):
    """A post-processing step, which follows the calibration."""

    moves_planes: ClassVar[bool] = False
    """Whether it takes away something that lies between the calibration and the DUT."""
    mixes_parameters: ClassVar[bool] = False
    no_uncertainty: ClassVar[str] = ""
    """Why there is no uncertainty after it, if there is none."""

    @abstractmethod
    def apply(self, before: Processed) -> Network:
        """The new Network, with this step named in its header. A CheckError refuses the data."""

    @abstractmethod
    def carry(self, before: Processed, after: Network) -> Uncertainty | None:
        """The uncertainty of `after`."""

    def describe(self, before: Network) -> list[str]:
        """What it does to `before`, as header lines of the form 'Name: what'."""
        return []

    def cautions(self, before: Network) -> Iterable[str]:
        return ()

    def invalidates(self, before: Network) -> Iterable[InvalidPoints]:
        return ()

    def header_lines(self, before: Network) -> list[str]:
        return [*self.describe(before), *header_lines(self.invalidates(before), before.f)]

    def after(self, before: Processed) -> Processed:
        try:
            network = self.apply(before)
        except CheckError as refusal:
            refusals = (*before.refusals, str(refusal))
            return replace(before, estimate=lambda: before.uncertainty, refusals=refusals)
        applied = (*before.applied, self)
        return Processed(
            network, lambda: self.carry(before, network), applied, before.refusals, before
        )


def take_steps(corrected: Processed, steps: Iterable[Step]) -> Processed:
    """Each in turn. One that refuses is left out, and says why in `refusals`."""
    for step in steps:
        corrected = step.after(corrected)
    return corrected


def _unexpected_gain(history: Sequence[tuple[Processed, Step, Processed]]) -> Iterator[str]:
    """Where data that was passive has gain after the steps."""
    moved = [after for _, step, after in history if step.moves_planes]
    gated = [after for _, step, after in history if step.no_uncertainty]
    if not (moved or gated):
        return
    first = history[0][0].network
    passive = (start := largest_gain(first.s)) <= _PASSIVE
    if passive.mean() < _MOSTLY:
        return
    # Traces that were gated one by one are no longer one DUT's matrix.
    gains = [largest_gain(each.network.s) for each in moved[-1:]]
    gains += [np.abs(each.network.s).max(axis=(1, 2)) for each in gated]
    gain = np.max(gains, axis=0) * passive
    if (excess := gain > np.maximum(start, 1) + _GAIN).any():
        yield (
            f"The data was passive, but after post-processing it has gain at {excess.sum()} of "
            f"{len(gain)} points, up to {db(gain).max():.2f} dB at "
            f"{format_hz(first.f[gain.argmax()])}. Unless the DUT is active, too much loss was "
            "taken out there, a fixture is not as it is described, or a band's edge is invalid."
        )


class Removal(Step):
    assumption: ClassVar[str] = ""
    """What the uncertainty leaves out."""

    @abstractmethod
    def fixtures(self, before: Network) -> Fixtures:
        """At the frequencies of `before`. It refuses data that they do not suit."""

    def removed(self, before: Network) -> Complex:
        with np.errstate(all="ignore"):
            s = fixtures.removed(before.s, self.fixtures(before))
        if not np.isfinite(parts(s)).all():
            first = np.argmin(np.isfinite(s).all(axis=(1, 2)))
            raise InputError(
                f"No DUT would give {networks.label(before, 'data')} at "
                f"{format_hz(before.f[first])} after this step: {self.describe(before)[0]}."
            )
        return s

    def carry(self, before: Processed, after: Network) -> Uncertainty | None:
        if (known := before.uncertainty) is None:
            return None
        taken = self.fixtures(before.network)
        s, z0_ohm = fixtures.removed(known.s, taken), networks.reference_ohm(after, "result")
        return known.through(s, *fixtures.slopes(s, taken), z0_ohm, self.assumption)
