"""DUT keys of a plan: an n-port with its terminations, and the equivalent circuit."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator
from skrf import Network

from vnactl.correction.equivalent_circuit import Circuit, equivalent_circuit
from vnactl.errors import InputError
from vnactl.files.formats.touchstone import read_network
from vnactl.files.plan.step_keys import as_text, copy_in, items
from vnactl.files.plan.value_types import AnyCase, PathText
from vnactl.files.toml import Frequency, Strict
from vnactl.rf.embedding.multiport import MAX_PORTS
from vnactl.rf.trace.circuits import FORMS, Sign

MEASURE = "measure"


def _joined(value: object) -> object:
    """An option that is given several times comes as a list."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value)) or None
    return as_text(value)


def parse_terminations(value: str | Mapping[int, object] | list[str] | None) -> dict[int, str]:
    """The file of each port's termination, from 1=FILE,3=FILE."""
    found = items(text) if isinstance(text := _joined(value), str) else {}
    if "" in found or not all(found.values()):
        raise InputError(f"{text!r} does not give a port and a file. Write it like 3=FILE.")
    return {int(port): path for port, path in found.items()}


class PortKeys(Strict):
    device_ports: int | None = None
    termination: Annotated[PathText | None, BeforeValidator(_joined)] = None

    @property
    def measures_terminations(self) -> bool:
        return (self.termination or "").lower() == MEASURE

    def termination_files(self) -> dict[int, str]:
        return {} if self.measures_terminations else parse_terminations(self.termination)

    @model_validator(mode="after")
    def _ports_agree(self) -> Self:
        ports = self.device_ports
        if ports is not None and not 3 <= ports <= MAX_PORTS:
            raise ValueError(
                f"device_ports is {ports}, but must be from 3 to {MAX_PORTS}. For one port or "
                "two, leave it out."
            )
        if self.termination and not ports:
            raise ValueError("termination is for a DUT with more ports. Give device_ports too.")
        if beyond := [port for port in self.termination_files() if not 1 <= port <= (ports or 0)]:
            raise ValueError(f"termination names port {beyond[0]}, but the DUT has {ports}.")
        return self

    def termination_paths(self, absolute: Callable[[str], str]) -> dict[str, object]:
        """The key with its files made absolute."""
        files = {port: absolute(path) for port, path in self.termination_files().items()}
        return {"termination": as_text(files)} if files else {}

    def terminations(self, run_path: Path | None = None) -> dict[int, Network]:
        """Those that files give. A run reads its own copies."""
        return {
            port: read_network(copy_in(run_path, f"termination_{port}", path) if run_path else path)
            for port, path in self.termination_files().items()
        }


class CircuitTable(Strict):
    form: Annotated[Literal["t", "pi", "shunt", "passive"], AnyCase] = "t"
    at: Frequency | None = None
    shunt: Annotated[Sign | None, AnyCase] = None
    normalized: bool = False

    @model_validator(mode="before")
    @classmethod
    def _form_alone(cls, data: object) -> object:
        return {"form": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _has_a_shunt(self) -> Self:
        if self.shunt and self.form != "shunt":
            raise ValueError(f"shunt is for the form shunt, not for {self.form}.")
        return self

    def of(self, network: Network) -> Circuit:
        form = FORMS[self.form]
        return equivalent_circuit(
            network, form, self.at, sign=self.shunt, normalized=self.normalized
        )
