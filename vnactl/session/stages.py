"""The card above the bench: what to connect, in order, and what to sweep each time."""

from dataclasses import dataclass

from vnactl.correction.standards import FORWARD, REFLECTS, reflection_parameter
from vnactl.files.manifest import Manifest
from vnactl.files.plan import Plan
from vnactl.files.run import DEVICE_ROLES, Take
from vnactl.rf.arrays import PARAMETERS, Parameter


@dataclass(frozen=True)
class Stage:
    """One connection, and every sweep that is taken while it stands."""

    role: str
    ports: tuple[int, ...]
    parameters: tuple[Parameter, ...]
    takes: tuple[Take, ...]

    @property
    def thing(self) -> str:
        """What is connected: a standard's name, "device" or "turned"."""
        return self.role.removesuffix("2")

    @property
    def is_standard(self) -> bool:
        return self.role not in DEVICE_ROLES

    @property
    def name(self) -> str:
        if self.role == "turned":
            return "turned DEVICE"
        return self.thing.upper() + (f" on port {self.ports[0]}" if self.thing in REFLECTS else "")

    @property
    def instruction(self) -> str:
        if self.role == "turned":
            return "turn the DEVICE round, so that its port 2 is on port 1"
        if self.role == "isolation":
            return "connect a LOAD to each port"
        where = f"to port {self.ports[0]}" if len(self.ports) == 1 else "between ports 1 and 2"
        return f"connect the {self.thing.upper()} {where}"


def device_parameters(plan: Plan, two_port: bool) -> tuple[Parameter, ...]:
    if plan.method in ("response", "slo"):
        return (reflection_parameter(plan.port),)
    return PARAMETERS if two_port and plan.method != "one-path" else FORWARD


def _interleaved(role: str, settings: int, repeats: range) -> tuple[Take, ...]:
    """Every setting once a round, there and back, so that drift favours none of them."""
    return tuple(
        Take(role, settings - 1 - index if repeat % 2 else index, repeat)
        for repeat in repeats
        for index in range(settings)
    )


def stages_of(manifest: Manifest, saved: int = 0) -> tuple[Stage, ...]:
    """A live run that has `saved` measurements goes on with a fresh one."""
    plan = manifest.plan
    through = device_parameters(plan, manifest.two_port)
    stages: list[Stage] = []

    def add(role: str, port: int | None, repeats: range = range(plan.standard_repeats)) -> None:
        takes = _interleaved(role, len(manifest.settings), repeats)
        if port is None:
            stages.append(Stage(role, (1, 2), through, takes))
        else:
            stages.append(Stage(role, (port,), (reflection_parameter(port),), takes))

    if plan.method is not None and manifest.reused is None:
        for name in ("short",) if plan.method == "response" else REFLECTS:
            add(name, plan.port)
        if plan.method == "solt":
            for name in REFLECTS:
                add(f"{name}2", 2)
        if plan.isolation:
            add("isolation", None)
        if len(through) > 1:
            add("thru", None)
    if plan.command != "calibrate":
        repeats = range(plan.study.repeats if plan.study else plan.count)
        if plan.live:
            repeats = range(saved, saved + 1)
        add("device", plan.port if len(through) == 1 else None, repeats)
        if plan.turns_device:
            add("turned", None, repeats)
    return tuple(stages)
