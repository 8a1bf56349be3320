"""Port pairs: two ports of a larger Network as a two-port. The other ports stay matched."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of
from vnactl.errors import InputError
from vnactl.rf.arrays import MIRRORED, PARAMETERS

PairLike: TypeAlias = str | Sequence[int] | None


def parse_pair(pair: str | Sequence[int]) -> tuple[int, int]:
    text = pair if isinstance(pair, str) else ",".join(map(str, pair))
    found = re.fullmatch(r"\s*([1-9][0-9]{0,3})\s*[,;:\s-]\s*([1-9][0-9]{0,3})\s*", text)
    if not found or found[1] == found[2]:
        raise InputError(f"{text!r} is not a pair of ports. Give two different ones, such as 1,3.")
    return int(found[1]), int(found[2])


def pairs_of(network: Network) -> list[tuple[int, int]]:
    return list(combinations(range(1, network.nports + 1), 2))


def parameter_name(to: int, driven: int) -> str:
    return f"S{to}{driven}" if max(to, driven) < 10 else f"S{to},{driven}"


def in_own_numbers(text: str, pair: tuple[int, int]) -> str:
    """What is said of a pair's two-port, with each S-parameter named as the whole names it."""
    return re.sub(
        r"\bS([12])([12])\b",
        lambda s: parameter_name(*(pair[int(n) - 1] for n in s.groups())),
        text,
    )


def chosen(network: Network, pair: PairLike) -> Network:
    """The pair's first port becomes port 1. With no pair, the Network is as it was."""
    if pair is None:
        return network
    first, second = parse_pair(pair)
    if max(first, second) > network.nports:
        has = "one port" if network.nports == 1 else f"ports 1 to {network.nports}"
        raise InputError(
            f"There is no pair {first},{second}: {networks.label(network, 'data')} has {has}."
        )
    if (first, second, network.nports) == (1, 2, 2):
        return network
    places = [first - 1, second - 1]
    s, measured = network.s[:, places][:, :, places], PARAMETERS
    if network.nports == 2:
        measured = tuple(n for n in PARAMETERS if MIRRORED[n] in networks.measured_of(network))
    notes = [*provenance_of(network).notes, f"Ports: {first} and {second} of {network.nports}"]
    part = networks.build(
        network.f,
        s,
        name=network.name,
        corrections=provenance_of(network).corrections,
        measured=measured if _has_data(network) else None,
        notes=notes,
    )
    part.z0, part.s_def = network.z0[:, places], network.s_def
    return part


def is_cut(network: Network) -> bool:
    """Whether `chosen` made it."""
    return provenance_of(network).field("Ports") is not None


def _has_data(network: Network) -> bool:
    """Whether its zeros are known not to be filler. A port that was never driven has only zeros."""
    return bool(network.nports == 2 or network.s.any(axis=(0, 1)).all())


def chosen_if_larger(network: Network, pair: PairLike) -> Network:
    """For files that go together, of which only some have more than two ports."""
    return chosen(network, pair) if network.nports > 2 else network
