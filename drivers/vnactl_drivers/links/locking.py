"""Instrument locks: one process at a time. The system frees a lock when its holder dies."""

import hashlib
import os
import re
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import InstrumentError
from .address import SCPI_PORT, Address, library_in_force


@contextmanager
def exclusive(address: Address, visa_library: str | None) -> Iterator[None]:
    """Hold a lock file of this user's own, then see whether another user holds theirs.

    One file cannot serve all users: its owner could replace it, so filelock does not trust it.
    """
    import filelock

    digest = hashlib.sha256(lock_key(address, visa_library).encode()).hexdigest()[:20]
    folder = _shared_folder() / "vnactl-locks"
    mine = folder / f"{digest}.{_user()}.lock"
    in_use = InstrumentError(
        f"{address.text} is in use by another vnactl. Let that finish, or stop it."
    )
    with ExitStack() as held:
        try:
            with suppress(FileExistsError):
                folder.mkdir()
                folder.chmod(0o1777)  # for every user, like /tmp itself
            lock = filelock.FileLock(mine, mode=0o644, thread_local=False)
            held.enter_context(lock.acquire(blocking=False))
            # Simulators leave thousands of files here, over which a glob is slow.
            alike = (folder / n for n in os.listdir(folder) if n.startswith(digest))  # noqa: PTH208
            if any(_is_held(path) for path in alike if path != mine):
                raise in_use
        except filelock.Timeout:
            raise in_use from None
        except OSError as error:
            raise InstrumentError(
                f"Cannot lock {address.text}: {error}. If no vnactl is running, delete {folder}."
            ) from None
        yield


def _user() -> int:
    if sys.platform == "win32":
        return 0
    return os.geteuid()


def _is_held(path: Path) -> bool:
    if sys.platform != "win32":  # where all users share one file
        import fcntl

        with suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
            finally:
                os.close(descriptor)
    return False


def lock_key(address: Address, visa_library: str | None) -> str:
    """The same for every spelling of one instrument, or of the adapter in front of it."""
    target = address.target
    library = library_in_force(visa_library)
    if address.link == "visa" and library.endswith(("@sim", "@vnactl")):
        return f"{os.getpid()} {library} {target}"  # no other process's, and no host to look up
    if address.link == "socket":
        return _lan_key(target, address.port)
    if address.link == "serial":
        return serial_key(target)
    if match := re.fullmatch(r"TCPIP[0-9]*::(.+)::(?:([0-9]+)::SOCKET|inst0::INSTR)", target):
        host, _, port = match[1].partition(",")  # PyVISA-py takes VXI-11's port after a comma
        # On loopback each port is a simulator of its own.
        own = port if host == "127.0.0.1" and port.isdecimal() else None
        return _lan_key(host, int(match[2] or own or SCPI_PORT))
    if match := re.fullmatch("ASRL(.+)::INSTR", target):
        return serial_key(f"COM{match[1]}" if match[1].isdecimal() else match[1])
    return target.upper()


def serial_key(device: str) -> str:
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
