"""The runs folder, as the page lists it and hands it out."""

import json
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

from vnactl.errors import INTERRUPTED, CheckError, InputError
from vnactl.files.manifest import Manifest
from vnactl.files.run import Run, is_run
from vnactl.results.analysis import analyse
from vnactl.views.verdicts import DAMAGED, UNFINISHED, Badge, badge, badge_of


@dataclass(frozen=True)
class Listed:
    path: Path
    manifest: Manifest | None
    """None if the run cannot be read, and `sentence` says why."""
    sentence: str
    finished: bool = False
    calibrated: bool = False
    """Whether it has a whole calibration of its own."""
    badge: Badge = UNFINISHED


def inside(runs: Path, name: str) -> Path | None:
    """The path that `name` leads to, unless that is outside `runs` once links are followed."""
    # Merely resolving a Windows drive or share would reach out to it.
    if Path(name).anchor:
        return None
    with suppress(OSError, ValueError, RuntimeError):
        path = (runs / name).resolve(strict=True)
        if path.is_relative_to(runs.resolve()):
            return path
    return None


def listing(runs: Path) -> list[Listed]:
    """The newest first."""
    found = []
    for path in runs.glob("*"):
        with suppress(OSError):
            if inside(runs, path.name) and is_run(path):
                parts = (path / name for name in ("manifest.json", "journal.jsonl", "summary.json"))
                stats = [part.stat() for part in parts if part.exists()]
                found.append(_read(path, tuple((each.st_mtime_ns, each.st_size) for each in stats)))
    return sorted(
        found, key=lambda run: run.manifest.created.timestamp() if run.manifest else 0, reverse=True
    )


@lru_cache(maxsize=1024)
def _read(path: Path, _stamps: object) -> Listed:
    try:
        run = Run(path)
    except InputError as error:
        return Listed(path, None, str(error), badge=DAMAGED)
    sentence, mark = f"Sweeps saved so far: {len(run.sweeps)}.", UNFINISHED
    if run.finished:
        try:
            sentence, mark = _result(run)
        except (InputError, CheckError) as error:
            sentence, mark = str(error), DAMAGED
    return Listed(path, run.manifest, sentence, run.finished, run.accepted, mark)


def _result(run: Run) -> tuple[str, Badge]:
    """A summary with no outcome is from a release that judged only a live view's last save."""
    status = None
    if inside(run.path, "summary.json"):
        with suppress(ValueError, KeyError, TypeError):
            summary = json.loads((run.path / "summary.json").read_bytes())
            status, sentence = int(summary["status"]), str(summary["sentence"])
            if "outcome" in summary or run.manifest.plan.command != "measure":
                judged = summary.get("outcome") is not None
                return sentence, badge(status, judged=judged, doubts=bool(run.findings))
    run.interrupted = status == INTERRUPTED
    outcome = analyse(run, write=False)
    return outcome.sentence, badge_of(outcome)


def files_of(run: Path) -> list[str]:
    """Relative names, those at the top first. Hidden files and links that lead out are left out."""
    paths = (Path(folder, name) for folder, _, names in os.walk(run) for name in names)
    names = (path.relative_to(run).as_posix() for path in paths if not path.name.startswith("."))
    kept = (name for name in names if inside(run, name) and (run / name).is_file())
    return sorted(kept, key=lambda name: ("/" in name, name))


@contextmanager
def zipped(run: Path) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name in files_of(run):
                archive.write(run / name, f"{run.name}/{name}")
        file.seek(0)
        yield file
