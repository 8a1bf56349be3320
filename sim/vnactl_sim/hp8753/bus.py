"""An HP 8753 as the bus sees it: input buffer, one-reply output queue, errors and status."""

import re
from abc import ABC, abstractmethod
from typing import Literal

from ..physics.bench import SimulatedBench, clamped
from . import formats
from .error_messages import ERRORS
from .mnemonics import MnemonicTable

SYNTAX_ERROR_BIT = 32
_EVENT_BITS = {31: 4, 33: SYNTAX_ERROR_BIT}
_REFUSALS = (1, 9, 16, 30, 33, 50, 54, 55, 63, 68, 69, 148, 150, 202)
"""The errors which say that a command was not carried out."""
_COMMAND = re.compile(rb"[; \r\n]*([^;\n#]*)([;\n#]?)")
_INPUT_BUFFER = 15
_MESSAGE_S, _BYTE_S = 1e-3, 20e-6


class BusDevice(ABC):
    def __init__(self, bench: SimulatedBench) -> None:
        self.bench = bench
        self.remote = False
        self.reply = b""
        self.reply_is_trace = False
        self.busy_until = 0.0
        self._input = b""
        self._eoi = False
        self._command = ""
        self._block_order: Literal["big", "little"] = "big"
        self._deaf_until = 0.0
        self._errors: list[int] = []
        self._events, self._events_b = 128, 0
        self._masks = {"SRE": 0, "ESE": 0, "ESNB": 0}
        # "OPC?" or "OPC" while one waits for the next command that can report completion.
        self._announce = ""
        self._sweep_under_way = False
        # An adapter that has kept a reply hands over each one when the next is asked for.
        self._kept = b""

    @abstractmethod
    def _execute(self, command: str) -> None: ...

    @abstractmethod
    def _take_block(self, payload: bytes) -> None: ...

    def listen(self, message: bytes, *, eoi: bool) -> None:
        self.remote = True
        if self.bench.clock.now() < self._deaf_until:
            return
        self._input += (b";" if self._input and self._eoi else b"") + message
        self._eoi = eoi
        self.work()

    def talk(self) -> bytes:
        reply, self.reply = self.reply, b""
        if not reply:
            self.error(31)
        return reply

    def trigger(self) -> None:
        """Group execute trigger, which takes a single sweep."""
        self.listen(b"SING;", eoi=True)

    def transfer(self, count: int, byte_s: float | None = None) -> None:
        """Count the time of `count` bytes. Traffic during a sweep adds nothing to it."""
        if not self.work():
            self.bench.clock.spend(_MESSAGE_S + count * (byte_s or _BYTE_S))

    def stalls(self, count: int) -> bool:
        """Whether a write of `count` bytes has to wait, as the input buffer is too full."""
        return self.work() and len(self._input) + count > _INPUT_BUFFER

    def clear(self) -> None:
        self._input = self.reply = self._kept = b""
        self._announce, self._sweep_under_way = "", False
        self.busy_until = self._deaf_until = 0.0
        self._events &= ~SYNTAX_ERROR_BIT
        if self.bench.faults.strikes("deaf-after-clear"):
            self._go_deaf(self.bench.spec.numbers["late"])

    def status_byte(self) -> int:
        summary = (
            bool(self._events_b & self._masks["ESNB"]) << 2
            | bool(self._errors) << 3
            | bool(self.reply) << 4
            | bool(self._events & self._masks["ESE"]) << 5
        )
        return summary | bool(summary & self._masks["SRE"]) << 6

    def work(self) -> bool:
        """Carry out as much of the input as can be by now. True while a sweep holds it up."""
        while self.bench.clock.now() >= self.busy_until:
            if self._sweep_under_way:
                self._sweep_under_way = False
                self._events_b |= 1
                self._complete()
            if not self._step():
                return False
        return True

    def _step(self) -> bool:
        match = _COMMAND.match(self._input)
        assert match  # every part of the pattern is optional
        text, ending = match.groups()
        if not text and ending == b"#":
            return self._block(self._input[match.start(2) :])
        if not text:
            self._input = b""
        if not text or not (ending or self._eoi):
            return False
        self._input = self._input[match.end(1) :]
        command = text.decode("latin-1").replace("\r", "").strip()
        self.bench.commands.append(command[:80])
        self._command = command
        if not (users := self.bench.user_commands.lookup(command)):
            self._execute(command.upper())
        elif (reply := users()) is not None:
            self._say(reply if reply.startswith(b"#A") else reply + b"\n")
        else:
            self._complete()
        self._command = ""
        return True

    def _block(self, data: bytes) -> bool:
        end = 4 + int.from_bytes(data[2:4], self._block_order)
        if len(data) < end and not self._eoi:
            return False
        if not data.startswith(b"#A") or len(data) < end:
            self._input = b""
            self.error(35 if data.startswith(b"#A") else 34)
            return False
        self._input = data[end:]
        self._take_block(data[4:end])
        if self.bench.faults.strikes("busy-after-block"):
            self._go_deaf(self.bench.spec.numbers["late"])
        return True

    def _go_deaf(self, seconds: float) -> None:
        self._input, self._deaf_until = b"", self.bench.clock.now() + seconds

    def _say(self, reply: bytes, *, trace: bool = False) -> None:
        """The queue holds one reply, so this one replaces any that is unread."""
        if self._kept:
            reply, self._kept = self._kept, reply
        self.reply, self.reply_is_trace = reply, trace

    def _complete(self) -> None:
        if self._announce == "OPC?":
            self._say(b"1\n")
        elif self._announce:
            self._events |= 1
        self._announce = ""

    def error(self, number: int) -> None:
        if number in _REFUSALS and self._command:
            self.bench.refused.append(self._command[:80])
        self._events |= _EVENT_BITS.get(number, 16)
        if len(self._errors) < 20:
            self._errors.append(number)

    def _add_status_rows(self, table: MnemonicTable) -> None:
        table.add("OPC OPC?", "Report the end of the next command", self._await_completion)
        table.add("*OPC?", "1, once all before it is done", lambda _: b"1\n")
        # PyMeasure's driver, written on a real 8753E, waits for a sweep with NOOP?.
        table.add("NOOP", "No operation", lambda _: None, get=lambda _: False, opc=True)
        table.add("CLES CLS *CLS", "Clear registers and masks", self._clear_status)
        table.add("ESR? ESB? STB? OUTPSTAT", "Status registers", self._read_register)
        table.add(self._masks, "Masks", get=lambda name: self._masks[name], number=self._set_mask)
        table.add("OUTPERRO", "Oldest error", self._pop_error)
        table.add("OUTPACTI", "Active function", lambda _: table.execute(f"{table.active}?"))

    def sweep_for(self, seconds: float) -> None:
        clock, self._sweep_under_way = self.bench.clock, True
        if clock.realtime:  # the adapter stays free meanwhile, so this is no deadline of the link's
            clock.account(seconds)
            self.busy_until = max(clock.due, self.busy_until) + seconds
        else:
            clock.spend(seconds)
        if self.bench.faults.strikes("slow-sweep"):
            self.busy_until = clock.now() + self.bench.spec.numbers["late"]

    def _slow_correction(self) -> None:
        if self.bench.faults.strikes("slow-correction"):
            self.busy_until = self.bench.clock.now() + self.bench.spec.numbers["late"]

    def _await_completion(self, how: str) -> None:
        self._announce = how
        if self.bench.spec.words["opc"] == "answers" and not self._input.strip(b"; \r\n"):
            self._complete()

    def _clear_status(self, _: str) -> None:
        self._events &= SYNTAX_ERROR_BIT
        self._events_b, self._masks = 0, dict.fromkeys(self._masks, 0)

    def _set_mask(self, name: str, value: float) -> None:
        self._masks[name] = int(clamped(value, 0, 32767))

    def _read_register(self, name: str) -> bytes:
        if name == "ESR?":
            value, self._events = self._events, self._events & SYNTAX_ERROR_BIT
        elif name == "ESB?":
            value, self._events_b = self._events_b, 0
        else:
            value = self.status_byte() | 16
        return formats.number(value)

    def _pop_error(self, _: str) -> bytes:
        number = self._errors.pop(0) if self._errors else 0
        return f'{number:4d},"{ERRORS[number]}"\n'.encode()
