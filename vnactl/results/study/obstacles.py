"""Obstacles to a study's target, and what to do about each."""

import math
from typing import Literal

import numpy as np

from vnactl.files.plan.sweep_settings import describe_how, describe_setting
from vnactl.files.run.manifest import Manifest
from vnactl.results.study.noise_budget import Budget
from vnactl.results.study.targets import Pair, Target, TraceNoiseTarget
from vnactl.rf.noise import noise_law
from vnactl.rf.noise.scatter import Estimate
from vnactl.units import format_hz
from vnactl_drivers import Settings

Obstacle = Literal["systematic", "drift", "calibration", "interference", "noise"]

_LEEWAY = 0.8
_MOST_NAMED = 3
_NARROWEST_HZ = 10.0
"""Every analyzer with a bandwidth control has this; beyond it, averages are suggested."""
_CHECK_THE_BENCH = "let the analyzer warm up, and check the cables."


def describe_floor(floor: Estimate) -> str:
    return f"{floor.value:.2g}" if floor.low or not floor.high else f"less than {floor.high:.2g}"


def describe_parts(aim: Target, pair: Pair) -> str:
    parts = [f"the DUT sweep's noise {aim.describe(pair.sweep_noise)}"]
    counted = aim.budget.of_gap or isinstance(aim, TraceNoiseTarget)
    if pair.cal_noise is not None:
        besides = "" if counted else " besides"
        parts.append(f"noise frozen into the calibration {aim.describe(pair.cal_noise)}{besides}")
    if not isinstance(aim, TraceNoiseTarget):
        if floor := aim.budget.floor:
            rest = (
                "the rest, with the calibration's noise,"
                if pair.cal_noise is None
                else "what no bandwidth removes"
            )
            parts.append(f"{rest} {describe_floor(floor)}")
        if drift := pair.trial.row.studied.drift:
            parts.append(f"drift {drift:.2g}")
    return "; ".join(parts)


def explain(aim: Target, manifest: Manifest) -> tuple[Obstacle, str]:
    """The words follow "The target of 0.001"."""
    best = min(map(aim.quietest_pair, aim.budget.trials), key=lambda each: each.total)
    more_power = ", or try more power" * (manifest.plan.max_power is None)
    if interference := _interference(aim, best):
        return "interference", f"{interference}{more_power}."
    if not isinstance(aim, TraceNoiseTarget) and (steady := _steady(aim, best)):
        return steady
    settings, cal, reused = best.trial.settings, best.cal_settings, manifest.reused is not None
    counted = aim.budget.of_gap or isinstance(aim, TraceNoiseTarget)
    cal_noise = (best.cal_noise or 0) if counted else 0
    quietest = settings.throughout(*manifest.choices[-1]) if manifest.choices else settings
    untried = all(each.settings != quietest for each in aim.budget.trials)
    if untried and not aim.expects(quietest, cal):
        settings = quietest
        hopeless = not reused and not aim.expects(quietest, quietest)
        frozen = not hopeless and (aim.expects(quietest, None) or cal_noise > aim.target)
        cal = quietest if hopeless else cal
        why = (
            f"is out of reach{'' if hopeless else ' with this calibration'}: by extrapolation, "
            f"{aim.subject} would be {aim.describe(aim.expected(quietest, cal))} even "
            f"{describe_how(quietest)}, so the DUT was not swept so slowly. "
        )
    else:
        why = (
            f"is met by no measured setting: at best, {describe_how(settings)}, "
            f"{aim.subject} is {aim.describe(best.total)} ({describe_parts(aim, best)}). "
        )
        frozen = cal_noise > best.sweep_noise and (reused or best.sweep_noise < aim.target / 2)
    if frozen:
        why += "The calibration's noise stands in the way, so recalibrate more slowly."
    else:
        why += f"Noise stands in the way, so use a narrower bandwidth or more averages{more_power}."
    floor = _higher_floor(aim, settings, cal) if isinstance(aim, TraceNoiseTarget) else ""
    words = (why, _what_it_takes(aim, best, counted=counted), floor)
    return "calibration" if frozen else "noise", " ".join(filter(None, words))


def describe_spurs(budget: Budget) -> str:
    named = ", ".join(format_hz(hz, 6) for hz in budget.spurs_hz[:_MOST_NAMED])
    more = len(budget.spurs_hz) - _MOST_NAMED
    return f"{named} and {more} more" if more > 0 else named


def _interference(aim: Target, best: Pair) -> str:
    """It is frozen into the calibration too, where it would pass for systematic error."""
    budget = aim.budget
    if _lies_at_spurs(aim, best):
        cause = f"A spur at {describe_spurs(budget)} stands in the way, so move the grid off it"
    else:
        floor = budget.floor.value if budget.floor and not isinstance(aim, TraceNoiseTarget) else 0
        suspects = (aim.quietest_pair(t) for t in budget.trials if t.settings in budget.disturbed)
        if not any(each.sweep_noise > max(aim.target, floor) / 2 for each in suspects):
            return ""
        cause = "Noise that no narrower band removes stands in the way, so look for a spur or hum"
    return (
        f"is met by no measured setting: at best, {describe_how(best.trial.settings)}, "
        f"{aim.subject} is {aim.describe(best.total)}. {cause}"
    )


def _lies_at_spurs(aim: Target, best: Pair) -> bool:
    at_spurs = np.isin(aim.budget.frequency_hz, aim.budget.spurs_hz)
    if isinstance(aim, TraceNoiseTarget):
        sweep, cal = aim.by_point(best.trial, best.standards)
        return bool(at_spurs[aim.budget.in_db(sweep + cal).argmax()])
    squares = best.trial.row.studied.total_by_point**2
    return bool(squares[at_spurs].sum() > squares.sum() / 2)


def _steady(aim: Target, best: Pair) -> tuple[Obstacle, str] | None:
    budget = aim.budget
    rows = [each.row for each in budget.listed]
    floor = budget.floor.value if budget.floor and budget.floor.low else 0.0
    drift = best.trial.row.studied.drift
    # Beyond this share, the noise would have to be all but nothing.
    if np.hypot(floor, drift) < 0.95 * aim.target:
        return None
    swept_s = sum(t.row.repeats * (t.row.sweep_s or 0) for t in budget.trials)
    swept_s += sum(each.takes_s or 0 for each in budget.calibrations)
    if drift > floor or budget.drift_per_s * swept_s > floor / 2:
        return "drift", (
            f"is out of reach while the bench drifts: {aim.subject} is {best.total:.2g} at best, "
            f"and a narrower bandwidth only gives drift more time. Recalibrate, {_CHECK_THE_BENCH}"
        )
    part = f"the systematic part of the reciprocity error is {floor:.2g}"
    if best.cal_noise is None and noise_law.systematic_is_frozen_noise(rows):
        return "calibration", (
            f"is out of reach with these settings: {part} at best. It falls with the bandwidth, so "
            "it is noise frozen into the calibration: recalibrate at a narrower one. "
            f"Also {_CHECK_THE_BENCH}"
        )
    why = f"is out of reach: {part}, and no bandwidth or averaging"
    if best.cal_noise is None:
        return "systematic", (
            f"{why} of the DUT's sweep removes it. It may be noise frozen into the calibration. "
            f"Recalibrate at a narrower bandwidth, {_CHECK_THE_BENCH}"
        )
    return "systematic", f"{why} removes it. Recalibrate, {_CHECK_THE_BENCH}"


def _higher_floor(aim: TraceNoiseTarget, settings: Settings, cal: Settings | None) -> str:
    budget, noise_db = aim.budget, aim.expected_db(settings, cal)
    level = np.maximum(budget.level, 10 ** (budget.floor_db / 20))
    needed = np.max(level * noise_db / aim.target, where=noise_db > aim.target, initial=0)
    if not 0 < needed < min(budget.level.max(), 1):
        return ""
    return (
        f"The worst point is at {format_hz(budget.frequency_hz[noise_db.argmax()], 4)}; with "
        f"`floor` {np.ceil(20 * np.log10(needed)):z.0f}dB the target would be within reach."
    )


def _what_it_takes(aim: Target, best: Pair, *, counted: bool) -> str:
    """The noise law's guess, with the allowance shared equally between the two noises."""
    shares = {"the DUT": (best.sweep_noise, best.trial.settings)}
    if counted and (cal := best.cal_settings) and best.cal_noise:
        shares["the standards"] = (best.cal_noise, cal)
    allowed = _LEEWAY * aim.target**2 / len(shares)
    needs = [
        f"{_describe_needed(at, allowed / noise**2)} for {what}"
        for what, (noise, at) in shares.items()
        if noise**2 > allowed
    ]
    return f"It would take about {', and '.join(needs)}." if needs else ""


def _describe_needed(at: Settings, share: float) -> str:
    """For this share of the noise power that `at` gives."""
    bandwidth = at.noise_bandwidth * share
    if at.ifbw_hz is None:
        return describe_setting(None, math.ceil(1 / bandwidth))
    ifbw_hz = max(float(f"{bandwidth:.2g}"), min(at.ifbw_hz, _NARROWEST_HZ))
    return describe_setting(ifbw_hz, max(1, round(float(f"{ifbw_hz / bandwidth:.2g}"))))
