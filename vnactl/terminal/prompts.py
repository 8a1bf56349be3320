"""Prompts, progress and readings at a terminal, or as plain lines for a script."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from rich.console import Console, RenderableType
from rich.live import Live
from rich.text import Text

from vnactl.errors import with_flags
from vnactl.files.plan import sweep_settings as words
from vnactl.files.run.manifest import describe_instrument
from vnactl.results.summary import describe_measurement
from vnactl.session.operator import (
    Answer,
    Event,
    Frame,
    Judged,
    Notice,
    Prompt,
    Reading,
    Request,
    Started,
    Sweeping,
)
from vnactl.terminal import keyboard
from vnactl.terminal.displays import BADGES, LiveView, Progress, live_keys
from vnactl.units import format_duration, format_span, one_line
from vnactl.views.verdicts import COLOURS

_WORDS = {
    Answer.GO: ("", "y", "yes", "go"),
    Answer.REDO: ("r", "redo"),
    Answer.BACK: ("b", "back"),
    Answer.NEXT: ("n", "next"),
    Answer.KEEP: ("k", "keep"),
    Answer.SYMMETRIC: ("s", "symmetric"),
    Answer.FORGET: ("e", "earlier"),
    Answer.SKIP: ("o", "old"),
    Answer.QUIT: ("q", "quit"),
}
_LIVE_KEYS = {
    "s": (Request.SAVE,),
    "x": (Request.STOP,),
    "t": (Request.TURN,),
    "q": (Request.SAVE, Request.STOP),
    "\n": (Request.SAVE, Request.STOP),
    "\r": (Request.SAVE, Request.STOP),
}
_LINE_EVERY_S = 2.0


class TerminalOperator:
    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._displays = ExitStack()
        self._view: RenderableType | None = None
        self._requests: deque[Request] = deque()
        self._is_live = False
        self._printed_at, self._planned_units = 0.0, 0
        self.told: set[str] = set()

    @property
    def attended(self) -> bool:
        """A script has one line for each step, and none for a question."""
        return keyboard.is_interactive()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Take down whatever is being refreshed, and give the keyboard back."""
        self._displays.close()
        self._view, self._is_live = None, False

    def _say(self, text: str, style: str = "") -> None:
        line = Text(one_line(with_flags(text)), style)
        self._console.print(line, soft_wrap=not self._console.is_terminal)

    def ask(self, prompt: Prompt) -> Answer | str:
        self.close()
        if prompt.stage is None and (prompt.automatic or not keyboard.is_interactive()):
            return Answer.GO
        keyboard.forget_typed()
        if prompt.problem:
            self._say(prompt.problem, "bold red")
        self._say(prompt.text, "bold")
        if prompt.automatic and not prompt.wants_name:
            return Answer.NOBODY if prompt.problem else Answer.GO
        while True:
            self._say(f"  {_keys(prompt)}", "dim")
            if (line := keyboard.read_line()) is None:
                return Answer.NOBODY
            self._printed_at, typed = time.monotonic(), line.strip()
            for answer in (Answer.GO, Answer.QUIT, *prompt.answers):
                # A unit may be called Y or Go.
                if typed.lower() in _WORDS[answer][: 1 if prompt.wants_name else None]:
                    return answer
            if prompt.wants_name:
                return typed

    def poll(self) -> Request | None:
        if self._is_live and not self._requests:
            if keyboard.is_interactive():
                key = keyboard.read_key()
            elif (key := keyboard.read_key()) not in ("", "\n"):
                keyboard.read_line()
            self._requests.extend(_LIVE_KEYS.get(key.lower(), ()))
        return self._requests.popleft() if self._requests else None

    def tell(self, event: Event) -> None:
        match event:
            case Notice(text, warning):
                self.told.add(text)
                self._say(f"Warning: {text}" if warning else text, "yellow" if warning else "")
            case Started():
                self._introduce(event)
            case Sweeping(stage, done, total, _, remaining_s):
                left = format_duration(remaining_s)
                self._show(
                    Progress(event),
                    lambda: f"  {stage.title}: sweep {done + 1} of {total}, {left} left",
                )
            case Reading():
                self.close()
                self._say(f"  {event.summary}", "red" if event.problem else "green")
            case Judged(verdict, lot) if verdict.name or verdict.outcome:
                if not self._is_live:
                    self.close()
                badge = f" {verdict.word} ", BADGES[COLOURS[verdict.outcome]]
                reason = with_flags(f"{verdict.label}. {verdict.explain(lead=False)}")
                line = Text.assemble(badge, " ", one_line(reason))
                self._console.print(line, soft_wrap=not self._console.is_terminal)
                if verdict.name and len(lot.units) != self._planned_units:  # the end gives that
                    self._say(f"  {lot.tally()}", "dim")
            case Frame(_, number, live_role) if live_role:
                if not self._is_live:
                    self._displays.enter_context(keyboard.single_keys())
                    self._is_live, self._printed_at = True, 0.0
                    if not self._console.is_terminal:
                        self._say(live_keys(event))
                self._show(
                    LiveView(event),
                    lambda: f"Sweep {number}: {describe_measurement(event.measurement)}",
                )

    def _show(self, view: RenderableType, line: Callable[[], str]) -> None:
        """On a terminal, another thread draws the latest view. A log gets a line now and then."""
        if self._console.is_terminal:
            starting, self._view = self._view is None, view
            if starting:
                display = Live(
                    get_renderable=lambda: self._view or "",
                    console=self._console,
                    refresh_per_second=8,
                    transient=True,
                    redirect_stdout=False,
                )
                self._displays.enter_context(display)
        elif time.monotonic() - self._printed_at > _LINE_EVERY_S:
            if self._printed_at or self._is_live:
                self._say(line())
            self._printed_at = time.monotonic()

    def _introduce(self, started: Started) -> None:
        manifest = started.run.manifest
        plan, first = manifest.plan, manifest.settings[0]
        self._planned_units = len(plan.units)
        if manifest.instrument:
            self._say(describe_instrument(manifest.instrument, plan.instrument), "bold")
        if first.segments and not plan.study:
            for number, part in enumerate(first.segments, 1):
                self._say(f"Segment {number}: {words.describe_segment(part)}")
        else:
            span, power = format_span(first.start_hz, first.stop_hz), words.describe_power(first)
            label = "IF bandwidth " if first.ifbw_hz else ""
            at = label + ", ".join(map(words.describe_receiver, manifest.settings))
            self._say(", ".join(filter(None, (span, words.describe_points(first), power, at))))
        if standards := manifest.cal_settings:
            self._say(f"The standards are read at {words.describe_receiver(standards)}.")
        if own := manifest.own_calibration:
            self._say(f"Calibration: the analyzer's own, {own.describe()}.")
        elif how := plan.technique:
            source = f" from {manifest.reused.source}" if manifest.reused else ""
            self._say(f"Calibration: {how.title}{source}. Kit: {started.run.load_kit().title}.")
        sweeps = "1 sweep" if started.sweeps == 1 else f"{started.sweeps} sweeps"
        if started.sweeps:
            takes = format_duration(started.estimate_s)
            self._say(f"{sweeps} will take about {takes}, not counting the connections.")
        if plan.study and plan.study.quick:
            self._say("They will show which slower settings are needed.")


def _keys(prompt: Prompt) -> str:
    hints = {
        Answer.GO: "Enter: sweep" if prompt.stage else "Enter: finish",
        Answer.REDO: f"r: redo {prompt.redo_title}",
        Answer.BACK: "b: go back",
        Answer.NEXT: "n: keep its reading, go forward",
        Answer.SYMMETRIC: "s: it is reversed, and symmetric",
        Answer.FORGET: "e: the earlier one was wrong",
        Answer.KEEP: f"k: keep {'the readings' if prompt.stage else 'the calibration'} anyway",
        Answer.SKIP: "o: go on with the old calibration",
        Answer.QUIT: "q: quit",
    }
    if prompt.wants_name:
        hints |= {Answer.GO: "NAME and Enter: sweep   Enter alone: finish", Answer.QUIT: "q: pause"}
    return "   ".join(hints[answer] for answer in (Answer.GO, *prompt.answers, Answer.QUIT))
