"""The NanoVNA's text shell: echo, lines, prompt. After main.c of ttrftech/NanoVNA and NanoVNA-D."""

import re

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..errors import GlitchError
from ..links.link import Link, show

PROMPT = b"ch>"
"""Its trailing blank is taken with the next echo, so that nothing has to wait for it."""
_VERSION_ECHO = re.compile(rb"version\r\n")
_SPARE_PROMPTS = re.compile(rb" *(?:ch> *)*")
_TEXT_LIMIT = 1 << 17


class Shell:
    def __init__(self, link: Link) -> None:
        self._link = link

    def begin(self, command: str) -> None:
        """Send a line and check its echo: the shell runs whatever part of a line reached it."""
        self._link.write(command.encode("ascii") + b"\r")
        echo = self._link.read_until(b"\r\n")
        if _SPARE_PROMPTS.fullmatch(echo):  # some firmware prompts twice, with a line between
            echo = self._link.read_until(b"\r\n")
        if _SPARE_PROMPTS.sub(b"", echo, count=1) != command.encode("ascii"):
            raise GlitchError(f"{command!r} was echoed as {show(echo)}")

    def run(self, command: str, wait_s: float = 0.0) -> bytes:
        self.begin(command)
        return self._link.read_until(PROMPT, _TEXT_LIMIT, wait_s)

    def ask(self, command: str) -> str:
        """A reply that is to be relied on or sent back, so it is read twice."""
        return parsing.agreed(lambda: self.run(command)).decode("latin-1").strip()

    def tell(self, command: str, wait_s: float = 0.0) -> None:
        """A command that is silent when it succeeds."""
        if reply := self.run(command, wait_s).strip():
            raise GlitchError(f"{command!r} was answered with {show(reply)}")

    def catch_up(self, wait_s: float = 0.0) -> None:
        """Skip old output and prompts, up to the echo of a harmless command and its reply."""
        self._link.write(b"version\r")
        self._link.skip_past(_VERSION_ECHO, wait_s=wait_s)
        self._link.read_until(PROMPT)


def parse_rows(text: bytes, *, frequencies: bool, traces: int) -> NDArray[np.float64]:
    """Rows of an optional frequency, then the real and imaginary part of each trace.

    The firmware prints every value with the same number of decimals, so a digit lost or gained
    among them shows. Users can choose a decimal comma.
    """
    text = text.replace(b",", b".")
    first = re.search(rb"\.([0-9]+)", text)
    value = rb"-?(?:0|[1-9][0-9]*)\.[0-9]{%d}" % (len(first[1]) if first else 9)
    fields = [rb"[0-9]{1,10}"] * frequencies + [value] * (2 * traces)
    row = re.compile(b" ".join(fields) + b" ?")
    rows = text.strip(b"\r\n").splitlines()
    for line in rows:
        if not row.fullmatch(line):
            raise GlitchError(f"{show(line)} came where a row of data was due")
    return parsing.numbers(text.split(), len(rows) * len(fields)).reshape(-1, len(fields))
