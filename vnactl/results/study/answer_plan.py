"""A study's answer as a plan that `vnactl run` takes as it stands."""

import re
import textwrap
from pathlib import Path

from vnactl.correction.cal.standards import SWITCH_TERMS
from vnactl.errors import with_flags
from vnactl.files import toml
from vnactl.files.atomic import write_bytes, write_text
from vnactl.files.plan import DEVICE_FILE
from vnactl.files.plan.calibration_keys import CalibrationKeys
from vnactl.files.plan.step_keys import copy_in
from vnactl.files.plan.sweep_settings import to_keys
from vnactl.files.run import RunRecord
from vnactl.results.stored_calibrations import borrowed_file
from vnactl.results.study import Study
from vnactl.results.study.noise_budget import is_uniform

_NO_INSTRUMENT = "The sweeps came from files, so name the analyzer here or with `instrument`."
_NO_ADDRESS = "<your analyzer>"
"""It is no address, so that nothing is looked up or connected to."""
_NO_CALIBRATION = (
    "The files do not say how slowly their standards were read, so these are read at the least "
    "noisy setting that was studied. Slow them further if theirs were slower, or add `cal`."
)


def _within_the_run(run: RunRecord, instrument: str) -> dict[str, object]:
    """The keys that name files, with the run's own copies, so that the run can be moved."""
    plan = run.manifest.plan

    def copied(found: re.Match[str]) -> str:
        copy, original = copy_in(run.path, "instrument", found[0]), Path(found[0])
        if original.is_file() and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(copy, original.read_bytes())
        return copy.relative_to(run.path).as_posix()

    instrument = re.sub(r"^replay:.*", _NO_ADDRESS, instrument, flags=re.IGNORECASE)
    keys: dict[str, object] = {"instrument": re.sub(DEVICE_FILE, copied, instrument, flags=re.I)}
    if library := plan.connection.visa_library:
        own = {"visa_library": re.sub(r"^.+(?=@sim$)", copied, library)}
        keys["connection"] = plan.connection.model_dump(exclude_defaults=True) | own
    named = plan.calibration_paths(str)
    if {"kit", "kit2", "first_tier"} & {*named}:
        keys |= {"kit": "kit/kit.toml", "kit2": None}
    if "switch_terms" in named:
        keys["switch_terms"] = borrowed_file(SWITCH_TERMS).as_posix()
    if "first_tier" in named:  # whose standards are read again, at the setting that is advised
        isolation = (run.path / borrowed_file("isolation")).exists()
        keys |= {"first_tier": None, "isolation": isolation or None}
    return keys


def write_plan(run: RunRecord, study: Study) -> Path | None:
    """None where nothing is recommended."""
    if (pair := study.advice.pair) is None:
        return None
    plan, reused = run.manifest.plan, run.manifest.reused
    from_files = run.manifest.instrument is None
    instrument = (reused.address if reused else "") if from_files else plan.instrument
    keys: dict[str, object] = {"command": "measure", "instrument": instrument or _NO_ADDRESS}
    kept = {"name", "force", "connection", *CalibrationKeys.model_fields}
    keys |= plan.model_dump(include=kept, exclude_defaults=True)
    keys |= _within_the_run(run, str(keys["instrument"]))
    if reused:  # of which the run, where the plan lies, has a copy unless it is the analyzer's
        keys |= {"cal": plan.cal if reused.own else ".", "kit": None, "kit2": None}
    elif from_files:
        keys["turn"] = None
    # With a reused calibration, its bandwidth says that the DUT's differs on purpose.
    own = (reused.cal_settings or reused.settings) if reused else None
    cal = pair.cal_settings if own is None or is_uniform(own) else None
    words = [study.advice.sentence, *[_NO_INSTRUMENT] * (not instrument)]
    if from_files and not reused:
        quietest = study.trials[0].settings
        cal = pair.trial.settings.throughout(quietest.ifbw_hz, quietest.averages)
        words.append(_NO_CALIBRATION)
    keys["sweep"] = to_keys(pair.trial.settings, cal)
    comment = "".join(f"# {line}\n" for line in textwrap.wrap(" ".join(words), 96))
    write_text(path := run.path / "plan.toml", with_flags(comment) + toml.dump(keys))
    return path
