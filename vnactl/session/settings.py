"""From what a plan asks for to the settings that an instrument really takes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from vnactl.errors import InputError
from vnactl.files.plan_keys.study_table import StudyTable
from vnactl.files.plan_keys.sweep_table import DEFAULT_POINTS, SweepTable
from vnactl.results.calibrations import StoredCalibration
from vnactl.units import format_hz
from vnactl_drivers import Analyzer, Settings

_DEFAULT_AVERAGES = (1, 2, 4, 8, 16)


def requested(sweep: SweepTable, stored: StoredCalibration | None = None) -> Settings:
    """The sweep, with whatever it leaves out taken from a reused calibration."""
    if stored is not None:
        hz = stored.calibration.frequency_hz
        base = stored.origin.settings or Settings(float(hz[0]), float(hz[-1]), len(hz))
    elif sweep.start is None or sweep.stop is None:
        raise InputError("The sweep needs a start and a stop, such as --start 1MHz --stop 900MHz.")
    else:
        base = Settings(sweep.start, sweep.stop, DEFAULT_POINTS)
    return Settings(
        start_hz=base.start_hz if sweep.start is None else sweep.start,
        stop_hz=base.stop_hz if sweep.stop is None else sweep.stop,
        points=sweep.points or base.points,
        ifbw_hz=base.ifbw_hz if sweep.ifbw is None else sweep.ifbw,
        power_dbm=base.power_dbm if sweep.power is None else sweep.power,
        averages=sweep.averages or base.averages,
    )


def of_study(
    study: StudyTable, sweep: SweepTable, base: Settings, analyzer: Analyzer
) -> list[Settings]:
    offered = analyzer.capabilities.bandwidths_hz
    asked = study.bandwidths or (() if sweep.ifbw is None else (sweep.ifbw,))
    bandwidths: Sequence[float | None] = asked or offered or (None,)
    averages = study.averages or ((sweep.averages or 1,) if offered else _DEFAULT_AVERAGES)
    return [replace(base, ifbw_hz=hz, averages=count) for hz in bandwidths for count in averages]


def read_back(analyzer: Analyzer, wanted: Sequence[Settings], notices: list[str]) -> list[Settings]:
    """Each distinct setting as the instrument takes it, from the least noisy to the most."""
    for settings in wanted:
        analyzer.check(settings)
    taken = []
    for settings in wanted:
        taken.append(actual := analyzer.configure(settings))
        if settings.ifbw_hz and actual.ifbw_hz and actual.ifbw_hz != settings.ifbw_hz:
            notices.append(
                f"For a bandwidth of {format_hz(settings.ifbw_hz)} the instrument set "
                f"{format_hz(actual.ifbw_hz)}."
            )
    return quietest_first(dict.fromkeys(taken))


def quietest_first(settings: Iterable[Settings]) -> list[Settings]:
    """The order of a manifest's settings."""
    return sorted(settings, key=lambda each: (each.ifbw_hz or 1) / each.averages)


def describe_changes(then: Settings, now: Settings) -> list[str]:
    def show(settings: Settings) -> dict[str, str]:
        power = settings.power_dbm
        return {
            "IF bandwidth": format_hz(settings.ifbw_hz) if settings.ifbw_hz else "fixed",
            "power": "fixed" if power is None else f"{power:g} dBm",
            "averages": str(settings.averages),
        }

    old, new = show(then), show(now)
    return [f"{name} {old[name]} is now {new[name]}" for name in old if old[name] != new[name]]
