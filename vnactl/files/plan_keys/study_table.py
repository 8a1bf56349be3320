"""What a study compares, and what it aims for."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from vnactl.files.ceilings import MAX_REPEATS
from vnactl.files.plan_keys.kinds import AnyCase, Count, frequencies, listed
from vnactl.files.toml import Frequency, Number, Strict


def _enough_repeats(repeats: int) -> int:
    if repeats < 2:
        raise ValueError(
            f"{repeats} repeat cannot tell noise from systematic error. Take at least 2; 10 or "
            "more also show drift."
        )
    return repeats


class StudyTable(Strict):
    bandwidths: Annotated[tuple[Frequency, ...], BeforeValidator(frequencies)] = ()
    averages: Annotated[tuple[Count, ...], BeforeValidator(listed)] = ()
    repeats: Annotated[int, AfterValidator(_enough_repeats), Field(le=MAX_REPEATS)] = 10
    cal_at: Annotated[Literal["each", "narrowest"], AnyCase] = "each"
    target: Annotated[Number, Field(gt=0)] | None = None
