"""A VXI-11 server on loopback: the core channel and a port mapper, as ONC RPC (RFC 5531)."""

import socket
import struct
import threading
from contextlib import suppress
from typing import BinaryIO

from .controller import Controller
from .ports import ThreadedListener

PORT_MAPPER_PORT = 111
_PORT_MAPPER, _CORE, _ABORT = 100000, 0x0607AF, 0x0607B0
_VERSIONS = {_PORT_MAPPER: 2, _CORE: 1, _ABORT: 1}
_GET_PORT = 3
_CREATE_LINK, _WRITE, _READ, _READ_STB, _TRIGGER, _CLEAR, _REMOTE, _LOCAL = range(10, 18)
_LOCK, _UNLOCK, _DO_COMMAND, _DESTROY_LINK = 18, 19, 22, 23
_NOT_SUPPORTED, _IO_TIMEOUT, _IO_ERROR = 8, 15, 17
_NO_PROGRAM, _NO_VERSION, _NO_PROCEDURE, _GARBAGE = 1, 2, 3, 4
_END_FLAG, _TERMCHAR_FLAG = 0x08, 0x80
_REASONS = {"count": 1, "termchar": 2, "end": 4}
_LAST_FRAGMENT = 1 << 31
_LONGEST_WRITE = 1 << 20


class Vxi11Server:
    """The server. Any device name reaches the instrument, and on port 111 clients find it."""

    def __init__(self, controller: Controller, port: int) -> None:
        self._controller = controller
        self._listener = ThreadedListener(port, self._serve)
        self.port = self._listener.port
        self._datagrams: socket.socket | None = None
        if port == PORT_MAPPER_PORT:  # some clients ask the port mapper by UDP
            self._datagrams = socket.socket(type=socket.SOCK_DGRAM)
            threading.Thread(target=self._map_ports, args=[self._datagrams], daemon=True).start()

    def close(self) -> None:
        self._listener.close()
        self._controller.abort()
        if self._datagrams:
            with suppress(OSError):
                self._datagrams.shutdown(socket.SHUT_RDWR)
            self._datagrams.close()

    def _map_ports(self, datagrams: socket.socket) -> None:
        with suppress(OSError):
            datagrams.bind(("127.0.0.1", self.port))
            while (asked := datagrams.recvfrom(1024))[1]:
                datagrams.sendto(self._answer(asked[0]), asked[1])

    def _serve(self, client: socket.socket) -> None:
        with client.makefile("rb") as calls:
            while call := _record(calls):
                reply = self._answer(call)
                client.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)

    def _answer(self, call: bytes) -> bytes:
        accepted = call[:4] + _words(1, 0, 0, 0)
        try:
            program, version, procedure = struct.unpack_from(">3I", call, 12)
            at = 24
            for _ in ("credentials", "verifier"):
                at += 8 + (struct.unpack_from(">I", call, at + 4)[0] + 3 & ~3)
            if program not in _VERSIONS:
                return accepted + _words(_NO_PROGRAM)
            if version != _VERSIONS[program]:
                return accepted + _words(_NO_VERSION, _VERSIONS[program], _VERSIONS[program])
            if procedure == 0:
                result = b""
            elif program == _CORE:
                result = self._core(procedure, call[at:])
            elif program == _ABORT:
                self._controller.abort()
                result = _words(0)
            elif procedure == _GET_PORT:
                result = _words(self.port * (struct.unpack_from(">I", call, at)[0] in _VERSIONS))
            else:
                return accepted + _words(_NO_PROCEDURE)
        except struct.error:
            return accepted + _words(_GARBAGE)
        return accepted + _words(0) + result

    def _core(self, procedure: int, arguments: bytes) -> bytes:
        controller = self._controller
        if procedure == _CREATE_LINK:
            return _words(0, 1, self.port, _LONGEST_WRITE)
        if procedure == _WRITE:
            flags, size = struct.unpack_from(">2I", arguments, 12)
            controller.write(arguments[20 : 20 + size], bool(flags & _END_FLAG))
            return _words(0, size)
        if procedure == _READ:
            _, size, timeout_ms, _, flags, termchar = struct.unpack_from(">6I", arguments)
            stop = termchar & 0xFF if flags & _TERMCHAR_FLAG else None
            data, end = controller.read(size, stop, timeout_ms / 1000)
            error = {"timeout": _IO_TIMEOUT, "lost": _IO_ERROR}.get(end, 0)
            return _words(error, _REASONS.get(end, 0), len(data)) + data + bytes(-len(data) % 4)
        if procedure == _READ_STB:
            return _words(0, controller.serial_poll())
        if procedure == _TRIGGER:
            controller.trigger()
        elif procedure == _CLEAR:
            controller.clear()
        elif procedure in (_REMOTE, _LOCAL):
            controller.set_remote(procedure == _REMOTE)
        elif procedure not in (_LOCK, _UNLOCK, _DESTROY_LINK):
            # Among these is the interrupt channel, for which the server would have to connect out.
            return _words(_NOT_SUPPORTED) + _words(0) * (procedure == _DO_COMMAND)
        return _words(0)


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _record(calls: BinaryIO) -> bytes:
    """One call, joined from its fragments. Empty at the end, or if this is not RPC."""
    call = b""
    while len(head := calls.read(4)) == 4:
        last, size = divmod(int.from_bytes(head), _LAST_FRAGMENT)
        if len(call) + size > 2 * _LONGEST_WRITE:
            break
        call += calls.read(size)
        if last:
            return call
    return b""
