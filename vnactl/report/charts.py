"""What a report shows, said without any drawing: sections, charts, panels and curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from vnactl.files.tables import Column
from vnactl.rf.arrays import Complex, Mask, Parameter, Real
from vnactl.rf.intervals.region import Interval

# Okabe and Ito's palette, which survives the common kinds of colour blindness. Its pink would
# then pass for its green, so a darker purple stands in.
BLUE, RED, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#882255"
ORANGE, SKY, YELLOW = "#E69F00", "#56B4E9", "#F0E442"
INK, GREY = "#1c2430", "#8a929c"
COLOURS: dict[Parameter, str] = {"S11": GREEN, "S21": BLUE, "S12": RED, "S22": PURPLE}

Style = Literal["solid", "dashed", "dotted", "faint", "points", "ring"]
Scale = Literal["linear", "db", "log", "phase", "percent"]


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    x: Real
    y: Real
    colour: str = BLUE
    style: Style = "solid"
    bars: Interval | None = None


@dataclass(frozen=True, eq=False)
class Band:
    label: str
    x: Real
    bounds: Interval
    colour: str = BLUE
    opacity: float = 0.25


@dataclass(frozen=True)
class Level:
    """A horizontal line."""

    label: str
    y: float
    colour: str = GREY
    style: Style = "dashed"
    span: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Marks:
    """Ticks along the foot of a panel."""

    label: str
    x: Real


@dataclass(frozen=True, eq=False)
class Graph:
    """Curves against frequency in Hz, or, given `x_label`, against a logarithmic axis."""

    title: str
    y_label: str
    curves: Sequence[Curve]
    scale: Scale = "linear"
    bands: Sequence[Band] = ()
    levels: Sequence[Level] = ()
    marks: Marks | None = None
    window: tuple[float, float] | None = None
    """Values beyond this run off the scale, unless all of them would."""
    x_label: str | None = None
    blank: str = ""
    """What to say if nothing can be drawn, where the reason is not that all is zero."""


@dataclass(frozen=True, eq=False)
class Locus:
    label: str
    z: Complex
    colour: str = BLUE
    style: Style = "solid"


@dataclass(frozen=True, eq=False)
class Plane:
    """The complex plane, which given `z0_ohm` is a Smith chart."""

    title: str
    frequency_hz: Real
    loci: Sequence[Locus]
    z0_ohm: float | None = None
    regions: Complex | None = None
    """Closed outlines round the first locus, one to a row."""


Panel = Graph | Plane


@dataclass(frozen=True, eq=False)
class Chart:
    """One figure, and the data behind it. `name` is the stem of both files."""

    name: str
    title: str
    caption: str
    panels: Sequence[Panel]
    columns: Mapping[str, Column]


@dataclass(frozen=True)
class Table:
    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    """A cell's second line is set in small type."""
    note: str = ""
    chosen: int | None = None


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    charts: Sequence[Chart]
    tables: Sequence[Table] = ()
    headline: Sequence[Panel] = ()
    """Those of its panels that belong in the run's one plot."""


def marks(label: str, frequency_hz: Real, where: Mask) -> Marks | None:
    return Marks(label, frequency_hz[where]) if where.any() else None


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
