"""Reports and plots. matplotlib and a template draw what vnactl.views describes."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from vnactl.correction.measurement import Measurement
from vnactl.correction.provenance import provenance_of
from vnactl.files import atomic
from vnactl.files.atomic import StrPath
from vnactl.files.formats.tables import write_csv
from vnactl.report import document, images
from vnactl.results.outcome import Outcome
from vnactl.results.prediction import Prediction
from vnactl.views.report import contents, facts
from vnactl.views.report.calibration import prediction_section
from vnactl.views.report.sheets import possible_stems, sheets_of
from vnactl.views.shapes import Section

__all__ = ["plot_measurement", "plot_prediction", "write_report", "write_sheets"]


def write_report(outcome: Outcome) -> dict[str, Path]:
    """Write report.html, result.png, figures/ and tables/ into the run's folder."""
    path, manifest, plan = outcome.path, outcome.manifest, outcome.manifest.plan
    sections = contents.sections_of(outcome)
    charts = [chart for section in sections for chart in section.charts]
    picture_of = cache(images.picture_of)
    about = [facts.source_of(manifest), facts.describe_time(manifest.created)]
    named = f"{plan.name}: " if plan.name else ""

    for folder in ("figures", "tables"):
        (path / folder).mkdir(exist_ok=True)
    for chart in charts:
        own = [picture_of(panel) for panel in chart.panels]
        sheet = images.sheet(own, named + chart.title, " · ".join(about))
        atomic.write_bytes(path / "figures" / f"{chart.name}.png", sheet)
        write_csv(path / "tables" / f"{chart.name}.csv", chart.columns)

    files = {"report": path / "report.html", "plot": path / "result.png"}
    if outcome.measurement:
        about.insert(1, facts.describe_corrections(outcome.measurement))
    headline = [picture_of(panel) for panel in contents.headline(sections)]
    title = plan.name or facts.kind_of(manifest)
    atomic.write_bytes(files["plot"], images.sheet(headline, title, " · ".join(about)))
    paint = cache(lambda panel: images.png(picture_of(panel)))
    atomic.write_text(files["report"], document.render(outcome, sections, paint))
    return files


def write_sheets(outcome: Outcome, all_in_one: Path) -> None:
    """Write a test sheet for each unit into sheets/, and all of them into one file to print."""
    folder, pages = outcome.path / "sheets", {}
    folder.mkdir(exist_ok=True)
    # A unit that has since been struck out must not keep the sheet that it had.
    for stem in possible_stems(outcome):
        (folder / f"{stem}.html").unlink(missing_ok=True)
    for stem, sheet in sheets_of(outcome):
        pages[stem] = page = document.render_page(sheet)
        atomic.write_text(folder / f"{stem}.html", document.render_file(sheet.title, [page]))
    atomic.write_text(all_in_one, document.render_file("Test sheets", pages.values()))


def plot_measurement(path: StrPath, measurement: Measurement) -> None:
    """Write the plot that a run would have as result.png."""
    raw = measurement.raw
    title = provenance_of(raw).field("Device") or raw.name or "Measurement"
    _plot(
        path, contents.result_sections(measurement), title, facts.describe_corrections(measurement)
    )


def plot_prediction(path: StrPath, prediction: Prediction) -> None:
    """Write a plot of the predicted D, M and R, beside the measured ones if there are any."""
    beside = ", beside a measured calibration" if prediction.measured else ""
    subtitle = f"from the test set's specification{beside}"
    _plot(path, [prediction_section(prediction)], "Predicted error terms", subtitle)


def _plot(path: StrPath, sections: Sequence[Section], title: str, subtitle: str) -> None:
    atomic.require_png(Path(path))
    pictures = [images.picture_of(panel) for panel in contents.headline(sections)]
    atomic.write_bytes(path, images.sheet(pictures, title, subtitle))
