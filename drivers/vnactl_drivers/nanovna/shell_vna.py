"""NanoVNAs with a text shell: the original, -H, -H4 and -F, on old and current firmware.

Version numbers mean different things in different forks, so features are found by asking.
"""

import re
import struct
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import Analyzer, Connection, Reading
from ..errors import GlitchError, InstrumentError, NotTakenError, SettingError
from ..links.link import show
from ..model import Capabilities, Identity, Parameter, Settings
from ..segments import Segment, by_point_count
from ..setting_checks import hertz
from .shell import PROMPT, Shell, parse_rows

# The first pattern that `info` matches gives the range. `scan` itself checks nothing.
_RANGES_HZ = {
    r"NanoVNA-F.?V3": (1e6, 6.3e9),
    r"NanoVNA-F.?V2": (50e3, 3e9),
    r"NanoVNA-F": (50e3, 1.5e9),
    r"\[p:": (800.0, 2.7e9),
    r"Version:": (50e3, 2.7e9),
    r"": (50e3, 1.5e9),
}
_OFFERED_HZ = (10, 30, 100, 333, 1000, 2000, 4000)
_DEFAULT_IFBW_HZ = 1000.0
_MOST_BLOCKS = 512

# Bits of the scan mask. Firmware ignores those that it does not know.
_FREQUENCY, _S11, _S21, _BINARY = 1, 2, 4, 128
_UNCORRECTED = 8 | 16 | 32


class NanoVNA(Analyzer):
    _ADVICE = "Check the USB cable, switch the NanoVNA off and on, and try --ascii."
    _AVERAGES_ON_HOST = True

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._shell = Shell(self._link)
        self._shell.catch_up()
        self._commands = set(re.findall(r"\w+", self._shell.ask("help")))
        self._info = self._shell.ask("info") if "info" in self._commands else ""
        version = self._shell.ask("version") if "version" in self._commands else ""
        if "tinysa" in self._info.lower() or not {"data", "frequencies", "cal"} <= self._commands:
            raise InstrumentError(
                f"{connection.name} has a command shell, but is not a NanoVNA: it says "
                f"{show(self._info or version)}. Check the port with `vnactl list`."
            )
        if "scan" not in self._commands:
            raise InstrumentError(
                f"The NanoVNA at {connection.name} has no `scan` command, and without it a fresh "
                "sweep cannot be told from an old one. Update its firmware."
            )
        named = re.search(r"^(?:Board: *|Model: *)?(NanoVNA[ -~]*)", self._info, re.MULTILINE)
        model = named[1].strip() if named else "NanoVNA"
        serial = self._shell.ask("SN") if "SN" in self._commands else ""
        serial, version = parsing.printable(serial), parsing.printable(version)
        self.identity = Identity("nanovna", model, serial, version)
        if "scan_bin" not in self._commands:
            self._transfer_modes = ("ASCII",)
        self._masks = False
        self._points = range(2, 102)
        self._base_hz = 0
        """Where `bandwidth` takes a count of blocks, the bandwidth of one block."""
        self._found: dict[str, str] | None = None
        """The commands that put back what is changed, by their first word."""
        self._ifbw_hz: float | None = None
        self._scan_s = 0.0
        """The timeout of a scan that may still be running."""

    def _survey(self) -> None:
        self._found = self._found or {}
        self._shell.tell("pause")
        if "[p:" not in self._info:  # older firmware first finishes its sweep, at 10 Hz perhaps
            self._shell.run("scan", wait_s=25)
        self._masks = "mask" in self._shell.ask("scan")
        if stated := re.search(r"\[p:([0-9]+)", self._info):
            self._points = range(2, int(stated[1]) + 1)
        elif legal := re.search(
            r"range (?:([0-9]+) ?-)?([0-9]+)", self._shell.ask("scan 1000000 2000000 9999")
        ):
            self._points = range(int(legal[1] or 2), int(legal[2]) + 1)
        bandwidth = self._shell.ask("bandwidth") if "bandwidth" in self._commands else ""
        if "sweep" not in self._found:
            self._found = self._read_panel(bandwidth)

        bandwidths: list[float] = []
        if listed := re.search(r"\{([0-9|]+)\}", bandwidth):
            bandwidths = [float(hz) for hz in listed[1].split("|")]
        elif "Hz)" in bandwidth:
            self._base_hz = parsing.agreed(partial(self._set_blocks, 1))
            bandwidths = [self._real_ifbw_hz(hz) for hz in _OFFERED_HZ if hz <= self._base_hz]
        min_hz, max_hz = next(r for sign, r in _RANGES_HZ.items() if re.search(sign, self._info))
        self.capabilities = Capabilities(
            min_hz=min_hz,
            max_hz=max_hz,
            max_points_per_sweep=self._points[-1],
            two_port=False,
            bandwidths_hz=tuple(sorted(set(bandwidths))),
            power_range_dbm=None,
            max_averages=999,
        )
        details = {}
        for name, command, pattern in (
            ("harmonic_threshold_hz", "threshold", r"current: ([0-9]+)"),
            ("drive", "power", r"power: ([0-9]+)"),
        ):
            if command in self._commands and (got := re.search(pattern, self._shell.ask(command))):
                details[name] = "auto" if got[1] == "255" else got[1]
        self.identity = replace(self.identity, details=details)

    def _read_panel(self, bandwidth: str) -> dict[str, str]:
        found = {}
        if blocks := re.match(r"bandwidth [0-9]+", bandwidth):
            found["bandwidth"] = blocks[0]
        elif "{" in bandwidth:  # it cannot be read back, so it returns to its default
            found["bandwidth"] = "bandwidth 1000"
        for command in ("edelay", "s21offset"):
            if command in self._commands:
                value = re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", self._shell.ask(command))
                if value and float(number := value[0].replace(",", ".")):
                    found[command] = f"{command} {number}"
        screen = re.fullmatch(r"(-?[0-9]+) (-?[0-9]+) ([0-9]+)", self._shell.ask("sweep"))
        # The original firmware prints frequencies as signed numbers.
        words = [str(int(word) % 2**32) for word in screen.groups()] if screen else []
        found["sweep"] = " ".join(["sweep", *words]) if words else ""
        if "cal'ed" in self._shell.ask("cal"):
            found["cal"] = "cal on"
        return found

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        harmless = ("scan", "sweep", "bandwidth", "edelay", "frequencies")
        return {word: partial(self._shell.run, word) for word in harmless if word in self._commands}

    def _check_bandwidth(self, ifbw_hz: float | None) -> None:
        if not self._base_hz:
            super()._check_bandwidth(ifbw_hz)
        elif ifbw_hz is not None:
            ends = (float(self._base_hz // _MOST_BLOCKS), float(self._base_hz))
            if not ends[0] <= ifbw_hz <= ends[1]:
                raise SettingError(
                    f"The {self.identity.model} has no IF bandwidth of {hertz(ifbw_hz)}. Ask for "
                    f"{hertz(ends[0])} to {hertz(ends[1])}."
                )

    def _blocks(self, ifbw_hz: float) -> int:
        return min(max(int(self._base_hz // ifbw_hz), 1), _MOST_BLOCKS)

    def _real_ifbw_hz(self, ifbw_hz: float) -> float:
        return float(self._base_hz // self._blocks(ifbw_hz) if self._base_hz else ifbw_hz)

    def _complete(self, settings: Settings) -> Settings:
        if not self.capabilities.bandwidths_hz:
            return settings
        return replace(settings, ifbw_hz=self._real_ifbw_hz(settings.ifbw_hz or _DEFAULT_IFBW_HZ))

    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]:
        return by_point_count(start_hz, stop_hz, points, self._points)

    def _duration_s(
        self, points: int, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> float:
        dwell_s = 1 / (settings.ifbw_hz or _DEFAULT_IFBW_HZ)
        if not self._base_hz:  # this firmware always measures both ports
            return points * (2 * dwell_s + 3.3e-3) + 0.05
        ports = 2 if "S21" in parameters else 1
        return points * (ports * (dwell_s + 1 / self._base_hz) + 0.5e-3) + 0.02

    def _prepare(self) -> None:
        # Older firmware ignores the mask bits that ask for uncorrected data, and does not say so.
        self._ifbw_hz = None
        self._shell.tell("pause")
        self._shell.tell("cal off", wait_s=2)
        for command in ("edelay", "s21offset"):
            if command in (self._found or {}):
                self._shell.tell(f"{command} 0")

    def _apply(self, segment: Segment, settings: Settings) -> None:
        if settings.ifbw_hz is None or settings.ifbw_hz == self._ifbw_hz:
            return
        if not self._base_hz:
            self._shell.tell(f"bandwidth {settings.ifbw_hz:.0f}")
        elif (took := self._set_blocks(self._blocks(settings.ifbw_hz))) != settings.ifbw_hz:
            raise NotTakenError(f"A bandwidth of {settings.ifbw_hz:g} Hz reads back as {took} Hz")
        self._ifbw_hz = settings.ifbw_hz

    def _set_blocks(self, blocks: int) -> int:
        """The argument is a count and not hertz: `bandwidth 1000` would give 8 Hz."""
        reply = self._shell.run(f"bandwidth {blocks - 1}").strip()
        match = re.fullmatch(rb"bandwidth %d \(([1-9][0-9]*) ?Hz\)" % (blocks - 1), reply)
        if not match:
            raise GlitchError(f"'bandwidth {blocks - 1}' was answered with {show(reply)}")
        return int(match[1])

    def _acquire(
        self, segment: Segment, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> Reading:
        names: tuple[Parameter, ...] = ("S11", "S21") if "S21" in parameters else ("S11",)
        scan = f"scan {segment.start_hz} {segment.stop_hz} {segment.points}"
        mask = _FREQUENCY | _S11 | _UNCORRECTED | (_S21 if "S21" in names else 0)
        self._scan_s = 3 * self._duration_s(segment.points, settings, ("S11", "S21")) + 3
        if not self._masks:
            self._shell.tell(scan, self._scan_s)
            stored = [self._stored(index, segment.points) for index in range(len(names))]
            rows = np.column_stack([self._frequencies(segment.points), *stored])
        elif "binary" in self._transfer_modes and not self._ascii:
            rows = self._scan_binary(scan, mask | _BINARY, segment.points, len(names))
        else:
            text = self._shell.run(f"{scan} {mask}", self._scan_s)
            rows = parse_rows(text, frequencies=True, traces=len(names))
        self._scan_s = 0.0
        if len(rows) != segment.points:
            raise GlitchError(f"{len(rows)} rows came for {segment.points} points")
        self._check_frequencies(rows[:, 0], segment)
        traces = {}
        for index, name in enumerate(names):
            pairs = rows[:, 1 + 2 * index : 3 + 2 * index]
            # The original firmware is known to garble text, and a lost sign leaves a valid row.
            if self._garbles() and not np.array_equal(pairs, self._stored(index, segment.points)):
                raise GlitchError(f"Two copies of {name} differ")
            traces[name] = parsing.trace(pairs.ravel())
        return rows[:, 0], traces

    def _garbles(self) -> bool:
        return not self._base_hz and not self.identity.model.startswith("NanoVNA-F")

    def _scan_binary(self, scan: str, mask: int, points: int, traces: int) -> NDArray[np.float64]:
        self._shell.begin(f"{scan} {mask}")
        header = self._link.read_exactly(4, self._scan_s)
        if header != struct.pack("<HH", mask, points):
            raise GlitchError(f"{show(header)} does not begin a block of {points} points")
        size = points * (4 + 8 * traces)
        block = self._link.read_exactly(size + len(PROMPT))
        if block[size:] != PROMPT:
            raise GlitchError("The prompt does not follow the block")
        rows = parsing.floats(block[:size], "<f4").reshape(points, -1)
        rows[:, 0] = np.frombuffer(block[:size], "<u4")[:: rows.shape[1]]
        return rows

    def _stored(self, index: int, points: int) -> NDArray[np.float64]:
        """The last scan's trace again. After a short scan, old rows follow it."""
        rows = parse_rows(self._shell.run(f"data {index}"), frequencies=False, traces=1)
        if len(rows) not in (points, self._points[-1]):
            raise GlitchError(f"{len(rows)} rows came for {points} points")
        return rows[:points]

    def _frequencies(self, points: int) -> NDArray[np.float64]:
        listed = parse_rows(self._shell.run("frequencies"), frequencies=True, traces=0)[:, 0]
        if np.count_nonzero(listed) != points:
            raise GlitchError(f"{len(listed)} frequencies came for {points} points")
        return listed[:points]

    def _check_frequencies(self, reported: NDArray[np.float64], segment: Segment) -> None:
        gaps, span = segment.points - 1, segment.stop_hz - segment.start_hz
        usual = segment.start_hz + (span * np.arange(segment.points) + gaps // 2) // gaps
        if np.array_equal(reported, usual):
            return
        # Other firmware truncates, works in float32 or goes by hundreds. Believe it if it insists.
        close = np.allclose(reported, usual, rtol=3e-7, atol=200)
        if not close or not np.array_equal(reported, self._frequencies(segment.points)):
            raise GlitchError("Its frequencies are not those that were asked for")

    def _resynchronise(self) -> None:
        if self._closed and self._scan_s > 15:
            self._connection.report(
                f"{self._connection.name} cannot abort a scan. Waiting for it to end, to restore "
                "the front panel; Ctrl-C skips that."
            )
        wait_s, self._scan_s = self._scan_s, 0.0
        self._link.forget()
        self._link.write(b"\r")  # ends a half-sent line
        self._shell.catch_up(wait_s)
        self._link.drain()

    def _undo_commands(self) -> list[bytes]:
        if self._found is None:
            return []
        commands = [command for command in self._found.values() if command]
        # With correction on, the original firmware would replace an unsaved calibration when it
        # resumes. Later firmware would keep `cal on` waiting for a whole sweep.
        before_cal = "cal" in self._found and not self._base_hz
        commands.insert(len(commands) - before_cal, "resume")
        return [command.encode("ascii") + b"\r" for command in commands]

    def _restore(self) -> None:
        for command in self._undo_commands():
            self._shell.run(command.decode("ascii").strip(), wait_s=2)
