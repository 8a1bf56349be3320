"""State kept for each analyzer between runs: its calibration history and its switch terms."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path
from skrf import Network

from vnactl.correction.cal import given_terms
from vnactl.errors import InputError
from vnactl.files.atomic import write_text
from vnactl.files.formats.touchstone import read_network, write_network
from vnactl.files.run.folder import is_run
from vnactl.files.run.manifest import instrument_key, is_twin
from vnactl.rf.arrays import Real
from vnactl_drivers import Identity

_REMEMBERED = 6
_KEPT = 6


def state_folder() -> Path:
    return Path(os.environ.get("VNACTL_STATE_DIR") or user_state_path("vnactl"))


def _file() -> Path:
    return state_folder() / "history.json"


def _read() -> dict[str, list[str]]:
    """The history is only an aid, so one that is missing or damaged counts as empty."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        return {key: list(map(str, runs)) for key, runs in json.loads(_file().read_bytes()).items()}
    return {}


def earlier_runs(instrument_key: str) -> list[Path]:
    """Newest first. They may have been moved or deleted since."""
    return [Path(run) for run in _read().get(instrument_key, [])]


def remember(instrument_key: str, run: Path) -> None:
    history = _read()
    runs = dict.fromkeys([str(run.absolute()), *history.get(instrument_key, [])])
    _write(history | {instrument_key: list(runs)[:_REMEMBERED]})


def forget(instrument_key: str) -> None:
    _write(_read() | {instrument_key: []})


def _write(history: dict[str, list[str]]) -> None:
    with suppress(OSError):
        _file().parent.mkdir(parents=True, exist_ok=True)
        write_text(_file(), json.dumps(history, indent=2))


def _junit_note(run: Path) -> Path:
    return state_folder() / "junit" / hashlib.sha256(os.fsencode(run.resolve())).hexdigest()[:12]


def remember_junit(run: Path, junit: str | None) -> None:
    """For resuming. It is not in the run, so that someone else's run writes nothing outside it."""
    with suppress(OSError):
        if junit and not is_run(run):
            _junit_note(run).parent.mkdir(parents=True, exist_ok=True)
            write_text(_junit_note(run), str(Path(junit).absolute()))
        elif not is_run(run):
            _junit_note(run).unlink()


def junit_of(run: Path) -> str | None:
    with suppress(OSError, ValueError):
        return _junit_note(run).read_text(encoding="utf-8")
    return None


def folder_of(identity: Identity, address: str, power_dbm: float | None) -> Path:
    """Another power may switch in another attenuator, and a unit may have no serial number."""
    if is_twin(address):  # whose test set is the same whatever is plugged into it
        address = re.sub(r",\s*(dut|skew|seed)=[^,]*", "", address.lower())
    key = f"{instrument_key(identity)} {address} {power_dbm}"
    digest = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:12]
    return state_folder() / "switch-terms" / digest


def _newest_first(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.s2p"), key=lambda path: path.stat().st_mtime_ns, reverse=True)


def fitting(folder: Path, frequency_hz: Real) -> Iterator[tuple[Path, Network]]:
    """Those that cover a sweep finely enough. The store is only an aid, so damage is ignored."""
    with suppress(OSError):
        for path in _newest_first(folder):
            with suppress(InputError):
                network = read_network(path)
                given_terms.require_span(network, frequency_hz)
                if not given_terms.too_coarse(network, frequency_hz).any():
                    yield path, network


def keep(folder: Path, terms: Network) -> None:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        write_network(folder / f"{terms.f[0]:.0f}-{terms.f[-1]:.0f}-{len(terms.f)}.s2p", terms)
        for old in _newest_first(folder)[_KEPT:]:
            old.unlink()
