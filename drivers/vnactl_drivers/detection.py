"""Finding out what is at the other end, saying nothing that could upset it."""

import re
from contextlib import suppress

from . import fieldfox, hp8753, parsing
from .analyzer import Analyzer, Connection
from .errors import GlitchError, InstrumentError, LinkLostError, SilenceError
from .links.link import Link, show
from .nanovna.shell import PROMPT
from .nanovna.shell_vna import NanoVNA
from .nanovna.v2 import FINISH_ANY_COMMAND, NanoVNAV2

DRIVERS = ("hp8753", "hp8753-tr", "fieldfox", "nanovna", "nanovna-v2")

_ATTEMPTS = 3
_PROBE_REPLY = re.compile(rb"\A2\Z|" + PROMPT)
_ADVICE = {
    "gpib": "Is the analyzer on, at this GPIB address (16 from the factory; 17 is its display), "
    "and in TALKER/LISTENER mode?",
    "lan": "Is this a FieldFox, and its SCPI port (5025)? For a GPIB adapter, write prologix:HOST.",
    "serial": "Is the NanoVNA on, and not in the middle of a slow sweep? For a GPIB adapter, write "
    "prologix:PORT.",
}


def identify(connection: Connection, bus: str, driver: str | None) -> Analyzer:
    """The right driver, which has changed nothing yet."""
    if bus == "lan" and driver in ("nanovna", "nanovna-v2"):
        bus = "serial"  # a serial server
    faults: list[GlitchError] = []
    while len(faults) < _ATTEMPTS:
        try:
            if faults:
                _start_afresh(connection.link, bus, faults[-1])
            if bus == "serial":
                analyzer = _probe(connection, driver)
            else:
                # An 8753 before the D may lack *IDN?, but anything else on the bus should know it.
                last = len(faults) == _ATTEMPTS - 1
                query = b"OUTPIDEN;\n" if bus == "gpib" and not last else b"*IDN?\n"
                analyzer = _query(connection, query, driver)
        except GlitchError as fault:
            faults.append(fault)
            continue
        for passed in faults:
            connection.report(f"{connection.name}, identifying: {passed}. Tried again.")
        return analyzer
    raise InstrumentError(f"No analyzer answers at {connection.name}. {faults[0]}. {_ADVICE[bus]}")


def _start_afresh(link: Link, bus: str, fault: GlitchError) -> None:
    link.mend(fault)
    if bus == "serial":
        link.write(FINISH_ANY_COMMAND)  # a shell ignores these
    elif isinstance(fault, SilenceError | LinkLostError):
        with suppress(SilenceError):
            link.port.control("clear")
    link.drain()


def _probe(connection: Connection, driver: str | None) -> Analyzer:
    """A lone CR is safe for both kinds. Text is not: to a V2, a blank is a register write."""
    connection.link.write(b"\r")
    if connection.link.skip_past(_PROBE_REPLY, want=1) == PROMPT:
        _expect(connection, driver, "nanovna", "a NanoVNA with a text shell")
        return NanoVNA(connection)
    analyzer = NanoVNAV2(connection)
    _expect(connection, driver, "nanovna-v2", f"a {analyzer.identity.model}")
    return analyzer


def _query(connection: Connection, query: bytes, driver: str | None) -> Analyzer:
    def ask() -> str:
        connection.link.write(query)
        return connection.link.read_until(b"\n").decode("latin-1").strip()

    reply = parsing.agreed(ask)
    # The maker's name has changed twice, so only the model counts.
    fields = [field.strip() for field in reply.split(",")]
    model = fields[1] if len(fields) >= 4 else ""
    if model in hp8753.MODELS:
        _expect(connection, driver, "hp8753", f"an HP {model}")
        return hp8753.HP8753(connection, reply, ratios=driver == "hp8753-tr")
    if model[:5] in fieldfox.RANGES_HZ:
        _expect(connection, driver, "fieldfox", f"a FieldFox {parsing.printable(model)}")
        return fieldfox.FieldFox(connection, reply)
    raise InstrumentError(
        f"{connection.name} answers {show(reply)}, which is not an HP 8753 or 8752, or a FieldFox "
        "with a network analyzer. Check the address."
    )


def _expect(connection: Connection, asked: str | None, found: str, description: str) -> None:
    if asked is not None and asked.removesuffix("-tr") != found:
        raise InstrumentError(
            f"{connection.name} is {description}, which the {asked} driver cannot run. Check the "
            f"address, or leave the driver to be detected ({found})."
        )
