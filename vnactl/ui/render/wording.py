"""Messages in the bench view's words: no error numbers, and a field's label for each key."""

import re
import traceback
from collections.abc import Mapping

from vnactl.errors import NAMED_KEY, CheckError, InputError
from vnactl.files.toml import TableError
from vnactl_drivers import InstrumentError, SettingError

REFUSALS = (InputError, CheckError, InstrumentError, SettingError, OSError)
"""The errors that are no bug, and whose message is for the user."""
_ERRNO = r"\[(?:Errno|WinError) -?\d+\] "
_CLAUSE = re.compile(r"(?:^|; |(?<=[.?]) ).*?(?=; |(?<=[.?]) |$)", re.DOTALL)
LABELS = {
    "cal": "Calibration",
    "cal_averages": "Calibration averages",
    "cal_ifbw": "Calibration IF bandwidth",
    "deembed_1": "Fixture 1",
    "deembed_2": "Fixture 2",
    "deembed_2x": "2x-thru",
    "floor": "Lowest level that counts",
    "gate": "Gate",
    "instrument": "Address",
    "isolation": "Isolation calibration",
    "kit": "Cal kit",
    "kit2": "Port 2 cal kit",
    "limit": "Limit",
    "max_power": "Max power",
    "medium": "Medium",
    "method": "Method",
    "pair": "Ports",
    "quick": "Quick study",
    "start": "Start",
    "stop": "Stop",
    "switch_terms": "Switch terms",
    "target": "Max reciprocity error",
    "target_noise": "Max trace noise",
    "termination": "Terminations",
}
"""Of the keys that the page has a field for. Advice to set any other is left out."""


def plain(error: BaseException | str) -> str:
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        error = f"{where}{error.strerror}."
    text = str(error)
    if isinstance(error, TableError):
        text = _in_labels(text, LABELS)
    # A library puts the system's error inside its own, and both may name the file.
    text = re.sub(rf"{_ERRNO}(?:(?!{_ERRNO}).)*?: (?={_ERRNO})", "", text)
    text = re.sub(rf"{_ERRNO}([^:()]*): '([^']*)'", lambda found: _once(found, text), text)
    text = re.sub(_ERRNO, "", text)
    if NAMED_KEY.search(text):
        first, *advice = _CLAUSE.findall(text)
        kept = (each for each in advice if LABELS.keys() >= set(NAMED_KEY.findall(each)))
        text = f"{first}{''.join(kept)}"
        text += "." * (not text.endswith((".", "?")))
    return NAMED_KEY.sub(lambda key: f"“{LABELS.get(key[1], key[1].replace('_', ' '))}”", text)


def _in_labels(text: str, labels: Mapping[str, str]) -> str:
    """A file's keys, as its checks name them. One in a path or in quotes is the user's text."""

    def label(key: re.Match[str]) -> str:
        return f"“{labels[key[0]].partition(',')[0]}”" if key[0] in labels else key[0]

    return re.sub(r"(?<![\w/\\'`-])[a-z]\w*_\w+(?![/\\'`-]|\.?\w)", label, text)


def _once(found: re.Match[str], text: str) -> str:
    reason, file = found.groups()
    return reason if file in text[: found.start()] else f"{file}: {reason}"


def labelled(error: TableError, labels: Mapping[str, str] = LABELS) -> str:
    """With the path of its key as the fields on the way to it: 'Segment 2, Start'."""
    parts = re.sub(r"\[(\d+)\]", r" \1", error.path).split(".")
    words = (labels.get(each, each.replace("_", " ")).partition(",")[0] for each in parts)
    return capital(_in_labels(error.naming(", ".join(words)), labels))


def describe(error: Exception) -> str:
    """Of any error that ends a job, a bug included."""
    if isinstance(error, REFUSALS):
        return plain(error)
    traceback.print_exception(error)
    return f"vnactl has a bug: {error!r}. The terminal shows where. What was measured is saved."


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]
