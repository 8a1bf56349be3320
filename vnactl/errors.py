"""What can go wrong outside the instrument. Each class has its own exit status."""


class InputError(ValueError):
    """A file, option or plan is at fault (exit status 2)."""


class CheckError(Exception):
    """The data failed a check, so the work was refused (exit status 1)."""


class VnactlWarning(UserWarning):
    """The result stands, but there is something that the user should know about it."""
