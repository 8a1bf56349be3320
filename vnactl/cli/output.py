"""Command output: the result on standard output, or one message and an exit status."""

import json
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn, TextIO

import typer

from vnactl import errors
from vnactl.units import one_line

if TYPE_CHECKING:
    from vnactl.results.outcome import Outcome
    from vnactl.results.study import Study
    from vnactl.terminal import TerminalOperator
    from vnactl.views.shapes import Table

_FILE_LABELS = {
    "run": "Run",
    "result": "Result",
    "calibrated": "Unprocessed",
    "csv": "Table",
    "lot_csv": "Lot",
    "series_csv": "Series",
    "uncertainty_csv": "Uncertainty",
    "plan": "Plan",
    "circuit_csv": "Circuit",
    "spice": "Subcircuit",
    "plot": "Plot",
    "sheets": "Sheets",
    "report": "Report",
}


def _write(text: str, stream: TextIO) -> None:
    """Names and replies cannot act as control codes, and long lines break between words."""
    text = one_line(errors.with_flags(text))
    if stream.isatty() and len(text) > (width := shutil.get_terminal_size().columns):
        text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
    print(text, file=stream, flush=True)


def note(text: str) -> None:
    _write(text, sys.stderr)


def _classify(error: BaseException) -> tuple[int, str] | None:
    from vnactl_drivers import InstrumentError, SettingError

    match error:
        case errors.CheckError():
            return errors.FAILED, str(error)
        case errors.InputError() | SettingError():
            return errors.BAD_INPUT, str(error)
        case InstrumentError():
            return errors.INSTRUMENT_FAULT, str(error)
        case KeyboardInterrupt() | errors.StoppedError():
            return errors.INTERRUPTED, "Stopped."
        case OSError() if not isinstance(error, BrokenPipeError):
            where = f"{error.filename}: " if error.filename else ""
            return errors.BAD_INPUT, f"{where}{error.strerror or error}."
    return None


class CommandOutput:
    """A command's output: its warnings, and its result for a person or as JSON."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.warnings: list[str] = []
        self._told: Container[str] = ()

    def operator(self) -> "TerminalOperator":
        """What it has said during a run is not printed again at the end."""
        from vnactl.terminal import TerminalOperator

        operator = TerminalOperator()
        self._told = operator.told
        return operator

    def warn(self, *texts: str) -> None:
        for text in texts:
            if text not in self.warnings and text not in self._told:
                note(f"Warning: {text}")
            self.warnings += [text] * (text not in self.warnings)

    def say(self, line: str) -> None:
        """A line of the result that should not wait for the end."""
        _write(line, sys.stderr if self.as_json else sys.stdout)

    def done(
        self, lines: Iterable[str], summary: Mapping[str, object], status: int = 0
    ) -> NoReturn:
        if self.as_json:
            own = summary.get("warnings")
            said = list(dict.fromkeys([*(own if isinstance(own, list) else ()), *self.warnings]))
            whole = {**summary, "status": status, "warnings": said}
            print(errors.with_flags(json.dumps(whole, default=str)))
        else:
            for line in lines:
                self.say(line)
        raise typer.Exit(status)

    def with_outcome(self, outcome: "Outcome", status: int | None = None) -> NoReturn:
        from vnactl.results.summary import said_once

        status = outcome.status if status is None else status
        if status and self.as_json:
            note(outcome.sentence)
        table = ["", *study_table(outcome.study)] if outcome.study else []
        files = file_lines({"run": outcome.path, **outcome.files})
        seen = self._told if sys.stdout.isatty() else ()
        details = (line for line in outcome.details if line not in seen)
        self.done(
            [*table, "", *said_once([outcome.sentence, *details]), *files],
            outcome.summary(),
            status,
        )


@contextmanager
def ending(as_json: bool = False) -> Iterator[CommandOutput]:
    end = CommandOutput(as_json)
    with warnings.catch_warnings():
        warnings.simplefilter("always", errors.VnactlWarning)
        warnings.showwarning = lambda message, *_, **__: end.warn(str(message))
        try:
            yield end
        except (Exception, KeyboardInterrupt) as error:
            if (known := _classify(error)) is None:
                raise
            status, message = known
            note(message if status == errors.INTERRUPTED else f"Error: {message}")
            for line in getattr(error, "__notes__", ()):
                note(line)
            end.done((), {"error": message}, status)


def file_lines(files: Mapping[str, object]) -> list[str]:
    labels = {label: files[name] for name, label in _FILE_LABELS.items() if name in files}
    width = max(map(len, labels), default=0) + 1
    return [f"{label + ':':{width}} {path}" for label, path in labels.items()]


def table_lines(table: "Table") -> list[str]:
    head, *rows = table.brief()
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in (map(str.lower, head), *rows)]
    if table.chosen is not None:
        lines[1 + table.chosen] += "  <- use this"
    return lines


def study_table(study: "Study") -> list[str]:
    from vnactl.views.study_tables import brief_tables

    lines = []
    for table in brief_tables(study):
        notes = re.split(r"(?<=\.) (?=\D|\d+ )", table.note) if table.note else []
        lines += [f"{table.title}:", *table_lines(replace(table, chosen=None)), *notes, ""]
    return [line.rstrip() for line in lines[:-1]]
