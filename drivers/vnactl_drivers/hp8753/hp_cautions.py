"""The HP error queue: what each entry means for a sweep. Any other one invalidates it."""

MISSING_OPTION = 1
UNLEVELLED = (179, 207)
"""Ratios stay right, so these are warnings."""

_POWER_METER = "Turn power meter calibration off: it changes the level, and cannot be put back."
_OVERLOAD = "It has cut its power. Lower the power, or put an attenuator after the DUT."
OVERLOADS = (57, 58, 59)
REMEDIES = dict.fromkeys(OVERLOADS, _OVERLOAD) | dict.fromkeys((116, 117, 118), _POWER_METER)
"""For those after which trying again is no use, or could do harm."""

HARMLESS = frozenset(
    (
        *(2, 11, 31),  # a wrong key; sweep time raised; addressed to talk with nothing to say
        *(61, 63, 64, 65, 66, 67),  # the user's calibration and transform
        *(15, 159, 160),  # markers; the manual's scan leaves open which of the last two it is
        *(54, 75, 130, 144, 152, 205),  # memory traces, formats and limit lines
        *(211, 212, 213),  # list sweeps and the analog bus
        *(214, 215, 216, 217),  # auxiliary channels
        *range(24, 29),  # printers and plotters
        *range(170, 179),
        *range(38, 50),  # disks
    )
)
OF_THE_USERS_SET_UP = frozenset((5, 6, 7, 8, 10, 13, 116, 117, 118, 187, 191, *UNLEVELLED))
"""These may come back with the user's own modes, and do not mean that restoring failed."""
