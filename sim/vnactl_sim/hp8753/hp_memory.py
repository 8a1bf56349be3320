"""An HP analyzer's calibrations: which one is in force, and its arrays going out and coming in."""

from collections.abc import Callable
from functools import partial

from ..physics.bench import Bench
from ..physics.devices import Complex
from ..physics.held_calibration import PLACES, HeldCalibration, choice_of, made_by_the_user
from . import formats
from .sweep import Stored, Sweeper

_TYPES = ("CALIRESP", "CALIRAI", "CALIS111", "CALIS221", "CALIFUL2", "CALIONE2")
_TWELVE = tuple(range(12))
# The terms of each type in the order of its arrays, and what it corrects.
_FIXED = {
    "CALIS111": ((0, 1, 2), ("S11",)),
    "CALIS221": ((6, 7, 8), ("S22",)),
    "CALIFUL2": (_TWELVE, tuple(PLACES)),
    "CALIONE2": (_TWELVE, ("S11", "S21")),
}
_LEAK_AND_TRACKING = {"S11": (0, 2), "S21": (3, 5), "S22": (6, 8), "S12": (9, 11)}


class Memory:
    def __init__(self, bench: Bench, sweeper: Sweeper, error: Callable[[int], None]) -> None:
        self._bench, self._sweeper, self._error = bench, sweeper, error
        self._type = ""
        self._received: dict[int, Complex] = {}

    def calibrate_as_a_user_would(self) -> None:
        sweeper, s, spec = self._sweeper, self._sweeper.settings, self._bench.spec
        user_cal = "user-cal" in self._bench.faults
        choice = choice_of(spec, user_cal=user_cal, two_port=sweeper.model.two_port)
        made = made_by_the_user(choice, sweeper.hardware, sweeper.tuned_hz(), spec, sweeper.gain())
        for held in made:
            kind = next((k for k, (_, all_) in _FIXED.items() if all_ == held.corrects), "CALIRESP")
            arrays = [held.term(n % 6 if kind == "CALIONE2" else n) for n in _terms(kind, "S21")]
            self._store(kind, held.corrects[0], arrays)
        if made and not sweeper.calibration():
            s.parameters[s.channel - 1] = made[0].corrects[0]
        s.correction = bool(made)

    def actions(
        self, complete: Callable[[], None], send: Callable[[Complex], None]
    ) -> dict[str, Callable[[], None]]:
        def save() -> None:
            self._save()
            complete()

        actions: dict[str, Callable[[], None]] = {"CALN": self._forget, "SAVC": save}
        actions |= {kind: partial(self._begin, kind) for kind in _TYPES}
        return actions | {f"OUTPCALC{n + 1:02}": partial(self._send, n, send) for n in _TWELVE}

    def choices(self) -> dict[str, bool]:
        """Only the active parameter's type answers 1."""
        stored = self._sweeper.calibration()
        kind = stored.kind if stored else "CALN"
        on = self._sweeper.settings.correction and stored is not None
        return {name: name == kind for name in ("CALN", *_TYPES)} | {"CORR": on}

    def turn_on(self) -> bool:
        """Without interpolation, that brings back the sweep which the calibration was made on."""
        s, stored = self._sweeper.settings, self._sweeper.calibration()
        if stored is None:
            self._error(63)
        elif s.stimulus != stored.stimulus and not s.switches["CORI"]:
            s.start_hz, s.stop_hz, s.points, s.sweep_type = stored.stimulus
            self._error(61)
        return stored is not None

    def follow_the_panel(self) -> None:
        """After a change to the sweep or the parameter."""
        s, stored = self._sweeper.settings, self._sweeper.calibration()
        moved = stored and s.stimulus != stored.stimulus and not s.switches["CORI"]
        dropped = not stored and self._bench.spec.words["uncovered"] == "off"
        if s.correction and (moved or dropped):
            s.correction = False
            self._error(66 if moved else 64)

    def take(self, index: int, payload: bytes, form: int) -> None:
        faults, values = self._bench.faults, formats.array(payload, form)
        if not self._type:
            self._error(69)
        elif values is None or len(values) != self._sweeper.settings.points:
            self._error(35)
        elif faults.strikes("array-refused"):
            self._error(34)
        else:
            values[-1] += 0.01 * faults.strikes("array-changed")
            self._received[index] = values

    def _begin(self, kind: str) -> None:
        """The old calibration is gone from here on, whether or not a new one follows."""
        corrects = _corrects(kind, self._sweeper.corrected_as())
        self._sweeper.stored = [
            each for each in self._sweeper.stored if set(corrects).isdisjoint(each.held.corrects)
        ]
        self._type, self._received = kind, {}
        self._sweeper.settings.correction = False

    def _forget(self) -> None:
        active = self._sweeper.calibration()
        self._sweeper.stored = [each for each in self._sweeper.stored if each is not active]
        self._type, self._sweeper.settings.correction = "", False

    def _save(self) -> None:
        parameter, s = self._sweeper.corrected_as(), self._sweeper.settings
        wanted = range(len(_terms(self._type, parameter)))
        if not self._type or not self._received.keys() >= set(wanted):
            self._error(68 if self._type else 69)
            return
        self._store(self._type, parameter, [self._received[index] for index in wanted])
        self._type, s.correction, s.sweeping = "", True, False

    def _store(self, kind: str, parameter: str, arrays: list[Complex]) -> None:
        terms = dict(zip(_terms(kind, parameter), arrays, strict=True))
        held = HeldCalibration(_corrects(kind, parameter), self._sweeper.tuned_hz(), terms)
        self._sweeper.stored.append(Stored(kind, self._sweeper.settings.stimulus, held))

    def _send(self, index: int, send: Callable[[Complex], None]) -> None:
        stored = self._sweeper.calibration()
        if stored and index < len(stored.held.terms):
            send(list(stored.held.terms.values())[index])
        else:
            self._error(30)


def _terms(kind: str, parameter: str) -> tuple[int, ...]:
    return _FIXED[kind][0] if kind in _FIXED else _LEAK_AND_TRACKING[parameter][kind != "CALIRAI" :]


def _corrects(kind: str, parameter: str) -> tuple[str, ...]:
    return _FIXED[kind][1] if kind in _FIXED else (parameter,)
