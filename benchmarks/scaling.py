"""Ten times the points, or ten times the repeats: whole runs from a calibration, on disk."""

import tempfile
from functools import partial
from itertools import count
from pathlib import Path

import vnactl
from benchmarks.remote import remote_twin
from benchmarks.study import Hands
from benchmarks.timing import medians_s, report


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, remote_twin("fieldfox") as twin:
        numbers = count()

        def run(job: object, **keys: object) -> None:
            out = Path(folder, str(next(numbers)))
            job(twin.address, out, operator=Hands(twin), start=1e6, stop=6e9, report=False, **keys)

        measure = partial(run, vnactl.measure, reciprocity="mean")
        study = partial(run, vnactl.study, points=401, bandwidths="1k,10k")
        for work, job, key, few in (
            ("SOLT measurement, 1000 and 10000 points", measure, "points", 1000),
            ("Study, 20 and 200 repeats", study, "repeats", 20),
        ):
            jobs = (partial(job, **{key: size}) for size in (few, 10 * few))
            small_s, large_s = medians_s(*jobs, rounds=3)
            figure = f"{small_s:.2f} s and {large_s:.2f} s, {large_s / small_s:.1f}× the time"
            report(work, figure, "12×", large_s <= 12 * small_s)
