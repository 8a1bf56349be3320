"""Calibration options: the method, the kit and the standards."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from vnactl.cli.options import flag, option
from vnactl.errors import InputError

if TYPE_CHECKING:
    from vnactl.jobs.correct import FileCalibration

METHODS = (
    "response", "slo", "one-path", "solt", "thru", "unknown-thru", "adapter", "trl", "one-path-trl",
)  # fmt: skip
_KITS = ("ideal", "85032B", "85032F", "85033D", "85033E", "85052B", "WR90")

Port = Annotated[int, option("1|2", "The port of a one-port measurement.", "--port")]
Cal = Annotated[
    Path | None,
    option("RUN", "Reuse the calibration of a run or a NanoVNA-Saver .cal file.", "--cal"),
]
BenchCal = Annotated[
    str | None,
    option(
        "RUN",
        "Reuse the calibration of a run or a NanoVNA-Saver .cal file; or instrument, for the "
        "analyzer's own.",
        "--cal",
    ),
]


@dataclass
class CalOptions:
    method: Annotated[
        str | None,
        option(
            "METHOD",
            "slo (or sol, osl), one-path or solt (default: the fullest that is possible); or trl, "
            "unknown-thru (or solr), adapter, response or thru.",
            "--method",
            choices=METHODS,
        ),
    ] = None
    port: Port = 1
    kit: Annotated[
        str | None,
        option(
            "KIT",
            f"The cal kit: {', '.join(_KITS)}, or a .toml, .xkt or .calkit file (default: ideal).",
            "--kit",
            choices=_KITS,
        ),
    ] = None
    kit2: Annotated[
        str | None, option("KIT", "The cal kit of port 2, if it differs.", choices=_KITS)
    ] = None
    switch_terms: Annotated[
        str | None,
        option(
            "SOURCE",
            "Switch terms for trl and unknown-thru: a file or a run; solt or devices, to measure "
            "them; or none (default: those stored, or else measured).",
        ),
    ] = None
    first_tier: Annotated[
        str | None, option("RUN", "For trl on a T/R analyzer: its one-path calibration.")
    ] = None

    def of_files(self) -> "FileCalibration":
        from vnactl.jobs.correct import FileCalibration

        return FileCalibration(**vars(self))

    def files(self) -> list[Path]:
        """Those that a result must not overwrite."""
        from vnactl.files.plan.calibration_keys import switch_term_files

        return list(map(Path, switch_term_files(self.switch_terms))) if self.switch_terms else []


@dataclass
class GuidedCalOptions(CalOptions):
    isolation: Annotated[bool, flag("--isolation", "Also calibrate isolation (crosstalk).")] = False
    standard_repeats: Annotated[
        int, option("N", "Read each standard N times, to learn its noise.")
    ] = 1


def _raw(text: str, *names: str) -> Any:
    return option("FILE", f"Raw sweep of {text}.", *names)


IsolationFile = Annotated[Path | None, _raw("loads on both ports", "--isolation")]
ReverseFile = Annotated[Path | None, _raw("the DUT reversed", "--reverse")]


@dataclass
class StandardFiles:
    short: Annotated[Path | None, _raw("the short")] = None
    open: Annotated[Path | None, _raw("the open")] = None
    load: Annotated[Path | None, _raw("the load")] = None
    thru: Annotated[Path | None, _raw("the thru")] = None
    short2: Annotated[Path | None, _raw("the short on port 2")] = None
    open2: Annotated[Path | None, _raw("the open on port 2")] = None
    load2: Annotated[Path | None, _raw("the load on port 2")] = None
    offset_short: Annotated[Path | None, _raw("the offset short")] = None
    offset_short2: Annotated[Path | None, _raw("the same on port 2")] = None
    reflect: Annotated[Path | None, _raw("TRL's reflect")] = None
    reflect2: Annotated[Path | None, _raw("the same on port 2")] = None
    line: Annotated[list[Path] | None, _raw("a line; once each, in the kit's order")] = None
    reciprocal: Annotated[
        list[Path] | None, _raw("a mismatched two-port, for switch terms; twice or more")
    ] = None
    standard: Annotated[
        list[str] | None, option("ROLE=FILE", "Any other raw sweep, such as known_thru=flush.s2p.")
    ] = None

    def given(self, **more: Path | None) -> dict[str, Path]:
        files = {name: path for name, path in (vars(self) | more).items() if isinstance(path, Path)}
        for name, paths in (("line", self.line), ("reciprocal", self.reciprocal)):
            files |= {f"{name}{n}": path for n, path in enumerate(paths or (), start=1)}
        return by_role(self.standard, "--standard", files)


def by_role(texts: list[str] | None, flag: str, files: dict[str, Path]) -> dict[str, Path]:
    """`files`, with each ROLE=FILE added."""
    for text in texts or ():
        role, _, path = text.partition("=")
        if not path or (role := role.strip().lower().replace("-", "_")) in files:
            raise InputError(f"{flag} {text} must be ROLE=FILE, and give each role once.")
        files[role] = Path(path)
    return files
