"""Bare clients for the twins, written from the protocols and sharing nothing with the drivers."""

import re
import socket
import struct
from contextlib import ExitStack

import numpy as np
import pytest
import serial

import vnactl_sim


class Wire:
    """Bytes to and from a twin. The long timeout is met only by a test that is failing."""

    def __init__(self, twin):
        self.twin = twin
        if port := re.search(r"127\.0\.0\.1:+(\d+)", twin.address):
            self.socket = socket.create_connection(("127.0.0.1", int(port[1])), timeout=20)
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.write, self.close = self.socket.sendall, self.socket.close
            self.receive = lambda: self.socket.recv(1 << 20)
        else:
            device = serial.Serial(re.search("/dev/[^,]+", twin.address)[0], timeout=20)
            self.write, self.close = device.write, device.close
            self.receive = lambda: device.read(device.in_waiting or 1)
        self.buffer = b""
        self.begin()

    def begin(self):
        pass

    def fill(self):
        data = self.receive()
        if not data:
            raise ConnectionError("the twin is silent or has hung up")
        self.buffer += data

    def read(self, count):
        while len(self.buffer) < count:
            self.fill()
        data, self.buffer = self.buffer[:count], self.buffer[count:]
        return data

    def until(self, end):
        while end not in self.buffer:
            self.fill()
        data, _, self.buffer = self.buffer.partition(end)
        return data


class Hp(Wire):
    def begin(self):
        self.write(b"++addr 16\n++auto 0\n++eos 3\n++read_tmo_ms 3000\n")

    def send(self, message):
        data = message if isinstance(message, bytes) else message.encode()
        self.write(re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", data) + b"\n")

    def raw(self, message=""):
        """All that one read returns. The adapter's version marks the end."""
        self.send(message)
        self.write(b"++read eoi\n++ver\n")
        reply = self.until(b"Prologix GPIB")
        self.until(b"\n")
        return reply

    def number(self, query):
        return float(self.raw(query))

    def errors(self):
        return list(iter(lambda: int(self.raw("OUTPERRO").split(b",")[0]), 0))

    def trace(self, query="OUTPDATA"):
        return np.frombuffer(self.raw(f"FORM3;{query}")[4:], ">c16")

    def sweep(self, f, ifbw_hz=1000):
        self.send(f"STAR {f[0]};STOP {f[-1]};POIN {len(f)};IFBW {ifbw_hz};")
        s = np.zeros((len(f), 2, 2), complex)
        for row, column in np.ndindex(2, 2 if self.twin.model == "hp8753e" else 1):
            assert self.raw(f"S{row + 1}{column + 1};OPC?;SING;") == b"1\n"
            s[:, row, column] = self.trace()
        return s


class Fox(Wire):
    def send(self, message):
        self.write(message.encode() + b"\n")

    def ask(self, query):
        self.send(query)
        return self.until(b"\n").decode()

    def raw(self, message):
        self.send(f"{message}\n*OPT?")
        reply = self.until(b'"210,010')
        self.until(b"\n")
        return reply

    def errors(self):
        return list(iter(lambda: int(self.ask("SYST:ERR?").split(",")[0]), 0))

    def trace(self, number=1):
        self.send(f"FORM REAL,64;:CALC:PAR{number}:SEL;:CALC:DATA:SDATA?")
        size = int(self.read(int(self.read(2)[1:])))
        return np.frombuffer(self.read(size + 1)[:-1], "<c16")

    def sweep(self, f, ifbw_hz=1000):
        self.send(f"FREQ:STAR {f[0]};STOP {f[-1]};:SWE:POIN {len(f)};:BWID {ifbw_hz}")
        self.send("CALC:PAR:COUN 4;:INIT:CONT 0")
        assert self.ask("INIT:IMM;*OPC?") == "1"
        return np.stack([self.trace(n) for n in (1, 3, 2, 4)], axis=1).reshape(-1, 2, 2)


class Shell(Wire):
    def raw(self, line):
        self.write(line.encode() + b"\r")
        self.until(b"\r\n")
        return self.until(b"ch> ")

    def rows(self, line):
        return np.array([row.split() for row in self.raw(line).splitlines()], float)

    def sweep(self, f, ifbw_hz=1000):
        self.raw(f"bandwidth {ifbw_hz}" + " hz" * (self.twin.model == "nanovna"))
        s = np.zeros((len(f), 2, 2), complex)
        s[:, :, 0] = self.rows(f"scan {f[0]:.0f} {f[-1]:.0f} {len(f)} 6").view(complex)
        return s


class V2(Wire):
    def set_up(self, f):
        grid = (0x23, 0x00, int(f[0]), 0x23, 0x10, int(f[1] - f[0]), 0x21, 0x20, len(f))
        self.write(struct.pack("<BBQBBQBBH", *grid))

    def records(self, count):
        self.write(bytes([0x18, 0x30, count]))
        words = np.frombuffer(self.read(32 * count), "<i4").reshape(count, 8)
        waves = words[:, :6].astype(float).view(complex)
        return words[:, 6], waves[:, 1:] / waves[:, :1]

    def sweep(self, f, ifbw_hz=None):
        self.set_up(f)
        self.write(b"\x20\x30\x00")
        indices, ratios = self.records(len(f))
        s = np.zeros((len(f), 2, 2), complex)
        s[indices, :, 0] = ratios
        return s


CLIENTS = {"hp8753": Hp, "hp8753e": Hp, "fieldfox": Fox, "nanovna-v2": V2}


@pytest.fixture
def attach():
    """Starts a twin, unless given one, and returns a client whose `twin` it is."""
    with ExitStack() as stack:

        def attach(spec):
            twin = stack.enter_context(vnactl_sim.start(spec)) if isinstance(spec, str) else spec
            client = CLIENTS.get(twin.model, Shell)(twin)
            stack.callback(client.close)
            return client

        yield attach


@pytest.fixture
def grid():
    return np.linspace(100e6, 1100e6, 11)
