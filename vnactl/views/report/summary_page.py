"""The summary page: the first page of a report, and the whole of a test sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from vnactl.files.run import RunRecord
from vnactl.results.outcome import Outcome
from vnactl.results.summary import check_details, reading_details, sentence_of
from vnactl.views.report import contents, facts
from vnactl.views.shapes import Panel, Section, Table
from vnactl.views.verdicts import Headline, verdict_of


@dataclass(frozen=True, eq=False)
class SummaryPage:
    kind: str
    name: str
    verdict: Headline
    sentence: str
    facts: Mapping[str, facts.Facts]
    warnings: Sequence[str]
    notes: Sequence[str]
    panels: Sequence[Panel]
    tables: Sequence[Table]
    """Those with no head are readings, each a name and its value."""
    version: str
    pretence: str | None = None
    assumptions: Sequence[str] = ()
    meta: Mapping[str, str] = field(default_factory=dict)
    """The user's own fields."""

    @property
    def title(self) -> str:
        return f"{self.name}: {self.kind}" if self.name else self.kind


def summary_page(
    outcome: Outcome, run: RunRecord, sections: Sequence[Section], repeat: int | None = None
) -> SummaryPage:
    """Of the run, or with `repeat` of that one measurement in it."""
    manifest, last, details = outcome.manifest, outcome.measurement, outcome.details
    # The tables and the calibration's facts have these.
    tabled = [each.describe() for each in outcome.judgements] + check_details(outcome.checks)
    tables = [table for section in sections for table in section.summary if table.rows]
    of_last = reading_details(last, outcome.view) if last and outcome.count > 1 else []
    assumed = last.uncertainty.assumptions if last and last.uncertainty else []
    notes = [
        f"Last sweep: {line}" if line in of_last else line
        for line in details
        if line not in tabled and not any(line in table.note for table in tables)
    ]
    return SummaryPage(
        facts.kind_of(manifest) if outcome.lot is None else "Lot",
        manifest.plan.name,
        verdict_of(outcome),
        sentence_of(outcome, lead=False),
        facts.brief_facts(outcome, run, repeat),
        facts.without_folders([*outcome.findings, *outcome.warnings], manifest),
        facts.without_folders(notes, manifest),
        contents.headline(sections),
        tables,
        manifest.vnactl,
        facts.PRETENCES.get(facts.pretence(manifest.plan) or "") if manifest.instrument else None,
        [line for line in assumed if line not in details],
        facts.metadata(outcome),
    )
