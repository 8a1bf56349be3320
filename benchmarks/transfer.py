"""Sweeps from twins that take no time themselves, beside other people's drivers."""

import logging
import socket
from collections.abc import Callable
from contextlib import closing
from unittest.mock import patch

import pynanovna
import skrf
from pynanovna.hardware import Hardware
from pynanovna.hardware.Serial import Interface
from skrf.vi.vna.keysight import FieldFox

from benchmarks.remote import remote_twin
from benchmarks.timing import medians_s, report, report_ratio
from vnactl.rf.arrays import PARAMETERS
from vnactl_drivers import Settings, connect


def _bytes_received(job: Callable[[], object]) -> int:
    sizes, receive = [], socket.socket.recv

    def counted(self: socket.socket, *arguments: int) -> bytes:
        sizes.append(len(data := receive(self, *arguments)))
        return data

    with patch.object(socket.socket, "recv", counted):
        job()
    assert sizes, "it does not read with recv"
    return sum(sizes)


def _fieldfox() -> None:
    with remote_twin("fieldfox") as one, remote_twin("fieldfox") as other:
        peer = FieldFox(other.address)
        peer.timeout = 20_000
        peer.frequency = skrf.Frequency(1e6, 6e9, 10_001, "Hz")
        with connect(one.address) as analyzer:
            analyzer.configure(Settings(1e6, 6e9, 10_001))
            jobs = (lambda: analyzer.sweep(PARAMETERS), peer.get_snp_network)
            report_ratio("FieldFox, 4 × 10001 points, beside scikit-rf", *medians_s(*jobs), 3)
            ours, theirs = map(_bytes_received, jobs)
    figure = f"{ours / 1e3:.0f} kB against {theirs / 1e3:.0f} kB, {ours / theirs:.2f} of them"
    report("The same, bytes received", figure, "0.5", ours <= theirs / 2)


def _nanovna() -> None:
    with remote_twin("nanovna") as one, remote_twin("nanovna") as other:
        port = Interface("serial", "twin")
        port.port = other.address
        # Its search by USB id would not find a pseudo-terminal, and must not touch real ports.
        with closing(port), patch.object(Hardware, "get_interfaces", lambda: [port]):
            peer = pynanovna.VNA(logging_level="critical")
            peer.set_sweep(1_000_000, 900_000_000, 401)
            with connect(one.address) as analyzer:
                analyzer.configure(Settings(1e6, 900e6, 401))
                times_s = medians_s(lambda: analyzer.sweep(["S11", "S21"]), peer.sweep)
    report_ratio("NanoVNA, 401 points, beside pynanovna", *times_s, 3)


def main() -> None:
    logging.disable()  # pynanovna logs three lines for every uncalibrated sweep
    _fieldfox()
    _nanovna()
