"""The error model: the error terms in which every calibration method ends."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from vnactl.correction.cal.self_cal import SelfCalSolution
from vnactl.correction.validity import InvalidPoints, moved
from vnactl.rf.arrays import Complex, Real
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.term_checks import TermErrors
from vnactl.rf.cal.twelve_term import PathTerms
from vnactl.rf.grid import (
    describe_grid,
    interpolate,
    interpolation_error,
    require_cover,
    same_grid,
    without_delay,
)
from vnactl.rf.kit import Kit

_SHARE = 0.5
"""Of the estimate of an interpolation's error, which on a smooth term is four times too large."""
_COARSE = 0.1
"""A term that may be this far off is a guess, and so is the estimate."""
_WIDEST_STEP_HZ = 150e6
"""Half a metre of cable can hide a whole turn in such a step, and no estimate would show it."""


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """An error model: the 3 terms of one port, or the 12 of two, at each frequency."""

    method: str
    frequency_hz: Real
    kit: Kit
    terms: PortTerms
    """D, M and R of the calibrated port, which is port 1 for the two-port methods."""
    forward: PathTerms | None = None
    reverse: PathTerms | None = None
    """The same as `forward` where the DUT is reversed instead of the signal."""
    port: int = 1
    raw_z0_ohm: float = 50.0
    """The impedance that the raw data was labelled with. Results are referred to the kit's."""
    edges_hz: tuple[float, ...] = ()
    """Where the analyzer is known to change band. Terms are not interpolated across these."""
    interpolated_from: str = ""
    """The grid on which the standards were read, if that is not `frequency_hz`."""
    workings: SelfCalSolution | None = None
    """What the method found out about its standards, on the grid on which they were read."""
    as_read: "ErrorModel | None" = None
    """What these terms were interpolated from."""
    whole: "ErrorModel | None" = None
    """The two-port calibration of which this is one port."""
    notes: tuple[str, ...] = ()
    """Header lines that every result takes over from the standards."""

    @property
    def self_cal(self) -> SelfCalSolution | None:
        """The results of a self-calibration (TRL, SOLR). Another name for `workings`."""
        return self.workings

    def interpolated(self, frequency_hz: Real) -> Self:
        """This calibration on another grid inside its span."""
        if same_grid(self.frequency_hz, frequency_hz):
            return self
        require_cover(self.frequency_hz, frequency_hz, "The calibration")

        def move(values: Complex) -> Complex:
            return interpolate(self.frequency_hz, values, frequency_hz, self.edges_hz)

        return replace(
            self,
            frequency_hz=frequency_hz,
            terms=self.terms.map(move),
            forward=self.forward.map(move) if self.forward else None,
            reverse=self.reverse.map(move) if self.reverse else None,
            interpolated_from=self.interpolated_from or describe_grid(self.frequency_hz),
            as_read=self.as_read or self,
        )

    @cached_property
    def interpolation_errors(self) -> list[TermErrors]:
        """Of each direction. There are none on the grid on which the standards were read."""
        if (read := self.as_read) is None:
            return []

        def error(term: Complex) -> Real:
            hz = read.frequency_hz
            term = without_delay(hz, term)
            return _SHARE * interpolation_error(hz, term, self.frequency_hz, self.edges_hz)

        if not (read.forward and read.reverse and self.forward and self.reverse):
            return [TermErrors.of(read.terms, self.terms, error)]
        paths = ((read.forward, self.forward), (read.reverse, self.reverse))
        return [TermErrors.of(before, after, error) for before, after in paths]

    @cached_property
    def spoiled(self) -> list[InvalidPoints]:
        """Where no result of these terms is to be trusted."""
        with np.errstate(divide="ignore", invalid="ignore"):
            own = self.workings.spoiled() if self.workings else ()
            errors = self.interpolation_errors
        hz = (self.as_read or self).frequency_hz
        found = [replace(each, where=moved(each.where, hz, self.frequency_hz)) for each in own]
        if errors:
            if np.median(np.diff(hz)) > _WIDEST_STEP_HZ:
                coarse = ~np.isin(np.round(self.frequency_hz), np.round(hz))
            else:
                coarse = np.max(errors, axis=(0, 1)) > _COARSE
            found.append(InvalidPoints("a calibration with too few points to interpolate", coarse))
        return found

    def interpolation_warning(self) -> str:
        return (
            f"The calibration ({self.interpolated_from}) is interpolated to "
            f"{describe_grid(self.frequency_hz)}. That is less accurate, above all with long "
            "cables and across an analyzer's band edges."
        )
