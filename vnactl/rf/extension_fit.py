"""The length and the loss of a line, from the reflection of an open or a short at its end."""

from dataclasses import dataclass

import numpy as np

from vnactl.rf.arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class LineFit:
    extent: float
    """One way: seconds if the phase constant was ω, metres if it was β."""
    offset_deg: float
    """Where a free straight line through the phase ends at 0 Hz: near 0 if the end is as said."""
    residual_deg: Real


def fit_line(phase_constant: Real, there_and_back: Complex) -> LineFit:
    """`there_and_back` is the reflection over that of the line's end."""
    phase = np.unwrap(np.angle(there_and_back))
    _, intercept = np.polyfit(phase_constant, phase, 1)
    # The slope alone counts the whole turns below the band. The phase itself is then far more
    # exact, most of all in a narrow band.
    turns = 2 * np.pi * np.round(intercept / (2 * np.pi))
    phase -= turns
    extent = float(-(phase @ phase_constant) / (phase_constant @ phase_constant) / 2)
    residual = np.degrees(phase + 2 * extent * phase_constant)
    return LineFit(extent, float(np.degrees(intercept - turns)), residual)


def fit_loss(frequency_hz: Real, there_and_back: Complex) -> tuple[float, float]:
    """One-way dB at 1 GHz: of the conductors, which go as √f, and of the dielectric, as f."""
    from scipy.optimize import nnls

    ghz = frequency_hz / 1e9
    loss_db = -10 * np.log10(np.abs(there_and_back))
    (root, linear), _ = nnls(np.column_stack([np.sqrt(ghz), ghz]), loss_db)
    return float(root), float(linear)
