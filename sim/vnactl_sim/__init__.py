"""Simulated network analyzers: twins with physics, and pyvisa-sim descriptions."""

from .devices import DEVICES
from .errors import SimError
from .faults import FAULTS
from .spec import MODELS
from .twin import Twin, start

__all__ = ["DEVICES", "FAULTS", "MODELS", "SimError", "Twin", "start"]
