"""The named faults, and when each one strikes."""

import re
from collections import Counter
from dataclasses import dataclass

from .errors import SimError, unknown
from .spec import Family

# A passing fault strikes on an occasion, and then the instrument is well again.
_PASSING = {
    "link": {
        "dropped-bytes": "A run of 1 to 64 bytes is missing from a reply.",
        "surplus-bytes": "1 to 8 stray bytes arrive before, within or after a reply.",
        "garbled-text": "One character of a text reply is replaced by one that no number holds.",
        "split-reply": "A reply arrives whole, in pieces a few milliseconds apart.",
        "late-reply": "A reply arrives whole, `late` seconds late.",
        "cut-reply": "A reply stops part of the way through.",
        "no-reply": "A reply never arrives.",
        "disconnect": "The link drops part of the way through a reply.",
    },
    "hp8753": {
        "lf-in-block": "A binary trace holds an LF as its last byte (FORM2 and FORM3).",
        "slow-sweep": "A sweep really lasts `late` seconds, so reads can time out in the adapter.",
        "abandoned-read": "The adapter gives up a read, and the reply stays in the analyzer.",
        "stalled-trace": "The adapter stops half-way through a trace; the rest stays queued.",
        "learn-refused": "INPULEAS is refused with error 34.",
        "learn-presets": "INPULEAS presets the analyzer.",
        "busy-after-block": "The analyzer loses what it is sent for `late` seconds after a block.",
        "deaf-after-clear": "The analyzer loses what it is sent for `late` seconds after a clear.",
        "lost-lock": "A sweep loses phase lock: its data is rubbish and error 8 is queued.",
    },
    "fieldfox": {
        "no-terminator": "No LF follows a binary block.",
    },
    "shell": {
        "corrupt-row": "One number of a text sweep has two decimal points.",
        "dropped-rows": "Two rows are missing from a sweep.",
        "huge-value": "One value of a sweep is 2147483647.147483647.",
        "infinite-value": "One value of a sweep is infinite, which is byte 0x19 in text.",
        "stale-rows": "`data` after `sweep` returns partly old rows, however long the wait.",
        "unread-output": "Old `info` text and several prompts come before the first echo.",
    },
    "v2": {
        "bursts": "Records start at index 20 and arrive in bursts that split them.",
        "bad-checksum": "One bit of a record is wrong, as its checksum shows.",
        "index-jump": "The FIFO overflows, so some indices are skipped.",
    },
}
# A standing fault is the state that the instrument is in.
_STANDING = {
    "link": {
        "random": "Each reply meets one of the link faults with probability `rate`.",
        "frozen-trace": "Every sweep repeats the first one, whatever is plugged in since.",
        "user-cal": "Starts with the user's calibration on and an electrical delay set.",
    },
    "hp8753": {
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
    },
    "fieldfox": {
        "missing-headers": "`CALC:PAR:DEF`, `INIT`, `CORR?` and `SWE:MTIM?` give -113; held trace.",
        "swapped-bytes": "Starts with big-endian blocks.",
        "lingering-average": "Starts with 8 sweep averages, full of an earlier device.",
        "other-mode": "Starts in spectrum analyzer mode.",
        "overload": "Above 0 dBm a strong signal is clipped, and an error is queued.",
        "old-errors": "Two errors are left from an earlier run.",
    },
    "shell": {
        "question-mark": "An empty line is answered with `?`.",
        "too-many-arguments": "An empty line is answered with `too many arguments, max 4`.",
        "half-typed": "Starts with part of a command already typed.",
        "dashed-version": "The version is `0-2-1`.",
        "git-version": "The version is `0.4.5-23-g587ad32ab`.",
        "bandwidth-base": "Bandwidth counts divide 1000 Hz, not 4000 Hz.",
        "more-points": "Starts at 201 points, on firmware that has that many.",
        "decimal-comma": "Starts with a comma as the decimal separator.",
        "harmonic-step": "The error terms step five times as far at the harmonic threshold.",
    },
    "v2": {
        "first-point": "Firmware 1.1: S21 at index 0 is wrong.",
        "raw-forward": "The forward wave is a real reading, not 2^30.",
        "coarse-synthesiser": "Above 140 MHz the true frequency is rounded down to 12.5 kHz.",
        "half-command": "Starts part of the way through an 8-byte register write.",
        "bootloader": "Starts in the bootloader: F3 reads FF, and there are no records.",
    },
}
LINK_FAULTS = tuple(_PASSING["link"])


def faults_of(group: str) -> dict[str, str]:
    return _PASSING[group] | _STANDING[group]


FAULTS = {name: text for group in _PASSING for name, text in faults_of(group).items()}
FAULTS["old-errors"] = "Errors are left from an earlier run; on an HP, an unread reply too."


@dataclass
class _Schedule:
    nth: int
    repeats: bool
    occasions: int = 0


class Faults:
    """`name` strikes once, `name@3` on the third occasion, `name/3` on every third."""

    def __init__(self, family: Family, text: str) -> None:
        self._family = family
        self._passing: dict[str, _Schedule] = {}
        self._standing: set[str] = set()
        self.struck: Counter[str] = Counter()
        self.add(text)

    def add(self, text: str) -> None:
        legal = faults_of("link") | faults_of(self._family)
        for item in filter(None, text.lower().replace(" ", "").split("+")):
            name, *timing = re.split("([@/])", item, maxsplit=1)
            if name not in legal:
                raise unknown("fault for this model", name, legal)
            if name in _STANDING["link"] | _STANDING[self._family]:
                if timing:
                    raise SimError(f"The fault {name!r} is always in force: write it alone.")
                self._standing.add(name)
                continue
            mark, count = timing or ("@", "1")
            if not re.fullmatch(r"[1-9][0-9]{0,8}", count):
                raise SimError(
                    f"Cannot read the fault {item!r}. Write {name}@3 for the third occasion, "
                    f"{name}/3 for every third, or {name}/1 for always."
                )
            self._passing[name] = _Schedule(int(count), repeats=mark == "/")

    def __contains__(self, name: str) -> bool:
        return name in self._standing

    def strikes(self, name: str) -> bool:
        """Count one occasion for a passing fault, and say whether it strikes on this one."""
        schedule = self._passing.get(name)
        if schedule is None:
            return False
        schedule.occasions += 1
        rounds, rest = divmod(schedule.occasions, schedule.nth)
        if rest or (rounds > 1 and not schedule.repeats):
            return False
        self.struck[name] += 1
        return True
