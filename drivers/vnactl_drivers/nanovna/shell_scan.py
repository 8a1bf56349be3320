"""One `scan` of a text-shell NanoVNA, read in the best form that its firmware has, and checked."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import Reading
from ..errors import GlitchError
from ..links.link import Link, show
from ..model import Parameters
from ..segments import Segment
from .shell import PROMPT, Shell, parse_rows

# Bits of the scan mask. Firmware ignores those that it does not know.
_FREQUENCY, _S11, _S21, _BINARY = 1, 2, 4, 128
_NO_CALIBRATION, _NO_DELAY_OR_OFFSET = 8, 16 | 32


@dataclass(frozen=True)
class Scanner:
    link: Link
    shell: Shell
    most_points: int
    masks: bool
    """Whether `scan` can print what it has measured."""
    binary: bool
    twice: bool
    """Whether to compare each trace with a second copy, since a changed digit leaves a number."""
    skips_calibration: bool

    def scan(self, segment: Segment, names: Parameters, wait_s: float) -> Reading:
        scan = f"scan {segment.start_hz} {segment.stop_hz} {segment.points}"
        mask = _FREQUENCY | _S11 | _NO_DELAY_OR_OFFSET | (_S21 if "S21" in names else 0)
        mask |= _NO_CALIBRATION * self.skips_calibration
        if not self.masks:
            self.shell.tell(scan, wait_s)
            stored = [self._stored(index, segment.points) for index in range(len(names))]
            rows = np.column_stack([self._frequencies(segment.points), *stored])
        elif self.binary:
            rows = self._binary(scan, mask | _BINARY, segment.points, len(names), wait_s)
        else:
            text = self.shell.run(f"{scan} {mask}", wait_s)
            rows = parse_rows(text, frequencies=True, traces=len(names))
        if len(rows) != segment.points:
            raise GlitchError(f"{len(rows)} rows came for {segment.points} points")
        self._check_frequencies(rows[:, 0], segment)
        traces = {}
        for index, name in enumerate(names):
            pairs = rows[:, 1 + 2 * index : 3 + 2 * index]
            traces[name] = parsing.trace(pairs.ravel())
            if self.twice and not self._alike(pairs, self._stored(index, segment.points)):
                raise GlitchError(f"Two copies of {name} differ")
        return rows[:, 0], traces

    def _alike(self, pairs: NDArray[np.float64], text: NDArray[np.float64]) -> bool:
        if not self.binary:
            return np.array_equal(pairs, text)
        # The firmware works out its nine decimals in float32.
        return np.allclose(pairs, text, rtol=2e-7, atol=2e-9)

    def _binary(
        self, scan: str, mask: int, points: int, traces: int, wait_s: float
    ) -> NDArray[np.float64]:
        self.shell.begin(f"{scan} {mask}")
        header = self.link.read_exactly(4, wait_s)
        if header != struct.pack("<HH", mask, points):
            raise GlitchError(f"{show(header)} does not begin a block of {points} points")
        size = points * (4 + 8 * traces)
        block = self.link.read_exactly(size + len(PROMPT))
        if block[size:] != PROMPT:
            raise GlitchError("The prompt does not follow the block")
        rows = parsing.floats(block[:size], "<f4").reshape(points, -1)
        rows[:, 0] = np.frombuffer(block[:size], "<u4")[:: rows.shape[1]]
        return rows

    def _stored(self, index: int, points: int) -> NDArray[np.float64]:
        """The last scan's trace again. After a short scan, old rows follow it."""
        rows = parse_rows(self.shell.run(f"data {index}"), frequencies=False, traces=1)
        if len(rows) not in (points, self.most_points):
            raise GlitchError(f"{len(rows)} rows came for {points} points")
        return rows[:points]

    def _frequencies(self, points: int) -> NDArray[np.float64]:
        listed = parse_rows(self.shell.run("frequencies"), frequencies=True, traces=0)[:, 0]
        if np.count_nonzero(listed) != points:
            raise GlitchError(f"{len(listed)} frequencies came for {points} points")
        return listed[:points]

    def _check_frequencies(self, reported: NDArray[np.float64], segment: Segment) -> None:
        gaps, span = segment.points - 1, segment.stop_hz - segment.start_hz
        usual = segment.start_hz + (span * np.arange(segment.points) + gaps // 2) // gaps
        if np.array_equal(reported, usual):
            return
        # Other firmware truncates, works in float32 or goes by hundreds. Believe it if it insists.
        close = np.allclose(reported, usual, rtol=3e-7, atol=200)
        if not close or not np.array_equal(reported, self._frequencies(segment.points)):
            raise GlitchError("Its frequencies are not those that were asked for")


class ScanMemory:
    """Trace memory of firmware with no scan mask, whose scan a touch ends early and silently."""

    def __init__(self) -> None:
        self.last_hz = 0
        self._rows = np.zeros(0, np.complex128)

    def replace(self, segment: Segment, s11: NDArray[np.complex128]) -> None:
        old, self.last_hz = self._rows, segment.stop_hz
        self._rows = np.concatenate([s11, old[len(s11) :]])
        # Noise keeps a fresh reading from repeating the last one to nine decimals.
        if len(old) >= len(s11) and s11[-1] == old[len(s11) - 1] and s11[0] != old[0]:
            raise GlitchError("The scan stopped early, as it does when the unit is touched")


def in_time_domain(trace: NDArray[np.complex128]) -> bool:
    """`trace` is 101 readings within 100 Hz, which are alike unless they were transformed.

    Then they are an impulse at the start or, as a step response, have no imaginary part.
    """
    tail = np.abs(trace[20:])
    return bool(trace.any() and (not trace.imag.any() or abs(trace[0]) > 10 * np.median(tail)))
