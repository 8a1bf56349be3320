"""Message-based instruments (8753, FieldFox): queries, an error queue, settings that read back."""

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from . import parsing
from .analyzer import Analyzer, InstrumentConnection
from .errors import GlitchError, NotTakenError, RefusedError, SilenceError, UnansweredError
from .links.link import show
from .model import Identity, Settings
from .panel_states import InstrumentIO
from .segments import Segment, by_point_count

DEFAULT_IFBW_HZ = 1000.0
_QUEUE_LIMIT = 120
_BUSY_S = 4.0
"""A query waits its turn behind earlier commands, which may be switching relays or redrawing."""


class MessageAnalyzer(Analyzer):
    _IDENTITY_QUERY: ClassVar[str]
    _ERROR_QUERY: ClassVar[str]
    _UNKNOWN_COMMAND: ClassVar[int]
    _TERMINATOR: ClassVar[str]
    _points: Sequence[int]
    _default_dbm: float

    def __init__(self, connection: InstrumentConnection, reply: str, identity: Identity) -> None:
        super().__init__(connection)
        self.identity = identity
        self._marker = re.compile(re.escape(reply.encode("latin-1")) + rb"\s*?\n")
        self._io = InstrumentIO(
            connection.name,
            self._ask_sure,
            self._ask_for,
            self._ask_optional,
            self._send,
            self._obeys,
        )
        self._knows: dict[str, bool] = {}
        """Whether this unit has each optional query that has been tried."""
        self._applied: dict[str, float] = {}
        self._warned: set[str] = set()

    def _take_over(self) -> None:
        for step in self._noting_steps():  # each has its own tries, as there is much to ask
            self._retry("reading its state", step)
        super()._take_over()

    @abstractmethod
    def _noting_steps(self) -> Iterable[Callable[[], object]]:
        """What can be learnt before `_survey` makes the first change to a sweep."""

    def _query_checks(self, headers: Iterable[str]) -> dict[str, Callable[[], object]]:
        queries = {f"{header}?": partial(self._ask, f"{header}?") for header in headers}
        return {self._ERROR_QUERY: self._errors, **queries}

    def _complete(self, settings: Settings) -> Settings:
        power = self._default_dbm if settings.power_dbm is None else settings.power_dbm
        ifbw = settings.ifbw_hz or DEFAULT_IFBW_HZ
        return replace(settings, ifbw_hz=float(ifbw), power_dbm=round(float(power), 1))

    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]:
        return by_point_count(start_hz, stop_hz, points, self._points)

    def _encode(self, command: str) -> bytes:
        return (command + self._TERMINATOR).encode("ascii")

    def _send(self, *commands: str) -> None:
        for command in commands:
            self._link.write(self._encode(command))

    def _line(self, wait_s: float = _BUSY_S) -> str:
        return self._link.read_until(b"\n", wait_s=wait_s).decode("latin-1").removesuffix("\r")

    def _ask(self, query: str, wait_s: float = _BUSY_S) -> str:
        self._send(query)
        try:
            return self._line(wait_s)
        except SilenceError as silence:
            # A query that is refused gets no reply. Only the error queue tells that from a loss.
            entries = []
            with suppress(GlitchError):
                entries = self._errors(wait_s=0)
            for code, text in entries:
                if code == self._UNKNOWN_COMMAND:
                    raise RefusedError(f"It refuses {query} ({code}, {text})") from None
            raise silence from None

    def _ask_sure(self, query: str) -> str:
        """Twice, on a link where a changed byte would not show."""
        if self._connection.exposed:
            return parsing.agreed(lambda: self._ask(query))
        return self._ask(query)

    def _held(self, read: Callable[[], NDArray[np.float64]]) -> NDArray[np.float64]:
        """The held trace. Twice, on a link where a changed byte would not show."""
        trace = read()
        if self._connection.exposed and trace.tobytes() != read().tobytes():
            raise GlitchError("Two copies of one trace differ")
        return trace

    def _ask_for(self, query: str, pattern: str) -> str:
        """A reply that is to be relied on or sent back, so it is read twice and must fit."""
        reply = parsing.agreed(lambda: self._ask(query)).strip()
        if not re.fullmatch(pattern, reply, re.ASCII):
            raise GlitchError(f"{query} was answered with {show(reply)}")
        return reply

    def _ask_optional(self, query: str, pattern: str) -> str | None:
        """None if this model or firmware lacks the query."""
        try:
            if query not in self._knows:  # one refusal may be of a damaged command
                self._knows[query] = self._tries(query) or self._tries(query)
            return self._ask_for(query, pattern) if self._knows[query] else None
        except UnansweredError:
            return None

    def _tries(self, query: str) -> bool:
        """Whether a query is known, found without waiting for a reply that may never come.

        The error query follows it at once. Its reply, if there is one, then comes first on a
        socket, and is overwritten on a bus.
        """
        self._send(query, self._ERROR_QUERY)
        line = self._line()
        try:
            code, _ = self._entry(line)
        except GlitchError:
            code, _ = self._entry(self._line())
        codes = {code, *(each for each, _ in self._errors())} if code else set()
        return not any(map(self._is_refusal, codes))

    def _obeys(self, command: str) -> bool:
        self._send(command)
        return not any(self._is_refusal(code) for code, _ in self._errors())

    @abstractmethod
    def _is_refusal(self, code: int) -> bool:
        """Whether a queued error says that a command or query was not carried out."""

    def _await(self, query: str, wait_s: float) -> None:
        if (reply := self._ask(query, wait_s)) not in ("1", "+1"):
            raise GlitchError(f"{query} was answered with {show(reply)}")

    def _errors(self, wait_s: float = _BUSY_S) -> list[tuple[int, str]]:
        """Empty the error queue."""
        entries: list[tuple[int, str]] = []
        while len(entries) < _QUEUE_LIMIT:
            self._send(self._ERROR_QUERY)
            entry = self._entry(self._line(wait_s))
            if entry[0] == 0:
                return entries
            entries.append(entry)
        raise GlitchError(f"Its error queue does not empty ({entries[-1][1]})")

    def _entry(self, line: str) -> tuple[int, str]:
        code, text = parsing.error_entry(line)
        # An entry cannot be read twice, but its words vouch for its number.
        if self._connection.exposed and (code == 0) != text.upper().startswith("NO ERROR"):
            raise GlitchError(f"{show(line)} is a damaged entry of the error queue")
        return code, text

    def _check_errors(self, after: str) -> None:
        # All are judged before any is raised, so that a lesser entry cannot hide an overload.
        for code, text in [entry for entry in self._errors() if self._invalidates(*entry)]:
            if code == self._UNKNOWN_COMMAND:
                raise RefusedError(f"It refuses a command in {after} ({code}, {text})")
            raise GlitchError(f"It reports error {code}, {text}, after {after}")

    @abstractmethod
    def _invalidates(self, code: int, text: str) -> bool:
        """Whether a queued error invalidates the data. Raises if trying again could do harm."""

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._connection.report(f"{self._connection.name} warns: {text}. Lower the power.")

    def _set(self, values: Mapping[str, float]) -> None:
        """Send the values that have changed, then read each of those back."""
        changed = {key: value for key, value in values.items() if self._applied.get(key) != value}
        if not changed:
            return
        self._send(*(f"{header} {value:.12g}" for header, value in changed.items()))
        for header, value in changed.items():
            self._confirm(header, value)
        self._check_errors(", ".join(changed))
        self._applied.update(changed)

    def _set_stimulus(self, headers: Sequence[str], segment: Segment, settings: Settings) -> None:
        """`headers` set the start, stop, points, IF bandwidth, power and averages."""
        grid = segment.start_hz, segment.stop_hz, segment.points
        values = *grid, settings.ifbw_hz or 0, settings.power_dbm or 0, settings.averages
        self._set(dict(zip(headers, values, strict=True)))

    def _confirm(self, header: str, value: float) -> None:
        took = parsing.number(self._ask(f"{header}?"))
        if not same(took, value):
            raise NotTakenError(f"{header} was set to {value:.12g} and reads back {took:.12g}")

    def _accepted(self, header: str, candidates: Iterable[float]) -> list[float]:
        """The candidates that this unit takes. It may round the others, or refuse them."""
        accepted = []
        for value in candidates:
            for _ in range(2):  # so that one damaged exchange cannot strike a value off
                self._send(f"{header} {value:.12g}")
                if same(parsing.number(self._ask_sure(f"{header}?")), value):
                    accepted.append(value)
                    break
        self._errors()
        return accepted

    def _resynchronise(self) -> None:
        self._link.port.control("clear")
        self._link.forget()
        try:
            self._find_marker()
        except SilenceError:  # an 8753B is deaf for a moment after a device clear
            self._find_marker()
        self._link.drain()
        for entry in self._errors():
            if not self._closed:
                self._invalidates(*entry)

    def _find_marker(self) -> None:
        self._send(self._IDENTITY_QUERY)
        self._link.skip_past(self._marker)


def same(read_back: float, sent: float) -> bool:
    """Equal but for the digits that a reply leaves out."""
    return math.isclose(read_back, sent, rel_tol=1e-9, abs_tol=0.03)
