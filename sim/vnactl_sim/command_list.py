"""The list of supported commands, as Markdown, made from the simulators' command tables.

python -m vnactl_sim.command_list > docs/simulator-commands.md
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from .command_table import CommandRow
from .twin import in_process

_INSTRUMENTS = {
    "HP 8753 and 8720": "hp8753e,model=8753ES",
    "FieldFox": "fieldfox",
    "NanoVNA with a text shell": "nanovna",
}
_INTRODUCTION = """\
# Simulator commands

What the simulators carry out. Other models and firmware lack some of these, as the real ones do.
Any other command is refused, unless you [define it](your-scripts.md#when-a-command-is-refused).
`[?]` marks a command that is also a query, `[D]` a number, and `#` a numeric suffix.
`python -m vnactl_sim.command_list` makes this page from the command tables.
"""


def _shortened(headers: list[str]) -> Iterator[str]:
    """A command and its query are one entry, and so is a long run of numbered commands."""
    names = [
        h + "[?]" * (f"{h}?" in headers) for h in headers if h[-1] != "?" or h[:-1] not in headers
    ]
    for _, group in groupby(dict.fromkeys(names), lambda name: re.sub(r"\d+$", "", name)):
        run = [f"`{name}`" for name in group]
        yield f"{run[0]} to {run[-1]}" if len(run) > 3 else ", ".join(run)


def _tables(rows: Iterable[CommandRow[object]]) -> Iterator[str]:
    groups: dict[str, dict[str, list[str]]] = {}
    for row in rows:
        groups.setdefault(row.group, {}).setdefault(row.summary, []).append(row.header)
    for group, summaries in groups.items():
        yield f"\n### {group}\n\n| Commands | Meaning |\n|---|---|\n"
        for summary, headers in summaries.items():
            cells = (", ".join(_shortened(headers)), summary)
            yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def markdown() -> str:
    return _INTRODUCTION + "".join(
        f"\n## {title}\n" + "".join(_tables(in_process(spec).command_rows()))
        for title, spec in _INSTRUMENTS.items()
    )


if __name__ == "__main__":
    print(markdown(), end="")
