"""An IF-bandwidth study: the trace noise and reciprocity error at each setting, and the answer."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from vnactl.files.formats.tables import Column
from vnactl.files.run import RunRecord
from vnactl.results.study.advice import Advice, advise
from vnactl.results.study.noise_budget import Budget, TraceNoise, Trial
from vnactl.results.study.power import peak_dbm
from vnactl.results.study.reader import BudgetReader
from vnactl.results.study.targets import Pair, aim_of
from vnactl.rf.arrays import Real
from vnactl.rf.noise.linearity import LinearityCheck
from vnactl.rf.noise.noise_law import Points, StudyRow, noise_slope
from vnactl.rf.noise.scatter import Estimate
from vnactl_drivers import Settings

Cells = dict[str, float | None]
_ACHIEVED = ("total", "upper", "sweep_noise", "cal_noise")


def _with_interval(name: str, estimate: Estimate | None) -> Cells:
    values = asdict(estimate).values() if estimate else (None,) * 3
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def _receiver(prefix: str, settings: Settings | None) -> Cells:
    return {
        f"{prefix}ifbw_hz": settings.ifbw_hz if settings else None,
        f"{prefix}averages": settings.averages if settings else None,
    }


@dataclass(frozen=True, eq=False)
class Study:
    """An IF-bandwidth study's results: the noise at each setting, and the recommended one."""

    budget: Budget
    points: Points | None
    """None where the study is of one trace, with no reciprocity error."""
    slope: Estimate | None
    target: float | None
    target_noise_db: float | None
    advice: Advice
    linearity: tuple[LinearityCheck, ...] = ()
    """The checks by which it chose the power, in the order in which they were made."""

    @property
    def recommended_power_dbm(self) -> float | None:
        """That of its sweeps and its plan; with segments, the strongest one's."""
        return peak_dbm(self.trials[0].settings)

    @cached_property
    def trials(self) -> list[Trial]:
        """One for each row, from the least noisy."""
        return self.budget.listed

    @property
    def rows(self) -> tuple[StudyRow, ...]:
        return tuple(each.row for each in self.trials)

    @property
    def frequency_hz(self) -> Real:
        return self.budget.frequency_hz

    @property
    def has_target(self) -> bool:
        return self.target is not None or self.target_noise_db is not None

    @property
    def quantity(self) -> str:
        """As the JSON has it. Text for people has the budget's `subject`."""
        return "S12-S21 gap" if self.points else f"{self.budget.parameter} noise"

    @cached_property
    def trace_noise(self) -> list[TraceNoise]:
        return [self.budget.trace_noise(each) for each in self.trials]

    def cal_noise(self, trial: Trial) -> float | None:
        square = self.budget.cal_power(trial.standards.settings)
        return None if square is None else float(np.sqrt(square))

    def table(self) -> list[Cells]:
        """One flat row for each setting. `_low` and `_high` bound a 95% confidence interval."""
        return list(map(self._flatten, self.trials, self.trace_noise))

    def columns(self, name: str) -> dict[str, Column]:
        """The same by column, with the DUT's name first."""
        rows = self.table()
        return {"name": [name] * len(rows), **{key: [row[key] for row in rows] for key in rows[0]}}

    def _flatten(self, trial: Trial, noise: TraceNoise) -> Cells:
        row = trial.row
        cells = _receiver("", trial.settings) | {"sweep_s": row.sweep_s, "repeats": row.repeats}
        cells |= _with_interval("gap_total", row.studied.total)
        cells |= _with_interval("gap_random", row.studied.random)
        # A reflection has no known true value, so its systematic error cannot be seen.
        cells |= _with_interval("gap_systematic", row.studied.systematic if self.points else None)
        cells["gap_drift"] = row.studied.drift
        parts = {"gap_magnitude": row.magnitude, "gap_phase_deg": row.phase_deg}
        for name, part in (parts | {"chi_rms": row.chi, "xi_rms": row.xi}).items():
            cells |= _with_interval(name, part.total if part else None)
        for parameter, split in row.traces.items():
            cells |= _with_interval(f"{parameter.lower()}_noise", split.random)
            cells[f"{parameter.lower()}_drift"] = split.drift
            cells[f"{parameter.lower()}_std_median"] = split.median_std
        return cells | {
            **_receiver("cal_", trial.standards.settings),
            "cal_s": trial.standards.takes_s,
            "gap_cal_noise": self.cal_noise(trial),
            "trace_noise_db": noise.db,
            "trace_noise_deg": noise.deg,
            "noise_floor_db": noise.floor_db,
        }

    def summary(self) -> dict[str, object]:
        chosen, pair = self.advice.recommended, self.advice.pair
        return {
            "quantity": self.quantity,
            "rows": self.table(),
            **_with_interval("noise_slope", self.slope),
            **_with_interval("gap_floor", self.budget.floor),
            "drift_per_minute": self.budget.drift_per_minute,
            "trace": self.budget.parameter,
            "floor_db": self.budget.floor_db,
            "target": self.target,
            "target_noise_db": self.target_noise_db,
            "recommended_ifbw_hz": chosen.ifbw_hz if chosen else None,
            "recommended_averages": chosen.averages if chosen else None,
            **_receiver("recommended_cal_", pair.cal_settings if pair else None),
            **_receiver("recommended_measure_", pair.trial.settings if pair else None),
            "recommended_power_dbm": self.recommended_power_dbm,
            "linearity": [asdict(each) | {"linear": each.linear} for each in self.linearity],
            "recommended_cal_s": pair.cal_s if pair else None,
            "recommended_sweep_s": pair.trial.row.sweep_s if pair else None,
            "recommended_segments": _segments(pair) if pair else [],
            "achieved": {key: getattr(pair, key) for key in _ACHIEVED} if pair else None,
            **({} if pair else {"plan": None}),
            "obstacle": self.advice.obstacle,
            "remarks": list(self.advice.remarks),
        }

    def __repr__(self) -> str:
        return f"<Study: {self.advice.sentence}>"


def _segments(pair: Pair) -> list[Cells]:
    cal = pair.cal_settings
    return [
        {"start_hz": part.start_hz, "stop_hz": part.stop_hz, "points": part.points}
        | _receiver("", part)
        | _receiver("cal_", cal.parts[number] if cal else None)
        for number, part in enumerate(pair.trial.settings.segments)
    ]


class StudyReader:
    """A study's reader, which takes in sweeps as they appear, in constant memory."""

    def __init__(self, run: RunRecord) -> None:
        self._run, self._reader = run, BudgetReader(run)

    def read(self) -> Study | None:
        """The study so far, or None until some setting has two repeats."""
        if (budget := self._reader.read()) is None:
            return None
        keys = self._run.manifest.plan.study
        slope = noise_slope([each.row for each in budget.listed])
        advice = advise(budget, aim_of(budget, keys), slope, self._run)
        targets = (keys.target, keys.target_noise) if keys else (None, None)
        return Study(
            budget, self._reader.points, slope, *targets, advice, tuple(self._run.linearity)
        )
