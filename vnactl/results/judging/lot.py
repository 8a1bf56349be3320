"""A production lot: many units on one calibration, each one's verdict, and the yield."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from vnactl.files.formats.tables import Column
from vnactl.results.judging.verdict import Verdict, worst_by_limit
from vnactl.rf.limit_lines import UNITS, Outcome

_NAMED = 5


@dataclass(frozen=True)
class Unit:
    tests: tuple[Verdict, ...]
    """The first, and then each retest."""

    @property
    def verdict(self) -> Verdict:
        return self.tests[-1]

    def summary(self) -> dict[str, object]:
        return self.verdict.summary() | {"tests": [each.summary() for each in self.tests]}


@dataclass(frozen=True)
class Lot:
    """A production lot: each unit's tests and verdict, and the yield."""

    units: tuple[Unit, ...]
    struck: tuple[Verdict, ...] = ()
    """The tests that were struck out, which count for nothing."""

    @classmethod
    def of(cls, verdicts: Iterable[Verdict], struck: Collection[int] = ()) -> "Lot":
        """A name that comes again is a retest. A measurement with no name is a unit of its own.

        `struck` counts the measurements from 0, as a journal does.
        """
        tests: dict[str | int | None, list[Verdict]] = {}
        for verdict in verdicts:
            unit = None if verdict.number - 1 in struck else verdict.name or verdict.number
            tests.setdefault(unit, []).append(verdict)
        void = tuple(tests.pop(None, ()))
        return cls(tuple(Unit(tuple(each)) for each in tests.values()), void)

    @property
    def verdicts(self) -> list[Verdict]:
        """Those that stand: each unit's last."""
        return [unit.verdict for unit in self.units]

    @property
    def counts(self) -> Counter[Outcome | None]:
        return Counter(verdict.outcome for verdict in self.verdicts)

    @property
    def passed_first(self) -> int:
        return sum(unit.tests[0].outcome == "pass" for unit in self.units)

    @property
    def judged(self) -> bool:
        return any(verdict.outcome for verdict in self.verdicts)

    def tally(self) -> str:
        total, passed = len(self.units), self.counts["pass"]
        units = f"{total} unit{'s' * (total != 1)}"
        if not self.judged:
            return f"{units} measured{', with no limits to judge by' * bool(total)}."
        # Rounded down, so that one failure in a large lot never reads as 100%.
        text = f"{passed} of {units} passed, a yield of {1000 * passed // total / 10:g}%"
        retested = sum(len(unit.tests) > 1 for unit in self.units)
        return text + (
            f" ({retested} retested; {self.passed_first} passed at first)." if retested else "."
        )

    def __repr__(self) -> str:
        return f"<Lot: {self.describe()}>"

    def describe(self) -> str:
        parts = [self.tally()]
        sure = [each for each in self.verdicts if not each.risk]
        for word, verdicts in {
            "At risk after a failed check": [each for each in self.verdicts if each.risk],
            "Failed": [each for each in sure if each.outcome == "fail"],
            "Too close to call": [each for each in sure if each.outcome == "too-close"],
            "Not judged": [each for each in self.verdicts if not each.outcome] * self.judged,
            "Struck out": self.struck,
        }.items():
            names = [each.name or f"no. {each.number}" for each in verdicts]
            more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
            parts += [f"{word}: {', '.join(names[:_NAMED])}{more}."] if names else []
        return " ".join(parts)

    def summary(self) -> dict[str, object]:
        total = len(self.units)
        return {
            "units": [unit.summary() for unit in self.units],
            "yield": self.counts["pass"] / total if self.judged else None,
            "first_pass_yield": self.passed_first / total if self.judged else None,
            "struck_out": [each.summary() for each in self.struck],
        }

    def columns(self) -> dict[str, Column]:
        verdicts = self.verdicts
        worst = [verdict.worst for verdict in verdicts]

        def file(verdict: Verdict) -> str:
            return "/".join(verdict.result.parts[-2:]) if verdict.result else ""

        columns: dict[str, Column] = {
            "name": [verdict.name for verdict in verdicts],
            "outcome": [verdict.outcome for verdict in verdicts],
            "worst_margin": [each and each.margin for each in worst],
            "margin_unit": [each and UNITS[each.limit.quantity].strip() for each in worst],
            "worst_hz": [each and each.frequency_hz for each in worst],
            "worst_limit": [each and each.limit.describe() for each in worst],
            "result": list(map(file, verdicts)),
            "tests": [len(unit.tests) for unit in self.units],
            "earlier_outcomes": [
                " ".join(each.outcome or "" for each in unit.tests[:-1]) for unit in self.units
            ],
            "earlier_results": [" ".join(map(file, unit.tests[:-1])) for unit in self.units],
        }
        margins = [{each.limit: each.margin for each in verdict.judgements} for verdict in verdicts]
        for each in worst_by_limit(verdicts):
            columns[f"margin: {each.limit.describe()}"] = [own.get(each.limit) for own in margins]
        if any(test.risk for unit in self.units for test in unit.tests):
            columns["at_risk"] = [bool(verdict.risk) for verdict in verdicts]
        return columns | {"sweep_s": [verdict.sweep_s for verdict in verdicts]}
