"""The bus controller's side of a simulator: VISA's operations, carried out in process.

The PyVISA back end and the VXI-11 server are both clients of this.
"""

import threading
import time
from typing import Literal

from ..fieldfox.instrument import SimulatedFieldFox
from ..fieldfox.scpi import ScpiError
from ..hp8753.bus import BusDevice
from ..physics.bench import SimulatedBench
from .link import Instrument, OutputQueue, SimulatedLink

ReadEnd = Literal["end", "termchar", "count", "timeout", "lost"]
_REQUESTS_SERVICE = 64
_POLL_S = 1e-3
_LONGEST_WAIT_S = 1e5


class MessageExchange:
    """IEEE 488.2's message exchange protocol, in front of a SCPI instrument."""

    def __init__(self, instrument: SimulatedFieldFox) -> None:
        self._instrument = instrument
        self.device_clear, self.status_byte = instrument.connected, instrument.status_byte

    def receive(self, data: bytes, end: bool, output: OutputQueue) -> None:
        for line in (data + b"\n" * (end and not data.endswith(b"\n"))).splitlines(keepends=True):
            if output.data and line.strip():
                output.data.clear()
                self._instrument.report(ScpiError(-410))
            self._instrument.feed(line)

    def talk(self, output: OutputQueue, timeout_s: float) -> None:
        if not output.data:
            self._instrument.report(ScpiError(-420))

    def trigger(self) -> None:
        """No source gives a FieldFox a bus trigger."""

    def set_remote(self, remote: bool) -> None:
        """A FieldFox goes to local by command."""


class GpibCard:
    """A GPIB card, with an HP analyzer at whatever address is asked for."""

    def __init__(self, bench: SimulatedBench, link: SimulatedLink, analyzer: BusDevice) -> None:
        self._bench, self._link, self._analyzer = bench, link, analyzer
        self.device_clear, self.trigger = analyzer.clear, analyzer.trigger

    def receive(self, data: bytes, end: bool, output: OutputQueue) -> None:
        if "system-controller" not in self._bench.faults:
            self._analyzer.transfer(len(data))
            self._analyzer.listen(data, eoi=end)

    def talk(self, output: OutputQueue, timeout_s: float) -> None:
        analyzer = self._analyzer
        gives_up = self._bench.clock.now() + timeout_s
        while analyzer.work() and not analyzer.reply and not output.data:
            if analyzer.busy_until > gives_up:
                return
            self._link.wait_until(analyzer.busy_until)
        if analyzer.reply or not output.data:  # a new reply replaces the rest of the last
            output.data.clear()
            reply = analyzer.talk()
            analyzer.transfer(len(reply))
            self._link.send(reply, trace=analyzer.reply_is_trace, binary=reply.startswith(b"#A"))

    def status_byte(self, message_available: bool) -> int:
        self._analyzer.work()
        return self._analyzer.status_byte() | message_available << 4

    def set_remote(self, remote: bool) -> None:
        self._analyzer.remote = remote


class Controller:
    """VISA's operations on one way into a simulator: its bus, or its serial port or socket.

    Without `device` it is a byte stream, which has no end of message and no bus commands.
    Arguments and results are plain values, so that another process can make the calls.
    """

    def __init__(
        self,
        bench: SimulatedBench,
        link: SimulatedLink,
        stream: Instrument,
        device: MessageExchange | GpibCard | None = None,
    ) -> None:
        self._clock, self._link, self._stream, self._device = bench.clock, link, stream, device
        self._output = OutputQueue(bench.clock)
        self._aborted = threading.Event()

    def write(self, data: bytes, end: bool) -> None:
        with self._link.through(self._output):
            if self._device:
                self._device.receive(self._link.receive(data), end, self._output)
            else:
                self._stream.feed(self._link.receive(data))

    def read(self, count: int, termchar: int | None, timeout_s: float) -> tuple[bytes, ReadEnd]:
        output, timeout_s = self._output, min(timeout_s, _LONGEST_WAIT_S)
        wait_s, in_time = 0.0, False  # if the link drops
        with self._link.through(self._output):
            if self._device:
                self._device.talk(output, timeout_s)
            wait_s = max(0.0, output.due - time.monotonic())
            in_time = bool(output.data) and wait_s <= timeout_s
        if output.lost:
            output.lost = False
            output.data.clear()
            return b"", "lost"
        if not self._pass(wait_s if in_time else timeout_s) or not in_time:
            return b"", "timeout"
        with self._link.through(output):
            found = 0 if termchar is None else output.data.find(termchar, 0, count) + 1
            data = bytes(output.data[: found or count])
            del output.data[: len(data)]
        if self._device and not output.data:
            return data, "end"
        if found or len(data) == count:
            return data, "termchar" if found else "count"
        self._pass(timeout_s)
        return data, "timeout"

    def waiting(self) -> int:
        """How many bytes there are to read. Whoever asks will ask until they have come."""
        self._pass(max(_POLL_S, self._output.due - time.monotonic()))
        return len(self._output.data)

    def clear(self) -> None:
        """Device clear. On a stream it only discards what is unread."""
        self.abort()
        with self._link.through(self._output):
            self._output.data.clear()
            self._output.due = 0.0
            if self._device:
                self._device.device_clear()

    def abort(self) -> None:
        """End a read that is waiting in real time."""
        aborted, self._aborted = self._aborted, threading.Event()
        aborted.set()

    def serial_poll(self) -> int:
        with self._link.through(self._output):
            self._clock.skip_to(self._clock.now() + _POLL_S * (not self._clock.realtime))
            available = bool(self._output.data) and self._output.due <= time.monotonic()
            return self._device.status_byte(available) if self._device else 0
        return 0

    def wait_for_srq(self, timeout_s: float) -> bool:
        waited_s, timeout_s = 0.0, min(timeout_s, _LONGEST_WAIT_S)
        while not self.serial_poll() & _REQUESTS_SERVICE:
            step_s = min(timeout_s - waited_s, _POLL_S + waited_s / 10)
            if step_s <= 0 or not self._pass(step_s):
                return False
            waited_s += step_s
        return True

    def expect_srq(self) -> bool:
        """Whether work that is under way ends in a service request. It holds up nobody."""
        return self.wait_for_srq(0.0 if self._clock.realtime else _LONGEST_WAIT_S)

    def trigger(self) -> None:
        with self._link.through(self._output):
            if self._device:
                self._device.trigger()

    def set_remote(self, remote: bool) -> None:
        with self._link.through(self._output):
            if self._device:
                self._device.set_remote(remote)

    def _pass(self, seconds: float) -> bool:
        """Let the client's time pass, which costs none unless in real time. False if aborted."""
        if self._clock.realtime:
            return not self._aborted.wait(seconds)
        # The instrument has already skipped as far as its output is due.
        ahead_s = max(0.0, self._output.due - time.monotonic())
        self._clock.skipped_s += max(0.0, seconds - ahead_s)
        self._output.due -= seconds
        return True
