"""The description of a chart that assets/chart.js draws. No user's text goes into one."""

import base64
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Style = Literal["solid", "held", "dash", "dot", "memory", "band", "outline", "limit", "points"]


def pack(values: ArrayLike) -> str:
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


@dataclass
class Figure:
    kind: str
    title: str
    x_unit: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    """What the data needs. The page rounds it, and keeps it steady against noise."""
    y_step: float | None = None
    """Fixes the ticks, and the range as it is given."""
    ticks: dict[str, float] = field(default_factory=dict)
    """Labels along the x axis, in place of numbers."""
    hz: str = ""
    """The sweep's frequencies, where a click can place a marker."""
    hz_per_x: float = 1.0
    note: str = ""
    lines: list[dict[str, str]] = field(default_factory=list)
    pins: list[dict[str, str | float | bool]] = field(default_factory=list)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, style: Style = "solid", name: str = ""
    ) -> None:
        """`colour` names a variable of the style sheet. A named line is in the legend."""
        self.lines.append(
            {"x": pack(x), "y": pack(y), "colour": colour, "style": style, "name": name}
        )

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
        self.line(np.append(x, np.flip(x)), np.append(low, np.flip(high)), colour, "band")

    def pin(self, x: float, y: float, colour: str, text: str = "", *, active: bool = False) -> None:
        if np.isfinite([x, y]).all():
            self.pins.append({"x": x, "y": y, "colour": colour, "text": text, "active": active})
