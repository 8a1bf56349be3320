"""The modes that a user can leave an HP analyzer in: their commands, and its source's levels."""

from collections.abc import Callable

from ..physics.bench import Bench, clamped
from .sweep import Settings, Sweeper

# By feature. One of each group is chosen, and after a preset it is the first.
_GROUPS = {
    "HARM": ("HARMOFF", "HARMSEC", "HARMTHIR"),
    "INSM": ("INSMNETA", "INSMEXSA", "INSMEXSM", "INSMTUNR"),
    "EXTT": ("EXTTOFF", "EXTTON", "EXTTPOIN", "MANTRIG"),
    "ALTAB": ("CHOPAB", "ALTAB"),
    "PORTP": ("PORTPCPLD", "PORTPUNCPLD"),
    "PWRR": ("PWRRPAUTO", "PWRRPMAN"),
    "PWMC": ("PWMCOFF", "PWMCEACS", "PWMCONES"),
}
_SWITCHES = {"FREQOFFS": False, "TIMDTRAN": False, "SLOPO": False, "TAKE4": False, "CSWI": True}
_SWITCHES |= {"RAWOFFS": True, "SM8": True, "STEPSWP": False, "EXTRCHAN": False}
_OPTIONAL = ("HARM", "TIMDTRAN")
_REPORT_COMPLETION = ("HARM", "INSM", "EXTT")
_RANGE_DB = 25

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
_NOT_WITH_THE_REST = ("external-source", "power-meter")


class Modes:
    def __init__(self, bench: Bench, sweeper: Sweeper, error: Callable[[int], None]) -> None:
        self._bench, self._sweeper, self._error = bench, sweeper, error
        self._words, self._model = bench.spec.words, sweeper.model
        self._groups = {k: names for k, names in _GROUPS.items() if k in self._model.features}
        self._uninstalled = () if self._words["options"] == "installed" else _OPTIONAL
        digits = len(self._words["pran"])
        count = 8 * ("PWRR" in self._groups)
        self._ranges = [f"PRAN{n:0{digits}}" for n in range(count)]

    @property
    def _s(self) -> Settings:
        return self._sweeper.settings

    def preset(self) -> None:
        self._s.modes = {group: names[0] for group, names in self._groups.items()}
        self._s.switches |= {k: on for k, on in _SWITCHES.items() if k in self._model.features}
        self._s.attenuators_db = [0, 0] if "ATTP" in self._model.features else []
        self.set_level(self._s.power_dbm)

    def leave_as_a_user_would(self) -> None:
        s, (_, top_dbm) = self._s, self._model.power_dbm
        for fault, name in _CHOSEN.items():
            for group, names in self._groups.items():
                if self.left(fault) and name in names and group not in self._uninstalled:
                    s.modes[group] = name
        for fault, name in _FLIPPED.items():
            if self.left(fault) and name in s.switches and name not in self._uninstalled:
                s.switches[name] = not _SWITCHES[name]
        if s.uncoupled:
            s.power_dbm, s.port2_dbm, s.ranges = top_dbm - 22, top_dbm, [2, 0]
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
            s.switches["COUC"], s.dual_channel, s.other_stop_hz = False, True, 5e8
            s.parameters[2 - s.channel] = "S22" if self._model.two_port else "S21"
        if self.left("unratioed"):
            s.parameters[s.channel - 1] = "MEASB"

    def left(self, fault: str) -> bool:
        faults = self._bench.faults
        return fault in faults or ("awkward-panel" in faults and fault not in _NOT_WITH_THE_REST)

    def uninstalled(self, command: str) -> bool:
        """Whether the command is that of a missing option. If so it has been refused."""
        missing = command.startswith(self._uninstalled) and any(
            command.startswith(feature) for feature in self._model.features
        )
        if missing and not (command.endswith("?") and self._words["options"] == "zero"):
            self._error(1)
        return missing

    def choices(self) -> dict[str, bool]:
        """The replies to the queries. Those of PWMC are levels, and say nothing of the choice."""
        s, first = self._s, self._words["polarity"] == "first"
        replies = {
            name: name == s.modes[group]
            for group, names in self._groups.items()
            for name in names
            if group not in ("PORTP", "PWRR", "PWMC")
        }
        for group in {"PORTP", "PWRR"} & set(self._groups):
            replies[group] = (s.modes[group] == _GROUPS[group][0]) == first
        return replies | {name: n == s.ranges[self._port()] for n, name in enumerate(self._ranges)}

    def actions(self, complete: Callable[[], None]) -> dict[str, Callable[[], None]]:
        def choice(group: str, name: str) -> Callable[[], None]:
            def choose() -> None:
                self._choose(group, name)
                if group in _REPORT_COMPLETION:
                    complete()

            return choose

        def power_range(number: int) -> Callable[[], None]:
            return lambda: self._set_range(number)

        actions = {n: choice(group, n) for group, names in self._groups.items() for n in names}
        return actions | {name: power_range(n) for n, name in enumerate(self._ranges)}

    def switched(self, name: str, on: bool) -> None:
        s = self._s
        if name == "COUC":  # coupling overwrites the other channel's stimulus for good
            s.other_stop_hz = None if on else s.other_stop_hz or s.stop_hz
        elif name == "TIMDTRAN" and on and s.sweep_type not in ("LINFREQ", "CWTIME"):
            s.switches[name] = False
            self._error(16)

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
                high_dbm = top_dbm - 10 * s.ranges[port]
                level = clamped(dbm, max(low_dbm, high_dbm - _RANGE_DB), high_dbm)
            else:
                level = clamped(dbm, low_dbm, top_dbm)
                s.ranges[port] = min(int((top_dbm - level) // 10), 7)
            setattr(s, ("power_dbm", "port2_dbm")[port], round(level, 2))

    def _port(self) -> int:
        """The one whose level is set and read: with the ports uncoupled, the parameter's."""
        return int(self._s.uncoupled and self._s.parameter in ("S12", "S22"))

    def _ports(self) -> tuple[int, ...]:
        return (self._port(),) if self._s.uncoupled else (0, 1)

    def _set_range(self, number: int) -> None:
        if self._s.manual_range:
            level = self.level_dbm() - 10 * (number - self._s.ranges[self._port()])
            for port in self._ports():
                self._s.ranges[port] = number
            self.set_level(level)

    def _choose(self, group: str, name: str) -> None:
        s = self._s
        s.modes[group] = name
        if name == "PORTPCPLD":
            s.port2_dbm, s.ranges[1] = s.power_dbm, s.ranges[0]
        elif name == "PWRRPAUTO":
            top_dbm = self._model.power_dbm[1]
            s.ranges = [min(int((top_dbm - dbm) // 10), 7) for dbm in (s.power_dbm, s.port2_dbm)]
        elif name.startswith("INSMEXS") and s.sweep_type != "CWTIME":
            s.sweep_type = "CWTIME"
            self._error(187)
        self._sweeper.restart()
