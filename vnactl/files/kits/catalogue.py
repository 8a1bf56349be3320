"""Another program's kit, which may hold many standards, and the choice of one for each role."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vnactl.errors import InputError
from vnactl.files.kits.data_sheet import Standard, describe_standard
from vnactl.files.kits.tables import C_KEYS, L_KEYS, shift, trimmed
from vnactl.rf.kit import IDEAL, Kit, Measured, Offset, Open, Short, Thru
from vnactl.rf.medium import Medium
from vnactl.units import format_hz, one_line

_SEXES = {"male": "male", "m": "male", "female": "female", "f": "female"}
_ROLES = ("short", "open", "offset_short", "load", "thru")
_UNLIMITED_HZ = 9e11
"""Keysight writes 999 GHz for a standard that has no upper limit."""
_MOST_LISTED = 12
_LONGEST_LABEL = 80
MOST_STANDARDS = 1000


def sexes_in(text: str) -> frozenset[str]:
    """From the likes of 'APC 3.5 female', 'OPEN -M-' and 'open_f'."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=\d)\s?m\b", "", text.lower()))
    return frozenset(_SEXES[word] for word in words if word in _SEXES)


def tidy_label(text: str) -> str:
    return " ".join(one_line(text).split())[:_LONGEST_LABEL]


def in_range(name: str, value: float, power: int, least: float = 1e-9) -> float:
    """A coefficient in SI units; a data sheet gives it in 10^power. A wrong unit shows by size."""
    if value and not least <= abs(shift(value, -power)) < 1e8:
        raise ValueError(f"its {name} comes to {value:g} in SI units, which no standard has")
    return value


def open_or_short(role: str, offset: Offset, read: Callable[[str, int], float]) -> Open | Short:
    """`read` gives a coefficient in SI units, from its name and a data sheet's power of ten."""
    keys, kind = (C_KEYS, Open) if role == "open" else (L_KEYS, Short)
    powers = {key[:2].upper(): power for key, power in keys.items()}
    values = [read(name, power) for name, power in powers.items()]
    return kind(trimmed(map(in_range, powers, values, powers.values())), offset)


def positive(name: str, ohm: float) -> float:
    if not 0 < ohm < 1e8:
        raise ValueError(f"its {name} is {ohm:g} ohm")
    return ohm


def offset_of(delay_s: float, loss_ohm_per_s: float, z0_ohm: float) -> Offset:
    """Without a delay the other two have no effect, and are dropped."""
    if not in_range("delay", delay_s, -12, 1e-6):
        return Offset()
    if in_range("loss", loss_ohm_per_s, 9, 1e-6) < 0:
        raise ValueError("its loss is negative")
    return Offset(delay_s, loss_ohm_per_s, positive("offset Z0", z0_ohm))


@dataclass(frozen=True, eq=False)
class CatalogueEntry:
    number: int
    label: str
    role: str
    """One of a kit's, or else what the file calls it."""
    standard: Standard | None
    problem: str = ""
    """Why there is no standard."""
    connector: str = ""
    sexes: frozenset[str] = frozenset()
    min_hz: float = 0.0
    max_hz: float = math.inf
    z0_ohm: float = 50.0
    guide: Medium | None = None
    assigned: bool = True
    """False for one that the kit's own classes leave out of a short-open-load-thru calibration."""

    @property
    def title(self) -> str:
        about = [self.connector or " and ".join(sorted(self.sexes))]
        about.append(f"from {format_hz(self.min_hz)}" if self.min_hz > 0 else "")
        about.append(f"up to {format_hz(self.max_hz)}" if self.max_hz < _UNLIMITED_HZ else "")
        said = ", ".join(filter(None, about))
        return f"'{self.label}'" + (f" ({said})" if said else "")

    @property
    def figures(self) -> str:
        return describe_standard(self.standard) if self.standard else f"not usable: {self.problem}"

    def describe(self) -> str:
        return f"{self.role.replace('_', ' ')} {self.title}: {self.figures}"

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        own = {"number": self.number, "role": self.role, "label": self.label}
        usable = self.standard is not None
        return own | {"sexes": sorted(self.sexes), "usable": usable, "figures": self.figures}

    def matches(self, word: str) -> bool:
        return word in f"{self.label}\n{self.connector}".lower()


class ChoiceError(InputError):
    """An ambiguous choice of standard. Each of `options` is a word that narrows it down."""

    def __init__(self, message: str, options: Sequence[str]) -> None:
        super().__init__(message)
        self.options = options


@dataclass(frozen=True)
class _Choice:
    sex: str | None
    named: dict[str, str]
    words: list[str]


@dataclass(frozen=True, eq=False)
class Catalogue:
    path: str
    name: str
    entries: Sequence[CatalogueEntry]

    def kit(self, choice: str = "") -> Kit:
        """`choice` is such as 'female,load=Broadband'. It must leave one standard for each role."""
        asked = self._parse(choice)
        left = {role: self._candidates(role, asked) for role in _ROLES}
        in_guide = any(each.guide for each in left["short"])
        del left["open" if in_guide else "offset_short"]
        self._require_all(left, asked)
        picked = {role: self._one_of(role, each, choice) for role, each in left.items() if each}
        self._require_alike(left, picked, asked)
        first, said = picked["short"], [each.describe() for each in picked.values()]
        max_hz = min(each.max_hz for each in picked.values())
        said += [] if "thru" in picked else ["thru: flush"]
        kit = Kit(
            name=(self.name or tidy_label(Path(self.path).stem))
            + (f" ({tidy_label(choice)})" if choice.strip() else ""),
            z0_ohm=first.z0_ohm,
            tolerances=IDEAL.tolerances,
            max_hz=max_hz if 0 < max_hz < _UNLIMITED_HZ else math.inf,
            medium=first.guide,
            note=one_line(f"{Path(self.path).name} is understood as: {'; '.join(said)}."),
        )
        return replace(kit, **{role: each.standard for role, each in picked.items()})  # type: ignore[arg-type]

    def choices(self, start: str = "") -> Iterator[str]:
        """Every choice that gives a whole kit."""
        try:
            self.kit(start)
        except ChoiceError as several:
            for word in several.options:
                yield from self.choices(f"{start},{word}".removeprefix(","))
        except InputError:
            return
        else:
            yield start

    def _parse(self, choice: str) -> _Choice:
        sexes, named, words = set(), {}, []
        for word in filter(None, (each.strip() for each in choice.lower().split(","))):
            role, is_named, value = (part.strip() for part in word.partition("="))
            role = re.sub(r"[ -]", "_", role).replace("through", "thru")
            if is_named and role in _ROLES and role not in named and value:
                named[role] = value
            elif word in _SEXES and any(each.sexes for each in self.entries):
                sexes.add(_SEXES[word])
            elif word not in _SEXES and any(each.matches(word) for each in self.entries):
                words.append(word)
            else:
                raise InputError(
                    f"{self.path}: {word!r} chooses nothing in it. Choose by sex, where the kit "
                    "states one; by a word of a label or a connector; or like open=2, once for "
                    f"each role. 'vnactl kit {self.path}' lists its standards."
                )
        if len(sexes) > 1:
            raise InputError(f"{self.path}: choose one sex, and give the other port's as `kit2`.")
        return _Choice(next(iter(sexes), None), named, words)

    def _candidates(self, role: str, asked: _Choice) -> list[CatalogueEntry]:
        kinds = ("short", "offset_short") if role.endswith("short") else (role,)
        every = [each for each in self.entries if each.role in kinds]
        if (name := asked.named.get(role)) is None:
            found = [each for each in every if each.role == role and each.standard]
        elif (role, name) == ("thru", "flush"):
            return []
        else:
            found = (
                [each for each in every if str(each.number) == name]
                or [each for each in every if each.label.lower() == name]
                or [each for each in every if name in each.label.lower() and not name.isdigit()]
            )
            if not any(each.standard for each in found):
                why = f"It has {_listed(found or every)}." if every else ""
                raise InputError(f"{self.path} has no usable {role} {name!r}. {why}".strip())
            found = [each for each in found if each.standard]
            if len(found) == 1:
                return found
        if asked.sex:
            found = [each for each in found if asked.sex in each.sexes or not each.sexes]
        for word in asked.words:
            found = [each for each in found if each.matches(word)] or found
        return [each for each in found if each.assigned] or ([] if role == "thru" else found)

    def _require_all(self, left: dict[str, list[CatalogueEntry]], asked: _Choice) -> None:
        missing = [role for role, found in left.items() if not found and role != "thru"]
        # A thru that cannot be read must not pass for a flush one.
        thrus = [each for each in self.entries if each.role == "thru" and each.assigned]
        if thrus and not any(each.standard for each in thrus) and "thru" not in asked.named:
            missing.append("thru (choose thru=flush to do without)")
        if missing:
            lacks = " and no ".join(f"{asked.sex or ''} {role}".strip() for role in missing)
            holds = f"It holds: {_listed(self.entries)}" if self.entries else "It is empty"
            raise InputError(
                f"{self.path} has no {lacks.replace('_', ' ')} that can be used. {holds}. Add what "
                "is missing in the program that made it, or copy the coefficients into a TOML kit."
            )

    def _one_of(self, role: str, found: list[CatalogueEntry], choice: str) -> CatalogueEntry:
        """Those with the same definition need no choice: the one with the widest band serves."""
        if len({_identity(each) for each in found}) == 1:
            return max(found, key=lambda each: each.max_hz - each.min_hz)
        by_sex = {each.sexes for each in found} >= {frozenset({sex}) for sex in _SEXES.values()}
        options = ["male", "female"] if by_sex else [f"{role}={each.number}" for each in found]
        example = ",".join(filter(None, [choice.strip(), options[0]]))
        raise ChoiceError(
            f"{self.path} has more than one {role.replace('_', ' ')}: {_listed(found)}. Choose "
            f"{'the sex of the standards' if by_sex else 'by number or by label'} after the "
            f"file's name, as in {self.path}:{example}",
            options,
        )

    def _require_alike(
        self,
        left: dict[str, list[CatalogueEntry]],
        picked: dict[str, CatalogueEntry],
        asked: _Choice,
    ) -> None:
        ends = [each for role, each in picked.items() if role != "thru"]
        common = {"male", "female"}
        for role in left.keys() - {"thru", *asked.named}:
            common &= {sex for each in left[role] for sex in each.sexes or _SEXES.values()}
        twice = picked.get("offset_short") is picked["short"]
        if twice or not common or len({(each.z0_ohm, each.guide) for each in ends}) > 1:
            raise InputError(
                f"{self.path}: these do not make one port's kit: {_listed(ends)}. Choose each, "
                "like short=1,open=2,load=3."
            )


def _identity(entry: CatalogueEntry) -> object:
    standard = entry.standard
    flush = isinstance(standard, Thru) and standard == Thru()
    return id(entry) if isinstance(standard, Measured) else flush or (standard, entry.z0_ohm)


def _listed(entries: Sequence[CatalogueEntry]) -> str:
    shown = [f"{each.number}, {each.describe()}" for each in entries[:_MOST_LISTED]]
    more = len(entries) - len(shown)
    return "; ".join(shown + [f"and {more} more"] * bool(more))
