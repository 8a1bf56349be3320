"""Errors and exit statuses, and how a message names the keys that it speaks of.

A message names a key as plans and Python do, in backquotes: `cal_ifbw`. The terminal and stored
files spell that as its option, --cal-ifbw, and the bench view as the label of its field.
"""

import re
import warnings

FAILED = 1
BAD_INPUT = 2
INSTRUMENT_FAULT = 3
TOO_CLOSE = 4
INTERRUPTED = 130

_KEYS = """
    adaptive at averages cal cal_averages cal_ifbw center check check_after check_every
    check_tolerance count deembed_1 deembed_2 deembed_2x duration extend floor force form gate ifbw
    instrument interval isolation kit kit2 length limit line load2? lot max_power medium method
    offset_short2? open2? out pair power quick reading_tolerance reciprocal reciprocity reflect2?
    reverse sheets short2? shunt span standards start stop switch_terms target target_noise
    termination thru tolerance units z0
"""
_KEY = f"(?:{'|'.join(_KEYS.split())})"
NAMED_KEY = re.compile(f"`({_KEY})`")
"""Only these are respelt, so that a user's own text stays as it is."""
_FLAG = re.compile(rf"(?<![\w-])--({_KEY.replace('_', '-')})(?![\w-])")


def with_flags(text: str) -> str:
    """With each key as the command line has it."""
    text = text.replace("`standards`", "--standard")  # which is given once for each
    return NAMED_KEY.sub(lambda key: f"--{key[1].replace('_', '-')}", text)


def with_keys(text: str) -> str:
    """The reverse of `with_flags`, for text that was stored."""
    return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", text)


class InputError(ValueError):
    """A file, option or plan is at fault (exit status 2)."""

    @property
    def key(self) -> str | None:
        """The key to change, if the message names one."""
        return named[1] if (named := NAMED_KEY.search(str(self))) else None


class CheckError(Exception):
    """The data failed a check, so the work was refused (exit status 1)."""


class StoppedError(Exception):
    """The operator quit (exit status 130). All that was measured is on disk."""


class VnactlWarning(UserWarning):
    """The result stands, but there is something that the user should know about it."""


def status_of(verdict: str | None) -> int:
    """The exit status that a verdict gives."""
    return {"fail": FAILED, "too-close": TOO_CLOSE}.get(verdict or "", 0)


def warn(*texts: str) -> None:
    """As VnactlWarnings, which is how a program hears of them and the command line prints them."""
    for text in texts:
        warnings.warn(text, VnactlWarning, stacklevel=3)
