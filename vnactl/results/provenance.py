"""What a file's header says of how far its data can be trusted."""

from skrf import Network

from vnactl.correction import networks


def is_raw(network: Network) -> bool:
    """Whether vnactl swept it and has not corrected it. Of other files that cannot be told."""
    ours = networks.field_of(network, "Instrument") and "vnactl corrections" in network.comments
    return bool(ours) and not networks.corrections_of(network)


def port_of(network: Network) -> int:
    """The port that a one-port was measured on."""
    said = networks.field_of(network, "Calibrated port"), networks.field_of(network, "Parameter")
    return 2 if said[0] == "2" or said[1] == "S22" else 1


def warnings_of(network: Network) -> list[str]:
    lines = (line.partition(": ") for line in networks.notes_of(network))
    return [text for key, _, text in lines if key == "Warning"]
