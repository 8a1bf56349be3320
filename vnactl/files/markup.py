"""XML and JSON from other programs. Neither can be made to fetch, expand or recurse without end."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pydantic_core import from_json

from vnactl.errors import InputError
from vnactl.files.formats.rows import line_error
from vnactl.files.text import MAX_KIT_CHARACTERS

_DEEPEST = 32
_MOST_ELEMENTS = 200_000


def _require_small(path: str, text: str) -> None:
    if len(text) > MAX_KIT_CHARACTERS:
        raise InputError(f"{path} is too large for a kit. Is it the right file?")


def xml_in(path: str, text: str) -> Element:
    """The tree, with its tags in lower case and without their namespaces."""
    _require_small(path, text)
    # The text is decoded already, whatever its declaration says.
    parser, builder, depth, count = expat.ParserCreate("utf-8"), TreeBuilder(), 0, 0

    def refuse(problem: str) -> None:
        raise line_error(path, parser.CurrentLineNumber, f"{problem} Save the kit again.")

    def start(tag: str, _: object) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > _DEEPEST or count > _MOST_ELEMENTS:
            refuse("the XML is too deeply nested or too long for a kit.")
        builder.start(tag.rpartition(":")[2].lower(), {})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2].lower())

    def doctype(_: str, system: str | None, public: str | None, internal: int) -> None:
        if system or public or internal:
            refuse("XML entities and external definitions are refused: no kit needs them.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    parser.buffer_text = True
    blanked = re.sub(r"\A\s*<\?xml\b[^>]*>", lambda old: "\n" * old[0].count("\n"), text)
    try:
        parser.Parse(blanked.encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML ({expat.ErrorString(error.code)}). Save the kit again."
        raise line_error(path, error.lineno, problem) from None
    return builder.close()


def json_in(path: str, text: str) -> object:
    """The parser has a limit of its own on nesting."""
    _require_small(path, text)
    try:
        return from_json(text.encode(errors="replace"), allow_inf_nan=False)
    except ValueError as error:
        problem = str(error).replace("recursion limit exceeded", "too deeply nested")
        raise InputError(f"{path} is not valid JSON: {problem}. Save the kit again.") from None
