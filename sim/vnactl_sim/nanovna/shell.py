"""The commands of the NanoVNA text shell, after ttrftech/NanoVNA and DiSlord/NanoVNA-D."""

from collections.abc import Callable
from dataclasses import asdict, replace

from ..command_table import CommandRow
from ..links.link import Panel, SimulatedLink
from ..physics.bench import SimulatedBench, clamped, resized
from .firmware import FIRMWARES
from .sweep import SKIP_DELAY, STEPS, ShellSettings, ShellSweeper
from .terminal import Terminal, decimal, integer

_Handler = Callable[[list[str]], None]
_BINARY = 128
_OFFSET_USAGE = ("usage: offset {frequency offset(Hz)}", "current: 12000")
_TCXO_USAGE = ("usage: tcxo {TCXO frequency(Hz)}", "current: 26000000")
_RESET = "Performing reset"
_T_BANDWIDTHS = ("1000", "300", "100", "30", "10")


class ShellNanoVNA:
    def __init__(self, bench: SimulatedBench, link: SimulatedLink) -> None:
        self._bench, faults = bench, bench.faults
        firmware = FIRMWARES[bench.spec.words["firmware"]]
        if "dashed-version" in faults or "git-version" in faults:
            version = "0-2-1" if "dashed-version" in faults else "0.4.5-23-g587ad32ab"
            firmware = replace(firmware, version=version)
        if "bandwidth-base" in faults and firmware.base_hz:
            firmware = replace(firmware, base_hz=1000)
        self._firmware, self._lineage = firmware, firmware.lineage
        self._per_port_delay = bool(firmware.mask_bits & SKIP_DELAY)
        self.banner = firmware.banner.encode()
        self._s = s = ShellSettings(1000, firmware.threshold_hz)
        s.decimal_comma = "decimal-comma" in faults
        s.bandwidth_count = max(0, firmware.base_hz // 1000 - 1)
        s.start_hz, s.stop_hz = max(s.start_hz, firmware.limits_hz[0]), firmware.screen_stop_hz
        s.centre_span, s.transform = "centre-span" in faults, "transform" in faults
        if "reference-samples" in faults and "sample" in firmware.commands:
            s.sample = "ref"
        if "more-points" in faults:
            s.points = min(201, firmware.points[-1])
        if "user-cal" in faults:
            s.edelay_ps = s.edelay_s21_ps = 120.0
            s.s21_offset_db = 1.5 if self._per_port_delay else 0.0
        self._flash_writes = 0
        self._sweeper = ShellSweeper(bench, firmware, s)
        if "marker" in firmware.commands:
            s.markers_hz = [int(self._sweeper.frequency_hz[index]) for index in (16, 53)]
        self._terminal = Terminal(bench, link, firmware)
        self._say = self._terminal.say
        handlers = {row.header: row.handler for row in self.command_rows()}
        self._handlers = {name: handlers[name] for name in firmware.commands.split()}
        self._line = ""

    def command_rows(self) -> list[CommandRow[_Handler]]:
        """Those of every firmware."""
        firmware = self._firmware
        bandwidth = self._bandwidth_count if firmware.base_hz else self._bandwidth_hz
        info = [line.format(version=firmware.version) for line in firmware.info]
        table: tuple[tuple[str, str, str, _Handler], ...] = (
            ("sweep", "Sweep", "The screen's sweep", self._sweep),
            ("scan", "Sweep", "One sweep", self._scan),
            ("scan_bin", "Sweep", "One sweep", lambda arguments: self._scan(arguments, _BINARY)),
            ("pause", "Sweep", "Hold", self._pause),
            ("resume", "Sweep", "Hold", self._resume),
            ("bandwidth", "Sweep", "IF bandwidth", bandwidth),
            ("power", "Sweep", "Drive level", self._power),
            ("threshold", "Sweep", "Harmonic threshold", self._threshold),
            ("sample", "Sweep", "Ratio or one receiver", self._sample),
            ("data", "Data", "Traces and error terms", self._data),
            ("frequencies", "Data", "Frequencies", self._frequencies),
            ("marker", "Data", "Marker positions", self._marker),
            ("edelay", "Data", "Electrical delay", self._edelay),
            ("s21offset", "Data", "S21 offset", self._s21_offset),
            ("transform", "Data", "Time domain on, off", self._transform),
            ("cal", "Calibration", "SOL and thru response", self._cal),
            ("save", "Calibration", "Keep the calibration", self._save),
            ("info", "System", "Identity", lambda _: self._say(*info)),
            ("version", "System", "Identity", lambda _: self._say(firmware.version)),
            ("help", "System", "List the commands", self._help),
            ("vbat", "System", "Read only", lambda _: self._say("4100 mV")),
            ("offset", "System", "Read only", lambda _: self._usage(*_OFFSET_USAGE)),
            ("tcxo", "System", "Read only", lambda _: self._usage(*_TCXO_USAGE)),
            ("config", "System", "Decimal separator", self._config),
            ("refresh", "System", "Screen updates", self._refresh),
            ("saveconfig", "System", "Counted as a flash write", self._write_flash),
            ("clearconfig", "System", "Counted as a flash write", self._write_flash),
            ("reset", "System", "Answered, but refused", lambda _: self._refuse(_RESET)),
        )
        return [CommandRow(*row) for row in table]

    def feed(self, data: bytes) -> None:
        self._terminal.feed(data, self._execute)

    def connected(self) -> None:
        """A serial device cannot tell that its port has been opened."""

    def panel(self) -> Panel:
        return asdict(self._s) | {"remote": False, "flash_writes": self._flash_writes}

    def _execute(self, line: str) -> None:
        name, *arguments = line.split() or [""]
        faults, self._line = self._bench.faults, line.strip()
        if run := self._bench.user_commands.lookup(line):
            self._say(*(run() or b"").decode("latin-1").splitlines())
        elif len(arguments) > 4 or (not name and "too-many-arguments" in faults):
            self._refuse("too many arguments" + ("" if self._lineage == "OLD" else ", max 4"))
            if name and self._lineage == "D":
                self._say(f"{name}?")
        elif name in self._handlers:
            self._handlers[name](arguments)
        elif name or "question-mark" in faults:
            wording = {"OLD": f"{name} ?", "F": "Command not recognised."}
            self._refuse(wording.get(self._lineage, f"{name}?"))

    def _refuse(self, *lines: str) -> None:
        self._say(*lines)
        if self._line:
            self._bench.refused.append(self._line)

    def _usage(self, *lines: str) -> None:
        """A refusal, unless there were no arguments: then it is how a client asks."""
        (self._refuse if " " in self._line else self._say)(*lines)

    def _frequencies(self, _: list[str]) -> None:
        self._say(*self._sweeper.frequency_hz.astype(int).tolist())

    def _help(self, _: list[str]) -> None:
        if self._lineage == "F":
            usages = (f"{name + ':':<20}usage: {name}" for name in self._handlers)
            self._say("There are all commands", *usages)
        else:
            self._say("Commands: " + " ".join(self._handlers))

    def _numbers(self, arguments: list[str]) -> list[int]:
        bits = 32 if self._firmware.limits_hz[1] < 2**32 else 40
        return [integer(each, bits) for each in arguments]

    def _scan(self, arguments: list[str], forced: int = 0) -> None:
        firmware, numbers = self._firmware, self._numbers(arguments)
        if not 2 <= len(numbers) <= (4 if firmware.mask_bits else 3):
            # Early firmware has the wrong name in its usage line.
            name, last = ("scan", " [outmask]") if firmware.mask_bits else ("sweep", "")
            self._usage(f"usage: {name} {{start(Hz)}} {{stop(Hz)}} [points]{last}")
            return
        start_hz, stop_hz = numbers[:2]
        points = numbers[2] % 65536 if len(numbers) > 2 else self._s.points
        if not 0 < start_hz <= stop_hz:
            self._refuse("frequency range is invalid")
            return
        if points not in firmware.points:
            low, high = firmware.points[0], firmware.points[-1]
            limit = {"OLD": "", "F": f" {low} -{high}"}.get(self._lineage, f" {high}")
            self._refuse(f"sweep points exceeds range{limit}")
            return
        asked = (numbers[3] | forced) % 65536 if len(numbers) == 4 else 0
        mask = asked & firmware.mask_bits
        printed = [port for port in (0, 1) if mask & 2 << port]
        measured = printed if self._lineage == "D" and len(numbers) == 4 else [0, 1]
        if self._lineage == "D":
            self._s.points = points
        if firmware.scan_sets_screen:
            self._s.start_hz, self._s.stop_hz, self._s.points = start_hz, stop_hz, points
        self._sweeper.scan(start_hz, stop_hz, points, measured, skip=mask)
        f = self._sweeper.frequency_hz if mask & 1 else None
        values = self._sweeper.memory[:points, printed]
        if mask & _BINARY:
            self._terminal.binary_rows(asked, f, values)
        elif asked:
            ending = " " if mask & 7 else ""
            self._terminal.text_rows(f, values, ending=ending, comma=self._s.decimal_comma)

    def _data(self, arguments: list[str]) -> None:
        array = integer(arguments[0]) if len(arguments) == 1 else 0
        if array > 6:
            self._usage("usage: data [array]")
            return
        self._sweeper.free_run()
        # For the F and its kin, this is what NanoVNA-Saver's drivers rely on.
        rows = len(self._sweeper.frequency_hz) if self._lineage in ("OLD", "F") else self._s.points
        memory = resized(self._sweeper.memory, rows)
        values = memory[:, array] if array < 2 else resized(self._sweeper.error_term(array), rows)
        self._terminal.text_rows(None, values[:, None], ending="", comma=self._s.decimal_comma)

    def _sweep(self, arguments: list[str]) -> None:
        s, numbers = self._s, self._numbers(arguments)
        if not arguments:
            start, stop = s.start_hz, s.stop_hz
            if self._lineage == "T":
                start, stop = (f if f < 2**31 else f - 2**32 for f in (start, stop))
            elif self._lineage == "OLD" and s.centre_span:
                start, stop = (start + stop) // 2, start - stop
            self._say(f"{start} {stop} {s.points}")
            return
        if len(numbers) == 2 and not numbers[0]:
            understood = self._set_frequency(arguments[0], numbers[1])
        elif understood := len(numbers) <= 3:
            for word, value in zip(("start", "stop"), numbers, strict=False):
                if value:
                    self._set_frequency(word, value)
            if numbers[2:] > [0] and (self._lineage == "D" or self._firmware.points[0] > 1):
                low = 21 if self._lineage == "D" else self._firmware.points[0]
                points = int(clamped(numbers[2], low, self._firmware.points[-1]))
                if points != s.points:
                    s.points = points
                    self._follow_screen()
        if not understood or "scan" not in self._handlers:
            (self._say if understood else self._refuse)(
                "usage: sweep {start(Hz)} [stop(Hz)]" + (" [points]" * (self._lineage == "D")),
                "\tsweep {start|stop|center|span|cw} {freq(Hz)}",
            )

    def _set_frequency(self, word: str, value: int) -> bool:
        s = self._s
        centre, half = (s.start_hz + s.stop_hz) // 2, (s.stop_hz - s.start_hz) // 2
        edges = {
            "start": (value, max(value, s.stop_hz)),
            "stop": (min(value, s.start_hz), value),
            "center": (value - half, value + half),
            "span": (centre - value // 2, centre + value // 2),
            "cw": (value, value),
        }
        if word in edges:
            low, high = self._firmware.limits_hz
            s.start_hz, s.stop_hz = (int(clamped(f, low, high)) for f in edges[word])
            s.centre_span = word not in ("start", "stop")
            if self._lineage == "T" and not s.correction:  # a recalled calibration is let go
                s.calibration = []
            self._follow_screen()
        return word in edges

    def _follow_screen(self) -> None:
        self._sweeper.follow_screen()
        if self._lineage == "D":
            self._sweeper.reload_slot()

    def _pause(self, _: list[str]) -> None:
        self._sweeper.free_run()
        self._s.sweeping = False

    def _resume(self, _: list[str]) -> None:
        self._sweeper.follow_screen()
        self._sweeper.reload_slot()
        self._s.sweeping = True

    def _bandwidth_count(self, arguments: list[str]) -> None:
        """One argument is a count, of which nine bits are kept. With two, the first is in Hz."""
        s, base_hz = self._s, self._firmware.base_hz
        if len(arguments) == 1:
            s.bandwidth_count = integer(arguments[0]) % 512
        elif len(arguments) == 2:
            asked_hz = integer(arguments[0]) % 65536
            s.bandwidth_count = int(clamped(base_hz // max(1, asked_hz) - 1, 0, 511))
        s.ifbw_hz = base_hz // (s.bandwidth_count + 1)
        self._say(f"bandwidth {s.bandwidth_count} ({s.ifbw_hz}Hz)")

    def _bandwidth_hz(self, arguments: list[str]) -> None:
        if len(arguments) == 1 and arguments[0] in _T_BANDWIDTHS:
            self._s.ifbw_hz = int(arguments[0])
        else:
            self._usage(f"usage: bandwidth {{{'|'.join(_T_BANDWIDTHS)}}}")

    def _cal(self, arguments: list[str]) -> None:
        s = self._s
        if not arguments:
            self._say("".join(f"{flag} " for flag in s.calibration + ["cal'ed"] * s.correction))
        elif arguments[0] in ("on", "off"):
            s.correction = arguments[0] == "on"
        elif arguments[0] == "reset":
            s.correction, s.calibration = False, []
            self._sweeper.forget_standards()
        elif arguments[0] in STEPS:
            self._sweeper.measure_standard(arguments[0])
        elif arguments[0] == "done":
            if not self._sweeper.solve():
                self._refuse()
        else:
            self._usage("usage: cal [load|open|short|thru|isoln|done|on|off|reset]")

    def _edelay(self, arguments: list[str]) -> None:
        s = self._s
        port = arguments[0] if self._per_port_delay and arguments[:1] in (["s11"], ["s21"]) else ""
        if not arguments or (port and len(arguments) != 2):
            self._say_number(s.edelay_s21_ps if port == "s21" else s.edelay_ps)
            return
        # Given a port, the firmware reads its name as the number, and so stores 0.
        value = decimal(arguments[0])
        if port != "s21":
            s.edelay_ps = value
        if port == "s21" or not self._per_port_delay:
            s.edelay_s21_ps = value

    def _s21_offset(self, arguments: list[str]) -> None:
        if len(arguments) == 1:
            self._s.s21_offset_db = clamped(decimal(arguments[0]), -300, 300)
        else:
            self._say_number(self._s.s21_offset_db)

    def _say_number(self, value: float) -> None:
        text = f"{value:.{self._firmware.decimals}f}"
        self._say(text.replace(".", ",") if self._s.decimal_comma else text)

    def _power(self, arguments: list[str]) -> None:
        if len(arguments) == 1:
            level = int(decimal(arguments[0]))
            self._s.drive = level if 0 <= level <= 3 else 255
        elif self._lineage != "D":
            self._usage("usage: power {0-3|-1}")
        else:
            self._usage("usage: power {0-3}|{255 - auto}", f"power: {self._s.drive}")

    def _threshold(self, arguments: list[str]) -> None:
        if len(arguments) == 1:
            self._s.threshold_hz = integer(arguments[0])
        else:
            usage = "usage: threshold {frequency in harmonic mode}"
            self._usage(usage, f"current: {self._s.threshold_hz}")

    def _marker(self, arguments: list[str]) -> None:
        markers, grid = self._s.markers_hz, self._sweeper.frequency_hz
        if not arguments:
            self._say(*(f"{n} {abs(grid - hz).argmin()} {hz}" for n, hz in enumerate(markers, 1)))
        elif len(arguments) == 2 and 0 < (number := integer(arguments[0])) <= len(markers):
            if (index := integer(arguments[1])) < len(grid):
                markers[number - 1] = int(grid[index])
        else:
            self._usage("marker [n] [on|off|{index}]")

    def _transform(self, arguments: list[str]) -> None:
        if arguments in (["on"], ["off"]):
            self._s.transform = arguments == ["on"]
        else:
            self._usage("usage: transform {on|off|impulse|step|bandpass} [...]")

    def _sample(self, arguments: list[str]) -> None:
        if arguments in (["gamma"], ["ampl"], ["ref"]):
            self._s.sample = arguments[0]
        else:
            self._usage("usage: sample {gamma|ampl|ref}")

    def _refresh(self, arguments: list[str]) -> None:
        if arguments in (["on"], ["off"]):
            self._terminal.mirrors_screen = arguments == ["on"]

    def _config(self, arguments: list[str]) -> None:
        if len(arguments) == 2 and arguments[0] == "separator":
            self._s.decimal_comma = bool(integer(arguments[1]))
        else:
            self._usage("usage: config {separator} [0|1]")

    def _save(self, arguments: list[str]) -> None:
        self._sweeper.save_slot()
        self._write_flash(arguments)

    def _write_flash(self, _: list[str]) -> None:
        self._flash_writes += 1
