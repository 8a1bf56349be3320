"""Resonators in transmission: each peak's loaded Q, and a crystal's motional parameters."""

from dataclasses import dataclass

import numpy as np

from vnactl.rf.arrays import Complex, Real, db, power, rms
from vnactl.rf.trace.trace_noise import CLEAR, crests, trace_noise

_PROMINENCE_DB, _SKIRT_DB, _FIT_DB = 4.0, 10.0, 5.0
MODES_DB = 15.0
"""A second peak within this of the highest makes a resonator of a band-pass filter."""
_LEAST_Q, _LEAST_CRYSTAL_Q = 5.0, 500.0
_LEAST_C0_F = 3e-13
"""No holder has less. Pads, or the loose coupling of a cavity, make it seem to."""
_Q_ERROR = 0.02
"""The largest relative standard error with which a Q is still given."""


@dataclass(frozen=True)
class Peak:
    frequency_hz: float
    level_db: float
    q: float | None
    """Loaded. None if the peak is too noisy, too coarsely swept or not that of one resonance."""


def find_peaks(frequency_hz: Real, s21: Complex) -> list[Peak]:
    """A resonator's, in order. None if most are no resonances, or they are a filter's humps."""
    found, level_db = _peaks(frequency_hz, s21), db(s21)
    modes = [peak for peak in found if peak.level_db > level_db.max() - MODES_DB]
    if not modes:
        return []
    between = (frequency_hz >= modes[0].frequency_hz) & (frequency_hz <= modes[-1].frequency_hz)
    humps = len(modes) > 1 and level_db[between].min() > level_db.max() - _SKIRT_DB
    highest = max(modes, key=lambda peak: peak.level_db)
    resonant = highest.q or 2 * sum(peak.q is not None for peak in found) > len(found)
    return found if resonant and not humps else []


def _peaks(frequency_hz: Real, s21: Complex) -> list[Peak]:
    """One at an end of the sweep must have a Q."""
    level_db, size = db(s21), np.abs(s21)
    # Noise has deep nulls, which would make every point between two of them prominent.
    floored_db = np.maximum(level_db, db(np.array(2 * trace_noise(s21))))
    found = []
    for crest in crests(np.pad(floored_db, 1, constant_values=-400), _PROMINENCE_DB):
        at, noise = crest.index - 1, trace_noise(s21, crest.index - 1)
        falls_db = [level_db[at] - side.min() for side in (level_db[: at + 1], level_db[at:])]
        clear = size[at] * (1 - 10 ** (-crest.prominence / 20)) > 1.5 * CLEAR * noise
        if clear and max(falls_db) > _SKIRT_DB:
            peak = _fit_peak(frequency_hz, s21, at, noise)
            if peak or min(falls_db) > _PROMINENCE_DB:
                found.append(peak or Peak(float(frequency_hz[at]), float(level_db[at]), None))
    return found


def _fit_peak(frequency_hz: Real, s21: Complex, at: int, noise: float) -> Peak | None:
    """A pole allows for crosstalk, which skews a peak. A Lorentzian needs no phase."""
    low = np.flatnonzero(power(s21) < power(s21)[at] * 10 ** (-_FIT_DB / 10))
    first, end = low[low < at].max(initial=-1) + 1, low[low > at].min(initial=len(s21))
    if end - first < 3:
        return None
    kept = slice(max(first - 1, 0), end + 1) if end - first < 7 else slice(first, end)
    scale_hz, size = np.ptp(frequency_hz[kept]), abs(s21[at])
    x, s = (frequency_hz[kept] - frequency_hz[at]) / scale_hz, s21[kept] / size
    for fit in (_pole, _lorentzian) if s.all() else ():
        if (pole := fit(x, s, noise / size)) and x[0] <= pole.real <= x[-1]:
            centre_hz = float(frequency_hz[at] + pole.real * scale_hz)
            if (q := centre_hz / (2 * pole.imag * scale_hz)) >= _LEAST_Q:
                return Peak(centre_hz, float(db(s21[at])), float(q))
    return None


def _rational(x: Real, s: Complex, degree: int) -> tuple[Complex, Real]:
    """a, b, ... and c of s = (a + b·x + ...)/(1 + c·x); their standard errors, and the misfit."""
    powers, weight = np.vander(x, degree + 1, increasing=True), np.abs(s)
    for _ in range(4):  # Sanathanan-Koerner iteration
        solver = np.linalg.pinv(np.column_stack([powers, -x * s]) * weight[:, None])
        fit = solver @ (s * weight)
        weight = 1 / (np.abs(1 + fit[-1] * x) + 1e-12)
    residual = (powers @ fit[:-1] - (1 + fit[-1] * x) * s) * weight
    misfit = rms(residual) / np.sqrt(1 - len(fit) / len(x))
    return fit, np.append(np.linalg.norm(solver, axis=1), 1) * misfit


def _pole(x: Real, s: Complex, noise: float) -> complex | None:
    """The centre, and as the imaginary part half of the width."""
    if len(x) < 6:
        return None
    (*_, c), (*_, error, misfit) = _rational(x, s, 2)
    good = misfit < 0.003 + 2 * noise and error < _Q_ERROR * c.imag
    return complex(-1 / c) if good else None


def _lorentzian(x: Real, s: Complex, noise: float) -> complex | None:
    """The same from 1/|S21|², which is a parabola."""
    weight = np.abs(s) ** 3 / 2
    design, data = np.vander(x, 3) * weight[:, None], weight / power(s)
    solver = np.linalg.pinv(design)
    a, b, c = fit = solver @ data
    if a <= 0 or (least := c - b * b / (4 * a)) <= 0:
        return None
    slopes = np.array([1 / a - b * b / (4 * a * a * least), b / (2 * a * least), -1 / least]) / 2
    misfit = rms(design @ fit - data)
    error = np.linalg.norm(slopes @ solver) * max(misfit, noise)
    good = misfit < 0.01 + 1.5 * noise and error < _Q_ERROR
    return complex(-b / (2 * a), np.sqrt(least / a)) if good else None


@dataclass(frozen=True)
class Crystal:
    """The Butterworth-Van Dyke circuit: Rm, Lm and Cm in series, and C0 across them."""

    series_hz: float
    rm_ohm: float
    lm_h: float
    c0_f: float | None
    """None if the sweep does not resolve it."""

    @property
    def cm_f(self) -> float:
        return float(1 / ((2 * np.pi * self.series_hz) ** 2 * self.lm_h))

    @property
    def q(self) -> float:
        return 2 * np.pi * self.series_hz * self.lm_h / self.rm_ohm

    @property
    def parallel_hz(self) -> float | None:
        return self.c0_f and self.series_hz * float(np.sqrt(1 + self.cm_f / self.c0_f))


def fit_crystal(frequency_hz: Real, s21: Complex, z0_ohm: float) -> Crystal | None:
    """Of a crystal in series between the ports. None if that circuit does not fit the trace.

    Near resonance Y = jωC0 + 1/(Rm + j4πLm·(f − fs)). So S21 = 2·Z0·Y/(1 + 2·Z0·Y) is
    (a + b·x)/(1 + c·x) in the offset x from the peak, which linear least squares can fit.
    """
    top = int(np.abs(s21).argmax())
    near = np.abs(frequency_hz / (frequency_hz[top] or 1) - 1) < 0.01
    if np.count_nonzero(power(s21[near]) > power(s21)[top] / 4) < 3 or near.sum() < 10:
        return None
    s, scale_hz = s21[near], np.ptp(frequency_hz[near])
    x = (frequency_hz[near] - frequency_hz[top]) / scale_hz
    (a, b, c), (_, b_error, _, misfit) = _rational(x, s, 1)
    if misfit > 0.02 * abs(s21[top]) or abs(c - b) < 1:
        return None
    pole, across = (a - 1) / (c - b), b / (c - b) / (2 * z0_ohm)
    inductance = (c - b) * 2 * z0_ohm / (4j * np.pi * scale_hz * (a + b * pole))
    series_hz, lm_h = frequency_hz[top] + pole.real * scale_hz, abs(inductance)
    rm_ohm, omega = 4 * np.pi * lm_h * pole.imag * scale_hz, 2 * np.pi * series_hz
    if abs(np.angle(inductance)) > 0.2 or not 0 < rm_ohm < omega * lm_h / _LEAST_CRYSTAL_Q:
        return None
    resolved = b_error < 0.03 * abs(b) and across.imag > abs(across.real)
    c0_f = float(across.imag / omega) if resolved else None
    found = Crystal(float(series_hz), float(rm_ohm), float(lm_h), c0_f)
    padded = c0_f is not None and c0_f < _LEAST_C0_F
    return found if frequency_hz[0] < series_hz < frequency_hz[-1] and not padded else None
