"""The options and the faults of the HP twins."""

from ..links.options import ADAPTER
from ..options import COMMON, Option

_HP: dict[str, Option] = {
    **ADAPTER,
    "snap": ("up", "down", "nearest"),
    "opc": ("waits", "answers"),
    "blank": ("refused", "accepted"),
    "idn": ("hp", "agilent"),
}
OPTIONS: dict[str, dict[str, Option]] = {
    "hp8753": {
        **COMMON,
        **_HP,
        "model": ("8753C", "8753ET", "8752C"),
        "opt006": ("0", "1"),
        "s12": ("error", "ignored"),
        "tess": ("0", "1"),
    },
    "hp8753e": {**COMMON, **_HP, "model": ("8753E", "8753D", "8753ES"), "opt006": ("1", "0")},
}
PASSING = {
    "lf-in-block": "A binary trace holds an LF as its last byte (FORM2 and FORM3).",
    "slow-sweep": "A sweep really lasts `late` seconds, so reads can time out in the adapter.",
    "abandoned-read": "The adapter gives up a read, and the reply stays in the analyzer.",
    "stalled-trace": "The adapter stops half-way through a trace; the rest stays queued.",
    "learn-refused": "INPULEAS is refused with error 34.",
    "learn-presets": "INPULEAS presets the analyzer.",
    "busy-after-block": "The analyzer loses what it is sent for `late` seconds after a block.",
    "deaf-after-clear": "The analyzer loses what it is sent for `late` seconds after a clear.",
    "lost-lock": "A sweep loses phase lock: its data is rubbish and error 8 is queued.",
}
STANDING = {
    "no-serial-poll": "The adapter never answers `++spoll`.",
    "no-addressed-poll": "The adapter ignores `++spoll 16` but answers `++spoll`.",
    "serial-letters": "The identity has a serial number with letters in its third field.",
    "old-errors": "Errors 31 and 33 are left from an earlier run, and so is a reply.",
    "talk-after-local": "The adapter addresses the analyzer to talk after `++loc` (error 31).",
    "no-cal-query": "`CALIONE2?` locks the analyzer up until a device clear.",
    "system-controller": "The analyzer is not in TALKER/LISTENER mode and ignores the bus.",
    "zero-sweep-time": "`SWET?` answers 0 from `SWEA` until the next sweep.",
    "log-sweep": "Starts held, in a logarithmic sweep, on channel 2, with averaging on.",
    "readout-steps": "Readings come in steps of 0.01 dB and 0.1 degree.",
}
