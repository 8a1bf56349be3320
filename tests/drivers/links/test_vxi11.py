"""The FieldFox through PyVISA-py's real VXI-11 client, and a small gateway to the twin."""

import _thread
import socket
import struct
import threading
from contextlib import suppress

import numpy as np
import pytest

from vnactl_drivers import InstrumentError, Settings, connect
from vnactl_drivers.links import visa

CREATE_LINK, WRITE, READ, CLEAR = 10, 11, 12, 15
COUNT, TERMINATOR, END = 1, 2, 4
IO_TIMEOUT, ABORT, USE_TERMINATOR = 15, 23, 0x80


class Gateway:
    """The core channel of VXI-11, as ONC RPC over TCP."""

    def __init__(self, twin):
        self.twin_port, self.links = int(twin.address.split("::")[2]), []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"TCPIP0::127.0.0.1,{self.listener.getsockname()[1]}::inst0::INSTR"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while True:
                self.links.append(DeviceLink(self, self.listener.accept()[0]))


@pytest.fixture
def gateway():
    made = []
    yield lambda twin: made.append(Gateway(twin)) or made[-1]
    for each in made:
        each.listener.shutdown(socket.SHUT_RDWR)
        each.listener.close()


class DeviceLink:
    """A read that times out loses the reply that was pending, as it may on the real one."""

    def __init__(self, gateway, client):
        self.gateway, self.timeouts, self.waiting = gateway, 0, threading.Event()
        self.twin = socket.create_connection(("127.0.0.1", gateway.twin_port))
        self.received = self.message = b""
        threading.Thread(target=self.serve, args=[client], daemon=True).start()

    def serve(self, client):
        with suppress(OSError), self.twin, client, client.makefile("rb") as calls:
            while mark := calls.read(4):
                call = calls.read(int.from_bytes(mark) & 0x7FFFFFFF)
                body = self.answer(int.from_bytes(call[20:24]), call[40:])
                reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + body
                client.sendall(struct.pack(">I", 0x80000000 | len(reply)) + reply)

    def answer(self, procedure, arguments):
        if procedure == CREATE_LINK:
            return struct.pack(">4I", 0, 1, 0, 1 << 16)
        if procedure == WRITE:
            size = int.from_bytes(arguments[16:20])
            self.twin.sendall(arguments[20 : 20 + size])
            return struct.pack(">2I", 0, size)
        if procedure == CLEAR:  # ends what other links are waiting for
            for other in set(self.gateway.links) - {self}:
                with suppress(OSError):
                    other.twin.shutdown(socket.SHUT_RDWR)
        if procedure != READ:
            return bytes(4)
        _, size, timeout_ms, _, flags, terminator = struct.unpack(">6I", arguments)
        self.twin.settimeout(max(timeout_ms, 1) / 1000)
        if timeout_ms > 100_000:
            self.waiting.set()
        try:
            while not self.message:
                self.take_message()
        except TimeoutError:
            self.timeouts += 1
            self.twin.settimeout(5)
            self.twin.recv(1 << 16)
            return struct.pack(">3I", IO_TIMEOUT, 0, 0)
        except ConnectionError:  # On a closed socket, PyVISA-py would spin until its timeout.
            return struct.pack(">3I", ABORT, 0, 0)
        data, reason = self.message[:size], COUNT
        if flags & USE_TERMINATOR and terminator in data:
            data, reason = data[: data.index(terminator) + 1], TERMINATOR
        self.message = self.message[len(data) :]
        head = (0, reason if self.message else END)
        return struct.pack(">3I", *head, len(data)) + data + bytes(-len(data) % 4)

    def take_message(self):
        """A message ends at a line feed, but not at one inside a block."""
        got, start = self.received, 0
        if got.startswith(b"#") and len(got) > 10:
            start = 2 + int(got[1:2]) + int(got[2 : 2 + int(got[1:2])])
        if end := got.find(b"\n", start) + 1:
            self.message, self.received = got[:end], got[end:]
        elif more := self.twin.recv(1 << 16):
            self.received += more
        else:
            raise ConnectionError


def sweep(address, **options):
    faults = []
    with connect(address, on_fault=faults.append, **options) as analyzer:
        analyzer.configure(Settings(1e6, 6e9, 1001, averages=2))
        s = analyzer.sweep(["S11", "S21", "S12", "S22"]).s
    assert faults == []
    return s


@pytest.mark.parametrize("ascii", [False, True], ids=["binary", "ascii"])
def test_a_sweep_over_vxi_11_is_the_sweep_over_the_socket(vna_twin, gateway, ascii):
    twin = vna_twin("fieldfox,noise=0,fault=user-cal")
    panel, expected = twin.panel(), sweep(twin.address)
    s = sweep(gateway(twin).address, visa_library="@py", ascii=ascii)
    np.testing.assert_allclose(s, expected, atol=1e-6)
    assert twin.panel() == panel


def test_a_long_sweep_is_waited_out_in_one_read(vna_twin, gateway, monkeypatch):
    monkeypatch.setattr(visa, "_SLICE_S", 0.02)
    served, faults = gateway(vna_twin("fieldfox,realtime=1")), []
    with connect(served.address, visa_library="@py", on_fault=faults.append) as analyzer:
        analyzer.configure(Settings(1e6, 1e9, 51))
        analyzer.sweep(["S11"])
    assert (faults, [link.timeouts for link in served.links]) == ([], [0])


@pytest.mark.parametrize("how", ["close", "Ctrl-C"])
def test_a_long_read_can_be_broken_off_and_the_panel_comes_back(vna_twin, gateway, how):
    twin = vna_twin("fieldfox,realtime=1,fault=user-cal")
    panel, served, faults = twin.panel(), gateway(twin), []
    analyzer = connect(served.address, visa_library="@py", on_fault=faults.append)
    analyzer.configure(Settings(1e6, 1e9, 1001, ifbw_hz=10))  # minutes

    def break_off():
        served.links[0].waiting.wait(20)
        analyzer.close() if how == "close" else _thread.interrupt_main()

    other = threading.Thread(target=break_off)
    other.start()
    with pytest.raises(InstrumentError if how == "close" else KeyboardInterrupt), analyzer:
        analyzer.sweep(["S11"])
    other.join()
    assert (faults, twin.panel()) == ([], panel)
