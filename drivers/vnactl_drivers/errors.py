"""Driver errors. Each message says what happened, where, and what to do next."""

REPLAY_ADVICE = "Replay with the same command and settings as were recorded."


def cannot_load(driver: str) -> str:
    """Why an analyzer of this driver is given no calibration."""
    family = "FieldFox" if driver == "fieldfox" else "NanoVNA"
    saver = ", or export it for NanoVNA-Saver with -o FILE" * (family == "NanoVNA")
    return (
        f"No proven way is known to write a calibration into a {family}: only the HP 8753 family "
        f"takes one. Measure with --cal RUN{saver}."
    )


class InstrumentError(Exception):
    """The instrument or the link to it failed, or it is not the instrument that was expected."""


class SettingError(ValueError):
    """The request is at fault: a malformed address, or a setting that the instrument lacks."""


class SweepAbortedError(InstrumentError):
    """The sweep was broken off by `abort_sweep`. The analyzer is still connected."""


class OverloadError(InstrumentError):
    """The analyzer reports a receiver overload. It is still connected; lower the power."""


class GlitchError(InstrumentError):
    """A fault that may pass: the exchange is worth another try once both ends are back in step."""


class SilenceError(GlitchError):
    """A reply did not come, or did not end, in time."""


class LinkLostError(GlitchError):
    """The connection broke, and has to be opened again."""


class RefusedError(GlitchError):
    """The instrument did not know a command: it lacks it, or the command was damaged on the way."""


class UnansweredError(RefusedError):
    """A recording lacks the question, which counts as one that the instrument lacked."""


class NotTakenError(GlitchError):
    """A setting read back as something else. If that persists, the instrument cannot do it."""
