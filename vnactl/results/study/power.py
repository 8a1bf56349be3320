"""The source power that a study chose, and its linearity checks, in words."""

from collections.abc import Iterator, Sequence

from vnactl.correction.cal.methods import Connection
from vnactl.correction.cal.standards import FORWARD
from vnactl.files.run import DEVICE_ROLES
from vnactl.files.run.manifest import Manifest
from vnactl.rf.noise.linearity import BLIND_DB, LinearityCheck
from vnactl.units import format_span
from vnactl_drivers import Settings


def peak_dbm(settings: Settings) -> float | None:
    """The power of its strongest segment, or None where there is no such control."""
    return max((p.power_dbm for p in settings.parts if p.power_dbm is not None), default=None)


def noise_ratio(checks: Sequence[LinearityCheck], standards: Settings, dut: Settings) -> float:
    """The noise power at a reused calibration's level over that at the DUT's, as measured."""
    noise = {each.power_dbm: each.noise for each in checks if each.noise}
    if not noise or (then := peak_dbm(standards)) is None:
        return 1.0
    nearest = min(noise, key=lambda dbm: abs(dbm - then))
    return noise[nearest] / noise.get(peak_dbm(dut) or 0, noise[nearest])


def describe_connected(check: LinearityCheck) -> str:
    connection = Connection.of(check.role, FORWARD)
    return connection.title if check.role in DEVICE_ROLES else connection.label


def describe_finding(check: LinearityCheck) -> str:
    if found := check.compression:
        return (
            f"{found.parameter} changes by {found.db:+z.2f} dB and {found.deg:+z.1f}° from "
            f"{format_span(found.start_hz, found.stop_hz)}"
        )
    if check.overload:
        return "the analyzer reports an overload"
    name, db = check.sensitivity
    if db >= BLIND_DB:
        return "noise would hide any compression"
    return f"no compression; {db:.2g} dB in {name} would have shown"


def describe_check(check: LinearityCheck) -> str:
    return (
        f"With the {describe_connected(check)} at {check.power_dbm:g} dBm against "
        f"{check.reference_dbm:g} dBm, {describe_finding(check)}"
    )


def power_remarks(manifest: Manifest, checks: Sequence[LinearityCheck]) -> Iterator[str]:
    """Why the power is what it is, and how well its linearity is known."""
    chosen, ceiling = peak_dbm(manifest.settings[0]), manifest.plan.max_power
    if ceiling is None or chosen is None:
        return
    if not checks:
        yield f"The power stays at {chosen:g} dBm, with no lower level to check its linearity by."
        return
    if above := [each for each in checks if each.power_dbm > chosen and not each.linear]:
        failed = min(above, key=lambda each: each.power_dbm)
        what = "DUT or the receiver" if failed.role in DEVICE_ROLES else "receiver"
        yield f"Backed off to {chosen:g} dBm, as the {what} compresses. {describe_check(failed)}."
    elif ceiling - chosen >= 1:
        yield f"{chosen:g} dBm is the most that this analyzer and calibration let it try."
    passed = (c for c in checks if (c.role, c.power_dbm, c.linear) == ("device", chosen, True))
    if finest := min(passed, key=lambda each: each.sensitivity[1], default=None):
        yield f"{describe_check(finest)}."
