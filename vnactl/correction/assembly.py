"""N-port assembly from corrected two-port measurements, with its consistency checks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.methods import METHODS
from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT
from vnactl.correction.validity import InvalidPoints, any_of, header_lines, inherited
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Real, db, rms
from vnactl.rf.embedding import multiport
from vnactl.rf.embedding.fixtures import largest_gain
from vnactl.rf.embedding.multiport import MAX_PORTS, Assembled, Pair
from vnactl.rf.embedding.pair_checks import Suspect, find_suspects, name_of
from vnactl.rf.grid import interpolate, require_cover
from vnactl.units import format_hz

_POOR_AGREEMENT = 0.02
_ILL_CONDITIONED = 30.0
_PASSIVE, _ACTIVE = 1.05, 1.15
"""Terminations that reflect 0.1, if ignored, may give a lossless device a gain of 1.1."""
_NO_UNCERTAINTY = "the errors of the terminations and of the moved cables are not bounded"


@dataclass(frozen=True, eq=False)
class Assembly:
    network: Network
    found: Assembled
    unmeasured: tuple[int, ...]
    """The ports whose terminations were taken as perfect."""
    suspects: tuple[Suspect, ...]
    cautions: tuple[str, ...] = ()

    @cached_property
    def spreads(self) -> dict[int, Real]:
        """For each port, how far the farthest of its readings is from their mean."""
        stacks = {port: np.array(list(z.values())) for port, z in self.found.reflections.items()}
        return {port: np.abs(z - z.mean(axis=0)).max(axis=0) for port, z in stacks.items()}

    @property
    def problem(self) -> str:
        """Which pair was connected wrongly, if one was."""
        if not self.suspects:
            return ""
        first, *others = self.suspects
        if not others:
            return f"Pair {name_of(first.pair)} seems wrongly connected: {first.reason}"
        names = " or ".join(name_of(each.pair) for each in self.suspects)
        return f"Pair {names} seems wrongly connected. In {name_of(first.pair)}, {first.reason}"

    @property
    def warnings(self) -> list[str]:
        return [*filter(None, [self.problem]), *self.cautions, *self._warnings()]

    def _warnings(self) -> Iterator[str]:
        typical = max(map(rms, self.spreads.values()))
        if typical > _POOR_AGREEMENT and not self.suspects:
            cause = (
                "The terminations are not perfect: measure them, with `termination`."
                if self.unmeasured
                else "Did each termination stay with its port, and was it measured with no "
                "adapter? If so, check the calibration."
            )
            yield f"The repeated reflections differ by {typical:.2g} rms. {cause}"
        if (condition := self.found.condition).max() > _ILL_CONDITIONED:
            yield (
                "The DUT resonates with its terminations, so errors grow up to "
                f"{condition.max():.0f} times, at {format_hz(self.network.f[condition.argmax()])}. "
                "Use terminations that are better matched."
            )

    def describe(self) -> list[str]:
        hz, ports = self.network.f, self.network.nports
        port = max(self.spreads, key=lambda each: self.spreads[each].max())
        spread = self.spreads[port]
        lines = [
            f"The {ports}-port is assembled from {ports * (ports - 1) // 2} pairs. Its repeated "
            f"reflections agree to {max(map(rms, self.spreads.values())):.2g} rms; the worst is "
            f"{spread.max():.2g}, on port {port} at {format_hz(hz[spread.argmax()])}."
        ]
        if len(self.unmeasured) < ports:
            lines.append(
                "The measured terminations are corrected for, with a condition number of up to "
                f"{self.found.condition.max():.3g}."
            )
        if self.unmeasured:
            which = f" of port {', '.join(map(str, self.unmeasured))}" * (
                len(self.unmeasured) < ports
            )
            lines.append(f"The terminations{which} were not measured, and are taken as perfect.")
        return lines


@dataclass(frozen=True, eq=False)
class NPort:
    """An n-port result: its assembly from pairs, and the post-processing of its whole matrix."""

    assembly: Assembly
    measurement: Measurement

    @property
    def result(self) -> Network:
        return self.measurement.result

    def describe(self, *, reciprocity: bool = True) -> list[str]:
        """A sentence or two each, the result first."""
        measurement = self.measurement
        worst = np.abs(np.diagonal(self.result.s, axis1=1, axis2=2)).max(axis=0)
        lines = self.assembly.describe()
        loss = f"return loss {-db(worst).max():z.1f} dB"
        lines.append(f"Port {worst.argmax() + 1} has the worst match: {loss}.")
        lines += [measurement.diagnosis.describe()] * reciprocity
        if measurement.symmetrized:
            method = measurement.corrector.reciprocity
            lines[-1] += f" The whole matrix was made reciprocal by the {method} method."
        unknown = f"Uncertainty is not available: {_NO_UNCERTAINTY}."
        return [*lines, *measurement.last.describe(), unknown]

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        assembly = self.assembly
        return {
            "ports": self.result.nports,
            "spread_max": max(float(each.max()) for each in assembly.spreads.values()),
            "spread_rms": {str(port): rms(each) for port, each in assembly.spreads.items()},
            "condition_max": float(assembly.found.condition.max()),
            "unmeasured_terminations": assembly.unmeasured,
            "suspect_pairs": [sorted(each.pair) for each in assembly.suspects],
            "uncertainty_withdrawn": _NO_UNCERTAINTY,
        }

    def __repr__(self) -> str:
        return f"<NPort: {self.describe()[0]}>"


def count_ports(pairs: Mapping[Pair, object]) -> int:
    """Refuse anything but each pair of 3 to 8 ports once."""
    seen: set[frozenset[int]] = set()
    for pair in pairs:
        if len({*pair}) != 2 or not all(1 <= port <= MAX_PORTS for port in pair):
            raise InputError(f"{name_of(pair)} is not two different ports from 1 to {MAX_PORTS}.")
        if frozenset(pair) in seen:
            raise InputError(f"The pair {name_of(pair)} is given twice. Keep one.")
        seen.add(frozenset(pair))
    ports = max([3, *map(max, pairs)])
    wanted = combinations(range(1, ports + 1), 2)
    if missing := [f"{i},{j}" for i, j in wanted if frozenset((i, j)) not in seen]:
        raise InputError(f"A {ports}-port needs every pair of ports. Missing: {' '.join(missing)}.")
    return ports


def _require_alike(pairs: Mapping[Pair, Network], force: bool) -> Network:
    roles = {f"pair {name_of(pair)}": network for pair, network in pairs.items()}
    first_role, first = next(iter(roles.items()))
    for role, network in roles.items():
        networks.require_usable(network, role)
        if network.nports != 2:
            raise InputError(f"Cannot use {networks.label(network, role)}: it is a one-port.")
        networks.require_calibrated(network, role)
        networks.require_whole(network, role, "An n-port")
        networks.require_same_impedance(network, role, first, first_role, force=force)
        networks.require_same_grid(network, role, first, first_role)
    return first


def reflections_of(
    terminations: Mapping[int, Network], ports: int, data: Network, *, force: bool = False
) -> Complex:
    """At the frequencies of `data`, in the shape (points, ports). Those left out are perfect."""
    rho = np.zeros((len(data.f), ports), np.complex128)
    for port, network in terminations.items():
        role = f"termination of port {port}"
        if not 1 <= port <= ports:
            raise InputError(f"There can be no {role}: the DUT has {ports} ports.")
        networks.require_usable(network, role)
        if network.nports != 1:
            raise InputError(f"Cannot use {networks.label(network, role)}: it is not a one-port.")
        networks.require_calibrated(network, role)
        networks.require_same_impedance(network, role, data, "data", force=force)
        require_cover(network.f, data.f, f"The termination {network.name or port}")
        rho[:, port - 1] = interpolate(network.f, network.s[:, 0, 0], data.f)
    return rho


def assemble_pairs(
    pairs: Mapping[Pair, Network], terminations: Mapping[int, Network], *, force: bool = False
) -> Assembly:
    """A pair's first port is the one that its Network has as port 1."""
    ports, first = count_ports(pairs), _require_alike(pairs, force)
    readings = {pair: network.s for pair, network in pairs.items()}
    try:
        with np.errstate(all="ignore"):
            rho = reflections_of(terminations, ports, first, force=force)
            found = multiport.assemble(readings, rho)
    except np.linalg.LinAlgError:
        raise InputError(
            "The DUT resonates with its terminations without any loss, so it cannot be found from "
            "these readings. Use terminations that are better matched."
        ) from None
    unmeasured = tuple(port for port in range(1, ports + 1) if port not in terminations)
    had = {pair: provenance_of(network).corrections for pair, network in pairs.items()}
    known_as = {*METHODS, INSTRUMENT}
    methods = dict.fromkeys(name for done in had.values() for name in done if name in known_as)
    header = provenance_of(first)
    notes = [*header.sweep_notes, *header.lines("Kit", "Corrected by"), *header.normalized_notes]
    for (i, j), network in pairs.items():
        notes.append(
            f"Pair {i},{j}: {network.name or 'given'} ({', '.join(had[i, j]) or 'as it is'})"
        )
    for port in range(1, ports + 1):
        known = (terminations[port].name or "given") if port in terminations else "taken as perfect"
        notes.append(f"Termination {port}: {known}")
    parts = (*pairs.values(), *terminations.values())
    invalid = any_of(each for part in parts for each in inherited(part, "a part", first.f))
    if invalid is not None:
        notes += header_lines([InvalidPoints("the bad points of its parts", invalid)], first.f)
    notes += dict.fromkeys(n.note() for each in parts for n in provenance_of(each).noise_floors)
    z0_ohm, names = networks.reference_ohm(first, "data"), [*methods, f"assemble {ports} ports"]
    network = networks.build(first.f, found.s, z0_ohm, corrections=names, notes=notes)
    networks.require_usable(network, "assembly", any_ports=True)
    suspects = tuple(find_suspects(found, readings, unmeasured))
    said = (text for part in parts for text in provenance_of(part).warnings)
    gain = _unexpected_gain(first.f, found.s, readings)
    cautions = (*dict.fromkeys(said), *_earlier_steps(had), *gain)
    return Assembly(network, found, unmeasured, suspects, cautions)


def _unexpected_gain(hz: Real, s: Complex, readings: Mapping[Pair, Complex]) -> Iterator[str]:
    passive = np.max([largest_gain(each) for each in readings.values()], axis=0) <= _PASSIVE
    gain = largest_gain(s) * passive
    if (excess := gain > _ACTIVE).any():
        yield (
            f"Each pair is passive, but together they have gain at {excess.sum()} of {len(hz)} "
            f"points, up to {db(gain).max():.2f} dB at {format_hz(hz[gain.argmax()])}. Unless the "
            "DUT is active, one pair was read twice or a termination is far from matched."
        )


def _earlier_steps(had: Mapping[Pair, tuple[str, ...]]) -> Iterator[str]:
    for step, advice in (
        ("reciprocity", "That is better done once, on the whole matrix."),
        ("gate", "A gated pair is not what the ports show, so gate the whole matrix."),
    ):
        if early := [p for p, done in had.items() if any(n.startswith(step) for n in done)]:
            yield f"Pair {' and '.join(map(name_of, early))} had '{step}' already. {advice}"
