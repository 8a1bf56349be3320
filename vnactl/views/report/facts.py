"""The report's summary and provenance: what it is, and how the result was made."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import PureWindowsPath

import numpy as np

from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.correction.cal.methods import METHODS
from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT, TITLE
from vnactl.correction.uncertainty.sweep_noise import Conditions
from vnactl.errors import InputError, with_flags
from vnactl.files.plan import DEVICE_FILE, Plan
from vnactl.files.plan.sweep_settings import (
    describe_points,
    describe_power,
    describe_receiver,
    describe_segment,
    describe_setting,
)
from vnactl.files.run import DEVICE_ROLES, RunRecord
from vnactl.files.run.check_log import logged_checks
from vnactl.files.run.folder import read_manifest
from vnactl.files.run.manifest import MAY_BE_SIMULATED, Manifest, describe_instrument, is_twin
from vnactl.results.outcome import Outcome
from vnactl.results.stored_calibrations import left_uncorrected
from vnactl.rf.grid import describe_grid
from vnactl.units import format_duration, format_hz, format_span

Facts = dict[str, str]

PRETENCES = {
    "simulated": "Simulated, not hardware",
    "possibly simulated": "Local port: possibly simulated",
    "replayed": "Replayed from a recording",
}
_WHO = ("operator", "customer")
_KINDS = {
    "sweep": "Raw sweep",
    "calibrate": "Calibration",
    "measure": "Measurement",
    "check": "Calibration check",
}


def kind_of(manifest: Manifest) -> str:
    plan, settings = manifest.plan, manifest.settings
    if plan.kind == "series":
        return "Series"
    if plan.command != "study":
        return "Verification" if plan.reference else _KINDS[plan.command]
    if len({each.ifbw_hz for each in settings}) > 1:
        return "IF-bandwidth study"
    return "Averaging study" if len(settings) > 1 else "Repeatability study"


def pretence(plan: Plan) -> str | None:
    """What stood in for a real instrument, if anything did."""
    address, library = plan.instrument.lower(), plan.connection.visa_library or ""
    if address.startswith("replay:"):
        return "replayed"
    if is_twin(address) or library.endswith(("@sim", "@vnactl")):
        return "simulated"
    # A simulator that was started apart answers just as an analyzer behind a local tunnel does.
    return "possibly simulated" if MAY_BE_SIMULATED.search(address) else None


def source_of(manifest: Manifest) -> str:
    if manifest.instrument is None:
        return "saved sweeps"
    return " ".join(filter(None, (pretence(manifest.plan), manifest.instrument.model)))


def describe_time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def describe_corrections(measurement: Measurement) -> str:
    names = provenance_of(measurement.result).corrections
    titles = {INSTRUMENT: TITLE} | {name: method.title for name, method in METHODS.items()}
    done = [titles.get(name, name) for name in names]
    return f"corrected: {', '.join(done)}" if done else "not corrected"


def _file_name(path: str) -> str:
    # A Windows path knows both separators, and a run may have been made on either system.
    return PureWindowsPath(path).name


def without_folders(texts: Iterable[str], manifest: Manifest) -> list[str]:
    """A report is sent on, so the files that a message names lose their folders."""
    plan = manifest.plan
    paths = [plan.cal, plan.kit, manifest.reused.source if manifest.reused else None]
    paths += re.findall(DEVICE_FILE, plan.instrument, re.IGNORECASE)
    if plan.instrument.lower().startswith("replay:"):
        paths.append(plan.instrument.partition(":")[2])
    for path in sorted(filter(None, paths), key=len, reverse=True):
        texts = [text.replace(path, _file_name(path) or path) for text in texts]
    return list(dict.fromkeys(texts))


def facts_of(outcome: Outcome) -> dict[str, Facts]:
    groups = {
        "Instrument": _instrument(outcome.manifest),
        "Settings, as read back" if outcome.manifest.instrument else "Settings": _settings(outcome),
        "Kit": _kit(outcome.calibration) if outcome.calibration else {},
        "Corrections": _calibration(outcome) | _reciprocity(outcome.measurement),
    }
    return _shown(groups, outcome.manifest)


def _shown(groups: dict[str, Facts], manifest: Manifest) -> dict[str, Facts]:
    def shown(text: str) -> str:
        return with_flags(without_folders([text], manifest)[0])

    return {t: {key: shown(text) for key, text in own.items() if text} for t, own in groups.items()}


def brief_facts(outcome: Outcome, run: RunRecord, repeat: int | None) -> dict[str, Facts]:
    """For a summary page: of the whole run, or of its measurement `repeat`."""
    manifest, calibration = outcome.manifest, outcome.calibration
    takes = [t for t in run.sweeps if t.role in DEVICE_ROLES and repeat in (None, t.repeat)]
    times = [run.sweeps[take].time for take in takes] or [each.time for each in run.checks]
    used = [run.settings_of(take) for take in takes] or manifest.settings
    power = _listed(filter(None, map(describe_power, used)))
    ends = (describe_time(end(times or [manifest.created])) for end in (min, max))
    receiver = _listed(map(describe_receiver, used))
    if outcome.measurement and any(run.sweeps[take].bands is not None for take in takes):
        receiver = (
            f"adaptive: {_fast_setting(outcome.measurement)}, and near a limit down to {receiver}"
        )
    measurement = {
        "Date": " to ".join(dict.fromkeys(ends)),
        "Instrument": describe_instrument(manifest.instrument)
        if manifest.instrument
        else "none: the sweeps were saved earlier",
        "Sweep": f"{format_span(used[0].start_hz, used[0].stop_hz)}, {describe_points(used[0])}"
        + f", {power}" * bool(power),
        "IF bandwidth" if used[0].ifbw_hz else "Averaging": receiver,
    }
    how = _calibration(outcome)
    standing = {"Method": how["Calibration"], "Not corrected": how.get("Not corrected", "")}
    if calibration:
        standing |= {"Kit": calibration.kit.title} | _standing(outcome, run, times, repeat)
    elif manifest.own_calibration:
        standing["Kit and age"] = "not known: the analyzer does not tell"
    return _shown({"Measurement": measurement, "Calibration": standing}, manifest)


def _fast_setting(measurement: Measurement) -> str:
    if measurement.adaptive is None:  # though other sweeps of its run were
        return "a fast sweep"
    read = Conditions.of(measurement.adaptive.forward.fast)
    each = zip(np.nan_to_num(read.bandwidth_hz), read.averages, strict=True)
    return _listed(describe_setting(hz or None, int(averages)) for hz, averages in each)


def _standing(
    outcome: Outcome, run: RunRecord, times: Sequence[datetime], repeat: int | None
) -> Facts:
    """The calibration's age and checks. One measurement has its own, and the checks next to it."""
    origin, again = run.manifest.reused, len(run.recalibrations)
    created = origin.created if origin else run.manifest.created
    checks = list(zip(run.checks, outcome.checks, strict=True))
    if repeat is not None:
        number, again = sum(each.after <= repeat for each in run.recalibrations), 0
        if number:
            origin, created = None, read_manifest(run.recalibrations[number - 1].path).created
        own = [pair for pair in checks if pair[0].calibration == number]
        before = sum(entry.after <= repeat for entry, _ in own)
        checks = own[max(before - 1, 0) : before + 1]
    found = [(entry.time, check.passed) for entry, check in checks]
    with suppress(InputError):  # a damaged log, which is not this run's
        logged = logged_checks(origin) if origin and not found else []
        found += [(c.time, c.passed) for c in logged if c.time < run.manifest.created][-1:]
    said = [f"{'passed' if good else 'FAILED'} {describe_time(time)}" for time, good in found]
    if len(found) > 2:
        failed = sum(not good for _, good in found)
        said = [f"{len(found)}, of which {failed or 'none'} failed", f"the last {said[-1]}"]
    when = describe_time(created) if created else "not known: its file has no date"
    if again:
        when += f"; recalibrated {again} time{'s' * (again > 1)} in this run"
    elif created and times:
        age = format_duration(max(1, round((max(times) - created).total_seconds())))
        when += f"; {age} old {'at the end' if repeat is None else 'at this test'}"
    return {"Calibrated": when, "Drift checks": "; ".join(said) or "none"}


def metadata(outcome: Outcome) -> Facts:
    facts = {}
    for key, values in outcome.series.params.items():
        each = list(dict.fromkeys(str(value) for value in values if value is not None))
        facts[key] = ", ".join([*each[:4], "…", each[-1]] if len(each) > 6 else each)
    meta = outcome.manifest.plan.meta or {}
    facts = facts or {key: str(value) for key, value in meta.items() if value is not None}
    # These come first, so that a crowded page keeps them.
    return dict(sorted(facts.items(), key=lambda pair: pair[0].lower() not in _WHO))


def _instrument(manifest: Manifest) -> Facts:
    identity, address = manifest.instrument, manifest.plan.instrument
    if identity is None:
        return {"Source": "Sweeps that were saved earlier. No instrument was read."}
    stand_in = pretence(manifest.plan)
    return {
        "Model": identity.model,
        "Source": f"{PRETENCES[stand_in]}: {address}" if stand_in else "",
        "Serial number": identity.serial,
        "Firmware": identity.firmware,
        **{_spelt_out(key): value for key, value in identity.details.items()},
    }


def _spelt_out(key: str) -> str:
    words = re.sub(r"[_ ]hz$", " (Hz)", key).replace("_", " ").replace("calready", "CalReady")
    return re.sub(r"^If\b", "IF", words[:1].upper() + words[1:])


def _listed(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))


def _settings(outcome: Outcome) -> Facts:
    settings, plan = outcome.manifest.settings, outcome.manifest.plan
    if outcome.study:  # which may have gone on to others
        settings = tuple(each.settings for each in outcome.study.trials)
    first = settings[0]
    absent = "no such control" if outcome.manifest.instrument else "not known"
    facts = {
        "Span": format_span(first.start_hz, first.stop_hz),
        "Points": describe_points(first),
        "IF bandwidth": _listed(format_hz(s.ifbw_hz) if s.ifbw_hz else absent for s in settings),
        "Power": describe_power(first) or absent,
        "Averages": _listed(map(str, sorted(each.averages for each in settings))),
    }
    if first.segments and not plan.study:
        facts = {key: facts[key] for key in ("Span", "Points")}
        facts |= {f"Segment {n}": describe_segment(each) for n, each in enumerate(first.parts, 1)}
    if standards := outcome.manifest.cal_settings:
        facts["Standards read at"] = describe_receiver(standards)
    if outcome.count > 1:
        facts["Measurements"] = str(outcome.count)
    if plan.adaptive:
        facts["Adaptive"] = "these settings are the slowest allowed, for the bands that need them"
    if plan.study and plan.study.target:
        facts["Target"] = f"{plan.study.target:.3g} rms"
    if plan.study and plan.study.target_noise:
        facts["Target"] = f"{plan.study.target_noise:g} dB rms at every point"
    return facts


def _kit(calibration: BaseCalibration) -> Facts:
    kit = calibration.kit
    assumed = any(each.tolerances.assumed for each in kit.each)
    tolerances = "assumed, not the maker's" if assumed else "as the kit states them"
    return {
        "Name": kit.title,
        "Reference impedance": calibration.normalized_to or f"{kit.z0_ohm:g} Ω",
        "Tolerances": tolerances if kit.has_tolerances else "none given",
        "Note": " ".join(dict.fromkeys(each.note for each in kit.each)).strip(),
    }


def _calibration(outcome: Outcome) -> Facts:
    calibration, manifest, plan = outcome.calibration, outcome.manifest, outcome.manifest.plan
    if manifest.own_calibration:
        return _own_calibration(manifest)
    if calibration is None:
        return {"Calibration": "none in this run"}
    method = calibration.technique.title
    if calibration.forward is None:
        method += f", on port {calibration.port}"
    elif calibration.forward.isolation.any():
        method += ", with isolation"
    if calibration.technique.turns_device and plan.command != "calibrate":
        method += "; the DUT was reversed" if plan.turn else "; the DUT was not reversed"
    standards = "read in this run"
    if origin := manifest.reused:
        standards = f"reused from {_file_name(origin.source) or 'an earlier run'}"
        if origin.created:
            standards += f", read on {describe_time(origin.created)}"
        if origin.instrument and origin.instrument != manifest.instrument:
            standards += f" with {describe_instrument(origin.instrument)}"
    elif plan.study:
        standards += ", at each setting" if plan.study.cal_at == "each" else ", at the narrowest"
    if plan.standard_repeats > 1:
        standards += f", {plan.standard_repeats} times each"
    used = outcome.measurement.corrector.on_grid if outcome.measurement else None
    moved = used is not None and used.interpolated_from
    return {
        "Calibration": method,
        "Standards": standards,
        **dict(line.split(": ", 1) for line in calibration.describe()),
        "Interpolated from": describe_grid(calibration.frequency_hz) if moved else "",
        "Reference": _file_name(plan.reference.file) if plan.reference else "",
    }


def _reciprocity(measurement: Measurement | None) -> Facts:
    if measurement is None or measurement.result.nports == 1:
        return {}
    method, verdict = measurement.corrector.reciprocity, measurement.diagnosis.verdict
    found = "S12 was not measured" if verdict == "not-measured" else f"the data is {verdict}"
    if method is None:
        done = "not asked for"
    elif measurement.refused:
        done = f"{method}, refused because {found}"
    else:
        done = (
            f"{method}, applied" if verdict == "reciprocal" else f"{method}, forced though {found}"
        )
    return {"Reciprocity": done}


def _own_calibration(manifest: Manifest) -> dict[str, str]:
    own, plan = manifest.own_calibration, manifest.plan
    assert own is not None
    assert manifest.reused is not None
    reversal = "; the DUT was reversed" * plan.turns_device
    return {
        "Calibration": f"the analyzer's own, {own.describe()}{reversal}",
        "Standards": "read on the analyzer, at a time and with a kit that it does not tell",
        "Not corrected": left_uncorrected(manifest.reused),
        "Reference impedance": f"{own.z0_ohm:g} Ω",
    }
