"""Sequential testing of limits, for adaptive sweeps: where to read again, and how slowly.

A point is left early only if a reading at the slowest setting would almost surely give the same
verdict (stochastic curtailment), so looking several times adds next to no wrong verdicts.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from vnactl.correction.adaptive import Direction
from vnactl.correction.measurement import Measurement
from vnactl.correction.uncertainty import Uncertainty
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Complex, Mask, Real, trace
from vnactl.rf.limit_lines import Judgement, Limit, Margins
from vnactl.rf.medium import DB_PER_NEPER
from vnactl.rf.trace.markers import aperture_ends
from vnactl.rf.uncertainty.differentials import LOAD_MATCH
from vnactl.rf.uncertainty.propagation import FALSE_ALARMS
from vnactl.rf.uncertainty.region import along, unit

_OVERTURNED = 3e-5
"""The chance that the slowest setting would overturn what a point was left with."""
_DOUBT = 1.2
"""The noise floor of a few weak points can be so much higher than one sweep shows it."""
_GAIN = 1.03
"""A point is read again only if the sweep's noise widens its interval by more than this."""
_HOPELESS = 3.5
"""So many deviations inside the guard band, no slower sweep will take a point out of it."""
_SUSPECTS = 4
"""One point fails a limit, so only so many of the worst are confirmed."""
_FEWEST = 10
"""A verdict counts as marginal as it would among so many points at least."""
_FAIL_READINGS, _PASS_READINGS = 4, 2
"""The most that a marginal verdict is given, in sweeps at the slowest setting."""
_NEARLY = 0.4
"""A reading that is to take more than this share of the slowest one may as well be that one."""
_ROOM = 0.8
"""Of the noise that would just decide a point, since the next reading moves it as well."""
DISAGREES = (
    "The slow readings differ from the fast sweep by more than noise: the DUT or a connection "
    "changed, or the fast setting reads wrong. Measure it again, if need be without `adaptive`."
)


def _student(known: Uncertainty, chance: float) -> float:
    return float(stdtrit(min(known.differentials.freedom, 1e9), 1 - chance))


def _for_all_points(known: Uncertainty, points: int) -> Uncertainty:
    """With the noise widened until it fails a good unit as seldom as FALSE_ALARMS (Bonferroni)."""
    wider = _student(known, FALSE_ALARMS / points) / _student(known, 0.025)
    return replace(known, differentials=known.differentials.with_noise(lambda _: wider))


def _lowest(values: Real) -> Mask:
    return np.isin(np.arange(len(values)), np.argsort(values)[:_SUSPECTS])


def _next_weight(clear: Real, sure: float, have: Real, last: Real) -> Real:
    """What should decide points that lie `clear` deviations outside the guard band, or inside it.

    They `have` one weight so far, and would have `last` at the slowest setting.
    """
    # The share of the noise to come that may be left. A distance counts as one deviation at least.
    left = np.minimum(_ROOM * np.hypot(clear, 1) / np.where(clear > 0, sure, _HOPELESS), 1)
    return np.asarray(np.maximum(1 / (1 / last + (1 / have - 1 / last) * left**2) - have, have))


class LimitTest:
    """One limit on an adaptive measurement that has an uncertainty.

    Before the DUT is reversed, the load match may yet move a point by as much as its bound.
    """

    def __init__(self, found: Measurement, limit: Limit, *, before_reversal: bool = False) -> None:
        assert found.adaptive is not None
        assert found.uncertainty is not None
        self._readings, self._limit, self._before_reversal = found.adaptive, limit, before_reversal
        self._known, self._name = found.uncertainty, found.stored_as(limit.parameter)
        self._hz, self._value = found.result.f, trace(found.result.s, self._name)
        self._inside, self._invalid = limit.points(self._hz), found.spoiled(limit.parameter)
        self._may_move = self._bounds.get(LOAD_MATCH, 0.0) if before_reversal else 0.0
        if before_reversal and self._name == "S21":
            # The bound is for |S22| = 1, but a passive DUT has |S22|² ≤ 1 - |S21|².
            size = np.abs(self._value)
            if (least := np.maximum(size - self._may_move / 2, 0)).max() < 1:
                self._may_move = self._may_move * np.sqrt(1 - least**2)
                self._known = self._with_bound(self._known, LOAD_MATCH, self._may_move)

    @property
    def _bounds(self) -> Mapping[str, Real]:
        return self._known.differentials.bounds.get(self._name, {})

    def _with_bound(self, known: Uncertainty, name: str, bound: Real) -> Uncertainty:
        bounds = {self._name: {**self._bounds, name: bound}}
        return replace(known, differentials=replace(known.differentials, bounds=bounds))

    def _given(self, wider: Uncertainty) -> tuple[Limit, Real, Complex, tuple[Real, Real]]:
        """The measurement's own guard band, which knows of the noise floor, out to a wider one."""
        quantity = self._limit.uncertain
        assert quantity is not None
        own, other = self._known.limit_band(self._name, quantity), wider.band(self._name, quantity)
        band = np.minimum(own.low, other.low), np.maximum(own.high, other.high)
        return self._limit, self._hz, self._value, band

    def _margins(self, known: Uncertainty) -> Margins:
        return limit_lines.margins(*self._given(known), self._invalid)

    def _scaled(self, scale: Real | float, only: Direction | None = None) -> Uncertainty:
        """With the noise of the DUT's sweeps scaled, or of those in one direction."""

        def of(own: Direction | None) -> Real | float:
            return scale if own and only in (None, own) else 1.0

        changed = self._known.differentials.with_noise(
            lambda key: of(self._readings.direction(key))
        )
        return replace(self._known, differentials=changed)

    def _axis(self, known: Uncertainty) -> tuple[Real, Real]:
        """Towards the limit: the half-width of the 95% interval, and the variance of the noise."""
        spread = known.differentials.spread(self._name, known.s)
        towards = unit(self._value) * (1j if self._limit.quantity == "phase_deg" else 1)
        return spread.reach_95(towards), (along(spread.noise, towards) ** 2).sum(axis=0)

    def confirmed(self, judged: Judgement) -> Judgement:
        """The judgement as an adaptive run gives it, with the reason if it is too close to call."""
        points = int(self._inside.sum())
        if (self._readings.strays(self._known.differentials) & self._inside).any():
            return replace(judged, outcome="too-close", remark=DISAGREES)
        if judged.outcome == "fail":
            firm = limit_lines.judge(
                *self._given(_for_all_points(self._known, points)), self._invalid
            )
            said = f"The failure is not confirmed: noise can do that at one of {points} points."
            return judged if firm.outcome == "fail" else replace(firm, remark=said)
        at = int(np.searchsorted(self._hz, judged.frequency_hz))
        if judged.outcome == "pass" or (self._invalid is not None and self._invalid[at]):
            return judged
        (reach, noise), (least, cal_noise) = self._axis(self._known), self._axis(self._scaled(0.0))
        now, distance = self._margins(self._known), np.full(len(reach), np.inf)
        distance[self._inside] = np.where(now.worst < 0, np.abs(self._distance(now.own)), np.inf)
        deep = distance < least - np.sqrt(np.abs(noise - cal_noise))
        blocked = deep | ((distance < np.inf) & (least > reach / np.sqrt(2)))
        if not (blocked.any() or self._readings.read_again[at]):
            said = "Trace noise is in the way: that point had one sweep, at too wide an `ifbw`."
        elif not blocked.any():
            said = "Trace noise is in the way: allow a lower `ifbw` or more `averages`."
        elif (8 * cal_noise > least**2)[blocked].all():  # over half of the variance
            said = "A slower sweep cannot decide it, but a calibration at a lower `cal_ifbw` may."
        else:
            said = "A slower sweep cannot decide it: the kit or the calibration is in the way."
        return replace(judged, remark=said)

    def wanted(self, direction: Direction, slowest: Real) -> Real:
        """The weight that the next reading of each point should have. Zero where it needs none."""
        before_reversal = self._before_reversal
        known, inside, have = self._known, self._inside, direction.weight
        now, last = self._margins(known), np.maximum(have, slowest)
        final = self._scaled(np.sqrt(have / last), direction)
        (reach, noise), (guard, final_noise) = self._axis(known), self._axis(final)
        to_come = np.sqrt(np.maximum(noise - final_noise, 1e-30))
        sure = _DOUBT * _student(known, _OVERTURNED)
        points = int(inside.sum())
        wide = _for_all_points(final, max(points, _FEWEST))
        firm = self._margins(self._with_bound(wide, "noise to come", sure * to_come))
        if ((firm.best < 0) & (self._margins(_for_all_points(known, points)).best < 0)).any():
            return np.zeros(len(have))

        least = self._axis(self._scaled(0.0, direction))[0]
        gains = reach - self._may_move > _GAIN * (least - self._may_move)
        useful = (gains if self._invalid is None else gains & ~self._invalid)[inside]
        readings, have, last = (have / slowest)[inside], have[inside], last[inside]
        # In deviations of the noise that slower readings would take away.
        inward, guard = self._distance(now.own) / to_come[inside], (guard / to_come)[inside]
        undecided = useful & (readings < 0.99) & (firm.worst < 0)
        barred = (now.worst < 0) & (~undecided | (inward < guard - _HOPELESS))
        if cannot_pass := barred.any() and not before_reversal:
            undecided &= inward < 1 - guard  # which may well fail
        # First confirm what looks like a failure, then decide the rest, then confirm a narrow pass.
        suspect = _lowest(now.best) & useful & (readings < _FAIL_READINGS)
        passes = (now.own if before_reversal else now.worst) >= 0
        narrow_pass = passes & (firm.worst < 0) & (readings < _PASS_READINGS)
        last_look = narrow_pass | (~passes & before_reversal)
        choices = suspect & (now.best < 0), undecided, suspect & last_look & (not cannot_pass)
        chosen = next(filter(np.any, choices), undecided)
        step = _next_weight(np.abs(inward) - guard, sure, have, last)
        if chosen.any() and self._limit.quantity == "ripple_db":  # which is measured from the peak
            peaks = _lowest(now.value) & (readings < _FAIL_READINGS)
            chosen = chosen | (useful & (readings < 0.99)) | peaks
            step[:] = step[chosen].max()
        wanted = np.zeros(len(inside))
        wanted[inside] = chosen * np.where(step > last * _NEARLY, last, step)
        return wanted

    def _distance(self, margin: Real) -> Real:
        """A margin as a distance in the complex plane. It only has to be near."""
        size = np.abs(self._value[self._inside])
        if self._limit.quantity == "vswr":
            return np.asarray(np.clip(margin, -1e6, 1e6) * (1 - size) ** 2 / 2)
        if self._limit.quantity == "phase_deg":
            return size * np.radians(margin)
        return np.asarray(size * np.expm1(margin / DB_PER_NEPER))


def wanted_weights(
    found: Measurement,
    limit: Limit,
    direction: Direction,
    slowest: Real,
    *,
    before_reversal: bool,
) -> Real:
    """As `LimitTest.wanted`. A limit that has no guard band gets the slowest setting throughout."""
    known = None if found.refused or not limit.uncertain else found.uncertainty
    if known and known.basis.noise in ("found", "upper bound"):
        return LimitTest(found, limit, before_reversal=before_reversal).wanted(direction, slowest)
    points = limit.points(found.result.f) | found.refused
    if limit.quantity == "delay_ns":
        first, last = aperture_ends(len(points), limit.aperture)
        points[first[points].min() : last[points].max() + 1] = True
    return np.asarray(slowest * (points & (direction.weight < slowest)))
