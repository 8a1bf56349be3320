"""A FieldFox's user calibration: QuickCal, SOL, SOLT and response, and its error terms."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ..physics.calibration import PLACES, HeldCalibration, MissingStandardError, StandardReadings
from ..physics.devices import Real
from .scpi import Call, CommandGroup, Data, Row, ScpiError
from .sweep import FieldFoxSweeper

_FORWARD_TERMS = ("ED,1,1", "ES,1,1", "ER,1,1", "EX,2,1", "EL,2,1", "ET,2,1")
_REVERSE_TERMS = ("ED,2,2", "ES,2,2", "ER,2,2", "EX,1,2", "EL,1,2", "ET,1,2")
_TERMS = {name: number for number, name in enumerate(_FORWARD_TERMS + _REVERSE_TERMS)}
_TRACKING = {"S11": "ER,1,1", "S21": "ET,2,1", "S12": "ET,1,2", "S22": "ER,2,2"}
# After CORR:COLL:METH: the header, its summary, the kind of solution, and how many ports it takes.
_METHODS = (
    ("SOLT1", "SOL", "full", (1,)),
    ("SOLT2", "SOLT", "full", (2,)),
    ("ERESponse", "Enhanced response", "enhanced", (2,)),
    ("QCALibrate:CALibrate", "QuickCal", "full", (1, 2)),
    ("QCALibrate:ERESponse", "QuickCal", "enhanced", (2,)),
    ("[RESPonse:]OPEN", "Response", "open", (1,)),
    ("[RESPonse:]SHORt", "Response", "short", (1,)),
    ("[RESPonse:]THRU", "Response", "thru", (2,)),
)


class UserCalibration:
    """The CORRection commands."""

    def __init__(
        self,
        words: Mapping[str, str],
        sweeper: FieldFoxSweeper,
        encode: Callable[[Real], Data],
        dtype: Callable[[], str],
    ) -> None:
        self._words, self._sweeper, self._encode, self._dtype = words, sweeper, encode, dtype
        self._readings: StandardReadings | None = None
        self._kind, self._ports, self._terms_written = "", [1], False
        self._labels: dict[tuple[str, int], str] = {}

    def rows(self) -> list[Row]:
        g, sweeper, top = CommandGroup("Calibration"), self._sweeper, "[SENSe:]CORRection"
        g.setting(f"{top}[:STATe]", "On, off", self._all, lambda _: sweeper.settings.any_correction)
        user = f"{top}:USER[:STATe]"
        g.setting(user, "On, off", self._user, lambda _: sweeper.settings.correction)
        for header, summary, kind, counts in _METHODS:
            begin = partial(self._begin, kind, counts, summary == "QuickCal")
            g.add(f"{top}:COLLect:METHod:{header}", summary, begin)
        for header in ("OPEN", "SHORt", "LOAD", "THRU", "INT"):
            measure = partial(self._measure, header.lower())
            g.add(f"{top}:COLLect[:ACQuire]:{header}", "Measure a standard", measure)
        g.add(f"{top}:COLLect:SAVE", "Solve, and turn on", self._save)
        for header in ("CONNector", "CKIT:LABel"):
            write, read = partial(self._set_label, header), partial(self._label, header)
            g.setting(f"{top}:COLLect:{header}", "Read back only: the kit is ideal", write, read)
        if self._words["coef"] != "absent":
            g.add(f"{top}:COEFficient[:DATA]", "Error terms", self._write_term)
            g.add(f"{top}:COEFficient[:DATA]?", "Error terms", self._read_term)
        return g

    def _all(self, call: Call) -> None:
        s, on = self._sweeper.settings, call.switch()
        if on != s.any_correction:
            restores = bool(self._sweeper.held) and self._words["corr"] == "restores"
            s.any_correction, s.correction = on, on and restores
            self._sweeper.restart()

    def _user(self, call: Call) -> None:
        if call.switch() and not self._sweeper.held:
            raise ScpiError(-221, "No user calibration")
        self._switch(call.switch())

    def _switch(self, on: bool) -> None:
        self._sweeper.settings.correction = on
        self._sweeper.settings.any_correction |= on
        self._sweeper.restart()

    def _set_label(self, header: str, call: Call) -> None:
        port, label = call.split(2)
        self._labels[header, _ports(port, (1,))[0]] = label.string()

    def _label(self, header: str, call: Call) -> str:
        return f'"{self._labels.get((header, _ports(call, (1,))[0]), "")}"'

    def _begin(self, kind: str, counts: tuple[int, ...], quick: bool, call: Call) -> None:
        ports = _ports(call, counts)
        driven = ports[:1] if kind == "enhanced" else ports
        if 2 in driven and kind != "thru" and not self._sweeper.reverses:
            raise ScpiError(-224, "Option 211 is not installed")
        self._kind, self._ports, self._terms_written = kind, ports, False
        self._readings = StandardReadings(self._sweeper.settings.frequency_hz())
        for name in ("short", "load") if quick else ():
            sweep = self._sweeper.measure_standard(name, internal=True)
            self._readings.add(name, ("S11", "S22"), sweep)

    def _under_way(self) -> StandardReadings:
        f = self._sweeper.settings.frequency_hz()
        if self._readings is None or not np.array_equal(self._readings.frequency_hz, f):
            raise ScpiError(-221, "No calibration is under way for this sweep")
        return self._readings

    def _measure(self, name: str, call: Call) -> None:
        ports = _ports(call, (2,) if name == "thru" else (1,))
        parameters = tuple(PLACES) if name == "thru" else (f"S{ports[0]}{ports[0]}",)
        if name == "int":  # QuickCal's step with the ports left open
            name, parameters = "open", ("S11", "S22")
        self._under_way().add(name, parameters, self._sweeper.measure_standard(name))

    def _save(self, _: Call) -> None:
        try:
            if not self._terms_written:
                self._sweeper.held = self._solved(self._under_way())
        except MissingStandardError as error:
            raise ScpiError(-221, str(error)) from None
        self._readings, self._terms_written = None, False
        self._user(Call("ON", 1))

    def _solved(self, readings: StandardReadings) -> list[HeldCalibration]:
        port = self._ports[0]
        match self._kind:
            case "full":
                return [readings.sol(port) if len(self._ports) == 1 else readings.solt()]
            case "enhanced":
                return [readings.enhanced_response(port)]
            case "thru":
                names = ("S21", "S12") if self._sweeper.reverses else ("S21",)
                return [readings.response(name, "thru") for name in names]
        return [readings.response(f"S{port}{port}", self._kind)]

    def _read_term(self, call: Call) -> Data:
        number, held = _TERMS[call.word(_TERMS)], self._sweeper.held
        owner = next((each for each in held if number in each.terms), None)
        if not held or (owner is None and self._words["coef"] == "error"):
            raise ScpiError(-221, "No such error term")
        z = (owner or held[0]).on(self._sweeper.settings.frequency_hz()).term(number)
        return self._encode(np.ascontiguousarray(z).view(np.float64))

    def _write_term(self, call: Call) -> None:
        """It takes effect at once, beside the terms that are held: scikit-rf sends nothing else."""
        *name, data = call.split(4)
        number = _TERMS[Call(",".join(part.text for part in name), 1).word(_TERMS)]
        f, values = self._sweeper.settings.frequency_hz(), data.numbers(self._dtype())
        if len(values) != 2 * len(f):
            raise ScpiError(-222, f"{2 * len(f)} numbers are needed")
        begins = self._readings is not None and not self._terms_written
        held = [] if begins else self._sweeper.held
        terms = {n: z for each in held for n, z in each.on(f).terms.items()}
        terms[number] = values.view(np.complex128)
        corrects = tuple(name for name, term in _TRACKING.items() if _TERMS[term] in terms)
        self._sweeper.held, self._terms_written = [HeldCalibration(corrects, f, terms)], True
        self._switch(True)


def _ports(call: Call, counts: tuple[int, ...]) -> list[int]:
    legal = [each for each in ("1", "2", "1,2", "2,1") if each.count(",") + 1 in counts]
    return [int(port) for port in call.word(legal).split(",")]
