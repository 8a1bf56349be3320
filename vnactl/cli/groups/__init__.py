"""Options that come together. A group is a dataclass, whose fields are named as a plan's keys."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any

from vnactl.cli.options import Json
from vnactl.cli.output import ending


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with each group spread out into its options.

    One that takes a CommandOutput as `end` gets --json, and its errors become an exit status.
    """
    groups: dict[str, Any] = {}
    spread, parameters = [], dict(inspect.signature(command).parameters)
    if end := parameters.pop("end", None):
        parameters["json"] = end.replace(name="json", annotation=Json, default=False)
    for parameter in parameters.values():
        if is_dataclass(parameter.annotation):
            group = groups[parameter.name] = parameter.annotation
            spread += [
                inspect.Parameter(
                    f.name, parameter.KEYWORD_ONLY, default=f.default, annotation=f.type
                )
                for f in fields(group)
            ]
        else:
            spread.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @wraps(command)
    def gathered(**given: object) -> None:
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(f.name) for f in fields(group)})
        if end is None:
            return command(**given)
        with ending(bool(given.pop("json"))) as output:
            return command(output, **given)

    vars(gathered)["__signature__"] = inspect.Signature(spread)
    gathered.__annotations__ = {each.name: each.annotation for each in spread}
    return gathered
