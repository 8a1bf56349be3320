"""Framing and timeouts over a port.

What happens next depends only on what the port returns, never on the clock, so that a recording
plays back the same way at any speed.
"""

import re
import time
from collections.abc import Iterator

from ..errors import GlitchError, LinkLostError, SilenceError
from .ports import Port, Want

REPLY_S = 2.0
"""The longest silence before or within a reply that takes the instrument no time to make."""
_QUIET_S = 0.1
_SLOWEST_BYTES_PER_S = 800
_JUNK_BYTES_PER_S = 20_000
"""More than a serial line carries, so that a device that never stops talking is given up on."""
_JUNK_LIMIT = 1 << 21


class Link:
    def __init__(self, port: Port, timeout_scale: float = 1.0) -> None:
        self.port = port
        self._scale = timeout_scale
        self._buffer = bytearray()
        self._request = b""

    def write(self, data: bytes) -> None:
        self._request = data
        self.port.write(data)

    def read_exactly(self, count: int, wait_s: float = 0.0) -> bytes:
        reads = self._reads(wait_s)
        while len(self._buffer) < count:
            self._fill(count - len(self._buffer), next(reads))
        return self._take(count)

    def read_until(self, end: bytes, limit: int = 1024, wait_s: float = 0.0) -> bytes:
        """What comes before `end`, which is consumed."""
        reads, searched = self._reads(wait_s), 0
        while (index := self._buffer.find(end, searched)) < 0:
            self._refuse_beyond(limit)
            searched = max(len(self._buffer) - len(end), 0)
            self._fill(end[-1:], next(reads))
        return self._take(index + len(end))[:index]

    def skip_past(self, marker: re.Pattern[bytes], want: Want = b"\n", wait_s: float = 0) -> bytes:
        """Discard everything up to the end of `marker`, and return what it matched."""
        reads = self._reads(wait_s, junk=True)
        while not (match := marker.search(self._buffer)):
            self._refuse_beyond(_JUNK_LIMIT)
            self._fill(want, next(reads))
        start = match.start()
        return self._take(match.end())[start:]

    def drain(self) -> None:
        """Discard input until it stops. This takes time, so it is for after a fault."""
        for timeout_s in self._reads(0, junk=True):
            data = self.port.read(0, min(timeout_s, _QUIET_S * self._scale))
            if not data:
                break
            self._buffer += data
            self._refuse_beyond(_JUNK_LIMIT)
        self.forget()

    def forget(self) -> None:
        self._buffer.clear()

    def recover_from(self, fault: GlitchError) -> None:
        """Connect afresh if that is what the fault calls for."""
        if isinstance(fault, LinkLostError):
            self.reconnect()

    def reconnect(self) -> None:
        self.forget()
        self.port.control("reopen")

    def _reads(self, wait_s: float, junk: bool = False) -> Iterator[float]:
        """The timeout of each read of one reply, so that neither a stall nor a trickle hangs."""
        first_s = (wait_s + REPLY_S) * self._scale
        gap_s = first_s if junk else REPLY_S * self._scale
        rate = _JUNK_BYTES_PER_S if junk else _SLOWEST_BYTES_PER_S
        deadline = time.monotonic() + first_s + gap_s
        yield first_s
        while True:
            left_s = deadline + len(self._buffer) / rate - time.monotonic()
            yield min(max(left_s, 0), gap_s)

    def _fill(self, want: Want, timeout_s: float) -> None:
        data = self.port.read(want, timeout_s)
        if data:
            self._buffer += data
        elif self._buffer.strip():
            raise SilenceError(f"The reply to {show(self._request)} broke off")
        else:
            raise SilenceError(f"No reply to {show(self._request)} after {timeout_s:.2g} s")

    def _refuse_beyond(self, limit: int) -> None:
        if len(self._buffer) > limit:
            raise GlitchError(f"The reply to {show(self._request)} does not end")

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data


def show(data: bytes | str) -> str:
    """Bytes as they are quoted in a message: short, and with no control characters."""
    text = data.decode("latin-1") if isinstance(data, bytes) else data
    text = text.strip("\r\n") or text
    return ascii(text[:60]) + ("..." if len(text) > 60 else "")
