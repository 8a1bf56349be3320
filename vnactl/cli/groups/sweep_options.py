"""Sweep options: span, points, IF bandwidth, averaging and power."""

from dataclasses import dataclass
from typing import Annotated

from vnactl.cli.options import option

Averages = Annotated[int | None, option("N", "Sweep averaging factor.", "--averages")]
Center = Annotated[str | None, option("FREQ", "Center frequency, with --span.", "--center")]
Width = Annotated[str | None, option("FREQ", "Frequency span, with --center.", "--span")]


@dataclass
class Span:
    start: Annotated[str | None, option("FREQ", "Start frequency, such as 1MHz.")] = None
    stop: Annotated[str | None, option("FREQ", "Stop frequency, such as 1.5GHz.")] = None
    center: Center = None
    span: Width = None

    def hz(self) -> tuple[float | None, float | None]:
        from vnactl.files.quantities import parse_frequency, with_ends

        keys = with_ends(vars(self))
        start, stop = (
            None if keys[end] in (None, "") else parse_frequency(keys[end])
            for end in ("start", "stop")
        )
        return start, stop


@dataclass
class SweepOptions(Span):
    points: Annotated[int | None, option("N", "Points in the sweep (default: 201).")] = None
    ifbw: Annotated[str | None, option("FREQ", "IF bandwidth, such as 1kHz.")] = None
    power: Annotated[str | None, option("DBM", "Source power, such as -10.")] = None
    spacing: Annotated[
        str | None,
        option("linear|log", "Frequency spacing (default: linear).", choices=("linear", "log")),
    ] = None


@dataclass
class CalSweep:
    cal_ifbw: Annotated[str | None, option("FREQ", "IF bandwidth for the standards alone.")] = None
    cal_averages: Annotated[int | None, option("N", "Averages for the standards alone.")] = None
