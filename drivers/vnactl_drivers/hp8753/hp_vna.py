"""The driver of the HP analyzers, after the 8753E Programming and Command Reference.

This is not SCPI. The output queue holds one reply, so queries go one at a time; `OPC?` goes before
the command that it waits for; and no line end follows a binary block. The list sweep is
not used: it is reported to work once and then need a hard reset.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import InstrumentConnection, Reading
from ..errors import GlitchError, InstrumentError, OverloadError, UnansweredError
from ..links.link import show
from ..messages import DEFAULT_IFBW_HZ, MessageAnalyzer
from ..model import Capabilities, Identity, Parameters, Settings
from ..segments import Segment
from . import hp_cautions, hp_models, hp_traces
from .hp_panel import INTERPOLATING_S, RAMP, STIMULUS, HPPanel

_KEY_PRESSED_OR_POWER_ON = 0b1100_0000
_BUS_BYTES_PER_S = 50e3
_SERIAL_BYTES_PER_S = 11.5e3
_MESSAGE_S = 1.2e-3
_SETTLING_S = 0.2e-3
_STEPPED_SETTLING_S = 1.5e-3
_SLOWEST_STEP_S = 20e-3
"""An 8720 steps by itself when a sweep allows 15 ms a point, so no step takes much longer."""


class HP8753(MessageAnalyzer):
    _ADVICE = (
        "Check the HP-IB cable and that the analyzer is in TALKER/LISTENER mode; with a poor "
        "adapter, try fewer points or the other transfer mode (--ascii)."
    )
    _IDENTITY_QUERY = "OUTPIDEN"
    _ERROR_QUERY = "OUTPERRO"
    _UNKNOWN_COMMAND = 33
    _TERMINATOR = ";\n"

    def __init__(self, connection: InstrumentConnection, reply: str, identity: Identity) -> None:
        super().__init__(connection, reply, identity)
        self._model = hp_models.MODELS[identity.model]
        self._points, self._default_dbm = self._model.points, self._model.default_dbm
        self._ratios = identity.driver == "hp8753-tr"
        """Whether to read A/R and B/R, as a T/R test set needs."""
        self._coarse = False
        self._options = ""
        self.test_set = ""
        """The reply to TESS?, where it was asked: 0 for none, and probably 2 for an 85047A."""
        self._shows_syntax_error = False
        self._panel = HPPanel(self._io, self._model)

    def _check_part(self, settings: Settings) -> None:
        super()._check_part(settings)
        if self._coarse:
            hp_models.check_coarse_grid(settings, self.identity.model, self.capabilities.max_hz)

    def _noting_steps(self) -> Iterable[Callable[[], object]]:
        return self._find_options, self._panel.note, *self._panel.states.noting_steps()

    def _find_options(self) -> None:
        self._errors()  # the queue outlives programs, and holds front-panel warnings too
        model = self._model
        if model.lists_options:
            self._options = (self._ask_optional("OUTPOPTS", "[ -~]*") or "").strip('" ')
            serial = self.identity.serial or self._ask_optional("OUTPSERN", "[ -~]*") or ""
            self.identity = replace(self.identity, serial=serial.strip('" '))
        built_in = model.lists_options and "011" not in self._options
        if built_in and self._knows.get("OUTPOPTS"):  # only option 011 has these
            self._knows |= {"ATTP1?": False, "ATTP2?": False}
        if not (model.forward_only or model.microwave or self._ratios):
            self.test_set = self._ask_optional("TESS?", "[0-9]") or str(int(built_in))
            self._ratios = self.test_set == "0"

    def _survey(self) -> None:
        model = self._model
        self._prepare()
        self.capabilities = self._find_capabilities(re.findall(r"\w+", self._options))
        self._coarse = model.coarse and not self._accepted("STAR", [model.min_hz + 1])
        details = {"options": self._options}
        details["reading"] = "A/R and B/R" if self._ratios else "S-parameters"
        if model.microwave:
            details["sweep"] = "stepped" if self._panel.states.has(RAMP) else "ramp above 30 Hz"
        details |= self._panel.states.details()
        self.identity = replace(self.identity, details=details)

    def _find_capabilities(self, options: list[str]) -> Capabilities:
        model = self._model
        if model.max_hz:
            max_hz = model.max_hz
        elif options:
            max_hz = 6e9 if "006" in options else 3e9
        else:
            max_hz = max(self._accepted("STOP", (3e9, 6e9)), default=1.3e9)
        min_hz = 300e3 if "011" in options and max_hz < 6e9 else model.min_hz
        if max_hz == 6e9 and not (model.lists_options or model.forward_only):
            with suppress(UnansweredError):
                min_hz = min(self._accepted("STAR", [min_hz]), default=hp_models.DOUBLER_MIN_HZ)
        return self._capabilities_within(min_hz, max_hz, model.power_range_dbm(options))

    def _capabilities_within(
        self, min_hz: float, max_hz: float, power_dbm: tuple[float, float] | None
    ) -> Capabilities:
        model = self._model
        later_hz = self._accepted("IFBW", hp_models.LATER_BANDWIDTHS_HZ)
        return Capabilities(
            min_hz=min_hz,
            max_hz=max_hz,
            max_points_per_sweep=model.points[-1],
            two_port=not (model.forward_only or self._ratios),
            bandwidths_hz=(*hp_models.BANDWIDTHS_HZ, *later_hz),
            power_range_dbm=power_dbm,
            max_averages=999,
            attenuator_steps_dbm=model.attenuator_steps_dbm(*power_dbm) if power_dbm else (),
        )

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        headers = (*STIMULUS, "SWET", "CORR", "AVERO", "HOLD", "LINFREQ", "S11", "ESR")
        return self._query_checks(headers)

    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        size = points * (50 if self._ascii else 8)
        byte_s = 2 / _SERIAL_BYTES_PER_S if self._connection.exposed else 1 / _BUS_BYTES_PER_S
        each_s = self._sweep_s(points, settings) + size * byte_s + 7 * _MESSAGE_S
        return len(parameters) * each_s + 4 * _MESSAGE_S

    def _sweep_s(self, points: int, settings: Settings) -> float:
        settling_s = _STEPPED_SETTLING_S if self._panel.states.has(RAMP) else _SETTLING_S
        point_s = 1 / (settings.ifbw_hz or DEFAULT_IFBW_HZ) + settling_s
        return settings.averages * (points * point_s + 0.02)

    def _prepare(self) -> None:
        self._applied.clear()
        self._panel.ceiling_dbm = self.max_power_dbm
        self._panel.set_aside()
        self._send("SWEA")  # early firmware lacks it, and nothing depends on it
        if self.identity.driver == "hp8753-tr" and not self._model.forward_only:
            self._send("TSTPP1")  # the port that A/R and B/R drive, if the test set can switch
        self._errors()
        self._send("HOLD", "CORROFF")
        self._panel.put("LINFREQ", read_back=self._connection.exposed)
        self._send("FORM4" if self._ascii else "FORM2")
        self._ask("ESR?")  # reading clears it
        self._check_errors("HOLD, CORROFF, LINFREQ, FORM")

    def _apply(self, segment: Segment, settings: Settings) -> None:
        assert settings.power_dbm is not None
        before = dict(self._applied)
        if before.get("AVERFACT") != settings.averages:
            # Averaging is refused while a single input is chosen.
            self._send(*(("S11", "AVEROON") if settings.averages > 1 else ("AVEROOFF",)))
        self._set_stimulus(STIMULUS, segment, settings)
        if self._panel.has_two_levels and before.get("POWE") != settings.power_dbm:
            for parameter in ("S22", "S11"):  # too much from either port can destroy a DUT
                self._panel.put(parameter, read_back=self._connection.exposed)
                self._confirm("POWE", settings.power_dbm)
        if not before:  # only now that the level is ours: the source may be off, or have tripped
            self._send("POWTOFF", *["SOUPON"] * self._panel.source_was_off)

    def _reapply_after_key_press(self, segment: Segment, settings: Settings) -> None:
        if int(parsing.number(self._ask("ESR?"))) & _KEY_PRESSED_OR_POWER_ON:
            self._prepare()  # someone has been at the front panel
            self._apply(segment, settings)

    def _trigger(
        self, points: int, settings: Settings, more_s: float = 0.0, *, both_ways: bool = False
    ) -> None:
        # SING restarts the average, so repeating it would average nothing. NUMG also overrides
        # test set hold.
        trigger = f"NUMG {settings.averages}" if settings.averages > 1 or both_ways else "SING"
        # SWET? leaves out retrace and band switching, and has been seen to answer 0.
        wait_s = 4 * self._sweep_s(points, settings) + 2 * settings.averages + 8 + more_s
        wait_s += self._model.microwave * settings.averages * points * _SLOWEST_STEP_S
        self._await(f"OPC?;{trigger}", wait_s)

    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        self._reapply_after_key_press(segment, settings)
        traces = {}
        for name in parameters:
            command = {"S11": "AR", "S21": "BR"}[name] if self._ratios else name
            self._panel.put(command, read_back=self._connection.exposed)
            self._trigger(segment.points, settings)
            traces[name] = parsing.trace(self._held(partial(self._read_trace, segment.points)))
            # Nothing ends a block, so a surplus byte shows only in front of the next reply.
            if (reply := self._ask("CORR?")) != "0":
                raise GlitchError(f"CORR? was answered with {show(reply)} after the trace")
        self._check_errors("the sweep")
        return segment.grid(), traces

    def _read_trace(self, points: int) -> NDArray[np.float64]:
        self._send("OUTPDATA")
        return (hp_traces.read_form4 if self._ascii else hp_traces.read_form2)(self._link, points)

    def _turn_correction_on(self) -> bool:
        """Whether it came on."""
        self._send("CORRON")
        return parsing.agreed(partial(self._ask, "CORR?", INTERPOLATING_S)) == "1"

    def _entry(self, line: str) -> tuple[int, str]:
        code, text = super()._entry(line)
        self._shows_syntax_error |= code == self._UNKNOWN_COMMAND
        return code, text

    def _clear_syntax_error(self) -> None:
        """Only a device clear takes it off the screen. An 8753B is then deaf, so it comes last."""
        if self._shows_syntax_error:
            with suppress(InstrumentError):
                self._link.port.control("clear")

    def _put_back(self) -> None:
        if not self._undo_commands():
            self._clear_syntax_error()
        super()._put_back()

    def _is_refusal(self, code: int) -> bool:
        return code in (self._UNKNOWN_COMMAND, hp_cautions.MISSING_OPTION)

    def _invalidates(self, code: int, text: str) -> bool:
        if self._closed and code in hp_cautions.OF_THE_USERS_SET_UP:
            return False
        if remedy := hp_cautions.REMEDIES.get(code):
            kind = OverloadError if code in hp_cautions.OVERLOADS else InstrumentError
            raise kind(f"{self._connection.name} reports error {code}, {text}. {remedy}")
        if code in hp_cautions.UNLEVELLED:
            self._warn_once(text)
            return False
        return code not in hp_cautions.HARMLESS

    def _undo_commands(self) -> list[bytes]:
        return [self._encode(command) for command in self._panel.undo_commands()]

    def _restore(self) -> None:
        self._panel.restore(self._ask, read_back=self._connection.exposed)
        self._check_errors("restoring the settings")
        if self._panel.may_exceed_ceiling:
            self._connection.report(
                f"{self._connection.name} is left with its source power tripped, since its own "
                f"settings may exceed {self.max_power_dbm:g} dBm. Disconnect the DUT before you "
                "turn the source on again."
            )
        self._clear_syntax_error()
