"""One process at a time per instrument. The system frees the lock when its holder dies."""

import hashlib
import os
import re
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .address import SCPI_PORT, Address
from .errors import InstrumentError


@contextmanager
def exclusive(address: Address, visa_library: str | None) -> Iterator[None]:
    import filelock

    digest = hashlib.sha256(lock_key(address, visa_library).encode()).hexdigest()
    path = _shared_folder() / f"vnactl-{digest[:20]}.lock"
    lock = filelock.FileLock(path, mode=0o666, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InstrumentError(
            f"{address.text} is in use by another vnactl. Let that finish, or stop it."
        ) from None
    except OSError as error:
        raise InstrumentError(
            f"Cannot lock {address.text}: {error}. If no vnactl is running, delete {path}."
        ) from None
    try:
        yield
    finally:
        lock.release()


def lock_key(address: Address, visa_library: str | None) -> str:
    """The same for every spelling of one instrument, or of the adapter in front of it."""
    target = address.target
    if address.link == "socket":
        return _lan_key(target, address.port)
    if address.link == "serial":
        return _serial_key(target)
    if (visa_library or "").endswith("@sim"):  # each process has a simulated device of its own
        return f"{os.getpid()} {visa_library} {target}"
    if match := re.fullmatch(r"TCPIP[0-9]*::(.+)::(?:([0-9]+)::SOCKET|inst0::INSTR)", target):
        return _lan_key(match[1], int(match[2] or SCPI_PORT))
    if match := re.fullmatch("ASRL(.+)::INSTR", target):
        return _serial_key(f"COM{match[1]}" if match[1].isdecimal() else match[1])
    return target.upper()


def _serial_key(device: str) -> str:
    if device.startswith("/"):
        return os.path.realpath(device).replace("/dev/cu.", "/dev/tty.")  # macOS names each twice
    return device.upper().removeprefix("\\\\.\\")


def _lan_key(host: str, port: int) -> str:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InstrumentError(
            f"Cannot find the host {host!r}. Check its spelling, or give its IP address."
        ) from None
    return f"{min(found)[4][0]}:{port}"  # IPv4 sorts first


def _shared_folder() -> Path:
    """Not the usual temporary folder, which macOS, Windows and TMPDIR make private to a user."""
    folder = Path(os.environ.get("PUBLIC", "") if sys.platform == "win32" else "/tmp")
    usable = folder.is_absolute() and os.access(folder, os.W_OK)
    return folder if usable else Path(tempfile.gettempdir())
