"""Actions that a procedure yields. It yields Prompts and Events as well."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

from skrf import Network

from vnactl.files.run import Run, Take
from vnactl.rf.arrays import Parameter
from vnactl.session.operator import Event, Prompt
from vnactl.session.stages import Stage
from vnactl_drivers import Settings


@dataclass(frozen=True, eq=False)
class RawSweep:
    network: Network
    duration_s: float
    frozen: bool = False
    """Whether it is the same as the sweep before it, to the last digit."""
    setup_s: float = 0.0
    """The time that it took to set the sweep, before `duration_s`."""


@dataclass(frozen=True)
class TakeSweep:
    """Take one sweep, and send back its Raw. `pending` is all that this connection still needs."""

    stage: Stage
    take: Take
    pending: int = 0
    further: tuple[Take, ...] = ()
    """Those that follow the stage's own takes."""
    settings: Settings | None = None
    """In place of the take's."""


@dataclass(frozen=True)
class GetPlanner:
    """Send back the BandPlanner for adaptive sweeps that are no slower than these settings."""

    slowest: Settings
    parameters: tuple[Parameter, ...]


@dataclass(frozen=True)
class LiveSweep:
    """As TakeSweep, for a live view, whose sweeps belong to no run until they are saved."""

    settings: Settings
    parameters: tuple[Parameter, ...]
    name: str


@dataclass(frozen=True, eq=False)
class UseRun:
    """Journal in this run from now on."""

    run: Run


@dataclass(frozen=True, eq=False)
class Store:
    """Put a sweep on disk, while the next one is taken."""

    take: Take
    raw: RawSweep
    rejected: str = ""


@dataclass(frozen=True)
class Discard:
    """Set a connection's sweeps aside, because it is to be read again."""

    stage: Stage


@dataclass(frozen=True)
class Note:
    """Add an entry to the journal, after the sweeps that were stored before it."""

    event: str
    fields: Mapping[str, object]


class Settle:
    """Wait until every sweep is on disk."""


@dataclass(frozen=True)
class Wait:
    seconds: float


class Poll:
    """Send back the operator's Request, if there is one."""


Action = (
    TakeSweep
    | LiveSweep
    | GetPlanner
    | UseRun
    | Store
    | Discard
    | Note
    | Settle
    | Wait
    | Poll
    | Prompt
    | Event
)
T = TypeVar("T")
Procedure: TypeAlias = Generator[Action, Any, T]


def take_sweep(
    step: TakeSweep | LiveSweep, settings: Settings | None = None
) -> Procedure[RawSweep]:
    raw: RawSweep = yield replace(step, settings=settings) if settings else step
    return raw
