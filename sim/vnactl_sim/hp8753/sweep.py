"""An HP 8753's sweep, and its raw and corrected data arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..physics.bench import SimulatedBench, Stimulus, overlaid, resized
from ..physics.calibration import PLACES, HeldCalibration
from ..physics.devices import Complex, Real
from ..physics.testsets import Cabled, Hardware, TransmissionReflection
from .hp_settings import HPSettings
from .hp_variants import model_of

_TWO_PORT = Cabled(6e9, 0.04, 0.11, 0.09, 0.85, 2.0e-9, 0.25)
_MICROWAVE = Cabled(40e9, 0.05, 0.12, 0.1, 0.8, 2.0e-9, 0.15)
_RAMP_DELAY_S = 2e-9
"""How much longer the way to a test receiver is than the way to the reference."""
_STEP_S = 1.5e-3
_RAW_ORDER = ("S11", "S21", "S12", "S22")


@dataclass(frozen=True, eq=False)
class Stored:
    kind: str
    stimulus: dict[str, Any]
    held: HeldCalibration


class HPSweeper:
    """The sweep engine. The arrays change only in a sweep, so in hold they can be stale."""

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench = bench
        self.model = model_of(bench.spec)
        self.hardware: Hardware = _TWO_PORT if self.model.two_port else TransmissionReflection()
        if self.model.ramps:
            self.hardware = _MICROWAVE
        self.preset()
        self._data = [np.zeros(201, np.complex128)] * 4
        self._raw = list(self._data)
        self._all_four: dict[int, tuple[Complex, Complex]] = {}
        """The raw and corrected S-parameters under a two-port calibration, by `side`."""

    def preset(self) -> None:
        ifbw_hz = min(3700, max(self.model.bandwidths_hz))
        s = self.settings = HPSettings(self.model.low_hz, self.model.high_hz, ifbw_hz)
        s.power_dbm = min(0.0, self.model.power_dbm[1] - 5)
        s.sweep_dbm = [max(s.power_dbm - 15, self.model.power_dbm[0]), s.power_dbm]
        self.cal_sets: list[list[Stored]] = [[], []]
        self.memory: dict[int, Complex] = {}
        """The memory traces, by channel."""
        self.restart()

    @property
    def side(self) -> int:
        """1 while channel 2 or 4 is active and has a stimulus of its own, else 0."""
        return 0 if self.settings.switches["COUC"] else (self.settings.channel - 1) % 2

    @property
    def stored(self) -> list[Stored]:
        return self.cal_sets[self.side]

    def select_channel(self, channel: int) -> None:
        s, side = self.settings, self.side
        s.channel = channel
        if side != self.side:
            theirs, s.other_channel = s.other_channel, s.own_stimulus
            vars(s).update(theirs)
            self.restart()

    def couple_channels(self, *, on: bool) -> None:
        """Coupling overwrites the other channel's stimulus and calibration for good."""
        s = self.settings
        if on != s.switches["COUC"]:
            self.cal_sets = [list(self.stored), list(self.stored)]
            s.switches["COUC"], s.other_channel = on, {} if on else s.own_stimulus

    def corrected_as(self) -> str:
        """The S-parameter whose calibration the active channel has."""
        place = self._index(self.settings.parameter)
        return next(name for name in PLACES if PLACES[name] == place)

    def calibration(self) -> Stored | None:
        return next((s for s in self.stored if self.corrected_as() in s.held.corrects), None)

    def restart(self) -> None:
        self._swept_at, self._averaged = self._bench.clock.now(), 0

    def sweep_s(self) -> float:
        s = self.settings
        settling_s = _STEP_S if s.switches.get("STEPSWP") else 0.2e-3
        return max(s.sweep_time_s, s.count * (1 / s.ifbw_hz + settling_s))

    def group_s(self) -> float:
        """One update of the display, with retrace: two sweeps if it needs both directions."""
        s = self.settings
        shown = s.parameters[:2] if s.dual_channel else [s.parameter]
        directions = {self._index(parameter)[1] for parameter in shown}
        both = self.two_port_corrected() or s.switches.get("TAKE4")
        apart = s.dual_channel and not s.switches["COUC"]
        return (self.sweep_s() + 0.02) * ((2 if both else len(directions)) + apart)

    def run(self, groups: int, *, locked: bool = True, switching: bool = False) -> None:
        """`switching` overrides test set hold."""
        s, active = self.settings, self.settings.channel
        apart = s.dual_channel and not s.switches["COUC"]
        for channel in (2 - self.side, active) if apart else (active,):
            self.select_channel(channel)
            raw = self._bench.sweep(self.hardware, self._stimulus(groups))
            self._store(self._as_the_modes_have_it(raw, locked=locked), len(raw), switching)

    def standard(self, name: str, parameter: str) -> Complex:
        """The raw reading of a calibration standard, with the whole average."""
        raw = self._bench.sweep_standard(self.hardware, self._stimulus(999), name)
        return self._pick(self._as_the_modes_have_it(raw), parameter)

    def free_run(self) -> None:
        """Bring the arrays up to date with the sweeps that have run unasked."""
        s = self.settings
        if not s.sweeping or s.modes.get("EXTT", "EXTTOFF") != "EXTTOFF":
            return
        sweeps = self._bench.sweeps_run(self._swept_at, self.group_s())
        if fresh := int(s.count * min(sweeps, 1)):
            self._averaged += int(sweeps)
            raw = self._bench.idle_sweep(self.hardware, self._stimulus(self._averaged))
            self._store(self._as_the_modes_have_it(raw), fresh)

    def data(self) -> Complex:
        self.free_run()
        s, four = self.settings, self._all_four.get(self.side)
        if four and self.two_port_corrected() and self._bench.spec.flag("reworks"):
            return resized(self._pick(four[1], s.parameter), s.count)
        return resized(self._data[s.channel - 1], s.count)

    def replace_data(self, values: Complex) -> None:
        self._all_four.pop(self.side, None)
        self._data[self.settings.channel - 1], self.settings.sweeping = values, False

    def raw(self, array: int) -> Complex | None:
        self.free_run()
        s, four = self.settings, self._all_four.get(self.side)
        if four and self.two_port_corrected():
            return resized(self._pick(four[0], _RAW_ORDER[array - 1]), s.count)
        return resized(self._raw[s.channel - 1], s.count) if array == 1 else None

    def axis(self) -> Real:
        """The stimulus of each point on the screen: a frequency, a power or a time."""
        s = self.settings
        if s.switches.get("TIMDTRAN"):
            return np.linspace(s.times_s[0], s.times_s[1], s.points)
        if s.sweep_type == "POWS":
            return np.linspace(s.sweep_dbm[0], s.sweep_dbm[1], s.points)
        if s.sweep_type == "CWTIME":
            return np.linspace(0, self.sweep_s(), s.points)
        return s.frequency_hz()

    def _as_the_modes_have_it(self, raw: Complex, *, locked: bool = True) -> Complex:
        s = self.settings
        dead = any(s.switches.get(name) for name in ("FREQOFFS", "POWT", "EXTRCHAN"))
        if dead or not (locked and s.source_on) or s.modes.get("INSM", "INSMNETA") != "INSMNETA":
            return self._bench.chance.normal(0, 0.3, (len(raw), 2, 4)).view(np.complex128)
        if order := {"HARMSEC": 2, "HARMTHIR": 3}.get(s.modes.get("HARM", "")):
            raw = 0.02 * raw**order
        return raw * self.gain()[:, None, None]

    def gain(self) -> Complex:
        s, f = self.settings, self.settings.frequency_hz()
        gain = np.ones(len(f), np.complex128)
        if not s.switches.get("RAWOFFS", True):
            gain *= 0.8 + 0.1 * np.cos(f / 4e8)
        stepped = s.switches.get("STEPSWP") or s.ifbw_hz <= 30 or self.sweep_s() > 0.015 * len(f)
        if self.model.ramps and not stepped and s.sweep_type != "LISFREQ":
            # A delayed signal is off the middle of the IF filter.
            shift_hz = (f[-1] - f[0]) / self.sweep_s() * _RAMP_DELAY_S
            gain /= 1 + 1j * shift_hz / s.ifbw_hz
        return gain

    def _store(self, raw: Complex, fresh: int, switching: bool = False) -> None:
        s, old = self.settings, self._all_four.pop(self.side, None)
        held = s.test_set_hold and not switching and self.two_port_corrected()
        if held and old and len(old[0]) == len(raw):  # only the shown parameter is measured anew
            place, new, raw = self._index(s.parameter), raw, old[0].copy()
            raw[:, *place] = new[:, *place]
        data = raw
        for stored in self.stored if s.correction else ():
            data = stored.held.corrected(self.tuned_hz(), data)
        for each in range(4) if s.switches["COUC"] else (self.side, self.side + 2):
            name = s.parameters[each]
            self._raw[each] = overlaid(self._raw[each], self._pick(raw, name), fresh)
            self._data[each] = overlaid(self._data[each], self._pick(data, name), fresh)
        if fresh == len(raw):
            self._swept_at = self._bench.clock.now()
            if self.two_port_corrected():
                self._all_four[self.side] = (raw, data)

    def _stimulus(self, sweeps: int) -> Stimulus:
        s = self.settings
        averages = max(1, min(sweeps, s.averages)) if s.averaging else 1
        return Stimulus(self.tuned_hz(), s.ifbw_hz, self._port_dbm(s.parameter), averages)

    def _port_dbm(self, parameter: str) -> float | Real:
        s, port = self.settings, self._index(parameter)[1]
        dbm = self.axis() if s.sweep_type == "POWS" else (s.power_dbm, s.port2_dbm)[port]
        if s.switches.get("SLOPO") and s.numbers["SLOPE"]:
            f = s.frequency_hz()
            dbm = dbm + s.numbers["SLOPE"] * (f - f[0]) / 1e9
        return dbm - (s.attenuators_db or [0, 0])[port]

    def tuned_hz(self) -> Real:
        f, step_hz = self.settings.frequency_hz(), self.model.step_hz
        return f if step_hz == 1 else np.rint(f / step_hz) * step_hz

    def two_port_corrected(self) -> bool:
        return self.settings.correction and any(each.held.two_port for each in self.stored)

    def _index(self, parameter: str) -> tuple[int, int]:
        """The port that receives, and the port that is driven."""
        row = int(parameter in ("S21", "S22", "BR", "MEASB"))
        if not self.model.two_port:  # nothing switches: S12 is A/R again, and S22 is B/R
            return row, 0
        if parameter in PLACES:
            return PLACES[parameter]
        return row, int(self.settings.modes.get("TSTP") == "TSTPP2")

    def _pick(self, readings: Complex, parameter: str) -> Complex:
        row, column = self._index(parameter)
        z: Complex = readings[:, row, column]
        if parameter == "AB":
            z = z / np.where(readings[:, 1, column] == 0, 1e-10, readings[:, 1, column])
        elif parameter == "ANAI":  # nothing is connected to the auxiliary input
            z = np.zeros_like(z)
        elif parameter.startswith("MEAS"):
            level = np.resize(10 ** (self._port_dbm(parameter) / 20) / 8, len(z))
            z = level * (np.ones_like(z) if parameter == "MEASR" else z)
        if "readout-steps" in self._bench.faults:
            db, degrees = 20 * np.log10(np.abs(z).clip(1e-10)), np.angle(z, deg=True)
            z = 10 ** (db.round(2) / 20) * np.exp(1j * np.radians(degrees.round(1)))
        return z
