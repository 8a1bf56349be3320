import os
import socket
import threading
from contextlib import ExitStack

import numpy as np
import pytest

import vnactl_drivers
import vnactl_sim
from vnactl_drivers import Settings, connection
from vnactl_drivers.links.ports import Port


class Bench:
    """A noiseless twin, and the faults that the driver has reported."""

    def __init__(self, stack, spec):
        self._stack = stack
        self.twin = stack.enter_context(vnactl_sim.start(f"{spec},noise=0"))
        self.found = self.twin.panel()
        self.faults = []

    def connect(self, address=None, **options):
        analyzer = vnactl_drivers.connect(
            address or self.twin.address, on_fault=self.faults.append, **options
        )
        return self._stack.enter_context(analyzer)

    def read(self, analyzer, what, parameters=("S11", "S21")):
        self.twin.plug(what)
        return analyzer.sweep(parameters)

    def calibration_error(self, analyzer, settings=None):
        """How far the device's S11 is from the truth after a short-load-open correction (R158)."""
        analyzer.configure(settings or Settings(1e6, 901e6, 101))
        sweeps = [self.read(analyzer, what) for what in ("short", "load", "open")]
        short, load, open_ = (sweep.s[:, 0, 0] for sweep in sweeps)
        frequency_hz = sweeps[0].frequency_hz

        def reflection(hz):
            return 0.6 * np.exp(-2j * np.pi * hz * 1.7e-9)

        def device(hz):
            return reflection(hz)[:, None, None] * np.array([[1, 0], [0, 0]])

        m = self.read(analyzer, device).s[:, 0, 0]
        corrected = (m - load) * (open_ - short)
        corrected /= (m - open_) * (short - load) - (m - short) * (load - open_)
        return np.abs(corrected - reflection(frequency_hz)).max()


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda spec: Bench(stack, spec)


class Transcript(Port):
    """Plays (sent, reply) pairs in order. It has no clock: a missing reply times out at once."""

    def __init__(self, pairs):
        self.pairs = list(pairs)
        self.pending = b""

    def write(self, data):
        assert self.pairs, f"{data!r} was sent after the end of the transcript"
        expected, reply = self.pairs.pop(0)
        assert data == expected
        self.pending += reply

    def read(self, want, timeout_s):
        data, self.pending = self.pending, b""
        return data

    def control(self, action):
        self.write(f"<{action}>".encode())

    def close(self):
        pass


@pytest.fixture(scope="session")
def scripted_port():
    return Transcript


@pytest.fixture
def transcript(monkeypatch, request):
    """Connects through a transcript, and fails if any of it is left over."""
    ports = []

    def connect(address, pairs, **options):
        ports.append(Transcript(pairs))
        monkeypatch.setattr(connection, "_open_port", lambda *_: ports[-1])
        monkeypatch.setattr(connection, "exclusive", lambda *_: ExitStack())
        return vnactl_drivers.connect(address, **options)

    yield connect
    assert [port.pairs for port in ports] == [[]] * len(ports)


@pytest.fixture
def terminal():
    """A pseudo-terminal with nothing behind it: its name, and the instrument's end."""
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    yield os.ttyname(far), near
    os.close(near)
    os.close(far)


@pytest.fixture
def server():
    """Serves one loopback client with `talk(connection)`, and gives the address."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def start(talk):
            def run():
                try:
                    with listener.accept()[0] as client:
                        talk(client)
                except OSError:
                    pass

            threading.Thread(target=run, daemon=True).start()
            return f"127.0.0.1:{listener.getsockname()[1]}"

        yield start
