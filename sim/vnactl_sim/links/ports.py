"""A simulator's ports: a loopback socket or a pseudo-terminal, served by one thread."""

import contextlib
import os
import select
import socket
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence

from ..errors import SimError

_CHUNK = 65536
# `settle` sits out a wait of the instrument's that is shorter than this.
_PATIENCE_S = 0.25


class HangUpError(Exception):
    """The client has gone or the simulator is closing, so the reply under way is abandoned."""


def _listen(number: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", number))
    except OSError as error:
        raise SimError(
            f"Cannot listen on 127.0.0.1 port {number}: {os.strerror(error.errno or 0)}. "
            "Choose another port=, or leave it out to take a free one."
        ) from error


class ThreadedListener:
    """A loopback socket that serves each client on a thread of its own."""

    def __init__(self, number: int, serve: Callable[[socket.socket], None]) -> None:
        self._sockets = [_listen(number)]
        self.port: int = self._sockets[0].getsockname()[1]
        threading.Thread(target=self._accept, args=[serve], name="vnactl-sim", daemon=True).start()

    def close(self) -> None:
        for each in self._sockets[:]:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self, serve: Callable[[socket.socket], None]) -> None:
        def attend(client: socket.socket) -> None:
            with contextlib.suppress(OSError), client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                serve(client)
            self._sockets.remove(client)

        with contextlib.suppress(OSError):
            while True:
                self._sockets.append(client := self._sockets[0].accept()[0])
                threading.Thread(target=attend, args=[client], daemon=True).start()


class ServedPort(ABC):
    """A port that feeds an instrument. Every wait is a select that `close` can interrupt."""

    name: str

    def __init__(self) -> None:
        self._bell, self._bell_push = socket.socketpair()
        self._waiting: deque[threading.Event] = deque()
        self._closed = False
        self._thread: threading.Thread | None = None

    def serve(self, feed: Callable[[bytes], None], connected: Callable[[], None]) -> None:
        self._thread = threading.Thread(
            target=self._run, args=(feed, connected), name="vnactl-sim", daemon=True
        )
        self._thread.start()

    def settle(self) -> None:
        """Return once all that clients have sent is carried out, or is waiting on a sweep."""
        if not self._closed:
            done = threading.Event()
            self._waiting.append(done)
            self._bell_push.send(b".")
            done.wait(5)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._bell_push.send(b".")
        if self._thread:
            self._thread.join(5)
        self._release()
        self._bell.close()
        self._bell_push.close()

    def wait_until(self, moment: float) -> None:
        while (left_s := moment - time.monotonic()) > 0:
            if left_s > _PATIENCE_S:
                self._wake(len(self._waiting))
                # Nobody waits for a reply to a client that has gone: serve the next one at once.
                if self._deserted():
                    raise HangUpError
            self._wait(min(left_s, _PATIENCE_S))

    def write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            try:
                rest = rest[self._write(rest) :]
            except BlockingIOError:
                if not self._wait(_PATIENCE_S, writable=[self._output()]):
                    self._wake(len(self._waiting))
            except OSError as error:
                raise HangUpError from error

    def arrived(self) -> bytes:
        """What the client has sent while the instrument was busy, without waiting for more."""
        source = self._output()
        if source < 0 or source not in self._inputs():
            return b""
        return self._read(source, lambda: None) if select.select([source], [], [], 0)[0] else b""

    def _wait(self, timeout_s: float, writable: Sequence[int] = ()) -> bool:
        """False if all of the time passed."""
        rung, ready, _ = select.select([self._bell], writable, [], timeout_s)
        if self._closed:
            raise HangUpError
        if rung:
            self._bell.recv(_CHUNK)
        return bool(rung or ready)

    def _deserted(self) -> bool:
        return False

    def _wake(self, count: int) -> None:
        for _ in range(min(count, len(self._waiting))):
            self._waiting.popleft().set()

    def _run(self, feed: Callable[[bytes], None], connected: Callable[[], None]) -> None:
        bell = self._bell.fileno()
        while not self._closed:
            # Counted before looking, so that whatever a waiter sent beforehand is seen.
            waiters = len(self._waiting)
            ready, _, _ = select.select([bell, *self._inputs()], [], [], 0 if waiters else None)
            inputs = [each for each in ready if each != bell]
            if bell in ready:
                self._bell.recv(_CHUNK)
            if inputs:
                feed(self._read(inputs[0], connected))
            elif waiters:
                feed(b"")
                self._wake(waiters)
        self._wake(len(self._waiting))

    def go_silent(self) -> None:  # noqa: B027 - a serial line has no connection to lose
        """Forget the client without telling it, as a router or a restarted instrument does."""

    @abstractmethod
    def hang_up(self) -> None:
        """Break the link, as a pulled cable does."""

    @abstractmethod
    def _inputs(self) -> list[int]: ...

    @abstractmethod
    def _output(self) -> int: ...

    @abstractmethod
    def _read(self, source: int, connected: Callable[[], None]) -> bytes: ...

    @abstractmethod
    def _write(self, data: memoryview) -> int: ...

    @abstractmethod
    def _release(self) -> None: ...


class Loopback(ServedPort):
    """A loopback socket for several clients. A reply goes to the one that spoke last."""

    def __init__(self, number: int) -> None:
        self._listener = _listen(number)
        super().__init__()
        self.name = str(self._listener.getsockname()[1])
        self._clients: dict[int, socket.socket] = {}
        self._forgotten: deque[socket.socket] = deque()
        self._speaker = -1

    def go_silent(self) -> None:
        if client := self._clients.pop(self._speaker, None):
            self._forgotten.append(client)
        if len(self._forgotten) > 16:
            self._forgotten.popleft().close()

    def hang_up(self) -> None:
        if client := self._clients.pop(self._speaker, None):
            client.close()

    def _inputs(self) -> list[int]:
        # Oldest first, so that a client's last words come before its successor's first.
        return [*self._clients, self._listener.fileno()]

    def _output(self) -> int:
        return self._speaker

    def _read(self, source: int, connected: Callable[[], None]) -> bytes:
        if source not in self._clients:
            with contextlib.suppress(OSError):
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.setblocking(False)
                self._clients[client.fileno()] = client
                connected()
            return b""
        self._speaker, client = source, self._clients[source]
        with contextlib.suppress(OSError):
            if data := client.recv(_CHUNK):
                if sys.platform == "linux":
                    # A client that leaves Nagle's algorithm on would wait 40 ms for a delayed ACK.
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                return data
        self.hang_up()
        return b""

    def _write(self, data: memoryview) -> int:
        if self._speaker not in self._clients:
            raise HangUpError
        return self._clients[self._speaker].send(data)

    def _deserted(self) -> bool:
        try:
            if sys.platform == "linux":  # which can tell even behind commands that are unread
                poller = select.poll()
                poller.register(self._clients[self._speaker], select.POLLRDHUP)
                return bool(poller.poll(0))
            return not self._clients[self._speaker].recv(1, socket.MSG_PEEK)
        except BlockingIOError:
            return False
        except (KeyError, OSError):
            return True

    def _release(self) -> None:
        for each in (self._listener, *self._clients.values(), *self._forgotten):
            each.close()


class PseudoTerminal(ServedPort):
    _near_end: int

    def __init__(self, busy_s: float = 0.0) -> None:
        # The far ends stay open here. That lets clients come and go, and after a hang-up it keeps
        # the old name from passing to some other program's terminal.
        self._far_ends: deque[int] = deque()
        self._open()
        super().__init__()
        self._holder: threading.Timer | None = None
        if busy_s and sys.platform != "win32":
            import fcntl

            # Advisory, as pyserial's own lock is: the stricter TIOCEXCL does not stop root.
            fcntl.flock(self._far_ends[0], fcntl.LOCK_EX)
            self._holder = threading.Timer(busy_s, fcntl.flock, (self._far_ends[0], fcntl.LOCK_UN))
            self._holder.daemon = True
            self._holder.start()

    def _open(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        self._near_end, far_end = os.openpty()
        tty.setraw(far_end)
        os.set_blocking(self._near_end, False)
        self._far_ends.append(far_end)
        if len(self._far_ends) > 16:
            os.close(self._far_ends.popleft())
        self.name = os.ttyname(far_end)

    def hang_up(self) -> None:
        """The port vanishes and comes back under a new name, as a USB device does."""
        old = self._near_end
        self._open()
        os.close(old)

    def _inputs(self) -> list[int]:
        return [self._near_end]

    def _output(self) -> int:
        return self._near_end

    def _read(self, source: int, connected: Callable[[], None]) -> bytes:
        try:
            return os.read(source, _CHUNK)
        except BlockingIOError:  # the client flushed its output in the meantime
            return b""

    def _write(self, data: memoryview) -> int:
        return os.write(self._near_end, data)

    def _release(self) -> None:
        if self._holder:
            self._holder.cancel()
        for each in (self._near_end, *self._far_ends):
            os.close(each)
