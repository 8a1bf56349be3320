"""The card above the bench: what to connect, in order, and what to sweep each time."""

from dataclasses import dataclass, replace

from vnactl.correction.methods import Connection
from vnactl.correction.standards import FORWARD
from vnactl.files.manifest import Manifest
from vnactl.files.plan import Plan
from vnactl.files.run import DEVICE_ROLES, Take
from vnactl.rf.arrays import PARAMETERS, Parameter

_TURN = "turn the DEVICE round, so that its port 2 is on port 1"


@dataclass(frozen=True)
class Stage(Connection):
    """One connection, and every sweep that is taken while it stands."""

    takes: tuple[Take, ...]

    @property
    def is_standard(self) -> bool:
        return self.role not in DEVICE_ROLES


def device_parameters(plan: Plan, two_port: bool) -> tuple[Parameter, ...]:
    if plan.technique:
        return plan.technique.parameters(plan.port)
    return PARAMETERS if two_port else FORWARD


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

    def stage(connection: Connection, repeats: range) -> Stage:
        takes = _interleaved(connection.role, len(manifest.settings), repeats)
        return Stage(**vars(connection), takes=takes)

    stages = []
    if plan.technique and manifest.reused is None:
        standards = plan.technique.connections(plan.port, isolation=plan.isolation)
        stages += [stage(each, range(plan.standard_repeats)) for each in standards]
    if plan.command != "calibrate":
        repeats = range(plan.study.repeats if plan.study else plan.count)
        if plan.live:
            repeats = range(saved, saved + 1)
        device = Connection.of("device", device_parameters(plan, manifest.two_port))
        stages.append(stage(device, repeats))
        if plan.turns_device:
            stages.append(stage(replace(device, role="turned", instruction=_TURN), repeats))
    return tuple(stages)
