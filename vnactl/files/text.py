"""Text decoding and size limits for users' files. The limits are far above a real bench's."""

import codecs
import locale
import os
import re
from contextlib import suppress
from pathlib import Path

from vnactl.errors import InputError
from vnactl.files import recognition
from vnactl.files.atomic import StrPath

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NEVER_IN_TEXT = "\0\1\2\3\4\5\6"
_KANA = re.compile("[\\u3041-\\u30fe]")
_NAMES = {"cp932": "Shift-JIS", "gbk": "GBK", "cp950": "Big5", "cp949": "Windows Korean"}
MAX_FILE_BYTES = 128 * 2**20
"""Room for a two-port sweep of MAX_POINTS at full precision."""
MAX_TOML_CHARACTERS = 2**22
MAX_KIT_CHARACTERS = 2**25
"""Of another program's kit, which may hold measured standards."""
MAX_POINTS = 500_000
MAX_REPEATS = 100_000
MAX_FILE_HZ = 1e13
"""No analyzer reaches this, so a file that does has named the wrong unit."""


def read_text(path: StrPath) -> str:
    """The file's text, whatever its encoding, with every line end as a line feed.

    Code pages agree on digits and keywords, so a wrong guess garbles only names and notes.
    """
    return read_text_and_guess(path)[0]


def in_two_byte_encodings(path: StrPath) -> dict[str, str]:
    """The text in each East Asian encoding that it is valid in, by that encoding's name."""
    data, texts = _read_bytes(Path(path)), {}
    for encoding, name in _NAMES.items():
        with suppress(UnicodeDecodeError):
            texts[name] = data.decode(encoding)
    return texts


def read_text_and_guess(path: StrPath) -> tuple[str, str | None]:
    """As `read_text`, with the name of the code page if one had to be guessed."""
    data = _read_bytes(Path(path))
    recognition.refuse(str(path), recognition.of_bytes(data))
    try:
        text, guess = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is cut off or damaged: it is not valid {error.encoding} at byte "
            f"{error.start}. Save or copy it again."
        ) from None
    if any(character in text for character in _NEVER_IN_TEXT):
        recognition.refuse(str(path), recognition.of_suffix(str(path)))
        raise InputError(f"{path} is not a text file, or is damaged. Export it again as text.")
    if "\r" in text:
        # A doubled CR is what a CRLF file becomes when it is written in text mode on Windows.
        text = text.replace("\r\n", "\n")
        text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    # Joined files have marks in the middle, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{path} is empty. Save or copy it again.")
    return text, guess and _NAMES.get(guess, guess)


def _read_bytes(path: Path) -> bytes:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name.")
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe states no size, so the read is bounded as well.
            data = file.read(size or MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and its folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB. "
            "Is it the right file?"
        )
    return data


def _decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding), None
    # Unmarked UTF-16 of mostly Latin text has a zero in every second byte.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le"), None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError:
        # On Windows the local code page is most likely the one that the editor used.
        local = codecs.lookup(locale.getencoding()).name
        guess = "cp1252" if local in ("utf-8", "ascii") else local
        # Kana start with bytes that Western text hardly ever has. Nothing else shows so surely.
        with suppress(UnicodeDecodeError):
            if guess == "cp1252" and _KANA.search(japanese := data.decode("cp932")):
                return japanese, "cp932"
        return data.decode(guess, errors="replace"), guess
