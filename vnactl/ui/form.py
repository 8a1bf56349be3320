"""What has been typed into the set-up forms, and the keys of the plan that it makes."""

from dataclasses import dataclass, field
from pathlib import Path

from vnactl.correction.methods import METHODS, Method, default_method
from vnactl.files.manifest import Manifest
from vnactl.units import format_hz
from vnactl_drivers import Capabilities

_USUAL_HZ = (1e6, 900e6)
_TWIN_DEVICE_HZ = {"dut=antenna": (550e6, 1300e6), "dut=wr90": (8.2e9, 12.4e9)}
_STUDIED_BANDWIDTHS = 4
_ONE_PORT = default_method(False, 1).name


def methods_for(can: Capabilities) -> dict[str, str]:
    return {
        name: f"{each.title[0].upper()}{each.title[1:]}: {each.description}"
        for name, each in reversed(METHODS.items())
        if can.two_port or not each.drives_both_ports
    }


@dataclass
class Form:
    address: str = ""
    twin_device: str = "filter"
    name: str = ""
    start: str = ""
    stop: str = ""
    points: str = "201"
    ifbw_hz: float = 0.0
    """0 for the instrument's default."""
    power: str = ""
    averages: str = "1"
    method: str = _ONE_PORT
    port: int = 1
    kit: str = "ideal"
    kit_file: str = ""
    isolation: bool = False
    turn: bool = True
    reciprocity: str = ""
    cal: str = ""
    """The run whose calibration a measurement reuses; empty to calibrate first."""
    cal_method: str = _ONE_PORT
    bandwidths_hz: list[float] = field(default_factory=list)
    study_averages: str = "1, 2, 4, 8"
    repeats: str = "10"
    target: str = ""

    def suit(self, can: Capabilities, address: str, *, one_port: bool) -> None:
        """Start from settings that this instrument has."""
        spans = (span for device, span in _TWIN_DEVICE_HZ.items() if device in address)
        start, stop = next(spans, _USUAL_HZ)
        if start >= can.max_hz:
            start, stop = _USUAL_HZ
        self.start, self.stop = format_hz(max(start, can.min_hz)), format_hz(min(stop, can.max_hz))
        self.method = default_method(can.two_port, 1 if one_port else 2).name
        self.ifbw_hz, self.power, self.port, self.cal = 0.0, "", 1, ""
        quick = [hz for hz in can.bandwidths_hz if hz >= 100] or list(can.bandwidths_hz)
        self.bandwidths_hz = quick[:: max(1, round(len(quick) / _STUDIED_BANDWIDTHS))]

    def reuse(self, path: Path, manifest: Manifest) -> None:
        """Measure with this run's calibration, and with the settings that it was made with."""
        then = manifest.settings[0]
        self.start, self.stop = format_hz(then.start_hz, 12), format_hz(then.stop_hz, 12)
        self.points, self.averages = str(then.points), str(then.averages)
        self.ifbw_hz = then.ifbw_hz or 0.0
        self.power = "" if then.power_dbm is None else f"{then.power_dbm:g}"
        self.cal_method, self.cal = manifest.plan.method or _ONE_PORT, str(path)

    def reuses(self, command: str) -> bool:
        return command == "measure" and bool(self.cal)

    def method_of(self, command: str) -> Method:
        return METHODS[self.cal_method if self.reuses(command) else self.method]

    def has_thru(self, command: str) -> bool:
        return self.method_of(command).ports == 2

    def has_both_directions(self) -> bool:
        method = self.method_of("measure")
        return method.drives_both_ports or (method.turns_device and self.turn)

    def keys(self, command: str, can: Capabilities) -> dict[str, object]:
        """Only the fields that the form shows count. None is for one that was left empty."""
        typed = {"name": self.name, "start": self.start, "stop": self.stop, "power": self.power}
        keys: dict[str, object] = {key: text.strip() or None for key, text in typed.items()}
        keys["points"] = _whole(self.points)
        if self.reuses(command):
            keys["cal"] = self.cal
        else:
            keys |= {"method": self.method, "kit": self.kit or self.kit_file.strip() or None}
            keys |= {"isolation": self.isolation} if self.has_thru(command) else {"port": self.port}
        if command == "study":
            keys |= {"repeats": _whole(self.repeats), "target": self.target.strip() or None}
            if can.bandwidths_hz:
                return keys | {"bandwidths": sorted(self.bandwidths_hz)}
            averages = self.study_averages.replace(",", " ").split()
            return keys | {"averages": [_whole(each) for each in averages]}
        keys |= {"ifbw": self.ifbw_hz or None, "averages": _whole(self.averages)}
        if command == "measure":
            keys |= {"live": True, "turn": self.turn or not self.method_of(command).turns_device}
            keys["reciprocity"] = (self.reciprocity or None) if self.has_both_directions() else None
        return keys


def _whole(text: str) -> int | str | None:
    """Anything but a whole number is passed on, for the plan to refuse by name."""
    text = text.strip()
    return int(text) if text.isdecimal() and len(text) < 10 else text or None
