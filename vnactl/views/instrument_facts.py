"""What a report says of a correction that the analyzer made itself."""

from vnactl.files.manifest import Manifest
from vnactl.results.provenance import left_uncorrected


def own_calibration_facts(manifest: Manifest) -> dict[str, str]:
    own, plan = manifest.own_calibration, manifest.plan
    assert own is not None
    assert manifest.reused is not None
    turned = "; the device was turned" * plan.turns_device
    return {
        "Calibration": f"the analyzer's own, {own.describe()}{turned}",
        "Standards": "read on the analyzer, at a time and with a kit that it does not tell",
        "Not corrected": left_uncorrected(manifest.reused),
        "Reference impedance": f"{own.z0_ohm:g} Ω",
    }
