"""Test sheets: a summary page for each unit of a lot."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from vnactl.files.run import RunRecord
from vnactl.results.judging.assessment import RunAssessor
from vnactl.results.judging.lot import Unit
from vnactl.results.outcome import Outcome
from vnactl.results.series import Series
from vnactl.views.report import contents
from vnactl.views.report.summary_page import SummaryPage, summary_page
from vnactl.views.verdicts import Headline

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³])(\.|$)", re.IGNORECASE)
_LONGEST_STEM = 50
"""In characters, of which each can take 4 of a file name's 255 bytes."""


def sheets_of(outcome: Outcome) -> Iterator[tuple[str, SummaryPage]]:
    """Each with the stem of its file. A run that is not a lot is of one DUT, and has one."""
    run, taken = RunRecord(outcome.path), set[str]()
    if outcome.lot is None:
        page = summary_page(outcome, run, contents.sections_of(outcome))
        yield file_stem(page.name or "sheet", 1, taken), _as_sheet(page, outcome)
        return
    assessor = RunAssessor(run)
    for unit in outcome.lot.units:
        page = _unit_sheet(outcome, assessor, unit)
        yield file_stem(page.name, unit.verdict.number, taken), page


def possible_stems(outcome: Outcome) -> Iterator[str]:
    """Of any sheet that one of its tests may have had. Other files in the folder are the user's."""
    for verdict in outcome.verdicts:
        name, taken = verdict.name or f"No. {verdict.number}", set[str]()
        yield from (file_stem(name, verdict.number, taken) for _ in range(2))


def file_stem(name: str, number: int, taken: set[str]) -> str:
    """The name itself if any file system can keep it apart, or else with the test's number."""
    words = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", name))
    stem = words[:_LONGEST_STEM].strip("._-") or "unit"
    if _RESERVED_ON_WINDOWS.match(stem):
        stem = f"_{stem}"
    if stem != name or stem.casefold() in taken:
        stem += f"~{number}"
    taken.add(stem.casefold())
    return stem


def _as_sheet(page: SummaryPage, outcome: Outcome) -> SummaryPage:
    """Nobody must take a sheet that is merely done for a pass."""
    if outcome.result and not outcome.verdict and not outcome.interrupted:
        page = replace(page, verdict=Headline("Not judged: no limits were set", "caution"))
    return replace(page, kind="Test sheet")


def _unit_sheet(whole: Outcome, assessor: RunAssessor, unit: Unit) -> SummaryPage:
    """Of its last test, as if the run had measured nothing else."""
    assert whole.lot is not None
    assert whole.measurement is not None
    verdict, repeat = unit.verdict, unit.verdict.number - 1
    found = assessor.assess(repeat, whole.measurement.noise)
    place = next(n for n, each in enumerate(whole.verdicts) if each.number == verdict.number)
    outcome = replace(
        whole, lot=None, circuit=None, interrupted=False, count=1, verdicts=[verdict],
        measurement=found.measurement, judgements=list(verdict.judgements),
        refusals=list(verdict.refusals), verification=found.verification,
        findings=list(found.calibration_warnings), warnings=found.warnings,
        series=Series(whole.series[place : place + 1]),
    )  # fmt: skip
    page = summary_page(outcome, assessor.run, contents.dut_sections(outcome), repeat)
    earlier = ", ".join(each.word.lower() for each in unit.tests[:-1])
    struck = sum(each.name == verdict.name != "" for each in whole.lot.struck)
    about = {
        "Lot": page.name,
        "Retest": f"test {len(unit.tests)} of this unit; before it: {earlier}" * bool(earlier),
        "Struck out": f"{struck} of this unit's tests" * bool(struck),
    }
    facts = {"Unit": {key: text for key, text in about.items() if text}, **page.facts}
    name = verdict.name or f"No. {verdict.number}"
    return _as_sheet(replace(page, name=name, facts=facts), outcome)
