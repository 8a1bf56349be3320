"""TOML files checked against pydantic models, with one clear message for what is wrong."""

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from os import PathLike
from typing import Annotated, TypeVar, get_args

import tomli_w
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from vnactl.errors import InputError, warn
from vnactl.files import recognition
from vnactl.files.atomic import StrPath
from vnactl.files.quantities import parse_frequency, parse_number, parse_power_dbm
from vnactl.files.text import MAX_TOML_CHARACTERS, in_two_byte_encodings, read_text_and_guess

Model = TypeVar("Model", bound=BaseModel)

Frequency = Annotated[float, BeforeValidator(parse_frequency)]
"""Hertz, from a number or from text such as "1.5 GHz"."""
Power = Annotated[float, BeforeValidator(parse_power_dbm)]
"""dBm, from a number or from text such as "-10 dBm"."""
Number = Annotated[float, BeforeValidator(parse_number)]
"""A number, also from text such as "0,5"."""

_SYNTAX_HINTS = (
    (r"[“”„‘’«»]", 'Use straight quotes (") in place of the curly ones.'),
    (r'"[^"]*\\', r"Put a Windows path in single quotes ('C:\kits\a.s1p'), or use / in it."),
    (r"^[^\"'#]*[−–]", "Use a plain hyphen (-) as the minus sign."),
    (r"=\s*[-+]?[\d.,]+\s*(?![eE][-+\d])[^\W\d_]", 'Put a value with a unit in quotes: "1.5 GHz".'),
    (r"=[^\"']*\d,\d", "Use a decimal point (1.5), and no separator for thousands."),
    (r"=[^\"']*(?<!\d)\.\d|=[^\"']*\d\.(?!\d)", "Put a digit on each side of the point: 0.5, 5.0."),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", 'Put text in quotes: "text".'),
    (r"^```", "Remove the Markdown fence."),
    (r"^\s*(?:;|//)", "Start a comment with #."),
    (r"^\s*[\w-]+\s*:", "Write key = value."),
)
_EXPECTED = {
    "model_type": "should be a table",
    "model_attributes_type": "should be a table",
    "dict_type": "should be a table",
    "list_type": "should be a list in square brackets",
    "tuple_type": "should be a list in square brackets",
    "string_type": "should be text in quotes",
}
# Text pasted from a web page brings spaces that TOML allows only inside quotes.
_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?)|[\xa0\u2009\u202f\u200b\u3000]""")

_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_KEY_PART}\.[ \t]*+){{32}}", re.MULTILINE)


class Strict(BaseModel):
    """A table with no unknown key, no NaN or infinity, and no true or false for a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        if cls.model_config.get("populate_by_name"):
            fields |= cls.model_fields
        for key, value in data.items():
            if key not in fields:
                raise _key_error(key, f"is not a known key. {suggest(str(key), fields)}")
            values = value if isinstance(value, list) else [value]
            if any(isinstance(v, bool) for v in values) and not _takes_bool(fields[key].annotation):
                raise _key_error(key, "cannot be true or false.")
        return data


def _key_error(key: object, problem: str) -> PydanticCustomError:
    return PydanticCustomError("key", "{key} {problem}", {"key": str(key), "problem": problem})


def _takes_bool(annotation: object) -> bool:
    if annotation is bool or isinstance(annotation, bool):
        return True
    return any(map(_takes_bool, get_args(annotation)))


def suggest(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest of `known`, or else all of them."""
    word = word.strip().lower()
    by_lower = {name.lower(): name for name in known}
    # A key without its unit, such as c0 or delay, is too short for difflib to match.
    near = [name for name in by_lower if name == word or name.startswith(f"{word}_")]
    near = near or difflib.get_close_matches(word, by_lower, n=1)
    near = near or [name for name in by_lower if name.split("_")[0] == word.split("_")[0]]
    if near:
        return f"Did you mean {' or '.join(by_lower[name] for name in near)}?"
    return f"The choices are {', '.join(known)}."


def load(path: StrPath, wanted: str = "a plan") -> dict[str, object]:
    """The file's tables, unchecked."""
    text, guess = read_text_and_guess(path)
    if len(text) > MAX_TOML_CHARACTERS:
        recognition.refuse(str(path), recognition.of_text(text), wanted, recognition.OWN_TOML)
        raise InputError(f"{path} is too large for {wanted}. Is it the right file?")
    text = _ODD_SPACE.sub(lambda found: found[1] or " ", text)
    try:
        # The parser's time and memory grow with the square of a key's depth.
        if _DEEP_KEY.search(text):
            raise RecursionError
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        recognition.refuse(str(path), recognition.of_text(text), wanted, recognition.OWN_TOML)
        if guess and (names := _encodings_that_parse(path)):
            raise InputError(
                f"{path} is not in UTF-8, but in {' or '.join(names)}. Save it as UTF-8."
            ) from None
        read_as = f" The file is not in UTF-8, so it was read as {guess}." if guess else ""
        raise InputError(_syntax_message(str(path), text, str(error)) + read_as) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} has a value that is too long or too deeply nested.") from None
    if guess:
        warn(
            f"{path} is not in UTF-8, so it is read as {guess}. If its text comes out garbled, "
            "save it as UTF-8."
        )
    return tables


def _encodings_that_parse(path: StrPath) -> list[str]:
    """In these, a letter's second byte may be a backslash, which breaks a text in quotes."""
    names = []
    for name, text in in_two_byte_encodings(path).items():
        with suppress(RecursionError, ValueError):
            tomllib.loads(text)
            names.append(name)
    return names


class TableError(InputError):
    """A key of a table is unknown, missing or has a bad value."""

    def __init__(self, source: str, path: str, problem: str) -> None:
        """`path` is such as sweep.segment[2].start, and `problem` follows it in the message."""
        self.source, self.path, self.problem = source, path, problem
        super().__init__(self.naming(path, source))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.source, self.path, self.problem)

    @property
    def key(self) -> str | None:
        return self.path or None

    def naming(self, name: str, source: str = "") -> str:
        """The message, with the key spelt as a front end has it."""
        return f"{source}: " * bool(source) + (name + self.problem).removeprefix(": ")


def validate_model(data: Mapping[str, object], model: type[Model], source: str = "") -> Model:
    """`data` as a `model`. `source` names where it came from in the message for bad data."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # Each branch of a union fails in its own way; our own messages say the most.
        first = min(error.errors(), key=lambda each: each["type"] not in ("key", "value_error"))
        path = _key_path(first, data)
        raise TableError(source, path, _problem(first, path)) from None


def given(keys: Mapping[str, object]) -> dict[str, object]:
    """Without the keys that are None, which count as left out."""
    return {
        key: given(value) if isinstance(value, Mapping) else value
        for key, value in keys.items()
        if value is not None
    }


def dump(data: Mapping[str, object]) -> str:
    """TOML text. TOML has no null, so a key whose value is None is left out."""
    return tomli_w.dumps({key: _plain(value) for key, value in data.items() if value is not None})


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(value)  # numpy's floats print their type
    return str(value) if isinstance(value, PathLike) else value


def _syntax_message(path: str, text: str, error: str) -> str:
    lines = text.rstrip().split("\n")
    reason, _, place = error.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if "overwrite" in reason or "twice" in reason:
        hint = "It is given twice: keep one."
    else:
        hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line[:200]))
        hint = next(hints, "Check its quotes and brackets, and those of the line before.")
    return f"{path}, line {number}: {_short(line)} is not valid TOML ({reason}). {hint}"


def _short(value: object) -> str:
    text = "".join(character if character.isprintable() else " " for character in str(value)[:81])
    return f"'{text[:77]}...'" if len(text) > 80 else f"'{text}'"


def _key_path(detail: ErrorDetails, data: object) -> str:
    """The key as the user wrote it, without the names that pydantic gives to union members."""
    path = ""
    for part in detail["loc"]:
        if isinstance(data, Mapping) and part in data:
            path, data = f"{path}.{part}", data[part]
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            path, data = f"{path}[{part + 1}]", data[part]
    if detail["type"] == "key":
        path += f".{detail['ctx']['key']}"
    elif detail["type"] == "missing":
        last = detail["loc"][-1]
        path += f"[{last + 1}]" if isinstance(last, int) else f".{last}"
    path = path.removeprefix(".")
    return path if path.isprintable() else repr(path)


def _problem(detail: ErrorDetails, path: str) -> str:
    kind = detail["type"]
    if kind == "key":
        return f" {detail['ctx']['problem']}"
    if kind == "missing":
        return " is missing. Add it."
    if kind == "value_error":
        return f": {detail['ctx']['error']}"
    expected = _EXPECTED.get(kind) or re.sub(r"^(Input|String|List|Tuple) ", "", detail["msg"])
    return f"{'' if path else 'the file'} is {_short(detail['input'])}, but {expected}."
