"""A study's noise budget: the DUT sweep's noise, the calibration's, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from vnactl.files.run.manifest import Manifest
from vnactl.rf.arrays import Complex, Parameter, Real, power
from vnactl.rf.medium import DB_PER_NEPER
from vnactl.rf.noise.noise_law import StudyRow
from vnactl.rf.noise.noise_profile import Profile, Sample, spurs
from vnactl.rf.noise.scatter import Estimate, Split, root_of
from vnactl_drivers import Settings

_NOTHING = 1e-30
_OFF_THE_LAW = 1.5
"""In noise power."""


def bandwidth_by_point(settings: Settings) -> Real:
    parts = settings.parts
    return np.repeat([each.noise_bandwidth for each in parts], [each.points for each in parts])


def ladder_of(manifest: Manifest) -> list[Settings]:
    """The settings that a study with a target may try, from the fastest."""
    return [manifest.settings[0].throughout(*choice) for choice in manifest.choices]


def is_uniform(settings: Settings) -> bool:
    return len({(each.ifbw_hz, each.averages) for each in settings.parts}) == 1


@dataclass(frozen=True, eq=False)
class Standards:
    """One reading of all the standards, and what it does to one and the same raw sweep."""

    settings: Settings | None
    """None if it is not known, and with it the noise that they hold."""
    takes_s: float | None
    """None for a calibration that was made earlier."""
    studied: Complex
    trace: Complex

    @property
    def noise_bandwidth(self) -> float:
        return self.settings.noise_bandwidth if self.settings else 0.0


@dataclass(frozen=True, eq=False)
class Trial:
    """The DUT's repeats at one setting."""

    settings: Settings
    row: StudyRow
    standards: Standards
    """Those by which the row was corrected."""
    trace: Split
    radial: Split
    """The trace's noise in magnitude."""
    tangential: Split
    tried: bool
    """Whether the study chose this setting itself."""

    def sample(self, split: Split | None = None) -> Sample:
        """The noise of one of its splits; by default, of the quantity that is studied."""
        split = split or self.row.studied
        return Sample(split.variance_by_point, split.freedom, bandwidth_by_point(self.settings))


@dataclass(frozen=True)
class TraceNoise:
    """Trace noise: rms, at the worst point. Points below the floor count as lying on it."""

    db: float
    deg: float
    floor_db: float
    """The level of the noise itself, where the trace is lowest."""


@dataclass(frozen=True, eq=False)
class Budget:
    frequency_hz: Real
    trials: Sequence[Trial]
    calibrations: Sequence[Standards]
    """From the least noisy."""
    others: Sequence[Standards]
    """With a single calibration, what it would have been with fresh noise."""
    of_gap: bool
    """Whether the reciprocity error, S12 - S21, is studied, and not the noise of one trace."""
    parameter: Parameter
    """The trace that is judged."""
    floor_db: float
    scales_with_trace: bool
    """Whether the calibration's noise multiplies the trace, as tracking does, and adds nothing."""
    drift_per_s: float
    """Of the whole trace, as an rms; 0 if none stands clear of the noise."""
    device_is_thru: bool
    times_estimated: bool
    """Whether the times are the driver's estimates, because the clock's cannot be true."""

    @property
    def listed(self) -> list[Trial]:
        """The trials, less those in segments of the study's own choosing."""
        return [each for each in self.trials if is_uniform(each.settings) or not each.tried]

    @property
    def drift_per_minute(self) -> float | None:
        """None where the sweeps' times are not known, so that only their order counted."""
        return 60 * self.drift_per_s if all(each.row.sweep_s for each in self.trials) else None

    @cached_property
    def sweep_profile(self) -> Profile:
        return Profile.of([each.sample() for each in self.trials])

    @cached_property
    def radial_profile(self) -> Profile:
        return Profile.of([each.sample(each.radial) for each in self.trials])

    def radial_variance(self, trial: Trial) -> Real:
        return self.radial_profile.variance(trial.sample(trial.radial))

    @cached_property
    def disturbed(self) -> dict[Settings, float]:
        """The settings whose noise power is well above the law's, and by what factor."""
        law = self.sweep_profile
        excess = {each.settings: float(law.excess(each.sample()).mean()) for each in self.trials}
        return {settings: factor for settings, factor in excess.items() if factor > _OFF_THE_LAW}

    @cached_property
    def spurs_hz(self) -> Real:
        *narrower, widest = (each.sample() for each in self.listed)
        found = np.zeros(len(self.frequency_hz), bool)
        for sample in narrower:
            found |= spurs(sample, widest)
        return self.frequency_hz[found]

    def _differences(self, *, of_trace: bool) -> Profile | None:
        """Two calibrations differ by the noise of both. Neighbours keep drift out the best."""
        first, samples = self.calibrations[0], []
        lawful = [each for each in self.calibrations if each.settings not in self.disturbed]
        read = lawful if len(lawful) > 1 else self.calibrations
        pairs = [*pairwise(read), *((first, other) for other in self.others)]
        for one, other in pairs:
            if not (one.settings and other.settings):
                return None
            # Fresh noise was added to a calibration's own, which cancels.
            bandwidth = bandwidth_by_point(other.settings)
            bandwidth += 0 if self.others else bandwidth_by_point(one.settings)
            if not of_trace:
                samples.append(Sample(power(one.studied - other.studied), 2, bandwidth))
                continue
            size = np.maximum(np.abs(first.trace), _NOTHING)
            along = ((one.trace - other.trace) * first.trace.conj()).real / size
            along /= size if self.scales_with_trace else 1
            samples.append(Sample(along**2, 1, bandwidth))
        return Profile.of(samples) if samples else None

    @property
    def subject(self) -> str:
        """The quantity that is studied, in words."""
        return "reciprocity error" if self.of_gap else f"{self.parameter} noise"

    @cached_property
    def _cal_profile(self) -> Profile | None:
        return self._differences(of_trace=False)

    @cached_property
    def _cal_trace_profile(self) -> Profile | None:
        return self._differences(of_trace=True)

    def _cal_bandwidth(self, settings: Settings) -> Real:
        """What disturbed the DUT's sweeps disturbs the standards' too."""
        return bandwidth_by_point(settings) * self.disturbed.get(settings, 1)

    def cal_power(self, settings: Settings | None) -> float | None:
        """The mean square that standards read so leave in the studied quantity, if it is known."""
        if self._cal_profile is None or settings is None:
            return None
        return float(np.mean(self._cal_profile.shape * self._cal_bandwidth(settings)))

    def cal_radial_variance(self, settings: Settings | None) -> Real:
        """The same in the trace's magnitude, at each point."""
        if (profile := self._cal_trace_profile) is None or settings is None:
            return np.zeros_like(self.level)
        scale = self.level**2 if self.scales_with_trace else 1
        return np.asarray(profile.shape * self._cal_bandwidth(settings) * scale)

    def offset_power(self, trial: Trial, standards: Standards) -> float:
        """The mean square of the trial's mean S12 - S21, had these standards corrected it."""
        shift = standards.studied - trial.standards.studied
        return float(power(trial.row.studied.mean_by_point + shift).mean())

    @cached_property
    def floor_power(self) -> tuple[float, float]:
        """The mean square that no bandwidth removes, and the variance of that estimate."""
        if not self.of_gap:
            return 0.0, 0.0
        best = self.calibrations[0]
        trial = min(
            self.trials, key=lambda each: each.row.studied.random.value**2 / each.row.repeats
        )
        noise = trial.row.studied.random.value**2 / trial.row.repeats
        noise += self.cal_power(best.settings) or 0
        square = self.offset_power(trial, best) - noise
        points = self.sweep_profile.effective_points()
        return square, 2 * noise * (max(square, 0) + noise) / points

    @property
    def floor(self) -> Estimate | None:
        """None where the true value is not known, or the calibration was fitted to this DUT."""
        return root_of(*self.floor_power) if self.of_gap and not self.device_is_thru else None

    @cached_property
    def level(self) -> Real:
        """The trace's magnitude, less what noise adds to it."""
        weights = np.array([t.row.repeats / bandwidth_by_point(t.settings) for t in self.trials])
        squares = [
            power(t.trace.mean_by_point) - t.trace.variance_by_point / t.row.repeats
            for t in self.trials
        ]
        return np.asarray(np.sqrt(np.maximum(np.average(squares, axis=0, weights=weights), 0)))

    def in_db(self, variance: Real) -> Real:
        """The rms in dB of a noise in magnitude, with the trace taken to be above the floor."""
        level = np.maximum(self.level, 10 ** (self.floor_db / 20))
        return np.asarray(DB_PER_NEPER * np.sqrt(variance) / level)

    @cached_property
    def _tangential_profile(self) -> Profile:
        return Profile.of([each.sample(each.tangential) for each in self.trials])

    def trace_noise(self, trial: Trial) -> TraceNoise:
        radial = self.radial_variance(trial)
        across = self._tangential_profile.variance(trial.sample(trial.tangential))
        lowest = self.level <= np.quantile(self.level, 0.05)
        return TraceNoise(
            float(self.in_db(radial).max()),
            float(np.degrees(self.in_db(across).max() / DB_PER_NEPER)),
            float(10 * np.log10(max((radial + across)[lowest].mean(), _NOTHING))),
        )
