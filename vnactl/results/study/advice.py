"""A study's advice, in words: how to calibrate and measure, or what stands in the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vnactl.files.plan.sweep_settings import (
    describe_how,
    describe_power,
    describe_receiver,
    describe_setting,
)
from vnactl.files.run import RunRecord
from vnactl.files.run.manifest import Manifest
from vnactl.results.study import obstacles
from vnactl.results.study.noise_budget import Budget, Trial, is_uniform, ladder_of
from vnactl.results.study.obstacles import Obstacle
from vnactl.results.study.power import power_remarks
from vnactl.results.study.targets import Pair, Target, TraceNoiseTarget
from vnactl.rf.noise import noise_law
from vnactl.rf.noise.noise_law import StudyRow
from vnactl.rf.noise.scatter import Estimate
from vnactl.units import format_duration
from vnactl_drivers import Settings

_NEAR_BEST = 1.1
_WORTH_A_CAL = 1.5
_SLOWEST_CAL = 30
"""These two are ratios of noise power."""


@dataclass(frozen=True, eq=False)
class Advice:
    sentence: str
    recommended: StudyRow | None = None
    """The fastest one setting that serves for both the standards and the DUT."""
    pair: Pair | None = None
    obstacle: Obstacle | None = None
    remarks: tuple[str, ...] = ()

    @property
    def missed(self) -> bool:
        """Whether there is a target that no setting meets."""
        return self.obstacle is not None


def _name(row: StudyRow) -> str:
    return describe_setting(row.ifbw_hz, row.averages)


def advise(budget: Budget, aim: Target | None, slope: Estimate | None, run: RunRecord) -> Advice:
    trials, manifest = budget.listed, run.manifest
    remarks = (*power_remarks(manifest, run.linearity), *_remarks(budget, trials, slope))
    if aim is None:
        return Advice(_survey(budget, [each.row for each in trials]), remarks=remarks)
    single = _single(aim, trials)
    if (pair := aim.best() or aim.best(sure=False) or single) is None:
        obstacle, why = obstacles.explain(aim, manifest)
        sentence = f"The target of {aim.describe(aim.target, 3)} {why}"
        return Advice(sentence, obstacle=obstacle, remarks=(*_tried(aim, manifest), *remarks))
    ladder = ladder_of(manifest)
    about = (*_about(aim, pair, single), *_tried(aim, manifest), *_by_the_law(aim, pair, ladder))
    row = single.trial.row if single else None
    return Advice(_answer(aim, pair, manifest), row, pair, remarks=(*about, *remarks))


def _single(aim: Target, trials: Sequence[Trial]) -> Pair | None:
    """Each row as it was measured, unless it had to borrow another setting's standards."""
    pairs = {
        each.row: pair
        for each in trials
        if each.standards.settings == each.settings or len(aim.calibrations) == 1
        if (pair := aim.pair(each, [each.standards] * len(each.settings.parts))).total <= aim.target
    }
    return pairs[noise_law.fastest(list(pairs))] if pairs else None


def _answer(aim: Target, pair: Pair, manifest: Manifest) -> str:
    settings, sweep_s, cal = pair.trial.settings, pair.trial.row.sweep_s, pair.cal_settings
    how = describe_how(settings)
    if settings.ifbw_hz is None and not sweep_s and len(aim.budget.trials) == 1:
        how = "as for these sweeps"  # whose files tell nothing of their settings
    elif not is_uniform(settings):
        how = f"in {len(settings.parts)} segments, {how}"
    how += f" ({format_duration(sweep_s)} a sweep)" if sweep_s else ""
    if cal and pair.cal_s:
        cost = f"{format_duration(pair.cal_s)} of sweeps, once"
        how = f"Calibrate {describe_how(cal)} ({cost}) and measure {how}"
    else:
        how = f"With this calibration, measure {how}"
    if manifest.plan.max_power is not None:
        how += f", with the power at {describe_power(settings)}"
    return (
        f"{how}. Then {aim.subject} is {aim.describe(pair.total)}, and the target is "
        f"{aim.describe(aim.target, 3)}."
    )


def _about(aim: Target, pair: Pair, single: Pair | None) -> Iterator[str]:
    if pair.upper > aim.target:
        reach = aim.describe(pair.upper, 3)
        yield f"It is a close thing: a fresh calibration and sweep may reach {reach}."
    yield f"Contributors: {obstacles.describe_parts(aim, pair)}."
    cal, settings = pair.cal_settings, pair.trial.settings
    if isinstance(aim, TraceNoiseTarget) and cal and cal.noise_bandwidth > settings.noise_bandwidth:
        yield (
            "The standards are swept faster than the DUT is at its slowest. That is enough for "
            f"{aim.budget.parameter}; calibrate more slowly if the other parameters matter as much."
        )
    if single is None or single.trial is pair.trial:
        return
    one_s, pair_s = single.trial.row.sweep_s, pair.trial.row.sweep_s
    if one_s and pair_s and one_s > pair_s:
        yield (
            f"The fastest measured setting that serves for everything is {_name(single.trial.row)}"
            f", at {format_duration(one_s)} a sweep: {one_s / pair_s:.2g} times as slow."
        )
    elif single.upper > aim.target:
        yield f"{_name(single.trial.row)} met the target here, but too narrowly to rely on."


def _tried(aim: Target, manifest: Manifest) -> Iterator[str]:
    quick = manifest.plan.study is not None and manifest.plan.study.quick
    best = aim.best()
    for trial in aim.budget.trials:
        if trial.tried and is_uniform(trial.settings) and not quick:
            met = aim.cheapest_pair(trial).upper <= aim.target
            if met and best and best.trial is not trial:
                continue  # it was only held in reserve, before the DUT was reversed
            yield (
                f"{_name(trial.row)} lies between the settings asked for and promised to be "
                f"faster, so it was tried: it {'meets the target' if met else 'falls short'}."
            )


def _by_the_law(aim: Target, pair: Pair, ladder: Sequence[Settings]) -> Iterator[str]:
    """What was not measured. The standards are gone by the time that any of this is known."""
    cal, settings = pair.cal_settings, pair.trial.settings
    if cal is None:
        return
    if not is_uniform(settings):
        one = next((each for each in ladder if aim.expects(each, each)), None)
        if one and all(each.settings != one for each in aim.budget.trials):
            yield f"By extrapolation, an unsegmented sweep would need {describe_receiver(one)}."
    elif quieter := _quieter_cal(aim, settings, ladder):
        yield (
            f"By extrapolation, calibrating {describe_how(quieter[0])} may let the DUT be "
            f"measured {describe_how(quieter[1])}. The standards were not read so slowly."
        )
    elif faster := _faster_cal(aim, settings, cal, ladder):
        yield (
            f"By extrapolation, calibrating {describe_how(faster)} would do too. The "
            "standards were not read so; a study that lists it, or `quick`, would try it."
        )


def _quieter_cal(
    aim: Target, settings: Settings, ladder: Sequence[Settings]
) -> tuple[Settings, Settings] | None:
    """A calibration less noisy than any that was read, and the faster sweep that it would allow."""
    quietest = aim.calibrations[0]
    for sweep in ladder:
        if sweep.noise_bandwidth < _WORTH_A_CAL * settings.noise_bandwidth:
            break
        if aim.expects(sweep, quietest.settings):
            continue  # so it was tried, and fell short
        for cal in ladder:
            least = sweep.noise_bandwidth / _SLOWEST_CAL
            if least <= cal.noise_bandwidth < quietest.noise_bandwidth and aim.expects(sweep, cal):
                return cal, sweep
    return None


def _faster_cal(
    aim: Target, settings: Settings, cal: Settings, ladder: Sequence[Settings]
) -> Settings | None:
    if len(read := [each.settings for each in aim.calibrations]) == 1:
        return None
    for each in ladder:
        between = 2 * cal.noise_bandwidth <= each.noise_bandwidth <= settings.noise_bandwidth
        if between and each not in read and aim.expects(settings, each):
            return each
    return None


def _survey(budget: Budget, rows: Sequence[StudyRow]) -> str:
    def result(row: StudyRow) -> str:
        time = f" in {format_duration(row.sweep_s)} a sweep" if row.sweep_s else ""
        return f"the {budget.subject} is {row.studied.total.value:.2g}{time}"

    best = min(rows, key=lambda row: row.studied.total.value)
    split = best.studied
    steady = split.random.value < split.total.value / 2
    cal = budget.cal_power(budget.calibrations[0].settings) if budget.of_gap else 0
    if not steady or (cal is None and noise_law.systematic_is_frozen_noise(rows)):
        verdict = "Much of that is noise, so a narrower bandwidth or more averages would help."
    elif (cal or 0) > split.total.value**2 / 2:
        verdict = "Most of that is noise frozen into the calibration, so a slower one would help."
    else:
        verdict = "Most of that is not noise, so a narrower bandwidth alone will not help."
    if len(rows) == 1:
        return f"Over {best.repeats} sweeps, {result(best)}. {verdict}"
    near = _NEAR_BEST * split.total.value
    knee = noise_law.fastest([row for row in rows if row.studied.total.value <= near])
    if knee is best:
        return f"The best setting is {_name(best)}, where {result(best)}. {verdict}"
    return (
        f"Slower settings than {_name(knee)} gain less than 10%: there {result(knee)}, "
        f"and the best is {split.total.value:.2g}."
    )


def _remarks(budget: Budget, trials: Sequence[Trial], slope: Estimate | None) -> Iterator[str]:
    rows = [each.row for each in trials]
    if slope and (slope.high < 0.4 or slope.low > 0.6):
        yield (
            f"The noise follows the bandwidth with a slope of {slope.value:.2f}, where receiver "
            "noise alone gives 0.5. Something else adds to it."
        )
    if pair := noise_law.worse_when_narrower(rows):
        yield f"Narrower is not always better: {_name(pair[0])} is worse than {_name(pair[1])}."
    if budget.disturbed:
        where = (f"{f**0.5:.2g} times {describe_how(s)}" for s, f in budget.disturbed.items())
        yield (
            f"The noise is above what the other settings lead one to expect ({', '.join(where)}), "
            "so narrower gains less than it should. A spur, hum or interference may be the cause."
        )
    if len(budget.spurs_hz):
        yield (
            f"There seems to be a spur at {obstacles.describe_spurs(budget)}: the noise there "
            "stands far above its neighbours', and does not fall with the bandwidth as theirs does."
        )
    yield from _drift(budget, rows)
    if budget.times_estimated:
        yield (
            "The sweeps came back faster than this analyzer can take them, as from a recording or "
            "a simulator. The times given are the driver's estimates."
        )
    if budget.device_is_thru and budget.of_gap:
        yield (
            "The DUT reads the same as the thru, which the calibration takes to be reciprocal. "
            "That shows the noise, but is no evidence about systematic error."
        )


def _drift(budget: Budget, rows: Sequence[StudyRow]) -> Iterator[str]:
    drifts = [
        (split.drift, name)
        for row in rows
        for name, split in (*row.traces.items(), ("S12 - S21", row.studied))
        if split.drift > split.random.value and (name in row.traces or row.magnitude)
    ]
    if drifts:
        drift, name = max(drifts)
        yield (
            f"The bench drifted during the study: {name} moved by {drift:.2g} rms, more than its "
            "noise. The drift is kept out of the random part."
        )
    if budget.drift_per_s:
        rate = budget.drift_per_minute
        how = f"by about {rate:.1g} a minute" if rate else "from sweep to sweep"
        yield (
            f"{budget.parameter} drifts {how}. Slow sweeps give drift more time, so narrower is "
            "worse once it outweighs the noise, and the calibration ages as fast."
        )
