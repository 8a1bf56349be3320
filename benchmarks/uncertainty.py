"""Uncertainty intervals for 1601 points."""

from functools import partial

import numpy as np
from skrf import Network

import vnactl
from benchmarks.maths import raw_set
from benchmarks.timing import medians_s, report
from vnactl.rf import slo

READINGS = vnactl.Tolerance(magnitude_db=(-0.01, 0.01), phase_deg=(-0.1, 0.1))
DRAWN = ("db", "phase_deg", "r_ohm", "x_ohm")
ALL = ("re", "im", "magnitude", "phase_deg", "r_ohm", "x_ohm")


def _bands(
    calibration: vnactl.Calibration, result: Network, quantities: tuple[str, ...], worst: bool
) -> None:
    uncertainty = vnactl.estimate_uncertainty(calibration, result, readings=READINGS)
    for parameter in uncertainty.parameters:
        for quantity in quantities:
            uncertainty.band(parameter, quantity, worst_case=worst)


def main() -> None:
    read, dut = raw_set(1601)
    two = vnactl.Calibration.solve("solt", read)
    one = vnactl.Calibration.solve("slo", {name: read[name] for name in ("short", "open", "load")})
    near_open = Network(f=dut.f, s=slo.reading(one.terms, np.full(1601, 0.97 + 0j)))
    for work, calibration, raw, quantities, worst in (
        ("One port, 95% dB, phase, R and X", one, dut, DRAWN, False),
        ("One port, every worst-case interval", one, dut, ALL, True),
        ("The same, with every point near an open", one, near_open, ALL, True),
        ("Two ports, 95% dB and phase", two, dut, DRAWN[:2], False),
    ):
        job = partial(_bands, calibration, calibration.apply(raw), quantities, worst)
        (took_s,) = medians_s(job, rounds=31)
        report(work, f"{1e3 * took_s:.1f} ms", "20 ms" if calibration is one else "", took_s < 0.02)
