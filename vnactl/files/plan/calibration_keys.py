"""Calibration keys of a plan."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from vnactl.correction.cal.methods import METHODS, CalSetup, Connection, Method, method_named
from vnactl.correction.cal.switch_terms import ROUTES
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT
from vnactl.files.plan.value_types import Count, PathText
from vnactl.files.toml import Strict
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.rf.kit import Kit

MethodName = Annotated[str, AfterValidator(lambda name: method_named(name).name)]


def _route_in_any_case(text: str) -> str:
    return text.lower() if text.lower() in ROUTES else text


def switch_term_files(text: str) -> list[str]:
    """One place, or the two files of FORWARD,REVERSE."""
    found = re.fullmatch(r"(.+\.s1p)\s*,\s*(.+\.s1p)", text, re.IGNORECASE)
    return list(found.groups()) if found and not Path(text).exists() else [text]


class CalibrationKeys(Strict):
    method: MethodName | None = None
    port: Annotated[int, Field(ge=1, le=2)] = 1
    kit: PathText | None = None
    kit2: PathText | None = None
    cal: PathText | None = None
    switch_terms: Annotated[PathText, AfterValidator(_route_in_any_case)] | None = None
    first_tier: PathText | None = None
    isolation: bool = False
    standard_repeats: Count = 1
    turn: bool = True

    @property
    def uses_instrument(self) -> bool:
        """Whether the calibration is the analyzer's own. A folder of that name is ./instrument."""
        return (self.cal or "").lower() == INSTRUMENT

    @property
    def technique(self) -> Method | None:
        return METHODS[self.method] if self.method else None

    @property
    def turns_device(self) -> bool:
        return self.technique is not None and self.technique.turns_device and self.turn

    @property
    def result_parameters(self) -> tuple[Parameter, ...]:
        how = self.technique
        if how is None or self.turns_device:
            return PARAMETERS
        return how.corrects or how.parameters(self.port)

    @property
    def borrows(self) -> bool:
        """Whether some of the calibration's readings come from elsewhere."""
        return bool(self.first_tier) or self.switch_terms not in (None, *ROUTES)

    def kit_in_use(self, kit: Kit) -> Kit:
        return kit.at(self.port) if self.technique and self.technique.ports == 1 else kit

    def connections(self, kit: Kit) -> list[Connection]:
        """The standards that are to be read, in order."""
        asked = (self.port, self.isolation, self.switch_terms or "", bool(self.first_tier))
        return self.technique.card(CalSetup(self.kit_in_use(kit), *asked)) if self.technique else []

    def calibration_paths(self, absolute: Callable[[str], str]) -> dict[str, object]:
        """The keys that name files, made absolute."""
        kits = {"kit": self.kit, "kit2": self.kit2}
        named = {key: kit for key, kit in kits.items() if re.search(r"[./\\]", kit or "")}
        named |= {"cal": None if self.uses_instrument else self.cal, "first_tier": self.first_tier}
        paths: dict[str, object] = {key: absolute(place) for key, place in named.items() if place}
        if self.switch_terms and self.switch_terms not in ROUTES:
            paths["switch_terms"] = ",".join(map(absolute, switch_term_files(self.switch_terms)))
        return paths

    @model_validator(mode="after")
    def _reads_or_reuses(self) -> Self:
        reads = self.isolation or self.standard_repeats > 1 or self.switch_terms or self.first_tier
        if self.cal is not None and reads:
            raise ValueError("`cal` reuses a calibration, so no standards are read. Drop one.")
        if self.first_tier and self.isolation:
            raise ValueError("`isolation` is read with the first tier, not after it. Drop one.")
        return self
