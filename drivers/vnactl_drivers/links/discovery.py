"""Instrument discovery on this machine, without a byte to any port or network."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..parsing import printable

if TYPE_CHECKING:
    from serial.tools.list_ports_common import ListPortInfo

NANOVNA_IDS = {
    (0x0483, 0x5740): "NanoVNA, or another device with ST's generic USB id",
    (0x04B4, 0x0008): "NanoVNA V2 or LiteVNA",
}


@dataclass(frozen=True)
class Found:
    """An instrument that was discovered. `address` is what to give `connect`."""

    address: str
    description: str


def find_instruments(visa_library: str | None = None) -> list[Found]:
    """NanoVNAs and Prologix adapters by what USB says of them, and local VISA resources."""
    resources = _visa_resources(visa_library)
    return _serial_ports() + [Found(name, _describe(name, resources)) for name in resources]


def _serial_ports() -> list[Found]:
    from serial.tools import list_ports

    found = []
    for port in sorted(list_ports.comports()):
        product = printable(port.product or "")
        if is_prologix(port):
            found.append(Found(f"prologix:{port.device}", "Prologix GPIB adapter"))
        elif (kind := NANOVNA_IDS.get(usb_id(port))) and "tinysa" not in product.lower():
            found.append(Found(port.device, product if "VNA" in product else kind))
    return found


def usb_id(port: "ListPortInfo") -> tuple[int, int]:
    # Windows may give a V2 no more than a hardware id.
    if match := re.search(r"VID_([0-9A-F]{4})&PID_([0-9A-F]{4})", port.hwid or ""):
        return int(match[1], 16), int(match[2], 16)
    return port.vid or 0, port.pid or 0


def is_prologix(port: "ListPortInfo") -> bool:
    return "prologix" in f"{port.manufacturer} {port.product}".lower()


def _visa_resources(library: str | None) -> list[str]:
    from .visa import resource_manager

    manager = resource_manager(library)
    backend = type(manager.visalib).__module__.partition(".")[0]
    names: list[str] = []
    with warnings.catch_warnings(action="ignore"):
        for interface in ("?*",) if backend == "pyvisa_sim" else ("GPIB", "USB"):
            # A bus with no hardware or no library has no instruments, whatever it raises.
            with suppress(Exception):
                if backend == "pyvisa_py":
                    names += _pyvisa_py_resources(interface)
                else:
                    names += manager.list_resources(f"{interface}?*::INSTR")
    return names


def _pyvisa_py_resources(interface: str) -> list[str]:
    """Its own list_resources broadcasts on the network whatever the query, so ask one bus."""
    from pyvisa.constants import InterfaceType
    from pyvisa_py.sessions import Session  # type: ignore[import-untyped]

    session = Session.get_session_class(InterfaceType[interface.lower()], "INSTR")
    return list(session.list_resources())


def _describe(name: str, others: list[str]) -> str:
    match = re.fullmatch(r"(GPIB[0-9]*)::([0-9]*[13579])::INSTR", name)
    if match and f"{match[1]}::{int(match[2]) - 1}::INSTR" in others:
        return f"VISA resource; may be the display of an 8753 at address {int(match[2]) - 1}"
    return "VISA resource"
