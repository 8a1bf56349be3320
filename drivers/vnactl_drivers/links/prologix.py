"""GPIB through a Prologix or AR488 adapter, on a serial port or a socket.

The commands are the Prologix ones, as the AR488 firmware (AR488.ino) implements them.
Serial polls are not used, because some AR488 versions never answer one.
"""

import math
import re

from ..errors import GlitchError, SilenceError
from .link import REPLY_S, Link
from .ports import Control, Port, SweepMark, Want

_MARGIN_S = 0.05
"""How much longer than the adapter the host waits, so that a read has ended before the next."""


def escape(message: bytes) -> bytes:
    return re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", message)


def is_ethernet(version: bytes) -> bool:
    """Whether an adapter on a socket has a network port of its own, by its reply to ++ver."""
    return b"prologix gpib-ethernet" in version.lower()


class PrologixPort(Port):
    """Looks like a port straight to the instrument. The adapter is set up on first use."""

    def __init__(self, port: Port, gpib_address: int, timeout_scale: float) -> None:
        self._port, self._address = port, gpib_address
        self._adapter = Link(port, timeout_scale)
        self._read_ms = min(max(round((REPLY_S * timeout_scale - _MARGIN_S) * 1000), 50), 3000)
        self._ready = False
        self._answering = False

    def _set_up(self) -> None:
        self._adapter.forget()
        self._adapter.write(b"++ver\n")
        try:
            version = self._adapter.read_until(b"\n", limit=1 << 17)
        except SilenceError:
            # An Arduino restarts when its port opens, so the caller's next try may well succeed.
            raise GlitchError("No Prologix or AR488 adapter answered ++ver") from None
        self.exposed = not is_ethernet(version)
        # A Prologix writes each change to its EEPROM unless told not to. AR488 does so when told.
        commands = ["savecfg 0"] if b"prologix" in version.lower() else []
        commands += ["mode 1", "auto 0", "eoi 1", "eos 3", "eot_enable 0"]
        commands += [f"read_tmo_ms {self._read_ms}", f"addr {self._address}"]
        for command in commands:
            self._adapter.write(f"++{command}\n".encode())
        self._catch_up()
        self._ready = True

    def _catch_up(self) -> None:
        """Wait until the adapter has done all that it was told, and drop what that produced."""
        self._adapter.write(b"++addr\n")
        self._adapter.skip_past(re.compile(rb"%d\r?\n\Z" % self._address), wait_s=REPLY_S)

    def write(self, data: bytes) -> None:
        if not self._ready:
            self._set_up()
        self._answering = False
        self._port.write(escape(data.removesuffix(b"\n")) + b"\n")

    def read(self, want: Want, timeout_s: float) -> bytes:
        if self._answering or want == 0:
            return self._port.read(want, timeout_s)
        # The adapter gives up after 3 s at most, and a sweep can take minutes: keep asking.
        slice_s = self._read_ms / 1000 + _MARGIN_S
        for _ in range(max(math.ceil(timeout_s / slice_s - 0.01), 1)):
            self._port.write(b"++read eoi\n")
            if data := self._port.read(want, slice_s):
                self._answering = True
                return data
        return b""

    def control(self, action: Control) -> None:
        if action == "reopen":
            self._ready = False
            self._port.control(action)
        elif action == "clear":
            was_ready, self._ready = self._ready, False
            if not was_ready:
                self._set_up()
            self._port.write(b"++clr\n")
            self._catch_up()
            self._ready = True
        elif self._ready:
            self._port.write(b"++loc\n")
            self._catch_up()  # or closing the port might discard the command

    def begin_sweep(self, mark: SweepMark) -> None:
        self._port.begin_sweep(mark)

    def close(self) -> None:
        self._port.close()
