"""The instrument state of an HP analyzer: all that its learn string holds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..physics.devices import Real

_TRACE_NUMBERS = {"SCAL": 10.0, "REFV": 0.0, "REFP": 5.0, "ELED": 0.0, "PHAO": 0.0, "SMOOAPER": 1.0}
_TRACE_NUMBERS |= {"WIDV": -3.0, "SEATARG": -3.0, "GATESTAR": -1e-8, "GATESTOP": 1e-8}
_TRACE_CHOICES = {"DISP": "DISPDATA", "CONV": "CONVOFF", "SMIC": "SMIMRX", "POLA": "POLMLIN"}
_TRACE_CHOICES |= {"SEA": "SEAOFF"}
_CHOICES = {"CALK": "CALK7MM", "MARKCONT": "MARKCONT", "MARKCOUP": "MARKCOUP", "SPLID": "SPLID2"}
_OF_ONE_CHANNEL = (
    *("start_hz", "stop_hz", "points", "cw_hz", "sweep_type", "sweep_dbm", "sweep_time_s"),
    *("ifbw_hz", "averaging", "averages", "correction"),
)


@dataclass
class ChannelSettings:
    """What one channel does to its trace, by mnemonic, and its markers."""

    numbers: dict[str, float] = field(default_factory=_TRACE_NUMBERS.copy)
    choices: dict[str, str] = field(default_factory=_TRACE_CHOICES.copy)
    switches: dict[str, bool] = field(default_factory=dict)
    markers: dict[str, float] = field(default_factory=dict)
    """The stimulus of each marker that is on."""
    active_marker: str = "MARK1"
    delta: str = "DELO"
    fixed_marker: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])


@dataclass
class HPSettings:
    start_hz: float
    stop_hz: float
    ifbw_hz: int
    points: int = 201
    power_dbm: float = 0.0
    port2_dbm: float = 0.0
    ranges: list[int] = field(default_factory=lambda: [0, 0])
    attenuators_db: list[int] = field(default_factory=list)
    modes: dict[str, str] = field(default_factory=dict)
    times_s: list[float] = field(default_factory=lambda: [0.0, 0.0])
    sweep_dbm: list[float] = field(default_factory=lambda: [0.0, 0.0])
    segments: list[list[float]] = field(default_factory=list)
    """The list sweep's table: start, stop and points."""
    single_segment: int = 0
    other_channel: dict[str, Any] = field(default_factory=dict)
    """The stimulus of the channel that is not active, while the channels are uncoupled."""
    cw_hz: float = 1e9
    sweep_type: str = "LINFREQ"
    sweep_time_s: float = 0.0
    sweeping: bool = True
    averaging: bool = False
    averages: int = 16
    correction: bool = False
    z0_ohm: float = 50.0
    source_on: bool = True
    dual_channel: bool = False
    channel: int = 1
    parameters: list[str] = field(default_factory=lambda: ["S11", "S21", "S12", "S22"])
    formats: list[str] = field(default_factory=lambda: ["LOGM"] * 4)
    channels: list[ChannelSettings] = field(
        default_factory=lambda: [ChannelSettings() for _ in range(4)]
    )
    numbers: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("PORT1", "PORT2", "SLOPE"), 0.0)
    )
    choices: dict[str, str] = field(default_factory=_CHOICES.copy)
    switches: dict[str, bool] = field(
        default_factory=lambda: {"COUC": True} | dict.fromkeys(("CORI", "POWT", "PORE"), False)
    )
    screen: dict[str, bool] = field(
        default_factory=lambda: dict.fromkeys(("MENU", "SPLD", "BEEPDONE", "DISM", "PTEXT"), True)
    )

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "HPSettings":
        s = cls(**{name: fields[name] for name in fields.keys() & cls.__dataclass_fields__})
        if "channels" in fields:
            s.channels = [ChannelSettings(**each) for each in fields["channels"]]
        else:  # two channels, with one delay and one scale
            s.parameters, s.formats = [*s.parameters, "S12", "S22"], [*s.formats, "LOGM", "LOGM"]
            for channel in s.channels:
                channel.numbers |= fields["scales"] | {"ELED": fields["edelay_ps"] * 1e-12}
        return s

    @property
    def stimulus(self) -> dict[str, Any]:
        """The fields that a calibration is tied to."""
        names = {
            "LISFREQ": ("segments", "single_segment"),
            "CWTIME": ("cw_hz", "points"),
            "POWS": ("cw_hz", "points"),
        }.get(self.sweep_type, ("start_hz", "stop_hz", "points"))
        return {name: getattr(self, name) for name in (*names, "sweep_type")}

    @property
    def own_stimulus(self) -> dict[str, Any]:
        """The fields that each of two uncoupled channels has for itself."""
        return {name: getattr(self, name) for name in _OF_ONE_CHANNEL}

    @property
    def parameter(self) -> str:
        return self.parameters[self.channel - 1]

    @property
    def format(self) -> str:
        return self.formats[self.channel - 1]

    @property
    def trace(self) -> ChannelSettings:
        return self.channels[self.channel - 1]

    @property
    def uncoupled(self) -> bool:
        return self.modes.get("PORTP") == "PORTPUNCPLD"

    @property
    def manual_range(self) -> bool:
        return self.modes.get("PWRR") == "PWRRPMAN"

    @property
    def ranges_differ(self) -> bool:
        return self.uncoupled and self.ranges[0] != self.ranges[1]

    @property
    def test_set_hold(self) -> bool:
        """The analyzer imposes it where switching would wear its step attenuator."""
        return self.ranges_differ or not self.switches.get("CSWI", True)

    @property
    def alias_free_s(self) -> float:
        return (self.points - 1) / max(self.stop_hz - self.start_hz, 1)

    @property
    def count(self) -> int:
        """The number of points in a sweep."""
        return len(self.frequency_hz()) if self.sweep_type == "LISFREQ" else self.points

    def frequency_hz(self) -> Real:
        if self.sweep_type == "LISFREQ":
            only = self.single_segment
            swept = [self.segments[only - 1]] if only else self.segments
            return np.sort(np.concatenate([np.linspace(a, b, int(n)) for a, b, n in swept]))
        if self.sweep_type == "LOGFREQ":
            return np.geomspace(self.start_hz, self.stop_hz, self.points)
        if self.sweep_type == "LINFREQ":
            return np.linspace(self.start_hz, self.stop_hz, self.points)
        return np.full(self.points, self.cw_hz)
