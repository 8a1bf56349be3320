"""The switch terms that were last found for each analyzer. They belong to it, not to its cables."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from skrf import Network

from vnactl.correction import given_terms
from vnactl.errors import InputError
from vnactl.files.manifest import instrument_key, is_twin
from vnactl.files.state_folder import state_folder
from vnactl.files.touchstone import read_network, write_network
from vnactl.rf.arrays import Real
from vnactl_drivers import Identity

_KEPT = 6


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
