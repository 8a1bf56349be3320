"""Front-panel states that a user may have left on: one row for each, and tables of rows.

Noting a table only asks. Setting it aside is a step of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from . import parsing
from .errors import GlitchError, InstrumentError

REPLY = r'"?[A-Za-z0-9_.+-]+"?'
"""One word or number, which is safe to send back as an argument."""


@dataclass(frozen=True)
class State:
    """Something on the front panel that changes raw data, or stalls or slows a sweep."""

    name: str
    query: str
    ordinary: str = ""
    """The reply when it is out of the way."""
    aside: str = ""
    """What gets it out of the way. Without one it is left, and recorded under its name."""
    back: str | tuple[str, ...] = ""
    """What puts it back, with {} for the reply found; or choices, of which one answers 1."""
    hides: tuple[str, ...] = ()
    """Settings that mean something else while it is on, and are put back after it."""
    unconfirmed: bool = False
    """No source says which reply is the ordinary one, so it is read after setting aside."""


@dataclass(frozen=True)
class InstrumentIO:
    """A driver's queries and commands, as its front panel uses them."""

    name: str
    ask: Callable[[str], str]
    ask_for: Callable[[str, str], str]
    ask_optional: Callable[[str, str], str | None]
    send: Callable[[str], None]
    obeys: Callable[[str], bool]
    """Send a command, and say whether it was accepted."""

    def setting(self, header: str, pattern: str | None = None) -> str:
        """Read twice, and fit to be sent back. Without a pattern it is a number."""
        reply = self.ask_for(f"{header}?", pattern or REPLY)
        return reply if pattern else f"{parsing.number(reply):.12g}"


@dataclass
class _Found:
    reply: str
    back: list[str]
    ordinary: str
    changed: bool = False

    @property
    def to_put_back(self) -> bool:
        return self.changed and not matches(self.reply, self.ordinary)


class PanelStates:
    """A table's rows on one instrument; or, with `select`, on the one trace that it selects."""

    def __init__(self, table: Sequence[State], io: InstrumentIO, select: str = "") -> None:
        self._table, self._io, self._select = table, io, select
        self._found: dict[State, _Found | None] = {}

    def note(self) -> None:
        if self._select and self.noting_steps():
            self._io.send(self._select)
        for step in self.noting_steps():
            step()

    def noting_steps(self) -> list[Callable[[], None]]:
        """One for each state that is not yet known. One that the instrument lacks is off."""
        return [partial(self._note, state) for state in self._table if state not in self._found]

    def _note(self, state: State) -> None:
        self._found[state] = self._find(state)

    def set_aside(self) -> None:
        """Ask afresh, as someone may have been at the panel, and turn off what is on."""
        if self._select:
            self._io.send(self._select)
        for state, found in self._present():
            if state.aside and (state.unconfirmed or not self._is(state, found.ordinary)):
                self._turn_off(state, found)

    def has(self, state: State) -> bool:
        return self._found.get(state) is not None

    def was_on(self, state: State) -> bool:
        """Whether it was found on, and has been set aside."""
        found = self._found.get(state)
        return found is not None and found.to_put_back

    def is_on(self, state: State) -> bool:
        """Whether it was found on, set aside or not."""
        found = self._found.get(state)
        return found is not None and bool(found.back)

    def details(self) -> dict[str, str]:
        return {state.name: _plain(f.reply) for state, f in self._present() if not state.aside}

    def ordinary_replies(self) -> dict[str, str]:
        """By query, for a driver that watches for changes."""
        return {state.query: found.ordinary for state, found in self._present() if state.aside}

    def aside_commands(self) -> list[str]:
        """For a restore to begin with, so that it does the same when it is sent twice."""
        return [state.aside for state in self.found_on()]

    def found_on(self) -> list[State]:
        """Those that were found on, and have been set aside."""
        return [state for state, found in self._present() if found.to_put_back]

    def back_commands(self, only: Sequence[State] | None = None) -> list[str]:
        wanted = self._table if only is None else only
        changed = [f for state, f in self._present() if f.to_put_back and state in wanted]
        commands = [command for found in reversed(changed) for command in found.back]
        return [self._select, *commands] if commands and self._select else commands

    def confirm_back(self) -> None:
        for state, found in self._present():
            if found.to_put_back and not self._is(state, found.reply):
                raise GlitchError(f"Its {state.name} is not as it was")

    def _present(self) -> Iterator[tuple[State, _Found]]:
        return ((state, found) for state, found in self._found.items() if found)

    def _find(self, state: State) -> _Found | None:
        reply = self._io.ask_optional(state.query, REPLY)
        if reply is None:
            return None
        if not state.aside or (matches(reply, state.ordinary) and not state.unconfirmed):
            return _Found(reply, [], state.ordinary)
        if isinstance(state.back, str):
            back = state.back.format(reply)
        elif (choice := chosen(self._io, state.back)) is None:
            return None  # without the option, an HP may answer 0 to every choice
        else:
            back = choice
        hidden = [(name, self._io.ask_optional(f"{name}?", REPLY)) for name in state.hides]
        values = [f"{name} {_plain(value)}" for name, value in hidden if value]
        return _Found(reply, [back, *values], state.ordinary)

    def _is(self, state: State, reply: str) -> bool:
        return matches(self._io.ask(state.query), reply)

    def _turn_off(self, state: State, found: _Found) -> None:
        changed_before, found.changed = found.changed, True
        for _ in range(3):  # a command may be damaged on the way
            if not self._io.obeys(state.aside):
                continue
            if state.unconfirmed:
                found.ordinary = parsing.agreed(lambda: self._io.ask(state.query))
                return
            if self._is(state, found.ordinary):
                return
        found.changed = changed_before
        raise InstrumentError(
            f"{self._io.name} will not turn off its {state.name}, which would invalidate the "
            f"sweep: {state.aside} has no effect. Change that on the front panel."
        )


def chosen(io: InstrumentIO, choices: Sequence[str]) -> str | None:
    """The first of some commands whose query answers 1."""
    return next((c for c in choices if io.ask_optional(f"{c}?", "[01]") == "1"), None)


def matches(reply: str, expected: str) -> bool:
    """The same number however it is written, or the same word in its short or long form."""
    reply, expected = _plain(reply), _plain(expected)
    return reply.startswith(expected) if expected.isalpha() else reply == expected


def _plain(reply: str) -> str:
    try:
        return f"{parsing.number(reply) + 0:.12g}"  # adding 0 makes -0 into 0
    except GlitchError:
        return reply.strip('" ')
