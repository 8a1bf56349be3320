"""A Prologix or AR488 GPIB adapter in controller mode, with one analyzer on its bus."""

import re

from ..hp8753.instrument import SimulatedHP8753
from ..physics.bench import SimulatedBench
from .link import Panel, SimulatedLink

# A line ends at a CR or LF that no ESC precedes.
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*+)[\r\n]", re.DOTALL)
# An ESC passes the byte after it. A plus sign without one is discarded.
_ESCAPES = re.compile(rb"\x1b(.)|\+", re.DOTALL)
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")
_LONGEST_LINE = 1 << 16

# An AR488 on an Uno or a Nano, which has no flow control.
_RING_BYTES = 63
"""What the Arduino's 64-byte ring keeps while the firmware is busy. The rest is lost."""
_FULL_PARSER = re.compile(rb"(?:\x1b.|[^\x1b\r\n]){128}", re.DOTALL)
_AR488_VERSION = "AR488 GPIB controller, ver. 0.51.29, 18/03/2024"
_MODE_S = 0.08
_SERIAL_BYTE_S = 10 / 115200


class Prologix:
    def __init__(
        self,
        bench: SimulatedBench,
        link: SimulatedLink,
        analyzer: SimulatedHP8753,
        address: int | None,
    ) -> None:
        """With no `address`, the analyzer answers at every one."""
        self._address = address
        self._bench, self._link, self._analyzer = bench, link, analyzer
        self._ar488 = bench.spec.words["adapter"] == "ar488"
        self._input = b""
        self._awake_at: float | None = None
        # Adapters keep their settings, so these are another program's: (value, lowest, highest).
        settings = {
            "addr": (5, 0, 30),
            "auto": (1, 0, 1),
            "eoi": (1, 0, 1),
            "eos": (0, 0, 3),
            "eot_char": (10, 0, 255),
            "eot_enable": (0, 0, 1),
            "mode": (1, 0, 1),
            "read_tmo_ms": (500, 1, 32000 if self._ar488 else 3000),
            "savecfg": (1, 0, 1),
        }
        self._settings = {name: value for name, (value, _, _) in settings.items()}
        self._limits = {name: range(low, high + 1) for name, (_, low, high) in settings.items()}

    def connected(self) -> None:
        self._input = b""

    def panel(self) -> Panel:
        return self._analyzer.panel()

    def feed(self, data: bytes) -> None:
        self._analyzer.work()
        if data and self._booting():
            return
        self._input = (self._input + data)[-_LONGEST_LINE:]
        while (line := self._next_line()) is not None:
            if line.startswith(b"++"):
                self._command(line.decode("latin-1"))
            elif line:
                self._write(_ESCAPES.sub(rb"\1", line))

    def _booting(self) -> bool:
        """An Arduino restarts when its port is opened, and its bootloader takes what comes."""
        if self._awake_at is None:
            self._awake_at = self._bench.clock.now() + self._bench.spec.numbers["boot"]
        return self._bench.clock.now() < self._awake_at

    def _next_line(self) -> bytes | None:
        # An AR488 sends on what it has when its parser is full, as if the line had ended.
        if self._ar488 and (full := _FULL_PARSER.match(self._input)):
            self._input = self._input[full.end() :]
            return b"" if full[0].startswith(b"++") else full[0]
        if match := _LINE.match(self._input):
            self._input = self._input[match.end() :]
            return match[1]
        return None

    def _overflow(self) -> None:
        """After work that kept the firmware from its serial port."""
        if self._ar488:
            waiting = self._input + self._link.arrived()
            self._input = waiting[:_RING_BYTES]
            if len(waiting) > _RING_BYTES:
                self._bench.faults.struck["overflow"] += 1

    def _command(self, line: str) -> None:
        self._bench.commands.append(line[:80])
        name, *arguments = line[2:].lower().split() or [""]
        numbers = [int(each) for each in arguments if re.fullmatch("[0-9]{1,9}", each)]
        self._analyzer.work()
        if name in self._settings:
            if not arguments:
                self._say(self._settings[name])
            elif numbers and numbers[0] in self._limits[name]:
                self._settings[name] = numbers[0]
                if name == "mode" and self._ar488:
                    self._link.wait_until(self._bench.clock.now() + _MODE_S)
                    self._overflow()
        elif name == "read":
            self._read(until_eoi="eoi" in arguments, last_byte=numbers[0] if numbers else None)
        elif name == "spoll":
            self._poll(numbers[0] if numbers else None)
        elif name == "srq":
            self._say(self._analyzer.status_byte() >> 6 & 1)
        elif name == "ver":
            kind = "USB" if self._bench.spec.words["link"] == "usb" else "ETHERNET"
            prologix = f"Prologix GPIB-{kind} Controller version 01.06.06.00"
            self._say(_AR488_VERSION if self._ar488 else prologix)
        elif name == "clr" and self._present():
            self._analyzer.clear()
        elif name == "loc" and self._present():
            self._analyzer.remote = False
            if "talk-after-local" in self._bench.faults:
                self._analyzer.talk()
        elif name == "trg" and self._present():
            self._analyzer.trigger()
        elif name not in ("clr", "loc", "llo", "ifc", "trg", "rst"):
            self._say("Unrecognized command")

    def _present(self, address: int | None = None) -> bool:
        """Whether the analyzer is the device addressed. Its display, next door, never answers."""
        address = self._settings["addr"] if address is None else address
        return (
            self._settings["mode"] == 1
            and self._address in (address, None)
            and "system-controller" not in self._bench.faults
        )

    def _write(self, message: bytes) -> None:
        if self._present():
            message += _ENDINGS[self._settings["eos"]]
            gives_up = self._bench.clock.now() + self._settings["read_tmo_ms"] / 1000
            while self._analyzer.stalls(len(message)):
                if self._ar488 and self._analyzer.busy_until > gives_up:  # the line is dropped
                    self._link.wait_until(gives_up)
                    break
                self._link.wait_until(self._analyzer.busy_until)
            else:
                self._transfer(len(message))
                self._analyzer.listen(message, eoi=bool(self._settings["eoi"]))
            self._overflow()  # any command can make the analyzer hold the bus
        if self._settings["auto"]:
            self._read(until_eoi=True, last_byte=None)

    def _read(self, *, until_eoi: bool, last_byte: int | None) -> None:
        analyzer, faults = self._analyzer, self._bench.faults
        timeout_s = self._settings["read_tmo_ms"] / 1000
        gives_up = self._bench.clock.now() + timeout_s
        while self._present() and analyzer.work() and not analyzer.reply:
            self._link.wait_until(min(gives_up, analyzer.busy_until))
            self._overflow()
            if analyzer.busy_until > gives_up:
                return
        if analyzer.reply and faults.strikes("abandoned-read"):
            return
        reply = analyzer.talk() if self._present() else b""
        if not reply:
            self._bench.clock.spend(timeout_s)
            return
        trace, end = analyzer.reply_is_trace, len(reply)
        if trace and faults.strikes("stalled-trace"):
            end //= 2
        elif last_byte is not None and last_byte < 256:
            end = reply.find(last_byte) + 1 or end
        analyzer.reply = reply[end:]
        eot = self._settings["eot_enable"] and not analyzer.reply
        self._transfer(end)
        ending = bytes([self._settings["eot_char"]]) if eot else b""
        self._link.send(reply[:end] + ending, trace=trace, binary=reply.startswith(b"#A"))
        if not until_eoi and last_byte is None:
            self._bench.clock.spend(timeout_s)

    def _poll(self, address: int | None) -> None:
        faults = self._bench.faults
        ignored = "no-serial-poll" in faults or (address and "no-addressed-poll" in faults)
        if self._present(address) and not ignored:
            self._transfer(1)
            self._say(self._analyzer.status_byte())

    def _transfer(self, count: int) -> None:
        self._analyzer.transfer(count, _SERIAL_BYTE_S if self._ar488 else None)

    def _say(self, value: object) -> None:
        self._link.send(f"{value}\r\n".encode())
