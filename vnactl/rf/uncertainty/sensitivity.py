"""First-order sensitivities of a corrected result to every independent input.

The error terms share their inputs, so giving each term an error of its own would count those
inputs more than once. Here every sensitivity leads straight from an input to the result. All the
equations are analytic, so one complex factor describes a change in any direction.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from vnactl.rf.arrays import MIRRORED, PARAMETERS, Complex, Parameter, trace, turned
from vnactl.rf.cal import twelve_term
from vnactl.rf.cal.one_port import PortTerms, Reflects, reading
from vnactl.rf.cal.twelve_term import PathTerms
from vnactl.rf.tolerance import Bands


class Input(NamedTuple):
    """One parameter of a standard as the kit defines it, or of a raw reading."""

    kind: Literal["kit", "reading"]
    name: str
    """A standard's role, or device. A kit of its own on port 2 has short2 and so on."""
    parameter: Parameter = "S11"


Weights: TypeAlias = dict[Input, Complex]


@dataclass(frozen=True, eq=False)
class Sensitivity:
    nominal: dict[Input, Complex]
    weights: dict[Parameter, Weights]
    tolerances: dict[Input, Bands] = field(default_factory=dict)
    """Of each input that the kit defines."""


def combine(*parts: tuple[Complex | float, Weights]) -> Weights:
    """The differential of a sum of scaled quantities."""
    total: Weights = {}
    for scale, weights in parts:
        for key, weight in weights.items():
            total[key] = total[key] + scale * weight if key in total else scale * weight
    return total


class _Port:
    """The differentials of one port's short, load and open calibration."""

    def __init__(
        self, terms: PortTerms, actual: Reflects[Complex], parameter: Parameter, kit: str = ""
    ) -> None:
        self.terms, self.parameter, self.kit = terms, parameter, kit
        self.actual = {"short": actual.short, "load": actual.load, "open": actual.open}
        self.nominal: dict[Input, Complex] = {}
        for name, rho in self.actual.items():
            self.nominal[Input("kit", name + kit)] = rho
            self.nominal[Input("reading", name, parameter)] = reading(terms, rho)

    def _slope(self, rho: Complex) -> Complex:
        """dρ/dm."""
        return (1 - self.terms.source_match * rho) ** 2 / self.terms.tracking

    def _lagrange(self, x: Complex | float, y: Complex | float) -> Weights:
        """The quadratic that is 1 at one standard and 0 at the others, at x/y and times y²."""
        weights: Weights = {}
        for name, own in self.actual.items():
            b, c = (rho for other, rho in self.actual.items() if other != name)
            weight = (x - y * b) * (x - y * c) / ((own - b) * (own - c))
            weights[Input("kit", name + self.kit)] = weight
            weights[Input("reading", name, self.parameter)] = -weight * self._slope(own)
        return weights

    def reflection(self, rho: Complex, reading: Input) -> Weights:
        return self._lagrange(rho, 1.0) | {reading: self._slope(rho)}

    def source_match(self) -> Weights:
        """1/M is the load that reads as infinite, so it moves as any corrected load does."""
        return combine((-1.0, self._lagrange(1.0, self.terms.source_match)))


def one_port(
    terms: PortTerms, actual: Reflects[Complex], rho: Complex, port: Parameter = "S11"
) -> Sensitivity:
    """The seven sensitivities of a load `rho`, whose raw readings are the parameter `port`."""
    calibration = _Port(terms, actual, port)
    device = Input("reading", "device", port)
    nominal = calibration.nominal | {device: reading(terms, rho)}
    return Sensitivity(nominal, {"S11": calibration.reflection(rho, device)})


class _Waves(NamedTuple):
    """The differentials of the waves at the DUT, for a unit wave into its driven port."""

    nominal: dict[Input, Complex]
    reflected: Weights
    onward: Weights
    returned: Weights
    """What the load match sends back into the other port."""
    returned_wave: Complex


def _ended(s: Complex, load_match: Complex) -> tuple[Complex, Complex]:
    """The reflected and the onward wave of a two-port that ends in the load match."""
    onward = s[:, 1, 0] / (1 - s[:, 1, 1] * load_match)
    return s[:, 0, 0] + onward * s[:, 0, 1] * load_match, onward


def _waves(
    path: PathTerms,
    actual: Reflects[Complex],
    thru: Complex,
    s: Complex,
    *,
    thru_reversed: bool,
    dut_reversed: bool,
    kit: str = "",
) -> _Waves:
    """One direction of drive. `thru` and `s` come with the driven port first."""

    def own(parameter: Parameter, is_reversed: bool = thru_reversed) -> Parameter:
        return MIRRORED[parameter] if is_reversed else parameter

    port = _Port(path.port, actual, own("S11"), kit)
    match, load = path.port.source_match, path.load_match
    t11, t21 = (Input("reading", "thru", own(each)) for each in PARAMETERS[:2])
    m11, m21 = (Input("reading", "device", own(each, dut_reversed)) for each in PARAMETERS[:2])
    near, far = Input("kit", "thru", own("S11")), Input("kit", "thru", own("S22"))
    # A thru is reciprocal, so both of its transmissions are off by the same factor.
    across = Input("kit", "thru", "S21")
    kit_s21 = trace(thru, own("S21"))
    read_thru, read = twelve_term.reading(path, path, thru), twelve_term.reading(path, path, s)
    nominal = port.nominal | {
        near: thru[:, 0, 0],
        far: thru[:, 1, 1],
        across: kit_s21,
        t11: read_thru[:, 0, 0],
        t21: read_thru[:, 1, 0],
        m11: read[:, 0, 0],
        m21: read[:, 1, 0],
    }

    thru_rho, thru_onward = _ended(thru, load)
    loop = 1 - thru[:, 1, 1] * load
    per_load = thru_onward * thru[:, 0, 1] / loop
    d_thru_rho = port.reflection(thru_rho, t11)
    d_load = combine((1 / per_load, d_thru_rho))
    d_load |= {near: -1 / per_load, far: -(load**2), across: -2 * load * loop / kit_s21}

    # onward = thru_onward · (m21 - X)/(t21 - X) · (1 - M·rho)/(1 - M·thru_rho)
    rho, onward = _ended(s, load)
    d_rho = port.reflection(rho, m11)
    mismatch, thru_mismatch = 1 - match * rho, 1 - match * thru_rho
    per_m21, per_t21 = mismatch / path.transmission, -onward / (nominal[t21] - path.isolation)
    direct = {m21: per_m21, t21: per_t21, across: onward / kit_s21, far: onward * load / loop}
    if path.isolation.any():
        crosstalk = Input("reading", "isolation", own("S21"))
        nominal[crosstalk], direct[crosstalk] = path.isolation, -per_m21 - per_t21
    d_onward = combine(
        (1.0, direct),
        (onward * thru[:, 1, 1] / loop, d_load),
        (onward * (thru_rho / thru_mismatch - rho / mismatch), port.source_match()),
        (onward * match / thru_mismatch, d_thru_rho),
        (-onward * match / mismatch, d_rho),
    )
    d_returned = combine((load, d_onward), (onward, d_load))
    return _Waves(nominal, d_rho, d_onward, d_returned, load * onward)


def forward_only(
    forward: PathTerms, actual: Reflects[Complex], thru: Complex, s: Complex
) -> Sensitivity:
    """The sensitivities of S11 and S21 from `twelve_term.correct_forward`. S12 and S22 are zero."""
    one = _waves(forward, actual, thru, s, thru_reversed=False, dut_reversed=False)
    return Sensitivity(one.nominal, {"S11": one.reflected, "S21": one.onward})


def two_port(
    forward: PathTerms,
    reverse: PathTerms | None,
    actual: Reflects[Complex],
    thru: Complex,
    s: Complex,
    second: Reflects[Complex] | None = None,
) -> Sensitivity:
    """The sensitivities of all four parameters. With no `reverse`, the DUT was reversed instead.

    `second` is the standards of port 2, if they are others than those of port 1.

    With the incident waves of both directions as the columns of A and the outgoing ones as those
    of B, S = B·A⁻¹ and so dS = (dB - S·dA)·A⁻¹.
    """
    one = _waves(forward, actual, thru, s, thru_reversed=False, dut_reversed=False)
    if reverse is None:
        two = _waves(forward, actual, thru, turned(s), thru_reversed=False, dut_reversed=True)
    else:
        known, kit = (second or actual, turned(thru)), "2" if second else ""
        two = _waves(reverse, *known, turned(s), thru_reversed=True, dut_reversed=True, kit=kit)
    over = 1 / (1 - one.returned_wave * two.returned_wave)

    def row(near: _Waves, far: _Waves, facing: Complex) -> tuple[Weights, Weights]:
        first = combine((1.0, near.reflected), (-facing[:, 0, 1], near.returned))
        second = combine((1.0, far.onward), (-facing[:, 0, 0], far.returned))
        return (
            combine((over, first), (-over * near.returned_wave, second)),
            combine((over, second), (-over * far.returned_wave, first)),
        )

    (s11, s12), (s22, s21) = row(one, two, s), row(two, one, turned(s))
    return Sensitivity(one.nominal | two.nominal, {"S11": s11, "S21": s21, "S12": s12, "S22": s22})
