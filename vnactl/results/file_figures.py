"""The figures and the limits of files that are not one complex one- or two-port."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.correction.diagnosis import diagnose_pairs
from vnactl.correction.spoiled import spoiled_in
from vnactl.correction.time_domain import Mode, Response
from vnactl.errors import InputError
from vnactl.files.fieldfox_csv import Scalars
from vnactl.files.plan_keys.view_table import FigureKeys
from vnactl.results.figures import Figures, Resonance
from vnactl.results.verdict import judge_trace
from vnactl.rf import limit_lines
from vnactl.rf.arrays import INDEX, PARAMETERS, Parameter, Real, trace
from vnactl.rf.limit_lines import Judgement, Limit

NO_PHASE = (
    "A FieldFox CSV has no phase beside its levels, so it gives no impedance and no echoes. Save "
    "the sweep as S1P or S2P for those."
)


@dataclass(frozen=True, eq=False)
class LevelFigures(Figures):
    """Of magnitudes alone."""

    @cached_property
    def resonance(self) -> Resonance | None:
        as_complex = Figures(self.frequency_hz, self.reflection, None, 50.0, self.keys, self.band)
        if (found := as_complex.resonance) is None:
            return None
        best = replace(found.best, z=complex(math.nan, math.nan))
        return replace(found, best=best, zero_reactance_hz=None)

    @cached_property
    def component(self) -> None:
        return None

    def response(self, mode: Mode = "band-pass") -> Response:
        raise InputError(NO_PHASE)


@dataclass(frozen=True, eq=False)
class Part:
    """What is read off one trace of a file, or with no name off the whole of it."""

    name: str
    figures: Figures
    phase_deg: Real | None = None
    """Of a trace that has nothing else."""

    def summary(self) -> dict[str, object]:
        own: dict[str, object] = {"parameter": self.name}
        if self.phase_deg is not None:
            shown = self.phase_deg[self.figures.band]
            return own | {"phase_min_deg": float(shown.min()), "phase_max_deg": float(shown.max())}
        found = self.figures.summary()
        return own | {key: found[key] for key in ("resonance", "filter") if found[key]}


def figures_of(network: Network, keys: FigureKeys) -> Figures:
    """Where the ports' references differ, ohms are those of the port whose reflection is read."""
    ohms = networks.port_ohms(network, "file")
    if len(set(ohms)) > 1:
        ohm = ohms[0 if "S11" in networks.measured_of(network) else 1]
        network = networks.assemble(network.f, network.s, ohm, network.name, [network.comments])
    return Figures.of(network, keys)


def parts_of_ports(network: Network, keys: FigureKeys) -> Iterator[Part]:
    """Each pair's transmission, both ways where those differ, and then each port's match."""
    for pair, found in zip(pairs.pairs_of(network), diagnose_pairs(network), strict=True):
        for driven, to in (pair, pair[::-1])[: 1 + (found.verdict == "non-reciprocal")]:
            if (passed := network.s[:, to - 1, driven - 1]).any():
                figures = Figures(network.f, None, passed, None, keys)
                yield Part(pairs.parameter_name(to, driven), figures)
    for port in range(1, network.nports + 1):
        own = figures_of(pairs.chosen(network, (port, 1 + port % network.nports)), keys)
        figures = replace(own, reflection=network.s[:, port - 1, port - 1], transmission=None)
        yield Part(pairs.parameter_name(port, port), figures)


def parts_of_scalars(scalars: Scalars, keys: FigureKeys) -> Iterator[Part]:
    empty, s = LevelFigures(scalars.frequency_hz, None, None, 50.0, keys), scalars.network().s
    for name in scalars.level_db:
        size, reflects = trace(s, name), name in ("S11", "S22")
        yield Part(
            name, replace(empty, reflection=size) if reflects else replace(empty, transmission=size)
        )
    for name, phase_deg in scalars.phase_deg.items():
        yield Part(name, empty, phase_deg)


def judge_scalars(limit: Limit, scalars: Scalars) -> Judgement:
    of_phase = limit.quantity == "phase_deg"
    if (
        values := (scalars.phase_deg if of_phase else scalars.level_db).get(limit.parameter)
    ) is None:
        held = [f"{name} in dB" for name in scalars.level_db]
        held += [f"the phase of {name}" for name in scalars.phase_deg]
        raise InputError(
            f"The limit '{limit.describe()}' cannot be judged: {scalars.name} is a FieldFox CSV "
            f"that holds only {' and '.join(held)}. Save the sweep as S1P or S2P."
        )
    z = np.exp(1j * np.radians(values)) if of_phase else 10 ** (values / 20) + 0j
    found = limit_lines.judge(limit, scalars.frequency_hz, np.asarray(z, np.complex128))
    # A value that the file gives right on the limit must not fail by the rounding of 10^(x/20).
    return replace(found, outcome="pass", margin=0.0) if abs(found.margin) < 1e-9 else found


@dataclass(frozen=True)
class PortJudgement(Judgement):
    """Of any parameter of an n-port. Its limit is on a pair of ports, and names that pair's."""

    pair: tuple[int, int] = (1, 2)

    def describe(self) -> str:
        return pairs.in_own_numbers(super().describe(), self.pair)

    def summary(self) -> dict[str, object]:
        name = pairs.in_own_numbers(self.limit.parameter, self.pair)
        return super().summary() | {"parameter": name}


def on_a_pair(to: int, driven: int) -> tuple[Parameter, tuple[int, int]]:
    """A pair of ports that holds this parameter, and its name there."""
    if max(to, driven) <= 2:
        return next(name for name in PARAMETERS if INDEX[name] == (to - 1, driven - 1)), (1, 2)
    return ("S11", (to, 1)) if to == driven else ("S21", (driven, to))


def judge_ports(limit: Limit, pair: tuple[int, int], network: Network) -> Judgement:
    part = pairs.chosen(network, pair)
    try:
        limit_lines.validate(limit, part.f, networks.measured_of(part))
    except InputError as error:
        raise InputError(pairs.in_own_numbers(str(error), pair)) from None
    found = judge_trace(limit, part.f, trace(part.s, limit.parameter), None, spoiled_in(part))
    return PortJudgement(**vars(found), pair=pair)
