"""A study's target, and the fastest pair of calibration and sweep that achieves it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vnactl.files.plan.study_table import StudyTable
from vnactl.results.study.noise_budget import Budget, Standards, Trial
from vnactl.rf.arrays import Real
from vnactl_drivers import Settings

SIGMAS = 2.05
"""The margin by which a fresh calibration and sweep do as well 98 times in 100."""
_SURE_SIGMAS = 3


@dataclass(frozen=True, eq=False)
class Pair:
    """The DUT's sweep, with a calibration for each of its segments. Values are in the target's
    unit: the rms over the sweep, or dB at the worst point."""

    trial: Trial
    standards: tuple[Standards, ...]
    total: float
    upper: float
    """What a fresh calibration and sweep should stay below."""
    sweep_noise: float
    cal_noise: float | None

    @property
    def cal_settings(self) -> Settings | None:
        parts = []
        for part, each in zip(self.trial.settings.parts, self.standards, strict=True):
            if each.settings is None:
                return None
            parts.append(part.throughout(each.settings.ifbw_hz, each.settings.averages))
        return Settings.of_segments(parts)

    @property
    def cal_s(self) -> float | None:
        """For segments, their shares of the times that whole sweeps of the standards took."""
        settings = self.trial.settings
        if not all(each.takes_s for each in self.standards):
            return None
        shares = zip(settings.parts, self.standards, strict=True)
        return sum(part.points * (each.takes_s or 0) for part, each in shares) / settings.points


class Target(ABC):
    def __init__(self, budget: Budget, target: float, *, narrowest: bool = False) -> None:
        """With `narrowest`, only the least noisy calibration is used."""
        self.budget, self.target = budget, target
        self.calibrations = budget.calibrations[: 1 if narrowest else None]

    @property
    @abstractmethod
    def subject(self) -> str:
        """What is held to the target, in words."""

    @abstractmethod
    def describe(self, figure: float, digits: int = 2) -> str: ...

    @abstractmethod
    def pair(self, trial: Trial, standards: Sequence[Standards]) -> Pair: ...

    @abstractmethod
    def _suffices(self, trial: Trial, standards: Standards, segment: int) -> bool: ...

    @abstractmethod
    def expected(self, settings: Settings, cal: Settings | None) -> float:
        """By the noise law, what sweeps and standards read so would stay below."""

    def expects(self, settings: Settings, cal: Settings | None) -> bool:
        return self.expected(settings, cal) <= self.target

    def quietest_pair(self, trial: Trial) -> Pair:
        return self.pair(trial, [self.calibrations[0]] * len(trial.settings.parts))

    def cheapest_pair(self, trial: Trial) -> Pair:
        """With the fastest calibration that suffices. It is no noisier than the sweep if that can
        be helped, since its noise is also in the parameters that are not judged."""
        chosen = []
        for segment, part in enumerate(trial.settings.parts):
            able = (
                each
                for each in reversed(self.calibrations)
                if each.noise_bandwidth <= part.noise_bandwidth
                and self._suffices(trial, each, segment)
            )
            chosen.append(next(able, self.calibrations[0]))
        return self.pair(trial, chosen)

    def best(self, *, sure: bool = True) -> Pair | None:
        """The fastest that met the target; if `sure`, with a margin for the next time."""
        pairs = [self.cheapest_pair(each) for each in self.budget.trials]
        meeting = [each for each in pairs if (each.upper if sure else each.total) <= self.target]
        if not sure:
            return min(meeting, key=lambda each: each.upper, default=None)
        if all(each.trial.row.sweep_s for each in meeting):
            return min(meeting, key=lambda each: each.trial.row.sweep_s or 0, default=None)
        return max(meeting, key=lambda each: each.trial.settings.noise_bandwidth)

    def _nearest(self, settings: Settings) -> Trial:
        def distance(trial: Trial) -> float:
            return float(abs(np.log(trial.settings.noise_bandwidth / settings.noise_bandwidth)))

        return min(self.budget.listed, key=distance)


class RmsTarget(Target):
    """An rms target for the reciprocity error, or for the variation of a one-port trace."""

    @property
    def subject(self) -> str:
        return f"the {self.budget.subject}"

    def describe(self, figure: float, digits: int = 2) -> str:
        return f"{figure:.{digits}g}"

    def _upper(self, square: float, noise: float, unsure: float = 0.0) -> float:
        """A mean square of Gaussian `noise` and a steady rest varies from one sweep to the next."""
        variance = noise * (2 * max(square - noise, 0) + noise) + unsure
        points = self.budget.sweep_profile.effective_points()
        return float(np.sqrt(square + SIGMAS * np.sqrt(variance / points)))

    def pair(self, trial: Trial, standards: Sequence[Standards]) -> Pair:
        budget, split, repeats = self.budget, trial.row.studied, trial.row.repeats
        square, sweep = split.total.value**2, split.random.value**2
        cal = budget.cal_power(standards[0].settings)
        counted = (cal or 0) if budget.of_gap else 0
        if budget.of_gap:
            square += budget.offset_power(trial, standards[0])
            square = max(square - budget.offset_power(trial, trial.standards), 0)
        # What was measured holds one draw of the calibration's noise, and several of the sweep's.
        frozen, steady = counted + sweep / repeats, max(square - sweep - counted, 0)
        unsure = frozen * (2 * steady + frozen) + sweep**2 / repeats
        upper = self._upper(square, sweep + counted, unsure)
        noises = float(np.sqrt(sweep)), None if cal is None else float(np.sqrt(cal))
        return Pair(trial, tuple(standards), float(np.sqrt(square)), upper, *noises)

    def _suffices(self, trial: Trial, standards: Standards, segment: int) -> bool:
        return self.pair(trial, [standards] * len(trial.settings.parts)).upper <= self.target

    def expected(self, settings: Settings, cal: Settings | None) -> float:
        """With the least floor that the data allow, so that nothing likely is left untried."""
        budget, like = self.budget, self._nearest(settings)
        noise = float(budget.sweep_profile.shape.mean()) * settings.noise_bandwidth
        if like.settings.noise_bandwidth == settings.noise_bandwidth:
            noise = like.row.studied.random.value**2
        noise += (budget.cal_power(cal) or 0) if budget.of_gap else 0
        floor, variance = budget.floor_power
        steady = max(floor - _SURE_SIGMAS * np.sqrt(variance), 0) + like.row.studied.drift**2
        return self._upper(steady + noise, noise)


class TraceNoiseTarget(Target):
    """A trace-noise target in dB at every point, with what the calibration froze into the trace."""

    @property
    def subject(self) -> str:
        budget = self.budget
        down_to = budget.level.min() < 10 ** (budget.floor_db / 20)
        where = f"down to {budget.floor_db:g} dB" if down_to else "at its worst point"
        return f"the {budget.parameter} trace noise {where}"

    def describe(self, figure: float, digits: int = 2) -> str:
        return f"{figure:.{digits}g} dB"

    def upper_db(self, sweep: Real, cal: Real) -> Real:
        return self.budget.in_db((sweep + cal) * self.budget.radial_profile.margin(SIGMAS))

    def by_point(self, trial: Trial, standards: Sequence[Standards]) -> tuple[Real, Real]:
        """The variances of the sweep and of the calibration."""
        pieces = [
            self.budget.cal_radial_variance(each.settings)[points]
            for each, points in zip(standards, spans(trial.settings), strict=True)
        ]
        return self.budget.radial_variance(trial), np.concatenate(pieces)

    def pair(self, trial: Trial, standards: Sequence[Standards]) -> Pair:
        in_db, (sweep, cal) = self.budget.in_db, self.by_point(trial, standards)
        worst = in_db(sweep + cal).argmax()
        known = self.budget.cal_power(standards[0].settings) is not None
        return Pair(
            trial,
            tuple(standards),
            float(in_db(sweep + cal)[worst]),
            float(self.upper_db(sweep, cal).max()),
            float(in_db(sweep)[worst]),
            float(in_db(cal)[worst]) if known else None,
        )

    def _suffices(self, trial: Trial, standards: Standards, segment: int) -> bool:
        cal = self.budget.cal_radial_variance(standards.settings)
        upper = self.upper_db(self.budget.radial_variance(trial), cal)
        return bool(upper[spans(trial.settings)[segment]].max() <= self.target)

    def expected_variance(self, settings: Settings) -> Real:
        """By the noise law, except where this very setting was measured."""
        variance = self.budget.radial_profile.shape * settings.noise_bandwidth
        for trial in self.budget.trials:
            for part, points in zip(trial.settings.parts, spans(trial.settings), strict=True):
                if (part.ifbw_hz, part.averages) == (settings.ifbw_hz, settings.averages):
                    variance[points] = self.budget.radial_variance(trial)[points]
        return variance

    def expected_db(self, settings: Settings, cal: Settings | None) -> Real:
        return self.upper_db(self.expected_variance(settings), self.budget.cal_radial_variance(cal))

    def expected(self, settings: Settings, cal: Settings | None) -> float:
        return float(self.expected_db(settings, cal).max())


def aim_of(budget: Budget, keys: StudyTable | None) -> Target | None:
    narrowest = keys is not None and keys.cal_at == "narrowest"
    if keys and keys.target_noise:
        return TraceNoiseTarget(budget, keys.target_noise, narrowest=narrowest)
    return RmsTarget(budget, keys.target, narrowest=narrowest) if keys and keys.target else None


def spans(settings: Settings) -> list[slice]:
    """The points of each segment."""
    ends = np.cumsum([each.points for each in settings.parts]).tolist()
    return [slice(end - each.points, end) for each, end in zip(settings.parts, ends, strict=True)]
