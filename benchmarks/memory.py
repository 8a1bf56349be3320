"""The peak memory of a large study, with its twin and its report in the same process."""

import subprocess
import sys
import tempfile

from benchmarks.startup import VNACTL
from benchmarks.timing import report

STUDY = (
    "study sim:fieldfox,bandwidths=recent --start 1MHz --stop 6GHz --points 1601 --repeats 100 "
    "--bandwidths 3,10,30,100,300,1k,3k,10k,30k,100k"
)
# Linux counts the memory that a process had before exec, so the study is a grandchild.
MEASURED = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", MEASURED, VNACTL, *STUDY.split()]
        peak = int(subprocess.check_output(command, cwd=folder))
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    work = "10 bandwidths × 100 repeats × 1601 points"
    report(work, f"{megabytes:.0f} MB", "400 MB", megabytes < 400)
