"""The low-pass time-domain transform, on a linear sweep that need not be harmonic.

A cable turns the trace by up to 360° a step, so it cannot be interpolated onto multiples of the
step. The sweep's own comb is continued down through 0 Hz instead, by a model of its lowest points:
a few real, causal pulses. The comb is faded in across 0 Hz, so that it and its mirror image add
up to one, and the real part of its transform is then the impulse response.

The skin effect gives a reflection a tail that outlasts the period. So the largest reflections are
first fitted and taken out, and are transformed on a finer grid.

Frequencies here are in steps of the sweep, and times in periods.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from vnactl.rf.arrays import Complex, Real, rms

MOST_GAP = 24
"""How many steps above 0 Hz a sweep may start."""
_FADE, _FITTED, _ROUNDS, _FINER = 24, 48, 6, 8
_LATE_PRIOR, _NOISE = 0.3, 2e-3
_MOST_FITTED, _FAINTEST = 4, 0.02


def impulse_response(
    frequency_hz: Real, trace: Complex, lead: int, count: int
) -> tuple[Real, float, float]:
    """Through a Hamming window, at `count` times to a period, from `lead` before zero to its end.

    The samples add up to the step response. With them come the height of a total reflection's
    pulse, and an estimate of the step that arrives after the period, and so is aliased.
    """
    first = frequency_hz[0] / (frequency_hz[1] - frequency_hz[0])
    fade, samples = min(_FADE, len(trace) - 1), np.arange(-lead, count + 1)
    steps = first + np.arange(-int(first + fade), len(trace))
    added, fitted = len(steps) - len(trace), max(_FITTED, 4 * int(first))
    own = steps[added:]

    def window(at: Real) -> Real:
        return np.asarray(0.54 + 0.46 * np.cos(np.pi * at / own[-1]))

    largest = _lossy_reflections(own[:fitted], trace[:fitted])
    rest = trace - largest(own)
    times, pulses = _pulses(own[:fitted], rest[:fitted])
    values = np.append(_turns(steps[:added], times) @ pulses, rest)
    weight = window(steps) * (1 + np.sin(np.pi / 2 * np.clip(steps / fade, -1, 1))) / count
    periodic = fft.ifft(values * weight, count, norm="forward")[samples % count]
    impulse = (periodic * np.exp(2j * np.pi * steps[0] * samples / count)).real
    tilt = np.median(impulse[-count // 4 :]) * count
    late = max(np.abs(np.cumsum(pulses[times > 1])).max(initial=0), abs(tilt))
    fine = np.arange(int(_FINER * own[-1]) + 1) / _FINER
    impulse += fft.irfft(largest(fine) * window(fine), _FINER * count)[samples]
    return impulse, float(weight.sum()), float(late)


def _turns(steps: Real, times: Real) -> Complex:
    return np.asarray(np.exp(-2j * np.pi * np.outer(steps, times)))


def _terms(x: Real) -> Complex:
    return np.column_stack([np.ones(len(x)), np.sqrt(x), 1j * np.sqrt(x), x, 1j * x])


def _lossy_reflections(steps: Real, trace: Complex) -> Callable[[Real], Complex]:
    """The largest few, each ±exp(r − a·√f − b·f) with a and b complex, added one by one."""
    times, top_step = np.arange(0, 0.95, 1 / (16 * steps[-1])), steps[-1]
    turns, terms = _turns(-steps, times), _terms(steps / top_step)
    signs, fit = np.zeros(0), np.zeros((0, 5))
    # The loss is held towards none, the more so the further it must be extrapolated.
    penalty = len(steps) * (0.03 + 0.1 * steps[0] ** 2) * np.array([0, 1, 1, 1, 0])
    for _ in range(_MOST_FITTED):
        sizes = ((trace - np.exp(terms @ fit.T) @ signs) @ turns).real / len(steps)
        top = np.abs(sizes).argmax()
        phase = -2 * np.pi * times[top] * top_step
        if abs(sizes[top]) < _FAINTEST or (np.abs(fit[:, 4] - phase) < np.pi).any():
            break
        signs = np.append(signs, np.sign(sizes[top]))
        fit = np.vstack([fit, [np.log(abs(sizes[top])), 0, 0, 0, phase]])
        for _ in range(_ROUNDS):
            fit = _improved(fit, signs, terms, trace, penalty)
    return lambda at: np.asarray(np.exp(_terms(at / top_step) @ fit.T) @ signs)


def _improved(fit: Real, signs: Real, terms: Complex, trace: Complex, penalty: Real) -> Real:
    """One step of Gauss-Newton, among reflections that are passive."""
    parts = signs * np.exp(terms @ fit.T)
    off = trace - parts.sum(1)
    slopes = (parts[:, :, None] * terms[:, None, :]).reshape(len(trace), -1)
    pull = np.tile(penalty * rms(off) ** 2, len(fit))
    normal = (slopes.conj().T @ slopes).real + np.diag(pull + 1e-8)
    change = np.linalg.solve(normal, (slopes.conj().T @ off).real - pull * fit.ravel())
    change /= max(np.abs(change).max(), 1)
    for share in (1, 0.3, 0.1):
        tried = np.minimum(fit + share * change.reshape(fit.shape), [0.1, 0, np.inf, 0, np.inf])
        if rms(trace - np.exp(terms @ tried.T) @ signs) < 1.05 * rms(off):
            return np.asarray(tried)
    return fit


def _pulses(steps: Real, trace: Complex) -> tuple[Real, Real]:
    """Times, and sparse real pulses there that give the trace, by reweighted least squares."""
    per_period = 4 * int(steps[-1] + 1)
    times = np.arange(-2, 2 * per_period - 2) / per_period
    turns = _turns(steps, times)
    design, data = np.vstack([turns.real, turns.imag]), np.append(trace.real, trace.imag)
    noise, prior = _NOISE**2 * np.eye(len(data)), np.where(times > 1, _LATE_PRIOR, 1)
    pulses = design.T @ data / len(steps) / 4
    for _ in range(_ROUNDS):
        spread = prior * np.convolve(pulses**2, [0.25, 0.5, 0.25], "same")
        spread += 1e-6 * spread.max()
        pulses = spread * (design.T @ np.linalg.solve((design * spread) @ design.T + noise, data))
    return times, pulses
