"""The terminal of a text-shell NanoVNA: echo, line editing, the prompt, and rows of numbers."""

import re
import struct
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..links.link import SimulatedLink
from ..physics.bench import SimulatedBench
from ..physics.devices import Complex, Real
from .firmware import Firmware

_Table = NDArray[np.generic]
_PROMPT = b"ch> "
_SCREEN_UPDATE = b"fill\r\n" + struct.pack("<5H", 10, 0, 400, 1, 0x1F) + _PROMPT + b"\r\n"
_MESSAGE_S, _BYTE_S = 0.5e-3, 1.5e-6
_INTEGER = re.compile(r"\+?(?:0x([0-9a-fA-F]*)|0o([0-7]*)|0b([01]*)|([0-9]*))")


def integer(text: str, bits: int = 32) -> int:
    """As the firmware reads one: up to the first other character, so `1e6` is 1."""
    match = _INTEGER.match(text)
    assert match  # the pattern matches the empty string
    assert match.lastindex
    return int(match[match.lastindex] or "0", (16, 8, 2, 10)[match.lastindex - 1]) % (1 << bits)


def decimal(text: str) -> float:
    match = re.match(r"[-+]?(\d{1,9}(\.\d*)?|\.\d+)([eE][-+]?\d)?", text)
    return float(np.float32(match[0])) if match else 0.0


class Terminal:
    def __init__(self, bench: SimulatedBench, link: SimulatedLink, firmware: Firmware) -> None:
        self._bench, self._link, self._firmware = bench, link, firmware
        self._line = bytearray(b"swe" if "half-typed" in bench.faults else b"")
        self._output = b""
        self._trace = self._binary = False
        self._prompt = _PROMPT + (b"\r\n" + _PROMPT) * ("doubled-prompt" in bench.faults)
        self.mirrors_screen = "remote-screen" in bench.faults and "refresh" in firmware.commands

    def feed(self, data: bytes, execute: Callable[[str], None]) -> None:
        endings = b"\r\n" if self._firmware.lineage == "F" else b"\r"
        echo = bytearray()
        if data and self._bench.faults.strikes("unread-output"):
            echo += b"Build Time: Jan 15 2025\r\nPlatform: STM32\r\nch> \r\nch> \r\nch> "
        for byte in data:
            if byte in endings:
                self._run(bytes(echo) + b"\r\n", execute)
                echo.clear()
            elif byte in b"\x08\x7f":
                echo += b"\x08 \x08" if self._line else b""
                del self._line[-1:]
            elif byte >= 0x20 and len(self._line) < self._firmware.longest_line:
                self._line.append(byte)
                echo.append(byte)
        self._link.send(bytes(echo))

    def _run(self, echo: bytes, execute: Callable[[str], None]) -> None:
        line, self._line = self._line.decode("latin-1"), bytearray()
        self._output, self._trace, self._binary = b"", False, False
        self._bench.commands.append(line)
        # The echo comes at once, and then there is silence for as long as the command takes.
        self._link.send(echo)
        execute(line)
        self._bench.clock.spend(_MESSAGE_S + len(self._output) * _BYTE_S)
        self._link.send(self._output + self._prompt, trace=self._trace, binary=self._binary)
        if self.mirrors_screen:
            self._link.send(_SCREEN_UPDATE, binary=True)

    def say(self, *lines: object) -> None:
        self._output += "".join(f"{line}\r\n" for line in lines).encode("latin-1")

    def text_rows(self, f: Real | None, values: Complex, *, ending: str, comma: bool) -> None:
        """One line a point: the frequency if given, then the parts of each column of `values`."""
        numbers = self._corrupted(values)
        fields = ["%d"] * (f is not None) + [f"%.{self._firmware.decimals}f"] * numbers.shape[1]
        table: _Table = numbers if f is None else np.column_stack([f, numbers])
        table = self._shortened(table) if numbers.size else table
        text = (" ".join(fields) + ending + "\r\n") * len(table) % tuple(table.ravel().tolist())
        text = text.replace(f"{2**31:.{self._firmware.decimals}f}", "2147483647.147483647")
        text = text.replace("inf", "\x19 " if self._firmware.lineage == "D" else "\x19")
        if numbers.size and self._bench.faults.strikes("corrupt-row"):
            at = text.find(".", len(text) // 2) + 1
            text = f"{text[:at]}0.{text[at + 2 :]}"
        self._output += (text.replace(".", ",") if comma else text).encode()
        self._trace = bool(numbers.size)

    def binary_rows(self, mask: int, f: Real | None, values: Complex) -> None:
        numbers = self._corrupted(values)
        words = numbers.view("<u4")
        table: _Table = words if f is None else np.column_stack([f.astype("<u4"), words])
        table = self._shortened(table) if numbers.size else table
        self._output += struct.pack("<HH", mask, len(values)) + table.tobytes()
        self._trace, self._binary = bool(numbers.size), True

    def _corrupted(self, values: Complex) -> NDArray[np.float32]:
        numbers = np.ascontiguousarray(values, "<c8").view(np.float32)
        for fault, value in (("huge-value", 2.0**31), ("infinite-value", np.inf)):
            if numbers.size and self._bench.faults.strikes(fault):
                numbers.flat[self._bench.chance.integers(numbers.size)] = value
        return numbers

    def _shortened(self, table: _Table) -> _Table:
        if not self._bench.faults.strikes("dropped-rows"):
            return table
        at = int(self._bench.chance.integers(max(1, len(table) - 1)))
        return np.concatenate([table[:at], table[at + 2 :]])
