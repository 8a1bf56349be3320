"""Switch terms from another source: their analyzer, their fit and their uncertainty."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Mask, Parameter, Real, trace
from vnactl.rf.cal import switch_terms as maths
from vnactl.rf.cal.switch_terms import SwitchTerms
from vnactl.rf.cal.term_checks import CalFinding, stretches
from vnactl.rf.grid import interpolate, interpolation_error, require_cover
from vnactl.rf.tolerance import Bands, Tolerance
from vnactl.rf.uncertainty.noise import Blocks, roughness

COLUMNS: tuple[Parameter, ...] = ("S21", "S12")
FIELD = "Switch terms"
"""The header line of those that vnactl found."""

_READ_DIRECTLY = 0.001
"""The most noise that a fourth receiver is taken to leave, where ripple hides the true level."""
_DISC = 1.05
"""A disc has a narrower 95% interval than noise of equal variance. Beside other noise, by this."""
_INTERPOLATION_ERROR, _GAP_STEPS = 0.01, 4
_SWAPPED, _WORSE_THAN_NONE = 3.0, 1.5
"""On a real board, swapped terms made the lines' reciprocity errors 7 times as large, and negated
ones 1.8 times those with none. In a real guide, both ratios were within 1.1."""
_LEAST_POINTS, _LEAST_GAP = 8, 0.002
_AGAIN = "Measure them again with `switch_terms` devices or solt."


def require_span(given: Network, frequency_hz: Real) -> None:
    name = networks.label(given, "source of switch terms")
    if given.nports != 2:
        raise InputError(
            f"Cannot use {name}: give a two-port with the forward term in S21 and the reverse one "
            "in S12, or two one-ports as FORWARD,REVERSE."
        )
    require_cover(given.f, frequency_hz, f"T{name[1:]}")


def on_grid(given: Network, frequency_hz: Real) -> Complex:
    """Shape (2, points): the forward term, and the reverse one."""
    require_span(given, frequency_hz)
    return np.array([interpolate(given.f, trace(given.s, each), frequency_hz) for each in COLUMNS])


def provenance(given: Network) -> str:
    """For a header: how and when they were found, if they say."""
    if (how := provenance_of(given).field(FIELD)) is None:
        return "given"
    date = provenance_of(given).field("Date")
    return f"kept {how.partition(';')[0]}" + (f" on {date}" if date else "")


def of_another_unit(given: Network, instrument: str | None) -> str | None:
    """What to say if their header names another analyzer. `instrument` is as a header has it."""
    then = provenance_of(given).instrument
    if not (then and instrument and provenance_of(given).field(FIELD)):
        return None
    was, now = (re.sub(r", firmware .*| \(simulated\)", "", each) for each in (then, instrument))
    # A simulator passes for any real unit that has no serial number.
    simulated = "(simulated)" in then and "(simulated)" not in instrument and "serial" not in was
    if was == now and not simulated:
        return None
    return f"The switch terms are those of another instrument: {then}. This one is {instrument}."


def too_coarse(given: Network, frequency_hz: Real) -> Mask:
    """Where their points lie too far apart to interpolate: in a gap, or all along."""
    known_hz, half = given.f, min(4, len(frequency_hz) // 2)
    errors = [interpolation_error(known_hz, trace(given.s, each), frequency_hz) for each in COLUMNS]
    # Noise makes single points miss, and points that coincide cannot, so neighbours are pooled.
    pooled = np.convolve(np.pad(np.max(errors, axis=0), half, "reflect"), np.ones(2 * half + 1))
    coarse = pooled[2 * half :][: len(frequency_hz)] > _INTERPOLATION_ERROR * (2 * half + 1)
    if len(steps := np.diff(known_hz)) > 1:  # what lies between two segments leaves no trace
        beside = np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], 0])
        for n in np.flatnonzero(steps > _GAP_STEPS * beside):
            middle_hz = known_hz[n] + steps[n] / 2
            coarse |= np.abs(frequency_hz - middle_hz) < steps[n] / 2 - beside[n]
    return np.asarray(coarse)


def findings(given: Network, thru: Network, reciprocal: Sequence[Complex]) -> Iterator[CalFinding]:
    """`reciprocal` are the raw readings of the thru and of any lines."""
    hz, terms = thru.f, SwitchTerms(*on_grid(given, thru.f))
    if other := of_another_unit(given, provenance_of(thru).instrument):
        yield CalFinding("alarm", None, (), f"{other} {_AGAIN}")
    yield from _beside_lines(terms, reciprocal)
    then, now = (provenance_of(each).field("Power") for each in (given, thru))
    if then and now and then != now and provenance_of(given).field(FIELD):
        message = (
            f"The switch terms were found at {then}, and this sweep is at {now}. They do not hold "
            "if that switched an attenuator."
        )
        yield CalFinding("notice", None, (), message)
    if np.median(np.abs(given.s[:, [0, 1], [0, 1]]), axis=0).min() > 1e-6:
        message = (
            "The file of switch terms has an S11 and an S22, as a DUT's sweep has. Only its S21 "
            "and S12 are used, as a2/b2 and a1/b1. Is it the right file?"
        )
        yield CalFinding("notice", None, (), message)
    if (coarse := too_coarse(given, hz)).any():
        message = (
            f"The switch terms have too few points to be interpolated well "
            f"{stretches(coarse, hz)}. Measure them with this sweep."
        )
        yield CalFinding("notice", None, (), message)


def _beside_lines(terms: SwitchTerms, readings: Sequence[Complex]) -> Iterator[CalFinding]:
    if len(readings) < 2 or len(terms.forward) < _LEAST_POINTS:
        return
    none = np.zeros_like(terms.forward)
    others = SwitchTerms(terms.reverse, terms.forward), SwitchTerms(none, none)
    gap, swapped, without = (
        float(np.median(maths.disagreement(each, readings))) for each in (terms, *others)
    )
    seen = f"With these switch terms the lines' S12 and S21 differ by {gap:.2g}"
    if gap > max(_LEAST_GAP, _SWAPPED * swapped) and 2 * swapped < without:
        message = (
            f"{seen}, and with the two exchanged by {swapped:.2g}: they are swapped. The forward "
            "term, a2/b2, goes in S21 or comes first."
        )
        yield CalFinding("alarm", None, (), message)
    elif gap > max(_LEAST_GAP, _WORSE_THAN_NONE * without):
        message = (
            f"{seen}, and with none by {without:.2g}. They are out of date or another analyzer's, "
            f"or the sweeps are free of them already. {_AGAIN}"
        )
        yield CalFinding("alarm" if gap > _SWAPPED * without else "notice", None, (), message)


def tolerance_of(given: Network, hz: Real, column: Parameter) -> Bands:
    """Of one term: what its header admits to, its own noise, and what interpolating adds."""
    own, blocks, values = Blocks.of(given.f), Blocks.of(hz), trace(given.s, column)
    rough = roughness(own, values[None])
    variance = rough.variance[0, own.holding(blocks.centres_hz)]
    if not (rough.white[0] or provenance_of(given).field(FIELD)):
        variance = np.minimum(variance, _READ_DIRECTLY**2)
    variance += blocks.total(interpolation_error(given.f, values, hz) ** 2) / blocks.sizes / 4
    number = r"(\d+(?:\.\d+)?(?:e-\d+)?)"
    if found := re.findall(rf"{number} to (\d+) Hz", provenance_of(given).field("Within") or ""):
        radii, tops_hz = np.array(found, float).T
        variance += radii[np.searchsorted(tops_hz[:-1], blocks.centres_hz)] ** 2 / 2
    if variance.max() < 1e-20:
        return ()
    tops = [*hz[blocks.starts[1:] - 1], math.inf]
    discs = zip(_DISC * np.sqrt(2 * variance), tops, strict=True)
    return tuple(Tolerance(radius=float(radius), up_to_hz=float(top)) for radius, top in discs)
