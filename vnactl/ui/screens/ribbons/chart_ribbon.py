"""The Charts ribbon: which charts and traces are drawn, and on what scales."""

import re
from functools import partial
from typing import get_args

from vnactl.errors import InputError
from vnactl.files.plan.view_table import Kind, ViewTable
from vnactl.files.toml import validate_model
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import entry
from vnactl.ui.screens.widgets import box, watch
from vnactl.views.live.scene_charts import KINDS
from vnactl.views.traces import Version

_ENDS = re.compile(r"\s*(?:\bto\b|[:;]|\.\.|…|,\s)\s*|\s+")


def show(c: Controls) -> None:
    watch(lambda: c.offered, partial(_choices, c))
    watch(lambda: c.view.kinds, partial(_scales, c), "cluster")


def _choices(c: Controls) -> None:
    both_ways = len(c.offered) == 4
    kinds = {name: label for name, (label, _) in KINDS.items() if both_ways or name != "gap"}
    versions = {name: name.title() for name in get_args(Version)[: 2 + both_ways]}
    if c.view.focus:
        versions = {"calibrated": "As in the file", "reciprocal": "Reciprocal"} if both_ways else {}
    c.some_of("kinds", kinds)
    c.some_of("parameters", {name: name for name in c.offered})
    c.some_of("versions", versions)
    with box("cluster"):
        c.switch("Uncertainty", "bands")
        c.switch("Log axis", "log_frequency")


def _scales(c: Controls) -> None:
    def current(kind: Kind) -> str:
        return "{:g} to {:g}".format(*ends) if (ends := c.view.scales.get(kind)) else ""

    def accept(kind: Kind, typed: str) -> None:
        scales = {name: ends for name, ends in c.view.scales.items() if name != kind}
        if typed.lower() not in ("", "auto"):
            bare = re.sub(r"(?i)db|ns|°|Ω", "", typed).strip()
            if len(ends := _ENDS.split(bare)) != 2:
                raise InputError("Give the bottom and the top, such as -60 to 0, or else 'auto'.")
            scales |= validate_model({"scale": {kind: ends}}, ViewTable, "The chart").scale or {}
        c.set_view(scales=scales)

    for kind, (label, _) in KINDS.items():
        if kind in c.view.kinds and kind != "smith":
            scale = entry(f"{label} scale", partial(current, kind), partial(accept, kind), "auto")
            scale.classes("scale" if len(label) < 8 else "hz")
    if "delay" in c.view.kinds:
        c.figure_entry("Aperture, %", "aperture", "2 steps")
