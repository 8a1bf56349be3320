"""An equivalent circuit as a SPICE subcircuit, which holds at one frequency."""

import cmath
import math
import re
from pathlib import PurePath

from vnactl.correction.equivalent_circuit import Circuit
from vnactl.errors import CheckError, InputError
from vnactl.rf.trace.circuits import Passive
from vnactl.units import format_hz, one_line

_NEGLIGIBLE = 1e-12


class _Netlist:
    """Parts between nodes, from normalized values."""

    def __init__(self, hz: float, z0_ohm: float) -> None:
        self.lines: list[str] = []
        self._hz, self._omega, self._z0_ohm = hz, 2 * math.pi * hz, z0_ohm

    def _add(self, name: str, a: str, b: str, value: float) -> None:
        self.lines.append(f"{name} {a} {b} {value:.12g}")

    def _reactance(self, name: str, a: str, b: str, x: float) -> None:
        ohm = x * self._z0_ohm
        if ohm > 0:
            self._add(f"L{name}", a, b, ohm / self._omega)
        else:
            self._add(f"C{name}", a, b, -1 / (ohm * self._omega))

    def impedance(self, name: str, a: str, b: str, z: complex) -> None:
        has_r, has_x = abs(z.real) > _NEGLIGIBLE, abs(z.imag) > _NEGLIGIBLE
        between = f"{name}_m" if has_r and has_x else b if has_r else a
        if has_r:
            self._add(f"R{name}", a, between, z.real * self._z0_ohm)
        if has_x:
            self._reactance(name, between, b, z.imag)
        if not (has_r or has_x):  # SPICE has no resistor of 0 ohm
            self._add(f"V{name}", a, b, 0)

    def admittance(self, name: str, a: str, b: str, y: complex) -> None:
        if abs(y.real) > _NEGLIGIBLE:
            self._add(f"R{name}", a, b, self._z0_ohm / y.real)
        if abs(y.imag) > _NEGLIGIBLE:
            self._reactance(name, a, b, -1 / y.imag)

    def line(self, name: str, a: str, b: str, passes: complex) -> None:
        """A matched pad for its loss or gain, and a lossless line of one turn at most."""
        size, turns = abs(passes), -cmath.phase(passes) / (2 * math.pi) % 1
        if abs(1 - size) > 1e-9:
            arm, centre, inner = (1 - size) / (1 + size), f"{name}_c", f"{name}_t"
            self.impedance(f"{name}a", a, centre, arm)
            self.admittance(f"{name}b", centre, "ref", (1 - size**2) / (2 * size))
            self.impedance(f"{name}c", centre, inner, arm)
            a = inner
        delay_s = (turns if turns > 1e-9 else turns + 1) / self._hz
        self.lines.append(f"T{name} {a} ref {b} ref Z0={self._z0_ohm:.12g} TD={delay_s:.12g}")

    def transformer(self, primary: tuple[str, str], secondary: tuple[str, str], n: float) -> None:
        """Ideal, with the first node of each winding dotted."""
        self.lines += [
            f"Vn {secondary[0]} n_m 0",
            f"En n_m {secondary[1]} {primary[0]} {primary[1]} {n:.12g}",
            f"Fn {primary[1]} {primary[0]} Vn {n:.12g}",
        ]


def _ladder(net: _Netlist, circuit: Circuit) -> None:
    left = sum(each.place != "shunt" for each in circuit.form.elements)
    node = "p1"
    for element in circuit.form.elements:
        add = {"z": net.impedance, "y": net.admittance, "passes": net.line}[element.kind]
        if element.place == "shunt":
            add(element.name, node, "ref", circuit.at[element.name])
        else:
            left -= 1
            add(element.name, node, node := "mid" if left else "p2", circuit.at[element.name])


def _passive(net: _Netlist, at: dict[str, complex]) -> None:
    net.impedance("r1", "p1", "a", at["r1"])
    net.impedance("x1", "a", "mid", 1j * at["x1"])
    net.impedance("xc", "mid", "ref", 1j * at["xc"])
    net.impedance("x2", "b", "mid", 1j * at["x2"])
    net.transformer(("p1", "a"), ("c", "b"), at["n"].real)
    net.impedance("r2", "p2", "c", at["r2"])


def subcircuit(circuit: Circuit, *, force: bool = False) -> str:
    """Its pins are port 1, port 2 and their common return."""
    where = format_hz(circuit.at_hz, 10)
    if not circuit.at_hz:
        raise InputError("A subcircuit needs a frequency above 0 Hz. Give one with `at`.")
    finite = all(map(cmath.isfinite, circuit.at.values()))
    if circuit.at_singular and not (force and finite):
        raise CheckError(
            f"The {circuit.form.title} circuit is singular at {where}: there the DUT is like "
            f"{circuit.form.fails}. Choose another `form` or `at`{', or use `force`' * finite}."
        )
    net = _Netlist(circuit.at_hz, circuit.z0_ohm)
    if isinstance(circuit.form, Passive):
        _passive(net, circuit.at)
    else:
        _ladder(net, circuit)
    stem = re.sub(r"[^A-Za-z0-9]+", "_", PurePath(circuit.name).stem).strip("_")
    name = stem if stem[:1].isalpha() else f"device_{stem}".rstrip("_")
    head = [
        f"* The {circuit.form.title} circuit of {one_line(circuit.name) or 'a two-port'} (vnactl)",
        f"* It holds at {where} only, between ports of {circuit.z0_ohm:g} ohm.",
    ]
    if circuit.normalized_to:
        head.append(
            f"* That resistance stands for {one_line(circuit.normalized_to)}, so the values are a "
            "scale model, not real ohms, henries or farads."
        )
    return "\n".join([*head, f".subckt {name} p1 p2 ref", *net.lines, f".ends {name}", ""])
