"""What can go wrong outside the instrument. Each class has its own exit status."""

FAILED = 1
BAD_INPUT = 2
INSTRUMENT_FAULT = 3
TOO_CLOSE = 4
INTERRUPTED = 130


class InputError(ValueError):
    """A file, option or plan is at fault (exit status 2)."""


class CheckError(Exception):
    """The data failed a check, so the work was refused (exit status 1)."""


class StoppedError(Exception):
    """The operator quit (exit status 130). All that was measured is on disk."""


class VnactlWarning(UserWarning):
    """The result stands, but there is something that the user should know about it."""
