"""The options and the faults of the FieldFox twin."""

from ..options import COMMON, PORT, Option

OPTIONS: dict[str, dict[str, Option]] = {
    "fieldfox": {
        **COMMON,
        "port": PORT,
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
}
PASSING = {
    "no-terminator": "No LF follows a binary block.",
}
STANDING = {
    "missing-headers": "`CALC:PAR:DEF`, `INIT`, `CORR?` and `SWE:MTIM?` give -113; held trace.",
    "swapped-bytes": "Starts with big-endian blocks.",
    "lingering-average": "Starts with 8 sweep averages, full of an earlier device.",
    "other-mode": "Starts in spectrum analyzer mode.",
    "overload": "Above 0 dBm a strong signal is clipped, and an error is queued.",
    "old-errors": "Two errors are left from an earlier run.",
}
