"""Adaptive sweeps against fixed settings, on lots of notch filters: time, and wrong verdicts."""

import tempfile
import warnings
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import vnactl
import vnactl_sim
from benchmarks.timing import report
from vnactl.errors import StoppedError
from vnactl.rf.arrays import Complex, Real, rms, two_port
from vnactl.session.operator import Answer, Event, Frame, Judged, Prompt
from vnactl_sim import Twin

LIMIT_DB = -45.0
SWEEP = {"start": "250MHz", "stop": "750MHz", "points": 201}
LIMITS = (f"S21<{LIMIT_DB}dB@480MHz:520MHz", "S21>-1dB@250MHz:450MHz", "S21>-1dB@550MHz:750MHz")
BANDWIDTHS = {
    "fieldfox": (30, 100, 300, 1000, 3000),
    "nanovna": (30, 100, 333, 1000),
    "hp8753": (30, 100, 300, 1000, 3000),
    "hp8753e": (30, 100, 300, 1000, 3000),
}
"""From the slowest, which is the one that the adaptive run is given."""
UNITS, MARGINAL_DB = 100, 1.5
TRIALS, TRIAL_LOTS = 5000, 20


def notch(depth_db: float, hz: Real) -> Complex:
    """A lossy band-stop filter whose stop band is flat, so that all its points are marginal."""
    floor = 10 ** (depth_db / 20)
    stops = 1 / (1 + np.minimum(np.abs(hz - 500e6) / 32e6, 3) ** 60)
    turn = np.exp(-2j * np.pi * hz * 1e-9)
    through, back = 0.95 * (floor / 0.95) ** stops * turn, (0.05 + 0.8 * stops) * 1j * turn
    return two_port(back, through, through, 0.8 * back)


@dataclass
class LotOperator(vnactl.Operator):
    """Connects each unit to a simulator, and stops the lot once the last has its verdict."""

    twin: Twin
    depths_db: Sequence[float]
    verdicts: list[str | None] = field(default_factory=list)
    began_s: float = 0.0
    errors: list[Real] = field(default_factory=list)
    """Of S21 at the points of the stop band, in units of the rms noise that was stated."""

    def ask(self, prompt: Prompt) -> Answer:
        if prompt.stage and prompt.stage.is_standard:
            self.twin.plug(prompt.stage.thing)
        elif prompt.stage:
            depth_db, way = self.depths_db[len(self.verdicts)], -1 if prompt.stage.is_turned else 1
            self.twin.plug(lambda hz: notch(depth_db, hz)[:, ::way, ::way])
            self.began_s = self.began_s or self.twin.clock()
        return Answer.GO if prompt.stage else Answer.QUIT

    def tell(self, event: Event) -> None:
        if isinstance(event, Frame) and (known := event.measurement.uncertainty):
            true = notch(self.depths_db[len(self.verdicts)], known.frequency_hz)
            error = np.abs(known.s - true)[:, 1, 0] / known.floor("S21")
            self.errors.append(error[np.abs(known.frequency_hz - 500e6) < 28e6])
        elif isinstance(event, Judged):
            self.verdicts.append(event.verdict.outcome)


def lot(spec: str, depths_db: Sequence[float], **keys: object) -> tuple[LotOperator, float]:
    """What was seen, and the simulator's time for all the commands from the first unit on."""
    units = [str(n) for n in range(len(depths_db))]
    with vnactl_sim.start(spec) as twin, tempfile.TemporaryDirectory() as folder:
        operator = LotOperator(twin, depths_db)
        with warnings.catch_warnings(action="ignore"), suppress(StoppedError):
            vnactl.measure(twin.address, Path(folder), operator=operator, units=units, **keys)
        return operator, twin.clock() - operator.began_s


def _decided(done: LotOperator) -> int:
    return len(done.verdicts) - done.verdicts.count("too-close")


def speed(model: str) -> None:
    rng = np.random.default_rng(26)
    near = LIMIT_DB + rng.uniform(-MARGINAL_DB, MARGINAL_DB, UNITS // 10)
    depths_db = list(rng.permutation([*near, *rng.uniform(-60, -48, UNITS - len(near))]))
    slowest, *_ = bandwidths = BANDWIDTHS[model]
    keys = SWEEP | {"limit": LIMITS, "cal_ifbw": slowest, "kit": "85033E"}
    adaptive, adaptive_s = lot(f"sim:{model}", depths_db, ifbw=slowest, adaptive=True, **keys)
    faster = []
    for ifbw in reversed(bandwidths):
        fixed, fixed_s = lot(f"sim:{model}", depths_db, ifbw=ifbw, **keys)
        if _decided(fixed) >= _decided(adaptive):
            break
        faster.append(f"{_decided(fixed)} at {ifbw} Hz in {fixed_s:.0f} s")
    ratio, target = fixed_s / adaptive_s, "" if model.startswith("hp") else "5×"
    figure = f"{adaptive_s:.0f} s against {fixed_s:.0f} s at {ifbw} Hz, {ratio:.1f}×"
    decided = f"{_decided(adaptive)} and {_decided(fixed)} decided"
    report(f"{model}, {UNITS} notch filters", f"{figure}; {decided}", target, ratio >= 5)
    report("  faster settings decide", ", ".join(faster))
    report(
        "  true error over stated noise, in the stop band", f"{rms(np.array(adaptive.errors)):.2f}"
    )


def _tally(model: str, seed: int, adaptive: bool) -> Counter[str]:
    """Half the units lie within 1.5 dB of the limit, and half within 0.3 dB."""
    rng, count = np.random.default_rng(seed), TRIALS // TRIAL_LOTS
    depths_db = LIMIT_DB + rng.uniform(-1, 1, count) * np.resize([MARGINAL_DB, 0.3], count)
    band = "480MHz:520MHz" if seed % 4 < 2 else "500MHz:500MHz"
    keys = {"start": "400MHz", "stop": "600MHz", "points": 81, "ifbw": 100, "kit": "85033E"}
    keys |= {"limit": f"S21<{LIMIT_DB}dB@{band}", "adaptive": adaptive}
    verdicts = lot(f"sim:{model},seed={seed}", list(depths_db), **keys)[0].verdicts
    return Counter(
        f"false {verdict}" if verdict == ("pass" if depth_db > LIMIT_DB else "fail") else verdict
        for verdict, depth_db in zip(map(str, verdicts), depths_db, strict=True)
    )


def wrong_verdicts() -> None:
    models = ["fieldfox", "nanovna"] * (TRIAL_LOTS // 2)
    with ProcessPoolExecutor() as pool:
        fixed, adaptive = (
            sum(pool.map(_tally, models, range(TRIAL_LOTS), [each] * TRIAL_LOTS), Counter[str]())
            for each in (False, True)
        )
    for name in ("false pass", "false fail", "too-close"):
        target = "no more" if name != "too-close" else ""
        figure = f"{adaptive[name]} adaptive, {fixed[name]} fixed"
        report(f"{name}, of {TRIALS} marginal units", figure, target, adaptive[name] <= fixed[name])


def main() -> None:
    for model in BANDWIDTHS:
        speed(model)
    wrong_verdicts()
