"""Solver inputs: every number that a solve uses, by name, so that each can be perturbed."""

from collections.abc import Mapping
from copy import copy

import numpy as np

from vnactl.correction.cal import standards as std
from vnactl.correction.cal.standards import FORWARD, Standards
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, constant, trace, turned, two_port
from vnactl.rf.cal import one_port, twelve_term
from vnactl.rf.cal.one_port import PortTerms, Reflects
from vnactl.rf.cal.twelve_term import PathTerms
from vnactl.rf.kit import Kit
from vnactl.rf.tolerance import Bands
from vnactl.rf.uncertainty.sensitivity import Input


class SolverInputs:
    """Solver inputs, each taken from the standards or the kit and checked on first use."""

    def __init__(self, standards: Standards, kit: Kit) -> None:
        self.standards, self.kit = standards, kit
        self.frequency_hz: Real = standards["thru"].f
        self.values: dict[Input, Complex] = {}
        self.tolerances: dict[Input, Bands] = {}

    def changed(self, by: Mapping[Input, Complex | float]) -> "SolverInputs":
        other = copy(self)
        other.values = self.values | {key: self.values[key] + step for key, step in by.items()}
        return other

    def reflection(self, role: str, port: int) -> Complex:
        key = Input("reading", role, std.reflection_parameter(port))
        if key not in self.values:
            source = std.on_second_port(self.standards, role) if port == 2 else role
            self.values[key] = std.reflection(self.standards[source], source, port)
        return self.values[key]

    def keys(self, role: str) -> list[Input]:
        """Of a two-port's four readings, which may be two of it and two of it reversed."""
        if (back := f"{role}_turned") in self.standards and role != "mismatch":
            roles = ((role, "S11"), (role, "S21"), (back, "S21"), (back, "S11"))
            return [Input("reading", *each) for each in roles]  # type: ignore[arg-type]
        return [Input("reading", role, parameter) for parameter in PARAMETERS]

    def _reading(self, key: Input) -> Complex:
        if key not in self.values:
            read = self.standards[key.name]
            # The zeros of a symmetric model, such as a matched line, are its values.
            model = read.nports == 2 and np.array_equal(read.s, turned(read.s))
            s = std.matrix(read, std.spoken(key.name), ["S21" if model else key.parameter])
            self.values[key] = trace(s, key.parameter)
        return self.values[key]

    def forward(self, role: str) -> Complex:
        """S11 and S21 of a two-port's reading."""
        m11, m21 = (self._reading(Input("reading", role, parameter)) for parameter in FORWARD)
        return two_port(m11, m21, 0, 0)

    def matrix(self, role: str) -> Complex:
        return two_port(*map(self._reading, self.keys(role)))

    def crosstalk(self, parameter: Parameter) -> Complex:
        key = Input("reading", "isolation", parameter)
        if key not in self.values:
            if (leak := std.crosstalk(self.standards, parameter)) is None:
                return constant(0, len(self.frequency_hz))
            self.values[key] = leak
        return self.values[key]

    def without_crosstalk(self, role: str) -> Complex:
        m = self.matrix(role)
        if "isolation" in self.standards:
            m[:, 1, 0] -= self.crosstalk("S21")
            m[:, 0, 1] -= self.crosstalk("S12")
        return m

    def _define(self, values: Mapping[Input, Complex]) -> None:
        self.values |= values
        self.tolerances |= {key: std.tolerance_of(self.kit, key) for key in values}

    def defined(self, port: int) -> Reflects[Complex]:
        """A port's three standards, as its kit has them."""
        own = "2" if port == 2 and self.kit.second else ""
        keys = [Input("kit", role + own) for role in std.reflect_roles(self.kit, port)]
        if keys[0] not in self.values:
            actual = self.kit.at(port).reflects(self.frequency_hz)
            self._define(dict(zip(keys, vars(actual).values(), strict=True)))
        return Reflects(*(self.values[key] for key in keys))

    def reflects(self, roles: list[str], port: int) -> Reflects[Complex]:
        keys = [Input("reading", role, std.reflection_parameter(port)) for role in roles]
        if keys[0] not in self.values:
            read = std.read_reflects(self.standards, roles, port, second=port == 2)
            self.values |= dict(zip(keys, vars(read).values(), strict=True))
        return Reflects(*(self.values[key] for key in keys))

    def port(self, port: int) -> PortTerms:
        read = self.reflects(list(std.reflect_roles(self.kit, port)), port)
        return one_port.solve(self.defined(port), read)

    def known_thru(self, thru: Complex) -> Complex:
        """`thru`, with the kit's tolerances on it. Both its transmissions are off alike."""
        near, across, far = (Input("kit", "known_thru", each) for each in ("S11", "S21", "S22"))
        if near not in self.values:
            self._define({key: trace(thru, key.parameter) for key in (near, across, far)})
        s21 = self.values[across]
        s12 = s21 * thru[:, 0, 1] / thru[:, 1, 0]
        return two_port(self.values[near], s21, s12, self.values[far])

    def path(self, terms: PortTerms, role: str, thru: Complex, driven: int) -> PathTerms:
        """One direction's terms, from its port's and a known thru that was read as `role`."""
        read = self.forward(role) if driven == 1 else turned(self.matrix(role))
        std.require_passing(self.standards, role, read[:, 1, 0], terms.tracking)
        leak = self.crosstalk("S21" if driven == 1 else "S12")
        return twelve_term.solve_path(terms, thru if driven == 1 else turned(thru), read, leak)
