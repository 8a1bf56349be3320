"""The legal settings that a study with a target may try, from the fastest to the quietest."""

from collections.abc import Sequence

from vnactl.files.plan import Plan
from vnactl_drivers import Analyzer, Settings

_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768)
_PROBE_RATIO = 2
"""Two settings show a noise law once their noise powers are this far apart."""
_WORTH = 1.05
"""Estimates of a sweep's time are not good enough to tell closer ones apart."""


def rungs(plan: Plan, asked: Sequence[Settings], analyzer: Analyzer) -> list[Settings]:
    """Those asked for and all that lie between, less any that a quieter one beats for time."""
    counts = _between({each.averages for each in asked}, _COUNTS)
    named = {each.ifbw_hz for each in asked if each.ifbw_hz}
    bandwidths: Sequence[float | None] = (
        _between(named, analyzer.capabilities.bandwidths_hz) if named else [None]
    )
    every = [asked[0].throughout(hz, int(count)) for hz in bandwidths for count in counts]
    parameters = plan.technique.parameters(plan.port) if plan.technique else ("S11",)
    kept: list[tuple[Settings, float]] = []
    for settings in sorted(every, key=lambda each: (each.noise_bandwidth, each.averages)):
        takes_s = analyzer.estimate_s(settings, parameters)
        if kept and kept[-1][0].noise_bandwidth == settings.noise_bandwidth:
            continue
        if not kept or takes_s * (1 if settings in asked else _WORTH) < kept[-1][1]:
            kept.append((settings, takes_s))
    return [settings for settings, _ in reversed(kept)]


def _between(asked: set[float] | set[int], legal: Sequence[float]) -> list[float]:
    return sorted({*asked, *(each for each in legal if min(asked) < each < max(asked))})


def probes(ladder: Sequence[Settings]) -> list[Settings]:
    """The fast settings with which a quick study begins."""
    limit = ladder[0].noise_bandwidth / _PROBE_RATIO
    return [ladder[0], *[each for each in ladder if each.noise_bandwidth <= limit][:1]]
