"""A report's sections in the page: one chart at a time, with its tables beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from types import SimpleNamespace

from nicegui import ui

from vnactl.ui.screens.inputs import chips
from vnactl.ui.screens.widgets import box, charts, text, watch
from vnactl.views.schematic import Sketch
from vnactl.views.shapes import Graph, Panel, Section, Table

_MOST_PANELS = 4
_PIXELS_PER_INCH, _SKETCH_IN = 100, (5.0, 2.6)


@dataclass(frozen=True)
class ResultTab:
    panels: Sequence[Panel] = ()
    tables: Sequence[Table] = ()
    caption: str = ""


def of_sections(sections: Sequence[Section]) -> dict[str, ResultTab]:
    """By title. A chart of many panels takes several."""
    found = {}
    for section in sections:
        for chart in section.charts:
            title = section.title if len(section.charts) == 1 and section.tables else chart.title
            room = 2 if section.tables else _MOST_PANELS
            room = 1 if isinstance(chart.panels[0], Sketch) else room
            found[title] = ResultTab(chart.panels[:room], section.tables, chart.caption)
            for start in range(room, len(chart.panels), _MOST_PANELS):
                panels = chart.panels[start : start + _MOST_PANELS]
                found[f"{panels[0].title}…"] = ResultTab(panels)
    return found


def show(tabs: Mapping[str, ResultTab]) -> None:
    if not tabs:
        return
    titles, state = {each: each for each in tabs}, SimpleNamespace(title=next(iter(tabs)))
    chips(titles, lambda title: state.title == title, partial(setattr, state, "title"), "chips")
    watch(lambda: state.title, lambda: _tab(tabs[state.title]))


def _titled(panel: Panel) -> Panel:
    """The page's charts have no label on the y axis, so the title takes it."""
    if not isinstance(panel, Graph) or not panel.y_label or panel.y_label == panel.title:
        return panel
    return replace(panel, title=f"{panel.title} · {panel.y_label}")


def _tab(tab: ResultTab) -> None:
    sketches = [each for each in tab.panels if isinstance(each, Sketch)]
    drawn = [_titled(each) for each in tab.panels if each not in sketches]
    with box("split result-tab"):
        with box("stack grow") if tab.panels else box("contents"):
            for sketch in sketches:
                with box("card schematic"):
                    text(sketch.title, "title")
                    ui.html(_schematic(sketch), sanitize=False)
            if drawn:
                charts({f"panel-{n}": each for n, each in enumerate(drawn)})
        if tab.tables:
            with box("stack scroll tables"):
                for each in tab.tables:
                    _table(each)
    if tab.caption:
        text(tab.caption, "caption")


def _table(table: Table) -> None:
    with box("card"):
        text(table.title, "title footnote")
        with box("table"):
            for number, row in enumerate((table.head, *table.rows), -1):
                look = "muted" if number < 0 else "chosen" * (number == table.chosen)
                with box(f"table-row {look}"):
                    for cell in row:
                        text(cell, "lines" * ("\n" in cell))
        if table.note:
            text(table.note, "footnote")


def _schematic(sketch: Sketch) -> str:
    width, height = (_PIXELS_PER_INCH * side for side in _SKETCH_IN)

    def at(z: complex) -> tuple[float, float]:
        return _PIXELS_PER_INCH * z.real, height - _PIXELS_PER_INCH * z.imag

    strokes = (" ".join("{:.1f} {:.1f}".format(*at(z)) for z in each.z) for each in sketch.loci)
    parts = [f'<path d="M{"M".join(strokes)}"/>']
    for pin in sketch.pins:
        lines, (x, y) = pin.text.split("\n"), at(complex(pin.x, pin.y))
        for row, line in enumerate(lines):
            down = 14 * (row - (len(lines) - 1) / 2)
            parts.append(f'<text x="{x:.1f}" y="{y + down:.1f}">{escape(line)}</text>')
    label = 'role="img" aria-label="The equivalent circuit"'
    return f'<svg viewBox="0 0 {width:g} {height:g}" {label}>{"".join(parts)}</svg>'
