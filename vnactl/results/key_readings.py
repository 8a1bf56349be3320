"""Key readings: the one or two that sum up a DUT, chosen by what its traces show."""

from typing import NamedTuple

from vnactl.results.judging.figures import Figures, Match
from vnactl.results.judging.transmission import Transmission
from vnactl.rf.arrays import Parameter
from vnactl.units import engineering, format_hz

_CROSSTALK_DB = -60.0
"""An S21 that stays below this may be only the crosstalk beside a one-port DUT."""
_REACTIVE_DB = 3.0
"""A one-port whose return loss never reaches this is a component, which no match describes."""


class KeyReading(NamedTuple):
    text: str
    parameter: Parameter
    frequency_hz: float
    """Where its uncertainty is to be given."""
    cautions: tuple[str, ...] = ()


def key_readings(figures: Figures) -> list[KeyReading]:
    """A filter or a resonator is summed up by S21, a line by S21 and S11, and the rest by S11."""
    if (passed := figures.passed) is None:
        return _of_reflection(figures)
    level, match = passed.level_db, figures.resonance
    if level.most > _CROSSTALK_DB:
        if tuned := _of_filter(passed) or _of_resonator(passed):
            return [tuned]
        if passed.passes or passed.shape.kind == "flat":
            worst = [_of_match("worst", match.worst)] if match else []
            return [_of_line(figures, passed), *worst]
    text = f"S21 peaks at {level.most:z.1f} dB, at {format_hz(level.most_hz)}."
    return [*_of_reflection(figures), KeyReading(text, "S21", level.most_hz)]


def _of_filter(passed: Transmission) -> KeyReading | None:
    shape, edges, level = passed.shape, passed.shape.edges, f"{passed.keys.level:g} dB"
    if shape.kind in (None, "flat"):
        return None
    parts, hz = [f"insertion loss {shape.insertion_loss_db:z.2f} dB"], shape.peak_hz
    if shape.kind == "notch" and shape.rejection_hz is not None:
        hz = shape.rejection_hz
        parts.insert(0, f"{shape.rejection_db:.1f} dB deep at {format_hz(hz)}")
    elif shape.centre_hz is not None:
        parts.append(f"centre {format_hz(shape.centre_hz)}")
    if edges.width_hz is not None:
        parts.append(f"{level} bandwidth {format_hz(edges.width_hz, 4)}")
    elif edge_hz := edges.low_hz or edges.high_hz:
        parts.append(f"{level} cutoff {format_hz(edge_hz)}")
    return KeyReading(f"{shape.kind.capitalize()}: {', '.join(parts)}.", "S21", hz, shape.cautions)


def _of_resonator(passed: Transmission) -> KeyReading | None:
    if not (peaks := passed.peaks):
        return None
    peak = max(peaks, key=lambda each: each.level_db)
    which = f"The strongest of {len(peaks)} resonances" if peaks[1:] else "The resonance"
    q = f", loaded Q {peak.q:.{int(peak.q < 100)}f}" if peak.q else ""
    text = f"{which} is at {format_hz(peak.frequency_hz, 8)}: S21 {peak.level_db:z.2f} dB{q}."
    return KeyReading(text, "S21", peak.frequency_hz)


def _of_line(figures: Figures, passed: Transmission) -> KeyReading:
    level, amplifier = passed.level_db, passed.amplifier
    ends_db = (level.least, level.most) if amplifier else (-level.most, -level.least)
    ends = dict.fromkeys(f"{each:z.2f}" for each in ends_db)
    text = f"{'Gain' if amplifier else 'Insertion loss'} {' to '.join(ends)} dB"
    if amplifier and amplifier.mu:
        stable = amplifier.mu.least > 1
        text += ", unconditionally stable in this band" if stable else ", potentially unstable"
    elif (delay := figures.group_delay) and not delay.cautions:
        text += f", group delay {engineering(delay.median_s, 's')}"
    return KeyReading(f"{text}.", "S21", level.least_hz)


def _of_match(which: str, match: Match) -> KeyReading:
    vswr = f"VSWR {match.vswr:.2f}".replace("VSWR inf", "a total reflection")
    text = (
        f"The {which} match is at {format_hz(match.frequency_hz)}: return loss "
        f"{match.return_loss_db:z.1f} dB, {vswr}."
    )
    return KeyReading(text, "S11", match.frequency_hz)


def _of_reflection(figures: Figures) -> list[KeyReading]:
    if (found := figures.resonance) is None:
        return []
    # A cable's best match is only where its standing waves happen to cancel.
    reading = _of_match("worst", found.worst) if found.is_line else _of_match("best", found.best)
    band = found.band
    is_load = band.points and band.low_hz is None and band.high_hz is None
    if found.is_line:
        more = _largest_reflection(figures)
    elif found.frequency_hz is not None and not is_load:
        wide = f", {band.vswr:g}:1 bandwidth {format_hz(band.width_hz, 4)}" if band.width_hz else ""
        more = f" Resonance {format_hz(found.frequency_hz)}{wide}."
    elif found.best.return_loss_db < _REACTIVE_DB and (part := figures.component):
        z, branch = part.z_ohm, part.series
        value, unit = (branch.inductance_h, "H") if z.imag > 0 else (branch.capacitance_f, "F")
        text = f"The impedance at {format_hz(part.frequency_hz)} is {z.real:z.1f}"
        text += f" {'-' if z.imag < 0 else '+'} j{abs(z.imag):.1f} Ω"
        text += f", a series {engineering(value, unit)}." if value else "."
        return [KeyReading(text, "S11", part.frequency_hz)]
    else:
        more = ""
    return [reading._replace(text=reading.text + more)]


def _largest_reflection(figures: Figures) -> str:
    if not (figures.z0_ohm and figures.echoes):
        return ""
    return (
        f" TDR puts the largest reflection at {figures.echoes[0].distance_m:z.2f} m, with a "
        f"velocity factor of {figures.keys.velocity_factor:.3g}."
    )
