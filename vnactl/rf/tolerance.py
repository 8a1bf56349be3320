"""Tolerances: how far a standard or a reading may be from its nominal value."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerance:
    """A tolerance: bounds on the true value less the nominal one. Those that are given add up."""

    magnitude: tuple[float, float] = (0.0, 0.0)
    magnitude_db: tuple[float, float] = (0.0, 0.0)
    phase_deg: tuple[float, float] = (0.0, 0.0)
    radius: float = 0.0
    """A disc round the nominal value, for a quantity too small to have a phase."""
    up_to_hz: float = math.inf
    """The top of the band in which this tolerance holds."""


Bands = tuple[Tolerance, ...]
"""Tolerances in ascending order of `up_to_hz`. No bands at all means exact."""


@dataclass(frozen=True)
class KitTolerances:
    short: Bands = ()
    load: Bands = ()
    open: Bands = ()
    thru: Bands = ()
    """Magnitude and phase bound the thru's transmission; the radius bounds its reflections."""
    assumed: bool = False
    """True where the values are assumptions rather than the maker's."""
