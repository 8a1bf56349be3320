"""Simulated network analyzers: simulators with physics, and pyvisa-sim descriptions."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import SimError
from .faults import FAULTS
from .spec import MODELS

if TYPE_CHECKING:
    from .physics.devices import DEVICES
    from .twin import Twin, start
    from .visa_sim import YamlInstrument, yaml_library

__all__ = [
    "DEVICES",
    "FAULTS",
    "MODELS",
    "SimError",
    "Twin",
    "YamlInstrument",
    "start",
    "yaml_library",
]

# pytest imports this package in every project that has it installed, so NumPy waits for first use.
_HOMES = {
    "DEVICES": "physics.devices",
    "Twin": "twin",
    "start": "twin",
    "YamlInstrument": "visa_sim",
    "yaml_library": "visa_sim",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
