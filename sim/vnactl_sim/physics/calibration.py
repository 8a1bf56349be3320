"""An analyzer's built-in calibrations (SOL, SOLT, enhanced response, response) and its correction.

Whichever kit is selected, the standards are taken as ideal and the thru as flush, as the simulated
ones are.

The correction works on waves: each direction's readings give the four waves at the DUT, and the
S-parameters are what turns the incident ones into those that leave.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..spec import Spec
from .devices import Complex, Real, delay, matrix
from .testsets import Hardware
from .trace_math import with_memory

DIRECTIVITY, SOURCE_MATCH, REFLECTION, ISOLATION, LOAD_MATCH, TRANSMISSION = range(6)
REVERSE = 6
"""Added to a term's number for the direction in which port 2 is driven."""
PLACES = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}

_DRIVEN = {1: ("S11", "S21"), 2: ("S22", "S12")}
"""The reflection and the transmission that are read while a port is driven."""
_ONE_PORT = (DIRECTIVITY, SOURCE_MATCH, REFLECTION)
# For each value of the option cal=, the calibrations: what each corrects, and which terms it has.
_PORT_1 = (("S11",), _ONE_PORT)
_RESPONSE = (("S21",), (TRANSMISSION,))
_MADE: dict[str, list[tuple[tuple[str, ...], tuple[int, ...]]]] = {
    "none": [],
    "full": [(tuple(PLACES), tuple(range(12)))],
    "forward": [(("S11", "S21"), (*_ONE_PORT, ISOLATION, TRANSMISSION))],
    "s11": [_PORT_1],
    "s22": [(("S22",), tuple(REVERSE + term for term in _ONE_PORT))],
    "s21": [_RESPONSE],
    "s11+s21": [_PORT_1, _RESPONSE],
}


@dataclass(frozen=True, eq=False)
class HeldCalibration:
    corrects: tuple[str, ...]
    frequency_hz: Real
    terms: dict[int, Complex]
    """One that is missing is taken to be perfect."""

    @property
    def two_port(self) -> bool:
        return len(self.corrects) == len(PLACES)

    def term(self, number: int) -> Complex:
        perfect = number % REVERSE in (REFLECTION, TRANSMISSION)
        return self.terms.get(number, np.full(len(self.frequency_hz), perfect, np.complex128))

    def on(self, f: Real) -> "HeldCalibration":
        """In straight lines between its points, and level beyond its ends."""
        if np.array_equal(f, self.frequency_hz):
            return self
        terms = {n: np.interp(f, self.frequency_hz, z) for n, z in self.terms.items()}
        return replace(self, frequency_hz=f, terms=terms)

    def corrected(self, f: Real, readings: Complex) -> Complex:
        """What it does not correct stays as it was read."""
        here = self.on(f)
        with np.errstate(all="ignore"):  # written arrays may hold anything
            a1, b1, a2, b2 = here._waves(0, readings[:, 0, 0], readings[:, 1, 0])
            c2, d2, c1, d1 = here._waves(REVERSE, readings[:, 1, 1], readings[:, 0, 1])
            if self.two_port:
                inverse = matrix(f, c2, -c1, -a2, a1) / (a1 * c2 - c1 * a2)[:, None, None]
                return np.asarray(matrix(f, b1, d1, b2, d2) @ inverse)
            alone, shown = matrix(f, b1 / a1, d1 / c2, b2 / a1, d2 / c2), readings.copy()
        for name in self.corrects:
            shown[:, *PLACES[name]] = alone[:, *PLACES[name]]
        return shown

    def _waves(self, way: int, reflected: Complex, passed: Complex) -> tuple[Complex, ...]:
        """Into and out of the driven port, then into and out of the other."""
        back = (reflected - self.term(way + DIRECTIVITY)) / self.term(way + REFLECTION)
        onward = (passed - self.term(way + ISOLATION)) / self.term(way + TRANSMISSION)
        forth = 1 + self.term(way + SOURCE_MATCH) * back
        return forth, back, self.term(way + LOAD_MATCH) * onward, onward


def choice_of(spec: Spec, *, user_cal: bool, two_port: bool) -> str:
    """The value of cal= that holds. An analyzer that drives port 1 only has no full one."""
    choice = "full" if user_cal and spec.words["cal"] == "none" else spec.words["cal"]
    return choice if two_port else {"full": "forward", "s22": "s11"}.get(choice, choice)


def made_by_the_user(
    choice: str, hardware: Hardware, f: Real, spec: Spec, gain: Complex | float = 1.0
) -> list[HeldCalibration]:
    """As a good kit leaves them: a few parts in a thousand off, and exact if there is no noise.

    `gain` is what the front panel's modes did to the readings at the time.
    """
    terms: dict[int, Complex] = {}
    size = 1e-3 * min(spec.numbers["noise"], 1)
    for way, true in zip((0, REVERSE), hardware(f), strict=True):
        off = size * np.array([delay(f, (0.2 + 0.07 * (n + way)) * 1e-9) for n in range(6)])
        found = {
            DIRECTIVITY: gain * (true.directivity + 3 * off[0] * true.reflection_tracking),
            SOURCE_MATCH: true.source_match + 5 * off[1],
            REFLECTION: gain * true.reflection_tracking * (1 + off[2]),
            ISOLATION: 0 * off[3],
            LOAD_MATCH: true.load_match + 3 * off[4],
            TRANSMISSION: gain * true.transmission_tracking * (1 + off[5]),
        }
        terms |= {way + number: values for number, values in found.items()}
    return [
        HeldCalibration(corrects, f, {number: terms[number] for number in numbers})
        for corrects, numbers in _MADE[choice]
    ]


class MissingStandardError(LookupError):
    """A calibration was to be solved before all of its standards were measured."""


class StandardReadings:
    """Raw readings of calibration standards, from which error terms are solved.

    Isolation is the transmission with the `load` connected. If it is omitted, it is zero.
    """

    def __init__(self, frequency_hz: Real) -> None:
        self.frequency_hz = frequency_hz
        self._readings: dict[tuple[str, str], Complex] = {}

    def add(self, standard: str, parameters: Iterable[str], sweep: Complex) -> None:
        """Keep these S-parameters of a sweep as the `short`, `open`, `load` or `thru`."""
        self._readings |= {(standard, name): sweep[:, *PLACES[name]] for name in parameters}

    def sol(self, port: int) -> HeldCalibration:
        """One-port calibration."""
        return self._held(_DRIVEN[port][:1], port, self._one_port(port))

    def enhanced_response(self, port: int) -> HeldCalibration:
        """All six terms of one direction. Its correction cannot use the load match."""
        reflected, passed = _DRIVEN[port]
        terms = self._one_port(port)
        back = self._reading("thru", reflected) - terms[DIRECTIVITY]
        match = with_memory("divide", back, terms[REFLECTION] + terms[SOURCE_MATCH] * back)
        terms[LOAD_MATCH], terms[ISOLATION] = match, self._isolation(passed)
        through = self._reading("thru", passed) - terms[ISOLATION]
        terms[TRANSMISSION] = through * (1 - terms[SOURCE_MATCH] * match)
        return self._held(_DRIVEN[port], port, terms)

    def solt(self) -> HeldCalibration:
        """Full two-port calibration, with twelve terms."""
        terms = self.enhanced_response(1).terms | self.enhanced_response(2).terms
        return HeldCalibration(tuple(PLACES), self.frequency_hz, terms)

    def response(self, parameter: str, standard: str) -> HeldCalibration:
        """Normalization to a `short`, `open` or `thru`, with isolation if the load was read."""
        port, offset = int(parameter[2]), self._isolation(parameter)
        tracking = (self._reading(standard, parameter) - offset) * (-1) ** (standard == "short")
        reflects = parameter == _DRIVEN[port][0]
        numbers = (DIRECTIVITY, REFLECTION) if reflects else (ISOLATION, TRANSMISSION)
        return self._held((parameter,), port, dict(zip(numbers, (offset, tracking), strict=True)))

    def _one_port(self, port: int) -> dict[int, Complex]:
        load = self._reading("load", _DRIVEN[port][0])
        opened, shorted = (self._reading(s, _DRIVEN[port][0]) - load for s in ("open", "short"))
        match = with_memory("divide", opened + shorted, opened - shorted)
        return {DIRECTIVITY: load, SOURCE_MATCH: match, REFLECTION: opened * (1 - match)}

    def _reading(self, standard: str, parameter: str) -> Complex:
        if (standard, parameter) not in self._readings:
            raise MissingStandardError(f"{parameter} of the {standard} has not been measured")
        return self._readings[standard, parameter]

    def _isolation(self, parameter: str) -> Complex:
        none = np.zeros(len(self.frequency_hz), np.complex128)
        return self._readings.get(("load", parameter), none)

    def _held(
        self, corrects: tuple[str, ...], port: int, terms: dict[int, Complex]
    ) -> HeldCalibration:
        numbered = {REVERSE * (port - 1) + number: term for number, term in terms.items()}
        return HeldCalibration(corrects, self.frequency_hz, numbered)
