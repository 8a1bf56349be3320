"""The options and the faults of the NanoVNA simulators."""

from ..options import COMMON, Option

_FIRMWARES = (
    *("D", "H", "D-2020", "H-2020", "T", "OLD", "OLD-0.2.2"),
    *("F", "F-late", "FV2", "FV3", "SV4401A", "SV6301A", "JNCRadio"),
)
_SHELL: dict[str, Option] = {**COMMON, "cal": ("none", "full", "s11", "s21")}
OPTIONS: dict[str, dict[str, Option]] = {
    "nanovna": {**_SHELL, "firmware": _FIRMWARES},
    "nanovna-classic": {**_SHELL, "firmware": ("T", *(f for f in _FIRMWARES if f != "T"))},
    "nanovna-v2": {**COMMON, "model": ("V2", "Plus", "Plus4", "Lite")},
}
SHELL_PASSING = {
    "corrupt-row": "One number of a text sweep has two decimal points.",
    "dropped-rows": "Two rows are missing from a sweep.",
    "huge-value": "One value of a sweep is 2147483647.147483647.",
    "infinite-value": "One value of a sweep is infinite, which is byte 0x19 in text.",
    "stale-rows": "`data` after `sweep` returns partly old rows, however long the wait.",
    "touched": "A touch ends a scan half-way, on firmware that has no scan mask.",
    "unread-output": "Old `info` text and several prompts come before the first echo.",
}
SHELL_STANDING = {
    "question-mark": "An empty line is answered with `?`.",
    "too-many-arguments": "An empty line is answered with `too many arguments, max 4`.",
    "half-typed": "Starts with part of a command already typed.",
    "dashed-version": "The version is `0-2-1`.",
    "git-version": "The version is `0.4.5-23-g587ad32ab`.",
    "bandwidth-base": "Bandwidth counts divide 1000 Hz, not 4000 Hz.",
    "more-points": "Starts at 201 points, on firmware that has that many.",
    "decimal-comma": "Starts with a comma as the decimal separator.",
    "harmonic-step": "The error terms step five times as far at the harmonic threshold.",
    "doubled-prompt": "Every reply ends with two prompts.",
    "unsaved-cal": "Its calibration is not that of its slot, which all but `D` and `H` may reload.",
    "centre-span": "Starts in centre and span mode.",
    "transform": "Starts with the time-domain transform on.",
    "reference-samples": "Starts after `sample ref`, on firmware that has it: no ratio is taken.",
    "remote-screen": "Starts after `refresh on`: screen updates come among the replies.",
}
V2_PASSING = {
    "bursts": "Records start at index 20 and arrive in bursts that split them.",
    "bad-checksum": "One bit of a record is wrong, as its checksum shows.",
    "index-jump": "The FIFO overflows, so some indices are skipped.",
}
V2_STANDING = {
    "first-point": "Firmware 1.1: S21 at index 0 is wrong.",
    "raw-forward": "The forward wave is a real reading, not 2^30.",
    "coarse-synthesiser": "Above 140 MHz the true frequency is rounded down to 12.5 kHz.",
    "half-command": "Starts part of the way through an 8-byte register write.",
    "bootloader": "Starts in the bootloader: F3 reads FF, and there are no records.",
    "cw-mode": "Starts in CW mode: the reference is measured once after each sweep write.",
    "no-ecal": "Starts in No ECAL mode: the internal load's readings are the panel sweep's.",
    "panel-averaging": "Starts with averaging at 80, which slows a Plus4's or Lite's records.",
    "slow-records": "Each record takes `late` seconds.",
    "slow-start": "The first reply is `late` seconds late.",
    "raw-samples": "Starts in raw-sample mode, and floods the port.",
}
