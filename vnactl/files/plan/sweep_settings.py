"""A sweep's settings: from a plan's keys, back into them, and in words."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from vnactl.errors import InputError
from vnactl.files.plan.sweep_table import DEFAULT_POINTS, SegmentTable, SweepTable
from vnactl.units import format_hz, format_span
from vnactl_drivers import Settings

T = TypeVar("T")

_MOST_LISTED = 3
_SEGMENT = re.compile(
    r"Segment: (?P<start>\d+) to (?P<stop>\d+) Hz, (?P<points>\d{1,6}) points"
    r"(, IF bandwidth (?P<ifbw>\d+(\.\d+)?) Hz)?, averages (?P<averages>\d{1,6})"
    r"(, power (?P<power>-?\d+(\.\d+)?) dBm)?"
)


def _given(value: T | None, otherwise: T) -> T:
    return otherwise if value is None else value


def _with_keys(settings: Settings, keys: SweepTable | SegmentTable) -> Settings:
    return replace(
        settings,
        ifbw_hz=_given(keys.ifbw, settings.ifbw_hz),
        power_dbm=_given(keys.power, settings.power_dbm),
        averages=_given(keys.averages, settings.averages),
        spacing=_given(keys.spacing, settings.spacing),
    )


def from_keys(sweep: SweepTable, base: Settings | None = None) -> Settings:
    """`base` gives what the keys leave out. Its segments stay unless the keys name another grid."""
    if sweep.segment:
        return _segmented(sweep, base)
    if base is None:
        if sweep.start is None or sweep.stop is None:
            raise InputError(
                "The sweep needs a start and a stop, such as `start` 1MHz `stop` 900MHz."
            )
        base = Settings(sweep.start, sweep.stop, DEFAULT_POINTS)
    start, stop = _given(sweep.start, base.start_hz), _given(sweep.stop, base.stop_hz)
    points = _given(sweep.points, base.points)
    if (start, stop, points) != (base.start_hz, base.stop_hz, base.points) or sweep.spacing:
        base = replace(base, start_hz=start, stop_hz=stop, points=points, segments=())
    return Settings.of_segments([_with_keys(part, sweep) for part in base.parts])


def _segmented(sweep: SweepTable, base: Settings | None) -> Settings:
    parts: list[Settings] = []
    for table in sweep.segment:
        part = Settings(table.start, table.stop, table.points)
        if base:
            middle_hz = (table.start + table.stop) / 2
            like = next((each for each in base.parts if each.stop_hz >= middle_hz), base)
            part = replace(
                part, ifbw_hz=like.ifbw_hz, power_dbm=like.power_dbm, averages=like.averages
            )
        part = _with_keys(_with_keys(part, sweep), table)
        if parts and part.start_hz == parts[-1].stop_hz > 0:  # a frequency is measured only once
            part = replace(part, start_hz=float(part.frequency_hz()[1]), points=part.points - 1)
        parts.append(part)
    return Settings.of_segments(parts)


def for_standards(sweep: SweepTable, device: Settings) -> Settings:
    """The DUT's sweep, with the bandwidths and averages that the keys give the standards."""
    tables = sweep.segment or [sweep] * len(device.parts)
    return Settings.of_segments(
        [
            replace(
                part,
                ifbw_hz=_given(table.cal_ifbw, _given(sweep.cal_ifbw, part.ifbw_hz)),
                averages=table.cal_averages or sweep.cal_averages or part.averages,
            )
            for part, table in zip(device.parts, tables, strict=True)
        ]
    )


def to_keys(device: Settings, standards: Settings | None = None) -> dict[str, object]:
    """A plan's [sweep]. `standards` has the same segments as `device`."""

    def keys(part: Settings, cal: Settings | None) -> dict[str, object]:
        every = {
            "start": format_hz(part.start_hz, 12),
            "stop": format_hz(part.stop_hz, 12),
            "points": part.points,
            "spacing": None if part.spacing == "linear" else part.spacing,
            "power": part.power_dbm,
            "ifbw": format_hz(part.ifbw_hz, 12) if part.ifbw_hz else None,
            "averages": part.averages,
            "cal_ifbw": format_hz(cal.ifbw_hz, 12) if cal and cal.ifbw_hz else None,
            "cal_averages": cal.averages if cal else None,
        }
        return {key: value for key, value in every.items() if value is not None}

    cals = standards.parts if standards else [None] * len(device.parts)
    tables = [keys(part, cal) for part, cal in zip(device.parts, cals, strict=True)]
    return {"segment": tables} if device.segments else tables[0]


def describe_setting(ifbw_hz: float | None, averages: int) -> str:
    averaged = f"{averages} averages" if averages > 1 else "no averaging"
    if ifbw_hz is None:
        return averaged
    return format_hz(ifbw_hz) + (f" with {averaged}" if averages > 1 else "")


def describe_receiver(settings: Settings) -> str:
    """Its bandwidth and averages, or those of each segment if they differ."""
    each = [describe_setting(part.ifbw_hz, part.averages) for part in settings.parts]
    return each[0] if len(set(each)) == 1 else " / ".join(each)


def describe_how(settings: Settings) -> str:
    """To follow a verb: "at 1 kHz", "with 4 averages", or the range of many segments."""
    parts, text = settings.parts, describe_receiver(settings)
    if len(parts) > _MOST_LISTED and " / " in text:
        ends = (pick(parts, key=lambda part: part.noise_bandwidth) for pick in (max, min))
        text = " to ".join(map(describe_receiver, ends))
    return f"{'at' if settings.ifbw_hz else 'with'} {text}"


def describe_power(settings: Settings) -> str:
    """Empty where there is no such control."""
    each = [f"{part.power_dbm:g}" for part in settings.parts if part.power_dbm is not None]
    return f"{' / '.join(each[:1] if len(set(each)) == 1 else each)} dBm" if each else ""


def describe_points(settings: Settings) -> str:
    if settings.segments:
        return f"{settings.points} points in {len(settings.segments)} segments"
    return f"{settings.points} points" + (" on a log grid" if settings.spacing == "log" else "")


def describe_segment(part: Settings) -> str:
    power = f", {describe_power(part)}" if part.power_dbm is not None else ""
    span = format_span(part.start_hz, part.stop_hz)
    return f"{span}, {describe_points(part)}{power}, at {describe_receiver(part)}"


def receiver_fields(settings: Settings) -> dict[str, str | None]:
    """For a raw sweep's header: what holds for all of it."""
    parts = settings.parts
    texts = {
        "IF bandwidth": {f"{part.ifbw_hz:g} Hz" if part.ifbw_hz else "" for part in parts},
        "Power": {describe_power(part) for part in parts},
        "Averages": {str(part.averages) for part in parts},
    }
    return {key: each.pop() if len(each) == 1 else None for key, each in texts.items()}


def segment_lines(settings: Settings) -> list[str]:
    """For a raw sweep's header."""
    return [
        f"Segment: {part.start_hz:.0f} to {part.stop_hz:.0f} Hz, {part.points} points"
        + (f", IF bandwidth {part.ifbw_hz:g} Hz" if part.ifbw_hz else "")
        + f", averages {part.averages}"
        + ("" if part.power_dbm is None else f", power {part.power_dbm:g} dBm")
        for part in settings.segments
    ]


def segments_in(lines: Iterable[str]) -> list[Settings]:
    """Those that a header's lines tell of."""
    return [
        Settings(
            float(found["start"]),
            float(found["stop"]),
            int(found["points"]),
            float(found["ifbw"]) if found["ifbw"] else None,
            float(found["power"]) if found["power"] else None,
            max(1, int(found["averages"])),
        )
        for found in map(_SEGMENT.fullmatch, lines)
        if found
    ]
