"""The link from a simulated instrument to its client, with the faults that any link can have."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from ..faults import LINK_FAULTS
from ..physics.bench import Clock, SimulatedBench
from .ports import HangUpError, ServedPort

Panel = dict[str, object]

# Traces are few among the replies but matter most, so random faults favour them.
_TRACE_ODDS = 5
# No number holds one of these, so a garbled number is malformed and not merely different.
_JUNK = b"\x00\x7f\x80\xfe\xff!$&?@^_~"


class Instrument(Protocol):
    def feed(self, data: bytes) -> None:
        """Take bytes from the client, in whatever pieces they come, and reply through the link."""

    def connected(self) -> None:
        """A new client has connected to the socket."""

    def panel(self) -> Panel:
        """What someone at the bench would see."""


class OutputQueue:
    """A port in memory. It skips the instrument's waits, and notes when its output is due."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.data = bytearray()
        self.due = 0.0
        self.lost = False

    def wait_until(self, moment: float) -> None:
        if (left_s := moment - time.monotonic()) > 0:
            self._clock.skipped_s += left_s
            self.due = max(self.due, time.monotonic()) + left_s

    def write(self, data: bytes) -> None:
        self.data += data

    def arrived(self) -> bytes:
        return b""

    def go_silent(self) -> None:
        self.data.clear()

    def hang_up(self) -> None:
        self.lost = True


class SimulatedLink:
    _port: ServedPort | OutputQueue
    """Where replies go. Its moments are the wall clock's."""

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench, self._busy = bench, threading.Lock()
        self._noisy = bench.spec.words.get("exposed") == "1"

    @contextmanager
    def through(self, port: ServedPort | OutputQueue) -> Iterator[None]:
        """Have the instrument to oneself, with its replies going to `port`."""
        clock = self._bench.clock
        with self._busy:
            self._port = port
            clock.catch_up(clock.now())
            try:
                yield
            except HangUpError:  # the reply under way is abandoned
                clock.due = 0.0

    def receive(self, data: bytes) -> bytes:
        """What the client sent, as it reaches the instrument."""
        if not data:
            return data
        bench = self._bench
        strikes = bench.faults.strikes("changed-command")
        # As often, for each write, as any one kind of fault meets a reply.
        odds = bench.spec.numbers["rate"] / len(LINK_FAULTS)
        if self._noisy and "random" in bench.faults and bench.chance.random() < odds:
            bench.faults.struck["changed-command"] += 1
            strikes = True
        return self._corrupt("changed-byte", data) if strikes else data

    def wait_until(self, moment: float) -> None:
        """Really wait, until `moment` on the bench's clock."""
        self._port.wait_until(moment - self._bench.clock.skipped_s)
        self._bench.clock.catch_up(moment)

    def arrived(self) -> bytes:
        return self.receive(self._port.arrived())

    def send(self, reply: bytes, *, trace: bool = False, binary: bool = False) -> None:
        """Send `reply` when it is due. `trace` says that it holds a sweep's data."""
        if not reply:
            return
        self.wait_until(self._bench.clock.due)
        for fault in self._faults(trace, binary):
            reply = self._corrupt(fault, reply)
            if not reply:
                return
        self._port.write(reply)

    def dribble(self, reply: bytes) -> bytes:
        """Send the first pieces of `reply` with pauses between them, and return the last."""
        for _ in range(3):
            cut = self._below(len(reply))
            self._port.write(reply[:cut])
            self._port.wait_until(time.monotonic() + 0.002)
            reply = reply[cut:]
        return reply

    def _faults(self, trace: bool, binary: bool) -> list[str]:
        faults, spec = self._bench.faults, self._bench.spec
        left_out = ("changed-command", "garbled-text" if binary else "")
        possible = [each for each in LINK_FAULTS if each not in left_out]
        occasion = trace or spec.words["on"] == "any"
        found = [each for each in possible if occasion and faults.strikes(each)]
        if not self._noisy:
            possible.remove("changed-byte")
        odds = spec.numbers["rate"] * (_TRACE_ODDS if trace else 1)
        if "random" in faults and self._bench.chance.random() < odds:
            found.append(possible[self._below(len(possible))])
            faults.struck[found[-1]] += 1
        return found

    def _corrupt(self, fault: str, reply: bytes) -> bytes:
        """Return what is still to be sent."""
        at = self._below(len(reply))
        match fault:
            case "dropped-bytes":
                return reply[:at] + reply[at + 1 + self._below(2 ** self._below(7)) :]
            case "surplus-bytes":
                at = (0, at, at, len(reply))[self._below(4)]
                return reply[:at] + self._junk(1 + self._below(8)) + reply[at:]
            case "garbled-text":
                return reply[:at] + self._junk(1) + reply[at + 1 :]
            case "changed-byte":
                flips = (1 << self._below(8), 1 + self._below(255))[self._below(2)]
                return reply[:at] + bytes([reply[at] ^ flips]) + reply[at + 1 :]
            case "split-reply":
                return self.dribble(reply)
            case "late-reply":
                self._port.wait_until(time.monotonic() + self._bench.spec.numbers["late"])
                return reply
            case "cut-reply":
                return reply[:at]
            case "silent-drop":
                self._port.go_silent()
                raise HangUpError
            case "disconnect":
                self._port.write(reply[:at])
                self._port.hang_up()
                raise HangUpError
        return b""

    def _below(self, limit: int) -> int:
        return int(self._bench.chance.integers(limit))

    def _junk(self, count: int) -> bytes:
        return bytes(_JUNK[self._below(len(_JUNK))] for _ in range(count))
