"""What can go wrong. Each message says what happened, where, and what to do next."""


class InstrumentError(Exception):
    """The instrument or the link to it failed, or it is not the instrument that was expected."""


class SettingError(ValueError):
    """The request is at fault: a malformed address, or a setting that the instrument lacks."""
