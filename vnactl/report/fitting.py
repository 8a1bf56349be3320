"""Fitting a summary page onto one sheet of A4 or Letter, with no script to measure it.

The plots stretch over what the text leaves. As the text grows its type gets smaller, then a row of
plots goes, and last of all the lists are cut short. They say so, and the report has them whole.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich.cells import cell_len

from vnactl.views.report.summary_page import SummaryPage
from vnactl.views.shapes import Table, sentences

HEIGHT_MM = 252
"""Letter, the shorter of the two, within its margins."""
_LINE_MM_PER_PT = 0.46
_CHARACTERS_AT_1_PT = 1030
"""Across the page, in Arial."""
_LAYOUTS = ((8.5, 4, 116), (8, 4, 106), (7.5, 4, 96), (8, 2, 62), (7.5, 2, 58), (6.5, 2, 54))
"""By preference: the type size in points, the most plots, and the room that they need in mm.

They can shrink to 30 mm, which leaves room for wider letters than the estimate takes.
"""


def fitted(page: SummaryPage) -> tuple[SummaryPage, float]:
    """With its type size."""
    for most in (60, 40, 30, 24, 20, 16, 12, 10, 8, 6, 5, 4, 3, 2, 1):
        cut = _cut(page, most)
        for size_pt, plots, room_mm in _LAYOUTS:
            if _lines(cut, size_pt) * _LINE_MM_PER_PT * size_pt + room_mm <= HEIGHT_MM:
                return replace(cut, panels=cut.panels[:plots]), size_pt
    return replace(cut, panels=cut.panels[:plots]), size_pt


def _cut(page: SummaryPage, most: int) -> SummaryPage:
    """With lists and texts in proportion to `most`. Verdicts get the most room."""

    def short(text: str, times: int = 1) -> str:
        longest = times * (60 + 5 * most)
        return text if len(text) <= longest else f"{text[:longest]}…"

    def listed(lines: Sequence[str]) -> list[str]:
        return [short(line, 4) for line in lines[:most]] + _more(len(lines) - most)

    meta = {short(key): short(text) for key, text in list(page.meta.items())[: 2 * most]}
    return replace(
        page,
        name=short(page.name),
        sentence=short(page.sentence, 8),
        meta=meta | dict.fromkeys(["…"][: len(page.meta) - len(meta)], "More are in the report."),
        facts={
            title: {key: short(text, 2) for key, text in group.items()}
            for title, group in page.facts.items()
        },
        warnings=listed(page.warnings),
        notes=listed(page.notes),
        tables=[
            replace(table, rows=[[short(cell) for cell in row] for row in table.rows])
            for table in (
                _first_rows(each, most * (3 if each.tones else 1)) for each in page.tables
            )
        ],
    )


def _more(count: int) -> list[str]:
    return [f"{count} more in the full report."] * (count > 0)


def _first_rows(table: Table, most: int) -> Table:
    """The rows that did not pass, and the chosen one, are the last to go."""
    if len(table.rows) <= most:
        return table
    tones = table.tones or ["good"] * len(table.rows)
    ranked = sorted(
        range(len(tones)), key=lambda n: (n != table.chosen, tones[n] != "bad", tones[n] == "good")
    )
    kept, dropped = sorted(ranked[:most]), ranked[most:]
    unpassed = sum(tones[n] in ("bad", "caution") for n in dropped)
    return replace(
        table,
        rows=[table.rows[n] for n in kept],
        tones=[tones[n] for n in kept if table.tones],
        chosen=None if table.chosen is None else kept.index(table.chosen),
        note=sentences(
            *_more(len(dropped)), f"Of those, {unpassed} did not pass." * bool(unpassed), table.note
        ),
    )


def _lines(page: SummaryPage, size_pt: float) -> float:
    """An estimate of the height of its text, by the proportions of the style sheet."""

    def lines(texts: Iterable[str], width: float = 1) -> int:
        """`width` is their share of the page's."""
        return sum(math.ceil(cell_len(t) * size_pt / _CHARACTERS_AT_1_PT / width) for t in texts)

    groups = [group for group in (page.meta, *page.facts.values()) if group]
    pairs = [max(lines([k], 0.11), lines([v], 0.35)) for each in groups for k, v in each.items()]
    total = 7 + 2 * lines([page.name], 0.36) + 1.15 * lines([page.sentence], 0.85)
    total += (sum(pairs) + 1.6 * len(groups) + max(pairs, default=0)) / 2
    total += lines(page.warnings, 0.92) + 2.5 * bool(page.warnings) + lines(page.notes, 0.96)
    total += 0.9 * lines([" ".join(page.assumptions)], 1.1)
    for table in page.tables:
        rows = [" ".join(row) + "   " * len(row) for row in (table.head, *table.rows) if row]
        height = lines(rows) if table.head else math.ceil(lines(rows, 0.33) / 3)
        total += 1.9 + 1.18 * height + 0.9 * lines([table.note], 1.1)
    return total
