"""The driver of the FieldFox.

With the user calibration off its data is still corrected by CalReady, the factory calibration at
the connectors. That is one more stable error box, so it is left on, and recorded in the identity.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import InstrumentConnection, Reading
from ..errors import GlitchError, InstrumentError, OverloadError, SilenceError
from ..links.link import Link, show
from ..messages import DEFAULT_IFBW_HZ, MessageAnalyzer, same
from ..model import Capabilities, Identity, Parameters, Settings
from ..panel_states import matches
from ..segments import Segment
from .fieldfox_models import drives_port_2, has_vector_s21, range_hz
from .fieldfox_panel import SETTINGS, SWITCH, WORD, FieldFoxPanel

_STIMULUS = (":FREQ:STAR", ":FREQ:STOP", ":SWE:POIN", ":BWID", ":SOUR:POW", ":AVER:COUN")
_BANDWIDTHS_HZ = (3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 10e3, 30e3, 100e3)
"""Those of any firmware. Each unit is asked which it has."""
_POWER_RANGE_DBM = (-45, 3)
_MODE_SWITCH_S = 60.0
_MODE_POLLS, _MODE_POLL_S = 150, 0.1
_QUERY_UNTERMINATED = -420
_REFUSALS = range(-299, -99)
"""SCPI's command errors and execution errors."""
_LAN_BYTES_PER_S = 2e6
_MESSAGE_S = 0.5e-3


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
    _USER_CORRECTION = 0
    _points, _default_dbm = range(2, 10_002), -15.0

    def __init__(self, connection: InstrumentConnection, reply: str, identity: Identity) -> None:
        super().__init__(connection, reply, identity)
        self._panel = FieldFoxPanel(self._io)
        self._options = ""
        self._mode_found: str | None = None
        self._changed = False
        self._awaiting_opc = False
        self._traces: Parameters = ()
        self._plain_traces = 0
        """How many traces, from the first, have had their states set aside."""
        self._byte_order = "<"
        self._checked_axes: set[tuple[int, int, int]] = set()

    def _noting_steps(self) -> Iterator[Callable[[], object]]:
        yield self._find_na_mode
        yield self._panel.note
        for trace in range(1, self._panel.trace_count + 1):
            yield self._panel.traces[trace].note  # which selects it
        yield self._panel.states.note

    def _find_na_mode(self) -> None:
        self._errors()
        self._options = self._ask_for("*OPT?", "[ -~]*").replace('"', "")
        self._mode_found = self._mode_found or self._mode()
        if self._mode_found != "NA" and '"NA"' not in self._ask_for(":INST:CAT?", "[ -~]+"):
            raise InstrumentError(
                f"The {self.identity.model} at {self._connection.name} has no network analyzer "
                "mode. Check the address, and its licences."
            )
        self._enter_na_mode()

    def _survey(self) -> None:
        self._prepare()
        calready = self._ask_for(":CORR?", SWITCH).endswith("1")
        details = {"options": self._options, "calready": "on" if calready else "off"}
        details |= {"user_calibration": "off", **self._panel.states.details()}
        self.identity = replace(self.identity, details=details)
        model, installed = self.identity.model, re.findall(r"\w+", self._options)
        min_hz, max_hz = range_hz(model, installed)
        self.capabilities = Capabilities(
            min_hz=min_hz,
            max_hz=max_hz,
            max_points_per_sweep=self._points[-1],
            two_port=drives_port_2(model, installed),
            bandwidths_hz=tuple(self._accepted(":BWID", _BANDWIDTHS_HZ)),
            power_range_dbm=_POWER_RANGE_DBM,
            max_averages=100,
            transmission=has_vector_s21(model, installed),
        )

    def _mode(self) -> str:
        return self._ask_for(":INST?", WORD).strip('"')

    def _enter_na_mode(self) -> None:
        if self._mode() != "NA":  # selecting it again would erase the user's calibration
            self._switch_mode("NA")

    def _switch_mode(self, mode: str) -> None:
        self._await(f':INST "{mode}";*OPC?', _MODE_SWITCH_S)
        for _ in range(_MODE_POLLS):  # *OPC? may answer before the switch has ended
            if self._ask(":INST?", _MODE_SWITCH_S).strip('" ') == mode:
                return
            self._connection.abort.wait(_MODE_POLL_S)
        raise GlitchError(f"It did not enter {mode} mode")

    def _command_checks(self) -> dict[str, Callable[[], object]]:
        headers = ["*OPT", ":INST"]
        if self._retry("asking its mode", self._mode) == "NA":
            headers += [":INIT:CONT", ":CORR", ":CORR:USER", *SETTINGS, ":CALC:PAR1:DEF"]
        return self._query_checks(headers)

    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        directions = len({name[2] for name in parameters})
        # A real unit took 53 ms a point at 100 Hz and 6 ms at 1 kHz, taken here as both directions.
        point_s = 2.6 / (settings.ifbw_hz or DEFAULT_IFBW_HZ) + 0.4e-3
        transfer_s = len(parameters) * points * (2 * 36 if self._ascii else 8) / _LAN_BYTES_PER_S
        messages_s = (2 * settings.averages + len(parameters) + 3) * _MESSAGE_S
        return settings.averages * directions * points * point_s + transfer_s + messages_s

    def _hold(self) -> None:
        self._applied.clear()
        self._traces, self._plain_traces = (), 0
        self._enter_na_mode()
        self._changed = True
        if self.max_power_dbm is not None:
            self._keep_under(self.max_power_dbm)
        self._panel.states.set_aside()  # first: a sweep that waits for a trigger holds up *OPC?
        self._send(":INIT:CONT 0")
        found = self._panel.number
        self._await("*OPC?", _timeout_s(found(":SWE:POIN"), found(":BWID")) + found(":SWE:TIME"))

    def _keep_under(self, ceiling_dbm: float) -> None:
        """Until a sweep is set up, and after closing. Another mode has a power of its own."""
        self._send(f":SOUR:POW {_POWER_RANGE_DBM[0]}")
        ceiling_dbm = max(ceiling_dbm, _POWER_RANGE_DBM[0])
        lowered = self._panel.lower_power_to(ceiling_dbm)
        if lowered or self._mode_found != "NA":
            self._mode_found = "NA"
            self._connection.report(
                f"{self._connection.name} will be left in NA mode at no more than {ceiling_dbm:g} "
                "dBm, since the settings that it was found with may exceed that."
            )

    def _prepare(self) -> None:
        self._hold()
        self._send(":CORR:USER 0", ":AVER:MODE SWE", ":SWE:TIME 0")
        self._send(":FORM ASC,0" if self._ascii else ":FORM REAL,32")
        self._check_errors("INIT:CONT, CORR:USER, AVER:MODE, SWE:TIME, FORM")

    def _apply(self, segment: Segment, settings: Settings) -> None:
        if not self._applied:
            self._send(f":SOUR:POW {settings.power_dbm:g}", ":SOUR:POW:ALC MAN")
        self._set_stimulus(_STIMULUS, segment, settings)

    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        self._define_traces(parameters)
        if settings.averages > 1:
            self._send(":AVER:CLE")
        self._awaiting_opc = True
        by_hand_s = 2 * self._panel.number(":SWE:TIME") * self._USER_CORRECTION
        for _ in range(settings.averages):  # each trigger adds one sweep to the average
            # On lines of their own, so that a refused INIT cannot take *OPC? down with it.
            self._send(":INIT:IMM")
            self._await("*OPC?", _timeout_s(segment.points, settings.ifbw_hz or 1) + by_hand_s)
        self._awaiting_opc = False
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

    def _define_traces(self, parameters: Parameters) -> None:
        if parameters == self._traces:
            return
        # The user's further traces are kept, with their formats, but must not ask for a direction
        # that is not wanted.
        names = parameters + parameters[:1] * (self._panel.trace_count - len(parameters))
        self._send(f":CALC:PAR:COUN {len(names)}")
        if self._plain_traces < len(names):
            self._check_errors("CALC:PAR:COUN")
        while self._plain_traces < len(names):
            states = self._panel.traces[self._plain_traces + 1]
            states.note()  # a hidden trace cannot be asked until it is shown
            states.set_aside()
            self._plain_traces += 1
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
        for order in "<>":  # the source's steps grow from 1 Hz at 5 GHz to 5.36 Hz above 20 GHz
            if np.allclose(parsing.floats(block, f"{order}f8"), segment.grid(), rtol=2e-10, atol=1):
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

        def block() -> NDArray[np.float64]:
            request()
            payload = read_block(self._link, 8 * points, wait_s=8)
            return parsing.floats(payload, f"{self._byte_order}f4")

        if self._ascii:  # in free-form text only a second copy shows a lost sign or digit
            return parsing.numbers(parsing.agreed(text).split(b","), 2 * points)
        return self._held(block)

    def _check_untouched(self) -> None:
        """The front panel stays live, and a free-running analyzer ignores triggers.

        Its keys act on the selected trace, so the others' states need no asking.
        """
        numbers = {f"{header}?": value for header, value in self._applied.items()}
        numbers |= {":INIT:CONT?": 0, ":CORR:USER?": self._USER_CORRECTION}
        words = {f":CALC:PAR{n}:DEF?": str(name) for n, name in enumerate(self._traces, 1)}
        words |= self._panel.states.ordinary_replies()
        words |= self._panel.traces[len(self._traces)].ordinary_replies()
        queries = [*numbers, *words]
        replies = self._ask(";".join(queries)).split(";")
        while len(replies) < len(queries):  # pyvisa-sim gives each reply a line of its own
            replies += self._line(wait_s=0).split(";")
        for query, reply in zip(queries, replies, strict=False):
            if query in words:
                untouched = matches(reply, words[query])
            else:
                untouched = same(parsing.number(reply), numbers[query])
            if not untouched:
                raise GlitchError(f"{query[:-1]} has changed to {show(reply)}")

    def _is_refusal(self, code: int) -> bool:
        return code in _REFUSALS

    def _invalidates(self, code: int, text: str) -> bool:
        if re.search(r"over.?(load|range)", text, re.IGNORECASE):
            raise OverloadError(
                f"{self._connection.name} reports error {code}, {text}, so the sweep is not "
                "valid. Lower the power, or put an attenuator after the DUT."
            )
        if "unlevel" in text.lower():  # ratios stay right
            self._warn_once(text)
            return False
        return code != _QUERY_UNTERMINATED

    def _resynchronise(self) -> None:
        # *OPC? holds up this connection, and a socket has no device clear. One that was dropped
        # without a reset shows only as silence.
        if self._awaiting_opc or isinstance(self._fault, SilenceError):
            self._awaiting_opc = False
            self._link.port.control("reopen")
        super()._resynchronise()

    def _panel_commands(self) -> list[str]:
        return self._panel.undo_commands()

    def _undo_commands(self) -> list[bytes]:
        commands = self._panel_commands() if self._changed else []
        if self._mode_found not in (None, "NA"):
            commands.append(f':INST "{self._mode_found}"')
        return [self._encode(command) for command in commands]

    def _restore(self) -> None:
        if self._changed:
            self._panel.spell_layout()
            self._send(*self._panel_commands())
            self._check_errors("restoring the settings")
            self._changed = False  # sent again in another mode, they would change that mode
        if self._mode_found and self._mode_found != "NA":
            self._switch_mode(self._mode_found)
        self._send(":INST:GTL")
        self._errors()  # not all firmware has that


def _timeout_s(points: float, ifbw_hz: float) -> float:
    """The timeout for one trigger. Real units have taken six times points / bandwidth."""
    return 30 + points * (10 / max(ifbw_hz, 1) + 2e-3)
