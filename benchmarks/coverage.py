"""How often the 95% intervals hold the truth, through the command with its defaults.

The twins' standards are exactly ideal, so a result's whole error is noise and leakage.
"""

import csv
import io
import json
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
from typer.main import get_command

import vnactl
from benchmarks.timing import report
from vnactl.cli import app
from vnactl.correction import networks
from vnactl.rf.arrays import Complex, Real, power, two_port

Device = Callable[[Real], Complex]

TWINS = ("hp8753", "hp8753e", "fieldfox", "nanovna", "nanovna-classic", "nanovna-v2")
LEVELS_DB = range(-20, -91, -10)
SPAN = "--start 100MHz --stop 900MHz"
_TABLE_HZ = np.linspace(100e6, 900e6, 801)
"""It holds every point of the default sweep. Between its points the twin draws straight lines."""
_SEEDS = 10
_VNACTL = get_command(app)


def _delay(frequency_hz: Real, seconds: float) -> Complex:
    return np.exp(-2j * np.pi * seconds * frequency_hz)


def pad(level_db: float) -> Device:
    def response(hz: Real) -> Complex:
        through = 10 ** (level_db / 20) * _delay(hz, 0.4e-9)
        return two_port(0 * through + 0.01, through, through, 0.01)

    return response


def resonators(q: float, centres_hz: Iterable[float]) -> Device:
    def response(hz: Real) -> Complex:
        through = np.sum([0.9 / (1 + 1j * q * (hz / f0 - f0 / hz)) for f0 in centres_hz], axis=0)
        return two_port(1 - through, through, through, 1 - through)

    return response


def cable(seconds: float, mismatch: float) -> Device:
    def response(hz: Real) -> Complex:
        line = 0.9 * _delay(hz, seconds)
        echoes = 1 - (mismatch * line) ** 2
        back, through = mismatch * (1 - line**2) / echoes, (1 - mismatch**2) * line / echoes
        return two_port(back, through, through, back)

    return response


@dataclass(frozen=True)
class Trial:
    """S21 of one run, point by point."""

    inside: Real
    """Rows for the real part, the imaginary part, dB and phase: 1 where the interval holds."""
    error: Real
    """The square of the true error over that of the noise that was found."""


def _command(*words: str) -> None:
    with redirect_stdout(output := io.StringIO()), redirect_stderr(output):
        status = _VNACTL.main([*words, "--no-report"], standalone_mode=False)
    if status:
        raise RuntimeError(output.getvalue())


def _measure(folder: Path, spec: str, options: str, cal: str, plan: str) -> Path:
    words, run = options.split(), str(folder / "run")
    if plan:
        head = f'command = "measure"\ninstrument = {json.dumps(spec)}\nuncertainty = true\n'
        (folder / "plan.toml").write_text(head + plan, encoding="utf-8")
        _command("run", str(folder / "plan.toml"), "--out", run)
        return folder / "run" / "uncertainty.csv"
    if cal:
        # With the same seed, the device's noise would be a copy of the first standard's.
        _command("calibrate", f"{spec}999", *cal.split(), "--out", str(folder / "cal"))
        words += ["--cal", str(folder / "cal")]
    _command("measure", spec, *words, "--out", run, "--uncertainty", str(folder / "u.csv"))
    return folder / "u.csv"


def trial(
    twin: str, seed: int, device: Device, options: str = SPAN, *, cal: str = "", plan: str = ""
) -> Trial:
    """`cal` holds the options of a calibration to reuse, and `plan` stands for all options."""
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ, VNACTL_STATE_DIR=name):
        file, table = Path(name, "dut.s2p"), device(_TABLE_HZ)
        vnactl.write_network(file, networks.build(_TABLE_HZ, table))
        written = _measure(Path(name), f"sim:{twin},dut={file},seed={seed}", options, cal, plan)
        rows = list(csv.DictReader(written.read_text(encoding="utf-8").splitlines()))

    def column(name: str) -> Real:
        return np.array([float(row[name]) for row in rows])

    true = np.interp(column("frequency_hz"), _TABLE_HZ, table[:, 1, 0])
    read_deg = column("s21_phase_deg")
    phase_deg = read_deg + (np.angle(true, deg=True) - read_deg + 180) % 360 - 180
    truths = {"re": true.real, "im": true.imag, "db": 10 * np.log10(power(true))}
    inside = [
        (column(f"s21_{name}_low95") <= truth) & (truth <= column(f"s21_{name}_high95"))
        for name, truth in (truths | {"phase": phase_deg}).items()
    ]
    error = power(column("s21_re") + 1j * column("s21_im") - true)
    return Trial(np.array(inside, float), error / 10 ** (column("s21_noise_db") / 10))


def coverage(trials: Iterable[Trial]) -> Real:
    """For each of the four quantities."""
    return np.asarray(np.hstack([each.inside for each in trials]).mean(axis=1))


def noise_ratio(trials: Iterable[Trial]) -> float:
    """The noise that was found over the true error, as rms values."""
    return float(np.hstack([each.error for each in trials]).mean() ** -0.5)


SEGMENTS = """
[[sweep.segment]]
start = "100MHz"
stop = "300MHz"
points = 67
ifbw = "1kHz"

[[sweep.segment]]
start = "310MHz"
stop = "500MHz"
points = 67
ifbw = "30Hz"

[[sweep.segment]]
start = "510MHz"
stop = "900MHz"
points = 67
ifbw = "1kHz"
averages = 4
"""

_WEAK, _NARROW = pad(-60), "--start 300MHz --stop 400MHz"
HARD_CASES: dict[str, Callable[[str, int], Trial]] = {
    "A resonance of Q 5,000": lambda *on: trial(*on, resonators(5000, [501.3e6])),
    "19 resonances of Q 300": lambda *on: trial(*on, resonators(300, np.r_[130e6:9e8:41e6])),
    "100 m of mismatched cable": lambda *on: trial(*on, cable(487e-9, 0.6)),
    "A logarithmic grid": lambda *on: trial(*on, _WEAK, f"{SPAN} --spacing log"),
    "Segments with their own bandwidths": lambda *on: trial(*on, _WEAK, plan=SEGMENTS),
    "Standards at 30 Hz": lambda *on: trial(*on, _WEAK, f"{SPAN} --cal-ifbw 30 --isolation"),
    "A noisier calibration, reused": lambda *on: trial(
        *on, _WEAK, "--ifbw 30", cal=f"{SPAN} --ifbw 1kHz --isolation"
    ),
    "An interpolated calibration": lambda *on: trial(
        *on, _WEAK, _NARROW, cal=f"{SPAN} --isolation"
    ),
    "Noise that follows the signal": lambda twin, seed: trial(f"{twin},jitter=10", seed, pad(-20)),
}


def _range(shares: Real) -> str:
    return f"{100 * shares.min():.1f}-{100 * shares.max():.1f}"


def _levels() -> None:
    print(f"  {'S21 in dB':28}" + "".join(f"{level:11}" for level in LEVELS_DB))
    table, seeds = [], iter(range(10**6))
    for twin in TWINS:
        for extra in ("", " --isolation"):
            row = [
                coverage(trial(twin, next(seeds), pad(level), SPAN + extra) for _ in range(_SEEDS))
                for level in LEVELS_DB
            ]
            print(f"  {twin + extra:28}" + "".join(f"{_range(x):>11}" for x in row), flush=True)
            table.append(row)
    shares = np.array(table)
    met = shares.min() >= 0.92 and shares.max() <= 0.98
    figure = f"{_range(shares)}%, mean {shares.mean():.1%}"
    report("Real and imaginary part, dB and phase", figure, "92% to 98%", met)


def _hard_cases() -> None:
    def line(name: str, trials: list[Trial], ratio: bool = True) -> None:
        shares = coverage(trials)
        found = f", noise found × {noise_ratio(trials):.2f}" if ratio else ""
        report(name, f"{_range(shares)}%{found}", "92% or more", shares.min() >= 0.92)

    twins = ("hp8753e", "fieldfox", "nanovna")
    for name, case in HARD_CASES.items():
        line(name, [case(twin, n * 3 + k) for n, twin in enumerate(twins) for k in range(3)])
    for points in (5, 11, 21, 51):
        options, runs = f"{SPAN} --points {points}", range(min(60, 1500 // points))
        trials = [trial(twins[n % 3], n, _WEAK, options) for n in runs]
        line(f"{points} points", trials, ratio=False)


def main() -> None:
    _levels()
    _hard_cases()
