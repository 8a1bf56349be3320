"""The [sweep] table of a plan, and its segments."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from vnactl.files.plan.value_types import Centered, Count
from vnactl.files.text import MAX_POINTS
from vnactl.files.toml import Frequency, Power
from vnactl.units import format_hz, format_span

DEFAULT_POINTS = 201

_Points = Annotated[int, Field(ge=2, le=MAX_POINTS)]
_SPACINGS = {"lin": "linear", "logarithmic": "log"}


def _spacing(word: object) -> object:
    return _SPACINGS.get(word.lower(), word.lower()) if isinstance(word, str) else word


class _Stimulus(Centered):
    ifbw: Frequency | None = None
    power: Power | None = None
    averages: Count | None = None
    spacing: Annotated[Literal["linear", "log"] | None, BeforeValidator(_spacing)] = None
    cal_ifbw: Frequency | None = None
    """The bandwidth at which the standards are read, if not the DUT's."""
    cal_averages: Count | None = None


class SegmentTable(_Stimulus):
    """One segment of a sweep. What is left out comes from the sweep's table."""

    start: Frequency
    stop: Frequency
    points: _Points

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if self.stop <= self.start:
            raise ValueError(
                f"it runs from {format_span(self.start, self.stop)}, but a segment must ascend."
            )
        return self


class SweepTable(_Stimulus):
    """Sweep settings. Those left out are the reused calibration's, or the instrument's default."""

    start: Frequency | None = None
    stop: Frequency | None = None
    points: _Points | None = None
    segment: tuple[SegmentTable, ...] = ()

    @property
    def has_cal_settings(self) -> bool:
        return any(each.cal_ifbw is not None or each.cal_averages for each in (self, *self.segment))

    @model_validator(mode="after")
    def _segments_follow_each_other(self) -> Self:
        if self.segment and (self.start, self.stop, self.points) != (None, None, None):
            raise ValueError("the segments give the start, stop and points. Leave those out.")
        for number, (before, then) in enumerate(pairwise(self.segment), 2):
            pair = (
                f"segment {number} ({format_span(then.start, then.stop)}) {{}} segment "
                f"{number - 1} ({format_span(before.start, before.stop)})."
            )
            if then.stop <= before.start:
                raise ValueError(f"{pair.format('lies below')} List them in ascending order.")
            if then.start < before.stop:
                start = format_hz(before.stop, 10)
                raise ValueError(f"{pair.format('overlaps')} Start it at {start} or above.")
            if then.start == before.stop and then.points == 2:
                shares = pair.format("shares one of its two points with")
                raise ValueError(f"{shares} Give it more points, or start it higher.")
        return self
