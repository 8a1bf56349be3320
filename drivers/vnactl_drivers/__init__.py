"""Drivers for HP 8753, FieldFox and NanoVNA network analyzers, and the links to them."""

from .analyzer import Analyzer
from .connection import connect
from .detection import DRIVERS
from .doctor import Finding, diagnose
from .errors import InstrumentError, SettingError
from .links.discovery import Found, find_instruments
from .model import Capabilities, Identity, OwnCalibration, Parameter, Settings, Sweep

__all__ = [
    "DRIVERS",
    "Analyzer",
    "Capabilities",
    "Finding",
    "Found",
    "Identity",
    "InstrumentError",
    "OwnCalibration",
    "Parameter",
    "SettingError",
    "Settings",
    "Sweep",
    "connect",
    "diagnose",
    "find_instruments",
]
