"""GPIB through a Prologix or AR488 adapter, on a serial port or a socket.

The commands are the Prologix ones, as the AR488 firmware (AR488.ino) implements them.
Serial polls are not used, because some AR488 versions never answer one.
"""

import math
import re
from contextlib import suppress

from ..errors import GlitchError, SilenceError
from .link import REPLY_S, Link, show
from .ports import Control, Port, SweepMark, Want

_MARGIN_S = 0.05
"""How much longer than the adapter the host waits, so that a read has ended before the next."""
_READ = b"++read eoi\n"
_ROOM = 63 - 2 * len(_READ)
"""An Uno or a Nano keeps 63 bytes while it waits on the bus, and silently loses the rest."""


def escape(message: bytes) -> bytes:
    return re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", message)


def _pieces(line: bytes) -> list[bytes]:
    """An escaped line in parts that fit the adapter, none cut between an escape and its byte."""
    pieces = [b""]
    for unit in re.findall(rb"(?s)\x1b?.", line):
        if len(pieces[-1]) + len(unit) >= _ROOM:
            pieces.append(b"")
        pieces[-1] += unit
    return pieces


def is_ethernet(version: bytes) -> bool:
    """Whether an adapter on a socket has a network port of its own, by its reply to ++ver."""
    return b"prologix gpib-ethernet" in version.lower()


class PrologixPort(Port):
    """A GPIB adapter, as a port straight to the instrument. It is set up on first use.

    A message loses one final line feed, so a binary block needs a terminator after it.
    """

    def __init__(
        self, port: Port, gpib_address: int, timeout_scale: float, exposed: bool | None = False
    ) -> None:
        self._port, self._address, self._line_exposed = port, gpib_address, exposed
        self._adapter = Link(port, timeout_scale)
        self._read_ms = min(max(round((REPLY_S * timeout_scale - _MARGIN_S) * 1000), 50), 3000)
        self._version: bytes | None = None
        self._paced = False
        self._unanswered = 0
        """Bytes sent since the adapter last showed that it had read them all."""
        self._ready = False
        self._answering = False

    def _identify(self) -> bytes:
        """An Arduino restarts when its port opens, and its bootloader swallows the first try."""
        version = None
        for _ in range(2):
            self._adapter.forget()
            self._adapter.write(b"++ver\n")
            with suppress(SilenceError):
                version = self._adapter.read_until(b"\n", limit=1 << 17)
                if b"gpib" in version.lower():
                    break
                self._adapter.drain()  # it may be a reply that another program left
        if version is None:
            raise GlitchError("No Prologix or AR488 adapter answered ++ver")
        return version

    def _set_up(self) -> None:
        if self._version is None:
            self._version = self._identify()
        known = self._line_exposed
        self.exposed = not is_ethernet(self._version) if known is None else known
        prologix = b"prologix" in self._version.lower()
        self._paced = self.exposed or not prologix  # an AR488 can be told to give any version
        commands = ["mode 1", "auto 0", "eoi 1", "eos 3", "eot_enable 0"]
        commands.append(f"read_tmo_ms {self._read_ms}")
        # Pacing asks for the address, so it has to know the answer.
        commands.insert(0 if self._paced else len(commands), f"addr {self._address}")
        # A Prologix writes each change to its EEPROM unless told not to. AR488 does so when told.
        self._unanswered = 0
        for command in ["savecfg 0"] * prologix + commands:
            self._send(f"++{command}\n".encode())
        self._catch_up()
        self._ready = True

    def _send(self, line: bytes) -> None:
        if self._paced and self._unanswered + len(line) > _ROOM:
            self._catch_up()
        self._unanswered += len(line)
        self._port.write(line)

    def _catch_up(self) -> None:
        """Wait until the adapter has done all that it was told. Only then is there room again."""
        self._adapter.forget()
        self._adapter.write(b"++addr\n")
        if not self._ready:  # whatever else it has to say is old
            self._adapter.skip_past(re.compile(rb"%d\r?\n\Z" % self._address), wait_s=REPLY_S)
        else:
            reply = self._adapter.read_until(b"\n", wait_s=2 * REPLY_S)
            if reply.strip() != b"%d" % self._address:
                raise GlitchError(f"The adapter says {show(reply)} where its address was due")
        self._unanswered = 0

    def write(self, data: bytes) -> None:
        if not self._ready:
            self._set_up()
        self._answering = False
        line = escape(data.removesuffix(b"\n"))
        if not self._paced or len(line) < _ROOM:
            self._send(line + b"\n")
            return
        # As short lines, with EOI on the last alone. The analyzer sees one message.
        *pieces, last = _pieces(line)
        try:
            for piece in (b"++eoi 0", *pieces, b"++eoi 1", last):
                self._send(piece + b"\n")
        except BaseException:
            self._ready = False
            raise

    def read(self, want: Want, timeout_s: float) -> bytes:
        if self._answering or want == 0:
            return self._port.read(want, timeout_s)
        # The adapter gives up after 3 s at most, and a sweep can take minutes: keep asking.
        slice_s = self._read_ms / 1000 + _MARGIN_S
        for asked in range(max(math.ceil(timeout_s / slice_s - 0.01), 1)):
            self._unanswered += len(_READ)
            self._port.write(_READ)
            if data := self._port.read(want, slice_s):
                self._answering = True
                self._unanswered = _ROOM if asked else 0  # an earlier request may have got this
                return data
        return b""

    def control(self, action: Control) -> None:
        was_ready, self._ready = self._ready, False
        if action == "reopen":
            self._port.control(action)
        elif action == "clear":
            if not was_ready or self.exposed:  # a changed byte may have changed a setting
                self._set_up()
            self._send(b"++clr\n")
            self._catch_up()
            self._ready = True
        elif was_ready:
            self._send(b"++loc\n")
            self._catch_up()  # or closing the port might discard the command
            self._ready = True

    def begin_sweep(self, mark: SweepMark) -> None:
        self._port.begin_sweep(mark)

    def close(self) -> None:
        self._port.close()
