"""The run folder: naming a new one, recognizing one, and locking it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from vnactl.errors import InputError
from vnactl.files.run.manifest import FORMAT, Manifest
from vnactl.files.text import read_text
from vnactl.files.toml import validate_model

MANIFEST = "manifest.json"
_LOCK = ".lock"


def reference_path(run_path: Path, original: str) -> Path:
    return run_path / "inputs" / f"reference{Path(original).suffix.lower()}"


def fresh_path(command: str, folder: Path = Path("runs")) -> Path:
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{command}"
    candidates = (folder / (stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return next(path for path in candidates if not path.exists())


def is_run(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def read_manifest(path: Path) -> Manifest:
    if not is_run(path):
        reason = f"it has no {MANIFEST}" if path.exists() else "there is no such folder"
        raise InputError(f"{path} is not a run: {reason}.")
    file = path / MANIFEST
    try:
        data = json.loads(read_text(file))
        version = int(data["format"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file} is damaged, or is not a vnactl manifest.") from error
    if version > FORMAT:
        raise InputError(f"{path} was made by a newer vnactl (format {version}). Upgrade vnactl.")
    return validate_model(data, Manifest, str(file))


def require_free(path: Path) -> None:
    """Refuse a folder that holds anything but the remains of a run that never began."""
    if not path.exists():
        return
    if is_run(path):
        raise InputError(
            f"The run {path} exists already, and a run is never overwritten. Choose another "
            f"`out` or, if it is unfinished, carry on with 'vnactl resume {path}'."
        )
    if not path.is_dir():
        raise InputError(f"{path} is a file. A run needs a new folder.")
    names = {child.name for child in path.iterdir()}
    visible = {name for name in names if not name.startswith(".")}
    if names and not (_LOCK in names and visible <= {"kit", "inputs"}):
        raise InputError(f"The folder {path} is not empty. A run needs a new folder.")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a run against other processes. The system frees the lock if this one is killed."""
    lock = FileLock(path / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"The run {path} is in use by another vnactl process.") from None
    try:
        yield
    finally:
        lock.release()
