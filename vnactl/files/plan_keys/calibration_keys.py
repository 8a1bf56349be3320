"""How a job is calibrated."""

import re
from collections.abc import Callable
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from vnactl.correction.methods import METHODS, Method, method_named
from vnactl.files.plan_keys.kinds import Count, Place
from vnactl.files.toml import Strict
from vnactl.rf.arrays import PARAMETERS, Parameter

MethodName = Annotated[str, AfterValidator(lambda name: method_named(name).name)]


class CalibrationKeys(Strict):
    method: MethodName | None = None
    port: Annotated[int, Field(ge=1, le=2)] = 1
    kit: Place | None = None
    cal: Place | None = None
    isolation: bool = False
    standard_repeats: Count = 1
    turn: bool = True

    @property
    def technique(self) -> Method | None:
        return METHODS[self.method] if self.method else None

    @property
    def turns_device(self) -> bool:
        return self.technique is not None and self.technique.turns_device and self.turn

    @property
    def result_parameters(self) -> tuple[Parameter, ...]:
        how = self.technique
        return PARAMETERS if how is None or self.turns_device else how.parameters(self.port)

    def calibration_paths(self, absolute: Callable[[str], str]) -> dict[str, object]:
        """The keys that name files, made absolute."""
        named = {"kit": self.kit if re.search(r"[./\\]", self.kit or "") else None, "cal": self.cal}
        return {key: absolute(place) for key, place in named.items() if place}

    @model_validator(mode="after")
    def _reads_or_reuses(self) -> Self:
        if self.cal is not None and (self.isolation or self.standard_repeats > 1):
            raise ValueError("cal reuses a calibration, so no standards are read. Drop one.")
        return self
