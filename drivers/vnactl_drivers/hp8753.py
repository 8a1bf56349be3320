"""The HP/Agilent 8753 and 8752 over HP-IB, after the 8753E Programming and Command Reference.

This is not SCPI. The output queue holds one reply, so queries go one at a time; `OPC?` goes before
the command that it waits for; and no line end follows a binary block.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from . import parsing
from .analyzer import Connection, Reading
from .errors import GlitchError, InstrumentError
from .links.link import show
from .messages import MessageAnalyzer
from .model import Capabilities, Identity, Parameter, Settings
from .segments import Segment, by_point_count


@dataclass(frozen=True)
class _Model:
    min_hz: float
    power_dbm: tuple[float, float]
    lists_options: bool
    """Whether it has OUTPOPTS, OUTPSERN and SOUP."""
    forward_only: bool = False


MODELS = {
    "8752A": _Model(300e3, (-20, 5), False, forward_only=True),
    "8752B": _Model(300e3, (-20, 5), False, forward_only=True),
    "8752C": _Model(300e3, (-85, 10), False, forward_only=True),  # -20 to +5 without option 004
    "8753A": _Model(300e3, (-10, 20), False),
    "8753B": _Model(300e3, (-10, 20), False),
    "8753C": _Model(300e3, (-10, 20), False),
    "8753D": _Model(30e3, (-85, 10), True),
    "8753E": _Model(30e3, (-85, 10), True),
    "8753ES": _Model(30e3, (-85, 10), True),
    "8753ET": _Model(300e3, (-20, 5), True, forward_only=True),
}
_POWER_BY_OPTION = {"004": (-85, 10), "075": (-85, 8), "011": (-5, 20)}
_POINTS = (3, 11, 51, 101, 201, 401, 801, 1601)
_POINTS_FROM_E = tuple(sorted((*_POINTS, 21, 26)))
_BANDWIDTHS_HZ = (10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0)
_LATER_BANDWIDTHS_HZ = (3700.0, 6000.0)
_DEFAULT_IFBW_HZ = 1000.0
_DEFAULT_POWER_DBM = 0.0

_SWEEP_TYPES = ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME", "POWS")
_RATIOS = ("AR", "BR", "AB", "MEASA", "MEASB", "MEASR")
_STIMULUS = ("STAR", "STOP", "POIN", "IFBW", "POWE", "AVERFACT")
_SWITCH = "[01]"
_SOURCE_SWITCHES = (("POWT", "1"), ("SOUP", "0"))
"""The power trip and the source switch, each with its state when there is no output."""

_OVERLOADS = (57, 58, 59)
_UNLEVELLED = 179
# Sweep time raised; addressed to talk with nothing to say; and four about the user's calibration.
_HARMLESS = (11, 31, 61, 63, 64, 66)
_KEY_PRESSED_OR_POWER_ON = 0b1100_0000
_FORM4_WIDTH = 49
_BUS_BYTES_PER_S = 50e3


def parse_form4(lines: list[bytes], points: int) -> NDArray[np.float64]:
    """Real and imaginary parts. Fixed widths, where they are used, betray a lost sign or digit."""
    widths = [len(line.removesuffix(b"\r")) for line in lines]
    if widths.count(_FORM4_WIDTH) > len(lines) / 2:
        trimmed = not lines[0].startswith(b" ") and widths[0] < _FORM4_WIDTH
        if set(widths[trimmed:]) != {_FORM4_WIDTH}:
            raise GlitchError("A line of the trace has lost or gained a character")
    return parsing.numbers(b",".join(lines).split(b","), 2 * points)


class HP8753(MessageAnalyzer):
    _ADVICE = (
        "Check the HP-IB cable and that the analyzer is in TALKER/LISTENER mode; with a poor "
        "adapter, try fewer points or the other transfer mode (--ascii)."
    )
    _IDENTITY_QUERY = "OUTPIDEN"
    _ERROR_QUERY = "OUTPERRO"
    _UNKNOWN_COMMAND = 33
    _TERMINATOR = ";\n"

    def __init__(self, connection: Connection, identity_reply: str, *, ratios: bool) -> None:
        """`ratios` reads A/R and B/R, as a T/R test set needs, whatever the analyzer reports."""
        super().__init__(connection, identity_reply)
        _, model, serial, firmware = map(parsing.printable, identity_reply.split(",")[:4])
        driver = "hp8753-tr" if ratios else "hp8753"
        self.identity = Identity(driver, model, "" if serial == "0" else serial, firmware)
        self._model = MODELS[model]
        self._ratios = ratios
        self._points = _POINTS_FROM_E if model.startswith("8753E") else _POINTS

    def _survey(self) -> None:
        self._errors()  # the queue outlives programs, and holds front-panel warnings too
        options, serial = "", self.identity.serial
        if self._model.lists_options:
            options = self._ask_optional("OUTPOPTS", "[ -~]*") or ""
            serial = serial or (self._ask_optional("OUTPSERN", "[ -~]*") or "").strip('" ')
        switched = not self._model.forward_only
        if switched and not self._ratios:
            built_in = self._model.lists_options and "011" not in options
            self._ratios = (self._ask_optional("TESS?", _SWITCH) or str(int(built_in))) == "0"
        self._note_panel()
        self._prepare()

        power = self._model.power_dbm
        for option in set(re.findall(r"\w+", options)) & set(_POWER_BY_OPTION):
            power = _POWER_BY_OPTION["011" if "011" in options else option]
        if options:
            max_hz = 6e9 if "006" in options else 3e9
        else:
            max_hz = max(self._accepted("STOP", (3e9, 6e9)), default=1.3e9)
        self.capabilities = Capabilities(
            min_hz=300e3 if "011" in options and max_hz < 6e9 else self._model.min_hz,
            max_hz=max_hz,
            max_points_per_sweep=_POINTS[-1],
            two_port=switched and not self._ratios,
            bandwidths_hz=(*_BANDWIDTHS_HZ, *self._accepted("IFBW", _LATER_BANDWIDTHS_HZ)),
            power_range_dbm=power,
            max_averages=999,
        )
        details = {"options": options.strip('" ')}
        details["reading"] = "A/R and B/R" if self._ratios else "S-parameters"
        self.identity = replace(self.identity, serial=serial, details=details)

    def _note_panel(self) -> None:
        """Setting by setting: a learn string cannot be checked, and some firmware chokes on it."""
        for switch in ("CORR", "AVERO", "HOLD"):
            self._note(switch, _SWITCH)
        for switch, off in _SOURCE_SWITCHES[: 1 + self._model.lists_options]:
            if switch not in self._found and self._ask_optional(f"{switch}?", _SWITCH) == off:
                self._found[switch] = off
        self._note("SWET")
        self._note("POWE")
        # An 8752 never answers S12? or S22?.
        parameters = ("S11", "S21", *(() if self._model.forward_only else ("S12", "S22")))
        for name, choices in (("parameter", parameters + _RATIOS), ("type", _SWEEP_TYPES)):
            if name not in self._found:
                chosen = (c for c in choices if self._ask_optional(f"{c}?", _SWITCH) == "1")
                self._found[name] = next(chosen, choices[0])
        self._send("HOLD", "LINFREQ")  # in other sweep types STAR and STOP are not frequencies
        for header in _STIMULUS:
            self._note(header)

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        headers = (*_STIMULUS, "SWET", "CORR", "AVERO", "HOLD", "LINFREQ", "S11", "ESR")
        return {
            "OUTPERRO": self._errors,
            **{f"{header}?": partial(self._ask, f"{header}?") for header in headers},
        }

    def _complete(self, settings: Settings) -> Settings:
        power = _DEFAULT_POWER_DBM if settings.power_dbm is None else settings.power_dbm
        ifbw = settings.ifbw_hz or _DEFAULT_IFBW_HZ
        return replace(settings, ifbw_hz=float(ifbw), power_dbm=round(float(power), 1))

    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]:
        # Not a list sweep, which is reported to work once and then need a hard reset.
        return by_point_count(start_hz, stop_hz, points, self._points)

    def _duration_s(
        self, points: int, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> float:
        transfer_s = points * (50 if self._ascii else 8) / _BUS_BYTES_PER_S
        return len(parameters) * (_sweep_s(points, settings) + transfer_s)

    def _prepare(self) -> None:
        self._applied.clear()
        self._send("SWEA")  # early firmware lacks it, and nothing depends on it
        self._errors()
        self._send("HOLD", "CORROFF", "LINFREQ", "FORM4" if self._ascii else "FORM2")
        self._ask("ESR?")  # reading clears it
        self._check_errors("HOLD, CORROFF, LINFREQ, FORM")

    def _apply(self, segment: Segment, settings: Settings) -> None:
        assert settings.ifbw_hz is not None
        assert settings.power_dbm is not None
        first = not self._applied
        if self._applied.get("AVERFACT") != settings.averages:
            self._send("AVEROON" if settings.averages > 1 else "AVEROOFF")
        self._set(
            {
                "STAR": segment.start_hz,
                "STOP": segment.stop_hz,
                "POIN": segment.points,
                "IFBW": settings.ifbw_hz,
                "POWE": settings.power_dbm,
                "AVERFACT": settings.averages,
            }
        )
        if first:  # only now that the level is ours: the source may be off, or have tripped
            self._send("POWTOFF", *["SOUPON"] * ("SOUP" in self._found))

    def _acquire(
        self, segment: Segment, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> Reading:
        if int(parsing.number(self._ask("ESR?"))) & _KEY_PRESSED_OR_POWER_ON:
            self._prepare()  # someone has been at the front panel
            self._apply(segment, settings)
        # SING restarts the average, so repeating it would average nothing.
        trigger = f"NUMG {settings.averages}" if settings.averages > 1 else "SING"
        # SWET? leaves out retrace and band switching, and has been seen to answer 0.
        wait_s = 4 * _sweep_s(segment.points, settings) + 2 * settings.averages + 8
        traces = {}
        for name in parameters:
            self._send({"S11": "AR", "S21": "BR"}[name] if self._ratios else name)
            self._await(f"OPC?;{trigger}", wait_s)
            traces[name] = parsing.trace(self._read_trace(segment.points))
            # Nothing ends a block, so a surplus byte shows only in front of the next reply.
            if (reply := self._ask("CORR?")) != "0":
                raise GlitchError(f"CORR? was answered with {show(reply)} after the trace")
        self._check_errors("the sweep")
        return segment.grid(), traces

    def _read_trace(self, points: int) -> NDArray[np.float64]:
        self._send("OUTPDATA")
        if self._ascii:
            lines, fields = list[bytes](), 0
            while fields < 2 * points:
                wait_s = 0 if lines else 4
                lines.append(self._link.read_until(b"\n", 60 * points, wait_s))
                fields += lines[-1].count(b",") + 1
            return parse_form4(lines, points)
        header = self._link.read_exactly(4, wait_s=4)
        if header != b"#A" + (8 * points).to_bytes(2, "big"):
            raise GlitchError(f"{show(header)} does not begin a block of {points} points")
        return parsing.floats(self._link.read_exactly(8 * points), ">f4")

    def _invalidates(self, code: int, text: str) -> bool:
        if code in _OVERLOADS:
            raise InstrumentError(
                f"{self._connection.name} reports error {code}, {text}, and has cut its power. "
                "Lower the power, or put an attenuator after the device."
            )
        if code == _UNLEVELLED:  # ratios stay right
            self._warn_once(text)
        return code not in (*_HARMLESS, _UNLEVELLED)

    def _undo_commands(self) -> list[bytes]:
        found = self._found
        if "type" not in found:
            return []
        commands = ["POWTON"] * ("POWT" in found) + ["SOUPOFF"] * ("SOUP" in found) + ["LINFREQ"]
        commands += [f"{header} {found[header]}" for header in _STIMULUS if header in found]
        commands += [found["type"], found["parameter"], "FORM4"]
        # Correction comes last: it stays on only with the stimulus that it was made for.
        commands += [name + ("ON" if found[name] == "1" else "OFF") for name in ("AVERO", "CORR")]
        commands.append("HOLD" if found["HOLD"] == "1" else "CONT")
        return [self._encode(command) for command in commands]

    def _restore(self) -> None:
        *settings, correction, run = self._undo_commands()
        for command in settings:
            self._link.write(command)
        # There is no query for an automatic sweep time: it was manual if it was longer than this.
        fastest_s = parsing.number(self._ask("SWET?")) or parsing.number(self._ask("SWET?"))
        if 0 < 1.05 * fastest_s < float(self._found["SWET"]):
            self._send(f"SWET {self._found['SWET']}")
        self._link.write(correction)
        self._link.write(run)
        if self._ask("CORR?", wait_s=20) != self._found["CORR"]:  # interpolating takes a while
            raise GlitchError("Its correction is not as it was")
        self._check_errors("restoring the settings")


def _sweep_s(points: int, settings: Settings) -> float:
    ifbw_hz = settings.ifbw_hz or _DEFAULT_IFBW_HZ
    return settings.averages * (points * (1 / ifbw_hz + 0.2e-3) + 0.02)
