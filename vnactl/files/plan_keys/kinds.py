"""The kinds of value that several keys take."""

import re
from os import PathLike
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from vnactl.files.ceilings import MAX_REPEATS
from vnactl.files.quantities import parse_frequency_list


def _path_text(value: object) -> object:
    return str(value) if isinstance(value, PathLike) else value


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError(
            f"{text!r} has a control character, which a backslash makes inside double quotes. "
            "Put a path in single quotes, or use / in it."
        )
    return text


def frequencies(value: object) -> object:
    return parse_frequency_list(value) if isinstance(value, str) else listed(value)


def listed(value: object) -> object:
    if isinstance(value, str):
        return [item for item in re.split(r"[,;\s]+", value) if item]
    return [value] if isinstance(value, int | float) else value


AnyCase = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)
Place = Annotated[str, BeforeValidator(_path_text), AfterValidator(_printable)]
Count = Annotated[int, Field(ge=1, le=MAX_REPEATS)]
