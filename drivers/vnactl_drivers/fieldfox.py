"""The Keysight/Agilent FieldFox in NA mode, over SCPI.

With the user calibration off its data is still corrected by CalReady, the factory calibration at
the connectors. That is one more stable error box, so it is left on, and recorded in the identity.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from . import parsing
from .analyzer import Connection, Reading
from .errors import GlitchError, InstrumentError
from .links.link import Link, show
from .messages import MessageAnalyzer, same
from .model import Capabilities, Identity, Parameter, Settings
from .segments import Segment, by_point_count

RANGES_HZ = {
    "N9912": (2e6, 6e9),
    "N9913": (30e3, 4e9),
    "N9914": (30e3, 6.5e9),
    "N9915": (30e3, 9e9),
    "N9916": (30e3, 14e9),
    "N9917": (30e3, 18e9),
    "N9918": (30e3, 26.5e9),
    "N9923": (2e6, 6e9),
    "N9925": (30e3, 9e9),
    "N9926": (30e3, 14e9),
    "N9927": (30e3, 18e9),
    "N9928": (30e3, 26.5e9),
    "N9950": (300e3, 32e9),
    "N9951": (300e3, 44e9),
    "N9952": (300e3, 50e9),
}
_POINTS = range(2, 10_002)
_BANDWIDTHS_HZ = (3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 10e3, 30e3, 100e3)
"""Those of any firmware. Each unit is asked which it has."""
_DEFAULT_IFBW_HZ = 1000.0
_DEFAULT_POWER_DBM = -15.0
_REVERSE_OPTIONS = {"211", "122"}  # 122 on the N9923A
_MODE_SWITCH_S = 60.0

_SWITCH = r"\+?[01]"
_WORD = r'"?[A-Za-z0-9_]+"?'
# In the order in which they are put back, with the form of each reply; None is a number. The
# layout sets the trace count and a level sets the power mode, so each goes before the other.
_PANEL = {
    ":FREQ:STAR": None,
    ":FREQ:STOP": None,
    ":SWE:POIN": None,
    ":BWID": None,
    ":SWE:TIME": None,
    ":SOUR:POW": None,
    ":SOUR:POW:ALC": _WORD,
    ":AVER:COUN": None,
    ":AVER:MODE": _WORD,
    ":FORM": r"[A-Z]+(, ?\+?[0-9]+)?",
    ":DISP:WIND:SPL": _WORD,
    ":CALC:PAR:COUN": r"\+?[1-4]",
}
_QUERY_UNTERMINATED = -420
_LAN_BYTES_PER_S = 2e6


def read_block(link: Link, size: int, wait_s: float) -> bytes:
    """An IEEE 488.2 definite-length block of `size` bytes, and the line end that follows it."""
    header = link.read_exactly(2, wait_s)
    if re.fullmatch(b"#[1-9]", header):
        header += link.read_exactly(int(header[1:]))
    if not re.fullmatch(b"#[1-9]0*%d" % size, header):
        raise GlitchError(f"{show(header)} does not begin a block of {size} bytes")
    block = link.read_exactly(size + 1)
    if block[-1:] != b"\n":
        raise GlitchError("A block does not end where its header says")
    return block[:-1]


class FieldFox(MessageAnalyzer):
    _ADVICE = "Check the network, keep off the front panel, and try --ascii."
    _IDENTITY_QUERY = "*IDN?"
    _ERROR_QUERY = ":SYST:ERR?"
    _UNKNOWN_COMMAND = -113
    _TERMINATOR = "\n"

    def __init__(self, connection: Connection, identity_reply: str) -> None:
        super().__init__(connection, identity_reply)
        _, model, serial, firmware = map(parsing.printable, identity_reply.split(",")[:4])
        self.identity = Identity("fieldfox", model, serial, firmware)
        self._mode_found: str | None = None
        self._changed = False
        self._sweeping = False
        self._traces: tuple[Parameter, ...] = ()
        self._byte_order = "<"
        self._checked_axes: set[tuple[int, int, int]] = set()

    def _survey(self) -> None:
        self._errors()
        options = self._ask_for("*OPT?", "[ -~]*").replace('"', "")
        self._mode_found = self._mode_found or self._mode()
        if self._mode_found != "NA" and '"NA"' not in self._ask_for(":INST:CAT?", "[ -~]+"):
            raise InstrumentError(
                f"The {self.identity.model} at {self._connection.name} has no network analyzer "
                "mode. Check the address, and its licences."
            )
        self._enter_na_mode()
        self._note(":INIT:CONT", _SWITCH)
        self._note(":CORR:USER", _SWITCH)
        for header, pattern in _PANEL.items():
            self._note(header, pattern)
        for trace in range(1, self._traces_found() + 1):
            self._note(f":CALC:PAR{trace}:DEF", _WORD)
        self._prepare()

        calready = self._ask_for(":CORR?", _SWITCH).endswith("1")
        details = {"options": options, "calready": "on" if calready else "off"}
        self.identity = replace(self.identity, details=details | {"user_calibration": "off"})
        min_hz, max_hz = RANGES_HZ[self.identity.model[:5]]
        self.capabilities = Capabilities(
            min_hz=min_hz,
            max_hz=max_hz,
            max_points_per_sweep=_POINTS[-1],
            two_port=bool(_REVERSE_OPTIONS & set(re.findall(r"\w+", options))),
            bandwidths_hz=tuple(self._accepted(":BWID", _BANDWIDTHS_HZ)),
            power_range_dbm=(-45, 3),
            max_averages=100,
        )

    def _mode(self) -> str:
        return self._ask_for(":INST?", _WORD).strip('"')

    def _enter_na_mode(self) -> None:
        if self._mode() != "NA":  # selecting it again would erase the user's calibration
            self._await(':INST "NA";*OPC?', _MODE_SWITCH_S)
            if self._mode() != "NA":
                raise GlitchError("It did not enter NA mode")

    def _traces_found(self) -> int:
        return int(self._found[":CALC:PAR:COUN"])

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        headers = ["*OPT", ":INST"]
        if self._persist("asking its mode", self._mode) == "NA":
            headers += [":INIT:CONT", ":CORR", ":CORR:USER", *_PANEL, ":CALC:PAR1:DEF"]
        return {
            self._ERROR_QUERY: self._errors,
            **{f"{header}?": partial(self._ask, f"{header}?") for header in headers},
        }

    def _complete(self, settings: Settings) -> Settings:
        power = _DEFAULT_POWER_DBM if settings.power_dbm is None else settings.power_dbm
        ifbw = settings.ifbw_hz or _DEFAULT_IFBW_HZ
        return replace(settings, ifbw_hz=float(ifbw), power_dbm=round(float(power), 1))

    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]:
        return by_point_count(start_hz, stop_hz, points, _POINTS)

    def _duration_s(
        self, points: int, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> float:
        directions = len({name[2] for name in parameters})
        # A real unit took 53 ms a point at 100 Hz and 6 ms at 1 kHz, taken here as both directions.
        point_s = 2.6 / (settings.ifbw_hz or _DEFAULT_IFBW_HZ) + 0.4e-3
        transfer_s = len(parameters) * points * (2 * 36 if self._ascii else 8) / _LAN_BYTES_PER_S
        return settings.averages * directions * points * point_s + transfer_s

    def _prepare(self) -> None:
        self._applied.clear()
        self._traces = ()
        self._enter_na_mode()
        self._changed = True
        self._send(":INIT:CONT 0")
        running_s = _patience_s(float(self._found[":SWE:POIN"]), float(self._found[":BWID"]))
        self._await("*OPC?", running_s + float(self._found[":SWE:TIME"]))
        self._send(":CORR:USER 0", ":AVER:MODE SWE", ":SWE:TIME 0")
        self._send(":FORM ASC,0" if self._ascii else ":FORM REAL,32")
        self._check_errors("INIT:CONT, CORR:USER, AVER:MODE, SWE:TIME, FORM")

    def _apply(self, segment: Segment, settings: Settings) -> None:
        assert settings.ifbw_hz is not None
        assert settings.power_dbm is not None
        if not self._applied:
            self._send(f":SOUR:POW {settings.power_dbm:g}", ":SOUR:POW:ALC MAN")
        self._set(
            {
                ":FREQ:STAR": segment.start_hz,
                ":FREQ:STOP": segment.stop_hz,
                ":SWE:POIN": segment.points,
                ":BWID": settings.ifbw_hz,
                ":SOUR:POW": settings.power_dbm,
                ":AVER:COUN": settings.averages,
            }
        )

    def _acquire(
        self, segment: Segment, settings: Settings, parameters: tuple[Parameter, ...]
    ) -> Reading:
        self._define_traces(parameters)
        if settings.averages > 1:
            self._send(":AVER:CLE")
        self._sweeping = True
        for _ in range(settings.averages):  # each trigger adds one sweep to the average
            # On lines of their own, so that a refused INIT cannot take *OPC? down with it.
            self._send(":INIT:IMM")
            self._await("*OPC?", _patience_s(segment.points, settings.ifbw_hz or 1))
        self._sweeping = False
        self._check_errors("INIT:IMM")
        if not self._ascii:
            self._check_axis(segment)
        traces = {
            name: parsing.trace(self._read_trace(trace, segment.points))
            for trace, name in enumerate(parameters, 1)
        }
        self._check_untouched()
        self._check_errors("CALC:DATA:SDATA?")
        return segment.grid(), traces

    def _define_traces(self, parameters: tuple[Parameter, ...]) -> None:
        if parameters == self._traces:
            return
        # The user's further traces are kept, with their formats, but must not ask for a direction
        # that is not wanted.
        names = parameters + parameters[:1] * (self._traces_found() - len(parameters))
        self._send(f":CALC:PAR:COUN {len(names)}")
        self._send(*(f":CALC:PAR{trace}:DEF {name}" for trace, name in enumerate(names, 1)))
        self._check_errors("CALC:PAR:COUN, CALC:PAR:DEF")
        self._traces = parameters

    def _check_axis(self, segment: Segment) -> None:
        """Compare the instrument's frequencies with ours, once. That shows the byte order too.

        FORM:BORD is never sent: some firmware lacks it, and its words mean the reverse of a PNA's.
        """
        key = (segment.start_hz, segment.stop_hz, segment.points)
        if key in self._checked_axes:
            return
        self._send(":FORM REAL,64", ":FREQ:DATA?")
        block = read_block(self._link, 8 * segment.points, wait_s=8)
        self._send(":FORM REAL,32")
        for order in "<>":
            if np.allclose(parsing.floats(block, f"{order}f8"), segment.grid(), rtol=0, atol=1):
                self._byte_order = order
                self._checked_axes.add(key)
                return
        raise GlitchError("Its frequencies are not those that were set")

    def _read_trace(self, trace: int, points: int) -> NDArray[np.float64]:
        def request() -> None:
            self._send(f":CALC:PAR{trace}:SEL;:CALC:DATA:SDATA?")

        def text() -> bytes:
            request()
            return self._link.read_until(b"\n", limit=64 * points, wait_s=8)

        if self._ascii:  # in free-form text only a second copy shows a lost sign or digit
            return parsing.numbers(parsing.agreed(text).split(b","), 2 * points)
        request()
        return parsing.floats(read_block(self._link, 8 * points, wait_s=8), f"{self._byte_order}f4")

    def _check_untouched(self) -> None:
        """The front panel stays live, and a free-running analyzer ignores triggers."""
        numbers = self._applied | {":INIT:CONT": 0, ":CORR:USER": 0}
        names = {f":CALC:PAR{trace}:DEF": name for trace, name in enumerate(self._traces, 1)}
        headers = [*numbers, *names]
        replies = self._ask(";".join(f"{header}?" for header in headers)).split(";")
        while len(replies) < len(headers):  # pyvisa-sim gives each reply a line of its own
            replies += self._line(wait_s=0).split(";")
        for header, reply in zip(headers, replies, strict=False):
            if header in names:
                untouched = reply.strip('"') == names[header]
            else:
                untouched = same(parsing.number(reply), numbers[header])
            if not untouched:
                raise GlitchError(f"{header} has changed to {show(reply)}")

    def _invalidates(self, code: int, text: str) -> bool:
        if re.search(r"over.?(load|range)", text, re.IGNORECASE):
            raise InstrumentError(
                f"{self._connection.name} reports error {code}, {text}, so the sweep is not "
                "valid. Lower the power, or put an attenuator after the device."
            )
        if "unlevel" in text.lower():  # ratios stay right
            self._warn_once(text)
            return False
        return code != _QUERY_UNTERMINATED

    def _resynchronise(self) -> None:
        if self._sweeping:  # *OPC? holds up this connection, and a socket has no device clear
            self._sweeping = False
            self._link.port.control("reopen")
        super()._resynchronise()

    def _undo_commands(self) -> list[bytes]:
        commands = []
        if self._changed:
            traces = [header for header in self._found if header.endswith(":DEF")]
            commands += [f"{header} {self._found[header]}" for header in (*_PANEL, *traces)]
            commands.append(":CALC:PAR1:SEL")  # there is no asking which was selected
            commands += [f"{h} {self._found[h]}" for h in (":CORR:USER", ":INIT:CONT")]
        if self._mode_found not in (None, "NA"):
            commands.append(f':INST "{self._mode_found}"')
        return [self._encode(command) for command in commands]

    def _restore(self) -> None:
        commands = self._undo_commands()
        mode = commands.pop() if self._mode_found != "NA" else None
        for command in commands:
            self._link.write(command)
        self._check_errors("restoring the settings")
        self._changed = False  # sent again in another mode, they would change that mode
        if mode:
            self._link.write(mode)
            self._await("*OPC?", _MODE_SWITCH_S)
        self._send(":INST:GTL")
        self._errors()  # not all firmware has that


def _patience_s(points: float, ifbw_hz: float) -> float:
    """The timeout for one trigger. Real units have taken six times points / bandwidth."""
    return 30 + points * (10 / max(ifbw_hz, 1) + 2e-3)
