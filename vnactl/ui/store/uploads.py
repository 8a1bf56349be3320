"""Files that are dropped on the page. Each drop has a new folder, and nothing leaves it."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

from vnactl.errors import InputError
from vnactl.files import atomic, toml
from vnactl.files.kits import BUILTIN_KITS, KIT_SUFFIXES, catalogue_of, kit_choices, load_kit
from vnactl.files.plan import Plan, load_plan
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.run.folder import fresh_path
from vnactl.ui.render.wording import plain
from vnactl.ui.store import presets

UPLOADS = "uploads"
MAX_BYTES = 32 * 2**20
"""Of one drop."""
MAX_FILES = 40
MAX_KEPT_BYTES = 2**30
TOO_LARGE = (
    f"That is more than the {MAX_BYTES >> 20} MB that can be dropped at once. Open larger files "
    "with 'vnactl ui FILE'."
)
_OF_A_SET_UP = {"instrument", "method", "port", "sweep", "limit", "view", "sheets", "adaptive"}
_OF_A_SET_UP |= StepKeys.model_fields.keys()


@dataclass
class Upload:
    folder: Path
    networks: list[Path] = field(default_factory=list)
    """What is left to be viewed, once kits and plans have taken the files that they name."""
    kits: list[Path] = field(default_factory=list)
    said: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def refuse(self, path: Path, error: Exception) -> None:
        words = plain(error).replace(str(path), path.name).replace(str(self.folder), ".")
        self.problems.append(words if path.name in words else f"{path.name}: {words}")
        path.unlink(missing_ok=True)

    def tidy(self) -> None:
        if not any(self.folder.iterdir()):
            self.folder.rmdir()


def receive(runs: Path, files: Sequence[tuple[str, IO[bytes]]]) -> Upload:
    """Store the files, and keep cal kits and plans as presets."""
    # A browser gives only a file's own name, but whatever comes is no more than a name here.
    names = [presets.file_name(name.replace("\\", "/").rpartition("/")[2]) for name, _ in files]
    names = [name.replace("%25", "%") for name in names]  # These are never read back.
    if not names:
        raise InputError("No file came. A folder cannot be dropped: drop the files in it.")
    if len({name.lower() for name in names}) < len(names):
        raise InputError("Two of those files have the same name. Drop them one after the other.")
    uploads = presets.folder_in(runs, UPLOADS)
    if sum(path.lstat().st_size for path in uploads.glob("*/*")) > MAX_KEPT_BYTES:
        raise InputError(f"{uploads} holds more than {MAX_KEPT_BYTES >> 30} GB. Empty it first.")
    drop = Upload(fresh_path("drop", uploads))
    drop.folder.mkdir()
    paths = [drop.folder / name for name in names]
    for path, (_, source) in zip(paths, files, strict=True):
        with atomic.naming(path), path.open("xb") as target:
            shutil.copyfileobj(source, target)
    _sort(runs, drop, paths)
    return drop


def _sort(runs: Path, drop: Upload, paths: Sequence[Path]) -> None:
    named: set[Path] = set()
    for path in (each for each in paths if each.suffix.lower() in KIT_SUFFIXES):
        named.add(path)
        try:
            is_plan = not catalogue_of(path) and "command" in toml.load(path)
            named |= _plan(runs, drop, path) if is_plan else _kit(runs, drop, path)
        except InputError as error:
            drop.refuse(path, error)
    drop.networks = [each for each in paths if each not in named]


def _beside(path: Path, name: object) -> Path:
    """A file that `path` names, which must have come with it."""
    came = {each.name: each for each in path.parent.iterdir()}
    if (own := str(name).removeprefix("./")) not in came:
        raise InputError(
            f"it names the file {own!r}. Drop the two together, with no folder in that name."
        )
    return came[own]


def _files_of_kit(path: Path, *, second: bool = False) -> set[Path]:
    keys = {} if catalogue_of(path) else toml.load(path)
    tables = (each for each in keys.values() if isinstance(each, dict))
    named = {_beside(path, table["file"]) for table in tables if "file" in table}
    other = str(keys.get("kit2", "ideal"))
    if not second and not presets.spelling_of(other, BUILTIN_KITS):
        file = _beside(path, other)
        named |= {file, *_files_of_kit(file, second=True)}
    return named


def _kit(runs: Path, drop: Upload, path: Path) -> set[Path]:
    """Another program's file may hold several, such as one for each sex."""
    named, names = _files_of_kit(path), []
    for kit in list(map(load_kit, kit_choices(path) or [str(path)])):
        names.append(presets.unused(kit.name, [*presets.kits(runs), *BUILTIN_KITS]))
        drop.kits.append(presets.keep_kit(runs, replace(kit, name=names[-1])))
    drop.said.append(f"The list of cal kits now has {'; '.join(names)}.")
    return named


def _plan(runs: Path, drop: Upload, path: Path) -> set[Path]:
    plan, named = load_plan(path), set[Path]()

    def own(place: str) -> str:
        file = Path(place)
        named.add(_beside(path, file.name if file.parent == path.parent else place))
        return place

    plan.step_paths(own)
    keys = {key: getattr(plan, key) for key in _OF_A_SET_UP}
    keys |= {key: kit for key in ("kit", "kit2") if (kit := getattr(plan, key)) in BUILTIN_KITS}
    kept = Plan(command="measure", live=True, **keys)
    name = presets.unused(path.stem, presets.set_ups(runs))
    presets.keep_set_up(runs, name, kept)
    drop.said.append(
        f"The sweep, limits, post-processing and view of {path.name} are the set-up {name}."
    )
    return named
