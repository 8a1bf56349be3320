"""The report's section on calibration checks: each check's verdict, and the change that it saw."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import db
from vnactl.units import format_duration
from vnactl.views.colours import BLUE, FURTHER, GREEN, ORANGE, PURPLE, RED, SKY
from vnactl.views.shapes import Chart, Curve, Graph, Section, Table


def check_sections(outcome: Outcome) -> list[Section]:
    if not (checks := outcome.checks):
        return []
    shown = max(checks, key=lambda check: check.worst.worst.ratio)
    gains, phases, matches = list[Curve](), list[Curve](), list[Curve]()
    for each, colour in zip(
        shown.changes, cycle((BLUE, RED, GREEN, PURPLE, ORANGE, SKY, *FURTHER))
    ):
        curve = Curve(each.name, each.frequency_hz, db(each.is_tracking + each.change), colour)
        (gains if each.is_tracking else matches).append(curve)
        phases += [replace(curve, y=np.angle(1 + each.change, deg=True))] * each.is_tracking
    panels = [
        Graph("Tracking drift, magnitude", "dB", gains),
        Graph("Tracking drift, phase", "Degrees", phases),
    ]
    panels += [Graph("Residual directivity and match", "dB", matches, "db")] if matches else []
    columns = {"frequency_hz": gains[0].x} | {
        f"{curve.label} {unit}": curve.y
        for curves, unit in ((gains + matches, "db"), (phases, "deg"))
        for curve in curves
    }
    caption = "Each standard against its reading in the calibration, at the worst check."
    rows = [
        (
            str(number),
            "good" if check.passed else "recalibrate",
            "not known" if check.age_s is None else format_duration(check.age_s),
            check.worst.describe(),
        )
        for number, check in enumerate(checks, 1)
    ]
    tones = ["good" if check.passed else "bad" for check in checks]
    head = ("Check", "Verdict", "Calibration's age", "Worst change")
    table = Table("Checks", head, rows, tones=tones, text_column=head[-1])
    changes = Table("Each standard", ("Change",), [(each.describe(),) for each in shown.changes])
    summary = [] if outcome.verdicts else [changes]
    chart = Chart("check", "Drift since the calibration", caption, panels, columns)
    return [Section("Calibration check", [chart], [table, changes], summary=summary)]
