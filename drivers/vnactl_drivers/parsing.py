"""Reply parsing. Anything that is not exactly what was expected is a GlitchError."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import GlitchError
from .links.link import show

_T = TypeVar("_T")
_NUMERALS = b"0123456789+-.eE \r"
_LARGEST = 1e4
"""80 dB of gain, more than any of these receivers can take from its own source."""
_SMALLEST = 1e-24
"""Far below any noise floor. Floats that are read a byte out of step often land out here."""


def agreed(read: Callable[[], _T]) -> _T:
    """Read twice what nothing else can vouch for, such as a setting that is to be put back."""
    first, second = read(), read()
    if first != second:
        raise GlitchError(
            f"One question got two answers, {show(str(first))} and {show(str(second))}"
        )
    return first


def numbers(fields: Sequence[bytes], count: int) -> NDArray[np.float64]:
    if len(fields) != count:
        raise GlitchError(f"{len(fields)} numbers came where {count} were due")
    try:
        if not b"".join(fields).translate(None, _NUMERALS):  # float() would take nan and 1_0
            values = np.array([float(field) for field in fields])
            if np.isfinite(values).all():
                return values
    except ValueError:
        pass
    if count == 1:
        raise GlitchError(f"{show(fields[0])} came where a number was due")
    raise GlitchError("A number in the reply is malformed")


def number(text: str) -> float:
    return float(numbers([text.encode("latin-1")], 1)[0])


def floats(payload: bytes, dtype: str) -> NDArray[np.float64]:
    with np.errstate(invalid="ignore"):  # damaged bytes can spell a signalling NaN
        return np.frombuffer(payload, dtype).astype(np.float64)


def trace(pairs: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Alternating real and imaginary parts, which must all be possible readings."""
    size = np.abs(pairs)
    possible = (size <= _LARGEST) & ((size >= _SMALLEST) | (size == 0))
    if not possible.all():
        raise GlitchError(f"The trace holds an impossible value, {pairs[~possible][0]:.10g}")
    return np.ascontiguousarray(pairs).view(np.complex128)


def error_entry(reply: str) -> tuple[int, str]:
    """An entry of an error queue: `-113,"Undefined header"`, with any padding."""
    match = re.fullmatch(r' *([+-]?[0-9]{1,9}) *, *"(.*)" *', reply)
    if not match:
        raise GlitchError(f"{show(reply)} came where an entry of the error queue was due")
    return int(match[1]), printable(match[2])


def printable(text: str) -> str:
    """An instrument's words, made safe for a terminal and a file header."""
    return re.sub(r"[^ -~]", "?", text.strip())
