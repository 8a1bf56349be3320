"""An error in the page's words: no error numbers, and a form's labels in place of options."""

import re

_ERRNO = r"\[(?:Errno|WinError) -?\d+\] "
_OPTIONS = {
    r", such as --start 1MHz --stop 900MHz": "",
    r", or use --force": "",
    r"with --switch-terms \w+": "by choosing under Switch terms",
    r"with 'vnactl resume [^']*'": "with Resume, under Runs",
    r"with --instrument": "on the Connect screen",
    r"--target-noise": "a noise target",
    r"--target\b": "a gap target",
    r"a \[\[line\]\] for each line(.*?) Give a kit file.*? shows\.": (
        r"one line or more\1 Add yours with “View, edit…”."
    ),
    r"--quick": "a quick study",
}


def plain(error: BaseException | str) -> str:
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        error = f"{where}{error.strerror}."
    text = str(error)
    # A library puts the system's error inside its own, and both may name the file.
    text = re.sub(rf"{_ERRNO}(?:(?!{_ERRNO}).)*?: (?={_ERRNO})", "", text)
    text = re.sub(rf"{_ERRNO}([^:()]*): '([^']*)'", lambda found: _once(found, text), text)
    text = re.sub(_ERRNO, "", text)
    for option, words in _OPTIONS.items():
        text = re.sub(option, words, text)
    return text


def _once(found: re.Match[str], text: str) -> str:
    reason, file = found.groups()
    return reason if file in text[: found.start()] else f"{file}: {reason}"


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]
