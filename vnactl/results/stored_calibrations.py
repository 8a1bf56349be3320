"""Stored calibrations: the standards' raw readings, the kit, borrowed terms and warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.calibration import check_calibration
from vnactl.correction.cal.methods import METHODS, Connection, Method
from vnactl.correction.cal.standards import SWITCH_TERMS, by_role, joined_switch_terms
from vnactl.correction.cal.switch_terms import ROUTES
from vnactl.correction.provenance import EXPORTED, Provenance, add_notes, provenance_of
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT, InstrumentCalibration
from vnactl.errors import CheckError, InputError, warn
from vnactl.files.atomic import StrPath
from vnactl.files.formats.saver import kit_and_port, read_saver
from vnactl.files.formats.touchstone import read_network, write_network
from vnactl.files.kits import KitLike, chosen_kit
from vnactl.files.plan.calibration_keys import CalibrationKeys, switch_term_files
from vnactl.files.public_calibration import Calibration
from vnactl.files.run import DEVICE_ROLES, RunRecord, Take
from vnactl.files.run.check_log import logged_checks
from vnactl.files.run.folder import is_run, read_manifest
from vnactl.files.run.manifest import Manifest, Origin, describe_instrument
from vnactl.rf.kit import Kit

_INPUTS = Path("inputs", "calibration")
_BORROWED = Path("inputs", "standards")
_OF_A_TIER = ("short", "load", "open", "offset_short", "thru", "tolerances", "z0_ohm")


@dataclass(frozen=True, eq=False)
class StoredCalibration:
    origin: Origin
    readings: Mapping[str, Sequence[Network]]
    """Each standard's repeats."""
    kit: Kit

    @cached_property
    def standards(self) -> dict[str, Network]:
        return {name: _mean(repeats) for name, repeats in self.readings.items()}

    @cached_property
    def calibration(self) -> Calibration:
        origin = self.origin
        solved = calibration_by_instrument(origin) or Calibration.solve(
            origin.method, self.standards, self.kit, port=origin.port
        )
        details = self.origin.instrument.details if self.origin.instrument else {}
        if threshold := details.get("harmonic_threshold_hz"):
            solved = replace(solved, edges_hz=tuple(n * float(threshold) for n in (1, 3, 5, 7)))
        vars(solved)["_stored"] = self
        return solved

    def serves(self, method: Method) -> bool:
        """Its own method, or if it has two ports, a full one-port calibration."""
        own = METHODS[self.origin.method]
        return method is own or (own.ports > method.ports and own.complete and method.complete)

    def calibration_for(self, method: Method | None, port: int) -> Calibration:
        return self.calibration.one_port(port) if method and method.ports == 1 else self.calibration

    @property
    def export_header(self) -> Provenance | None:
        """If it comes from a .cal file that vnactl wrote."""
        header = provenance_of(next(iter(self.readings.values()))[0]) if self.readings else None
        return header if header and header.field(EXPORTED) else None

    @cached_property
    def keys(self) -> dict[str, object]:
        """Those of a plan that reads the same standards again."""
        keys = {"method": self.origin.method, "port": self.origin.port}
        keys |= {"isolation": "isolation" in self.readings}
        keys |= {"standard_repeats": min(map(len, self.readings.values()), default=1)}
        routes = [keys | {"switch_terms": route} for route in (None, *ROUTES)]
        return max(routes, key=lambda each: len(self._read_by(each)))

    def _read_by(self, keys: Mapping[str, object]) -> list[Connection]:
        card = CalibrationKeys.model_validate(keys).connections(self.kit)
        return [each for each in card if {each.role, each.stem} & self.readings.keys()]

    @property
    def connections(self) -> list[Connection]:
        """The standards that it has readings of."""
        return [] if self.export_header else self._read_by(self.keys)

    def switch_terms(self) -> Network | None:
        """The analyzer's, if this calibration shows them and has no alarm."""
        solved = self.calibration
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = solved.technique.switch_terms(self.standards, solved)
        if terms is None or not np.isfinite(terms.s).all():
            return None
        return (
            None if any(each.severity == "alarm" for each in check_calibration(solved)) else terms
        )

    def copy_into(self, run_path: Path) -> None:
        """Make a run that reuses this calibration whole in itself."""
        _write_readings(run_path / _INPUTS, self.readings)


def write_borrowed(run_path: Path, readings: Mapping[str, Sequence[Network]]) -> None:
    """The readings that a run's own calibration takes from elsewhere."""
    _write_readings(run_path / _BORROWED, readings)


def borrowed_file(role: str) -> Path:
    """Of a two-port reading, from the run's folder."""
    return _BORROWED / f"{role}-0001.s2p"


def _write_readings(folder: Path, readings: Mapping[str, Sequence[Network]]) -> None:
    for name, repeats in readings.items():
        folder.mkdir(parents=True, exist_ok=True)
        for number, network in enumerate(repeats, start=1):
            write_network(folder / f"{name}-{number:04d}.s{network.nports}p", network)


def _read_readings(folder: Path) -> dict[str, list[Network]]:
    readings: dict[str, list[Network]] = {}
    for file in sorted(folder.glob("*-*.s[12]p")):
        readings.setdefault(file.name.partition("-")[0], []).append(read_network(file))
    return readings


def _mean(repeats: Sequence[Network]) -> Network:
    first = repeats[0]
    if len(repeats) == 1:
        return first
    s = np.mean([each.s for each in repeats], axis=0)
    return networks.build(first.f, s, name=first.name, measured=networks.measured_of(first))


def calibration_of(run: RunRecord, setting: int | None = None) -> StoredCalibration | None:
    """The calibration that a run reused, or its own at a setting: by default the least noisy."""
    manifest, plan = run.manifest, run.manifest.plan
    if manifest.reused is not None:
        return StoredCalibration(
            manifest.reused, _read_readings(run.path / _INPUTS), run.load_kit()
        )
    if plan.method is None:
        return None
    readings = _read_readings(run.path / _BORROWED)
    if plan.borrows and not readings:
        raise InputError(f"The run {run.path} has lost its {_BORROWED}. Copy the run again.")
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


def stored_of(calibration: Calibration) -> StoredCalibration:
    """What it was solved from. That is no field of it, so that a changed copy has none."""
    if isinstance(stored := vars(calibration).get("_stored"), StoredCalibration):
        return stored
    if (standards := vars(calibration).get("_standards")) is None:
        raise InputError(
            "`cal` was changed after it was solved. Give it as it was solved or loaded."
        )
    origin = Origin(source="Calibration.solve", method=calibration.method, port=calibration.port)
    readings = {role: [network] for role, network in by_role(standards).items()}
    return StoredCalibration(origin, readings, calibration.kit)


def load_stored(
    path: StrPath | Calibration, kit: KitLike | None = None, kit2: KitLike | None = None
) -> StoredCalibration:
    """From a run folder or a NanoVNA-Saver file. A kit replaces the one that it was made with."""
    if isinstance(path, Calibration):
        stored = stored_of(path)
    elif (path := Path(path)).is_file():
        method, standards = read_saver(path)
        readings = {name: [network] for name, network in standards.items()}
        ideal, port = kit_and_port(standards)
        origin = Origin(source=str(path), method=method, port=port)
        stored = StoredCalibration(origin, readings, ideal)
    elif str(path).lower() == INSTRUMENT and not path.exists():
        raise InputError(
            "The analyzer's own calibration corrects only what the analyzer sweeps, as in "
            "'vnactl measure INSTRUMENT --cal instrument'. Here, give a run folder or a .cal file."
        )
    elif not path.exists():
        raise InputError(f"There is no calibration {path}. Give a run folder or a .cal file.")
    else:
        run = RunRecord(path)
        if not run.calibrated:
            raise InputError(
                f"The calibration in {path} is not finished. Finish it with 'vnactl resume {path}'."
            )
        if run.manifest.own_calibration:
            raise InputError(
                f"The run {path} holds no calibration: the analyzer corrected it with its own. To "
                "use that again, give `cal` instrument."
            )
        if run.recalibrations:
            run = RunRecord(run.recalibrations[-1].path)
        if (found := calibration_of(run)) is None:
            raise InputError(f"The run {path} has no calibration.")
        stored = found
    chosen = chosen_kit(kit, kit2, stored.kit)
    if (header := stored.export_header) and chosen.title != stored.kit.title:
        warn(
            f"The kit {chosen.title} is not used: {path} was exported with its kit allowed for "
            f"({header.field(EXPORTED)}). To change the kit, use the run that it came from."
        )
    return stored if header else replace(stored, kit=chosen)


def load_calibration(
    path: StrPath, kit: KitLike | None = None, kit2: KitLike | None = None
) -> Calibration:
    """Load the calibration of a run folder or a NanoVNA-Saver .cal file.

    Parameters
    ----------
    path : path
    kit, kit2 : Kit, name or path, optional
        Solve it with this cal kit, and this one on port 2, in place of those it was made with.

    Examples
    --------
    >>> vnactl.load_calibration("cal").method
    'solt'
    """
    return load_stored(path, kit, kit2).calibration


def load_switch_terms(source: StrPath) -> Network:
    """Load switch terms, as a two-port with the forward term in S21 and the reverse one in S12.

    Parameters
    ----------
    source : path or str
        Such a two-port file, two one-ports as "FORWARD,REVERSE", or a run that has found them.

    Examples
    --------
    >>> terms = vnactl.load_switch_terms("cal")
    """
    if len(files := switch_term_files(str(source))) == 2:
        return joined_switch_terms(*map(read_network, files))
    if not Path(source).is_dir():
        if not (Path(source).suffix or Path(source).exists()):
            raise InputError(
                f"There are no switch terms {str(source)!r}. Give a file, a run, or one of "
                f"{', '.join(ROUTES)}."
            )
        return read_network(source)
    if (terms := switch_terms_of(load_stored(source))) is None:
        raise InputError(
            f"The run {source} gives no switch terms. That takes TRL, an unknown thru, or a SOLT "
            "whose thru was what its kit says."
        )
    terms.name = Path(source).resolve().name
    return terms


def switch_terms_of(stored: StoredCalibration) -> Network | None:
    """With a header that says on which analyzer they were found, when, and at what power."""
    terms, origin = stored.switch_terms(), stored.origin
    if terms is None or SWITCH_TERMS in stored.readings:  # those keep the header that they had
        return terms
    if origin.instrument and origin.created and origin.settings:
        notes = [
            f"Instrument: {describe_instrument(origin.instrument, origin.address)}",
            f"Date: {origin.created.astimezone():%Y-%m-%d}",
        ]
        power_dbm = origin.settings.power_dbm
        add_notes(terms, notes + ([] if power_dbm is None else [f"Power: {power_dbm:g} dBm"]))
    return terms


def is_first_tier(cal: StrPath | None, method: Method | None) -> bool:
    """Whether a calibration that is to be reused is only the one on which `method` builds."""
    if cal is None or method is None or not is_run(Path(cal)):
        return False
    return read_manifest(Path(cal)).plan.method in method.first_tier


def load_first_tier(source: StrPath | Calibration, method: Method) -> StoredCalibration:
    if (tier := load_stored(source)).origin.method not in method.first_tier:
        takes = " or ".join(method.first_tier)
        source = tier.origin.source if isinstance(source, Calibration) else source
        raise InputError(
            f"The first tier {source} is {tier.origin.method}, but "
            + (f"{method.name} needs {takes}." if takes else f"{method.name} has no tiers.")
        )
    return tier


def on_first_tier(kit: Kit, tier: StoredCalibration | None) -> Kit:
    """The kit, with the known standards that the first tier was made with."""
    if tier is None:
        return kit
    if tier.kit.medium not in (None, kit.medium):
        raise InputError(f"The kits {tier.kit.name} and {kit.name} differ in their [medium].")
    known = {name: getattr(tier.kit, name) for name in _OF_A_TIER}
    return replace(kit, **known, max_hz=min(kit.max_hz, tier.kit.max_hz))


def borrowed(
    switch_terms: StrPath | None, tier: StoredCalibration | None
) -> dict[str, list[Network]]:
    """By role. The thru of a first tier is the known one."""
    readings = {
        "known_thru" if role == "thru" else role: list(repeats)
        for role, repeats in (tier.readings.items() if tier else ())
    }
    if switch_terms is not None and switch_terms not in ROUTES:
        readings[SWITCH_TERMS] = [load_switch_terms(switch_terms)]
    return readings


def warnings_about(stored: StoredCalibration, *, force: bool, checking: bool = False) -> list[str]:
    """The findings of its checks, now and when it was made. An alarm is refused unless forced."""
    findings = check_calibration(stored.calibration)
    if not force and (alarms := [each.message for each in findings if each.severity == "alarm"]):
        raise CheckError(f"{alarms[0]} Results would be wrong; `force` gives them anyway.")
    then = RunRecord(source).findings if is_run(source := Path(stored.origin.source)) else []
    last = [] if checking else logged_checks(stored.origin)[-1:]
    failed = [f"The calibration failed its check of {n.describe()}" for n in last if not n.passed]
    return list(dict.fromkeys([*failed, *(each.message for each in findings), *then]))


class _OfARun(InstrumentCalibration, Calibration):
    """The analyzer's own calibration, with the interface of a run's other calibrations."""


def calibration_by_instrument(origin: Origin) -> Calibration | None:
    """None unless it is the analyzer's own."""
    if (own := origin.own) is None:
        return None
    plain = _OfARun.of(origin.method, origin.port, own.settings.frequency_hz(), own.z0_ohm)
    return replace(plain, description=own.describe(), uncorrected=left_uncorrected(origin))


def left_uncorrected(origin: Origin) -> str:
    """The error terms that the analyzer's calibration lacks for what is swept, in words."""
    assert origin.own is not None
    how = METHODS[origin.method]
    grades = {name: origin.own.corrects[name] for name in how.parameters(origin.port)}
    lacks = {
        "the directivity": "response" in (grades.get("S11"), grades.get("S22")),
        "the source match": "response" in grades.values(),
        "the load match": how.ports == 2 and not {*grades.values()} <= {"two-port", "unknown"},
    }
    return " or ".join(term for term in lacks if lacks[term])


def own_calibration_summary(manifest: Manifest) -> dict[str, object]:
    """Fit for JSON. Empty unless the analyzer corrected the run."""
    own = manifest.own_calibration
    return {"method": INSTRUMENT, "instrument_calibration": dict(own.corrects)} if own else {}
