"""The post-processing ribbon, for the live view or for the file that is looked at."""

from functools import partial
from pathlib import Path

from nicegui import ui

from vnactl.ui.render.wording import LABELS
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import button, entry, open_files_button, picker
from vnactl.ui.screens.widgets import box, shown_while, watch

RECIPROCITY = {"": "As measured", "mean": "S12 = S21, mean", "exact": "S12 = S21, exact"}
_FIXTURES = ("deembed_1", "deembed_2", "deembed_2x")
_OF_EXTENSION = ("medium", "extend_loss", "extend_inside")


def show(c: Controls) -> None:
    watch(lambda: (c.view.focus is None, len(c.offered) > 1), partial(_entries, c))


def _fixture_files(c: Controls) -> dict[str, str]:
    """The two-ports that are open, and those that are de-embedded already."""
    in_use = {str(path): Path(str(path)).name for key in _FIXTURES if (path := c.steps.get(key))}
    others = (each for each in c.view.overlays if each is not c.view.focus and each.whole is None)
    return in_use | {
        each.path: each.label for each in others if each.path and "S21" in each.traces.s
    }


def _entries(c: Controls) -> None:
    def current(key: str) -> str:
        value = c.steps.get(key)
        return f"{value:g}" if isinstance(value, float) else str(value or "")

    def accept(key: str, typed: str) -> None:
        with_it = _OF_EXTENSION if key == "extend" and not typed else ()
        c.set_steps(**{key: typed}, **dict.fromkeys(with_it))

    def step(label: str, key: str, hint: str) -> ui.input:
        return entry(label, partial(current, key), partial(accept, key), hint)

    def choice(label: str, key: str, options: dict[str, str]) -> ui.select:
        return picker(label, options, partial(current, key), partial(accept, key)).classes("entry")

    def fixtures() -> None:
        if not (files := _fixture_files(c)):
            tip = "Open a two-port file, and then choose it here to de-embed it"
            open_files_button("chip", "De-embed…", tip)
        for key in _FIXTURES if files else ():
            if two_port or key == ("deembed_2" if c.offered == ["S22"] else "deembed_1"):
                choice(LABELS[key], key, {"": "None", **files}).classes("hz")

    two_port = len(c.offered) > 1
    with box("cluster"):
        example = "1=9ps,2=8mm" if two_port else "120ps or 82mm"
        step("Port extension", "extend", example).classes("hz")
        shown_while(step("Medium", "medium", "0.66, WR90"), lambda: c.steps.get("extend"))
    watch(lambda: _fixture_files(c), fixtures, "cluster")
    with box("cluster"):
        if two_port:
            choice("Reciprocity", "reciprocity", RECIPROCITY).classes("wider")
        step("Gate", "gate", "0.3ns:1.1ns").classes("wider")
        step("Z0, Ω", "z0", "75").classes("short")
    none = button("All off", lambda: c.set_steps(**dict.fromkeys(c.steps)), "chip")
    shown_while(none, lambda: c.steps)
