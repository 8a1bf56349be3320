"""This analyzer's earlier calibrations, and the state of the one in use."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from vnactl.errors import InputError
from vnactl.files import analyzer_state
from vnactl.files.run import RunRecord, now
from vnactl.files.run.manifest import Manifest
from vnactl.session.live.session import LiveFrame
from vnactl.ui.store import run_index
from vnactl.units import format_span

_FRESH = timedelta(hours=12)


def calibrations(runs: Path, key: str, made: Callable[[Manifest], bool]) -> dict[str, Manifest]:
    """By path, the newest first: those in the runs folder, and the unit's last ones elsewhere."""
    found = {run.path: run.manifest for run in run_index.listing(runs) if run.calibrated}
    for path in set(analyzer_state.earlier_runs(key)) - set(found):
        with suppress(InputError, OSError):
            found |= {path: run.manifest} if (run := RunRecord(path)).accepted else {}
    own = {
        str(path): manifest
        for path, manifest in found.items()
        if manifest and manifest.plan.method and not manifest.reused and made(manifest)
    }
    return dict(sorted(own.items(), key=lambda item: item[1].created, reverse=True))


def describe(manifest: Manifest) -> str:
    first, method = manifest.settings[0], how.title if (how := manifest.plan.technique) else ""
    span = format_span(first.start_hz, first.stop_hz)
    return f"{manifest.created.astimezone():%d %b %H:%M}, {method}, {span}"


def _when(time: datetime, old: str) -> str:
    """The time of day while that is recent, and else the age, with the word `old`."""
    if (age := now() - time) < _FRESH:
        return f"{time.astimezone():%H:%M}"
    return f"{age.days} days {old}" if age.days > 1 else f"{age / timedelta(hours=1):.0f} h {old}"


def status_of(frame: LiveFrame) -> tuple[str, str]:
    """The calibration status in a few words, and their colour."""
    config, one_way = frame.config, frame.assessment.not_reversed
    if not config.is_corrected:
        why = {"outside": " · outside the calibration", "unfit": " · calibrated for one port only"}
        return "UNCALIBRATED" + why.get(config.basis, ""), "bad"
    if own := config.manifest.own_calibration:
        warned = own.cautions or set(own.corrects.values()) - {"two-port", "one-port"}
        return "Analyzer's own calibration", "warn" if warned else "good"
    if (check := config.last_check) and not check.passed:
        return f"RECALIBRATE · failed its check at {check.time.astimezone():%H:%M}", "bad"
    created = origin.created if (origin := config.manifest.reused) else None
    words = [config.basis.title(), _when(created, "old") if created else ""]
    words.append(f"checked {_when(check.time, 'ago')}" if check else "")
    words += ["warnings" * bool(config.cal_warnings), "not reversed" * one_way]
    aged = created and now() - created >= _FRESH
    amber = config.basis == "interpolated" or aged or config.cal_warnings or one_way
    return " · ".join(filter(None, words)), "warn" if amber else "good"
