"""TRL checks: of the kit's lines beforehand, and of their readings afterwards."""

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Mask, Real, renormalized
from vnactl.rf.cal import trl, unknown_thru
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.term_checks import (
    CalFinding,
    PortCalibration,
    check_terms,
    mostly,
    often,
    stretches,
)
from vnactl.rf.cal.twelve_term import Paths
from vnactl.rf.grid import interpolate
from vnactl.rf.kit import Kit
from vnactl.rf.medium import DB_PER_NEPER, Medium

_OFF_RAD, _OFF_SHARE = np.radians(10), 0.04
"""A line's length is wrong only if it is off by both of these."""
_ROUGH_ESTIMATE = 0.2
_STRAY_DEG = 70.0
_GAP, _MISMATCH, _GAIN_DB = 0.25, 0.2, 0.5
_PARTLY = 0.35
_NEGATED = "S11 and S22 of every result would have the wrong sign."


class Solved(NamedTuple):
    inputs: SolverInputs
    paths: Paths
    z: Complex
    gamma: Complex
    reflect: Complex
    corrected: Mapping[str, Complex]

    def broken(self) -> Mask:
        """The stretches where the standards do not behave as such, as when a second mode starts.

        If that is most of the sweep, none is marked: the cause is then a standard, to be named.
        """
        usable, size = trl.well_apart(self.z), np.abs(self.reflect)
        lines = np.array(list(self.corrected.values()))
        matches = np.abs([path.port.source_match for path in self.paths])
        odd = (size > 1.25) | (size < 0.5) | (matches.max(axis=0) > 0.9)
        odd |= np.abs(self.z).max(axis=0) > 1.15
        odd |= np.abs(lines[..., [0, 1], [0, 1]]).max(axis=(0, 2)) > 0.3
        half = min(max(2, len(odd) // 50), 200)
        nearby = np.convolve(np.pad(odd & usable, half, "edge"), np.ones(2 * half + 1), "valid")
        broken = nearby > half / 2 + 0.25
        return np.asarray(
            broken & (np.count_nonzero(odd & usable) < _PARTLY * np.count_nonzero(usable))
        )


def lengths_of(kit: Kit) -> Real:
    return np.array([0.0, *(line.length_m for line in kit.lines)])


def in_kit_ohm(s: Complex, kit: Kit) -> Complex:
    return renormalized(s, kit.line_ohm or kit.z0_ohm, kit.z0_ohm)


def _mm(length_m: float) -> str:
    return f"{length_m * 1e3:.3g} mm" if length_m < 0.9995 else f"{length_m:.3g} m"


def _weak_points(weak: Mask, beta: Real, frequency_hz: Real, count: int) -> str:
    subject = "The line is" if count == 1 else "Every pair of lines is"
    text = (
        f"{subject} within {trl.LEAST_DEG:g}° of 0° or 180° "
        f"{stretches(weak, frequency_hz)}, where errors grow three times or more."
    )
    if count == 1 and len(whole := trl.serving_lengths_m(beta)) == 1:
        return (
            f"{text} A line {_mm(whole[0])} longer than the thru would serve for the whole sweep."
        )
    if not (more := trl.serving_lengths_m(beta[weak])):
        return text
    *others, last = map(_mm, more[:4])
    listed = f"{', '.join(others)} and {last}" if others else last
    what = "A further line" if len(more) == 1 else "Further lines"
    return f"{text} {what} {listed} longer than the thru would serve there."


def advice(kit: Kit, frequency_hz: Real) -> list[str]:
    medium = kit.medium or Medium()
    kit.require_range(frequency_hz)
    medium.require_propagation(frequency_hz)
    if frequency_hz[0] <= 0:
        raise InputError("At 0 Hz every line is the thru, so TRL has no solution. Start higher.")
    beta, said = medium.gamma(frequency_hz).imag, [medium.overmoded(frequency_hz)]
    weak = ~trl.well_apart(np.exp(-1j * np.outer(lengths_of(kit), beta)))
    if weak.any():
        said.append(_weak_points(weak, beta, frequency_hz, len(kit.lines)))
    return list(filter(None, said))


def findings(solved: Solved, tier: Paths | None, *, is_first_tier: bool) -> list[CalFinding]:
    """The first alarm, since it spoils what follows, or else all the notices.

    `tier` is the terms that known standards gave on the same bench, if there were any.
    """
    kit, hz = solved.inputs.kit, solved.inputs.frequency_hz
    apart, broken, found = trl.well_apart(solved.z), solved.broken(), []
    usable = apart & ~broken
    if tier and is_first_tier:
        port = PortCalibration(1, hz, tier.forward.port, solved.inputs.defined(1), tier.forward)
        own = (each.renamed("open", kit.third) for each in check_terms([port]))
        found += [each.renamed("thru", "known_thru") for each in own]
    found += _lengths(solved, broken)
    if usable.any():
        found += [*_reflect(solved, usable), *_lines(solved, usable)]
        found += _against_tier(solved, tier.forward.port, usable) if tier else []
    if alarm := next((each for each in found if each.severity == "alarm"), None):
        return [alarm]
    if broken.any():
        message = (
            f"The standards do not behave as lines and a reflect {stretches(broken, hz)}: they "
            "show gain, or differ too much. Another mode or a resonance does that. Do not trust "
            "results or their uncertainty there: `start` and `stop` leave that part out."
        )
        found.append(CalFinding("notice", None, (), message))
    if (weak := ~(apart | broken)).any():
        beta = (kit.medium or Medium()).gamma(hz).imag
        beta *= np.median((solved.gamma.imag / beta)[usable]) if usable.any() else 1
        found.append(CalFinding("notice", None, (), _weak_points(weak, beta, hz, len(kit.lines))))
    if overmoded := (kit.medium or Medium()).overmoded(hz):
        found.append(CalFinding("notice", None, (), overmoded))
    return found


def _name(role: str) -> str:
    return "the thru" if role == "thru" else f"line {role[4:]}"


def _scale(seen: Real, stated: Real, beta: float) -> tuple[float, Mask]:
    """The ratio of the two that suits the most lines, and the lines that it does not suit."""

    def misfits(scale: float) -> Mask:
        off = np.abs(seen - scale * stated)
        return np.asarray((off * beta > _OFF_RAD) & (off > _OFF_SHARE * np.abs(seen)))

    ratios = seen[stated > 0] / stated[stated > 0]
    best = min(ratios, key=lambda scale: (misfits(scale).sum(), abs(scale - 1)))
    return float(best), misfits(best)


def _thru_alone(seen: Real, stated: Real, beta: float) -> float | None:
    """How much too long the thru is, if three lines or more fit the kit among themselves."""
    if len(stated) < 4 or not np.ptp(stated[1:]):
        return None
    slope, offset = np.polyfit(stated[1:], seen[1:], 1)
    fits = np.abs(seen[1:] - slope * stated[1:] - offset).max() * beta < _OFF_RAD / 2
    is_off = abs(offset) * beta > _OFF_RAD and abs(slope - 1) < _ROUGH_ESTIMATE
    return float(-offset / slope) if fits and is_off else None


def _lengths(solved: Solved, broken: Mask) -> Iterator[CalFinding]:
    kit, roles = solved.inputs.kit, list(solved.corrected)
    medium, stated = kit.medium or Medium(), lengths_of(kit)
    # The phase cannot be followed across a broken stretch, so the longest whole one is used.
    run = np.cumsum(broken)
    whole = ~broken & (run == np.bincount(run, ~broken).argmax()) | broken.all()
    beta = medium.gamma(solved.inputs.frequency_hz[whole]).imag
    seen = trl.apparent_lengths_m(solved.z[:, whole], stated, beta)
    scale, wrong = _scale(seen, stated, beta[-1])
    order, meant = np.argsort(seen), np.argsort(stated)
    resorted, still = _scale(seen[order] - seen.min(), stated[meant], beta[-1])
    if (wrong.any() or scale < 0) and not still.any() and abs(resorted - 1) < 0.5:
        swapped = [roles[n] for n in sorted(order[order != meant])]
        message = (
            f"The lengths of {' and '.join(map(_name, swapped))} are each other's: they were "
            "swapped. Lines pair with the kit's in order."
        )
        yield CalFinding("alarm", None, tuple(swapped), message)
    elif wrong.any() and (beyond_m := _thru_alone(seen, stated, beta[-1])) is not None:
        message = (
            f"The lines agree with each other, and beside them the thru is {_mm(abs(beyond_m))} "
            f"too {'long' if beyond_m > 0 else 'short'}. Connect the right thru, or give the kit "
            "each line's length beyond the thru's, not its whole length."
        )
        yield CalFinding("alarm", None, ("thru",), message)
    elif wrong.any() and scale > 0.5:
        n = int(wrong.argmax())
        message = (
            f"Beside the other lines, {_name(roles[n])} is {_mm(seen[n] / scale)} longer than the "
            f"thru, but the kit says {_mm(stated[n])}. Connect the right line, or correct the kit."
        )
        yield CalFinding("alarm", None, (roles[n],), message)
    elif abs(scale - 1) > (_OFF_SHARE if medium.is_waveguide else _ROUGH_ESTIMATE):
        n = int(stated.argmax())
        message = (
            f"In {medium.name}, {_name(roles[n])} would be {_mm(seen[n])} longer than the thru, "
            f"but the kit says {_mm(stated[n])}. Check the kit's lengths and its [medium]."
        )
        if not 0.5 < scale < 2:
            yield CalFinding("alarm", None, tuple(roles[1:]), message)
        elif abs(seen[n] - stated[n]) * beta[-1] > _OFF_RAD / 2:
            rests = "The permittivity and loss shown rest on them"
            rests += (
                ", as does the reflect's sign." if kit.reflect.offset_m else "; results do not."
            )
            yield CalFinding("notice", None, (), f"{message} {rests}")


def _reflect(solved: Solved, usable: Mask) -> Iterator[CalFinding]:
    kit, hz = solved.inputs.kit, solved.inputs.frequency_hz
    if (size := float(np.median(np.abs(solved.reflect[usable])))) < 0.5 or size > 1.5:
        message = (
            f"The reflect comes out with a magnitude of {size:.2g}. It must be a short or an open, "
            "and the same on both ports."
        )
        yield CalFinding("alarm", None, ("reflect",), message)
    stray = np.abs(np.angle(solved.reflect / kit.reflect.estimate(solved.gamma), deg=True))
    if np.count_nonzero(far := usable & (stray > _STRAY_DEG)) > 0.02 * np.count_nonzero(usable):
        message = (
            f"The reflect is over {_STRAY_DEG:g}° from the kit's {kit.reflect.kind} "
            f"{stretches(far, hz, most=2)}, and at 90° S11 and S22 change sign. Check its "
            "offset_mm, and that both ports had the same kind."
        )
        yield CalFinding("alarm", None, ("reflect",), message)


def _lines(solved: Solved, usable: Mask) -> Iterator[CalFinding]:
    roles = list(solved.corrected)
    lines = np.array([solved.corrected[role][usable] for role in roles])
    gaps = np.abs(lines[..., 0, 1] / lines[..., 1, 0] - 1)
    if odd := [role for role, gap in zip(roles, gaps, strict=True) if np.median(gap) > _GAP]:
        # The thru is made reciprocal, so a fault of its own shows in all the others.
        blamed = ["thru", *odd][: 2 if len(odd) == 1 else 1] if len(odd) == len(roles) - 1 else odd
        message = (
            f"S12 and S21 of {_name(odd[0])} differ far more than the thru's do: "
            f"{' or '.join(map(_name, blamed))} is not reciprocal, or a joint is loose."
        )
        yield CalFinding("alarm", None, tuple(blamed), message)
    if often(np.abs([path.port.source_match[usable] for path in solved.paths]).max(axis=0) >= 1):
        message = (
            "The source match comes out as a total reflection or more. No test set does that. "
            "Check the kit, and redo the reflect, the thru and the lines."
        )
        yield CalFinding("alarm", None, ("reflect", *roles), message)
    matches = np.median(np.abs(lines[..., [0, 1], [0, 1]]).max(axis=2), axis=1)
    if matches.max() > _MISMATCH:
        role = roles[int(matches.argmax())]
        message = (
            f"Corrected, {_name(role)} typically reflects {matches.max():.2g}, so the lines are "
            "not of one impedance, or a joint is loose."
        )
        yield CalFinding("alarm", None, (role,), message)
    longest_m = lengths_of(solved.inputs.kit).max()
    if (gain_db := -DB_PER_NEPER * longest_m * np.median(solved.gamma.real[usable])) > _GAIN_DB:
        message = (
            f"The longest line passes {gain_db:.2g} dB more than the thru. Was the thru loose, or "
            "has the analyzer drifted?"
        )
        yield CalFinding("notice", None, ("thru",), message)


def _is_negated(now: PortTerms, known: PortTerms) -> bool:
    """The wrong kind of reflect negates tracking and source match, and leaves directivity."""
    same = np.abs((now.directivity - known.directivity) / known.tracking) < 0.15
    return mostly(same & (np.abs(now.tracking / known.tracking + 1) < 0.3))


def _wrong_kind(kit: Kit, evidence: str) -> str:
    other = "an open" if kit.reflect.kind == "short" else "a short"
    return (
        f"{evidence}, the reflect is {other}, but the kit's [reflect] kind is {kit.reflect.kind}. "
        f"{_NEGATED}"
    )


def _against_tier(solved: Solved, known: PortTerms, usable: Mask) -> Iterator[CalFinding]:
    kit, hz = solved.inputs.kit, solved.inputs.frequency_hz[usable]
    now, known = (terms.map(itemgetter(usable)) for terms in (solved.paths.forward.port, known))
    negated = _is_negated(now, known)
    if not negated and not (kit.medium and kit.medium.is_waveguide):
        # What lies between the two planes is a passive fixture, whose phase is zero at DC.
        fixture = now.tracking / known.tracking
        steps = np.angle(fixture[1:] / fixture[:-1])
        followed = len(hz) > 2 and -1 < np.median(steps) < 0.01
        negated = bool(followed) and unknown_thru.origin(fixture, hz).is_near(180)
    if negated:
        yield CalFinding(
            "alarm", None, ("reflect",), _wrong_kind(kit, "Beside the known standards")
        )


def against_earlier(model: ErrorModel, earlier: Sequence[PortCalibration]) -> list[CalFinding]:
    """An earlier calibration with known standards, at the same plane, shows the reflect's kind."""
    for before in (each for each in earlier if each.port == 1):
        hz = model.frequency_hz
        inside = (hz >= before.frequency_hz[0]) & (hz <= before.frequency_hz[-1])
        if inside.any():
            now = model.terms.map(itemgetter(inside))
            then = PortTerms(
                *(
                    interpolate(before.frequency_hz, z, hz[inside])
                    for z in vars(before.terms).values()
                )
            )
            if _is_negated(now, then):
                message = _wrong_kind(model.kit, "Beside an earlier calibration")
                return [CalFinding("alarm", None, ("reflect",), message)]
    return []
