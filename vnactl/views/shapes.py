"""Chart primitives, with no drawing: curves, panels, charts, tables, cards and sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from vnactl.files.formats.tables import Column
from vnactl.rf.arrays import Complex, Mask, Real
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.colours import BLUE, GREY

Range = tuple[float, float]
Style = Literal["solid", "dashed", "dotted", "faint", "points", "ring", "held", "memory", "limit"]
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
    span: Range | None = None


@dataclass(frozen=True, eq=False)
class Marks:
    """Ticks along the foot of a panel."""

    label: str
    x: Real


@dataclass(frozen=True)
class Pin:
    """A marker on a curve."""

    x: float
    y: float
    colour: str
    text: str = ""
    active: bool = False


@dataclass(frozen=True, eq=False)
class Axis:
    """An x axis that is not frequency."""

    label: str
    unit: str = ""
    log: bool = False
    span: Range | None = None
    names: Mapping[str, float] = field(default_factory=dict)
    """Of the values on it, for a front end that has room for them."""
    fixed: bool = False
    """Whether the span was asked for, and so must not be rounded."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Curves against frequency in Hz, or against `x_axis`. Those with a label are in the legend."""

    title: str
    y_label: str
    curves: Sequence[Curve]
    scale: Scale = "linear"
    bands: Sequence[Band] = ()
    levels: Sequence[Level] = ()
    marks: Marks | None = None
    window: Range | None = None
    """Values beyond this run off the scale, unless all of them would."""
    x_axis: Axis | None = None
    blank: str = ""
    """What to say if nothing can be drawn, where the reason is not that all is zero."""
    y_span: Range | None = None
    """What the y axis must hold, in place of what `extent.y_range` would work out."""
    pins: Sequence[Pin] = ()
    note: str = ""
    gate: Range | None = None
    """A stretch of the x axis that is shaded, and that the page lets be dragged."""
    fixed: bool = False
    """Whether `y_span` was asked for, and so must not be rounded."""
    log_frequency: bool = False
    segments: Sequence[Range] = ()
    """Of the sweep, in Hz. The page parts them, and joins no trace across a gap between two."""


@dataclass(frozen=True, eq=False)
class Locus:
    label: str
    z: Complex
    colour: str = BLUE
    style: Style = "solid"
    regions: Complex | None = None
    """Closed outlines round its points, one to a row."""
    frequency_hz: Real | None = None
    """Its own, if they are not the plane's."""


@dataclass(frozen=True, eq=False)
class Plane:
    """The complex plane, which given `z0_ohm` is a Smith chart. On the page it is always one."""

    title: str
    frequency_hz: Real
    loci: Sequence[Locus]
    z0_ohm: float | None = None
    pins: Sequence[Pin] = ()
    radius: float = 1.0
    """What a chart that does not follow its data must hold."""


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
    """A cell's second line is set in small type, or left out where there is no room."""
    note: str = ""
    chosen: int | None = None
    tones: Sequence[str] = ()
    """Of each row, if its second cell is a verdict: good, caution, bad or plain."""
    text_column: str = ""
    """The head of a column of words, which is aligned left."""

    def without(self, *titles: str) -> "Table":
        kept = [n for n, title in enumerate(self.head) if title not in titles]
        head, *rows = ([row[n] for n in kept] for row in (self.head, *self.rows))
        return replace(self, head=head, rows=rows)

    def brief(self) -> list[list[str]]:
        """The head and the rows, without their small type."""
        return [[cell.partition("\n")[0] for cell in row] for row in (self.head, *self.rows)]


@dataclass
class Card:
    """A read-out."""

    kind: str
    title: str
    headline: list[str]
    colour: str
    cells: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    active: bool = False


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    charts: Sequence[Chart]
    tables: Sequence[Table] = ()
    headline: Sequence[Panel] = ()
    """The panels that belong on the summary page, and in the run's one plot."""
    spare: Sequence[Panel] = ()
    """Those that fill any room that is left there."""
    summary: Sequence[Table] = ()
    """The tables that belong on the summary page."""
    shown: bool = True
    """If not, its charts are written as files, and the report leaves it out."""


def marks(label: str, frequency_hz: Real, where: Mask) -> Marks | None:
    return Marks(label, frequency_hz[where]) if where.any() else None


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
