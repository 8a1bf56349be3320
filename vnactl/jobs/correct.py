"""Correction and verification of saved raw sweeps, with no instrument."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np
from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.correction.cal.methods import Method, infer_method, method_named
from vnactl.correction.cal.standards import (
    SWITCH_TERMS,
    as_options,
    by_role,
    reflection_parameter,
    require_same_sweep,
)
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.pairs import PairLike
from vnactl.correction.provenance import add_notes, provenance_of
from vnactl.correction.steps.step import Step
from vnactl.correction.uncertainty import verification
from vnactl.correction.uncertainty.check import AT_RISK, CalibrationCheck, standards_to_check
from vnactl.correction.uncertainty.estimator import Estimator
from vnactl.errors import CheckError, InputError, VnactlWarning, warn
from vnactl.files.atomic import StrPath, require_new
from vnactl.files.formats.any_sweep import is_network_name
from vnactl.files.formats.reference import read_reference
from vnactl.files.formats.touchstone import Span, read_cropped, warn_if_corrected, write_network
from vnactl.files.kits import KitLike, chosen_kit
from vnactl.files.plan import ReferenceTable
from vnactl.files.plan.keywords import CorrectKeywords, Quantity, Source
from vnactl.files.plan.objects import plain
from vnactl.files.plan.view_table import BandKeys
from vnactl.files.public_calibration import Calibration
from vnactl.files.run.folder import is_run
from vnactl.files.run.manifest import Origin, describe_instrument
from vnactl.files.tolerances import parse_tolerance, to_bands
from vnactl.files.toml import given, validate_model
from vnactl.jobs.process import step_keys
from vnactl.results import stored_calibrations
from vnactl.results.judging.assessment import Assessment, assess
from vnactl.results.series import CorrectedSweep
from vnactl.results.stored_calibrations import StoredCalibration, load_stored, warnings_about
from vnactl.rf.grid import require_cover
from vnactl.session.prepare.settings import changed_settings
from vnactl.session.study import from_files

CalLike = Calibration | StrPath | None
_STANDARD = re.compile(
    r"(short|open|load|offset_short|reflect)2?|thru|isolation|line\d*|reciprocal\d*"
)

_ROUNDING = 1e-12


@dataclass(frozen=True)
class FileCalibration:
    """A calibration from saved sweeps of its standards. The keys are those of a plan."""

    method: str | None = None
    port: int = 1
    kit: KitLike | None = None
    kit2: KitLike | None = None
    switch_terms: StrPath | None = None
    first_tier: StrPath | None = None

    def load(
        self,
        cal: CalLike,
        standards: Mapping[str, StrPath],
        span_hz: Span,
        *,
        turned: bool,
        pair: PairLike = None,
    ) -> StoredCalibration | None:
        """From a stored calibration or from the standards' files; None if there is neither."""
        if not standards:
            return self._stored(cal)
        read = by_role(
            {role: read_cropped(path, span_hz, pair) for role, path in standards.items()}
        )
        lent = stored_calibrations.borrowed(self.switch_terms, None)
        known = read | {role: each[0] for role, each in lent.items()}
        how = method_named(self.method) if self.method else infer_method(known, turned=turned)
        path = cal
        if isinstance(path, Calibration):
            path = stored_calibrations.stored_of(path).origin.source
        if path is not None and not stored_calibrations.is_first_tier(path, how):
            raise InputError("Give either `cal` or the standards' files, not both.")
        tier = None
        if source := self.first_tier or cal:
            tier = stored_calibrations.load_first_tier(source, how)
            how = how.one_way()
            for role, repeats in stored_calibrations.borrowed(None, tier).items():
                lent[role] = [networks.cropped(each, *span_hz) for each in repeats]
        if self.switch_terms in ("solt", "devices") and SWITCH_TERMS in how.optional:
            self._require_route(read, how)
        port = self.port if how.ports == 1 else 1
        origin = Origin(source="the standards' files", method=how.name, port=port)
        readings = {role: [network] for role, network in read.items()} | lent
        kit = stored_calibrations.on_first_tier(chosen_kit(self.kit, self.kit2), tier)
        return StoredCalibration(origin, readings, kit)

    def _require_route(self, read: Mapping[str, Network], how: Method) -> None:
        missing = [role for role in how.solt_route if role not in read]
        if self.switch_terms == "solt" and missing:
            raise InputError(
                f"Switch terms from a SOLT need its standards: give {as_options(missing)}."
            )
        if self.switch_terms == "devices" and not {"reciprocal1", "mismatch"} & set(read):
            raise InputError(
                "Switch terms from devices need their sweeps: give each as `reciprocal`."
            )

    def _stored(self, cal: CalLike) -> StoredCalibration | None:
        if self.switch_terms or self.first_tier:
            raise InputError("Switch terms and a first tier go with the standards' files.")
        if cal is None:
            if self.kit or self.kit2 or self.method:
                raise InputError("A kit or a method needs the standards' files, or `cal`.")
            return None
        stored = load_stored(cal, self.kit, self.kit2)
        if self.method and not stored.serves(method_named(self.method)):
            raise InputError(f"The calibration {cal} is {stored.origin.method}, not {self.method}.")
        return stored


def is_measurement_file(text: str) -> bool:
    """As opposed to an instrument's address, which may end in a file's name too."""
    if text.lower().startswith(("sim:", "replay:")):
        return False
    if is_run(Path(text)):
        raise InputError(f"{text} is a run. Name the result file in it, or give it as `cal`.")
    return Path(text).is_file() or is_network_name(text)


def correct_file(
    file: StrPath,
    reverse: StrPath | None,
    cal: CalLike,
    standards: Mapping[str, StrPath],
    how: FileCalibration,
    *,
    span_hz: Span = (None, None),
    steps: tuple[Step, ...] = (),
    force: bool = False,
    reading_tolerance: str | None = None,
    needs_uncertainty: bool = False,
    check: Mapping[str, StrPath] | None = None,
    check_tolerance: str | None = None,
    pair: pairs.PairLike = None,
) -> Assessment:
    """Correct one saved sweep. With neither `cal` nor `standards` it is taken as it is.

    `pair` takes two ports of this file, and of each other one that has more than two.
    """
    # Whatever reading the files warns of belongs in the result's header too.
    with warnings.catch_warnings(record=True, action="always", category=VnactlWarning) as caught:
        raw = read_cropped(file, span_hz, pair)
        turned = read_cropped(reverse, span_hz, pair) if reverse else None
        if reverse and Path(file).samefile(reverse) and not force:
            raise InputError(
                f"{file} is given as both directions. Sweep the DUT reversed, or leave out "
                "`reverse` to get S11 and S21. For a symmetric DUT, `force` takes it as both."
            )
        if stored := how.load(cal, standards, span_hz, turned=bool(reverse), pair=pair):
            warn_if_corrected(raw)
    notices = [str(each.message) for each in caught or () if each.category is VnactlWarning]
    if stored is None:
        return assess(raw, notices=notices)
    calibration = stored.calibration_for(method_named(how.method) if how.method else None, how.port)
    if raw.nports == 1:
        calibration = calibration.one_port(max(how.port, provenance_of(raw).port))
    notices += _compare_header(raw, stored.origin, calibration.port)
    cal_warnings = warnings_about(stored, force=force)
    readings = to_bands([parse_tolerance(reading_tolerance)] if reading_tolerance else [])
    later = {role: read_cropped(path, span_hz, pair) for role, path in (check or {}).items()}
    checked = _checked(stored, later, check_tolerance, raw)
    estimator = Estimator(
        readings, stored.readings, needs_uncertainty, checked.drift if checked else None
    )
    corrector = Corrector(calibration, steps, estimator)
    measurement = corrector.correct(raw, turned)
    if (used := corrector.on_grid) and used.interpolated_from:
        notices.append(used.interpolation_warning())
    notices += stored.calibration.kit.cautions
    for network in (measurement.calibrated, measurement.result) if pair else ():
        add_notes(network, provenance_of(raw).lines("Ports"))
    found = assess(measurement, calibration_warnings=cal_warnings, notices=notices)
    risk = (
        f"{AT_RISK.format('after')} {checked.describe()}" if checked and not checked.passed else ""
    )
    return replace(found, check=checked, risk=risk)


def _checked(
    stored: StoredCalibration, later: Mapping[str, Network], tolerance: str | None, dut: Network
) -> CalibrationCheck | None:
    if not later:
        if tolerance:
            raise InputError("`check_tolerance` needs a `check`.")
        return None
    read = {each: later[each.role] for each in standards_to_check(stored.connections, list(later))}
    for each, raw in read.items():
        require_same_sweep(raw, f"check's {each.role}", next(iter(later.values())), "first")
        require_cover(raw.f, dut.f, f"The check {raw.name}")
    bands = to_bands([parse_tolerance(tolerance)] if tolerance else [])
    found = CalibrationCheck.of(stored.calibration, stored.standards, read, bands)
    if same := [each.name for each in found.changes if np.abs(each.change).max() < _ROUNDING]:
        raise InputError(
            f"The check of the {same[0]} is the calibration's own sweep. Take a new one."
        )
    return found


def correct(
    dut: Source,
    cal: CalLike = None,
    *,
    reverse: Source | None = None,
    standards: Mapping[str, Source] | None = None,
    output: StrPath | None = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    pair: PairLike = None,
    reading_tolerance: str | None = None,
    check: Mapping[str, Source] | None = None,
    check_tolerance: str | None = None,
    force: bool = False,
    **keys: Unpack[CorrectKeywords],
) -> CorrectedSweep:
    """Error correction of a raw sweep that was saved earlier, as `vnactl correct` does it.

    Parameters
    ----------
    dut, reverse : Network or path
        The raw sweep, and for a one-path calibration that of the DUT reversed.
    cal : Calibration or path, optional
        Or give the standards' raw sweeps: `short`, `open`, `load`, `thru`, or any in `standards`.
    check : mapping, optional
        Raw sweeps of standards from after the DUT, by name. They add drift to the uncertainty.
    output : path, optional
        A Touchstone file to write the result to.

    Examples
    --------
    >>> vnactl.correct(raw, cal, reciprocity="mean").result.nports
    2
    """
    own = plain(given(keys))
    how = {key: own.pop(key) for key in FileCalibration.__annotations__ if key in own}
    files = {key: own.pop(key) for key in list(own) if _STANDARD.fullmatch(key)}
    files |= plain(standards or {})
    for role in ("line", "reciprocal"):  # of which there may be several
        several = each if isinstance(each := files.pop(role, []), list) else [each]
        files |= {f"{role}{number}": file for number, file in enumerate(several, 1)}
    if not (files or cal):
        raise InputError("Give the standards (`short`, `open`, `load`, ...) or `cal`.")
    (raw, turned), later = plain([dut, reverse]), plain(check or {})
    inputs = map(Path, filter(None, [raw, turned, *files.values(), *later.values()]))
    require_new([Path(output)] if output else [], inputs)
    band = validate_model(given({"start": start, "stop": stop}), BandKeys)
    found = correct_file(
        raw, turned, cal, files, FileCalibration(**how),
        span_hz=(band.start, band.stop), force=force, check=later, check_tolerance=check_tolerance,
        steps=step_keys(own).steps(force=force), reading_tolerance=reading_tolerance, pair=pair,
    )  # fmt: skip
    warn(*found.warnings)
    if found.measurement.refused:
        raise CheckError(found.measurement.last.refusals[0])
    if output:
        found.complete_header()
        write_network(output, found.measurement.result)
    return CorrectedSweep(found)


def require_use_for(pair: pairs.PairLike, networks_read: Iterable[Network]) -> None:
    if pair is not None and all(
        each.nports <= 2 and not pairs.is_cut(each) for each in networks_read
    ):
        raise InputError("`pair` is for files of more than two ports, and there is none here.")


def verify_file(
    measurement: Measurement, reference: StrPath, tolerance: str, port: int, pair: pairs.PairLike
) -> dict[tuple[int, int] | None, verification.Verification]:
    """Against the reference; and pair by pair, if both have the same ports and more than two."""
    known, result = read_reference(reference), measurement.calibrated
    allowed = validate_model({"file": reference, "tolerance": tolerance}, ReferenceTable).allowed
    require_use_for(pair, (known.network, measurement.raw))
    known = replace(known, network=pairs.chosen_if_larger(known.network, pair))
    each = pairs.pairs_of(result) if result.nports == known.network.nports > 2 else [None]
    return {
        ports: verification.verify(
            pairs.chosen(result, ports),
            replace(known, network=pairs.chosen(known.network, ports)),
            measurement.uncertainty,
            tolerance=allowed,
            port=port,
        )
        for ports in each
    }


def _compare_header(raw: Network, origin: Origin, port: int) -> list[str]:
    header = provenance_of(raw)
    if not (origin.instrument and (taken_on := header.instrument)):
        return []
    if (parameter := header.field("Parameter")) not in (None, reflection_parameter(port)):
        raise InputError(f"{raw.name} is {parameter}, but port {port} was calibrated.")
    if not taken_on.startswith(calibrated_on := describe_instrument(origin.instrument)):
        return [f"{raw.name} is from {taken_on}, but the calibration is from {calibrated_on}."]
    if origin.settings and header.ours and not origin.settings.segments:
        return changed_settings(origin.settings, from_files.settings_in_header(raw))
    return []
