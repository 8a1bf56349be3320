"""Connections of the standards, and the checks that catch a wrong one at once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from skrf import Network

from vnactl.correction.cal.standards import REFLECTS, reflect_roles, reflection_parameter, spoken
from vnactl.rf.arrays import PARAMETERS, Parameter, rms
from vnactl.rf.kit import IDEAL, Kit
from vnactl.rf.readings import find_alike, thru_is_open

_KNOWN_REFLECTS = (*REFLECTS, "offset_short")
_PASSING = ("thru", "line", "mismatch")
_SAME = 0.005
_WEAKEST_REFLECT = 0.1
"""Raw reflects of real benches, from a NanoVNA to WR10 extenders, read 0.55 or more."""


@dataclass(frozen=True)
class CalSetup:
    """A calibration's set-up: what a method's connections depend on."""

    kit: Kit = IDEAL
    port: int = 1
    isolation: bool = False
    switch_terms: str = ""
    """The route by which they are to be measured, if they are."""
    has_first_tier: bool = False


@dataclass(frozen=True)
class Connection:
    """One connection of standards, and what is swept while it stands."""

    role: str
    ports: tuple[int, ...]
    parameters: tuple[Parameter, ...]
    instruction: str

    @classmethod
    def of(cls, role: str, parameters: tuple[Parameter, ...], detail: str = "") -> "Connection":
        """On the one port whose reflection is swept, or else between both."""
        ports = (int(parameters[0][1]),) if len(parameters) == 1 else (1, 2)
        where = f"to port {ports[0]}" if len(ports) == 1 else "between ports 1 and 2"
        what = cls(role, ports, parameters, "").called
        return cls(role, ports, parameters, f"connect {what}{detail} {where}")

    @property
    def stem(self) -> str:
        """The role, on whichever port and whichever way round."""
        role = self.role.removesuffix("_turned")
        return role.removesuffix("2") if self.ports == (2,) else role

    @property
    def thing(self) -> str:
        """What is connected: the kind of standard, "isolation", "device" or "turned"."""
        return re.sub(r"^(adapter|known)_|\d+$", "", self.stem)

    @property
    def is_turned(self) -> bool:
        return self.role.endswith("turned")

    @property
    def behind_adapter(self) -> bool:
        return self.role.startswith("adapter_")

    @property
    def label(self) -> str:
        """As it would be written on the thing."""
        words = spoken(self.stem.removeprefix("adapter_")).replace("turned", "device")
        return re.sub(r"(?<=\D)(?=\d)", " ", words).upper()

    @property
    def called(self) -> str:
        """In a sentence."""
        return self.label if self.thing == "line" else f"the {self.label}".replace("DEVICE", "DUT")

    @property
    def title(self) -> str:
        """For people to read: "SHORT on port 1", "DUT", "reversed DUT"."""
        return self.name.replace("DEVICE", "DUT").replace("turned", "reversed")

    @property
    def name(self) -> str:
        """For programs, which compare it: it keeps the words "DEVICE" and "turned"."""
        if self.is_turned:
            return f"turned {self.label}"
        if self.behind_adapter:
            return f"{self.label} on the adapter"
        on_one = self.thing in (*_KNOWN_REFLECTS, "reflect")
        return self.label + (f" on port {self.ports[0]}" if on_one else "")

    def problem(
        self, network: Network, taken: Sequence["Connection"], load: Callable[[str], Network]
    ) -> str:
        """What shows in its reading, beside the standards that were `taken` and load by role."""
        if self.thing in _KNOWN_REFLECTS:
            fellows = [each for each in taken if each.thing in _KNOWN_REFLECTS]
            place = self.ports, self.behind_adapter
            read = {
                each.label: load(each.role).s[:, 0, 0]
                for each in fellows
                if (each.ports, each.behind_adapter) == place
            }
            if alike := find_alike(read | {self.label: network.s[:, 0, 0]}):
                return _same(*alike)
        elif self.thing in _PASSING:
            ended = [load(each.role).s[:, 0, 0] for each in taken if each.ports == (1,)]
            if ended and thru_is_open(network.s[:, 1, 0], np.max(np.abs(ended), axis=0)):
                return (
                    f"Almost nothing passes through {self.called}. Is it connected to both ports?"
                )
            return self._unchanged(network, taken, load)
        return ""

    def suspicion(
        self, network: Network, taken: Sequence["Connection"], load: Callable[[str], Network]
    ) -> str:
        """As `problem`, for what a very lossy fixture could explain. A second reading stands."""
        if self.thing != "reflect":
            return ""
        known = {each.thing: load(each.role).s for each in taken if each.ports == self.ports}
        full, none = (known["short"], known["load"]) if {"short", "load"} <= {*known} else (1, 0)
        if np.median(np.abs((network.s - none) / (full - none))) > _WEAKEST_REFLECT:
            return ""
        return (
            f"The {self.title} reflects almost nothing, as a load does. Is it the right standard?"
        )

    def _unchanged(
        self, network: Network, taken: Sequence["Connection"], load: Callable[[str], Network]
    ) -> str:
        """A thru may read like another, and a line like itself reversed. Nothing else may."""
        for other in taken if self.thing != "thru" else ():
            if other.thing in _PASSING and (other.stem != self.stem or self.thing == "mismatch"):
                before = load(other.role).s[:, :, 0]
                change = (network.s[:, :, 0] - before) / before[:, 1:]
                # A short line at a low frequency differs little too, but steadily, unlike noise.
                steady = self.thing == "line" and abs(change[:, 1].mean()) > rms(change[:, 1]) / 2
                if rms(change) < _SAME and not steady:
                    return _same(other.title, self.title)
        return ""


def _same(first: str, second: str) -> str:
    return (
        f"The {second} reads the same as the {first}. Was the standard changed? If the {first} was "
        "the wrong one, go back to it."
    )


def reflect_connections(kit: Kit, port: int, *, second: bool = False) -> list[Connection]:
    """The three known standards of a port. Those of a `second` port have roles of their own."""
    detail = f" of the kit {kit.at(port).name}" if kit.second else ""
    return [
        Connection.of(role + "2" * second, (reflection_parameter(port),), detail)
        for role in reflect_roles(kit, port)
    ]


def isolation_connections(setup: CalSetup, parameters: tuple[Parameter, ...]) -> list[Connection]:
    loads = Connection("isolation", (1, 2), parameters, "connect a LOAD to each port")
    return [loads] * setup.isolation


def mismatch_connections(setup: CalSetup) -> list[Connection]:
    """With a thru, these make the three unlike reciprocal two-ports that give switch terms."""
    first = (
        "connect a MISMATCH between ports 1 and 2: any passive two-port that reflects much more at "
        "one end than at the other, and passes -20 dB or more"
    )
    both = [
        Connection("mismatch", (1, 2), PARAMETERS, first),
        Connection("mismatch_turned", (1, 2), PARAMETERS, "reverse the MISMATCH"),
    ]
    return both if setup.switch_terms == "devices" else []
