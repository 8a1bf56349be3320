"""Drift of the error terms: warm-up, slow wander, connector repeatability and cable movement."""

import math

import numpy as np

from ..spec import Spec
from .devices import Complex, Real, delay
from .testsets import Terms

_EFFECTS = ("warmup", "wander", "connector", "flex")
_HANDLING_S = 30.0
"""What an operator takes over one connection."""
_HP = (0.021, 900.0, 1.6e-3)
_OTHERS = (0.023, 3300.0, 5e-4)
"""The warm-up from cold, its time constant in seconds, and the wander. The sizes are rms changes of
a short's reading up to 6 GHz, after day-long records of an HP 8510C and of a FieldFox."""
_WANDER_S = 3600 * np.array([2.3, 5.9, 13.0])
_MATCHES = 0.2
"""Directivity and the port matches move by this share of what the trackings do."""
_CONNECTOR, _FLEX_RADIANS = 4e-4, 1e-3
"""At 6 GHz, for each connection. These two are assumptions: the records have no reconnection."""


class Drift:
    def __init__(self, spec: Spec) -> None:
        self._numbers, seed = spec.numbers, int(spec.numbers["seed"])
        self.is_on = any(self._numbers[name] for name in _EFFECTS)
        self.idle_s = 60 * self._numbers["uptime"]
        self._sizes = _HP if spec.family == "hp8753" else _OTHERS
        # A simulator that is started later is the same unit, with other errors in its connections.
        unit = np.random.default_rng([seed, 1])
        self._connections = np.random.default_rng([seed, 2, int(self.idle_s)])
        self._shapes = unit.uniform(-1, 1, (1 + len(_WANDER_S), 2, 5, 4))
        self._phases = unit.uniform(0, 2 * np.pi, len(_WANDER_S))
        self._joints = self._connections.standard_normal((2, 5))

    def reconnect(self) -> None:
        self._joints = self._connections.standard_normal((2, 5))
        self.idle_s += _HANDLING_S

    def moved(self, f: Real, terms: tuple[Terms, Terms], busy_s: float) -> tuple[Terms, Terms]:
        """The terms of both directions, after `busy_s` of sweeping."""
        (cold, settling_s, wander), t, x = self._sizes, self.idle_s + busy_s, f / 6e9
        warm = self._numbers["warmup"] * cold * math.exp(-t / settling_s)
        swing = np.sin(2 * np.pi * t / _WANDER_S + self._phases) / math.sqrt(len(_WANDER_S))
        amounts = np.array([warm, *(self._numbers["wander"] * wander * swing)])
        ports = [self._port(x, *each) for each in self._joints]

        def direction(driven: int) -> Terms:
            def thermal(term: int) -> Complex:
                shapes = (_shape(f, *each) for each in self._shapes[:, driven, term])
                return np.asarray(sum(a * b for a, b in zip(amounts, shapes, strict=True)))

            old, (reflection, near), (far_reflection, far) = (
                terms[driven],
                ports[driven],
                ports[1 - driven],
            )
            directivity_change = old.reflection_tracking * (reflection + _MATCHES * thermal(0))
            return Terms(
                directivity=old.directivity + directivity_change,
                source_match=old.source_match * near**2 + reflection + _MATCHES * thermal(1),
                reflection_tracking=old.reflection_tracking * near**2 * np.exp(thermal(2)),
                load_match=old.load_match * far**2 + far_reflection + _MATCHES * thermal(3),
                transmission_tracking=old.transmission_tracking * near * far * np.exp(thermal(4)),
            )

        return direction(0), direction(1)

    def _port(self, x: Real, *draws: float) -> tuple[Complex, Complex]:
        """The reflection and the transmission that this connection adds to a port."""
        resistance, inductance, capacitance, bend, kink = draws
        size, flex = self._numbers["connector"] * _CONNECTOR, self._numbers["flex"] * _FLEX_RADIANS
        series = size * (0.3 * abs(resistance) * np.sqrt(x) + 1j * inductance * x)
        shunt = 0.5j * size * capacitance * x
        reflection = series - shunt + 0.1j * flex * kink * x * np.exp(-20j * x)
        return reflection, np.exp(-series - shunt - 1j * flex * bend * x)


def _shape(f: Real, gain: float, length: float, phase: float, place: float) -> Complex:
    """One term's change, about 1 rms up to 6 GHz: a gain, a delay, and 40% of fine structure."""
    x, ripple = f / 6e9, delay(f, (3 + 2 * place) * 1e-9) * np.exp(1j * np.pi * phase)
    return np.asarray(0.4 + 0.15 * gain + 1j * x * (1.4 + 0.4 * length) + (0.2 + 0.35 * x) * ripple)
