"""The numbers beside the charts, as cards of plain text that a front end shows."""

from vnactl.files.plan import Plan
from vnactl.rf.markers import Passband
from vnactl.units import format_hz
from vnactl.views.scene import Scene, Spot
from vnactl.views.shapes import Card
from vnactl.views.traces import Format, is_reflection
from vnactl.views.verdicts import limits_card

_SEARCHES = {"peak": "peak", "dip": "dip", "band": "−3 dB", None: ""}


def _signed(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}".replace("-", "−").replace("inf", "∞")


def cards(scene: Scene, plan: Plan) -> list[Card]:
    markers = (_marker_card(scene, spot) for spot in scene.spots)
    return [card for card in (limits_card(scene, plan), *markers) if card]


def _marker_card(scene: Scene, spot: Spot) -> Card:
    parameter, traces = spot.marker.parameter, scene.main

    def value(form: Format, digits: int) -> str:
        return _signed(traces.values(parameter, form)[spot.index], digits)

    held = "held" if scene.is_held(parameter) else ""
    title = (f"Marker {spot.number}", parameter, _SEARCHES[spot.marker.search], scene.version, held)
    card = Card(
        "marker",
        " · ".join(filter(None, title)),
        [format_hz(traces.frequency_hz[spot.index], 7), f"{value('db', 2)} dB"],
        parameter,
        active=spot.active,
    )
    if card.active and is_reflection(parameter):
        card.cells += [("VSWR", value("vswr", 2)), ("Phase", f"{value('phase_deg', 1)}°")]
        card.cells += [("R", f"{value('r_ohm', 1)} Ω"), ("X", f"{value('x_ohm', 1)} Ω")]
    elif card.active:
        card.cells += [("Phase", f"{value('phase_deg', 1)}°")]
        card.cells += [("Delay", f"{value('delay_ns', 3)} ns")]
    if spot.passband:
        card.cells += _passband_cells(spot.passband)
    for other in scene.view.shown:
        if other != parameter and card.active:
            name = f"{other} held" if scene.is_held(other) else other
            card.cells.append((name, f"{_signed(traces.values(other, 'db')[spot.index], 2)} dB"))
    if band := scene.band(parameter, "db"):
        low, high = (_signed(each[spot.index], 2) for each in band)
        card.notes.append(f"95%: {low} to {high} dB")
    return card


def _passband_cells(band: Passband) -> list[tuple[str, str]]:
    edges = {"Lower": band.low_hz, "Upper": band.high_hz}
    cells = [(name, format_hz(hz, 5) if hz else "off sweep") for name, hz in edges.items()]
    if band.width_hz and band.q:
        cells += [("Width", format_hz(band.width_hz, 4)), ("Q", f"{band.q:.4g}")]
    return cells


def reciprocity_card(scene: Scene) -> Card | None:
    measurement, found = scene.measurement, scene.measurement.diagnosis
    if measurement.result.nports == 1:
        return None
    card = Card("reciprocity", "Reciprocity", ["Not measured"], "muted")
    if found.gap_max is None or found.gap_max_hz is None:
        card.notes.append("Only the forward direction is swept.")
        return card
    if found.ratio is None:
        card.headline = ["No transmission"]
    elif found.verdict == "reciprocal":
        card.headline, card.colour = ["Reciprocal"], "good"
    else:
        card.headline, card.colour = ["Non-reciprocal"], "warn"
        card.notes.append(f"S12 and S21 differ by {found.ratio:.0%} of the signal.")
    figures = {"Gap rms": found.gap_rms, "Gap max": found.gap_max}
    figures |= {"χ rms": found.chi_rms, "ξ rms": found.xi_rms}
    card.cells = [(name, "none" if x is None else f"{x:#.2g}") for name, x in figures.items()]
    if measurement.turned is not None:
        card.title += ", one way held"
    if measurement.symmetrized:
        card.notes.append(f"Saved with the gap removed ({measurement.corrector.reciprocity}).")
    elif measurement.refused or "reciprocal" in scene.view.versions - set(scene.versions):
        card.notes.append("They are not averaged: there is no reciprocal trace.")
    return card


def remarks(scene: Scene) -> str:
    """What the line styles stand for."""
    styles = {"raw": "dotted", "calibrated": "dashed"}
    parts = [f"Solid lines and markers: {scene.version}"]
    parts += [f"{styles[name]}: {name}" for name in list(scene.versions)[1:]]
    if scene.memory:
        parts.append(f"pale: memory ({scene.memory.label})")
    elif scene.view.memory:
        parts.append("the memory has another reference impedance, and is not shown")
    if uncertainty := scene.uncertainty:
        assumed = ", from assumed tolerances" if uncertainty.assumed else ""
        parts.append(f"bands: 95% of the calibrated trace (Smith: worst case){assumed}")
    elif scene.view.bands:
        parts.append("no bands: they need a calibrated trace and a kit with tolerances")
    return " · ".join(parts)
