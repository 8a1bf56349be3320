"""Quantities and text written for people."""

_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))


def frequency_unit(hz: float) -> tuple[float, str]:
    """The scale and the name of the unit that suits `hz`."""
    for scale, prefix in _PREFIXES:
        if abs(hz) >= scale:
            return scale, f"{prefix}Hz"
    return 1.0, "Hz"


def format_hz(hz: float, digits: int = 6) -> str:
    scale, unit = frequency_unit(hz)
    return f"{hz / scale:.{digits}g} {unit}"


def format_span(start_hz: float, stop_hz: float) -> str:
    return f"{format_hz(start_hz, 10)} to {format_hz(stop_hz, 10)}"


def format_duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    if seconds < 300:
        return f"{seconds:.3g} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def one_line(text: str) -> str:
    """Text made safe for a header or a terminal: one line, with no control codes."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)
