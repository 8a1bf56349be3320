"""The arguments and options that several commands share."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from vnactl.errors import InputError


def option(metavar: str, text: str, *names: str, choices: tuple[str, ...] = ()) -> Any:
    """The flag is named after the parameter, unless `names` are given.

    `choices` are for shell completion only: the value is checked later, as a plan's is.
    """
    return typer.Option(*names, metavar=metavar, help=text, autocompletion=_completer(choices))


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def _completer(choices: tuple[str, ...]) -> Callable[[str], list[str]] | None:
    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return complete if choices else None


INSTRUMENT_HELP = (
    "A VISA resource, a FieldFox's host name, a serial port, prologix:HOST_OR_PORT[,address=16], "
    "replay:FILE, or a simulator such as sim:nanovna,dut=antenna."
)

Instrument = Annotated[str, typer.Argument(metavar="INSTRUMENT", help=INSTRUMENT_HELP)]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]


Force = Annotated[bool, flag("--force", "Carry on where a check would refuse.")]
Uncertainty = Annotated[
    Path | None, option("CSV", "Write the uncertainty at every point.", "--uncertainty")
]
ReadingTolerance = Annotated[
    str | None,
    option("TOL", "Tolerance of each raw reading, such as 0.01dB,0.1deg.", "--reading-tolerance"),
]

Output = Annotated[Path, option("FILE", "The file to write.", "--output", "-o")]
Csv = Annotated[Path | None, option("CSV", "Write impedance, VSWR and so on.", "--csv")]
Json = Annotated[bool, flag("--json", "Print one JSON object on standard output.")]

VisaLibrary = Annotated[
    str | None, option("LIB", "The VISA back end, such as @py.", "--visa-library")
]


Name = Annotated[str, option("TEXT", "The DUT's name, for headers and the report.", "--name")]
Out = Annotated[Path | None, option("RUN", "A new folder (default: under runs/).", "--out")]
NoReport = Annotated[bool, flag("--no-report", "Skip the report and its plots.")]
Junit = Annotated[Path | None, option("FILE", "Write the verdicts as JUnit XML.", "--junit")]
Units = Annotated[
    str | None, option("A1,A2", "Measure a lot: these units, each with its verdict.", "--units")
]
Limits = Annotated[
    list[str] | None,
    option(
        "LIMIT",
        "A limit line: 'S21>-1dB@400MHz:500MHz' or 'S11 vswr<2'. Repeat for more.",
        "--limit",
    ),
]
NoReverse = Annotated[
    bool, typer.Option("--no-reverse", "--no-turn", help="With one-path, get S11 and S21 only.")
]
Lot = Annotated[bool, flag("--lot", "Measure a lot, typing or scanning each unit's name.")]
Adaptive = Annotated[
    bool, flag("--adaptive", "Sweep fast, and slowly only where a limit is too close to call.")
]
Sheets = Annotated[bool, flag("--sheets", "Write a one-page test sheet for each unit.")]
Record = Annotated[
    Path | None, option("FILE", "Save every byte exchanged, for replay:FILE.", "--record")
]


@dataclass
class SeriesOptions:
    interval: Annotated[str | None, option("TIME", "Sweep this often: 60s.")] = None
    duration: Annotated[str | None, option("TIME", "Sweep for this long: 8h.")] = None
    meta: Annotated[
        list[str] | None, option("KEY=VALUE", "Metadata, like operator=shift-2. Repeat for more.")
    ] = None

    def keys(self, planned: Mapping[str, object] | None = None) -> dict[str, object]:
        """Those that were given. A value that a number would change, such as 007, stays text."""
        meta: dict[str, object] = {}
        for text in self.meta or ():
            key, equals, value = text.partition("=")
            if not equals or (key := key.strip()) in meta:
                raise InputError(f"--meta {text} must be KEY=VALUE, and give each key once.")
            meta[key] = value
            with suppress(ValueError):
                number = float(value) if "." in value else int(value)
                meta[key] = number if str(number) == value else value
        keys = vars(self) | {"meta": {**(planned or {}), **meta}}
        return {key: value for key, value in keys.items() if value or value == ""}


@dataclass
class LinkOptions:
    driver: Annotated[
        str | None,
        option(
            "NAME", "hp8753, hp8753-tr, fieldfox, nanovna or nanovna-v2, in place of detection."
        ),
    ] = None
    visa_library: VisaLibrary = None
    ascii: Annotated[bool, flag("--ascii", "Transfer traces as text, for poor adapters.")] = False
    record: Record = None


CHECK_STANDARDS = "The standards to check, such as short,thru (default: the thru, or the short)."
CHECK_TOLERANCE = "The change allowed, such as 0.05dB,0.5deg (default: the uncertainty)."
CheckTolerance = Annotated[str | None, option("TOL", CHECK_TOLERANCE, "--check-tolerance")]


@dataclass
class CheckOptions:
    check_after: Annotated[
        bool,
        flag("--check-after", "End with a calibration check, which adds drift to the uncertainty."),
    ] = False
    check_every: Annotated[
        str | None, option("N|TIME", "Also check every 20 units, or every 30min.")
    ] = None
    check_standards: Annotated[str | None, option("LIST", CHECK_STANDARDS)] = None
    check_tolerance: CheckTolerance = None


@dataclass
class NewRun:
    name: Name = ""
    out: Out = None
    no_report: NoReport = False
    junit: Junit = None
