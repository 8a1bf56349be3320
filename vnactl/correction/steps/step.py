"""What every step after calibration takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from skrf import Network

from vnactl.correction.diagnosis import Diagnosis, diagnose_reciprocity
from vnactl.correction.uncertainty import Uncertainty
from vnactl.errors import CheckError


@dataclass(frozen=True, eq=False)
class Corrected:
    """A Network with its intervals, which are worked out only if they are asked for."""

    network: Network
    estimate: Callable[[], Uncertainty | None] = lambda: None
    applied: tuple["Step", ...] = ()
    refusals: tuple[str, ...] = ()

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        return self.estimate()

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose_reciprocity(self.network)


class Step(ABC):
    @abstractmethod
    def apply(self, before: Corrected) -> Network:
        """The new Network, with this step named in its header. A CheckError refuses the data."""

    @abstractmethod
    def carry(self, before: Corrected, after: Network) -> Uncertainty | None:
        """The intervals of `after`."""

    def after(self, before: Corrected) -> Corrected:
        try:
            network = self.apply(before)
        except CheckError as refusal:
            refusals = (*before.refusals, str(refusal))
            return replace(before, estimate=lambda: before.uncertainty, refusals=refusals)
        return Corrected(
            network, lambda: self.carry(before, network), (*before.applied, self), before.refusals
        )


def take_steps(corrected: Corrected, steps: Iterable[Step]) -> Corrected:
    """Each in turn. One that refuses is left out, and says why in `refusals`."""
    for step in steps:
        corrected = step.after(corrected)
    return corrected
