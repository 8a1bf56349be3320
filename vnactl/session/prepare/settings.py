"""Sweep settings: from what a plan asks for to what an instrument really takes."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from vnactl.errors import InputError
from vnactl.files.plan import Plan, sweep_settings
from vnactl.files.plan.study_table import StudyTable
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.run.manifest import Choice, Manifest, PowerStep
from vnactl.results.stored_calibrations import StoredCalibration
from vnactl.rf.arrays import Parameter, Real
from vnactl.rf.grid import same_grid
from vnactl.session.study.power import power_steps, under_ceiling
from vnactl.units import format_hz
from vnactl_drivers import Analyzer, Settings

_DEFAULT_AVERAGES = (1, 2, 4, 8, 16)
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768)
_MOST_SEGMENTS = 30
_PROBE_RATIO = 2
"""Two settings show a noise law once their noise powers are this far apart."""
_WORTH = 1.05
"""Estimates of a sweep's time are not good enough to tell closer ones apart."""


@dataclass(frozen=True)
class ChosenSettings:
    """A run's settings as read back. The fields are those of a manifest."""

    settings: list[Settings]
    cal_settings: Settings | None = None
    choices: tuple[Choice, ...] = ()
    power_steps: tuple[PowerStep, ...] = ()

    def into(self, manifest: Manifest) -> Manifest:
        return manifest.model_copy(update=vars(self) | {"settings": manifest.settings})


def choose(
    plan: Plan, stored: StoredCalibration | None, analyzer: Analyzer, notices: list[str]
) -> ChosenSettings:
    base, study = requested(plan.sweep, stored), plan.study
    if plan.sweep.has_cal_settings and plan.command in ("sweep", "study"):
        raise InputError(
            f"`cal_ifbw` and `cal_averages` are for calibrate and measure, not for {plan.command}."
        )
    base = under_ceiling(plan, base, analyzer)
    wanted = of_study(study, plan.sweep, base, analyzer) if study else [base]
    settings = read_back(analyzer, wanted, notices)
    cal_settings = None
    if plan.sweep.has_cal_settings and not stored:
        standards = sweep_settings.for_standards(plan.sweep, settings[0])
        (cal_settings,) = read_back(analyzer, [standards], notices)
    if stored:
        notices += _differences(plan, stored, settings[0])
    steps = power_steps(plan, settings[0], stored, analyzer)
    if not (study and study.has_target):
        own = None if cal_settings == settings[0] else cal_settings
        return ChosenSettings(settings, own, power_steps=steps)
    parameters = plan.technique.parameters(plan.port) if plan.technique else ("S11",)
    ladder = rungs(settings, analyzer, parameters)
    if study.quick:
        settings = quietest_first(probes(ladder))
    choices = tuple(Choice(each.ifbw_hz, each.averages) for each in ladder)
    return ChosenSettings(settings, choices=choices, power_steps=steps)


def requested(sweep: SweepTable, stored: StoredCalibration | None = None) -> Settings:
    """The sweep, with whatever it leaves out taken from a reused calibration."""
    if stored is None:
        return sweep_settings.from_keys(sweep)
    hz = stored.calibration.frequency_hz
    base = stored.origin.settings or (_sweep_of(hz) if stored.export_header else None)
    return sweep_settings.from_keys(sweep, base or Settings(float(hz[0]), float(hz[-1]), len(hz)))


def _sweep_of(frequency_hz: Real) -> Settings | None:
    """The linear or logarithmic segments that have just these frequencies, if a few do."""

    def longest(hz: Real, spacing: Literal["linear", "log"]) -> Settings:
        def part(points: int) -> Settings:
            return Settings(float(hz[0]), float(hz[points - 1]), points, spacing=spacing)

        def misses(points: int) -> bool:
            return not same_grid(part(points).frequency_hz(), hz[:points])

        # Ends that were rounded to 1 Hz can make a stretch miss where a longer one fits.
        return part(
            len(hz) if not misses(len(hz)) else bisect(range(len(hz)), 0, 2, key=misses) - 1
        )

    parts: list[Settings] = []
    while len(rest := frequency_hz[sum(each.points for each in parts) :]):
        if len(rest) == 1 or len(parts) == _MOST_SEGMENTS:
            return None
        found = [longest(rest, "linear"), longest(rest, "log" if rest[0] > 0 else "linear")]
        parts.append(max(found, key=lambda each: each.points))
    return Settings.of_segments(parts)


def of_study(
    study: StudyTable, sweep: SweepTable, base: Settings, analyzer: Analyzer
) -> list[Settings]:
    offered = analyzer.capabilities.bandwidths_hz
    asked = study.bandwidths or (() if sweep.ifbw is None else (sweep.ifbw,))
    bandwidths: Sequence[float | None] = asked or offered or (None,)
    averages = study.averages or ((sweep.averages or 1,) if offered else _DEFAULT_AVERAGES)
    return [base.throughout(hz, count) for hz in bandwidths for count in averages]


def read_back(analyzer: Analyzer, wanted: Sequence[Settings], notices: list[str]) -> list[Settings]:
    """Each distinct setting as the instrument takes it, from the least noisy to the most."""
    for settings in wanted:
        analyzer.check(settings)
    taken = []
    for settings in wanted:
        taken.append(actual := analyzer.configure(settings))
        said = [
            f"For a bandwidth of {format_hz(asked.ifbw_hz)} the instrument set "
            f"{format_hz(got.ifbw_hz)}."
            for asked, got in zip(settings.parts, actual.parts, strict=True)
            if asked.ifbw_hz and got.ifbw_hz and got.ifbw_hz != asked.ifbw_hz
        ]
        said += _attenuator_warnings(actual, analyzer.capabilities.attenuator_steps_dbm)
        notices += [text for text in dict.fromkeys(said) if text not in notices]
    return quietest_first(dict.fromkeys(taken))


def _attenuator_warnings(settings: Settings, steps_dbm: Sequence[float]) -> list[str]:
    powers = [part.power_dbm for part in settings.parts if part.power_dbm is not None]
    return [
        f"Going from {one:g} dBm in segment {number} to {other:g} dBm in segment {number + 1} "
        "switches the analyzer's step attenuator, there and back in every sweep. That wears its "
        "relays, and the calibration holds only as well as they repeat. Keep both powers on one "
        f"side of {crossed[0]:g} dBm, and lower the noise with the bandwidth instead."
        for number, (one, other) in enumerate(pairwise(powers), 1)
        if (crossed := [step for step in steps_dbm if (one < step) != (other < step)])
    ]


def quietest_first(settings: Iterable[Settings]) -> list[Settings]:
    """The order of a manifest's settings."""
    return sorted(settings, key=lambda each: each.noise_bandwidth)


def _differences(plan: Plan, stored: StoredCalibration, now: Settings) -> list[str]:
    if (then := stored.origin.settings) is None:
        return []
    if plan.sweep.has_cal_settings:  # so the device's bandwidth differs on purpose
        then = stored.origin.cal_settings or then
        now = sweep_settings.for_standards(plan.sweep, now)
    return changed_settings(then, now, only_power=plan.study is not None)


def changed_settings(then: Settings, now: Settings, *, only_power: bool = False) -> list[str]:
    """A warning, if they differ. A study changes the bandwidth and the averages on purpose."""

    def listed(each: list[str]) -> str:
        return each[0] if len(set(each)) == 1 else " / ".join(each)

    def show(settings: Settings) -> dict[str, str]:
        bandwidths = [format_hz(p.ifbw_hz) if p.ifbw_hz else "fixed" for p in settings.parts]
        return {
            "IF bandwidth": listed(bandwidths),
            "power": sweep_settings.describe_power(settings) or "fixed",
            "averages": listed([str(part.averages) for part in settings.parts]),
        }

    old, new = show(then), show(now)
    names = [name for name in (["power"] if only_power else old) if old[name] != new[name]]
    changes = "; ".join(f"{name} {old[name]} is now {new[name]}" for name in names)
    return [f"Settings differ from the calibration's: {changes}."] if changes else []


def rungs(
    asked: Sequence[Settings], analyzer: Analyzer, parameters: Sequence[Parameter]
) -> list[Settings]:
    """Those asked for and all that lie between, less any that a quieter one beats for time."""
    counts = _between({each.averages for each in asked}, _COUNTS)
    named = {each.ifbw_hz for each in asked if each.ifbw_hz}
    bandwidths: Sequence[float | None] = (
        _between(named, analyzer.capabilities.bandwidths_hz) if named else [None]
    )
    every = [asked[0].throughout(hz, int(count)) for hz in bandwidths for count in counts]
    kept: list[tuple[Settings, float]] = []
    for settings in sorted(every, key=lambda each: (each.noise_bandwidth, each.averages)):
        takes_s = analyzer.estimate_s(settings, parameters)
        if kept and kept[-1][0].noise_bandwidth == settings.noise_bandwidth:
            continue
        if not kept or takes_s * (1 if settings in asked else _WORTH) < kept[-1][1]:
            kept.append((settings, takes_s))
    return [settings for settings, _ in reversed(kept)]


def _between(asked: set[float] | set[int], legal: Sequence[float]) -> list[float]:
    return sorted({*asked, *(each for each in legal if min(asked) < each < max(asked))})


def probes(ladder: Sequence[Settings]) -> list[Settings]:
    """The fast settings with which a quick study begins."""
    limit = ladder[0].noise_bandwidth / _PROBE_RATIO
    return [ladder[0], *[each for each in ladder if each.noise_bandwidth <= limit][:1]]
