"""The commands of the HP 8753, 8752 and 8720 families, after the 8753E Programming Reference."""

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import numpy as np

from ..command_table import CommandRow
from ..links.link import Panel
from ..physics.bench import SimulatedBench, clamped
from ..physics.devices import Complex
from . import formats
from .bus import SYNTAX_ERROR_BIT, BusDevice
from .calibration import HPCalibration
from .display import CIRCULAR, TraceDisplay
from .error_messages import CautionError
from .front_panel import HPFrontPanel
from .hp_settings import HPSettings
from .markers import HPMarkers
from .mnemonics import MnemonicHandler, MnemonicTable
from .modes import Modes
from .numeric import NumericSettings
from .sweep import HPSweeper

_SWITCHES = {"AVERO": "averaging", "DUAC": "dual_channel", "SOUP": "source_on"}
_PARAMETERS = {name: name for name in "S11 S21 S12 S22 AR BR AB MEASA MEASB MEASR ANAI".split()}  # noqa: SIM905
_PARAMETERS |= {"RFLP": "S11", "TRAP": "S21"}
_SERIAL = "MY40000123"


class SimulatedHP8753(BusDevice):
    def __init__(self, bench: SimulatedBench) -> None:
        super().__init__(bench)
        self._words, self._faults = bench.spec.words, bench.faults
        self._sweeper = sweeper = HPSweeper(bench)
        self._model = sweeper.model
        self._form = 4
        self._wants_block: Callable[[bytes], None] | None = None
        self._calibration = HPCalibration(self, sweeper)
        self._modes = Modes(self, sweeper, self._changed)
        self._modes.preset()
        self._numeric = NumericSettings(sweeper, self._modes, self._words["snap"], self._changed)
        self._display = TraceDisplay(sweeper)
        self._table = MnemonicTable(self._complete, takes_blanks=self._words["blank"] == "accepted")
        self._add_identity_rows(self._table)
        self._add_sweep_rows(self._table)
        self._add_transfer_rows(self._table)
        self._display.add_rows(self._table)
        HPMarkers(self, sweeper, self._numeric).add_rows(self._table)
        self._add_calibration_rows(self._table)
        self._numeric.add_list_rows(self._table)
        self._modes.add_rows(self._table)
        HPFrontPanel(sweeper, self._adopt).add_rows(self._table)
        self._leave_as_a_user_would()

    @property
    def _s(self) -> HPSettings:
        return self._sweeper.settings

    def _leave_as_a_user_would(self) -> None:
        s = self._s
        if "user-cal" in self._faults or self._words["cal"] != "none":
            s.points = 401
            for channel in s.channels:
                channel.numbers["ELED"] = 120e-12 * ("user-cal" in self._faults)
            self._numeric.set("STOP", 1e9)
            self._numeric.set("STAR", 1e7)
        if "log-sweep" in self._faults:
            s.sweep_type, s.sweeping, s.channel, s.averaging = "LOGFREQ", False, 2, True
        if "old-errors" in self._faults:
            self.error(31)
            self.error(33)
            self._events &= ~SYNTAX_ERROR_BIT
            self._say(formats.number(201))
        if "left-reply" in self._faults:
            self._kept = formats.number(201)
        if "left-trace" in self._faults:
            self._kept = formats.trace(self._sweeper.data(), 4)
        self._modes.leave_as_a_user_would()
        self._calibration.calibrate_as_a_user_would()

    def command_rows(self) -> list[CommandRow[MnemonicHandler]]:
        return list(self._table.rows.values())

    def panel(self) -> Panel:
        s, numbers = self._s, self._s.trace.numbers
        return asdict(s) | {
            "parameters": s.parameters[:2],
            "formats": s.formats[:2],
            "aux_parameters": s.parameters[2:],
            "aux_formats": s.formats[2:],
            "switches": s.switches | {"SMOO": s.trace.switches.get("SMOOO", False)},
            "edelay_ps": round(numbers["ELED"] * 1e12, 6),
            "scales": {name: numbers[name] for name in ("REFV", "SCAL")},
            "other_stop_hz": s.other_channel.get("stop_hz"),
            "syntax_error": bool(self._events & SYNTAX_ERROR_BIT),
            "remote": self.remote,
        }

    def _add_identity_rows(self, table: MnemonicTable) -> None:
        table.group = "Identity and status"
        table.add("OUTPIDEN IDN? *IDN?", "Identity", self._identity)
        if self._model.lists_options:
            table.add("OUTPOPTS", "Options", self._options)
            table.add("OUTPSERN", "Serial number", lambda _: f"{_SERIAL}\n".encode())
        table.add("TESS?", "Test set", lambda _: f"{self._words['tess']}\n".encode())
        table.add("PRES RST *RST FACTPRES", "Preset", self._preset, opc=True)
        self._add_status_rows(table)

    def _add_sweep_rows(self, table: MnemonicTable) -> None:
        table.group = "Stimulus and sweep"
        self._numeric.add_rows(table)
        types = "LINFREQ LOGFREQ LISFREQ CWTIME POWS"
        table.add(types, "Sweep type", self._set_sweep_type, get=lambda n: self._s.sweep_type == n)
        table.add("SWEA", "Fastest sweep", self._fastest_sweep)
        summary = "Hold, or sweep continuously"
        table.add("HOLD CONT FRER", summary, self._free_run, get=self._is_triggered_so)
        table.add("TRIG", "1 if held", get=lambda _: not self._s.sweeping)
        table.add("SING", "Sweep, then hold", self._sweep)
        table.add("NUMG", "Sweep, then hold", number=self._sweep)
        table.add("REST", "Restart; one sweep if held", self._sweep)
        table.add("WAIT", "Wait for a clean sweep", self._wait)
        table.add("AVERREST", "Restart the average", lambda _: self._sweeper.restart())
        switches = {"AVERO": "Averaging", "SOUP": "Source on", "POWT": "Power trip"}
        for name, summary in switches.items():
            table.add(name, summary, get=self._switch_is_on, switch=self._set_switch)
        table.group = "Channels and parameters"
        # The 8753C has the commands whatever test set is attached. The T/R models do not.
        lacking = ("S12", "S22") if self._words["model"].endswith(("ET", "52C")) else ()
        names = [name for name in _PARAMETERS if name not in lacking]
        table.add(names, "Parameter", self._set_parameter, get=self._is_measured)
        table.add(lacking * (self._words.get("s12") == "ignored"), "Ignored", lambda _: None)
        four = float(self._model.firmware) >= 7
        channels = [f"CHAN{n + 1}" for n in range(4 if four else 2)]
        select = self._sweeper.select_channel
        table.add(channels, "Active channel", lambda name: select(int(name[-1])), opc=True)
        table.add("DUAC COUC", "Dual, coupled", get=self._switch_is_on, switch=self._set_switch)
        table.add_switches("SPLD", "Split display", lambda: self._s.screen)
        if four:
            table.add("OUTPCHAN", "Active channel", lambda _: formats.number(self._s.channel))
            own, splits = lambda: self._s.trace.switches, "SPLID1 SPLID2 SPLID4"
            table.add_switches("AUXC", "Auxiliary channel", own, opc=True)
            table.add_choice("SPLID", splits, "Split display", lambda: self._s.choices)

    def _add_transfer_rows(self, table: MnemonicTable) -> None:
        table.group = "Data transfer"
        fast, display = self._model.lists_options, self._display
        table.add([f"FORM{n}" for n in range(1, 6)], "Transfer format", self._set_form)
        arrays: dict[str, tuple[str, Callable[[], Complex]]] = {
            "OUTPDATA" + " OUTPDATF" * fast: ("Corrected data", self._sweeper.data),
            "OUTPFORM" + " OUTPFORF" * fast: ("Formatted trace", display.formatted),
            "OUTPMEMO" + " OUTPMEMF" * fast: ("Memory trace", display.memory),
        }
        for n in range(1, 5):
            arrays[f"OUTPRAW{n}" + f" OUTPRAF{n}" * fast] = ("Raw data", partial(self._raw, n))
        for names, (summary, read) in arrays.items():
            table.add(names, summary, partial(self._send_trace, read))
        table.add("INPUDATA", "Corrected data", partial(self._expect, self._take_data))
        table.add("OUTPLIML", "Stimulus of each point; no limit test", self._stimulus_list)
        table.add("OUTPPLOT", "The active channel in HP-GL", lambda _: display.plot())
        table.group = "Save and recall"
        table.add("OUTPLEAS", "Learn string", lambda _: formats.learn_string(self._s))
        table.add("INPULEAS", "Learn string", partial(self._expect, self._learn))

    def _add_calibration_rows(self, table: MnemonicTable) -> None:
        cal = self._calibration
        cal.add_rows(table)
        table.add("CORR", "Correction", get=lambda _: cal.is_on(), switch=self._set_correction)
        table.add("CORI", "Interpolation", get=self._switch_is_on, switch=self._set_switch)
        for stem, summary in {"OUTPCALC": "Error terms", "OUTPICAL": "Interpolated terms"}.items():
            for n in range(12):
                read = partial(cal.array, n, interpolated=stem == "OUTPICAL")
                table.add(f"{stem}{n + 1:02}", summary, partial(self._send_trace, read))
        for n in range(12):
            expect = partial(self._expect, partial(self._take_array, n))
            table.add(f"INPUCALC{n + 1:02}", "Write an array", expect)

    def _execute(self, command: str) -> None:
        self._wants_block = None
        if command == "CALIONE2?" and "no-cal-query" in self._faults:
            self._go_deaf(math.inf)
            return
        try:
            with np.errstate(all="ignore"):  # a trace may hold anything
                reply = self._modes.if_uninstalled(command) or self._table.execute(command)
        except CautionError as caution:
            self.error(caution.number)
            if command.startswith("OUTP"):  # or an unread reply would pass for this one's
                self.reply = b""
        else:
            if reply:
                self._say(reply)

    def _changed(self) -> None:
        self._sweeper.restart()
        self._calibration.follow_the_panel()

    def _switch_is_on(self, name: str) -> bool:
        return getattr(self._s, _SWITCHES[name]) if name in _SWITCHES else self._s.switches[name]

    def _set_switch(self, name: str, on: bool) -> None:
        if name == "AVERO" and on and self._s.parameter.startswith("MEAS"):
            raise CautionError(13)
        if name == "COUC":
            self._sweeper.couple_channels(on=on)
        elif name in _SWITCHES:
            setattr(self._s, _SWITCHES[name], on)
        else:
            self._s.switches[name] = on
        self._changed()

    def _set_correction(self, _: str, on: bool) -> None:
        s = self._s
        if on:
            self._calibration.turn_on()
            self._slow_correction()
        was_on, s.correction = s.correction, on
        if on != was_on and self._modes.left("cautions"):
            self.error(214 if on else 215)
            if s.ranges_differ and self._sweeper.two_port_corrected():
                self.error(10)
        self._sweeper.restart()

    def _is_measured(self, name: str) -> bool:
        return self._s.parameter == _PARAMETERS[name]

    def _set_parameter(self, name: str) -> None:
        self._s.parameters[self._s.channel - 1] = _PARAMETERS[name]
        self._changed()

    def _set_sweep_type(self, name: str) -> None:
        s = self._s
        if name == "LOGFREQ" and s.stop_hz < 4 * s.start_hz:
            raise CautionError(150)
        if name != "CWTIME" and s.modes.get("INSM", "").startswith("INSMEXS"):
            raise CautionError(148)
        if name == "LISFREQ" and not s.segments:
            raise CautionError(9)
        self._modes.set_sweep_type(name)
        self._changed()

    def _identity(self, _: str) -> bytes:
        vendor = "Agilent Technologies" if self._words["idn"] == "agilent" else "HEWLETT PACKARD"
        name = self._words["model"]
        serial = _SERIAL if name.endswith("ES") or "serial-letters" in self._faults else "0"
        maker = "HP" if name == "8720B" else f"{vendor},"
        return f"{maker}{name},{serial},{self._model.firmware}\n".encode()

    def _options(self, _: str) -> bytes:
        installed = self._words["options"] == "installed"
        has = {"002": installed and "HARM" in self._model.features}
        has |= {"006": self._model.high_hz == 6e9, "010": installed}
        return " ".join(option for option in has if has[option]).encode() + b"\n"

    def _preset(self, _: str = "") -> None:
        self._sweeper.preset()
        self._modes.preset()
        self._calibration.abandon()
        self._numeric.close_list()
        self._errors.clear()
        self._events &= ~SYNTAX_ERROR_BIT
        self._form = 4

    def _set_form(self, name: str) -> None:
        self._form = int(name[-1])

    def _fastest_sweep(self, _: str) -> None:
        self._s.sweep_time_s = 0.0
        self._numeric.sweep_time_unknown = "zero-sweep-time" in self._faults

    def _is_triggered_so(self, name: str) -> bool:
        return self._s.sweeping == (name != "HOLD")

    def _free_run(self, name: str) -> None:
        self._sweeper.free_run()
        self._s.sweeping = name != "HOLD"
        self._sweeper.restart()

    def _wait(self, name: str) -> None:
        if self._s.sweeping:
            self._sweep(name)
        else:
            self._complete()

    def _sweep(self, name: str, count: float = 1) -> None:
        s, groups = self._s, int(clamped(count, 1, 999))
        if s.modes.get("EXTT", "EXTTOFF") != "EXTTOFF":
            self._announce = ""  # no trigger ever comes
            return
        for number in self._modes.cautions():
            self.error(number)
        locked = not self._faults.strikes("lost-lock")
        if not locked:
            self.error(8)
        switching = name in ("NUMG", "REST") and self._words["override"] == "1"
        self._sweeper.run(groups, locked=locked, switching=switching)
        s.sweeping &= name in ("WAIT", "REST")
        self._numeric.sweep_time_unknown = False
        self.sweep_for(groups * self._sweeper.group_s())

    def _raw(self, array: int) -> Complex:
        if (values := self._sweeper.raw(array)) is None:
            raise CautionError(30)
        return values

    def _send_trace(self, read: Callable[[], Complex], name: str) -> None:
        scalar = name == "OUTPFORF" and self._s.format not in CIRCULAR
        reply = formats.trace(read(), self._form, scalar=scalar)
        # Only in these forms is the last byte the least significant of a number.
        if self._form in (2, 3) and self._faults.strikes("lf-in-block"):
            reply = reply[:-1] + b"\n"
        self._say(reply, trace=True)

    def _stimulus_list(self, _: str) -> bytes:
        line = b"%24.15E,%24.15E,%24.15E,%24.15E\n"
        return b"".join(line % (x, -1, 0, 0) for x in self._sweeper.axis())

    def _expect(self, take: Callable[[bytes], None], name: str) -> None:
        self._wants_block = take
        self._block_order = "little" if self._form == 5 and name != "INPULEAS" else "big"

    def _take_block(self, payload: bytes) -> None:
        take, self._wants_block = self._wants_block, None
        try:
            if not take:
                raise CautionError(32)
            take(payload)
        except CautionError as caution:
            self.error(caution.number)

    def _values(self, payload: bytes) -> Complex:
        values = formats.array(payload, self._form)
        if values is None or len(values) != self._s.count:
            raise CautionError(35)
        return values

    def _take_data(self, payload: bytes) -> None:
        self._sweeper.replace_data(self._values(payload))

    def _take_array(self, index: int, payload: bytes) -> None:
        self._calibration.take(index, self._values(payload))
        self._slow_correction()

    def _learn(self, payload: bytes) -> None:
        settings = formats.learned(payload)
        if self._faults.strikes("learn-refused"):
            raise CautionError(34)
        if self._faults.strikes("learn-presets"):
            self._preset()
            return
        self._adopt(settings)
        # The learn string holds the switch, but not the calibration.
        settings.correction &= bool(self._sweeper.stored)
        self._masks = dict.fromkeys(self._masks, 0)

    def _adopt(self, settings: HPSettings) -> None:
        self._sweeper.settings = settings
        self._numeric.close_list()
        self._sweeper.restart()
