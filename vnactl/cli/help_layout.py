"""Help under headings: the commands by job, and a long list of options by topic."""

import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import pairwise
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from vnactl.errors import InputError

_SHORT_LIST = 16
_TOPICS = {
    "Sweep": "start stop center span points ifbw power spacing averages",
    "Calibration": "cal cal_* method port kit* switch_terms first_tier isolation standard_repeats "
    "no_turn",
    "Calibration checks": "check*",
    "Standards' files": "short* open* load* thru offset_short* reflect* line reciprocal standard",
    "Post-processing": "extend* medium deembed* reciprocity gate* z0",
    "Series": "interval duration meta",
    "Output": "name out output csv plot no_report sheets uncertainty junit json",
    "Link": "driver visa_library ascii record",
}
"""Patterns of options' names. An option that matches none is the command's own, and comes first."""

_Rows = dict[str, list[tuple[str, str]]]


def _write(formatter: Any, rows: _Rows) -> None:
    width = max(len(term) for each in rows.values() for term, _ in each)
    for heading, each in rows.items():
        if each:
            with formatter.section(heading):
                formatter.write_dl([(term.ljust(min(width, 24)), text) for term, text in each])


def _topic(name: str) -> str:
    def matches(patterns: Iterable[str]) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    return next((topic for topic, each in _TOPICS.items() if matches(each.split())), "Options")


def _fail_junit(words: list[str], reason: str) -> None:
    """The files that a command line names, or else its plan."""
    from vnactl.files.formats.junit import failing_until_written, junit_named_in

    named: list[Path | None] = [Path(after) for word, after in pairwise(words) if word == "--junit"]
    for path in named or [junit_named_in(word) for word in words if word.endswith(".toml")]:
        if path and path.is_file():
            with suppress(InputError, OSError), failing_until_written(path):
                raise InputError(reason)


class ByTopic(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A mistyped option must not leave the passes of an earlier job for CI to read."""
        words = [part for word in args for part in re.split("(?<=^--junit)=", word)]
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if getattr(error, "exit_code", 0):
                _fail_junit(words, str(error))
            raise

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        rows: _Rows = {heading: [] for heading in ("Arguments", "Options", *_TOPICS)}
        for parameter in parameters:
            if record := parameter.get_help_record(ctx):
                if parameter.param_type_name == "argument":
                    heading = "Arguments"
                elif len(parameters) > _SHORT_LIST:
                    heading = _topic(parameter.name or "")
                else:
                    heading = "Options"
                rows[heading].append(record)
        _write(formatter, rows)


class ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows: _Rows = {}
        for name, command in self.commands.items():
            job = getattr(command, "rich_help_panel", None) or "Commands"
            rows.setdefault(job, []).append((name, command.get_short_help_str(200)))
        _write(formatter, rows)
