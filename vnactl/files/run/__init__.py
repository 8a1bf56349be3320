"""A run as its journal tells it, and the writing of one. Raw sweeps are never rewritten."""

import re
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from skrf import Network

from vnactl.correction.adaptive import AdaptiveSweep
from vnactl.errors import InputError
from vnactl.files.atomic import write_text
from vnactl.files.formats.touchstone import read_network, write_network
from vnactl.files.kits import load_kit
from vnactl.files.plan import LimitTable
from vnactl.files.plan.series_keys import Meta, parse_meta
from vnactl.files.plan.view_table import ViewTable
from vnactl.files.run.folder import MANIFEST, locked, read_manifest, require_free
from vnactl.files.run.journal import append_entry, read_journal
from vnactl.files.run.manifest import FORMAT, Manifest
from vnactl.rf.kit import Kit
from vnactl.rf.noise.linearity import LinearityCheck
from vnactl_drivers import Settings

DEVICE_ROLES = ("device", "turned")
OTHER_ROLE = dict(zip(DEVICE_ROLES, DEVICE_ROLES[::-1], strict=True))
_SWEEP_FILE = re.compile(r"raw/(\d+)-[\w.-]+")


class Take(NamedTuple):
    """The identity of a sweep within a run."""

    role: str
    """A standard's name, "device" or "turned"."""
    setting: int = 0
    repeat: int = 0


@dataclass(frozen=True, slots=True)
class SweepEntry:
    """A finished sweep."""

    file: str
    duration_s: float | None
    elapsed_s: float
    """Sweep time since the run began, which is the time axis for drift. Pauses do not count."""
    time: datetime
    bands: dict[str, int] | None = None
    """Of an adaptive sweep: the files of the bands that were read again, with their points."""


@dataclass(frozen=True)
class Label:
    """The label of one measurement: what is known of it besides its sweeps."""

    repeat: int
    name: str = ""
    held: str | None = None
    """The role whose sweep a live view was holding."""
    stale: bool = False
    meta: Meta | None = None
    settings: Settings | None = None
    """Its own, in place of the run's."""
    notices: tuple[str, ...] = ()
    """The warnings that those bring."""
    at_s: float = 0.0
    """When a timed series was to take it, from the first. Pauses do not count."""


class CheckEntry(NamedTuple):
    after: int
    """So many measurements."""
    time: datetime
    files: dict[str, str]
    """By the standard's role."""
    calibration: int
    """How often the run had been recalibrated."""


class Recalibration(NamedTuple):
    after: int
    path: Path
    """A calibration's run, inside this one."""


_LABEL = TypeAdapter(Label)


def now() -> datetime:
    return datetime.now(UTC)


class RunRecord:
    """A run folder as its journal tells it, read-only. It needs no lock, in any thread."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = read_manifest(path)
        self.sweeps: dict[Take, SweepEntry] = {}
        self.settings = list(self.manifest.settings)
        """What a take's `setting` indexes: the manifest's, then those that the run went on to."""
        self.rounds: dict[str, list[tuple[Take, ...]]] = {}
        """By role, the further sweeps that were decided on while it was connected."""
        self.linearity: list[LinearityCheck] = []
        self.power_chosen = False
        """Whether a study has chosen its power, which the manifest's settings then have."""
        self._notices: dict[str, str | None] = {}
        """Each with the role whose sweep it is about, if it is about one."""
        self.accepted = False
        """Whether the standards as they stand have passed their checks, or been kept anyway."""
        self.alarmed = False
        """Whether they were kept in spite of an alarm."""
        self.struck: frozenset[int] = frozenset()
        """The measurements that were struck out, which stay on disk and count for nothing."""
        self.checks: list[CheckEntry] = []
        self.recalibrations: list[Recalibration] = []
        self.findings: list[str] = []
        self.labels: dict[int, Label] = {}
        plan = self.manifest.plan
        self._limits, self._gates = [(0, plan.limit)], [(0, plan.gate)]
        self.view = plan.view
        """How the last measurement was looked at when it was saved."""
        self.finished = False
        self.last_activity = self.manifest.created
        self._elapsed_s, self._entries = 0.0, 0
        self._journal = path / "journal.jsonl"
        self.refresh()

    def refresh(self) -> bool:
        """Take in what has been journalled since. Returns whether there was anything."""
        entries = read_journal(self._journal)[self._entries :]
        for entry in entries:
            try:
                self._replay(entry)
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{self._journal} has a damaged entry: {entry}") from error
        return bool(entries)

    def _replay(self, entry: Mapping[str, Any]) -> None:
        self.last_activity, self._entries = datetime.fromisoformat(entry["time"]), self._entries + 1
        match entry["event"]:
            case "sweep":
                bands = dict(entry["bands"]) if "bands" in entry else None
                if not all(map(_SWEEP_FILE.fullmatch, (entry["file"], *(bands or ())))):
                    raise ValueError(entry["file"])
                self._elapsed_s += entry["duration_s"] or 1.0
                take = Take(entry["role"], entry["setting"], entry["repeat"])
                self.sweeps[take] = SweepEntry(
                    entry["file"], entry["duration_s"], self._elapsed_s, self.last_activity, bands
                )
            case "discard":
                role, first = entry["role"], entry["from_repeat"]
                self.sweeps = {
                    take: sweep
                    for take, sweep in self.sweeps.items()
                    if take.role != role or take.repeat < first
                }
                self.accepted = self.accepted and role in DEVICE_ROLES
                self.rounds.pop(role, None)
                self._notices = {text: of for text, of in self._notices.items() if of != role}
            case "round":
                self.settings += TypeAdapter(list[Settings]).validate_python(entry["settings"])
                takes = tuple(Take(entry["role"], *each) for each in entry["takes"])
                self.rounds.setdefault(entry["role"], []).append(takes)
            case "linearity":
                self.linearity.append(TypeAdapter(LinearityCheck).validate_python(entry))
            case "power":  # at which everything is to be read anew
                self.settings = TypeAdapter(list[Settings]).validate_python(entry["settings"])
                self.manifest = self.manifest.model_copy(update={"settings": (*self.settings,)})
                self.sweeps, self.rounds, self.accepted, self.power_chosen = {}, {}, False, True
            case "accept":
                self.accepted, self.findings = True, list(entry["findings"])
                self.alarmed = bool(entry.get("alarm"))
            case "strike":
                one = {int(entry["repeat"])}
                self.struck = self.struck | one if entry["struck"] else self.struck - one
            case "name":
                self._amend(name=str(entry["name"]))
            case "details":
                self._amend(meta=parse_meta(entry["meta"]) or None, sheets=bool(entry["sheets"]))
            case "label":
                label = _LABEL.validate_python(entry)
                self.labels[label.repeat] = label
            case "limits":
                tables = tuple(map(LimitTable.model_validate, entry["limits"]))
                self._limits.append((int(entry["from_repeat"]), tables))
            case "gate":
                self._gates.append(
                    (int(entry["from_repeat"]), entry["gate"] and str(entry["gate"]))
                )
            case "view":
                self.view = ViewTable.model_validate(entry["view"])
            case "check":
                files = dict(entry["files"])
                if not (files and all(map(_SWEEP_FILE.fullmatch, files.values()))):
                    raise ValueError(files)
                about = self.last_activity, files, len(self.recalibrations)
                self.checks.append(CheckEntry(int(entry["after"]), *about))
            case "recalibrate":
                if not re.fullmatch(r"[\w-]+", folder := entry["folder"]):
                    raise ValueError(folder)
                self.recalibrations.append(Recalibration(int(entry["after"]), self.path / folder))
            case "finish":
                self.finished = True
            case "notice":
                self._notices = self._notices | {entry["text"]: entry.get("role")}

    def _amend(self, **keys: object) -> None:
        plan = self.manifest.plan.model_copy(update=keys)
        self.manifest = self.manifest.model_copy(update={"plan": plan})

    def load(self, take: Take) -> Network:
        entry = self.sweeps[take]
        network = self._whole(entry.file, self.manifest.settings[0].points)
        if entry.bands is None:
            return network
        return AdaptiveSweep.of(network, [self._whole(*each) for each in entry.bands.items()])

    def _whole(self, name: str, points: int) -> Network:
        if len((network := read_network(file := self.path / name)).f) != points:
            raise InputError(f"{file} has {len(network.f)} of its {points} points. Copy it again.")
        return network

    def load_check(self, check: CheckEntry) -> dict[str, Network]:
        return {role: read_network(self.path / file) for role, file in check.files.items()}

    def repeats(self, role: str, setting: int = 0) -> int:
        """How many sweeps of a role there are, counted from the first without a gap."""
        count = 0
        while Take(role, setting, count) in self.sweeps:
            count += 1
        return count

    def settings_of(self, take: Take) -> Settings:
        label = self.labels.get(take.repeat, Label(take.repeat))
        own = label.settings if take.role in DEVICE_ROLES else self.manifest.cal_settings
        return own or self.settings[take.setting]

    def calibrated_settings(self) -> list[int]:
        """Those at which every standard so far has been read, from the least noisy."""
        roles = {take.role for take in self.sweeps} - {*DEVICE_ROLES}
        order = sorted(range(len(self.settings)), key=lambda n: self.settings[n].noise_bandwidth)
        return [n for n in order if roles and all(Take(role, n) in self.sweeps for role in roles)]

    def limits_at(self, repeat: int | None) -> tuple[LimitTable, ...]:
        """Those that stood when a measurement was saved, or with None the latest."""
        changes = reversed(self._limits)
        return next(tables for first, tables in changes if repeat is None or first <= repeat)

    def gate_at(self, repeat: int | None) -> str | None:
        """As `limits_at`: a live view's gate may be dragged between its saves."""
        changes = reversed(self._gates)
        return next(gate for first, gate in changes if repeat is None or first <= repeat)

    @property
    def notices(self) -> list[str]:
        return list(self._notices)

    @property
    def calibrated(self) -> bool:
        """Whether it has all the calibration that it is going to have."""
        return self.accepted or self.manifest.reused is not None or not self.manifest.plan.method

    @property
    def has_units(self) -> bool:
        return any(label.name for label in self.labels.values())

    def load_kit(self) -> Kit:
        return load_kit(self.path / "kit" / "kit.toml")


class Run(RunRecord):
    """A run that is being written, by the holder of `locked(path)`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.interrupted = False
        """Whether Ctrl-C has just ended a live view, whose results are still to be written."""
        self._writing, self._torn = threading.Lock(), False
        # A file that was written just before a crash has no entry, and must keep its number.
        written = (_SWEEP_FILE.fullmatch(f"raw/{file.name}") for file in path.glob("raw/*"))
        self._serial = max((int(found[1]) for found in written if found), default=0)

    @classmethod
    @contextmanager
    def create(
        cls, path: Path, manifest: Manifest, furnish: Callable[[Path], None]
    ) -> Iterator["Run"]:
        """A new, locked run. `furnish` writes its kit and inputs; the manifest comes last."""
        require_free(path)
        path.mkdir(parents=True, exist_ok=True)
        with locked(path):
            require_free(path)
            for leftover in ("kit", "inputs"):
                shutil.rmtree(path / leftover, ignore_errors=True)
            furnish(path)
            write_text(path / MANIFEST, manifest.model_dump_json(indent=2) + "\n")
            yield cls(path)

    def raise_format(self) -> None:
        """Before it is given something that the readers of its format would misread."""
        if self.manifest.format < FORMAT:
            self.manifest = self.manifest.model_copy(update={"format": FORMAT})
            write_text(self.path / MANIFEST, self.manifest.model_dump_json(indent=2) + "\n")

    def log(self, event: str, **fields: object) -> None:
        entry = {"event": event, "time": now().isoformat(timespec="milliseconds"), **fields}
        with self._writing:
            if self._torn:  # as a full disk leaves it, and a Session may go on after that
                append_entry(self._journal, {"event": "resume", "time": entry["time"]})
            self._torn = True
            append_entry(self._journal, entry)
            self._torn = False
            self._replay(entry)

    def store(
        self, take: Take, network: Network, duration_s: float | None, *, rejected: str = ""
    ) -> None:
        """Put a sweep on disk, and only then in the journal. A rejected one is kept, unused."""
        files: dict[str, object] = {"file": self._write_raw(take.role, network)}
        if isinstance(network, AdaptiveSweep):
            files["bands"] = {
                self._write_raw(f"{take.role}-band", n): len(n.f) for n in network.bands
            }
            self.raise_format()
        if rejected:
            self.log("reject", role=take.role, **files, reason=rejected)
        else:
            self.log("sweep", **take._asdict(), **files, duration_s=duration_s)

    def store_check(self, readings: Mapping[str, Network], after: int) -> None:
        """The standards of a calibration check that follows so many measurements."""
        files = {role: self._write_raw(f"check-{role}", each) for role, each in readings.items()}
        self.raise_format()
        self.log("check", after=after, files=files)

    def store_linearity(self, check: LinearityCheck, sweeps: Sequence[Network]) -> None:
        files = [self._write_raw(f"linearity-{check.role}", each) for each in sweeps]
        self.log("linearity", **asdict(check), files=files)

    def _write_raw(self, role: str, network: Network) -> str:
        self._serial += 1
        file = f"raw/{self._serial:04d}-{role}.s{network.nports}p"
        (self.path / "raw").mkdir(exist_ok=True)
        write_network(self.path / file, network)
        return file
