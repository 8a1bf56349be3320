"""How a job is calibrated."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from vnactl.cli.options import flag, option

METHODS = ("response", "slo", "one-path", "solt", "unknown-thru", "adapter", "trl", "one-path-trl")
_KITS = ("ideal", "85032F", "85033E", "85052B")

Port = Annotated[int, option("1|2", "The port of a one-port measurement.", "--port")]
Cal = Annotated[
    Path | None, option("RUN", "Reuse the calibration of a run or a Saver .cal file.", "--cal")
]


@dataclass
class Calibrating:
    method: Annotated[
        str | None,
        option(
            "METHOD",
            "response, slo, one-path or solt (default: the fullest that is possible).",
            "--method",
            choices=METHODS,
        ),
    ] = None
    port: Port = 1
    kit: Annotated[
        str | None,
        option(
            "KIT", f"{', '.join(_KITS)} or a TOML file (default ideal).", "--kit", choices=_KITS
        ),
    ] = None


@dataclass
class Guiding(Calibrating):
    isolation: Annotated[bool, flag("--isolation", "Also read the leakage between the ports.")] = (
        False
    )
    standard_repeats: Annotated[
        int, option("N", "Read each standard N times, to learn its noise.", "--standard-repeats")
    ] = 1


def _raw(text: str, name: str) -> Any:
    return option("FILE", f"Raw sweep of {text}.", name)


IsolationFile = Annotated[Path | None, _raw("loads on both ports", "--isolation")]
ReverseFile = Annotated[Path | None, _raw("the device turned round", "--reverse")]


@dataclass
class StandardFiles:
    short: Annotated[Path | None, _raw("the short", "--short")] = None
    open: Annotated[Path | None, _raw("the open", "--open")] = None
    load: Annotated[Path | None, _raw("the load", "--load")] = None
    thru: Annotated[Path | None, _raw("the thru", "--thru")] = None
    short2: Annotated[Path | None, _raw("the short on port 2", "--short2")] = None
    open2: Annotated[Path | None, _raw("the open on port 2", "--open2")] = None
    load2: Annotated[Path | None, _raw("the load on port 2", "--load2")] = None

    def given(self, **more: Path | None) -> dict[str, Path]:
        return {name: path for name, path in (vars(self) | more).items() if path is not None}
