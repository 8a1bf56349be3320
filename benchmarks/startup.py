"""Whole commands, each in a new process."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import medians_s, report, report_ratio

VNACTL = str(Path(sys.executable).with_name("vnactl"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, check=True, capture_output=True, cwd=folder)
        jobs = partial(run, [VNACTL, "--help"]), partial(run, [sys.executable, "-c", "import skrf"])
        report_ratio("vnactl --help, beside importing scikit-rf", *medians_s(*jobs, rounds=11), 1)
        (took_s,) = medians_s(partial(run, [VNACTL, "demo"]), rounds=3)
        report("vnactl demo", f"{took_s:.1f} s", "20 s", took_s < 20)
