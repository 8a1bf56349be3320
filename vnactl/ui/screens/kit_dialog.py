"""The cal kit editor. It saves a kit of the user's own, and never changes a built-in one."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from nicegui import ui

from vnactl.correction.cal.methods import METHODS
from vnactl.errors import InputError
from vnactl.rf.kit import Kit
from vnactl.rf.medium import WAVEGUIDES
from vnactl.ui.render.drawing import lines_sketch, sketch
from vnactl.ui.render.wording import capital
from vnactl.ui.screens.inputs import button, cell, checkbox, chip, pick, rows_of
from vnactl.ui.screens.widgets import (
    box,
    charts,
    dialog,
    file_link,
    fold,
    problem,
    text,
    texts,
    watch,
    when,
)
from vnactl.ui.state.kit_draft import BY_WIDTH, LABELS, TOLERANCE, KitDraft
from vnactl.ui.state.run_form import Row
from vnactl.ui.store import presets
from vnactl.views.kit_charts import kit_grid, line_panels, standard_in_brief, standard_panels
from vnactl.views.shapes import Range

_LINES = "line"
_THIRDS = {"open": "An open", "offset_short": "An offset short"}
_REFLECTS = {"short": "A short", "open": "An open"}
_ABOUT_TOLERANCES = (
    "How far the real standard may be from its definition: 0.5 means ±0.5, and -0.01 to 0 is a "
    "range. The uncertainty comes from this."
)


def _cells(row: Row, labels: dict[str, str], across: str) -> None:
    with box(f"fields {across}"):
        for key, label in labels.items():
            cell(row, key, label)


class _Editor:
    def __init__(self, kit: Kit, sweep_hz: Range | None, *, lines: bool) -> None:
        self.draft, self.sweep_hz = KitDraft(kit), sweep_hz
        self.chosen = _LINES if lines else "short"
        self.good = kit
        """The last that could be read, which stays drawn while a field is half typed."""
        self.problem = ""
        self._read, self._opened = "", self.draft.state
        self.asks = False
        """Whether closing has been asked for, with edits that it would drop."""

    @property
    def is_edited(self) -> bool:
        return self.draft.state != self._opened

    def refresh(self) -> str:
        if (state := self.draft.state) != self._read:
            self._read = state
            try:
                self.good, self.problem = self.draft.kit(), ""
            except InputError as error:
                self.problem = str(error)
        if self.chosen not in (*self.draft.roles, _LINES):
            self.chosen = self.draft.roles[1]
        return state

    def tiles(self) -> None:
        for role in (*self.draft.roles, _LINES):
            self._tile(role)

    def _tile(self, role: str) -> None:
        title = "TRL" if role == _LINES else capital(role.replace("_", " "))
        choose = partial(setattr, self, "chosen", role)
        with chip(title, lambda: self.chosen == role, choose, "standard") as tile:
            watch(self.refresh, partial(self._drawn, role))
        tile.props(f'aria-label="{title}"')

    def _drawn(self, role: str) -> None:
        kit = self.good
        if role == _LINES:
            ui.html(lines_sketch(kit), sanitize=False)
            lengths = ", ".join(f"{line.length_m * 1e3:g}" for line in kit.lines)
            text(f"{lengths} mm" if lengths else "no lines", "muted")
        else:
            ui.html(sketch(kit, role), sanitize=False)
            text(standard_in_brief(kit, role), "muted")

    def head(self) -> None:
        draft = self.draft
        with box("fields three"):
            cell(draft.head, "name", "Name of the kit")
            pick("Type", {False: "Coaxial", True: "Waveguide"}, draft, "in_guide", dense=True)
            watch(lambda: draft.in_guide, self._size)

    def _size(self) -> None:
        if self.draft.in_guide:
            sizes = {name: name for name in WAVEGUIDES} | {BY_WIDTH: "Another width"}
            pick("Size", sizes, self.draft, "size", dense=True)
        else:
            cell(self.draft.head, "z0_ohm", LABELS["z0_ohm"], "50")

    def standard(self) -> None:
        draft, role = self.draft, self.chosen
        if draft.in_guide and draft.size == BY_WIDTH and role != _LINES:
            cell(draft.tables["medium"], "width_mm", LABELS["width_mm"])
        if role in (_LINES, "offset_short") and draft.shares_shim:
            text("One shim is both the offset and a line, so its length is typed once.", "muted")
        if role == _LINES:
            self._lines()
            return
        table = draft.tables[role]

        def switch() -> None:
            if table.pop("file", None) is None:
                table["file"] = ""

        if "file" in table:
            cell(table, "file", "Data file", "a Touchstone file on the computer that runs vnactl")
        else:
            _cells(table, draft.fields(role), "four")
        with box("line"):
            if role == "load" and "series_ph" in draft.fields(role) and "file" not in table:
                first = {True: "Parallel C", False: "Series L"}
                pick("Nearer the port", first, draft, "capacitor_first", dense=True).classes("wide")
            if role in _THIRDS and not draft.in_guide:
                pick("This standard is", _THIRDS, draft, "third", dense=True).classes("wide")
            button("Use coefficients" if "file" in table else "Use a data file", switch, "chip")
        self._tolerance(role, "Tolerance")

    def _lines(self) -> None:
        draft = self.draft
        _cells(draft.tables["medium"], draft.medium_fields(), "three")
        rows_of(draft.lines, {"length_mm": "Length beyond the thru, mm"}, "line")
        with box("fields three"):
            pick("Reflect", _REFLECTS, draft, "reflect_kind", dense=True)
            cell(draft.tables["reflect"], "offset_mm", "Its offset, mm", "0")
        self._tolerance("reflect", "Tolerance of the reflect")
        self._tolerance(_LINES, "Tolerance of the lines")

    def _tolerance(self, role: str, title: str) -> None:
        with fold(title, lambda: "" if self.draft.bands[role] else "none: it counts as exact"):
            text(_ABOUT_TOLERANCES, "muted")
            rows_of(self.draft.bands[role], TOLERANCE, "band")

    def rest(self) -> None:
        with fold("About the whole kit", lambda: self.draft.head.get("note", "")):
            cell(self.draft.head, "max_frequency", LABELS["max_frequency"], "no limit")
            cell(self.draft.head, "note", "A caution to show wherever it is used")
            checkbox("The tolerances are assumed, not the maker's", self.draft, "assumed")

    def plots(self) -> None:
        kit, lines = self.good.at(1), self.chosen == _LINES
        if lines and not kit.lines:
            text("TRL needs one line or more. Add each with its length.", "middle muted")
            return
        hz = kit_grid(kit, self.sweep_hz)
        try:
            charts((line_panels if lines else standard_panels)(kit, hz), "tall")
        except InputError as error:
            problem(error)
        # The advice is that of the first method that uses these standards.
        using = (m for m in METHODS.values() if m.complete and ("reflect" in m.required) == lines)
        with suppress(InputError):
            texts(next(using).advice(kit, hz), "caution")


def show(
    runs: Path, kit: Kit, sweep_hz: Range | None, on_save: Callable[[Path], None], *, lines: bool
) -> None:
    """`lines`: begin with TRL's standards."""
    editor = _Editor(kit, sweep_hz, lines=lines)
    draft = editor.draft

    def save() -> None:
        on_save(presets.keep_kit(runs, draft.kit()))
        window.close()

    own = presets.kits(runs)

    def replaced() -> Path | None:
        return own.get(presets.spelling_of(draft.head.get("name", ""), own) or "")

    def layout() -> object:
        table = draft.tables.get(editor.chosen, {})
        return editor.chosen, draft.in_guide, draft.size == BY_WIDTH, "file" in table

    def close() -> None:
        if not editor.is_edited:
            window.close()
        editor.asks = not editor.asks

    def actions() -> None:
        button("Replace and use" if (old := replaced()) else "Save and use", save, "primary")
        if editor.asks:
            button("Drop the edits", window.close)
            button("Go on editing", close)
            text("The edits are not saved.", "caution").props("role=alert")
        else:
            button("Close", close)
        if old:
            file_link("Download", runs, old, "key")

    with dialog("vast") as window:
        window.props("no-esc-dismiss no-shake").on("keyup.escape", close, [])
        with box("kit-body"):
            with box("stack scroll"):
                editor.head()
                watch(lambda: draft.roles, editor.tiles, "standards")
                watch(layout, editor.standard, "stack")
                editor.rest()
            watch(lambda: (editor.refresh(), editor.chosen == _LINES), editor.plots, "stack")
        with box("line"):
            watch(lambda: (replaced(), editor.asks), actions)
            when(lambda: editor.problem, problem, "grow")
