"""Presets kept by name beside the runs: set-ups, which are plan files, and kits."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from urllib.parse import unquote

from vnactl.errors import InputError
from vnactl.files import atomic, toml
from vnactl.files.kits import BUILTIN_KITS, load_kit, save_kit
from vnactl.files.plan import Plan, load_plan
from vnactl.files.run.folder import read_manifest
from vnactl.rf.kit import Kit
from vnactl.ui.store.run_index import inside
from vnactl.units import format_hz, one_line

SET_UPS, KITS = "setups", "kits"
_LONGEST_BYTES = 180
_UNSAFE = re.compile(r'[%/\\:*?"<>|]|^\.|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.I)
_FIRST = ("command", "instrument", "parameter", "start", "stop", "points")
_FREQUENCIES = ("start", "stop", "at", "ifbw", "cal_ifbw")
_OF_A_CALIBRATION = {"method", "kit", "kit2", "port", "isolation"}


def file_name(name: str) -> str:
    """One that is legal on every system, leads nowhere else, and gives the name back."""
    if not (name := one_line(name).strip()):
        raise InputError("Type a name first.")
    safe = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)
    if len(safe.encode()) > _LONGEST_BYTES:
        raise InputError("That name is too long for a file. Choose a shorter one.")
    return safe


def spelling_of(name: str, known: Iterable[str]) -> str | None:
    """The known name that differs from this one in case at most, as two files' names must not."""
    return next((each for each in known if each.lower() == name.strip().lower()), None)


def unused(name: str, taken: Collection[str]) -> str:
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(each for each in names if spelling_of(each, taken) is None)


def folder_in(runs: Path, name: str) -> Path:
    """Made if need be. A link that leads out of the runs folder is refused."""
    if not (folder := runs / name).resolve().is_relative_to(runs.resolve()):
        raise InputError(f"{folder} is a link out of the runs folder, so nothing is put there.")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _by_name(runs: Path, found: Mapping[str, Path]) -> dict[str, Path]:
    names = sorted(found, key=str.casefold)
    return {unquote(n): found[n] for n in names if inside(runs, str(found[n].relative_to(runs)))}


def set_ups(runs: Path) -> dict[str, Path]:
    return _by_name(runs, {path.stem: path for path in (runs / SET_UPS).glob("*.toml")})


def kits(runs: Path) -> dict[str, Path]:
    return _by_name(runs, {path.parent.name: path for path in (runs / KITS).glob("*/kit.toml")})


def keep_kit(runs: Path, kit: Kit) -> Path:
    """Under its own name, with any measured standards beside it."""
    if spelling_of(kit.name, BUILTIN_KITS):
        raise InputError(f"{kit.name} is the name of a built-in kit. Give yours another.")
    name = spelling_of(kit.name, kits(runs)) or kit.name
    return save_kit(kit, folder_in(runs, f"{KITS}/{file_name(name)}"))


def keep_set_up(runs: Path, name: str, plan: Plan) -> Path:
    """A calibration ages, so the file says how to make one, and does not name the one in use.

    Its fixtures are copied beside it, and it names nothing outside the runs folder, which can move.
    """
    name = file_name(name)
    path = folder_in(runs, SET_UPS) / f"{name}.toml"
    plan = plan.model_copy(update=plan.step_paths(partial(_copied_beside, path)))
    keys = plan.model_dump(exclude_defaults=True, exclude={"cal"})
    if view := plan.view:
        # With no `marker` at all, the task would bring its own.
        own = {"marker", "traces", "active_marker"} & view.model_fields_set
        keys["view"] = {key: getattr(view, key) for key in sorted(own)} | keys.get("view", {})
    if plan.uses_instrument:
        keys["cal"] = plan.cal
    elif plan.cal:
        with suppress(InputError):
            made = read_manifest(Path(plan.cal)).plan
            keys |= made.model_dump(include=_OF_A_CALIBRATION, exclude_defaults=True)
    for key in (each for each in ("kit", "kit2") if Path(keys.get(each) or "").is_absolute()):
        with suppress(InputError):  # A kit that has gone stays named.
            if not (kit := Path(os.path.normpath(keys[key]))).is_relative_to(runs):
                kit = save_kit(load_kit(kit), folder_in(runs, f"{SET_UPS}/{name}.{key}"))
            keys[key] = Path(os.path.relpath(kit, path.parent)).as_posix()
    if path.is_symlink():
        path.unlink()
    atomic.write_text(path, toml.dump(_readable_table(keys)))
    return path


def _copied_beside(set_up: Path, file: str) -> str:
    """The name of the copy. That of another set-up's file is never taken."""
    data, own = Path(file).read_bytes(), Path(file)
    names = (own.name if n == 1 else f"{own.stem}-{n}{own.suffix}" for n in count(1))
    copies = (each for each in map(set_up.with_name, names) if not each.is_symlink())
    copy = next(each for each in copies if not each.exists() or each.read_bytes() == data)
    atomic.write_bytes(copy, data)
    return copy.name


def _readable_table(keys: Mapping[str, object]) -> dict[str, object]:
    return {
        key: _readable(key, keys[key]) for key in sorted(keys, key=lambda key: key not in _FIRST)
    }


def _readable(key: str, value: object) -> object:
    if isinstance(value, Mapping):
        return _readable_table(value)
    if isinstance(value, list | tuple):
        return [_readable("", each) for each in value]
    return format_hz(value, 12) if key in _FREQUENCIES and isinstance(value, float) else value


def recall(path: Path) -> Plan:
    """Whatever run the file names, it is not taken for the bench's calibration."""
    plan = load_plan(path)
    return plan if plan.uses_instrument else plan.model_copy(update={"cal": None})
