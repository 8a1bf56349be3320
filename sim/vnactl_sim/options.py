"""The kinds of option that a simulator takes, and the options that all of them have."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    default: float
    low: float
    high: float
    whole: bool = False


# A tuple lists the legal words, the default first. A string is the default of free text.
Option = Number | tuple[str, ...] | str

COMMON: dict[str, Option] = {
    "dut": "filter",
    "seed": Number(0, 0, 2**53, whole=True),
    "noise": Number(1, 0, 1e4),
    "jitter": Number(0.2, 0, 1e4),
    "skew": Number(0, -180, 180),
    "drift": Number(0, -3600, 3600),
    **dict.fromkeys(("warmup", "wander", "connector", "flex"), Number(0, 0, 100)),
    "uptime": Number(0, 0, 1e6),
    "realtime": ("0", "1"),
    "fault": "",
    "on": ("data", "any"),
    "late": Number(0.2, 0, 3600),
    "rate": Number(0.02, 0, 1),
}
CALIBRATIONS = ("none", "full", "forward", "s11", "s22", "s21", "s11+s21")
PORT = Number(0, 0, 65535, whole=True)
