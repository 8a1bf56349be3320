"""Stages of a run: what to connect, in order, and what to sweep each time."""

from dataclasses import dataclass, replace

from vnactl.correction.cal.methods import Connection
from vnactl.correction.cal.standards import FORWARD
from vnactl.files.plan import Plan
from vnactl.files.run import DEVICE_ROLES, Take
from vnactl.files.run.manifest import Manifest
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.rf.kit import Kit

_TURN = "reverse {}, so that its port 2 is on port 1"
_BACKWARDS = "connect {} reversed, with its port 2 on port 1"
_BACK = "reverse {}, so that its port 1 is on port 1"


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


def _stage(manifest: Manifest, connection: Connection, repeats: range) -> Stage:
    takes = _interleaved(connection.role, len(manifest.settings), repeats)
    return Stage(**vars(connection), takes=takes)


def device_stages(
    manifest: Manifest, first: int, count: int = 1, *, forward_last: bool = False
) -> list[Stage]:
    plan = manifest.plan
    device = Connection.of("device", device_parameters(plan, manifest.two_port))
    order = [device]
    if plan.technique and plan.turns_device:
        turn, backwards, back = (
            each.format(plan.technique.turned_whole) for each in (_TURN, _BACKWARDS, _BACK)
        )
        order.append(replace(device, role="turned", instruction=turn))
        if forward_last:
            order = [replace(order[1], instruction=backwards), replace(device, instruction=back)]
    return [_stage(manifest, each, range(first, first + count)) for each in order]


def standard_stages(manifest: Manifest, kit: Kit) -> list[Stage]:
    plan = manifest.plan
    standards = plan.connections(kit) if manifest.reused is None else []
    return [_stage(manifest, each, range(plan.standard_repeats)) for each in standards]
