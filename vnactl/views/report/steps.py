"""Post-processing in the report: the traces before and after, and each step's own check."""

from collections.abc import Iterator

import numpy as np
from skrf import Network

from vnactl.correction.measurement import Measurement
from vnactl.correction.steps.deembedding import TwoXThru
from vnactl.correction.steps.extension import Extension
from vnactl.correction.steps.gating import Gating, traces_in
from vnactl.files.formats.tables import Column, complex_columns
from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import PARAMETERS, Real, db, trace
from vnactl.rf.embedding.fixtures import largest_gain
from vnactl.rf.embedding.gate import envelope
from vnactl.rf.uncertainty.region import Interval
from vnactl.views.colours import BLUE, GREY, RED
from vnactl.views.shapes import Axis, Band, Chart, Curve, Graph, Level, Section, marks

_DEPTH_DB = 70
_TRACES = 3
_ZERO = (Level("", 0.0, style="dotted"),)


def steps_sections(outcome: Outcome) -> list[Section]:
    measurement = outcome.measurement
    return step_sections(measurement) if measurement and measurement.stepped else []


def step_sections(measurement: Measurement) -> list[Section]:
    charts = [_before_and_after(measurement)]
    for before, step, _ in measurement.last.history():
        match step:
            case Extension():
                charts += _fit(step, before.network)
            case TwoXThru():
                charts.append(_split(step))
            case Gating():
                charts.append(_gate(step, before.network))
    return [Section("Post-processing", charts)]


def _before_and_after(measurement: Measurement) -> Chart:
    before, after, hz = measurement.calibrated, measurement.result, measurement.result.f
    columns: dict[str, Column] = {"frequency_hz": hz}
    every = {}
    for name, (row, column) in traces_in(after).items():
        was, now = before.s[:, row, column], after.s[:, row, column]
        columns |= complex_columns(f"before_{name.lower()}", was)
        columns |= complex_columns(name.lower(), now)
        every[name] = was, now
    changed = {name: z for name, z in every.items() if not np.allclose(*z, atol=0)} or every
    if "S21" in changed:
        changed.pop("S12", None)
    panels = []
    for name, (was, now) in list(changed.items())[:_TRACES]:
        invalid = measurement.spoiled(name)
        ticks = None if invalid is None else marks("invalid", hz, invalid)
        sizes, phases = _both(hz, db(was), db(now)), _both(hz, *np.angle([was, now], deg=True))
        panels.append(Graph(name, "Magnitude (dB)", sizes, "db", marks=ticks))
        panels.append(Graph(f"Phase of {name}", "Phase (°)", phases, "phase", marks=ticks))
    if after.nports > 1 and measurement.at_device is not measurement.first:
        gains = [db(largest_gain(each.s)) for each in (before, measurement.at_device.network)]
        columns |= {"before_largest_gain_db": gains[0], "largest_gain_db": gains[1]}
        title, limit = "Passivity at the DUT's reference planes", [Level("passive below", 0.0)]
        panels.append(Graph(title, "Largest gain (dB)", _both(hz, *gains), "db", levels=limit))
    caption = " ".join(measurement.last.describe())
    return Chart("steps", "Before and after post-processing", caption, panels, columns)


def _both(hz: Real, before: Real, after: Real) -> list[Curve]:
    return [Curve("before", hz, before, GREY, "memory"), Curve("after", hz, after)]


def _fit(step: Extension, before: Network) -> Iterator[Chart]:
    for port, found in step.found(before).items():
        if found.fit:
            hz, residual = found.fit[0], found.fit[1].residual_deg
            curves = [Curve(f"port {port}", hz, residual)]
            yield Chart(
                f"extension-fit-{port}",
                f"The fit of port {port}'s extension",
                "What the fitted line leaves of the phase of its open or short: the line's "
                "dispersion and mismatch, and the end's own fringing.",
                [Graph("Residual phase", "Phase (°)", curves, levels=_ZERO)],
                {"frequency_hz": hz, "residual_deg": residual},
            )


def _split(step: TwoXThru) -> Chart:
    hz, s, through = step.thru.f, step.thru.s, step.residual[:, 1, 0]
    phase = np.angle(through, deg=True)
    own = [Curve(name, hz, db(trace(s, name)), name) for name in PARAMETERS if name != "S12"]
    halves = [
        Curve(f"{name}, port {port}", half.f, db(z), name, "solid" if port == 1 else "dashed")
        for port, half in step.halves.items()
        for name, z in (("S21", half.s[:, 1, 0]), ("S11", half.s[:, 0, 0]))
    ]
    panels = (
        Graph("The 2x-thru", "Magnitude (dB)", own, "db"),
        Graph("Its halves", "Magnitude (dB)", halves, "db"),
        Graph("Self de-embedding", "S21 (dB)", [Curve("", hz, db(through))], levels=_ZERO),
        Graph("Self de-embedding, phase", "S21 (°)", [Curve("", hz, phase)], levels=_ZERO),
    )
    caption = (
        "A thru that is de-embedded from itself leaves 0 dB and 0°. That is a weak check: it "
        "passes where the band's edge is invalid, and cannot show that the fixture round the "
        "DUT is like this one."
    )
    columns: dict[str, Column] = {"frequency_hz": hz, **complex_columns("residual_s21", through)}
    return Chart("two-x-thru", "The split of the 2x-thru", caption, panels, columns)


def _gate(step: Gating, before: Network) -> Chart:
    hz, places, panels = before.f, traces_in(before), []
    columns: dict[str, Column] = {}
    for name, gate in list(step.gates_for(before).items())[:4]:
        row, column = places[name]
        margin_s = min(gate.length_s, 0.25 / (hz[1] - hz[0]))
        time_s, size = envelope(hz, before.s[:, row, column], min(gate.start_s, 0) - margin_s, 16)
        time_ns, level = 1e9 * time_s, db(size)
        columns |= {f"{name.lower()}_time_ns": time_ns, f"{name.lower()}_db": level}
        columns[f"{name.lower()}_gate"] = height = gate.height(time_s)
        shown = time_s <= max(gate.stop_s + 2 * margin_s, time_s[size.argmax()] + margin_s)
        top = max(float(level.max()), 0.0)
        floor = np.full(shown.sum(), level.max() - _DEPTH_DB)
        outline = np.maximum(db(height[shown]), floor)
        panels.append(
            Graph(
                f"{name} in time, before the gate",
                "Magnitude (dB)",
                [Curve(name, time_ns[shown], level[shown], name if name in PARAMETERS else BLUE)],
                bands=[Band("gate", time_ns[shown], Interval(floor, outline), RED, 0.15)],
                x_axis=Axis("Round-trip time" if row == column else "Time", "ns"),
                y_span=(float(floor[0]), top),
            )
        )
    caption = (
        "A gate does not undo the masking of a reflection by an earlier one, and it cuts off a "
        "resonator's ringing."
    )
    return Chart("gate", "Time-domain gate", caption, panels, columns)
