"""The named faults, and when each one strikes."""

import re
from collections import Counter
from dataclasses import dataclass

from .errors import SimError, unknown
from .fieldfox import options as fieldfox
from .hp8753 import options as hp8753
from .links import options as link
from .nanovna import options as nanovna
from .spec import Family

# A passing fault strikes on an occasion, and then the instrument is well again.
_PASSING = {
    "link": link.PASSING,
    "hp8753": hp8753.PASSING,
    "fieldfox": fieldfox.PASSING,
    "shell": nanovna.SHELL_PASSING,
    "v2": nanovna.V2_PASSING,
}
# A standing fault is the state that the instrument is in.
_STANDING = {
    "link": link.STANDING,
    "hp8753": hp8753.STANDING,
    "fieldfox": fieldfox.STANDING,
    "shell": nanovna.SHELL_STANDING,
    "v2": nanovna.V2_STANDING,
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
    """Fault injection: `name` strikes once, `name@3` the third time, `name/3` every third."""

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
