"""The CPU time of a default two-port report, and of a lot's test sheets."""

import tempfile
import time
from pathlib import Path
from typing import Any

import vnactl
from benchmarks.timing import report
from vnactl.report import write_report, write_sheets
from vnactl.session.simulated import Unattended

UNITS = 100


def main() -> None:
    """Each is timed once, as a command writes it: with no text yet in the cache."""
    keys: dict[str, Any] = {"start": "1MHz", "stop": "3GHz", "report": False}
    keys["operator"] = Unattended()
    with tempfile.TemporaryDirectory() as folder:
        outcome = vnactl.measure("sim:fieldfox", Path(folder, "one"), **keys)
        start = time.process_time()
        write_report(outcome)
        took_s = time.process_time() - start
        report("a two-port report, 201 points", f"{took_s:.2f} s of CPU", "1.45 s", took_s < 1.45)

        limits = ["S21>-1dB@10MHz:300MHz", "S21<-15dB@1.5GHz:2GHz"]
        keys |= {"units": [f"U{n}" for n in range(UNITS)], "limit": limits}
        outcome = vnactl.measure("sim:fieldfox", Path(folder, "lot"), **keys)
        start = time.process_time()
        write_sheets(outcome, sheets := Path(folder, "sheets.html"))
        took_s, size_mb = time.process_time() - start, sheets.stat().st_size / 1e6
        report(f"{UNITS} test sheets", f"{took_s:.1f} s of CPU, {size_mb:.0f} MB")
