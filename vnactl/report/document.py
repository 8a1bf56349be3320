"""HTML reports and test sheets, each one self-contained file."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from skrf import Network

from vnactl.correction.provenance import provenance_of
from vnactl.errors import with_flags
from vnactl.files import atomic
from vnactl.files.atomic import StrPath
from vnactl.files.run import RunRecord, now
from vnactl.report import fitting, images
from vnactl.results.outcome import Outcome
from vnactl.views.report import contents, facts
from vnactl.views.report.summary_page import SummaryPage, summary_page
from vnactl.views.shapes import Panel, Section
from vnactl.views.verdicts import Headline

Painter = Callable[[Panel], bytes]
"""Gives a panel as a PNG file."""


@cache
def _macros() -> Any:
    environment = Environment(
        loader=PackageLoader("vnactl.report", "."),
        autoescape=True,
        finalize=lambda value: with_flags(value) if type(value) is str else value,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    environment.globals |= {"fitted": fitting.fitted, "height_mm": fitting.HEIGHT_MM}
    return environment.get_template("report.html.j2").module


def _paint(panel: Panel) -> bytes:
    return images.png(images.picture_of(panel))


def render_page(page: SummaryPage, paint: Painter = _paint) -> str:
    """A part for `render_file`."""
    return str(_macros().summary(page, paint))


def render_file(title: str, parts: Iterable[str]) -> str:
    return str(_macros().document(title, parts))


def _report(
    page: SummaryPage,
    sections: Sequence[Section],
    record: Mapping[str, facts.Facts],
    paint: Painter = _paint,
    has_files: bool = False,
) -> str:
    folds = _macros().folds(page, sections, record, paint, has_files)
    return render_file(page.title, [render_page(page, paint), folds])


def render(outcome: Outcome, sections: Sequence[Section], paint: Painter) -> str:
    page = summary_page(outcome, RunRecord(outcome.path), sections)
    return _report(page, sections, facts.facts_of(outcome), paint, has_files=True)


def plot_sections(path: StrPath, sections: Sequence[Section], title: str, result: Network) -> None:
    """Every panel in one picture."""
    panels = [panel for section in sections for chart in section.charts for panel in chart.panels]
    subtitle = ", ".join(provenance_of(result).corrections)
    atomic.write_bytes(path, images.sheet(list(map(images.picture_of, panels)), title, subtitle))


def write_page(
    path: StrPath,
    kind: str,
    name: str,
    sentences: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
    record: Mapping[str, facts.Facts],
) -> None:
    """The report of work on files. The first of `sentences` is its result."""
    verdict = Headline("Done, with warnings", "caution") if warnings else Headline("Done", "plain")
    source = {"Source": {"Data": "saved files", "Processed": facts.describe_time(now())}}
    tables = [table for section in sections for table in section.summary]
    page = SummaryPage(
        kind, name, verdict, sentences[0], source, warnings, sentences[1:],
        contents.headline(sections), tables, version("vnactl"),
    )  # fmt: skip
    atomic.write_text(path, _report(page, sections, record, cache(_paint)))
