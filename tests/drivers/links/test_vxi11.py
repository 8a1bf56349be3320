"""The FieldFox through PyVISA-py's real VXI-11 client, and a small gateway to the twin."""

import socket
import struct
import threading
from contextlib import suppress

import numpy as np
import pytest

from vnactl_drivers import Settings, connect

CREATE_LINK, WRITE, READ = 10, 11, 12
COUNT, TERMINATOR, END = 1, 2, 4
IO_TIMEOUT, USE_TERMINATOR = 15, 0x80


class Gateway:
    """The core channel of VXI-11, as ONC RPC over TCP."""

    def __init__(self, twin):
        self.twin = socket.create_connection(("127.0.0.1", int(twin.address.split("::")[2])))
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"TCPIP0::127.0.0.1,{self.listener.getsockname()[1]}::inst0::INSTR"
        self.received = self.message = b""
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        with self.listener, self.twin, self.listener.accept()[0] as client:
            calls = client.makefile("rb")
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
        if procedure != READ:
            return bytes(4)
        _, size, timeout_ms, _, flags, terminator = struct.unpack(">6I", arguments)
        self.twin.settimeout(max(timeout_ms, 1) / 1000)
        with suppress(TimeoutError):
            while not self.message:
                self.take_message()
        data, reason = self.message[:size], COUNT
        if flags & USE_TERMINATOR and terminator in data:
            data, reason = data[: data.index(terminator) + 1], TERMINATOR
        self.message = self.message[len(data) :]
        head = (0, reason if self.message else END) if data else (IO_TIMEOUT, 0)
        return struct.pack(">3I", *head, len(data)) + data + bytes(-len(data) % 4)

    def take_message(self):
        """A message ends at a line feed, but not at one inside a block."""
        got, start = self.received, 0
        if got.startswith(b"#") and len(got) > 10:
            start = 2 + int(got[1:2]) + int(got[2 : 2 + int(got[1:2])])
        if end := got.find(b"\n", start) + 1:
            self.message, self.received = got[:end], got[end:]
        else:
            self.received += self.twin.recv(1 << 16)


def sweep(address, **options):
    faults = []
    with connect(address, on_fault=faults.append, **options) as analyzer:
        analyzer.configure(Settings(1e6, 6e9, 1001, averages=2))
        s = analyzer.sweep(["S11", "S21", "S12", "S22"]).s
    assert faults == []
    return s


@pytest.mark.parametrize("ascii", [False, True], ids=["binary", "ascii"])
def test_a_sweep_over_vxi_11_is_the_sweep_over_the_socket(vna_twin, ascii):
    twin = vna_twin("fieldfox,noise=0,fault=user-cal")
    panel, expected = twin.panel(), sweep(twin.address)
    s = sweep(Gateway(twin).address, visa_library="@py", ascii=ascii)
    np.testing.assert_allclose(s, expected, atol=1e-6)
    assert twin.panel() == panel
