"""Results that are referred to a guide's or a line's own impedance, and so have no ohms.

Touchstone must state some resistance, so a header line says that it is only a label.
"""

from skrf import Network

from vnactl.correction import networks

_FIELD = "Normalized to"


def normalized_note(reference: str) -> str:
    """The header line. `reference` is such as 'the wave impedance of WR90 waveguide'."""
    return f"{_FIELD}: {reference}; the resistance on the option line is only a label"


def normalized_to(network: Network) -> str | None:
    """What a result is referred to, if that is not the resistance that it is labelled with.

    Where this is not None, show z = Z/Z0, and never ohms, henries or farads.
    """
    stated = networks.field_of(network, _FIELD)
    return None if stated is None else stated.partition(";")[0]
