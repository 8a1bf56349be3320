"""What a kit's standards look like to an analyzer, and where its lines serve."""

from itertools import cycle

import numpy as np

from vnactl.rf.arrays import Real
from vnactl.rf.cal import trl
from vnactl.rf.kit import Kit, Load, Measured, Open, Short
from vnactl.units import format_hz
from vnactl.views.colours import GREY
from vnactl.views.shapes import Curve, Graph, Level, Locus, Panel, Pin, Plane, Range

_POINTS = 301
_GUIDE_BAND = (1.25, 1.89)
"""Over the cutoff."""
_LINE_COLOURS = ("S21", "S11", "S12", "S22", "S11-x", "S22-x")
_COLOURS = {"short": "S11", "open": "S22", "load": "S12"}


def kit_grid(kit: Kit, sweep_hz: Range | None) -> Real:
    """The sweep if the kit can do it, or else a band of the kit's own."""
    data = [each.frequency_hz for each in vars(kit).values() if isinstance(each, Measured)]
    cutoff_hz = kit.medium.cutoff_hz if kit.medium else 0.0
    low = max([1.001 * cutoff_hz, *(hz[0] for hz in data)])
    high = min([kit.max_hz, *(hz[-1] for hz in data)])
    if sweep_hz is None or not low <= sweep_hz[0] < sweep_hz[1] <= high:
        sweep_hz = (low, high if np.isfinite(high) else 6e9)
        if cutoff_hz:
            sweep_hz = (max(low, _GUIDE_BAND[0] * cutoff_hz), min(high, _GUIDE_BAND[1] * cutoff_hz))
    return np.linspace(*sweep_hz, _POINTS)


def standard_panels(kit: Kit, hz: Real) -> dict[str, Panel]:
    rho = vars(kit.reflects(hz))
    names = {role: (kit.third if role == "open" else role).replace("_", " ") for role in rho}
    loci = [Locus(names[role], z, _COLOURS[role]) for role, z in rho.items()]
    pins = [Pin(z[0].real, z[0].imag, _COLOURS[role]) for role, z in rho.items()]
    phases = [
        # An ideal short must not flit between -180° and 180°.
        Curve(names[role], hz, np.angle(rho[role] * (1 - 1e-9j), deg=True), _COLOURS[role])
        for role in ("short", "open")
    ]
    return {
        "smith": Plane(f"{format_hz(hz[0], 4)} to {format_hz(hz[-1], 4)}", hz, loci, None, pins),
        "phase": Graph("Phase, °", "", phases, "phase", y_span=(-190, 190)),
    }


def line_panels(kit: Kit, hz: Real) -> dict[str, Panel]:
    assert kit.medium is not None
    lengths_m = np.array([0.0, *(line.length_m for line in kit.lines)])
    beta = kit.medium.gamma(hz).imag
    lags = [
        Curve(f"{length * 1e3:g} mm", hz, np.degrees(beta * length), colour)
        for length, colour in zip(lengths_m[1:], cycle(_LINE_COLOURS), strict=False)
    ]
    margin = trl.margin_deg(np.exp(-1j * np.outer(lengths_m, beta)))
    least = Level(f"weak below {trl.LEAST_DEG:g}°", trl.LEAST_DEG, GREY)
    best = [Curve("", hz, margin, "S21")]
    return {
        "lag": Graph("Phase beyond the thru, °", "", lags),
        "margin": Graph("Best pair, ° from 0° or 180°", "", best, levels=[least], y_span=(0, 90)),
    }


def standard_in_brief(kit: Kit, role: str) -> str:
    if (standard := getattr(kit, role)) is None:
        return "none"
    if isinstance(standard, Measured):
        return f"data to {format_hz(standard.frequency_hz[-1], 3)}"
    offset, parts = standard.offset, []
    parts += [f"{offset.delay_s * 1e12:g} ps"] if offset.delay_s else []
    parts += [f"{offset.length_m * 1e3:g} mm"] if offset.length_m else []
    if isinstance(standard, Open) and any(standard.capacitance_f):
        parts.append(f"{standard.capacitance_f[0] * 1e15:.3g} fF")
    elif isinstance(standard, Short) and any(standard.inductance_h):
        parts.append(f"{standard.inductance_h[0] * 1e12:.3g} pH")
    elif isinstance(standard, Load):
        parts.append("matched" if kit.guide else f"{standard.resistance_ohm or kit.z0_ohm:g} Ω")
    return ", ".join(parts) or ("flush" if role == "thru" or kit.guide else "ideal")
