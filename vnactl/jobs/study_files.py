"""An IF-bandwidth study of repeated sweeps that were saved earlier."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from glob import glob
from os import PathLike, fspath
from pathlib import Path

from vnactl.correction import pairs
from vnactl.errors import InputError
from vnactl.files.atomic import StrPath
from vnactl.files.formats.any_sweep import is_network_name
from vnactl.files.formats.junit import failing_until_written
from vnactl.files.kits import KitLike
from vnactl.files.plan import make_plan
from vnactl.files.plan.keywords import Source
from vnactl.files.plan.objects import plain
from vnactl.files.quantities import parse_frequency
from vnactl.files.run.folder import fresh_path, is_run
from vnactl.jobs import measure
from vnactl.jobs.correct import CalLike, FileCalibration
from vnactl.results.analysis import calibrated_sweeps
from vnactl.results.outcome import Outcome
from vnactl.results.stored_calibrations import warnings_about
from vnactl.session.study.from_files import SavedSweep, imported


def _expand(source: Source) -> list[SavedSweep]:
    """A file, a folder or a pattern, with BANDWIDTH= before it if the headers do not say."""
    text, ifbw_hz = fspath(plain(source)), None
    if "=" in text and not Path(text).exists():
        bandwidth, _, text = text.partition("=")
        ifbw_hz = parse_frequency(bandwidth)
    path = Path(text).expanduser()
    if is_run(path):
        path = calibrated_sweeps(path) or path
    if path.is_dir():
        found = [each for each in path.iterdir() if is_network_name(each)]
    elif path.exists():
        found = [path]
    else:
        found = list(map(Path, glob(str(path))))  # noqa: PTH207 (the pattern may be absolute)
    if not found:
        raise InputError(f"There are no Touchstone files or CITIfiles at {text}.")
    # By length first, so that sweep_10 comes after sweep_9.
    return [SavedSweep(p, ifbw_hz) for p in sorted(found, key=lambda p: (len(str(p)), p))]


def _expand_all(sources: Iterable[Source]) -> list[SavedSweep]:
    each = [sources] if isinstance(sources, str | PathLike) else sources
    return [sweep for source in each for sweep in _expand(source)]


def _paired(sweeps: list[SavedSweep], turned: list[SavedSweep]) -> list[SavedSweep]:
    if len(turned) != len(sweeps):
        raise InputError(
            f"The forward sweeps number {len(sweeps)} and the reversed ones {len(turned)}. Give "
            "one reversed sweep for each, in the same order."
        )
    return [replace(sweep, turned=back.path) for sweep, back in zip(sweeps, turned, strict=True)]


def study_files(
    files: Iterable[Source],
    out: StrPath | None = None,
    *,
    reverse: Iterable[Source] = (),
    cal: CalLike = None,
    standards: Mapping[str, Source] | None = None,
    kit: KitLike | None = None,
    port: int = 1,
    method: str | None = None,
    kit2: KitLike | None = None,
    switch_terms: Source | None = None,
    first_tier: StrPath | None = None,
    start: str | float | None = None,
    stop: str | float | None = None,
    pair: pairs.PairLike = None,
    target: str | float | None = None,
    target_noise: str | float | None = None,
    floor: str | float | None = None,
    name: str = "",
    force: bool = False,
    report: bool = True,
    junit: StrPath | None = None,
) -> Outcome:
    """IF-bandwidth study of saved sweeps.

    Parameters
    ----------
    files : paths
        Files, folders or patterns, each with "1kHz=" before it to give its bandwidth.
    reverse : paths, optional
        The raw sweeps of the reversed DUT, one for each and in the same order.
    cal, standards : optional
        For raw sweeps: a calibration, or its standards' raw sweeps by name.

    Examples
    --------
    >>> found = vnactl.study_files(repeats, cal=cal, report=False)
    """
    verdicts = Path(junit) if junit else None
    with failing_until_written(verdicts, Path(out) if out else None):
        aim = {"target": target, "target_noise": target_noise, "floor": floor}
        keys = {"name": name, "force": force, "report": report, "study": aim}
        sweep = {"start": start, "stop": stop}
        plan = make_plan({"command": "study", "instrument": "files", "sweep": sweep, **keys})
        span_hz = (plan.sweep.start, plan.sweep.stop)
        if not (sweeps := _expand_all(files)):
            raise InputError("A study of files needs at least two files.")
        turned = _expand_all(reverse)
        how = FileCalibration(method, port, kit, kit2, plain(switch_terms), first_tier)
        stored = how.load(cal, plain(standards or {}), span_hz, turned=bool(turned), pair=pair)
        if turned and stored is None:
            raise InputError(
                "Reversed sweeps need a one-path calibration: `cal`, or its standards."
            )
        sweeps = _paired(sweeps, turned) if turned else sweeps
        path = Path(out) if out else fresh_path("study")
        cal_warnings = warnings_about(stored, force=force) if stored else []
        with imported(plan, sweeps, stored, path, span_hz, pair) as run:
            if cal_warnings:
                run.log("accept", findings=cal_warnings)
            outcome = measure.conclude(run, junit=verdicts)
    return measure.warned(outcome)
