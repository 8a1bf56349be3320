"""Calibrations as they are stored: raw readings of the standards, and the kit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.errors import InputError
from vnactl.files.kits import load_kit
from vnactl.files.manifest import Origin
from vnactl.files.public_calibration import Calibration
from vnactl.files.run import DEVICE_ROLES, Run, Take
from vnactl.files.saver import read_saver
from vnactl.files.touchstone import read_network, write_network
from vnactl.rf.kit import IDEAL, Kit

_INPUTS = Path("inputs", "calibration")


@dataclass(frozen=True, eq=False)
class StoredCalibration:
    origin: Origin
    readings: Mapping[str, Sequence[Network]]
    """Each standard's repeats."""
    kit: Kit

    @cached_property
    def calibration(self) -> Calibration:
        standards = {name: _mean(repeats) for name, repeats in self.readings.items()}
        solved = Calibration.solve(self.origin.method, standards, self.kit, port=self.origin.port)
        details = self.origin.instrument.details if self.origin.instrument else {}
        if threshold := details.get("harmonic_threshold_hz"):
            return replace(solved, edges_hz=tuple(n * float(threshold) for n in (1, 3, 5, 7)))
        return solved

    def copy_into(self, run_path: Path) -> None:
        """Make a run that reuses this calibration whole in itself."""
        (run_path / _INPUTS).mkdir(parents=True)
        for name, repeats in self.readings.items():
            for number, network in enumerate(repeats, start=1):
                file = f"{name}-{number:04d}.s{network.nports}p"
                write_network(run_path / _INPUTS / file, network)


def _mean(repeats: Sequence[Network]) -> Network:
    first = repeats[0]
    if len(repeats) == 1:
        return first
    s = np.mean([each.s for each in repeats], axis=0)
    return networks.build(first.f, s, name=first.name, measured=networks.measured_of(first))


def calibration_of(run: Run, setting: int | None = None) -> StoredCalibration | None:
    """The calibration that a run reused, or else its own at a setting: by default the quietest."""
    manifest, plan = run.manifest, run.manifest.plan
    readings: dict[str, list[Network]] = {}
    if manifest.reused is not None:
        for file in sorted((run.path / _INPUTS).glob("*-*.s[12]p")):
            readings.setdefault(file.name.partition("-")[0], []).append(read_network(file))
        return StoredCalibration(manifest.reused, readings, run.load_kit())
    if plan.method is None:
        return None
    if setting is None:
        setting = next(iter(run.calibrated_settings()), 0)
    for role in dict.fromkeys(take.role for take in run.sweeps if take.role not in DEVICE_ROLES):
        # A quick study reads its first standard more often, but only to learn the noise.
        repeats = range(min(run.repeats(role, setting), plan.standard_repeats))
        readings[role] = [run.load(Take(role, setting, repeat)) for repeat in repeats]
    origin = Origin(
        source=str(run.path),
        method=plan.method,
        port=plan.port,
        instrument=manifest.instrument,
        address=plan.instrument,
        settings=run.settings[setting],
        cal_settings=manifest.cal_settings,
        created=manifest.created,
    )
    return StoredCalibration(origin, readings, run.load_kit())


def load_stored(
    path: str | PathLike[str], kit: Kit | str | PathLike[str] | None = None
) -> StoredCalibration:
    """From a run folder or a NanoVNA-Saver file. `kit` replaces the one that it was made with."""
    path = Path(path)
    if path.is_file():
        method, standards = read_saver(path)
        readings = {name: [network] for name, network in standards.items()}
        stored = StoredCalibration(Origin(source=str(path), method=method), readings, IDEAL)
    elif not path.exists():
        raise InputError(f"There is no calibration {path}. Give a run folder or a .cal file.")
    else:
        run = Run(path)
        if run.manifest.plan.method and not (run.accepted or run.manifest.reused):
            raise InputError(
                f"The calibration in {path} is not finished. Finish it with 'vnactl resume {path}'."
            )
        if (found := calibration_of(run)) is None:
            raise InputError(f"The run {path} has no calibration.")
        stored = found
    if kit is None:
        return stored
    return replace(stored, kit=kit if isinstance(kit, Kit) else load_kit(kit))


def load_calibration(
    path: str | PathLike[str], kit: Kit | str | PathLike[str] | None = None
) -> Calibration:
    """The calibration in a run folder or a NanoVNA-Saver .cal file, with another kit if given."""
    return load_stored(path, kit).calibration
