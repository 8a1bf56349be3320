"""NanoVNAs with a text shell: the original, -H, -H4, -F and their kin, old and current.

Version numbers mean different things in different forks, so features are found by asking.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from .. import parsing
from ..analyzer import Analyzer, InstrumentConnection, Reading
from ..errors import GlitchError, InstrumentError, NotTakenError, SettingError, UnansweredError
from ..links.link import show
from ..model import Capabilities, Identity, Parameters, Settings
from ..segments import Segment, by_point_count
from ..setting_checks import hertz
from .shell import Shell
from .shell_models import keeps_unsaved_calibration, model_of, name_of
from .shell_panel import TRANSFORM, Panel
from .shell_scan import ScanMemory, Scanner, in_time_domain

_OFFERED_HZ = (10, 30, 100, 333, 1000, 2000, 4000)
_DEFAULT_IFBW_HZ = 1000.0
_MOST_BLOCKS = 512


class NanoVNA(Analyzer):
    _ADVICE = "Close any dialog on its screen, check the cable, or switch the NanoVNA off and on."
    _AVERAGES_ON_HOST = True

    def __init__(self, connection: InstrumentConnection) -> None:
        super().__init__(connection)
        self._shell = Shell(self._link)
        try:
            self._shell.catch_up()
            self._commands = set(re.findall(r"\w+", self._shell.ask("help")))
            self._info = self._shell.ask("info") if "info" in self._commands else ""
            version = self._shell.ask("version") if "version" in self._commands else ""
        except GlitchError:
            with suppress(GlitchError):  # updates of the screen may be what is in the way
                self._link.write(b"\rrefresh off\r")
            raise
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
        self._model = model_of(self._info)
        self._may_reload = not keeps_unsaved_calibration(self._info)
        serial = self._shell.ask("SN") if "SN" in self._commands else ""
        serial, version = parsing.printable(serial), parsing.printable(version)
        self.identity = Identity("nanovna", name_of(self._info), serial, version)
        if "scan_bin" not in self._commands:
            self._transfer_modes = ("ASCII",)
        self._masks = False
        self._keeps_correction = False
        self._points = self._model.points
        self._base_hz = 0
        """Where `bandwidth` takes a count of blocks, the bandwidth of one block."""
        self._panel: Panel | None = None
        self._in_frequency_domain = False
        self._memory = ScanMemory()
        self._ifbw_hz: float | None = None
        self._scan_s = 0.0
        """The timeout of a scan that may still be running."""

    def _survey(self) -> None:
        self._panel = self._panel or Panel(
            self._shell, self._commands, self._may_reload, keeps_correction=self._keeps_correction
        )
        self._shell.tell("pause")
        if "[p:" not in self._info:  # older firmware first finishes its sweep, at 10 Hz perhaps
            self._shell.run("scan", wait_s=25)
        self._masks = "mask" in self._shell.ask("scan")
        if stated := re.search(r"\[p:([0-9]+)", self._info):
            self._points = range(2, int(stated[1]) + 1)
        elif legal := re.search(
            r"range (?:([0-9]+) ?-)?([0-9]+)", self._shell.ask("scan 1000000 2000000 9999")
        ):
            self._points = range(int(legal[1] or self._points[0]), int(legal[2]) + 1)
        self._panel.note()

        bandwidth = self._panel.replies.get("bandwidth", "")
        bandwidths: list[float] = []
        if listed := re.search(r"\{([0-9|]+)\}", bandwidth):
            bandwidths = [float(hz) for hz in listed[1].split("|")]
        elif "Hz)" in bandwidth:
            self._base_hz = parsing.agreed(partial(self._set_blocks, 1))
            bandwidths = [self._real_ifbw_hz(hz) for hz in _OFFERED_HZ if hz <= self._base_hz]
        self.capabilities = Capabilities(
            min_hz=self._model.min_hz,
            max_hz=self._model.max_hz,
            max_points_per_sweep=self._points[-1],
            two_port=False,
            bandwidths_hz=tuple(sorted(set(bandwidths))),
            power_range_dbm=None,
            max_averages=999,
        )
        self.identity = replace(self.identity, details=self._panel.details())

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

    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        dwell_s = 1 / (settings.ifbw_hz or _DEFAULT_IFBW_HZ)
        if not self._base_hz:  # this firmware always measures both ports
            return points * (2 * dwell_s + 3.3e-3) + 0.05
        ports = 2 if "S21" in parameters else 1
        return points * (ports * (dwell_s + 1 / self._base_hz) + 0.5e-3) + 0.02

    def _prepare(self) -> None:
        assert self._panel
        self._ifbw_hz = None
        self._panel.set_aside()

    def _apply(self, segment: Segment, settings: Settings) -> None:
        self._set_bandwidth(settings)
        # Published firmware whose scan takes a mask transforms only what its screen shows.
        if not self._in_frequency_domain and not (self._masks and self._model.published):
            with suppress(UnansweredError):
                self._leave_time_domain(segment.start_hz, settings)
            self._in_frequency_domain = True

    def _leave_time_domain(self, frequency_hz: int, settings: Settings) -> None:
        assert self._panel
        # Early firmware does not measure a point at the frequency that it is already on.
        dwell = Segment(frequency_hz + 1, frequency_hz + 101, 101, slice(None), slice(None))

        def transforms() -> bool:
            return in_time_domain(self._scan(dwell, settings, ("S11",))[1]["S11"])

        has_command = "usage" in self._shell.ask(TRANSFORM.word)
        was_on = transforms()
        if has_command and was_on:
            self._panel.found[TRANSFORM] = "on"
        if has_command and (was_on or self._model.published):  # noise alone would hide it
            self._shell.run(TRANSFORM.aside)
        if was_on and transforms():
            raise InstrumentError(
                f"The {self.identity.model} at {self._connection.name} has its time-domain "
                "transform on, and this firmware cannot be told to turn it off. Turn it off under "
                "DISPLAY > TRANSFORM on its screen."
            )

    def _set_bandwidth(self, settings: Settings) -> None:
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

    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        return self._scan(segment, settings, parameters)

    def _scan(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        names: Parameters = ("S11", "S21") if "S21" in parameters else ("S11",)
        # The original firmware is known to garble text, even over USB.
        garbles = self._model.published and not self._base_hz
        scanner = Scanner(
            self._link,
            self._shell,
            most_points=self._points[-1],
            masks=self._masks,
            binary=self._masks and "binary" in self._transfer_modes and not self._ascii,
            twice=garbles or self._connection.exposed,
            skips_calibration=not self._keeps_correction,
        )
        self._scan_s = 3 * self._duration_s(segment.points, settings, ("S11", "S21")) + 3
        if not self._masks and segment.start_hz == self._memory.last_hz:
            scanner.scan(segment, names, self._scan_s)  # only to move it off that frequency
        reading = scanner.scan(segment, names, self._scan_s)
        self._scan_s = 0.0
        if not self._masks:
            self._memory.replace(segment, reading[1]["S11"])
        return reading

    def _resynchronise(self) -> None:
        if self._closed and self._scan_s > 15:
            self._connection.report(
                f"{self._connection.name} cannot abort a scan. Waiting for it to end, to restore "
                "the front panel; Ctrl-C skips that."
            )
        wait_s, self._scan_s = self._scan_s, 0.0
        self._link.forget()
        self._link.write(b"\r")  # ends a half-sent line
        if "refresh" in self._commands:
            self._link.write(b"refresh off\r")
        self._shell.catch_up(wait_s)
        self._link.drain()

    def _undo_commands(self) -> list[bytes]:
        commands = self._panel.undo_commands() if self._panel else []
        return [command.encode("ascii") + b"\r" for command in commands]

    def _restore(self) -> None:
        assert self._panel
        self._panel.put_back()
