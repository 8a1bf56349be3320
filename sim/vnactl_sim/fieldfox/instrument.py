"""A Keysight FieldFox: identity, modes, status, transfer formats and system commands."""

from copy import deepcopy
from dataclasses import asdict, dataclass

from ..links.link import Panel, SimulatedLink
from ..physics.bench import SimulatedBench
from ..physics.devices import Real
from .calibration import UserCalibration
from .display import DisplayCommands
from .files import MassMemory, Recall
from .na_mode import NetworkMode
from .scpi import Call, CommandGroup, Data, Interpreter, Row, ScpiError, definite_block
from .sweep import FieldFoxSweeper

_MODES = ("CPM", "CPM", "SA", "NA", "CAT")
_FORMS = {"ASC": "ASC,0", "ASCII": "ASC,0", "ASCII,0": "ASC,0"}
_FORMS |= {name: name for name in ("ASC,0", "REAL,32", "REAL,64")}
_MODE_CHANGE_S = 2.0
_MISSING_ON_ONE_UNIT = (":DEFine", "INITiate", "CORRection[:STATe]?", "MTIMe")


@dataclass
class _SystemSettings:
    """Settings that are only read back, and the status masks."""

    screen_on: bool = True
    shows_title: bool = False
    title: str = '""'
    bias_on: bool = False
    bias_volts: float = 1.0
    event_mask: int = 0
    service_mask: int = 0


class SimulatedFieldFox:
    def __init__(self, bench: SimulatedBench, link: SimulatedLink) -> None:
        self._bench, self._words = bench, bench.spec.words
        self._sweeper = sweeper = FieldFoxSweeper(bench)
        self._network = NetworkMode(bench, sweeper, self._encode)
        self._mode = "SA" if "other-mode" in bench.faults else "NA"
        self._next_mode: tuple[float, str] | None = None
        self._form = "ASC,0"
        self._big_endian = "swapped-bytes" in bench.faults or self._words["bord"] == "standard"
        self._remote = self._wants_completion = False
        self._system = _SystemSettings()
        self._files = MassMemory(sweeper, self._identity(), self._saved_state)
        self._common = self._status_rows() + self._system_rows() + self._files.rows()
        self._common += self._network.trigger_rows()
        self._na_only = self._network.rows() + DisplayCommands(sweeper).rows()
        self._na_only += UserCalibration(self._words, sweeper, self._encode, self._dtype).rows()
        self._na_only += self._files.trace_rows()
        self._scpi = Interpreter(bench, link, self._present_rows)
        self.report = self._scpi.report
        if "old-errors" in bench.faults:
            self.report(ScpiError(-113, "SENS:BAND<Err>"))
            self.report(ScpiError(-410))

    def command_rows(self) -> list[Row]:
        return self._na_only + self._common

    def _present_rows(self) -> list[Row]:
        rows = self._common + self._na_only * (self._mode == "NA")
        missing = _MISSING_ON_ONE_UNIT * ("missing-headers" in self._bench.faults)
        return [row for row in rows if not any(part in row.header for part in missing)]

    def feed(self, data: bytes) -> None:
        if self._next_mode and self._bench.clock.now() >= self._next_mode[0]:
            self._enter(self._next_mode[1])
        self._scpi.feed(data)

    def status_byte(self, message_available: bool) -> int:
        events = self._scpi.events | (self._wants_completion and self._sweeper.finish(wait=False))
        byte = 4 * bool(self._scpi.errors) | 16 * message_available
        byte |= 32 * bool(events & self._system.event_mask)
        return byte | 64 * bool(byte & self._system.service_mask)

    def connected(self) -> None:
        """A new connection does what a device clear does."""
        self._scpi.input = b""
        self._scpi.deaf = self._network.awaits_trigger = False

    def panel(self) -> Panel:
        panel: Panel = asdict(self._sweeper.settings)
        # Hidden traces are not on the panel, and the selected one cannot be asked for.
        for name in ("parameters", "formats"):
            panel[name] = getattr(self._sweeper.settings, name)[: self._sweeper.settings.traces]
        del panel["selected"]
        return panel | {"mode": self._mode, "remote": self._remote, "files": self._files.names()}

    def _status_rows(self) -> list[Row]:
        def mask(call: Call) -> int:
            return round(call.within(0, 255))

        g = CommandGroup("Status")
        g.add("*OPC?", "Wait for the sweep", self._wait_and_answer)
        g.add("*WAI", "Wait for the sweep", self._wait)
        g.add("*OPC", "Event register", lambda _: setattr(self, "_wants_completion", True))
        g.add("*ESR?", "Event register", self._read_events)
        g.field("*ESE", "Event register", lambda _: self._system, "event_mask", mask)
        g.query("*STB", "Status byte", lambda _: self.status_byte(message_available=False))
        g.field("*SRE", "Status byte", lambda _: self._system, "service_mask", mask)
        g.add("*CLS", "Clear status", self._clear_status)
        g.add("SYSTem:ERRor[:NEXT]?", "Error queue", self._pop_error)
        for register in ("QUEStionable[:EVENt]", "QUEStionable:CONDition"):
            g.query(f"STATus:{register}", "Always 0", lambda _: 0)
        return g

    def _system_rows(self) -> list[Row]:
        options = "210," * self._sweeper.has_s21_phase + "010,310,235,233"
        options += ",211" * self._sweeper.reverses + ",303" * (self._words["model"] == "N9912A")
        options += ",112,309" + ",V5K" * (self._words["optv5k"] == "1")
        g, system = CommandGroup("System"), self._system
        g.query("*IDN", "Identity", lambda _: self._identity())
        g.query("*OPT", "Identity", lambda _: f'"{options}"')
        g.add("*RST", "Preset, into CAT mode", self._preset)
        g.add("SYSTem:PRESet", "Preset, into CAT mode", self._preset)
        g.add("SYSTem:PRESet:MODE", "Preset this mode", lambda _: self._enter(self._mode))
        g.add("SYSTem:HELP:HEADers?", "List the commands", self._list_headers)
        modes = "Modes; only NA measures"
        g.query("INSTrument:CATalog", modes, lambda _: ",".join(f'"{mode}"' for mode in _MODES))
        g.setting("INSTrument[:SELect]", modes, self._select_mode, lambda _: f'"{self._mode}"')
        g.add("INSTrument:GTR", "Remote, local", lambda _: setattr(self, "_remote", True))
        g.add("INSTrument:GTL", "Remote, local", lambda _: setattr(self, "_remote", False))
        g.field(
            "FORMat[:DATA]", "Transfer", lambda _: self, "_form", lambda c: _FORMS[c.word(_FORMS)]
        )
        if self._words["bord"] != "absent":
            g.add("FORMat:BORDer", "Transfer", self._set_byte_order)
            g.query("FORMat:BORDer", "Transfer", lambda _: self._byte_orders()[self._big_endian])
        screen, bias = "Screen; read back only", "Bias supply, with nothing connected"
        for header, summary, name, parse in (
            ("DISPlay:ENABle", screen, "screen_on", Call.switch),
            ("DISPlay:TITLe[:STATe]", screen, "shows_title", Call.switch),
            ("DISPlay:TITLe:DATA", screen, "title", lambda call: f'"{call.string()}"'),
            ("SYSTem:VVS:ENABle", bias, "bias_on", Call.switch),
            ("SYSTem:VVS:VOLTage", bias, "bias_volts", lambda call: call.within(1, 32)),
        ):
            g.field(header, summary, lambda _: system, name, parse)
        g.query("SYSTem:VVS[:STATe]", bias, lambda _: "ON" if system.bias_on else "OFF")
        g.query("SYSTem:VVS:MVOLtage", bias, lambda _: system.bias_volts * system.bias_on)
        g.query("SYSTem:VVS:CURRent", bias, lambda _: 0.0)
        g.query("SYSTem:BATTery:ABSCharge", "Battery, always full", lambda _: 100)
        g.query("SYSTem:BATTery:ARTTe", "Battery, always full", lambda _: 210)
        g.query("[SENSe:]ROSCillator:SOURce", "Reference, always internal", lambda _: "INT")
        return g

    def _dtype(self) -> str:
        return (">" if self._big_endian else "<") + ("f4" if self._form == "REAL,32" else "f8")

    def _encode(self, values: Real) -> Data:
        if self._form == "ASC,0":
            return Data((b"%.11E," * len(values) % tuple(values.tolist()))[:-1], binary=False)
        return Data(definite_block(values.astype(self._dtype(), copy=False).tobytes()), binary=True)

    def _byte_orders(self) -> tuple[str, str]:
        """The names of little-endian and big-endian, which are the reverse of a PNA's."""
        return ("SWAP", "NORM") if self._words["bord"] == "standard" else ("NORM", "SWAP")

    def _set_byte_order(self, call: Call) -> None:
        order = call.choice("NORMal", "SWAPped")
        self._big_endian = order == self._byte_orders()[1]

    def _identity(self) -> str:
        unit = f"{self._words['model']},MY53100000"
        if self._words["idn"] == "agilent":
            return f"Agilent Technologies,{unit},A.07.50,2014-05-14.13:27"
        firmware = "A.07.75" if "missing-headers" in self._bench.faults else "A.12.16"
        return f"Keysight Technologies,{unit},{firmware}"

    def _wait(self, _: Call) -> None:
        self._scpi.deaf |= self._network.awaits_trigger  # which holds up this connection
        self._sweeper.finish(wait=True)

    def _wait_and_answer(self, call: Call) -> str:
        self._wait(call)
        return "1"

    def _read_events(self, call: Call) -> str:
        # The reply is held back until the sweep ends, as a real unit's can be.
        self._wait(call)
        events = self._scpi.events | self._wants_completion
        self._scpi.events, self._wants_completion = 0, False
        return str(events)

    def _clear_status(self, _: Call) -> None:
        self._scpi.errors.clear()
        self._scpi.events, self._wants_completion = 0, False

    def _pop_error(self, _: Call) -> str:
        return self._scpi.errors.pop(0) if self._scpi.errors else '0,"No error"'

    def _list_headers(self, _: Call) -> Data:
        listing = "".join(f"{row.header.replace('#', '<n>')}\n" for row in self._present_rows())
        return Data(definite_block(listing.encode()), binary=True, trace=False)

    def _preset(self, _: Call) -> None:
        self._form = "ASC,0"
        self._enter("CAT")

    def _select_mode(self, call: Call) -> None:
        if call.string() not in _MODES:
            raise ScpiError(-224)
        if self._words["switch"] == "early":
            due = self._bench.clock.now() + self._bench.spec.numbers["late"]
            self._next_mode = due, call.string()
        else:
            self._enter(call.string())

    def _enter(self, mode: str) -> None:
        """Entering NA mode, even from NA mode, loses its settings and the user's calibration."""
        self._mode, self._next_mode = mode, None
        self._sweeper.preset()
        self._bench.clock.spend(_MODE_CHANGE_S)
        self._scpi.reload()

    def _saved_state(self) -> Recall:
        sweeper, mode = self._sweeper, self._mode
        saved = deepcopy((sweeper.settings, sweeper.held, sweeper.memory_traces))

        def recall() -> None:
            self._enter(mode)
            sweeper.settings, sweeper.held, sweeper.memory_traces = deepcopy(saved)

        return recall
