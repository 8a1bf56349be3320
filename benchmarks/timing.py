"""Medians of interleaved runs, and the lines that report them."""

import statistics
import time
from collections.abc import Callable


def medians_s(*jobs: Callable[[], object], rounds: int = 7, burst: int = 1) -> list[float]:
    """The jobs take turns, so that a busy moment slows them alike.

    The first job, which is ours, runs `burst` times a turn.
    """
    times: list[list[float]] = [[] for _ in jobs]
    for job in jobs:
        job()
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            for _ in range(1 if index else burst):
                start = time.perf_counter()
                job()
                times[index].append(time.perf_counter() - start)
    return [statistics.median(each) for each in times]


def report(work: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"target {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"  {work:50} {figure:50} {verdict}".rstrip(), flush=True)


def report_ratio(work: str, ours_s: float, theirs_s: float, target: float) -> None:
    ratio = theirs_s / ours_s
    figure = f"{1e3 * ours_s:.3g} ms against {1e3 * theirs_s:.4g} ms, {ratio:.3g}× faster"
    report(work, figure, f"{target:g}×", ratio >= target)
