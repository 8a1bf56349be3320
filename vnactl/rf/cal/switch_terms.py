"""Switch terms: what the idle port sends back, which differs from its match when it drives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vnactl.rf.arrays import Complex, Real, two_port
from vnactl.rf.cal.twelve_term import Paths, PathTerms


class SwitchTerms(NamedTuple):
    forward: Complex
    """a2/b2 with port 1 driven."""
    reverse: Complex
    """a1/b1 with port 2 driven."""


def removed(terms: SwitchTerms, m: Complex) -> Complex:
    """What would have been read if the idle port had sent nothing back."""
    m11, m12, m21, m22 = m[:, 0, 0], m[:, 0, 1], m[:, 1, 0], m[:, 1, 1]
    forward, reverse = m21 * terms.forward, m12 * terms.reverse
    over = 1 / (1 - forward * reverse)
    return two_port(
        s11=(m11 - m12 * forward) * over,
        s21=(m21 - m22 * forward) * over,
        s12=(m12 - m11 * reverse) * over,
        s22=(m22 - m21 * reverse) * over,
    )


def disagreement(terms: SwitchTerms, readings: Sequence[Complex]) -> Real:
    """How far S12/S21 of each further reciprocal two-port is from the first's, with these terms."""
    ratios = np.array([(s := removed(terms, m))[:, 0, 1] / s[:, 1, 0] for m in readings])
    return np.asarray(np.abs(ratios[1:] / ratios[0] - 1))


def _round_trip(driven: PathTerms, idle: PathTerms) -> Complex:
    """The idle port's reflection tracking, with its switch term behind it."""
    excess = driven.load_match - idle.port.source_match
    return idle.port.tracking + idle.port.directivity * excess


def from_paths(paths: Paths) -> SwitchTerms:
    """From a SOLT: how each port's load match differs from its source match (Marks, 1997)."""
    one, two = paths
    return SwitchTerms(
        (one.load_match - two.port.source_match) / _round_trip(one, two),
        (two.load_match - one.port.source_match) / _round_trip(two, one),
    )


def consistency(paths: Paths) -> Complex:
    """1 if the thru was what the kit says, since only eleven of twelve terms are independent.

    A signal that goes there and back crosses each port once in each direction, as the two
    reflection trackings do.
    """
    one, two = paths
    return one.transmission * two.transmission / (_round_trip(one, two) * _round_trip(two, one))


def _rows(readings: Sequence[Complex]) -> Complex:
    """Shape (points, two-ports, 4). Each is orthogonal to (c·Γr, Γf, 1, c), for some c."""
    m = np.stack(readings, axis=1)
    ratio = m[..., 0, 1] / m[..., 1, 0]
    rows = [-m[..., 0, 0] * ratio, -m[..., 1, 1], np.ones_like(ratio), ratio]
    return np.nan_to_num(np.stack(rows, axis=-1), posinf=0, neginf=0)


def from_reciprocal(readings: Sequence[Complex]) -> SwitchTerms:
    """From three or more unlike reciprocal two-ports, by least squares (Hatab, 2023)."""
    rows = _rows(readings)[..., [0, 1, 3]]
    adjoint = rows.conj().transpose(0, 2, 1)
    normal = adjoint @ rows
    normal *= 1 + 1e-14 * np.eye(3)  # so that two-ports that are alike give a finding, not an error
    normal += 1e-300 * np.eye(3)
    scaled, forward, scale = np.linalg.solve(normal, -adjoint.sum(axis=2, keepdims=True))[..., 0].T
    return SwitchTerms(forward, scaled / scale)


def likeness(readings: Sequence[Complex], full_reflection: Sequence[Complex]) -> Real:
    """σ1/σ3 of the two-ports' rows: under 10 if they differ well, and 40 or more if they do not.

    `full_reflection` is a raw reading on each port, which takes the analyzer's gains out.
    """
    rows = _rows(readings)
    ratio = np.abs(rows[..., 3]).mean(axis=1)
    one, two = (np.abs(each) for each in full_reflection)
    scales = np.stack([one * ratio, two, np.ones_like(one), ratio], axis=-1)
    values = np.linalg.svd(rows / np.maximum(scales, 1e-30)[:, None], compute_uv=False)
    return np.asarray(values[:, 0] / np.maximum(values[:, 2], 1e-12))
