"""Port extension: the reference plane moved along a matched line."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.provenance import normalized_note, provenance_of
from vnactl.correction.steps.step import Processed, Removal
from vnactl.correction.validity import any_of, invalid_in, longest_valid
from vnactl.errors import InputError
from vnactl.rf.arrays import Complex, Real, rms
from vnactl.rf.embedding.fixtures import Fixtures, LineFit, fit_line, fit_loss, matched_line
from vnactl.rf.grid import require_cover, same_grid
from vnactl.rf.medium import DB_PER_NEPER, Medium, waveguide
from vnactl.units import format_hz

EVERY_PORT = 0
_FEWEST = 3
_WEAKEST_END = 0.2
_RESIDUAL_DEG = 15.0


@dataclass(frozen=True)
class Loss:
    """One-way line loss in dB: a constant, and the parts at 1 GHz that go as √f and as f."""

    flat_db: float = 0.0
    root_db: float = 0.0
    linear_db: float = 0.0

    def db(self, frequency_hz: Real) -> Real:
        ghz = frequency_hz / 1e9
        return np.asarray(self.flat_db + self.root_db * np.sqrt(ghz) + self.linear_db * ghz)

    def describe(self) -> str:
        terms = ((self.flat_db, ""), (self.root_db, " x sqrt(f/GHz)"), (self.linear_db, " x f/GHz"))
        return " + ".join(f"{size:.4g} dB{law}" for size, law in terms if size)


@dataclass(frozen=True)
class ExtensionLine:
    delay_s: float = 0.0
    length_m: float = 0.0


@dataclass(frozen=True, eq=False)
class End:
    """An automatic port extension, found from a corrected sweep of the open or shorted line."""

    kind: Literal["open", "short"]
    sweep: Network | None = None
    """None for the data itself."""


class PortLine(NamedTuple):
    """One port's line, at the frequencies of the data."""

    passes: Complex
    text: str
    cautions: list[str]
    fit: tuple[Real, LineFit] | None = None


@dataclass(frozen=True, eq=False)
class Extension(Removal):
    lines: Mapping[int, ExtensionLine | End]
    """By port. That of EVERY_PORT is for those that have none of their own; so too in `losses`."""
    losses: Mapping[int, Loss | Literal["fit"]] = field(default_factory=dict)
    medium: Medium | None = None
    force: bool = False
    _last: list[tuple[Network, dict[int, PortLine]]] = field(default_factory=list, init=False)
    moves_planes = True
    assumption = "the port extension is taken as exact"

    def found(self, data: Network) -> dict[int, PortLine]:
        """By port. A live view works it out once."""
        own = any(isinstance(each, End) and each.sweep is None for each in self.lines.values())
        for earlier, found in self._last:
            if earlier is data or (not own and _same_kind(earlier, data)):
                return found
        for port in {*self.lines, *self.losses} - {EVERY_PORT}:
            networks.index_of(data, port, "extend")
        lines = {p: self.lines.get(p, self.lines.get(EVERY_PORT)) for p in networks.ports_of(data)}
        found = {port: self._find(data, port, line) for port, line in lines.items() if line}
        self._last[:] = [(data, found)]
        return found

    def _medium(self, data: Network) -> Medium | None:
        """That which was named, or else the waveguide that the data was calibrated in."""
        size = re.search(r"\bWR\d+", provenance_of(data).normalized_to or "")
        return self.medium or (waveguide(size[0]) if size else None)

    def _find(self, data: Network, port: int, line: ExtensionLine | End) -> PortLine:
        hz, medium, cautions = data.f, self._medium(data), list[str]()
        loss = self.losses.get(port, self.losses.get(EVERY_PORT, Loss()))
        if medium:
            medium.require_propagation(hz)
            cautions += filter(None, [medium.overmoded(hz)])
        fit, source = None, ""
        if isinstance(line, End):
            known_hz, there_and_back, name = _reflection(line, data, port, medium)
            constant = medium.gamma(known_hz).imag if medium else 2 * np.pi * known_hz
            fit = known_hz, (best := fit_line(constant, there_and_back))
            cautions += _warnings(best, line, name)
            source = f", fitted to {name}, which leaves {rms(best.residual_deg):.2g} deg rms"
            loss = Loss(0, *fit_loss(known_hz, there_and_back)) if loss == "fit" else loss
            line = ExtensionLine(length_m=best.extent) if medium else ExtensionLine(best.extent)
        assert isinstance(loss, Loss)
        exponent = 2j * np.pi * hz * line.delay_s + loss.db(hz) / DB_PER_NEPER
        text = f"{line.delay_s * 1e12:.6g} ps"
        if line.length_m:
            if medium is None:
                cautions.append(_no_medium(data))
            exponent += (medium or Medium()).gamma(hz) * line.length_m
            text = f"{line.length_m * 1e3:.6g} mm of {_describe_medium(medium or Medium())}"
        elif line.delay_s and medium and medium.is_waveguide:
            cautions.append(
                f"Port {port} is extended by a constant delay, which waveguide does not have. "
                "Give its length."
            )
        lossy = f", with a loss of {loss.describe()}" if loss != Loss() else ""
        return PortLine(np.exp(-exponent), f"{text} one way{lossy}{source}", cautions, fit)

    def fixtures(self, before: Network) -> Fixtures:
        return {
            networks.index_of(before, port, "extend"): matched_line(found.passes)
            for port, found in self.found(before).items()
        }

    def describe(self, before: Network) -> list[str]:
        ports: dict[str, list[str]] = {}
        for port, each in self.found(before).items():
            ports.setdefault(each.text, []).append(str(port))
        return [
            f"Port extension: port{'s' * (len(own) > 1)} {', '.join(own)} by {text}"
            for text, own in ports.items()
        ]

    def cautions(self, before: Network) -> Iterator[str]:
        found = self.found(before).values()
        yield from dict.fromkeys(text for each in found for text in each.cautions)

    def apply(self, before: Processed) -> Network:
        data = before.network
        names, notes = [f"extend port {port}" for port in self.found(data)], self.describe(data)
        if not self.force:
            networks.require_first_time(data, names)
        if self.medium and self.medium.is_waveguide and provenance_of(data).normalized_to is None:
            # A port that can be moved along a guide is matched to it, whatever the file says.
            notes.append(normalized_note(f"the wave impedance of {self.medium.name}"))
        return networks.stepped(data, self.removed(data), names, notes)


def _same_kind(one: Network, other: Network) -> bool:
    return networks.ports_of(one) == networks.ports_of(other) and same_grid(one.f, other.f)


def _describe_medium(medium: Medium) -> str:
    if medium.is_waveguide:
        return medium.name
    return f"line with a velocity factor of {medium.permittivity**-0.5:.4g}"


def _no_medium(data: Network) -> str:
    if reference := provenance_of(data).normalized_to:
        raise InputError(
            f"The data is referred to {reference}, so a length needs `medium`: a velocity factor, "
            "or the guide's size or width."
        )
    return (
        "The length of the port extension is taken as that of an air line. For a cable, a board "
        "or waveguide, give `medium`: a velocity factor such as 0.66, or a size such as WR90."
    )


def _reflection(
    end: End, data: Network, port: int, medium: Medium | None
) -> tuple[Real, Complex, str]:
    """The end's frequencies over the data's span, what the line passes both ways, and its name."""
    sweep = data if end.sweep is None else end.sweep
    name = networks.label(sweep, end.kind)
    if end.kind == "open" and medium and medium.is_waveguide:
        raise InputError("An open waveguide radiates, so no line can be fitted to it. Use a short.")
    networks.require_calibrated(sweep, end.kind)
    networks.require_same_impedance(sweep, end.kind, data, "data", force=True)
    require_cover(sweep.f, data.f, name[0].upper() + name[1:])
    index = networks.index_of(sweep, port, "fit") if sweep.nports > 1 else 0
    if f"S{port}{port}" in networks.lacking(sweep):
        raise InputError(f"Cannot fit port {port} to {name}, which lacks S{port}{port}.")
    inside = (sweep.f >= data.f[0] - 1) & (sweep.f <= data.f[-1] + 1)
    if (invalid := any_of(invalid_in(sweep))) is not None:
        inside &= np.isin(sweep.f, sweep.f[longest_valid(invalid | ~inside)])
    rho = sweep.s[inside, index, index]
    if len(rho) < _FEWEST:
        raise InputError(f"A fit needs {_FEWEST} points of {name} within the sweep's span.")
    if (size := np.abs(rho)).min() < _WEAKEST_END:
        raise InputError(
            f"Cannot fit a line to {name}: at {format_hz(sweep.f[inside][size.argmin()])} it "
            f"reflects only {size.min():.2g}. Is the line's end really {end.kind}?"
        )
    return sweep.f[inside], rho if end.kind == "open" else -rho, name


def _warnings(fit: LineFit, end: End, name: str) -> Iterator[str]:
    if fit.extent < 0:
        yield (
            f"The line that fits {name} has a negative length. A real one aliases so if its delay "
            "is over 1/(4 × the frequency step): use more points."
        )
    if abs(fit.offset_deg) > 90:
        other = "a short" if end.kind == "open" else "an open"
        yield f"The phase of {name} is more like that of {other}, so the fitted line is wrong."
    elif (worst := np.abs(fit.residual_deg).max()) > _RESIDUAL_DEG:
        yield (
            f"The fitted line leaves up to {worst:.0f}° of the phase of {name}. An extension "
            "removes no mismatch and no dispersion: narrow the span, or de-embed."
        )
