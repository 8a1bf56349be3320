"""An IF-bandwidth study worked out from a run's sweeps, a few at a time."""

from dataclasses import asdict, dataclass
from statistics import median

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.diagnosis import diagnose_reciprocity
from vnactl.correction.measurement import Corrector
from vnactl.correction.standards import reflection_parameter
from vnactl.errors import CheckError, InputError
from vnactl.files.run import Run, Take
from vnactl.files.tables import Column
from vnactl.results.advice import Advice, advise
from vnactl.results.device_sweeps import corrector_of, raw_measurement
from vnactl.rf.arrays import Real, trace
from vnactl.rf.noise_law import Points, Row, Tally, noise_slope
from vnactl.rf.scatter import Estimate, Split

_NO_TRANSMISSION = 10 ** (-60 / 20)


@dataclass(frozen=True, eq=False)
class Study:
    rows: tuple[Row, ...]
    frequency_hz: Real
    points: Points | None
    """None where the study is of a reflection."""
    slope: Estimate | None
    target: float | None
    advice: Advice

    @property
    def quantity(self) -> str:
        return "S12-S21 gap" if self.points else f"{next(iter(self.rows[0].traces))} noise"

    def table(self) -> list[dict[str, float | None]]:
        """One flat row for each setting. `_low` and `_high` bound a 95% confidence interval."""
        return [self._flatten(row) for row in self.rows]

    def columns(self, name: str) -> dict[str, Column]:
        """The same by column, with the device's name first."""
        rows = self.table()
        return {"name": [name] * len(rows), **{key: [row[key] for row in rows] for key in rows[0]}}

    def _flatten(self, row: Row) -> dict[str, float | None]:
        cells: dict[str, float | None] = {
            "ifbw_hz": row.ifbw_hz,
            "averages": row.averages,
            "sweep_s": row.sweep_s,
            "repeats": row.repeats,
        }

        def put(name: str, estimate: Estimate | None) -> None:
            figures = asdict(estimate).values() if estimate else (None,) * 3
            cells.update(zip((name, f"{name}_low", f"{name}_high"), figures, strict=True))

        def total(split: Split | None) -> Estimate | None:
            return split.total if split else None

        put("gap_total", row.studied.total)
        put("gap_random", row.studied.random)
        # A reflection has no known true value, so its systematic error cannot be seen.
        put("gap_systematic", row.studied.systematic if self.points else None)
        cells["gap_drift"] = row.studied.drift
        put("gap_magnitude", total(row.magnitude))
        put("gap_phase_deg", total(row.phase_deg))
        put("chi_rms", total(row.chi))
        put("xi_rms", total(row.xi))
        for parameter, split in row.traces.items():
            put(f"{parameter.lower()}_noise", split.random)
            cells[f"{parameter.lower()}_drift"] = split.drift
            cells[f"{parameter.lower()}_std_median"] = split.median_std
        return cells

    def summary(self) -> dict[str, object]:
        chosen, slope = self.advice.recommended, self.slope
        return {
            "quantity": self.quantity,
            "rows": self.table(),
            "noise_slope": slope.value if slope else None,
            "noise_slope_low": slope.low if slope else None,
            "noise_slope_high": slope.high if slope else None,
            "target": self.target,
            "recommended_ifbw_hz": chosen.ifbw_hz if chosen else None,
            "recommended_averages": chosen.averages if chosen else None,
            "remarks": list(self.advice.remarks),
        }


def transmits(network: Network) -> bool:
    """Whether there is a transmission to study. If not, the device is a one-port."""
    return bool(
        diagnose_reciprocity(network).ratio is not None
        and np.abs(network.s[:, [0, 1], [1, 0]]).max() > _NO_TRANSMISSION
    )


def require_studiable(network: Network, *, force: bool) -> None:
    if any(name.startswith("reciprocity") for name in networks.corrections_of(network)):
        raise InputError(
            f"{network.name} has had its S12-S21 gap removed, so there is none left to study. "
            "Use the sweeps from before the reciprocity correction."
        )
    diagnosis = diagnose_reciprocity(network)
    if diagnosis.forced:
        raise InputError(
            f"{network.name} is the calibration's own thru, whose gap is zero by construction. "
            "Leave it out."
        )
    if diagnosis.verdict == "non-reciprocal" and transmits(network) and not force:
        raise CheckError(
            f"{diagnosis.describe()} The study takes S12 - S21 for measurement error, so it needs "
            "a reciprocal device such as a cable, a pad or a filter. --force studies it anyway."
        )


class StudyReader:
    """Takes in a run's sweeps as they appear. Its memory does not grow with the repeats."""

    def __init__(self, run: Run) -> None:
        self._run, self._plan = run, run.manifest.plan
        self._tallies = [Tally() for _ in run.manifest.settings]
        self._correctors: dict[int, Corrector] = {}
        self._first: Network | None = None
        self._points: Points | None = None

    def _calibrated(self, setting: int, repeat: int) -> Network:
        narrowest = self._plan.study is not None and self._plan.study.cal_at == "narrowest"
        source = 0 if narrowest or self._run.manifest.reused else setting
        if source not in self._correctors:
            self._correctors[source] = corrector_of(self._run, source)
        return self._correctors[source].calibrate(*raw_measurement(self._run, repeat, setting))

    def _take_in(self, setting: int) -> None:
        tally = self._tallies[setting]
        network = self._calibrated(setting, tally.count)
        if self._first is None:
            require_studiable(network, force=self._plan.force)
            self._first = network
            self._points = Points.of(network.s) if transmits(network) else None
        time = self._run.sweeps[Take("device", setting, tally.count)].elapsed_s
        if self._points:
            tally.add_two_port(network.s, self._points, time)
        elif network.nports == 1:
            tally.add_traces({reflection_parameter(self._plan.port): network.s[:, 0, 0]}, time)
        else:
            names = networks.measured_of(network)
            tally.add_traces({name: trace(network.s, name) for name in names}, time)

    def _row(self, setting: int) -> Row:
        tally, settings = self._tallies[setting], self._run.manifest.settings[setting]
        entries = (self._run.sweeps[Take("device", setting, n)] for n in range(tally.count))
        durations = [entry.duration_s for entry in entries if entry.duration_s]
        return tally.row(
            settings.ifbw_hz, settings.averages, median(durations) if durations else None
        )

    def read(self) -> Study | None:
        """The study so far, or None until some setting has two repeats."""
        last = "turned" if self._plan.turns_device else "device"
        for setting, tally in enumerate(self._tallies):
            while Take(last, setting, tally.count) in self._run.sweeps:
                self._take_in(setting)
        rows = tuple(self._row(n) for n, tally in enumerate(self._tallies) if tally.count > 1)
        if not rows or self._first is None:
            return None
        target = self._plan.study.target if self._plan.study else None
        slope = noise_slope(rows)
        advice = advise(rows, target, slope, of_gap=self._points is not None)
        return Study(rows, self._first.f, self._points, slope, target, advice)
