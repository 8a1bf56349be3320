"""What every calibration method knows and does."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from skrf import Network

from vnactl.correction.error_model import ErrorModel
from vnactl.correction.standards import FORWARD, REFLECTS, reflection_parameter
from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, two_port
from vnactl.rf.intervals.sensitivity import Sensitivity
from vnactl.rf.kit import Kit
from vnactl.rf.slo import PortTerms
from vnactl.rf.term_checks import PortCalibration
from vnactl.rf.twoport import PathTerms

Standards: TypeAlias = Mapping[str, Network]


@dataclass(frozen=True)
class Connection:
    """What is connected where, and what is swept while it stands."""

    role: str
    ports: tuple[int, ...]
    parameters: tuple[Parameter, ...]
    instruction: str

    @classmethod
    def of(cls, role: str, parameters: tuple[Parameter, ...]) -> "Connection":
        """On the one port whose reflection is swept, or else between both."""
        ports = (int(parameters[0][1]),) if len(parameters) == 1 else (1, 2)
        where = f"to port {ports[0]}" if len(ports) == 1 else "between ports 1 and 2"
        return cls(role, ports, parameters, f"connect the {role.removesuffix('2').upper()} {where}")

    @property
    def thing(self) -> str:
        """What is connected: a standard's name, "device" or "turned"."""
        return self.role.removesuffix("2")

    @property
    def name(self) -> str:
        if self.role == "turned":
            return "turned DEVICE"
        return self.thing.upper() + (f" on port {self.ports[0]}" if self.thing in REFLECTS else "")


class Solution(NamedTuple):
    terms: PortTerms
    forward: PathTerms | None = None
    reverse: PathTerms | None = None


class Method(ABC):
    name: str
    """As plans and headers have it."""
    title: str
    description: str
    required: tuple[str, ...]
    """The standards that `solve` needs. The first sets the grid."""
    optional: tuple[str, ...] = ()
    ports = 1
    drives_both_ports = False
    """If so, an analyzer with a T/R test set cannot do it."""
    turns_device = False
    complete = True
    """Whether it finds directivity and match, without which there are no intervals."""

    def parameters(self, port: int = 1) -> tuple[Parameter, ...]:
        """What a raw sweep of a device must hold."""
        if self.ports == 1:
            return (reflection_parameter(port),)
        return PARAMETERS if self.drives_both_ports else FORWARD

    def connections(self, port: int = 1, *, isolation: bool = False) -> list[Connection]:
        """In the order in which they are asked for."""
        return [Connection.of(name, self.parameters(port)) for name in self.required]

    def standard(self, kit: Kit, thing: str, frequency_hz: Real) -> Complex:
        """The two-port that the analyzer sees when a connection is made as the kit defines it."""
        if thing == "thru":
            return kit.thru_matrix(frequency_hz)
        rho = getattr(kit, thing, kit.load).response(frequency_hz, kit.z0_ohm)
        return two_port(rho, 0, 0, rho)

    @abstractmethod
    def suits(self, standards: Standards, turned: bool) -> bool:
        """Whether files that come with no method named are meant for this one, or a fuller."""

    @abstractmethod
    def solve(self, standards: Standards, kit: Kit, port: int) -> Solution: ...

    def checked_ports(self, model: ErrorModel) -> list[PortCalibration]:
        """The ports whose terms can be checked, and compared with earlier ones."""
        actual = model.kit.reflects(hz := model.frequency_hz)
        ports = [PortCalibration(model.port, hz, model.terms, actual, model.forward)]
        if self.drives_both_ports and model.reverse:
            ports.append(PortCalibration(2, hz, model.reverse.port, actual, model.reverse))
        return ports if self.complete else []

    @abstractmethod
    def weights(self, model: ErrorModel, s: Complex, *, both_ways: bool) -> Sensitivity:
        """How each input moves the result `s`. `both_ways`: S12 and S22 were measured too."""

    def require_intervals(self) -> None:
        if not self.complete:
            raise InputError(
                f"A {self.name} calibration leaves directivity and source match unknown, so its "
                "uncertainty cannot be estimated. Use slo."
            )
