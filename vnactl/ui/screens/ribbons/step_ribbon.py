"""The steps after calibration, of the live view or of the file that is looked at."""

from functools import partial

from nicegui import ui

from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.widgets import button, cluster, entry, picker, shown_while, watch

_RECIPROCITY = {"": "As measured", "mean": "Mean", "exact": "Exact"}
_FIXTURES = {"deembed_1": "Fixture 1", "deembed_2": "Fixture 2", "deembed_2x": "2x-thru"}
_OF_EXTENSION = ("medium", "extend_loss", "extend_inside")


def show(c: Controls) -> None:
    watch(lambda: (c.view.focus is None, len(c.offered) > 1), partial(_entries, c))


def _entries(c: Controls) -> None:
    def current(key: str) -> str:
        value = c.steps.get(key)
        return f"{value:g}" if isinstance(value, float) else str(value or "")

    def accept(key: str, typed: str) -> None:
        with_it = _OF_EXTENSION if key == "extend" and not typed else ()
        c.set_steps(**{key: typed}, **dict.fromkeys(with_it))

    def step(label: str, key: str, hint: str) -> ui.input:
        return entry(label, partial(current, key), partial(accept, key), hint)

    two_port = len(c.offered) > 1
    with cluster():
        step("Port extension", "extend", "1=120ps,2=82mm" if two_port else "120ps or 82mm").classes(
            "hz"
        )
        shown_while(step("Its medium", "medium", "0.66, WR90"), lambda: c.steps.get("extend"))
    with cluster():
        for key, label in list(_FIXTURES.items())[: 3 if two_port else 1]:
            step(label, key, "a .s2p file").classes("hz")
    with cluster():
        if two_port:
            chosen = partial(current, "reciprocity")
            picker("Reciprocity", _RECIPROCITY, chosen, partial(accept, "reciprocity")).classes(
                "hz"
            )
        step("Gate", "gate", "0.3ns:1.1ns").classes("hz")
        step("Z0, Ω", "z0", "75").classes("short")
    none = button("No steps", lambda: c.set_steps(**dict.fromkeys(c.steps)), "chip")
    shown_while(none, lambda: c.steps)
