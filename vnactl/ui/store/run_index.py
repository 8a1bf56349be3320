"""The run index: the runs folder, as the page lists it and hands it out."""

import json
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from vnactl.errors import INTERRUPTED, CheckError, InputError, with_keys
from vnactl.files.run import RunRecord
from vnactl.files.run.folder import is_run
from vnactl.files.run.manifest import Manifest
from vnactl.results.corrections import measurement_count
from vnactl.results.judging.verdict import worst_of
from vnactl.session.kinds import analyse, kind_of
from vnactl.views.verdicts import Headline, headline_of, verdict_of

_UNFINISHED, _DAMAGED = Headline("Unfinished", "caution"), Headline("Damaged", "bad")


@dataclass(frozen=True)
class RunEntry:
    path: Path
    manifest: Manifest | None
    """None if the run cannot be read."""
    known: tuple[str, Headline] | None
    """Its sentence and its badge, if they need no sweep to be read."""
    finished: bool = False
    calibrated: bool = False
    """Whether it has a whole calibration of its own."""
    is_lot: bool = False
    units: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        if self.manifest is None:
            return "Unreadable run"
        plan = self.manifest.plan
        kind = "Lot" if self.is_lot else kind_of(plan).title(plan)
        return f"{kind}: {plan.name}" if plan.name else kind

    @property
    def began(self) -> str:
        return f"{self.manifest.created.astimezone():%Y-%m-%d %H:%M:%S}" if self.manifest else ""

    @cached_property
    def _text(self) -> str:
        words = [self.title, self.path.name, self.began, self.badge.word, *self.units]
        if (made := self.manifest) and made.instrument:
            words += [made.instrument.model, made.instrument.serial or "", made.plan.instrument]
            words.append(f"{made.created.astimezone():%d %b}")
            words += map(str, (made.plan.meta or {}).values())
        return " ".join(words).casefold()

    def matches(self, search: str) -> bool:
        """It may have to be judged for that, which takes a while."""
        return all(word in self._text for word in search.casefold().split())

    @property
    def is_slow_to_judge(self) -> bool:
        return self.known is None and "judged" not in vars(self)

    @cached_property
    def judged(self) -> tuple[str, Headline]:
        """By the worst of all that it saved, also if it was cut short."""
        try:
            return self.known or _judge(RunRecord(self.path))
        except (InputError, CheckError) as error:
            return str(error), _DAMAGED

    @property
    def sentence(self) -> str:
        return self.judged[0]

    @property
    def badge(self) -> Headline:
        return self.judged[1]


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


_READ: dict[Path, dict[str, tuple[object, RunEntry]]] = {}
"""By folder, each run that its last listing had, with the times and sizes of its files."""


def listing(runs: Path) -> list[RunEntry]:
    """The newest first. Only a run that has changed is read again."""
    before, now = _READ.get(runs, {}), {}
    for path in runs.glob("*"):
        with suppress(OSError):
            if (not path.is_symlink() or inside(runs, path.name)) and is_run(path):
                parts = (path / name for name in ("manifest.json", "journal.jsonl", "summary.json"))
                stats = (part.stat() for part in parts if part.exists())
                stamps, known = [(s.st_mtime_ns, s.st_size) for s in stats], before.get(path.name)
                now[path.name] = known if known and known[0] == stamps else (stamps, _read(path))
    _READ[runs], found = now, (entry for _, entry in now.values())
    return sorted(
        found, key=lambda run: run.manifest.created.timestamp() if run.manifest else 0, reverse=True
    )


def _read(path: Path) -> RunEntry:
    try:
        run = RunRecord(path)
    except InputError as error:
        return RunEntry(path, None, (str(error), _DAMAGED))
    is_lot = run.manifest.plan.is_lot or run.has_units
    calibrated = run.accepted and run.manifest.own_calibration is None
    units = tuple({label.name for label in run.labels.values()})
    return RunEntry(path, run.manifest, _known(run), run.finished, calibrated, is_lot, units)


def worst_measurement(run: Path) -> tuple[Path, str] | None:
    """Its file and its name, if the run has several. Of equals it is the last."""
    summary = _summary(run)
    with suppress(LookupError, TypeError, ValueError):
        each = _counted(summary)
        worst = worst_of(one["limits_outcome"] for one in each)
        one = [one for one in each if one["limits_outcome"] == worst][-1]
        if file := inside(run, f"sweeps/{PureWindowsPath(one['result']).name}"):
            return file, f"unit {one['name']}" if one["name"] else f"measurement {one['number']}"
    return None


def _counted(summary: dict[str, Any]) -> Any:
    return summary.get("units") or summary.get("measurements", ())


def _summary(run: Path) -> dict[str, Any]:
    with suppress(ValueError, OSError):
        if inside(run, "summary.json"):
            found = json.loads((run / "summary.json").read_bytes())
            return found if isinstance(found, dict) else {}
    return {}


def _known(run: RunRecord) -> tuple[str, Headline] | None:
    """A summary with no outcome is from a release that judged only a live view's last save."""
    plan = run.manifest.plan
    if not run.finished:
        saved = kind_of(plan).has_sweeps and measurement_count(run)
        return None if saved else (f"Sweeps saved so far: {len(run.sweeps)}.", _UNFINISHED)
    summary = _summary(run.path)
    with suppress(ValueError, KeyError, TypeError):
        if "outcome" in summary or plan.command != "measure":
            judged = summary.get("outcome") is not None
            warned = bool(run.findings or summary.get("suspect_pairs"))
            partly = judged and not all(each["limits_outcome"] for each in _counted(summary))
            mark = headline_of(int(summary["status"]), judged=judged, warned=warned, partly=partly)
            return with_keys(str(summary["sentence"])), mark
    return None


def _judge(run: RunRecord) -> tuple[str, Headline]:
    outcome = analyse(run, write=False, so_far=True)
    outcome.interrupted = run.finished and _summary(run.path).get("status") == INTERRUPTED
    mark = verdict_of(outcome)
    if run.finished:
        return outcome.sentence, mark
    mark = replace(mark, word=f"{mark.word}, unfinished") if outcome.status else _UNFINISHED
    return f"So far: {outcome.sentence}", mark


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
