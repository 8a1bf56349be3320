"""scikit-rf Networks: building them with their provenance, and checking that they can be used."""

from collections.abc import Iterable, Sequence

import numpy as np
from skrf import Network

from vnactl.correction.provenance import Provenance, provenance_of
from vnactl.correction.validity import scaled_floors
from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Parameter, Real, parts, trace
from vnactl.rf.grid import describe_grid, same_grid
from vnactl.rf.readings import measured_parameters
from vnactl.units import format_hz


def build(
    frequency_hz: Real,
    s: Complex,
    z0_ohm: float | Real = 50.0,
    *,
    name: str | None = None,
    corrections: Sequence[str] = (),
    measured: Sequence[Parameter] | None = None,
    notes: Iterable[str] = (),
) -> Network:
    """A Network with its history. `s` has the shape (points,) or (points, ports, ports).

    `z0_ohm` is one reference for all ports, or one for each.
    """
    header = Provenance(
        tuple(corrections), None if measured is None else tuple(measured), (*notes,)
    )
    z0 = np.tile(z0_ohm + 0j, (len(s), 1)) if isinstance(z0_ohm, np.ndarray) else z0_ohm
    return assemble(frequency_hz, s, z0, name, [header.header()])


def assemble(
    frequency_hz: Real, s: Complex, z0: float | Complex, name: str | None, comments: list[str]
) -> Network:
    """A Network as it is given. Setting the arrays after construction spares copies of them."""
    network = Network(name=name, comments="\n".join(comments), z0=z0)
    network.frequency.unit = "Hz"
    network.frequency = frequency_hz
    network.s = s
    return network


def measured_of(network: Network) -> tuple[Parameter, ...]:
    """What the header says was measured, or else what the values show."""
    if network.nports == 2 and (stated := provenance_of(network).measured) is not None:
        return stated
    return measured_parameters(network.s)


def ports_of(network: Network) -> tuple[int, ...]:
    """As the user counts them: a one-port may have been measured on port 2."""
    many = network.nports > 1
    return tuple(range(1, network.nports + 1)) if many else (provenance_of(network).port,)


def label(network: Network, role: str) -> str:
    """How to refer to a Network in a message, such as 'the short (cal_short)'."""
    return f"the {role} ({network.name})" if network.name else f"the {role}"


def reference_ohm(network: Network, role: str) -> float:
    z0 = parts(network.z0)
    if z0[1] or z0[0] <= 0 or (z0[2:] != z0[:-2]).any():
        raise _reference_error(network, role, "one real, positive reference impedance on all ports")
    return float(z0[0])


def port_ohms(network: Network, role: str) -> Real:
    """The reference of each port, where they need not be the same."""
    z0 = network.z0
    if z0[0].imag.any() or z0[0].real.min() <= 0 or (z0 != z0[0]).any():
        raise _reference_error(network, role, "real, positive and constant reference impedances")
    return np.array(z0[0].real, dtype=np.float64)


def _reference_error(network: Network, role: str, needed: str) -> InputError:
    return InputError(
        f"Cannot use {label(network, role)}: it needs {needed}. Renormalize it first, with "
        "'vnactl process FILE --z0 50 -o NEW'."
    )


def at_one_impedance(network: Network, z0_ohm: float) -> Network:
    """Renormalized if its references are unequal, complex or not constant; otherwise as it is."""
    z0 = network.z0
    if not z0[0, 0].imag and (z0 == z0[0, 0]).all():
        return network
    if z0.real.min() <= 0:
        raise InputError(
            f"Cannot renormalize {label(network, 'data')}: a port's reference has no resistance "
            "at some frequency, as below a guide's cutoff. Crop that part with `start`."
        )
    if network.nports == 2 and measured_of(network) == ("S11", "S21"):
        raise InputError(f"Renormalizing {label(network, 'data')} needs S12 and S22 as well.")
    moved = network.copy()
    moved.renormalize(z0_ohm)
    was = " and ".join(f"{z:g}" if z.imag else f"{z.real:g}" for z in z0[0])
    note = f"Renormalized: from {was} ohm{'' if (z0 == z0[0]).all() else ' at the first point'}"
    return build(
        network.f,
        moved.s,
        z0_ohm,
        name=network.name,
        corrections=provenance_of(network).corrections,
        notes=[*provenance_of(network).notes, f"{note} to {z0_ohm:g} ohm"],
    )


def require_usable(network: Network, role: str, *, any_ports: bool = False) -> None:
    """Refuse anything but finite data on ascending frequencies, of one or two ports as a rule."""
    if not isinstance(network, Network):
        raise InputError(f"The {role} must be a scikit-rf Network, not {type(network).__name__}.")
    problem = None
    if not len(network.f):
        problem = "it has no points"
    elif network.nports > 2 and not any_ports:
        problem = (
            f"it has {network.nports} ports, and only one or two can be used. Choose two with "
            "`pair`, or save them by themselves: 'vnactl process FILE --pair 1,2 -o NEW.s2p'"
        )
    elif not (network.f[1:] > network.f[:-1]).all():
        problem = "its frequencies do not ascend"
    elif not np.isfinite(parts(network.s)).all():
        first = np.argmin(np.isfinite(network.s).all(axis=(1, 2)))
        problem = f"its value at {format_hz(network.f[first])} is not a number"
    if problem:
        raise InputError(f"Cannot use {label(network, role)}: {problem}.")


def cropped(network: Network, start_hz: float | None, stop_hz: float | None) -> Network:
    """The points from start to stop. An end that is None stays as it is."""
    if start_hz is None and stop_hz is None:
        return network
    hz = network.f
    inside = (hz >= (start_hz or 0) - 1) & (hz <= (np.inf if stop_hz is None else stop_hz + 1))
    if not inside.any():
        raise InputError(
            f"No point of {label(network, 'data')} lies between the start and the stop: it has "
            f"{describe_grid(hz)}."
        )
    part = network[inside]
    # Slicing drops the header, and with it the record of corrections.
    part.name, part.comments = network.name, network.comments
    return part


def index_of(network: Network, port: int, action: str) -> int:
    if port not in (ports := ports_of(network)):
        has = f"only port {ports[0]}" if len(ports) == 1 else f"ports 1 to {ports[-1]}"
        raise InputError(f"Cannot {action} port {port}: {label(network, 'data')} has {has}.")
    return ports.index(port)


def lacking(network: Network) -> list[Parameter]:
    """The parameters of a two-port that were not measured.

    Zeros that fill a whole direction, or all but one trace, are a file writer's. Others are those
    of a model: a matched line, a unilateral amplifier, or two ports that pass nothing. An S22 of
    zero beside an S12 that copies S21 is a writer's too.
    """
    if network.nports != 2:
        return []
    measured = measured_of(network)
    missing = [name for name in PARAMETERS if name not in measured]
    if not missing or provenance_of(network).measured is not None:
        return missing
    if missing == ["S22"] and (network.s[:, 0, 1] == network.s[:, 1, 0]).all():
        return missing
    each_way = all(set(way) & set(measured) for way in (("S11", "S21"), ("S22", "S12")))
    zeros = not any(abs(trace(network.s, name)[0]) > 0.5 for name in missing)
    return [] if each_way and zeros else missing


def require_whole(network: Network, role: str, action: str) -> None:
    if missing := lacking(network):
        raise InputError(
            f"{action} needs all four S-parameters, but {label(network, role)} lacks "
            f"{' and '.join(missing)}. Measure both directions: with solt, or with one-path and "
            "the DUT reversed."
        )


def require_first_time(network: Network, names: Iterable[str]) -> None:
    done = provenance_of(network).corrections
    if again := next((name for name in names if name in done), None):
        raise InputError(
            f"The header of {label(network, 'data')} says that it has had '{again}' already. Start "
            "from the result before post-processing; `force` applies it a second time."
        )


def stepped(
    before: Network,
    s: Complex,
    names: Sequence[str],
    notes: Iterable[str],
    z0_ohm: float | None = None,
    *,
    scales_noise: bool = True,
) -> Network:
    """`before` with new values, and the step added to its header."""
    header = provenance_of(before)
    floors = header.noise_floors if scales_noise else []
    kept = header.notes_with(scaled_floors(floors, before, s)) if floors else header.notes
    missing = lacking(before)
    for name in missing:
        trace(s, name)[:] = 0
    return build(
        before.f,
        s,
        z0_ohm or reference_ohm(before, "data"),
        name=before.name,
        corrections=(*header.corrections, *names),
        measured=[n for n in PARAMETERS if n not in missing] if before.nports == 2 else None,
        notes=[*kept, *notes],
    )


def require_calibrated(network: Network, role: str) -> None:
    if provenance_of(network).is_raw:
        raise InputError(
            f"The header of {label(network, role)} says that it is a raw sweep. Correct "
            "it first, with 'vnactl correct'."
        )


def require_same_grid(network: Network, role: str, first: Network, first_role: str) -> None:
    if not same_grid(first.f, network.f):
        raise InputError(
            f"The frequencies differ: {label(network, role)} has {describe_grid(network.f)}, but "
            f"{label(first, first_role)} has {describe_grid(first.f)}. Measure them with the same "
            "sweep."
        )


def require_same_impedance(
    network: Network, role: str, other: Network, other_role: str, *, force: bool = False
) -> None:
    """`force` takes a file's resistance for a label, where the other has no ohms."""
    this, that = label(network, role), label(other, other_role)
    ohm, wanted = reference_ohm(network, role), reference_ohm(other, other_role)
    if ohm != wanted:
        raise InputError(
            f"The reference impedances differ: {this} is at {ohm:g} ohm, but {that} is at "
            f"{wanted:g} ohm. Renormalize the first with 'vnactl process FILE --z0 {wanted:g}'."
        )
    own, others = provenance_of(network).normalized_to, provenance_of(other).normalized_to
    # Other programs label every waveguide file 50 ohm, and none of them is.
    in_guide = not (own and others) and "waveguide" in (own or others or "")
    if own != others and not (in_guide or force):
        raise InputError(
            f"The reference impedances differ: {this} is referred to {own or f'{ohm:g} ohm'}, but "
            f"{that} to {others or f'{ohm:g} ohm'}. If they are really the same, use `force`."
        )
