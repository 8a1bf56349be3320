"""A calibration as scikit-rf's own object, for the tools that are built on it."""

from skrf import Frequency, Network
from skrf.calibration import Calibration as SkrfCalibration
from skrf.calibration import OnePort, TwelveTerm, TwoPortOnePath

from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods import METHODS
from vnactl.rf.arrays import Complex
from vnactl.rf.cal.one_port import PortTerms
from vnactl.rf.cal.twelve_term import PathTerms

_SKRF_OHM = 50.0


def to_skrf(calibration: ErrorModel) -> SkrfCalibration:
    """A OnePort, TwoPortOnePath or TwelveTerm with the same error terms.

    A OnePort takes one-port Networks, and a TwoPortOnePath takes the pair (forward, reversed).
    """
    frequency = Frequency.from_f(calibration.frequency_hz, unit="Hz")
    if calibration.forward is None or calibration.reverse is None:
        kind, coefs, options = OnePort, _port_coefs(calibration.terms), {}
    else:
        kind = TwoPortOnePath if METHODS[calibration.method].turns_device else TwelveTerm
        coefs = _path_coefs("forward", calibration.forward)
        coefs |= _path_coefs("reverse", calibration.reverse)
        options = {"n_thrus": 1}
    if {calibration.raw_z0_ohm, calibration.kit.z0_ohm} != {_SKRF_OHM}:
        kind = _referred_to(kind, calibration.kit.z0_ohm)
    copies = {name: values.copy() for name, values in coefs.items()}
    return kind.from_coefs(frequency, copies, name=calibration.method, **options)


def _port_coefs(terms: PortTerms) -> dict[str, Complex]:
    return {
        "directivity": terms.directivity,
        "source match": terms.source_match,
        "reflection tracking": terms.tracking,
    }


def _path_coefs(direction: str, terms: PathTerms) -> dict[str, Complex]:
    coefs = _port_coefs(terms.port) | {
        "load match": terms.load_match,
        "transmission tracking": terms.transmission,
        "isolation": terms.isolation,
    }
    return {f"{direction} {name}": values for name, values in coefs.items()}


def _referred_to(kind: type[SkrfCalibration], z0_ohm: float) -> type[SkrfCalibration]:
    """`kind`, with results labelled in the kit's impedance.

    scikit-rf's OnePort cascades a 50 ohm error box, and so adds a mismatch to raw data that is
    labelled otherwise. Raw ratios have no true reference, so they are relabelled on the way in.
    """

    def apply_cal(self: SkrfCalibration, raw: Network) -> Network:
        if kind is OnePort:
            raw = raw.copy()
            raw.z0 = _SKRF_OHM
        result = kind.apply_cal(self, raw)
        result.z0 = z0_ohm
        return result

    return type(kind.__name__, (kind,), {"apply_cal": apply_cal})
