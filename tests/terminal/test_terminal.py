"""The terminal operator on a pseudo-terminal, as a person meets it."""

import os
import pty
import re
import subprocess
import sys
import termios

import numpy as np
import skrf

from vnactl.terminal.displays import chart
from vnactl.views.shapes import Curve


def test_a_one_point_notch_reaches_the_bottom_of_the_chart():
    level = np.zeros(2001)
    level[1010] = -40
    lines = chart(
        [Curve("", np.linspace(1e6, 2e9, 2001), level)], width=49, rows=5
    ).plain.splitlines()
    assert lines[4].startswith(" -40 dB")
    assert len(lines[0][9:].strip()) == 40
    assert [len(line[9:].strip()) for line in lines[1:5]] == [1] * 4
    assert lines[5].split() == ["1", "MHz", "2", "GHz"]


def test_a_person_is_led_to_a_live_view_and_gets_the_terminal_back(vna_twin, tmp_path):
    twin = vna_twin("nanovna,realtime=1,dut=attenuator")
    ours, theirs = pty.openpty()
    modes = termios.tcgetattr(theirs)
    seen = b""

    def expect(pattern):
        nonlocal seen
        while not (found := re.search(pattern.encode(), seen, re.DOTALL)):
            seen += os.read(ours, 65536)
        seen = seen[found.end() :]

    command = f"measure {twin.address} --start 1M --stop 900M --points 51 --live --no-report"
    command += " --reciprocity mean"
    with subprocess.Popen(
        [sys.executable, "-m", "vnactl", *command.split(), "--out", tmp_path / "run"],
        **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "30"},
    ) as process:
        try:
            for step, thing in enumerate(("short", "load", "open", "thru", "turned", "dut"), 1):
                expect(f"Step {step} of 6.*q: quit")
                twin.plug(thing)
                # A bouncing key: the second Enter must not answer the next prompt.
                os.write(ours, b"\n\n" if step < 6 else b"\n")
            expect(r"S12 \(held\).*S12 - S21.*reciprocal")
            os.write(ours, b"t")
            expect("Reverse the DUT.*q: quit")
            twin.plug("turned")
            os.write(ours, b"\n")
            expect(r"S21 \(held\)")
            os.write(ours, b"q")
            expect("Result:")
        except BaseException:
            process.kill()
            raise
    assert (process.returncode, termios.tcgetattr(theirs)) == (0, modes)
    result = skrf.Network(tmp_path / "run" / "result.s2p")
    assert abs(result.s - twin.device(result.f)).max() < 0.01
