"""Uncertainty of sweeps that the analyzer has corrected with its own calibration.

It stands where a solved one would, so that limits, lots and studies need know nothing of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NoReturn, Self

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.adaptive import Combination
from vnactl.correction.cal import standards as std
from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods import METHODS, CalSetup, Method
from vnactl.correction.cal.standards import FORWARD, Standards
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty import Uncertainty
from vnactl.correction.uncertainty.caveats import NOISE_ALONE, Basis
from vnactl.correction.uncertainty.estimator import Estimator
from vnactl.correction.uncertainty.reciprocity_check import ReciprocityCheck
from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, constant, trace
from vnactl.rf.cal import twelve_term
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.twelve_term import PathTerms
from vnactl.rf.kit import IDEAL, Kit
from vnactl.rf.noise.scatter import without_drift
from vnactl.rf.uncertainty.noise import Noise, from_repeats
from vnactl.rf.uncertainty.sensitivity import Input, Sensitivity

INSTRUMENT = "instrument"
"""As `--cal` takes it, and as a header names the correction."""
TITLE = "the analyzer's own calibration"
NOTHING_KNOWN = (
    "Nothing is known of the errors of this sweep, not even its noise. Give a "
    "`reading_tolerance`, or repeat the sweep with `count`."
)

_NO_TERMS = "The analyzer made this correction itself, so vnactl has no standards or error terms."
_DRIFTED = (
    "The bench or the DUT drifted during the repeats: {1} moved by {0:.2g} rms, more than its "
    "noise. The drift is kept out of the noise, so the uncertainty omits it."
)
_LEFT_OUT = "the errors that the analyzer's own calibration leaves (kit, drift, cables, crosstalk)"


def corrected_by(description: str) -> str:
    """The header line that says whose correction it is."""
    return f"Corrected by: {TITLE}, {description}"


class _AsRead(Method):
    """The identity method: it sweeps what `like` would, and takes each reading as corrected."""

    name, title, description = INSTRUMENT, TITLE, TITLE
    required = ()
    complete = False

    def __init__(self, like: Method) -> None:
        self.ports, self.turns_device = like.ports, like.turns_device
        self.drives_both_ports = like.drives_both_ports

    def card(self, setup: CalSetup) -> NoReturn:
        raise InputError(_NO_TERMS)

    def suits(self, standards: Standards, turned: bool) -> bool:
        return False

    def solve(self, standards: Standards, kit: Kit, port: int) -> NoReturn:
        raise InputError(_NO_TERMS)

    def advice(self, kit: Kit, frequency_hz: Real) -> list[str]:
        return []

    def require_uncertainty(self) -> None:
        """There is an uncertainty, of what can be known."""

    def sensitivities(self, model: ErrorModel, s: Complex, *, both_ways: bool) -> Sensitivity:
        one = constant(1, len(s))
        if self.ports == 1:
            key = Input("reading", "device", std.reflection_parameter(model.port))
            return Sensitivity({key: s[:, 0, 0]}, {"S11": {key: one}})
        keys = {name: Input("reading", "device", name) for name in PARAMETERS}
        keys = keys if both_ways else {name: keys[name] for name in FORWARD}
        nominal = {key: trace(s, name) for name, key in keys.items()}
        return Sensitivity(nominal, {name: {key: one} for name, key in keys.items()})


@dataclass(frozen=True, eq=False)
class InstrumentCalibration(BaseCalibration):
    like: str = ""
    """The method that sweeps the same parameters."""
    description: str = ""
    uncorrected: str = ""
    """The error terms that a lesser calibration leaves whole, in words."""

    @classmethod
    def of(cls, like: str, port: int, frequency_hz: Real, z0_ohm: float) -> Self:
        zero, one = (constant(value, len(frequency_hz)) for value in (0, 1))
        terms = PortTerms(directivity=zero, source_match=zero, tracking=one)
        path = PathTerms(port=terms, load_match=zero, transmission=one, isolation=zero)
        both = path if METHODS[like].ports == 2 else None
        kit = replace(IDEAL, z0_ohm=z0_ohm)
        return cls(INSTRUMENT, frequency_hz, kit, terms, both, both, port, z0_ohm, like=like)

    @cached_property
    def technique(self) -> Method:
        return _AsRead(METHODS[self.like])

    def interpolated(self, frequency_hz: Real) -> Self:
        """The driver keeps to the analyzer's sweep, whose points may be rounded."""
        return self

    def apply(self, raw: Network, reverse: Network | None = None) -> Network:
        """Only gives the sweep, or the two of a DUT that is reversed, a result's header."""
        for sweep in (raw,) if reverse is None else (raw, reverse):
            if provenance_of(sweep).corrections != (INSTRUMENT,):
                raise InputError(
                    f"The header of {networks.label(sweep, 'sweep')} does not say that the "
                    "analyzer corrected it. Copy the run again."
                )
        notes = [*provenance_of(raw).sweep_notes, corrected_by(self.description)]
        notes += [f"Not corrected: {self.uncorrected}"] * bool(self.uncorrected)
        s, measured = raw.s, None if raw.nports == 1 else networks.measured_of(raw)
        if raw.nports == 1:
            notes.append(f"Calibrated port: {self.port}")
        elif reverse is not None:
            s, measured = twelve_term.join_turned(raw.s, reverse.s), PARAMETERS
            notes.append("S12 and S22 are the S21 and S11 of the device turned round")
            notes += [f"Warning: {text}" for text in std.reversal_warnings(raw, reverse)]
        return networks.build(
            raw.f,
            s.copy(),
            self.kit.z0_ohm,
            name=raw.name,
            corrections=[INSTRUMENT],
            measured=measured,
            notes=notes,
        )

    def to_skrf(self) -> NoReturn:
        raise InputError(_NO_TERMS)


def noise_of(repeats: Sequence[Network]) -> Noise:
    """That of any one of these sweeps, whether they are raw or the analyzer has corrected them.

    Drift is no noise: it is taken out, and named if it is the larger.
    """
    s, ports, drifts = np.array([each.s for each in repeats]), networks.ports_of(repeats[0]), []
    for (row, to), (column, driven) in product(enumerate(ports), repeat=2):
        s[:, :, row, column], split = without_drift(s[:, :, row, column])
        drifts += [(split.drift, f"S{to}{driven}")] * (split.drift > split.random.value)
    found = from_repeats(repeats[0].f, s, averaged=False)
    return replace(found, caution=_DRIFTED.format(*max(drifts))) if drifts else found


@dataclass(frozen=True)
class _InstrumentBasis(Basis):
    stated: bool = False
    """Whether a tolerance was given for the readings."""
    uncorrected: str = ""

    @property
    def omissions(self) -> dict[str, str]:
        if self.stated:
            own = {f"The uncertainty covers {_LEFT_OUT} only by the reading tolerance.": ""}
        else:
            advice = "Give its specification as `reading_tolerance`."
            own = {f"The uncertainty is trace noise alone: it omits {_LEFT_OUT}.": advice}
        return super().omissions | own | dict.fromkeys(self.unusual, "")

    @property
    def unusual(self) -> list[str]:
        text = f"The analyzer does not correct {self.uncorrected} at all, which may be far larger."
        return [text] * bool(self.uncorrected)


class _InstrumentReciprocityCheck(ReciprocityCheck):
    _EXPLAINS = "the uncertainty explains"

    def describe(self) -> str:
        if self.verdict != "unexplained":
            return super().describe()
        return (
            f"The reciprocity error is up to {self.worst:.3g} times what the uncertainty explains. "
            "The rest is what the analyzer's calibration leaves, unless the DUT is not reciprocal."
        )


class _InstrumentUncertainty(Uncertainty):
    basis: _InstrumentBasis

    @cached_property
    def gap(self) -> ReciprocityCheck | None:
        found = super().gap
        return found and _InstrumentReciprocityCheck(**vars(found))

    @property
    def gap_unexplained(self) -> bool:
        """Trace noise alone is not expected to explain it."""
        return self.basis.stated and super().gap_unexplained

    def remark(self, parameter: Parameter, frequency_hz: float) -> str:
        alone = "" if self.basis.stated else f" {NOISE_ALONE}"
        return (super().remark(parameter, frequency_hz) + alone).strip()


class InstrumentEstimator(Estimator):
    """An estimator of noise and the readings' tolerance alone, with a caveat on all else."""

    def estimate(
        self, calibration: BaseCalibration, calibrated: Network, noise: Noise | Combination | None
    ) -> Uncertainty | None:
        # As for terms that were interpolated, there are no standards' readings to find noise in.
        unread = replace(calibration, interpolated_from=TITLE)
        found = Estimator(self.readings).estimate(unread, calibrated, noise)
        if found is None or found.readings_exact:
            if self.required:
                raise InputError(NOTHING_KNOWN)
            return None
        assert isinstance(calibration, InstrumentCalibration)
        basis = _InstrumentBasis(
            found.basis.noise, None, kit_exact=False, stated=bool(self.readings)
        )
        basis = replace(basis, uncorrected=calibration.uncorrected)
        # The allowance for crosstalk goes too, as that depends on the analyzer's calibration.
        figures = {
            k: each for k, each in found.differentials.figures.items() if k.kind == "reading"
        }
        kept = replace(found.differentials, figures=figures, bounds={})
        given = (found.frequency_hz, found.s, found.z0_ohm, kept)
        return _InstrumentUncertainty(*given, assumed=False, readings_exact=False, basis=basis)
