"""Weights for any method: how each input moves the error terms, and how those move a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vnactl.rf import twoport
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, trace
from vnactl.rf.grid import interpolate, same_grid
from vnactl.rf.intervals.sensitivity import Input, Sensitivity, Weights
from vnactl.rf.twoport import Paths, PathTerms


def term_changes(before: Paths, after: Paths) -> Complex:
    """Shape (2 directions, 6 terms, points). Taken relative to the trackings, they turn slowly."""

    def changes(old: PathTerms, new: PathTerms) -> list[Complex]:
        return [
            (new.port.directivity - old.port.directivity) / old.port.tracking,
            new.port.tracking / old.port.tracking - 1,
            new.port.source_match - old.port.source_match,
            (new.isolation - old.isolation) / old.transmission,
            new.transmission / old.transmission - 1,
            new.load_match - old.load_match,
        ]

    return np.array([changes(old, new) for old, new in zip(before, after, strict=True)])


@dataclass(frozen=True, eq=False)
class TermSlopes:
    frequency_hz: Real
    nominal: Mapping[Input, Complex]
    slopes: Complex
    """`term_changes` for a unit change of each input: shape (2, 6, inputs, points)."""

    def on(self, frequency_hz: Real) -> "TermSlopes":
        if same_grid(self.frequency_hz, frequency_hz):
            return self

        def move(values: Complex) -> Complex:
            return interpolate(self.frequency_hz, values, frequency_hz)

        slopes = np.moveaxis(move(np.moveaxis(self.slopes, -1, 0)), 0, -1)
        nominal = {key: move(values) for key, values in self.nominal.items()}
        return replace(self, frequency_hz=frequency_hz, nominal=nominal, slopes=slopes)

    def sensitivity(self, paths: Paths, s: Complex, *, both_ways: bool) -> Sensitivity:
        """With the incident waves as the columns of A and the outgoing ones as those of B,
        S = B·A⁻¹ and so dS = (dB - S·dA)·A⁻¹. Unless `both_ways`, S12 and S22 are taken as zero.
        """
        read = twoport.reading(*paths, s)
        one = self._column(paths.forward, 0, read, s)
        two = self._column(paths.reverse, 1, read, s) if both_ways else None
        device = [Input("reading", "device", name) for name in PARAMETERS[: 4 if two else 2]]
        if two is None:
            rows = {"S11": one.residual[0] / one.near, "S21": one.residual[1] / one.near}
        else:
            over = 1 / (one.near * two.near - one.far * two.far)
            first = one.residual * (two.near * over) - two.residual * (one.far * over)
            second = two.residual * (one.near * over) - one.residual * (two.far * over)
            rows = {"S11": first[0], "S21": first[1], "S12": second[0], "S22": second[1]}
        keys: Sequence[Input] = [*self.nominal, *device]
        weights: dict[Parameter, Weights] = {
            name: dict(zip(keys, rows[name], strict=False)) for name in PARAMETERS if name in rows
        }
        nominal = {**self.nominal, **{key: trace(read, key.parameter) for key in device}}
        return Sensitivity(nominal, weights)

    def _column(self, path: PathTerms, driven: int, read: Complex, s: Complex) -> "_Column":
        idle, count = 1 - driven, len(self.nominal)
        reflected = (read[:, driven, driven] - path.port.directivity) / path.port.tracking
        onward = (read[:, idle, driven] - path.isolation) / path.transmission
        directivity, tracking, match, leak, transmission, load = self.slopes[driven]
        # The device's own readings follow the other inputs, in the order of PARAMETERS.
        out = np.zeros((2, count + 4, len(s)), np.complex128)
        out[driven, :count] = -directivity - reflected * tracking
        out[idle, :count] = -leak - onward * transmission
        out[driven, count + 3 * driven] = 1 / path.port.tracking
        out[idle, count + 1 + driven] = 1 / path.transmission
        near, far = out[driven] * path.port.source_match, out[idle] * path.load_match
        near[:count] += reflected * match
        far[:count] += onward * load
        for row in (0, 1):
            out[row] -= s[:, row, driven] * near + s[:, row, idle] * far
        return _Column(1 + path.port.source_match * reflected, path.load_match * onward, out)


@dataclass(frozen=True, eq=False)
class _Column:
    """One direction of drive."""

    near: Complex
    """The wave that falls on the driven port."""
    far: Complex
    residual: Complex
    """Its column of dB - S·dA, for each input."""
