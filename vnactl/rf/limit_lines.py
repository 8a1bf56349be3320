"""Limit lines, and whether a trace with its uncertainty meets them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from vnactl.errors import InputError
from vnactl.rf.arrays import PARAMETERS, Complex, Mask, Parameter, Real, db, vswr
from vnactl.rf.grid import describe_grid
from vnactl.rf.trace.markers import UNDERSAMPLED, aperture_ends, group_delay_s, undersampled
from vnactl.units import format_hz, format_span

PointQuantity = Literal["db", "vswr", "phase_deg"]
LimitQuantity = Literal[PointQuantity, "delay_ns", "ripple_db"]
Outcome = Literal["pass", "too-close", "fail"]

UNITS = {"db": " dB", "vswr": "", "phase_deg": "°", "delay_ns": " ns", "ripple_db": " dB"}
_LABEL = {"db": "", "vswr": " VSWR", "phase_deg": " phase"}
_LABEL |= {"delay_ns": " group delay", "ripple_db": " ripple"}


@dataclass(frozen=True)
class Limit:
    """A limit line: bounds on a quantity over a band. None is an open end, or the sweep's own."""

    parameter: Parameter
    quantity: LimitQuantity
    low: float | None = None
    high: float | None = None
    start_hz: float | None = None
    stop_hz: float | None = None
    aperture: float | None = None
    """Of a group delay, in percent of the sweep. By default it is two steps."""
    around: tuple[tuple[float, float], ...] | None = field(default=None, repr=False)
    """A golden unit's trace, as points in Hz and dB. The bounds are then on the difference."""

    def __post_init__(self) -> None:
        if problem := self._problem():
            raise InputError(f"The limit on {self.parameter} {self.quantity} {problem}.")

    def _problem(self) -> str | None:
        low, high, start, stop = self.low, self.high, self.start_hz, self.stop_hz
        if self.parameter not in PARAMETERS:
            return f"names no parameter. Use one of {', '.join(PARAMETERS)}"
        if self.quantity not in get_args(LimitQuantity):
            return f"names no quantity. Use one of {', '.join(get_args(LimitQuantity))}"
        if not all(math.isfinite(each) for each in (low, high, start, stop) if each is not None):
            return "has a value that is not a finite number"
        if low is None and high is None:
            return "needs a minimum, a maximum or both"
        if start is not None and stop is not None and start > stop:
            return f"starts at {format_hz(start)}, above its stop at {format_hz(stop)}"
        if self.quantity == "phase_deg" and (
            low is None or high is None or not 0 <= high - low < 360
        ):
            return (
                "needs a minimum and a maximum less than 360° above it, because phase wraps. "
                "For a window across 180°, write 170 to 190"
            )
        if low is not None and high is not None and low > high:
            return f"has its minimum ({low:g}) above its maximum ({high:g})"
        if self.quantity == "vswr" and self.parameter not in ("S11", "S22"):
            return "is on a transmission, which has no VSWR. Use S11 or S22"
        if self.quantity == "vswr" and high is not None and high < 1:
            return "can never be met: a VSWR is 1 or more"
        if self.quantity == "ripple_db" and (low is not None or (high or 0) < 0):
            return "takes only a positive maximum, peak to peak"
        if self.aperture is not None and self.quantity != "delay_ns":
            return "has an aperture, which is only for a group delay"
        if (hz := self.around and [point[0] for point in self.around]) is not None and not (
            self.quantity == "db" and hz and hz == sorted(hz) and hz[0] <= (start or 0)
            and (stop or math.inf) <= hz[-1]
        ):  # fmt: skip
            return "is around a trace, so it must be in dB, with a start and a stop within that"
        return None

    @property
    def needs_phase(self) -> bool:
        return self.quantity in ("phase_deg", "delay_ns")

    @property
    def uncertain(self) -> PointQuantity | None:
        """The quantity whose interval it is judged with. Those of points give none for a delay."""
        if self.quantity == "delay_ns":
            return None
        return "db" if self.quantity == "ripple_db" else self.quantity

    def nominal(self, frequency_hz: Real) -> Real:
        """What its bounds are relative to."""
        return np.asarray(np.interp(frequency_hz, *np.transpose(self.around or [(0.0, 0.0)])))

    def values(self, frequency_hz: Real, trace: Complex) -> Real:
        """Its quantity at every point. Ripple is how far a point lies below the band's peak."""
        if self.quantity == "delay_ns":
            return 1e9 * group_delay_s(frequency_hz, trace, self.aperture)
        if self.quantity == "ripple_db":
            return np.asarray(db(trace[self.points(frequency_hz)]).max() - db(trace))
        values = quantity_of(trace, self.quantity)
        if self.quantity == "phase_deg" and self.low is not None and self.high is not None:
            return phase_near(values, (self.low + self.high) / 2)  # the window may lie across 180°
        return values - self.nominal(frequency_hz)

    def bounds(self, at_most: str = "at most", at_least: str = "at least") -> str:
        name, unit = f"{self.parameter}{_LABEL[self.quantity]}", UNITS[self.quantity]
        if self.around and self.high and self.low == -self.high:
            return f"{name} memory ±{self.high:g}{unit}"
        name += " less the memory" * bool(self.around)
        if self.low is None:
            return f"{name} {at_most} {self.high:g}{unit}"
        if self.high is None:
            return f"{name} {at_least} {self.low:g}{unit}"
        return f"{name} within {self.low:g}{unit} to {self.high:g}{unit}"

    def describe(self) -> str:
        start = "" if self.start_hz is None else f" from {format_hz(self.start_hz)}"
        stop = "" if self.stop_hz is None else f" up to {format_hz(self.stop_hz)}"
        return f"{self.bounds()}{start}{stop}"

    def points(self, frequency_hz: Real) -> Mask:
        """The points of the sweep that lie in the band. A band that cannot be judged is refused."""
        # Instruments round frequencies to 1 Hz, and files to about nine digits.
        slack = 1 + 1e-9 * frequency_hz[-1]
        first, last = frequency_hz[0] - slack, frequency_hz[-1] + slack
        start = first if self.start_hz is None else self.start_hz
        stop = last if self.stop_hz is None else self.stop_hz
        if not first <= start <= stop <= last:
            raise InputError(
                f"The limit '{self.describe()}' reaches outside the sweep, "
                f"{format_span(frequency_hz[0], frequency_hz[-1])}. Widen the sweep, or narrow "
                "the limit's band."
            )
        inside = (frequency_hz >= start - slack) & (frequency_hz <= stop + slack)
        if not inside.any():
            raise InputError(
                f"No point of the sweep ({describe_grid(frequency_hz)}) falls within the limit "
                f"'{self.describe()}'. Use more points, or widen the limit's band."
            )
        return np.asarray(inside)


def validate(limit: Limit, frequency_hz: Real, measured: Sequence[Parameter]) -> None:
    """Refuse, before anything is measured, a limit that this sweep could not judge."""
    if limit.parameter not in measured:
        raise InputError(
            f"The limit '{limit.describe()}' needs {limit.parameter}, but this measurement gives "
            f"only {', '.join(measured)}."
        )
    limit.points(frequency_hz)


@dataclass(frozen=True)
class Judgement:
    """The result of one limit test: pass, fail or too close to call, at the worst point."""

    limit: Limit
    outcome: Outcome
    frequency_hz: float
    """The point that decides the outcome."""
    value: float
    margin: float
    """How far the value there is inside the limit; negative outside it."""
    band: tuple[float, float] | None
    """The uncertainty interval there, if one was given."""
    remark: str = ""
    """What else the outcome rests on."""
    stale: bool = False
    """Whether it rests on a held direction that has to be swept again."""

    @property
    def band_text(self) -> str:
        if self.band is None:
            return ""
        low, high = self.band
        if self.limit.quantity == "db" and low <= db(np.zeros(1))[0]:
            return f"anything up to {high:.4g}"
        if math.isinf(high):
            return f"{low:.4g} or more" if math.isfinite(low) else ""
        return f"{low:.4g} to {high:.4g}"

    @property
    def value_text(self) -> str:
        finite = math.isfinite(self.value)
        return f"{self.value:.4g}{UNITS[self.limit.quantity]}" if finite else "a total reflection"

    @property
    def margin_text(self) -> str:
        """Negative outside the limit."""
        if math.isfinite(self.margin):
            return f"{self.margin:.3g}{UNITS[self.limit.quantity]}"
        return "far outside" if self.margin < 0 else "far inside"

    def describe(self, *, lead: bool = True) -> str:
        """Without the `lead` word, it suits a badge or a banner that gives the outcome."""
        unit = UNITS[self.limit.quantity]
        word = {"pass": "Pass", "fail": "Fail", "too-close": "Too close to call"}[self.outcome]
        band = f" ({self.band_text})" if self.band_text else ""
        by = f"{abs(self.margin):.3g}{unit}" if math.isfinite(self.margin) else "far"
        head = f"{word}: " * lead + self.limit.describe()
        return (
            f"{head}. At {format_hz(self.frequency_hz)} it is {self.value_text}{band}, {by} "
            f"{'inside' if self.margin >= 0 else 'outside'} the limit. {self.remark}"
        ).rstrip()

    def summary(self) -> dict[str, object]:
        """Fit for JSON: a value that is infinite, as a VSWR can be, is None."""
        low, high = self.band or (math.nan, math.nan)
        values = {"value": self.value, "margin": self.margin, "band_low": low, "band_high": high}
        return {
            **asdict(replace(self.limit, around=None)) | {"around": bool(self.limit.around)},
            "outcome": self.outcome,
            "frequency_hz": self.frequency_hz,
            **{name: each if math.isfinite(each) else None for name, each in values.items()},
            "text": self.describe(),
        }


def quantity_of(trace: Complex, quantity: PointQuantity) -> Real:
    if quantity == "phase_deg":
        return np.asarray(np.angle(trace, deg=True))
    return db(trace) if quantity == "db" else vswr(trace)


def phase_near(phase_deg: Real, middle_deg: Real | float) -> Real:
    """The same phase, by whole turns brought within 180° of `middle_deg`."""
    return phase_deg - 360 * np.round((phase_deg - middle_deg) / 360)


class Margins(NamedTuple):
    """How far inside a limit each point of its band lies; negative outside."""

    own: Real
    worst: Real
    """That of the worse end of its uncertainty interval. The point passes unless it is negative."""
    best: Real
    """That of the better end. The point fails if it is negative."""
    value: Real
    low: Real
    high: Real
    remark: str


def margins(
    limit: Limit,
    frequency_hz: Real,
    trace: Complex,
    band: tuple[Real, Real] | None = None,
    unknown: Mask | None = None,
) -> Margins:
    """For the complex `trace` of the limit's parameter. `band` is in `limit.uncertain`.

    At a point that is `unknown`, the truth could be on either side.
    """
    if not np.iscomplexobj(trace) or not np.isfinite(trace).all():
        raise InputError(f"Judging a limit needs the finite, complex values of {limit.parameter}.")
    inside = limit.points(frequency_hz)
    value, remark = limit.values(frequency_hz, trace)[inside], ""
    low, high = (
        (each[inside] - limit.nominal(frequency_hz[inside]) for each in band)
        if band
        else (value, value)
    )
    if limit.quantity == "delay_ns":
        unsure = np.zeros(len(trace), bool)
        unsure[inside] = undersampled(trace[inside])
        remark = UNDERSAMPLED * bool(unsure.any())
        first, last = aperture_ends(len(trace), limit.aperture)
        marked = np.append(0, np.cumsum(unsure if unknown is None else unsure | unknown))
        unknown, value = marked[last + 1] > marked[first], np.nan_to_num(value)
    if limit.quantity == "ripple_db":
        known = slice(None) if unknown is None or unknown[inside].all() else ~unknown[inside]
        value = value - value[known].min()
        if band is None:
            low = high = value
        else:
            low, high = low[known].max() - high, high[known].max() - low
        low = np.maximum(low, 0)
    if limit.quantity == "phase_deg":
        turns = 360 * np.round(((low + high) / 2 - value) / 360)
        low, high = low - turns, high - turns
    # A one-sided tolerance can move the band off the value, which must then meet the limit too.
    least, most = np.minimum(low, value), np.maximum(high, value)

    def margin(against_low: Real, against_high: Real) -> Real:
        above = np.inf if limit.low is None else against_low - limit.low
        below = np.inf if limit.high is None else limit.high - against_high
        inside_by = np.minimum(above, below)
        # A value that a file gives right on the limit must not fail by the rounding of 10^(x/20).
        return np.asarray(np.where(np.abs(inside_by) < 1e-9, 0.0, inside_by))

    own, worst, best = margin(value, value), margin(least, most), margin(most, least)
    if limit.quantity == "phase_deg":
        # A wide band can also reach the window by going the other way round.
        best = np.max([margin(most + turn, least + turn) for turn in (-360, 0, 360)], axis=0)
    if unknown is not None:
        worst, best = np.where(unknown[inside], -np.inf, worst), np.where(unknown[inside], 0, best)
    return Margins(own, worst, best, value, low, high, remark)


def judge(
    limit: Limit,
    frequency_hz: Real,
    trace: Complex,
    band: tuple[Real, Real] | None = None,
    unknown: Mask | None = None,
) -> Judgement:
    """Guard banding: it passes if the band is inside the limit at every point, and fails if it is
    wholly outside at any. The arguments are those of `margins`."""
    own, worst, best, value, low, high, remark = margins(limit, frequency_hz, trace, band, unknown)
    outcome: Outcome
    if best.min() < 0:
        outcome, at = "fail", np.where(best < 0, own, np.inf).argmin()
    elif worst.min() < 0:
        outcome, at = "too-close", np.where(worst < 0, own, np.inf).argmin()
    else:
        outcome, at = "pass", own.argmin()
    there = None if band is None else (float(low[at]), float(high[at]))
    hz = float(frequency_hz[limit.points(frequency_hz)][at])
    return Judgement(limit, outcome, hz, float(value[at]), float(own[at]), there, remark)


def overall(judgements: Iterable[Judgement]) -> Outcome:
    """The worst of several outcomes."""
    order: tuple[Outcome, ...] = get_args(Outcome)
    return max((each.outcome for each in judgements), key=order.index, default="pass")
