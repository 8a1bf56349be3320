"""A study's sweeps, taken in a few at a time as they appear."""

from collections.abc import Callable
from dataclasses import replace
from statistics import median
from typing import TypeVar

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.diagnosis import diagnose_reciprocity
from vnactl.correction.measurement import Corrector
from vnactl.correction.provenance import provenance_of
from vnactl.errors import CheckError, InputError
from vnactl.files.plan.study_table import StudyTable
from vnactl.files.quantities import parse_number
from vnactl.files.run import DEVICE_ROLES, RunRecord, SweepEntry, Take
from vnactl.results.stored_calibrations import StoredCalibration, calibration_of
from vnactl.results.study.noise_budget import Budget, Standards, Trial, bandwidth_by_point
from vnactl.results.study.power import noise_ratio
from vnactl.rf import reciprocity
from vnactl.rf.arrays import Complex, Parameter, Real, power, rms, trace
from vnactl.rf.noise.noise_law import Points, Tally
from vnactl.rf.noise.scatter import Repeats, Trend
from vnactl_drivers import Settings

T = TypeVar("T")

_NO_TRANSMISSION = 10 ** (-60 / 20)
_FLOOR_DB = {"transmission": -60.0, "reflection": -40.0}
"""Few loads are better than -40 dB, so a lower reflection is seldom to be believed."""
_REDRAWS = 4
_SAME = 0.01
_TOO_FAST = 0.25
"""Of the driver's estimate. No receiver is so quick, but a recording or a simulator may be."""


def floor_db_of(study: StudyTable, *, reflection: bool) -> float:
    usual = _FLOOR_DB["reflection" if reflection else "transmission"]
    return usual if study.floor is None else study.floor


def transmits(network: Network) -> bool:
    """Whether there is a transmission to study. If not, the DUT is a one-port."""
    return bool(
        diagnose_reciprocity(network).ratio is not None
        and np.abs(network.s[:, [0, 1], [1, 0]]).max() > _NO_TRANSMISSION
    )


def _passes_in_both(one: Network, other: Network) -> bool:
    """Whether two sweeps share a transmission, which shows one that either hides in its noise."""
    if one.nports == 1:
        return False
    a, b = one.s[:, 1, 0], other.s[:, 1, 0]
    chance = 3 * power(a - b).mean() / np.sqrt(len(a))
    return bool(np.mean(a * b.conj()).real > max(chance, _NO_TRANSMISSION**2))


def require_studiable(network: Network, *, force: bool) -> None:
    if provenance_of(network).reciprocity:
        raise InputError(
            f"{network.name} has had its reciprocity error removed, so there is none left to "
            "study. Use the sweeps from before the reciprocity correction."
        )
    diagnosis = diagnose_reciprocity(network)
    if diagnosis.forced:
        raise InputError(
            f"{network.name} is the calibration's own thru, whose reciprocity error is zero by "
            "construction. Leave it out."
        )
    if diagnosis.verdict == "non-reciprocal" and transmits(network) and not force:
        raise CheckError(
            f"{diagnosis.describe()} The study takes S12 - S21 for measurement error, so it needs "
            "a reciprocal DUT such as a cable, a pad or a filter. `target_noise` needs none; "
            "`force` studies it anyway."
        )


def stated(network: Network, name: str, parse: Callable[[str], T]) -> T | None:
    """A header field. Another program's line of the same name may say anything."""
    try:
        return parse(provenance_of(network).field(name) or "")
    except ValueError:
        return None


def stated_s(network: Network, name: str) -> float | None:
    return stated(network, name, lambda text: parse_number(text.rstrip("s")))


def _expected_s(raw: Network) -> float:
    """The driver's estimate of a sweep's time, or 0 where the header has none."""
    return stated_s(raw, "Expected time") or 0.0


def _middle_s(entry: SweepEntry) -> float:
    """Sweeps of different lengths are compared by the times of their middles."""
    return entry.elapsed_s - (entry.duration_s or 0) / 2


class _Sums:
    def __init__(self, expected_s: float) -> None:
        self.expected_s = expected_s
        self.tally, self.radial, self.tangential = Tally(), Repeats(), Repeats()


class BudgetReader:
    """A noise budget's reader, in constant memory. `forward` is for a DUT yet to be reversed."""

    def __init__(self, run: RunRecord, *, forward: bool = False) -> None:
        self._run, self._plan, self._forward = run, run.manifest.plan, forward
        self._study = self._plan.study or StudyTable()
        self._turned = self._plan.turns_device and not forward
        self._sums: dict[int, _Sums] = {}
        self._correctors: dict[int, Corrector] = {}
        self._standards: dict[int, Standards] = {}
        self._others: list[Standards] = []
        self._trend = Trend()
        self._first: Network | None = None
        self.points: Points | None = None
        """None where the study is of one trace, with no reciprocity error."""

    def _raw(self, setting: int, repeat: int) -> tuple[Network, Network | None]:
        turned = self._run.load(Take("turned", setting, repeat)) if self._turned else None
        return self._run.load(Take("device", setting, repeat)), turned

    def _source(self, setting: int) -> int:
        """Its own standards, or else the next less noisy."""
        settings, read = self._run.settings, list(self._correctors)
        if self._study.cal_at == "narrowest":
            return read[0]
        if setting in read:
            return setting
        limit = settings[setting].noise_bandwidth
        return next((n for n in reversed(read) if settings[n].noise_bandwidth <= limit), read[0])

    def _calibrated(self, setting: int, repeat: int) -> Network:
        return self._correctors[self._source(setting)].calibrate(*self._raw(setting, repeat))

    def _begin(self, setting: int) -> None:
        """Judge the DUT by its first two sweeps, and see what each calibration makes of one."""
        stored = {n: calibration_of(self._run, n) for n in self._run.calibrated_settings() or [0]}
        self._correctors = {n: Corrector(s.calibration if s else None) for n, s in stored.items()}
        first, second = (self._calibrated(setting, repeat) for repeat in (0, 1))
        of_noise = self._study.target_noise is not None
        require_studiable(first, force=self._plan.force or of_noise)
        diagnosis, passes = diagnose_reciprocity(first), _passes_in_both(first, second)
        has_gap = transmits(first) or (passes and "S12" in networks.measured_of(first))
        if has_gap and not (of_noise and diagnosis.verdict == "non-reciprocal"):
            self.points = Points.of(first.s)
        self._parameter: Parameter = "S11"
        if has_gap or (passes and (of_noise or self._forward)):
            self._parameter = "S21"
        elif first.nports == 1:
            self._parameter = reflection_parameter(self._plan.port)
        self._direction = np.exp(-1j * np.angle(self._trace(first)))

        raw = self._raw(setting, 0)
        took_s = self._run.sweeps[Take("device", setting, 0)].duration_s
        self._estimated = (took_s or np.inf) < _TOO_FAST * _expected_s(raw[0])
        self._pace = took_s / _expected_s(raw[0]) if took_s and self._estimated else 1.0
        for n, each in stored.items():
            self._standards[n] = self._effect(n, each, self._correctors[n].calibrate(*raw))
        only = next(iter(stored.values()))
        if len(stored) == 1 and only and (own := next(iter(self._standards.values()))).settings:
            again = self._run.load(Take("device", setting, 1))
            unit = np.abs(raw[0].s - again.s) ** 2 / 2
            unit /= bandwidth_by_point(self._run.settings[setting])[:, None, None]
            unit *= noise_ratio(self._run.linearity, own.settings, self._run.settings[setting])
            self._others = [
                self._effect(0, only, Corrector(each.calibration).calibrate(*raw))
                for each in _redrawn(only, unit.mean(axis=0) * own.settings.noise_bandwidth)
            ]
        thru = only.readings.get("thru", ()) if only else ()
        self._is_thru = any(
            each.s.shape == raw[0].s.shape and rms(each.s - raw[0].s) < _SAME * rms(each.s)
            for each in thru[:1]
        )
        self._isolated = only is not None and "isolation" in only.readings
        self._standard_drift = _drift_of_first_standard(self._run)
        self._first = first

    def _trace(self, network: Network) -> Complex:
        return network.s[:, 0, 0] if network.nports == 1 else trace(network.s, self._parameter)

    def _effect(self, setting: int, stored: StoredCalibration | None, made: Network) -> Standards:
        settings: Settings | None = None
        # The analyzer's own calibration has no readings, so its noise cannot be seen apart.
        origin = stored.origin if stored and not stored.origin.own else None
        if origin and (known := origin.cal_settings or origin.settings):
            grid = self._run.settings[0]
            same = known.points == grid.points
            settings = known if same else grid.throughout(known.ifbw_hz, known.averages)
        takes_s = sum(
            entry.duration_s or 0
            for take, entry in list(self._run.sweeps.items())
            if take.role not in DEVICE_ROLES
            and take.setting == setting
            and take.repeat < self._plan.standard_repeats
        )
        if takes_s and stored and self._estimated:
            takes_s = sum(_expected_s(raw) for each in stored.readings.values() for raw in each)
        studied = reciprocity.gap(made.s) if self.points else self._trace(made)
        return Standards(settings, takes_s or None, studied, self._trace(made))

    def _take_in(self, setting: int, sums: _Sums) -> None:
        network = self._calibrated(setting, sums.tally.count)
        entry = self._run.sweeps[Take("device", setting, sums.tally.count)]
        time, values = entry.elapsed_s, self._trace(network)
        if self.points:
            sums.tally.add_two_port(network.s, self.points, time)
        else:
            names = networks.measured_of(network) if network.nports == 2 else ()
            others = {name: trace(network.s, name) for name in names}
            sums.tally.add_traces({self._parameter: values, **others}, time)
        turned = values * self._direction
        sums.radial.add(turned.real, time)
        sums.tangential.add(turned.imag, time)
        # The change that is common to the whole trace shows drift far below any one point's noise.
        before = self._standards[self._source(setting)].trace
        change = complex(np.mean((values - before) * before.conj())) / (rms(before) or 1)
        self._trend.add(_middle_s(entry), change, setting)

    def _trial(self, setting: int, sums: _Sums) -> Trial:
        settings, tally = self._run.settings[setting], sums.tally
        entries = (self._run.sweeps[Take("device", setting, n)] for n in range(tally.count))
        durations = [entry.duration_s for entry in entries if entry.duration_s]
        if self._estimated:
            durations = [sums.expected_s]
        row = tally.row(
            settings.ifbw_hz, settings.averages, median(durations) if durations else None
        )
        return Trial(
            settings,
            row,
            self._standards[self._source(setting)],
            row.traces[self._parameter],
            sums.radial.split(about_mean=True),
            sums.tangential.split(about_mean=True),
            tried=setting >= len(self._run.manifest.settings),
        )

    def read(self) -> Budget | None:
        """What the sweeps so far say, or None until some setting has two repeats."""
        last, settings = "turned" if self._turned else "device", list(self._run.settings)
        order = sorted(range(len(settings)), key=lambda n: settings[n].noise_bandwidth)
        ready = [n for n in order if Take(last, n, 1) in self._run.sweeps]
        if not ready:
            return None
        if self._first is None:
            self._begin(ready[0])
        for setting in ready:
            if setting not in self._sums:
                self._sums[setting] = _Sums(_expected_s(self._run.load(Take("device", setting))))
            sums = self._sums[setting]
            while Take(last, setting, sums.tally.count) in self._run.sweeps:
                self._take_in(setting, sums)
        assert self._first is not None
        reflection = self._parameter != "S21"
        trials = {n: self._trial(n, self._sums[n]) for n in ready}
        noises = {n: each.trace.random.value**2 for n, each in trials.items()}
        budget = Budget(
            frequency_hz=self._first.f,
            trials=list(trials.values()),
            calibrations=list(self._standards.values()),
            others=self._others,
            of_gap=self.points is not None,
            parameter=self._parameter,
            floor_db=floor_db_of(self._study, reflection=reflection),
            scales_with_trace=not (reflection or self._isolated),
            drift_per_s=self._pace * self._trend.rate(noises),
            device_is_thru=self._is_thru,
            times_estimated=self._estimated,
        )
        if self._standard_drift and not (budget.drift_per_s or budget.disturbed):
            drift_per_s = self._pace * self._standard_drift * rms(self._trace(self._first))
            return replace(budget, drift_per_s=drift_per_s)
        return budget


def _drift_of_first_standard(run: RunRecord) -> float:
    """Relative, in a second. It shows where the DUT's sweeps were too brief to.

    The slow settings are read only once, so it takes the noise law on trust.
    """
    sweeps, trend = dict(run.sweeps), Trend()
    role = next((take.role for take in sweeps if take.role not in DEVICE_ROLES), None)
    first = None
    for take in (take for take in sweeps if take.role == role):
        s = run.load(take).s
        first = s if first is None else first
        change = complex(np.vdot(first, s) / np.vdot(first, first)) - 1
        trend.add(_middle_s(sweeps[take]), change, take.setting)
    return trend.rate({n: each.noise_bandwidth for n, each in enumerate(run.settings)})


def _redrawn(stored: StoredCalibration, variance: Real) -> list[StoredCalibration]:
    """The calibration with as much noise again in its readings. `variance` is by raw parameter."""
    rng = np.random.default_rng(0)

    def noisier(network: Network) -> Network:
        ports = network.nports
        spread = np.sqrt(np.resize(variance[:ports, :ports], (ports, ports)) / 2)
        copy = network.copy()
        copy.s = network.s + spread * (rng.standard_normal((*network.s.shape, 2)) @ [1, 1j])
        return copy

    return [
        replace(stored, readings={k: list(map(noisier, v)) for k, v in stored.readings.items()})
        for _ in range(_REDRAWS)
    ]
