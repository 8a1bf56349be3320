"""How often the 95% intervals hold the truth, through the command with its defaults."""

import csv
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

import vnactl
from benchmarks.timing import report
from vnactl.cli import app
from vnactl.correction import networks
from vnactl.rf.arrays import Complex, Real, two_port

TWINS = ("hp8753", "hp8753e", "fieldfox", "nanovna", "nanovna-classic", "nanovna-v2")
LEVELS_DB = (-20, -40, -50, -60, -70, -80, -90)
QUANTITIES = ("re", "im", "db", "phase_deg")
_SEEDS = 5


def pad(frequency_hz: Real, level_db: float) -> Complex:
    through = 10 ** (level_db / 20) * np.exp(-2j * np.pi * 0.4e-9 * frequency_hz)
    return two_port(0 * through + 0.01, through, through, 0.01)


def covered(folder: Path, twin: str, level_db: float, options: Iterable[str] = ()) -> Real:
    """For each quantity of S21, the share of one run's points whose interval holds the truth."""
    folder = Path(tempfile.mkdtemp(dir=folder))
    hz = np.linspace(50e6, 1000e6, 951)
    vnactl.write_network(folder / "pad.s2p", networks.build(hz, pad(hz, level_db)))
    words = ["measure", f"sim:{twin},dut={folder / 'pad.s2p'}", "--start", "100MHz"]
    words += ["--stop", "900MHz", "--out", str(folder / "run"), "--no-report", *options]
    done = CliRunner().invoke(app, [*words, "--uncertainty", str(folder / "u.csv")])
    if done.exit_code:
        raise RuntimeError(done.output) from done.exception
    with (folder / "u.csv").open() as file:
        rows = list(csv.DictReader(file))

    def column(name: str) -> Real:
        return np.array([float(row[name]) for row in rows])

    s21, read_deg = pad(column("frequency_hz"), level_db)[:, 1, 0], column("s21_phase_deg")
    phase_deg = read_deg + (np.angle(s21, deg=True) - read_deg + 180) % 360 - 180
    truths = {"re": s21.real, "im": s21.imag, "db": level_db, "phase": phase_deg}
    inside = [
        (column(f"s21_{name}_low95") <= truth) & (truth <= column(f"s21_{name}_high95"))
        for name, truth in truths.items()
    ]
    return np.asarray(np.mean(inside, axis=1))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["VNACTL_STATE_DIR"] = folder
        for twin in TWINS:
            for options in ([], ["--isolation"]):
                shares = [
                    np.mean(
                        [
                            covered(Path(folder), f"{twin},seed={seed - 9 * level}", level, options)
                            for seed in range(_SEEDS)
                        ],
                        axis=0,
                    )
                    for level in LEVELS_DB
                ]
                low, high = np.min(shares), np.max(shares)
                work = f"Coverage of S21 from -20 to -90 dB, {' '.join([twin, *options])}"
                report(work, f"{low:.1%} to {high:.1%}", "92% to 98%", 0.92 <= low <= high <= 0.98)
