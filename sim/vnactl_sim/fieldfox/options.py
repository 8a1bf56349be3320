"""The options and the faults of the FieldFox simulator."""

from ..options import CALIBRATIONS, COMMON, PORT, Option

OPTIONS: dict[str, dict[str, Option]] = {
    "fieldfox": {
        **COMMON,
        "port": PORT,
        "model": ("N9928A", "N9914A", "N9916A", "N9912A"),
        "opt210": ("1", "0"),
        "opt211": ("1", "0"),
        "optv5k": ("0", "1"),
        "idn": ("keysight", "agilent"),
        "bord": ("reversed", "absent", "standard"),
        "range": ("clamp", "error"),
        "steps": ("fine", "datasheet"),
        "snap": ("up", "down", "nearest", "error"),
        "bandwidths": ("new", "old", "no3k", "recent"),
        "point": ("POIN", "POINT"),
        "mtim": ("1", "0"),
        "corr": ("restores", "forgets"),
        "states": ("present", "absent", "stuck"),
        "sdata": ("processed", "plain"),
        "layout": ("mixed", "full", "short"),
        "switch": ("waits", "early"),
        "cal": CALIBRATIONS,
        "coef": ("error", "perfect", "absent"),
    },
}
PASSING = {
    "no-terminator": "No LF follows a binary block.",
}
STANDING = {
    "missing-headers": "`CALC:PAR:DEF`, `INIT`, `CORR?` and `SWE:MTIM?` give -113; held trace.",
    "swapped-bytes": "Starts with big-endian blocks.",
    "lingering-average": "Starts with 8 sweep averages, full of an earlier DUT.",
    "other-mode": "Starts in spectrum analyzer mode.",
    "overload": "Above 0 dBm a strong signal is clipped, and an error is queued.",
    "old-errors": "Two errors are left from an earlier run.",
    "three-traces": "Starts with three traces, in the layout D11_23.",
    "awkward-panel": "Starts in all of the states below.",
    "four-traces": "Four traces are shown, in the layout D12_34.",
    "external-trigger": "A sweep waits for a trigger that never comes, and so does `*OPC?`.",
    "port-extension": "Port extensions are on.",
    "delay": "Every trace has an electrical delay.",
    "smoothing": "Every trace is smoothed.",
    "gating": "Every trace is gated.",
    "time-domain": "Every trace is transformed to the time domain.",
    "trace-math": "Every trace is divided by its memory.",
    "conversion": "Every trace is converted to impedance.",
    "offsets": "Every trace has a magnitude, slope and phase offset.",
    "75-ohm": "The system impedance is 75 ohm.",
}
