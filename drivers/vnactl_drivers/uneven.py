"""A sweep with segments or a logarithmic grid, as linear sweeps that every analyzer can do.

No analyzer's own list or log mode is used. An 8753's list sweep is reported to hang, its log sweep
needs two octaves, and the other families' sheets confirm neither.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from .errors import SettingError
from .model import Settings
from .segments import Segment
from .setting_checks import MAX_POINTS, hertz

Piece = tuple[Segment, Settings]
"""One sweep of the instrument, and the linear settings that it is a part of."""


def check_each(settings: Settings, check: Callable[[Settings], None], min_step_hz: int) -> None:
    """`check` refuses what the instrument cannot do in a linear sweep."""
    for number, part in enumerate(_filled(settings), 1):
        try:
            if part.segments:
                raise SettingError("A segment cannot have segments of its own.")
            check(part)
            _check_spacing(part, min_step_hz)
        except SettingError as error:
            if not settings.segments:
                raise
            raise SettingError(f"Segment {number}: {error}") from None
    if settings.segments:
        _check_order(settings)


def _check_spacing(part: Settings, min_step_hz: int) -> None:
    if part.spacing not in ("linear", "log"):
        raise SettingError(f"There is no spacing {part.spacing!r}. Ask for linear or log.")
    if part.spacing == "linear":
        return
    growth = (part.stop_hz / max(part.start_hz, 1)) ** (1 / (part.points - 1))
    if part.start_hz * (growth - 1) < min_step_hz:
        raise SettingError(
            f"On a log grid from {hertz(part.start_hz)}, the first of {part.points} points lie "
            f"less than {min_step_hz} Hz apart. Ask for fewer points, or a higher start."
        )


def _check_order(settings: Settings) -> None:
    for number, (before, part) in enumerate(pairwise(settings.segments), 2):
        if round(part.start_hz) <= round(before.stop_hz):
            raise SettingError(
                f"Segment {number} starts at {hertz(part.start_hz)}, but must start above the "
                f"{hertz(before.stop_hz)} at which segment {number - 1} stops."
            )
    whole = Settings.of_segments(settings.segments)
    if whole.points > MAX_POINTS:
        raise SettingError(f"The segments have {whole.points} points. The limit is {MAX_POINTS}.")
    stated = (settings.start_hz, settings.stop_hz, settings.points)
    if stated != (whole.start_hz, whole.stop_hz, whole.points):
        raise SettingError(
            "The start, stop and points are not those of the segments. Use Settings.of_segments."
        )


def _filled(settings: Settings) -> Iterator[Settings]:
    """Each segment, with the whole's bandwidth and power where it names none."""
    for part in settings.parts:
        power_dbm = settings.power_dbm if part.power_dbm is None else part.power_dbm
        ifbw_hz = settings.ifbw_hz if part.ifbw_hz is None else part.ifbw_hz
        yield replace(part, ifbw_hz=ifbw_hz, power_dbm=power_dbm)


def resolve_each(settings: Settings, resolve: Callable[[Settings], Settings]) -> Settings:
    return Settings.of_segments([resolve(part) for part in _filled(settings)])


def pieces(settings: Settings, plan: Callable[[int, int, int], list[Segment]]) -> list[Piece]:
    """`plan` cuts a linear grid into sweeps. A later piece may measure a point again."""
    found, done = [], 0
    for part in settings.parts:
        for first, linear in _linear(part):
            for segment in plan(int(linear.start_hz), int(linear.stop_hz), linear.points):
                low, high, step = segment.into.indices(linear.points)
                into = slice(done + first + low, done + first + high, step)
                found.append((replace(segment, into=into), linear))
        done += part.points
    return found


def _linear(part: Settings) -> Iterator[tuple[int, Settings]]:
    """With the index of each one's first point. Only two points of a log grid are evenly spaced."""
    if part.spacing == "linear":
        yield 0, part
        return
    hz = part.frequency_hz()
    for pair in range(0, part.points, 2):
        first = min(pair, part.points - 2)
        low, high = map(float, hz[first : first + 2])
        yield first, replace(part, start_hz=low, stop_hz=high, points=2, spacing="linear")
