"""DUT options: n-ports, port pairs, equivalent circuits and post-processing."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from vnactl.cli.options import flag, option

FORMS = ("t", "pi", "shunt", "passive")
Pair = Annotated[str | None, option("1,3", "Take these two ports of a larger file.", "--pair")]


@dataclass
class DutOptions:
    device_ports: Annotated[int | None, option("N", "Measure 3 to 8 ports, pair by pair.")] = None
    termination: Annotated[
        list[str] | None,
        option(
            "K=FILE|measure",
            "Correct for the termination of port K, or measure them all in this run.",
        ),
    ] = None
    circuit: Annotated[
        str | None,
        option("FORM", "End with an equivalent circuit: t, pi, shunt or passive.", choices=FORMS),
    ] = None


def _fixture(port: int) -> Any:
    text = f"De-embed this fixture from port {port}. Its own port 1 faces the analyzer."
    return option("FILE", text, f"--deembed-{port}")


@dataclass
class PostProcessingOptions:
    extend: Annotated[
        str | None,
        option(
            "1=X,2=X",
            "Port extension: move the reference plane by a one-way delay or length "
            "(1=120ps,2=82mm), or by a fit (1=open:FILE, 1=short:FILE).",
        ),
    ] = None
    medium: Annotated[
        str | None, option("WR90|0.66", "The waveguide or velocity factor of those lengths.")
    ] = None
    extend_loss: Annotated[
        str | None, option("LOSS", "Their one-way loss: 1=0.2dB@1GHz, or fit.")
    ] = None
    extend_inside: Annotated[
        bool, flag("--extend-inside", "The lines lie between the fixtures and the DUT.")
    ] = False
    deembed_1: Annotated[Path | None, _fixture(1)] = None
    deembed_2: Annotated[Path | None, _fixture(2)] = None
    deembed_2x: Annotated[Path | None, option("FILE", "De-embed both halves of this 2x-thru.")] = (
        None
    )
    reciprocity: Annotated[
        str | None,
        option(
            "mean|exact", "Remove the reciprocity error: make S12 = S21.", choices=("mean", "exact")
        ),
    ] = None
    gate: Annotated[
        str | None,
        option(
            "START:STOP",
            "Time-domain gate, in round-trip time for a reflection: 0.3ns:1.1ns, or "
            "S11=0.3ns:1.1ns for one trace.",
        ),
    ] = None
    gate_shape: Annotated[
        str | None,
        option("flat|kaiser", "The gate's window (default: flat).", choices=("flat", "kaiser")),
    ] = None
    z0: Annotated[str | None, option("OHM", "Renormalize to this reference impedance.")] = None
