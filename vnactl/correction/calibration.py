"""A calibration: error terms solved from standards, and applied to raw sweeps."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
from skrf import Network
from skrf.calibration import Calibration as SkrfCalibration

from vnactl.correction import networks
from vnactl.correction import standards as std
from vnactl.correction.standards import FORWARD, Method
from vnactl.errors import InputError, VnactlWarning
from vnactl.rf import slo, twoport
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, parts, turned
from vnactl.rf.grid import describe_grid, interpolate, require_cover, same_grid
from vnactl.rf.kit import IDEAL, Kit
from vnactl.rf.readings import thru_is_open
from vnactl.rf.slo import PortTerms
from vnactl.rf.twoport import PathTerms
from vnactl.units import format_hz


@dataclass(frozen=True, eq=False)
class Calibration:
    """Error terms on a frequency grid. Make one with `solve` or `vnactl.load_calibration`."""

    method: Method
    frequency_hz: Real
    kit: Kit
    terms: PortTerms
    """D, M and R of the calibrated port, which is port 1 for the two-port methods."""
    forward: PathTerms | None = None
    reverse: PathTerms | None = None
    """The same as `forward` for one-path, which turns the device instead of the signal."""
    port: int = 1
    raw_z0_ohm: float = 50.0
    """The impedance that the raw data was labelled with. Results are referred to the kit's."""
    edges_hz: tuple[float, ...] = ()
    """Where the analyzer is known to change band. Terms are not interpolated across these."""
    interpolated_from: str = ""
    """The grid on which the standards were read, if that is not `frequency_hz`."""

    @classmethod
    def solve(
        cls,
        method: str,
        standards: Mapping[str, Network],
        kit: Kit | str | PathLike[str] | None = None,
        *,
        port: int = 1,
    ) -> Calibration:
        """Solve from raw Networks named short, open, load, thru and, if wanted, isolation.

        For solt, each reflection standard is a two-port Network with both ports' readings, or
        the readings of port 2 are given as short2, open2 and load2.
        """
        method = std.parse_method(method)
        if port not in (1, 2) or (port == 2 and "thru" in std.REQUIRED[method]):
            raise InputError(f"Port {port} cannot be chosen for a {method} calibration.")
        std.require_set(method, standards)
        frequency_hz = standards["short"].f
        raw_z0_ohm = float(standards["short"].z0.flat[0].real)
        kit = _resolve(kit, raw_z0_ohm)
        actual = kit.reflects(frequency_hz)
        forward = reverse = None
        with np.errstate(divide="ignore", invalid="ignore"):
            if method == "response":
                read = std.reflection(standards["short"], "short", port)
                terms = slo.solve_response(actual.short, read)
            else:
                terms = slo.solve(actual, std.reflects(standards, port, second=False))
            _require_solved(terms.tracking, frequency_hz)
            if "thru" in standards:
                thru = kit.thru_matrix(frequency_hz)
                forward = reverse = _solve_path(terms, thru, standards, driven=1)
            if method == "solt":
                terms2 = slo.solve(actual, std.reflects(standards, 2, second=True))
                _require_solved(terms2.tracking, frequency_hz)
                reverse = _solve_path(terms2, thru, standards, driven=2)
        return cls(method, frequency_hz, kit, terms, forward, reverse, port, raw_z0_ohm)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """What a raw sweep must hold for this calibration to correct it."""
        if self.forward is None:
            return (std.reflection_parameter(self.port),)
        return PARAMETERS if self.method == "solt" else FORWARD

    def interpolated(self, frequency_hz: Real) -> Calibration:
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
        )

    def interpolation_warning(self) -> str:
        return (
            f"The calibration ({self.interpolated_from}) is interpolated to "
            f"{describe_grid(self.frequency_hz)}. That is less accurate, above all with long "
            "cables and across an analyzer's band edges."
        )

    def apply(self, raw: Network, reverse: Network | None = None) -> Network:
        """Correct a raw sweep. For one-path, `reverse` is the sweep of the device turned round."""
        std.require_raw(raw, "device")
        if (ohm := networks.reference_ohm(raw, "device")) != self.raw_z0_ohm:
            raise InputError(
                f"The reference impedances differ: {networks.label(raw, 'device')} is at "
                f"{ohm:g} ohm, but the standards were at {self.raw_z0_ohm:g} ohm."
            )
        if reverse is not None and self.method != "one-path":
            raise InputError(f"A {self.method} calibration has no use for a turned sweep.")
        here = self.interpolated(raw.f)
        if here is not self:
            warnings.warn(here.interpolation_warning(), VnactlWarning, stacklevel=2)
        notes = [*networks.sweep_notes_of(raw), f"Kit: {self.kit.name}"]
        if here.interpolated_from:
            notes.append(f"Calibration interpolated from {here.interpolated_from}")
        measured: tuple[Parameter, ...] | None = None
        if here.forward is None or here.reverse is None:
            s = slo.correct(here.terms, std.reflection(raw, "device", self.port))
            notes.append(f"Calibrated port: {self.port}")
        elif self.method == "one-path" and reverse is None:
            s = twoport.correct_forward(here.forward, std.matrix(raw, "device", FORWARD))
            measured = FORWARD
            notes.append("The device was not turned: S11 and S21 keep the load match error")
        else:
            m = std.matrix(raw, "device", self.parameters)
            if reverse is not None:
                std.require_raw(reverse, "turned device")
                std.require_same_sweep(reverse, "turned device", raw, "device")
                m = twoport.join_turned(m, std.matrix(reverse, "turned device", FORWARD))
            s = twoport.correct(here.forward, here.reverse, m)
            measured = PARAMETERS
        return networks.build(
            raw.f,
            s,
            self.kit.z0_ohm,
            name=raw.name,
            corrections=[self.method],
            measured=measured,
            notes=notes,
        )

    def to_skrf(self) -> SkrfCalibration:
        """The same error terms as a scikit-rf OnePort, TwoPortOnePath or TwelveTerm."""
        from vnactl.correction.skrf_export import to_skrf

        return to_skrf(self)

    def write_saver(self, path: str | PathLike[str]) -> None:
        """Write a .cal file for NanoVNA-Saver, to be used there with ideal standards."""
        from vnactl.files.saver import write_saver

        write_saver(path, self)


def _resolve(kit: Kit | str | PathLike[str] | None, raw_z0_ohm: float) -> Kit:
    if kit is not None and not isinstance(kit, Kit):
        from vnactl.files.kits import load_kit

        kit = load_kit(kit)
    # An ideal load is whatever the analyzer's own impedance is.
    return replace(IDEAL, z0_ohm=raw_z0_ohm) if kit is None or kit == IDEAL else kit


def _require_solved(tracking: Complex, frequency_hz: Real) -> None:
    values = parts(tracking)
    if np.isfinite(values).all() and (values != 0).all():
        return
    if not (solved := np.isfinite(tracking) & (tracking != 0)).all():
        first = np.argmin(solved)
        raise InputError(
            f"The calibration has no solution at {format_hz(frequency_hz[first])}: two standards "
            "read the same there, or one gave no signal."
        )


def _solve_path(
    terms: PortTerms, thru: Complex, standards: Mapping[str, Network], driven: int
) -> PathTerms:
    needed = FORWARD if driven == 1 else ("S22", "S12")

    def facing(s: Complex) -> Complex:
        return s if driven == 1 else turned(s)

    read = facing(std.matrix(standards["thru"], "thru", needed))
    if thru_is_open(read[:, 1, 0], terms.tracking):
        raise InputError(
            f"Almost nothing passes through {networks.label(standards['thru'], 'thru')}. "
            "Was it connected to both ports?"
        )
    isolation = None
    if "isolation" in standards:
        if standards["isolation"].nports != 2:
            raise InputError("The isolation reading must be a two-port, with loads on both ports.")
        isolation = facing(standards["isolation"].s)[:, 1, 0]
        if np.all(isolation == 1):
            raise InputError(f"{needed[1]} of the isolation reading was not measured.")
    path = twoport.solve_path(terms, facing(thru), read, isolation)
    _require_solved(path.transmission, standards["thru"].f)
    return path
