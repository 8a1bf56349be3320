"""The manual's generated reference pages. `python docs/generate.py` writes them."""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, get_args

import typer

import vnactl
from vnactl.cli import app
from vnactl_sim import faults
from vnactl_sim.twin import in_process

FOLDER = Path(__file__).parent / "reference"
Row = tuple[str, str]


def _table(head: Row, rows: Iterable[Row]) -> str:
    first, *rest = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in (head, *rows))
    return "\n".join((f"| {first} |", "|---|---|", *(f"| {line} |" for line in rest)))


def _codes(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


# The command reference

_COMMANDS = """# Command reference

Generated from the program by `python docs/generate.py`; `vnactl COMMAND --help` prints the same.
Options that many commands take are described once, under [shared options](#shared-options). See
also [quantities and units](files.md#quantities) and the [exit status](runs.md#exit-status)."""
_SHARED_BY = 3
_GENERAL = "General"


class _Help:
    """A help formatter that keeps each row, with the topic that --help prints it under."""

    def __init__(self, command: Any, context: Any) -> None:
        self.rows: dict[Row, str] = {}
        self.usage = re.sub(
            r"[{}]|(?<=\.{3})\.{3}", "", " ".join(command.collect_usage_pieces(context))
        )
        command.format_options(context, self)

    @contextmanager
    def section(self, heading: str) -> Iterator[None]:
        self.topic = _GENERAL if heading in ("Arguments", "Options") else heading
        yield

    def write_dl(self, rows: Iterable[Row]) -> None:
        for term, text in rows:
            self.rows[re.sub(r" <.*>", "", term).strip(), _prose(text)] = self.topic


def _prose(text: str) -> str:
    """Help text as Markdown, with its flags as code."""
    text = re.sub(r"(?<=\S)\s(?!\n) *", " ", text)
    return re.sub(r"(?<![\w`-])(--\w[\w-]*|-o\b)", r"`\1`", text)


def _options(rows: Iterable[Row]) -> str:
    return _table(("Option", "Meaning"), ((f"`{term}`", text) for term, text in rows))


def _link(heading: str) -> str:
    return f"[{heading}](#{re.sub(r'[^a-z -]', '', heading.lower()).replace(' ', '-')})"


def commands() -> Iterator[str]:
    program: Any = typer.main.get_command(app)
    top = typer.Context(program, help_option_names=[])
    helps = {name: _Help(each, typer.Context(each, top)) for name, each in program.commands.items()}
    uses = Counter(row for each in helps.values() for row in each.rows)
    # A short help has no topics, so the longest that has an option says where it belongs.
    topics: dict[Row, str] = {}
    for each in sorted(helps.values(), key=lambda each: -len(each.rows)):
        topics |= {row: topic for row, topic in each.rows.items() if row not in topics}
    shared: dict[str, list[Row]] = {}
    for row, topic in topics.items():
        if uses[row] >= _SHARED_BY:
            shared.setdefault(topic, []).append(row)

    yield _COMMANDS
    yield _options(each.get_help_record(top) for each in program.params)
    for name, command in program.commands.items():
        rows = helps[name].rows
        yield f"## vnactl {name}\n\n`vnactl {name} {helps[name].usage}`"
        yield _prose(inspect.cleandoc(command.help))
        if own := [row for row in rows if uses[row] < _SHARED_BY]:
            yield _options(own)
        lines = []
        for topic, group in shared.items():
            if names := [row[0].split()[0].rstrip(",") for row in group if row in rows]:
                lines.append(
                    f"- {_link(topic)}: {'all' if len(names) == len(group) else _codes(names)}"
                )
        yield from ("Shared options:", "\n".join(lines))
    yield "## Shared options"
    for topic, group in shared.items():
        yield from (f"### {topic}", _options(group))


# The Python reference

_PYTHON = """# Python reference

Every public name of `vnactl`, generated from its docstring by `python docs/generate.py`.
[Automation with Python](../automation/python.md) is the introduction, and the keywords are
[plan keys](../automation/plans.md#plan-keys).

In the examples, `"cal"` and `cal` are a SOLT calibration's run and its `Calibration`, and `"run"`
is a measurement of a 10 dB pad. `raw` is its raw sweep, `dut` its result, and `repeats` two more
raw sweeps."""
_MEMBERS = {
    "Calibration": "solve apply to_skrf write_saver",
    "CorrectedSweep": "result verdict readings",
    "Operator": "ask tell poll",
    "Outcome": "networks verdict sentence summary",
    "Session": "calibrate measure check outcome reconnect close",
}


def _keywords(function: Any) -> list[str]:
    """Those that its **keys stand for."""
    *_, last = inspect.signature(function).parameters.values()
    return [*get_args(last.annotation)[0].__annotations__] if last.kind is last.VAR_KEYWORD else []


def _signature(name: str, function: Any) -> str:
    shown = []
    for each in inspect.signature(function).parameters.values():
        if each.name != "self":
            is_function = callable(each.default) and each.default is not each.empty
            default = ... if is_function else each.default
            shown.append(each.replace(annotation=each.empty, default=default))
    call = f"`{name}{inspect.Signature(shown)}`".replace("Ellipsis", "...")
    own, usual = _keywords(function) if shown else [], _keywords(vnactl.calibrate)
    if function is not vnactl.calibrate and {*usual} <= {*own}:
        more = _codes(key for key in own if key not in usual)
        return f"{call}\n\nKeywords: those of [`calibrate`](#calibrate){more and ', and '}{more}."
    return f"{call}\n\nKeywords: {_codes(own)}." if own else call


def _docstring(thing: Any) -> str:
    text, *sections = re.split(r"\n\n(\w+)\n-+\n", inspect.cleandoc(thing.__doc__ or ""))
    if text.startswith(f"{getattr(thing, '__name__', '')}("):
        # A dataclass with no docstring has its signature for one.
        return f"Fields: {_codes(inspect.signature(thing).parameters)}."
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            text += f"\n\n```pycon\n{body}\n```"
            continue
        items = re.findall(r"^(\S.*?)(?: : (.*))?((?:\n    .*)+)", body, re.MULTILINE)
        text += "\n" + "".join(
            f"\n- `{names}`{f' ({kind})' * bool(kind)}: {' '.join(words.split())}"
            for names, kind, words in items
        )
    return text


def python() -> Iterator[str]:
    yield _PYTHON
    things = {name: getattr(vnactl, name) for name in sorted(vnactl.__all__, key=str.lower)}
    functions = [name for name, thing in things.items() if inspect.isfunction(thing)]
    yield "## Functions"
    for name in functions:
        yield from (f"### {name}", _signature(name, things[name]), _docstring(things.pop(name)))
    yield "## Classes"
    for name, thing in things.items():
        yield f"### {name}"
        yield _signature(name, thing) if name == "Session" else ""
        yield _docstring(thing)
        for member in _MEMBERS.get(name, "").split():
            own, title = getattr(thing, member), f"{name}.{member}"
            yield f"#### {title}"
            yield from (_signature(title, own) if callable(own) else "", _docstring(own))


# The simulators' commands and faults

_SIMULATORS = """# Simulator commands and faults

Generated from the simulators' tables by `python docs/generate.py`. Other models and firmware lack
some of these commands, as the real ones do. Any other command is refused, unless you
[define it](../ci/testing.md#when-a-command-is-refused).
`[?]` marks a command that is also a query, `[D]` a number, and `#` a numeric suffix."""
_INSTRUMENTS = {
    "HP 8753 and 8720": "hp8753e,model=8753ES",
    "FieldFox": "fieldfox",
    "NanoVNA with a text shell": "nanovna",
}
_FAULT_GROUPS = {
    "link": "Any simulator",
    "hp8753": "HP faults",
    "fieldfox": "FieldFox faults",
    "shell": "NanoVNA text shell faults",
    "v2": "NanoVNA V2 faults",
}


def _shortened(headers: list[str]) -> Iterator[str]:
    """A command and its query are one entry, and so is a long run of numbered commands."""
    names = [
        h + "[?]" * (f"{h}?" in headers) for h in headers if h[-1] != "?" or h[:-1] not in headers
    ]
    for _, group in groupby(dict.fromkeys(names), lambda name: re.sub(r"\d+$", "", name)):
        run = [f"`{name}`" for name in group]
        yield f"{run[0]} to {run[-1]}" if len(run) > 3 else ", ".join(run)


def simulator_commands() -> Iterator[str]:
    yield _SIMULATORS
    for title, spec in _INSTRUMENTS.items():
        yield f"## {title}"
        groups: dict[str, dict[str, list[str]]] = {}
        for row in in_process(spec).command_rows():
            groups.setdefault(row.group, {}).setdefault(row.summary, []).append(row.header)
        for group, summaries in groups.items():
            rows = ((", ".join(_shortened(each)), text) for text, each in summaries.items())
            yield from (f"### {group}", _table(("Commands", "Meaning"), rows))
    yield "## Faults\n\nSee [fault injection](simulators.md#fault-injection) for how to use them."
    for group, title in _FAULT_GROUPS.items():
        yield f"### {title}"
        for kind, table in (("Passing", faults._PASSING), ("Standing", faults._STANDING)):
            yield _table((kind, "Behaviour"), ((f"`{a}`", b) for a, b in table[group].items()))


def pages() -> dict[Path, str]:
    return {
        FOLDER / f"{parts.__name__.replace('_', '-')}.md": "\n\n".join(filter(None, parts())) + "\n"
        for parts in (commands, python, simulator_commands)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
