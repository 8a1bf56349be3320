"""Taking raw readings out of Networks, and the terms of a port or a path out of those."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.errors import InputError
from vnactl.rf import slo, twoport
from vnactl.rf.arrays import Complex, Parameter, Real, parts, trace, turned
from vnactl.rf.grid import describe_grid, same_grid
from vnactl.rf.readings import find_alike, reverse_filler, thru_is_open
from vnactl.rf.slo import PortTerms, Reflects
from vnactl.rf.twoport import PathTerms
from vnactl.units import format_hz

REFLECTS = ("short", "load", "open")
FORWARD: tuple[Parameter, ...] = ("S11", "S21")


def reflection_parameter(port: int) -> Parameter:
    return "S11" if port == 1 else "S22"


def require_raw(network: Network, role: str) -> None:
    networks.require_usable(network, role)
    if corrections := networks.corrections_of(network):
        raise InputError(
            f"The header of {networks.label(network, role)} says that it is already corrected "
            f"({', '.join(corrections)}). Correcting it twice would be wrong: use the raw sweep."
        )


def require_same_sweep(network: Network, role: str, first: Network, first_role: str) -> None:
    this, that = networks.label(network, role), networks.label(first, first_role)
    if not same_grid(first.f, network.f):
        raise InputError(
            f"The frequencies differ: {this} has {describe_grid(network.f)}, but {that} has "
            f"{describe_grid(first.f)}. Measure them with the same sweep."
        )
    ohm = networks.reference_ohm(network, role)
    if ohm != first.z0.flat[0]:
        raise InputError(
            f"The reference impedances differ: {this} is at {ohm:g} ohm, but {that} is at "
            f"{first.z0.flat[0].real:g} ohm."
        )


def require_set(
    method: str, required: Sequence[str], optional: Sequence[str], standards: Mapping[str, Network]
) -> Network:
    """Refuse standards that are missing, surplus, corrected or unlike the first, which it gives."""
    if missing := [name for name in required if name not in standards]:
        raise InputError(f"A {method} calibration also needs: {', '.join(missing)}.")
    known = (*required, *optional)
    if surplus := [name for name in standards if name not in known]:
        raise InputError(
            f"A {method} calibration has no use for {', '.join(map(repr, surplus))}. "
            f"It takes {', '.join(known)}."
        )
    require_raw(first := standards[required[0]], required[0])
    networks.reference_ohm(first, required[0])
    for name, network in standards.items():
        if name != required[0]:
            require_raw(network, name)
            require_same_sweep(network, name, first, required[0])
    return first


def matrix(network: Network, role: str, needed: Sequence[Parameter]) -> Complex:
    """The raw two-port matrix, in which every needed parameter was really measured."""
    measured = networks.measured_of(network)
    if missing := [name for name in needed if name not in measured]:
        raise InputError(
            f"{' and '.join(missing)} of {networks.label(network, role)} "
            f"{'was' if len(missing) == 1 else 'were'} not measured: it holds only "
            f"{', '.join(measured)}."
        )
    return cast(Complex, network.s)


def require_both_ways(network: Network, role: str, instead: str, *, passes: bool = False) -> None:
    """Refuse the sweep of an analyzer that drives port 1 only. `instead` says what would work."""
    if network.nports == 2 and (filler := reverse_filler(network.s, passes=passes)):
        raise InputError(
            f"This is one-path data: S12 and S22 of {networks.label(network, role)} were not "
            f"measured, and hold {filler}. {instead}"
        )


def reflection(network: Network, role: str, port: int) -> Complex:
    """The raw reflection at `port`. A one-port Network serves for either port."""
    parameter = reflection_parameter(port if network.nports == 2 else 1)
    return trace(matrix(network, role, [parameter]), parameter)


def solve_port(
    actual: Reflects[Complex], standards: Mapping[str, Network], port: int, *, second: bool = False
) -> PortTerms:
    """From the three readings of a port. The `second` port may have Networks of its own."""
    read = {}
    for name in REFLECTS:
        key = f"{name}2" if second and f"{name}2" in standards else name
        if second and key == name and standards[key].nports == 1:
            raise InputError(f"A solt calibration needs the {name} on port 2 as well: {name}2.")
        read[name] = reflection(standards[key], key, port)
    if alike := find_alike(read):
        raise InputError(
            f"The {alike[0]} and the {alike[1]} on port {port} read the same. One standard was "
            "measured twice, or the sweep was stale."
        )
    terms = slo.solve(actual, Reflects(**read))
    require_solved(terms.tracking, standards["short"].f)
    return terms


def require_solved(tracking: Complex, frequency_hz: Real) -> None:
    values = parts(tracking)
    if np.isfinite(values).all() and (values != 0).all():
        return
    if not (solved := np.isfinite(tracking) & (tracking != 0)).all():
        first = np.argmin(solved)
        raise InputError(
            f"The calibration has no solution at {format_hz(frequency_hz[first])}: two standards "
            "read the same there, or one gave no signal."
        )


def solve_path(
    terms: PortTerms, thru: Complex, standards: Mapping[str, Network], driven: int
) -> PathTerms:
    needed = FORWARD if driven == 1 else ("S22", "S12")

    def facing(s: Complex) -> Complex:
        return s if driven == 1 else turned(s)

    read = facing(matrix(standards["thru"], "thru", needed))
    if thru_is_open(read[:, 1, 0], terms.tracking):
        raise InputError(
            f"Almost nothing passes through {networks.label(standards['thru'], 'thru')}. "
            "Was it connected to both ports?"
        )
    isolation = None
    if "isolation" in standards:
        if standards["isolation"].nports != 2:
            raise InputError("The isolation reading must be a two-port, with loads on both ports.")
        isolation = facing(standards["isolation"].s)[:, 1, 0]
        if np.all(isolation == 1):
            raise InputError(f"{needed[1]} of the isolation reading was not measured.")
    path = twoport.solve_path(terms, facing(thru), read, isolation)
    require_solved(path.transmission, standards["thru"].f)
    return path
