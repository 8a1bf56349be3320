"""The procedure of an n-port: each pair of its ports in turn, and again if one was wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vnactl.correction import networks
from vnactl.errors import CheckError, StoppedError
from vnactl.files.manifest import Manifest
from vnactl.files.run import Run
from vnactl.results.device_sweeps import corrector_of
from vnactl.results.run_ports import assembly_of, take_of
from vnactl.rf.arrays import db
from vnactl.rf.multiport import cable_order
from vnactl.rf.pair_checks import Suspect
from vnactl.session.actions import Poll, Procedure, Raw, Settle, Store, Sweep
from vnactl.session.operator import Answer, Prompt, Reading, Request
from vnactl.session.stages import Stage, device_parameters

_TRIES = 3


@dataclass(frozen=True)
class PortStage(Stage):
    on: tuple[int, ...]
    """The device's ports that cables 1 and 2 are on, or the number of a termination alone."""
    terminated: tuple[int, ...] = ()
    """The device's other ports, each with the termination of its own number."""

    @property
    def name(self) -> str:
        if len(self.on) == 1:
            return f"TERMINATION {self.on[0]}"
        return f"DEVICE ports {self.on[0]} and {self.on[1]}"


def _listed(numbers: Sequence[int]) -> str:
    *others, last = map(str, numbers)
    return f"s {', '.join(others)} and {last}" if others else f" {last}"


def _setup(pair: Sequence[int], terminated: Sequence[int]) -> str:
    rest = _listed(terminated)
    return (
        f"cable 1 on port {pair[0]} of the DEVICE, cable 2 on port {pair[1]}, and "
        f"termination{rest} on port{rest}"
    )


def port_stages(manifest: Manifest) -> tuple[Stage, ...]:
    """The terminations, if they are measured, and then the pairs. None for one or two ports."""
    plan = manifest.plan
    if not (ports := plan.device_ports):
        return ()
    stages = [
        PortStage(
            "device", (1,), ("S11",),
            f"connect TERMINATION {port} to cable 1, and mark it: it stays with port {port}",
            (take_of(port),), (port,),
        )
        for port in range(1, ports + 1)
        if plan.measures_terminations
    ]  # fmt: skip
    parameters = device_parameters(plan, manifest.two_port)
    for pair in cable_order(ports, one_way=plan.turns_device):
        rest = tuple(port for port in range(1, ports + 1) if port not in pair)
        instruction, takes = f"put {_setup(pair, rest)}", (take_of(*pair),)
        stages.append(PortStage("device", (1, 2), parameters, instruction, takes, pair, rest))
    return tuple(stages)


class PairByPair:
    """Goes on after the last sweep that the journal has. A later one takes an earlier's place."""

    def __init__(self, run: Run) -> None:
        self._run, self._plan = run, run.manifest.plan
        self._stages = [each for each in port_stages(run.manifest) if isinstance(each, PortStage)]
        self._last: PortStage | None = None

    def steps(self) -> Procedure[None]:
        while stage := next((s for s in self._stages if s.takes[0] not in self._run.sweeps), None):
            yield from self._visit(stage)
        corrector = corrector_of(self._run)
        for tried in range(_TRIES + 1):
            assembly = assembly_of(self._run, corrector)
            if not assembly.suspects or self._plan.force:
                return
            if tried == _TRIES:
                raise CheckError(f"{assembly.problem} That is after {_TRIES} more tries.")
            for stage in (each for wrong in assembly.suspects for each in self._stages_of(wrong)):
                if not (yield from self._visit(stage, assembly.problem)):
                    return
                if not assembly_of(self._run, corrector).suspects:
                    return

    def _stages_of(self, suspect: Suspect) -> list[PortStage]:
        """A T/R analyzer has one for each direction. The likelier is first."""
        own = (stage for stage in self._stages if {*stage.on} == {*suspect.pair})
        return sorted(own, key=lambda stage: stage.on != suspect.way)

    def _instruction(self, stage: PortStage, problem: str) -> str:
        """The one move that it takes, where the bench is known to be as it was last asked for."""
        before = self._last.on if self._last and not problem else ()
        if len(before) == len(stage.on) == 2:
            moves = [
                (n, a, b)
                for n, (a, b) in enumerate(zip(before, stage.on, strict=True), 1)
                if a != b
            ]
            if len(moves) == 1:
                ((cable, was, to),) = moves
                now = _setup(stage.on, stage.terminated)
                return (
                    f"take termination {to} off, move cable {cable} from port {was} to port {to}, "
                    f"and put termination {was} on port {was}. That leaves {now}"
                )
        return stage.instruction

    def _prompt(self, stage: PortStage, problem: str) -> Prompt:
        place, redo = self._stages.index(stage), self._last if self._last is not stage else None
        offered = {Answer.REDO: redo, Answer.BACK: place, Answer.KEEP: problem}
        return Prompt(
            f"Connection {place + 1} of {len(self._stages)}: {self._instruction(stage, problem)}",
            stage,
            tuple(answer for answer, possible in offered.items() if possible),
            problem,
            redo.name if redo else "",
        )

    def _visit(self, stage: PortStage, problem: str = "") -> Procedure[bool]:
        """Returns False if the operator keeps the readings as they are."""
        while (answer := (yield (prompt := self._prompt(stage, problem)))) is not Answer.GO:
            if answer is Answer.QUIT:
                raise StoppedError
            if answer is Answer.NOBODY:
                raise prompt.unanswered()
            if answer not in prompt.answers:
                continue
            if answer is Answer.KEEP:
                return False
            earlier = self._stages[self._stages.index(stage) - 1]
            stage = (self._last or stage) if answer is Answer.REDO else earlier
            self._last = None  # The cables may have been moved already.
        if (yield Poll()) is Request.STOP:
            raise StoppedError
        raw: Raw = yield Sweep(stage, stage.takes[0], 1)
        networks.add_notes(raw.network, [f"Connected: {stage.name}"])
        yield Store(stage.takes[0], raw)
        yield Settle()
        levels = np.median(db(raw.network.s[:, :, 0]), axis=0)
        read = ", ".join(f"S{row}1 {level:.1f} dB" for row, level in enumerate(levels, 1))
        kind = "" if networks.corrections_of(raw.network) else "raw "
        yield Reading(stage, raw.network, f"{stage.name}: {kind}{read}")
        self._last = stage
        return True
