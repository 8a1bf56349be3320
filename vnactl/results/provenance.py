"""Who corrected some data, and what its header says of how far it can be trusted."""

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.by_instrument import INSTRUMENT, InstrumentCalibration
from vnactl.files.manifest import Manifest, Origin
from vnactl.files.public_calibration import Calibration


class _OfARun(InstrumentCalibration, Calibration):
    """As a run's other calibrations are."""


def calibration_by_instrument(origin: Origin) -> Calibration | None:
    """None unless it is the analyzer's own."""
    if (own := origin.own) is None:
        return None
    hz = own.settings.frequency_hz()
    return _OfARun.of(origin.method, origin.port, hz, own.z0_ohm, own.describe())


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


def own_calibration_summary(manifest: Manifest) -> dict[str, object]:
    """Fit for JSON. Empty unless the analyzer corrected the run."""
    own = manifest.own_calibration
    return {"method": INSTRUMENT, "instrument_calibration": dict(own.corrects)} if own else {}
