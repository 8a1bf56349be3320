"""The types of calibration that an HP analyzer has, and asking which one is in force."""

from dataclasses import dataclass

from ..model import Grade, Parameters
from ..panel_states import InstrumentIO, chosen
from .hp_models import HPModel


@dataclass(frozen=True)
class Kind:
    title: str
    grade: Grade
    arrays: int
    """0 if the type is not known."""
    corrects: Parameters = ()
    """Empty if that is whichever parameter it was made for."""


ALL: Parameters = ("S11", "S21", "S12", "S22")
KINDS = {
    "CALIFUL2": Kind("full two-port", "two-port", 12, ALL),
    "CALIS111": Kind("S11 one-port", "one-port", 3, ("S11",)),
    "CALIS221": Kind("S22 one-port", "one-port", 3, ("S22",)),
    "CALIRESP": Kind("response", "response", 1),
    "CALIRAI": Kind("response and isolation", "response", 2),
    "CALITRL2": Kind("TRL", "two-port", 12, ALL),
    # These two need firmware 7.60.
    "CALIERC": Kind("enhanced response", "enhanced response", 6, ("S11", "S21")),
    "CALIRERC": Kind("reverse enhanced response", "enhanced response", 6, ("S22", "S12")),
    "CALIONE2": Kind("one-path two-port", "enhanced response", 12, ("S11", "S21")),
}
UNNAMED = Kind("unnamed", "response", 0)


def active_type(io: InstrumentIO, model: HPModel) -> str | None:
    """Of the selected parameter. CALIONE2? locks up an 8719C, so its generation is spared it."""
    return chosen(io, [name for name in KINDS if not (model.coarse and name == "CALIONE2")])
