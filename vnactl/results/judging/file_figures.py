"""Readings and limit tests of n-port and scalar files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from skrf import Network

from vnactl.correction import pairs
from vnactl.correction.diagnosis import diagnose_pairs
from vnactl.errors import InputError
from vnactl.files.formats.fieldfox_csv import Scalars
from vnactl.files.plan.view_table import FigureKeys
from vnactl.results.judging.assessment import assess
from vnactl.results.judging.figures import Figures
from vnactl.rf.arrays import INDEX, PARAMETERS, Parameter, Real, trace
from vnactl.rf.limit_lines import Judgement, Limit


@dataclass(frozen=True, eq=False)
class Part:
    """The readings of one trace of a file, or with no name of the whole of it."""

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
        return own | {
            key: found[key]
            for key in ("resonance", "resonances", "filter", "group_delay")
            if found[key]
        }


def parts_of_ports(network: Network, keys: FigureKeys) -> Iterator[Part]:
    """Each pair's transmission, both ways where those differ, and then each port's match."""
    for pair, found in zip(pairs.pairs_of(network), diagnose_pairs(network), strict=True):
        for driven, to in (pair, pair[::-1])[: 1 + (found.verdict == "non-reciprocal")]:
            if (passed := network.s[:, to - 1, driven - 1]).any():
                own = Figures.of(pairs.chosen(network, (driven, to)), keys)
                figures = replace(own, reflection=None, transmission=passed)
                yield Part(pairs.parameter_name(to, driven), figures)
    for port in range(1, network.nports + 1):
        own = Figures.of(pairs.chosen(network, (port, 1 + port % network.nports)), keys)
        figures = replace(own, reflection=network.s[:, port - 1, port - 1], transmission=None)
        yield Part(pairs.parameter_name(port, port), figures)


def parts_of_scalars(scalars: Scalars, keys: FigureKeys) -> Iterator[Part]:
    empty = Figures(scalars.frequency_hz, None, None, 50.0, keys, has_phase=False)
    for name in scalars.level_db:
        size = trace(scalars.network().s, name)
        if name in ("S11", "S22"):
            yield Part(name, replace(empty, reflection=size))
        else:
            yield Part(name, replace(empty, transmission=size))
    for name, phase_deg in scalars.phase_deg.items():
        yield Part(name, empty, phase_deg)


@dataclass(frozen=True)
class PortJudgement(Judgement):
    """A limit test on an n-port. Its limit is on a pair of ports, and names that pair's."""

    pair: tuple[int, int] = (1, 2)

    def describe(self, *, lead: bool = True) -> str:
        return pairs.in_own_numbers(super().describe(lead=lead), self.pair)

    def summary(self) -> dict[str, object]:
        name = pairs.in_own_numbers(self.limit.parameter, self.pair)
        return super().summary() | {"parameter": name}


def on_a_pair(to: int, driven: int) -> tuple[Parameter, tuple[int, int]]:
    """A pair of ports that holds this parameter, and its name there."""
    if max(to, driven) <= 2:
        return next(name for name in PARAMETERS if INDEX[name] == (to - 1, driven - 1)), (1, 2)
    return ("S11", (to, 1)) if to == driven else ("S21", (driven, to))


def judge_ports(limit: Limit, pair: tuple[int, int], network: Network) -> Judgement:
    found = assess(pairs.chosen(network, pair), [limit], force=True)
    if found.unjudged:
        raise InputError(pairs.in_own_numbers(str(found.unjudged), pair))
    return PortJudgement(**vars(found.judgements[0]), pair=pair)
