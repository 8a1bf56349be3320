"""Calibration verification against a verification standard or a golden unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty import Uncertainty
from vnactl.correction.uncertainty.sweep_noise import Conditions
from vnactl.correction.validity import any_of, inherited, invalid_in
from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Mask, Parameter, Real, db, renormalized, trace
from vnactl.rf.grid import interpolate, interpolation_error, require_cover, same_grid
from vnactl.rf.tolerance import Tolerance
from vnactl.rf.uncertainty.propagation import propagate
from vnactl.units import format_hz

_COARSE = 0.05
"""An allowance for interpolation beyond this would let a bad calibration pass."""


@dataclass(frozen=True, eq=False)
class Reference:
    """The reference data of a verification device."""

    network: Network
    covariance: Real | None = None
    """Of the real and imaginary parts of a one-port, in the shape (points, 2, 2)."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison of one S-parameter with its reference, at each frequency."""

    measured: Complex
    expected: Complex
    normalised_error: Real
    """The error in units of what the combined uncertainty allows in its direction."""
    judged: Mask
    """The points that are valid, in the result and in the reference. Elsewhere it is 0."""

    @property
    def error(self) -> Real:
        return np.abs(self.measured - self.expected)


@dataclass(frozen=True, eq=False)
class Verification:
    """The result of a verification: whether the reference is met, and where it is met worst."""

    frequency_hz: Real
    comparisons: Mapping[Parameter, Comparison]
    worst_parameter: Parameter
    worst_index: int
    tolerance: float
    assumed: bool
    """The kit's tolerances, which set the bar, are assumptions."""
    remarks: tuple[str, ...] = ()
    """What the uncertainty leaves out, which could be the cause of a failure."""
    invalid_points: int = 0
    """They are not judged."""

    @property
    def points(self) -> int:
        return len(self.frequency_hz) - self.invalid_points

    @property
    def worst_hz(self) -> float:
        return float(self.frequency_hz[self.worst_index])

    @property
    def normalised_error(self) -> float:
        return float(self.comparisons[self.worst_parameter].normalised_error[self.worst_index])

    @property
    def passed(self) -> bool:
        return self.points > 0 and self.normalised_error <= 1

    @property
    def failed_points(self) -> int:
        beyond = [each.normalised_error > 1 for each in self.comparisons.values()]
        return int(np.any(beyond, axis=0).sum())

    def describe(self) -> str:
        error = self.comparisons[self.worst_parameter].error[self.worst_index]
        points, names = self.points, ", ".join(self.comparisons)
        if not points:
            return "Failed: every point is invalid, so the reference cannot be judged."
        if self.passed:
            verdict = f"Passed: the reference is met in {names} at all {points} points."
        else:
            verdict = f"Failed: the reference is missed at {self.failed_points} of {points} points."
        return (
            f"{verdict} The worst is {self.worst_parameter} at {format_hz(self.worst_hz)}, off by "
            f"{error:.2g}, which is {self.normalised_error:.3g} times what the uncertainty allows."
            + f" {self.invalid_points} invalid points are not judged." * bool(self.invalid_points)
            + (" The kit's tolerances are assumed." if self.assumed else "")
            + "".join(f" {line}" for line in self.remarks if not self.passed)
        )

    def summary(self) -> dict[str, object]:
        errors = np.concatenate([each.error[each.judged] for each in self.comparisons.values()])
        return {
            "passed": self.passed,
            "parameters": list(self.comparisons),
            "points": self.points,
            "failed_points": self.failed_points,
            "normalised_error": self.normalised_error,
            "worst_parameter": self.worst_parameter,
            "worst_hz": self.worst_hz,
            "error_median": float(np.median(errors)) if len(errors) else None,
            "error_max": float(np.max(errors)) if len(errors) else None,
            "tolerance": self.tolerance,
            "assumed": self.assumed,
            "text": self.describe(),
        }

    def __repr__(self) -> str:
        return f"<Verification: {self.describe()}>"


def require_reference(reference: Reference, frequency_hz: Real) -> None:
    """Refuse, before anything is measured, a reference that cannot serve for this sweep."""
    networks.require_usable(reference.network, "reference")
    networks.reference_ohm(reference.network, "reference")
    name = f"The reference {reference.network.name or 'data'}"
    known_hz, s = reference.network.f, reference.network.s
    try:
        require_cover(known_hz, frequency_hz, name)
    except InputError as error:
        raise InputError(f"{error} Limit the span with `start` and `stop`.") from None
    traces = s.reshape(len(s), -1).T
    error_size = np.max([interpolation_error(known_hz, each, frequency_hz) for each in traces], 0)
    if error_size.max() > _COARSE:
        raise InputError(
            f"{name} has too few points near {format_hz(frequency_hz[error_size.argmax()])} to be "
            "interpolated. Sweep at its own frequencies, or limit the span with `start` and `stop`."
        )


def _pairs(corrected: Network, reference: Network, port: int) -> dict[Parameter, Parameter]:
    """Each parameter to compare, and the reference's name for it."""
    if port not in (1, 2):
        raise InputError(f"There is no port {port}. Use 1 or 2.")
    if reference.nports > corrected.nports:
        raise InputError(
            f"Cannot verify a one-port result against {networks.label(reference, 'reference')}, "
            "which is a two-port. Use a one-path or solt calibration, or a one-port reference."
        )
    pairs: dict[Parameter, Parameter]
    if reference.nports == 1:
        pairs = {reflection_parameter(port if corrected.nports == 2 else 1): "S11"}
    else:
        known = networks.measured_of(reference)
        # Beside both transmissions, reflections of zero are a matched model, not filler.
        pairs = {name: name for name in (PARAMETERS if {"S21", "S12"} <= set(known) else known)}
    pairs = {own: name for own, name in pairs.items() if own in networks.measured_of(corrected)}
    if not pairs:
        raise InputError("The result holds none of the parameters that the reference gives.")
    return pairs


def _covariance(reference: Reference, frequency_hz: Real, z0_ohm: float) -> Real | None:
    """The reference's covariance at the result's frequencies and impedance."""
    if reference.covariance is None:
        return None
    network = reference.network
    if network.nports != 1 or reference.covariance.shape != (len(network.f), 2, 2):
        raise InputError("A covariance needs a one-port reference, and a 2×2 matrix at each point.")
    own_ohm = networks.reference_ohm(network, "reference")
    step = (z0_ohm - own_ohm) / (z0_ohm + own_ohm)
    slope = (1 - step**2) / (1 - step * network.s[:, 0, 0]) ** 2
    jacobian = np.array([[slope.real, -slope.imag], [slope.imag, slope.real]]).transpose(2, 0, 1)
    elements = (jacobian @ reference.covariance @ jacobian.transpose(0, 2, 1)).reshape(-1, 4).T
    moved = np.array([np.interp(frequency_hz, network.f, each) for each in elements])
    return moved.T.reshape(-1, 2, 2)


def _noise_ratio(reference: Network, result: Network) -> Real | float:
    """The noise power of a reference that vnactl swept, over the result's. Others are exact.

    It is never taken to have less noise, since its standards may have been swept faster.
    """
    if not ((header := provenance_of(reference)).ours and header.instrument):
        return 0.0
    theirs, own = Conditions.of(reference), Conditions.of(result)
    return np.asarray((theirs.scales(result.f, own) / own.scales(result.f, own)).max(0, initial=1))


def _nearest_allowed(value: Complex, expected: Complex, sector: Tolerance) -> tuple[Complex, Real]:
    """The nearest point within so many dB and degrees of `expected`, and how far those reach."""
    gain_db = np.clip(db(value) - db(expected), *sector.magnitude_db)
    turn = np.clip(np.angle(value * expected.conj()), *np.radians(sector.phase_deg))
    corner = 10 ** (sector.magnitude_db[1] / 20) * np.exp(1j * np.radians(sector.phase_deg[1]))
    return expected * 10 ** (gain_db / 20) * np.exp(1j * turn), np.abs(expected * (corner - 1))


def verify(
    corrected: Network,
    reference: Reference | Network,
    uncertainty: Uncertainty | None = None,
    *,
    tolerance: float | Tolerance = 0.0,
    port: int = 1,
) -> Verification:
    """Verification: compare a result with a reference, within the uncertainties of both.

    Parameters
    ----------
    corrected : Network
    reference : Reference or Network
    uncertainty : Uncertainty, optional
        That of `corrected`.
    tolerance : float or Tolerance
        Allowed on top: a distance in the complex plane, or so many dB and degrees.
    port : {1, 2}
        Which reflection of a two-port result a one-port reference describes.

    Examples
    --------
    >>> vnactl.verify(dut, vnactl.read_reference("run/result.s2p"), tolerance=0.01).passed
    True
    """
    sector = tolerance if isinstance(tolerance, Tolerance) else Tolerance(radius=tolerance)
    tolerance, has_sector = sector.radius, any(sector.magnitude_db + sector.phase_deg)
    if not 0 <= tolerance < math.inf:
        raise InputError(f"The tolerance is {tolerance:g}. It must be zero or more.")
    if not isinstance(reference, Reference):
        reference = Reference(reference)
    networks.require_usable(corrected, "result")
    hz, known = corrected.f, reference.network
    require_reference(reference, hz)
    pairs = _pairs(corrected, known, port)
    if uncertainty and not (
        same_grid(uncertainty.frequency_hz, hz) and np.array_equal(uncertainty.s, corrected.s)
    ):
        raise InputError("The uncertainty is that of another result. Estimate it for this one.")
    z0_ohm = networks.reference_ohm(corrected, "result")
    s = renormalized(known.s, networks.reference_ohm(known, "reference"), z0_ohm)
    covariance = _covariance(reference, hz, z0_ohm)

    comparisons, known_errors = {}, uncertainty is not None and not uncertainty.exact
    wider = np.sqrt(1 + _noise_ratio(known, corrected))
    for parameter, name in pairs.items():
        measured = trace(corrected.s, parameter)
        spread = uncertainty.spreads[parameter] if uncertainty else propagate(measured, {}, {})
        spread = replace(spread, noise=spread.noise * wider)
        if not (
            tolerance or has_sector or known_errors or (covariance is not None and covariance.any())
        ):
            raise InputError(
                "Neither the result nor the reference has any uncertainty, so nothing could pass. "
                "Give `tolerance`, or a kit with tolerances."
            )
        expected = interpolate(known.f, trace(s, name), hz)
        allowance = tolerance + interpolation_error(known.f, trace(s, name), hz)
        judge = partial(
            spread.normalised_error, comparisons=len(hz) * len(pairs), covariance=covariance
        )
        nearest, reach = _nearest_allowed(spread.centre, expected, sector)
        error = judge(nearest, allowance=allowance)
        if has_sector:  # Inside it that is zero, which would not tell how near the edge it is.
            error = np.maximum(error, np.minimum(judge(expected, allowance=allowance + reach), 1))
        invalid = any_of(
            [*invalid_in(corrected), *inherited(known, "the reference", hz)], parameter
        )
        judged = np.ones(len(hz), bool) if invalid is None else ~invalid
        comparisons[parameter] = Comparison(measured, expected, np.where(judged, error, 0), judged)
    worst = max(comparisons, key=lambda parameter: comparisons[parameter].normalised_error.max())
    index = int(comparisons[worst].normalised_error.argmax())
    assumed = uncertainty is not None and uncertainty.assumed
    remarks = uncertainty.relevant_omissions if uncertainty else []
    if uncertainty and uncertainty.basis.kit_exact and not (tolerance or has_sector):
        remarks.append(
            "The kit has no tolerances and is taken as exact: give it some, or `tolerance`."
        )
    left_out = int(len(hz) - np.any([each.judged for each in comparisons.values()], axis=0).sum())
    return Verification(hz, comparisons, worst, index, tolerance, assumed, (*remarks,), left_out)
