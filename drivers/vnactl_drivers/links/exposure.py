"""Links without an error check, on which a byte can change and nothing notice.

TCP, USB and a GPIB card check what they carry. A plain serial line does not, and one hides behind
every USB-to-UART bridge and every serial server. What is not known to be safe counts as exposed.
"""

from contextlib import suppress

from .address import Address
from .discovery import NANOVNA_IDS, is_prologix, usb_id
from .locking import serial_key

# Boards that run AR488 and speak USB themselves. An Uno or a Mega has a UART behind its USB chip.
_NATIVE_BOARDS = {
    (0x2341, 0x8036),  # Arduino Leonardo
    (0x2341, 0x8037),  # Arduino Micro
    (0x1B4F, 0x9206),  # SparkFun Pro Micro
}


def is_exposed(address: Address, serial_server: bool) -> bool | None:
    """None for an adapter on a socket: a Prologix is safe, but an AR488 has a serial server."""
    if address.exposed is not None:
        return address.exposed
    if address.link == "serial":
        return not _is_native_usb(address.target)
    if address.prologix_address is not None:
        return None
    return serial_server or address.bus == "serial"


def _is_native_usb(device: str) -> bool:
    from serial.tools import list_ports

    with suppress(OSError, ValueError, TypeError):  # a system that cannot list its ports
        for port in list_ports.comports():
            if serial_key(port.device) == serial_key(device):
                # A Prologix has a USB chip with a parallel side.
                return usb_id(port) in {*NANOVNA_IDS, *_NATIVE_BOARDS} or is_prologix(port)
    return False
