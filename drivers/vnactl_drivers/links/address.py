"""Instrument addresses, parsed. No I/O."""

import ipaddress
import os
import re
import sys
from dataclasses import dataclass, replace
from typing import Literal

from ..errors import SettingError

SCPI_PORT = 5025
PROLOGIX_PORT = 1234
HP8753_GPIB_ADDRESS = 16

_FORMS = (
    "Give a VISA resource (GPIB0::16::INSTR), a host (192.168.0.20), a serial port "
    "(/dev/ttyACM0, COM3), socket://HOST:PORT, prologix:HOST_OR_PORT[,address=16] or replay:FILE."
)
_SERIAL = re.compile(r"/.+|(\\\\\.\\)?COM[0-9]+", re.IGNORECASE)
_LABEL = r"[a-z0-9_][a-z0-9_-]{0,62}"
_HOST = re.compile(rf"(\[.+\]|{_LABEL}(?:\.{_LABEL})*\.?)(?::([0-9]{{1,5}}))?", re.I | re.ASCII)
_EXPOSED = re.compile(r"(.+), *exposed *= *([01]) *((?:,.*)?)", re.IGNORECASE)
_VISA_SOCKET = re.compile(r"TCPIP[0-9]*::(.+)::([0-9]+)::SOCKET", re.IGNORECASE)
_VISA_SERIAL = re.compile(r"ASRL(.+?)(?:::INSTR)?", re.IGNORECASE)
_SIMULATORS = ("127.0.0.1", "/dev/pts/", "/dev/ttys")
"""How the address begins of one that was started apart: loopback, or a pseudo-terminal."""


@dataclass(frozen=True)
class Address:
    """A parsed address. `target` is a host, serial port, VISA resource or file, as `link` says."""

    text: str
    link: Literal["socket", "serial", "visa", "replay"]
    target: str
    port: int = 0
    prologix_address: int | None = None
    serial_server: bool = False
    exact: bool = False
    exposed: bool | None = None
    """What the user says of the line, if anything: see `InstrumentConnection.exposed`."""

    @property
    def bus(self) -> Literal["gpib", "serial", "lan"]:
        """What kind of instrument to expect, and so what it is safe to say first."""
        resource = self.target.upper() if self.link == "visa" else ""
        if self.prologix_address is not None or re.search(r"^GPIB|::[GH]PIB[0-9]*,", resource):
            return "gpib"
        serial = self.link == "serial" or self.serial_server or resource.startswith("ASRL")
        return "serial" if serial else "lan"


def parse_address(text: str, visa_library: str | None = None) -> Address:
    """Sockets and serial ports bypass VISA, which is slow on both, unless a library is named."""
    text = text.strip()
    scheme, _, rest = text.partition(":")
    if not text.isprintable():
        raise _malformed(text)
    if scheme.lower() == "replay" and rest:
        return Address(text, "replay", rest.removesuffix(",exact"), exact=rest.endswith(",exact"))
    if match := _EXPOSED.fullmatch(text):
        address = parse_address(match[1] + match[3], visa_library)
        return replace(address, text=text, exposed=match[2] == "1")
    if scheme.lower() == "socket" and re.fullmatch("//.+:[0-9]+", rest):
        return replace(_direct(text, rest[2:], 0), serial_server=True)
    if scheme.lower() == "prologix":
        return _prologix(text, rest)
    if "::" in text and not text.startswith("[") and not _is_ip(text):
        return _visa(text, visa_library)
    return _direct(text, text, SCPI_PORT)


def library_in_force(visa_library: str | None) -> str:
    """The one that PyVISA will use. The simulators' launcher overrides any that is named."""
    named = None if "VNACTL_SIM_LIBRARY" in os.environ else visa_library
    return named or os.environ.get("PYVISA_LIBRARY", "")


def through_simulator(address: Address) -> Address:
    """For the back end `@vnactl`, which stands for every instrument and must not be bypassed."""
    if address.link not in ("socket", "serial") or address.target.startswith(_SIMULATORS):
        return address
    lan = f"TCPIP0::127.0.0.1::{address.port}::SOCKET"
    return replace(address, link="visa", target=lan if address.link == "socket" else "ASRL1::INSTR")


def _prologix(text: str, rest: str) -> Address:
    where, comma, option = (part.strip() for part in rest.partition(","))
    number = HP8753_GPIB_ADDRESS
    if comma:
        match = re.fullmatch(r"address *= *([0-9]{1,2})", option, re.IGNORECASE)
        if not match or int(match[1]) > 30:
            raise SettingError(
                f"Cannot read {option!r} in {text!r}. The options are address=N, with a GPIB "
                "address from 0 to 30, and exposed=0 or 1."
            )
        number = int(match[1])
    return replace(_direct(text, where, PROLOGIX_PORT), prologix_address=number)


def _direct(text: str, where: str, default_port: int) -> Address:
    if _SERIAL.fullmatch(where):
        return Address(text, "serial", where)
    if _is_ip(where):
        return Address(text, "socket", where, default_port)
    match = _HOST.fullmatch(where)
    if not match:
        raise _malformed(text)
    host, port = match[1].strip("[]").lower(), int(match[2] or default_port)
    # A resolver would take `16` or `192.168.1` for some other machine's address.
    numeric = match[1].startswith("[") or re.fullmatch(r"[0-9.]+", host)
    if (numeric and not _is_ip(host)) or not 0 < port < 65536:
        raise _malformed(text)
    return Address(text, "socket", host, port)


def _visa(text: str, visa_library: str | None) -> Address:
    if text.upper().startswith("PRLGX"):
        raise SettingError(f"Write {text!r} as prologix:HOST_OR_PORT[,address=16].")
    if not visa_library:
        if match := _VISA_SOCKET.fullmatch(text):
            return _direct(text, f"{match[1]}:{match[2]}", SCPI_PORT)
        if match := _VISA_SERIAL.fullmatch(text):
            numbered = sys.platform == "win32" and match[1].isdecimal()
            port = f"COM{match[1]}" if numbered else match[1]
            if _SERIAL.fullmatch(port):
                return Address(text, "serial", port)
    from pyvisa import rname

    spelt = re.sub("(?i)::(instr|socket)$", lambda ending: ending[0].upper(), text)
    try:
        name = rname.parse_resource_name(spelt)
    except (ValueError, IndexError):
        raise _malformed(text) from None
    primary = str(getattr(name, "primary_address", 0))
    on_the_bus = re.fullmatch("[0-2]?[0-9]|30", primary)
    if name.resource_class not in ("INSTR", "SOCKET") or not on_the_bus:
        raise _malformed(text)
    return Address(text, "visa", str(name))


def _is_ip(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True


def _malformed(text: str) -> SettingError:
    return SettingError(f"{text!r} is not an instrument address. {_FORMS}")
