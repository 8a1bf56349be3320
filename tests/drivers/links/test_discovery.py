import socket

import pytest
import serial
from pyvisa.constants import InterfaceType
from pyvisa_py.sessions import Session
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from vnactl_drivers import Found, find_instruments

GPIB = Session.get_session_class(InterfaceType.gpib, "INSTR")


def port(device, **facts):
    info = ListPortInfo(device, skip_link_detection=True)
    vars(info).update(facts)
    return info


@pytest.fixture(autouse=True)
def no_traffic(monkeypatch):
    """Any use of a socket or a serial port is stopped, and fails the test."""
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("no traffic is allowed")

    monkeypatch.setattr(socket.socket, "__init__", refuse)
    monkeypatch.setattr(serial.Serial, "open", refuse)
    monkeypatch.setattr(list_ports, "comports", list)
    monkeypatch.setattr(GPIB, "list_resources", list)
    yield
    assert attempts == []


def test_serial_ports_are_told_apart_by_usb_id_alone(monkeypatch):
    ports = [
        port("/dev/ttyACM0", vid=0x0483, pid=0x5740, product="NanoVNA-H4"),
        port("/dev/ttyACM1", vid=0x0483, pid=0x5740, product="tinySA4"),
        port("/dev/ttyACM2", vid=0x2341, pid=0x0043),
        port("/dev/ttyUSB0", vid=0x0403, pid=0x6001, product="Prologix GPIB-USB Controller"),
        port("COM5", hwid=r"PORTS\VID_04B4&PID_0008"),
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert find_instruments("@py") == [
        Found("/dev/ttyACM0", "NanoVNA-H4"),
        Found("prologix:/dev/ttyUSB0", "Prologix GPIB adapter"),
        Found("COM5", "NanoVNA V2 or LiteVNA"),
    ]


def test_pyvisa_py_is_asked_for_local_buses_only(monkeypatch):
    names = ["GPIB0::16::INSTR", "GPIB0::17::INSTR"]
    monkeypatch.setattr(GPIB, "list_resources", lambda: names)
    analyzer, display = find_instruments("@py")
    assert analyzer.address == names[0]
    assert "display of an 8753 at address 16" in display.description


def test_a_simulated_library_lists_its_devices():
    assert "GPIB0::8::INSTR" in [found.address for found in find_instruments("@sim")]
