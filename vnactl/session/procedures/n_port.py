"""The procedure of an n-port: each pair of its ports in turn, and again if one was wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

from vnactl.correction.provenance import add_notes
from vnactl.errors import CheckError
from vnactl.files.run import Run
from vnactl.files.run.manifest import Manifest
from vnactl.results.analysis import assembly_of, take_of
from vnactl.results.corrections import corrector_of
from vnactl.rf.embedding.multiport import cable_order
from vnactl.rf.embedding.pair_checks import Suspect
from vnactl.session.actions import Procedure, Settle, Store, TakeSweep
from vnactl.session.operator import Prompt, Reading
from vnactl.session.procedures.ask import TRIES, choose_stage, stop_if_asked, sweep_dut
from vnactl.session.stages import Stage, device_parameters


@dataclass(frozen=True)
class PortStage(Stage):
    on: tuple[int, ...]
    """The DUT's ports that cables 1 and 2 are on, or the number of a termination alone."""
    terminated: tuple[int, ...] = ()
    """The DUT's other ports, each with the termination of its own number."""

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
        f"cable 1 on port {pair[0]} of the DUT, cable 2 on port {pair[1]}, and termination{rest} "
        f"on port{rest}"
    )


def port_stages(manifest: Manifest) -> tuple[Stage, ...]:
    """The terminations, if they are measured, and then the pairs."""
    plan = manifest.plan
    ports = plan.device_ports or 0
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


class NPortProcedure:
    """The procedure of an n-port. It resumes from the journal, where a later sweep replaces one."""

    def __init__(self, run: Run) -> None:
        self._run, self._plan = run, run.manifest.plan
        self._stages = [each for each in port_stages(run.manifest) if isinstance(each, PortStage)]
        self._last: PortStage | None = None

    def steps(self) -> Procedure[None]:
        while stage := next((s for s in self._stages if s.takes[0] not in self._run.sweeps), None):
            yield from self._visit(stage)
        corrector = corrector_of(self._run)
        for tried in range(TRIES + 1):
            assembly = assembly_of(self._run, corrector)
            if not assembly.suspects or self._plan.force:
                return
            if tried == TRIES:
                raise CheckError(f"{assembly.problem} That is after {TRIES} more tries.")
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

    def _visit(self, wanted: PortStage, problem: str = "") -> Procedure[bool]:
        """Returns False if the operator keeps the readings as they are."""

        def prompt_for(stage: PortStage | None, place: int) -> Prompt:
            assert stage is not None
            if stage is not wanted:
                self._last = None  # The cables may have been moved already.
            step = f"Connection {place + 1} of {len(self._stages)}"
            return Prompt.of(step, self._instruction(stage, problem), stage)

        given = self._stages, wanted, self._last, prompt_for, problem
        if (stage := (yield from choose_stage(*given, keep=bool(problem)))) is None:
            return False
        yield from stop_if_asked()
        back = take_of(*reversed(stage.on))
        other = self._run.load(back) if len(stage.on) == 2 and back in self._run.sweeps else None
        raw = yield from sweep_dut(TakeSweep(stage, stage.takes[0], 1), other)
        add_notes(raw.network, [f"Connected: {stage.name}"])
        yield Store(stage.takes[0], raw)
        yield Settle()
        yield Reading(stage, raw.network)
        self._last = stage
        return True
