"""`MODEL[,option=value...]`: the models, their options and the legal values."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from .errors import SimError, unknown

Family = Literal["hp8753", "fieldfox", "shell", "v2"]

FAMILIES: dict[str, Family] = {
    "hp8753": "hp8753",
    "hp8753e": "hp8753",
    "fieldfox": "fieldfox",
    "nanovna": "shell",
    "nanovna-classic": "shell",
    "nanovna-v2": "v2",
}
MODELS = tuple(FAMILIES)


@dataclass(frozen=True)
class Number:
    default: float
    low: float
    high: float
    whole: bool = False


# A tuple lists the legal words, the default first. A string is the default of free text.
Option = Number | tuple[str, ...] | str

_COMMON: dict[str, Option] = {
    "dut": "filter",
    "seed": Number(0, 0, 2**53, whole=True),
    "noise": Number(1, 0, 1e4),
    "skew": Number(0, -180, 180),
    "drift": Number(0, -3600, 3600),
    "realtime": ("0", "1"),
    "fault": "",
    "on": ("data", "any"),
    "late": Number(0.2, 0, 3600),
    "rate": Number(0.02, 0, 1),
}
_PORT = Number(0, 0, 65535, whole=True)
_HP: dict[str, Option] = {
    "port": _PORT,
    "link": ("tcp", "usb"),
    "adapter": ("prologix", "ar488"),
    "address": Number(16, 0, 30, whole=True),
    "snap": ("up", "down", "nearest"),
    "opc": ("waits", "answers"),
    "blank": ("refused", "accepted"),
    "idn": ("hp", "agilent"),
}
_FIRMWARES = ("D", "H", "D-2020", "T", "OLD", "F", "F-late", "FV2")
OPTIONS: dict[str, dict[str, Option]] = {
    "hp8753": {
        **_COMMON,
        **_HP,
        "model": ("8753C", "8753ET", "8752C"),
        "opt006": ("0", "1"),
        "s12": ("error", "ignored"),
        "tess": ("0", "1"),
    },
    "hp8753e": {**_COMMON, **_HP, "model": ("8753E", "8753D", "8753ES"), "opt006": ("1", "0")},
    "fieldfox": {
        **_COMMON,
        "port": _PORT,
        "model": ("N9928A", "N9914A", "N9916A"),
        "opt211": ("1", "0"),
        "idn": ("keysight", "agilent"),
        "bord": ("reversed", "absent", "standard"),
        "range": ("clamp", "error"),
        "snap": ("up", "down", "nearest", "error"),
        "bandwidths": ("new", "old", "no3k", "recent"),
        "point": ("POIN", "POINT"),
        "mtim": ("1", "0"),
        "corr": ("restores", "forgets"),
    },
    "nanovna": {**_COMMON, "firmware": _FIRMWARES},
    "nanovna-classic": {**_COMMON, "firmware": ("T", *(f for f in _FIRMWARES if f != "T"))},
    "nanovna-v2": {**_COMMON, "model": ("V2", "Plus", "Plus4", "Lite")},
}


@dataclass(frozen=True)
class Spec:
    """A model with every one of its options, checked, and defaults filled in."""

    model: str
    words: Mapping[str, str]
    numbers: Mapping[str, float]

    @property
    def family(self) -> Family:
        return FAMILIES[self.model]

    def flag(self, option: str) -> bool:
        return self.words[option] == "1"


def parse(text: str) -> Spec:
    name, _, rest = re.sub(r"(?i)^sim:", "", text.strip()).partition(",")
    model = name.strip().lower()
    if model not in OPTIONS:
        raise unknown("simulated model", name.strip(), MODELS)
    options = OPTIONS[model]
    given: dict[str, str] = {}
    # Only a comma that starts another option separates, so a file name may hold one.
    for item in filter(None, re.split(r",(?=\s*[\w-]+\s*=)", rest.strip(", "))):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.lower()
        if key not in options:
            raise unknown(f"option of sim:{model}", key, options)
        if not equals or not value:
            raise SimError(f"The option {key!r} of sim:{model} needs a value: write {key}=VALUE.")
        if key in given:
            raise SimError(f"The option {key!r} of sim:{model} is given twice. Keep one.")
        given[key] = value
    words, numbers = {}, {}
    for key, option in options.items():
        if isinstance(option, Number):
            numbers[key] = _number(key, given[key], option) if key in given else option.default
        elif isinstance(option, tuple):
            words[key] = _word(key, given.get(key, option[0]), option)
        else:
            words[key] = given.get(key, option)
    return Spec(model, words, numbers)


def _number(key: str, text: str, option: Number) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not option.low <= value <= option.high or (option.whole and value % 1):
        kind = "a whole number" if option.whole else "a number"
        raise SimError(f"{key}={text} is not {kind} from {option.low:g} to {option.high:g}.")
    return value


def _word(key: str, text: str, legal: tuple[str, ...]) -> str:
    for word in legal:
        if word.lower() == text.lower():
            return word
    raise unknown(f"value of {key}=", text, legal)
