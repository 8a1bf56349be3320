"""An HP analyzer's calibrations: the built-in procedures, and the error-term arrays."""

from copy import deepcopy

import numpy as np

from ..errors import SimError
from ..physics.calibration import (
    PLACES,
    HeldCalibration,
    StandardReadings,
    choice_of,
    made_by_the_user,
)
from ..physics.devices import Complex
from .bus import BusDevice
from .error_messages import CautionError
from .mnemonics import MnemonicTable
from .sweep import HPSweeper, Stored

_TWELVE = tuple(range(12))
# The terms of each type in the order of its arrays, and what it corrects.
_FIXED = {
    "CALIS111": ((0, 1, 2), ("S11",)),
    "CALIS221": ((6, 7, 8), ("S22",)),
    "CALIFUL2": (_TWELVE, tuple(PLACES)),
    "CALIONE2": (_TWELVE, ("S11", "S21")),
    "CALIERC": (_TWELVE[:6], ("S11", "S21")),
    "CALIRERC": (_TWELVE[6:], ("S22", "S12")),
}
_ENHANCED = {"enhanced": "CALIERC", "reverse-enhanced": "CALIRERC"}
_RESPONSE_TERMS = {"S11": (0, 2), "S21": (3, 5), "S22": (6, 8), "S12": (9, 11)}
# A class's raw reading waits in the array of the term with its number, where INPUCALC can
# overwrite it. The programming examples rely on that.
_CLASSES = {
    "CLASS11A": ("open", "S11"),
    "CLASS11B": ("short", "S11"),
    "CLASS11C": ("load", "S11"),
    "FWDI": ("load", "S21"),
    "FWDM": ("thru", "S11"),
    "FWDT": ("thru", "S21"),
    "CLASS22A": ("open", "S22"),
    "CLASS22B": ("short", "S22"),
    "CLASS22C": ("load", "S22"),
    "REVI": ("load", "S12"),
    "REVM": ("thru", "S22"),
    "REVT": ("thru", "S12"),
}
_KITS = "CALK7MM CALK35MM CALK35MC CALK35MD CALK24MM CALK292MM CALK292S CALKN50 CALKN75 CALKUSED"


class HPCalibration:
    def __init__(self, bus: BusDevice, sweeper: HPSweeper) -> None:
        self._bus, self._bench, self._sweeper = bus, bus.bench, sweeper
        model = sweeper.model
        lacks = {"CALIERC": float(model.firmware) < 7.6}
        lacks["CALIRERC"] = lacks["CALIERC"] or not model.two_port
        self._types = [kind for kind in ("CALIRESP", "CALIRAI", *_FIXED) if not lacks.get(kind)]
        self.abandon()

    def abandon(self) -> None:
        """End any calibration that is in progress."""
        self._type = self._class = self._parameter = ""
        self._response_standard = "thru"
        self._received: dict[int, Complex] = {}
        self._received_on = deepcopy(self._sweeper.settings.stimulus)

    def calibrate_as_a_user_would(self) -> None:
        sweeper, s, spec = self._sweeper, self._sweeper.settings, self._bench.spec
        user_cal = "user-cal" in self._bench.faults
        choice = choice_of(spec, user_cal=user_cal, two_port=sweeper.model.two_port)
        if (enhanced := _ENHANCED.get(choice)) and enhanced not in self._types:
            needs = "an ES or an ET" if enhanced == "CALIERC" else "an ES"
            raise SimError(f"The {spec.words['model']} has no cal={choice}. Choose {needs} model.")
        choice = "full" if enhanced else choice
        made = made_by_the_user(choice, sweeper.hardware, sweeper.tuned_hz(), spec, sweeper.gain())
        for held in made:
            kind = next((k for k, (_, all_) in _FIXED.items() if all_ == held.corrects), "CALIRESP")
            self._store(enhanced or kind, held.corrects[0], held)
        if made and not sweeper.calibration():
            s.parameters[s.channel - 1] = sweeper.stored[0].held.corrects[0]
        s.correction = bool(made)

    def add_rows(self, table: MnemonicTable) -> None:
        table.group = "Calibration"
        summary = "Cal kit; the standards are ideal in all"
        table.add_choice("CALK", _KITS, summary, lambda: self._sweeper.settings.choices)
        table.add(self._types, "Begin a calibration", self._begin, get=self._is_in_force)
        table.add("CALN", "No calibration", self._forget, get=self._is_in_force)
        table.add([*_CLASSES, "RAIRESP", "RAIISOL"], "Measure a class", self._call_class)
        table.add([f"STAN{key}" for key in "ABCDEFG"], "Measure a standard", self._measure)
        summary = "Open or close a part of the procedure"
        table.add("REFL REFOP TRAN TRAOP ISOL ISOOP", summary, lambda _: self._arrays())
        table.add("REFD TRAD ISOD", summary, lambda _: self._arrays(), opc=True)
        table.add("DONE", summary, self._class_done, opc=True)
        table.add("OMII", "Omit isolation", self._omit_isolation)
        table.add("SAV1 SAV2 RESPDONE RAID", "Solve, and turn correction on", self._solve, opc=True)
        table.add("SAVC", "Take the arrays of INPUCALC as error terms", self._save, opc=True)

    def is_on(self) -> bool:
        return self._sweeper.settings.correction and self._sweeper.calibration() is not None

    def turn_on(self) -> None:
        """Without interpolation, that brings back the sweep which the calibration was made on."""
        s, stored = self._sweeper.settings, self._sweeper.calibration()
        if stored is None:
            raise CautionError(63)
        if self._has_moved(stored):
            vars(s).update(deepcopy(stored.stimulus))
            self._bus.error(61)

    def follow_the_panel(self) -> None:
        """After a change to the sweep or the parameter."""
        s, stored = self._sweeper.settings, self._sweeper.calibration()
        moved = stored and self._has_moved(stored)
        dropped = not stored and self._bench.spec.words["uncovered"] == "off"
        if s.correction and (moved or dropped):
            s.correction = False
            self._bus.error(66 if moved else 64)

    def array(self, index: int, *, interpolated: bool) -> Complex:
        stored = self._sweeper.calibration()
        if not stored or index >= len(stored.held.terms):
            raise CautionError(30)
        held = stored.held.on(self._sweeper.tuned_hz()) if interpolated else stored.held
        return list(held.terms.values())[index]

    def take(self, index: int, values: Complex) -> None:
        arrays, faults = self._arrays(), self._bench.faults
        if faults.strikes("array-refused"):
            raise CautionError(34)
        values[-1] += 0.01 * faults.strikes("array-changed")
        arrays[index] = values

    def _has_moved(self, stored: Stored) -> bool:
        """Interpolation works inside the calibrated span only."""
        s, f, span = self._sweeper.settings, self._sweeper.tuned_hz(), stored.held.frequency_hz
        inside = s.switches["CORI"] and span[0] <= f[0] and f[-1] <= span[-1]
        return s.stimulus != stored.stimulus and not inside

    def _is_in_force(self, name: str) -> bool:
        """Only the active parameter's type answers 1."""
        stored = self._sweeper.calibration()
        return name == (stored.kind if stored else "CALN")

    def _begin(self, kind: str) -> None:
        """The old calibration is gone from here on, whether or not a new one follows."""
        if kind == "CALIONE2" and "no-one-path" in self._bench.faults:
            raise CautionError(33)
        if kind not in _FIXED and self._sweeper.settings.parameter in ("AB", "MEASR", "ANAI"):
            raise CautionError(202)
        self.abandon()
        self._type, self._parameter = kind, self._sweeper.corrected_as()
        corrects, stored = set(_corrects(kind, self._parameter)), self._sweeper.stored
        stored[:] = [each for each in stored if corrects.isdisjoint(each.held.corrects)]
        self._sweeper.settings.correction = False

    def _forget(self, _: str) -> None:
        if active := self._sweeper.calibration():
            self._sweeper.stored.remove(active)
        self._sweeper.settings.correction = False
        self.abandon()

    def _arrays(self) -> dict[int, Complex]:
        """Those of the calibration in progress. A change of the sweep loses them."""
        if not self._type:
            raise CautionError(69)
        if (stimulus := self._sweeper.settings.stimulus) != self._received_on:
            self._received, self._received_on = {}, deepcopy(stimulus)
        return self._received

    def _call_class(self, name: str) -> None:
        """A class of several standards waits for one to be chosen."""
        self._arrays()
        self._class = name
        kit = self._sweeper.settings.choices["CALK"]
        several = kit == "CALK35MD" and name.endswith(("1C", "2C"))
        if not several and name != "RAIRESP":
            self._measure("STANA")

    def _measure(self, key: str) -> None:
        arrays, s, terms = self._arrays(), self._sweeper.settings, self._terms()
        if self._type == "CALIRAI" and self._class == "RAIISOL":
            index, standard, parameter = 0, "load", self._parameter
        elif self._type not in _FIXED and self._class in ("", "RAIRESP"):
            # Type N has two sexes of short, and then two of open.
            shorts = ("STANA", "STANB") if s.choices["CALK"].startswith("CALKN") else ("STANA",)
            reflect = "short" if key in shorts else "open"
            index, parameter = len(terms) - 1, self._parameter
            standard = self._response_standard = reflect if parameter in ("S11", "S22") else "thru"
            if s.parameter in ("MEASA", "MEASB"):  # the level is normalized too
                parameter = s.parameter
        elif self._type in _FIXED and self._class in (classes := self._classes()):
            index, (standard, parameter) = classes.index(self._class), _CLASSES[self._class]
        else:
            raise CautionError(202)
        arrays[index] = self._sweeper.standard(standard, parameter)
        self._bus.sweep_for(self._sweeper.sweep_s() * (max(s.averages, 1) if s.averaging else 1))

    def _class_done(self, name: str) -> None:
        if self._type == "CALIRESP":
            self._solve(name)
        self._class = ""

    def _omit_isolation(self, _: str) -> None:
        none = np.zeros(self._sweeper.settings.count, np.complex128)
        self._arrays().update(dict.fromkeys((3, 9), none))

    def _solve(self, _: str) -> None:
        kind, parameter = self._type, self._parameter
        if kind in _FIXED:
            measured = [_CLASSES[name] for name in self._classes()]
        else:
            isolation = [("load", parameter)] * (kind == "CALIRAI")
            measured = [*isolation, (self._response_standard, parameter)]
        arrays = self._complete_set(len(measured))
        readings = StandardReadings(self._sweeper.tuned_hz())
        for (standard, name), values in zip(measured, arrays, strict=True):
            readings.add(standard, [name], values[:, None, None] * np.ones((2, 2)))
        port = 2 if kind in ("CALIS221", "CALIRERC") else 1
        if kind not in _FIXED:
            held = readings.response(parameter, self._response_standard)
        elif kind == "CALIFUL2":
            held = readings.solt()
        else:
            held = readings.sol(port) if len(arrays) == 3 else readings.enhanced_response(port)
        self._store(kind, parameter, held)
        self._sweeper.restart()

    def _save(self, _: str) -> None:
        self._arrays()
        terms = dict(zip(self._terms(), self._complete_set(len(self._terms())), strict=True))
        self._keep(self._type, self._parameter, terms)
        self._sweeper.settings.sweeping = False

    def _complete_set(self, count: int) -> list[Complex]:
        arrays = self._arrays()
        if not arrays.keys() >= set(range(count)):
            raise CautionError(68)
        return [arrays[index] for index in range(count)]

    def _store(self, kind: str, parameter: str, held: HeldCalibration) -> None:
        """One-path repeats its six terms."""
        terms = {n: held.term(n % 6 if kind == "CALIONE2" else n) for n in _terms(kind, parameter)}
        self._keep(kind, parameter, terms)

    def _keep(self, kind: str, parameter: str, terms: dict[int, Complex]) -> None:
        s = self._sweeper.settings
        held = HeldCalibration(_corrects(kind, parameter), self._sweeper.tuned_hz(), terms)
        self._sweeper.stored.append(Stored(kind, deepcopy(s.stimulus), held))
        s.correction = True
        self.abandon()

    def _terms(self) -> tuple[int, ...]:
        return _terms(self._type, self._parameter)

    def _classes(self) -> list[str]:
        """Those that the calibration in progress needs, in the order of its arrays."""
        return [[*_CLASSES][n] for n in self._terms()[: 6 if self._type == "CALIONE2" else 12]]


def _terms(kind: str, parameter: str) -> tuple[int, ...]:
    return _FIXED[kind][0] if kind in _FIXED else _RESPONSE_TERMS[parameter][kind != "CALIRAI" :]


def _corrects(kind: str, parameter: str) -> tuple[str, ...]:
    return _FIXED[kind][1] if kind in _FIXED else (parameter,)
