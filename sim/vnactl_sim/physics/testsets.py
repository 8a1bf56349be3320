"""Test sets between a DUT and an analyzer's readings: six error terms in each direction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .devices import Complex, Real, cable, delay, matrix


@dataclass(frozen=True)
class Terms:
    """The error terms of one direction, but for crosstalk, which the bench adds with the noise."""

    directivity: Complex
    source_match: Complex
    reflection_tracking: Complex
    load_match: Complex
    transmission_tracking: Complex

    def read(self, s: Complex) -> tuple[Complex, Complex]:
        """The reflection and transmission readings of `s` when it is driven from its port 1."""
        s11, s12, s21, s22 = s.reshape(-1, 4).T
        onward = s21 / (1 - self.load_match * s22)
        rho = s11 + s12 * self.load_match * onward
        incident = 1 / (1 - self.source_match * rho)
        return (
            self.directivity + self.reflection_tracking * rho * incident,
            self.transmission_tracking * onward * incident,
        )


# Forward and reverse terms on a grid.
Hardware = Callable[[Real], tuple[Terms, Terms]]


def embed(f: Real, s: Complex, forward: Terms, reverse: Terms) -> Complex:
    m11, m21 = forward.read(s)
    m22, m12 = reverse.read(s[:, ::-1, ::-1])
    return matrix(f, m11, m12, m21, m22)


def _switched(forward: Terms, reverse: Terms) -> tuple[Terms, Terms]:
    """The terms of two fixed error boxes and a source switch, which leave the last one no choice.

    A wave that goes there and back crosses each box once each way, as the two reflections do. What
    the idle port's switch sends back makes its load match differ from its source match.
    """

    def round_trip(idle: Terms, driven: Terms) -> Complex:
        return idle.reflection_tracking + idle.directivity * (driven.load_match - idle.source_match)

    both_ways = round_trip(forward, reverse) * round_trip(reverse, forward)
    tracking = both_ways / forward.transmission_tracking
    return forward, replace(reverse, transmission_tracking=tracking)


@dataclass(frozen=True)
class Cabled:
    """Two ports, each a coupler with a test cable. Magnitudes are those at the top frequency."""

    top_hz: float
    directivity: float
    source_match: float
    load_match: float
    gain: float
    cable_s: float
    cable_db_at_1ghz: float

    def __call__(self, f: Real) -> tuple[Terms, Terms]:
        one = cable(f, self.cable_s, self.cable_db_at_1ghz)
        two = cable(f, 1.13 * self.cable_s, 1.2 * self.cable_db_at_1ghz)
        return _switched(self._direction(f, one, two, 1.0), self._direction(f, two, one, 0.83))

    def _direction(self, f: Real, near: Complex, far: Complex, side: float) -> Terms:
        """`side` scales magnitudes and delays, so that no term is the same both ways."""
        x = np.minimum(f / self.top_hz, 1)

        def reflection(size: float, share: float, radians: float) -> Complex:
            turn = delay(f, share * side * self.cable_s) * np.exp(1j * radians / side)
            return np.asarray(size * side * (0.6 + 0.4 * x) * turn, np.complex128)

        receiver = self.gain ** (1 / side) * (1 + reflection(self.source_match / 3, 0.7, 0.5))
        return Terms(
            directivity=reflection(self.directivity, 0.4, 0.9),
            source_match=reflection(self.source_match, 0.3, 2.2) * near**2,
            reflection_tracking=receiver * near**2,
            load_match=reflection(self.load_match, 0.2, -1.1) * far**2,
            transmission_tracking=receiver
            * (1 + reflection(self.load_match, 0.5, 3.0))
            * near
            * far,
        )


@dataclass(frozen=True)
class Harmonic:
    """A NanoVNA's test set: the source's harmonic and the gain step at odd multiples of a limit."""

    ports: Cabled
    threshold_hz: float
    step: float

    def __call__(self, f: Real) -> tuple[Terms, Terms]:
        terms, _ = self.ports(f)
        band = np.searchsorted(self.threshold_hz * np.array([1, 3, 5, 7]), f)
        jump = (1 - self.step * (band % 2)) * np.exp(1j * self.step * band)
        terms = replace(
            terms,
            directivity=terms.directivity / jump,
            reflection_tracking=terms.reflection_tracking * jump,
            transmission_tracking=terms.transmission_tracking * jump.conj(),
        )
        return terms, terms


# The divider, pad and bridge of the reflection paper (its equation 144), in the port order
# G (source), A and R (receivers), T (test).
_G, _A, _R, _T = range(4)
_BRIDGE = np.array([[0, 0, 8, 16], [0, 0, 0, 32], [8, 0, 1, 2], [16, 32, 2, 4]]) / 64


@dataclass(frozen=True)
class TransmissionReflection:
    """The four-port T/R test set of "A Conceptual Model for the Reflection Measurements of a
    Vector Network Analyzer System", with the imperfections measured there as defaults.
    """

    cable_h_s: float = 3.0e-9
    cable_i_s: float = 3.1e-9
    cable_j_s: float = 3.0e-9
    cable_k_s: float = 0.9e-9
    cable_db_per_ns: float = 0.1
    directivity: float = 10 ** (-43.3 / 20)
    source_reflection: float = 0.15 / 2.15
    a_reflection: float = 10 ** (-25 / 20)
    r_reflection: float = 10 ** (-23 / 20)
    response_db: float = 0.47
    response_degrees: float = 6.0

    def __call__(self, f: Real) -> tuple[Terms, Terms]:
        lengths = (self.cable_h_s, self.cable_j_s, self.cable_i_s, self.cable_k_s)
        cables = np.stack([cable(f, s, self.cable_db_per_ns * s * 1e9) for s in lengths], axis=1)
        bridge = _BRIDGE.copy()
        # A full reflection reaches A as 1/8 of the source wave.
        bridge[_A, _G] = bridge[_G, _A] = self.directivity / 8
        s = bridge * cables[:, :, None] * cables[:, None, :]
        ends = np.zeros((len(f), 4), np.complex128)
        ends[:, _G] = self.source_reflection * delay(f, 0.3e-9)
        ends[:, _A] = self.a_reflection * delay(f, 0.20e-9)
        ends[:, _R] = -self.r_reflection * delay(f, 0.25e-9)
        # The waves that leave each port, with G, A and R terminated.
        x = np.linalg.solve(np.eye(4) - s * ends[:, None, :], s)
        x_ag, x_rg, x_tg = x[:, _A, _G], x[:, _R, _G], x[:, _T, _G]
        x_at, x_rt, x_tt = x[:, _A, _T], x[:, _R, _T], x[:, _T, _T]
        ripple = 2 * np.pi * f / 1.7e9
        response = 10 ** (self.response_db * np.cos(ripple) / 20) * np.exp(
            1j * np.radians(self.response_degrees) * np.sin(0.6 * ripple)
        )
        ratio = response * (1 + ends[:, _A]) / (1 + ends[:, _R])
        # Transmission returns through a cable and a 6 dB pad to input B.
        back = cable(f, 3.0e-9, 0.3)
        terms = Terms(
            directivity=ratio * x_ag / x_rg,
            source_match=x_tt - x_rt * x_tg / x_rg,
            reflection_tracking=ratio * x_tg / x_rg * (x_at - x_ag * x_rt / x_rg),
            load_match=0.05 * back**2,
            transmission_tracking=0.5 * back * x_tg / x_rg / (1 + ends[:, _R]),
        )
        return terms, terms


# What an analyzer shows with an old calibration of its user's on: close to right, but not right.
USER_CALIBRATED = Cabled(6e9, 0.01, 0.015, 0.015, 0.99, 8e-12, 0.01)
