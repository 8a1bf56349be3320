"""Drivers for HP 8753, FieldFox and NanoVNA network analyzers, and the links to them."""

from .analyzer import Analyzer
from .connection import connect, connect_loader
from .detection import DRIVERS
from .doctor import Finding, diagnose
from .errors import InstrumentError, OverloadError, SettingError, SweepAbortedError
from .hp8753.hp_loader import Arrays, HPLoader
from .links.discovery import Found, find_instruments
from .model import Capabilities, Identity, OwnCalibration, Parameter, Settings, Sweep

__all__ = [
    "DRIVERS",
    "Analyzer",
    "Arrays",
    "Capabilities",
    "Finding",
    "Found",
    "HPLoader",
    "Identity",
    "InstrumentError",
    "OverloadError",
    "OwnCalibration",
    "Parameter",
    "SettingError",
    "Settings",
    "Sweep",
    "SweepAbortedError",
    "connect",
    "connect_loader",
    "diagnose",
    "find_instruments",
]
