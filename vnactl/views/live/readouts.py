"""Read-outs: the measurements and marker values beside the charts, as cards of plain text."""

from vnactl.results.summary import discusses_reciprocity
from vnactl.rf.trace import markers
from vnactl.rf.trace.markers import Passband
from vnactl.units import format_hz
from vnactl.views.figure_cards import decibels, echoes_card, edge_text, impedance_text, signed
from vnactl.views.live.scene import MarkerReading, Scene, TimeMarkerReading
from vnactl.views.live.tasks import TASKS
from vnactl.views.noise_floor import live_floor_note
from vnactl.views.shapes import Card
from vnactl.views.traces import Format, is_reflection


def cards(scene: Scene) -> list[Card]:
    """The task's measurements, and then the markers in their order."""
    marked = {spot.number: _marker_card(scene, spot) for spot in scene.spots}
    marked |= {spot.number: _time_card(scene, spot) for spot in scene.time_spots}
    return [*_measurement_cards(scene), *(marked[number] for number in sorted(marked))]


def _measurement_cards(scene: Scene) -> list[Card]:
    found, preset = [], TASKS[scene.view.task]
    if preset.card:
        lacking = "S21 was not measured" if preset.ports == 2 else "this trace gives no ohms"
        none = Card("figures", preset.label, [], "muted", notes=[f"No readings: {lacking}."])
        found.append(preset.card(scene.figures) or none)
        found[0].title += _band_text(*scene.view.marker.band_hz) if scene.view.marker else ""
        found[0].notes += _rejection_warnings(scene) if scene.view.task == "filter" else []
    if "time" in scene.view.kinds and not isinstance(response := scene.response, str):
        factor = scene.view.figures.velocity_factor if scene.main.has_ohms else None
        cautions = response.cautions(scene.view.figures.reach) if factor else []
        found.append(echoes_card(scene.echoes, factor, response.range_m, cautions))
    for card in found if scene.version == "raw" else ():
        card.title, card.colour = f"{card.title} · uncalibrated", "muted"
    return found


def _rejection_warnings(scene: Scene) -> list[str]:
    shape = scene.figures.filter
    if scene.version == "raw" or shape is None or shape.rejection_hz is None:
        return []
    point = markers.nearest(scene.main.frequency_hz, shape.rejection_hz)
    floor = live_floor_note(scene.measurement, "S12" if scene.reads_reverse else "S21", point)
    return [f"{floor}: the rejection may be far greater."] if floor else []


def _band_text(start_hz: float | None, stop_hz: float | None) -> str:
    ends = (("from", start_hz), ("up to", stop_hz))
    return "".join(f" {word} {format_hz(hz, 5)}" for word, hz in ends if hz is not None)


def _plus(value: float, digits: int) -> str:
    return "+" * bool(round(value, digits) > 0) + signed(value, digits)


def _title(scene: Scene, spot: MarkerReading | TimeMarkerReading, *more: str) -> str:
    version = {"calibrated": "", "raw": "uncalibrated"}.get(scene.version, scene.version)
    return " · ".join(filter(None, (f"Marker {spot.number}", *more, version)))


def _marker_card(scene: Scene, spot: MarkerReading) -> Card:
    parameter, traces, hz = spot.parameter, scene.main, scene.main.frequency_hz[spot.index]

    def value(form: Format) -> float:
        return float(traces.values(parameter, form, scene.view.figures.aperture)[spot.index])

    search = spot.marker.search
    how = f"−{scene.view.figures.level:g} dB" if search == "band" else search or ""
    how += _band_text(*spot.marker.band_hz) if search else ""
    title = _title(scene, spot, parameter, how, "held" * scene.is_held(parameter))
    headline = [format_hz(hz, 7), decibels(value("db"))]
    card = Card("marker", title, headline, parameter, active=spot.active)
    if scene.view.delta and (first := scene.spots[0]) is not spot:
        apart_hz = hz - traces.frequency_hz[first.index]
        apart_db = value("db") - traces.values(first.parameter, "db")[first.index]
        sign = "−" if apart_hz < 0 else "+"
        card.cells.append((f"Δ from {first.number}", sign + format_hz(abs(apart_hz), 6)))
        both = traces.s[parameter][spot.index] and traces.s[first.parameter][first.index]
        card.cells += [("Δ", f"{_plus(apart_db, 2)} dB")] if both else []
    if is_reflection(parameter) and (card.active or not traces.has_phase):
        card.cells.append(("VSWR", signed(value("vswr"), 2)))
    if card.active and traces.has_phase:
        card.cells.append(("Phase", f"{signed(value('phase_deg'), 1)}°"))
        if is_reflection(parameter):
            z = impedance_text(complex(value("r_ohm"), value("x_ohm")), ohms=traces.has_ohms)
            card.cells.append(("Z" if traces.has_ohms else "Z/Z0", z))
        else:
            card.cells.append(("Delay", f"{signed(value('delay_ns'), 3)} ns"))
    if spot.passband:
        card.cells += _passband_cells(spot.passband)
    for other in scene.shown if card.active else ():
        if other != parameter:
            name = f"{other} held" if scene.is_held(other) else other
            card.cells.append((name, decibels(traces.values(other, "db")[spot.index])))
    card.notes += _marker_notes(scene, spot)
    return card


def _marker_notes(scene: Scene, spot: MarkerReading) -> list[str]:
    notes = ["Its frequency lies outside the sweep."] * spot.off_sweep
    if band := scene.band(spot.parameter, "db"):
        low, high = (decibels(each[spot.index]) for each in band)
        notes.append(f"95%: {low.removesuffix(' dB')} to {high}")
    if scene.version == "raw":
        return notes
    if (invalid := scene.measurement.spoiled(spot.parameter)) is not None and invalid[spot.index]:
        notes.append("Invalid: outside the post-processing's valid band.")
    if floor := live_floor_note(scene.measurement, spot.parameter, spot.index):
        notes.append(f"{floor}. The true level may be far lower.")
    return notes


def _time_card(scene: Scene, spot: TimeMarkerReading) -> Card:
    echo, parameter, metres = spot.echo, scene.time_parameter, scene.main.has_ohms
    title = _title(scene, spot, parameter, "largest reflection" * bool(spot.marker.search))
    time = f"{signed(1e9 * echo.time_s, 2)} ns"
    place = f"{signed(echo.distance_m, 3)} m" if metres else time
    headline = [place, f"{signed(echo.level_db, 1)} dB"]
    card = Card("marker", title, headline, parameter, [("Time", time)] * metres, active=spot.active)
    if scene.time_mode != "band-pass" and not isinstance(response := scene.response, str):
        ohms = scene.time_mode == "step" and is_reflection(parameter) and metres
        value = response.values[echo.index]
        words = f"{signed(value, 1)} Ω" if ohms else signed(value, 3)
        card.cells.append((scene.time_mode.title(), words))
    if scene.view.delta and (first := scene.time_spots[0]) is not spot:
        apart = f"{_plus(echo.distance_m - first.echo.distance_m, 3)} m"
        apart = apart if metres else f"{_plus(1e9 * (echo.time_s - first.echo.time_s), 2)} ns"
        card.cells.append((f"Δ from {first.number}", apart))
    return card


def _passband_cells(band: Passband) -> list[tuple[str, str]]:
    cells = [("Lower", edge_text(band.low_hz)), ("Upper", edge_text(band.high_hz))]
    if band.width_hz and band.q:
        cells += [("Width", format_hz(band.width_hz, 4)), ("Q", f"{band.q:.4g}")]
    return cells


def reciprocity_card(scene: Scene) -> Card | None:
    """By the rule of a run's last lines. Here its chart and its trace ask for it too."""
    measurement, view = scene.measurement, scene.view
    if measurement.result.nports == 1 or scene.version == "raw" or not scene.main.has_phase:
        return None
    asked = "gap" in view.kinds or "reciprocal" in view.versions
    if not (asked or discusses_reciprocity(measurement, live=True)):
        return None
    found = measurement.diagnosis
    card = Card("reciprocity", "Reciprocity", [found.headline], "muted")
    if found.gap_max is None or found.gap_max_hz is None:
        one_way = not (found.copied or found.forced)
        card.notes.append("Only one direction was swept." if one_way else found.describe())
        return card
    if found.ratio is not None and found.verdict == "reciprocal":
        card.colour = "good"
    elif found.ratio is not None:
        card.colour = "warn"
        card.notes.append(found.describe())
    errors = {"Error rms": found.gap_rms, "Error max": found.gap_max}
    errors |= {"χ rms": found.chi_rms, "ξ rms": found.xi_rms}
    card.cells = [(name, "none" if x is None else f"{x:#.2g}") for name, x in errors.items()]
    if measurement.turned is not None:
        card.title += ", one direction held"
    if measurement.symmetrized:
        card.notes.append(f"Saved with S12 = S21 enforced ({measurement.corrector.reciprocity}).")
    elif measurement.refused or "reciprocal" in view.versions - set(scene.versions):
        card.notes.append("They are not averaged: there is no reciprocal trace.")
    return card


def remarks(scene: Scene) -> list[str]:
    """What the charts do not say themselves."""
    measurement, parts = scene.measurement, []
    if uncertainty := scene.uncertainty:
        assumed = ", from assumed tolerances" if uncertainty.assumed else ""
        parts.append(f"Uncertainty: 95% intervals (Smith: worst case){assumed}.")
    elif scene.view.bands:
        parts.append(f"No uncertainty: {measurement.withdrawn or 'it needs a calibrated trace'}.")
    if hidden := [each.label for each in scene.view.overlays if not each.traces.fits(scene.main)]:
        parts.append(f"Not shown, for another reference impedance: {', '.join(hidden)}.")
    if scene.version != "raw":
        parts += [*measurement.last.describe(), *scene.figures.band_remarks]
    return parts + [each for each in scene.assessment.warnings if each not in alerts(scene)]


def alerts(scene: Scene) -> list[str]:
    """What is wrong with this sweep or its calibration."""
    return [*scene.measurement.last.refusals, *scene.assessment.alerts]
