"""The arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str, choices: tuple[str, ...] = ()) -> Any:
    """`choices` are for shell completion only: the value is checked later, as a plan's is."""
    return typer.Option(*names, metavar=metavar, help=text, autocompletion=_completer(choices))


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def _completer(choices: tuple[str, ...]) -> Callable[[str], list[str]] | None:
    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return complete if choices else None


INSTRUMENT_HELP = (
    "A VISA resource, a FieldFox's host name, a serial port, prologix:HOST_OR_PORT[,address=16], "
    "replay:FILE, or a twin such as sim:nanovna,dut=antenna."
)
_METHODS = ("response", "slo", "one-path", "solt")
_KITS = ("ideal", "85032F", "85033E", "85052B")

Instrument = Annotated[str, typer.Argument(metavar="INSTRUMENT", help=INSTRUMENT_HELP)]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]

Start = Annotated[str | None, option("FREQ", "First frequency, such as 1MHz.", "--start")]
Stop = Annotated[str | None, option("FREQ", "Last frequency, such as 1.5GHz.", "--stop")]
Points = Annotated[int | None, option("N", "Points in the sweep (default 201).", "--points")]
Ifbw = Annotated[str | None, option("FREQ", "IF bandwidth, such as 1kHz.", "--ifbw")]
Power = Annotated[str | None, option("DBM", "Source power, such as -10.", "--power")]
Averages = Annotated[int | None, option("N", "Sweeps to average into each.", "--averages")]

Method = Annotated[
    str | None,
    option(
        "METHOD",
        "response, slo, one-path or solt (default: the fullest that is possible).",
        "--method",
        choices=_METHODS,
    ),
]
Port = Annotated[int, option("1|2", "The port of a one-port measurement.", "--port")]
Kit = Annotated[
    str | None,
    option("KIT", f"{', '.join(_KITS)} or a TOML file (default ideal).", "--kit", choices=_KITS),
]
Cal = Annotated[
    Path | None, option("RUN", "Reuse the calibration of a run or a Saver .cal file.", "--cal")
]
Isolation = Annotated[bool, flag("--isolation", "Also read the leakage between the ports.")]
StandardRepeats = Annotated[
    int, option("N", "Read each standard N times, to learn its noise.", "--standard-repeats")
]
Reciprocity = Annotated[
    str | None,
    option(
        "mean|exact", "Remove false non-reciprocity.", "--reciprocity", choices=("mean", "exact")
    ),
]
Force = Annotated[bool, flag("--force", "Go on where a check would refuse.")]
Uncertainty = Annotated[Path | None, option("CSV", "Write uncertainty intervals.", "--uncertainty")]
ReadingTolerance = Annotated[
    str | None,
    option("TOL", "Tolerance of each raw reading, such as 0.01dB,0.1deg.", "--reading-tolerance"),
]

Name = Annotated[str, option("TEXT", "The device's name, for headers and the report.", "--name")]
Out = Annotated[Path | None, option("RUN", "A new folder (default: under runs/).", "--out")]
Output = Annotated[Path, option("FILE", "The file to write.", "--output", "-o")]
NoReport = Annotated[bool, flag("--no-report", "Skip the report and its plots.")]
Json = Annotated[bool, flag("--json", "Print one JSON object on standard output.")]

Driver = Annotated[
    str | None,
    option(
        "NAME",
        "hp8753, hp8753-tr, fieldfox, nanovna or nanovna-v2, in place of detection.",
        "--driver",
    ),
]
VisaLibrary = Annotated[
    str | None, option("LIB", "The VISA back end, such as @py.", "--visa-library")
]
Ascii = Annotated[bool, flag("--ascii", "Transfer traces as text, for poor adapters.")]
Record = Annotated[
    Path | None, option("FILE", "Save every byte exchanged, for replay:FILE.", "--record")
]


def _standard(text: str, *names: str) -> Any:
    return option("FILE", f"Raw sweep of {text}.", *names)


ShortFile = Annotated[Path | None, _standard("the short", "--short")]
OpenFile = Annotated[Path | None, _standard("the open", "--open")]
LoadFile = Annotated[Path | None, _standard("the load", "--load")]
ThruFile = Annotated[Path | None, _standard("the thru", "--thru")]
Short2File = Annotated[Path | None, _standard("the short on port 2", "--short2")]
Open2File = Annotated[Path | None, _standard("the open on port 2", "--open2")]
Load2File = Annotated[Path | None, _standard("the load on port 2", "--load2")]
IsolationFile = Annotated[Path | None, _standard("loads on both ports", "--isolation")]
ReverseFile = Annotated[Path | None, _standard("the device turned round", "--reverse")]


def given(**files: Path | None) -> dict[str, Path]:
    return {name: path for name, path in files.items() if path is not None}
