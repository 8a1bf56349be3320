"""Self-calibration results (TRL, SOLR): what the solve found out about its standards."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from skrf import Network

from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.validity import InvalidPoints
from vnactl.rf.arrays import Complex, Mask, Real, rms
from vnactl.rf.cal.term_checks import CalFinding
from vnactl.rf.cal.twelve_term import Paths
from vnactl.rf.tolerance import Bands
from vnactl.rf.uncertainty.differentials import TermSlopes, term_changes
from vnactl.rf.uncertainty.sensitivity import Input, Sensitivity

STEP = 1e-7
"""Of the finite differences, which are then right to about one part in a million."""


class DiagnosticPlot(NamedTuple):
    column: str
    """Its name in a table, with {} for the label of each trace."""
    title: str
    y_label: str
    traces: Mapping[str, Real]
    level: tuple[str, float] | None = None


@dataclass(frozen=True, eq=False)
class DiagnosticChart:
    """Traces that a report shows together. `name` is fit for a file."""

    name: str
    title: str
    caption: str
    plots: Sequence[DiagnosticPlot]
    marks: tuple[str, Mask] | None = None


class Imperfection(NamedTuple):
    """An imperfection of a standard whose definition the solve never uses."""

    key: Input
    nominal: Complex
    tolerance: Bands
    moves: Mapping[Input, Complex | float]
    """What each reading would have to change by, to make up for a standard that is off by STEP."""


@dataclass(frozen=True, eq=False)
class SelfCalSolution(ABC):
    """Results of a self-calibration (TRL, SOLR): recovered standards, lines and switch terms."""

    inputs: SolverInputs
    paths: Paths
    solve_again: Callable[[SolverInputs], Paths]
    """With the same roots and signs."""
    _moved: dict[bytes, TermSlopes] = field(default_factory=dict, init=False)

    @property
    def frequency_hz(self) -> Real:
        return self.inputs.frequency_hz

    @abstractmethod
    def describe(self) -> list[str]:
        """Lines of the form 'Name: value', for headers and for the operator."""

    @abstractmethod
    def figures(self) -> dict[str, object]:
        """The same, fit for JSON."""

    @abstractmethod
    def findings(self) -> list[CalFinding]: ...

    @abstractmethod
    def exhibits(self) -> list[DiagnosticChart]: ...

    @abstractmethod
    def switch_terms(self) -> Network | None: ...

    def spoiled(self) -> Sequence[InvalidPoints]:
        """Where not even the uncertainty says how wrong a result is."""
        return ()

    def imperfections(self) -> Iterator[Imperfection]:
        return iter(())

    def taken_as_reciprocal(self) -> Sequence[str]:
        """The roles of the readings that the solve forces to come out so."""
        return ()

    @cached_property
    def lines(self) -> list[str]:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.describe()

    @cached_property
    def _forced(self) -> dict[complex, Complex]:
        """Each forced reading from each of its points on, by the S21 that it has there."""
        readings = map(self.inputs.matrix, self.taken_as_reciprocal())
        return {s21: m[n:] for m in readings for n, s21 in enumerate(m[:, 1, 0].tolist())}

    def was_solved_from(self, m: Complex) -> bool:
        """Whether a sweep is the very reading, perhaps cropped, that was forced reciprocal."""
        own = self._forced.get(complex(m[0, 1, 0]))
        return own is not None and np.array_equal(own[: len(m)], m)

    @cached_property
    def _perturbations(self) -> list[Imperfection]:
        own = [
            Imperfection(key, value, self.inputs.tolerances.get(key, ()), {key: STEP})
            for key, value in self.inputs.values.items()
        ]
        every = (*own, *self.imperfections())
        return [each for each in every if each.key.kind == "reading" or each.tolerance]

    @cached_property
    def _slopes(self) -> TermSlopes:
        # Raw readings come at any level, and a step must stay small beside them.
        level = min(1.0, rms(self.paths.forward.transmission), rms(self.paths.reverse.transmission))
        slopes = []
        with np.errstate(divide="ignore", invalid="ignore"):
            for each in self._perturbations:
                scale = level if each.key.kind == "reading" else 1.0
                moves = {key: scale * move for key, move in each.moves.items()}
                after = self.solve_again(self.inputs.changed(moves))
                slopes.append(term_changes(self.paths, after) / (scale * STEP))
        nominal = {each.key: each.nominal for each in self._perturbations}
        return TermSlopes(self.frequency_hz, nominal, np.stack(slopes, axis=2))

    def sensitivity(
        self, frequency_hz: Real, paths: Paths, s: Complex, *, both_ways: bool
    ) -> Sensitivity:
        """Of a result `s` of `paths`, which are these terms on the result's grid."""
        if (grid := frequency_hz.tobytes()) not in self._moved:
            self._moved.clear()
            self._moved[grid] = self._slopes.on(frequency_hz)
        found = self._moved[grid].sensitivity(paths, s, both_ways=both_ways)
        stated = {
            each.key: each.tolerance for each in self._perturbations if each.key.kind == "kit"
        }
        return replace(found, tolerances=stated)
