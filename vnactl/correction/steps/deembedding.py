"""De-embedding: of fixtures whose S-parameters are known, or of a 2x-thru's halves (IEEE 370)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import provenance_of
from vnactl.correction.steps.gating import format_ns
from vnactl.correction.steps.step import Processed, Removal
from vnactl.correction.validity import InvalidPoints, inherited
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Real, db, two_port
from vnactl.rf.embedding import fixtures
from vnactl.rf.embedding.fixtures import Fixtures
from vnactl.rf.embedding.gate import envelope
from vnactl.rf.grid import (
    describe_grid,
    interpolate,
    interpolation_error,
    is_even,
    require_cover,
    same_grid,
)
from vnactl.units import format_hz

_OPAQUE, _LOSSY = 1e-10, 0.01
"""Of |S12·S21|, by which the errors of a reflection are divided."""
_ROUGH, _COARSE = 0.01, 0.1
_FEWEST = 20
_SHORTEST, _SHORT = 1.0, 4.0
"""The thru's delay, in units of one over its highest frequency."""
_EDGE = 0.03
"""The share of the band at its top that the split's own gate invalidates. Real data shows 0.02."""
_CLEAR_DB = 5.0


class _OnGrid(NamedTuple):
    frequency_hz: Real
    fixtures: dict[int, Complex]
    cautions: list[str]


def require_fixture(fixture: Network, role: str) -> None:
    networks.require_usable(fixture, role)
    if fixture.nports != 2:
        raise InputError(f"Cannot use {networks.label(fixture, role)}: it is not a two-port.")
    networks.reference_ohm(fixture, role)
    networks.require_calibrated(fixture, role)
    networks.require_whole(fixture, role, "De-embedding")


@dataclass(frozen=True, eq=False)
class Deembedding(Removal):
    halves: Mapping[int, Network]
    """By the port that each is on. Every one has its own port 1 towards the analyzer."""
    force: bool = False
    _last: list[_OnGrid] = field(default_factory=list, init=False)
    """So that a live view interpolates them once."""
    moves_planes = mixes_parameters = True
    assumption = "the fixtures are taken as exact"

    def __post_init__(self) -> None:
        for fixture in self.halves.values():
            require_fixture(fixture, "fixture")

    def _on_grid(self, hz: Real) -> _OnGrid:
        if self._last and same_grid(self._last[0].frequency_hz, hz):
            return self._last[0]
        found = _OnGrid(hz, {}, [])
        for port, fixture in self.halves.items():
            name = f"The fixture {fixture.name or f'on port {port}'}"
            try:
                require_cover(fixture.f, hz, name)
            except InputError as error:
                raise InputError(f"{error} Limit the span with `start` and `stop`.") from None
            found.fixtures[port] = interpolate(fixture.f, fixture.s, hz)
            found.cautions.extend(_interpolation(name, fixture, hz))
            found.cautions.extend(_loss(name, found.fixtures[port], hz))
        self._last[:] = [found]
        return found

    def fixtures(self, before: Network) -> Fixtures:
        networks.require_whole(before, "data", "De-embedding a two-port")
        for fixture in self.halves.values():
            networks.require_same_impedance(fixture, "fixture", before, "data", force=self.force)
        return {
            networks.index_of(before, port, "de-embed"): s
            for port, s in self._on_grid(before.f).fixtures.items()
        }

    def describe(self, before: Network) -> list[str]:
        return [
            f"De-embedded: {fixture.name or 'a fixture'} from port {port}, with its own port 1 "
            f"towards the analyzer{'' if same_grid(fixture.f, before.f) else ', interpolated'}"
            for port, fixture in self.halves.items()
        ]

    def invalidates(self, before: Network) -> Iterator[InvalidPoints]:
        for port, fixture in self.halves.items():
            yield from inherited(fixture, f"the fixture on port {port}", before.f)

    def cautions(self, before: Network) -> Iterator[str]:
        yield from dict.fromkeys(self._on_grid(before.f).cautions)

    def apply(self, before: Processed) -> Network:
        data = before.network
        names = [f"de-embed port {port}" for port in self.halves]
        if not self.force:
            networks.require_first_time(data, names)
        return networks.stepped(data, self.removed(data), names, self.header_lines(data))


def _interpolation(name: str, fixture: Network, hz: Real) -> Iterator[str]:
    if same_grid(fixture.f, hz) or np.isin(hz, fixture.f).all():
        return
    traces = fixture.s.reshape(-1, 4).T
    error = np.max([interpolation_error(fixture.f, each, hz) for each in traces], axis=0)
    where = f"near {format_hz(hz[error.argmax()])}"
    if error.max() > _COARSE:
        raise InputError(
            f"{name} has too few points {where} to be interpolated. Sweep at its own frequencies, "
            "or give a file with more."
        )
    if error.max() > _ROUGH:
        yield f"{name} is interpolated, which may be wrong by {error.max():.2g} {where}."


def _loss(name: str, s: Complex, hz: Real) -> Iterator[str]:
    there_and_back = np.abs(s[:, 0, 1] * s[:, 1, 0])
    least, where = there_and_back.min(), format_hz(hz[there_and_back.argmin()])
    if least < _OPAQUE:
        raise InputError(
            f"{name} does not pass a signal both ways at {where}, so nothing can be known of what "
            "is behind it. Limit the span with `start` and `stop`."
        )
    if least < _LOSSY:
        yield (
            f"{name} loses {-db(there_and_back).min():.0f} dB there and back at {where}, so errors "
            f"of the measurement grow {1 / least:.0f} times."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoXThru(Deembedding):
    thru: Network
    delay_s: float
    cut_ohm: float
    """The impedance of the trace at the middle. The halves are renormalized from it."""
    residual: Complex
    """The thru, de-embedded from itself."""
    assumption = "the halves of the 2x-thru are taken as exact"

    @classmethod
    def of(cls, thru: Network, *, force: bool = False) -> "TwoXThru":
        from skrf.calibration.deembedding import IEEEP370_SE_NZC_2xThru

        require_fixture(thru, "2x-thru")
        hz, s = _harmonic(thru)
        delay_s, z0_ohm = _delay_s(thru, hz, s), networks.reference_ohm(thru, "2x-thru")
        with np.errstate(all="ignore"):
            # The split wants frequencies that are exact multiples, as only whole numbers are.
            whole_hz = max(round(hz[0]), 1) * np.arange(1.0, len(hz) + 1)
            split = IEEEP370_SE_NZC_2xThru(networks.build(whole_hz, s, z0_ohm), z0=z0_ohm)
        notes = provenance_of(thru).normalized_notes
        halves = {
            port: networks.build(
                *_whole_span(thru, hz, side.s), z0_ohm, name=thru.name, notes=notes
            )
            for port, side in ((1, split.s_side1), (2, split.s_side2))
        }
        taken = {port - 1: interpolate(half.f, half.s, thru.f) for port, half in halves.items()}
        residual, cut_ohm = fixtures.removed(thru.s, taken), float(split.z_x)
        return cls(halves, force, thru=thru, delay_s=delay_s, cut_ohm=cut_ohm, residual=residual)

    def describe(self, before: Network) -> list[str]:
        through = self.residual[:, 1, 0]
        return [
            f"De-embedded: the halves of the 2x-thru {self.thru.name or 'given'} from ports 1 and "
            f"2. It is {format_ns(self.delay_s)} long and {self.cut_ohm:.1f} ohm at the cut, and "
            f"taken from itself leaves {np.abs(db(through)).max():.2g} dB and "
            f"{np.abs(np.angle(through, deg=True)).max():.2g} deg"
        ]

    def invalidates(self, before: Network) -> Iterator[InvalidPoints]:
        known_hz, s = self.thru.f, self.thru.s
        yield from inherited(self.thru, "the 2x-thru", before.f)
        yield InvalidPoints("the edge of the 2x-thru's band", before.f > (1 - _EDGE) * known_hz[-1])
        returned = np.maximum(np.abs(s[:, 0, 0]), np.abs(s[:, 1, 1]))
        excess = np.abs(s[:, 1, 0]) - 10 ** (_CLEAR_DB / 20) * returned
        cause = f"a 2x-thru whose S21 is within {_CLEAR_DB:g} dB of its reflection"
        yield InvalidPoints(cause, np.interp(before.f, known_hz, excess) < 0)

    def cautions(self, before: Network) -> Iterator[str]:
        yield from super().cautions(before)
        if self.delay_s * self.thru.f[-1] < _SHORT:
            yield (
                f"The 2x-thru is only {format_ns(self.delay_s)} long, so its halves are poorly "
                f"told apart. Sweep it to {format_hz(_SHORT / self.delay_s, 2)} or more."
            )


def _harmonic(thru: Network) -> tuple[Real, Complex]:
    """The thru at 1, 2, 3... times one frequency, none of which is outside its own span."""
    hz, points = thru.f, len(thru.f)
    step_hz = (hz[-1] - hz[0]) / max(points - 1, 1)
    if points < _FEWEST or not is_even(hz) or hz[0] > 1.01 * step_hz:
        raise InputError(
            f"Splitting a 2x-thru needs an even sweep of {_FEWEST} points or more that starts "
            f"within one step of 0 Hz, but {networks.label(thru, '2x-thru')} has "
            f"{describe_grid(hz)}. Sweep it from {format_hz(hz[-1] / max(points, _FEWEST))}."
        )
    if hz[0] >= 0.99 * step_hz:
        return hz, thru.s
    harmonic_hz = np.linspace(0, hz[-1], points)[1:]
    return harmonic_hz, interpolate(hz, thru.s, harmonic_hz)


def _delay_s(thru: Network, hz: Real, s: Complex) -> float:
    period_s, name = 1 / hz[0], networks.label(thru, "2x-thru")
    time_s, size = envelope(hz, s[:, 1, 0], -0.05 * period_s)
    delay_s = float(time_s[size.argmax()])
    if size.max() < 0.05:
        raise InputError(f"Almost nothing passes through {name}. Is it the right file?")
    if delay_s * hz[-1] < _SHORTEST:
        raise InputError(
            f"Cannot split {name}: it is {format_ns(delay_s)} long, less than a sweep to "
            f"{format_hz(hz[-1])} resolves. Sweep it higher, or use a port extension."
        )
    if delay_s > period_s / 4:
        raise InputError(
            f"Cannot split {name}: it is {format_ns(delay_s)} long, so its reflections alias in "
            f"steps of {format_hz(hz[0])}. Sweep it with more points."
        )
    return delay_s


def _whole_span(thru: Network, hz: Real, half: Complex) -> tuple[Real, Complex]:
    """The half, with the thru's first point too if that is below the first harmonic.

    There the thru is far shorter than a wave, so each half may be taken as symmetric.
    """
    if thru.f[0] >= hz[0]:
        return hz, half
    s = thru.s[:1]
    through = (s[:, 1, 0] + s[:, 0, 1]) / 2
    back = (s[:, 0, 0] + s[:, 1, 1]) / 2 / (1 + through)
    passed = np.sqrt(through * (1 - back**2))
    return np.append(thru.f[0], hz), np.concatenate([two_port(back, passed, passed, back), half])
