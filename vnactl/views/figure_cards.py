"""Read-outs of an antenna, a filter, a component, a cable and a saved file."""

import math
from collections.abc import Sequence
from dataclasses import replace

from vnactl.correction.diagnosis import Diagnosis
from vnactl.correction.time_domain import Echo
from vnactl.results.judging.figures import Figures
from vnactl.results.judging.file_figures import Part
from vnactl.results.judging.transmission import Amplifier, Transmission
from vnactl.rf.trace.circuits import Lumped, RlcBranch
from vnactl.rf.trace.filter_shape import FilterShape
from vnactl.rf.trace.resonance import MatchedBand
from vnactl.rf.trace.resonator import Peak
from vnactl.units import engineering, format_hz
from vnactl.views.shapes import Card, Table

_MOST_LISTED = 10
_PASSES = ("band-pass", "low-pass", "high-pass", "notch")


def signed(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}".replace("-", "−").replace("inf", "∞").replace("nan", "—")


def decibels(value: float, digits: int = 2) -> str:
    """An exact zero has no level, though `db` gives it a floor."""
    return f"{signed(-math.inf if value <= -300 else value, digits)} dB"


def impedance_text(z: complex, *, ohms: bool) -> str:
    digits = 1 if ohms else 3
    if not math.isfinite(abs(z)):
        return "∞"
    text = f"{signed(z.real, digits)} {'−' if z.imag < 0 else '+'} j{signed(abs(z.imag), digits)}"
    return f"{text} Ω" if ohms else text


def edge_text(hz: float | None) -> str:
    return "off sweep" if hz is None else format_hz(hz, 6)


def _band_text(low_hz: float | None, high_hz: float | None) -> str:
    if low_hz is None or high_hz is None:
        word, edge_hz = ("from", low_hz) if low_hz else ("up to", high_hz)
        return f"{word} {format_hz(edge_hz, 6)}" if edge_hz else "the whole sweep"
    return f"{format_hz(low_hz, 6)} to {format_hz(high_hz, 6)}"


def _width(band: MatchedBand) -> str:
    if band.width_hz is not None:
        return format_hz(band.width_hz, 4)
    return "past the sweep" if band.points else "not reached"


def antenna_card(figures: Figures) -> Card | None:
    if (found := figures.resonance) is None:
        return None
    best, band, ohms = found.best, found.band, figures.z0_ohm is not None
    worst = [
        ("Worst match", f"VSWR {signed(found.worst.vswr, 2)}"),
        ("Return loss", f"{signed(found.worst.return_loss_db, 1)} dB"),
        ("Worst at", format_hz(found.worst.frequency_hz)),
    ]
    matched = [("Best match", f"VSWR {signed(best.vswr, 2)}, {signed(best.return_loss_db, 1)} dB")]
    matched += [] if found.frequency_hz else [("Best at", format_hz(best.frequency_hz))]
    z = [
        ("Z there" if ohms else "Z/Z0 there", impedance_text(best.z, ohms=ohms))
    ] * figures.has_phase
    if found.is_line and found.frequency_hz is None:
        return Card("figures", "Match", [], "ink", worst + matched + z, list(found.cautions[:1]))
    cells = [
        ("Resonance", format_hz(found.frequency_hz, 6) if found.frequency_hz else "none"),
        (f"{band.vswr:g}:1 bandwidth", _width(band)),
    ]
    if band.points:
        cells.append(("Band", _band_text(band.low_hz, band.high_hz)))
    cells += matched + z
    if found.zero_reactance_hz is not None:
        cells.append(("X = 0 at", format_hz(found.zero_reactance_hz, 6)))
    cells += worst * found.is_line
    notes, dips = list(found.cautions), figures.dips
    if len(dips) > bool(found.frequency_hz) and not (
        figures.filter and figures.filter.kind in _PASSES
    ):
        for dip in dips[:_MOST_LISTED]:
            width = f", BW {format_hz(wide, 3)}" if (wide := dip.band.width_hz) else ""
            text = f"{signed(-dip.level_db, 1)} dB{width}"
            cells.append((f"Dip {format_hz(dip.frequency_hz, 5)}", text))
        notes += _unlisted(dips)
    return Card("figures", "Match", [], "ink", cells, notes)


def _unlisted(found: Sequence[object]) -> list[str]:
    return [f"There are {len(found) - _MOST_LISTED} more above these."] * (
        len(found) > _MOST_LISTED
    )


def _at(text: str, hz: float) -> str:
    return f"{text} at {format_hz(hz)}"


def filter_card(figures: Figures) -> Card | None:
    """Of the transmission, whether that is a filter's, an amplifier's or a resonator's."""
    if (passed := figures.passed) is None:
        return None
    shape = passed.shape
    level, loss_db = f"−{figures.keys.level:g} dB", shape.insertion_loss_db
    name, size_db = ("Insertion loss", loss_db) if loss_db > -0.5 else ("Gain", -loss_db)
    title = f"Transmission, within {level[1:]}" if shape.kind == "flat" else "Transmission"
    cells, notes = [(name, f"{signed(size_db, 2)} dB")], list(shape.cautions)
    if figures.amplifier:
        title, (cells, notes) = "Amplifier", _amplifier_cells(figures.amplifier)
    elif shape.kind is None and figures.peaks:
        return _resonator_card(passed)
    elif shape.kind is None:
        ends = passed.level_db
        cells = [("Highest", decibels(ends.most)), ("Lowest", decibels(ends.least))]
        cells += [("Highest at", format_hz(ends.most_hz)), ("Lowest at", format_hz(ends.least_hz))]
    elif shape.kind != "flat":
        title = shape.kind.capitalize()
    if shape.kind or passed.passes:
        cells += _shape_cells(shape, level, ripple=not figures.amplifier)
    if len(figures.peaks) == 1 and (q := figures.peaks[0].q):
        cells.append(("Loaded Q", f"{q:.4g}" if q < 1e4 else f"{q:.0f}"))
    if delay := figures.group_delay:
        least, most = (engineering(s, "s") for s in (delay.extremes_s.least, delay.extremes_s.most))
        cells += [
            ("Group delay", engineering(delay.median_s, "s")),
            ("Delay range", f"{least} to {most}"),
            ("Aperture", format_hz(delay.aperture_hz, 3)),
        ]
        notes += delay.cautions
    return Card("figures", title, [], "ink", cells, notes)


def _shape_cells(shape: FilterShape, level: str, *, ripple: bool) -> list[tuple[str, str]]:
    edges, cells = shape.edges, []
    if edges.width_hz is not None and shape.centre_hz is not None:
        cells += [
            (f"{level} width", format_hz(edges.width_hz, 4)),
            ("Centre", format_hz(shape.centre_hz, 6)),
            ("Band", _band_text(edges.low_hz, edges.high_hz)),
        ]
    elif edge_hz := edges.low_hz or edges.high_hz:
        cells.append((f"{level} edge", format_hz(edge_hz, 6)))
    if shape.ripple_db is not None and ripple:
        cells.append(("Ripple", f"{shape.ripple_db:.2f} dB"))
    if shape.rejection_db is not None and shape.rejection_hz is not None:
        cells.append(("Rejection", _at(f"{shape.rejection_db:.1f} dB", shape.rejection_hz)))
    return cells


def _amplifier_cells(amplifier: Amplifier) -> tuple[list[tuple[str, str]], list[str]]:
    gain, k, mu = amplifier.gain_db, amplifier.k, amplifier.mu
    cells = [
        ("Gain", decibels(gain.most)),
        ("Flatness", f"{gain.most - gain.least:.2f} dB p-p"),
        ("Most gain at", format_hz(gain.most_hz)),
        ("Least gain", _at(decibels(gain.least), gain.least_hz)),
    ]
    if k is None or mu is None:
        return cells, ["The stability factors need S12 and S22, which were not measured."]
    cells += [
        ("Least K", _at(signed(k.least, 3) if k.least < 1e6 else "∞", k.least_hz)),
        ("Least μ", _at(signed(mu.least, 3) if mu.least < 1e6 else "∞", mu.least_hz)),
    ]
    stable = "Unconditionally stable in this band." if mu.least > 1 else "Potentially unstable."
    return cells, [stable]


def _resonator_card(passed: Transmission) -> Card:
    def q(peak: Peak) -> str:
        return f"{peak.q:.{int(peak.q < 100)}f}" if peak.q else "unknown"

    peaks, highest = passed.peaks, max(passed.peaks, key=lambda peak: peak.level_db)
    cells = [("Resonance", format_hz(highest.frequency_hz, 6)), ("Loaded Q", q(highest))]
    cells += [
        (f"Peak {format_hz(peak.frequency_hz, 5)}", f"{decibels(peak.level_db, 1)}, Q {q(peak)}")
        for peak in peaks[:_MOST_LISTED]
    ]
    at_end = passed.level_db.most_hz in passed.hz[[0, -1]]
    notes = ["The highest point is at an end of the sweep."] * at_end + _unlisted(peaks)
    return Card("figures", "Resonator", [], "ink", cells, notes)


def crystal_card(figures: Figures) -> Card | None:
    if (crystal := figures.crystal) is None:
        return None
    cells = [
        ("Series fs", format_hz(crystal.series_hz, 8)),
        ("Rm", engineering(crystal.rm_ohm, "Ω")),
        ("Lm", engineering(crystal.lm_h, "H")),
        ("Cm", engineering(crystal.cm_f, "F")),
        ("C0", engineering(crystal.c0_f, "F") if crystal.c0_f else "not resolved"),
        ("Unloaded Q", f"{crystal.q:.0f}"),
    ]
    cells += [("Parallel fp", format_hz(hz, 8))] if (hz := crystal.parallel_hz) else []
    note = f"If it is a crystal in series between {figures.z0_ohm:g} Ω ports, with no pads."
    return Card("figures", "Motional parameters", [], "ink", cells, [note])


def _reactive(element: RlcBranch) -> tuple[str, str]:
    if element.inductance_h is not None:
        return "L", engineering(element.inductance_h, "H")
    if element.capacitance_f is not None:
        return "C", engineering(element.capacitance_f, "F")
    return "L or C", "none"


def _lumped_cells(part: Lumped) -> list[tuple[str, str]]:
    (series, series_value), (across, across_value) = map(_reactive, (part.series, part.parallel))
    return [
        (f"Series {series}", series_value),
        ("Q", "not measurable" if part.q is None else f"{part.q:.3g}"),
        ("Series R", engineering(part.series.resistance_ohm, "Ω")),
        (f"Parallel {across}", across_value),
        ("Parallel R", engineering(part.parallel.resistance_ohm, "Ω")),
    ]


def component_card(figures: Figures) -> Card | None:
    """From S21, if the part is in series or in shunt between the ports; or else from S11."""
    if (part := figures.component) is None:
        return None
    title, through = f"Component at {format_hz(part.frequency_hz, 6)}", figures.through
    cells, notes = _lumped_cells(part), []
    if (through and figures.is_through_line) or (through and through.connection == "series"):
        whole = engineering(part.series.resistance_ohm, "Ω")
        if through.connection and (own := getattr(through, through.connection)):
            note = f"S11 alone gives {whole}, which includes port 2 and so is not the part."
            title += f", {through.connection}-through"
            return Card("figures", title, [], "ink", _lumped_cells(own), [note])
        for name, each in (("Series", through.series), ("Shunt", through.shunt)):
            cells += [(f"{name}-through Z", impedance_text(each.z_ohm, ohms=True))] if each else []
        notes.append(
            "The values from S11 include port 2. Those from S21 are of a part between them."
        )
    if (hz := figures.self_resonance_hz) is not None:
        cells.append(("Self-resonance", format_hz(hz, 5)))
    return Card("figures", title, [], "ink", cells, notes)


def place_text(echo: Echo, *, metres: bool) -> str:
    time = f"{signed(1e9 * echo.time_s, 2)} ns"
    return f"{signed(echo.distance_m, 3)} m, {time}" if metres else time


def echoes_card(
    echoes: Sequence[Echo],
    velocity_factor: float | None,
    range_m: float | None,
    remarks: Sequence[str] = (),
) -> Card:
    """With no velocity factor, it gives only times."""
    cells = [
        (f"{signed(echo.level_db, 1)} dB", place_text(echo, metres=bool(velocity_factor)))
        for echo in echoes
        if not echo.multiple
    ]
    title = "Reflections" + (
        f", at velocity factor {velocity_factor:.3g}" if velocity_factor else ""
    )
    notes = list(remarks) or ["None stands clear of the noise within the reach."] * (not echoes)
    if later := sorted(
        echo.distance_m if velocity_factor else 1e9 * echo.time_s
        for echo in echoes
        if echo.multiple
    ):
        places = ", ".join(f"{each:.4g}" for each in later)
        notes.append(f"Probably multiple reflections: {places} {'m' if velocity_factor else 'ns'}.")
    if range_m and velocity_factor:
        notes.append(f"Alias-free range: {range_m:.4g} m. A reflection beyond it shows too near.")
    return Card("figures echoes", title, [], "ink", cells, notes)


def cable_card(figures: Figures) -> Card | None:
    if figures.reflection is None:
        return None
    factor = figures.keys.velocity_factor if figures.z0_ohm else None
    remarks = [figures.echo_remark] * bool(figures.echo_remark) + figures.range_cautions
    return echoes_card(figures.echoes, factor, figures.range_m, remarks)


def all_cards(figures: Figures) -> list[Card]:
    """A two-port or a cable is not a component to ground, unless its values are asked for."""
    is_line = figures.resonance is not None and figures.resonance.is_line
    as_part = (figures.transmission is None and not is_line) or figures.at_hz is not None
    tuned = (
        figures.peaks or figures.amplifier or (figures.filter and figures.filter.kind in _PASSES)
    )
    asked = figures.keys.reach or figures.length_m
    cards = (
        filter_card(figures),
        crystal_card(figures),
        antenna_card(figures),
        component_card(figures) if as_part else None,
        cable_card(figures) if asked or not tuned else None,
    )
    return [card for card in cards if card]


def shown_cards(parts: Sequence[Part]) -> list[Card]:
    cards = []
    for part in parts:
        if not part.name:
            cards += all_cards(part.figures)
        elif card := _phase_card(part) or filter_card(part.figures) or antenna_card(part.figures):
            cards.append(replace(card, title=f"{part.name}: {card.title}"))
    return cards


def _phase_card(part: Part) -> Card | None:
    if part.phase_deg is None:
        return None
    hz, phase_deg = part.figures.frequency_hz[part.figures.band], part.phase_deg[part.figures.band]
    lowest, highest = int(phase_deg.argmin()), int(phase_deg.argmax())
    places = {"First": 0, "Last": -1, "Lowest": lowest, "Highest": highest}
    cells = [
        (name, f"{signed(phase_deg[at], 2)}° at {format_hz(hz[at])}") for name, at in places.items()
    ]
    return Card("figures", "Phase", [], "ink", cells)


def pairs_table(diagnoses: Sequence[Diagnosis]) -> Table:
    rows = [
        (
            ",".join(map(str, each.pair or ())),
            "the same numbers" if each.copied else each.verdict,
            "" if each.gap_max is None else f"{each.gap_max:.2g}",
            "" if each.gap_max_hz is None else format_hz(each.gap_max_hz),
            "" if each.ratio is None else f"{each.ratio:.1%}",
        )
        for each in diagnoses
    ]
    return Table(
        "Pairs of ports", ("Pair", "Verdict", "Reciprocity error", "At", "Of the signal"), rows
    )
