"""How slowly a quick study reads its standards, decided while the first of them is connected.

Nothing is corrected yet, but a standard that reflects or passes everything shows the receiver's
noise beside full scale. The rest is foresight, with room to spare: the answer rests only on what is
measured afterwards.
"""

from collections.abc import Sequence

import numpy as np

from vnactl.files.plan import Plan
from vnactl.files.run import Run, Take
from vnactl.results.study_reader import floor_db_of
from vnactl.rf.arrays import Mask, power
from vnactl.rf.medium import DB_PER_NEPER
from vnactl.session.stages import Stage
from vnactl_drivers import Settings

_ENOUGH_POINTS = 400
"""So many differences give a noise power to 5%."""
_MOST_REPEATS = 6
_GAP_SHARE, _TRACE_SHARE = 2, 4
"""The noise power that a calibration leaves in a result, over that of a sweep with its settings.
It is 1 for a matched thru. A reflection brings in the noise of the match terms, but takes from the
transmission that they multiply, so a gap has less of it than a trace in dB."""
_SLOWEST_CAL = 12
"""Beyond so many times as slow as the sweep, a calibration gains too little."""
_HOPELESS = 2


def for_first_standard(
    run: Run, stage: Stage, ladder: Sequence[Settings], rounds_done: int
) -> dict[Settings, int]:
    """How many sweeps each setting is to have: first the fast ones again, then the slow ones."""
    plan, probes = run.manifest.plan, run.manifest.settings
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
    """The quietest rung at which to read the standards."""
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
            return _first(noise * share * _SLOWEST_CAL <= allowed)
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


def _first(enough: Mask) -> int:
    return int(enough.argmax()) if enough.any() else len(enough) - 1
