"""Byte transports: what every link is made of, and the two that need no VISA."""

import errno
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ..errors import InstrumentError, LinkLostError

Control = Literal["clear", "local", "reopen"]
Want = int | bytes
"""A number of bytes, or the byte that ends the reply; 0 takes only what is already on its way.
It is a hint for transports that must be told when to stop: a read may give more or fewer."""
SweepMark = dict[str, object]
"""What a caller asked of one sweep, in values that JSON keeps."""

CONNECT_S = 4.0
WRITE_S = 3.0
POLL_S = 0.05
_NEW_PORT_S, _BUSY_S = 30.0, 2.0
_IDLE_S = 30


class Port(ABC):
    """A byte transport. A broken connection is a LinkLostError."""

    exposed = False
    """Whether this port has found a plain serial line beyond it."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read(self, want: Want, timeout_s: float) -> bytes:
        """The next bytes to arrive, or none if the time runs out."""

    @abstractmethod
    def control(self, action: Control) -> None:
        """Device clear and go-to-local, where the transport has them; or connect afresh."""

    @abstractmethod
    def close(self) -> None: ...

    def begin_sweep(self, mark: SweepMark) -> None:  # noqa: B027 - only recordings care
        """Whatever is measured from here on may be another thing than before."""

    def begin_recovery(self) -> None:  # noqa: B027
        """The driver has found a fault, and will try again."""


def write_limit_s(data: bytes) -> int:
    """A write lasts until the instrument has taken it. An HP may need 30 s for a 12.8 kB array."""
    return int(WRITE_S) + len(data) // 400


def check_abort(abort: threading.Event) -> None:
    if abort.is_set():
        raise InstrumentError("The analyzer was closed while it was at work.")


class _StreamPort(Port):
    """A byte stream. It waits in slices, so that Ctrl-C (on Windows too) or a thread can abort."""

    def __init__(self, abort: threading.Event) -> None:
        self._abort = abort
        self._open()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _poll(self) -> bytes:
        """Whatever arrives first, waiting for at most POLL_S."""

    def read(self, want: Want, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while timeout_s > 0:
            check_abort(self._abort)
            if data := self._poll():
                return data
            timeout_s = deadline - time.monotonic()
        return b""


class SocketPort(_StreamPort):
    def __init__(self, host: str, port: int, abort: threading.Event) -> None:
        self._peer = (host, port)
        super().__init__(abort)

    def _open(self) -> None:
        try:
            self._socket = socket.create_connection(self._peer, CONNECT_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            host, port = self._peer
            raise LinkLostError(
                f"Cannot connect to {host} port {port}: {error.strerror or error}. Check the "
                "address and the cable, and that no other program holds the connection"
            ) from None
        # Or a router may forget the connection while someone looks for the next standard.
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            if idle := getattr(socket, "TCP_KEEPIDLE", getattr(socket, "TCP_KEEPALIVE", None)):
                self._socket.setsockopt(socket.IPPROTO_TCP, idle, _IDLE_S)

    def write(self, data: bytes) -> None:
        try:
            self._socket.settimeout(write_limit_s(data))
            self._socket.sendall(data)
        except OSError as error:
            raise LinkLostError(f"The connection broke ({error})") from None

    def _poll(self) -> bytes:
        try:
            self._socket.settimeout(POLL_S)
            data = self._socket.recv(1 << 17)
        except TimeoutError:
            return b""
        except OSError as error:
            raise LinkLostError(f"The connection broke ({error})") from None
        if not data:
            raise LinkLostError("The other end closed the connection")
        return data

    def control(self, action: Control) -> None:
        if action == "reopen":
            self.close()
            self._open()

    def close(self) -> None:
        self._socket.close()


class SerialPort(_StreamPort):
    """A serial port. 115200 baud is AR488's rate; the other devices are USB and ignore it."""

    def __init__(
        self, device: str, abort: threading.Event, scale: float, report: Callable[[str], None]
    ) -> None:
        self._device, self._scale, self._report = device, scale, report
        super().__init__(abort)

    def _open(self) -> None:
        import serial

        deadline = None
        while True:
            try:
                self._serial = serial.Serial(
                    self._device, 115200, timeout=POLL_S, write_timeout=WRITE_S, exclusive=True
                )
                return
            except (OSError, ValueError) as error:
                if deadline is None and (wait_s := self._timeout_s(error) * self._scale):
                    deadline = time.monotonic() + wait_s
                    self._report(f"{self._device} is busy. Waiting for up to {wait_s:.0f} s.")
                if deadline is None or time.monotonic() > deadline:
                    raise LinkLostError(f"Cannot open {self._device}: {_why_not(error)}") from None
            time.sleep(POLL_S)

    def _timeout_s(self, error: Exception) -> float:
        """ModemManager probes a new port for a while, and udev sets its group a moment late."""
        try:
            age_s = abs(time.time() - Path(self._device).stat().st_ctime)
        except (OSError, ValueError):  # Windows cannot say
            age_s = _NEW_PORT_S
        if _is_busy(error):
            return max(_NEW_PORT_S - age_s, _BUSY_S)
        denied = getattr(error, "errno", None) == errno.EACCES
        return _BUSY_S if denied and age_s < _BUSY_S else 0

    def write(self, data: bytes) -> None:
        try:
            if (self._serial.write_timeout or 0) < write_limit_s(data):
                self._serial.write_timeout = write_limit_s(data)
            self._serial.write(data)
        except OSError as error:
            raise LinkLostError(f"The serial port went away ({error})") from None

    def _poll(self) -> bytes:
        try:
            first = self._serial.read(1)
            return first and first + self._serial.read(self._serial.in_waiting)
        except OSError as error:
            raise LinkLostError(f"The serial port went away ({error})") from None

    def control(self, action: Control) -> None:
        """It is never reopened: once it has gone, its name may be given to another device."""

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()


def _is_busy(error: Exception) -> bool:
    # Windows reports a port that is already open as a PermissionError, inside the message.
    busy = getattr(error, "errno", None) in (errno.EBUSY, errno.EAGAIN)
    return busy or "PermissionError" in str(error)


def _why_not(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.EACCES:
        return (
            "permission denied. Join the group that owns it (sudo usermod -aG dialout $USER; "
            "uucp on Arch) and log in again"
        )
    if _is_busy(error):
        return "it is in use. Close the program that holds it"
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return "there is no such port. Check the cable and the power; `vnactl list` shows the ports"
    return f"{error}. Check that it is the instrument's serial port"
