"""The modes that a user can leave an HP analyzer in: their commands, and its source's levels."""

from collections.abc import Callable
from functools import partial

from ..physics.bench import clamped
from .bus import BusDevice
from .error_messages import CautionError
from .hp_settings import HPSettings
from .mnemonics import MnemonicTable
from .sweep import HPSweeper

# By feature. One of each group is chosen, and after a preset it is the first.
_GROUPS = {
    "HARM": ("HARMOFF", "HARMSEC", "HARMTHIR"),
    "INSM": ("INSMNETA", "INSMEXSA", "INSMEXSM", "INSMTUNR"),
    "EXTT": ("EXTTOFF", "EXTTON", "EXTTPOIN", "MANTRIG"),
    "ALTAB": ("CHOPAB", "ALTAB"),
    "PORTP": ("PORTPCPLD", "PORTPUNCPLD"),
    "PWRR": ("PWRRPAUTO", "PWRRPMAN"),
    "PWMC": ("PWMCOFF", "PWMCEACS", "PWMCONES"),
    "TSTP": ("TSTPP1", "TSTPP2"),
}
_SWITCHES = {"FREQOFFS": False, "TIMDTRAN": False, "SLOPO": False, "TAKE4": False, "CSWI": True}
_SWITCHES |= {"RAWOFFS": True, "SM8": True, "STEPSWP": False, "EXTRCHAN": False}
_SUMMARIES = {
    **dict.fromkeys(("INSM", "FREQOFFS", "EXTRCHAN"), "No external signal comes: noise"),
    **dict.fromkeys(("ALTAB", "SM8"), "Kept: there are no spurs to avoid"),
    "HARM": "Harmonics: a stand-in trace",
    "EXTT": "External trigger: none comes",
    "PORTP": "Port power coupling",
    "PWRR": "Power range",
    "PWMC": "Power meter calibration: there is no meter",
    "TSTP": "Port driven for A/R and B/R",
    "TIMDTRAN": "Time domain",
    "SLOPO": "Power slope",
    "TAKE4": "Sweep both ways",
    "CSWI": "Continuous switching, or test set hold",
    "RAWOFFS": "Raw offsets",
    "STEPSWP": "Stepped sweep",
}
_OPTIONAL = {"HARM": ("HARM",), "TIMDTRAN": ("TIMDTRAN", "GAT", "WIND", "BANDPASS")}
_REPORT_COMPLETION = ("HARM", "INSM", "EXTT", "FREQOFFS")
_RANGES_HZ = {"FREQRANG3GHZ": (300e3, 3e9), "FREQRANG6GHZ": (3e6, 6e9)}

# What each standing fault chooses, turns on or turns off.
_CHOSEN = {
    "harmonic": "HARMSEC",
    "tuned-receiver": "INSMTUNR",
    "external-source": "INSMEXSA",
    "external-trigger": "EXTTON",
    "alternate-inputs": "ALTAB",
    "uncoupled-ports": "PORTPUNCPLD",
    "manual-range": "PWRRPMAN",
    "power-meter": "PWMCEACS",
    "port-2-driven": "TSTPP2",
}
_FLIPPED = {
    "frequency-offset": "FREQOFFS",
    "time-domain": "TIMDTRAN",
    "power-slope": "SLOPO",
    "take4": "TAKE4",
    "test-set-hold": "CSWI",
    "no-raw-offsets": "RAWOFFS",
    "no-spur-avoidance": "SM8",
}
# These rule out other states, or cannot be measured in.
_NOT_WITH_THE_REST = ("external-source", "power-meter", "port-2-driven")


class Modes:
    def __init__(self, bus: BusDevice, sweeper: HPSweeper, changed: Callable[[], None]) -> None:
        self._bus, self._bench, self._sweeper, self._changed = bus, bus.bench, sweeper, changed
        self._words, self._model = bus.bench.spec.words, sweeper.model
        self._groups = {k: names for k, names in _GROUPS.items() if k in self._model.features}
        self._uninstalled = () if self._words["options"] == "installed" else tuple(_OPTIONAL)
        microwave = self._model.ramps
        numbers, digits = (range(1, 13), 2) if microwave else (range(8), len(self._words["pran"]))
        self._ranges = [f"PRAN{n:0{digits}}" for n in numbers if "PWRR" in self._groups]
        self._step_db, self._range_db, self._last_range = (5, 20, 11) if microwave else (10, 25, 7)

    @property
    def _s(self) -> HPSettings:
        return self._sweeper.settings

    def preset(self) -> None:
        self._s.modes = {group: names[0] for group, names in self._groups.items()}
        self._s.switches |= {k: on for k, on in _SWITCHES.items() if k in self._model.features}
        self._s.attenuators_db = [0, 0] if "ATTP" in self._model.features else []
        self.set_level(self._s.power_dbm)
        if self._model.two_port and self._words["model"] == "8753C":
            self._s.modes["FREQRANG"] = "FREQRANG3GHZ"
            self._s.start_hz, self._s.stop_hz = self.limits_hz()

    def leave_as_a_user_would(self) -> None:
        s, (_, top_dbm) = self._s, self._model.power_dbm
        for fault, name in _CHOSEN.items():
            for group, names in self._groups.items():
                if self.left(fault) and name in names and group not in self._uninstalled:
                    s.modes[group] = name
        for fault, name in _FLIPPED.items():
            if self.left(fault) and name in s.switches and name not in self._uninstalled:
                s.switches[name] = not _SWITCHES[name]
        if "doubler" in self._bench.faults and "FREQRANG" in s.modes and self._model.high_hz > 3e9:
            self._set_doubler("FREQRANG6GHZ")
        if s.uncoupled:
            s.power_dbm, s.port2_dbm = top_dbm - 22, top_dbm
            s.ranges = [self._automatic_range(s.power_dbm), 0]
        elif s.manual_range:
            s.power_dbm = s.port2_dbm = top_dbm - 12
        if s.manual_range:  # the level is in this range too, but automatic ranging takes the next
            s.ranges = [int(s.uncoupled), 0]
        if s.modes.get("INSM") == "INSMEXSA":
            s.sweep_type = "CWTIME"
        if s.switches.get("TIMDTRAN"):
            s.sweep_type, s.times_s = "LINFREQ", [-1e-9, round(0.9 * s.alias_free_s, 10)]
        if self.left("attenuators") and s.attenuators_db:
            s.attenuators_db = [10, 20]
        if self.left("uncoupled-channels"):
            self._sweeper.couple_channels(on=False)
            s.dual_channel, s.other_channel["stop_hz"] = True, 5e8
            s.parameters[2 - s.channel] = "S22" if self._model.two_port else "S21"
        if self.left("unratioed"):
            s.parameters[s.channel - 1] = "MEASB"

    def left(self, fault: str) -> bool:
        faults = self._bench.faults
        return fault in faults or ("awkward-panel" in faults and fault not in _NOT_WITH_THE_REST)

    def if_uninstalled(self, command: str) -> bytes | None:
        """The command of a missing option is refused, or its query answers 0."""
        for feature in set(self._uninstalled) & self._model.features:
            if command.startswith(_OPTIONAL[feature]):
                if command.endswith("?") and self._words["options"] == "zero":
                    return b"0\n"
                raise CautionError(1)
        return None

    def add_rows(self, table: MnemonicTable) -> None:
        table.group = "Instrument modes"
        for group, names in self._groups.items():
            # PWMC's queries give levels, TSTP has none, and two more answer by their group.
            get = None if group in ("PORTP", "PWRR", "PWMC", "TSTP") else self._is_chosen
            choose, opc = partial(self._choose, group), group in _REPORT_COMPLETION
            table.add(names, _SUMMARIES[group], choose, get=get, opc=opc)
            if group in ("PORTP", "PWRR"):
                table.add(group, _SUMMARIES[group], get=self._is_first)
        table.add(self._ranges, _SUMMARIES["PWRR"], self._set_range, get=self._is_range)
        for name in (name for name in _SWITCHES if name in self._model.features):
            opc = name in _REPORT_COMPLETION
            table.add(name, _SUMMARIES[name], get=self._is_on, switch=self._switch, opc=opc)
        table.add_numbers({"SLOPE": (-2, 2)}, _SUMMARIES["SLOPO"], lambda: self._s.numbers)
        if "FREQRANG" in self._model.features:
            table.add(_RANGES_HZ, "Range of an 85047A", self._set_doubler, get=self._is_chosen)

    def limits_hz(self) -> tuple[float, float]:
        whole = (self._model.low_hz, self._model.high_hz)
        return _RANGES_HZ.get(self._s.modes.get("FREQRANG", ""), whole)

    def set_sweep_type(self, name: str) -> None:
        s = self._s
        s.sweep_type = name
        if name != "LINFREQ" and s.switches.get("TIMDTRAN"):
            s.switches["TIMDTRAN"] = False
            self._bus.error(67)

    def _set_doubler(self, name: str) -> None:
        s, before = self._s, self.limits_hz()
        if _RANGES_HZ[name][1] > self._model.high_hz:
            raise CautionError(1)
        s.modes["FREQRANG"] = name
        if self.limits_hz() != before:
            s.start_hz, s.stop_hz = self.limits_hz()
            self._changed()

    def _is_chosen(self, name: str) -> bool:
        return name in self._s.modes.values()

    def _is_first(self, group: str) -> bool:
        return self._is_chosen(_GROUPS[group][0]) == (self._words["polarity"] == "first")

    def _is_range(self, name: str) -> bool:
        return name == self._ranges[self._s.ranges[self._port()]]

    def _is_on(self, name: str) -> bool:
        return not self._s.test_set_hold if name == "CSWI" else self._s.switches[name]

    def _switch(self, name: str, on: bool) -> None:
        s = self._s
        if name == "CSWI" and on and s.ranges_differ:
            raise CautionError(10)
        if name == "TIMDTRAN" and on:
            if s.sweep_type != "LINFREQ":
                raise CautionError(16)
            reach_s = min(20e-9, s.alias_free_s)
            s.times_s = s.times_s if any(s.times_s) else [-reach_s, reach_s]
        s.switches[name] = on
        self._changed()

    def cautions(self) -> list[int]:
        """The errors that every sweep queues."""
        s = self._s
        # An 8722 gives 5 dB less above 20 GHz.
        levelled = s.stop_hz <= 20.05e9 or self.level_dbm() <= self._model.power_dbm[1] - 5
        due = {
            117: s.modes.get("PWMC") == "PWMCEACS",
            159: self.left("cautions"),
            179: not levelled,
            207: "unlevelled" in self._bench.faults,
        }
        return [number for number in due if due[number]]

    def level_dbm(self) -> float:
        return self._s.port2_dbm if self._port() else self._s.power_dbm

    def set_level(self, dbm: float) -> None:
        s, (low_dbm, top_dbm) = self._s, self._model.power_dbm
        for port in self._ports():
            if s.manual_range:
                high_dbm = top_dbm - self._step_db * s.ranges[port]
                level = clamped(dbm, max(low_dbm, high_dbm - self._range_db), high_dbm)
            else:
                level = clamped(dbm, low_dbm, top_dbm)
                s.ranges[port] = self._automatic_range(level)
            setattr(s, ("power_dbm", "port2_dbm")[port], round(level, 2))

    def _port(self) -> int:
        """The one whose level is set and read: with the ports uncoupled, the parameter's."""
        return int(self._s.uncoupled and self._s.parameter in ("S12", "S22"))

    def _ports(self) -> tuple[int, ...]:
        return (self._port(),) if self._s.uncoupled else (0, 1)

    def _automatic_range(self, dbm: float) -> int:
        return min(int((self._model.power_dbm[1] - dbm) // self._step_db), self._last_range)

    def _set_range(self, name: str) -> None:
        if self._s.manual_range:
            number = self._ranges.index(name)
            level = self.level_dbm() - self._step_db * (number - self._s.ranges[self._port()])
            for port in self._ports():
                self._s.ranges[port] = number
            self.set_level(level)

    def _choose(self, group: str, name: str) -> None:
        s = self._s
        s.modes[group] = name
        if name == "PORTPCPLD":
            s.port2_dbm, s.ranges[1] = s.power_dbm, s.ranges[0]
        elif name == "PWRRPAUTO":
            s.ranges = [self._automatic_range(dbm) for dbm in (s.power_dbm, s.port2_dbm)]
        elif name.startswith("INSMEXS") and s.sweep_type != "CWTIME":
            self.set_sweep_type("CWTIME")
            self._bus.error(187)
        self._sweeper.restart()
