"""Connecting in order to give an analyzer a calibration, which only the HP family can take."""

from collections.abc import Callable
from pathlib import Path

from .connection import open_analyzer, taken_over
from .hp8753.hp_loader import HPLoader


def connect_loader(
    address: str,
    *,
    driver: str | None = None,
    visa_library: str | None = None,
    record: Path | None = None,
    on_fault: Callable[[str], None] | None = None,
    timeout_scale: float = 1.0,
) -> HPLoader:
    """As `connect`. Any other family is refused with SettingError, untouched."""
    how = (driver, visa_library, False, record, on_fault, timeout_scale)
    analyzer = taken_over(open_analyzer(address, *how, "loading"))
    assert isinstance(analyzer, HPLoader)
    return analyzer
