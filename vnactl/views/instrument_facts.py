"""What a report says of a correction that the analyzer made itself."""

from vnactl.files.manifest import Manifest


def own_calibration_facts(manifest: Manifest) -> dict[str, str]:
    own, plan = manifest.own_calibration, manifest.plan
    assert own is not None
    assert plan.technique is not None
    grades = {own.corrects[name] for name in plan.technique.parameters(plan.port)}
    left = []
    if "response" in grades:
        left.append("the source match")
    if plan.technique.ports == 2 and not grades <= {"two-port", "unknown"}:
        left.append("the load match")
    turned = "; the device was turned" * plan.turns_device
    return {
        "Calibration": f"the analyzer's own, {own.describe()}{turned}",
        "Standards": "read on the analyzer, at a time and with a kit that it does not tell",
        "Not corrected": " and ".join(left),
        "Reference impedance": f"{own.z0_ohm:g} Ω",
    }
