"""Which raw readings each calibration method needs, and taking them out of Networks."""

from collections.abc import Mapping, Sequence
from typing import Literal, cast, get_args

from skrf import Network

from vnactl.correction import networks
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Parameter, trace
from vnactl.rf.grid import describe_grid, same_grid
from vnactl.rf.readings import find_alike
from vnactl.rf.slo import Reflects

Method = Literal["response", "slo", "one-path", "solt"]
METHODS: tuple[Method, ...] = get_args(Method)
REFLECTS = ("short", "load", "open")
FORWARD: tuple[Parameter, ...] = ("S11", "S21")

REQUIRED: dict[Method, tuple[str, ...]] = {
    "response": ("short",),
    "slo": REFLECTS,
    "one-path": (*REFLECTS, "thru"),
    "solt": (*REFLECTS, "thru"),
}
OPTIONAL: dict[Method, tuple[str, ...]] = {
    "response": (),
    "slo": (),
    "one-path": ("isolation",),
    "solt": ("short2", "load2", "open2", "isolation"),
}


def parse_method(name: str) -> Method:
    if (method := str(name).lower()) not in METHODS:
        raise InputError(f"Unknown method {name!r}. The methods are {', '.join(METHODS)}.")
    return method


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


def require_set(method: Method, standards: Mapping[str, Network]) -> None:
    """Refuse standards that are missing, surplus, corrected, or not from one sweep."""
    if missing := [name for name in REQUIRED[method] if name not in standards]:
        raise InputError(f"A {method} calibration also needs: {', '.join(missing)}.")
    known = REQUIRED[method] + OPTIONAL[method]
    if surplus := [name for name in standards if name not in known]:
        raise InputError(
            f"A {method} calibration has no use for {', '.join(map(repr, surplus))}. "
            f"It takes {', '.join(known)}."
        )
    require_raw(standards["short"], "short")
    networks.reference_ohm(standards["short"], "short")
    for name, network in standards.items():
        if name != "short":
            require_raw(network, name)
            require_same_sweep(network, name, standards["short"], "short")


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


def reflection(network: Network, role: str, port: int) -> Complex:
    """The raw reflection at `port`. A one-port Network serves for either port."""
    parameter = reflection_parameter(port if network.nports == 2 else 1)
    return trace(matrix(network, role, [parameter]), parameter)


def reflects(standards: Mapping[str, Network], port: int, *, second: bool) -> Reflects[Complex]:
    """The three readings of a port. The `second` port of a solt may have Networks of its own."""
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
    return Reflects(**read)
