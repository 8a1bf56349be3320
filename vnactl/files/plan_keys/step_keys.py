"""The steps after calibration."""

from typing import Annotated

from vnactl.correction.steps.reciprocity import Reciprocity, ReciprocityMethod
from vnactl.correction.steps.step import Step
from vnactl.files.plan_keys.kinds import AnyCase
from vnactl.files.toml import Strict


class StepKeys(Strict):
    reciprocity: Annotated[ReciprocityMethod | None, AnyCase] = None

    def steps(self, *, force: bool) -> tuple[Step, ...]:
        return (Reciprocity(self.reciprocity, force),) if self.reciprocity else ()
