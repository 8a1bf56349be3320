"""A running simulator: connecting standards and DUTs to it, and inspecting its state."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .command_table import CommandRow, UserReply
from .errors import SimError
from .fieldfox.instrument import SimulatedFieldFox
from .hp8753.instrument import SimulatedHP8753
from .links.controller import Controller, GpibCard, MessageExchange
from .links.link import Instrument, SimulatedLink
from .links.ports import Loopback, PseudoTerminal, ServedPort
from .links.prologix import Prologix
from .links.vxi11 import PORT_MAPPER_PORT, Vxi11Server
from .nanovna.shell import ShellNanoVNA
from .nanovna.v2 import BinaryNanoVNA
from .physics.bench import Receiver, SimulatedBench
from .physics.devices import Complex, FileReader, Response, find_device
from .spec import parse

_RECEIVERS = {
    "hp8753": Receiver(2.5e-4),
    "hp8753e": Receiver(2e-4),
    "fieldfox": Receiver(4.5e-4, usual_dbm=-15),
    "nanovna": Receiver(4e-4),
    "nanovna-classic": Receiver(6e-4),
    "nanovna-v2": Receiver(5e-4),
}
_TCP_PORTS = {"fieldfox": 5025, "hp8753": 1234}


class Twin:
    """A simulated analyzer, served on a daemon thread until it is closed. Made by `start`."""

    def __init__(self, bench: SimulatedBench, port: ServedPort | None) -> None:
        self._bench, self._port = bench, port
        self.model = bench.spec.model
        self.device_ports = bench.device.ports
        self.kit = bench.kit
        """The standards that a built-in calibration measures. Replace one to make it a bad one."""
        self._link = link = SimulatedLink(bench)
        self._instrument: Instrument
        self._vxi11: Vxi11Server | None = None
        device: MessageExchange | GpibCard | None = None
        stream: Instrument | None = None
        self._command_rows: Callable[[], Iterable[CommandRow[object]]] = list
        match bench.spec.family:
            case "hp8753":
                analyzer, address = SimulatedHP8753(bench), int(bench.spec.numbers["address"])
                self._instrument = Prologix(bench, link, analyzer, address)
                stream = Prologix(bench, link, analyzer, None)
                device, self._command_rows = GpibCard(bench, link, analyzer), analyzer.command_rows
            case "fieldfox":
                self._instrument = fieldfox = SimulatedFieldFox(bench, link)
                device, self._command_rows = MessageExchange(fieldfox), fieldfox.command_rows
            case "shell":
                self._instrument = shell = ShellNanoVNA(bench, link)
                self._command_rows = shell.command_rows
                if isinstance(port, PseudoTerminal):  # a socket has nobody to greet yet
                    port.write(shell.banner)
            case "v2":
                self._instrument = BinaryNanoVNA(bench, link)
        plain = Controller(bench, link, stream or self._instrument)
        bus = Controller(bench, link, self._instrument, device) if device else plain
        # A serial name is an HP's adapter. A FieldFox has no serial port, so there it is an alias.
        self._controllers = {"bus": bus, "socket": plain, "serial": plain if stream else bus}
        if port:
            port.serve(partial(self._feed, port), self._instrument.connected)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if server := self._port or self._vxi11:
            server.close()

    @property
    def address(self) -> str:
        """What to connect to. A serial port has a new name after the `disconnect` fault."""
        spec = self._bench.spec
        if self._vxi11:
            port = self._vxi11.port
            host = "127.0.0.1" if port == PORT_MAPPER_PORT else f"127.0.0.1,{port}"
            gpib = f"gpib0,{spec.numbers['address']:.0f}" if spec.family == "hp8753" else ""
            return f"TCPIP0::{host}::{gpib or 'inst0'}::INSTR"
        if not self._port:
            return self._resource_names()[0]
        name = self._port.name
        if spec.family == "fieldfox":
            return f"TCPIP0::127.0.0.1::{name}::SOCKET"
        on_socket, exposed = isinstance(self._port, Loopback), spec.words["exposed"]
        line = "" if exposed == "auto" else f",exposed={exposed}"
        if spec.family == "hp8753":
            host = "127.0.0.1:" if on_socket else ""
            return f"prologix:{host}{name},address={spec.numbers['address']:.0f}{line}"
        return f"socket://127.0.0.1:{name}{line}" if on_socket else name + line

    def plug(self, what: str | Response) -> None:
        """Connect `short`, `open`, `load`, `thru`, `dut`, `reversed` (or `turned`) or `nothing`.

        A callable is a two-port: it takes n frequencies in Hz and returns S-parameters of shape
        (n, 2, 2), referred to 50 ohm.
        """
        self._settle()
        self._bench.plug(what)

    def plug_ports(self, ports: tuple[int, int], terminations: Response | None = None) -> None:
        """Put cables 1 and 2 on these ports of the DUT, and terminations on its others.

        `terminations` gives the reflection for every port, shape (n, ports); by default none.
        """
        device, skew = self._bench.device, math.radians(self._bench.spec.numbers["skew"])
        pair = device.pair(ports, terminations or (lambda f: np.zeros((len(f), 8), np.complex128)))
        # As with two ports, the skew is on the way from the higher port to the lower.
        turn = np.exp(1j * skew * np.array([[0, ports[0] < ports[1]], [ports[0] > ports[1], 0]]))
        self.plug(lambda f: pair(f) * turn)

    def whole_device(self, frequency_hz: ArrayLike) -> Complex:
        """As `device`, with all the ports of one that has more than two."""
        response = self._bench.device.whole or self._bench.device.response
        return response(np.atleast_1d(np.asarray(frequency_hz, np.float64)))

    def device(self, frequency_hz: ArrayLike) -> Complex:
        """The DUT's true S-parameters, shape (n, 2, 2). Outside a file's span: `SimError`."""
        return self._bench.device.response(np.atleast_1d(np.asarray(frequency_hz, np.float64)))

    def clock(self) -> float:
        """Seconds of sweep and bus time that the real instrument would have taken so far."""
        self._settle()
        return self._bench.clock.accounted_s

    def wait(self, seconds: float) -> None:
        """Let time pass at once, for the options `warmup` and `wander`."""
        if not 0 <= seconds < math.inf:
            raise SimError(f"A simulator cannot wait for {seconds:g} s. Give zero or more.")
        self._settle()
        self._bench.drift.idle_s += seconds

    def noise_rms(
        self, ifbw_hz: float | None = None, *, power_dbm: float | None = None, averages: int = 1
    ) -> float:
        """The rms complex noise of any one S-parameter of one sweep, relative to its tracking.

        That is the noise after error correction, to within the few per cent that port mismatch
        adds. Parameters are independent, so S12 - S21 has √2 times as much. The defaults are the
        power that the simulator starts with, and an instrument that has no bandwidth control.
        """
        return self._bench.noise_rms(ifbw_hz or 1000.0, power_dbm, averages)

    def panel(self) -> dict[str, object]:
        """The front panel's state, once all that has been sent so far is carried out."""
        self._settle()
        return self._instrument.panel()

    def commands(self) -> list[str]:
        """The last 2000 commands received, oldest first. Binary ones are in hexadecimal."""
        self._settle()
        return list(self._bench.commands)

    def refused(self) -> list[str]:
        """The last 2000 commands that the instrument did not carry out, oldest first."""
        self._settle()
        return list(self._bench.refused)

    def command_rows(self) -> list[CommandRow[object]]:
        """The commands that this model carries out: `header`, `group` and `summary` of each."""
        return list(self._command_rows())

    def define(self, header: str, reply: UserReply = None) -> None:
        """Add a command, or override one: `define("SYSTem:BATTery?", "87")`.

        `reply` is the answer, None to accept the command in silence, or a function that takes the
        argument's text and returns one of those.
        """
        if self._bench.spec.family == "v2":
            raise SimError("The NanoVNA V2 has registers, and no commands to define.")
        self._settle()
        self._bench.user_commands.define(header, reply)

    def inject(self, fault: str) -> None:
        """Add passing faults, written as for `fault=`. Their occasions are counted from now."""
        self._settle()
        self._bench.faults.add(fault)

    def struck(self) -> dict[str, int]:
        """How often each passing fault has struck."""
        self._settle()
        return dict(self._bench.faults.struck)

    @property
    def problem(self) -> str | None:
        """Why a sweep had no numbers in it, if one had none: a file's span was left, say."""
        return self._bench.problem

    def _resource_names(self) -> list[str]:
        """What the PyVISA back end lists: the usual name, then those of other interfaces."""
        spec = self._bench.spec
        if spec.family == "hp8753":
            return [f"GPIB0::{spec.numbers['address']:.0f}::INSTR", "ASRL1::INSTR"]
        if spec.family == "fieldfox":
            return ["TCPIP0::127.0.0.1::inst0::INSTR", "USB0::0x2A8D::0x5C18::MY53100000::INSTR"]
        return ["ASRL1::INSTR"]

    def _tcp_ports(self) -> str:
        """The port that the real one listens on, and this one's. Empty if either has none."""
        usual = _TCP_PORTS.get(self._bench.spec.family)
        return f"{usual}:{self._port.name}" if usual and isinstance(self._port, Loopback) else ""

    def _visa(self, way: str, operation: str, *arguments: object) -> object:
        """One call of the PyVISA back end. `way` is "bus", "socket" or "serial"."""
        if operation == "resource_names":
            return self._resource_names()
        if operation.startswith("_") or operation not in vars(Controller):
            raise SimError(f"There is no VISA operation {operation!r}.")
        controller = self._controllers.get(way, self._controllers["bus"])
        return getattr(controller, operation)(*arguments)

    def _settle(self) -> None:
        if self._port:
            self._port.settle()

    def _feed(self, port: ServedPort, data: bytes) -> None:
        with self._link.through(port):
            self._instrument.feed(self._link.receive(data))


def _bench(spec: str, read_file: FileReader | None) -> SimulatedBench:
    parsed = parse(spec)
    dut = find_device(parsed.words["dut"], read_file)
    return SimulatedBench(parsed, dut, _RECEIVERS[parsed.model])


def in_process(spec: str) -> Twin:
    """A simulator that listens nowhere, for the PyVISA back end."""
    return Twin(_bench(spec, None), None)


def start(spec: str, *, read_file: FileReader | None = None) -> Twin:
    """Serve `MODEL[,option=value...]`. `read_file` loads `dut=FILE`; scikit-rf does by default."""
    bench = _bench(spec, read_file)
    parsed = bench.spec
    if parsed.words["link"] == "vxi11":
        twin = Twin(bench, None)
        twin._vxi11 = Vxi11Server(twin._controllers["bus"], int(parsed.numbers["port"]))
        return twin
    if parsed.words.get("link") == "usb":
        with suppress(OSError):  # Windows has no pseudo-terminals, and some containers have none
            busy_s = parsed.numbers["late"] if "busy-port" in bench.faults else 0
            return Twin(bench, PseudoTerminal(busy_s))
    return Twin(bench, Loopback(int(parsed.numbers["port"])))
