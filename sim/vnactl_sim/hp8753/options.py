"""The options and the faults of the HP twins."""

from ..links.options import ADAPTER
from ..options import CALIBRATIONS, COMMON, Option

_HP: dict[str, Option] = {
    **ADAPTER,
    "snap": ("up", "down", "nearest"),
    "opc": ("waits", "answers"),
    "blank": ("refused", "accepted"),
    "idn": ("hp", "agilent"),
    "states": ("present", "absent"),
    "options": ("installed", "error", "zero"),
    "polarity": ("first", "second"),
    "pran": ("0", "00"),
    "cal": CALIBRATIONS,
    "uncovered": ("idle", "off"),
    "reworks": ("1", "0"),
}
_TWO_PORT = ("8753E", "8753D", "8753ES", "8720B")
_MICROWAVE = ("8719", "8720", "8722")
OPTIONS: dict[str, dict[str, Option]] = {
    "hp8753": {
        **COMMON,
        **_HP,
        "model": ("8753C", "8753ET", "8752C", *(f"{family}ET" for family in _MICROWAVE)),
        "opt006": ("0", "1"),
        "s12": ("error", "ignored"),
        "tess": ("0", "1", "2"),
    },
    "hp8753e": {
        **COMMON,
        **_HP,
        "model": (*_TWO_PORT, *(f + letter for f in _MICROWAVE for letter in ("C", "D", "ES"))),
        "opt006": ("1", "0"),
        "opt001": ("0", "1"),
        "tess": ("1", "2"),
    },
}
PASSING = {
    "lf-in-block": "A binary trace holds an LF as its last byte (FORM2 and FORM3).",
    "slow-sweep": "A sweep really lasts `late` seconds, so reads can time out in the adapter.",
    "abandoned-read": "The adapter gives up a read, and the reply stays in the analyzer.",
    "stalled-trace": "The adapter stops half-way through a trace; the rest stays queued.",
    "learn-refused": "INPULEAS is refused with error 34.",
    "learn-presets": "INPULEAS presets the analyzer.",
    "array-refused": "An array of INPUCALC is refused with error 34.",
    "array-changed": "An array of INPUCALC is taken with one value changed, and no error.",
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
    "left-reply": "The adapter has kept a reply, and is one behind until a device clear.",
    "left-trace": "The same, and what it has kept is a trace of 201 lines.",
    "unlevelled": "Every sweep queues caution 207.",
    "external-source": "Starts in external source mode, which allows a CW sweep only.",
    "power-meter": "Starts with power meter calibration on each sweep, and no meter (error 117).",
    "awkward-panel": "Starts in all of the states below that the model has.",
    "uncoupled-ports": "Port 2 has its own level, the highest; port 1 is 22 dB lower.",
    "manual-range": "The power range is set by hand, and holds the level inside it.",
    "power-slope": "The power slope is on.",
    "attenuators": "The test set's attenuators are at 10 and 20 dB (8753C).",
    "harmonic": "It measures the second harmonic.",
    "frequency-offset": "The receiver is tuned away from the source, and reads noise.",
    "tuned-receiver": "The receiver is not locked to the source, and reads noise.",
    "external-trigger": "A sweep waits for a trigger that never comes.",
    "time-domain": "The transform is on, so that STAR and STOP are times.",
    "take4": "Every trigger sweeps both ways.",
    "no-raw-offsets": "Sampler and attenuator offsets are off, which scales the raw data.",
    "no-spur-avoidance": "Spur avoidance is off.",
    "alternate-inputs": "Inputs A and B are measured on alternate sweeps.",
    "test-set-hold": "The test set does not switch continuously.",
    "uncoupled-channels": "Both channels are shown, each with its own stimulus.",
    "unratioed": "Input B alone is chosen, on which AVEROON gives error 13.",
    "cautions": "Every sweep queues caution 159, and switching correction 214 or 215.",
}
