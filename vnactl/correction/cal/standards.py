"""Raw readings of the standards, and the error terms of a port or a path from them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, cast

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import READS_ALIKE, REVERSAL_CONFIRMED, provenance_of
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Parameter, Real, parts, trace, turned, two_port
from vnactl.rf.cal import one_port, twelve_term
from vnactl.rf.cal.one_port import PortTerms, Reflects
from vnactl.rf.cal.twelve_term import PathTerms
from vnactl.rf.kit import IDEAL, Kit
from vnactl.rf.readings import COPIES, find_alike, reads_alike, reverse_filler, thru_is_open
from vnactl.rf.tolerance import Bands, Tolerance
from vnactl.rf.uncertainty.sensitivity import Input
from vnactl.units import format_hz

Standards: TypeAlias = Mapping[str, Network]
Given: TypeAlias = Mapping[str, Network | Sequence[Network]]
SWITCH_TERMS = "switch_terms"
"""The role of a two-port with the forward term in S21 and the reverse one in S12."""
REFLECTS = ("short", "load", "open")
FORWARD: tuple[Parameter, ...] = ("S11", "S21")
_NO_STANDARDS = {
    "noise": "trace noise",
    "readings": "reading tolerance",
    "leakage": "crosstalk",
    "load match": "uncorrected load match",
    "drift": "drift",
    "interpolation": "interpolation of the calibration",
    "gap": "reciprocity error",
    SWITCH_TERMS: "switch terms",
}


def reflection_parameter(port: int) -> Parameter:
    return "S11" if port == 1 else "S22"


def reflect_roles(kit: Kit, port: int = 1) -> tuple[str, str, str]:
    return "short", "load", kit.at(port).third


def spoken(role: str) -> str:
    return role.replace("_", " ")


def in_words(role: str) -> str:
    """For a sentence: 'line 4', 'the load on port 2', 'the switch terms'."""
    if found := re.fullmatch(r"(line|reciprocal)(\d+)(_turned)?", role):
        what = "line" if found[1] == "line" else "reciprocal device"
        return f"{what} {found[2]}{' reversed' if found[3] else ''}"
    return f"the {spoken(role[:-1])} on port 2" if role.endswith("2") else f"the {spoken(role)}"


def contributor(name: str) -> str:
    """A line of an uncertainty budget, in words: 'load standard on port 2', 'trace noise'."""
    if name in _NO_STANDARDS:
        return _NO_STANDARDS[name]
    what, on, port = in_words(name).removeprefix("the ").partition(" on port")
    return what + " standard" * (not what[-1].isdigit()) + on + port


def as_options(roles: Sequence[str]) -> str:
    """The keys by which their files are given."""

    def option(role: str) -> str:
        if re.fullmatch(r"line\d+", role):
            return "`line`"
        own = re.fullmatch(r"(short|open|load|offset_short|reflect)2?|thru|isolation", role)
        return f"`{role}`" if own else f"`standards` {role}=FILE"

    return ", ".join(dict.fromkeys(map(option, roles)))


def by_role(given: Given) -> dict[str, Network]:
    """One Network for each role. Lines may come as a list, and switch terms as two one-ports."""
    standards: dict[str, Network] = {}
    for role, each in given.items():
        several = list(each) if isinstance(each, list | tuple) else [each]
        if role in ("line", "line_turned", "reciprocal"):
            stem, bar, rest = role.partition("_")
            standards |= {f"{stem}{n}{bar}{rest}": one for n, one in enumerate(several, start=1)}
        elif role == SWITCH_TERMS and len(several) == 2:
            standards[role] = joined_switch_terms(*several)
        else:
            standards[role] = cast(Network, each)
    return standards


def joined_switch_terms(forward: Network, reverse: Network) -> Network:
    for network, role in ((forward, "forward switch term"), (reverse, "reverse switch term")):
        networks.require_usable(network, role)
        if network.nports != 1:
            raise InputError(f"Given apart, {networks.label(network, role)} must be a one-port.")
    require_same_sweep(reverse, "reverse switch term", forward, "forward one")
    s = two_port(np.zeros(len(forward.f), complex), forward.s[:, 0, 0], reverse.s[:, 0, 0], 0)
    return networks.build(forward.f, s, name=forward.name, measured=("S21", "S12"))


def of_transmission(bands: Bands, parameter: Parameter) -> Bands:
    """Of a two-port: magnitude and phase bound its transmission, the radius its reflections."""
    if parameter == "S21":
        return tuple(replace(band, radius=0.0) for band in bands)
    return tuple(Tolerance(radius=band.radius, up_to_hz=band.up_to_hz) for band in bands)


def tolerance_of(kit: Kit, key: Input) -> Bands:
    """Of a short, a load, an open or an offset short on either port, or of a known thru."""
    if key.name.endswith("thru"):
        return of_transmission(kit.tolerances.thru, key.parameter)
    own, name = kit.at(2 if key.name.endswith("2") else 1), key.name.removesuffix("2")
    # Standards that a kit of lines does not know of are no better than the ideal kit's.
    stated = IDEAL.tolerances if own.only_lines and own.has_tolerances else own.tolerances
    return cast(Bands, getattr(stated, "open" if name == own.third else name))


def require_raw(network: Network, role: str) -> None:
    networks.require_usable(network, role)
    if corrections := provenance_of(network).corrections:
        raise InputError(
            f"The header of {networks.label(network, role)} says that it is already corrected "
            f"({', '.join(corrections)}). Correcting it twice would be wrong: use the raw sweep."
        )


def require_same_sweep(network: Network, role: str, first: Network, first_role: str) -> None:
    this, that = networks.label(network, role), networks.label(first, first_role)
    networks.require_same_grid(network, role, first, first_role)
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
    subject = f"{'An' if method[0] in 'aeiu' else 'A'} {method} calibration"
    lines = [
        sum(bool(re.fullmatch(r"line\d+", role)) for role in each) for each in (required, standards)
    ]
    if all(lines) and lines[0] != lines[1]:
        raise InputError(
            f"The kit has {lines[0]} [[line]], but the sweeps of {lines[1]} were given. Give one "
            "for each, in the kit's order."
        )
    if missing := [name for name in required if name not in standards]:
        hint = ""
        if "offset_short" in standards and "open" in missing:
            hint = " An offset short needs a kit that gives its length, such as WR90."
        elif "open" in standards and "offset_short" in missing:
            hint = " In this kit, it takes the place of the open."
        elif "=" in (options := as_options(missing)):
            hint = f" As files, they are {options}."
        raise InputError(f"{subject} also needs: {', '.join(missing)}.{hint}")
    known = (*required, *optional)
    if surplus := [name for name in standards if name not in known]:
        listed = (name for name in known if not re.fullmatch(r"reciprocal[2-9]", name))
        raise InputError(
            f"{subject} has no use for {', '.join(map(repr, surplus))}. "
            f"It takes {', '.join(listed)}."
        )
    require_raw(first := standards[required[0]], required[0])
    networks.reference_ohm(first, required[0])
    for name, network in standards.items():
        if name != required[0]:
            require_raw(network, name)
            if name != SWITCH_TERMS:  # which belong to the analyzer, not to this sweep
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
    """Refuse the sweep of an analyzer that drives port 1 only. `instead` says what would work.

    Copies in what `passes`, a thru, may be a symmetric model's. They get a warning instead.
    """
    filler = reverse_filler(network.s, passes=passes) if network.nports == 2 else None
    if filler and not (passes and filler == COPIES):
        raise InputError(
            f"This is one-path data: S12 and S22 of {networks.label(network, role)} were not "
            f"measured, and hold {filler}. {instead}"
        )


def reversal_warnings(forward: Network, reverse: Network) -> list[str]:
    """One if the DUT may not have been reversed between two sweeps, and nobody said that it was."""
    said = any(REVERSAL_CONFIRMED in provenance_of(each).notes for each in (forward, reverse))
    return [] if said or not reads_alike(forward.s, reverse.s) else [READS_ALIKE]


def reflection(network: Network, role: str, port: int) -> Complex:
    """The raw reflection at `port`. A one-port Network serves for either port."""
    parameter = reflection_parameter(port if network.nports == 2 else 1)
    return trace(matrix(network, role, [parameter]), parameter)


def on_second_port(standards: Standards, role: str) -> str:
    """Where port 2's reading of a standard is: in a Network of its own, or beside port 1's."""
    if f"{role}2" in standards:
        return f"{role}2"
    if role not in standards or standards[role].nports == 1:
        raise InputError(f"The calibration needs the {spoken(role)} on port 2 as well: {role}2.")
    return role


def read_reflects(
    standards: Standards, roles: Sequence[str], port: int, *, second: bool = False
) -> Reflects[Complex]:
    """The three readings of a port. The `second` port may have Networks of its own."""
    read = {}
    for role in roles:
        key = on_second_port(standards, role) if second else role
        if key not in standards:
            raise InputError(f"The calibration also needs: {key}.")
        read[spoken(role)] = reflection(standards[key], key, port)
    if alike := find_alike(read):
        raise InputError(
            f"The {alike[0]} and the {alike[1]} on port {port} read the same. One standard was "
            "measured twice, or the sweep was stale."
        )
    return Reflects(*read.values())


def solve_port(kit: Kit, standards: Standards, port: int, *, second: bool = False) -> PortTerms:
    actual = kit.at(port).reflects(hz := standards["short"].f)
    terms = one_port.solve(
        actual, read_reflects(standards, reflect_roles(kit, port), port, second=second)
    )
    require_solved(terms.tracking, hz)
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


def require_passing(standards: Standards, role: str, transmission: Complex, full: Complex) -> None:
    if thru_is_open(transmission, full):
        raise InputError(
            f"Almost nothing passes through {networks.label(standards[role], spoken(role))}. "
            "Was it connected to both ports?"
        )


def crosstalk(standards: Standards, parameter: Parameter) -> Complex | None:
    if "isolation" not in standards:
        return None
    if standards["isolation"].nports != 2:
        raise InputError("The isolation reading must be a two-port, with loads on both ports.")
    if np.all((leak := trace(standards["isolation"].s, parameter)) == 1):
        raise InputError(f"{parameter} of the isolation reading was not measured.")
    return leak


def solve_path(terms: PortTerms, thru: Complex, standards: Standards, driven: int) -> PathTerms:
    needed = FORWARD if driven == 1 else ("S22", "S12")

    def facing(s: Complex) -> Complex:
        return s if driven == 1 else turned(s)

    read = facing(matrix(standards["thru"], "thru", needed))
    require_passing(standards, "thru", read[:, 1, 0], terms.tracking)
    path = twelve_term.solve_path(terms, facing(thru), read, crosstalk(standards, needed[1]))
    require_solved(path.transmission, standards["thru"].f)
    return path
