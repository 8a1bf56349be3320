"""Candidate settings of a study, for the DUT and for a quick study's standards.

A standard that reflects or passes everything shows the receiver's noise before any correction. The
rest is a forecast with room to spare: the answer rests only on what is measured afterwards.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vnactl.files.plan import Plan
from vnactl.files.run import Run, Take
from vnactl.files.run.manifest import Manifest
from vnactl.results.study.noise_budget import Budget, is_uniform, ladder_of
from vnactl.results.study.reader import floor_db_of
from vnactl.results.study.targets import RmsTarget, Target, TraceNoiseTarget, aim_of, spans
from vnactl.rf.arrays import power
from vnactl.rf.medium import DB_PER_NEPER
from vnactl.rf.noise.noise_profile import partition
from vnactl.session.stages import Stage
from vnactl_drivers import Settings

Clock = Callable[[Settings], float]

_GAIN = 0.85
"""A setting is tried if it should take less than this share of the best one's time."""
_THIN = 0.75
_LOOK_REPEATS = 5
_LOOK = 8
"""A second look takes at most so many times as long a sweep as the fastest setting."""
_ENOUGH_POINTS = 400
"""So many differences give a noise power to 5%."""
_MOST_REPEATS = 6
_GAP_SHARE, _TRACE_SHARE = 2, 4
"""The noise power that a calibration leaves in a result, over that of a sweep with its settings.
It is 1 for a matched thru. A reflection brings in the noise of the match terms, but takes from the
transmission that they multiply, so a reciprocity error has less of it than a trace in dB."""
_SLOWEST_CAL = 12
"""Beyond so many times as slow as the sweep, a calibration gains too little."""
_HOPELESS = 2


def candidates(budget: Budget, manifest: Manifest, estimate_s: Clock) -> dict[Settings, int]:
    """With the repeats of each. Empty once nothing promises to be better than what is known."""
    plan, ladder = manifest.plan, ladder_of(manifest)
    study, aim = plan.study, aim_of(budget, plan.study)
    assert study is not None
    assert aim is not None
    # Until it is reversed, a DUT shows the noise of one of the two terms of S12 - S21.
    unturned = plan.turns_device and isinstance(aim, RmsTarget) and budget.parameter == "S21"
    if unturned:
        aim = RmsTarget(budget, aim.target / 2**0.5)
    measured = [each.settings for each in budget.trials]
    cal, best = budget.calibrations[0].settings, aim.best()
    time_s = _clock(budget, estimate_s)

    # The analyzer's own calibration holds only for its own sweep, in one piece.
    if isinstance(aim, TraceNoiseTarget) and not manifest.own_calibration:
        hopes = _segmented(aim, ladder, time_s)
    else:
        hopes = [each for each in ladder if aim.expects(each, cal)]
    limit_s = _GAIN * time_s(best.trial.settings) if best else np.inf
    hopes = [each for each in hopes if each not in measured and time_s(each) < limit_s]
    if hopes:
        chosen = hopes[:1]
    elif unturned and best and best.upper > _THIN * aim.target:
        chosen = _reserve(best.trial.settings, ladder, measured)
    elif study.quick and not best:
        return _second_look(budget, ladder, time_s)
    else:
        chosen = _one_for_both(aim, measured) if study.quick else []
    # A slow sweep only confirms, and two of them have points enough for that.
    needed = 1 + -(-_ENOUGH_POINTS // (2 * ladder[0].points)) + isinstance(aim, TraceNoiseTarget)
    return dict.fromkeys(chosen, min(study.repeats, needed) if study.quick else study.repeats)


def _clock(budget: Budget, estimate_s: Clock) -> Clock:
    """The driver's estimate, fitted to the measured times with an overhead for each segment."""
    timed = [t for t in budget.trials if t.row.sweep_s and is_uniform(t.settings)]
    took = np.array([each.row.sweep_s or 0.0 for each in timed])
    terms = np.array([[estimate_s(each.settings), len(each.settings.parts)] for each in timed])
    scale, overhead_s = 1.0, 0.0
    if len(timed) > 1:
        scale, overhead_s = np.linalg.lstsq(terms / took[:, None], np.ones(len(took)))[0]
        if scale <= 0 or overhead_s < 0:
            scale, overhead_s = float(np.median(took / terms[:, 0])), 0.0
    return lambda each: scale * estimate_s(each) + overhead_s * len(each.parts)


def _reserve(
    best: Settings, ladder: Sequence[Settings], measured: Sequence[Settings]
) -> list[Settings]:
    """A less noisy setting, for the error that will show only when it is too late to try one."""
    quieter = [each for each in ladder if each.noise_bandwidth <= best.noise_bandwidth / 1.5]
    return [each for each in quieter[:1] if each not in measured]


def _one_for_both(aim: Target, measured: Sequence[Settings]) -> list[Settings]:
    """The fastest setting that would serve for the standards and the DUT alike."""
    read = [each.settings for each in reversed(aim.calibrations) if each.takes_s and each.settings]
    return [each for each in [s for s in read if aim.expects(s, s)][:1] if each not in measured]


def _second_look(budget: Budget, ladder: Sequence[Settings], time_s: Clock) -> dict[Settings, int]:
    """Before giving up. The fast settings' noise hides whether drift or a spur is to blame."""
    look = [each for each in ladder if time_s(each) <= _LOOK * time_s(ladder[0])][-1]
    done = sum(each.row.repeats for each in budget.trials if each.settings == look)
    return {look: _LOOK_REPEATS} if done < _LOOK_REPEATS and not budget.drift_per_s else {}


def _segmented(aim: TraceNoiseTarget, ladder: Sequence[Settings], time_s: Clock) -> list[Settings]:
    """The fastest sweep on the grid asked for that should meet the target at every point."""
    cal = aim.calibrations[0].settings
    enough = np.array([aim.expected_db(each, cal) <= aim.target for each in ladder])
    if not enough.any(axis=0).all():
        return []
    # A rung that something disturbs is passed over everywhere.
    fails_later = ~enough & np.logical_or.accumulate(enough)
    usable = np.flatnonzero(~fails_later.any(axis=1))
    if not enough[usable].any(axis=0).all():
        return [each for each, row in zip(ladder, enough, strict=True) if row.all()]
    rungs, needs = [ladder[int(n)] for n in usable], enough[usable].argmax(axis=0)
    segments: list[Settings] = []
    for part, points in zip(ladder[0].parts, spans(ladder[0]), strict=True):
        segments += _cut(part, needs[points], rungs, time_s)
    whole = Settings.of_segments(segments)
    plain = rungs[needs.max()]
    return [whole if time_s(whole) < _GAIN * time_s(plain) else plain]


def _cut(
    part: Settings, needs: NDArray[np.intp], rungs: Sequence[Settings], time_s: Clock
) -> list[Settings]:
    hz = np.round(part.frequency_hz()).tolist()

    def segment(first: int, end: int, rung: int) -> Settings:
        cut = replace(part, start_hz=hz[first], stop_hz=hz[end - 1], points=end - first)
        return cut.throughout(rungs[rung].ifbw_hz, rungs[rung].averages)

    cuts = partition(needs, lambda rung, points: time_s(segment(0, points, rung)))
    return [segment(*each) for each in cuts]


def for_first_standard(run: Run, stage: Stage, rounds_done: int) -> dict[Settings, int]:
    """How many sweeps each setting is to have: first the fast ones again, then the slow ones."""
    plan, probes, ladder = run.manifest.plan, run.manifest.settings, ladder_of(run.manifest)
    if rounds_done == 0:
        repeats = min(_MOST_REPEATS, 1 + -(-_ENOUGH_POINTS // (len(probes) * probes[0].points)))
        return dict.fromkeys(probes, max(repeats, plan.standard_repeats + 1))
    if rounds_done > 1:
        return {}
    deepest = _deepest(plan, _noise_law(run, stage), ladder)
    # Each rung costs a fraction of the next, and any of them may turn out to be enough.
    kept = [ladder[deepest]]
    for each in reversed(ladder[:deepest]):
        if each.noise_bandwidth >= 2 * kept[-1].noise_bandwidth:
            kept.append(each)
    return dict.fromkeys(kept, plan.standard_repeats)


def _noise_law(run: Run, stage: Stage) -> float:
    """The noise power for each hertz of noise bandwidth, where full scale is 1."""
    slopes = []
    for setting, settings in enumerate(run.manifest.settings):
        takes = (Take(stage.role, setting, n) for n in range(run.repeats(stage.role, setting)))
        sweeps = np.array([run.load(take).s.reshape(settings.points, -1) for take in takes])
        strongest = sweeps[:, :, power(sweeps[0]).mean(axis=0).argmax()]
        change = strongest[1:] / strongest[:-1]
        change -= change.mean(axis=1, keepdims=True)  # which is drift
        slopes.append(power(change).mean() / 2 / settings.noise_bandwidth)
    return float(np.mean(slopes))


def _deepest(plan: Plan, noise_per_hz: float, ladder: Sequence[Settings]) -> int:
    """The least noisy rung at which to read the standards."""
    study, how = plan.study, plan.technique
    assert study is not None
    assert how is not None
    noise = noise_per_hz * np.array([each.noise_bandwidth for each in ladder])
    share: float = _GAP_SHARE if study.target else _TRACE_SHARE
    if study.target:
        allowed = study.target**2 / (1 + 3 / np.sqrt(ladder[0].points))
        if how.ports == 1 or (how.turns_device and not plan.turn):
            share = 0  # a trace's variation has none of it
        else:
            noise *= 2
            share = 1 if plan.turns_device else share  # both directions have the same terms
    else:
        allowed = 2 * ((study.target_noise or 0) / DB_PER_NEPER) ** 2 / 1.2
        if how.ports == 2 and not plan.isolation:
            # It multiplies the transmission, so it need only be small beside a full-scale trace.
            return min(int((noise * share * _SLOWEST_CAL > allowed).sum()), len(ladder) - 1)
        allowed *= 10 ** (floor_db_of(study, reflection=how.ports == 1) / 10)
        share = 1  # near the floor only the load's noise counts
    if study.target and noise[-1] > _HOPELESS * allowed:
        return 0
    for measure in range(len(ladder)):
        for cal in range(measure, len(ladder)):
            too_slow = noise[cal] * _SLOWEST_CAL < noise[measure]
            if not too_slow and noise[measure] + share * noise[cal] <= allowed:
                return cal
    return len(ladder) - 1
