"""The front panel of a text-shell NanoVNA: noting it, setting it aside and putting it back."""

import re
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass

from ..errors import GlitchError, UnansweredError
from .shell import Shell

_FEWEST_POINTS = 21
_NOT_ZERO = r"\A(?=.*[1-9])(-?[0-9]+(?:\.[0-9]+)?)\Z"


@dataclass(frozen=True)
class ShellPanelState:
    """A panel state that changes raw data or stalls a sweep. Firmware without `word` skips it."""

    word: str
    """The command, which by itself is the query."""
    found: str = ""
    """Matches the reply unless the state is the ordinary one. Empty if there is no query."""
    aside: str = ""
    back: str = ""
    """With the match's last group in place of the braces."""
    always: bool = False
    """Set aside whatever was found."""
    detail: str = ""
    """Left as it is, and noted with the data under this name."""


# Older firmware ignores the mask bits that ask for uncorrected data, and does not say so.
CORRECTION = ShellPanelState("cal", r"(cal'ed)", "cal off", "cal on", always=True)
STATES = (
    # Another program's view of the screen, whose updates come among the replies.
    ShellPanelState("refresh", aside="refresh off", always=True),
    CORRECTION,
    ShellPanelState("edelay", _NOT_ZERO, "edelay 0", "edelay {}"),
    ShellPanelState("s21offset", _NOT_ZERO, "s21offset 0", "s21offset {}"),
    # Each sweep sets it. The original firmware only lists its values, so it gets its default.
    ShellPanelState("bandwidth", r"\Abandwidth ([0-9]+)|\{(1000)\|", back="bandwidth {}"),
    # One receiver's amplitude in place of the ratio.
    ShellPanelState("sample", aside="sample gamma", always=True),
    # These suit the unit or protect the DUT, and a calibration holds while they stay the same.
    ShellPanelState("threshold", r"current: ([0-9]+)", detail="harmonic_threshold_hz"),
    ShellPanelState("power", r"power: ([0-9]+)", detail="drive"),
    ShellPanelState("offset", r"current: ([0-9]+)", detail="if_hz"),
    ShellPanelState("tcxo", r"current: ([0-9]+)", detail="reference_hz"),
)
TRANSFORM = ShellPanelState("transform", aside="transform off", back="transform on")
"""No query shows it, and only some firmware applies it to a scan, so the driver tests for it."""


class Panel:
    """The front panel as it was found. Making one, and `note`, only ask questions."""

    def __init__(
        self, shell: Shell, commands: Set[str], may_reload: bool, *, keeps_correction: bool
    ) -> None:
        """`may_reload`: with correction on, `resume` or `sweep` may load the last saved slot."""
        self._shell, self._may_reload = shell, may_reload
        self._left_on = [CORRECTION] * keeps_correction
        self._states = [state for state in STATES if state.word in commands]
        if keeps_correction and not may_reload:
            self._states.remove(CORRECTION)
        self.replies: dict[str, str] = {}
        self.found: dict[ShellPanelState, str] = {}
        """The states that are not ordinary, with their values."""
        self.screen: list[str] | None = None
        """Start, stop and points, as `sweep` prints them; None until they are noted."""
        # Only NanoVNA-D and its copies keep a scan's points, and move markers when they resume.
        self._keeps_points = "scan_bin" in commands
        has_markers = self._keeps_points and "marker" in commands
        self._markers = self._marker_indices() if has_markers else {}

    def note(self) -> None:
        """Pause first, or some replies wait for the running sweep. Only the first call counts."""
        if self.screen is not None:
            return
        self.replies = {state.word: self._ask(state.word) for state in self._states if state.found}
        screen = self._screen()
        if self._keeps_points and screen:  # fewer are what another program's scan left
            screen[2] = str(max(int(screen[2]), _FEWEST_POINTS))
        for state in self._states:
            reply = self.replies.get(state.word, "").replace(",", ".")
            if state.found and (got := re.search(state.found, reply)):
                self.found[state] = got[got.lastindex or 0]
        self.screen = screen

    def details(self) -> dict[str, str]:
        noted = {state.detail: value for state, value in self.found.items() if state.detail}
        return noted | ({"drive": "auto"} if noted.get("drive") == "255" else {})

    def set_aside(self) -> None:
        self._shell.tell("pause")
        for state in self._states:
            if state.aside and state not in self._left_on and (state.always or state in self.found):
                with suppress(UnansweredError):
                    self._shell.tell(state.aside, wait_s=2)

    def undo_commands(self) -> list[str]:
        """For a unit that cannot be asked how its sweep stands."""
        return [*self._guard(), *self._sweep_commands()[: self._keeps_points], *self._commands()]

    def put_back(self) -> None:
        for command in self._guard():
            self._shell.run(command, wait_s=self._sweep_wait_s())
        # Setting the sweep ends centre and span mode, moves markers, and can drop a recalled
        # calibration. So it is sent only if a scan has changed it, and only as far as is needed.
        with suppress(UnansweredError):
            for command in self._sweep_commands():
                if self._screen() in (self.screen, []):
                    break
                self._shell.run(command, wait_s=2)
        for command in self._commands():
            self._shell.run(command, wait_s=self._sweep_wait_s() if command == "cal on" else 2)
        now = self._marker_indices() if self._markers else {}
        for number, index in self._markers.items():
            if now.get(number, index) != index:
                self._shell.tell(f"marker {number} {index}")
        if self.screen and (screen := self._screen()) not in (self.screen, []):
            raise GlitchError(f"Its sweep is {' '.join(screen)}, not {' '.join(self.screen)}")

    def _guard(self) -> list[str]:
        """Correction may be on, after a corrected sweep or a restore that was cut short."""
        return [CORRECTION.aside] * (self._may_reload and CORRECTION in self.found)

    def _sweep_wait_s(self) -> float:
        """`cal` waits for the end of the screen's sweep, if one is running."""
        stated = re.search(r"\(([1-9][0-9]*) ?Hz", self.replies.get("bandwidth", ""))
        return 2 + (3 * int(self.screen[2]) / int(stated[1]) if stated and self.screen else 0)

    def _commands(self) -> list[str]:
        commands = [state.back.format(value) for state, value in self.found.items() if state.back]
        correction = ["cal on"] * ("cal on" in commands)
        commands = [command for command in commands if command != "cal on"]
        if self._may_reload:
            return [*commands, "resume", *correction]
        return [*commands, *correction, "resume"]

    def _sweep_commands(self) -> list[str]:
        if not self.screen:
            return []
        # The original firmware prints frequencies as signed 32-bit numbers.
        start, stop, points = (n + 2**32 if n < 0 else n for n in map(int, self.screen))
        return [f"sweep 0 0 {points}"] * self._keeps_points + [f"sweep {start} {stop} {points}"]

    def _ask(self, word: str) -> str:
        with suppress(UnansweredError):
            return self._shell.ask(word)
        return ""

    def _screen(self) -> list[str]:
        reply = self._ask("sweep")
        return reply.split() if re.fullmatch(r"-?[0-9]+ -?[0-9]+ [0-9]+", reply) else []

    def _marker_indices(self) -> dict[str, str]:
        return dict(re.findall(r"(?m)^([0-9]+) ([0-9]+) [0-9]+", self._ask("marker")))
