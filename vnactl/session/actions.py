"""The steps that a procedure yields. It yields Prompts and Events as well."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from skrf import Network

from vnactl.files.run import Take
from vnactl.session.operator import Event, Prompt
from vnactl.session.stages import Stage


@dataclass(frozen=True, eq=False)
class Raw:
    network: Network
    duration_s: float


@dataclass(frozen=True)
class Sweep:
    """Take one sweep, and send back its Raw. `pending` is all that this connection still needs."""

    stage: Stage
    take: Take
    pending: int = 0
    further: tuple[Take, ...] = ()
    """Those that follow the stage's own takes."""


@dataclass(frozen=True, eq=False)
class Store:
    """Put a sweep on disk, while the next one is taken."""

    take: Take
    raw: Raw
    rejected: str = ""


@dataclass(frozen=True)
class Discard:
    """Set a connection's sweeps aside, because it is to be read again."""

    stage: Stage


@dataclass(frozen=True)
class Accept:
    """The calibration is good, or the operator has kept it in spite of these findings."""

    findings: tuple[str, ...]


@dataclass(frozen=True)
class Note:
    """Add an entry to the journal, after the sweeps that were stored before it."""

    event: str
    fields: Mapping[str, object]


class Settle:
    """Wait until every sweep is on disk."""


class Poll:
    """Send back the operator's Request, if there is one."""


Step = Sweep | Store | Discard | Accept | Note | Settle | Poll | Prompt | Event
T = TypeVar("T")
Procedure: TypeAlias = Generator[Step, Any, T]
