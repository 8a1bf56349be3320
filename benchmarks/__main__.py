import os
import platform
import sys
import tempfile
from importlib import import_module

NAMES = (
    "maths",
    "uncertainty",
    "coverage",
    "drift",
    "methods",
    "steps",
    "reading",
    "readings",
    "transfer",
    "startup",
    "scaling",
    "session",
    "study",
    "advice",
    "adaptive",
    "power",
    "reports",
    "memory",
    "ui",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)}.")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as state:
        os.environ["VNACTL_STATE_DIR"] = state
        for name in sys.argv[1:] or NAMES:
            print(f"\n{name}", flush=True)
            import_module(f"benchmarks.{name}").main()
