"""What is swept."""

from typing import Annotated

from pydantic import Field

from vnactl.files.ceilings import MAX_POINTS
from vnactl.files.plan_keys.kinds import Count
from vnactl.files.toml import Frequency, Power, Strict

DEFAULT_POINTS = 201


class SweepTable(Strict):
    """What is left out comes from the reused calibration, or is the instrument's default."""

    start: Frequency | None = None
    stop: Frequency | None = None
    points: Annotated[int, Field(ge=2, le=MAX_POINTS)] | None = None
    ifbw: Frequency | None = None
    power: Power | None = None
    averages: Count | None = None
