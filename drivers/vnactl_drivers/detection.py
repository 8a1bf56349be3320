"""Model detection, by queries that cannot upset any of the instruments."""

import re
from contextlib import suppress
from dataclasses import replace

from . import parsing
from .analyzer import Analyzer, InstrumentConnection
from .errors import GlitchError, InstrumentError, SettingError, SilenceError, cannot_load
from .fieldfox import fieldfox_models
from .fieldfox.fieldfox_corrected import CorrectedFieldFox
from .fieldfox.fieldfox_vna import FieldFox
from .hp8753 import hp_models
from .hp8753.hp_corrected import CorrectedHP8753
from .hp8753.hp_loader import HPLoader
from .hp8753.hp_vna import HP8753
from .links.link import Link, show
from .nanovna.registers import FINISH_ANY_COMMAND, LEAVE_USB_MODE, MODE, WAKING_S, write
from .nanovna.shell import PROMPT
from .nanovna.shell_corrected import CorrectedNanoVNA
from .nanovna.shell_vna import NanoVNA
from .nanovna.v2 import NanoVNAV2

DRIVERS = ("hp8753", "hp8753-tr", "fieldfox", "nanovna", "nanovna-v2")

_ATTEMPTS = 3
_FLOOD_BYTES = 1 << 16
"""Twice the records that a V2 can still owe an earlier program."""
_SERIAL_REPLY = re.compile(rb"\A2\Z|%b|\A(?s:.){%d}" % (PROMPT, _FLOOD_BYTES))
_HP_DRIVERS: dict[str, type[HP8753]]
_HP_DRIVERS = {"raw": HP8753, "corrected": CorrectedHP8753, "loading": HPLoader}
_ADVICE = {
    "gpib": "Is the analyzer on, at this GPIB address (16 from the factory; 17 is its display), "
    "and in TALKER/LISTENER mode?",
    "lan": "Is this a FieldFox, and its SCPI port (5025)? For a GPIB adapter, write prologix:HOST.",
    "serial": "Is the NanoVNA on, set to USB and not to serial, and not in the middle of a slow "
    "sweep? For a GPIB adapter, write prologix:PORT.",
}


def identify(connection: InstrumentConnection, bus: str, driver: str | None) -> Analyzer:
    """The right driver, which has changed nothing yet."""
    if bus == "lan" and driver in ("nanovna", "nanovna-v2"):
        bus = "serial"  # a serial server
    faults: list[GlitchError] = []
    while len(faults) < _ATTEMPTS:
        try:
            if faults:
                connection.link.recover_from(faults[-1])
                # An 8753B is deaf for a moment after a device clear, so the last try has none.
                _start_afresh(connection.link, bus, clear=len(faults) == 1)
            if bus == "serial":
                analyzer = _probe_serial(connection, driver, first=not faults)
            else:
                # An 8753 before the D may lack *IDN?, but anything else on the bus should know it.
                last = len(faults) == _ATTEMPTS - 1
                query = b"OUTPIDEN;\n" if bus == "gpib" and not last else b"*IDN?\n"
                analyzer = _query(connection, bus, query, driver)
        except GlitchError as fault:
            faults.append(fault)
            continue
        for passed in faults:
            connection.report(f"{connection.name}, identifying: {passed}. Tried again.")
        return analyzer
    raise InstrumentError(f"No analyzer answers at {connection.name}. {faults[0]}. {_ADVICE[bus]}")


def _start_afresh(link: Link, bus: str, *, clear: bool) -> None:
    if bus == "serial":
        link.write(FINISH_ANY_COMMAND)  # a shell ignores these
    elif clear:
        with suppress(SilenceError):
            link.port.control("clear")
    link.drain()


def _probe_serial(connection: InstrumentConnection, driver: str | None, *, first: bool) -> Analyzer:
    """A lone CR is safe for both kinds of NanoVNA. To a V2, a blank is a register write."""
    link = connection.link
    link.write(b"\r")
    reply = link.skip_past(_SERIAL_REPLY, want=1, wait_s=WAKING_S * first)
    if reply == PROMPT:
        _expect(connection, driver, "nanovna", "a NanoVNA with a text shell")
        return (CorrectedNanoVNA if connection.purpose == "corrected" else NanoVNA)(connection)
    try:
        if len(reply) == _FLOOD_BYTES:
            raise GlitchError("It sends data without pause, as a V2 does in raw-sample mode")
        analyzer = NanoVNAV2(connection)
    except GlitchError:
        with suppress(GlitchError):  # raw samples, left on by another program, may be in the way
            link.write(FINISH_ANY_COMMAND + write(MODE, 1, LEAVE_USB_MODE))
        raise
    _expect(connection, driver, "nanovna-v2", f"a {analyzer.identity.model}")
    if connection.purpose == "corrected":
        raise SettingError(
            f"The {analyzer.identity.model} at {connection.name} has no calibration of its own to "
            "use: a V2 sends only raw data, and a LiteVNA cannot say whether its own is on. "
            "Calibrate it with vnactl."
        )
    return analyzer


def _query(
    connection: InstrumentConnection, bus: str, query: bytes, driver: str | None
) -> Analyzer:
    def ask() -> str:
        connection.link.write(query)
        return connection.link.read_until(b"\n").decode("latin-1").strip()

    first, reply = ask(), ask()
    if first != reply or not re.match("[A-Za-z]", reply):  # two lines of a trace can be equal
        # Another program has left a reply, and some adapters then stay one behind until a clear.
        _start_afresh(connection.link, bus, clear=True)
        with suppress(SilenceError):  # an 8753B misses this one
            ask()
        reply = parsing.agreed(ask)
    if identity := hp_models.recognise(reply):
        _expect(connection, driver, "hp8753", f"an HP {identity.model}")
        identity = replace(identity, driver=driver or identity.driver)
        return _HP_DRIVERS[connection.purpose](connection, reply, identity)
    if identity := fieldfox_models.recognise(reply):
        _expect(connection, driver, "fieldfox", f"a FieldFox {identity.model}")
        fieldfox = CorrectedFieldFox if connection.purpose == "corrected" else FieldFox
        return fieldfox(connection, reply, identity)
    raise InstrumentError(
        f"{connection.name} answers {show(reply)}, which is not an HP 8753, 8752, 8719, 8720 or "
        "8722, or a FieldFox with a network analyzer. Check the address."
    )


def _expect(
    connection: InstrumentConnection, asked: str | None, found: str, description: str
) -> None:
    if connection.purpose == "loading" and found != "hp8753":
        raise SettingError(f"{connection.name} is {description}. {cannot_load(found)}")
    if asked is not None and asked.removesuffix("-tr") != found:
        raise InstrumentError(
            f"{connection.name} is {description}, which the {asked} driver cannot run. Check the "
            f"address, or leave the driver to be detected ({found})."
        )
